//! Which periods are close to losing a claim, and which have lost one.

use super::Memory;
use crate::data::{Case, DossierOf, Patience, Providers};
use parasol_base::{either, time};
use parasol_claim::Hash;
use parasol_files::strings::Strings;
use parasol_policy::{Balance, Millis, PolicyId};

/// A period that is unresolved this close to its deadline is a warning.
const WARNING_MILLIS: Millis = 7 * 86_400_000;

/// A policy's id, and when each of its periods can be claimed.
pub(super) struct Outline {
    pub id: PolicyId,
    pub genesis: Hash,
    pub lapses_at: Millis,
    periods: Vec<ClaimWindow>,
}

struct ClaimWindow {
    end: i64,
    deadline: Millis,
}

impl Outline {
    pub fn of(case: &Case) -> Self {
        either!(case.lead(), DossierOf { policy, .. } => {
            let window =
                |period| ClaimWindow { end: policy.end_of(period), deadline: period.deadline };
            let periods = policy.periods.iter().map(window).collect();
            Self { id: policy.id, genesis: policy.genesis, lapses_at: policy.lapses_at, periods }
        })
    }

    pub fn periods(&self) -> usize {
        self.periods.len()
    }

    /// The periods that are over, unresolved and close to their deadline, each with that deadline.
    pub fn near_deadlines(&self, memory: &Memory) -> Vec<(usize, Millis)> {
        let now = time::now();
        let is_near = |(index, period): &(usize, &ClaimWindow)| {
            let left = (period.deadline / 1000) as i64 - now;
            period.end < now
                && (0..=WARNING_MILLIS as i64 / 1000).contains(&left)
                && !memory.resolved.contains(&(self.id, *index))
        };
        let near = self.periods.iter().enumerate().filter(is_near);
        near.map(|(index, period)| (index, period.deadline)).collect()
    }
}

/// What an expired period, which paid `paid`, may have lost.
pub(super) fn missed(
    case: &Case,
    period: usize,
    paid: Balance,
    strings: &Strings,
) -> Option<String> {
    let tally = case.poll(period, &Providers::default(), strings, Patience::ForAll).tally;
    let payout = |tier: usize| either!(case.lead(), it => it.policy.payouts.tiers[tier].1);
    let paid = either!(case.lead(), it => it.policy.funded.currency.coins(paid));
    let before = match tally.tier() {
        Some(tier) if payout(tier) > paid => "a claim landed",
        _ if paid.0 > 0 => return None,
        _ if tally.is_void() => "its notice refunded the premium",
        _ if tally.is_settled() => return None,
        _ => "its index was read",
    };
    Some(format!("its deadline passed before {before}"))
}
