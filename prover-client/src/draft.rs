//! From terms to a policy file.

use crate::chain::Chain;
use crate::keys::{self, Key};
use crate::policy_file::{Period, PolicyFile, MIN_CLAIM_SECONDS};
use crate::terms::TermsFile;
use anyhow::{ensure, Context, Result};
use parasol_claim::{IndexTerms, Secret, SizeClass};
use parasol_files::document::Document;
use parasol_files::strings::Strings;
use parasol_files::time::{self, DAY};
use parasol_policy::{Millis, MAX_TERM};

/// The most samples in all of a policy's periods and sources.
pub const MAX_POLICY_SAMPLES: usize = 4_000_000;
const STANDARD_CLAIM_SECONDS: i64 = 30 * DAY;
const STANDARD_OFFER_SECONDS: i64 = 7 * DAY;

/// A policy, and what its drafter should know about it.
pub struct Draft {
    /// The policy.
    pub policy: PolicyFile,
    /// Things that are allowed but look like mistakes.
    pub warnings: Vec<String>,
}

/// Drafts a policy for `chain`.
///
/// If the terms name no insuree, `own_key` is the insuree's, and the policy gets an account of its
/// own, derived from that key, `name` and the first day of cover. `progress` is called once a period.
pub fn draft(
    terms: &TermsFile,
    chain: &Chain,
    strings: &Strings,
    own_key: Option<&Key>,
    name: &str,
    progress: &dyn Fn(),
) -> Result<Draft> {
    let (days, payouts, mut warnings) = (terms.periods()?, terms.payouts()?, Vec::new());
    let (premiums, expected) = (terms.premiums(days.len())?, &terms.expected_kwh_per_m2.0);
    ensure!(expected.len() == days.len(), "expected_kwh_per_m2 needs one value for each of the {} periods; `parasol quote` can fill it in", days.len());
    ensure!(
        expected.iter().all(|value| (1e-3..1e5).contains(value)),
        "expected_kwh_per_m2 must be above zero and below 100000"
    );
    let insurer = terms.insurer.as_ref().context("the terms need an insurer")?.0;
    let account_name =
        terms.insuree.is_none().then(|| format!("{}-{}", name.replace('/', "-"), terms.cover.from));
    let derived =
        own_key.zip(account_name.as_ref()).map(|(key, name)| key.for_policy(name).account());
    let insuree = terms.insuree.as_ref().map(|address| address.0).or(derived);
    let insuree = insuree.context("name the insuree in the terms, or give the insuree's key so that an account is derived for this policy")?;
    ensure!(
        insuree != insurer && (derived.is_none() || own_key.map(Key::account) != Some(insurer)),
        "the insurer cannot be the insuree; name the insuree in the terms"
    );
    let (cover, _) = terms.cover()?;

    let (now, start) = (time::now(), terms.cover.span(cover.utc_offset).start);
    ensure!(start > now || terms.backdated, "the cover has already begun, so some of its weather is known; set backdated = true if that is meant");
    let lapse = now + terms.offer_valid.map_or(STANDARD_OFFER_SECONDS, |seconds| seconds.0.into());
    if start > now && lapse > start {
        warnings.push("the offer can still be accepted after the cover begins; shorten offer_valid to prevent that".into());
    }

    let state = chain.state()?;
    let (key, info) = state.active_key()?;
    for source in &cover.sources {
        ensure!(
            state.provider(source.provider)?.revoked_at.is_none(),
            "provider {} has been revoked",
            source.provider
        );
    }
    if info.forgeable {
        warnings.push(
            "this chain uses the development reference string, whose proofs anyone can forge"
                .into(),
        );
    }
    if derived.is_some() && state.balance(&insuree)?.exists {
        warnings.push("the derived account is already in use, so the public can link these policies; give the file another name".into());
    }

    let (mut models, mut samples) = (Vec::new(), 0);
    for days in &days {
        let model = cover.model(*days)?;
        samples += model.terms.iter().map(Vec::len).sum::<usize>();
        ensure!(samples <= MAX_POLICY_SAMPLES, "a policy has at most {MAX_POLICY_SAMPLES} samples in all; sample less often or use fewer cells");
        models.push(model);
    }
    // One class for all periods: their own sizes would trace the length of the days through the year.
    let largest = models.iter().map(|model| model.samples()).max().unwrap_or(0);
    let class = SizeClass::fitting(largest, cover.sources.len())
        .filter(|class| *class <= info.largest_class);
    let class = class.with_context(|| {
        format!("a period has {} samples, and this chain proves at most {}; raise every_minutes or use fewer cells", largest * cover.sources.len(), info.largest_class.0)
    })?;
    let commit_key = strings.find(&info.string)?.commit_key(IndexTerms::commit_key_len(class))?;

    let mut policy = PolicyFile {
        id: [0; 32],
        genesis: chain.genesis()?,
        string: info.string,
        key,
        class,
        insurer,
        insuree,
        account_name,
        sponsor: terms.sponsor.as_ref().map(|sponsor| sponsor.account.0),
        members: terms.member.0.iter().map(|member| (member.account.0, member.shares)).collect(),
        lapses_at: lapse as Millis * 1000,
        payouts,
        cover,
        periods: Vec::new(),
    };
    let mut parties = [insurer, insuree]
        .into_iter()
        .chain(policy.sponsor)
        .chain(policy.members.iter().map(|member| member.0));
    ensure!(
        info.forgeable || !parties.any(|account| keys::is_development(&account)),
        "the terms name a development account, whose key everyone knows"
    );

    let (grid, random) = (state.timing()?.grid.max(1), || Secret::random(&mut rand::rngs::OsRng));
    let window = terms.claim_within.map_or(STANDARD_CLAIM_SECONDS, |seconds| seconds.0.into());
    for (number, (((days, model), expected), (premium, subsidy))) in
        (1..).zip(days.iter().zip(&models).zip(expected).zip(premiums))
    {
        let clear = model.clear_kwh_per_m2();
        if !(0.2 * clear..=1.02 * clear).contains(expected) {
            warnings.push(format!(
                "period {number} expects {expected} kWh/m², where a cloudless sky gives {clear:.1}"
            ));
        }
        let end = days.span(policy.cover.utc_offset).end;
        let deadline = (end.max(lapse) + window).max(end + MIN_CLAIM_SECONDS);
        let deadline = (deadline as Millis * 1000).next_multiple_of(grid);
        ensure!(
            deadline <= now as Millis * 1000 + MAX_TERM,
            "the last deadline is over ten years away"
        );
        let index = model.round(*expected, random())?;
        let commitment =
            index.commit(class, &commit_key).context("the weights do not fit the size class")?;
        let requests: Vec<_> = (0..policy.cover.sources.len())
            .map(|source| policy.request(model, source, random()))
            .collect();
        requests.iter().try_for_each(parasol_claim::Request::validate)?;
        policy.periods.push(Period {
            days: *days,
            expected_kwh_per_m2: *expected,
            deadline,
            premium,
            subsidy,
            commitment,
            index,
            requests,
        });
        progress();
    }
    policy.id = policy.terms()?.id(&insurer);
    policy.validate()?;
    Ok(Draft { policy, warnings })
}
