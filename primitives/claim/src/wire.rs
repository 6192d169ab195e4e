//! What crosses from a claimant to the chain, and from the runtime to the host function.
//!
//! These encodings are part of the host functions, and never change.

use crate::SizeClass;
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use serde::{Deserialize, Serialize};

/// The most sources that one claim blends.
pub const MAX_SOURCES: u32 = 4;
/// The most claims that one call verifies.
pub const MAX_BATCH: u32 = 64;
/// The most verifying keys that a chain holds, and that the verifier keeps prepared.
pub const MAX_KEYS: u32 = 64;
/// The longest verifying key.
pub const MAX_KEY_BYTES: u32 = 4608;

/// A 256-bit hash.
pub type Hash = [u8; 32];
/// A polynomial commitment: a compressed BN254 point.
pub type Commitment = [u8; 32];
/// A provider's signature, in its key's scheme. ECDSA is `r ‖ s` with the lower `s`.
pub type Signature = [u8; 64];
/// A Sonic proof.
pub type Proof = [u8; 256];

/// Hundredths of a percent.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct BasisPoints(pub u16);

impl BasisPoints {
    /// One hundred percent.
    pub const WHOLE: Self = Self(10_000);

    /// As a fraction of one.
    pub fn fraction(self) -> f64 {
        f64::from(self.0) / f64::from(Self::WHOLE.0)
    }
}

impl core::fmt::Display for BasisPoints {
    fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
        write!(f, "{}%", f64::from(self.0) / 100.0)
    }
}

/// A provider's public key.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub enum PublicKey {
    /// ECDSA on secp256k1, compressed.
    Ecdsa([u8; 33]),
    /// Ed25519.
    Ed25519([u8; 32]),
    /// Schnorr on Ristretto255.
    Sr25519([u8; 32]),
}

impl PublicKey {
    /// The provider of development chains, as whom **anyone can sign**.
    pub const DEVELOPMENT: Self = Self::Ecdsa([
        3, 67, 242, 209, 236, 4, 79, 69, 51, 232, 172, 205, 228, 201, 22, 72, 239, 47, 215, 200,
        178, 119, 22, 246, 186, 141, 176, 35, 36, 9, 194, 140, 219,
    ]);
}

/// The public part of an attestation: a provider's signature on its commitment to the imagery.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Encode,
    Decode,
    DecodeWithMemTracking,
    MaxEncodedLen,
    TypeInfo,
)]
pub struct Endorsement {
    /// The key that signed.
    pub signer: PublicKey,
    /// The commitment to the imagery, `[D]`.
    pub commitment: Commitment,
    /// The signature.
    pub signature: Signature,
}

/// One source of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Source {
    /// The digest of the request that the policy agreed on.
    pub request: Hash,
    /// The provider's answer to it.
    pub endorsement: Endorsement,
}

/// "In this period of this policy, the index is below this share of the expected sunlight", or as
/// its [converse](Self::converse) that it is not.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Statement {
    /// The chain's genesis hash.
    pub genesis: Hash,
    /// The policy's id.
    pub policy: Hash,
    /// The period, from zero.
    pub period: u8,
    /// The threshold, `ε`.
    pub threshold: BasisPoints,
    /// The policy's size class, or [`SizeClass::CONVERSE`].
    pub class: SizeClass,
    /// The commitment to the period's weights, `[P]`.
    pub terms: Commitment,
    /// The sources, in the policy's order.
    pub sources: Vec<Source>,
}

impl Statement {
    /// The statement that the index is not below the threshold. Only the second statement has one.
    pub fn converse(self) -> Option<Self> {
        (self.class == SizeClass::NONE).then_some(Self { class: SizeClass::CONVERSE, ..self })
    }

    /// Whether it says that the index is not below the threshold.
    pub fn is_converse(&self) -> bool {
        self.class == SizeClass::CONVERSE
    }
}

/// "This provider has no data for this request."
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct NoticeStatement {
    /// The chain's genesis hash.
    pub genesis: Hash,
    /// The request's digest.
    pub request: Hash,
    /// The key that signed.
    pub signer: PublicKey,
    /// The signature.
    pub signature: Signature,
}

/// What the chain needs to know of a verifying key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct KeyInfo {
    /// The id of the reference string that proofs must be made with.
    pub string: Hash,
    /// The key verifies every size class up to this one.
    pub largest_class: SizeClass,
    /// Whether it is a development key, whose proofs anyone can forge.
    pub forgeable: bool,
}

/// Why the verifier refuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, thiserror::Error)]
pub enum Refusal {
    /// The size class or the number of sources is out of range.
    #[error("the statement is malformed")]
    MalformedStatement,
    /// The verifying key does not decode.
    #[error("the verifying key is malformed")]
    MalformedKey,
    /// A commitment is not a point.
    #[error("a commitment is not a valid point")]
    MalformedCommitment,
    /// A signature is wrong.
    #[error("the provider's signature does not cover this data and request")]
    BadSignature,
    /// The proof does not decode.
    #[error("the proof is not a valid encoding")]
    MalformedProof,
    /// The pairing check fails.
    #[error("the proof does not hold")]
    InvalidProof,
}
