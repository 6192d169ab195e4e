//! From a tally to the claim or the refund that it supports.

use super::tally::Tally;
use crate::{policy::Policy, strings::StringSource};
use anyhow::{ensure, Context, Result};
use codec::Encode;
use parasol_base::document::Either;
use parasol_policy::{Claim, QuorumClaim, UpTo, Vote, MAX_NOTICES};
use rand::seq::IteratorRandom;

/// How many times each proof reports progress.
pub const STEPS: u64 = parasol_sonic::prover::STEPS + 1;

impl Policy {
    /// Proves the best tier that enough seats reach in a period's `tally`, and verifies each proof
    /// as the chain will. The chain takes one seat's claim in one form, and a quorum's in another.
    pub fn prove(
        &self,
        period: usize,
        tally: &Tally,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<Either<Claim, QuorumClaim>> {
        let tier = tally.tier().context("too few providers are below a threshold")?;
        let seats = (0..).zip(self.seats()).zip(tally.findings.iter().zip(&tally.answers));
        let willing = seats.filter(|(_, ((_, finding), _))| finding.tier() >= Some(tier));
        // By lot, or a seat that is left out would be known to have missed the tier.
        let mut chosen = willing.choose_multiple(&mut rand::rngs::OsRng, self.needed.into());
        chosen.sort_by_key(|((number, _), _)| *number);
        ensure!(chosen.len() == usize::from(self.needed), "the tally is another policy's");
        let mut votes = Vec::new();
        for ((number, seat), (_, answers)) in chosen {
            let claim = seat.prove((period, tier), answers, strings, progress)?;
            if self.quorum().is_none() {
                return Ok(Either::First(claim));
            }
            votes.push(Vote { seat: number, endorsements: claim.endorsements, proof: claim.proof });
        }
        let (period, tier, votes) = (period as u8, tier as u8, UpTo::truncate_from(votes));
        Ok(Either::Second(QuorumClaim { policy: self.id, period, tier, votes }))
    }

    /// The insurance pallet's call that refunds a void period, and its arguments in SCALE.
    #[doc(hidden)]
    pub fn refund(&self, period: usize, tally: &Tally) -> (&'static str, Vec<u8>) {
        let notices: Vec<_> = tally.notices().take(MAX_NOTICES as usize).collect();
        let (id, period) = (self.id, period as u8);
        match (self.quorum(), notices.first()) {
            (Some(_), _) => ("void_quorum_period", (id, period, notices).encode()),
            (None, Some(it)) => {
                ("void_period", (id, period, it.request, it.signer, it.signature).encode())
            }
            (None, None) => ("void_policy", id.encode()),
        }
    }
}
