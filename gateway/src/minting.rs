//! What is to be minted, by how the chain stands.

use crate::bank::Cents;
use crate::books::{Books, Kind, Order, State as Where, Sum};
use crate::plan::{account, Item, Step};
use crate::Office;
use anyhow::Result;
use parasol_base::time;
use parasol_client::chain::State;
use parasol_cover::{status::Status, Account};
use parasol_database::{values, Tx};
use parasol_policy::{Policy, Stage as OnChain, TILL};

impl Office {
    /// Whether an offer is the one that was paid for, and pays only the order's account.
    fn is_as_ordered(&self, state: &State, order: &Order, offer: &Policy<Account>) -> Result<bool> {
        let parties = [order.insurer, account(self.asset, &order.tag), account(self.asset, &TILL)];
        Ok([Some(offer.insurer), Some(offer.insuree), offer.sponsor] == parties.map(Some)
            && matches!(offer.stage, OnChain::Offered { sponsored: false, .. })
            && !offer.is_community
            && offer.pending_premiums() == (0, order.premium.units())
            && state.backing(&order.policy)?.currency == Some(self.asset))
    }

    /// The covers that can be opened. It sends back the money of those that never will be.
    pub(crate) fn covers(&self, state: &State) -> Result<Vec<Item>> {
        let held = self.database.write(|tx| held(tx, Kind::Premium))?;
        let ids: Vec<_> = held.iter().map(|(_, order)| order.policy).collect();
        let (mut items, mut failed, now) = (Vec::new(), Vec::new(), time::now());
        for ((sum, order), status) in held.into_iter().zip(state.statuses(&ids)?) {
            match status {
                Status::Live(offer) if self.is_as_ordered(state, &order, &offer)? => {
                    let parts =
                        offer.periods.iter().map(|it| Cents::of(it.terms.subsidy)).collect();
                    let step = Step::Cover { sum: sum.id, policy: order.policy, parts };
                    items.push(Item { step, tag: order.tag, amount: order.premium });
                }
                Status::Unknown if now <= order.until => {}
                _ => failed.push(sum.id),
            }
        }
        self.database.write(|tx| {
            Books::read(tx)?.ensure_idle()?;
            for id in failed {
                let Some(sum) = Sum::with_id(tx, &id)?.filter(|it| it.state == Where::Held) else {
                    continue;
                };
                tx.run("UPDATE orders SET stage = 'lapsed' WHERE tag = $1", values![sum.tag])?;
                // The premium stays on the receipt, beside its refund.
                sum.next("refund", sum.amount).being(Where::Due, Kind::NotSold).save(tx)?;
                sum.close(tx)?;
            }
            let sql = "UPDATE orders SET stage = 'lapsed' WHERE stage = 'waiting' AND until < $1
                       AND tag NOT IN (SELECT tag FROM sums WHERE state = 'held')";
            tx.run(sql, values![now])
        })?;
        Ok(items)
    }

    /// What insurers have paid in.
    pub(crate) fn capital(&self) -> Result<Vec<Item>> {
        let item = |(sum, order): (Sum, Order)| Item {
            step: Step::Capital { sum: sum.id, to: order.insurer },
            tag: order.tag,
            amount: sum.amount,
        };
        Ok(self.database.write(|tx| held(tx, Kind::Capital))?.into_iter().map(item).collect())
    }
}

/// The sums of one kind that wait to be minted. One whose order is damaged becomes a case.
fn held(tx: &mut Tx, kind: Kind) -> Result<Vec<(Sum, Order)>> {
    Books::read(tx)?.ensure_idle()?;
    let mut all = Vec::new();
    for sum in
        Sum::find(tx, "state = 'held' AND kind = $1 ORDER BY since, id", values![kind.word()])?
    {
        match Order::with_key(tx, &sum.tag)? {
            Some(order) => all.push((sum, order)),
            None => sum.being(Where::Case, Kind::NoReference).save(tx)?,
        }
    }
    Ok(all)
}
