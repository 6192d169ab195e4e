//! The released paths. Each hands over to the crate that now does the work.

#[deprecated(note = "use `parasol_client::Case`")]
pub mod claim;
#[deprecated(note = "use `parasol_client::Case`")]
pub mod data;
#[deprecated(note = "use `parasol_client::draft`")]
pub mod draft;
#[deprecated(note = "use the crate `parasol-watcher`")]
pub mod watch;

mod case;

use parasol_base::document::Document;

pub use parasol_client::chain;
pub use parasol_cover::{agreement, backup, bond_file, funding, quorum, unit};
pub use parasol_cover::{audit, cover, form, keys, ledger, policy_file, status, strings, terms};
pub use parasol_cover::{from_hex, printable, rounded, to_hex, Account};
pub use parasol_underwriting::{estimate, plants, portfolio, quote, report, residual};
pub use parasol_underwriting::{investor, prospectus, retail};

/// An insurer's desk.
pub mod desk {
    pub use parasol_desk::{serve, Access, Desk, Page, Settings};
}

/// The same value as another type with the same file, such as a generic one as either instance.
fn recast<T: Document>(file: anyhow::Result<zeroize::Zeroizing<Vec<u8>>>) -> anyhow::Result<T> {
    T::from_json(&file?)
}
