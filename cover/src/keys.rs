//! Signing keys, and the account that is derived for each policy.

use crate::Account;
use anyhow::{anyhow, ensure, Context, Result};
use std::sync::{LazyLock, OnceLock};
use subxt_signer::{bip39::Mnemonic, sr25519::Keypair, DeriveJunction, SecretUri};
use zeroize::Zeroizing;

/// The names of the well-known accounts of development chains.
pub const DEVELOPMENT_NAMES: [&str; 6] = ["alice", "bob", "charlie", "dave", "eve", "ferdie"];

/// The account of the development phrase itself.
static DEVELOPMENT_ROOT: LazyLock<Option<[u8; 32]>> =
    LazyLock::new(|| subxt_signer::DEV_PHRASE.parse().ok().and_then(root));

/// An sr25519 key pair.
#[derive(Clone)]
pub struct Key {
    pair: Keypair,
    is_public: bool,
}

/// The account of a secret's phrase or seed alone, with no path or password.
fn root(uri: SecretUri) -> Option<[u8; 32]> {
    let bare = SecretUri { junctions: Vec::new(), password: None, ..uri };
    Some(Keypair::from_uri(&bare).ok()?.public_key().0)
}

impl Key {
    /// From a secret phrase or hex seed, with any derivation path, as polkadot.js takes it.
    pub fn from_secret(secret: &str) -> Result<Self> {
        // An empty secret would stand for the public development phrase.
        ensure!(!secret.trim().is_empty(), "the key is empty");
        let uri = secret.trim().parse::<SecretUri>().ok();
        let pair = uri.as_ref().and_then(|uri| Keypair::from_uri(uri).ok());
        let pair = pair.context("the key is no secret phrase or hex seed")?;
        // A path alone stands for that phrase, which saves stretching it again.
        let is_public = secret.trim().starts_with('/') || uri.and_then(root) == *DEVELOPMENT_ROOT;
        Ok(Self { pair, is_public })
    }

    /// Whether it derives from the public development phrase, as a secret of only `//words` does.
    pub fn is_public(&self) -> bool {
        self.is_public
    }

    /// A well-known account, by name in any letter case.
    pub fn development(name: &str) -> Option<Self> {
        // Stretching the phrase takes milliseconds, and a terms file may name 500 members.
        static KEYS: [OnceLock<Option<Key>>; 6] = [const { OnceLock::new() }; 6];
        let at = DEVELOPMENT_NAMES.iter().position(|known| known.eq_ignore_ascii_case(name))?;
        let (initial, rest) = DEVELOPMENT_NAMES[at].split_at(1);
        let derive = || Self::from_secret(&format!("//{}{rest}", initial.to_uppercase())).ok();
        KEYS[at].get_or_init(derive).clone()
    }

    /// The pair, to sign with.
    pub fn pair(&self) -> &Keypair {
        &self.pair
    }

    /// Its account.
    pub fn account(&self) -> Account {
        self.pair.public_key().0.into()
    }

    /// The key at `//parasol//NAME`. No one can link it to this key without this key's secret.
    pub fn for_policy(&self, name: &str) -> Self {
        let path = ["/parasol".to_owned(), format!("/{name}")].map(DeriveJunction::from);
        Self { pair: self.pair.derive(path), ..*self }
    }
}

/// The secret phrase of a new key.
pub fn new_phrase() -> Result<Zeroizing<String>> {
    let entropy = parasol_claim::Secret::random(&mut rand::rngs::OsRng);
    let phrase = Mnemonic::from_entropy(&entropy.0).map_err(|error| anyhow!("{error}"))?;
    Ok(Zeroizing::new(phrase.to_string()))
}

/// An SS58 address, or the name of a development account.
pub fn parse_account(text: &str) -> Result<Account> {
    let named = || Key::development(text.trim()).map(|key| key.account());
    crate::address::parse(text.trim())
        .or_else(named)
        .with_context(|| format!("{text:?} is no account address"))
}

/// Whether everyone knows this account's key.
pub fn is_development(account: &Account) -> bool {
    DEVELOPMENT_NAMES
        .iter()
        .filter_map(|name| Key::development(name))
        .any(|key| key.account() == *account)
}
