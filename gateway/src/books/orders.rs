//! Orders: each a reference at the bank and a one-time account on the chain.

use super::named;
use super::sums::{Kind, State, Sum};
use crate::bank::{reference, Cents};
use anyhow::Result;
use parasol_claim::Secret;
use parasol_cover::Account;
use parasol_database::{values, Tx, Value};
use parasol_policy::{PolicyId, Tag};

named! {
    /// How far an order has come.
    Stage {
        /// For its money, or for its offer.
        Waiting = "waiting",
        Open = "open",
        Ended = "ended",
        /// It never became a cover.
        Lapsed = "lapsed",
        /// It is an insurer's way to pay in and take out, and has no policy.
        Capital = "capital",
    }
}

/// `v1.sql` explains the fields.
#[derive(Clone)]
pub struct Order {
    pub tag: Tag,
    pub reference: String,
    pub stage: Stage,
    pub policy: PolicyId,
    pub insurer: Account,
    pub premium: Cents,
    pub until: i64,
    pub parts: Vec<Cents>,
    pub pending: Cents,
    pub returned: Cents,
    pub refunded: Cents,
    pub name: String,
    pub iban: String,
    pub recalls: i64,
    pub swept: Cents,
    pub is_restored: bool,
}

const COLUMNS: &str = "tag, reference, stage, policy, insurer, premium, until, parts, pending, \
                       returned, refunded, name, iban, recalls, swept, is_restored";
type Text = String;
type Row = (Text, Text, Text, Text, Text, i64, i64, Text, i64, i64, i64, Text, Text, i64, i64, i64);

fn bytes<const N: usize>(text: &str) -> Option<[u8; N]> {
    hex::decode(text).ok()?.try_into().ok()
}

impl Order {
    /// A ticket's tag and reference. Neither shows the other, or the ticket.
    pub fn names(ticket: &Secret) -> (Tag, String) {
        let digest = parasol_sonic::digest(&[b"parasol/order/v1", &ticket.0[..]].concat());
        (
            std::array::from_fn(|at| digest[at]),
            reference::from_lot(std::array::from_fn(|at| digest[16 + at])),
        )
    }

    /// One that waits for its money until that Unix time.
    pub fn new(
        ticket: &Secret,
        policy: PolicyId,
        insurer: Account,
        premium: Cents,
        until: i64,
    ) -> Self {
        let ((tag, reference), none) = (Self::names(ticket), Cents(0));
        Self {
            tag,
            reference,
            stage: Stage::Waiting,
            policy,
            insurer,
            premium,
            until,
            parts: Vec::new(),
            pending: none,
            returned: none,
            refunded: none,
            name: String::new(),
            iban: String::new(),
            recalls: 0,
            swept: none,
            is_restored: false,
        }
    }

    /// Its tag, as the database has it.
    pub fn key(&self) -> String {
        hex::encode(self.tag)
    }

    fn read(row: Row) -> Option<Self> {
        let (
            tag,
            reference,
            stage,
            policy,
            insurer,
            premium,
            until,
            parts,
            pending,
            returned,
            refunded,
            name,
            iban,
            recalls,
            swept,
            is_restored,
        ) = row;
        let [premium, pending, returned, refunded] =
            [premium, pending, returned, refunded].map(Cents);
        Some(Self {
            tag: bytes(&tag)?,
            reference,
            stage: Stage::named(&stage)?,
            policy: bytes(&policy)?,
            insurer: bytes::<32>(&insurer)?.into(),
            premium,
            until,
            parts: serde_json::from_str(&parts).ok()?,
            pending,
            returned,
            refunded,
            name,
            iban,
            recalls,
            swept: Cents(swept),
            is_restored: is_restored > 0,
        })
    }

    /// Those that the rest of a query picks, after `WHERE`.
    pub fn find(tx: &mut Tx, which: &str, values: &[Value]) -> Result<Vec<Self>> {
        let rows =
            tx.each::<Row>(&format!("SELECT {COLUMNS} FROM orders WHERE {which}"), values)?;
        Ok(super::sound(rows, |row| &row.0, Self::read))
    }

    pub fn with_key(tx: &mut Tx, key: &str) -> Result<Option<Self>> {
        Ok(Self::find(tx, "tag = $1", values![key])?.pop())
    }

    pub fn with_reference(tx: &mut Tx, reference: &str) -> Result<Option<Self>> {
        Ok(Self::find(tx, "reference = $1", values![reference])?.pop())
    }

    /// Stores it, unless its tag or its reference is taken.
    pub fn add(&self, tx: &mut Tx) -> Result<()> {
        let sql = "INSERT INTO orders (tag, reference, stage, policy, insurer, premium, until, name, iban)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT DO NOTHING";
        let [policy, insurer] = [self.policy, self.insurer.0].map(hex::encode);
        let (key, stage) = (self.key(), self.stage.word());
        let Self { reference, premium, until, name, iban, .. } = self;
        tx.run(
            sql,
            values![key, *reference, stage, policy, insurer, premium.0, *until, *name, *iban],
        )
        .map(drop)
    }

    /// Books money that has been burnt for it. That is due to the account that paid, unless its kind
    /// or a recall makes it a case.
    pub fn owe(&self, tx: &mut Tx, id: String, kind: Kind, amount: Cents) -> Result<()> {
        let (name, iban) = (self.name.clone(), self.iban.clone());
        let sum = Sum { tag: self.key(), name, iban, ..Sum::new(id, kind, amount) };
        match (kind.is_regular(), self.recalls) {
            _ if amount.0 <= 0 => Ok(()),
            (true, 0) => sum.being(State::Due, kind).save(tx),
            (true, _) => sum.being(State::Case, Kind::AfterRecall).save(tx),
            (false, _) => sum.save(tx),
        }
    }

    /// Stores all that can change. It must have been read in this transaction.
    pub fn save(&self, tx: &mut Tx) -> Result<()> {
        let sql =
            "UPDATE orders SET stage = $2, until = $3, parts = $4, pending = $5, returned = $6,
                   refunded = $7, name = $8, iban = $9, recalls = $10, swept = $11 WHERE tag = $1";
        let (key, stage, parts) =
            (self.key(), self.stage.word(), serde_json::to_string(&self.parts)?);
        let Self { until, pending, returned, refunded, name, iban, recalls, .. } = self;
        tx.run(
            sql,
            values![
                key,
                stage,
                *until,
                parts,
                pending.0,
                returned.0,
                refunded.0,
                *name,
                *iban,
                *recalls,
                self.swept.0
            ],
        )
        .map(drop)
    }
}
