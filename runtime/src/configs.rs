//! Blocks, the coin and insurance.

use crate::*;
use frame_support::traits::{ConstBool, ConstU128, ConstU32, ConstU64, ConstU8};
use frame_support::traits::{InsideBoth, VariantCountOf};
use frame_support::weights::constants::{ParityDbWeight, WEIGHT_REF_TIME_PER_SECOND};
use frame_support::weights::{ConstantMultiplier, Weight};
use frame_support::{derive_impl, dispatch::DispatchClass, parameter_types, PalletId};
use frame_system::limits::{BlockLength, BlockWeights};
use pallet_transaction_payment::{Multiplier, TargetedFeeAdjustment};
use parasol_policy::UNIT;
use sp_runtime::{FixedPointNumber, Perbill, Perquintill};

/// The least that an account can hold.
pub const EXISTENTIAL_DEPOSIT: Balance = UNIT / 1000;
/// The share of a block that ordinary calls may fill.
const NORMAL_SHARE: Perbill = Perbill::from_percent(90);
/// The time that the slowest processor measured takes, in percent of the weights.
const SLOWEST_PERCENT: u64 = 130;
/// A third of a six-second slot on that processor, which leaves time to send and import the block.
const BLOCK_WEIGHT: Weight =
    Weight::from_parts(2 * WEIGHT_REF_TIME_PER_SECOND * 100 / SLOWEST_PERCENT, u64::MAX);

/// Anyone may close a motion, ahead of ordinary calls and at a fee that never rises. So the
/// council's class of calls gets a quarter of a block, not the usual whole.
fn block_weights() -> BlockWeights {
    let mut weights = BlockWeights::with_sensible_defaults(BLOCK_WEIGHT, NORMAL_SHARE);
    let class = weights.per_class.get_mut(DispatchClass::Operational);
    (class.max_total, class.max_extrinsic) = (Some(BLOCK_WEIGHT / 4), Some(BLOCK_WEIGHT / 5));
    weights
}

parameter_types! {
    pub const Version: RuntimeVersion = VERSION;
    pub RuntimeBlockWeights: BlockWeights = block_weights();
    pub RuntimeBlockLength: BlockLength = BlockLength::builder()
        .max_length(5 << 20)
        .modify_max_length_for_class(DispatchClass::Normal, |length| *length = NORMAL_SHARE * *length)
        .build();
    pub BlockMillis: u64 = pallet_consortium::BlockMillis::<Runtime>::get();
    pub HalfBlockMillis: u64 = BlockMillis::get() / 2;
    pub IdleWeight: Weight = BLOCK_WEIGHT / 2;
    pub const InsurancePot: PalletId = PalletId(*b"parasol/");

    // Full blocks double the fees in about 150 blocks, so a flood grows dearer as it goes on.
    pub const TargetFullness: Perquintill = Perquintill::from_percent(50);
    pub FeeVariability: Multiplier = Multiplier::saturating_from_rational(1, 100);
    pub LeastMultiplier: Multiplier = Multiplier::saturating_from_integer(1);
    pub MostMultiplier: Multiplier = Multiplier::saturating_from_integer(1000);
}

#[derive_impl(frame_system::config_preludes::SolochainDefaultConfig)]
impl frame_system::Config for Runtime {
    type BaseCallFilter = InsideBoth<KeepsChainGovernable, KeepsMoneySound>;
    type SingleBlockMigrations = pallet_insurance::migrations::ToVersion2<Runtime>;
    type Block = Block;
    type BlockWeights = RuntimeBlockWeights;
    type BlockLength = RuntimeBlockLength;
    type BlockHashCount = ConstU32<4096>;
    type DbWeight = ParityDbWeight;
    type Version = Version;
    type AccountData = pallet_balances::AccountData<Balance>;
    type SS58Prefix = frame_support::traits::ConstU16<42>;
}

impl pallet_timestamp::Config for Runtime {
    type Moment = u64;
    type OnTimestampSet = (Aura, Insurance);
    type MinimumPeriod = HalfBlockMillis;
    type WeightInfo = pallet_timestamp::weights::SubstrateWeight<Runtime>;
}

impl pallet_aura::Config for Runtime {
    type AuthorityId = sp_consensus_aura::sr25519::AuthorityId;
    type DisabledValidators = ();
    type MaxAuthorities = MaxMembers;
    type AllowMultipleBlocksPerSlot = ConstBool<false>;
    type SlotDuration = BlockMillis;
}

// Nothing is staked, so there is nothing to slash: the council removes a validator that misbehaves.
impl pallet_grandpa::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type WeightInfo = ();
    type MaxAuthorities = MaxMembers;
    type MaxNominators = ConstU32<0>;
    type MaxSetIdSessionEntries = ConstU64<0>;
    type KeyOwnerProof = sp_core::Void;
    type EquivocationReportSystem = ();
}

impl pallet_balances::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeFreezeReason = RuntimeFreezeReason;
    type WeightInfo = pallet_balances::weights::SubstrateWeight<Runtime>;
    type Balance = Balance;
    type DustRemoval = ();
    type ExistentialDeposit = ConstU128<EXISTENTIAL_DEPOSIT>;
    type AccountStore = System;
    type ReserveIdentifier = [u8; 8];
    type FreezeIdentifier = RuntimeFreezeReason;
    type MaxLocks = ConstU32<1>;
    type MaxReserves = ConstU32<0>;
    type MaxFreezes = VariantCountOf<RuntimeFreezeReason>;
    type DoneSlashHandler = ();
}

// Fees are burnt, so that no member gains by them. A millisecond of weight costs 0.001.
impl pallet_transaction_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type OnChargeTransaction = CoinsOrCurrency;
    type OperationalFeeMultiplier = ConstU8<5>;
    type WeightToFee = ConstantMultiplier<Balance, ConstU128<1>>;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<{ UNIT / 100_000 }>>;
    type FeeMultiplierUpdate = TargetedFeeAdjustment<
        Self,
        TargetFullness,
        FeeVariability,
        LeastMultiplier,
        MostMultiplier,
    >;
    type WeightInfo = CoinsOrCurrency;
}

impl pallet_skip_feeless_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
}

impl pallet_insurance::Config for Runtime {
    type Currency = Balances;
    type Assets = AssetsHolder;
    type Currencies = Currencies;
    type Bonds = Bonds;
    type RuntimeHoldReason = RuntimeHoldReason;
    type AdminOrigin = TwoThirdsOfCouncil;
    type PalletId = InsurancePot;
    type DepositPerByte = ConstU128<{ UNIT / 10_000 }>;
    type KeptOutcomes = ConstU32<100_000>;
    type IdleWeight = IdleWeight;
    type WeightInfo = pallet_insurance::weights::Measured<Runtime>;
}
