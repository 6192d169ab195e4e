//! Claims in files. They hold nothing secret, so anyone may be given one to submit.

use crate::chain::{AnyClaim, State};
use anyhow::{ensure, Context, Result};
use codec::{DecodeAll, Encode};
use parasol_base::document::{Document, Either};
use parasol_claim::Hash;
use parasol_cover::Account;
use parasol_policy::{Claim, QuorumClaim, Record};
use serde::{Deserialize, Serialize};
use std::path::Path;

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
pub struct QuorumClaimFile(pub(crate) ClaimFile);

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

    /// Writes it to a new file, for the chain with that genesis hash.
    pub fn save(&self, genesis: Hash, path: &Path) -> Result<()> {
        match self {
            Self::Single(claim) => ClaimFile::new(genesis, claim).save(path),
            Self::Quorum(claim) => QuorumClaimFile::new(genesis, claim).save(path),
        }
    }

    /// Verifies each of its proofs and signers against what the chain holds.
    pub fn verify(&self, genesis: Hash, record: &Record<Account>, state: &State) -> Result<()> {
        let (policy, sources) = (record.policy.as_ref().context(MISFIT)?, record.sources());
        let mut proofs = Vec::new();
        match self {
            Self::Single(claim) => {
                let statement = policy.statement(genesis, claim).context(MISFIT)?;
                proofs.push((statement, claim.proof, sources.to_vec()));
            }
            Self::Quorum(claim) => {
                ensure!(record.quorum.as_ref().is_some_and(|it| it.is_met_by(claim)), MISFIT);
                for vote in &claim.votes {
                    let statement = policy.vote_statement(genesis, &record.seats, claim, vote);
                    let source = sources.get(usize::from(vote.seat));
                    let (statement, source) = statement.zip(source).context(MISFIT)?;
                    proofs.push((statement, vote.proof, vec![*source; vote.endorsements.len()]));
                }
            }
        }
        let key = parasol_claim::prepared_key(&state.key_bytes(policy.key)?)?;
        for (statement, proof, sources) in proofs {
            for (source, signed) in sources.iter().zip(&statement.sources) {
                state.check_signer(source, &signed.endorsement.signer)?;
            }
            parasol_claim::verify_either(&key, &statement, &proof)
                .context("the claim would be refused, so it was not sent")?;
        }
        Ok(())
    }
}
