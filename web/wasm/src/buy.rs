//! From a wish to a policy file, and from that back to what it says.

use crate::string::ChainString;
use crate::{reply, seats, Reply};
use anyhow::{ensure, Result};
use parasol_base::document::{Document, Either};
use parasol_claim::Hash;
use parasol_cover::agreement::Agreement;
use parasol_cover::draft::{ChainFacts, Plan};
use parasol_cover::form::Form;
use parasol_cover::keys::parse_account;
use parasol_cover::policy_file::AnyPolicy;
use parasol_cover::quorum::QuorumPolicy;
use parasol_cover::terms::TermsFile;
use parasol_cover::to_hex;
use parasol_files::past::PastDays;
use parasol_policy::{KeyId, Millis};
use parasol_underwriting::retail::{self, Offering, Priced, Wish};
use serde::Deserialize;
use serde_json::{from_str, json};
use wasm_bindgen::prelude::*;

/// All that a draft is made from.
#[derive(Deserialize)]
struct Order {
    offering: Offering,
    wish: Wish,
    histories: Vec<String>,
    /// What the household was shown.
    quoted: Priced,
    insurer: String,
    insuree: String,
    #[serde(with = "hex")]
    genesis: Hash,
    key: KeyId,
    grid: Millis,
}

/// What to ask each provider for its history.
#[wasm_bindgen(js_name = historyRequests)]
pub fn history_requests(offering: &str, wish: &str) -> Reply<String> {
    reply(|| {
        let mut all = Vec::new();
        for (provider, request) in
            from_str::<Offering>(offering)?.history_requests(&from_str(wish)?)?
        {
            let body = request.to_json()?;
            all.push(json!({ "provider": provider, "body": std::str::from_utf8(&body)? }));
        }
        Ok(json!(all).to_string())
    })
}

fn draft_seat(
    terms: &TermsFile,
    now: i64,
    chain: &ChainFacts,
    string: &ChainString,
) -> Result<AnyPolicy> {
    let no_files = || anyhow::anyhow!("the page reads no files");
    let cover = || terms.value_cover_with(|_, _, _| Err(no_files()), |_| Err(no_files()));
    let plan = Plan::new(terms, cover, None, "", now)?;
    Ok(Either::Second(plan.draft(chain, string, &|| ())?.policy))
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
        let chain = ChainFacts {
            genesis,
            key,
            grid,
            key_info: string.info()?,
            derived_account_exists: false,
        };
        let seat = |terms: &TermsFile| draft_seat(terms, order.offering.now, &chain, string);
        let policy = match terms.quorum {
            None => Agreement::Single(Box::new(seat(&terms)?)),
            Some(needed) => {
                let seats = terms.seats().iter().map(seat).collect::<Result<_>>()?;
                Agreement::Quorum(QuorumPolicy::join(needed, seats)?)
            }
        };
        Ok(Some(std::str::from_utf8(&policy.to_json()?)?.to_owned()))
    })
}

/// Recomputes a policy file's id, commitments, requests and weights from its readable terms.
#[wasm_bindgen]
pub fn check(file: &str, string: &ChainString) -> Reply<()> {
    reply(|| Agreement::from_json(file.as_bytes())?.check_with(string, &|| ()))
}

/// What a policy file says.
#[wasm_bindgen]
pub fn describe(file: &str) -> Reply<String> {
    reply(|| {
        let agreement = Agreement::from_json(file.as_bytes())?;
        let seats = seats(&agreement)?;
        let lead = seats[0];
        ensure!(lead.sponsor.is_none() && lead.members.is_empty(), "this policy pays others");
        let periods = lead.periods.iter().map(|period| {
            let span = period.days.span(lead.cover.utc_offset);
            json!({
                "days": period.days, "starts": span.start * 1000, "ends": span.end * 1000,
                "deadline": period.deadline, "premium": period.premium,
            })
        });
        let view = json!({
            "id": to_hex(lead.id), "genesis": to_hex(lead.genesis), "key": lead.key,
            "insurer": lead.insurer, "insuree": lead.insuree, "currency": lead.funded.currency,
            "premium": lead.premiums().0, "payouts": lead.payouts, "lapsesAt": lead.lapses_at,
            "place": lead.cover.places[0].degrees(), "quorum": agreement.quorum(),
            "sources": seats.iter().map(|seat| seat.cover.sources[0].describe().1).collect::<Vec<_>>(),
            "periods": periods.collect::<Vec<_>>(), "application": retail::application(&lead.id),
        });
        Ok(view.to_string())
    })
}
