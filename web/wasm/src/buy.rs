//! From a wish to a policy file.

use crate::string::ChainString;
use crate::{json, reply, text, Reply};
use anyhow::{Context, Result};
use parasol_base::document::Document;
use parasol_claim::Hash;
use parasol_cover::draft::{ChainFacts, Drafting};
use parasol_cover::{keys::parse_account, Account};
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_policy::{KeyId, Millis, ProviderId};
use parasol_underwriting::retail::{Panels, Quoted, Sale};
use serde::{Deserialize, Serialize};
use serde_json::from_str;
use ts_rs::TS;
use wasm_bindgen::prelude::*;

/// All that a draft is made from.
#[derive(Deserialize, TS)]
pub struct Order {
    pub(crate) sale: Sale,
    wish: Panels,
    histories: Vec<String>,
    /// What the household was shown.
    pub(crate) quoted: Quoted,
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

impl Order {
    /// Whether the providers' own histories give what was quoted.
    pub(crate) fn is_as_quoted(&self) -> Result<bool> {
        let histories = self.histories.iter().map(|text| PastSteps::from_json(text.as_bytes()));
        let drawn =
            self.quoted.priced.periods.first().context("the quote has no period")?.days.from;
        Ok(self.sale.price(&self.wish, drawn, &histories.collect::<Result<Vec<_>>>()?)?
            == self.quoted)
    }

    pub(crate) fn parties(&self) -> Result<[Account; 2]> {
        Ok([parse_account(&self.insurer)?, parse_account(&self.insuree)?])
    }

    pub(crate) fn facts(&self, string: &ChainString) -> Result<ChainFacts> {
        let Self { genesis, key, grid, .. } = *self;
        Ok(ChainFacts {
            genesis,
            key,
            grid,
            key_info: string.info()?,
            derived_account_exists: false,
        })
    }
}

impl HistoryRequest {
    pub(crate) fn new(provider: ProviderId, request: &StepsRequest) -> Result<Self> {
        Ok(Self { provider, body: text(&request.to_json()?)? })
    }
}

/// What to ask each provider for its history.
#[wasm_bindgen(js_name = historyRequests)]
pub fn history_requests(sale: &str, wish: &str) -> Reply<String> {
    json(|| {
        let requests = from_str::<Sale>(sale)?.history_requests(&from_str(wish)?)?;
        requests
            .iter()
            .map(|(provider, it)| HistoryRequest::new(*provider, it))
            .collect::<Result<Vec<_>>>()
    })
}

/// The key that signed a reply to one of those requests, if any did.
#[wasm_bindgen(js_name = historySigner)]
pub fn history_signer(request: &str, reply: &str) -> Option<String> {
    let request = StepsRequest::from_json(request.as_bytes()).ok()?;
    Some(PastSteps::with_signer(reply.as_bytes(), &request).ok()?.1.to_string())
}

/// Prices the order from the providers' own histories. If that gives what was quoted, this is the
/// policy file of just those terms; if not, there is none.
#[wasm_bindgen]
pub fn draft(order: &str, string: &ChainString) -> Reply<Option<String>> {
    reply(|| {
        let order: Order = from_str(order)?;
        if !order.is_as_quoted()? {
            return Ok(None);
        }
        let (terms, chain) =
            (order.sale.terms(&order.quoted, order.parties()?)?, order.facts(string)?);
        let (policy, _) = Drafting::new(&terms, order.sale.now)?.draft(&chain, string, &|| ())?;
        text(&policy.to_json()?).map(Some)
    })
}
