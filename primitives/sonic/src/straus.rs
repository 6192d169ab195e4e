//! The verifier's multi-scalar multiplication: few points, one thread, shared doublings.

use alloc::vec::Vec;
use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, BigInteger, PrimeField};

const WINDOW: usize = 4;
/// The odd multiples kept of each point.
const MULTIPLES: usize = 1 << (WINDOW - 2);

/// `Σ scalar · point`.
pub(crate) fn sum(terms: &[(G1Affine, Fr)]) -> G1Projective {
    let mut table = Vec::with_capacity(terms.len() * MULTIPLES);
    for (point, _) in terms {
        let point = G1Projective::from(*point);
        let twice = point.double();
        table.extend(core::iter::successors(Some(point), |p| Some(*p + twice)).take(MULTIPLES));
    }
    let table = G1Projective::normalize_batch(&table);
    let digits: Vec<Vec<i64>> = terms
        .iter()
        .map(|(_, scalar)| scalar.into_bigint().find_wnaf(WINDOW).expect("WINDOW is in 2..64; qed"))
        .collect();

    let mut total = G1Projective::ZERO;
    for position in (0..digits.iter().map(Vec::len).max().unwrap_or(0)).rev() {
        total.double_in_place();
        for (digits, multiples) in digits.iter().zip(table.chunks(MULTIPLES)) {
            let digit = digits.get(position).copied().unwrap_or(0);
            let multiple = &multiples[digit.unsigned_abs() as usize / 2];
            match digit.signum() {
                1 => total += multiple,
                -1 => total -= multiple,
                _ => {}
            }
        }
    }
    total
}
