//! The rules about what the page reads from a node.

use crate::{json, reply, Reply};
use anyhow::Result;
use codec::{DecodeAll, Encode};
use parasol_base::{coins::Coins, denomination::Denomination};
use parasol_cover::{fees::Means, freshness, from_hex, to_hex, Account};
use parasol_policy::{Funding, Millis, ProviderId, Record};
use serde::{Deserialize, Serialize};
use serde_json::from_str;
use ts_rs::TS;
use wasm_bindgen::prelude::*;

/// The storage items of a policy's record, in hex.
#[derive(Deserialize, TS)]
pub struct Stored {
    policy: Option<String>,
    outcome: Option<String>,
    quorum: Option<String>,
    /// The time that deadlines are compared with.
    clock: Millis,
    revoked: Vec<ProviderId>,
}

/// What an account lacks to pay a price and its fees, and what it could send away and still claim.
#[derive(Serialize, TS)]
pub struct Funds {
    lacks: Vec<(Denomination, Coins)>,
    spare: Coins,
}

pub fn decoded<T: DecodeAll>(hex: &str) -> Result<T> {
    Ok(T::decode_all(&mut &from_hex(hex)?[..])?)
}

/// What `InsuranceApi_record` would answer, for a runtime that lacks it. The page has no use for
/// the funding, the mandate and the seats, so they are left empty.
#[wasm_bindgen]
pub fn record(stored: &str) -> Reply<String> {
    fn item<T: DecodeAll>(hex: Option<String>) -> Result<Option<T>> {
        hex.as_deref().map(decoded).transpose()
    }
    reply(|| {
        let Stored { policy, outcome, quorum, clock, revoked } = from_str(stored)?;
        let (funding, seats) =
            (Funding { currency: None, bond: None }, (item(quorum)?, Vec::new()));
        let record: Option<Record<Account>> = match item(policy)? {
            None => item(outcome)?.map(|outcome| Record::ended(outcome, funding)),
            Some(policy) => {
                let is_revoked = |provider| revoked.contains(&provider);
                Some(Record::live(policy, (funding, None), seats, is_revoked, |it| it < clock))
            }
        };
        Ok(to_hex(record.encode()))
    })
}

/// Whether a finalised view that is so old, and so many blocks behind, can be trusted.
#[wasm_bindgen(js_name = isFresh)]
pub fn is_fresh(age_seconds: f64, lag_blocks: f64, outage_millis: f64) -> bool {
    freshness::is_fresh(age_seconds as i64, lag_blocks as u64, outage_millis as Millis)
}

/// The [`Funds`] of an account with these [`Means`]. All amounts are in the smallest unit.
#[wasm_bindgen]
pub fn funds(
    currency: &str,
    price: u128,
    free: u128,
    coins: u128,
    minimum: u128,
    fee_rate: Option<u128>,
) -> Reply<String> {
    json(|| {
        let means = Means { currency: from_str(currency)?, free, coins, minimum, fee_rate };
        let lacks = means.lacking(price).into_iter().map(|(it, units)| (it, it.coins(units)));
        Ok(Funds { lacks: lacks.collect(), spare: means.currency.coins(means.spare()) })
    })
}
