//! A note's life: bought, passed on, redeemed.

use crate::{Bonds, Config, Error, Event, Notes, Pallet, Vault};
use frame_support::pallet_prelude::*;
use parasol_policy::{BondId, Phase};
use sp_runtime::Saturating;

impl<T: Config> Pallet<T> {
    pub(crate) fn do_subscribe(who: T::AccountId, id: BondId, notes: u32) -> DispatchResult {
        let (mut bond, phase) = Self::bond(id)?;
        ensure!(phase == Phase::Subscribing, Error::<T>::NotSubscribing);
        let unsold = bond.terms.notes().saturating_sub(bond.sold);
        ensure!((1..=unsold).contains(&notes), Error::<T>::BadNumberOfNotes);
        let amount = bond.terms.note.saturating_mul(notes.into());
        T::Vault::pay_in(bond.terms.asset(), &who, amount)?;
        bond.sold.saturating_accrue(notes);
        Bonds::<T>::insert(id, bond);
        Notes::<T>::mutate(id, &who, |held| held.saturating_accrue(notes));
        Self::deposit_event(Event::Subscribed { bond: id, who, notes, amount });
        if notes == unsold {
            Self::deposit_event(Event::Funded { bond: id });
        }
        Ok(())
    }

    pub(crate) fn do_transfer(
        from: T::AccountId,
        id: BondId,
        to: T::AccountId,
        notes: u32,
    ) -> DispatchResult {
        ensure!(Bonds::<T>::contains_key(id), Error::<T>::UnknownBond);
        let held = Notes::<T>::take(id, &from);
        ensure!((1..=held).contains(&notes), Error::<T>::BadNumberOfNotes);
        if notes < held {
            Notes::<T>::insert(id, &from, held - notes);
        }
        Notes::<T>::mutate(id, &to, |held| held.saturating_accrue(notes));
        Self::deposit_event(Event::Transferred { bond: id, from, to, notes });
        Ok(())
    }

    pub(crate) fn do_redeem(id: BondId, who: T::AccountId) -> DispatchResult {
        let (mut bond, phase) = Self::bond(id)?;
        ensure!(matches!(phase, Phase::Missed | Phase::Redeeming), Error::<T>::NotRedeemable);
        let notes = Notes::<T>::take(id, &who);
        let has_tranche = who == bond.insurer && !bond.is_insurer_repaid;
        ensure!(notes > 0 || has_tranche, Error::<T>::NothingToRedeem);

        let mut amount = bond.value_of(notes);
        bond.redeemed_notes.saturating_accrue(notes);
        bond.redeemed.saturating_accrue(amount);
        if has_tranche {
            amount.saturating_accrue(bond.unredeemed()[0]);
            bond.is_insurer_repaid = true;
        }
        T::Vault::pay_out(bond.terms.asset(), &who, amount, (&bond.insurer, &mut bond.deposit))?;
        if bond.is_redeemed() {
            T::Vault::release_deposit(&bond.insurer, core::mem::take(&mut bond.deposit))?;
        }
        Bonds::<T>::insert(id, bond);
        Self::deposit_event(Event::Redeemed { bond: id, who, notes, amount });
        Ok(())
    }
}
