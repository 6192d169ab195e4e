//! The proof that the bank holds what the chain and the books say it does.

use crate::bank::Cents;
use crate::books::{Books, State as Where, Sum};
use crate::Office;
use anyhow::{bail, Result};
use parasol_client::chain::Chain;
use serde::Serialize;

/// The gateway may make an exchange between two reads, but hardly this often.
const TRIES: usize = 10;

/// The terms of the equation. The bank's side is from its statements, the supply is from the chain,
/// and each of the others is added up by itself.
#[derive(Clone, Debug, Serialize)]
pub struct Reconciliation {
    /// The bank's balance.
    pub bank: Cents,
    /// The day of the statement that gives it.
    pub as_of: String,
    /// The currency's supply.
    pub supply: Cents,
    /// What is burnt or to be refunded, and on no statement as paid.
    pub unpaid: Cents,
    /// What has arrived, and is neither minted nor to be refunded.
    pub unmatched: Cents,
    /// The issuer's own money.
    pub own: Cents,
    /// The bank's balance, less those four.
    pub difference: Cents,
    /// Why the books do not reconcile. There is none if they do.
    pub faults: Vec<String>,
}

impl Office {
    /// Holds the books against the chain's finalised state.
    pub fn reconcile(&self, chain: &Chain) -> Result<Reconciliation> {
        chain.ensure_fresh()?;
        for _ in 0..TRIES {
            let state = chain.state()?;
            self.catch_up(&state)?;
            let (books, unpaid, unmatched) = self.database.read(|tx| {
                let unpaid = Sum::total(tx, [Where::Due, Where::Written])?;
                Ok((Books::read(tx)?, unpaid, Sum::total(tx, [Where::Held, Where::Case])?))
            })?;
            if books.serial as u64 != state.teller(self.asset)?.last.serial {
                continue;
            }
            let supply = Cents::of(state.listing(self.asset)?.supply);
            let own = [books.own, Cents::of(state.burnt(self.asset)?)].into_iter().sum();
            let Cents(owed) = [supply, unpaid, unmatched, own].into_iter().sum();
            let difference = Cents(books.balance.0.saturating_sub(owed));
            let faults = [
                (books.closed_on.is_empty(), "no statement has come yet".into()),
                (!books.gap.is_empty(), format!("a statement is missing: {}", books.gap)),
                (
                    difference.0 != 0,
                    format!("the bank's balance differs from the books by {difference}"),
                ),
                (
                    own < Cents(0),
                    format!("the issuer's own money is {own}, so the currency is not all backed"),
                ),
            ];
            let faults = faults.into_iter().filter(|it| it.0).map(|it| it.1).collect();
            let (bank, as_of) = (books.balance, books.closed_on);
            return Ok(Reconciliation {
                bank,
                as_of,
                supply,
                unpaid,
                unmatched,
                own,
                difference,
                faults,
            });
        }
        bail!("the node is behind these books")
    }
}
