//! The folder that the bank takes payment files from.
//!
//! A file is written under a hidden name, recorded, and only then renamed. So after a kill, a hidden
//! file that is recorded has not been seen by the bank, and one that is not recorded never will be.

use crate::bank::pain::{Payment, PREFIX};
use crate::books::{Kind, Order, State, Sum};
use crate::Settings;
use anyhow::{Context, Result};
use parasol_base::{crash, document, time};
use parasol_database::{values, Database, Tx};
use std::io::Write;
use std::path::Path;

const PAYMENTS_A_FILE: i64 = 1000;
const DRAFT: &str = ".draft";

/// What the payee reads. It is no reference, so a payment that comes back buys nothing.
fn text(kind: Kind, order: Option<Order>) -> String {
    let what = match kind {
        Kind::Payout => "Payout of your solar cover",
        Kind::PremiumBack => "Premium back, since there were no data",
        Kind::Withdrawal => "Withdrawal",
        Kind::TooLittle => "Refund, since this was too little. Pay the whole price at once",
        Kind::TooMuch => "Refund of what was over the price",
        Kind::Twice => "Refund, since this was already paid",
        Kind::TooLate => "Refund, since this came too late. You are not covered",
        Kind::NotSold => "Refund, since the insurer could not sell. You are not covered",
        _ => "Payment from Parasol",
    };
    let order = order.and_then(|it| Some(format!(". Order {}", it.reference.get(4..)?)));
    format!("{what}{}", order.unwrap_or_default())
}

/// Puts what is due into a hidden file, and says whether there was any.
fn draft(tx: &mut Tx, settings: &Settings) -> Result<bool> {
    let due = Sum::find(tx, "state = 'due' ORDER BY since, id LIMIT $1", values![PAYMENTS_A_FILE])?;
    // By lot, so that a draft which was never recorded cannot pass for another process's.
    let (file, mut payments) = (hex::encode(rand::random::<[u8; 8]>()), Vec::new());
    for sum in due {
        let Some(to) = sum.holder().ok().filter(|_| sum.amount.0 > 0) else {
            sum.being(State::Case, Kind::NoAccount).save(tx)?;
            continue;
        };
        let text = text(sum.kind, Order::with_key(tx, &sum.tag)?);
        payments.push(Payment { id: format!("{PREFIX}{}", sum.id), to, amount: sum.amount, text });
        let sql = "UPDATE sums SET state = 'written', file = $2, since = $3 WHERE id = $1";
        tx.run(sql, values![sum.id, file, time::now()])?;
    }
    if !payments.is_empty() {
        let from = (&settings.holder()?, settings.bic.as_str());
        let xml = settings.format.write(&format!("{PREFIX}{file}"), from, &payments, time::now());
        let path = settings.payments.join(format!(".{file}{DRAFT}"));
        document::replace(&path, |it| Ok(it.write_all(xml.as_bytes())?))?;
        crash::point("payments drafted");
    }
    Ok(!payments.is_empty())
}

fn deliver(tx: &mut Tx, folder: &Path) -> Result<()> {
    for entry in folder.read_dir()? {
        let (path, name) = entry.map(|it| (it.path(), it.file_name()))?;
        let file = name.to_str().and_then(|it| it.strip_prefix('.')?.strip_suffix(DRAFT));
        let Some(file) = file.filter(|it| !it.is_empty()) else { continue };
        // One that has waited so long that its payments became cases is an operator's by now.
        match tx.count("sums WHERE file = $1 AND state = 'written'", values![file])? {
            0 => std::fs::remove_file(path)?,
            count => {
                std::fs::rename(path, folder.join(format!("{PREFIX}{file}.xml")))?;
                std::fs::File::open(folder)?.sync_all()?;
                log::info!("Wrote {PREFIX}{file}.xml, with {count} payments");
                crash::point("payments delivered");
            }
        }
    }
    Ok(())
}

/// Writes all that is due.
pub fn pay(settings: &Settings, database: &Database) -> Result<()> {
    loop {
        let delivered = database.write(|tx| deliver(tx, &settings.payments));
        delivered.with_context(|| format!("cannot write in {}", settings.payments.display()))?;
        if !database.write(|tx| draft(tx, settings))? {
            return Ok(());
        }
        crash::point("payments recorded");
    }
}
