//! The workload under bellman's Sonic, written in its native gates.

use crate::workload::Workload;
use ark_bn254::{Fr as ArkFr, G1Projective};
use ark_ec::{scalar_mul::ScalarMul, PrimeGroup};
use ark_ff::{BigInteger, Field as _, PrimeField as _, UniformRand};
use bellman_ce::{
    pairing::{
        bn256::{Bn256, Fr, FrRepr, G1Affine, G1Uncompressed, G2Affine},
        ff::{Field, PrimeField},
        CurveAffine, CurveProjective, EncodedPoint,
    },
    sonic::{
        cs::{Circuit, Coeff, ConstraintSystem, LinearCombination},
        helped::{prover::create_proof_on_srs, MultiVerifier, Proof},
        sonic::Basic,
        srs::SRS,
    },
    SynthesisError,
};

fn scalar(value: ArkFr) -> Fr {
    Fr::from_repr(FrRepr(value.into_bigint().0)).unwrap()
}

#[derive(Clone, Copy)]
struct Claim<'a>(&'a Workload);

impl Circuit<Bn256> for Claim<'_> {
    fn synthesize<CS: ConstraintSystem<Bn256>>(
        &self,
        system: &mut CS,
    ) -> Result<(), SynthesisError> {
        let small = |value: u64| Fr::from_repr(value.into()).unwrap();
        let gate = |a: Fr, b: Fr| {
            let mut c = a;
            c.mul_assign(&b);
            (a, b, c)
        };
        let bound = system.alloc_input(|| Ok(scalar(self.0.bound)))?;
        let (mut total, whole) = (LinearCombination::zero() - bound, Coeff::Full(small(10_000)));
        for [f, l, w] in &self.0.samples {
            let mut value = Fr::zero();
            let (_, _, albedo) = system
                .multiply(|| Ok(gate(small(*f), small(*l))).inspect(|gate| value = gate.2))?;
            let (copy, _, part) = system.multiply(|| Ok(gate(value, small(*w))))?;
            system.enforce_zero(LinearCombination::from(albedo) - copy);
            total = total + (whole, part);
        }
        let mut place = Fr::one();
        for bit in &self.0.bits {
            let (a, b, c) =
                system.multiply(|| Ok(gate(small((*bit).into()), small((*bit).into()))))?;
            system.enforce_zero(LinearCombination::from(a) - b);
            system.enforce_zero(LinearCombination::from(a) - c);
            total = total - (Coeff::Full(place), a);
            place.double();
        }
        system.enforce_zero(total);
        Ok(())
    }
}

/// `SRS::new` takes many minutes at these sizes, mostly on G2 points that nothing reads. This makes
/// the same G1 points with arkworks, and the three G2 points that the verifier needs.
fn reference_string(gates: usize) -> SRS<Bn256> {
    let (d, [x, alpha]) = (4 * gates + 16, [(); 2].map(|()| ArkFr::rand(&mut rand::thread_rng())));
    let inverse = x.inverse().unwrap();
    let convert = |point: ark_bn254::G1Affine| -> G1Affine {
        let mut encoded = G1Uncompressed::empty();
        encoded
            .as_mut()
            .copy_from_slice(&[point.x, point.y].map(|c| c.into_bigint().to_bytes_be()).concat());
        encoded.into_affine_unchecked().unwrap()
    };
    let powers = |first: ArkFr, ratio: ArkFr, count: usize| {
        let exponents: Vec<_> =
            std::iter::successors(Some(first), |e| Some(*e * ratio)).take(count).collect();
        G1Projective::generator().batch_mul(&exponents).into_iter().map(convert).collect()
    };
    let h = |exponent: ArkFr| G2Affine::one().mul(scalar(exponent)).into_affine();
    let mut string = SRS::dummy(d, Fr::one(), Fr::one());
    string.g_positive_x = powers(ArkFr::ONE, x, d + 1);
    string.g_negative_x = powers(ArkFr::ONE, inverse, d + 1);
    string.g_positive_x_alpha = powers(alpha * x, x, d);
    string.g_negative_x_alpha = powers(alpha * inverse, inverse, d);
    string.h_positive_x_alpha[..2].copy_from_slice(&[h(alpha), h(alpha * x)]);
    string.h_negative_x[d - gates] = h(inverse.pow([(d - gates) as u64]));
    string
}

pub struct Prover<'a> {
    claim: Claim<'a>,
    string: SRS<Bn256>,
}

impl<'a> Prover<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        // One more gate holds the constant and the public input.
        let gates = 2 * workload.samples.len() + workload.bits.len() + 1;
        Self { claim: Claim(workload), string: reference_string(gates) }
    }

    pub fn prove(&self) -> Proof<Bn256> {
        create_proof_on_srs::<_, _, Basic>(&self.claim, &self.string).unwrap()
    }

    pub fn verify(&self, proof: &Proof<Bn256>) {
        let rng = bellman_rand::thread_rng();
        let mut verifier =
            MultiVerifier::<_, _, Basic, _>::new(self.claim, &self.string, rng).unwrap();
        verifier.add_proof(proof, &[scalar(self.claim.0.bound)], |_, _| None);
        assert!(verifier.check_all());
    }
}
