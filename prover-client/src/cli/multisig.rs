//! `parasol multisig`.

use crate::acting::Acted;
use crate::session::Session;
use anyhow::{ensure, Context, Result};
use parasol::chain::{Multisig, Proposal};
use parasol::{from_hex, terms::Address, to_hex};
use parasol_files::document::Document;
use parasol_files::output::{self, Report};
use serde_json::json;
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

impl Which {
    fn find(&self, session: &Session) -> Result<(Multisig, Proposal)> {
        ensure!(!session.prints_calls(), "`parasol multisig show --json` prints each call's data");
        let (multisig, hash) =
            (Multisig::load(&self.file)?, from_hex(&self.hash).unwrap_or_default());
        let proposal =
            session.state()?.proposals(&multisig)?.into_iter().find(|it| it.hash[..] == hash);
        let gone = "no such call waits: it may have been carried out; see `parasol multisig show`";
        Ok((multisig, proposal.context(gone)?))
    }
}

fn in_words(call: &[u8], session: &Session) -> Result<String> {
    Ok(session.state()?.describe(call)?.replace(char::is_control, ""))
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
        let words = data.as_ref().and_then(|data| in_words(data, session).ok());
        let Proposal { hash, proposer, approvals, .. } = proposal;
        text += &format!(
            "Waiting     {}, with {} of {needed} approvals, from {proposer}\n  {}\n",
            to_hex(hash),
            approvals.len(),
            words.as_deref().unwrap_or("a call that its proposer must show you"),
        );
        calls.push(json!({
            "call_hash": to_hex(hash), "proposer": proposer, "approvals": approvals, "call": words,
            "data": data.map(to_hex),
        }));
    }
    let json = json!({
        "account": account, "threshold": needed, "signatories": signatories, "calls": calls,
    });
    Ok(Report { text, json })
}

fn approve(which: &Which, given: Option<&str>, session: &Session) -> Result<Report> {
    let (multisig, proposal) = which.find(session)?;
    let data = match given {
        Some(hex) => from_hex(hex).context("--call is not hex")?,
        None => session.chain()?.proposed_call(&proposal)?.context(
            "the chain has only this call's hash; get its data from its proposer, for --call",
        )?,
    };
    ensure!(parasol_sonic::digest(&data) == proposal.hash, "--call does not have that hash");
    output::note(format_args!("Approving {}", in_words(&data, session)?));
    Ok(match session.approve(&session.key()?, &multisig, &data)? {
        Acted::Waiting(report) => report,
        Acted::Done(receipt) => {
            let json = json!({ "executed": true, "call_hash": to_hex(proposal.hash) });
            session.landed(&receipt, "Approved, and carried out".into(), json)
        }
    })
}

impl Command {
    pub fn run(self, session: &Session) -> Result<Report> {
        match self {
            Self::New { file, threshold, signatories } => {
                let accounts = signatories.into_iter().map(|address| address.0).collect();
                let multisig = Multisig::new(threshold, accounts)?;
                if multisig.sorted().iter().any(parasol::keys::is_development) {
                    output::warn(&[
                        "a signatory is a development account, whose key everyone knows".into(),
                    ]);
                }
                multisig.save(&file)?;
                let account = multisig.account();
                Ok(Report { text: account.to_string(), json: json!({ "account": account }) })
            }
            Self::Show { file } => show(&file, session),
            Self::Approve { which, call } => approve(&which, call.as_deref(), session),
            Self::Cancel(which) => {
                let ((multisig, proposal), key) = (which.find(session)?, session.key()?);
                let proposer = proposal.proposer;
                ensure!(
                    proposer == key.account(),
                    "only {proposer}, who proposed it, can cancel it"
                );
                let receipt = session.submit(&key, &multisig.cancel(&proposal)?)?;
                let json = json!({ "call_hash": to_hex(proposal.hash) });
                Ok(session.landed(&receipt, "Cancelled".into(), json))
            }
        }
    }
}
