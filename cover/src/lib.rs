//! Agreeing on a cover and proving a claim on it. Takes bytes and facts about the chain, and uses
//! no node, disk or clock, so that it can run in a browser.
//!
//! A policy goes from [`terms`] through [`draft`] to a [`policy_file`], which both parties check
//! and keep. When a period is over, [`claim`] proves.

mod address;
pub mod agreement;
pub mod audit;
pub mod backup;
pub mod bond_file;
pub mod claim;
pub mod cover;
mod deadlines;
#[cfg(feature = "disk")]
#[allow(clippy::disallowed_methods)]
mod disk;
pub mod draft;
pub mod form;
pub mod funding;
pub mod keys;
pub mod ledger;
pub mod policy_file;
pub mod quorum;
pub mod status;
pub mod strings;
mod summary;
pub mod terms;
pub mod unit;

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

/// Rounds for display.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

/// Text from another party, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(300).collect()
}
