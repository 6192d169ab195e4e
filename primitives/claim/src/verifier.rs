//! Verifying claims and notices: what the host function runs.

use crate::attestation::{attestation_message, notice_message};
use crate::second::statement as second;
use crate::statement::{circuit, circuit_sizes, context};
use crate::{
    Hash, KeyInfo, NoticeStatement, Proof, Refusal, SizeClass, Source, Statement, MAX_KEYS,
};
use parasol_sonic::verifier::{self as sonic, Openings, VerifyError};
pub use parasol_sonic::PreparedKey;
use parasol_sonic::{product, VerifyingKey};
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

/// Does everything but the pairings.
type Reader = for<'k> fn(&'k PreparedKey, &Statement, &Proof) -> Result<Openings<'k>, Refusal>;

/// Checks each source's signature on the `message` for its number and itself.
fn check_signatures(
    statement: &Statement,
    message: impl Fn(u8, &Source) -> Hash,
) -> Result<(), Refusal> {
    let is_signed = |(index, source): (u8, &Source)| {
        source.endorsement.signer.verifies(&message(index, source), &source.endorsement.signature)
    };
    (0..).zip(&statement.sources).all(is_signed).then_some(()).ok_or(Refusal::BadSignature)
}

fn refusal(error: VerifyError) -> Refusal {
    match error {
        VerifyError::Circuit => Refusal::MalformedStatement,
        VerifyError::Encoding => Refusal::MalformedProof,
        VerifyError::Pairing => Refusal::InvalidProof,
    }
}

fn read_first<'k>(
    key: &'k PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<Openings<'k>, Refusal> {
    let circuit = circuit(statement)?;
    let slots = statement.class.slots(statement.sources.len());
    check_signatures(statement, |_, Source { request, endorsement }| {
        attestation_message(
            &statement.genesis,
            &key.string,
            request,
            slots,
            &endorsement.commitment,
        )
    })?;
    sonic::read(key, context(statement), &circuit, proof).map_err(refusal)
}

fn read_second<'k>(
    key: &'k PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<Openings<'k>, Refusal> {
    let (circuit, genesis) = (second::circuit(statement)?, &statement.genesis);
    check_signatures(statement, |index, Source { request, endorsement }| {
        let place = [index, statement.sources.len() as u8];
        second::attestation_message(genesis, &key.string, request, place, &endorsement.commitment)
    })?;
    product::verifier::read(key, second::context(statement), &circuit, proof).map_err(refusal)
}

fn read_either<'k>(
    key: &'k PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<Openings<'k>, Refusal> {
    let read = if statement.class == SizeClass::NONE { read_second } else { read_first };
    read(key, statement, proof)
}

fn read_any<'k>(
    key: &'k PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<Openings<'k>, Refusal> {
    let read = if statement.is_converse() { read_second } else { read_either };
    read(key, statement, proof)
}

fn finish(key: &PreparedKey, openings: &Openings) -> Result<(), Refusal> {
    sonic::check(key, &[openings]).then_some(()).ok_or(Refusal::InvalidProof)
}

fn verify_all(
    key: &PreparedKey,
    claims: &[(Statement, Proof)],
    read: Reader,
) -> Vec<Result<(), Refusal>> {
    let read: Vec<_> =
        claims.iter().map(|(statement, proof)| read(key, statement, proof)).collect();
    let readable: Vec<_> = read.iter().flatten().collect();
    let all_hold = readable.len() > 1 && sonic::check(key, &readable);
    let verdict = |claim: &Result<Openings, Refusal>| match claim {
        Err(refusal) => Err(*refusal),
        Ok(_) if all_hold => Ok(()),
        Ok(openings) => finish(key, openings),
    };
    read.iter().map(verdict).collect()
}

/// A verdict on each claim of the first statement, by one pairing check if they all hold and one
/// more each if not. To this function a claim of the second statement is malformed.
pub fn verify_batch(key: &PreparedKey, claims: &[(Statement, Proof)]) -> Vec<Result<(), Refusal>> {
    verify_all(key, claims, read_first)
}

/// As [`verify_batch`], for claims of both statements in any mix. A converse is malformed.
pub fn verify_mixed_batch(
    key: &PreparedKey,
    claims: &[(Statement, Proof)],
) -> Vec<Result<(), Refusal>> {
    verify_all(key, claims, read_either)
}

/// As [`verify_batch`], for both statements and the second's converse in any mix.
pub fn verify_any_batch(
    key: &PreparedKey,
    claims: &[(Statement, Proof)],
) -> Vec<Result<(), Refusal>> {
    verify_all(key, claims, read_any)
}

/// Whether all of such a mix hold, by one pairing check. It does not look for the one that fails.
pub fn verify_together(key: &PreparedKey, claims: &[(Statement, Proof)]) -> Result<(), Refusal> {
    let read = claims.iter().map(|(statement, proof)| read_any(key, statement, proof));
    let read = read.collect::<Result<Vec<_>, _>>()?;
    sonic::check(key, &read.iter().collect::<Vec<_>>()).then_some(()).ok_or(Refusal::InvalidProof)
}

/// Verifies one claim of the first statement: every provider's signature, and the proof.
pub fn verify(key: &PreparedKey, statement: &Statement, proof: &Proof) -> Result<(), Refusal> {
    finish(key, &read_first(key, statement, proof)?)
}

/// As [`verify`], for a claim of either statement.
pub fn verify_either(
    key: &PreparedKey,
    statement: &Statement,
    proof: &Proof,
) -> Result<(), Refusal> {
    finish(key, &read_either(key, statement, proof)?)
}

/// Verifies a "no data" notice.
pub fn verify_notice(notice: &NoticeStatement) -> Result<(), Refusal> {
    let message = notice_message(&notice.genesis, &notice.request);
    notice.signer.verifies(&message, &notice.signature).then_some(()).ok_or(Refusal::BadSignature)
}
