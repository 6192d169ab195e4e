//! The reference string as a file: a header, then the powers of `x`, then the powers times `α`.
//!
//! Powers are stored in hashed chunks, and the string's id is the hash of the header that lists
//! those hashes. A reader therefore checks what it uses against the id without reading the rest.

mod header;
mod read;
mod write;

pub use header::{Contribution, Layout, MAX_CONTRIBUTIONS, MAX_NAME_BYTES};
pub use read::ReferenceString;
pub use write::{development_key, write_development};

pub(crate) use header::{Header, Section};
pub(crate) use write::{powers, write_from_secrets, write_with};

use crate::KeyError;

/// Why a reference string cannot be read, written or trusted.
#[derive(Debug, thiserror::Error)]
pub enum StringError {
    /// The file could not be read or written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Another kind of file.
    #[error("this is not a reference string")]
    NotAString,
    /// Another version.
    #[error("the reference string has version {0}, which this release does not know")]
    Version(u16),
    /// Shorter than its header says.
    #[error("the reference string is truncated")]
    Truncated,
    /// Damaged.
    #[error("the reference string is corrupted: {0}")]
    Corrupted(&'static str),
    /// Its G2 elements or sizes are bad.
    #[error("the reference string is corrupted: {0}")]
    Key(#[from] KeyError),
    /// It was made for other circuits.
    #[error("the reference string was not made for a circuit this large")]
    TooSmall,
    /// The gap is filled.
    #[error("the string contains g^alpha, with which anyone can prove a false statement")]
    ContainsAlpha,
    /// The points are valid but are not what they should be.
    #[error("the string is not well formed: {0}")]
    Malformed(&'static str),
    /// A proof of knowledge fails.
    #[error("contribution {0} does not build on the one before it")]
    Contribution(usize),
    /// No secret went into it.
    #[error("the string has no contribution, so its secrets are public")]
    NoContribution,
    /// A limit on contributions.
    #[error(
        "a string takes up to {MAX_CONTRIBUTIONS} contributions, each named in 1 to \
         {MAX_NAME_BYTES} bytes with no control characters"
    )]
    ContributionLimit,
}
