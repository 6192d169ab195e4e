//! What each period is owed, and the call that collects it.
//!
//! [`owed`] is the one rule. The command, the watcher and the page only fetch its inputs and carry
//! out its result, and a price is that rule run over past years. [`closing`] says whether the
//! period can be ended there and then.

mod closing;
mod collect;
mod replay;
mod tally;
#[cfg(test)]
mod tests;

pub use closing::{closing, Closing, Haste, Settler};
pub use collect::STEPS;
pub use tally::{Finding, Tally};

use crate::policy::TooHigh;
use parasol_policy::{Balance, Ending, Record, Stage};

/// What one period is owed now.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Owed {
    /// Nothing: the policy is not in force, or has no such period.
    NotOpen,
    /// Nothing: the period has ended on chain.
    Ended(Ending),
    /// Nothing: its deadline has passed.
    Overdue,
    /// Nothing yet: its days are not over.
    Running,
    /// Nothing yet: a provider that has not answered could change that.
    Undecided,
    /// A claim.
    Payout {
        /// The best tier that enough seats reach, from zero.
        tier: usize,
        /// What that pays now, in the currency's smallest unit.
        amount: Balance,
    },
    /// Its premium, since notices and revocations leave too few providers for a claim.
    Refund,
    /// Nothing: the index is too high.
    NotBelow(TooHigh),
    /// Nothing: the best tier that the data support has been paid.
    Paid,
}

/// What a period, from zero, is owed, given its policy's `record` and what its providers have said.
///
/// With a [new](Tally::new) tally, this says whether to ask them: only if it is [`Owed::Undecided`].
pub fn owed<A>(record: &Record<A>, period: usize, is_over: bool, tally: &Tally) -> Owed {
    if let Some(ending) = record.progress.get(period).and_then(|progress| progress.ending) {
        return Owed::Ended(ending);
    }
    let open = record.policy.as_ref().filter(|policy| policy.stage == Stage::Open);
    let Some((policy, own)) = open.and_then(|it| Some((it, it.periods.get(period)?))) else {
        return Owed::NotOpen;
    };
    let payout = |tier: Option<usize>| {
        let (tier, amount) = (tier?, policy.payable(period, tier?));
        (amount > 0).then_some(Owed::Payout { tier, amount })
    };
    let is_pending = own.premium_is_pending();
    match payout(tally.tier()) {
        _ if record.passed.get(period) == Some(&true) => Owed::Overdue,
        _ if !is_over => Owed::Running,
        Some(payout) => payout,
        None if is_pending && tally.is_void() => Owed::Refund,
        None if payout(tally.best_possible()).is_some() => Owed::Undecided,
        None if is_pending && tally.may_be_void() => Owed::Undecided,
        None => tally.not_below().filter(|_| is_pending).map_or(Owed::Paid, Owed::NotBelow),
    }
}
