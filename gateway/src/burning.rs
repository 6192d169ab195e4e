//! What is to be burnt, by how the chain stands.

use crate::bank::Cents;
use crate::books::{id_of, Books, Kind, Order, Stage, Sum};
use crate::plan::{account, Item, Step};
use crate::Office;
use anyhow::{ensure, Result};
use parasol_base::time;
use parasol_client::chain::State;
use parasol_cover::{status::Status, to_hex};
use parasol_database::{values, Tx};
use parasol_policy::{Ending, Progress};

/// The open orders that are looked up in one round.
const OPEN_A_ROUND: i64 = 1000;

/// An order, as the chain has it.
struct Seen {
    order: Order,
    /// What its policy has paid that is neither booked nor anywhere on the chain.
    missing: Cents,
    /// What the chain keeps for it.
    kept: Cents,
}

/// Works out what has become of an order's premium.
fn follow(order: &mut Order, progress: &[Progress]) {
    let part = |is_counted: fn(&Progress) -> bool| {
        let periods = order.parts.iter().zip(progress);
        periods.filter(|(_, it)| it.paid == 0 && is_counted(it)).map(|(part, _)| *part).sum()
    };
    (order.pending, order.returned) = (
        part(|it| it.ending.is_none()),
        part(|it| matches!(it.ending, Some(Ending::Voided | Ending::Cancelled))),
    );
}

impl Office {
    fn note(&self, tx: &mut Tx, Seen { order, missing, kept }: &Seen) -> Result<()> {
        let (key, Order { stage, until, pending, returned, swept, .. }) = (order.key(), order);
        let sql = "UPDATE orders SET stage = $2, until = $3, pending = $4, returned = $5, swept = $6 WHERE tag = $1";
        tx.run(sql, values![key, stage.word(), *until, pending.0, returned.0, swept.0])?;
        order.owe(tx, id_of(&[&key, &swept.to_string()]), Kind::Missing, *missing)?;
        if kept.0 > 0 {
            let text = format!(
                "{kept} waits for `parasol claim collect {}`",
                account(self.asset, &order.tag)
            );
            Sum::notice(tx, Kind::Kept, &key, (&format!("{key} {swept}"), text))?;
        }
        if *stage == Stage::Ended && pending.0 > 0 {
            let text = format!("{pending} of the premium of {} was on hold", to_hex(order.policy));
            Sum::notice(tx, Kind::Forgotten, &key, (&key, text))?;
        }
        Ok(())
    }

    /// Brings an open order up to its policy, given what is free in its account. It also gives how
    /// much of that the policy has not paid.
    fn see(
        &self,
        state: &State,
        mut order: Order,
        status: &Status,
        free: Cents,
    ) -> Result<(Seen, Cents)> {
        let (progress, is_known) = (status.progress(), !matches!(status, Status::Unknown));
        let Cents(paid) = progress.iter().map(|it| Cents::of(it.paid)).sum();
        let unswept = if is_known { paid.saturating_sub(order.swept.0).max(0) } else { free.0 };
        if is_known {
            follow(&mut order, &progress);
        }
        let is_over =
            !matches!(status, Status::Live(_)) && free.0 == 0 && order.returned <= order.refunded;
        let kept = match is_over || unswept > free.0 {
            true => {
                Cents::of(state.purse(Some(self.asset), &account(self.asset, &order.tag))?.owed)
            }
            false => Cents(0),
        };
        let missing = Cents((unswept - free.0).saturating_sub(kept.0).max(0));
        order.swept = [order.swept, missing].into_iter().sum();
        if is_over && kept.0 == 0 {
            (order.stage, order.until) = (Stage::Ended, time::now());
        }
        Ok((Seen { order, missing, kept }, Cents((free.0 - unswept).max(0))))
    }

    /// What is to be burnt for the insurers, and for the open orders whose tags follow `after`. It
    /// moves that on, and ends the orders that are over.
    pub(crate) fn burns(&self, state: &State, after: &mut String) -> Result<Vec<Item>> {
        let (mut orders, capital) = self.database.read(|tx| {
            let open = Order::find(
                tx,
                "stage = 'open' AND tag > $1 ORDER BY tag LIMIT $2",
                values![*after, OPEN_A_ROUND],
            )?;
            Ok((open, Order::find(tx, "stage = 'capital'", &[])?))
        })?;
        // Short of a page by more than damage would make it.
        let is_last = (orders.len() as i64) < OPEN_A_ROUND / 2;
        *after = orders.last().filter(|_| !is_last).map(Order::key).unwrap_or_default();
        let statuses = state.statuses(&orders.iter().map(|it| it.policy).collect::<Vec<_>>())?;
        orders.extend(capital);
        let accounts: Vec<_> = orders.iter().map(|it| account(self.asset, &it.tag)).collect();
        let balances = state.free_of_each(self.asset, &accounts)?;
        let (mut items, mut changed) = (Vec::new(), Vec::new());
        for (at, (order, free)) in orders.into_iter().zip(balances).enumerate() {
            let (tag, free) = (order.tag, Cents::of(free).min(Cents::MOST_PAID));
            let mut burn = |step, amount: Cents| {
                items.extend((amount.0 > 0).then_some(Item { step, tag, amount }))
            };
            let Some(status) = statuses.get(at) else {
                burn(Step::Sweep { stray: Cents(0) }, free);
                continue;
            };
            let stored = |it: &Order| (it.stage, it.pending, it.returned, it.swept);
            let (before, (seen, stray)) = (stored(&order), self.see(state, order, status, free)?);
            burn(Step::Sweep { stray }, free);
            burn(Step::Back, Cents(seen.order.returned.0.saturating_sub(seen.order.refunded.0)));
            changed.extend((stored(&seen.order) != before || seen.kept.0 > 0).then_some(seen));
        }
        let serial = state.teller(self.asset)?.last.serial as i64;
        self.database.write(|tx| {
            ensure!(Books::read(tx)?.serial == serial, "another gateway is working on these books");
            changed.iter().try_for_each(|seen| self.note(tx, seen))
        })?;
        Ok(items)
    }
}
