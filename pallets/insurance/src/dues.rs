//! The money that a change to a policy moves. It follows from the policy before and after.

use crate::{Agenda, Backings, Config, HoldReason, Pallet, Policies, PolicyOf};
use alloc::{collections::BTreeMap, vec::Vec};
use frame_support::{pallet_prelude::*, DefaultNoBound};
use pallet_bonds::{Capital, Entry, Vault};
use parasol_policy::{Backing, Balance, Ending, Period, PolicyId, Stage, Totals};
use sp_runtime::Saturating;

/// What is due between an insurer, a sponsor and a bond.
#[derive(Clone, Copy, Default)]
struct Due {
    /// Premiums that were earned and claims that were paid, for the books.
    totals: Totals,
    /// The sponsor's part of those premiums, which it still holds.
    subsidy: Balance,
    /// Collateral that can no longer be owed.
    freed: Balance,
    /// Deposits for records that are gone.
    deposit: Balance,
}

/// An insurer, any sponsor, and their money.
type Parties<A> = (A, Option<A>, Backing);

/// What is due from many changes. A whole book's is paid at once.
#[derive(DefaultNoBound)]
pub(crate) struct Dues<T: Config>(BTreeMap<Parties<T::AccountId>, Due>);

impl<T: Config> Dues<T> {
    /// Pays it all. This must be done before the call ends.
    pub fn pay(self) -> DispatchResult {
        for ((insurer, sponsor, backing), Due { totals, subsidy, freed, deposit }) in self.0 {
            sponsor.map_or(Ok(()), |it| Pallet::<T>::earn(backing, &it, &insurer, subsidy))?;
            match backing.bond {
                Some(bond) => {
                    let Totals { premiums_earned, claims_paid } = totals;
                    let entries = [
                        Entry::Lost(claims_paid),
                        Entry::Earned(premiums_earned),
                        Entry::Freed(freed),
                    ];
                    entries.into_iter().for_each(|entry| T::Bonds::record(bond, entry));
                }
                None => {
                    Pallet::<T>::add_to_totals(&insurer, backing.currency, totals);
                    Pallet::<T>::release(
                        backing.currency,
                        HoldReason::Collateral,
                        &insurer,
                        freed,
                    )?;
                }
            }
            Pallet::<T>::release_deposit(&insurer, deposit)?;
        }
        Ok(())
    }
}

/// The insuree's and the sponsor's parts of those periods' premiums.
fn parts(periods: &[&Period]) -> [Balance; 2] {
    let add = |[premium, subsidy]: [Balance; 2], it: &&Period| {
        [premium.saturating_add(it.terms.premium), subsidy.saturating_add(it.terms.subsidy)]
    };
    periods.iter().fold([0; 2], add)
}

impl<T: Config> Pallet<T> {
    /// Applies `change`, moves the money that follows from it, and stores or closes the policy.
    pub(crate) fn change(
        id: PolicyId,
        policy: PolicyOf<T>,
        change: impl FnOnce(&mut PolicyOf<T>),
    ) -> DispatchResult {
        let mut dues = Dues::default();
        Self::change_owing(id, policy, &mut dues, change).and_then(|()| dues.pay())
    }

    /// The same, but it moves only the insuree's money and refunds. If it succeeds, the rest is
    /// added to `dues`. Every change to an accepted policy goes through here.
    pub(crate) fn change_owing(
        id: PolicyId,
        mut policy: PolicyOf<T>,
        dues: &mut Dues<T>,
        change: impl FnOnce(&mut PolicyOf<T>),
    ) -> DispatchResult {
        let (was_due, was_held, was_paid) = (policy.due(), policy.collateral(), policy.paid());
        let was_pending: Vec<_> = policy.periods.iter().map(Period::premium_is_pending).collect();
        change(&mut policy);

        let (backing, paid) = (Backings::<T>::get(id), policy.paid().saturating_sub(was_paid));
        Self::pay_out_claim(id, &mut policy, backing, paid)?;
        let decided = policy
            .periods
            .iter()
            .zip(was_pending)
            .filter(|(it, was)| *was && !it.premium_is_pending());
        let (earned, refunded): (Vec<_>, Vec<_>) = decided.map(|(it, _)| it).partition(|it| {
            it.progress.paid > 0
                || matches!(it.progress.ending, Some(Ending::Exhausted | Ending::Expired))
        });
        let ([premium, subsidy], refunds) = (parts(&earned), parts(&refunded));
        Self::earn(backing, &policy.insuree, &policy.insurer, premium)?;
        let payers = [
            (policy.stage == Stage::Open).then_some(&policy.insuree),
            policy.sponsor.as_ref().filter(|_| policy.is_sponsored()),
        ];
        for (payer, amount) in payers.into_iter().zip(refunds) {
            payer.map_or(Ok(()), |it| {
                Self::release(backing.currency, HoldReason::Premium, it, amount)
            })?;
        }

        let due = policy.due();
        if let Some(due) = due {
            if Some(due) != was_due {
                was_due.inspect(|time| Agenda::<T>::remove((time.to_be_bytes(), id)));
                Agenda::<T>::insert((due.to_be_bytes(), id), ());
            }
            Policies::<T>::insert(id, &policy);
        } else {
            Self::close(id, &policy, backing)?;
        }

        let freed = was_held.saturating_sub(paid).saturating_sub(policy.collateral());
        let own = dues.0.entry((policy.insurer, policy.sponsor, backing)).or_default();
        own.totals.premiums_earned.saturating_accrue(premium.saturating_add(subsidy));
        own.totals.claims_paid.saturating_accrue(paid);
        own.subsidy.saturating_accrue(subsidy);
        own.freed.saturating_accrue(freed);
        own.deposit.saturating_accrue(if due.is_none() { policy.deposit } else { 0 });
        Ok(())
    }
}
