//! From terms and facts about a chain to a policy file.

use crate::cover::{CoverOf, Source};
use crate::deadlines::Schedule;
use crate::form::{Form, Weighing};
use crate::funding::Funded;
use crate::keys::{self, Key};
use crate::policy_file::{PeriodOf, PolicyOf};
use crate::strings::StringSource;
use crate::terms::{Payouts, TermsFile};
use crate::{unit::IndexUnit, Account};
use anyhow::{ensure, Context, Result};
use parasol_base::coins::Coins;
use parasol_base::time::{DateRange, DAY};
use parasol_claim::{Hash, KeyInfo, Query, Secret, SizeClass, MAX_COPIES};
use parasol_policy::{KeyId, Millis, MAX_TERM};

/// The most samples in all of a policy's periods and sources.
pub const MAX_POLICY_SAMPLES: usize = 4_000_000;
const STANDARD_CLAIM_SECONDS: i64 = 30 * DAY;
/// How long an offer stands where the terms do not say.
pub const STANDARD_OFFER_SECONDS: i64 = 7 * DAY;

/// A draft of the first statement.
pub type Draft = DraftOf<Source>;

/// A policy, and what its drafter should know about it.
pub struct DraftOf<S: Form> {
    /// The policy. One in a currency or on a bond is saved as an [`Agreement`](crate::agreement::Agreement).
    pub policy: PolicyOf<S>,
    /// Things that are allowed but look like mistakes.
    pub warnings: Vec<String>,
}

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
    /// Whether [`Plan::derived_account`] is already in use.
    pub derived_account_exists: bool,
}

/// What the terms say of one period.
struct PlannedPeriod {
    days: DateRange,
    expected_kwh_per_m2: f64,
    premium: Coins,
    subsidy: Coins,
}

/// Terms that have passed every check that needs no chain.
pub struct Plan<'a, S> {
    terms: &'a TermsFile,
    periods: Vec<PlannedPeriod>,
    funded: Funded,
    payouts: Payouts,
    insurer: Account,
    insuree: Account,
    account_name: Option<String>,
    /// Where and how sunlight is measured.
    pub cover: CoverOf<S>,
    now: i64,
    lapse: i64,
    warnings: Vec<String>,
}

fn plan_periods(terms: &TermsFile, days: Vec<DateRange>) -> Result<Vec<PlannedPeriod>> {
    let (premiums, expected) = (terms.premiums(days.len())?, &terms.expected_kwh_per_m2.0);
    let unit = terms.unit();
    let (key, most) =
        (unit.words("expected_kwh_per_m2"), if unit == IndexUnit::Kwh { 1e12 } else { 1e5 });
    ensure!(
        expected.len() == days.len(),
        "{key} needs one value for each of the {} periods; `parasol quote` can fill it in",
        days.len()
    );
    ensure!(
        expected.iter().all(|value| (1e-3..most).contains(value)),
        "{key} must be above zero and below {most}"
    );
    let period = |((days, expected), (premium, subsidy)): ((_, &f64), _)| PlannedPeriod {
        days,
        expected_kwh_per_m2: *expected,
        premium,
        subsidy,
    };
    Ok(days.into_iter().zip(expected).zip(premiums).map(period).collect())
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

fn refuse_development_accounts(policy: &PolicyOf<impl Form>) -> Result<()> {
    let members = policy.members.iter().map(|member| member.0);
    let mut parties =
        [policy.insurer, policy.insuree].into_iter().chain(policy.sponsor).chain(members);
    ensure!(
        !parties.any(|account| keys::is_development(&account)),
        "the terms name a development account, whose key everyone knows"
    );
    Ok(())
}

impl<'a, S: Form> Plan<'a, S> {
    /// Checks `terms` at the Unix time `now`. `cover` makes their index.
    ///
    /// If the terms name no insuree, `own_key` is the insuree's, and the policy gets an account of
    /// its own, derived from that key, `name` and the first day of cover.
    pub fn new(
        terms: &'a TermsFile,
        cover: impl FnOnce() -> Result<CoverOf<S>>,
        own_key: Option<&Key>,
        name: &str,
        now: i64,
    ) -> Result<Self> {
        let (days, payouts, mut warnings) = (terms.periods()?, terms.payouts()?, Vec::new());
        let periods = plan_periods(terms, days)?;
        let (insurer, insuree, account_name) = name_parties(terms, own_key, name)?;
        let cover = cover()?;
        warnings.extend(terms.unused_keys());
        let start = terms.cover.span(cover.utc_offset).start;
        let lapse = time_offer(terms, start, now, &mut warnings)?;
        Ok(Self {
            terms,
            periods,
            funded: Funded { currency: terms.denomination()?, bond: terms.bond },
            payouts,
            insurer,
            insuree,
            account_name,
            cover,
            now,
            lapse,
            warnings,
        })
    }

    /// The insuree's account, if it is derived for this policy.
    pub fn derived_account(&self) -> Option<Account> {
        self.account_name.as_ref().map(|_| self.insuree)
    }

    /// Drafts the policy for a chain. `progress` is called once a period.
    pub fn draft(
        &self,
        chain: &ChainFacts,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<DraftOf<S>> {
        let models = self.model_periods()?;
        let longest = models.iter().flat_map(Weighing::sizes).max().unwrap_or(0);
        let sources = self.cover.sources.len();
        let class = S::class(longest, sources, &chain.key_info)?;
        let key = S::key(&mut strings.find(&chain.key_info.string)?, class, longest, sources)?;
        let mut policy = self.without_periods(chain, class);
        if !chain.key_info.forgeable {
            refuse_development_accounts(&policy)?;
        }
        for (period, model) in self.periods.iter().zip(&models) {
            let period = self.commit_period(&policy, period, model, chain, &key)?;
            policy.periods.push(period);
            progress();
        }
        policy.id = policy.id_by_terms()?;
        policy.ensure_intact()?;
        Ok(DraftOf { policy, warnings: self.warnings(chain, &models) })
    }

    fn model_periods(&self) -> Result<Vec<S::Model>> {
        let (mut models, mut samples) = (Vec::new(), 0);
        for period in &self.periods {
            let model = self.cover.model(period.days)?;
            samples += model.sizes().iter().sum::<usize>();
            ensure!(
                samples <= MAX_POLICY_SAMPLES,
                "a policy has at most {MAX_POLICY_SAMPLES} samples in all; sample less often or \
                 use fewer cells"
            );
            models.push(model);
        }
        Ok(models)
    }

    fn without_periods(&self, chain: &ChainFacts, class: SizeClass) -> PolicyOf<S> {
        let members = self.terms.member.0.iter().map(|member| (member.account.0, member.shares));
        PolicyOf {
            id: [0; 32],
            genesis: chain.genesis,
            string: chain.key_info.string,
            key: chain.key,
            class,
            insurer: self.insurer,
            insuree: self.insuree,
            account_name: self.account_name.clone(),
            sponsor: self.terms.sponsor.as_ref().map(|sponsor| sponsor.account.0),
            members: members.collect(),
            lapses_at: self.lapse as Millis * 1000,
            funded: self.funded,
            payouts: self.payouts.clone(),
            cover: self.cover.clone(),
            periods: Vec::new(),
        }
    }

    /// The public deadline of a period, from zero, on a chain with that grid.
    pub fn deadline(&self, period: usize, grid: Millis) -> Result<Millis> {
        let span = |index: usize| Some(self.periods.get(index)?.days.span(self.cover.utc_offset));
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

    fn commit_period(
        &self,
        policy: &PolicyOf<S>,
        period: &PlannedPeriod,
        model: &S::Model,
        chain: &ChainFacts,
        key: &S::Key,
    ) -> Result<PeriodOf<S>> {
        let PlannedPeriod { days, expected_kwh_per_m2, premium, subsidy } = *period;
        let deadline = self.deadline(policy.periods.len(), chain.grid)?;
        let random = || Secret::random(&mut rand::rngs::OsRng);
        let index = S::round(model, expected_kwh_per_m2, random())?;
        let commitment = S::commit(&index, policy.class, key)
            .context("the weights do not fit the size class")?;
        let requests: Vec<_> = (0..policy.cover.sources.len())
            .map(|source| policy.request(model, source, random()))
            .collect();
        requests.iter().try_for_each(Query::validate)?;
        ensure!(
            !requests.iter().any(|request| request.scope().repeats_a_cell()),
            "one site is listed over {MAX_COPIES} times; list it once, with a weight"
        );
        Ok(PeriodOf {
            days,
            expected_kwh_per_m2,
            deadline,
            premium,
            subsidy,
            commitment,
            index,
            requests,
        })
    }

    fn warnings(&self, chain: &ChainFacts, models: &[S::Model]) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if chain.key_info.forgeable {
            let warning =
                "this chain uses the development reference string, whose proofs anyone can forge";
            warnings.push(warning.into());
        }
        if chain.derived_account_exists {
            let warning = "the derived account is already in use, so the public can link these \
                           policies; give the file another name";
            warnings.push(warning.into());
        }
        for (number, (period, model)) in (1..).zip(self.periods.iter().zip(models)) {
            let (expected, clear) = (period.expected_kwh_per_m2, model.clear_total());
            // A wind farm makes far less of its best than the sky does.
            let unit = self.cover.unit();
            let least = if unit == IndexUnit::Kwh { 0.04 } else { 0.2 };
            if !(least * clear..=1.02 * clear).contains(&expected) {
                warnings.push(unit.words(&format!(
                    "period {number} expects {expected} kWh/m², where a cloudless sky gives \
                     {clear:.1}"
                )));
            }
        }
        warnings
    }
}
