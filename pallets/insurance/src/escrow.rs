//! Moving held money. No payment can fail for its recipient's sake, so none can block another.

use crate::{Config, Deferred, DeferredDeposits, Error, Event, HoldReason, Pallet, WeightInfo};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, Mutate, MutateHold};
use frame_support::traits::tokens::{
    DepositConsequence, Fortitude, Precision, Preservation, Provenance, Restriction,
};
use parasol_policy::Balance;
use sp_runtime::traits::AccountIdConversion;

/// What the keys of a record and of its index entries take up.
const KEY_BYTES: usize = 160;

impl<T: Config> Pallet<T> {
    /// The account that keeps payouts in transit. Genesis gives it the existential deposit.
    pub fn pot() -> T::AccountId {
        T::PalletId::get().into_account_truncating()
    }

    pub(crate) fn deposit_for(record: &impl Encode) -> Balance {
        T::DepositPerByte::get().saturating_mul((KEY_BYTES + record.encoded_size()) as Balance)
    }

    pub(crate) fn hold(reason: HoldReason, who: &T::AccountId, amount: Balance) -> DispatchResult {
        if amount > 0 {
            T::Currency::hold(&reason.into(), who, amount)?;
        }
        Ok(())
    }

    pub(crate) fn release(
        reason: HoldReason,
        who: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        if amount > 0 {
            T::Currency::release(&reason.into(), who, amount, Precision::Exact)?;
        }
        Ok(())
    }

    fn can_receive(who: &T::AccountId, amount: Balance) -> bool {
        T::Currency::can_deposit(who, amount, Provenance::Extant) == DepositConsequence::Success
    }

    fn defer(who: &T::AccountId, amount: Balance) {
        Deferred::<T>::mutate(who, |kept| *kept = kept.saturating_add(amount));
        Self::deposit_event(Event::PaymentDeferred { who: who.clone(), amount });
    }

    /// If an amount is kept for `who` that no deposit pays for, sets one aside from what `insurer`
    /// has on hold as `deposit`. It is the existential deposit, which pays for an account's entry.
    pub(crate) fn back_deferred(who: &T::AccountId, insurer: &T::AccountId, deposit: &mut Balance) {
        if Deferred::<T>::contains_key(who) && !DeferredDeposits::<T>::contains_key(who) {
            let part = T::Currency::minimum_balance().min(*deposit);
            *deposit -= part;
            DeferredDeposits::<T>::insert(who, (insurer, part));
        }
    }

    /// What [`Self::back_deferred`] adds to a benchmark, for that many accounts.
    pub(crate) fn backing_weight(accounts: u32) -> Weight {
        T::DbWeight::get().reads_writes(2, 1).saturating_mul(accounts.into())
    }

    /// Releasing a deposit is no more work than the payment that the benchmark measures.
    pub(crate) fn collect_weight() -> Weight {
        T::WeightInfo::collect().saturating_mul(2)
    }

    /// Pays out of a hold.
    pub(crate) fn pay(
        reason: HoldReason,
        from: &T::AccountId,
        to: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        if amount == 0 {
            return Ok(());
        }
        let recipient = if Self::can_receive(to, amount) {
            to.clone()
        } else {
            Self::defer(to, amount);
            Self::pot()
        };
        let (exact, free) = (Precision::Exact, Restriction::Free);
        T::Currency::transfer_on_hold(
            &reason.into(),
            from,
            &recipient,
            amount,
            exact,
            free,
            Fortitude::Force,
        )?;
        Ok(())
    }

    /// Pays out of the pot.
    pub(crate) fn pay_from_pot(to: &T::AccountId, amount: Balance) -> DispatchResult {
        if !Self::can_receive(to, amount) {
            Self::defer(to, amount);
        } else if amount > 0 {
            T::Currency::transfer(&Self::pot(), to, amount, Preservation::Preserve)?;
        }
        Ok(())
    }

    pub(crate) fn do_collect(who: T::AccountId) -> DispatchResult {
        let amount = Deferred::<T>::take(&who);
        ensure!(amount > 0 && Self::can_receive(&who, amount), Error::<T>::NothingToCollect);
        Self::pay_from_pot(&who, amount)?;
        if let Some((insurer, deposit)) = DeferredDeposits::<T>::take(&who) {
            Self::release(HoldReason::Deposit, &insurer, deposit)?;
        }
        Self::deposit_event(Event::Collected { who, amount });
        Ok(())
    }
}
