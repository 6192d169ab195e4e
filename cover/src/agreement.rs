//! A policy file of any version, whether one proof decides its claims or a quorum's.

use crate::funding::{Funded, FundedFile};
use crate::keys::Key;
use crate::policy_file::AnyPolicy;
use crate::quorum::QuorumPolicy;
use crate::strings::StringSource;
use crate::unit::IndexUnit;
use anyhow::{Context, Result};
use parasol_base::document::{self, Document};
use parasol_base::either;
use parasol_claim::Hash;
use parasol_files::output::Report;
use parasol_policy::PolicyId;
use serde_json::{json, Value};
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
        match document::version_of(bytes) {
            Some(FundedFile::VERSION) => FundedFile::from_json(bytes)?.try_into(),
            Some(QuorumPolicy::VERSION) => QuorumPolicy::from_json(bytes).map(Self::Quorum),
            _ => AnyPolicy::from_json(bytes).map(|policy| Self::Single(Box::new(policy))),
        }
    }

    /// Its file, in the earliest version that can hold it.
    pub fn to_json(&self) -> Result<Zeroizing<Vec<u8>>> {
        match self {
            _ if !self.funded().is_plain() => FundedFile::from(self).to_json(),
            Self::Single(policy) => either!(&**policy, policy => policy.to_json()),
            Self::Quorum(policy) => policy.to_json(),
        }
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
        let Self::Quorum(policy) = self else {
            return either!(self.lead(), policy => policy.check_with(strings, progress));
        };
        policy.ensure_intact()?;
        policy.seats.iter().try_for_each(|seat| {
            either!(seat, seat => seat
                .check_index(strings, progress)
                .with_context(|| format!("for provider {}", seat.provider())))
        })
    }

    /// The readable terms, site and dates included: what a party agrees to.
    pub fn summary(&self) -> Report {
        let mut report = either!(self.lead(), policy => policy.summary());
        let Some(needed) = self.quorum() else { return report };
        let (mut seats, count) = (Vec::new(), self.seats().len());
        report.text += &format!(
            "Quorum      {needed} of {count} providers must agree, each by its own index. The \
             first is as above\n"
        );
        for (number, seat) in self.seats().iter().enumerate() {
            let Report { text, json } =
                either!(seat, seat => either!(self.lead(), first => seat.index_summary(first)));
            report.text += if number > 0 { &text } else { "" };
            seats.push(json);
        }
        let sources = seats.iter().flat_map(|seat| seat["sources"].as_array()).flatten();
        report.json["sources"] = sources.cloned().collect::<Value>();
        report.json["quorum"] = json!({ "needed": needed, "seats": seats });
        report
    }
}
