//! Moving held money. No payment can fail for its recipient's sake, so none can block another.
//!
//! A `currency` of none is the coin.

use crate::{
    Config, Deferred, DeferredDeposits, Error, Event, HoldReason, Owed, Pallet, WeightInfo,
};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, Mutate, MutateHold};
use frame_support::traits::fungibles::MutateHold as _;
use frame_support::traits::tokens::{
    DepositConsequence, Fortitude, Precision, Preservation, Provenance, Restriction,
};
use pallet_bonds::Vault;
use parasol_policy::{AssetId, Balance, Debt};
use sp_runtime::traits::AccountIdConversion;

/// What the keys of a record and of its index entries take up.
pub(crate) const KEY_BYTES: usize = 160;

impl<T: Config> Pallet<T> {
    /// The account that keeps payouts in transit. Genesis gives it the existential deposit.
    pub fn pot() -> T::AccountId {
        T::PalletId::get().into_account_truncating()
    }

    pub(crate) fn deposit_for(record: &impl Encode) -> Balance {
        T::DepositPerByte::get().saturating_mul((KEY_BYTES + record.encoded_size()) as Balance)
    }

    pub(crate) fn hold(
        currency: Option<AssetId>,
        reason: HoldReason,
        who: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        match currency {
            _ if amount == 0 => Ok(()),
            None => T::Currency::hold(&reason.into(), who, amount),
            Some(asset) => T::Assets::hold(asset, &reason.into(), who, amount),
        }
    }

    pub(crate) fn release(
        currency: Option<AssetId>,
        reason: HoldReason,
        who: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        match currency {
            _ if amount == 0 => Ok(()),
            None => T::Currency::release(&reason.into(), who, amount, Precision::Exact).map(drop),
            Some(asset) => Self::pay_asset(asset, (reason, who), who, amount),
        }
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
    pub(crate) fn back_deferred(
        (who, currency): (&T::AccountId, Option<AssetId>),
        insurer: &T::AccountId,
        deposit: &mut Balance,
    ) {
        let mut set_aside = || {
            let part = T::Currency::minimum_balance().min(*deposit);
            *deposit -= part;
            (insurer.clone(), part)
        };
        if let Some(asset) = currency {
            if let Some(debt) = Owed::<T>::get(who, asset).filter(|debt| debt.deposit.is_none()) {
                Owed::<T>::insert(who, asset, Debt { deposit: Some(set_aside()), ..debt });
            }
        } else if Deferred::<T>::contains_key(who) && !DeferredDeposits::<T>::contains_key(who) {
            DeferredDeposits::<T>::insert(who, set_aside());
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
        currency: Option<AssetId>,
        (reason, from): (HoldReason, &T::AccountId),
        to: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        let recipient = match currency {
            _ if amount == 0 => return Ok(()),
            Some(asset) => return Self::pay_asset(asset, (reason, from), to, amount),
            None if Self::can_receive(to, amount) => to.clone(),
            None => {
                Self::defer(to, amount);
                Self::pot()
            }
        };
        let (exact, free, force) = (Precision::Exact, Restriction::Free, Fortitude::Force);
        T::Currency::transfer_on_hold(&reason.into(), from, &recipient, amount, exact, free, force)
            .map(drop)
    }

    /// Moves held money to the bonds' hold.
    pub(crate) fn move_to_bonds(
        currency: Option<AssetId>,
        source: (HoldReason, &T::AccountId),
        amount: Balance,
    ) -> DispatchResult {
        if let Some(asset) = currency {
            return Self::asset_to_pot(asset, source, HoldReason::Bond, amount);
        }
        Self::pay(None, source, &Self::pot(), amount)?;
        Self::hold(None, HoldReason::Bond, &Self::pot(), amount)
    }

    /// Moves held money into the pot, for [`Self::pay_from_pot`].
    pub(crate) fn move_to_pot(
        currency: Option<AssetId>,
        source: (HoldReason, &T::AccountId),
        amount: Balance,
    ) -> DispatchResult {
        match currency {
            Some(asset) => Self::asset_to_pot(asset, source, HoldReason::Owed, amount),
            None => Self::pay(None, source, &Self::pot(), amount),
        }
    }

    /// Pays out of the pot.
    pub(crate) fn pay_from_pot(
        currency: Option<AssetId>,
        to: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        if currency.is_some() {
            Self::pay(currency, (HoldReason::Owed, &Self::pot()), to, amount)?;
        } else if !Self::can_receive(to, amount) {
            Self::defer(to, amount);
        } else if amount > 0 {
            T::Currency::transfer(&Self::pot(), to, amount, Preservation::Preserve)?;
        }
        Ok(())
    }

    pub(crate) fn do_collect(who: T::AccountId) -> DispatchResult {
        let amount = Deferred::<T>::take(&who);
        ensure!(amount > 0 && Self::can_receive(&who, amount), Error::<T>::NothingToCollect);
        Self::pay_from_pot(None, &who, amount)?;
        if let Some((insurer, deposit)) = DeferredDeposits::<T>::take(&who) {
            Self::release_deposit(&insurer, deposit)?;
        }
        Self::deposit_event(Event::Collected { who, amount });
        Ok(())
    }
}
