//! Getting claims, settlements and notices in, with whatever funds there are to advance their fee.

use super::{AnyClaim, Call, Chain, Receipt};
use anyhow::Result;
use parasol_cover::{keys::Key, Account};
use parasol_policy::{KeyId, PolicyId, Settlement};

/// Claims in one transaction. A block must have room for a batch at its worst, so half the most
/// that the chain allows fills blocks better.
pub const BATCH: usize = parasol_claim::MAX_BATCH as usize / 2;

/// An account cannot advance a fee.
#[derive(Debug, thiserror::Error)]
#[error("{0} needs funds for the fee")]
pub(super) struct Unaffordable(pub Account);

/// Whether nothing was sent because the account cannot advance the fee.
fn is_unaffordable(result: &Result<Receipt>) -> bool {
    result.as_ref().is_err_and(|error| error.is::<Unaffordable>())
}

fn warn_of_fallback(from: &Key, to: &Key) {
    let [from, to] = [from, to].map(Key::account);
    log::warn!("{from} cannot advance the fee, so {to} submits, in public view");
}

impl Chain {
    /// Submits a call from `key`, or from `fallback` if `key` cannot advance the fee.
    pub fn submit_or(&self, key: &Key, fallback: Option<Key>, call: &Call) -> Result<Receipt> {
        let result = self.submit(key, call);
        let Some(other) = fallback.filter(|_| is_unaffordable(&result)) else { return result };
        warn_of_fallback(key, &other);
        self.submit(&other, call)
    }

    /// Submits claims in the largest batches whose fee `key` can advance. If it cannot advance one
    /// claim's, the key that `fallback` gives for its policy submits. `each` gets every result.
    pub fn submit_claims(
        &self,
        key: &Key,
        fallback: &dyn Fn(&PolicyId) -> Option<Key>,
        mut claims: &[AnyClaim],
        each: &mut dyn FnMut(Result<Receipt>),
    ) {
        let mut size = BATCH;
        while let Some(first) = claims.first().map(|claim| claim.target().0) {
            let (call, mut count) = Call::leading_claims(claims, size);
            let result = self.submit(key, &call);
            match is_unaffordable(&result).then(|| (count, fallback(&first))) {
                Some((2.., _)) => (size, count) = (count / 2, 0),
                Some((_, Some(other))) => {
                    warn_of_fallback(key, &other);
                    count = claims.iter().take_while(|claim| claim.target().0 == first).count();
                    self.submit_claims(&other, &|_| None, &claims[..count], each);
                    size = BATCH;
                }
                _ => each(result),
            }
            claims = &claims[count..];
        }
    }

    /// Submits settlements, each after the number of its policy's verifying key, in the largest
    /// batches whose fee `key` can advance. `each` gets every result.
    pub fn submit_settlements(
        &self,
        key: &Key,
        mut settlements: &[(KeyId, Settlement)],
        each: &mut dyn FnMut(Result<Receipt>),
    ) {
        let mut size = usize::MAX;
        while !settlements.is_empty() {
            let (call, count) = Call::leading_settlements(settlements, size);
            let result = self.submit(key, &call);
            if count > 1 && is_unaffordable(&result) {
                size = count / 2;
                continue;
            }
            each(result);
            settlements = &settlements[count..];
        }
    }
}
