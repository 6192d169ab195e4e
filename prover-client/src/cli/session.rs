//! What every command shares: the node, the key, and how a call is sent or printed.

use crate::acting::{Acted, Acting};
use anyhow::{ensure, Context, Result};
use clap::builder::BoolishValueParser;
use parasol::chain::{Call, Chain, Failure, Receipt, State};
use parasol::data::Case;
use parasol::form::Form;
use parasol::keys::{self, Key};
use parasol::terms::{Address, TermsFile};
use parasol::{agreement::Agreement, policy_file::PolicyOf};
use parasol::{to_hex, Account};
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::{coins::Coins, either};
use parasol_claim::PublicKey;
use parasol_files::output::{self, Report};
use parasol_files::strings::Strings;
use parasol_policy::{PolicyId, ProviderId};
use serde_json::{json, Value};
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
    #[command(flatten)]
    acting: Acting,
    #[command(flatten)]
    strings: Strings,
}

fn numbered_key(text: &str) -> Result<(ProviderId, PublicKey)> {
    let (number, key) =
        text.split_once('=').context("write the provider's number first, as 0=KEY")?;
    Ok((number.parse()?, key.parse()?))
}

pub struct Session {
    options: Options,
    chain: OnceCell<Chain>,
}

/// A policy on a command line: its file, or its id where no secret is needed.
pub struct Named {
    pub id: PolicyId,
    pub file: Option<Agreement>,
}

impl Named {
    pub fn of(file: Agreement) -> Self {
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

    pub fn acting(&self) -> &Acting {
        &self.options.acting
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
    pub fn state_of(&self, policy: &PolicyOf<impl Form>) -> Result<State<'_>> {
        self.chain()?.ensure_is(&policy.genesis).and_then(|()| self.state())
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
    pub fn key_for(&self, policy: Option<&Agreement>) -> Result<Key> {
        let (key, is_own) = (self.key()?, self.principal()?.is_none());
        Ok(policy.filter(|_| is_own).and_then(|policy| policy.insuree_key(&key)).unwrap_or(key))
    }

    /// The same, for a policy that is at hand.
    pub fn insuree_key(&self, policy: &PolicyOf<impl Form>) -> Result<Key> {
        let (key, is_own) = (self.key()?, self.principal()?.is_none());
        Ok(policy.insuree_key(&key).filter(|_| is_own).unwrap_or(key))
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
    pub fn policy(&self, path: &Path) -> Result<Agreement> {
        let policy = Agreement::load(path)?;
        self.chain()?.ensure_is(&policy.genesis()).map(|()| policy)
    }

    /// Opens a policy file and its answers, with its providers' keys.
    pub fn case(&self, path: &Path) -> Result<Case> {
        let mut case = Case::open(path)?;
        match either!(case.lead(), dossier => self.state_of(&dossier.policy)) {
            Ok(state) => case.read_signers(&state)?,
            Err(error) => case.assume_signers(&self.options.provider_key, &cause(&error)),
        }
        Ok(case)
    }

    pub fn named(&self, name: &Path) -> Result<Named> {
        match name.to_str().filter(|text| text.starts_with("0x") && !name.exists()) {
            Some(id) => {
                let id = parasol::from_hex(id).ok().and_then(|id| id.try_into().ok());
                Ok(Named { id: id.context("a policy's id is 0x and 64 hex digits")?, file: None })
            }
            None => self.policy(name).map(Named::of),
        }
    }

    pub fn printed(&self, calls: &[Call]) -> Result<Report> {
        let state = self.state()?;
        let data =
            calls.iter().map(|call| state.encode(call).map(to_hex)).collect::<Result<Vec<_>>>()?;
        let each = calls
            .iter()
            .zip(&data)
            .map(|(call, data)| json!({ "pallet": call.pallet, "name": call.name, "data": data }));
        Ok(Report { json: json!({ "calls": each.collect::<Vec<_>>() }), text: data.join("\n") })
    }

    pub fn submit(&self, key: &Key, call: &Call) -> Result<Receipt> {
        let _waiting = output::spinner("Waiting for finality");
        self.chain()?.submit(key, call)
    }

    /// The report of a transaction, with its block added.
    pub fn landed(&self, receipt: &Receipt, text: String, mut json: Value) -> Report {
        (json["block"], json["fee"]) = (json!(receipt.block), json!(Coins(receipt.fee())));
        (json["block_hash"], json["resumed"]) = (json!(receipt.block_hash), json!(receipt.resumed));
        let in_currency = receipt.fee_in_currency().and_then(|(asset, units)| {
            let currency = self.state().and_then(|state| state.denomination(Some(asset))).ok()?;
            Some(json!({ "currency": currency.symbol, "amount": currency.coins(units) }))
        });
        json["fee_in_currency"] = in_currency.into();
        if receipt.has("Multisig", "MultisigExecuted") && json["executed"].is_null() {
            json["executed"] = true.into();
        }
        json["finalised"] = json!(!self.options.unfinalised);
        let how = if self.options.unfinalised { "not finalised," } else { "finalised" };
        let earlier = if receipt.resumed { ", sent by an earlier run" } else { "" };
        Report { text: format!("{text} ({how} in block {}{earlier})", receipt.block), json }
    }

    /// Prints the call if that was asked for, and otherwise submits it and describes the result.
    pub fn send(
        &self,
        call: Call,
        key: impl FnOnce() -> Result<Key>,
        describe: impl FnOnce(&Receipt) -> (String, Value),
    ) -> Result<Report> {
        if self.prints_calls() {
            return self.printed(&[self.proxied(call)?]);
        }
        let receipt = match self.act(&key()?, call)? {
            Acted::Done(receipt) => receipt,
            Acted::Waiting(report) => return Ok(report),
        };
        let (text, json) = describe(&receipt);
        Ok(self.landed(&receipt, text, json))
    }
}
