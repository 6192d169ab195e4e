//! Verifying claims and notices: what the host function runs.

use crate::attestation::{attestation_message, notice_message};
use crate::statement::{circuit, circuit_sizes, context};
use crate::{KeyInfo, NoticeStatement, Proof, Refusal, SizeClass, Statement, MAX_KEYS};
use parasol_sonic::verifier::{self as sonic, Openings, VerifyError};
use parasol_sonic::{PreparedKey, VerifyingKey};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// Checks that `key` is a verifying key for every size class up to some largest one.
pub fn inspect_key(key: &[u8]) -> Result<KeyInfo, Refusal> {
    let key = VerifyingKey::from_bytes(key).map_err(|_| Refusal::MalformedKey)?;
    let largest_class = SizeClass::all().take(key.sizes().count()).last();
    let largest_class = largest_class.filter(|class| key.sizes().eq(circuit_sizes(*class)));
    let largest_class = largest_class.ok_or(Refusal::MalformedKey)?;
    Ok(KeyInfo { string: key.string, largest_class, forgeable: key.is_forgeable() })
}

/// Decodes and prepares a key, once in the life of the process. A chain cannot hold more keys than
/// are remembered, so no run of claims can make this slow.
pub fn prepared_key(bytes: &[u8]) -> Result<Arc<PreparedKey>, Refusal> {
    static KEYS: Mutex<VecDeque<(Vec<u8>, Arc<PreparedKey>)>> = Mutex::new(VecDeque::new());
    let mut keys = KEYS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, key)) = keys.iter().find(|(known, _)| known == bytes) {
        return Ok(key.clone());
    }
    let key =
        Arc::new(VerifyingKey::from_bytes(bytes).map_err(|_| Refusal::MalformedKey)?.prepare());
    keys.push_front((bytes.to_vec(), key.clone()));
    keys.truncate(MAX_KEYS as usize);
    Ok(key)
}

/// Everything but the pairings.
fn read<'k>(
    key: &'k PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<Openings<'k>, Refusal> {
    let circuit = circuit(statement)?;
    let slots = statement.class.slots(statement.sources.len());
    for source in &statement.sources {
        let signed = &source.endorsement;
        let message = attestation_message(
            &statement.genesis,
            &key.string,
            &source.request,
            slots,
            &signed.commitment,
        );
        if !signed.signer.verifies(&message, &signed.signature) {
            return Err(Refusal::BadSignature);
        }
    }
    sonic::read(key, context(statement), &circuit, proof).map_err(|error| match error {
        VerifyError::Circuit => Refusal::MalformedStatement,
        VerifyError::Encoding => Refusal::MalformedProof,
        VerifyError::Pairing => Refusal::InvalidProof,
    })
}

/// A verdict on each claim, by one pairing check if they all hold and one more each if not.
pub fn verify_batch(key: &PreparedKey, claims: &[(Statement, Proof)]) -> Vec<Result<(), Refusal>> {
    let read: Vec<_> =
        claims.iter().map(|(statement, proof)| read(key, statement, proof)).collect();
    let readable: Vec<_> = read.iter().flatten().collect();
    let all_hold = readable.len() > 1 && sonic::check(key, &readable);
    let verdict = |claim: &Result<Openings, Refusal>| {
        let openings = claim.as_ref().map_err(|refusal| *refusal)?;
        (all_hold || sonic::check(key, &[openings])).then_some(()).ok_or(Refusal::InvalidProof)
    };
    read.iter().map(verdict).collect()
}

/// Verifies one claim: every provider's signature, and the proof.
pub fn verify(key: &PreparedKey, statement: &Statement, proof: &Proof) -> Result<(), Refusal> {
    sonic::check(key, &[&read(key, statement, proof)?]).then_some(()).ok_or(Refusal::InvalidProof)
}

/// Verifies a "no data" notice.
pub fn verify_notice(notice: &NoticeStatement) -> Result<(), Refusal> {
    let message = notice_message(&notice.genesis, &notice.request);
    notice.signer.verifies(&message, &notice.signature).then_some(()).ok_or(Refusal::BadSignature)
}
