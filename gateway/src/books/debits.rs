//! Money that has left the bank: the gateway's own payments, recalls, and whatever else.

use super::credits::{order_of, payment_of};
use super::{add_to_own, Kind, Order, State, Sum};
use crate::bank::camt::{Entry, Transfer};
use crate::bank::{pain, Cents};
use anyhow::Result;
use parasol_database::{values, Tx};

fn is_unpaid(sum: &Sum) -> bool {
    // One that is only due can have been paid before the books were restored.
    let is_in_doubt =
        sum.state == State::Case && matches!(sum.kind, Kind::NotPaid | Kind::Restored);
    is_in_doubt || matches!(sum.state, State::Written | State::Due)
}

fn total(sums: &[Sum]) -> Cents {
    sums.iter().map(|it| it.amount).sum()
}

/// Closes the payments of a file that the bank has booked as one, and says whether it has.
pub fn book_whole_file(tx: &mut Tx, entry: &Entry) -> Result<bool> {
    for file in entry.batch.iter().filter_map(|it| it.strip_prefix(pain::PREFIX)) {
        let mut sums = Sum::find(tx, "file = $1", values![file.to_lowercase()])?;
        sums.retain(is_unpaid);
        if !file.is_empty() && total(&sums) == entry.amount {
            return sums.into_iter().try_for_each(|it| it.close(tx)).map(|()| true);
        }
    }
    Ok(false)
}

/// What is left here of the transfer that a recall takes back, if that is all of it.
fn still_here(tx: &mut Tx, tag: &str, recall: &Transfer) -> Result<Vec<Sum>> {
    let which = "state IN ('held', 'case', 'due') AND amount > 0
                 AND (tag = $1 AND $1 <> '' OR $1 = '' AND iban = $2 AND $2 <> '') ORDER BY at";
    let mut sums = Sum::find(tx, which, values![tag, recall.iban])?;
    let is_burnt = |kind| {
        matches!(
            kind,
            Kind::Payout
                | Kind::PremiumBack
                | Kind::Withdrawal
                | Kind::AfterRecall
                | Kind::Missing
                | Kind::Stray
        )
    };
    sums.retain(|it| !is_burnt(it.kind) && (recall.iban.is_empty() || it.iban == recall.iban));
    // Of a premium that came twice, the second goes.
    sums.sort_by_key(|it| it.state == State::Held);
    if total(&sums) != recall.amount {
        sums = sums.into_iter().find(|it| it.amount == recall.amount).into_iter().collect();
    }
    Ok(sums)
}

/// Books a transfer that has gone out as `sum`, whose amount is below zero.
pub fn book(tx: &mut Tx, mut sum: Sum, transfer: &Transfer) -> Result<()> {
    let payment = payment_of(tx, transfer)?;
    if let Some(payment) = payment.filter(|it| is_unpaid(it) && it.amount == transfer.amount) {
        return payment.close(tx);
    }
    let order = order_of(tx, transfer)?;
    sum.tag = order.as_ref().map(Order::key).unwrap_or_default();
    sum.kind = if transfer.is_return || order.is_some() { Kind::Recall } else { Kind::Debit };
    if sum.kind == Kind::Recall {
        let left = still_here(tx, &sum.tag, transfer)?;
        if !left.is_empty() {
            return left
                .into_iter()
                .try_for_each(|it| it.being(State::Done, Kind::Recall).save(tx));
        }
        // A cover is never cancelled, but all that this payer would get now needs an operator.
        let own = "(tag = $1 AND $1 <> '' OR $1 = '' AND iban = $2 AND $2 <> '')";
        tx.run(
            &format!("UPDATE orders SET recalls = recalls + 1 WHERE {own}"),
            values![sum.tag, sum.iban],
        )?;
        let sql = format!("UPDATE sums SET state = 'case', kind = 'after_recall' WHERE state IN ('held', 'due') AND {own}");
        tx.run(&sql, values![sum.tag, sum.iban])?;
    }
    add_to_own(tx, sum.amount)?;
    sum.save(tx)
}
