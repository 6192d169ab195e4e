//! An issuer's gateway: a service between its bank account and its currency on the chain.
//!
//! It takes a household's transfer for a cover, and pays what the cover pays to the account that the
//! transfer came from. It is never told a site, stores no address, and logs no name, account, text
//! or ticket. This crate serves `parasol gateway`, and its items are no promise to other programs.

#![doc(hidden)]

pub mod bank;
mod books;
mod burning;
mod inbox;
mod metrics;
mod minting;
mod ordering;
mod outbox;
mod plan;
mod reconcile;
mod restore;
mod round;
mod routes;
mod settings;
#[cfg(test)]
mod tests;

pub use books::cases::{Case, Decision};
pub use reconcile::Reconciliation;
pub use round::Clerk;
pub use routes::{serve, Access};
pub use settings::Settings;

use anyhow::{ensure, Context, Result};
use bank::{Cents, Holder};
use books::{cases, Order, Stage};
use parasol_base::time;
use parasol_claim::Secret;
use parasol_client::chain::{Chain, State};
use parasol_client::{Account, Key};
use parasol_database::{values, Database};
use parasol_policy::AssetId;

/// A gateway's books, with the bank account and the currency that they are of.
pub struct Office {
    settings: Settings,
    holder: Holder,
    asset: AssetId,
    database: Database,
}

impl Office {
    /// Opens the books. Only the currency's teller, whose key `founder` is, can begin new ones.
    pub fn open(settings: Settings, chain: &Chain, founder: Option<&Key>) -> Result<Self> {
        let (state, symbol) = (chain.state()?, settings.currency);
        let currency = state.currency(symbol)?;
        let asset = currency.asset.filter(|_| currency.decimals() == 2);
        let asset = asset.with_context(|| {
            format!("a gateway needs a currency with two decimals, and {symbol} is none")
        })?;
        ensure!(
            settings.pretend_bank.is_none() || state.is_development()?,
            "pretend_bank is only for a development chain"
        );
        let database = Database::open(&settings.database, &books::FORMAT)?;
        let office = Self { holder: settings.holder()?, asset, database, settings };
        let own = (hex::encode(chain.genesis()?), i64::from(asset), office.holder.iban.clone());
        if let Some(key) = founder {
            chain.ensure_secret(key).and_then(|()| office.ensure_teller(&state, key))?;
            // The first statement adds what the bank then holds.
            let owed = Cents::of(state.listing(asset)?.supply.saturating_add(state.burnt(asset)?));
            let sql = "INSERT INTO books (genesis, asset, iban, serial, own, read_at)
                       SELECT $1, $2, $3, 0, $4, $5 WHERE NOT EXISTS (SELECT 1 FROM books)";
            office
                .database
                .write(|tx| tx.run(sql, values![own.0, own.1, own.2, -owed.0, time::now()]))?;
        }
        let stored =
            office.database.read(|tx| tx.first("SELECT genesis, asset, iban FROM books", &[]))?;
        ensure!(
            own == stored.context("there are no books yet; `parasol gateway` opens them")?,
            "these books are of another chain, currency or bank account"
        );
        Ok(office)
    }

    fn ensure_teller(&self, state: &State, key: &Key) -> Result<()> {
        let (own, symbol) = (key.account(), self.settings.currency);
        ensure!(
            state.teller(self.asset)?.key == Some(own),
            "the gateway's key is not {symbol}'s teller; its issuer must run `parasol currency teller \
             {symbol} {own} --daily-cap AMOUNT`"
        );
        Ok(())
    }

    /// Books the teller's latest exchange, and gives the items of it that were not made.
    fn catch_up(&self, state: &State) -> Result<Vec<plan::Item>> {
        let last = state.teller(self.asset)?.last;
        self.database.write(|tx| plan::catch_up(tx, &last))
    }

    /// What waits for an operator.
    pub fn cases(&self) -> Result<Vec<Case>> {
        self.database.read(cases::list)
    }

    /// Carries out an operator's decision. `to` is the account that the bank has named, where the
    /// case has none that can be paid.
    pub fn resolve(&self, id: &str, decision: &Decision, to: Option<&Holder>) -> Result<()> {
        self.database.write(|tx| cases::resolve(tx, id, decision, to))
    }

    /// Lets an insurer pay in from a bank account, and take out to it. It gives the reference for
    /// the first, and the account on chain to send the second to.
    pub fn link(
        &self,
        insurer: Account,
        Holder { name, iban }: Holder,
    ) -> Result<(String, Account)> {
        let order = self.database.write(|tx| {
            let which = "stage = 'capital' AND insurer = $1 AND iban = $2";
            let known = Order::find(tx, which, values![hex::encode(insurer.0), iban])?.pop();
            let new = Order::new(&Secret(rand::random()), [0; 32], insurer, Cents(0), 0);
            let order = Order { stage: Stage::Capital, name, iban, ..known.unwrap_or(new) };
            order.add(tx).and_then(|()| order.save(tx)).map(|()| order)
        })?;
        Ok((order.reference, plan::account(self.asset, &order.tag)))
    }

    /// Books what the issuer has minted with its own key, or below zero burnt, against its own money.
    pub fn issued(&self, amount: Cents) -> Result<()> {
        self.database.write(|tx| books::add_to_own(tx, Cents(-amount.0)))
    }
}
