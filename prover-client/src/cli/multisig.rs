//! `parasol multisig`.

use crate::acting::{self, Acted};
use crate::{account::Made, session::Session};
use anyhow::{ensure, Context, Result};
use parasol_base::document::Document;
use parasol_claim::Hash;
use parasol_client::chain::{Multisig, Proposal};
use parasol_cover::{from_hex, keys, terms::Address, to_hex, Account};
use parasol_terminal::{self as output, Report};
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Which {
    /// The multisig's file.
    file: PathBuf,
    /// The call's hash, from `parasol multisig show`.
    hash: String,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write the file that describes a multisig, and print its account. It holds no secret.
    New {
        /// The new file. Give each signatory a copy, for --multisig.
        file: PathBuf,
        /// How many signatories must approve a call.
        #[arg(long)]
        threshold: u16,
        /// Their accounts.
        #[arg(required = true)]
        signatories: Vec<Address>,
    },
    /// Show a multisig, and the calls that wait for approvals.
    Show {
        /// The multisig's file.
        file: PathBuf,
    },
    /// Approve a waiting call. This makes none of the checks of the command that proposed it.
    Approve {
        #[command(flatten)]
        which: Which,
        /// The call's data, if it was proposed by its hash alone.
        #[arg(long, value_name = "HEX")]
        call: Option<String>,
    },
    /// Take back a call that you proposed, and its deposit.
    Cancel(Which),
}

#[derive(Serialize)]
struct Shown {
    account: Account,
    threshold: u16,
    signatories: Vec<Account>,
    calls: Vec<Waiting>,
}

#[derive(Serialize)]
struct Waiting {
    call_hash: String,
    proposer: Account,
    approvals: Vec<Account>,
    call: Option<String>,
    data: Option<String>,
}

#[derive(Serialize)]
struct Ended {
    call_hash: String,
}

impl Which {
    fn load(&self, session: &Session) -> Result<(Multisig, Hash)> {
        ensure!(!session.prints_calls(), "`parasol multisig show --json` prints each call's data");
        let hash = from_hex(&self.hash).ok().and_then(|hash| hash.try_into().ok());
        Ok((Multisig::load(&self.file)?, hash.context("a call's hash is 0x and 64 hex digits")?))
    }
}

fn find(multisig: &Multisig, hash: &Hash, session: &Session) -> Result<Proposal> {
    let proposal = session.state()?.proposal(multisig, hash)?;
    proposal
        .context("no such call waits: it may have been carried out; see `parasol multisig show`")
}

fn show(file: &Path, session: &Session) -> Result<Report> {
    let multisig = Multisig::load(file)?;
    let (account, needed, signatories) =
        (multisig.account(), multisig.threshold(), multisig.sorted());
    let mut text =
        format!("Account     {account}\nThreshold   {needed} of {}\n", signatories.len());
    text.extend(signatories.iter().map(|who| format!("Signatory   {who}\n")));
    let mut calls = Vec::new();
    for proposal in session.state()?.proposals(&multisig)? {
        // One signatory's odd proposal must not hide the others.
        let data = session.chain()?.proposed_call(&proposal).ok().flatten();
        let words = data.as_ref().and_then(|data| session.state().ok()?.explain(data).ok());
        let Proposal { hash, proposer, approvals, .. } = proposal;
        text += &format!(
            "Waiting     {}, with {} of {needed} approvals, from {proposer}\n  {}\n",
            to_hex(hash),
            approvals.len(),
            words.as_deref().unwrap_or("a call that its proposer must show you"),
        );
        let (call_hash, data) = (to_hex(hash), data.map(to_hex));
        calls.push(Waiting { call_hash, proposer, approvals, call: words, data });
    }
    Ok(Report::new(text, Shown { account, threshold: needed, signatories, calls }))
}

fn approve(which: &Which, given: Option<&str>, session: &Session) -> Result<Report> {
    let ((multisig, hash), key, chain) = (which.load(session)?, session.key()?, session.chain()?);
    let acted = if let Some(earlier) = chain.finish_approval(&key, &multisig, &hash)? {
        acting::acted(&multisig, earlier)?
    } else {
        let proposal = find(&multisig, &hash, session)?;
        let data = match given {
            Some(hex) => from_hex(hex).context("--call is not hex")?,
            None => chain.proposed_call(&proposal)?.context(
                "the chain has only this call's hash; get its data from its proposer, for --call",
            )?,
        };
        ensure!(parasol_sonic::digest(&data) == hash, "--call does not have that hash");
        output::note(format_args!("Approving {}", session.state()?.explain(&data)?));
        session.approve(&key, &multisig, &data)?
    };
    Ok(match acted {
        Acted::Waiting(report) => report,
        Acted::Done(receipt) => {
            session.landed(&receipt, "Approved, and carried out", Ended { call_hash: to_hex(hash) })
        }
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::New { file, threshold, signatories } => {
                let accounts = signatories.into_iter().map(|address| address.0).collect();
                let multisig = Multisig::new(threshold, accounts)?;
                if multisig.sorted().iter().any(keys::is_development) {
                    output::warn(&[
                        "a signatory is a development account, whose key everyone knows".into(),
                    ]);
                }
                multisig.save(&file)?;
                let account = multisig.account();
                Ok(Report::new(account.to_string(), Made { account }))
            }
            Self::Show { file } => show(&file, session),
            Self::Approve { which, call } => approve(&which, call.as_deref(), session),
            Self::Cancel(which) => {
                let ((multisig, hash), key) = (which.load(session)?, session.key()?);
                let proposal = find(&multisig, &hash, session)?;
                let proposer = proposal.proposer;
                ensure!(
                    proposer == key.account(),
                    "only {proposer}, who proposed it, can cancel it"
                );
                let receipt = session.submit(&key, &multisig.cancel(&proposal)?)?;
                Ok(session.landed(&receipt, "Cancelled", Ended { call_hash: to_hex(hash) }))
            }
        }
    }
}
