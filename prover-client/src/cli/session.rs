//! What every command shares: the node, the key, and whom it acts for.

use anyhow::{ensure, Context, Result};
use clap::builder::BoolishValueParser;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::{coins::Coins, document::Document};
use parasol_claim::PublicKey;
use parasol_client::chain::{Chain, Failure, Multisig, State};
use parasol_client::{Account, Case, Key, Policy, Strings, TermsFile};
use parasol_cover::{keys, terms::Address};
use parasol_policy::{PolicyId, ProviderId};
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::time::Duration;
use zeroize::Zeroizing;

#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// Print the result as JSON.
    #[arg(long, global = true)]
    json: bool,
    /// The node.
    #[arg(
        long,
        global = true,
        env = "PARASOL_NODE",
        default_value = "ws://127.0.0.1:9944",
        value_name = "URL"
    )]
    node: String,
    /// A file with your secret phrase. Without this, PARASOL_KEY holds the phrase.
    #[arg(long, global = true, env = "PARASOL_KEY_FILE", value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// Sign as a development account instead.
    #[arg(long, global = true, value_name = "NAME", ignore_case = true, value_parser = keys::DEVELOPMENT_NAMES)]
    dev: Option<String>,
    /// On a live chain, use a key from the public development phrase all the same.
    #[arg(long, global = true, env = "PARASOL_INSECURE_KEY")]
    #[arg(value_parser = BoolishValueParser::new())]
    insecure_key: bool,
    /// Print the call for polkadot.js Apps or another signer, and send nothing.
    #[arg(long, global = true)]
    print_call: bool,
    /// For `council` and `chain`, while finality is lost: go by the best block, which may yet be
    /// replaced.
    #[arg(long, global = true)]
    pub unfinalised: bool,
    /// How long to wait for a transaction to be finalised.
    #[arg(long, global = true, default_value_t = 120, value_name = "SECONDS")]
    timeout: u32,
    /// Add this to the fee, to go first when blocks are full. On a rerun, a higher one replaces
    /// the waiting transaction.
    #[arg(long, global = true, default_value = "0", value_name = "AMOUNT")]
    tip: Coins,
    /// A provider's key from `parasol chain show`, for when there is no node to ask.
    #[arg(long, global = true, env = "PARASOL_PROVIDER_KEYS", value_name = "NUMBER=KEY")]
    #[arg(value_delimiter = ',', value_parser = numbered_key)]
    provider_key: Vec<(ProviderId, PublicKey)>,
    /// Act for this account, as its proxy. Your own key signs, and pays the fee.
    #[arg(long, global = true, env = "PARASOL_PROXY_FOR", value_name = "ADDRESS")]
    pub proxy_for: Option<Address>,
    /// Act for this multisig, as one of its signatories: approve the call, or with --propose begin
    /// it. The last approval that is needed carries it out.
    #[arg(long, global = true, env = "PARASOL_MULTISIG", value_name = "FILE")]
    multisig: Option<PathBuf>,
    /// With --multisig, propose the call if it is not waiting yet.
    #[arg(long, global = true)]
    pub propose: bool,
    #[command(flatten)]
    strings: Strings,
}

fn numbered_key(text: &str) -> Result<(ProviderId, PublicKey)> {
    let (number, key) =
        text.split_once('=').context("write the provider's number first, as 0=KEY")?;
    Ok((number.parse()?, key.parse()?))
}

pub struct Session {
    pub options: Options,
    chain: OnceCell<Chain>,
}

/// A policy on a command line: its file, or its id where no secret is needed.
pub struct Named {
    pub id: PolicyId,
    pub file: Option<Policy>,
}

impl Named {
    pub fn of(file: Policy) -> Self {
        Self { id: file.id(), file: Some(file) }
    }
}

/// Why there is no state, for a command that was to send nothing.
pub fn cause(error: &anyhow::Error) -> String {
    match error.downcast_ref() {
        Some(Failure::NotSent(cause)) => cause.clone(),
        _ => format!("{error:#}"),
    }
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self { options, chain: OnceCell::new() }
    }

    pub fn json(&self) -> bool {
        self.options.json
    }

    pub fn prints_calls(&self) -> bool {
        self.options.print_call
    }

    pub fn strings(&self) -> &Strings {
        &self.options.strings
    }

    /// Makes clients of the node, with the global options.
    pub fn connector(&self) -> impl Fn() -> Result<Chain> + Send + Sync + 'static {
        let Options { timeout, tip, insecure_key, unfinalised, .. } = self.options;
        let node = self.options.node.clone();
        move || {
            let mut chain = Chain::new(&node)?;
            (chain.timeout, chain.tip) = (Duration::from_secs(timeout.into()), tip.0);
            (chain.allows_public_keys, chain.waits_for_finality) = (insecure_key, !unfinalised);
            Ok(chain)
        }
    }

    pub fn chain(&self) -> Result<&Chain> {
        if let Some(chain) = self.chain.get() {
            return Ok(chain);
        }
        let chain = self.connector()()?;
        Ok(self.chain.get_or_init(|| chain))
    }

    pub fn state(&self) -> Result<State<'_>> {
        self.chain()?.state()
    }

    /// The state of a policy's chain, for a command that can go on without it.
    pub fn state_of(&self, policy: &Policy) -> Result<State<'_>> {
        self.chain()?.ensure_is(&policy.terms().genesis).and_then(|()| self.state())
    }

    pub fn key_if_given(&self) -> Result<Option<Key>> {
        let phrase = std::env::var("PARASOL_KEY").ok().map(Zeroizing::new);
        match (&self.options.dev, &self.options.key_file, phrase) {
            (Some(name), ..) => Ok(Key::development(name)),
            (None, Some(path), _) => Key::load(path).map(Some),
            (None, None, phrase) => phrase
                .map(|phrase| Key::from_secret(&phrase).context("cannot use PARASOL_KEY"))
                .transpose(),
        }
    }

    pub fn key(&self) -> Result<Key> {
        self.key_if_given()?.context("give your key with --key-file FILE or PARASOL_KEY; `parasol account new FILE` makes one")
    }

    /// The key that signs for a policy: its derived one if you are its insuree, and else your own.
    pub fn key_for(&self, policy: Option<&Policy>) -> Result<Key> {
        let (key, is_own) = (self.key()?, self.principal()?.is_none());
        Ok(policy.filter(|_| is_own).and_then(|it| it.terms().insuree_key(&key)).unwrap_or(key))
    }

    pub fn multisig(&self) -> Result<Option<Multisig>> {
        self.options.multisig.as_deref().map(Multisig::load).transpose()
    }

    /// The account that the key acts for, if not its own.
    pub fn principal(&self) -> Result<Option<Account>> {
        let multisig = self.multisig()?.map(|multisig| multisig.account());
        Ok(self.options.proxy_for.as_ref().map(|address| address.0).or(multisig))
    }

    /// The account that calls are made as.
    pub fn account(&self) -> Result<Account> {
        self.principal()?.map_or_else(|| Ok(self.key()?.account()), Ok)
    }

    /// That account, unless another is named.
    pub fn account_or(&self, named: Option<Address>) -> Result<Account> {
        named.map_or_else(|| self.account(), |address| Ok(address.0))
    }

    /// An account that is to be given money or power. On a live chain its key must not be public.
    pub fn secret_account(&self, Address(account): Address) -> Result<Account> {
        ensure!(
            !keys::is_development(&account) || self.state()?.is_development()?,
            "that is a development account, whose key everyone knows"
        );
        Ok(account)
    }

    /// A currency that a file names, for a command that needs no node otherwise.
    pub fn look_up(&self, symbol: Symbol) -> Result<Denomination> {
        self.state().and_then(|state| state.currency(symbol)).map_err(|error| {
            anyhow::anyhow!(
                "cannot find how many decimals {symbol} has: {}; add `decimals` to the file",
                cause(&error)
            )
        })
    }

    /// Reads terms, and asks the node about their currency unless they give its decimals.
    pub fn terms(&self, path: &Path) -> Result<TermsFile> {
        let mut terms = TermsFile::load(path)?;
        if terms.denomination().is_err() {
            terms.read_in(self.look_up(terms.symbol())?)?;
        }
        Ok(terms)
    }

    /// Reads a policy file, and makes sure that the node is on its chain.
    pub fn policy(&self, path: &Path) -> Result<Policy> {
        let policy = Policy::load(path)?;
        self.chain()?.ensure_is(&policy.terms().genesis).map(|()| policy)
    }

    /// Opens a policy file and its answers, with its providers' keys.
    pub fn case(&self, path: &Path) -> Result<Case> {
        let mut case = Case::open(path)?;
        match self.state_of(case.policy()) {
            Ok(state) => case.read_signers(&state)?,
            Err(error) => case.assume_signers(&self.options.provider_key, &cause(&error)),
        }
        Ok(case)
    }

    pub fn named(&self, name: &Path) -> Result<Named> {
        match name.to_str().filter(|text| text.starts_with("0x") && !name.exists()) {
            Some(id) => {
                let id = parasol_cover::from_hex(id).ok().and_then(|id| id.try_into().ok());
                Ok(Named { id: id.context("a policy's id is 0x and 64 hex digits")?, file: None })
            }
            None => self.policy(name).map(Named::of),
        }
    }
}
