//! The claim statements, attestations and wire types. Knows no chain and no file.
//!
//! The first statement stands at the top, and the [`second`] in its own module.
//!
//! With no feature this is only the types that a runtime passes around. `verifier` adds the
//! statements, and `std` adds signatures, attestations and the prover.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod class;
mod wire;
pub use class::SizeClass;
pub use wire::*;

#[cfg(feature = "verifier")]
pub mod second;
#[cfg(feature = "verifier")]
pub mod statement;

#[cfg(feature = "std")]
mod attestation;
#[cfg(feature = "std")]
pub mod identity;
#[cfg(feature = "std")]
mod index;
#[cfg(feature = "std")]
mod prover;
#[cfg(feature = "std")]
mod query;
#[cfg(feature = "std")]
mod request;
#[cfg(feature = "std")]
mod secret;
#[cfg(feature = "std")]
mod signature;
#[cfg(feature = "std")]
pub mod synthetic;
#[cfg(feature = "std")]
mod verifier;
#[cfg(feature = "std")]
pub use {
    attestation::*, index::*, prover::*, query::*, request::*, secret::*, signature::*, verifier::*,
};
