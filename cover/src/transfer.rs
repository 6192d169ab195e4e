//! What a gateway is sent and what it answers. None of it holds a site, or who paid.

use crate::Account;
use parasol_base::{coins::Coins, time::DAY};
use parasol_claim::Secret;
use parasol_policy::PolicyId;
use serde::{Deserialize, Serialize};

/// How long an order's price stands, in seconds.
pub const ORDER_SECONDS: u32 = 14 * DAY as u32;

/// A request about the order that a ticket names.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct About {
    /// It follows from the receipt, and shows nothing of it.
    pub ticket: Secret,
}

/// The accounts of an order's policy.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Accounts {
    /// Its own one-time account.
    #[cfg_attr(feature = "typescript", ts(type = "string"))]
    pub insuree: Account,
    /// The gateway's till.
    #[cfg_attr(feature = "typescript", ts(type = "string"))]
    pub sponsor: Account,
}

/// A new order.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Placing {
    /// As in [`About`].
    pub ticket: Secret,
    /// The policy's id, in hex.
    pub policy: String,
    /// Who is to offer it.
    pub insurer: Account,
    /// Its whole premium.
    pub premium: Coins,
}

/// A claim or a refund for the gateway to submit.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relaying {
    /// As in [`About`].
    pub ticket: Secret,
    /// The call of the insurance pallet.
    pub name: String,
    /// Its arguments in SCALE, as hex.
    pub arguments: String,
}

/// An order that is paid, and waits for its offer.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Paid {
    /// The policy's id.
    #[serde(with = "hex")]
    pub policy: PolicyId,
    /// Its one-time account.
    pub insuree: Account,
    /// What was paid.
    pub premium: Coins,
}

/// How to pay for an order.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Slip {
    /// The holder of the gateway's bank account.
    pub name: String,
    /// That account, in groups of four.
    pub iban: String,
    /// The RF reference, likewise.
    pub reference: String,
    /// The premium.
    pub amount: Coins,
    /// The text of the EPC QR code.
    pub code: String,
    /// The Unix time by which the money must have arrived.
    pub expires_at: i64,
    /// On a development chain, the address of a pretend bank.
    pub pretend_bank: Option<String>,
}

/// Money between a household's bank account and the gateway's.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Movement {
    /// What it is for, or why it goes back.
    pub kind: String,
    /// How far it has come.
    #[cfg_attr(
        feature = "typescript",
        ts(type = r#""held" | "case" | "due" | "written" | "done""#)
    )]
    pub state: String,
    /// How much.
    pub amount: Coins,
    /// The Unix time at which the gateway learnt of it.
    pub at: i64,
}

/// How an order stands.
#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct OrderStatus {
    /// The policy's id, in hex.
    pub policy: String,
    /// How far it has come.
    #[cfg_attr(
        feature = "typescript",
        ts(type = r#""unpaid" | "paid" | "open" | "ended" | "lapsed""#)
    )]
    pub stage: String,
    /// How to pay.
    pub slip: Slip,
    /// The oldest first.
    pub movements: Vec<Movement>,
}
