//! Each currency's teller: the key of the gateway between its issuer's bank account and the chain.
//!
//! That key is on a server, so it has less power than the issuer's. It can mint only up to a daily
//! cap, and can use no account but the currency's one-time accounts, which have no keys.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
mod moves;
#[allow(missing_docs)]
pub mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

// The macro generates undocumented items.
#[allow(missing_docs)]
#[frame_support::pallet]
pub mod pallet {
    use super::*;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungibles::{roles, Mutate};
    use frame_system::pallet_prelude::*;
    use parasol_policy::{AssetId, Balance, Exchange, Move, Teller, UpTo, MAX_MOVES};

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config + pallet_currencies::Config + pallet_insurance::Config
    {
        /// The currencies' assets.
        type Money: Mutate<Self::AccountId, AssetId = AssetId, Balance = Balance>
            + roles::Inspect<Self::AccountId>;
        /// Benchmarked weights.
        type Weights: WeightInfo;
    }

    /// Each currency's teller.
    #[pallet::storage]
    pub type Tellers<T: Config> =
        StorageMap<_, Twox64Concat, AssetId, Teller<T::AccountId>, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(super) fn deposit_event)]
    pub enum Event<T: Config> {
        /// `key` is `currency`'s teller, and can mint `cap` a day.
        TellerSet { currency: AssetId, key: Option<T::AccountId>, cap: Balance },
        /// The move at `index` of an exchange was not made.
        MoveRefused { index: u32, error: DispatchError },
        /// `currency`'s teller has made an exchange.
        Exchanged { currency: AssetId, exchange: Exchange },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// Only a currency's issuer can name its teller.
        NotTheIssuer,
        /// This key is not the currency's teller.
        NotTheTeller,
        /// An exchange's number must follow the last one's.
        OutOfTurn,
        /// The teller would mint more than its cap in a day.
        OverTheCap,
        /// The offer's premium is another amount, or in another currency.
        WrongPremium,
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Name a currency's teller, or none, and the most that it can mint in any 24 hours. Its
        /// issuer only.
        #[pallet::call_index(0)]
        #[pallet::weight(T::Weights::set_teller())]
        pub fn set_teller(
            origin: OriginFor<T>,
            currency: AssetId,
            key: Option<T::AccountId>,
            cap: Balance,
        ) -> DispatchResult {
            let issuer = <T::Money as roles::Inspect<_>>::issuer(currency);
            ensure!(issuer == Some(ensure_signed(origin)?), Error::<T>::NotTheIssuer);
            Tellers::<T>::mutate(currency, |it| (it.key, it.cap) = (key.clone(), cap));
            Self::deposit_event(Event::TellerSet { currency, key, cap });
            Ok(())
        }

        /// Make moves as a currency's teller. One that fails stops no other. Only one exchange can
        /// have each `serial`, and `Tellers` keeps the latest one's `mark` and which moves it made.
        #[pallet::call_index(1)]
        #[pallet::weight(Pallet::<T>::exchange_weight(moves))]
        pub fn exchange(
            origin: OriginFor<T>,
            currency: AssetId,
            serial: u64,
            mark: [u8; 16],
            moves: UpTo<Move<T::AccountId>, MAX_MOVES>,
        ) -> DispatchResult {
            let exchange = Exchange { serial, mark, made: 0 };
            Self::do_exchange(ensure_signed(origin)?, currency, exchange, moves.into_iter())
        }
    }
}
