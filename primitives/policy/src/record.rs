//! A policy's whole record, as the runtime API gives it.

use crate::*;
use alloc::vec::Vec;

/// All that the chain holds of a policy, and how its rules judge that at one block.
///
/// Version 1 of `InsuranceApi` returns it, so its encoding never changes.
#[derive(Clone, Debug, PartialEq, Eq, codec::Encode, codec::Decode, scale_info::TypeInfo)]
pub struct Record<A> {
    /// The policy, while it is offered or open.
    pub policy: Option<Policy<A>>,
    /// What has happened in each period.
    pub progress: Vec<Progress>,
    /// Its currency and its bond.
    pub funding: Funding,
    /// What that bond's trustee has said, until the policy ends.
    pub mandate: Option<Mandate>,
    /// Who decides it, if a quorum does, until it ends.
    pub quorum: Option<Quorum>,
    /// That quorum's seats.
    pub seats: Vec<Seat>,
    /// Those of its providers that have been revoked.
    pub revoked: Vec<ProviderId>,
    /// Whether too few remain for any claim, so that `void_policy` ends it.
    pub is_lost: bool,
    /// For each period, whether its deadline has passed. Empty once the policy has ended.
    pub passed: Vec<bool>,
}

impl<A> Record<A> {
    /// The record of a policy that has ended.
    pub fn ended(outcome: Outcome, funding: Funding) -> Self {
        Self {
            policy: None,
            progress: outcome.into_inner(),
            funding,
            mandate: None,
            quorum: None,
            seats: Vec::new(),
            revoked: Vec::new(),
            is_lost: false,
            passed: Vec::new(),
        }
    }

    /// The record of one that is offered or open.
    pub fn live(
        policy: Policy<A>,
        (funding, mandate): (Funding, Option<Mandate>),
        (quorum, seats): (Option<Quorum>, Vec<Seat>),
        is_revoked: impl Fn(ProviderId) -> bool,
        has_passed: impl Fn(Millis) -> bool,
    ) -> Self {
        let sources = policy.sources.iter().chain(quorum.iter().flat_map(|it| &it.sources));
        let revoked: Vec<_> = sources.map(|it| it.provider).filter(|it| is_revoked(*it)).collect();
        Self {
            progress: policy.periods.iter().map(|period| period.progress).collect(),
            is_lost: revoked.len() >= quorum.as_ref().map_or(1, Quorum::blocking),
            passed: policy.periods.iter().map(|period| has_passed(period.terms.deadline)).collect(),
            policy: Some(policy),
            funding,
            mandate,
            quorum,
            seats,
            revoked,
        }
    }

    /// Its providers as it pins them; none once it has ended.
    pub fn sources(&self) -> &[Source] {
        match (&self.quorum, &self.policy) {
            (Some(quorum), _) => &quorum.sources,
            (None, Some(policy)) => &policy.sources,
            (None, None) => &[],
        }
    }
}
