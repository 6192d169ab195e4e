//! Deciding what to do about a period, from the chain and the providers' answers.

mod file;
mod quorum;

pub use file::{AnyClaimFile, ClaimFile, QuorumClaimFile};
pub use parasol_cover::claim::{attestations, read, statement, NotBelow, Reading};
pub use quorum::{AnyClaim, Decision};

use crate::chain::{Call, State};
use crate::data::{DossierOf, Providers};
use crate::form::{AttestationFor, Form};
use crate::policy_file::PolicyOf;
use crate::Account;
use anyhow::{ensure, Result};
use parasol_base::time;
use parasol_claim::AnswerOf;
use parasol_cover::claim::{self as proving, checked_tier};
use parasol_files::{output, strings::Strings};
use parasol_policy::{Claim, Policy, Stage};

/// Proves the best tier that the data supports, and verifies the proof as the chain will.
pub fn prove<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    attestations: &[AttestationFor<S>],
    strings: &Strings,
) -> Result<Claim> {
    let bar = output::progress("Proving", proving::STEPS);
    proving::prove(policy, period, attestations, strings, &|| bar.inc(1))
}

/// What to do about one period.
pub enum Action<C = Claim> {
    /// Submit this claim.
    Claim(Box<C>),
    /// Submit this notice.
    Void(Call),
    /// Nothing: the index is too high.
    NotBelow(NotBelow),
    /// Nothing: the best tier that the data supports has been paid.
    AlreadyPaid,
}

impl Action {
    fn map<C>(self, wrap: impl FnOnce(Box<Claim>) -> C) -> Action<C> {
        match self {
            Self::Claim(claim) => Action::Claim(Box::new(wrap(claim))),
            Self::Void(call) => Action::Void(call),
            Self::NotBelow(numbers) => Action::NotBelow(numbers),
            Self::AlreadyPaid => Action::AlreadyPaid,
        }
    }
}

/// The periods, from zero, that are over and can still be claimed.
pub fn due_periods(
    policy: &PolicyOf<impl Form>,
    on_chain: &Policy<Account>,
    clock: u64,
) -> Vec<usize> {
    let is_due = |(index, period): &(usize, &parasol_policy::Period)| {
        let over = policy.periods.get(*index).is_some_and(|own| policy.end_of(own) < time::now());
        on_chain.stage == Stage::Open && period.is_live() && clock <= period.terms.deadline && over
    };
    on_chain.periods.iter().enumerate().filter(is_due).map(|(index, _)| index).collect()
}

/// Gets a period's answers, checks them against the chain, and proves if there is money to claim.
pub fn decide(
    dossier: &DossierOf<impl Form>,
    on_chain: &Policy<Account>,
    period: usize,
    state: &State,
    providers: &Providers,
    strings: &Strings,
) -> Result<Action> {
    ensure!(!on_chain.has_quorum(), "a quorum decides this policy, and no one seat does");
    let policy = &dossier.policy;
    let serves = |source: usize, key: &_| state.check_signer(&on_chain.sources[source], key);
    let answers = dossier.answers_signed_by(&serves, period, providers, strings)?;

    if let Some(AnswerOf::NoData(notice)) = answers.last() {
        let pending = on_chain.periods[period].premium_is_pending();
        return Ok(if pending {
            Action::Void(Call::void_period(policy.id, period, answers.len() - 1, notice))
        } else {
            Action::AlreadyPaid
        });
    }
    let attestations = attestations(&answers).unwrap_or_default();
    Ok(match checked_tier(policy, period, &attestations, strings)? {
        Err(not_below) => Action::NotBelow(not_below),
        Ok(tier) if on_chain.payable(period, tier) == 0 => Action::AlreadyPaid,
        Ok(_) => Action::Claim(Box::new(prove(policy, period, &attestations, strings)?)),
    })
}
