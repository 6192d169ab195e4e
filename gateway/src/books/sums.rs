//! Sums of money between the bank and the chain.

use super::named;
use crate::bank::{Cents, Holder};
use anyhow::Result;
use parasol_base::time;
use parasol_database::{values, Tx, Value};

named! {
    /// Where a sum is.
    State {
        /// It has arrived for an order, and is yet to be minted.
        Held = "held",
        /// An operator must decide. One below zero has been taken from the issuer's own money.
        Case = "case",
        /// It is to be paid.
        Due = "due",
        /// It is in a payment file, and on no statement yet.
        Written = "written",
        Done = "done",
    }
}

named! {
    /// What a sum is for, why it goes back, or what is wrong with it.
    Kind {
        Premium = "premium",
        Capital = "capital",
        Payout = "payout",
        PremiumBack = "premium_back",
        Withdrawal = "withdrawal",
        TooLittle = "too_little",
        TooMuch = "too_much",
        Twice = "twice",
        TooLate = "too_late",
        NotSold = "not_sold",
        /// An operator has had it paid. Those after this are cases.
        Refund = "refund",
        NoReference = "no_reference",
        Mistyped = "mistyped",
        OtherCurrency = "other_currency",
        NoAccount = "no_account",
        OtherPayer = "other_payer",
        Batch = "batch",
        Returned = "returned",
        NotPaid = "not_paid",
        Recall = "recall",
        AfterRecall = "after_recall",
        NotMinted = "not_minted",
        Missing = "missing",
        Stray = "stray",
        Kept = "kept",
        Debit = "debit",
        Statement = "statement",
        Forgotten = "forgotten",
        Restored = "restored",
    }
}

impl Kind {
    /// Whether it is money on its way between an order's bank account and the chain, and no case.
    pub fn is_regular(self) -> bool {
        (self as u8) <= Self::Refund as u8
    }
}

#[derive(Clone)]
pub struct Sum {
    pub id: String,
    pub state: State,
    pub kind: Kind,
    pub amount: Cents,
    /// Its order's, or nothing.
    pub tag: String,
    /// The account that it came from or goes to.
    pub name: String,
    pub iban: String,
    /// For a case, what the payer wrote or what is wrong.
    pub text: String,
    pub at: i64,
}

type Row = (String, String, String, i64, String, String, String, String, i64);

impl Sum {
    /// A case, until more is known.
    pub fn new(id: String, kind: Kind, amount: Cents) -> Self {
        let [tag, name, iban, text] = Default::default();
        Self { id, state: State::Case, kind, amount, tag, name, iban, text, at: time::now() }
    }

    pub fn being(self, state: State, kind: Kind) -> Self {
        Self { state, kind, ..self }
    }

    /// A part of it, or a new try, with an id of its own for each `purpose`.
    pub fn next(&self, purpose: &str, amount: Cents) -> Self {
        Self { id: super::id_of(&[&self.id, purpose]), amount, ..self.clone() }
    }

    pub fn holder(&self) -> Result<Holder> {
        Holder::new(&self.name, &self.iban)
    }

    fn read((id, state, kind, amount, tag, name, iban, text, at): Row) -> Option<Self> {
        let (state, kind) = (State::named(&state)?, Kind::named(&kind)?);
        Some(Self { id, state, kind, amount: Cents(amount), tag, name, iban, text, at })
    }

    /// Those that the rest of a query picks, after `WHERE`.
    pub fn find(tx: &mut Tx, which: &str, values: &[Value]) -> Result<Vec<Self>> {
        let sql = format!(
            "SELECT id, state, kind, amount, tag, name, iban, text, at FROM sums WHERE {which}"
        );
        Ok(super::sound(tx.each::<Row>(&sql, values)?, |row| &row.0, Self::read))
    }

    pub fn with_id(tx: &mut Tx, id: &str) -> Result<Option<Self>> {
        Ok(Self::find(tx, "id = $1", values![id])?.pop())
    }

    /// Stores it. Only a case keeps its text, which a payer may have put an address in.
    pub fn save(&self, tx: &mut Tx) -> Result<()> {
        let sql = "INSERT INTO sums (id, state, kind, amount, tag, name, iban, text, at, since)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
                   ON CONFLICT (id) DO UPDATE SET state = $2, kind = $3, amount = $4, tag = $5,
                   name = $6, iban = $7, text = $8, since = $10";
        let Self { id, state, kind, amount, tag, name, iban, at, .. } = self;
        let text = if *state == State::Case { self.text.as_str() } else { "" };
        if *state == State::Case {
            log::warn!("Case {id}: {}", kind.word());
        }
        tx.run(
            sql,
            values![
                *id,
                state.word(),
                kind.word(),
                amount.0,
                *tag,
                *name,
                *iban,
                text,
                *at,
                time::now()
            ],
        )
        .map(drop)
    }

    pub fn close(self, tx: &mut Tx) -> Result<()> {
        Self { state: State::Done, ..self }.save(tx)
    }

    /// Lists something that holds no money, once.
    pub fn notice(tx: &mut Tx, kind: Kind, tag: &str, (about, text): (&str, String)) -> Result<()> {
        let id = super::id_of(&[kind.word(), about]);
        match Self::with_id(tx, &id)? {
            Some(_) => Ok(()),
            None => Self { tag: tag.into(), text, ..Self::new(id, kind, Cents(0)) }.save(tx),
        }
    }

    /// What those in these two states come to, but for what has left the bank.
    pub fn total(tx: &mut Tx, [one, other]: [State; 2]) -> Result<Cents> {
        let from = "sums WHERE state IN ($1, $2) AND amount > 0";
        tx.total("SUM(amount)", from, values![one.word(), other.word()]).map(Cents)
    }
}
