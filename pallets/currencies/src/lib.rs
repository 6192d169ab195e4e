//! The currencies that the council has admitted, and the fees that are paid in them.
//!
//! Each is an asset of the assets pallet, whose issuer mints and burns it against money held
//! elsewhere. Its symbol and its decimals are fixed here, out of the issuer's reach.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
mod fees;
mod registry;
#[allow(missing_docs)]
pub mod weights;

pub use fees::Advance;
pub use pallet::*;
pub use registry::Registry;
pub use weights::WeightInfo;

/// The most currencies that fees can be paid in. Each may be tried for every transaction.
pub const MAX_FEE_CURRENCIES: u32 = 8;

// The macro generates undocumented items.
#[allow(missing_docs)]
#[frame_support::pallet]
pub mod pallet {
    use super::*;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungibles::{metadata, Balanced, Create, Mutate};
    use frame_system::pallet_prelude::*;
    use parasol_policy::{AssetId, Balance, Currency, UpTo, MAX_NAME_BYTES, MAX_SYMBOL_BYTES};

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// The assets. Nothing else may create one, or change its metadata.
        type Assets: Create<Self::AccountId, AssetId = AssetId, Balance = Balance>
            + metadata::Mutate<Self::AccountId>
            + Mutate<Self::AccountId>
            + Balanced<Self::AccountId>;
        /// The council.
        type AdminOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// Benchmarked weights.
        type WeightInfo: WeightInfo;
    }

    /// Every currency that was ever admitted, numbered from zero.
    #[pallet::storage]
    pub type Currencies<T> = CountedStorageMap<_, Twox64Concat, AssetId, Currency>;

    /// Each one's number, by its symbol.
    #[pallet::storage]
    pub type Symbols<T> = StorageMap<_, Blake2_128Concat, UpTo<u8, MAX_SYMBOL_BYTES>, AssetId>;

    /// Those that no new policy or bond may be in.
    #[pallet::storage]
    pub type Suspended<T> = StorageMap<_, Twox64Concat, AssetId, ()>;

    /// The currencies that fees can be paid in, each with what one coin of fees costs in it.
    #[pallet::storage]
    pub type FeeRates<T> =
        StorageValue<_, UpTo<(AssetId, Balance), MAX_FEE_CURRENCIES>, ValueQuery>;

    /// What the chain has burnt of each by itself, as fees and as dust. Its issuer keeps that.
    #[pallet::storage]
    pub type Burnt<T> = StorageMap<_, Twox64Concat, AssetId, Balance, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(super) fn deposit_event)]
    pub enum Event<T: Config> {
        /// `issuer` may mint `currency`, and policies may be in it.
        Admitted { currency: Currency, issuer: T::AccountId },
        /// New policies and bonds may not be in `currency` if `suspended`, and otherwise may.
        SuspensionSet { currency: AssetId, suspended: bool },
        /// One coin of fees costs `rate` in `currency`. With none, it pays no fees.
        FeeRateSet { currency: AssetId, rate: Option<Balance> },
        /// `who` paid its fee with `amount` of `currency`, which is burnt.
        FeePaid { who: T::AccountId, currency: AssetId, amount: Balance },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// A symbol is 2 to 8 capital letters or digits, and begins with a letter.
        BadSymbol,
        /// The chain's coin, or another currency, has this symbol.
        SymbolInUse,
        /// A currency has at most 12 decimals.
        TooManyDecimals,
        /// There is no such currency.
        UnknownCurrency,
        /// A fee rate must be above zero.
        ZeroRate,
        /// Fees can be paid in at most 8 currencies.
        TooManyFeeCurrencies,
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Create a currency under the next number. `minimum` is the least that an account can
        /// hold of it, which is enough for that account to exist. Council only.
        #[pallet::call_index(0)]
        pub fn admit(
            origin: OriginFor<T>,
            symbol: UpTo<u8, MAX_SYMBOL_BYTES>,
            name: UpTo<u8, MAX_NAME_BYTES>,
            decimals: u8,
            issuer: T::AccountId,
            minimum: Balance,
            fee_rate: Option<Balance>,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            let id = Self::do_admit(symbol, name, decimals, issuer, minimum)?;
            Self::do_set_fee_rate(id, fee_rate)
        }

        /// Stop new policies and bonds in a currency, or allow them again. Those that exist carry
        /// on. Council only.
        #[pallet::call_index(1)]
        pub fn set_suspended(
            origin: OriginFor<T>,
            currency: AssetId,
            suspended: bool,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_set_suspended(currency, suspended)
        }

        /// Say what one coin of fees costs in a currency, or that it pays none. Council only.
        #[pallet::call_index(2)]
        pub fn set_fee_rate(
            origin: OriginFor<T>,
            currency: AssetId,
            rate: Option<Balance>,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_set_fee_rate(currency, rate)
        }
    }
}
