//! The Rust of the `parasol` command, for the page's worker. Values cross as JSON text, whose types
//! are in `web/src/engine/types.ts`.

mod buy;
mod secrets;
mod settle;
mod string;

use anyhow::{bail, Result};
use parasol_base::document::Either;
use parasol_claim::identity::Challenge;
use parasol_cover::agreement::Agreement;
use parasol_cover::policy_file::ValuePolicy;
use serde_json::from_str;
use wasm_bindgen::prelude::*;

/// What JavaScript gets: the value, or an error with all its causes.
type Reply<T> = Result<T, JsError>;

fn reply<T>(work: impl FnOnce() -> Result<T>) -> Reply<T> {
    work().map_err(|error| JsError::new(&format!("{error:#}")))
}

/// A policy's seats. A desk sells only the second statement, on one source for each provider.
fn seats(agreement: &Agreement) -> Result<Vec<&ValuePolicy>> {
    let mut seats = Vec::new();
    for seat in agreement.seats() {
        match seat {
            Either::Second(seat) if seat.cover.sources.len() == 1 => seats.push(seat),
            _ => bail!("this policy is of a kind that only the parasol command handles"),
        }
    }
    Ok(seats)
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
