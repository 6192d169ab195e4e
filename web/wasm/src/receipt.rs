//! Receipts, for cover that is paid by transfer.

use crate::buy::Order;
use crate::string::ChainString;
use crate::{json, reply, text, Reply};
use anyhow::{anyhow, Result};
use parasol_base::document::Document;
use parasol_claim::Secret;
use parasol_cover::{keys::parse_account, transfer::Accounts};
use parasol_policy::KeyId;
use parasol_underwriting::retail::Receipt;
use serde::Serialize;
use ts_rs::TS;
use wasm_bindgen::prelude::*;

/// A receipt's text, and its policy's.
#[derive(Serialize, TS)]
pub struct Drafted {
    receipt: String,
    file: String,
}

/// What is needed of a receipt before its policy can be drafted again.
#[derive(Serialize, TS)]
pub struct Stub {
    ticket: String,
    key: KeyId,
}

fn secret(seed: &[u8]) -> Result<Secret> {
    seed.try_into().map(Secret).map_err(|_| anyhow!("a seed has 32 bytes"))
}

/// What names a seed's order at the gateway.
#[wasm_bindgen]
pub fn ticket(seed: &[u8]) -> Reply<String> {
    reply(|| Ok(hex::encode(Receipt::ticket_of(&secret(seed)?).0)))
}

/// As [`draft`](crate::buy::draft), for an order that `sponsor` is to pay. It gives a [`Drafted`].
#[wasm_bindgen(js_name = draftByTransfer)]
pub fn draft_by_transfer(
    order: &str,
    sponsor: &str,
    seed: &[u8],
    string: &ChainString,
) -> Reply<String> {
    json(|| {
        let order: Order = serde_json::from_str(order)?;
        if !order.is_as_quoted()? {
            return Ok(None);
        }
        let [insurer, insuree] = order.parties()?;
        let parties = (insurer, Accounts { insuree, sponsor: parse_account(sponsor)? });
        let (sale, chain) = ((&order.sale, &order.quoted), (&order.facts(string)?, string));
        let (receipt, policy) = Receipt::draft(sale, parties, secret(seed)?, chain)?;
        Ok(Some(Drafted { receipt: text(&receipt.to_json()?)?, file: text(&policy.to_json()?)? }))
    })
}

/// A receipt's [`Stub`].
#[wasm_bindgen]
pub fn stub(receipt: &str) -> Reply<String> {
    json(|| {
        let receipt = Receipt::from_json(receipt.as_bytes())?;
        Ok(Stub { ticket: hex::encode(receipt.ticket().0), key: receipt.key })
    })
}

/// A receipt's policy file.
#[wasm_bindgen]
pub fn rebuild(receipt: &str, string: &ChainString) -> Reply<String> {
    reply(|| {
        text(&Receipt::from_json(receipt.as_bytes())?.policy(string.info()?, string)?.to_json()?)
    })
}
