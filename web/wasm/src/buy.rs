//! From a wish to a policy file.

use crate::string::ChainString;
use crate::{json, reply, text, Reply};
use anyhow::Result;
use parasol_base::document::Document;
use parasol_claim::Hash;
use parasol_cover::draft::{ChainFacts, Drafting};
use parasol_cover::keys::parse_account;
use parasol_files::past::{self, PastDays};
use parasol_policy::{KeyId, Millis, ProviderId};
use parasol_underwriting::retail::{Offering, Priced, Wish};
use serde::{Deserialize, Serialize};
use serde_json::from_str;
use ts_rs::TS;
use wasm_bindgen::prelude::*;

/// All that a draft is made from.
#[derive(Deserialize, TS)]
pub struct Order {
    offering: Offering,
    wish: Wish,
    histories: Vec<String>,
    /// What the household was shown.
    quoted: Priced,
    insurer: String,
    insuree: String,
    #[serde(with = "hex")]
    #[ts(type = "string")]
    genesis: Hash,
    key: KeyId,
    grid: Millis,
}

#[derive(Serialize, TS)]
pub struct HistoryRequest {
    provider: ProviderId,
    body: String,
}

/// What to ask each provider for its history.
#[wasm_bindgen(js_name = historyRequests)]
pub fn history_requests(offering: &str, wish: &str) -> Reply<String> {
    let written = |(provider, request): (_, past::HistoryRequest)| {
        Ok(HistoryRequest { provider, body: text(&request.to_json()?)? })
    };
    json(|| {
        let requests = from_str::<Offering>(offering)?.history_requests(&from_str(wish)?)?;
        requests.into_iter().map(written).collect::<Result<Vec<_>>>()
    })
}

/// The key that signed a reply to one of those requests, if any did.
#[wasm_bindgen(js_name = historySigner)]
pub fn history_signer(request: &str, reply: &str) -> Option<String> {
    let request = past::HistoryRequest::from_json(request.as_bytes()).ok()?;
    Some(PastDays::with_signer(reply.as_bytes(), &request).ok()?.1.to_string())
}

/// Prices the order from the providers' own histories. If that gives what was quoted, this is the
/// policy file of just those terms; if not, there is none.
#[wasm_bindgen]
pub fn draft(order: &str, string: &ChainString) -> Reply<Option<String>> {
    reply(|| {
        let order: Order = from_str(order)?;
        let histories = order.histories.iter().map(|text| PastDays::from_json(text.as_bytes()));
        let priced = order.offering.price(&order.wish, &histories.collect::<Result<Vec<_>>>()?)?;
        if priced != order.quoted {
            return Ok(None);
        }
        let parties = [parse_account(&order.insurer)?, parse_account(&order.insuree)?];
        let terms = order.offering.terms(&priced, parties)?;
        let Order { genesis, key, grid, .. } = order;
        let key_info = string.info()?;
        let chain = ChainFacts { genesis, key, grid, key_info, derived_account_exists: false };
        let (policy, _) =
            Drafting::new(&terms, order.offering.now)?.draft(&chain, string, &|| ())?;
        text(&policy.to_json()?).map(Some)
    })
}
