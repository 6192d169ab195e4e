//! Moving held money in a currency, whose issuer can freeze or block any account, or all of them.
//!
//! An issuer has no say over a hold: it cannot burn or move one, or destroy a currency that has
//! any. So money goes from hold to hold, and only the last step, to a free balance, can be refused.

use crate::{Config, Error, Event, HoldReason, Owed, Pallet};
use frame_support::traits::fungibles::{MutateHold, UnbalancedHold};
use frame_support::traits::tokens::{Fortitude::Force, Precision::Exact, Restriction};
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use pallet_bonds::Vault;
use parasol_policy::{AssetId, Balance, Debt};
use sp_runtime::Saturating;

impl<T: Config> Pallet<T> {
    /// Moves money from a hold to one of the pot's. The pot needs no account in the currency.
    pub(crate) fn asset_to_pot(
        asset: AssetId,
        (reason, from): (HoldReason, &T::AccountId),
        purpose: HoldReason,
        amount: Balance,
    ) -> DispatchResult {
        T::Assets::decrease_balance_on_hold(asset, &reason.into(), from, amount, Exact)?;
        T::Assets::increase_balance_on_hold(asset, &purpose.into(), &Self::pot(), amount, Exact)?;
        Ok(())
    }

    /// Pays out of a hold, or changes nothing.
    fn deliver(
        asset: AssetId,
        (reason, from): (HoldReason, &T::AccountId),
        to: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        with_storage_layer(|| {
            let (reason, free) = (reason.into(), Restriction::Free);
            T::Assets::transfer_on_hold(asset, &reason, from, to, amount, Exact, free, Force)?;
            // The assets pallet announces no payment out of a hold.
            Self::deposit_event(Event::Delivered { who: to.clone(), currency: asset, amount });
            Ok(())
        })
    }

    /// Pays out of a hold. If the assets pallet refuses, for whatever reason, the pot keeps it for `to`.
    pub(crate) fn pay_asset(
        asset: AssetId,
        source: (HoldReason, &T::AccountId),
        to: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        // A call that is nested too deeply fails whole: the recipient is not at fault.
        if let result @ (Ok(()) | Err(DispatchError::Transactional(_))) =
            Self::deliver(asset, source, to, amount)
        {
            return result;
        }
        Self::asset_to_pot(asset, source, HoldReason::Owed, amount)?;
        Owed::<T>::mutate(to, asset, |debt| {
            debt.get_or_insert(Debt { amount: 0, deposit: None }).amount.saturating_accrue(amount)
        });
        Self::deposit_event(Event::Undelivered { who: to.clone(), currency: asset, amount });
        Ok(())
    }

    pub(crate) fn do_collect_currency(who: T::AccountId, asset: AssetId) -> DispatchResult {
        let Debt { amount, deposit } =
            Owed::<T>::take(&who, asset).ok_or(Error::<T>::NothingToCollect)?;
        Self::deliver(asset, (HoldReason::Owed, &Self::pot()), &who, amount)
            .map_err(|_| Error::<T>::StillUndeliverable)?;
        deposit.map_or(Ok(()), |(insurer, deposit)| Self::release_deposit(&insurer, deposit))
    }
}
