//! Reading the chain's state at one block.

use super::{ensure_matches, Call, Chain};
use anyhow::{ensure, Context, Result};
use codec::{Decode, DecodeAll, Encode};
use parasol_claim::{Hash, KeyInfo, PublicKey};
use parasol_cover::{from_hex, funding::Funded, to_hex, Account, Burden};
use parasol_files::strings::Strings;
use parasol_policy::*;
use serde_json::json;
use sp_crypto_hashing::{blake2_128, twox_128, twox_64};
use std::collections::BTreeMap;
use subxt::{client::OnlineClientAtBlock, SubstrateConfig};

const PAGE: usize = 500;

/// The chain after one block.
pub struct State<'a> {
    pub(super) chain: &'a Chain,
    pub(super) at: OnlineClientAtBlock<SubstrateConfig>,
}

/// An account's money.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Funds {
    /// Whether the account exists.
    pub exists: bool,
    /// How many transactions it has made.
    pub nonce: u32,
    /// What it can spend.
    pub free: Balance,
    /// What it has on hold.
    pub held: Balance,
}

/// A motion before the council.
pub struct Motion {
    /// Its call's hash.
    pub hash: Hash,
    /// Its number.
    pub index: u32,
    /// The votes that it needs.
    pub threshold: u32,
    /// Who voted for it.
    pub ayes: Vec<Account>,
    /// Who voted against.
    pub nays: Vec<Account>,
    /// Its call data.
    pub call: Vec<u8>,
}

pub(super) fn blake2_key(key: impl Encode) -> Vec<u8> {
    key.using_encoded(|key| [&blake2_128(key)[..], key].concat())
}

pub(super) fn twox_key(key: impl Encode) -> Vec<u8> {
    key.using_encoded(|key| [&twox_64(key)[..], key].concat())
}

fn prefix(pallet: &str, entry: &str) -> Vec<u8> {
    [twox_128(pallet.as_bytes()), twox_128(entry.as_bytes())].concat()
}

impl State<'_> {
    /// The block's number.
    pub fn number(&self) -> u64 {
        self.at.block_number()
    }

    /// The version of its runtime.
    pub fn spec_version(&self) -> u32 {
        self.at.spec_version()
    }

    /// A call's data for this runtime, as polkadot.js Apps decodes it.
    pub fn encode(&self, call: &Call) -> Result<Vec<u8>> {
        call.encode_for(self.at.metadata_ref())
    }

    /// Call data in words.
    pub fn describe(&self, call: &[u8]) -> Result<String> {
        let call = self.at.tx().from_call_data_bytes(call)?;
        Ok(format!("{}.{} {}", call.pallet_name(), call.call_name(), call.call_data()))
    }

    fn raw(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let value: Option<String> =
            self.chain.rpc("state_getStorage", json!([to_hex(key), self.at.block_hash()]))?;
        value.as_deref().map(from_hex).transpose()
    }

    /// The reply of a runtime API's method, in SCALE.
    pub(super) fn call(&self, method: &str, arguments: impl Encode) -> Result<Vec<u8>> {
        let query = json!([method, to_hex(arguments.encode()), self.at.block_hash()]);
        from_hex(&self.chain.rpc::<String>("state_call", query)?)
    }

    fn checked_prefix(&self, pallet: &str, entry: &str) -> Result<Vec<u8>> {
        ensure_matches(self.at.metadata_ref(), pallet, entry, |pallet, name| {
            pallet.storage_hash(name)
        })?;
        Ok(prefix(pallet, entry))
    }

    pub(super) fn get<T: Decode>(
        &self,
        pallet: &str,
        entry: &str,
        key: &[u8],
    ) -> Result<Option<T>> {
        let value = self.raw(&[&self.checked_prefix(pallet, entry)?, key].concat())?;
        value
            .map(|value| T::decode_all(&mut &value[..]))
            .transpose()
            .with_context(|| format!("{pallet}.{entry} does not decode"))
    }

    /// The first fields of a value.
    pub(super) fn leading<T: Decode>(
        &self,
        pallet: &str,
        entry: &str,
        key: &[u8],
    ) -> Result<Option<T>> {
        let value = self.raw(&[&self.checked_prefix(pallet, entry)?, key].concat())?;
        Ok(value.map(|value| T::decode(&mut &value[..])).transpose()?)
    }

    fn insurance<T: Decode>(&self, entry: &str, key: &[u8]) -> Result<Option<T>> {
        self.get("Insurance", entry, key)
    }

    /// A policy that is offered or open.
    pub fn policy(&self, id: &PolicyId) -> Result<Option<Policy<Account>>> {
        self.insurance("Policies", &blake2_key(id))
    }

    /// Whether its runtime has policies that a quorum decides.
    pub fn has_quorums(&self) -> bool {
        self.checked_prefix("Insurance", "Quorums").is_ok()
    }

    /// Who decides a policy, if a quorum does.
    pub fn quorum(&self, id: &PolicyId) -> Result<Option<Quorum>> {
        match self.has_quorums() {
            true => self.insurance("Quorums", &blake2_key(id)),
            false => Ok(None),
        }
    }

    /// The seats of such a policy.
    pub fn seats(&self, id: &PolicyId) -> Result<Vec<Seat>> {
        Ok(self.insurance("Seats", &blake2_key(id))?.unwrap_or_default())
    }

    /// Whether its runtime has settlements, and policies whose insurer bears the burden.
    pub fn has_settlements(&self) -> bool {
        self.checked_prefix("Insurance", "Burdens").is_ok()
    }

    /// Who bears a policy's burden of proof.
    pub fn burden(&self, id: &PolicyId) -> Result<Burden> {
        let is_listed =
            self.has_settlements() && self.insurance::<()>("Burdens", &blake2_key(id))?.is_some();
        Ok(if is_listed { Burden::Insurer } else { Burden::Insuree })
    }

    /// What happened to a policy that ended recently.
    pub fn outcome(&self, id: &PolicyId) -> Result<Option<Outcome>> {
        self.insurance("Outcomes", &blake2_key(id))
    }

    /// Each of a page of storage keys with its value, both in hex.
    fn values(&self, keys: &[String]) -> Result<BTreeMap<String, Option<String>>> {
        #[derive(serde::Deserialize)]
        struct Values {
            changes: Vec<(String, Option<String>)>,
        }
        let query = json!([keys, self.at.block_hash()]);
        let pages: Vec<Values> = self.chain.rpc("state_queryStorageAt", query)?;
        Ok(pages.into_iter().flat_map(|page| page.changes).collect())
    }

    /// The first fields of a map's value under each of many keys.
    pub(super) fn many<T: Decode>(
        &self,
        pallet: &str,
        map: &str,
        keys: &[Vec<u8>],
    ) -> Result<Vec<Option<T>>> {
        let (prefix, mut all) = (self.checked_prefix(pallet, map)?, Vec::new());
        for page in keys.chunks(PAGE) {
            let page: Vec<_> =
                page.iter().map(|key| to_hex([&prefix, &key[..]].concat())).collect();
            let values = self.values(&page)?;
            for key in &page {
                let value = values.get(key).context("the node left a storage key out")?;
                let value = value.as_deref().map(from_hex).transpose()?;
                all.push(value.map(|it| T::decode(&mut &it[..])).transpose()?);
            }
        }
        Ok(all)
    }

    /// The entries of a map, under the first part of a key, that `pick` keeps. It gets each one's
    /// storage key and value.
    pub(super) fn entries<V: Decode, T>(
        &self,
        (pallet, map, first): (&str, &str, &[u8]),
        pick: impl Fn(&[u8], V) -> Result<Option<T>>,
    ) -> Result<Vec<T>> {
        let (prefix, block) =
            (to_hex([&self.checked_prefix(pallet, map)?, first].concat()), self.at.block_hash());
        let (mut entries, mut after) = (Vec::new(), None);
        loop {
            let keys: Vec<String> =
                self.chain.rpc("state_getKeysPaged", json!([prefix, PAGE, after, block]))?;
            let Some(last) = keys.last() else { return Ok(entries) };
            ensure!(
                after.replace(last.clone()).is_none_or(|before| before < *last),
                "the node lists its storage out of order"
            );
            for (key, value) in self.values(&keys)? {
                let value = V::decode_all(&mut &from_hex(&value.unwrap_or_default())?[..])?;
                entries.extend(pick(&from_hex(&key)?, value)?);
            }
        }
    }

    /// Every policy that is offered or open and that `wanted` picks.
    pub fn policies(
        &self,
        wanted: impl Fn(&Policy<Account>) -> bool,
    ) -> Result<Vec<(PolicyId, Policy<Account>)>> {
        self.entries(("Insurance", "Policies", &[]), |key, policy| {
            let id = *key.last_chunk().context("a storage key is too short")?;
            Ok(wanted(&policy).then_some((id, policy)))
        })
    }

    /// The keys that may sign for a source, unless its provider is revoked.
    pub fn keys_of(&self, source: &Source) -> Result<Vec<PublicKey>> {
        self.entries(("Insurance", "ProviderKeys", &[]), |key, owner| {
            // The names of the pallet and the map, and the key's hash.
            let key = PublicKey::decode_all(&mut key.get(48..).unwrap_or_default())?;
            Ok(source.is_served_by(owner).then_some(key))
        })
    }

    /// An insurer's standing and totals.
    pub fn insurer(&self, account: &Account) -> Result<Insurer> {
        Ok(self.insurance("Insurers", &blake2_key(account))?.unwrap_or_default())
    }

    /// A provider.
    pub fn provider(&self, id: ProviderId) -> Result<Provider> {
        self.insurance("Providers", &twox_key(id))?.with_context(|| {
            format!("this chain has no provider {id}; `parasol chain show` lists them")
        })
    }

    /// Fails if one of these providers is unknown or revoked.
    #[doc(hidden)]
    pub fn ensure_trusted(&self, providers: &[ProviderId]) -> Result<()> {
        for &id in providers {
            ensure!(self.provider(id)?.revoked_at.is_none(), "provider {id} has been revoked");
        }
        Ok(())
    }

    /// Every provider, in order of number.
    pub fn providers(&self) -> Result<Vec<Provider>> {
        (0..self.insurance("CounterForProviders", &[])?.unwrap_or(0))
            .map(|id| self.provider(id))
            .collect()
    }

    /// Fails unless `signer` may sign for a policy's source.
    pub fn check_signer(&self, source: &Source, signer: &PublicKey) -> Result<()> {
        let id = source.provider;
        ensure!(
            self.provider(id)?.revoked_at.is_none(),
            "provider {id} has been revoked; `parasol policy void` returns the premium"
        );
        let known = self.insurance("ProviderKeys", &blake2_key(signer))?;
        ensure!(
            known.is_some_and(|known| source.is_served_by(known)),
            "{signer} is not provider {id}'s key for this policy"
        );
        Ok(())
    }

    /// A verifying key's description.
    pub fn key(&self, id: KeyId) -> Result<KeyInfo> {
        self.insurance("Keys", &twox_key(id))?
            .with_context(|| format!("this chain has no verifying key {id}"))
    }

    /// A verifying key.
    pub fn key_bytes(&self, id: KeyId) -> Result<Vec<u8>> {
        self.insurance("KeyBytes", &twox_key(id))?
            .with_context(|| format!("this chain has no verifying key {id}"))
    }

    /// Fails unless a verifying key is the one that the reference string with this id gives.
    pub fn check_key(&self, id: KeyId, string: &Hash, strings: &Strings) -> Result<()> {
        let (bytes, info) = (self.key_bytes(id)?, self.key(id)?);
        ensure!(
            info.string == *string,
            "do not trust this policy: its reference string is not its verifying key's"
        );
        ensure!(
            parasol_claim::inspect_key(&bytes) == Ok(info),
            "do not trust this chain: its verifying key {id} is not what it says of it"
        );
        strings.check_key(&bytes).map(drop)
    }

    /// The key for new policies.
    pub fn active_key(&self) -> Result<(KeyId, KeyInfo)> {
        let count: KeyId = self.insurance("CounterForKeys", &[])?.unwrap_or(0);
        let id = count.checked_sub(1).context("this chain has no verifying key yet")?;
        Ok((id, self.key(id)?))
    }

    /// Whether this is a development chain.
    pub fn is_development(&self) -> Result<bool> {
        Ok(self.insurance("Development", &[])?.unwrap_or(false))
    }

    /// How deadlines work here.
    pub fn timing(&self) -> Result<Timing> {
        Ok(self.insurance("TimingRules", &[])?.unwrap_or_default())
    }

    /// The time that deadlines are compared with.
    pub fn clock(&self) -> Result<Millis> {
        match self.insurance::<Pause>("Paused", &[])? {
            Some(pause) => Ok(pause.at),
            None => self.time(),
        }
    }

    /// The block's own time; zero at genesis.
    pub fn time(&self) -> Result<Millis> {
        Ok(self.insurance("Now", &[])?.unwrap_or(0))
    }

    /// What is kept for an account because it was too little to open it.
    pub fn deferred(&self, account: &Account) -> Result<Balance> {
        Ok(self.insurance("Deferred", &blake2_key(account))?.unwrap_or(0))
    }

    /// An account's money.
    pub fn balance(&self, account: &Account) -> Result<Funds> {
        let stored =
            self.get::<([u32; 4], [Balance; 4])>("System", "Account", &blake2_key(account))?;
        Ok(stored.map_or_else(Funds::default, |([nonce, ..], [free, held, ..])| Funds {
            exists: true,
            nonce,
            free,
            held,
        }))
    }

    /// The council's members.
    pub fn council(&self) -> Result<Vec<Account>> {
        Ok(self.get("Council", "Members", &[])?.unwrap_or_default())
    }

    /// The validators of this session.
    pub fn validators(&self) -> Result<Vec<Account>> {
        Ok(self.get("Session", "Validators", &[])?.unwrap_or_default())
    }

    /// The motions before the council.
    pub fn motions(&self) -> Result<Vec<Motion>> {
        let motion = |hash: Hash| {
            let votes = self.get("Council", "Voting", &hash)?.context("a motion has no votes")?;
            let (index, threshold, ayes, nays, _end): (_, _, _, _, u32) = votes;
            let call = self
                .raw(&[&prefix("Council", "ProposalOf"), &hash[..]].concat())?
                .context("a motion has no call")?;
            Ok(Motion { hash, index, threshold, ayes, nays, call })
        };
        self.get::<Vec<Hash>>("Council", "Proposals", &[])?
            .unwrap_or_default()
            .into_iter()
            .map(motion)
            .collect()
    }
}

impl parasol_cover::ledger::Ledger for State<'_> {
    fn policy(&self, id: &PolicyId) -> Result<Option<Policy<Account>>> {
        Self::policy(self, id)
    }

    fn outcome(&self, id: &PolicyId) -> Result<Option<Outcome>> {
        Self::outcome(self, id)
    }

    fn insurer(&self, account: &Account) -> Result<Insurer> {
        Self::insurer(self, account)
    }

    fn totals(&self, insurer: &Account, asset: AssetId) -> Result<Totals> {
        Self::totals(self, insurer, asset)
    }

    fn funded(&self, id: &PolicyId) -> Result<Funded> {
        Self::funded(self, id)
    }

    fn book(&self, insurer: &Account) -> Result<Vec<(PolicyId, Policy<Account>)>> {
        self.policies(|policy| policy.insurer == *insurer)
    }
}
