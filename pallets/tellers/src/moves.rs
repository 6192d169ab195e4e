//! An exchange, move by move.

use crate::{Config, Error, Event, Pallet, Tellers, WeightInfo};
use frame_support::traits::fungibles::{Inspect, Mutate};
use frame_support::traits::tokens::{
    Fortitude::Polite, Precision::Exact, Preservation::Expendable,
};
use frame_support::{dispatch::GetDispatchInfo, pallet_prelude::*, storage::with_storage_layer};
use frame_system::RawOrigin::Signed;
use pallet_insurance::{Call, Now, Pallet as Insurance};
use parasol_policy::{one_time_account, AssetId, Balance, Exchange, Move, Tag, TILL};

impl<T: Config> Pallet<T> {
    pub(crate) fn exchange_weight(moves: &[Move<T::AccountId>]) -> Weight {
        let covers = moves.iter().filter(|it| matches!(it, Move::Cover { .. })).count();
        let calls = [Call::<T>::sponsor { policy: [0; 32] }, Call::accept { policy: [0; 32] }];
        let [sponsor, accept] = calls.map(|call| call.get_dispatch_info().call_weight);
        let cover = sponsor.saturating_add(accept);
        let count = moves.len() as u32;
        let moved = T::Weights::exchange_mints(count).max(T::Weights::exchange_burns(count));
        moved.saturating_add(cover.saturating_mul(covers as u64))
    }

    fn one_time(currency: AssetId, tag: &Tag) -> Result<T::AccountId, DispatchError> {
        one_time_account(currency, tag).ok_or(DispatchError::CannotLookup)
    }

    /// Makes a move, and gives what it has minted, which is at most `left`.
    fn make(
        currency: AssetId,
        it: Move<T::AccountId>,
        left: Balance,
    ) -> Result<Balance, DispatchError> {
        let mint = |to: &T::AccountId, amount| {
            ensure!(amount <= left, Error::<T>::OverTheCap);
            T::Money::mint_into(currency, to, amount)
        };
        match it {
            Move::Mint { to, amount } => mint(&to, amount),
            Move::Cover { tag, policy, amount } => {
                let (till, insuree) =
                    (Self::one_time(currency, &TILL)?, Self::one_time(currency, &tag)?);
                let balances = || [&till, &insuree].map(|it| T::Money::balance(currency, it));
                let before = balances();
                mint(&till, amount)?;
                Insurance::<T>::sponsor(Signed(till.clone()).into(), policy)?;
                Insurance::<T>::accept(Signed(insuree.clone()).into(), policy)?;
                // What these accounts had is households' refunds and payouts.
                ensure!(balances() == before, Error::<T>::WrongPremium);
                Ok(amount)
            }
            Move::Burn { tag, amount } => {
                let (from, supply) =
                    (Self::one_time(currency, &tag)?, T::Money::total_issuance(currency));
                T::Money::burn_from(currency, &from, amount, Expendable, Exact, Polite)?;
                // A rest that is under the minimum goes too.
                let burnt = supply.saturating_sub(T::Money::total_issuance(currency));
                pallet_currencies::Pallet::<T>::count_burnt(currency, burnt.saturating_sub(amount));
                Ok(0)
            }
        }
    }

    pub(crate) fn do_exchange(
        who: T::AccountId,
        currency: AssetId,
        mut exchange: Exchange,
        moves: impl Iterator<Item = Move<T::AccountId>>,
    ) -> DispatchResult {
        let (mut teller, now) = (Tellers::<T>::get(currency), Now::<T>::get());
        ensure!(teller.key == Some(who), Error::<T>::NotTheTeller);
        ensure!(teller.last.serial.checked_add(1) == Some(exchange.serial), Error::<T>::OutOfTurn);
        for (index, it) in (0..).zip(moves) {
            match with_storage_layer(|| Self::make(currency, it, teller.left(now))) {
                Ok(minted) => {
                    teller.count(now, minted);
                    exchange.made |= 1 << index;
                }
                Err(error) => Self::deposit_event(Event::MoveRefused { index, error }),
            }
        }
        teller.last = exchange;
        Tellers::<T>::insert(currency, teller);
        Self::deposit_event(Event::Exchanged { currency, exchange });
        Ok(())
    }
}
