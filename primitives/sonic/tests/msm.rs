//! Every kernel against arkworks.

use ark_bn254::{Fr, G1Affine, G1Projective};
use ark_ec::{scalar_mul::ScalarMul, AffineRepr, PrimeGroup, VariableBaseMSM};
use ark_ff::{Field, UniformRand};
use parasol_sonic::msm::Kernel;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

fn random(count: usize, seed: u64) -> (Vec<G1Affine>, Vec<Fr>) {
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    let mut scalars = || (0..count).map(|_| Fr::rand(&mut rng)).collect::<Vec<_>>();
    (G1Projective::generator().batch_mul(&scalars()), scalars())
}

#[track_caller]
fn assert_agrees(bases: &[G1Affine], scalars: &[Fr]) {
    let expected = G1Projective::msm(bases, scalars).unwrap();
    for kernel in [Kernel::Portable, Kernel::Adx, Kernel::Ifma] {
        assert_eq!(kernel.msm(bases, scalars), expected, "{kernel:?}, {} points", bases.len());
    }
}

#[test]
fn random_inputs_of_awkward_lengths_agree() {
    for count in [0, 1, 2, 7, 8, 9, 63, 1000, 40_001] {
        let (bases, scalars) = random(count, count as u64);
        assert_agrees(&bases, &scalars);
    }
}

#[test]
fn short_extreme_and_equal_scalars_agree() {
    let (bases, _) = random(3000, 1);
    let mut rng = ChaCha20Rng::seed_from_u64(2);
    let mixed = |i: u64| match i % 5 {
        0 => Fr::from(0),
        1 => Fr::from(rng.gen::<u32>()),
        2 => Fr::from(2).pow([i % 254]),
        3 => Fr::from(2).pow([i % 254]) - Fr::ONE,
        _ => -Fr::from(i),
    };
    assert_agrees(&bases, &(0..3000).map(mixed).collect::<Vec<_>>());
    assert_agrees(&bases, &[-Fr::ONE; 3000]);
}

#[test]
fn repeated_opposite_and_infinite_bases_agree() {
    let (points, scalars) = random(600, 3);
    let pattern = [points[0], points[0], -points[0], points[0], G1Affine::zero(), points[1]];
    let bases = pattern.repeat(100);
    assert_agrees(&bases, &scalars);
    assert_agrees(&bases, &[scalars[0]; 600]);
}
