//! Sending one policy's claims, settlements and notices, and reporting what they did.

use crate::{dissent::Dissent, session::Session};
use anyhow::Result;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_client::chain::{AnyClaim, Call, Receipt, BATCH};
use parasol_client::{Key, Step};
use parasol_cover::{to_hex, Account};
use parasol_policy::{Ending, KeyId, PolicyId, Settlement};
use parasol_terminal::{self as output, Report};
use serde::Serialize;

/// What transactions did for one policy.
#[derive(Serialize)]
struct Outcome {
    policy: String,
    paid: Coins,
    currency: Symbol,
    claims: Vec<Payment>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    settled: Vec<Settled>,
    voided: Vec<u8>,
    kept_for: Vec<Account>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dissent: Option<Vec<Dissent>>,
}

#[derive(Serialize)]
struct Payment {
    period: u8,
    tier: u8,
    amount: Coins,
    block: u64,
}

#[derive(Serialize)]
struct Settled {
    period: u8,
    step: u8,
    block: u64,
}

/// The policy that transactions are for, and its quorum's dissent.
type About = (PolicyId, Denomination, Option<Vec<Dissent>>);

/// Who submits, and what they had in flight.
pub struct Submitters {
    key: Key,
    /// Who does if `key` cannot advance the fee.
    fallback: Option<Key>,
    pub earlier: Vec<Receipt>,
}

impl Submitters {
    /// `first` gives a key to prefer to your own. `None` if the calls are only printed.
    pub fn new(first: impl FnOnce(&Key) -> Option<Key>, session: &Session) -> Result<Option<Self>> {
        if session.prints_calls() {
            return Ok(None);
        }
        let own = session.key()?;
        let (key, fallback) = match first(&own).filter(|key| key.account() != own.account()) {
            Some(key) => (key, Some(own)),
            None => (own, None),
        };
        let mut earlier = Vec::new();
        for key in [&key].into_iter().chain(&fallback) {
            earlier.extend(session.chain()?.finish_claims(key)?);
        }
        Ok(Some(Self { key, fallback, earlier }))
    }
}

fn outcome((id, currency, dissent): About, receipts: &[Receipt]) -> Report {
    let (mut text, mut claims, mut voided) = (String::new(), Vec::new(), Vec::new());
    let (mut kept_for, mut settled, mut paid) = (Vec::new(), Vec::new(), 0);
    for receipt @ &Receipt { block, .. } in receipts {
        crate::collect::warn_of_kept(receipt);
        for (_, period, tier, units) in receipt.payments().filter(|(policy, ..)| *policy == id) {
            let (period, tier, amount) = (period + 1, tier + 1, currency.coins(units));
            text += &format!(
                "Paid {} for period {period}, tier {tier} (finalised in block {block})\n",
                currency.show(amount)
            );
            claims.push(Payment { period, tier, amount, block });
            paid += units;
        }
        for (_, period, step) in receipt.settlements().filter(|(policy, ..)| *policy == id) {
            let (period, how) = (period + 1, if step == 0 { ", which pays nothing" } else { "" });
            text += &format!(
                "Settled period {period} at step {step}{how} (finalised in block {block})\n"
            );
            settled.push(Settled { period, step, block });
        }
        for (_, period, _) in receipt.ended(Ending::Voided).filter(|(policy, ..)| *policy == id) {
            text += &format!(
                "Voided period {} for lack of data, and refunded its premium (finalised in block \
                 {block})\n",
                period + 1
            );
            voided.push(period + 1);
        }
    }
    for event in ["Undelivered", "PaymentDeferred"] {
        kept_for.extend(receipts.iter().flat_map(|it| it.find::<Account>("Insurance", event)));
    }
    if text.is_empty() {
        text +=
            "Nothing more can be claimed now; `parasol policy show` says what each period has paid";
    }
    let (policy, paid, currency) = (to_hex(id), currency.coins(paid), currency.symbol);
    Report::new(
        text,
        Outcome { policy, paid, currency, claims, settled, voided, kept_for, dissent },
    )
}

/// What there is to send.
#[derive(Default)]
pub struct Steps {
    pub notices: Vec<Call>,
    pub claims: Vec<AnyClaim>,
    pub settlements: Vec<(KeyId, Settlement)>,
}

impl Steps {
    pub fn add(&mut self, step: Step) {
        match step {
            Step::Claim(claim) => self.claims.push(claim),
            Step::Refund(call) => self.notices.push(call),
            Step::Settle(key, settlement) => self.settlements.push((key, settlement)),
        }
    }

    pub fn calls(&self) -> Vec<Call> {
        let (mut calls, mut claims, mut settlements) =
            (self.notices.clone(), &self.claims[..], &self.settlements[..]);
        while !claims.is_empty() {
            let (call, count) = Call::leading_claims(claims, BATCH);
            calls.push(call);
            claims = &claims[count..];
        }
        while !settlements.is_empty() {
            let (call, count) = Call::leading_settlements(settlements, usize::MAX);
            calls.push(call);
            settlements = &settlements[count..];
        }
        calls
    }
}

/// Sends them all. One that fails does not stop the rest.
pub fn send_all(
    (id, currency, dissent): About,
    steps: &Steps,
    submitters: Option<Submitters>,
    session: &Session,
) -> Result<Report> {
    let Some(Submitters { key, fallback, earlier: mut receipts }) = submitters else {
        return session.printed(&steps.calls(), dissent);
    };
    let Steps { notices, claims, settlements } = steps;
    let (chain, waiting) = (session.chain()?, output::spinner("Waiting for finality"));
    let mut failures = Vec::new();
    let mut collect = |result: Result<Receipt>| match result {
        Ok(mut receipt) => {
            failures.extend(receipt.refusals.drain(..).map(|(_, refusal)| refusal.into()));
            receipts.push(receipt);
        }
        Err(error) => failures.push(error),
    };
    notices.iter().for_each(|call| collect(chain.submit_or(&key, fallback.clone(), call)));
    chain.submit_claims(&key, &|_| fallback.clone(), claims, &mut collect);
    chain.submit_settlements(&key, settlements, &mut collect);
    drop(waiting);
    let report = outcome((id, currency, dissent), &receipts);
    let Some(failure) = failures.into_iter().next() else { return Ok(report) };
    if receipts
        .iter()
        .any(|receipt| receipt.payments().next().is_some() || receipt.has("Insurance", "Settled"))
    {
        output::note(report.text.trim_end());
    }
    Err(failure)
}
