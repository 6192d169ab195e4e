//! Policies that a quorum of providers decides, as several policies under one id.

use super::claim::{NotBelow, Reading};
use super::policy_file::AnyPolicy;
use crate::{format, policy::Policy, settle, Account};
use anyhow::{ensure, Context, Result};
use parasol_base::{document::Document, either};
use parasol_policy::{ProviderId, QuorumTerms, Terms};
use serde::{Deserialize, Serialize};

/// Version 3 of the policy file.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct QuorumPolicy {
    /// How many seats must agree.
    pub needed: u8,
    /// One for each provider.
    pub seats: Vec<AnyPolicy>,
}

impl QuorumPolicy {
    fn unchecked(&self) -> Result<Policy> {
        QuorumTerms::validate_size(self.needed, self.seats.len())?;
        Policy::unchecked(Some(self.needed), self.seats.clone())
    }

    /// Joins policies that were drafted from one set of terms, and gives them the quorum's id.
    pub fn join(needed: u8, seats: Vec<AnyPolicy>) -> Result<Self> {
        let mut policy = Self { needed, seats };
        let id = policy.unchecked()?.id_by_terms()?;
        policy.seats.iter_mut().for_each(|seat| either!(seat, seat => seat.id = id));
        Policy::of_stored(Some(needed), policy.seats.clone()).map(|_| policy)
    }

    /// The public terms.
    pub fn terms(&self) -> Result<(Terms<Account>, QuorumTerms)> {
        let alone = |seat: &AnyPolicy| either!(seat, it => it.shared().payouts);
        let payouts: Vec<_> = self.seats.iter().map(alone).collect();
        ensure!(payouts.array_windows().all(|[a, b]| a == b), "its seats differ in their money");
        let (terms, quorum) = self.unchecked()?.on_chain()?;
        Ok((terms, quorum.context("it has no quorum")?))
    }
}

impl Document for QuorumPolicy {
    const FORMAT: &'static str = format::FORMAT;
    const VERSION: u32 = 3;

    fn validate(&self) -> Result<()> {
        let policy = Policy::of_stored(Some(self.needed), self.seats.clone())?;
        ensure!(policy.terms.funded.is_plain(), format::FUNDED_TOO_EARLY);
        Ok(())
    }
}

/// What one provider has to say.
#[derive(Clone, Debug)]
pub enum Finding {
    /// It attested data, which give this.
    Index(Reading),
    /// It signed "no data".
    NoData,
    /// The council has revoked it.
    Revoked,
    /// No sound answer could be had, for this reason.
    Silent(String),
}

/// Every provider's finding.
#[derive(Clone, Debug)]
pub struct Tally {
    /// How many must agree.
    pub needed: usize,
    /// The policy's tiers.
    pub tiers: usize,
    /// Seat by seat.
    pub findings: Vec<(ProviderId, Finding)>,
}

impl Finding {
    #[doc(hidden)]
    pub fn current(&self) -> settle::Finding {
        match self {
            Self::Index(reading) => settle::Finding::Index((*reading).into()),
            Self::NoData => settle::Finding::NoData,
            Self::Revoked => settle::Finding::Revoked,
            Self::Silent(why) => settle::Finding::Silent(why.clone()),
        }
    }

    /// The best tier that it reaches, from zero.
    pub fn tier(&self) -> Option<usize> {
        self.current().tier()
    }

    /// Whether its answer may still come.
    pub fn is_silent(&self) -> bool {
        self.current().is_silent()
    }

    /// In words that give no index away.
    pub fn describe(&self) -> String {
        self.current().describe()
    }
}

impl From<&settle::Tally> for Tally {
    fn from(tally: &settle::Tally) -> Self {
        let finding = |(provider, finding): &(ProviderId, settle::Finding)| match finding {
            settle::Finding::Index(reading) => (*provider, Finding::Index((*reading).into())),
            settle::Finding::NoData => (*provider, Finding::NoData),
            settle::Finding::Revoked => (*provider, Finding::Revoked),
            settle::Finding::Silent(why) => (*provider, Finding::Silent(why.clone())),
        };
        let findings = tally.findings.iter().map(finding).collect();
        Self { needed: tally.needed, tiers: tally.tiers, findings }
    }
}

impl Tally {
    fn current(&self) -> settle::Tally {
        let findings = self.findings.iter().map(|(provider, it)| (*provider, it.current()));
        settle::Tally::of(self.needed, self.tiers, findings.collect())
    }

    /// The highest tier, from zero, that a quorum reaches.
    pub fn tier(&self) -> Option<usize> {
        self.current().tier()
    }

    /// The highest that it could reach once the silent have answered.
    pub fn best_possible(&self) -> Option<usize> {
        self.current().best_possible()
    }

    /// Whether too few providers are left for a claim.
    pub fn is_void(&self) -> bool {
        self.current().is_void()
    }

    /// Whether that would be so, should the silent sign "no data".
    pub fn may_be_void(&self) -> bool {
        self.current().may_be_void()
    }

    /// Whether no further answer can change the outcome.
    pub fn is_settled(&self) -> bool {
        self.current().is_settled()
    }

    /// The numbers of the provider that comes nearest to a threshold without reaching one.
    pub fn not_below(&self) -> Option<NotBelow> {
        self.current().not_below().map(Into::into)
    }

    /// A line about each dissenter.
    pub fn dissent(&self) -> Vec<String> {
        self.current().dissent()
    }

    /// The same for a log.
    pub fn discreet_dissent(&self) -> Vec<String> {
        self.current().discreet_dissent()
    }

    /// The outcome in words.
    pub fn verdict(&self) -> String {
        self.current().verdict()
    }

    /// The providers that did not answer, or whose answer is not the quorum's.
    pub fn dissenters(&self) -> impl Iterator<Item = &(ProviderId, Finding)> {
        let providers: Vec<_> =
            self.current().dissenters().map(|(provider, _)| *provider).collect();
        self.findings.iter().filter(move |(provider, _)| providers.contains(provider))
    }
}
