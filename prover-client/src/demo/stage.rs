//! What every story has and does.

use anyhow::{bail, Context, Result};
use parasol_client::chain::{Call, Chain, Failure};
use parasol_client::{Case, Decision, Key, Policy, Providers, Step, Strings, TermsFile};
use std::path::Path;

pub struct Stage<'a> {
    pub chain: Chain,
    pub providers: Providers,
    pub strings: Strings,
    pub folder: &'a Path,
    pub say: &'a dyn Fn(&str),
}

pub fn account(name: &str) -> Result<Key> {
    Key::development(name).context("there is no such development account")
}

/// Fails unless the chain has refused a call with that error.
pub fn ensure_refused<T>(sent: Result<T>, error: &str) -> Result<()> {
    let refusal = sent.err().with_context(|| format!("the chain did not refuse with {error}"))?;
    match refusal.downcast_ref() {
        Some(Failure::Refused { name, .. }) if name == error => Ok(()),
        _ => Err(refusal),
    }
}

impl Stage<'_> {
    /// Drafts a policy, and checks it as its insuree would.
    pub fn draft(&self, terms: &TermsFile) -> Result<Policy> {
        let (policy, _) =
            parasol_client::draft(terms, &self.chain, &self.strings, None, "", &|| ())?;
        policy.check(&self.strings, &|| ()).map(|()| policy)
    }

    /// Keeps a policy in a file of that name.
    pub fn keep(&self, policy: &Policy, name: &str) -> Result<Case> {
        let path = self.folder.join(name).with_extension("policy");
        policy.save(&path)?;
        let mut case = Case::open(&path)?;
        case.read_signers(&self.chain.state()?).map(|()| case)
    }

    /// Drafts a policy, and has alice offer it and `insuree` accept it.
    pub fn open(&self, terms: &TermsFile, insuree: &str) -> Result<Case> {
        let policy = self.draft(terms)?;
        self.chain.submit(&account("alice")?, &Call::offer_of(&policy)?)?;
        self.chain.submit(&account(insuree)?, &Call::insurance("accept", policy.id()))?;
        self.keep(&policy, insuree)
    }

    /// What a period, from zero, comes to.
    pub fn decide(&self, case: &Case, period: usize) -> Result<Decision> {
        let (state, Self { providers, strings, .. }) = (self.chain.state()?, self);
        let record = state.record(&case.policy().id())?.context("the policy is not open")?;
        let mut all =
            case.clone().decide((&state, &record), &[period], providers, strings, &|| ())?;
        all.pop().context("the policy has no such period")?
    }

    /// The call that claims a dull period.
    pub fn claim(&self, case: &Case, period: usize) -> Result<Call> {
        match self.decide(case, period)?.step {
            Some(claim @ Step::Claim(_)) => Ok(claim.call()),
            _ => bail!("a dull month gave no claim"),
        }
    }
}
