//! Genesis, and the two chains for trying things out.

use crate::HostFunctions;
use codec::Encode;
use parasol_claim::{PublicKey, SigningKey};
use parasol_policy::{Balance, Timing, DECIMALS, SYMBOL, UNIT};
use parasol_runtime::{AccountId, SessionKeys, WASM_BINARY};
use sc_service::{config::MultiaddrWithPeerId, ChainType};
use serde_json::json;
use sp_keyring::{Ed25519Keyring, Sr25519Keyring};

pub type ChainSpec = sc_service::GenericChainSpec<Option<()>, HostFunctions>;

/// What differs between one Parasol chain and another.
pub struct Genesis {
    pub name: String,
    pub id: String,
    pub chain_type: ChainType,
    pub boot_nodes: Vec<MultiaddrWithPeerId>,
    pub balances: Vec<(AccountId, Balance)>,
    /// The council, who are also the first insurers.
    pub members: Vec<AccountId>,
    pub validators: Vec<(AccountId, SessionKeys)>,
    pub providers: Vec<(String, PublicKey)>,
    pub verifying_key: Vec<u8>,
    pub block_millis: u64,
    pub session_blocks: u32,
    pub timing: Timing,
}

impl Genesis {
    pub fn into_chain_spec(self) -> Result<ChainSpec, String> {
        let code = WASM_BINARY.ok_or("this node was built without its Wasm runtime")?;
        let validators: Vec<_> = self.validators.iter().map(|(who, _)| who).collect();
        let keys: Vec<_> = self.validators.iter().map(|(who, keys)| (who, who, keys)).collect();
        let providers: Vec<_> =
            self.providers.iter().map(|(name, key)| (name.as_bytes(), key.encode())).collect();
        let balances =
            serde_json::to_value(&self.balances).map_err(|_| "a balance is too large")?;
        let state = json!({
            "balances": { "balances": balances },
            "councilMembership": { "members": self.members },
            "consortium": { "validators": validators, "blockMillis": self.block_millis, "sessionBlocks": self.session_blocks },
            "session": { "keys": keys },
            "insurance": {
                "development": self.chain_type != ChainType::Live,
                "timing": self.timing,
                "insurers": self.members,
                "providers": providers,
                "key": self.verifying_key,
            },
        });
        let properties = [
            ("tokenSymbol", json!(SYMBOL)),
            ("tokenDecimals", json!(DECIMALS)),
            ("ss58Format", json!(42)),
        ];
        Ok(ChainSpec::builder(code, None)
            .with_name(&self.name)
            .with_id(&self.id)
            .with_protocol_id(&self.id)
            .with_chain_type(self.chain_type)
            .with_boot_nodes(self.boot_nodes)
            .with_properties(
                properties.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            )
            .with_genesis_config_patch(state)
            .build())
    }
}

/// A chain of well-known accounts, with short blocks and deadlines to the second.
fn for_trials(
    kind: &str,
    chain_type: ChainType,
    validators: usize,
    block_millis: u64,
) -> Result<ChainSpec, String> {
    let validator = |(account, finality): (Sr25519Keyring, Ed25519Keyring)| {
        (
            account.to_account_id(),
            SessionKeys { aura: account.public().into(), grandpa: finality.public().into() },
        )
    };
    let validators: Vec<_> = Sr25519Keyring::iter()
        .zip(Ed25519Keyring::iter())
        .take(validators)
        .map(validator)
        .collect();
    Genesis {
        name: format!("Parasol {kind} (forgeable)"),
        id: format!("parasol-{kind}"),
        chain_type,
        boot_nodes: Vec::new(),
        balances: Sr25519Keyring::iter()
            .take(6)
            .map(|who| (who.to_account_id(), 1_000_000 * UNIT))
            .collect(),
        members: validators.iter().map(|(who, _)| who.clone()).collect(),
        validators,
        providers: vec![(
            "Development provider (public key pair)".into(),
            SigningKey::development().public(),
        )],
        verifying_key: parasol_files::strings::development_key().to_bytes(),
        block_millis,
        session_blocks: 10,
        timing: Timing {
            grid: 1000,
            outage: 10 * block_millis,
            min_grace: 30_000,
            ..Timing::default()
        },
    }
    .into_chain_spec()
}

/// Alice alone validates and is the council.
pub fn development() -> Result<ChainSpec, String> {
    for_trials("dev", ChainType::Development, 1, 1000)
}

/// Alice and Bob validate and are the council.
pub fn local() -> Result<ChainSpec, String> {
    for_trials("local", ChainType::Local, 2, 6000)
}

pub fn warn_if_forgeable(spec: &dyn sc_service::ChainSpec) {
    if spec.chain_type() != ChainType::Live {
        log::warn!(
            "This is a development chain: its keys are public and its proofs are forgeable."
        );
    }
}
