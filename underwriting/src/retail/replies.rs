//! What a desk is sent and what it answers, besides [`Panels`] and their price.

use super::{AnyProduct, Panels, Place, Service};
use parasol_base::denomination::Denomination;
use parasol_cover::Account;
use serde::{Deserialize, Serialize};

/// What a desk sells, and where the page finds the chain and the providers.
#[derive(Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Shopfront {
    /// The version of this reply.
    pub version: u32,
    /// The insurer's name.
    pub name: String,
    /// Its account.
    #[cfg_attr(feature = "typescript", ts(type = "string"))]
    pub insurer: Account,
    /// The address of a node.
    pub node: String,
    /// That of the gateway, if cover can be paid for by bank transfer.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "typescript", ts(optional))]
    pub gateway: Option<String>,
    /// The chain's genesis hash.
    pub genesis: String,
    /// What the amounts are in.
    pub currency: Denomination,
    /// The places that can be picked by name.
    pub places: Vec<Place>,
    /// Where to reach the providers.
    pub providers: Vec<Service>,
    /// What is for sale.
    pub products: Vec<AnyProduct>,
    /// On a development chain, the past time that stands for now in choosing the days.
    pub pretend_now: Option<i64>,
}

/// The towns that match what a household has typed.
#[doc(hidden)]
#[derive(Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct FoundTowns {
    /// The likeliest first.
    pub towns: Vec<Place>,
    /// How many the desk knows in all.
    pub listed: usize,
    /// Whose list that is, if it asks for credit.
    pub credit: Option<String>,
}

/// A household's request for an offer.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Application {
    /// What was priced.
    pub wish: Panels,
    /// The policy file.
    pub policy: String,
    /// The insuree's signature of [`application`](super::application).
    #[serde(with = "hex")]
    #[cfg_attr(feature = "typescript", ts(type = "string"))]
    pub signature: [u8; 64],
}

/// A policy to offer once the gateway has been paid for it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Ordering {
    /// What was priced.
    pub wish: Panels,
    /// The policy file.
    pub policy: String,
}

/// The reply to either.
#[derive(Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Offered {
    /// The policy's id.
    pub policy: String,
    /// How it stands on the chain.
    pub status: String,
}
