//! The terms that all of a policy's seats share.

use crate::cover::{CoverOf, Place};
use crate::terms::{Payouts, Solved};
use crate::{funding::Funded, keys::Key, Account, Burden};
use anyhow::{Context, Result};
use parasol_base::coins::Coins;
use parasol_base::time::{DateRange, UtcOffset};
use parasol_claim::{GapRule, Hash};
use parasol_irradiance::roof::Roof;
use parasol_policy::{Balance, KeyId, Millis};
use serde::Serialize;
use std::ops::Range;

/// One period of a policy.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// Its days.
    pub days: DateRange,
    /// The last moment for a claim, in Unix milliseconds.
    pub deadline: Millis,
    /// The insuree's part of its premium.
    pub premium: Coins,
    /// The sponsor's part.
    pub subsidy: Coins,
}

/// A policy's chain, parties, money, sites and days.
///
/// Serialised, it is the part of a [`Summary`](crate::Summary) that is shown as it stands.
#[derive(Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SharedTerms {
    /// The chain's genesis hash.
    #[serde(skip)]
    pub genesis: Hash,
    /// The id of the reference string.
    #[serde(skip)]
    pub string: Hash,
    /// The number of the verifying key.
    pub key: KeyId,
    /// Who pays claims.
    pub insurer: Account,
    /// Who is covered.
    pub insuree: Account,
    /// The name under which the insuree's account is derived from its own key, if it is.
    pub account_name: Option<String>,
    /// Who pays the subsidies.
    pub sponsor: Option<Account>,
    /// The community, with each member's shares.
    pub members: Vec<(Account, u32)>,
    /// The last moment to accept, in Unix milliseconds.
    #[serde(skip)]
    pub lapses_at: Millis,
    /// What its amounts are in, and whose capital it is on.
    #[serde(skip)]
    pub funded: Funded,
    /// Who must prove what a period is owed.
    pub burden: Burden,
    /// What it pays.
    #[serde(flatten)]
    pub payouts: Payouts,
    /// When days begin.
    pub utc_offset: UtcOffset,
    /// The minutes between samples.
    pub every_minutes: u16,
    /// A factor on the whole index, from a fit against a ground meter.
    pub correction: f64,
    /// The rule for gaps.
    pub gaps: GapRule,
    /// The sites.
    #[serde(rename = "sites")]
    pub places: Vec<Place>,
    /// How the panels lie, if it is on a roof. Its periods then have strikes.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roof: Option<Roof>,
    /// How a desk found those.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solved: Option<Solved>,
    /// The periods.
    #[serde(skip)]
    pub periods: Vec<Period>,
}

impl SharedTerms {
    pub(crate) fn cover<S: Clone>(&self, sources: &[S]) -> CoverOf<S> {
        let Self { utc_offset, every_minutes, correction, gaps, .. } = *self;
        let (places, sources) = (self.places.clone(), sources.to_vec());
        CoverOf { utc_offset, every_minutes, correction, gaps, places, sources }
    }

    /// From the first period's first day to the last one's end.
    pub fn days(&self) -> Result<DateRange> {
        let (first, last) =
            self.periods.first().zip(self.periods.last()).context("the policy has no period")?;
        Ok(DateRange { from: first.days.from, to: last.days.to })
    }

    /// The Unix times of a period.
    pub fn span(&self, period: &Period) -> Range<i64> {
        period.days.span(self.utc_offset)
    }

    /// Whether a period, from zero, is over at the Unix time `now`.
    pub fn is_over(&self, period: usize, now: i64) -> bool {
        self.periods.get(period).is_some_and(|period| self.span(period).end < now)
    }

    /// The premium of all periods: the insuree's part and the sponsor's.
    pub fn premiums(&self) -> (Coins, Coins) {
        let sum = |part: fn(&Period) -> Coins| {
            Coins(self.periods.iter().map(|period| part(period).0).fold(0, Balance::saturating_add))
        };
        (sum(|period| period.premium), sum(|period| period.subsidy))
    }

    /// The most that all periods together can pay.
    pub fn most(&self) -> Coins {
        self.payouts.most(self.periods.len())
    }

    /// The key that signs as the insuree, if `key` is it or derives it.
    pub fn insuree_key(&self, key: &Key) -> Option<Key> {
        let derived = self.account_name.as_ref().map(|name| key.for_policy(name));
        derived.into_iter().chain([key.clone()]).find(|key| key.account() == self.insuree)
    }
}
