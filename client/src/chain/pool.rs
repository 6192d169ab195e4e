//! Clients of one node, for a service whose work overlaps.

use super::Chain;
use anyhow::Result;
use parasol_claim::Hash;
use std::sync::{Mutex, PoisonError};

/// The clients that are idle, of the chain with one genesis hash.
#[doc(hidden)]
pub struct Pool {
    /// That hash.
    pub genesis: Hash,
    idle: Mutex<Vec<Chain>>,
}

impl Pool {
    /// With none yet.
    pub fn of(genesis: Hash) -> Self {
        Self { genesis, idle: Mutex::default() }
    }

    /// Gives `work` a client of its own, which `connect` makes if none is idle.
    pub fn lend<T>(
        &self,
        connect: impl FnOnce() -> Result<Chain>,
        work: impl FnOnce(&Chain) -> Result<T>,
    ) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let chain = idle().pop();
        let chain = chain.map_or_else(connect, Ok)?;
        let result = chain.ensure_is(&self.genesis).and_then(|()| work(&chain));
        idle().push(chain);
        result
    }
}
