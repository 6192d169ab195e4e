//! Deciding what to do about a period, from the chain and the providers' answers.

pub use parasol_client::{chain::AnyClaim, AnyClaimFile, ClaimFile, QuorumClaimFile};
pub use parasol_cover::claim::{attestations, read, statement, NotBelow, Reading};

use super::data::DossierOf;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time;
use parasol_client::chain::{Call, State};
use parasol_client::{Account, Case, Owed, Providers, Step, Strings};
use parasol_cover::form::{AttestationFor, Form};
use parasol_cover::{policy_file::PolicyOf, quorum::Tally, settle};
use parasol_policy::{Claim, Funding, Policy, Record, Stage};

/// Proves the best tier that the data supports, and verifies the proof as the chain will.
pub fn prove<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    attestations: &[AttestationFor<S>],
    strings: &Strings,
) -> Result<Claim> {
    parasol_cover::claim::prove(policy, period, attestations, strings, &|| ())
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

/// What to do about one period of a policy of either kind.
pub struct Decision {
    /// What can be done now.
    pub action: Action<AnyClaim>,
    /// What a quorum's providers said.
    pub tally: Option<Tally>,
}

impl Decision {
    /// A line about each provider that disagreed or did not answer.
    pub fn dissent(&self) -> Vec<String> {
        self.tally.iter().flat_map(Tally::dissent).collect()
    }
}

/// All that the rule reads of a record, at the time `clock`.
fn record(policy: Policy<Account>, clock: u64) -> Record<Account> {
    let funding = Funding { currency: None, bond: None };
    Record::live(policy, (funding, None), (None, Vec::new()), |_| false, |it| it < clock)
}

/// The periods, from zero, that are over and can still be claimed.
pub fn due_periods(
    policy: &PolicyOf<impl Form>,
    on_chain: &Policy<Account>,
    clock: u64,
) -> Vec<usize> {
    let (Ok(policy), record) = (policy.unchecked(), record(on_chain.clone(), clock)) else {
        return Vec::new();
    };
    let (tally, now) = (settle::Tally::new(&policy, &[]), time::now());
    let is_over = |period| policy.terms().is_over(period, now);
    let is_due = |it: &usize| settle::owed(&record, *it, is_over(*it), &tally) == Owed::Undecided;
    (0..on_chain.periods.len()).filter(is_due).collect()
}

/// As released, this leaves the stage and the deadline to the chain.
pub(super) fn decision(
    mut case: Case,
    on_chain: &Policy<Account>,
    period: usize,
    state: &State,
    (providers, strings): (&Providers, &Strings),
) -> Result<Decision> {
    let record = record(Policy { stage: Stage::Open, ..on_chain.clone() }, 0);
    let mut decisions = case.decide((state, &record), &[period], providers, strings, &|| ())?;
    let decision = decisions.pop().context("the policy has no such period")??;
    let action = match (decision.step, decision.owed) {
        (Some(Step::Claim(claim)), _) => Action::Claim(Box::new(claim)),
        (Some(Step::Refund(call)), _) => Action::Void(call),
        (Some(Step::Settle(..)), _) => anyhow::bail!("no settlement was asked for"),
        (None, Owed::NotBelow(numbers)) => Action::NotBelow(numbers.into()),
        (None, _) => Action::AlreadyPaid,
    };
    Ok(Decision { action, tally: case.policy().quorum().map(|_| (&decision.tally).into()) })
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
    const QUORUM: &str = "a quorum decides this policy, and no one seat does";
    ensure!(!on_chain.has_quorum(), QUORUM);
    Ok(match decision(dossier.case()?, on_chain, period, state, (providers, strings))?.action {
        Action::Claim(claim) => match *claim {
            AnyClaim::Single(claim) => Action::Claim(claim),
            AnyClaim::Quorum(_) => bail!(QUORUM),
        },
        Action::Void(call) => Action::Void(call),
        Action::NotBelow(numbers) => Action::NotBelow(numbers),
        Action::AlreadyPaid => Action::AlreadyPaid,
    })
}
