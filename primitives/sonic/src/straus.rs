//! The verifier's multi-scalar multiplication: few points, one thread, shared doublings.

use alloc::vec::Vec;
use ark_bn254::{g1::Config, Fq, Fr, G1Affine, G1Projective};
use ark_ec::scalar_mul::glv::GLVConfig;
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, Zero};

const WINDOW: usize = 5;
/// The odd multiples kept of each point.
const MULTIPLES: usize = 1 << (WINDOW - 2);

/// As arkworks' `normalize_batch`, which would hand even four points to other threads.
pub(crate) fn normalize(points: &[G1Projective]) -> Vec<G1Affine> {
    let mut inverses: Vec<Fq> = points.iter().map(|point| point.z).collect();
    ark_ff::serial_batch_inversion_and_mul(&mut inverses, &Fq::ONE);
    let affine = |(point, inverse): (&G1Projective, Fq)| {
        let square = inverse.square();
        match point.is_zero() {
            true => G1Affine::identity(),
            false => G1Affine::new_unchecked(point.x * square, point.y * square * inverse),
        }
    };
    points.iter().zip(inverses).map(affine).collect()
}

/// A scalar of at most about 128 bits in signed digits, with the multiples of its point.
struct Half {
    digits: Vec<i64>,
    multiples: [G1Affine; MULTIPLES],
}

impl Half {
    fn new((is_positive, scalar): (bool, Fr), multiples: [G1Affine; MULTIPLES]) -> Self {
        let digits = scalar.into_bigint().find_wnaf(WINDOW).expect("WINDOW is in 2..64; qed");
        Self { digits, multiples: if is_positive { multiples } else { multiples.map(|p| -p) } }
    }
}

/// `Σ scalar · point`. The curve's endomorphism splits each long scalar into two halves.
pub(crate) fn sum(terms: &[(G1Affine, Fr)]) -> G1Projective {
    let mut table = Vec::with_capacity(terms.len() * MULTIPLES);
    for (point, _) in terms {
        let point = G1Projective::from(*point);
        let twice = point.double();
        table.extend(core::iter::successors(Some(point), |p| Some(*p + twice)).take(MULTIPLES));
    }
    let mut halves = Vec::with_capacity(2 * terms.len());
    for ((_, scalar), multiples) in terms.iter().zip(normalize(&table).as_chunks().0) {
        if scalar.into_bigint().num_bits() <= 128 {
            halves.push(Half::new((true, *scalar), *multiples));
            continue;
        }
        let (plain, mapped) = Config::scalar_decomposition(*scalar);
        halves.push(Half::new(plain, *multiples));
        halves.push(Half::new(mapped, multiples.each_ref().map(Config::endomorphism_affine)));
    }

    let mut total = G1Projective::ZERO;
    for position in (0..halves.iter().map(|half| half.digits.len()).max().unwrap_or(0)).rev() {
        total.double_in_place();
        for Half { digits, multiples } in &halves {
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

#[cfg(test)]
#[test]
fn the_sum_is_the_plain_one_at_the_edges_too() {
    use ark_ec::{AffineRepr, CurveGroup};
    use ark_ff::UniformRand;
    let rng = &mut <rand_chacha::ChaCha20Rng as rand::SeedableRng>::seed_from_u64(0);
    let edges =
        [Fr::ZERO, Fr::ONE, u128::MAX.into(), Fr::from(u128::MAX) + Fr::ONE, Config::LAMBDA];
    let scalars: Vec<Fr> = edges.into_iter().chain((0..50).map(|_| Fr::rand(rng))).collect();
    for point in [G1Affine::generator(), G1Affine::identity(), G1Affine::rand(rng)] {
        for scalar in scalars.iter().flat_map(|scalar| [*scalar, -*scalar]) {
            let sums = [
                sum(&[(point, scalar), (point, scalar)]),
                sum(&[(point, scalar), (-point, scalar)]),
            ];
            let twice = point.mul_bigint(scalar.double().into_bigint()).into_affine();
            assert_eq!(normalize(&sums), [twice, G1Affine::identity()]);
        }
    }
}
