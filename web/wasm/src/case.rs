//! A policy file, and what it says.

use crate::{buy::HistoryRequest, string::ChainString};
use crate::{json, reply, Reply};
use anyhow::ensure;
use parasol_base::document::Document;
use parasol_base::{coins::Coins, denomination::Denomination, time::DateRange};
use parasol_cover::keys::Key;
use parasol_cover::{terms::Payouts, to_hex};
use parasol_files::past_steps::PastSteps;
use parasol_policy::{KeyId, Millis, ProviderId};
use parasol_underwriting::retail;
use serde::Serialize;
use std::collections::BTreeSet;
use ts_rs::TS;
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

/// A policy file, parsed once for many questions.
#[wasm_bindgen]
pub struct Case(pub(crate) parasol_cover::Policy);

/// What a policy file says. Times are in Unix milliseconds.
#[derive(Serialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Policy {
    id: String,
    genesis: String,
    key: KeyId,
    insurer: String,
    insuree: String,
    /// Who loses if nothing is proved of a period by its deadline.
    #[ts(type = r#""insuree" | "insurer""#)]
    burden: parasol_cover::Burden,
    /// How many are paid instead of the insuree.
    members: usize,
    currency: Denomination,
    /// The insuree's part of the price.
    premium: Coins,
    /// Its sponsor's.
    subsidy: Coins,
    payouts: Payouts,
    most: Coins,
    lapses_at: Millis,
    places: Vec<[f64; 2]>,
    /// The faces of its roof, if it is on one.
    #[ts(type = "{ kw: number, tilt: number, azimuth: number }[] | null")]
    roof: Option<serde_json::Value>,
    /// What its index measures.
    #[ts(type = r#""sunlight" | "output""#)]
    subject: &'static str,
    quorum: Option<u8>,
    /// Each provider once, and each source in words.
    providers: Vec<ProviderId>,
    sources: Vec<String>,
    periods: Vec<Period>,
    /// What the insuree signs to ask the desk for an offer.
    application: String,
}

#[derive(Serialize, TS)]
struct Period {
    days: DateRange,
    starts: i64,
    ends: i64,
    /// When its providers can be expected to answer.
    ready: i64,
    deadline: Millis,
    /// By its first provider, if it is on a roof.
    levels: Option<Levels>,
}

/// A roof's kWh in one period.
#[derive(Serialize, TS)]
struct Levels {
    usual: f64,
    strike: f64,
    step: f64,
}

#[wasm_bindgen]
impl Case {
    /// Parses a policy file.
    #[wasm_bindgen(constructor)]
    pub fn new(file: &str) -> Reply<Self> {
        reply(|| parasol_cover::Policy::from_json(file.as_bytes()).map(Self))
    }

    /// Fails unless its id, commitments, requests and weights follow from its readable terms. One
    /// that is to be bought must also pay only its buyer.
    pub fn check(&self, string: &ChainString, is_purchase: bool) -> Reply<()> {
        let terms = self.0.terms();
        let is_own = terms.sponsor.is_none() && terms.members.is_empty();
        reply(|| {
            ensure!(is_own || !is_purchase, "this policy pays others");
            self.0.check(string, &|| ())
        })
    }

    /// The secret of the insuree's account, if `secret` derives that for this policy. If not, itself.
    #[wasm_bindgen(js_name = signingSecret)]
    pub fn signing_secret(&self, secret: String) -> Reply<String> {
        let (terms, secret) = (self.0.terms(), Zeroizing::new(secret));
        let secret = secret.trim();
        let (path, password) = secret.split_at(secret.find("///").unwrap_or(secret.len()));
        let derived =
            terms.account_name.as_ref().map(|it| format!("{path}//parasol//{it}{password}"));
        let is_own =
            |it: &String| Key::from_secret(it).is_ok_and(|it| it.account() == terms.insuree);
        reply(|| Key::from_secret(secret).map(|_| derived.filter(is_own).unwrap_or(secret.into())))
    }

    /// What to ask a seat's provider, to learn how a period on a roof stands so far.
    #[wasm_bindgen(js_name = soFarRequest)]
    pub fn so_far_request(&self, seat: usize, period: usize) -> Reply<String> {
        json(|| {
            let request = retail::Inquiry::about(&self.0, seat, period)?.request;
            HistoryRequest::new(self.0.seat(seat)?.provider(), &request)
        })
    }

    /// What the reply says, if it has any of the period.
    #[wasm_bindgen(js_name = soFar)]
    pub fn so_far(&self, seat: usize, period: usize, history: &str) -> Reply<String> {
        json(|| {
            let history = PastSteps::from_json(history.as_bytes())?;
            retail::Inquiry::about(&self.0, seat, period)?.so_far(&history)
        })
    }

    /// What it says.
    pub fn describe(&self) -> Reply<String> {
        let (policy, terms) = (&self.0, self.0.terms());
        let period = |(at, it): (usize, &parasol_cover::Period)| {
            let [starts, ends] = [terms.span(it).start * 1000, terms.span(it).end * 1000];
            let ready = policy.ready_at(at).map_or(ends, |time| time.saturating_mul(1000));
            let levels = policy.seats().next().and_then(|seat| {
                let (strike, usual) = (*seat.strikes().get(at)?, seat.expected()[at].value);
                Some(Levels { usual, strike: strike.strike_kwh, step: strike.step_kwh })
            });
            Period { days: it.days, starts, ends, ready, deadline: it.deadline, levels }
        };
        let providers: BTreeSet<_> = policy.seats().flat_map(|it| it.providers()).collect();
        let described = Policy {
            id: to_hex(policy.id()),
            genesis: to_hex(terms.genesis),
            key: terms.key,
            insurer: terms.insurer.to_string(),
            insuree: terms.insuree.to_string(),
            burden: terms.burden,
            members: terms.members.len(),
            currency: terms.funded.currency,
            premium: terms.premiums().0,
            subsidy: terms.premiums().1,
            payouts: terms.payouts.clone(),
            most: terms.most(),
            lapses_at: terms.lapses_at,
            places: terms.places.iter().map(|it| it.degrees()).collect(),
            roof: terms.roof.as_ref().map(|it| serde_json::json!(it)),
            subject: policy.unit().subject(),
            quorum: policy.quorum(),
            providers: providers.into_iter().collect(),
            sources: policy.seats().flat_map(|it| it.sources()).map(|it| it.0).collect(),
            periods: terms.periods.iter().enumerate().map(period).collect(),
            application: retail::application(&policy.id()),
        };
        json(|| Ok(described))
    }
}
