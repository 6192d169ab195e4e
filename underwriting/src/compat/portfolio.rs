use crate::portfolio::Portfolio;
use anyhow::Result;
use parasol_base::denomination::Denomination;
use parasol_cover::{ledger::Ledger, Account};

impl Portfolio {
    /// Reads the book in coins from the chain.
    pub fn read(state: &impl Ledger, insurer: &Account) -> Result<Self> {
        Ok(Self::read_each(state, insurer, &[Denomination::COIN])?.remove(0))
    }
}
