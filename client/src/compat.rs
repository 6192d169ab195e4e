//! Released methods that are written in released types.

use crate::chain::{Call, State};
use crate::claim_file::{ClaimFile, QuorumClaimFile};
use crate::{chain::AnyClaim, Providers};
use anyhow::{Context, Result};
use parasol_base::document::Document;
use parasol_claim::{AnswerOf, Notice, PublicKey, Query};
use parasol_cover::{agreement::Agreement, Account, Public};
use parasol_policy::{Policy, PolicyId, ProviderId, Record, Source};
use parasol_terminal::Report;

impl Call {
    /// The offer of a policy.
    #[deprecated(note = "use `Call::offer_of`")]
    pub fn offer(agreement: &Agreement) -> Result<Self> {
        Self::offer_of(&agreement.unchecked()?)
    }

    /// A notice from one source of one period, both from zero.
    #[deprecated(note = "use `Case::decide`")]
    pub fn void_period(policy: PolicyId, period: usize, source: usize, notice: &Notice) -> Self {
        Self::insurance(
            "void_period",
            (policy, period as u8, source as u8, notice.signer, notice.signature),
        )
    }
}

#[deprecated(note = "use `State::record`")]
impl State<'_> {
    /// Everything about a policy that the public can read.
    pub fn public(&self, id: &PolicyId) -> Result<Report> {
        let view = Public::new(id, self.record(id)?.as_ref(), Default::default())?;
        Ok(Report::new(view.to_string(), view))
    }

    /// The providers of a policy of either kind; none unless it is offered or open.
    pub fn sources(&self, id: &PolicyId) -> Result<Vec<Source>> {
        Ok(self.record(id)?.map(|record| record.sources().to_vec()).unwrap_or_default())
    }

    /// Whether revocations have left a policy without the providers that a claim needs.
    pub fn has_lost_providers(&self, id: &PolicyId) -> Result<bool> {
        Ok(self.record(id)?.is_some_and(|record| record.is_lost))
    }
}

#[deprecated(note = "use `Case`")]
impl Providers {
    /// As [`Self::ask`], from a service that first proves a key which `is_trusted`. Any other is
    /// sent neither the request nor the token.
    pub fn ask_holder<R: Query + Document>(
        &self,
        provider: ProviderId,
        request: &R,
        is_trusted: &dyn Fn(&PublicKey) -> Result<()>,
    ) -> Result<AnswerOf<R::Datum>> {
        is_trusted(&self.key(provider)?)?;
        let answer = self.ask(provider, request)?;
        is_trusted(&answer.signer()).map(|()| answer)
    }

    /// The answer of whoever is at a provider's address.
    pub fn ask<R: Query + Document>(
        &self,
        provider: ProviderId,
        request: &R,
    ) -> Result<AnswerOf<R::Datum>> {
        let body = self.post(provider, "answer", &request.to_json()?)?;
        AnswerOf::from_json(&body)
            .with_context(|| format!("provider {provider}'s answer is unreadable"))
    }
}

#[deprecated(note = "use `AnyClaim::verify`")]
impl ClaimFile {
    /// Verifies the claim against what the chain holds.
    pub fn verify(&self, policy: &Policy<Account>, state: &State) -> Result<()> {
        let funding = parasol_policy::Funding { currency: None, bond: None };
        let record =
            Record::live(policy.clone(), (funding, None), (None, Vec::new()), |_| false, |_| false);
        AnyClaim::Single(Box::new(self.claim()?)).verify(self.genesis, &record, state)
    }
}

#[deprecated(note = "use `AnyClaim::verify`")]
impl QuorumClaimFile {
    /// Verifies every vote against what the chain holds.
    pub fn verify(&self, policy: &Policy<Account>, state: &State) -> Result<()> {
        let claim = self.claim()?;
        let record = state.record(&claim.policy)?.context("the claim does not fit the policy")?;
        AnyClaim::Quorum(claim).verify(
            self.0.genesis,
            &Record { policy: Some(policy.clone()), ..record },
            state,
        )
    }
}
