//! Sending a call or printing it: as oneself, as a proxy, or as one signatory of a multisig.

use crate::{dissent::Dissent, session::Session};
use anyhow::{bail, Result};
use parasol_base::{coins::Coins, denomination::Symbol};
use parasol_client::chain::{Approval, Call, Failure, Multisig, Proposal, Receipt};
use parasol_cover::{keys::Key, terms::Address, to_hex, Account};
use parasol_terminal::{spinner, Report};
use serde::Serialize;

#[derive(Serialize)]
struct Printed {
    calls: Vec<PrintedCall>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dissent: Option<Vec<Dissent>>,
}

#[derive(Serialize)]
struct PrintedCall {
    pallet: &'static str,
    name: &'static str,
    data: String,
}

#[derive(Serialize)]
struct Waiting {
    executed: bool,
    multisig: Account,
    call_hash: String,
    approvals: Vec<Account>,
    threshold: u16,
}

/// What every transaction reports, and what its command adds to that.
#[derive(Serialize)]
struct Landed<T> {
    block: u64,
    block_hash: String,
    finalised: bool,
    resumed: bool,
    fee: Coins,
    fee_in_currency: Option<Money>,
    #[serde(skip_serializing_if = "Option::is_none")]
    executed: Option<bool>,
    #[serde(flatten)]
    own: T,
}

#[derive(Serialize)]
pub struct Money {
    pub amount: Coins,
    pub currency: Symbol,
}

/// Money that went to or from an account.
#[derive(Serialize)]
pub struct Moved {
    pub account: Account,
    #[serde(flatten)]
    pub money: Money,
}

/// What became of a call.
pub enum Acted {
    /// It took effect.
    Done(Receipt),
    /// It waits for other signatories, as this says.
    Waiting(Report),
}

fn waiting(multisig: &Multisig, Proposal { hash, approvals, .. }: Proposal) -> Report {
    let (call_hash, count, threshold) = (to_hex(hash), approvals.len(), multisig.threshold());
    let text = format!(
        "Approved by {count} of the {threshold} signatories that it needs, so nothing has happened \
         yet.\nAnother can run the same command without --propose, or `parasol multisig approve \
         FILE {call_hash}`"
    );
    let multisig = multisig.account();
    Report::new(text, Waiting { executed: false, multisig, call_hash, approvals, threshold })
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
        Approval::Waiting(proposal) => Ok(Acted::Waiting(waiting(multisig, proposal))),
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
    /// The call as a proxy makes it, if the key is one.
    fn proxied(&self, call: Call) -> Result<Call> {
        Ok(match &self.options.proxy_for {
            Some(Address(real)) => Call::proxy(real, &self.chain()?.best_state()?.encode(&call)?),
            None => call,
        })
    }

    /// Approves the call with that data for a multisig.
    pub fn approve(&self, key: &Key, multisig: &Multisig, call: &[u8]) -> Result<Acted> {
        let _waiting = spinner("Waiting for finality");
        acted(multisig, self.chain()?.approve(key, multisig, call, self.options.propose)?)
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

    pub fn printed(&self, all: &[Call], dissent: Option<Vec<Dissent>>) -> Result<Report> {
        let (state, mut calls) = (self.state()?, Vec::new());
        for call @ &Call { pallet, name, .. } in all {
            calls.push(PrintedCall { pallet, name, data: to_hex(state.encode(call)?) });
        }
        let lines: Vec<_> = calls.iter().map(|call| &call.data[..]).collect();
        Ok(Report::new(lines.join("\n"), Printed { calls, dissent }))
    }

    pub fn submit(&self, key: &Key, call: &Call) -> Result<Receipt> {
        let _waiting = spinner("Waiting for finality");
        self.chain()?.submit(key, call)
    }

    /// The report of a transaction, with its block added.
    pub fn landed(&self, receipt: &Receipt, text: &str, own: impl Serialize) -> Report {
        let (&Receipt { block, resumed, .. }, finalised) = (receipt, !self.options.unfinalised);
        let fee_in_currency = receipt.fee_in_currency().and_then(|(asset, units)| {
            let currency = self.state().and_then(|state| state.denomination(Some(asset))).ok()?;
            Some(Money { currency: currency.symbol, amount: currency.coins(units) })
        });
        let (block_hash, fee) = (to_hex(receipt.block_hash), Coins(receipt.fee()));
        let executed = receipt.has("Multisig", "MultisigExecuted").then_some(true);
        let how = if finalised { "finalised" } else { "not finalised," };
        let earlier = if resumed { ", sent by an earlier run" } else { "" };
        Report::new(
            format!("{text} ({how} in block {block}{earlier})"),
            Landed { block, block_hash, finalised, resumed, fee, fee_in_currency, executed, own },
        )
    }

    /// Prints the call if that was asked for, and otherwise submits it and describes the result.
    pub fn send_as<T: Serialize>(
        &self,
        key: impl FnOnce() -> Result<Key>,
        call: Call,
        describe: impl FnOnce(&Receipt) -> (String, T),
    ) -> Result<Report> {
        if self.prints_calls() {
            return self.printed(&[self.proxied(call)?], None);
        }
        let receipt = match self.act(&key()?, call)? {
            Acted::Done(receipt) => receipt,
            Acted::Waiting(report) => return Ok(report),
        };
        let (text, own) = describe(&receipt);
        Ok(self.landed(&receipt, &text, own))
    }

    /// The same with your own key.
    pub fn send<T: Serialize>(
        &self,
        call: Call,
        describe: impl FnOnce(&Receipt) -> (String, T),
    ) -> Result<Report> {
        self.send_as(|| self.key(), call, describe)
    }
}
