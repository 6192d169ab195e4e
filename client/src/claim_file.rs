//! Claims in files. They hold nothing secret, so anyone may be given one to submit.

use super::AnyClaim;
use crate::{chain::State, Account};
use anyhow::{ensure, Context, Result};
use codec::{DecodeAll, Encode};
use parasol_base::document::{Document, Either};
use parasol_claim::{Hash, Proof, Statement};
use parasol_policy::{Claim, Policy, QuorumClaim};
use serde::{Deserialize, Serialize};

const MISFIT: &str = "the claim does not fit the policy";

/// A claim with one proof: version 1 of the file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClaimFile {
    /// The chain's genesis hash.
    #[serde(with = "hex")]
    pub genesis: Hash,
    #[serde(with = "hex")]
    claim: Vec<u8>,
}

/// A quorum's claim: version 2, with the same fields.
#[derive(Serialize, Deserialize)]
pub struct QuorumClaimFile(ClaimFile);

impl Document for ClaimFile {
    const FORMAT: &'static str = "parasol-claim";
    const LATEST: u32 = 2;

    fn validate(&self) -> Result<()> {
        self.claim().map(drop)
    }
}

impl Document for QuorumClaimFile {
    const FORMAT: &'static str = ClaimFile::FORMAT;
    const VERSION: u32 = 2;

    fn validate(&self) -> Result<()> {
        self.claim().map(drop)
    }
}

fn verify(
    statement: &Statement,
    proof: &Proof,
    policy: &Policy<Account>,
    state: &State,
) -> Result<()> {
    let key = parasol_claim::prepared_key(&state.key_bytes(policy.key)?)?;
    parasol_claim::verify_either(&key, statement, proof)
        .context("the claim would be refused, so it was not sent")
}

impl ClaimFile {
    /// Wraps a claim.
    pub fn new(genesis: Hash, claim: &Claim) -> Self {
        Self { genesis, claim: claim.encode() }
    }

    fn decode<C: DecodeAll>(&self) -> Result<C> {
        C::decode_all(&mut &self.claim[..]).ok().context("this claim file is corrupted")
    }

    /// The claim.
    pub fn claim(&self) -> Result<Claim> {
        self.decode()
    }

    /// Verifies the claim against what the chain holds.
    pub fn verify(&self, policy: &Policy<Account>, state: &State) -> Result<()> {
        let claim = self.claim()?;
        let statement = policy.statement(self.genesis, &claim).context(MISFIT)?;
        policy
            .sources
            .iter()
            .zip(&claim.endorsements)
            .try_for_each(|(source, signed)| state.check_signer(source, &signed.signer))?;
        verify(&statement, &claim.proof, policy, state)
    }
}

impl QuorumClaimFile {
    /// Wraps a claim.
    pub fn new(genesis: Hash, claim: &QuorumClaim) -> Self {
        Self(ClaimFile { genesis, claim: claim.encode() })
    }

    /// The claim.
    pub fn claim(&self) -> Result<QuorumClaim> {
        self.0.decode()
    }

    /// Verifies every vote against what the chain holds.
    pub fn verify(&self, policy: &Policy<Account>, state: &State) -> Result<()> {
        let claim = self.claim()?;
        let quorum = state.quorum(&claim.policy)?.context(MISFIT)?;
        ensure!(quorum.is_met_by(&claim), MISFIT);
        let seats = state.seats(&claim.policy)?;
        claim.votes.iter().try_for_each(|vote| {
            let statement = policy.vote_statement(self.0.genesis, &seats, &claim, vote);
            let source = quorum.sources.get(usize::from(vote.seat));
            let (statement, source) = statement.zip(source).context(MISFIT)?;
            vote.endorsements.iter().try_for_each(|it| state.check_signer(source, &it.signer))?;
            verify(&statement, &vote.proof, policy, state)
        })
    }
}

/// A claim file of either version.
pub type AnyClaimFile = Either<ClaimFile, QuorumClaimFile>;

impl AnyClaim {
    /// The claim in a file, and its chain's genesis hash.
    pub fn of_file(file: &AnyClaimFile) -> Result<(Self, Hash)> {
        Ok(match file {
            Either::First(file) => (Self::Single(Box::new(file.claim()?)), file.genesis),
            Either::Second(file) => (Self::Quorum(file.claim()?), file.0.genesis),
        })
    }
}
