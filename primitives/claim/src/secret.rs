//! Salts, blinding seeds and private keys.

use crate::statement::BLINDERS;
use ark_ff::PrimeField;
use codec::Encode;
use parasol_sonic::Fr;
use rand::{CryptoRng, RngCore};
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

/// Thirty-two random bytes.
#[derive(Clone, PartialEq, Eq, Encode, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct Secret(#[serde(with = "hex")] pub [u8; 32]);

impl Secret {
    /// A fresh secret.
    pub fn random(rng: &mut (impl RngCore + CryptoRng)) -> Self {
        let mut secret = Self([0; 32]);
        rng.fill_bytes(&mut secret.0);
        secret
    }

    /// The blinders that this seed stands for.
    pub fn blinders(&self) -> impl Iterator<Item = Fr> + '_ {
        (0..BLINDERS as u8).map(|index| {
            let mut hash = blake2b_simd::State::new();
            hash.update(b"parasol/blinder/v1").update(&self.0).update(&[index]);
            Fr::from_le_bytes_mod_order(hash.finalize().as_bytes())
        })
    }
}
