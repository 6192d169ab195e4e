//! From the providers' answers to what a period is owed, and the call that collects it.

use crate::string::ChainString;
use crate::{reply, seats, Reply};
use anyhow::{bail, Context, Result};
use codec::{DecodeAll, Encode};
use parasol_base::document::Document;
use parasol_claim::second::{Answer, Request};
use parasol_claim::{AnswerOf, Query};
use parasol_cover::agreement::Agreement;
use parasol_cover::claim::{self, Reading};
use parasol_cover::policy_file::ValuePolicy;
use parasol_cover::quorum::{Finding, Tally};
use parasol_cover::strings::StringSource;
use parasol_cover::{to_hex, Account};
use parasol_policy::{Policy, QuorumClaim, SeatNotice, UpTo, Vote, MAX_NOTICES};
use rand::seq::IteratorRandom;
use serde::Deserialize;
use serde_json::{from_str, json};
use std::cell::Cell;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const PROGRESS: &str = "export interface Progress { report(share: number): void }";

#[wasm_bindgen]
extern "C" {
    /// Told how much of a proof is done, from 0 to 1.
    #[wasm_bindgen(typescript_type = "Progress")]
    pub type Progress;

    #[wasm_bindgen(method)]
    fn report(this: &Progress, share: f64);
}

/// What one seat's provider has said.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Said {
    Answer(String),
    Revoked,
    Nothing,
}

/// A policy file, parsed once for many questions.
#[wasm_bindgen]
pub struct Case(Agreement);

fn request_of(seat: &ValuePolicy, period: usize) -> Result<&Request> {
    seat.periods.get(period).and_then(|it| it.requests.first()).context("there is no such period")
}

impl Case {
    fn request(&self, seat: usize, period: usize) -> Result<&Request> {
        request_of(seats(&self.0)?.get(seat).context("there is no such seat")?, period)
    }

    /// Each seat's answer and the tally of them, with `read` giving an attestation's reading.
    fn tally(
        &self,
        said: &str,
        read: impl Fn(&ValuePolicy, &[parasol_claim::second::Attestation]) -> Result<Reading>,
    ) -> Result<(Vec<Option<Answer>>, Tally)> {
        let (seats, mut answers, mut findings) = (seats(&self.0)?, Vec::new(), Vec::new());
        for (seat, said) in seats.iter().zip(from_str::<Vec<Said>>(said)?) {
            let answer = match &said {
                Said::Answer(text) => Some(Answer::from_json(text.as_bytes())?),
                _ => None,
            };
            let finding = match (&answer, said) {
                (Some(AnswerOf::Attestation(it)), _) => {
                    Finding::Index(read(seat, std::slice::from_ref(it))?)
                }
                (Some(AnswerOf::NoData(_)), _) => Finding::NoData,
                (None, Said::Revoked) => Finding::Revoked,
                (None, _) => Finding::Silent(String::new()),
            };
            answers.push(answer);
            findings.push((seat.provider(), finding));
        }
        let (needed, tiers) = (self.0.quorum().unwrap_or(1).into(), seats[0].payouts.tiers.len());
        Ok((answers, Tally { needed, tiers, findings }))
    }

    /// The call that refunds a period's premium, and its arguments.
    fn void(&self, period: u8, answers: &[Option<Answer>]) -> Result<(&'static str, Vec<u8>)> {
        let notice = |(seat, answer): (u8, &Option<Answer>)| match answer {
            Some(AnswerOf::NoData(it)) => {
                Some(SeatNotice { seat, request: 0, signer: it.signer, signature: it.signature })
            }
            _ => None,
        };
        let notices = (0..).zip(answers).filter_map(notice).take(MAX_NOTICES as usize);
        let (id, notices) = (self.0.id(), notices.collect::<Vec<_>>());
        Ok(match (self.0.quorum(), notices.first()) {
            (_, None) => ("voidPolicy", id.encode()),
            (Some(_), _) => ("voidQuorumPeriod", (id, period, notices).encode()),
            (None, Some(it)) => ("voidPeriod", (id, period, 0u8, it.signer, it.signature).encode()),
        })
    }
}

#[wasm_bindgen]
impl Case {
    /// Parses a policy file.
    #[wasm_bindgen(constructor)]
    pub fn new(file: &str) -> Reply<Self> {
        reply(|| Agreement::from_json(file.as_bytes()).map(Self))
    }

    /// What to ask a seat's provider about a period. It holds the site.
    pub fn question(&self, seat: usize, period: usize) -> Reply<String> {
        reply(|| Ok(std::str::from_utf8(&self.request(seat, period)?.to_json()?)?.to_owned()))
    }

    /// The signer of `answer`, if it is to that question. Fails if its values are not what it signed.
    pub fn signer(
        &self,
        seat: usize,
        period: usize,
        answer: &str,
        string: &ChainString,
    ) -> Reply<Option<String>> {
        reply(|| {
            let (request, answer) =
                (self.request(seat, period)?, Answer::from_json(answer.as_bytes())?);
            if !answer.is_signed_for(request) {
                return Ok(None);
            }
            if let AnswerOf::Attestation(attestation) = &answer {
                let key = string.find(&request.string)?.commit_key(request.commit_key_len())?;
                attestation.check(request, &key)?;
            }
            Ok(Some(answer.signer().to_string()))
        })
    }

    /// What a period comes to, given what each seat `said` and the policy as the chain stores it.
    pub fn judge(
        &self,
        period: usize,
        said: &str,
        stored: &[u8],
        string: &ChainString,
    ) -> Reply<String> {
        reply(|| {
            let on_chain = Policy::<Account>::decode_all(&mut &stored[..])?;
            let (_, tally) = self.tally(said, |seat, data| {
                let tier = claim::checked_tier(seat, period, data, string)?;
                Ok(Reading { tier, ..claim::read(seat, period, data)? })
            })?;
            let owed = |tier: Option<usize>| tier.map_or(0, |tier| on_chain.payable(period, tier));
            let is_pending = on_chain.periods.get(period).is_some_and(|it| it.premium_is_pending());
            let outcome = match (owed(tally.tier()), owed(tally.best_possible())) {
                (1.., _) => "owed",
                _ if is_pending && tally.is_void() => "void",
                (_, 1..) => "undecided",
                _ if is_pending && tally.may_be_void() => "undecided",
                _ if is_pending => "sunny",
                _ => "paid",
            };
            let share = |(seat, (_, finding)): (&&ValuePolicy, &(_, Finding))| match finding {
                Finding::Index(it) => {
                    Some(it.kwh_per_m2 / seat.periods[period].expected_kwh_per_m2)
                }
                _ => None,
            };
            let seats = seats(&self.0)?;
            let mut shares: Vec<_> = seats.iter().zip(&tally.findings).filter_map(share).collect();
            shares.sort_by(f64::total_cmp);
            let owed = self.0.funded().currency.coins(owed(tally.tier()));
            Ok(json!({ "outcome": outcome, "owed": owed, "share": shares.get(tally.needed - 1) })
                .to_string())
        })
    }

    /// The insurance call for a period that is owed or void. Every proof has been verified.
    pub fn call(
        &self,
        period: u8,
        said: &str,
        string: &ChainString,
        progress: &Progress,
    ) -> Reply<String> {
        reply(|| {
            let (answers, tally) =
                self.tally(said, |seat, it| claim::read(seat, period.into(), it))?;
            let (name, arguments) = match tally.tier() {
                Some(tier) => self.claim((period, tier), (&answers, &tally), string, progress)?,
                None if tally.is_void() => self.void(period, &answers)?,
                None => bail!("nothing is owed for this period"),
            };
            Ok(json!({ "name": name, "arguments": to_hex(arguments) }).to_string())
        })
    }
}

impl Case {
    fn claim(
        &self,
        (period, tier): (u8, usize),
        (answers, tally): (&[Option<Answer>], &Tally),
        string: &ChainString,
        progress: &Progress,
    ) -> Result<(&'static str, Vec<u8>)> {
        let (seats, done) = (seats(&self.0)?, Cell::new(0.0));
        let step = || {
            done.set(done.get() + 1.0);
            progress.report(done.get() / (claim::STEPS as usize * tally.needed) as f64);
        };
        let willing = (0..answers.len()).filter(|at| tally.findings[*at].1.tier() >= Some(tier));
        // By lot, or a seat that is left out would be known to have missed the tier.
        let mut chosen = willing.choose_multiple(&mut rand::rngs::OsRng, tally.needed);
        chosen.sort_unstable();
        let mut votes = Vec::new();
        for at in chosen {
            let data = claim::attestations(answers[at].as_slice()).unwrap_or_default();
            let claim = claim::prove_tier(seats[at], period.into(), tier, &data, string, &step)?;
            if self.0.quorum().is_none() {
                return Ok(("claim", claim.encode()));
            }
            votes.push(Vote {
                seat: at as u8,
                endorsements: claim.endorsements,
                proof: claim.proof,
            });
        }
        let (policy, votes) = (self.0.id(), UpTo::truncate_from(votes));
        Ok(("claimQuorum", QuorumClaim { policy, period, tier: tier as u8, votes }.encode()))
    }
}
