//! The inputs of [`settle::owed`] from what the page has, and its result as the page shows it.

use crate::{case::Case, chain::decoded, json, reply, string::ChainString, text, Reply};
use anyhow::{bail, Context, Result};
use codec::Encode;
use parasol_base::{coins::Coins, document::Either};
use parasol_cover::settle::{self, Finding, Owed, Tally};
use parasol_cover::{status::Status, to_hex, Account, Answer, Burden, Policy};
use parasol_policy::{Ending, Progress, ProviderId, Record, Stage};
use serde::{Deserialize, Serialize};
use std::{cell::Cell, collections::BTreeMap};
use ts_rs::TS;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const METER: &str = "export interface Meter { report(share: number): void }";

#[wasm_bindgen]
extern "C" {
    /// Told how much of a proof is done, from 0 to 1.
    #[wasm_bindgen(typescript_type = "Meter")]
    pub type Meter;

    #[wasm_bindgen(method)]
    fn report(this: &Meter, share: f64);
}

#[derive(Deserialize, TS)]
pub struct Facts {
    /// What `InsuranceApi_record` answers, in hex.
    record: String,
    /// In Unix milliseconds.
    now: i64,
    /// The text of each sound answer, under its question's slot.
    answers: BTreeMap<String, String>,
}

/// What to ask a provider, of that generation or a later one. It holds the site.
#[derive(Serialize, TS)]
pub struct Question {
    slot: String,
    provider: ProviderId,
    generation: u32,
    body: String,
}

#[derive(Serialize, TS)]
pub struct Standing {
    #[ts(type = r#""unknown" | "offered" | "dropped" | "open" | "ended""#)]
    stage: &'static str,
    paid: Coins,
    /// The collateral that the chain holds for it.
    locked: Coins,
    periods: Vec<Verdict>,
}

/// How one period stands.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
struct Verdict {
    outcome: Outcome,
    /// Whether it is over, and can still be claimed.
    is_due: bool,
    /// Whether no further answer can change it.
    is_settled: bool,
    owed: Coins,
    paid: Coins,
    /// The deciding index as a share of the usual, once it is decided.
    share: Option<f64>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Unknown,
    Running,
    Undecided,
    Owed,
    /// Its premium is owed.
    Void,
    /// Every premium is, since too few providers remain.
    Lost,
    Sunny,
    Paid,
    /// The insurer bore the burden, and its deadline passed: it pays in full.
    Defaulted,
    Refunded,
    Cancelled,
    Closed,
}

/// A call of the insurance pallet, with its arguments in SCALE.
#[derive(Serialize, TS)]
pub struct InsuranceCall {
    name: &'static str,
    arguments: String,
}

/// Each seat's questions about a period, with their slots: "PERIOD/NUMBER", counting on from seat
/// to seat. Backups hold these names.
fn slots(policy: &Policy, period: usize) -> Result<Vec<Vec<(String, parasol_cover::Question)>>> {
    let mut names = (0..).map(|number| format!("{period}/{number}"));
    let named =
        |all: Vec<_>| all.into_iter().zip(&mut names).map(|(it, name)| (name, it)).collect();
    let seats = policy.seats().map(|seat| seat.questions(period)).collect::<Result<Vec<_>>>()?;
    Ok(seats.into_iter().map(named).collect())
}

struct Inquiry<'a> {
    policy: &'a Policy,
    record: Option<Record<Account>>,
    facts: Facts,
}

impl<'a> Inquiry<'a> {
    fn new(Case(policy): &'a Case, facts: &str) -> Result<Self> {
        let facts: Facts = serde_json::from_str(facts)?;
        Ok(Self { policy, record: decoded(&facts.record)?, facts })
    }

    fn unasked(&self) -> Tally {
        Tally::new(self.policy, self.record.as_ref().map_or(&[], |it| &it.revoked))
    }

    /// A seat whose answers cannot be read stays silent, which fails only if the others need it.
    fn tally(&self, period: usize, string: Option<&ChainString>) -> Result<Tally> {
        let (mut tally, mut fault) = (self.unasked(), None);
        for (at, slots) in slots(self.policy, period)?.iter().enumerate() {
            let mut enter = || {
                let kept = slots.iter().map_while(|(slot, _)| self.facts.answers.get(slot));
                let answers = kept.map(|it| Answer::from_json(it.as_bytes()));
                let answers = answers.collect::<Result<Vec<_>>>()?;
                if answers.len() == slots.len() || answers.iter().any(|it| it.notice().is_some()) {
                    let finding = Finding::of(self.policy.seat(at)?, period, &answers, string)?;
                    tally.enter(at, finding, answers);
                }
                anyhow::Ok(())
            };
            match enter() {
                // That is no fault of the seat's, and leaving the seat out could lower the tier.
                Err(error) if format!("{error:#}").contains("reference string") => {
                    return Err(error)
                }
                entered => fault = fault.or(entered.err()),
            }
        }
        fault.filter(|_| self.owed(period, &tally) == Owed::Undecided).map_or(Ok(tally), Err)
    }

    fn owed(&self, period: usize, tally: &Tally) -> Owed {
        let is_over = self.policy.terms().is_over(period, self.facts.now / 1000);
        self.record.as_ref().map_or(Owed::NotOpen, |it| settle::owed(it, period, is_over, tally))
    }

    fn is_lost(&self) -> bool {
        self.record.as_ref().is_some_and(|it| it.is_lost)
    }

    fn progress(&self) -> &[Progress] {
        self.record.as_ref().map_or(&[], |it| &it.progress)
    }

    fn verdict(&self, period: usize, tally: &Tally) -> Verdict {
        let (owed, currency) = (self.owed(period, tally), self.policy.terms().funded.currency);
        let paid = self.progress().get(period).map_or(0, |it| it.paid);
        let is_settled = tally.is_settled();
        let (terms, status) = (self.policy.terms(), Status::of(self.record.as_ref()));
        let is_on_insurer = terms.burden == Burden::Insurer;
        let is_sunny = is_settled && !tally.is_void() && tally.tier().is_none()
            || status.is_settled_for_nothing(period, currency.units(terms.payouts.limit).ok());
        let (outcome, is_due) = match owed {
            Owed::Running => (Outcome::Running, false),
            Owed::Undecided => (Outcome::Undecided, true),
            Owed::Payout { .. } => (Outcome::Owed, true),
            Owed::Refund if self.is_lost() => (Outcome::Lost, true),
            Owed::Refund => (Outcome::Void, true),
            Owed::NotBelow(_) => (Outcome::Sunny, true),
            Owed::Paid => (Outcome::Paid, true),
            Owed::NotOpen => (Outcome::Unknown, false),
            Owed::Ended(Ending::Expired) if is_on_insurer => (Outcome::Defaulted, false),
            Owed::Overdue if is_on_insurer && !self.is_lost() => (Outcome::Defaulted, false),
            _ if paid > 0 => (Outcome::Paid, false),
            Owed::Ended(Ending::Voided) => (Outcome::Refunded, false),
            Owed::Ended(Ending::Cancelled) => (Outcome::Cancelled, false),
            _ if is_sunny => (Outcome::Sunny, false),
            _ => (Outcome::Closed, false),
        };
        let share = tally.share().filter(|_| owed != Owed::Undecided);
        let owed = if let Owed::Payout { amount, .. } = owed { amount } else { 0 };
        let [owed, paid] = [owed, paid].map(|units| currency.coins(units));
        Verdict { outcome, is_due, is_settled, owed, paid, share }
    }
}

#[wasm_bindgen]
impl Case {
    /// Its [`Standing`], as far as the answers so far tell.
    pub fn standing(&self, facts: &str) -> Reply<String> {
        json(|| {
            let it = Inquiry::new(self, facts)?;
            let is_dropped =
                |it: &Progress| matches!(it.ending, Some(Ending::Lapsed | Ending::Withdrawn));
            let stage = match it.record.as_ref().map(|record| &record.policy) {
                None => "unknown",
                Some(Some(policy)) if policy.stage == Stage::Open => "open",
                Some(Some(_)) => "offered",
                Some(None) if it.progress().iter().all(is_dropped) => "dropped",
                Some(None) => "ended",
            };
            // A damaged answer is fetched again.
            let verdict = |at| it.verdict(at, &it.tally(at, None).unwrap_or_else(|_| it.unasked()));
            let periods: Vec<_> = (0..self.0.terms().periods.len()).map(verdict).collect();
            let live = it.record.as_ref().and_then(|record| record.policy.as_ref());
            let locked = self.0.terms().funded.currency.coins(live.map_or(0, |it| it.collateral()));
            Ok(Standing {
                stage,
                locked,
                paid: Coins(periods.iter().map(|it| it.paid.0).sum()),
                periods,
            })
        })
    }

    /// Each [`Question`] about a period whose answer could change what it is owed.
    pub fn questions(&self, facts: &str, period: usize) -> Reply<String> {
        json(|| {
            let (it, mut all) = (Inquiry::new(self, facts)?, Vec::new());
            let (tally, pinned) = (it.unasked(), it.record.as_ref().map(Record::sources));
            let is_open = it.owed(period, &tally) == Owed::Undecided;
            let seats = slots(&self.0, period)?.into_iter().zip(tally.findings());
            let wanted = seats.filter(|(_, (_, finding))| is_open && finding.is_silent());
            for (slot, question) in wanted.flat_map(|(slots, _)| slots) {
                let (provider, body) = (question.provider, text(&question.to_json()?)?);
                let source = pinned.into_iter().flatten().find(|it| it.provider == provider);
                let generation = source.context("the chain has other providers")?.generation;
                all.push(Question { slot, provider, generation, body });
            }
            Ok(all)
        })
    }

    /// The signer of `answer`. Fails unless it answers that slot's question.
    pub fn signer(
        &self,
        period: usize,
        slot: &str,
        answer: &str,
        string: &ChainString,
    ) -> Reply<String> {
        reply(|| {
            let question = slots(&self.0, period)?.into_iter().flatten().find(|it| it.0 == slot);
            let answer = Answer::from_json(answer.as_bytes())?;
            question.context("there is no such question")?.1.check(&answer, string)?;
            Ok(answer.signer().to_string())
        })
    }

    /// A period's [`Verdict`], once its weights have been checked too.
    pub fn judge(&self, facts: &str, period: usize, string: &ChainString) -> Reply<String> {
        json(|| {
            let it = Inquiry::new(self, facts)?;
            Ok(it.verdict(period, &it.tally(period, Some(string))?))
        })
    }

    /// The [`InsuranceCall`] that collects what a period is owed. Every proof has been verified.
    pub fn call(
        &self,
        facts: &str,
        period: usize,
        string: &ChainString,
        meter: &Meter,
    ) -> Reply<String> {
        let (steps, done) = (settle::STEPS * u64::from(self.0.quorum().unwrap_or(1)), Cell::new(0));
        let step = || {
            done.set(done.get() + 1);
            meter.report(f64::from(done.get()) / steps as f64);
        };
        json(|| {
            let it = Inquiry::new(self, facts)?;
            let tally = it.tally(period, Some(string))?;
            let (name, arguments) = match it.owed(period, &tally) {
                Owed::Payout { .. } => match self.0.prove(period, &tally, string, &step)? {
                    Either::First(claim) => ("claim", claim.encode()),
                    Either::Second(claim) => ("claim_quorum", claim.encode()),
                },
                Owed::Refund if it.is_lost() => ("void_policy", self.0.id().encode()),
                Owed::Refund => self.0.refund(period, &tally),
                _ => bail!("nothing is owed for this period"),
            };
            Ok(InsuranceCall { name, arguments: to_hex(arguments) })
        })
    }
}
