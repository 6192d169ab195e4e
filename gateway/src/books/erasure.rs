//! Forgetting orders, and who paid.

use anyhow::Result;
use parasol_base::time::{self, DAY};
use parasol_database::{values, Tx};

/// An order that no one paid is known for this long after its lapse, so that late money finds it.
const LAPSED_FOR: i64 = 90 * DAY;
/// A notification's statement comes the next day.
const DETAILS_FOR: i64 = 30 * DAY;

/// Erases the orders and the sums that were over before the Unix time `before`, and counts them.
pub fn erase(tx: &mut Tx, before: i64) -> Result<u64> {
    let now = time::now();
    let sums = "DELETE FROM sums WHERE state = 'done' AND since < $1
                AND NOT EXISTS (SELECT 1 FROM orders WHERE orders.tag = sums.tag AND stage IN ('waiting', 'open'))";
    let orders = "DELETE FROM orders WHERE (stage = 'ended' AND until < $1 OR stage = 'lapsed' AND until < $2)
                  AND NOT EXISTS (SELECT 1 FROM sums WHERE sums.tag = orders.tag)";
    Ok(tx.run(sums, values![before])?
        + tx.run(orders, values![before, before.max(now - LAPSED_FOR)])?
        + tx.run("DELETE FROM details WHERE at < $1", values![before.max(now - DETAILS_FOR)])?)
}
