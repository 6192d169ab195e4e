//! From terms and facts about a chain to a policy.

#[allow(deprecated)]
pub use crate::compat::draft::{Draft, DraftOf, Plan};

use crate::cover::form::{Kind, Weighing};
use crate::cover::{AnyCover, CoverOf, Place};
use crate::deadlines::Schedule;
use crate::delay::ensure_in_time;
use crate::keys::{self, Key};
use crate::policy::{IndexOf, IndexPeriod, Period, Policy, SharedTerms};
use crate::strike::{Scale, Strike};
use crate::terms::TermsFile;
use crate::{funding::Funded, strings::StringSource, Account, Burden};
use anyhow::{anyhow, ensure, Context, Result};
use parasol_base::quantity::Energy;
use parasol_base::time::{DateRange, DAY};
use parasol_base::{document::Either, either};
use parasol_claim::{Hash, KeyInfo, Query, Secret, MAX_COPIES};
use parasol_policy::{KeyId, Millis, MAX_TERM};
use std::cell::Cell;

/// The most samples in all of a policy's periods and sources.
pub const MAX_POLICY_SAMPLES: usize = 4_000_000;
const STANDARD_CLAIM_SECONDS: i64 = 30 * DAY;
/// How long an offer stands where the terms do not say.
pub const STANDARD_OFFER_SECONDS: i64 = 7 * DAY;

/// What a draft needs to know of its chain.
pub struct ChainFacts {
    /// The genesis hash.
    pub genesis: Hash,
    /// The number of the verifying key for new policies.
    pub key: KeyId,
    /// What that key serves.
    pub key_info: KeyInfo,
    /// Deadlines are multiples of this.
    pub grid: Millis,
    /// Whether the insuree's derived account is already in use.
    pub derived_account_exists: bool,
}

/// Terms that have passed every check that needs no chain.
#[doc(hidden)]
pub struct Drafting<'a> {
    terms: &'a TermsFile,
    /// All but what a chain decides: its hashes, its key and the deadlines.
    shared: SharedTerms,
    /// Each seat's cover, and what it expects of each period. There is at least one.
    seats: Vec<(AnyCover, Vec<Levels>)>,
    now: i64,
    lapse: i64,
    warnings: Vec<String>,
    /// What its salts and blinders follow from, unless they are drawn afresh.
    seed: Option<Secret>,
}

/// What a period expects, and its strike if it is a roof's.
type Levels = (Energy, Option<Strike>);

fn expected_of(seat: &TermsFile, periods: usize) -> Result<Vec<Levels>> {
    let (expected, unit) = (seat.expected(), seat.unit());
    let (key, most) = (unit.key("expected_"), unit.pick(1e5, 1e12));
    ensure!(
        expected.len() == periods,
        "{key} needs one value for each of the {periods} periods; `parasol quote` can fill it in"
    );
    ensure!(
        expected.iter().all(|it| (1e-3..most).contains(&it.value)),
        "{key} must be above zero and below {most}"
    );
    let strikes = seat.strikes(&seat.expected_kwh_per_m2.0)?;
    Ok(expected.into_iter().zip(strikes).collect())
}

/// Names the seat that a failure is about, if there are several.
fn about<T>(terms: &TermsFile, seat: usize, result: Result<T>) -> Result<T> {
    match terms.quorum.and(terms.providers().get(seat).copied()) {
        Some(provider) => result.with_context(|| format!("for provider {provider}")),
        None => result,
    }
}

/// The insurer, the insuree, and the name that the insuree's account is derived under, if it is.
fn name_parties(
    terms: &TermsFile,
    own_key: Option<&Key>,
    name: &str,
) -> Result<(Account, Account, Option<String>)> {
    let insurer = terms.insurer.as_ref().context("the terms need an insurer")?.0;
    let account_name =
        terms.insuree.is_none().then(|| format!("{}-{}", name.replace('/', "-"), terms.cover.from));
    let derived =
        own_key.zip(account_name.as_ref()).map(|(key, name)| key.for_policy(name).account());
    let insuree = terms.insuree.as_ref().map(|address| address.0).or(derived).context(
        "name the insuree in the terms, or give the insuree's key so that an account is derived \
         for this policy",
    )?;
    ensure!(
        insuree != insurer && (derived.is_none() || own_key.map(Key::account) != Some(insurer)),
        "the insurer cannot be the insuree; name the insuree in the terms"
    );
    Ok((insurer, insuree, account_name))
}

/// The Unix time at which the offer lapses, for a cover that begins at `start`.
fn time_offer(terms: &TermsFile, start: i64, now: i64, warnings: &mut Vec<String>) -> Result<i64> {
    ensure!(
        start > now || terms.backdated,
        "the cover has already begun, so some of its weather is known; set backdated = true if \
         that is meant"
    );
    let lapse = now + terms.offer_valid.map_or(STANDARD_OFFER_SECONDS, |seconds| seconds.0.into());
    if start > now && lapse > start {
        let warning = "the offer can still be accepted after the cover begins; shorten \
                       offer_valid to prevent that";
        warnings.push(warning.into());
    }
    Ok(lapse)
}

fn refuse_development_accounts(policy: &SharedTerms) -> Result<()> {
    let members = policy.members.iter().map(|member| member.0);
    let mut parties =
        [policy.insurer, policy.insuree].into_iter().chain(policy.sponsor).chain(members);
    ensure!(
        !parties.any(|account| keys::is_development(&account)),
        "the terms name a development account, whose key everyone knows"
    );
    Ok(())
}

impl<'a> Drafting<'a> {
    /// Checks terms that name the insuree and no files, at the Unix time `now`.
    pub fn new(terms: &'a TermsFile, now: i64) -> Result<Self> {
        let no_files = || anyhow!("no files are read here");
        let cover = |seat: &TermsFile| {
            seat.value_cover_with(|_, _, _| Err(no_files()), |_| Err(no_files()))
        };
        Self::with(terms, |seat| cover(seat).map(Either::Second), None, "", now)
    }

    /// `cover` makes the index of each seat's terms.
    ///
    /// If the terms name no insuree, `own_key` is the insuree's, and the policy gets an account of
    /// its own, derived from that key, `name` and the first day of cover.
    pub(crate) fn with(
        terms: &'a TermsFile,
        mut cover: impl FnMut(&TermsFile) -> Result<AnyCover>,
        own_key: Option<&Key>,
        name: &str,
        now: i64,
    ) -> Result<Self> {
        let (days, payouts, own_terms) = (terms.periods()?, terms.payouts()?, terms.seats());
        let premiums = terms.premiums(days.len())?;
        let each = || own_terms.iter().enumerate();
        let expected = each().map(|(at, seat)| about(terms, at, expected_of(seat, days.len())));
        let expected = expected.collect::<Result<Vec<_>>>()?;
        let (insurer, insuree, account_name) = name_parties(terms, own_key, name)?;
        let covers = each().map(|(at, seat)| about(terms, at, cover(seat)));
        let covers = covers.collect::<Result<Vec<_>>>()?;
        for (at, cover) in covers.iter().enumerate() {
            about(terms, at, either!(cover, it => ensure_few_samples(it, terms.cover)))?;
        }
        let first = covers.first().context("the terms need a [source]")?;
        let (utc_offset, every_minutes, correction, gaps, places) = either!(first, it => {
            (it.utc_offset, it.every_minutes, it.correction, it.gaps, it.places.clone())
        });
        let mut warnings: Vec<_> = own_terms.iter().flat_map(TermsFile::advice).collect();
        let lapse = time_offer(terms, terms.cover.span(utc_offset).start, now, &mut warnings)?;
        let period = |(days, (premium, subsidy))| Period { days, deadline: 0, premium, subsidy };
        let shared = SharedTerms {
            genesis: [0; 32],
            string: [0; 32],
            key: 0,
            insurer,
            insuree,
            account_name,
            sponsor: terms.sponsor.as_ref().map(|sponsor| sponsor.account.0),
            members: terms.member.0.iter().map(|it| (it.account.0, it.shares)).collect(),
            lapses_at: lapse as Millis * 1000,
            funded: Funded { currency: terms.denomination()?, bond: terms.bond },
            burden: terms.burden,
            payouts,
            utc_offset,
            every_minutes,
            correction,
            gaps,
            places,
            roof: terms.roof()?,
            solved: terms.solved,
            periods: days.into_iter().zip(premiums).map(period).collect(),
        };
        let seats = covers.into_iter().zip(expected).collect();
        Ok(Self { terms, shared, seats, now, lapse, warnings, seed: None })
    }

    /// The same, to give the same policy whenever it has the same seed. A receipt rests on that, so
    /// the order in which secrets are drawn must never change.
    pub fn seeded(self, seed: Secret) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The insuree's account, if it is derived for this policy.
    pub fn derived_account(&self) -> Option<Account> {
        self.shared.account_name.as_ref().map(|_| self.shared.insuree)
    }

    /// The policy for a chain, and the things in it that are allowed but look like mistakes.
    /// `progress` is called once for each period of each seat.
    pub fn draft(
        &self,
        chain: &ChainFacts,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<(Policy, Vec<String>)> {
        let (terms, mut warnings) = (self.terms_on(chain)?, self.warnings.clone());
        for (at, (cover, _)) in self.seats.iter().enumerate() {
            about(self.terms, at, either!(cover, it => ensure_in_time(&terms, &it.sources)))?;
        }
        if chain.key_info.forgeable {
            let warning =
                "this chain uses the development reference string, whose proofs anyone can forge";
            warnings.push(warning.into());
        } else {
            refuse_development_accounts(&terms)?;
        }
        if chain.derived_account_exists {
            let warning = "the derived account is already in use, so the public can link these \
                           policies; give the file another name";
            warnings.push(warning.into());
        }
        let (mut indices, drawn) = (Vec::new(), Cell::new(0u32));
        let secret = || match &self.seed {
            None => Secret::random(&mut rand::rngs::OsRng),
            Some(seed) => {
                let number = drawn.replace(drawn.get() + 1).to_le_bytes();
                Secret(parasol_sonic::digest(&[b"parasol/draft/v1", &seed.0[..], &number].concat()))
            }
        };
        for (at, (cover, expected)) in self.seats.iter().enumerate() {
            let (periods, with) =
                ((&terms, &expected[..], &secret as _), (chain, strings, progress));
            let index = match cover {
                Either::First(it) => index(it, periods, with, &mut warnings).map(Either::First),
                Either::Second(it) => index(it, periods, with, &mut warnings).map(Either::Second),
            };
            indices.push(about(self.terms, at, index)?);
        }
        let needed = self.terms.quorum.unwrap_or(1);
        let mut policy = Policy { id: [0; 32], terms, needed, indices };
        policy.id = policy.id_by_terms()?;
        policy.ensure_intact()?;
        if policy.terms.burden == Burden::Insurer {
            warnings.extend(policy.obstacles_to_settling());
        }
        let mut said = std::collections::BTreeSet::new();
        warnings.retain(|warning| said.insert(warning.clone()));
        Ok((policy, warnings))
    }

    /// The shared terms, with what the chain decides filled in.
    fn terms_on(&self, chain: &ChainFacts) -> Result<SharedTerms> {
        let (genesis, string, key) = (chain.genesis, chain.key_info.string, chain.key);
        let mut terms = SharedTerms { genesis, string, key, ..self.shared.clone() };
        for (at, period) in terms.periods.iter_mut().enumerate() {
            period.deadline = self.deadline(at, chain.grid)?;
        }
        Ok(terms)
    }

    /// The public deadline of a period, from zero, on a chain with that grid.
    pub(crate) fn deadline(&self, period: usize, grid: Millis) -> Result<Millis> {
        let span = |index: usize| Some(self.shared.span(self.shared.periods.get(index)?));
        let (first, own) = span(0).zip(span(period)).context("the cover has no such period")?;
        let schedule = Schedule {
            start: first.start,
            first_period: first.end - first.start,
            window: self.terms.claim_within.map_or(STANDARD_CLAIM_SECONDS, |time| time.0.into()),
            lapse: self.lapse,
            backdated: self.terms.backdated,
        };
        let deadline = schedule.deadline(period, own.end - own.start, grid);
        ensure!(
            deadline <= self.now as Millis * 1000 + MAX_TERM,
            "the last deadline is over ten years away"
        );
        Ok(deadline)
    }
}

fn within_sample_limit(samples: usize) -> Result<()> {
    ensure!(
        samples <= MAX_POLICY_SAMPLES,
        "a policy has at most {MAX_POLICY_SAMPLES} samples in all; sample less often or use fewer \
         cells"
    );
    Ok(())
}

/// Refuses a cover that is past the limit, before any of its weights is worked out.
fn ensure_few_samples<S: Kind>(cover: &CoverOf<S>, days: DateRange) -> Result<()> {
    cover.validate()?;
    let span = days.span(cover.utc_offset);
    let count = |daylight: &dyn Fn(&[Place]) -> usize| {
        let each = cover.sources.iter().map(|source| source.samples(cover, days, daylight));
        within_sample_limit(each.fold(0, usize::saturating_add))
    };
    // Most covers would fit even if the sun never set.
    let steps = (span.end - span.start) as usize / cover.step_seconds() as usize;
    count(&|_| steps).or_else(|_| count(&|places| cover.rough_daylight(places, span.clone())))
}

/// The periods' models, and the most samples that a source has in one.
/// It stops at the first that passes a limit.
fn model_periods<S: Kind>(
    cover: &CoverOf<S>,
    shared: &SharedTerms,
    key: &KeyInfo,
) -> Result<(Vec<S::Model>, usize)> {
    let (mut models, mut samples, mut longest) = (Vec::new(), 0, 0);
    for period in &shared.periods {
        let model = S::model_on(cover, shared.roof.as_ref(), period.days)?;
        samples += model.sizes().iter().sum::<usize>();
        longest = model.sizes().into_iter().fold(longest, usize::max);
        within_sample_limit(samples)?;
        S::class(longest, cover.sources.len(), key)?;
        models.push(model);
    }
    Ok((models, longest))
}

/// One seat's weights, commitments and requests.
fn index<S: Kind>(
    cover: &CoverOf<S>,
    (shared, expected, random): (&SharedTerms, &[Levels], &dyn Fn() -> Secret),
    (chain, strings, progress): (&ChainFacts, &impl StringSource, &dyn Fn()),
    warnings: &mut Vec<String>,
) -> Result<IndexOf<S>> {
    let (models, longest) = model_periods(cover, shared, &chain.key_info)?;
    let sources = cover.sources.len();
    let class = S::class(longest, sources, &chain.key_info)?;
    let key = S::key(&mut strings.find(&chain.key_info.string)?, class, longest, sources)?;
    let (on, mut periods) = ((class, [chain.genesis, chain.key_info.string]), Vec::new());
    for (number, (model, &(expected, strike))) in (1..).zip(models.iter().zip(expected)) {
        let requests: Vec<_> =
            (0..sources).map(|source| S::ask(cover, model, source, random(), on)).collect();
        requests.iter().try_for_each(Query::validate)?;
        ensure!(
            !requests.iter().any(|request| request.scope().repeats_a_cell()),
            "one site is listed over {MAX_COPIES} times; list it once, with a weight"
        );
        let weights = S::round_to(model, Scale::new(expected.value, strike), random())?;
        let commitment =
            S::commit(&weights, class, &key).context("the weights do not fit the size class")?;
        periods.push(IndexPeriod { expected, strike, commitment, weights, requests });
        // A wind farm makes far less of its best than the sky does.
        let (least, ideal) = expected.unit.pick((0.2, "a cloudless sky"), (0.04, "ideal weather"));
        let most = model.clear_total();
        if !(least * most..=1.02 * most).contains(&expected.value) {
            warnings
                .push(format!("period {number} expects {expected}, where {ideal} gives {most:.1}"));
        }
        progress();
    }
    Ok(IndexOf { class, sources: cover.sources.clone(), periods })
}
