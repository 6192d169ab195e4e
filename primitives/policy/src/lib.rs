//! A policy as the chain sees it, shared by the pallet and the client. Nothing here is secret.
//!
//! `A` is the account type throughout.

#![no_std]

extern crate alloc;

mod bond;
mod funding;
mod quorum;
mod record;
mod registry;
mod settlement;
mod state;
mod teller;
mod terms;

pub use bounded_collections::{BoundedVec, ConstU32};
pub use {
    bond::*, funding::*, quorum::*, record::*, registry::*, settlement::*, state::*, teller::*,
    terms::*,
};

/// An amount in the chain's smallest unit.
pub type Balance = u128;
/// Milliseconds: since the Unix epoch for a time, or a length of time.
pub type Millis = u64;
/// The hash of a policy's insurer and terms, so that accepting an id accepts exactly those terms.
pub type PolicyId = [u8; 32];
/// A provider's number.
pub type ProviderId = u32;
/// A verifying key's number.
pub type KeyId = u32;

/// The decimal places of one coin.
pub const DECIMALS: u32 = 12;
/// One coin.
pub const UNIT: Balance = 10u128.pow(DECIMALS);
/// The coin's symbol.
pub const SYMBOL: &str = "PSL";

/// The most tiers in a policy.
pub const MAX_TIERS: u32 = 8;
/// The most periods in a policy.
pub const MAX_PERIODS: u32 = 60;
/// The most members in a community.
pub const MAX_MEMBERS: u32 = 500;
/// The most keys of a multisig.
pub const MAX_SIGNATORIES: u32 = 32;
/// How far ahead a deadline can be: ten years.
pub const MAX_TERM: Millis = 3653 * 86_400_000;
/// How long one party's consent to cancel stands: a day.
pub const CANCEL_WINDOW: Millis = 86_400_000;

/// Up to `N` items.
pub type UpTo<T, const N: u32> = BoundedVec<T, ConstU32<N>>;

/// Derives what a type needs to be stored on chain and passed in calls.
macro_rules! on_chain {
    ($($item:item)*) => { $(
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[derive(codec::Encode, codec::Decode, codec::DecodeWithMemTracking, codec::MaxEncodedLen)]
        #[derive(scale_info::TypeInfo)]
        $item
    )* };
}
use on_chain;
