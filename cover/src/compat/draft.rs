use super::policy_file::PolicyOf;
use super::recast;
use crate::cover::form::{DatumFor, Form};
use crate::cover::{CoverOf, Source};
use crate::draft::{ChainFacts, Drafting};
use crate::{keys::Key, strings::StringSource, terms::TermsFile, Account};
use anyhow::{ensure, Result};
use parasol_base::document::Either;
use parasol_claim::Datum;
use parasol_policy::Millis;

/// A draft of the first statement.
pub type Draft = DraftOf<Source>;

/// A policy, and what its drafter should know about it.
pub struct DraftOf<S: Form> {
    /// The policy.
    pub policy: PolicyOf<S>,
    /// Things that are allowed but look like mistakes.
    pub warnings: Vec<String>,
}

/// Terms of one seat that have passed every check that needs no chain.
pub struct Plan<'a, S> {
    /// Where and how sunlight is measured.
    pub cover: CoverOf<S>,
    terms: &'a TermsFile,
    own_key: Option<Key>,
    name: String,
    now: i64,
}

impl<'a, S: Form> Plan<'a, S> {
    /// Checks `terms` at the Unix time `now`. `cover` makes their index.
    pub fn new(
        terms: &'a TermsFile,
        cover: impl FnOnce() -> Result<CoverOf<S>>,
        own_key: Option<&Key>,
        name: &str,
        now: i64,
    ) -> Result<Self> {
        ensure!(terms.quorum.is_none(), "terms with a quorum have an index for each provider");
        let plan =
            Self { cover: cover()?, terms, own_key: own_key.cloned(), name: name.into(), now };
        plan.drafting().map(|_| plan)
    }

    fn drafting(&self) -> Result<Drafting<'a>> {
        let cover = |_: &TermsFile| match DatumFor::<S>::STATEMENT {
            1 => recast(&self.cover).map(Either::First),
            _ => recast(&self.cover).map(Either::Second),
        };
        Drafting::with(self.terms, cover, self.own_key.as_ref(), &self.name, self.now)
    }

    /// The insuree's account, if it is derived for this policy.
    pub fn derived_account(&self) -> Option<Account> {
        self.drafting().ok()?.derived_account()
    }

    /// Drafts the policy for a chain. `progress` is called once a period.
    pub fn draft(
        &self,
        chain: &ChainFacts,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<DraftOf<S>> {
        let (policy, warnings) = self.drafting()?.draft(chain, strings, progress)?;
        Ok(DraftOf { policy: PolicyOf::of_any(&policy.to_stored()?[0])?, warnings })
    }

    /// The public deadline of a period, from zero, on a chain with that grid.
    pub fn deadline(&self, period: usize, grid: Millis) -> Result<Millis> {
        self.drafting()?.deadline(period, grid)
    }
}
