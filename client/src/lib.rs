//! The chain and the providers, and what is done with them. `docs/reference/library.md` has an
//! example.
//!
//! [`draft`] makes a [`Policy`], which both parties keep. When a period is over, its [`Case`] gets
//! the providers' answers and proves, and [`chain`] submits. Every function blocks: from async code,
//! call it on a blocking thread. Nothing is printed: warnings go to the `log` facade.

mod case;
pub mod chain;
mod claim_file;
#[allow(deprecated)]
mod compat;
mod course;
mod coverage;
mod decide;
mod draft;
mod kept;
mod poll;
mod providers;
mod signers;

pub use case::Case;
pub use claim_file::{AnyClaimFile, ClaimFile, QuorumClaimFile};
pub use decide::{Decision, Step};
pub use draft::draft;
pub use providers::Providers;
#[doc(hidden)]
pub use {
    case::policy_files, coverage::Reach, draft::draft_for, poll::Patience, providers::Declined,
    signers::Signers,
};

pub use parasol_cover::settle::{Haste, Owed, Settler};
pub use parasol_cover::{keys::Key, terms::TermsFile, Account, Burden, Policy};
pub use parasol_files::strings::Strings;
