//! What the requests of both statements have in common.

use crate::{BadRequest, Cell, Commitment, GapRule, Hash, Sample, Secret};
use parasol_sonic::Fr;
use serde::{de::DeserializeOwned, Serialize};

/// What a provider attests of one cell at one time.
pub trait Datum: Copy + Eq + Send + Sync + Serialize + DeserializeOwned {
    /// The statement that weighs it, which is also the version of its request and answer files.
    const STATEMENT: u32;
}

impl Datum for Sample {
    const STATEMENT: u32 = 1;
}

impl Datum for u64 {
    const STATEMENT: u32 = 2;
}

/// The fields that every request has.
pub struct Scope<'a> {
    /// Keeps the digest from being guessed.
    pub salt: &'a Secret,
    /// The chain's genesis hash.
    pub genesis: &'a Hash,
    /// The id of the reference string to commit with.
    pub string: &'a Hash,
    /// The rule for gaps.
    pub gaps: GapRule,
    /// Where.
    pub cells: &'a [Cell],
    /// When.
    pub times: &'a [i64],
    /// How many values each cell has at each time: one, two with the direct sunlight, or for wind
    /// one for each band of speed.
    pub bands: usize,
}

impl Scope<'_> {
    /// The number of samples. They go cell by cell, then band by band, then time by time.
    pub fn samples(&self) -> usize {
        self.cells.len().saturating_mul(self.bands).saturating_mul(self.times.len())
    }
}

/// A request of either statement.
pub trait Query: Clone + Eq + Serialize + DeserializeOwned {
    /// What it is answered with.
    type Datum: Datum;

    /// Its common fields.
    fn scope(&self) -> Scope<'_>;
    /// The salted digest that the policy stores and the provider signs.
    fn digest(&self) -> Hash;
    /// Checks the limits.
    fn validate(&self) -> Result<(), BadRequest>;
    /// The length of commit key that the answer needs.
    fn commit_key_len(&self) -> u32;
    /// The coefficients of `D`, from the first power up, for a valid request and all its samples.
    fn polynomial(&self, samples: &[Self::Datum], blinding: &Secret) -> Vec<Fr>;
    /// What the provider signs.
    fn message(&self, commitment: &Commitment) -> Hash;
    /// The request for its first `times` times, under another salt.
    fn shortened(&self, times: usize, salt: Secret) -> Self;
}
