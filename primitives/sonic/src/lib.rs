//! The Sonic zk-SNARK (Maller, Bowe, Kohlweiss and Meiklejohn, 2019) over BN254.
//!
//! Two things set this apart from the textbook scheme. Linear constraints are given as
//! [geometric runs](Run), so the verifier evaluates `s(z, y)` in logarithmic time with no helper.
//! And their right-hand sides may come from [committed polynomials](Input) that the verifier never
//! sees, or from the [product] of two. The mathematics is in `docs/design/protocol.md` and the
//! bytes are in `docs/reference/formats.md`.
//!
//! Without the `std` feature only the verifier is built.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod circuit;
pub mod encoding;
mod key;
pub mod product;
mod straus;
mod transcript;
pub mod verifier;

#[cfg(feature = "std")]
pub mod ceremony;
#[cfg(feature = "std")]
mod laurent;
#[cfg(feature = "std")]
pub mod msm;
#[cfg(feature = "std")]
pub mod prover;
#[cfg(feature = "std")]
pub mod string;

pub use ark_bn254::{Fr, G1Affine};
pub use circuit::{Circuit, Input, Run, Wire};
pub use key::{KeyError, PreparedKey, VerifyingKey};
pub use merlin::Transcript;

/// The length of a proof: eight points and scalars.
pub const PROOF_BYTES: usize = 256;

/// A proof, as it travels.
pub type Proof = [u8; PROOF_BYTES];

/// A BLAKE2b-256 hash.
pub type Digest = [u8; 32];

/// BLAKE2b-256, the hash of reference strings and keys.
pub fn digest(bytes: &[u8]) -> Digest {
    let mut out = [0; 32];
    out.copy_from_slice(blake2b_simd::Params::new().hash_length(32).hash(bytes).as_bytes());
    out
}
