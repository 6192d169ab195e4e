//! The verifier's multi-scalar multiplication: few points, one thread, shared doublings.

use alloc::{vec, vec::Vec};
use ark_bn254::{g1::Config, Fq, Fr, G1Affine, G1Projective};
use ark_ec::{scalar_mul::glv::GLVConfig, AffineRepr};
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, Zero};

const WINDOW: usize = 4;
/// The odd multiples kept of each point.
const MULTIPLES: usize = 1 << (WINDOW - 2);
/// The fewest affine additions that are worth their one inversion.
const LEAST_PAIRS: usize = 64;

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

/// Adds each column's points in pairs, at six multiplications a pair where a projective sum takes
/// eleven. No point is infinity, before or after. Equal or opposite points cost no more.
fn halve(columns: &mut [Vec<G1Affine>]) {
    let run = |[p, q]: &[G1Affine; 2]| if p.x == q.x { p.y + q.y } else { q.x - p.x };
    let mut inverses: Vec<Fq> = columns.iter().flat_map(|it| it.as_chunks().0).map(run).collect();
    // Opposite points have a run of zero, which stays zero.
    ark_ff::serial_batch_inversion_and_mul(&mut inverses, &Fq::ONE);
    let mut inverses = inverses.into_iter();
    for column in columns {
        let add = |([p, q], inverse): (&[G1Affine; 2], Fq)| {
            let rise = if p.x == q.x { p.x.square() * Fq::from(3) } else { q.y - p.y };
            let slope = rise * inverse;
            let x = slope.square() - p.x - q.x;
            (!inverse.is_zero()).then(|| G1Affine::new_unchecked(x, slope * (p.x - x) - p.y))
        };
        let (pairs, odd) = column.as_chunks();
        *column =
            pairs.iter().zip(&mut inverses).filter_map(add).chain(odd.iter().copied()).collect();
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

    // A column has what is to be added at one bit.
    let bits = halves.iter().map(|half| half.digits.len()).max().unwrap_or(0);
    let mut columns = vec![Vec::new(); bits];
    for Half { digits, multiples } in halves.iter().filter(|half| !half.multiples[0].is_zero()) {
        for (column, digit) in columns.iter_mut().zip(digits).filter(|(_, digit)| **digit != 0) {
            let multiple = multiples[digit.unsigned_abs() as usize / 2];
            column.push(if *digit < 0 { -multiple } else { multiple });
        }
    }
    while columns.iter().map(|column| column.len() / 2).sum::<usize>() >= LEAST_PAIRS {
        halve(&mut columns);
    }
    let add = |total: G1Projective, column: &Vec<G1Affine>| {
        column.iter().fold(total.double(), |total, point| total + point)
    };
    columns.iter().rev().fold(G1Projective::ZERO, add)
}

#[cfg(test)]
#[test]
fn the_sum_is_the_plain_one_at_the_edges_too() {
    use ark_ec::CurveGroup;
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
    // So many that they are added in pairs, with equal and opposite points among those.
    let (one, other) = (G1Affine::rand(rng), G1Affine::rand(rng));
    for points in [&[one][..], &[one, -one], &[one, one, -one, G1Affine::identity(), other]] {
        for scalars in [&scalars[..], &scalars[10..11]] {
            let terms: Vec<_> = points
                .iter()
                .copied()
                .cycle()
                .zip(scalars.iter().copied().cycle())
                .take(101)
                .collect();
            let plain = terms.iter().map(|(point, scalar)| point.mul_bigint(scalar.into_bigint()));
            assert_eq!(sum(&terms), plain.sum::<G1Projective>());
        }
    }
}
