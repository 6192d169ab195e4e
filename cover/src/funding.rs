//! Policies in a currency or on a bond, and version 4 of the policy file, which holds them.

use crate::agreement::Agreement;
use crate::policy_file::{AnyPolicy, PolicyFile};
use crate::quorum::QuorumPolicy;
use anyhow::{anyhow, ensure, Result};
use parasol_base::{denomination::Denomination, document::Document, either};
use parasol_policy::{BondId, Funding};
use serde::{Deserialize, Serialize};

/// Whose money a policy moves. The default is the insurer's own coins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Funded {
    /// What all its amounts are in.
    pub currency: Denomination,
    /// The bond whose capital backs it.
    pub bond: Option<BondId>,
}

impl Funded {
    /// Whether it is the default.
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Fails unless it is. A program that knows only earlier files takes every amount for coins.
    pub(crate) fn ensure_plain(&self) -> Result<()> {
        ensure!(self.is_plain(), "only version 4 of the policy file has a currency or a bond");
        Ok(())
    }

    /// What is offered beside the terms, if anything is.
    pub fn on_chain(&self) -> Result<Option<Funding>> {
        let funding = Funding { currency: self.currency.on_chain()?, bond: self.bond };
        Ok((!self.is_plain()).then_some(funding))
    }
}

/// Version 4 of the policy file: any policy that is not [plain](Funded::is_plain). An earlier
/// release would take its amounts for coins, and so must not open it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FundedFile {
    /// How many seats must agree, if there is a quorum.
    needed: Option<u8>,
    seats: Vec<AnyPolicy>,
}

impl Document for FundedFile {
    const FORMAT: &'static str = PolicyFile::FORMAT;
    const VERSION: u32 = 4;
}

impl From<&Agreement> for FundedFile {
    fn from(agreement: &Agreement) -> Self {
        Self { needed: agreement.quorum(), seats: agreement.seats().to_vec() }
    }
}

impl TryFrom<FundedFile> for Agreement {
    type Error = anyhow::Error;

    fn try_from(FundedFile { needed, seats }: FundedFile) -> Result<Self> {
        let agreement = if let Some(needed) = needed {
            let policy = QuorumPolicy { needed, seats };
            policy.ensure_intact().map(|()| Self::Quorum(policy))?
        } else {
            let corrupted = |_| anyhow!("this policy file is corrupted: it has no one index");
            let [policy]: [AnyPolicy; 1] = seats.try_into().map_err(corrupted)?;
            either!(&policy, policy => policy.ensure_intact())?;
            Self::Single(Box::new(policy))
        };
        ensure!(!agreement.funded().is_plain(), "this policy file has no currency and no bond");
        Ok(agreement)
    }
}
