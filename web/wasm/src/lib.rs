//! The Rust of the `parasol` command, for the page's worker. Values cross as JSON text, whose types
//! [`declarations`] gives.

mod buy;
mod case;
mod chain;
mod receipt;
mod secrets;
mod settle;
mod string;

use anyhow::Result;
use parasol_claim::identity::Challenge;
use parasol_cover::transfer::{Accounts, OrderStatus};
use parasol_underwriting::retail;
use serde_json::from_str;
use std::collections::BTreeSet;
use ts_rs::{Config, TypeVisitor, TS};
use wasm_bindgen::prelude::*;

/// What JavaScript gets: the value, or an error with all its causes.
type Reply<T> = Result<T, JsError>;

fn reply<T>(work: impl FnOnce() -> Result<T>) -> Reply<T> {
    work().map_err(|error| JsError::new(&format!("{error:#}")))
}

fn json<T: serde::Serialize + TS>(work: impl FnOnce() -> Result<T>) -> Reply<String> {
    reply(|| Ok(serde_json::to_string(&work()?)?))
}

fn text(file: &[u8]) -> Result<String> {
    Ok(std::str::from_utf8(file)?.to_owned())
}

struct Declarations(Config, BTreeSet<String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        if T::output_path().is_some() && self.1.insert(format!("export {}\n", T::decl(&self.0))) {
            T::visit_dependencies(self);
        }
    }
}

/// The TypeScript of all that the page exchanges with this module and with the desk.
#[wasm_bindgen]
pub fn declarations() -> String {
    let mut all = Declarations(Config::new().with_large_int("number"), BTreeSet::new());
    <(retail::Shopfront, retail::Application, retail::Offered, retail::FoundTowns)>::visit_generics(
        &mut all,
    );
    <(buy::Order, buy::HistoryRequest, case::Policy, chain::Stored, chain::Funds)>::visit_generics(
        &mut all,
    );
    <(settle::Facts, settle::Standing, settle::Question, settle::InsuranceCall)>::visit_generics(
        &mut all,
    );
    <(retail::Ordering, receipt::Drafted, receipt::Stub, Accounts, OrderStatus)>::visit_generics(
        &mut all,
    );
    all.1.into_iter().collect()
}

/// What to ask the service at that address to sign.
#[wasm_bindgen]
pub fn challenge(url: &str) -> Reply<String> {
    reply(|| Ok(serde_json::to_string(&Challenge::new(url, &mut rand::rngs::OsRng))?))
}

/// The key that a service's reply to a challenge shows it to hold, if any.
#[wasm_bindgen]
pub fn holder(challenge: &str, identity: &str) -> Option<String> {
    let (challenge, identity): (Challenge, _) =
        (from_str(challenge).ok()?, from_str(identity).ok()?);
    Some(challenge.holder(&identity)?.to_string())
}
