//! Which periods are close to losing a claim, and which have lost one.

use super::Memory;
use parasol_base::time;
use parasol_client::{Case, Patience, Policy, Providers, Strings};
use parasol_policy::{Balance, Millis};

/// A period that is unresolved this close to its deadline is a warning.
const WARNING_MILLIS: Millis = 7 * 86_400_000;

/// The periods that are over, unresolved and close to their deadline, each with that deadline.
pub(super) fn near_deadlines(policy: &Policy, memory: &Memory) -> Vec<(usize, Millis)> {
    let now = time::now();
    let is_near = |&(period, deadline): &(usize, Millis)| {
        policy.terms().is_over(period, now)
            && (0..=WARNING_MILLIS as i64 / 1000).contains(&((deadline / 1000) as i64 - now))
            && !memory.resolved.contains(&(policy.id(), period))
    };
    policy.terms().periods.iter().map(|it| it.deadline).enumerate().filter(is_near).collect()
}

/// What an expired period, which paid `paid`, may have lost.
pub(super) fn missed(
    case: &Case,
    period: usize,
    paid: Balance,
    strings: &Strings,
) -> Option<String> {
    let tally = case.poll(period, &Providers::default(), strings, Patience::ForAll);
    let terms = case.policy().terms();
    let (payout, paid) =
        (|tier: usize| terms.payouts.tiers[tier].1, terms.funded.currency.coins(paid));
    let before = match tally.tier() {
        Some(tier) if payout(tier) > paid => "a claim landed",
        _ if paid.0 > 0 => return None,
        _ if tally.is_void() => "its notice refunded the premium",
        _ if tally.is_settled() => return None,
        _ => "its index was read",
    };
    Some(format!("its deadline passed before {before}"))
}
