//! Fees for an account that has too few coins. They are burnt, as those in coins are.

use crate::{Burnt, Config, Currencies, Error, Event, FeeRates, Pallet};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungibles::{Balanced, Credit, Inspect};
use frame_support::traits::tokens::{Fortitude::Polite, Precision, Preservation::Preserve};
use parasol_policy::{AssetId, Balance, UNIT};
use sp_runtime::{helpers_128bit::multiply_by_rational_with_rounding, Rounding};

/// The most that a transaction can cost, taken before it runs.
pub struct Advance<T: Config> {
    credit: Credit<T::AccountId, T::Assets>,
    rate: Balance,
}

/// Rounded up, so that only what is free in coins is free in a currency.
fn convert(fee: Balance, rate: Balance) -> Balance {
    multiply_by_rational_with_rounding(fee, rate, UNIT, Rounding::Up).unwrap_or(Balance::MAX)
}

impl<T: Config> Pallet<T> {
    pub(crate) fn do_set_fee_rate(currency: AssetId, rate: Option<Balance>) -> DispatchResult {
        ensure!(Currencies::<T>::contains_key(currency), Error::<T>::UnknownCurrency);
        ensure!(rate != Some(0), Error::<T>::ZeroRate);
        let mut rates = FeeRates::<T>::get();
        rates.retain(|(other, _)| *other != currency);
        if let Some(rate) = rate {
            rates.try_push((currency, rate)).map_err(|_| Error::<T>::TooManyFeeCurrencies)?;
            rates.sort();
        }
        FeeRates::<T>::put(rates);
        Self::deposit_event(Event::FeeRateSet { currency, rate });
        Ok(())
    }

    /// The first currency in which `who` can pay a fee of that many coins, and its rate.
    pub fn fee_currency(who: &T::AccountId, fee: Balance) -> Option<(AssetId, Balance)> {
        FeeRates::<T>::get().into_iter().find(|(currency, rate)| {
            convert(fee, *rate) <= T::Assets::reducible_balance(*currency, who, Preserve, Polite)
        })
    }

    /// Takes that fee from `who`, if it can pay.
    pub fn advance_fee(who: &T::AccountId, fee: Balance) -> Option<Advance<T>> {
        let (currency, rate) = Self::fee_currency(who, fee)?;
        let amount = convert(fee, rate);
        let credit = T::Assets::withdraw(currency, who, amount, Precision::Exact, Preserve, Polite);
        Some(Advance { credit: credit.ok()?, rate })
    }

    /// Notes money that has left the supply, and that the issuer owes to no one.
    #[doc(hidden)]
    pub fn count_burnt(currency: AssetId, amount: Balance) {
        if amount > 0 {
            Burnt::<T>::mutate(currency, |total| *total = total.saturating_add(amount));
        }
    }

    /// Burns the actual `fee` out of an advance, and gives back the rest.
    pub fn settle_fee(who: &T::AccountId, Advance { credit, rate }: Advance<T>, fee: Balance) {
        let currency = credit.asset();
        let (paid, refund) = credit.split(convert(fee, rate));
        // The call may have frozen the currency, or closed the account. That must stay closed: it has
        // lost its nonce, so money in it would let its transactions be replayed.
        let refused = match frame_system::Pallet::<T>::account_exists(who) {
            true => T::Assets::resolve(who, refund).err(),
            false => Some(refund),
        };
        let unreturned = refused.map_or(0, |credit| credit.peek());
        let amount = paid.peek().saturating_add(unreturned);
        Self::count_burnt(currency, amount);
        Self::deposit_event(Event::FeePaid { who: who.clone(), currency, amount });
    }
}
