//! The proof's verifier in Wasm. The signature is left out: a runtime has host functions for that.
#![no_std]

extern crate alloc;

use alloc::vec::Vec;
use codec::Decode;
use core::hint::black_box;
use parasol_claim::{statement, Proof, Statement};
use parasol_sonic::{verifier, VerifyingKey};

#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

#[panic_handler]
fn trap(_: &core::panic::PanicInfo) -> ! {
    core::arch::wasm32::unreachable()
}

/// Prepares the key, verifies the sample claim that many times, and returns how many held.
#[no_mangle]
pub extern "C" fn verify(times: u32) -> u32 {
    let sample = &mut &include_bytes!(env!("PARASOL_SAMPLE_CLAIM"))[..];
    let (key, claim, proof) = <(Vec<u8>, Statement, Proof)>::decode(sample).unwrap();
    let key = VerifyingKey::from_bytes(&key).unwrap().prepare();
    let holds = |_: &u32| {
        let claim = black_box(&claim);
        let circuit = statement::circuit(claim).unwrap();
        verifier::verify(&key, statement::context(claim), &circuit, &proof).is_ok()
    };
    (0..times).filter(holds).count() as u32
}
