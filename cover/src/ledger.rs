//! What is read from a chain's state, whoever fetched it.

use crate::{funding::Funded, Account};
use anyhow::Result;
use parasol_policy::{AssetId, Insurer, Outcome, Policy, PolicyId, Totals};

/// The insurance pallet's state after one block.
pub trait Ledger {
    /// A policy that is offered or open.
    fn policy(&self, id: &PolicyId) -> Result<Option<Policy<Account>>>;
    /// What happened to a policy that ended recently.
    fn outcome(&self, id: &PolicyId) -> Result<Option<Outcome>>;
    /// An insurer's standing and totals.
    fn insurer(&self, account: &Account) -> Result<Insurer>;
    /// An insurer's totals in a currency.
    fn totals(&self, insurer: &Account, asset: AssetId) -> Result<Totals>;
    /// A policy's currency and bond.
    fn funded(&self, id: &PolicyId) -> Result<Funded>;
    /// An insurer's offers and open policies.
    fn book(&self, insurer: &Account) -> Result<Vec<(PolicyId, Policy<Account>)>>;
}
