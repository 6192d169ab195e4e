//! Which periods are close to losing a claim, and which have lost one.

use super::Memory;
use crate::claim;
use crate::data::{DossierOf, Providers};
use crate::form::Form;
use parasol_files::{coins::Coins, strings::Strings, time};
use parasol_policy::{Balance, Millis, PolicyId};

/// A period that is unresolved this close to its deadline is a warning.
const WARNING_MILLIS: Millis = 7 * 86_400_000;

/// A policy's id, and when each of its periods can be claimed.
pub(super) struct Outline {
    pub id: PolicyId,
    periods: Vec<ClaimWindow>,
}

struct ClaimWindow {
    end: i64,
    deadline: Millis,
}

impl Outline {
    pub fn of(DossierOf { policy, .. }: &DossierOf<impl Form>) -> Self {
        let window = |period| ClaimWindow { end: policy.end_of(period), deadline: period.deadline };
        Self { id: policy.id, periods: policy.periods.iter().map(window).collect() }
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
    dossier: &DossierOf<impl Form>,
    period: usize,
    paid: Balance,
    strings: &Strings,
) -> Option<String> {
    let policy = &dossier.policy;
    let Ok(answers) = dossier.answers(period, &Providers::default(), strings, false) else {
        return (paid == 0).then(|| "its deadline passed before its index was read".into());
    };
    let Some(attestations) = claim::attestations(&answers) else {
        let loss = "its deadline passed before its notice refunded the premium";
        return (paid == 0).then(|| loss.into());
    };
    let reading = claim::read(policy, period, &attestations).ok()?;
    let owed = policy.payouts.tiers[reading.tier.ok()?].1 .0.checked_sub(paid)?;
    (owed > 0).then(|| format!("its deadline passed before a claim of {} landed", Coins(owed)))
}
