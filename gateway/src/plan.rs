//! An exchange with the chain, which happens once.
//!
//! Its plan is in the books before it is sent. The chain takes one exchange for each serial number,
//! and keeps its mark and which moves it made. So after any kill the gateway can send the same plan
//! again, or book what came of it, and needs no event that a node may have pruned.

use crate::bank::Cents;
use crate::books::{add_to_own, id_of, Books, Kind, Order, Stage, State, Sum};
use anyhow::{bail, Context, Result};
use parasol_client::chain::Call;
use parasol_cover::Account;
use parasol_database::{values, Tx};
use parasol_policy::{one_time_account, AssetId, Exchange, Move, PolicyId, Tag, TILL};
use serde::{Deserialize, Serialize};

/// A move, with what it means for the books.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// Gives the till the currency's minimum, out of the issuer's own money.
    Float,
    /// Opens an order's cover with the sum that is held for it.
    Cover { sum: String, policy: PolicyId, parts: Vec<Cents> },
    /// Mints an insurer some of the sum that it has paid in.
    Capital { sum: String, to: Account },
    /// Burns what has come into an order's account, of which its policy has not paid `stray`.
    Sweep { stray: Cents },
    /// Burns what has come back to the till of an order's premium.
    Back,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Item {
    pub step: Step,
    pub tag: Tag,
    pub amount: Cents,
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub serial: u64,
    pub mark: [u8; 16],
    pub items: Vec<Item>,
}

pub fn account(asset: AssetId, tag: &Tag) -> Account {
    one_time_account::<[u8; 32]>(asset, tag).unwrap_or_default().into()
}

impl Item {
    pub fn is_mint(&self) -> bool {
        !matches!(self.step, Step::Sweep { .. } | Step::Back)
    }

    fn on_chain(&self, asset: AssetId) -> Move<Account> {
        let (tag, amount) = (self.tag, self.amount.units());
        match self.step {
            Step::Float => Move::Mint { to: account(asset, &TILL), amount },
            Step::Cover { policy, .. } => Move::Cover { tag, policy, amount },
            Step::Capital { to, .. } => Move::Mint { to, amount },
            Step::Sweep { .. } => Move::Burn { tag, amount },
            Step::Back => Move::Burn { tag: TILL, amount },
        }
    }

    /// The sum that it mints, if that is still held.
    fn held(&self, tx: &mut Tx) -> Result<Option<Sum>> {
        let (Step::Cover { sum, .. } | Step::Capital { sum, .. }) = &self.step else {
            return Ok(None);
        };
        Ok(Sum::with_id(tx, sum)?.filter(|it| it.state == State::Held && it.amount >= self.amount))
    }

    /// Books it as made. What it has burnt becomes the sum `id`.
    fn book(&self, tx: &mut Tx, id: String) -> Result<()> {
        let (key, held) = (hex::encode(self.tag), self.held(tx)?);
        let mut order = Order::with_key(tx, &key)?;
        let (kind, stray) = match (&self.step, held, &mut order) {
            (Step::Float, ..) => return add_to_own(tx, Cents(-self.amount.0)),
            (Step::Cover { parts, .. }, Some(sum), Some(order)) => {
                (order.stage, order.parts, order.pending) =
                    (Stage::Open, parts.clone(), self.amount);
                (order.name, order.iban) = (sum.name.clone(), sum.iban.clone());
                return order.save(tx).and_then(|()| sum.close(tx));
            }
            (Step::Capital { .. }, Some(sum), _) => {
                if sum.amount > self.amount {
                    sum.next("rest", Cents(sum.amount.0 - self.amount.0)).save(tx)?;
                }
                return Sum { amount: self.amount, ..sum }.close(tx);
            }
            (Step::Cover { .. } | Step::Capital { .. }, ..) => {
                log::error!("{} was minted for {key}, whose record is damaged", self.amount);
                return Ok(());
            }
            (.., None) => {
                return Sum { tag: key, ..Sum::new(id, Kind::NoAccount, self.amount) }.save(tx)
            }
            (Step::Back, _, Some(order)) => {
                order.refunded = [order.refunded, self.amount].into_iter().sum();
                // Books that were restored may not know that it has been paid.
                (if order.is_restored { Kind::Restored } else { Kind::PremiumBack }, Cents(0))
            }
            (Step::Sweep { stray }, _, Some(order)) => {
                order.swept = [order.swept, self.amount, Cents(-stray.0)].into_iter().sum();
                (
                    if order.stage == Stage::Capital { Kind::Withdrawal } else { Kind::Payout },
                    *stray,
                )
            }
        };
        order.into_iter().try_for_each(|order| {
            order.owe(tx, id_of(&[&id, "stray"]), Kind::Stray, stray)?;
            order.owe(tx, id.clone(), kind, Cents(self.amount.0 - stray.0))?;
            order.save(tx)
        })
    }
}

impl Plan {
    /// The one that may be on its way.
    pub fn of(books: &Books) -> Result<Option<Self>> {
        let plan = Some(&books.plan).filter(|it| !it.is_empty()).map(|it| serde_json::from_str(it));
        plan.transpose()
            .context("the exchange that is on its way is damaged; see `parasol gateway resume`")
    }

    pub fn call(&self, asset: AssetId) -> Call {
        let moves: Vec<_> = self.items.iter().map(|it| it.on_chain(asset)).collect();
        Call::new("Tellers", "exchange", (asset, self.serial, self.mark, moves))
    }

    /// Puts it in the books, unless they have moved on since it was made. It says whether it has.
    pub fn record(&self, tx: &mut Tx) -> Result<bool> {
        for item in self
            .items
            .iter()
            .filter(|it| matches!(it.step, Step::Cover { .. } | Step::Capital { .. }))
        {
            if item.held(tx)?.is_none() {
                return Ok(false);
            }
        }
        let sql = "UPDATE books SET plan = $1 WHERE plan = '' AND serial + 1 = $2";
        Ok(tx.run(sql, values![serde_json::to_string(self)?, self.serial as i64])? > 0)
    }
}

/// Books the chain's `last` exchange, unless it is booked. It gives the items that were not made.
pub fn catch_up(tx: &mut Tx, last: &Exchange) -> Result<Vec<Item>> {
    let books = Books::read(tx)?;
    // Another process may have seen a later block.
    if last.serial as i64 <= books.serial {
        return Ok(Vec::new());
    }
    let Some(plan) =
        Plan::of(&books)?.filter(|it| (it.serial, it.mark) == (last.serial, last.mark))
    else {
        bail!(
            "the chain has had exchange {}, and these books end at {}: they are an old copy, or \
             another program has the teller's key; see `parasol gateway resume`",
            last.serial,
            books.serial
        );
    };
    let mut refused = Vec::new();
    for (at, item) in plan.items.into_iter().enumerate().take(u64::BITS as usize) {
        match last.made >> at & 1 {
            1 => item.book(tx, id_of(&[&hex::encode(plan.mark), &at.to_string()]))?,
            _ if matches!(item.step, Step::Capital { .. }) => {
                item.held(tx)?
                    .map(|sum| sum.being(State::Case, Kind::NotMinted).save(tx))
                    .transpose()?;
            }
            _ => refused.push(item),
        }
    }
    tx.run("UPDATE books SET serial = $1, plan = ''", values![last.serial as i64])?;
    Ok(refused)
}
