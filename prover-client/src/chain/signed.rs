//! The bytes of a signed transaction.

use super::State;
use crate::keys::Key;
use anyhow::Result;
use subxt::config::DefaultExtrinsicParamsBuilder;

/// The blocks for which a transaction stays valid.
pub(super) const LIFETIME: u64 = 2048;

impl State<'_> {
    /// Signs call data with that nonce, to be valid from this block on.
    pub fn sign(&self, key: &Key, call: &[u8], nonce: u32) -> Result<Vec<u8>> {
        let (transactions, mortal) = (
            self.at.tx(),
            DefaultExtrinsicParamsBuilder::new().nonce(nonce.into()).tip(self.chain.tip),
        );
        let parameters =
            mortal.mortal_from_unchecked(LIFETIME, self.number(), self.at.block_hash()).build();
        let call = transactions.from_call_data_bytes(call)?;
        Ok(transactions
            .create_v4_signable_offline(&call, parameters)?
            .sign(key.pair())?
            .into_encoded())
    }
}
