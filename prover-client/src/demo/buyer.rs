//! A household that orders cover to pay for by transfer, by the requests that the page makes.

use anyhow::{ensure, Context, Result};
use parasol_base::time;
use parasol_claim::Secret;
use parasol_client::{chain::Chain, Policy, Providers, Strings};
use parasol_cover::transfer::{About, OrderStatus, Placing};
use parasol_cover::{draft::ChainFacts, to_hex, Account};
use parasol_underwriting::retail::{AnyProduct, Ordering, Panels, Quoted, Receipt, Sale};
use serde::{de::DeserializeOwned, Serialize};
use serde_json::{from_value, Value};

/// A visitor to one desk and its gateway.
pub struct Buyer {
    desk: String,
    gateway: String,
    insurer: Account,
    sale: Sale,
    facts: ChainFacts,
    wish: Panels,
    /// The price of its panels.
    pub quoted: Quoted,
}

fn ask<T: DeserializeOwned>(base: &str, route: &str, body: Option<&impl Serialize>) -> Result<T> {
    let agent = Providers { provider_timeout: 600, ..Providers::default() }.agent();
    let url = format!("{}/v1/{route}", base.trim_end_matches('/'));
    let mut reply = match body {
        Some(body) => agent.post(url).send(serde_json::to_string(body)?)?,
        None => agent.get(url).call()?,
    };
    let (status, text) = (reply.status(), reply.body_mut().read_to_string()?);
    ensure!(status.is_success(), "{status} {text}");
    Ok(serde_json::from_str(&text)?)
}

impl Buyer {
    /// Gets a price from the desk at that address.
    pub fn at(desk: &str, chain: &Chain, wish: Panels) -> Result<Self> {
        let front: Value = ask(desk, "products", None::<&()>)?;
        let mut products = from_value::<Vec<AnyProduct>>(front["products"].clone())?.into_iter();
        let product = products
            .find(|it| it.common().name == wish.product)
            .context("there is no such product")?;
        let (currency, pretend_now) =
            (from_value(front["currency"].clone())?, front["pretend_now"].as_i64());
        let state = chain.state()?;
        let ((key, key_info), genesis) = (state.active_key()?, chain.genesis()?);
        Ok(Self {
            desk: desk.into(),
            gateway: front["gateway"].as_str().context("the desk has no gateway")?.into(),
            insurer: from_value(front["insurer"].clone())?,
            sale: Sale { product, currency, now: 0, pretend_now },
            facts: ChainFacts {
                genesis,
                key,
                key_info,
                grid: state.timing()?.grid,
                derived_account_exists: false,
            },
            quoted: ask(desk, "quote", Some(&wish))?,
            wish,
        })
    }

    /// Drafts a policy for a new one-time account.
    pub fn draft(&self, seed: Secret) -> Result<(Receipt, Policy)> {
        let accounts =
            ask(&self.gateway, "accounts", Some(&About { ticket: Receipt::ticket_of(&seed) }))?;
        let (sale, chain) =
            (Sale { now: time::now(), ..self.sale.clone() }, (&self.facts, &Strings::default()));
        Receipt::draft((&sale, &self.quoted), (self.insurer, accounts), seed, chain)
    }

    /// Gives the desk its order.
    pub fn tell_desk(&self, policy: &Policy) -> Result<()> {
        let ordering = Ordering {
            wish: self.wish.clone(),
            policy: String::from_utf8(policy.to_json()?.to_vec())?,
        };
        ask::<Value>(&self.desk, "order", Some(&ordering)).map(drop)
    }

    /// Gives the gateway its order, and gets the slip.
    pub fn tell_gateway(&self, receipt: &Receipt, policy: &Policy) -> Result<OrderStatus> {
        let (ticket, premium) = (receipt.ticket(), policy.terms().premiums().1);
        let placing =
            Placing { ticket, policy: to_hex(policy.id()), insurer: self.insurer, premium };
        ask(&self.gateway, "place", Some(&placing))
    }

    /// How an order stands at the gateway.
    pub fn status(&self, receipt: &Receipt) -> Result<OrderStatus> {
        ask(&self.gateway, "status", Some(&About { ticket: receipt.ticket() }))
    }
}
