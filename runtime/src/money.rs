//! Currencies, fees in them, their tellers, and bonds.

use crate::*;
use frame_support::traits::{AsEnsureOriginWithArg, ConstU128, ConstU32, Contains};
use frame_support::weights::Weight;
use pallet_currencies::{Advance, WeightInfo as _};
use pallet_transaction_payment::weights::SubstrateWeight;
use pallet_transaction_payment::{FungibleAdapter, OnChargeTransaction, TxCreditHold};
use parasol_policy::{AssetId, MAX_NAME_BYTES, UNIT};
use sp_runtime::traits::{DispatchInfoOf, PostDispatchInfoOf};
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionValidityError};

/// Who creates an asset, and who can force one. Only `Currencies.admit` does the first, and no one
/// the second: a council that could name its own issuer could take anyone's money.
#[cfg(not(feature = "runtime-benchmarks"))]
mod origins {
    use frame_support::traits::NeverEnsureOrigin;
    pub type Creator = NeverEnsureOrigin<crate::AccountId>;
    pub type Forcer = NeverEnsureOrigin<()>;
}

/// The SDK's benchmarks make their own assets.
#[cfg(feature = "runtime-benchmarks")]
mod origins {
    pub type Creator = frame_system::EnsureSigned<crate::AccountId>;
    pub type Forcer = frame_system::EnsureRoot<crate::AccountId>;
}

impl pallet_assets::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type Balance = Balance;
    type RemoveItemsLimit = ConstU32<100>;
    type AssetId = AssetId;
    type AssetIdParameter = codec::Compact<AssetId>;
    type ReserveData = ();
    type Currency = Balances;
    type CreateOrigin = AsEnsureOriginWithArg<origins::Creator>;
    type ForceOrigin = origins::Forcer;
    type AssetDeposit = ConstU128<0>;
    type AssetAccountDeposit = ConstU128<{ UNIT / 50 }>;
    type MetadataDepositBase = ConstU128<0>;
    type MetadataDepositPerByte = ConstU128<0>;
    type ApprovalDeposit = ConstU128<{ UNIT / 50 }>;
    type StringLimit = ConstU32<MAX_NAME_BYTES>;
    type Freezer = ();
    type Holder = AssetsHolder;
    type Extra = ();
    type CallbackHandle = ();
    type AssetIdAllocator = ();
    type WeightInfo = asset_weights::Measured;
    #[cfg(feature = "runtime-benchmarks")]
    type BenchmarkHelper = ();
}

impl pallet_assets_holder::Config for Runtime {
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeEvent = RuntimeEvent;
}

impl pallet_currencies::Config for Runtime {
    type Assets = Assets;
    type AdminOrigin = TwoThirdsOfCouncil;
    type WeightInfo = pallet_currencies::weights::Measured<Runtime>;
}

impl pallet_tellers::Config for Runtime {
    type Money = Assets;
    type Weights = pallet_tellers::weights::Measured<Runtime>;
}

impl pallet_bonds::Config for Runtime {
    type Vault = Insurance;
    type WeightInfo = pallet_bonds::weights::Measured<Runtime>;
}

/// Refuses the SDK's calls by which one account could spoil another's money.
pub struct KeepsMoneySound;

impl Contains<RuntimeCall> for KeepsMoneySound {
    fn contains(call: &RuntimeCall) -> bool {
        use pallet_assets::Call::{clear_metadata, set_metadata, touch_other};
        match call {
            // Wallets show amounts by these.
            RuntimeCall::Assets(set_metadata { .. } | clear_metadata { .. }) => false,
            // A balance that a stranger opened would never let its owner sign without coins.
            RuntimeCall::Assets(touch_other { .. }) => false,
            // Killing a pure proxy can unreserve more than its maker reserved, and so eat into
            // that account's holds. Its policies could then neither pay nor end.
            RuntimeCall::Proxy(pallet_proxy::Call::create_pure { .. }) => false,
            _ => true,
        }
    }
}

type InCoins = FungibleAdapter<Balances, ()>;

/// Takes a fee in coins or, from an account that has too few, in a currency. The transaction names
/// neither, so it is signed as it always was, by any wallet.
pub struct CoinsOrCurrency;

/// What a transaction has advanced for its fee.
pub enum Advanced {
    Coins(<InCoins as OnChargeTransaction<Runtime>>::LiquidityInfo),
    Currency(Advance<Runtime>),
}

impl Default for Advanced {
    fn default() -> Self {
        Self::Coins(None)
    }
}

impl TxCreditHold<Runtime> for CoinsOrCurrency {
    type Credit = <InCoins as TxCreditHold<Runtime>>::Credit;
}

impl OnChargeTransaction<Runtime> for CoinsOrCurrency {
    type Balance = Balance;
    type LiquidityInfo = Advanced;

    fn can_withdraw_fee(
        who: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfoOf<RuntimeCall>,
        fee: Balance,
        tip: Balance,
    ) -> Result<(), TransactionValidityError> {
        <InCoins as OnChargeTransaction<Runtime>>::can_withdraw_fee(who, call, info, fee, tip)
            .or_else(|error| Currencies::fee_currency(who, fee).map(drop).ok_or(error))
    }

    fn withdraw_fee(
        who: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfoOf<RuntimeCall>,
        fee: Balance,
        tip: Balance,
    ) -> Result<Advanced, TransactionValidityError> {
        <InCoins as OnChargeTransaction<Runtime>>::withdraw_fee(who, call, info, fee, tip)
            .map(Advanced::Coins)
            .ok()
            .or_else(|| Currencies::advance_fee(who, fee).map(Advanced::Currency))
            .ok_or(InvalidTransaction::Payment.into())
    }

    fn correct_and_deposit_fee(
        who: &AccountId,
        info: &DispatchInfoOf<RuntimeCall>,
        post_info: &PostDispatchInfoOf<RuntimeCall>,
        fee: Balance,
        tip: Balance,
        advanced: Advanced,
    ) -> Result<(), TransactionValidityError> {
        match advanced {
            Advanced::Coins(coins) => {
                <InCoins as OnChargeTransaction<Runtime>>::correct_and_deposit_fee(
                    who, info, post_info, fee, tip, coins,
                )
            }
            Advanced::Currency(advance) => {
                Currencies::settle_fee(who, advance, fee);
                Ok(())
            }
        }
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn endow_account(who: &AccountId, amount: Balance) {
        <InCoins as OnChargeTransaction<Runtime>>::endow_account(who, amount)
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn minimum_balance() -> Balance {
        EXISTENTIAL_DEPOSIT
    }
}

impl pallet_transaction_payment::WeightInfo for CoinsOrCurrency {
    fn charge_transaction_payment() -> Weight {
        SubstrateWeight::<Runtime>::charge_transaction_payment()
            .saturating_add(pallet_currencies::weights::Measured::<Runtime>::charge_fee())
    }
}
