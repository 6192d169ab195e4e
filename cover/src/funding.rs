//! Policies in a currency or on a bond.

use anyhow::Result;
use parasol_base::denomination::Denomination;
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

    /// As the chain has it.
    #[doc(hidden)]
    pub fn funding(&self) -> Result<Funding> {
        Ok(Funding { currency: self.currency.on_chain()?, bond: self.bond })
    }

    /// What is offered beside the terms, if anything is.
    pub fn on_chain(&self) -> Result<Option<Funding>> {
        Ok(Some(self.funding()?).filter(|_| !self.is_plain()))
    }
}

impl TryFrom<&Funding> for Funded {
    type Error = anyhow::Error;

    fn try_from(Funding { currency, bond }: &Funding) -> Result<Self> {
        Ok(Self { currency: Denomination::of(currency.as_ref())?, bond: *bond })
    }
}
