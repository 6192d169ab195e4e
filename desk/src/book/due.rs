//! The periods that are to be settled, and whose turn it is to settle them.

use super::{load, Book};
use anyhow::Result;
use parasol_base::time;
use parasol_cover::Policy;
use parasol_database::{values, Tx};
use parasol_policy::PolicyId;
use std::collections::BTreeSet;

/// No other worker takes up a policy for this many seconds. If one does, that costs only a fee.
const TURN: i64 = 1800;
/// The wait after a turn that has left something unsettled.
const RETRY_AFTER: i64 = 60;

/// A policy, and those of its periods whose time has come.
pub(crate) struct Due {
    pub policy: Policy,
    pub periods: Vec<usize>,
}

/// What the book holds.
pub(crate) struct Backlog {
    pub unpaid_orders: i64,
    pub damaged: i64,
    /// Periods that have not ended.
    pub open: i64,
    /// Those whose time passed over an hour ago.
    pub late: i64,
    /// The first deadline at which one would pay in full, or zero.
    pub next_default: i64,
}

fn due(tx: &mut Tx, now: i64, most: i64) -> Result<BTreeSet<String>> {
    let sql = "SELECT policy FROM periods JOIN policies ON id = policy
               WHERE is_open = 1 AND time <= $1 AND busy_until <= $1 AND is_damaged = 0
               ORDER BY deadline LIMIT $2";
    Ok(tx.all::<(String,)>(sql, values![now, most])?.into_iter().map(|(key,)| key).collect())
}

impl Book {
    /// Takes a turn on up to `most` policies that are due, the most urgent first.
    pub(crate) fn take_due(&self, most: i64) -> Result<Vec<Due>> {
        let now = time::now();
        if self.database.read(|tx| due(tx, now, 1))?.is_empty() {
            return Ok(Vec::new());
        }
        self.database.write(|tx| {
            let mut all = Vec::new();
            for key in due(tx, now, most)? {
                tx.run(
                    "UPDATE policies SET busy_until = $2 WHERE id = $1",
                    values![key, now + TURN],
                )?;
                let sql = "SELECT number FROM periods WHERE policy = $1 AND time <= $2";
                let periods = tx.all::<(i64,)>(sql, values![key, now])?;
                let periods = periods.into_iter().map(|(at,)| at as usize).collect();
                all.extend(load(tx, &key)?.map(|policy| Due { policy, periods }));
            }
            Ok(all)
        })
    }

    /// Ends a turn on these.
    pub(crate) fn give_back(&self, ids: &[PolicyId]) -> Result<()> {
        let (sql, until) = (
            "UPDATE policies SET busy_until = $2 WHERE id = $1 AND standing = 'open'",
            time::now() + RETRY_AFTER,
        );
        self.database.write(|tx| {
            ids.iter().try_for_each(|id| tx.run(sql, values![hex::encode(id), until]).map(drop))
        })
    }

    /// Ends every turn, since a desk that has just started may have been killed in one.
    pub(crate) fn end_turns(&self) -> Result<()> {
        self.database
            .write(|tx| tx.run("UPDATE policies SET busy_until = 0 WHERE busy_until > 0", &[]))
            .map(drop)
    }

    /// Has each open period that is over settled now, and not at its drawn time. It counts them.
    pub fn settle_now(&self) -> Result<u64> {
        let sql = "UPDATE periods SET time = $1 WHERE is_open = 1 AND ready <= $1 AND time > $1";
        self.database.write(|tx| tx.run(sql, values![time::now()]))
    }

    pub(crate) fn damaged(&self) -> Result<i64> {
        self.database
            .read(|tx| tx.count("policies WHERE is_damaged = 1 AND standing <> 'ended'", &[]))
    }

    pub(crate) fn backlog(&self, now: i64) -> Result<Backlog> {
        let damaged = self.damaged()?;
        self.database.read(|tx| {
            Ok(Backlog {
                unpaid_orders: tx.count("policies WHERE standing = 'ordered'", &[])?,
                damaged,
                open: tx.count("periods WHERE is_open = 1", &[])?,
                late: tx.count("periods WHERE is_open = 1 AND time <= $1", values![now - 3600])?,
                next_default: tx.total(
                    "MIN(deadline)",
                    "periods WHERE is_borne = 1 AND is_open = 1",
                    &[],
                )?,
            })
        })
    }

    /// Those of some policies that it has no record of.
    pub(crate) fn lacking(&self, mut ids: Vec<PolicyId>) -> Result<Vec<PolicyId>> {
        let known = self.database.read(|tx| {
            tx.all::<(String,)>("SELECT id FROM policies WHERE standing <> 'ended'", &[])
        })?;
        let known: BTreeSet<_> =
            known.into_iter().filter_map(|(key,)| super::id_of(&key)).collect();
        ids.retain(|id| !known.contains(id));
        Ok(ids)
    }
}
