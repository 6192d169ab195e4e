//! Going on with books that were restored from an old copy. Whatever they would pay or mint may have
//! been already, so all of that is left to an operator.

use crate::bank::Cents;
use crate::books::{Books, Kind, Order, Stage, State, Sum};
use crate::{inbox, plan::account, Clerk, Office};
use anyhow::{ensure, Result};
use parasol_client::chain::Chain;
use parasol_cover::status::Status;
use parasol_database::{values, Tx};
use parasol_policy::{Ending, Stage as OnChain};

/// Books an order as the cover that it became, by the first sum that could have paid for it.
fn adopt(tx: &mut Tx, mut order: Order, parts: Vec<Cents>) -> Result<()> {
    let which = "tag = $1 AND state IN ('held', 'due') AND amount >= $2 ORDER BY state DESC, at";
    if let Some(sum) =
        Sum::find(tx, which, values![order.key(), order.premium.0])?.into_iter().next()
    {
        if sum.amount > order.premium {
            sum.next("excess", Cents(sum.amount.0 - order.premium.0)).save(tx)?;
        }
        (order.name, order.iban) = (sum.name.clone(), sum.iban.clone());
        Sum { amount: order.premium, ..sum }.being(State::Done, Kind::Premium).save(tx)?;
    }
    Order { stage: Stage::Open, parts, ..order }.save(tx)
}

impl Office {
    /// Books the statements that are there or were put away, and goes on from the chain's latest
    /// exchange. It says how many sums have become cases.
    pub fn resume(&self, chain: &Chain) -> Result<u64> {
        let (_clerk, state) = (Clerk::of(self)?, chain.state()?);
        // It fails if exchanges were missed, which is what the rest is for.
        drop(self.catch_up(&state));
        self.database.write(|tx| tx.run("UPDATE books SET plan = ''", &[]))?;
        inbox::bring_back(&self.settings.statements)?;
        inbox::take_in(&self.settings.statements, &self.holder.iban, &self.database)?;
        let gap = self.database.read(Books::read)?.gap;
        ensure!(
            gap.is_empty(),
            "a statement is missing: {gap}; put it in the folder, and resume again"
        );

        let which = "stage IN ('waiting', 'lapsed') AND tag IN (SELECT tag FROM sums)";
        let orders = self.database.read(|tx| Order::find(tx, which, &[]))?;
        let statuses = state.statuses(&orders.iter().map(|it| it.policy).collect::<Vec<_>>())?;
        let serial = state.teller(self.asset)?.last.serial as i64;
        self.database.write(|tx| {
            for (order, status) in orders.into_iter().zip(statuses) {
                let never_ran = |ending| matches!(ending, Some(Ending::Lapsed | Ending::Withdrawn));
                match status {
                    Status::Live(it)
                        if (it.stage, it.insuree)
                            == (OnChain::Open, account(self.asset, &order.tag)) =>
                    {
                        adopt(
                            tx,
                            order,
                            it.periods.iter().map(|it| Cents::of(it.terms.subsidy)).collect(),
                        )?
                    }
                    Status::Ended(periods) if !periods.iter().all(|it| never_ran(it.ending)) => {
                        adopt(tx, order, Vec::new())?
                    }
                    _ => {}
                }
            }
            tx.run("UPDATE books SET serial = $1", values![serial])?;
            tx.run("UPDATE orders SET is_restored = 1 WHERE stage = 'open'", &[])?;
            tx.run(
                "UPDATE sums SET state = 'case', kind = 'restored' WHERE state IN ('held', 'due')",
                &[],
            )
        })
    }
}
