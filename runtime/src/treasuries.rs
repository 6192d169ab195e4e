//! Accounts with more than one key: multisigs, proxies, and batches of calls.
//!
//! Each of these wraps a call. The wrapped call meets the runtime's filter and its own origin check
//! all the same, and the wrapper always pays its fee.

use crate::*;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use frame_support::traits::{ConstU128, ConstU32, InstanceFilter};
use parasol_policy::UNIT;

/// The deposit for a record, and for each account in it, at about the price of a policy's bytes.
type RecordDeposit = ConstU128<{ UNIT / 50 }>;
type AccountDeposit = ConstU128<{ UNIT / 200 }>;

/// What a proxy may do for an account.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    scale_info::TypeInfo,
)]
pub enum ProxyType {
    /// Everything.
    #[default]
    Any,
    /// Offer policies and withdraw offers.
    Desk,
}

impl InstanceFilter<RuntimeCall> for ProxyType {
    fn filter(&self, call: &RuntimeCall) -> bool {
        use pallet_insurance::Call::{
            offer, offer_funded, offer_quorum, offer_with_burden, withdraw,
        };
        use pallet_utility::Call::{batch, batch_all, force_batch};
        // A batch hands this filter on to its calls. A multisig or a further proxy would not.
        *self == Self::Any
            || matches!(
                call,
                RuntimeCall::Insurance(
                    offer { .. }
                        | offer_quorum { .. }
                        | offer_funded { .. }
                        | offer_with_burden { .. }
                        | withdraw { .. }
                ) | RuntimeCall::Utility(batch { .. } | batch_all { .. } | force_batch { .. })
            )
    }

    fn is_superset(&self, other: &Self) -> bool {
        *self == Self::Any || self == other
    }
}

impl pallet_proxy::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type ProxyType = ProxyType;
    type ProxyDepositBase = RecordDeposit;
    type ProxyDepositFactor = AccountDeposit;
    type MaxProxies = ConstU32<32>;
    type MaxPending = ConstU32<32>;
    type CallHasher = BlakeTwo256;
    type AnnouncementDepositBase = RecordDeposit;
    type AnnouncementDepositFactor = AccountDeposit;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_proxy::weights::SubstrateWeight<Runtime>;
}

impl pallet_multisig::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type DepositBase = RecordDeposit;
    type DepositFactor = AccountDeposit;
    type MaxSignatories = ConstU32<{ parasol_policy::MAX_SIGNATORIES }>;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_multisig::weights::SubstrateWeight<Runtime>;
}

impl pallet_utility::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type PalletsOrigin = OriginCaller;
    type WeightInfo = pallet_utility::weights::SubstrateWeight<Runtime>;
}
