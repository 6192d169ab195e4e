//! Agreeing on a cover and proving a claim on it. Takes bytes and facts about the chain, and uses
//! no node, disk or clock, so that it can run in a browser.
//!
//! A [`Policy`] is drafted from [`terms`], and both parties check and keep it. When a period is
//! over, [`settle`] says what it is owed, and proves that.

mod address;
mod answer;
pub mod audit;
pub mod backup;
pub mod bond_file;
mod burden;
#[allow(deprecated)]
mod compat;
pub mod cover;
mod deadlines;
mod delay;
#[cfg(feature = "disk")]
#[allow(clippy::disallowed_methods)]
mod disk;
pub mod draft;
#[doc(hidden)]
pub mod fees;
#[allow(deprecated)]
mod format;
#[doc(hidden)]
pub mod freshness;
pub mod funding;
pub mod keys;
pub mod ledger;
mod policy;
pub mod settle;
pub mod status;
#[doc(hidden)]
pub mod strike;
pub mod strings;
pub mod terms;
#[doc(hidden)]
pub mod transfer;
mod view;

pub use answer::{Answer, Question};
pub use burden::Burden;
#[doc(hidden)]
pub use burden::LEAST_TO_SETTLE;
pub use compat::*;
pub use parasol_base::quantity::rounded;
#[doc(hidden)]
pub use policy::Course;
pub use policy::{Period, Policy, Reading, Seat, SharedTerms, TooHigh};
pub use view::{Public, Summary};

/// An account, written as SS58.
pub type Account = subxt_utils_accountid32::AccountId32;

/// Bytes as `0x…`.
pub fn to_hex(bytes: impl AsRef<[u8]>) -> String {
    format!("0x{}", hex::encode(bytes))
}

/// Hex with or without `0x`.
pub fn from_hex(text: &str) -> anyhow::Result<Vec<u8>> {
    Ok(hex::decode(text.trim().trim_start_matches("0x"))?)
}

/// Text from another party, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(300).collect()
}
