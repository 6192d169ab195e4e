//! From attestations to a proof.

use super::request::add_source;
use super::statement::{circuit, context};
use super::{Attestation, IndexTerms};
use crate::{Proof, ProveError, Statement};
use ark_ff::AdditiveGroup;
use parasol_sonic::prover::{ProvingKey, Witness};
use parasol_sonic::{product, Fr};
use rand::{CryptoRng, RngCore};

/// The bits, `D` and `P`. If the claim is false, the bits do not add up.
pub fn witness(
    statement: &Statement,
    terms: &IndexTerms,
    attestations: &[Attestation],
) -> Result<Witness, ProveError> {
    let values: Vec<_> = attestations.iter().map(|source| &source.samples[..]).collect();
    let index = terms.evaluate(&values).ok_or(ProveError::Mismatch)?;
    let mut d = vec![Fr::ZERO; terms.key_len().ok_or(ProveError::Mismatch)? as usize];
    let fill_d = || {
        for (source, data) in attestations.iter().enumerate() {
            add_source(&mut d, &data.samples, &data.blinding, source, attestations.len());
        }
    };
    let p = rayon::join(fill_d, || terms.polynomial()).1.ok_or(ProveError::Mismatch)?;
    let bits = index.bits(statement);
    Ok(Witness { a: bits.clone(), b: bits.clone(), c: bits, inputs: vec![d, p] })
}

/// Proves a statement. `progress` is called [`STEPS`](parasol_sonic::prover::STEPS) times.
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
    Ok(product::prover::prove(key, context(statement), &circuit, &witness, rng, progress)?)
}
