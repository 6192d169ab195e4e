//! Proxies: keys that may make some calls for another account.

use super::state::twox_key;
use super::{Call, State};
use anyhow::Result;
use codec::{Compact, Decode, Encode};
use parasol_cover::Account;
use parasol_policy::Balance;

/// What a proxy may do, as the runtime numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ProxyKind {
    /// Everything, moving money included.
    Any,
    /// Offer policies and withdraw offers.
    Desk,
}

impl std::fmt::Display for ProxyKind {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Any => "do anything",
            Self::Desk => "offer and withdraw policies",
        })
    }
}

impl State<'_> {
    /// An account's proxies, each with the blocks by which it must announce a call.
    pub fn proxies(&self, account: &Account) -> Result<Vec<(Account, ProxyKind, u32)>> {
        let stored = self.get::<(Vec<_>, Balance)>("Proxy", "Proxies", &twox_key(account))?;
        Ok(stored.unwrap_or_default().0)
    }

    /// One call that makes all of `calls`, or none if one fails.
    pub fn all_of(&self, calls: Vec<Call>) -> Result<Call> {
        self.batch("batch_all", calls)
    }

    /// The same, but each succeeds or fails by itself.
    #[doc(hidden)]
    pub fn each_of(&self, calls: Vec<Call>) -> Result<Call> {
        self.batch("force_batch", calls)
    }

    fn batch(&self, name: &'static str, calls: Vec<Call>) -> Result<Call> {
        let calls = match <[Call; 1]>::try_from(calls) {
            Ok([only]) => return Ok(only),
            Err(calls) => calls,
        };
        let mut arguments = Compact(calls.len() as u32).encode();
        for call in &calls {
            arguments.extend(self.encode(call)?);
        }
        Ok(Call::encoded("Utility", name, arguments))
    }
}
