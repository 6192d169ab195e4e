//! The Parasol client, as a library. The `parasol` command is a thin layer over it.
//!
//! A policy goes from [`terms`] through [`draft`] to a [`policy_file`], which both parties keep.
//! When a period is over, [`data`] gets the providers' answers, [`claim`] proves, and [`chain`]
//! submits. Every function blocks: from async code, call it on a blocking thread.

pub mod chain;
pub mod claim;
pub mod data;
pub mod demo;
pub mod desk;
pub mod draft;
pub mod watch;

pub use parasol_cover::{agreement, backup, bond_file, funding, quorum, unit};
pub use parasol_cover::{audit, cover, form, keys, ledger, policy_file, status, strings, terms};
pub use parasol_cover::{from_hex, printable, rounded, to_hex, Account};
pub use parasol_underwriting::{estimate, plants, portfolio, quote, report, residual};
pub use parasol_underwriting::{investor, prospectus, retail};
