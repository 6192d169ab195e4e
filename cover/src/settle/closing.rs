//! Whether a period can be settled, and at which step.

use super::{owed, Owed, Tally};
use parasol_policy::Record;

/// How to go on where a provider that is silent could still lower what a period is owed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Haste {
    /// Wait for it.
    None,
    /// Settle at the lowest step that can be proved without it, if that is below the top.
    BelowTop,
    /// The same, even at the top step.
    Any,
}

/// Who settles.
#[derive(Clone, Copy, Debug)]
pub struct Settler {
    /// Whether the call is made as the policy's insurer.
    pub is_insurer: bool,
    /// Whether it waits.
    pub haste: Haste,
}

/// A settlement that can be proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closing {
    /// How many tiers it pays.
    pub step: usize,
    /// Whether it must prove that the period reaches them too.
    pub needs_floor: bool,
}

/// The settlement that `settler` can make of a period that is over, if there is one.
pub fn closing<A>(
    record: &Record<A>,
    period: usize,
    tally: &Tally,
    settler: Settler,
) -> Option<Closing> {
    let owed = owed(record, period, true, tally);
    let is_open =
        matches!(owed, Owed::Payout { .. } | Owed::NotBelow(_) | Owed::Paid | Owed::Undecided);
    let policy = record.policy.as_ref().filter(|_| is_open && !record.is_lost)?;
    let [reached, step] =
        [tally.tier(), tally.best_possible()].map(|it| it.map_or(0, |tier| tier + 1));
    let pays = policy.payable_at(period, step) > 0;
    let needs_floor = pays && !(settler.is_insurer && record.funding.bond.is_none());
    let is_proved = !pays || reached == step;
    let may_go_on = match settler.haste {
        _ if is_proved && owed != Owed::Undecided => true,
        Haste::None => false,
        Haste::BelowTop => step < tally.tiers,
        Haste::Any => true,
    };
    (may_go_on && (is_proved || !needs_floor)).then_some(Closing { step, needs_floor })
}
