//! Taking in a statement: once, whole, and only where the last one ended.

use super::{add_to_own, credits, debits, id_of, Books, Kind, Sum};
use crate::bank::camt::{Entry, Statement, Transfer};
use crate::bank::Cents;
use anyhow::Result;
use parasol_base::{text::quoted, time};
use parasol_database::{values, Tx};

/// A payment that is on no statement this long after its file is taken to have been refused.
const PAID_WITHIN: i64 = 10 * time::DAY;

/// What became of a statement.
#[derive(Debug, PartialEq, Eq)]
pub enum Taken {
    Booked,
    /// It was booked before, or has nothing to book.
    Passed,
    /// An earlier one must come first.
    Early(String),
    /// It never can be.
    Refused(String),
}

fn key_of(entry: &Entry) -> Option<String> {
    let Entry { bank_reference, on, .. } = entry;
    let key = id_of(&[bank_reference, &format!("{on:?} {}", entry.change())]);
    (!bank_reference.is_empty()).then_some(key)
}

/// A notification moves nothing. But some banks name a batch's transfers only there.
fn keep_details(tx: &mut Tx, notification: &Statement) -> Result<()> {
    for entry in notification.booked().filter(|it| it.transfers.len() > 1) {
        let Some(key) = key_of(entry) else { continue };
        let sql = "INSERT INTO details VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        let wordless =
            entry.transfers.iter().map(|it| Transfer { text: String::new(), ..it.clone() });
        let transfers = serde_json::to_string(&wordless.collect::<Vec<_>>())?;
        tx.run(sql, values![key, transfers, time::now()])?;
    }
    Ok(())
}

fn transfers_of(tx: &mut Tx, entry: &Entry) -> Result<Vec<Transfer>> {
    let key = key_of(entry).unwrap_or_default();
    let kept =
        tx.first("DELETE FROM details WHERE entry = $1 RETURNING transfers", values![key])?;
    let kept = kept.and_then(|(it,): (String,)| serde_json::from_str::<Vec<Transfer>>(&it).ok());
    let is_bare = entry.transfers.iter().all(|it| it.references.is_empty() && it.iban.is_empty());
    let adds_up = |it: &Vec<Transfer>| it.iter().map(|it| it.amount).sum::<Cents>() == entry.amount;
    Ok(kept.filter(|it| is_bare && adds_up(it)).unwrap_or_else(|| entry.transfers.clone()))
}

fn book(tx: &mut Tx, id: &str, entry: &Entry) -> Result<()> {
    if !entry.is_credit && debits::book_whole_file(tx, entry)? {
        return Ok(());
    }
    let transfers = transfers_of(tx, entry)?;
    if entry.is_charge && transfers.iter().all(|it| it.references.is_empty()) {
        return add_to_own(tx, entry.change());
    }
    if transfers.is_empty() {
        add_to_own(tx, entry.change().min(Cents(0)))?;
        let text = format!("the bank's reference is {}", quoted(&entry.bank_reference));
        return Sum { text, ..Sum::new(id.into(), Kind::Batch, entry.change()) }.save(tx);
    }
    for (at, transfer) in transfers.iter().enumerate().filter(|(_, it)| it.amount.0 > 0) {
        let Transfer { name, iban, text, amount: Cents(size), .. } = transfer.clone();
        let amount = Cents(if entry.is_credit { size } else { -size });
        let sum = Sum {
            name,
            iban,
            text,
            ..Sum::new(id_of(&[id, &at.to_string()]), Kind::Debit, amount)
        };
        let book = if entry.is_credit { credits::book } else { debits::book };
        book(tx, sum, transfer)?;
    }
    Ok(())
}

/// The same for a statement that is fetched again, under any id or in another version.
fn digest_of(statement: &Statement) -> String {
    let line = |it: &Entry| format!("{} {:?} {}", it.change(), it.on, it.bank_reference);
    let payers = statement.booked().flat_map(|it| &it.transfers);
    let mut parts: Vec<_> = statement.booked().map(line).collect();
    parts.extend(payers.map(|it| format!("{} {:?}", it.iban, it.references)));
    parts.sort();
    parts.extend(statement.closing.iter().map(|it| format!("{} {}", it.amount, it.on)));
    hex::encode(parasol_sonic::digest(parts.join("\n").as_bytes()))
}

/// Books a statement of the gateway's own account, which came in the file `source`.
pub fn take(tx: &mut Tx, statement: &Statement, source: &str) -> Result<Taken> {
    let (books, name) = (Books::read(tx)?, format!("the statement {}", quoted(&statement.id)));
    books.ensure_idle()?;
    if statement.currency != "EUR" && statement.booked().next().is_some() {
        return Ok(Taken::Refused(format!("{name} is in {}, and not in EUR", statement.currency)));
    }
    if statement.is_notification {
        return keep_details(tx, statement).map(|()| Taken::Passed);
    }
    let [opening, closing] = match statement.balances() {
        Ok(both) if statement.currency == "EUR" => both,
        Ok(_) => return Ok(Taken::Passed),
        Err(error) => return Ok(Taken::Refused(format!("{name} does not add up: {error}"))),
    };
    let (digest, day) = (digest_of(statement), closing.on.to_string());
    let sequence = statement.sequence.map_or(0, i64::from);
    if let Some((first,)) =
        tx.first::<(String,)>("SELECT source FROM statements WHERE digest = $1", values![digest])?
    {
        if first != source {
            let text = format!("{name} came again, and nothing was booked twice");
            Sum::notice(tx, Kind::Statement, "", (source, text))?;
        }
        return Ok(Taken::Passed);
    }

    // One that leaves the balance as it was would fit anywhere, and so could be booked twice.
    let (is_first, is_level) = (books.closed_on.is_empty(), opening.amount == closing.amount);
    let is_known = tx
        .count("statements WHERE id = $1 AND sequence = $2", values![statement.id, sequence])?
        > 0;
    let is_skipped = (1..books.sequence).contains(&sequence)
        && tx.count("statements WHERE sequence = $1", values![sequence])? == 0
        && tx.count("statements WHERE sequence < $1 AND sequence > 0", values![sequence])? > 0;
    let is_next = is_first
        || day >= books.closed_on && opening.amount == books.balance && !(is_level && is_known);
    if !(is_next || is_level && is_skipped) {
        let ends = format!("the books end on {} at {}", books.closed_on, books.balance);
        return Ok(match day < books.closed_on || is_known {
            true => Taken::Refused(format!(
                "{name} of {day} differs from those that were booked, and {ends}"
            )),
            false => {
                Taken::Early(format!("{name} of {day} opens at {}, and {ends}", opening.amount))
            }
        });
    }
    if is_first {
        add_to_own(tx, opening.amount)?;
    } else if is_next
        && books.sequence > 0
        && sequence > books.sequence + 1
        && day.get(..4) == books.closed_on.get(..4)
    {
        let text = format!(
            "{name} is number {sequence}, after {}; one that changed no balance may be missing",
            books.sequence
        );
        Sum::notice(tx, Kind::Statement, "", (&digest, text))?;
    }
    for (at, entry) in statement.booked().enumerate().filter(|(_, it)| it.amount.0 > 0) {
        book(tx, &id_of(&[&digest, &at.to_string()]), entry)?;
    }
    tx.run(
        "INSERT INTO statements VALUES ($1, $2, $3, $4)",
        values![digest, statement.id, sequence, source],
    )?;
    if is_next {
        let sql = "UPDATE books SET balance = $1, closed_on = $2, sequence = $3, read_at = $4";
        tx.run(sql, values![closing.amount.0, day, sequence, time::now()])?;
        let sql = "UPDATE sums SET state = 'case', kind = 'not_paid' WHERE state = 'written' AND since < $1";
        tx.run(sql, values![time::midnight(closing.on).min(time::now()) - PAID_WITHIN])?;
    }
    Ok(Taken::Booked)
}
