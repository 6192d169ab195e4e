//! Bringing the book up to the chain.

use super::{body, id_of, load, mark_damaged, Book, NEVER};
use anyhow::Result;
use parasol_base::time;
use parasol_client::chain::State;
use parasol_cover::{status::Status, Account};
use parasol_database::{values, Tx, Value};
use parasol_policy::{Ending, Millis, Policy, PolicyId, Stage};

/// The chain remembers a policy that ended for far longer than this.
const REMEMBERED: Millis = 86_400_000;
/// The most that are looked up and changed together.
const PAGE: usize = 500;
/// A sweep of the open policies takes this many looks.
const LOOKS_A_SWEEP: i64 = 120;
const LEAST_SWEPT: i64 = 50;

/// Its id, standing, collateral and lapse, whether it is damaged, and how many periods it has left.
type Seen = (String, String, String, i64, i64, i64);

/// What is to become of a record.
enum Fate<'a> {
    Live(&'a Policy<Account>),
    Ended,
    /// The insurer has no use for the site of someone who did not buy.
    Dropped,
}

/// `None` if the record is up to date.
fn fate<'a>(seen: &Seen, status: &'a Status, now: Millis) -> Option<Fate<'a>> {
    let (_, standing, collateral, lapses_at, is_damaged, periods) = seen;
    let was_never_open = |ending| matches!(ending, Some(Ending::Lapsed | Ending::Withdrawn));
    Some(match status {
        Status::Live(policy) => {
            let own = if policy.stage == Stage::Open { "open" } else { "offered" };
            let live = policy.periods.iter().filter(|it| it.is_live()).count() as i64;
            let is_same = (own, policy.collateral().to_string(), live)
                == (standing, collateral.clone(), *periods);
            return (!is_same).then_some(Fate::Live(policy));
        }
        Status::Ended(periods) if periods.iter().all(|it| was_never_open(it.ending)) => {
            Fate::Dropped
        }
        // Its offer may yet appear, and of a damaged one nothing may say when it lapses.
        Status::Unknown if now <= *lapses_at as Millis || (*is_damaged, *lapses_at) == (1, 0) => {
            return None
        }
        Status::Unknown
            if standing != "open" && now <= (*lapses_at as Millis).saturating_add(REMEMBERED) =>
        {
            Fate::Dropped
        }
        // The chain also forgets policies that ended long ago.
        Status::Unknown | Status::Ended(_) => Fate::Ended,
    })
}

/// Another desk's node may have been further on, so nothing goes back.
fn keep(tx: &mut Tx, key: &str, policy: &Policy<Account>) -> Result<()> {
    let (is_open, collateral) =
        (i64::from(policy.stage == Stage::Open), policy.collateral().to_string());
    let sql = "UPDATE policies SET collateral = $2, standing = CASE $3 WHEN 1 THEN 'open' ELSE 'offered' END,
               busy_until = CASE standing WHEN 'open' THEN busy_until ELSE 0 END
               WHERE id = $1 AND (standing IN ('reserved', 'offered') OR standing = 'open' AND $3 = 1)";
    if tx.run(sql, values![key, collateral, is_open])? == 0 {
        return Ok(());
    }
    for (at, period) in (0i64..).zip(&policy.periods) {
        if !period.is_live() {
            tx.run("DELETE FROM periods WHERE policy = $1 AND number = $2", values![key, at])?;
            continue;
        }
        // One that is not there is a damaged file's, whose burden may be on the insurer.
        let sql = "INSERT INTO periods VALUES ($1, $2, $3, 1, 1, $4, $5, $5)
                   ON CONFLICT (policy, number) DO UPDATE SET is_open = $4";
        tx.run(sql, values![key, at, period.terms.deadline as i64, is_open, NEVER])?;
    }
    Ok(())
}

pub(super) fn end(tx: &mut Tx, key: &str) -> Result<()> {
    let sql = "UPDATE policies SET standing = 'ended', ended_at = $2, busy_until = 0 WHERE id = $1";
    tx.run(sql, values![key, time::now()])?;
    tx.run("DELETE FROM places WHERE policy = $1", values![key])?;
    tx.run("DELETE FROM periods WHERE policy = $1", values![key]).map(drop)
}

fn seen(tx: &mut Tx, which: &str, values: &[Value]) -> Result<Vec<Seen>> {
    let sql = format!(
        "SELECT id, standing, collateral, lapses_at, is_damaged,
         (SELECT COUNT(*) FROM periods WHERE policy = id) FROM policies WHERE {which}"
    );
    Ok(tx.each(&sql, values)?.into_iter().flatten().collect())
}

impl Book {
    fn update(&self, state: &State, all: &[Seen]) -> Result<()> {
        let now = state.time()?;
        for page in all.chunks(PAGE) {
            let (page, ids): (Vec<_>, Vec<_>) =
                page.iter().filter_map(|it| Some((it, id_of(&it.0)?))).unzip();
            let statuses = state.statuses(&ids)?;
            let fates = page
                .into_iter()
                .zip(&statuses)
                .filter_map(|(it, status)| Some((it.0.as_str(), fate(it, status, now)?)));
            let fates: Vec<_> = fates.collect();
            if fates.is_empty() {
                continue;
            }
            self.database.write(|tx| {
                fates.iter().try_for_each(|(key, fate)| match fate {
                    Fate::Live(policy) => keep(tx, key, policy),
                    Fate::Ended => self.put_away(tx, key).and_then(|()| end(tx, key)),
                    Fate::Dropped => self.delete(tx, key),
                })
            })?;
        }
        Ok(())
    }

    /// Looks up the policies that are not yet open, and deletes the orders that have lapsed. An open
    /// policy's collateral only falls, so an old figure for it is a safe one.
    pub(crate) fn refresh_waiting(&self, state: &State) -> Result<()> {
        let waiting =
            self.database.read(|tx| seen(tx, "standing IN ('reserved', 'offered')", &[]))?;
        self.update(state, &waiting)?;
        let (sql, now) = (
            "SELECT id FROM policies WHERE standing = 'ordered' AND lapses_at < $1 LIMIT $2",
            state.time()?,
        );
        let lapsed =
            self.database.read(|tx| tx.all::<(String,)>(sql, values![now as i64, PAGE as i64]))?;
        let ids: Vec<_> = lapsed.iter().map(|(key,)| id_of(key).unwrap_or_default()).collect();
        for ((key,), status) in lapsed.iter().zip(state.statuses(&ids)?) {
            self.database.write(|tx| match status {
                // The book is an old copy, from before it was paid.
                Status::Live(_) => load(tx, key)?.map_or(Ok(()), |policy| self.count(tx, &policy)),
                _ => tx
                    .run(
                        "DELETE FROM policies WHERE id = $1 AND standing = 'ordered'",
                        values![*key],
                    )
                    .map(drop),
            })?;
        }
        Ok(())
    }

    /// Looks these up.
    pub(crate) fn refresh(&self, state: &State, ids: &[PolicyId]) -> Result<()> {
        let each = |tx: &mut Tx| {
            let which = "id = $1 AND standing IN ('reserved', 'offered', 'open')";
            ids.iter()
                .map(|id| seen(tx, which, values![hex::encode(id)]))
                .collect::<Result<Vec<_>>>()
        };
        self.update(state, &self.database.read(each)?.concat())
    }

    /// Looks up the next few open policies whose ids follow `after`, and reads their files. It moves
    /// `after` on, and back to the start.
    pub(crate) fn sweep(&self, state: &State, after: &mut String) -> Result<()> {
        let (next, changed) = self.database.read(|tx| {
            let most = LEAST_SWEPT
                .max(1 + tx.count("policies WHERE standing = 'open'", &[])? / LOOKS_A_SWEEP);
            let next = seen(
                tx,
                "standing = 'open' AND id > $1 ORDER BY id LIMIT $2",
                values![*after, most],
            )?;
            *after = next.get(most as usize - 1).map(|it| it.0.clone()).unwrap_or_default();
            let mut changed = Vec::new();
            for (key, .., is_damaged, _) in &next {
                let is_sound = body(tx, key)?.is_some();
                changed.extend((is_sound == (*is_damaged == 1)).then(|| key.clone()));
            }
            Ok((next, changed))
        })?;
        for key in changed {
            self.database.write(|tx| {
                match body(tx, &key)?
                    .filter(|it| parasol_cover::Policy::from_json(it.as_bytes()).is_ok())
                {
                    Some(_) => tx
                        .run("UPDATE policies SET is_damaged = 0 WHERE id = $1", values![key])
                        .map(drop),
                    None => mark_damaged(tx, &key),
                }
            })?;
        }
        self.update(state, &next)
    }

    /// Erases the policies that ended before that Unix time, and whatever else has been deleted.
    pub(crate) fn erase(&self, before: i64) -> Result<()> {
        let sql = "SELECT id FROM policies WHERE standing = 'ended' AND ended_at < $1";
        for page in self.database.read(|tx| tx.all::<(String,)>(sql, values![before]))?.chunks(PAGE)
        {
            self.database.write(|tx| page.iter().try_for_each(|(key,)| self.delete(tx, key)))?;
        }
        self.database.forget()
    }
}
