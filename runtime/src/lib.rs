//! The Parasol runtime: money, a council of insurers, their treasuries, insurance and bonds.

#![cfg_attr(not(feature = "std"), no_std)]
// The runtime macros generate undocumented items and the entry points from the host.
#![allow(missing_docs, unsafe_code)]

#[cfg(feature = "std")]
include!(concat!(env!("OUT_DIR"), "/wasm_binary.rs"));

extern crate alloc;

mod apis;
mod asset_weights;
mod configs;
mod governance;
mod money;
mod priority;
mod record;
mod treasuries;

pub use apis::*;
pub use configs::*;
pub use governance::*;
pub use money::*;
pub use parasol_policy::Balance;
pub use treasuries::*;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use sp_runtime::traits::BlakeTwo256;
use sp_runtime::{generic, AccountId32, MultiAddress, MultiSignature, OpaqueExtrinsic};
use sp_version::RuntimeVersion;

/// An account.
pub type AccountId = AccountId32;
/// A block's header.
pub type Header = generic::Header<u32, BlakeTwo256>;
/// A block.
pub type Block = generic::Block<Header, UncheckedExtrinsic>;
/// A block as the node sees it.
pub type OpaqueBlock = generic::Block<Header, OpaqueExtrinsic>;
/// An extrinsic.
pub type UncheckedExtrinsic = generic::UncheckedExtrinsic<
    MultiAddress<AccountId, ()>,
    RuntimeCall,
    MultiSignature,
    TxExtension,
>;

/// Only extensions that every wallet knows. Skipping the fee is invisible in the metadata.
pub type TxExtension = (
    frame_system::CheckNonZeroSender<Runtime>,
    frame_system::CheckSpecVersion<Runtime>,
    frame_system::CheckTxVersion<Runtime>,
    frame_system::CheckGenesis<Runtime>,
    frame_system::CheckEra<Runtime>,
    frame_system::CheckNonce<Runtime>,
    frame_system::CheckWeight<Runtime>,
    pallet_skip_feeless_payment::SkipCheckIfFeeless<
        Runtime,
        pallet_transaction_payment::ChargeTransactionPayment<Runtime>,
    >,
);

/// Runs blocks.
pub type Executive = frame_executive::Executive<
    Runtime,
    Block,
    frame_system::ChainContext<Runtime>,
    Runtime,
    AllPalletsWithSystem,
>;

sp_runtime::impl_opaque_keys! {
    /// The keys that a validator's node holds.
    pub struct SessionKeys {
        pub aura: Aura,
        pub grandpa: Grandpa,
    }
}

/// The version attribute reads only literals, so each spec version is an expansion of its own.
macro_rules! version {
    ($spec_version:tt) => {
        /// This runtime's version.
        #[sp_version::runtime_version]
        pub const VERSION: RuntimeVersion = RuntimeVersion {
            spec_name: Cow::Borrowed("parasol"),
            impl_name: Cow::Borrowed("parasol"),
            authoring_version: 1,
            spec_version: $spec_version,
            impl_version: 1,
            apis: apis::RUNTIME_API_VERSIONS,
            transaction_version: 1,
            system_version: 1,
        };
    };
}
#[cfg(not(feature = "next-version"))]
version!(4);
#[cfg(feature = "next-version")]
version!(5);

#[frame_support::runtime]
mod runtime {
    #[runtime::runtime]
    #[runtime::derive(
        RuntimeCall,
        RuntimeEvent,
        RuntimeError,
        RuntimeOrigin,
        RuntimeFreezeReason,
        RuntimeHoldReason,
        RuntimeTask,
        RuntimeViewFunction
    )]
    pub struct Runtime;

    #[runtime::pallet_index(0)]
    pub type System = frame_system;
    #[runtime::pallet_index(1)]
    pub type Timestamp = pallet_timestamp;
    #[runtime::pallet_index(2)]
    pub type Balances = pallet_balances;
    #[runtime::pallet_index(3)]
    pub type TransactionPayment = pallet_transaction_payment;
    #[runtime::pallet_index(4)]
    pub type SkipFeelessPayment = pallet_skip_feeless_payment;
    #[runtime::pallet_index(5)]
    pub type Assets = pallet_assets;
    #[runtime::pallet_index(6)]
    pub type AssetsHolder = pallet_assets_holder;
    #[runtime::pallet_index(7)]
    pub type Currencies = pallet_currencies;

    // Genesis is built in this order: the council, then its validators, then their keys.
    #[runtime::pallet_index(10)]
    pub type Council = pallet_collective<Instance1>;
    #[runtime::pallet_index(11)]
    pub type CouncilMembership = pallet_membership<Instance1>;
    #[runtime::pallet_index(12)]
    pub type Consortium = pallet_consortium;
    #[runtime::pallet_index(13)]
    pub type Session = pallet_session;
    #[runtime::pallet_index(14)]
    pub type Aura = pallet_aura;
    #[runtime::pallet_index(15)]
    pub type Grandpa = pallet_grandpa;

    #[runtime::pallet_index(20)]
    pub type Insurance = pallet_insurance;
    #[runtime::pallet_index(21)]
    pub type Bonds = pallet_bonds;
    #[runtime::pallet_index(22)]
    pub type Tellers = pallet_tellers;

    #[runtime::pallet_index(30)]
    pub type Utility = pallet_utility;
    #[runtime::pallet_index(31)]
    pub type Multisig = pallet_multisig;
    #[runtime::pallet_index(32)]
    pub type Proxy = pallet_proxy;
}
