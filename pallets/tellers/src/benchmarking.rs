//! Benchmarks, each at its call's worst. A cover adds the weights of the two calls that it makes.

use crate::*;
use frame_benchmarking::v2::*;
use frame_support::traits::fungibles::{roles::Inspect, Mutate};
use frame_system::RawOrigin;
use pallet_currencies::Registry;
use parasol_policy::{one_time_account, AssetId, Move, UpTo, MAX_MOVES, UNIT};

/// A currency, and its issuer, who is its teller too.
fn with_teller<T: Config>() -> (AssetId, T::AccountId) {
    let currency = pallet_currencies::Pallet::<T>::admit_for_benchmark().id;
    let issuer = T::Money::issuer(currency).expect("it has just been made");
    let (origin, key) = (RawOrigin::Signed(issuer.clone()).into(), Some(issuer.clone()));
    assert!(Pallet::<T>::set_teller(origin, currency, key, 100 * UNIT).is_ok());
    (currency, issuer)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn set_teller() {
        let (currency, issuer) = with_teller::<T>();
        #[extrinsic_call]
        _(RawOrigin::Signed(issuer), currency, Some(account("teller", 0, 0)), 7);
        assert_eq!(Tellers::<T>::get(currency).cap, 7);
    }

    // Each opens an account.
    #[benchmark]
    fn exchange_mints(m: Linear<0, MAX_MOVES>) {
        let (currency, teller) = with_teller::<T>();
        let moves = (0..m).map(|at| Move::Mint { to: account("payee", at, 0), amount: UNIT });
        let moves = UpTo::truncate_from(moves.collect());
        #[extrinsic_call]
        exchange(RawOrigin::Signed(teller), currency, 1, [1; 16], moves);
        assert_eq!(Tellers::<T>::get(currency).last.made.count_ones(), m);
    }

    // Each closes one.
    #[benchmark]
    fn exchange_burns(m: Linear<0, MAX_MOVES>) {
        let (currency, teller) = with_teller::<T>();
        let funded = |at: u32| {
            let tag = [at as u8; 16];
            let account = one_time_account(currency, &tag).expect("an account has 32 bytes");
            assert!(T::Money::mint_into(currency, &account, UNIT).is_ok());
            Move::Burn { tag, amount: UNIT }
        };
        let moves = UpTo::truncate_from((0..m).map(funded).collect());
        #[extrinsic_call]
        exchange(RawOrigin::Signed(teller), currency, 1, [1; 16], moves);
        assert_eq!(Tellers::<T>::get(currency).last.made.count_ones(), m);
    }
}
