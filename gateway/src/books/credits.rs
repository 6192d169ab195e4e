//! What becomes of money that arrives: a cover, a refund or a case.

use super::{Kind, Order, Stage, State, Sum};
use crate::bank::{camt::Transfer, pain, Cents};
use anyhow::Result;
use parasol_base::time;
use parasol_database::{values, Tx};

/// The one order that a transfer names.
pub fn order_of(tx: &mut Tx, transfer: &Transfer) -> Result<Option<Order>> {
    let mut found: Vec<Order> = Vec::new();
    for reference in &transfer.references {
        found.extend(Order::with_reference(tx, reference)?);
    }
    Ok(found.first().filter(|first| found.iter().all(|it| it.tag == first.tag)).cloned())
}

/// The gateway's own payment that a transfer is, or undoes.
pub fn payment_of(tx: &mut Tx, transfer: &Transfer) -> Result<Option<Sum>> {
    let id = transfer.end_to_end.to_lowercase();
    let Some(id) = id.strip_prefix(&pain::PREFIX.to_lowercase()) else { return Ok(None) };
    Sum::with_id(tx, id)
}

/// Books a transfer that has come in as `sum`.
pub fn book(tx: &mut Tx, sum: Sum, transfer: &Transfer) -> Result<()> {
    if let Some(Sum { tag, name, iban, .. }) = payment_of(tx, transfer)? {
        return Sum { kind: Kind::Returned, tag, name, iban, ..sum }.save(tx);
    }
    let order = order_of(tx, transfer)?;
    let sum = Sum { tag: order.as_ref().map(Order::key).unwrap_or_default(), ..sum };
    let kind = match &order {
        _ if transfer.is_return => Kind::Returned,
        None if transfer.references.is_empty() => Kind::NoReference,
        None => Kind::Mistyped,
        Some(_) if transfer.sent_in.is_some() => Kind::OtherCurrency,
        // Whoever pays in an insurer's capital is known to the issuer.
        Some(order) if order.stage == Stage::Capital && order.iban != sum.iban => Kind::OtherPayer,
        Some(order) => return put_towards(tx, sum, order),
    };
    Sum { kind, ..sum }.save(tx)
}

/// Holds for an order what it needs of a sum, and sends the rest back.
pub fn put_towards(tx: &mut Tx, sum: Sum, order: &Order) -> Result<()> {
    let sum = Sum { tag: order.key(), ..sum };
    let is_paid = tx.count("sums WHERE tag = $1 AND state = 'held'", values![sum.tag])? > 0;
    let (state, kind) = match order.stage {
        Stage::Capital => (State::Held, Kind::Capital),
        // There would be nowhere to pay.
        _ if sum.holder().is_err() => (State::Case, Kind::NoAccount),
        Stage::Lapsed => (State::Due, Kind::TooLate),
        Stage::Open | Stage::Ended => (State::Due, Kind::Twice),
        Stage::Waiting if is_paid => (State::Due, Kind::Twice),
        Stage::Waiting if time::now() > order.until => (State::Due, Kind::TooLate),
        Stage::Waiting if sum.amount < order.premium => (State::Due, Kind::TooLittle),
        Stage::Waiting => (State::Held, Kind::Premium),
    };
    let mut sum = sum.being(state, kind);
    if kind == Kind::Premium && sum.amount > order.premium {
        sum.next("excess", Cents(sum.amount.0 - order.premium.0))
            .being(State::Due, Kind::TooMuch)
            .save(tx)?;
        sum.amount = order.premium;
    }
    sum.save(tx)
}
