//! Benchmarks, each at its call's worst.

use crate::*;
use frame_benchmarking::v2::*;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungibles::{Inspect, Mutate};
use parasol_policy::{Currency, UpTo, DECIMALS, MAX_NAME_BYTES, UNIT};

fn name() -> UpTo<u8, MAX_NAME_BYTES> {
    UpTo::truncate_from(alloc::vec![b'n'; MAX_NAME_BYTES as usize])
}

pub fn admitted<T: Config>() -> Currency {
    let symbol = alloc::format!("C{:07}", Currencies::<T>::count()).into_bytes();
    let (symbol, issuer) = (UpTo::truncate_from(symbol), account("issuer", 0, 0));
    let id = Pallet::<T>::do_admit(symbol, name(), DECIMALS as u8, issuer, 1);
    id.ok().and_then(Currencies::<T>::get).expect("the symbol is new")
}

/// Fills that many places of the fee rates, and returns the last currency.
fn paying_fees<T: Config>(count: u32) -> u32 {
    for _ in 0..count {
        assert!(Pallet::<T>::do_set_fee_rate(admitted::<T>().id, Some(UNIT)).is_ok());
    }
    Currencies::<T>::count() - 1
}

fn council<T: Config>() -> Result<T::RuntimeOrigin, BenchmarkError> {
    T::AdminOrigin::try_successful_origin().map_err(|()| BenchmarkError::Weightless)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn admit() -> Result<(), BenchmarkError> {
        let (origin, last) = (council::<T>()?, paying_fees::<T>(MAX_FEE_CURRENCIES - 1));
        let (symbol, issuer) = (UpTo::truncate_from(b"LONGEST8".to_vec()), account("bank", 0, 0));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, symbol, name(), 2, issuer, 1, Some(100));
        assert!(T::Assets::asset_exists(last + 1));
        Ok(())
    }

    #[benchmark]
    fn set_suspended() -> Result<(), BenchmarkError> {
        let (origin, currency) = (council::<T>()?, admitted::<T>());
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, currency.id, true);
        assert!(!Pallet::<T>::is_admitted(&currency));
        Ok(())
    }

    #[benchmark]
    fn set_fee_rate() -> Result<(), BenchmarkError> {
        let (origin, last) = (council::<T>()?, paying_fees::<T>(MAX_FEE_CURRENCIES));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, last, Some(7));
        assert!(FeeRates::<T>::get().contains(&(last, 7)));
        Ok(())
    }

    // The account has too little of every currency but the last, and gets some of it back.
    #[benchmark]
    fn charge_fee() {
        let (who, last) = (account("payer", 0, 0), paying_fees::<T>(MAX_FEE_CURRENCIES));
        for currency in 0..=last {
            let amount = if currency == last { 10 * UNIT } else { 2 };
            assert!(T::Assets::mint_into(currency, &who, amount).is_ok());
        }
        #[block]
        {
            assert!(Pallet::<T>::fee_currency(&who, 2 * UNIT).is_some());
            let advance = Pallet::<T>::advance_fee(&who, 2 * UNIT).expect("it can pay");
            Pallet::<T>::settle_fee(&who, advance, UNIT);
        }
        assert_eq!(T::Assets::balance(last, &who), 9 * UNIT);
    }
}
