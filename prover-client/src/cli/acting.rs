//! Acting for another account: as its proxy, or as one signatory of a multisig.

use crate::session::Session;
use anyhow::{bail, Result};
use parasol::chain::{Approval, Call, Failure, Multisig, Proposal, Receipt};
use parasol::{keys::Key, terms::Address, to_hex, Account};
use parasol_base::document::Document;
use parasol_files::output::{self, Report};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Acting {
    /// Act for this account, as its proxy. Your own key signs, and pays the fee.
    #[arg(long, global = true, env = "PARASOL_PROXY_FOR", value_name = "ADDRESS")]
    proxy_for: Option<Address>,
    /// Act for this multisig, as one of its signatories: approve the call, or with --propose begin
    /// it. The last approval that is needed carries it out.
    #[arg(long, global = true, env = "PARASOL_MULTISIG", value_name = "FILE")]
    multisig: Option<PathBuf>,
    /// With --multisig, propose the call if it is not waiting yet.
    #[arg(long, global = true)]
    propose: bool,
}

/// What became of a call.
pub enum Acted {
    /// It took effect.
    Done(Receipt),
    /// It waits for other signatories, as this says.
    Waiting(Report),
}

fn waiting(multisig: &Multisig, proposal: &Proposal) -> Report {
    let (hash, count, needed) =
        (to_hex(proposal.hash), proposal.approvals.len(), multisig.threshold());
    Report {
        text: format!(
            "Approved by {count} of the {needed} signatories that it needs, so nothing has \
             happened yet.\nAnother can run the same command without --propose, or `parasol multisig approve FILE {hash}`"
        ),
        json: json!({
            "executed": false, "multisig": multisig.account(), "call_hash": hash,
            "approvals": proposal.approvals, "threshold": needed,
        }),
    }
}

/// Fails if what the transaction wrapped did.
fn done(mut receipt: Receipt) -> Result<Acted> {
    let is_by_proxy = receipt.has("Proxy", "ProxyExecuted");
    match receipt.refusals.pop() {
        Some((_, Failure::Refused { name, .. })) if is_by_proxy && name == "CallFiltered" => {
            let detail = "This proxy may not make this call; a desk only offers and withdraws.";
            Err(Failure::Refused { name, detail: detail.into() }.into())
        }
        Some((_, refusal)) => Err(refusal.into()),
        None => Ok(Acted::Done(receipt)),
    }
}

/// What an approval amounts to.
pub fn acted(multisig: &Multisig, approval: Approval) -> Result<Acted> {
    match approval {
        Approval::Executed(receipt) => done(receipt),
        Approval::Waiting(proposal) => Ok(Acted::Waiting(waiting(multisig, &proposal))),
        Approval::Overtaken => bail!(
            "your approval counted, and the call no longer waits: another signatory has carried it \
             out or cancelled it, so check the result before running this again"
        ),
        Approval::NotProposed => bail!(
            "no such call waits: it has been carried out or cancelled, or no one has proposed it; \
             to begin it anew, add --propose"
        ),
    }
}

impl Session {
    pub fn multisig(&self) -> Result<Option<Multisig>> {
        self.acting().multisig.as_deref().map(Multisig::load).transpose()
    }

    /// The account that the key acts for, if not its own.
    pub fn principal(&self) -> Result<Option<Account>> {
        let multisig = self.multisig()?.map(|multisig| multisig.account());
        Ok(self.acting().proxy_for.as_ref().map(|address| address.0).or(multisig))
    }

    /// The account that calls are made as.
    pub fn account(&self) -> Result<Account> {
        self.principal()?.map_or_else(|| Ok(self.key()?.account()), Ok)
    }

    /// That account, unless another is named.
    pub fn account_or(&self, named: Option<Address>) -> Result<Account> {
        named.map_or_else(|| self.account(), |address| Ok(address.0))
    }

    /// The call as a proxy makes it, if the key is one.
    pub fn proxied(&self, call: Call) -> Result<Call> {
        Ok(match &self.acting().proxy_for {
            Some(Address(real)) => Call::proxy(real, &self.chain()?.best_state()?.encode(&call)?),
            None => call,
        })
    }

    /// Approves the call with that data for a multisig.
    pub fn approve(&self, key: &Key, multisig: &Multisig, call: &[u8]) -> Result<Acted> {
        let _waiting = output::spinner("Waiting for finality");
        acted(multisig, self.chain()?.approve(key, multisig, call, self.acting().propose)?)
    }

    /// For a call that is found to be done already: follows to its end any that an earlier run left
    /// in flight, whose record would pass for the next such call.
    pub fn finish(&self, key: &Key, call: Call) -> Result<()> {
        let (chain, call) = (self.chain()?, self.proxied(call)?);
        let Some(multisig) = self.multisig()? else {
            return chain.finish_call(key, &call).map(drop);
        };
        let hash = parasol_sonic::digest(&self.state()?.encode(&call)?);
        chain.finish_approval(key, &multisig, &hash).map(drop)
    }

    /// Makes a call as [`Self::account`].
    pub fn act(&self, key: &Key, call: Call) -> Result<Acted> {
        let call = self.proxied(call)?;
        match self.multisig()? {
            Some(multisig) => self.approve(key, &multisig, &self.state()?.encode(&call)?),
            None => done(self.submit(key, &call)?),
        }
    }
}
