//! The workload under Groth16, which needs a ceremony for each circuit.

use crate::workload::Workload;
use ark_bn254::{Bn254, Fr};
use ark_groth16::{prepare_verifying_key, Groth16, PreparedVerifyingKey, Proof, ProvingKey};
use ark_relations::{
    lc,
    r1cs::{ConstraintSynthesizer, ConstraintSystemRef, LinearCombination, Result, Variable},
};

impl ConstraintSynthesizer<Fr> for &Workload {
    fn generate_constraints(self, system: ConstraintSystemRef<Fr>) -> Result<()> {
        let wire = |value: Fr| system.new_witness_variable(|| Ok(value));
        let mut total = vec![(-Fr::from(1), system.new_input_variable(|| Ok(self.bound))?)];
        for sample in &self.samples {
            let [f, l, w] = sample.map(Fr::from);
            let [f, l, w, albedo, part] =
                [f, l, w, f * l, f * l * w].map(|value| wire(value).unwrap());
            system.enforce_constraint(f.into(), l.into(), albedo.into())?;
            system.enforce_constraint(albedo.into(), w.into(), part.into())?;
            total.push((Fr::from(10_000), part));
        }
        let mut place = Fr::from(1);
        for bit in &self.bits {
            let bit = wire(Fr::from(*bit))?;
            system.enforce_constraint(bit.into(), bit.into(), bit.into())?;
            total.push((-place, bit));
            place += place;
        }
        system.enforce_constraint(LinearCombination(total), Variable::One.into(), lc!())
    }
}

pub struct Prover<'a> {
    workload: &'a Workload,
    proving: ProvingKey<Bn254>,
    verifying: PreparedVerifyingKey<Bn254>,
}

impl<'a> Prover<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        let rng = &mut rand::thread_rng();
        let proving =
            Groth16::<Bn254>::generate_random_parameters_with_reduction(workload, rng).unwrap();
        Self { workload, verifying: prepare_verifying_key(&proving.vk), proving }
    }

    pub fn prove(&self) -> Proof<Bn254> {
        let rng = &mut rand::thread_rng();
        Groth16::<Bn254>::create_random_proof_with_reduction(self.workload, &self.proving, rng)
            .unwrap()
    }

    pub fn verify(&self, proof: &Proof<Bn254>) {
        assert!(
            Groth16::<Bn254>::verify_proof(&self.verifying, proof, &[self.workload.bound]).unwrap()
        );
    }
}
