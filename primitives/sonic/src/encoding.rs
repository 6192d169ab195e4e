//! Strict 32- and 64-byte encodings: each value has exactly one, and infinity has none.

use ark_bn254::{Fr, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_serialize::{CanonicalDeserialize, CanonicalSerialize};

fn encode<T: CanonicalSerialize, const N: usize>(value: &T) -> [u8; N] {
    let mut bytes = [0; N];
    value.serialize_compressed(&mut bytes[..]).expect("callers pass the type's own size; qed");
    bytes
}

/// Encodes a scalar, little-endian.
pub fn scalar_bytes(scalar: &Fr) -> [u8; 32] {
    encode(scalar)
}

/// Encodes a point of G1, compressed.
pub fn g1_bytes(point: &G1Affine) -> [u8; 32] {
    encode(point)
}

/// Encodes a point of G2, compressed.
pub fn g2_bytes(point: &G2Affine) -> [u8; 64] {
    encode(point)
}

/// Decodes a scalar below the modulus.
pub fn scalar(bytes: &[u8; 32]) -> Option<Fr> {
    Fr::deserialize_compressed(&bytes[..]).ok()
}

/// Decodes a finite point of G1.
///
/// Refusing infinity leaves one encoding for each point: arkworks already refuses an `x` past the
/// modulus, and no point of a group of odd order is its own negative.
pub fn g1(bytes: &[u8; 32]) -> Option<G1Affine> {
    G1Affine::deserialize_compressed(&bytes[..]).ok().filter(|point| !point.is_zero())
}

/// Decodes a finite point in the prime-order subgroup of G2.
pub fn g2(bytes: &[u8; 64]) -> Option<G2Affine> {
    G2Affine::deserialize_compressed(&bytes[..]).ok().filter(|point| !point.is_zero())
}

/// Takes the next `N` bytes off the front of `input`.
pub(crate) fn take<'a, const N: usize>(input: &mut &'a [u8]) -> Option<&'a [u8; N]> {
    let (head, rest) = input.split_first_chunk()?;
    *input = rest;
    Some(head)
}
