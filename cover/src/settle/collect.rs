//! From a tally to the claim, the settlement or the refund that it supports.

use super::{Closing, Finding, Tally};
use crate::policy::{Direction, Policy};
use crate::strings::StringSource;
use anyhow::{ensure, Context, Result};
use codec::Encode;
use parasol_base::document::Either;
use parasol_policy::{Claim, QuorumClaim, Settlement, UpTo, Vote, MAX_NOTICES, MAX_SEATS};
use rand::seq::IteratorRandom;

/// How many times each proof reports progress.
pub const STEPS: u64 = parasol_sonic::prover::STEPS + 1;

impl Policy {
    /// Proofs about a tier's threshold from `count` of the seats whose index is on that side of it.
    /// Each has been verified as the chain will.
    fn votes(
        &self,
        (target @ (_, tier, direction), count): ((usize, usize, Direction), usize),
        tally: &Tally,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<UpTo<Vote, MAX_SEATS>> {
        let helps = |finding: &Finding| match direction {
            Direction::Below => finding.tier() >= Some(tier),
            Direction::NotBelow => {
                matches!(finding, Finding::Index(_)) && finding.tier() < Some(tier)
            }
        };
        let seats = (0..).zip(self.seats()).zip(tally.findings.iter().zip(&tally.answers));
        let willing = seats.filter(|(_, ((_, finding), _))| helps(finding));
        // By lot, or a seat that is left out would be known to be on the other side.
        let mut chosen = willing.choose_multiple(&mut rand::rngs::OsRng, count);
        chosen.sort_by_key(|((number, _), _)| *number);
        ensure!(chosen.len() == count, "the tally is another policy's");
        let mut votes = Vec::new();
        for ((number, seat), (_, answers)) in chosen {
            let Claim { endorsements, proof, .. } =
                seat.prove(target, answers, strings, progress)?;
            votes.push(Vote { seat: number, endorsements, proof });
        }
        Ok(UpTo::truncate_from(votes))
    }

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
        let wanted = ((period, tier, Direction::Below), self.needed.into());
        let votes = self.votes(wanted, tally, strings, progress)?;
        let (policy, period, tier) = (self.id, period as u8, tier as u8);
        Ok(match votes.first().cloned().filter(|_| self.quorum().is_none()) {
            Some(Vote { endorsements, proof, .. }) => {
                Either::First(Claim { policy, period, tier, endorsements, proof })
            }
            None => Either::Second(QuorumClaim { policy, period, tier, votes }),
        })
    }

    /// Proves what a period's `closing` needs, and verifies each proof as the chain will.
    pub fn settlement(
        &self,
        (period, closing): (usize, Closing),
        tally: &Tally,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<Settlement> {
        let (step, needed) = (closing.step, usize::from(self.needed));
        let revoked = tally.findings.iter().filter(|it| matches!(it.1, Finding::Revoked)).count();
        let blocking = (self.indices.len() + 1 - needed).saturating_sub(revoked);
        let blocking = if step < tally.tiers { blocking } else { 0 };
        let notices = UpTo::truncate_from(tally.notices().take(blocking).collect());
        let floor = (
            (period, step.saturating_sub(1), Direction::Below),
            if closing.needs_floor { needed } else { 0 },
        );
        let ceiling = ((period, step, Direction::NotBelow), blocking - notices.len());
        let below = self.votes(floor, tally, strings, progress)?;
        let not_below = self.votes(ceiling, tally, strings, progress)?;
        let (policy, period, step) = (self.id, period as u8, step as u8);
        Ok(Settlement { policy, period, step, below, not_below, notices })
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
