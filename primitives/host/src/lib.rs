//! The host function that verifies claims natively. It only delegates to `parasol-claim`.
//!
//! Old blocks replay through these functions, so a released version never changes its results: new
//! behaviour takes a new `#[version]`, beside the old.

#![cfg_attr(not(feature = "std"), no_std)]
// The macro generates undocumented items and the calls across the Wasm boundary.
#![allow(missing_docs, unsafe_code)]

extern crate alloc;

use alloc::vec::Vec;
use parasol_claim::{KeyInfo, NoticeStatement, Proof, Refusal, Statement};
use sp_runtime_interface::pass_by::{
    AllocateAndReturnByCodec, PassFatPointerAndDecode, PassFatPointerAndRead,
};
use sp_runtime_interface::runtime_interface;

#[cfg(any(feature = "std", feature = "runtime-benchmarks"))]
pub mod benchmarking;

#[cfg(feature = "std")]
fn under_key(
    key: &[u8],
    claims: &[(Statement, Proof)],
    verify: impl Fn(&parasol_claim::PreparedKey, &[(Statement, Proof)]) -> Vec<Result<(), Refusal>>,
) -> Vec<Result<(), Refusal>> {
    match parasol_claim::prepared_key(key) {
        Ok(key) => verify(&key, claims),
        Err(refusal) => alloc::vec![Err(refusal); claims.len()],
    }
}

/// Verification of claims, notices and keys.
#[runtime_interface]
pub trait ParasolVerifier {
    /// Checks the signatures and the proof of each claim, and gives a verdict on each, in order.
    #[version(1)]
    fn verify_claims(
        key: PassFatPointerAndRead<&[u8]>,
        claims: PassFatPointerAndDecode<Vec<(Statement, Proof)>>,
    ) -> AllocateAndReturnByCodec<Vec<Result<(), Refusal>>> {
        under_key(key, &claims, parasol_claim::verify_batch)
    }

    /// The same, where a claim with no size class is one of the second statement.
    #[version(2)]
    fn verify_claims(
        key: PassFatPointerAndRead<&[u8]>,
        claims: PassFatPointerAndDecode<Vec<(Statement, Proof)>>,
    ) -> AllocateAndReturnByCodec<Vec<Result<(), Refusal>>> {
        under_key(key, &claims, parasol_claim::verify_mixed_batch)
    }

    /// The same, for the second statement's converse too.
    #[version(3)]
    fn verify_claims(
        key: PassFatPointerAndRead<&[u8]>,
        claims: PassFatPointerAndDecode<Vec<(Statement, Proof)>>,
    ) -> AllocateAndReturnByCodec<Vec<Result<(), Refusal>>> {
        under_key(key, &claims, parasol_claim::verify_any_batch)
    }

    /// One verdict on all that version 3 takes. Refusing costs no more than accepting does.
    #[version(1)]
    fn verify_together(
        key: PassFatPointerAndRead<&[u8]>,
        claims: PassFatPointerAndDecode<Vec<(Statement, Proof)>>,
    ) -> AllocateAndReturnByCodec<Result<(), Refusal>> {
        parasol_claim::verify_together(&*parasol_claim::prepared_key(key)?, &claims)
    }

    /// Checks the signature on a "no data" notice.
    #[version(1)]
    fn verify_notice(
        notice: PassFatPointerAndDecode<NoticeStatement>,
    ) -> AllocateAndReturnByCodec<Result<(), Refusal>> {
        parasol_claim::verify_notice(&notice)
    }

    /// Checks a verifying key and describes it.
    #[version(1)]
    fn inspect_key(
        key: PassFatPointerAndRead<&[u8]>,
    ) -> AllocateAndReturnByCodec<Result<KeyInfo, Refusal>> {
        parasol_claim::inspect_key(key)
    }
}

/// What an executor must register, beside Substrate's own, to run the Parasol runtime.
#[cfg(feature = "std")]
pub type HostFunctions = parasol_verifier::HostFunctions;
