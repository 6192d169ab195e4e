//! The desk's orders and policies, in a database that several desks can share.
//!
//! A policy is stored before its offer is sent, and counts against the limits until the chain shows
//! that it cannot. So a kill at any moment loses no policy and frees no room. It is `ordered` while
//! it waits for a transfer, and then `reserved`, `offered`, `open` and `ended`.

mod due;
mod folder;
mod limits;
mod standing;
#[cfg(test)]
mod tests;

pub(super) use limits::Purses;

use super::timetable::Timetable;
use anyhow::{ensure, Context, Result};
use parasol_base::denomination::Denomination;
use parasol_base::time;
use parasol_claim::Hash;
use parasol_cover::{to_hex, transfer::Paid, Burden, Policy};
use parasol_database::{values, Database, Format, Tx};
use parasol_policy::{Balance, PolicyId};
use parasol_underwriting::retail::Catalogue;
use std::path::{Path, PathBuf};

const FORMAT: Format = Format { name: "parasol-desk", versions: &[include_str!("v1.sql")] };
/// The time of a period that the desk cannot settle.
const NEVER: i64 = i64::MAX;
/// An offer that has not appeared is sent again after this many seconds.
const RESEND_AFTER: i64 = 120;

/// A desk's book.
#[doc(hidden)]
pub struct Book {
    database: Database,
    /// Where it keeps a copy of each file that it has offered, if anywhere.
    folder: Option<PathBuf>,
    genesis: Hash,
    currency: Denomination,
    limits: limits::Limits,
    timetable: Timetable,
}

fn key(policy: &Policy) -> String {
    hex::encode(policy.id())
}

fn id_of(key: &str) -> Option<PolicyId> {
    hex::decode(key).ok()?.try_into().ok()
}

fn digest(body: &str) -> String {
    hex::encode(parasol_sonic::digest(body.as_bytes()))
}

fn standing(tx: &mut Tx, key: &str) -> Result<Option<String>> {
    Ok(tx.first("SELECT standing FROM policies WHERE id = $1", values![key])?.map(|(it,)| it))
}

/// A policy's file, unless that is damaged or gone.
fn body(tx: &mut Tx, key: &str) -> Result<Option<String>> {
    let file = tx.each::<(String, String)>(
        "SELECT digest, body FROM files WHERE policy = $1",
        values![key],
    )?;
    Ok(file.into_iter().flatten().find(|(own, body)| *own == digest(body)).map(|it| it.1))
}

fn mark_damaged(tx: &mut Tx, key: &str) -> Result<()> {
    if tx
        .run("UPDATE policies SET is_damaged = 1 WHERE id = $1 AND is_damaged = 0", values![key])?
        > 0
    {
        log::error!(
            "the file of 0x{key} is damaged; restore it from a backup, or the household's copy"
        );
    }
    Ok(())
}

/// A policy. If it cannot be read, this notes that.
fn load(tx: &mut Tx, key: &str) -> Result<Option<Policy>> {
    let policy = body(tx, key)?.and_then(|it| Policy::from_json(it.as_bytes()).ok());
    if policy.is_none() {
        mark_damaged(tx, key)?;
    }
    Ok(policy)
}

impl Book {
    /// Opens the book at a database's path or URL, for the products in `file`.
    pub fn open(
        (place, folder): (&str, Option<&Path>),
        file: &Catalogue,
        genesis: Hash,
        currency: Denomination,
    ) -> Result<Self> {
        let (database, own) =
            (Database::open(place, &FORMAT)?, (hex::encode(genesis), currency.symbol.to_string()));
        let stored = database.write(|tx| {
            let sql = "INSERT INTO desk SELECT $1, $2 WHERE NOT EXISTS (SELECT 1 FROM desk)";
            tx.run(sql, values![own.0, own.1])?;
            tx.first("SELECT genesis, currency FROM desk", &[])
        })?;
        ensure!(
            stored == Some(own),
            "this database is of another chain or currency; give each its own"
        );
        let (limits, timetable) = (limits::Limits::of(file, currency)?, Timetable::of(file));
        Ok(Self {
            database,
            folder: folder.map(Path::to_owned),
            genesis,
            currency,
            limits,
            timetable,
        })
    }

    /// Its database's file, if that is one.
    pub(super) fn file(&self) -> Option<&Path> {
        self.database.file()
    }

    /// What the insuree pays for a policy, and what the insurer holds for it.
    fn amounts(&self, policy: &Policy) -> Result<[Balance; 2]> {
        let terms = policy.terms();
        Ok([self.currency.units(terms.premiums().0)?, self.currency.units(terms.most())?])
    }

    /// Stores a policy as `ordered`. If it is there already, this only mends its file.
    fn store(&self, tx: &mut Tx, policy: &Policy, name: &str) -> Result<()> {
        let (key, terms, file) = (key(policy), policy.terms(), policy.to_json()?);
        let [premium, collateral] = self.amounts(policy)?.map(|it| it.to_string());
        let (insuree, is_sponsored) =
            (hex::encode(terms.insuree.0), i64::from(terms.sponsor.is_some()));
        let sql = "INSERT INTO policies (id, standing, insuree, premium, collateral, lapses_at, is_sponsored, is_damaged, name)
                   VALUES ($1, 'ordered', $2, $3, $4, $5, $6, 0, $7)
                   ON CONFLICT (id) DO UPDATE SET insuree = $2, premium = $3, lapses_at = $5, is_sponsored = $6, is_damaged = 0";
        tx.run(
            sql,
            values![key, insuree, premium, collateral, terms.lapses_at as i64, is_sponsored, name],
        )?;
        let body = std::str::from_utf8(&file)?;
        let sql = "INSERT INTO files VALUES ($1, $2, $3) ON CONFLICT (policy) DO UPDATE SET digest = $2, body = $3";
        tx.run(sql, values![key, digest(body), body]).map(drop)
    }

    /// Has a stored policy count against the limits, and gives each period its time.
    fn count(&self, tx: &mut Tx, policy: &Policy) -> Result<()> {
        let (key, terms) = (key(policy), policy.terms());
        tx.run("UPDATE policies SET standing = 'reserved' WHERE id = $1", values![key])?;
        for table in ["places", "periods"] {
            tx.run(&format!("DELETE FROM {table} WHERE policy = $1"), values![key])?;
        }
        for [latitude, longitude] in terms.places.iter().map(|it| it.degrees().map(limits::micro)) {
            tx.run("INSERT INTO places VALUES ($1, $2, $3)", values![key, latitude, longitude])?;
        }
        let (is_borne, seats) =
            (i64::from(terms.burden == Burden::Insurer), policy.seats().len() as i64);
        for (at, period) in terms.periods.iter().enumerate() {
            let [ready, time] = match policy.can_be_settled() {
                true => [policy.ready_at(at).unwrap_or(0), self.timetable.time(policy, at)],
                false => [NEVER; 2],
            };
            let sql = "INSERT INTO periods (policy, number, deadline, is_borne, seats, ready, time) VALUES ($1, $2, $3, $4, $5, $6, $7)";
            tx.run(
                sql,
                values![key, at as i64, period.deadline as i64, is_borne, seats, ready, time],
            )?;
        }
        Ok(())
    }

    /// Whether it has a sound file of that policy.
    pub(super) fn has(&self, id: &PolicyId) -> Result<bool> {
        let from = "policies WHERE id = $1 AND is_damaged = 0";
        Ok(self.database.read(|tx| tx.count(from, values![hex::encode(id)]))? > 0)
    }

    /// Whether it has any policy that is not over.
    pub(super) fn is_empty(&self) -> Result<bool> {
        let sql =
            "SELECT id FROM policies WHERE standing IN ('reserved', 'offered', 'open') LIMIT 1";
        Ok(self.database.read(|tx| tx.first::<(String,)>(sql, &[]))?.is_none())
    }

    /// Fails if there is no room for a policy, but for the area's limit. That is far quicker to find
    /// than whether it is sound.
    pub(super) fn ensure_fits(&self, policy: &Policy, purses: &Purses) -> Result<()> {
        self.database.read(|tx| self.ensure_room(tx, policy, purses))
    }

    /// Stores a checked policy that there is room for. An order then ties up nothing until it is
    /// [paid](Self::reserve_paid), and any other counts from now.
    pub(super) fn add(&self, policy: &Policy, purses: &Purses) -> Result<()> {
        let is_order = policy.terms().sponsor.is_some();
        self.database.write(|tx| {
            self.ensure_room(tx, policy, purses)?;
            self.ensure_room_around(tx, policy)?;
            self.store(tx, policy, &format!("{}.policy", key(policy)))?;
            if is_order {
                Ok(())
            } else {
                self.count(tx, policy)
            }
        })?;
        if is_order {
            Ok(())
        } else {
            self.copy(policy)
        }
    }

    /// Makes room for an order that the gateway has been paid for, and gives it if its offer is to
    /// be sent now. With no room, it fails, and is left alone for a while.
    pub(super) fn reserve_paid(
        &self,
        paid: &Paid,
        purses: &Purses,
        chain_time: u64,
    ) -> Result<Option<Policy>> {
        let (key, now) = (hex::encode(paid.policy), time::now());
        let reserved = self.database.write(|tx| {
            let sql = "UPDATE policies SET busy_until = $4 WHERE id = $1 AND insuree = $2 AND is_sponsored = 1
                       AND standing IN ('ordered', 'reserved') AND busy_until <= $3 AND lapses_at > $5";
            let insuree = hex::encode(paid.insuree.0);
            if tx.run(sql, values![key, insuree, now, now + RESEND_AFTER, chain_time as i64])? == 0 {
                return Ok(Ok(None));
            }
            // A visitor tells the gateway the premium, and could name a cent.
            let policy = load(tx, &key)?.filter(|it| it.terms().premiums().1 == paid.premium);
            let Some(policy) = policy else { return Ok(Ok(None)) };
            let room = self.ensure_room(tx, &policy, purses).and_then(|()| self.ensure_room_around(tx, &policy));
            if room.is_ok() {
                self.count(tx, &policy)?;
            }
            Ok(room.map(|()| Some(policy)))
        })?;
        let policy = reserved
            .with_context(|| format!("cannot offer {}, which is paid for", to_hex(paid.policy)))?;
        policy.iter().try_for_each(|it| self.copy(it)).map(|()| policy)
    }
}
