//! Ending a period before its deadline, by proving that no higher claim is left.

use crate::*;
use codec::Encode;

on_chain! {
    /// Proofs that a period is owed one step, and no more. One provider is a quorum of one, in
    /// seat 0. Each list is in rising order of seat.
    pub struct Settlement {
        /// The policy.
        pub policy: PolicyId,
        /// The period, from zero.
        pub period: u8,
        /// How many tiers it reaches, so that 0 pays nothing.
        pub step: u8,
        /// A quorum's proofs that the index is below that step's threshold. An insurer that pays
        /// with its own capital needs none, nor does a step that pays nothing more.
        pub below: UpTo<Vote, MAX_SEATS>,
        /// Proofs that it is not below the next step's. With the notices and the revoked providers
        /// they must leave too few for a quorum. The top step has none.
        pub not_below: UpTo<Vote, MAX_SEATS>,
        /// From other seats.
        pub notices: UpTo<SeatNotice, MAX_NOTICES>,
    }
}

impl Settlement {
    /// All its proofs.
    pub fn votes(&self) -> impl Iterator<Item = &Vote> + Clone {
        self.below.iter().chain(&self.not_below)
    }
}

impl<A> Policy<A> {
    /// What settling a period at that step would pay now.
    pub fn payable_at(&self, period: usize, step: usize) -> Balance {
        step.checked_sub(1).map_or(0, |tier| self.payable(period, tier))
    }
}

impl Funding {
    /// As [`Self::id`], for a policy whose insurer bears the burden of proof.
    pub fn burden_id<A: Encode>(
        &self,
        terms: &Terms<A>,
        quorum: Option<&QuorumTerms>,
        insurer: &A,
    ) -> PolicyId {
        crate::terms::hash((b"parasol/burden-policy/v1", insurer, terms, quorum, self))
    }
}
