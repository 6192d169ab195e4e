//! The policy file of one seat.

pub use crate::deadlines::MIN_CLAIM_SECONDS;
pub use crate::format::stored::{AnyPolicy, PeriodOf, PolicyOf};

use super::{recast, report};
use crate::cover::form::{DatumFor, Form};
use crate::cover::{Source, ValueSource};
use crate::format::{self, Alone};
use crate::{keys::Key, policy::Policy, strings::StringSource, Account};
use anyhow::{ensure, Result};
use parasol_base::document::{self, Document, Either};
use parasol_base::{coins::Coins, either, time::DateRange};
use parasol_claim::{Datum, Secret};
use parasol_files::radiance::Radiance;
use parasol_policy::{ProviderId, Terms};
use parasol_terminal::Report;
use zeroize::Zeroizing;

/// A policy of the first statement: version 1 of the file.
pub type PolicyFile = PolicyOf<Source>;
/// One of its periods.
pub type Period = PeriodOf<Source>;
/// A policy of the second statement: version 2.
pub type ValuePolicy = PolicyOf<ValueSource>;

impl<S: Form> Document for PolicyOf<S> {
    const FORMAT: &'static str = format::FORMAT;
    const VERSION: u32 = DatumFor::<S>::STATEMENT;
    const LATEST: u32 = format::LATEST;

    fn validate(&self) -> Result<()> {
        Policy::of_stored(None, vec![self.any()?]).map(drop)
    }

    fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        format::encode(None, vec![self.any()?])
    }

    fn from_json(bytes: &[u8]) -> Result<Self> {
        if document::version_of(bytes) != Some(4) {
            // For its refusal of another version.
            Alone::<S>::from_json(bytes)?;
        }
        let policy = Policy::from_json(bytes)?;
        ensure!(policy.quorum().is_none(), "a quorum decides this policy; open it as a `Policy`");
        Self::of_any(&policy.to_stored()?[0])
    }
}

impl<S: Form> PolicyOf<S> {
    fn any(&self) -> Result<AnyPolicy> {
        match Self::VERSION {
            1 => recast(self).map(Either::First),
            _ => recast(self).map(Either::Second),
        }
    }

    pub(super) fn of_any(seat: &AnyPolicy) -> Result<Self> {
        let is_own = matches!(seat, Either::First(_)) == (Self::VERSION == 1);
        ensure!(is_own, "this policy is of the other statement");
        either!(seat, seat => recast(seat))
    }

    /// As a policy with this one seat. Nothing is checked, since it may be a quorum's.
    #[doc(hidden)]
    pub fn unchecked(&self) -> Result<Policy> {
        Policy::unchecked(None, vec![self.any()?])
    }

    /// The provider of its first source, which for a quorum's seat is that of all.
    pub fn provider(&self) -> ProviderId {
        self.cover.sources.first().map_or(0, S::provider)
    }

    /// The public terms.
    pub fn terms(&self) -> Result<Terms<Account>> {
        Ok(self.unchecked()?.on_chain()?.0)
    }

    /// From the first period's first day to the last one's end.
    pub fn days(&self) -> Result<DateRange> {
        self.shared().days()
    }

    /// The Unix time at which a period is over.
    pub fn end_of(&self, period: &PeriodOf<S>) -> i64 {
        period.days.span(self.cover.utc_offset).end
    }

    /// The key that signs as the insuree, if `key` is it or derives it.
    pub fn insuree_key(&self, key: &Key) -> Option<Key> {
        self.shared().insuree_key(key)
    }

    /// The request that the readable terms imply for one source.
    pub fn request(&self, model: &S::Model, source: usize, salt: Secret) -> S::Request {
        S::request(self, model, source, salt)
    }

    /// As [`Policy::check`].
    pub fn check_with(&self, strings: &impl StringSource, progress: &dyn Fn()) -> Result<()> {
        Policy::of_stored(None, vec![self.any()?])?.check(strings, progress)
    }

    /// As [`Self::check_with`], with the reference strings on disk.
    #[cfg(feature = "disk")]
    pub fn check(
        &self,
        strings: &parasol_files::strings::Strings,
        progress: &dyn Fn(),
    ) -> Result<()> {
        self.check_with(strings, progress)
    }

    /// The premium of all periods: the insuree's part and the sponsor's.
    pub fn premiums(&self) -> (Coins, Coins) {
        self.shared().premiums()
    }

    /// The readable terms.
    pub fn summary(&self) -> Report {
        summary(self.unchecked())
    }
}

pub(super) fn summary(policy: Result<Policy>) -> Report {
    policy.map_or_else(|error| report(format!("{error:#}")), |policy| report(policy.summary()))
}

impl PolicyFile {
    /// Checks the calibrations against one's own radiance history, for each source and place.
    pub fn check_calibration(&self, files: &[Vec<Radiance>]) -> Result<()> {
        self.unchecked()?.seat(0)?.check_calibration(files)
    }
}
