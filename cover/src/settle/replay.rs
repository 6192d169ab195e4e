//! The settlement rule, run over a history.

use super::tally::{Finding, Tally};
use super::{owed, Owed};
use crate::policy::{Reading, TooHigh};
use crate::terms::Payouts;
use parasol_base::{coins::Coins, quantity::IndexUnit};
use parasol_claim::SizeClass;
use parasol_policy::{Funding, Period, PeriodTerms, Policy, Record, Stage, Tier, UpTo};

impl Payouts {
    /// What periods pay in all where `needed` seats must agree, given every seat's index for each
    /// period as a share of the expected.
    pub fn replay(&self, needed: u8, periods: impl IntoIterator<Item = Vec<f64>>) -> Coins {
        let paid = periods.into_iter().fold(0, |paid, shares| {
            let findings = shares.into_iter().map(|share| (0, self.finding(share))).collect();
            let tally = Tally::of(needed.into(), self.tiers.len(), findings);
            match owed(&self.one_period(Coins(self.limit.0 - paid)), 0, true, &tally) {
                Owed::Payout { amount, .. } => paid + amount,
                _ => paid,
            }
        });
        Coins(paid)
    }

    /// A history has no integers to compare, so this alone finds a tier in floating point.
    pub(super) fn finding(&self, share: f64) -> Finding {
        let highest = self.tiers.first().map_or(0.0, |(threshold, _)| threshold.fraction());
        let [index, expected, threshold] = [share, 1.0, highest].map(|it| IndexUnit::Kwh.of(it));
        let tier = self.tiers.iter().rposition(|(threshold, _)| share < threshold.fraction());
        let tier = tier.ok_or(TooHigh { period: 1, index, threshold });
        Finding::Index(Reading { index, expected, tier })
    }

    /// The record of an open policy that has these tiers, one period, and `limit` left to pay.
    pub(super) fn one_period(&self, limit: Coins) -> Record<()> {
        let tiers = self.tiers.iter().map(|&(threshold, it)| Tier { threshold, payout: it.0 });
        let requests = UpTo::new();
        let terms =
            PeriodTerms { commitment: [0; 32], requests, deadline: 0, premium: 0, subsidy: 0 };
        let policy = Policy {
            insurer: (),
            insuree: (),
            sponsor: None,
            stage: Stage::Open,
            key: 0,
            class: SizeClass::NONE,
            sources: UpTo::new(),
            tiers: UpTo::truncate_from(tiers.collect()),
            limit: limit.0,
            periods: UpTo::truncate_from(vec![Period { terms, progress: Default::default() }]),
            is_community: false,
            deposit: 0,
            cancel: None,
        };
        let funding = Funding { currency: None, bond: None };
        Record::live(policy, (funding, None), (None, Vec::new()), |_| false, |_| false)
    }
}
