//! The bytes of a signed transaction.

use super::State;
use anyhow::Result;
use codec::{Compact, Decode};
use parasol_cover::{keys::Key, Account};
use parasol_policy::Balance;
use subxt::config::DefaultExtrinsicParamsBuilder;
use subxt::utils::{Era, MultiAddress, MultiSignature, H256};

/// The blocks for which a transaction stays valid.
pub(super) const LIFETIME: u64 = 2048;

/// The parts of a signed transaction that say which one it is.
pub(super) struct Signed<'a> {
    signer: Account,
    nonce: u32,
    pub tip: Balance,
    pub call: &'a [u8],
}

impl<'a> Signed<'a> {
    /// `None` for an extrinsic of any other kind than this client makes.
    pub fn parse(mut bytes: &'a [u8]) -> Option<Self> {
        const SIGNED_VERSION_4: u8 = 0x84;
        type Head = (Compact<u32>, u8, MultiAddress<Account, ()>, MultiSignature, Era);
        let Ok((_, SIGNED_VERSION_4, MultiAddress::Id(signer), ..)) = Head::decode(&mut bytes)
        else {
            return None;
        };
        let (Compact(nonce), Compact(tip)) =
            <(Compact<u32>, Compact<Balance>)>::decode(&mut bytes).ok()?;
        Some(Self { signer, nonce, tip, call: bytes })
    }

    /// Whether `other` is this transaction, under any tip. At most one of them can take effect.
    pub fn is(&self, other: &[u8]) -> bool {
        Signed::parse(other).is_some_and(|other| {
            (other.signer, other.nonce, other.call) == (self.signer, self.nonce, self.call)
        })
    }
}

impl State<'_> {
    /// Signs call data with that nonce, to be valid from this block on.
    pub fn sign(&self, key: &Key, call: &[u8], nonce: u32) -> Result<Vec<u8>> {
        self.sign_from((self.number(), self.at.block_hash()), key, call, nonce)
    }

    /// The same, to be valid from an earlier block, whose state the node need not have.
    pub(super) fn sign_from(
        &self,
        (number, hash): (u64, H256),
        key: &Key,
        call: &[u8],
        nonce: u32,
    ) -> Result<Vec<u8>> {
        let parameters =
            DefaultExtrinsicParamsBuilder::new().nonce(nonce.into()).tip(self.chain.tip);
        let parameters = parameters.mortal_from_unchecked(LIFETIME, number, hash).build();
        let transactions = self.at.tx();
        let call = transactions.from_call_data_bytes(call)?;
        let signable = transactions.create_v4_signable_offline(&call, parameters);
        Ok(signable?.sign(key.pair())?.into_encoded())
    }

    /// `old` again under the chain's tip. It lasts `until` the same block, so its record holds.
    pub(super) fn with_tip(&self, key: &Key, old: &Signed, until: u64) -> Result<Vec<u8>> {
        let birth = until.saturating_sub(LIFETIME);
        self.sign_from((birth, self.chain.block_hash(birth)?), key, old.call, old.nonce)
    }
}
