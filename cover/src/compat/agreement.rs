//! A policy file of any version, whether one proof decides its claims or a quorum's.

use super::policy_file::{self, AnyPolicy};
use super::quorum::QuorumPolicy;
use crate::{format, funding::Funded, keys::Key, policy::Policy, strings::StringSource};
use anyhow::Result;
use parasol_base::{either, quantity::IndexUnit};
use parasol_claim::Hash;
use parasol_policy::PolicyId;
use parasol_terminal::Report;
use zeroize::Zeroizing;

/// What two parties agreed.
#[derive(Clone)]
pub enum Agreement {
    /// One proof decides.
    Single(Box<AnyPolicy>),
    /// A quorum of providers does. It must be valid.
    Quorum(QuorumPolicy),
}

impl Agreement {
    /// Parses a policy file.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        Policy::from_json(bytes).and_then(|policy| Self::try_from(&policy))
    }

    /// Its file, in the earliest version that can hold it.
    pub fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        format::encode(self.quorum(), self.seats().to_vec())
    }

    /// What its amounts are in, and whose capital it is on.
    pub fn funded(&self) -> Funded {
        either!(self.lead(), policy => policy.funded)
    }

    /// Each index that is proved apart: one, or one for each provider of the quorum.
    pub fn seats(&self) -> &[AnyPolicy] {
        match self {
            Self::Single(policy) => std::slice::from_ref(policy),
            Self::Quorum(policy) => &policy.seats,
        }
    }

    /// How many of them must agree, if there is a quorum.
    pub fn quorum(&self) -> Option<u8> {
        match self {
            Self::Single(_) => None,
            Self::Quorum(policy) => Some(policy.needed),
        }
    }

    /// The first, which has the parties, the money, the sites and the days of all.
    pub fn lead(&self) -> &AnyPolicy {
        &self.seats()[0]
    }

    /// Its id on chain.
    pub fn id(&self) -> PolicyId {
        either!(self.lead(), policy => policy.id)
    }

    /// Its chain's genesis hash.
    pub fn genesis(&self) -> Hash {
        either!(self.lead(), policy => policy.genesis)
    }

    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        either!(self.lead(), policy => policy.cover.unit())
    }

    /// The key that signs as the insuree, if `key` is it or derives it.
    pub fn insuree_key(&self, key: &Key) -> Option<Key> {
        either!(self.lead(), policy => policy.insuree_key(key))
    }

    /// Checks that its commitments, requests and weights are the ones that its readable terms
    /// imply. `progress` is called once for each period of each seat.
    pub fn check_with(&self, strings: &impl StringSource, progress: &dyn Fn()) -> Result<()> {
        Policy::try_from(self)?.check(strings, progress)
    }

    /// The readable terms, site and dates included: what a party agrees to.
    pub fn summary(&self) -> Report {
        policy_file::summary(self.unchecked())
    }

    /// As a policy, with nothing checked.
    #[doc(hidden)]
    pub fn unchecked(&self) -> Result<Policy> {
        Policy::unchecked(self.quorum(), self.seats().to_vec())
    }
}

#[cfg(feature = "disk")]
#[allow(clippy::disallowed_methods)]
impl Agreement {
    /// Reads a policy file.
    pub fn load(path: &std::path::Path) -> Result<Self> {
        Policy::load(path).and_then(|policy| Self::try_from(&policy))
    }

    /// Writes it to a new file that only its owner can read.
    pub fn save(&self, path: &std::path::Path) -> Result<()> {
        use std::io::Write;
        parasol_base::document::create(path, |file| Ok(file.write_all(&self.to_json()?)?))
    }
}

impl TryFrom<&Policy> for Agreement {
    type Error = anyhow::Error;

    fn try_from(policy: &Policy) -> Result<Self> {
        let mut seats = policy.to_stored()?;
        Ok(match policy.quorum() {
            Some(needed) => Self::Quorum(QuorumPolicy { needed, seats }),
            None => Self::Single(Box::new(seats.remove(0))),
        })
    }
}

impl TryFrom<&Agreement> for Policy {
    type Error = anyhow::Error;

    fn try_from(agreement: &Agreement) -> Result<Self> {
        Self::of_stored(agreement.quorum(), agreement.seats().to_vec())
    }
}
