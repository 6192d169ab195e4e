//! Admitting and suspending currencies.

use crate::{Config, Currencies, Error, Event, Pallet, Suspended, Symbols};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungibles::{metadata, Create};
use parasol_policy::*;

/// What other pallets ask of this one.
pub trait Registry {
    /// Whether a new policy or bond may be in a currency, and it is described truly.
    fn is_admitted(currency: &Currency) -> bool;

    /// Admits a currency that has the coin's decimals and the longest symbol.
    #[cfg(feature = "runtime-benchmarks")]
    fn admit_for_benchmark() -> Currency;
}

impl<T: Config> Registry for Pallet<T> {
    fn is_admitted(currency: &Currency) -> bool {
        Currencies::<T>::get(currency.id).as_ref() == Some(currency)
            && !Suspended::<T>::contains_key(currency.id)
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn admit_for_benchmark() -> Currency {
        crate::benchmarking::admitted::<T>()
    }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn do_admit(
        symbol: UpTo<u8, MAX_SYMBOL_BYTES>,
        name: UpTo<u8, MAX_NAME_BYTES>,
        decimals: u8,
        issuer: T::AccountId,
        minimum: Balance,
    ) -> Result<AssetId, DispatchError> {
        ensure!(is_symbol(&symbol), Error::<T>::BadSymbol);
        let is_taken = symbol[..] == *SYMBOL.as_bytes() || Symbols::<T>::contains_key(&symbol);
        ensure!(!is_taken, Error::<T>::SymbolInUse);
        ensure!(u32::from(decimals) <= DECIMALS, Error::<T>::TooManyDecimals);

        // No number is used twice, even if its asset is destroyed.
        let id = Currencies::<T>::count();
        T::Assets::create(id, issuer.clone(), true, minimum)?;
        <T::Assets as metadata::Mutate<_>>::set(
            id,
            &issuer,
            name.into(),
            symbol.to_vec(),
            decimals,
        )?;
        Symbols::<T>::insert(&symbol, id);
        let currency = Currency { id, symbol, decimals };
        Currencies::<T>::insert(id, &currency);
        Self::deposit_event(Event::Admitted { currency, issuer });
        Ok(id)
    }

    pub(crate) fn do_set_suspended(currency: AssetId, suspended: bool) -> DispatchResult {
        ensure!(Currencies::<T>::contains_key(currency), Error::<T>::UnknownCurrency);
        Suspended::<T>::set(currency, suspended.then_some(()));
        Self::deposit_event(Event::SuspensionSet { currency, suspended });
        Ok(())
    }
}
