//! What the gateway will not decide alone, and an operator's decisions.

use super::{add_to_own, credits, Kind, Order, Stage, State, Sum};
use crate::bank::{compact, reference, Cents, Holder};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::{text::quoted, time};
use parasol_database::{values, Tx};
use serde::Serialize;

/// A reference is suggested if it is within this many slips of what was typed.
const MOST_SLIPS: usize = 2;

/// Something that waits for an operator.
#[derive(Serialize)]
pub struct Case {
    /// What `resolve` takes.
    pub id: String,
    /// Its kind, in a word.
    pub kind: &'static str,
    /// What is wrong, and what can be done.
    pub advice: &'static str,
    /// Below zero, it has left the bank.
    pub amount: Cents,
    /// When it was listed.
    pub at: String,
    /// The holder of the other account.
    pub name: String,
    /// That account.
    pub iban: String,
    /// What the payer wrote, or what is wrong with a statement.
    pub text: String,
    /// Its order's reference, or the one that was probably meant.
    pub order: Option<String>,
}

/// What an operator can do with a case.
pub enum Decision {
    /// Take the money as if it had come with this reference.
    Order(String),
    /// Pay it to the account that it came from, or was to go to.
    Refund,
    /// Leave it with the issuer, as a gain or a loss. A case with no money is only closed.
    Own,
}

fn advice(kind: Kind) -> &'static str {
    match kind {
        Kind::NoReference => "It names no order: give --order or --refund, or --own if it is the issuer's",
        Kind::Mistyped => "Its reference is no order's: give --order or --refund",
        Kind::OtherCurrency => "It was sent in another currency: give --order if its account takes euros, or --refund",
        Kind::NoAccount => "The bank gives no account to pay: ask it, and give --iban and --name with --order or --refund",
        Kind::OtherPayer => "It is not from the insurer's own account: give --refund or --order",
        Kind::Batch => "The bank gives no transfers for this batch: settle them at the bank, and give --own",
        Kind::Returned => "A payment came back: give --refund to pay again, with any new --iban and --name",
        Kind::NotPaid => "No statement has this payment after ten days: if the bank has refused it, give --refund",
        Kind::Recall => "A transfer was recalled after its money had gone on: give --own to bear it",
        Kind::AfterRecall => "Its payer has recalled a transfer: give --refund to pay it, or --own to keep it",
        Kind::NotMinted => "The chain refused to mint this: give --order to try again, or --refund",
        Kind::Missing => "Its policy paid this, and something else took it from the account: give --refund, or --own if it was paid",
        Kind::Stray => "This came into the order's account, and not from its policy: give --refund or --own",
        Kind::Kept => "The chain keeps a payout that it could not deliver: thaw the account, collect it, and give --own",
        Kind::Debit => "This is no payment of the gateway's: give --own if the issuer made or owes it",
        Kind::Forgotten => "The chain has forgotten how this policy ended: give --refund if it was voided, or else --own",
        Kind::Restored => "The books were restored: see what became of it, and give --order, --refund or --own",
        _ => "Give --own to close this",
    }
}

fn meant(tx: &mut Tx, sum: &Sum) -> Result<Option<String>> {
    let which = "orders WHERE stage = 'waiting' AND premium = $1";
    let waiting =
        tx.all::<(String,)>(&format!("SELECT reference FROM {which}"), values![sum.amount.0])?;
    let typed = reference::find(&sum.text);
    let is_near =
        |it: &String| typed.iter().any(|typed| strsim::osa_distance(typed, it) <= MOST_SLIPS);
    Ok(waiting.into_iter().map(|(it,)| it).find(is_near))
}

/// Every open case, the oldest first.
pub fn list(tx: &mut Tx) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for sum in Sum::find(tx, "state = 'case' ORDER BY at, id", &[])? {
        let order = match sum.kind {
            Kind::Mistyped => meant(tx, &sum)?,
            _ => Order::with_key(tx, &sum.tag)?.map(|it| it.reference),
        };
        let Sum { id, kind, amount, name, iban, text, at, .. } = sum;
        let (advice, kind, at) = (advice(kind), kind.word(), time::iso(at));
        cases.push(Case { id, kind, advice, amount, at, name, iban, text, order });
    }
    Ok(cases)
}

/// The premium that was on hold when the policy was last seen is in the till.
fn refund_forgotten(tx: &mut Tx, sum: Sum) -> Result<()> {
    let mut order = Order::with_key(tx, &sum.tag)?.context("its order has been erased")?;
    order.returned = [order.returned, std::mem::take(&mut order.pending)].into_iter().sum();
    Order { stage: Stage::Open, ..order }.save(tx)?;
    sum.close(tx)
}

/// Carries out a decision. `to` is the account that the bank has named, where there is none to pay.
pub fn resolve(tx: &mut Tx, id: &str, decision: &Decision, to: Option<&Holder>) -> Result<()> {
    let sum = Sum::with_id(tx, id)?.filter(|it| it.state == State::Case);
    let mut sum = sum.with_context(|| format!("{} is no open case", quoted(id)))?;
    if let Some(Holder { name, iban }) = to.cloned() {
        ensure!(
            sum.holder().is_err() || matches!(sum.kind, Kind::Returned | Kind::NotPaid),
            "this money goes only to the account that it came from"
        );
        (sum.name, sum.iban) = (name, iban);
    }
    match decision {
        Decision::Own => add_to_own(tx, sum.amount.max(Cents(0))).and_then(|()| sum.close(tx)),
        Decision::Refund if sum.kind == Kind::Forgotten => refund_forgotten(tx, sum),
        _ if sum.amount.0 <= 0 => bail!("this case holds no money; --own closes it"),
        Decision::Order(reference) => {
            let order = Order::with_reference(tx, &compact(reference))?;
            let order = order
                .with_context(|| format!("no order has the reference {}", quoted(reference)))?;
            if order.stage != Stage::Capital {
                sum.holder().context("there is no account to pay; give --iban and --name")?;
            }
            again(tx, sum).and_then(|sum| credits::put_towards(tx, sum, &order))
        }
        Decision::Refund => {
            sum.holder().context("there is no account to pay; give --iban and --name")?;
            again(tx, sum)?.being(State::Due, Kind::Refund).save(tx)
        }
    }
}

/// Puts a new sum in a case's place, since a bank takes no payment's id twice.
fn again(tx: &mut Tx, sum: Sum) -> Result<Sum> {
    let new = Sum { at: time::now(), ..sum.next("again", sum.amount) };
    sum.close(tx).map(|()| new)
}
