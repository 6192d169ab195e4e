//! One seat with the shared terms, as every version of the policy file holds it, but for a roof
//! and a burden. Programs once worked on these types, so they are public.

use crate::cover::{form::Form, CoverOf, Source, ValueSource};
use crate::policy::{IndexOf, IndexPeriod, SharedTerms};
use crate::{address, funding::Funded, policy, terms::Payouts, Account};
use parasol_base::{coins::Coins, document::Either, time::DateRange};
use parasol_claim::{Commitment, Hash, SizeClass};
use parasol_policy::{KeyId, Millis, PolicyId};
use serde::{Deserialize, Serialize};

/// A policy of either statement.
#[deprecated(note = "use `Policy`")]
pub type AnyPolicy = Either<PolicyOf<Source>, PolicyOf<ValueSource>>;

/// One period of a policy.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
#[deprecated(note = "use `Policy`")]
pub struct PeriodOf<S: Form> {
    /// Its days.
    pub days: DateRange,
    /// The sunlight that the thresholds are shares of.
    pub expected_kwh_per_m2: f64,
    /// The last moment for a claim, in Unix milliseconds.
    pub deadline: Millis,
    /// The insuree's part of its premium.
    pub premium: Coins,
    /// The sponsor's part.
    pub subsidy: Coins,
    /// The commitment to `index`.
    #[serde(with = "hex")]
    pub commitment: Commitment,
    /// The integers that decide a claim.
    pub index: S::Terms,
    /// What each source is asked.
    pub requests: Vec<S::Request>,
}

/// A drafted policy. Without this file no claim can be made, and with it anyone learns the site.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
#[deprecated(note = "use `Policy`")]
pub struct PolicyOf<S: Form> {
    /// Its id on chain, which covers all the public terms.
    #[serde(with = "hex")]
    pub id: PolicyId,
    /// The chain's genesis hash.
    #[serde(with = "hex")]
    pub genesis: Hash,
    /// The id of the reference string.
    #[serde(with = "hex")]
    pub string: Hash,
    /// The number of the verifying key.
    pub key: KeyId,
    /// The size class, which is zero for the second statement.
    pub class: SizeClass,
    /// Who pays claims.
    #[serde(deserialize_with = "address::one")]
    pub insurer: Account,
    /// Who is covered.
    #[serde(deserialize_with = "address::one")]
    pub insuree: Account,
    /// The name under which the insuree's account is derived from its own key, if it is.
    pub account_name: Option<String>,
    /// Who pays the subsidies.
    #[serde(default, deserialize_with = "address::optional")]
    pub sponsor: Option<Account>,
    /// The community, with each member's shares.
    #[serde(deserialize_with = "address::with_shares")]
    pub members: Vec<(Account, u32)>,
    /// The last moment to accept, in Unix milliseconds.
    pub lapses_at: Millis,
    /// What its amounts are in, and whose capital it is on.
    #[serde(default, skip_serializing_if = "Funded::is_plain")]
    pub funded: Funded,
    /// What it pays.
    pub payouts: Payouts,
    /// Where and how sunlight is measured.
    pub cover: CoverOf<S>,
    /// Its periods.
    pub periods: Vec<PeriodOf<S>>,
}

impl<S: Form> PolicyOf<S> {
    pub(crate) fn shared(&self) -> SharedTerms {
        let Self { genesis, string, key, insurer, insuree, sponsor, lapses_at, funded, .. } = *self;
        let CoverOf { utc_offset, every_minutes, correction, gaps, .. } = self.cover;
        let period = |&PeriodOf { days, deadline, premium, subsidy, .. }: &PeriodOf<S>| {
            policy::Period { days, deadline, premium, subsidy }
        };
        SharedTerms {
            genesis,
            string,
            key,
            insurer,
            insuree,
            account_name: self.account_name.clone(),
            sponsor,
            members: self.members.clone(),
            lapses_at,
            funded,
            burden: Default::default(),
            payouts: self.payouts.clone(),
            utc_offset,
            every_minutes,
            correction,
            gaps,
            places: self.cover.places.clone(),
            roof: None,
            solved: None,
            periods: self.periods.iter().map(period).collect(),
        }
    }

    pub(super) fn into_index(self) -> IndexOf<S> {
        let unit = self.cover.unit();
        let period = |it: PeriodOf<S>| IndexPeriod {
            expected: unit.of(it.expected_kwh_per_m2),
            strike: None,
            commitment: it.commitment,
            weights: it.index,
            requests: it.requests,
        };
        let periods = self.periods.into_iter().map(period).collect();
        IndexOf { class: self.class, sources: self.cover.sources, periods }
    }

    pub(super) fn of(id: PolicyId, terms: &SharedTerms, index: &IndexOf<S>) -> Self {
        let SharedTerms { genesis, string, key, insurer, insuree, sponsor, .. } = *terms;
        let period = |(period, own): (&policy::Period, &IndexPeriod<S>)| PeriodOf {
            days: period.days,
            expected_kwh_per_m2: own.expected.value,
            deadline: period.deadline,
            premium: period.premium,
            subsidy: period.subsidy,
            commitment: own.commitment,
            index: own.weights.clone(),
            requests: own.requests.clone(),
        };
        Self {
            id,
            genesis,
            string,
            key,
            class: index.class,
            insurer,
            insuree,
            account_name: terms.account_name.clone(),
            sponsor,
            members: terms.members.clone(),
            lapses_at: terms.lapses_at,
            funded: terms.funded,
            payouts: terms.payouts.clone(),
            cover: terms.cover(&index.sources),
            periods: terms.periods.iter().zip(&index.periods).map(period).collect(),
        }
    }
}
