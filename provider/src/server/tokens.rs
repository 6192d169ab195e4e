//! Who may ask, and how much. The list can be replaced while the service runs.

use super::failure::Failure;
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_claim::Hash;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// The shortest access token.
pub const MIN_TOKEN_BYTES: usize = 16;

/// An allowance of requests, which refills steadily.
struct Allowance {
    left: f64,
    at: Instant,
}

/// What one token has. A desk asks for histories at any visitor's wish, so those must not use up
/// what it needs for answers.
struct Share {
    answers: Allowance,
    others: Allowance,
    working: Arc<Semaphore>,
    /// One more turn, for an answer alone.
    reserved: Arc<Semaphore>,
    /// The bytes that its answers have taken since the disk became nearly full.
    of_reserve: u64,
}

/// One of a token's turns to work.
pub(super) struct Turn {
    pub permit: OwnedSemaphorePermit,
    /// Whether it waits in line for the service, so that other tokens cannot shut it out.
    pub waits: bool,
}

/// A service's access tokens, by their hashes.
pub struct Tokens {
    known: Mutex<BTreeMap<Hash, Share>>,
    per_minute: f64,
    concurrent: usize,
}

impl Tokens {
    /// Each may ask for `per_minute` answers a minute and as much else, and `concurrent` at once.
    pub(super) fn new<'a>(
        tokens: impl IntoIterator<Item = &'a str>,
        per_minute: u32,
        concurrent: usize,
    ) -> Result<Self> {
        let all = Self { known: Mutex::default(), per_minute: per_minute.into(), concurrent };
        let too_short = all.replace(tokens);
        ensure!(too_short == 0, "an access token needs at least {MIN_TOKEN_BYTES} characters");
        ensure!(
            all.count() > 0,
            "the service needs an access token: give --token-file, or set PARASOL_PROVIDER_TOKEN"
        );
        Ok(all)
    }

    /// The tokens in a file: one on each line that is neither blank nor a comment.
    pub fn lines(text: &str) -> impl Iterator<Item = &str> {
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
    }

    fn known(&self) -> MutexGuard<'_, BTreeMap<Hash, Share>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.known().len()
    }

    /// Makes these the only ones, and says how many were left out as too short. One that stays
    /// keeps what is left of its allowance.
    pub fn replace<'a>(&self, tokens: impl IntoIterator<Item = &'a str>) -> usize {
        let (sound, short): (Vec<_>, Vec<_>) =
            tokens.into_iter().partition(|token| token.len() >= MIN_TOKEN_BYTES);
        let mut known = self.known();
        let mut earlier = std::mem::take(&mut *known);
        let full = || Allowance { left: self.per_minute, at: Instant::now() };
        for hash in sound.iter().map(|token| parasol_sonic::digest(token.as_bytes())) {
            known.entry(hash).or_insert_with(|| {
                earlier.remove(&hash).unwrap_or_else(|| Share {
                    answers: full(),
                    others: full(),
                    working: Arc::new(Semaphore::new(self.concurrent)),
                    reserved: Arc::new(Semaphore::new(1)),
                    of_reserve: 0,
                })
            });
        }
        short.len()
    }

    /// Whether the token with that hash has some left of its equal part of `reserve` bytes.
    pub(super) fn has_reserve(&self, hash: &Hash, reserve: u64) -> bool {
        let known = self.known();
        known.get(hash).is_some_and(|share| share.of_reserve < reserve / known.len() as u64)
    }

    /// Counts what an answer took of the reserve. With none, the disk has room again.
    pub(super) fn take_of_reserve(&self, hash: &Hash, bytes: Option<u64>) {
        if let Some(share) = self.known().get_mut(hash) {
            share.of_reserve = bytes.map_or(0, |bytes| share.of_reserve.saturating_add(bytes));
        }
    }

    /// Spends one request of the token with that hash, and gives any turn that it has free.
    pub(super) fn spend(&self, hash: &Hash, is_answer: bool) -> Result<Option<Turn>, Failure> {
        let mut known = self.known();
        let Some((_, share)) = known.iter_mut().find(|(known, _)| known.ct_eq(hash).into()) else {
            let reason = "the access token is missing or wrong";
            return Err(Failure(StatusCode::UNAUTHORIZED, reason.into()));
        };
        let allowance = if is_answer { &mut share.answers } else { &mut share.others };
        let earned = allowance.at.elapsed().as_secs_f64() / 60.0 * self.per_minute;
        let left = (allowance.left + earned).min(self.per_minute);
        if left < 1.0 {
            let reason = format!("this token is limited to {} requests a minute", self.per_minute);
            return Err(Failure(StatusCode::TOO_MANY_REQUESTS, reason));
        }
        (allowance.left, allowance.at) = (left - 1.0, Instant::now());
        let take = |turns: &Arc<Semaphore>, waits| {
            turns.clone().try_acquire_owned().ok().map(|permit| Turn { permit, waits })
        };
        let reserved = is_answer.then(|| take(&share.reserved, true)).flatten();
        Ok(reserved.or_else(|| take(&share.working, false)))
    }
}
