//! Synthetic claims with real proofs, for tests and benchmarks. Nothing here is secret or safe, and
//! misuse panics.

use super::statement::{GATES, HEAD};
use super::*;
use crate::synthetic::{provider, string};
use crate::{BasisPoints, Cell, Commitment, GapRule, Hash, Proof, ProveError, Secret};
use crate::{SigningKey, SizeClass, Source, Statement};
use parasol_sonic::prover::{CommitKey, InverseCommitKey, ProvingKey};
use parasol_sonic::string::ReferenceString;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use std::io::{Read, Seek};
use std::sync::LazyLock;

/// Every key for some number of samples.
pub struct Keys {
    /// For providers.
    pub values: CommitKey,
    /// For drafts.
    pub weights: InverseCommitKey,
    /// For claimants.
    pub proving: ProvingKey,
    /// For the chain.
    pub verifying: Vec<u8>,
}

impl Keys {
    /// The keys in `string` for that many samples over all sources.
    pub fn new(string: &mut ReferenceString<impl Read + Seek>, samples: u32) -> Self {
        Self {
            values: string.commit_key(HEAD + samples).unwrap(),
            weights: string.inverse_commit_key(HEAD + samples).unwrap(),
            proving: string.product_key(GATES, HEAD + samples).unwrap(),
            verifying: string.verifying_key().to_bytes(),
        }
    }

    /// Keys for 256 samples, from the string of the first statement's smallest keys.
    pub fn smallest() -> &'static Self {
        static KEYS: LazyLock<Keys> = LazyLock::new(|| Keys::new(&mut string(SizeClass(320)), 256));
        &KEYS
    }
}

/// One period of a policy, with random values and weights of realistic magnitude. Its index is
/// exactly [`INDEX`](crate::synthetic::INDEX) of the expected one.
#[derive(Clone)]
pub struct Period<'k> {
    /// The keys that it is made with.
    pub keys: &'k Keys,
    /// The secret terms.
    pub terms: IndexTerms,
    /// Each source's request.
    pub requests: Vec<Request>,
    /// Each source's answer, signed by [`provider`].
    pub attestations: Vec<Attestation>,
}

impl<'k> Period<'k> {
    /// A period with `samples` samples from each of `sources` sources.
    pub fn new(keys: &'k Keys, genesis: Hash, sources: usize, samples: usize, seed: u64) -> Self {
        let rng = &mut ChaCha20Rng::seed_from_u64(seed);
        let blinding = Secret::random(rng);
        let terms = IndexTerms { intercept: 0, expected: 0, blinding, weights: vec![] };
        let mut period = Self { keys, terms, requests: vec![], attestations: vec![] };
        for source in 0..sources {
            let request = Request {
                salt: Secret::random(rng),
                genesis,
                string: keys.proving.string,
                sources: sources as u8,
                source: source as u8,
                measure: Measure::ClearSkyIndex {
                    version: 1,
                    band: 2,
                    satellite_longitude_microdegrees: 0,
                },
                gaps: GapRule {
                    tolerance_seconds: 450,
                    reach_seconds: 0,
                    limit: BasisPoints(1000),
                },
                cells: vec![Cell {
                    latitude_microdegrees: 0,
                    longitude_microdegrees: 0,
                    row: 0,
                    column: 0,
                    mean_of: 1,
                }],
                times: (0..samples as i64).map(|sample| sample * 60).collect(),
            };
            let values: Vec<u64> = (0..samples).map(|_| rng.gen_range(50_000..1_200_000)).collect();
            let weights: Vec<i128> =
                (0..samples).map(|_| -rng.gen_range(1 << 33..1 << 38)).collect();
            let parts = weights.iter().zip(&values).map(|(w, v)| w.unsigned_abs() * u128::from(*v));
            period.terms.expected += 2 * parts.sum::<u128>();
            period.terms.weights.push(weights);
            let answer =
                Attestation::sign(&request, values, vec![], &keys.values, &provider(source), rng);
            period.attestations.push(answer.unwrap());
            period.requests.push(request);
        }
        period
    }

    /// Has another provider sign the same commitments.
    pub fn sign_with(&mut self, signer: &SigningKey) {
        crate::synthetic::sign_again(&self.requests, &mut self.attestations, signer);
    }

    /// `[P]`.
    pub fn commitment(&self) -> Commitment {
        self.terms.commit(&self.keys.weights).unwrap()
    }

    /// The statement that this period is below `threshold`, true or not.
    pub fn statement(&self, policy: Hash, period: u8, threshold: BasisPoints) -> Statement {
        Statement {
            genesis: self.requests[0].genesis,
            policy,
            period,
            threshold,
            class: SizeClass::NONE,
            terms: self.commitment(),
            sources: Source::answering(&self.requests, &self.attestations),
        }
    }

    /// That statement if it is true, and otherwise its converse.
    #[doc(hidden)]
    pub fn true_statement(&self, policy: Hash, period: u8, threshold: BasisPoints) -> Statement {
        let values: Vec<_> = self.attestations.iter().map(|it| &it.samples[..]).collect();
        let statement = self.statement(policy, period, threshold);
        match self.terms.evaluate(&values).unwrap().is_below(threshold) {
            true => statement,
            false => statement.converse().unwrap(),
        }
    }

    /// An honest proof of `statement`.
    pub fn prove(&self, statement: &Statement) -> Result<Proof, ProveError> {
        let rng = &mut ChaCha20Rng::from_seed(statement.policy);
        prove(&self.keys.proving, statement, &self.terms, &self.attestations, rng, &mut || ())
    }
}
