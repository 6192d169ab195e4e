//! Reading a currency's teller, and many policies or balances at once.

use super::state::{blake2_key, twox_key};
use super::State;
use anyhow::{ensure, Result};
use parasol_cover::{status::Status, Account};
use parasol_policy::{AssetId, Balance, Outcome, PolicyId, Teller};

#[doc(hidden)]
impl State<'_> {
    /// A currency's teller.
    pub fn teller(&self, asset: AssetId) -> Result<Teller<Account>> {
        ensure!(
            self.at.metadata_ref().pallet_by_name("Tellers").is_some(),
            "this chain can have no gateway until its council upgrades the runtime"
        );
        Ok(self.get("Tellers", "Tellers", &twox_key(asset))?.unwrap_or_default())
    }

    /// What the chain has burnt of a currency by itself, as fees and as dust.
    pub fn burnt(&self, asset: AssetId) -> Result<Balance> {
        Ok(self.get("Currencies", "Burnt", &twox_key(asset))?.unwrap_or(0))
    }

    /// Where each of some policies stands.
    pub fn statuses(&self, ids: &[PolicyId]) -> Result<Vec<Status>> {
        let keys: Vec<_> = ids.iter().map(blake2_key).collect();
        let (live, ended) = (
            self.many("Insurance", "Policies", &keys)?,
            self.many::<Outcome>("Insurance", "Outcomes", &keys)?,
        );
        let status = |both| match both {
            (Some(policy), _) => Status::Live(Box::new(policy)),
            (None, Some(outcome)) => Status::Ended(Outcome::into_inner(outcome)),
            (None, None) => Status::Unknown,
        };
        Ok(live.into_iter().zip(ended).map(status).collect())
    }

    /// What each of some accounts has of a currency, and not on hold.
    pub fn free_of_each(&self, asset: AssetId, accounts: &[Account]) -> Result<Vec<Balance>> {
        let key = |account| [blake2_key(asset), blake2_key(account)].concat();
        let found =
            self.many("Assets", "Account", &accounts.iter().map(key).collect::<Vec<_>>())?;
        Ok(found.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// The ids of an insurer's policies that are offered or open.
    pub fn ids_of(&self, insurer: &Account) -> Result<Vec<PolicyId>> {
        self.entries(("Insurance", "Policies", &[]), |key, it: parasol_policy::Policy<Account>| {
            Ok(key.last_chunk().copied().filter(|_| it.insurer == *insurer))
        })
    }
}
