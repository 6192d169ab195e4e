//! From attestations to a proof.

use crate::attestation::data_polynomial;
use crate::statement::{circuit, context, Gates, BLINDERS};
use crate::{Attestation, IndexTerms, Proof, Refusal, Statement};
use ark_ff::AdditiveGroup;
use parasol_sonic::prover::{self as sonic, ProvingKey, Witness};
use parasol_sonic::Fr;
use rand::{CryptoRng, RngCore};

/// Why no claim was proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProveError {
    /// The parts do not belong together.
    #[error("the attestations, the weights and the proving key do not fit the statement")]
    Mismatch,
    /// The claim is false. Of a converse, that means that the index is below.
    #[error("the index is not below the threshold")]
    NotBelow,
    /// The verifier would refuse the statement whatever the proof.
    #[error(transparent)]
    Statement(#[from] Refusal),
}

impl From<sonic::ProveError> for ProveError {
    fn from(error: sonic::ProveError) -> Self {
        match error {
            sonic::ProveError::Size => Self::Mismatch,
            sonic::ProveError::Unsatisfied => Self::NotBelow,
        }
    }
}

/// Every wire of the claim's circuit. If the claim is false, the bits do not add up.
pub fn witness(
    statement: &Statement,
    terms: &IndexTerms,
    attestations: &[Attestation],
) -> Result<Witness, ProveError> {
    let samples: Vec<_> = attestations.iter().map(|source| &source.samples[..]).collect();
    let index = terms.evaluate(&samples).ok_or(ProveError::Mismatch)?;
    let p = terms.polynomial(statement.class).ok_or(ProveError::Mismatch)?;
    if !(1..=crate::MAX_SOURCES as usize).contains(&attestations.len()) {
        return Err(ProveError::Mismatch);
    }
    let gates = Gates::new(statement.class, attestations.len());
    let (slots, used) = (gates.slots as usize, gates.slots as usize * attestations.len());
    let zeros = || vec![Fr::ZERO; gates.count as usize];
    let mut witness = Witness { a: zeros(), b: zeros(), c: zeros(), inputs: Vec::new() };
    let Witness { a, b, c, inputs } = &mut witness;
    let put = |wires: &mut [Fr], gate: u32, values: &[Fr]| {
        wires[gate as usize - 1..][..values.len()].copy_from_slice(values);
    };

    for (index, source) in (0..).zip(attestations) {
        let d = data_polynomial(&source.samples, &source.blinding, gates.slots);
        put(a, 1 + index * gates.slots, &d[..slots]);
        put(b, 1 + index * gates.slots, &d[slots..2 * slots]);
        put(a, gates.data_blinders + index * BLINDERS, &d[2 * slots..]);
        inputs.push(d);
    }
    put(b, gates.weighted, &p[..used]);
    put(a, gates.terms, &p[used..]);
    inputs.push(p);
    for sample in 0..used {
        a[gates.weighted as usize - 1 + sample] = a[sample] * b[sample];
    }
    let bits = index.bits(statement);
    put(a, gates.bits, &bits);
    put(b, gates.bits, &bits);
    c.iter_mut().zip(a.iter().zip(b)).for_each(|(c, (a, b))| *c = *a * *b);
    Ok(witness)
}

/// Proves a statement. `progress` is called [`sonic::STEPS`] times.
///
/// Check the attestations first: a proof over data that was not signed is made but never verifies.
pub fn prove(
    key: &ProvingKey,
    statement: &Statement,
    terms: &IndexTerms,
    attestations: &[Attestation],
    rng: &mut (impl RngCore + CryptoRng),
    progress: &mut dyn FnMut(),
) -> Result<Proof, ProveError> {
    let circuit = circuit(statement)?;
    let witness = witness(statement, terms, attestations)?;
    Ok(sonic::prove(key, context(statement), &circuit, &witness, rng, progress)?)
}
