//! Talking to a node. Every request has a time limit, and results are read from finalised state.

mod bonds;
mod calls;
mod claims;
mod freshness;
mod journal;
mod money;
mod multisig;
mod pool;
mod proxies;
mod receipt;
mod record;
mod signed;
mod state;
mod submit;
mod tellers;
mod words;

pub use calls::{AnyClaim, Call};
pub use claims::BATCH;
pub use money::{Listing, Purse};
pub use multisig::{Approval, Multisig, Proposal};
#[doc(hidden)]
pub use pool::Pool;
pub use proxies::ProxyKind;
pub use receipt::{Event, Receipt};
pub use state::{Funds, Motion, State};

use anyhow::{anyhow, bail, ensure, Context, Result};
use parasol_claim::Hash;
use parasol_cover::{from_hex, keys::Key};
use parasol_policy::Balance;
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use std::cell::{Cell, RefCell};
use std::future::Future;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use subxt::client::OnlineClientAtBlock;
use subxt::rpcs::{client::RpcParams, RpcClient};
use subxt::{backend::LegacyBackend, utils::H256, Metadata, OnlineClient, SubstrateConfig};

/// The longest wait for any one answer from the node.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);

/// The runtime that this client was built for.
static BUILT_FOR: LazyLock<Metadata> = LazyLock::new(|| {
    Metadata::decode_from(include_bytes!("../../metadata.scale"))
        .expect("a test decodes this file; qed")
});

/// How dealings with the chain can fail, in the ways that call for different next steps.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Nothing reached the chain.
    #[error("nothing was sent: {0}")]
    NotSent(String),
    /// It may yet take effect.
    #[error("the outcome is unknown: {0}. Run the same command again: it follows this transaction and makes no second one")]
    Unknown(String),
    /// It was finalised, and failed.
    #[error("the chain refused it with {name}: {detail}")]
    Refused {
        /// The error's name in the metadata.
        name: String,
        /// Its documentation.
        detail: String,
    },
}

#[derive(Clone)]
struct Connection {
    rpc: RpcClient,
    client: OnlineClient<SubstrateConfig>,
}

/// A node. It connects when first used, and again after a failure.
pub struct Chain {
    url: String,
    /// How long to wait for a transaction to be finalised.
    pub timeout: Duration,
    /// What to add to each fee, to go ahead of others in a full pool.
    pub tip: Balance,
    /// Where transactions in flight are recorded.
    pub journal: PathBuf,
    /// Whether a live chain may be used with a key from the public development phrase.
    pub allows_public_keys: bool,
    /// If not, the best block stands for the finalised one. That is for restarting finality.
    pub waits_for_finality: bool,
    genesis: Cell<Option<Hash>>,
    connection: RefCell<Option<Connection>>,
    runtime: tokio::runtime::Runtime,
}

impl Chain {
    /// The node at a `ws://` or `wss://` address.
    pub fn new(url: &str) -> Result<Self> {
        ensure!(
            url.starts_with("ws://") || url.starts_with("wss://"),
            "a node's address starts with ws:// or wss://"
        );
        Ok(Self {
            url: url.to_owned(),
            timeout: Duration::from_secs(120),
            tip: 0,
            journal: parasol_base::document::user_folder("XDG_STATE_HOME", ".local/state")?
                .join("pending"),
            allows_public_keys: false,
            waits_for_finality: true,
            genesis: Cell::new(None),
            connection: RefCell::new(None),
            runtime: tokio::runtime::Builder::new_multi_thread()
                .worker_threads(1)
                .enable_all()
                .build()?,
        })
    }

    /// The node's address.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Runs a request under the time limit.
    fn wait<T, E: Into<anyhow::Error>>(
        &self,
        request: impl Future<Output = Result<T, E>>,
    ) -> Result<T> {
        let result =
            self.runtime.block_on(async { tokio::time::timeout(REQUEST_TIMEOUT, request).await });
        let error: anyhow::Error = match result {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => error.into(),
            Err(_) => anyhow!("no answer in {} s", REQUEST_TIMEOUT.as_secs()),
        };
        if submit::rejection(&error).is_some() {
            return Err(error);
        }
        self.connection.take();
        let (url, cause) = (&self.url, error.root_cause().to_string());
        bail!(Failure::NotSent(match cause.contains("already discarded") {
            true => format!(
                "the node at {url} no longer has that block's state; if its finality is far behind, \
                 `chain show --unfinalised` says so ({cause})"
            ),
            false => format!("cannot reach the node at {url} ({cause})"),
        }))
    }

    fn connection(&self) -> Result<Connection> {
        if let Some(connection) = self.connection.borrow().clone() {
            return Ok(connection);
        }
        let rpc = self.wait(RpcClient::from_insecure_url(&self.url))?;
        let client = self.wait(OnlineClient::from_backend(Arc::new(
            LegacyBackend::builder().build(rpc.clone()),
        )))?;
        let genesis: H256 = client.genesis_hash();
        ensure!(
            self.genesis.get().is_none_or(|known| known == genesis.0),
            "the node at {} now serves another chain",
            self.url
        );
        self.genesis.set(Some(genesis.0));
        Ok(self.connection.borrow_mut().insert(Connection { rpc, client }).clone())
    }

    /// Makes an RPC request.
    pub fn rpc<T: DeserializeOwned>(&self, method: &str, arguments: Value) -> Result<T> {
        let mut parameters = RpcParams::new();
        for argument in arguments.as_array().into_iter().flatten() {
            parameters.push(argument)?;
        }
        self.wait(self.connection()?.rpc.request(method, parameters))
    }

    /// The chain's genesis hash.
    pub fn genesis(&self) -> Result<Hash> {
        Ok(self.connection()?.client.genesis_hash().0)
    }

    /// Fails unless this is the chain with that genesis hash.
    pub fn ensure_is(&self, genesis: &Hash) -> Result<()> {
        let actual = self.genesis()?;
        ensure!(
            actual == *genesis,
            "the node at {} is on another chain: its genesis is {}, and this file's is {}; give the right one with --node",
            self.url,
            parasol_cover::to_hex(actual),
            parasol_cover::to_hex(genesis)
        );
        Ok(())
    }

    /// Fails if anyone could guess `key` and this is a live chain.
    pub fn ensure_secret(&self, key: &Key) -> Result<()> {
        ensure!(
            !key.is_public() || self.allows_public_keys || self.best_state()?.is_development()?,
            "this is no development chain, and this key comes from the public development phrase, \
             so anyone who guesses its words has it; make one with `parasol account new FILE`, or \
             insist with --insecure-key"
        );
        Ok(())
    }

    fn at(&self, block: H256) -> Result<OnlineClientAtBlock<SubstrateConfig>> {
        self.wait(self.connection()?.client.at_block(block))
    }

    /// The number and hash of the latest finalised block. Its state may be gone, if finality has
    /// been lost for hours.
    pub fn finalised(&self) -> Result<(u64, H256)> {
        self.with_number(self.rpc("chain_getFinalizedHead", json!([]))?)
    }

    fn with_number(&self, block: H256) -> Result<(u64, H256)> {
        let header: Value = self.rpc("chain_getHeader", json!([block]))?;
        let digits = header["number"].as_str().unwrap_or("").trim_start_matches("0x");
        Ok((u64::from_str_radix(digits, 16).context("the node's header has no number")?, block))
    }

    /// The block that results are read from.
    fn head_hash(&self) -> Result<H256> {
        let method =
            if self.waits_for_finality { "chain_getFinalizedHead" } else { "chain_getBlockHash" };
        self.rpc(method, json!([]))
    }

    fn head(&self) -> Result<(u64, H256)> {
        self.with_number(self.head_hash()?)
    }

    /// The latest finalised state, from a node that has caught up.
    pub fn state(&self) -> Result<State<'_>> {
        self.ensure_synced()?;
        self.state_at(self.head_hash()?)
    }

    fn ensure_synced(&self) -> Result<()> {
        for _ in 0..10 {
            if self.rpc::<Value>("system_health", json!([]))?["isSyncing"] != true {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(500));
        }
        bail!(Failure::NotSent(format!(
            "the node at {} is still syncing; try again when it has caught up",
            self.url
        )))
    }

    /// The state of the best block, which may yet be replaced.
    pub fn best_state(&self) -> Result<State<'_>> {
        self.state_at(self.rpc("chain_getBlockHash", json!([]))?)
    }

    /// Whether the node's pool holds no transaction of this account that is ready for a block.
    pub fn has_none_waiting(&self, account: &parasol_cover::Account) -> Result<bool> {
        let next: u32 = self.rpc("system_accountNextIndex", json!([account]))?;
        Ok(self.best_state()?.balance(account)?.nonce >= next)
    }

    /// The state after a block.
    pub fn state_at(&self, block: H256) -> Result<State<'_>> {
        Ok(State { chain: self, at: self.at(block)? })
    }

    /// The hash of the block with that number on the best chain.
    pub fn block_hash(&self, number: u64) -> Result<H256> {
        self.rpc::<Option<H256>>("chain_getBlockHash", json!([number]))?
            .context("the node does not have that block")
    }

    /// A block's extrinsics.
    pub fn extrinsics(&self, block: H256) -> Result<Vec<Vec<u8>>> {
        let block: Value = self.rpc("chain_getBlock", json!([block]))?;
        let extrinsics =
            block["block"]["extrinsics"].as_array().context("the node does not have that block")?;
        extrinsics.iter().map(|extrinsic| from_hex(extrinsic.as_str().unwrap_or(""))).collect()
    }
}

/// Fails unless the node's runtime has `item` of `pallet` exactly as this client knows it. Checking
/// item by item keeps the client working through upgrades that change other things.
fn ensure_matches(
    node: &Metadata,
    pallet: &str,
    item: &str,
    hash: impl Fn(&subxt::metadata::PalletMetadata, &str) -> Option<[u8; 32]>,
) -> Result<()> {
    let [theirs, ours] =
        [node, &BUILT_FOR].map(|metadata| hash(&metadata.pallet_by_name(pallet)?, item));
    ensure!(
        theirs.is_some() && theirs == ours,
        "the node's runtime does not match this client: its {pallet}.{item} is {}; use the parasol release made for that chain",
        if theirs.is_some() { "different" } else { "missing" }
    );
    Ok(())
}

#[cfg(test)]
#[test]
fn a_runtime_whose_call_differs_or_is_missing_is_named() {
    let check = |bytes: &[u8], call| {
        ensure_matches(&Metadata::decode_from(bytes).unwrap(), "Insurance", call, |pallet, name| {
            pallet.call_hash(name)
        })
    };
    let renamed = |from: &[u8], to: &[u8]| {
        let mut bytes = include_bytes!("../../metadata.scale").to_vec();
        while let Some(at) = bytes.windows(from.len()).position(|window| window == from) {
            bytes[at..][..to.len()].copy_from_slice(to);
        }
        bytes
    };
    let changed = renamed(b"lapses_at", b"lapses_on");
    assert!(check(&changed, "offer")
        .unwrap_err()
        .to_string()
        .contains("its Insurance.offer is different"));
    assert!(check(&changed, "claim").is_ok());
    assert!(check(&renamed(b"Insurance", b"Assurance"), "claim")
        .unwrap_err()
        .to_string()
        .contains("missing"));
}
