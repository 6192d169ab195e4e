//! What a household's page asks of the gateway, and what a desk does.

use crate::bank::{epc_code, grouped, Cents};
use crate::books::{Kind, Order, Stage, State, Sum};
use crate::{plan::account, Office};
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_base::time;
use parasol_claim::Secret;
use parasol_client::chain::{Call, Chain, Failure};
use parasol_client::{Account, Key};
use parasol_cover::transfer::{Accounts, Movement, OrderStatus, Paid, Placing, Relaying, Slip};
use parasol_cover::{from_hex, to_hex};
use parasol_database::{values, Tx};
use parasol_policy::TILL;
use parasol_service::{refuse, unsound};

/// The calls that collect what a period is owed. Each begins with its policy.
const COLLECTING: [&str; 5] =
    ["claim", "claim_quorum", "void_period", "void_quorum_period", "void_policy"];
/// The gateway pays the fee of each claim that the chain refuses.
const MOST_REFUSED: i64 = 10;
/// No desk hears of an order this many seconds before its money goes back, or an offer could be left
/// to tie up capital with nothing paid.
const TIME_TO_OFFER: i64 = 600;

fn order_of(tx: &mut Tx, ticket: &Secret) -> Result<Order> {
    let order = Order::with_key(tx, &hex::encode(Order::names(ticket).0))?;
    order.ok_or_else(|| {
        refuse(StatusCode::NOT_FOUND, "the gateway has no such order, or has erased it")
    })
}

impl Office {
    pub(crate) fn accounts(&self, ticket: &Secret) -> Accounts {
        let [insuree, sponsor] =
            [Order::names(ticket).0, TILL].map(|tag| account(self.asset, &tag));
        Accounts { insuree, sponsor }
    }

    /// Takes an order, which reserves nothing. The same one can be placed again.
    pub(crate) fn place(&self, placing: &Placing) -> Result<OrderStatus> {
        let Placing { ticket, policy, insurer, premium } = placing;
        let policy = from_hex(policy).ok().and_then(|it| it.try_into().ok());
        let policy = policy.ok_or_else(|| unsound("a policy's id is 32 bytes in hex"))?;
        let premium = Cents::try_from(*premium).map_err(unsound)?;
        ensure!(
            (Cents(1)..=Cents::MOST_PAID).contains(&premium),
            unsound("no transfer could pay that premium")
        );
        let new = Order::new(
            ticket,
            policy,
            *insurer,
            premium,
            time::now() + self.settings.order_seconds(),
        );
        let stored =
            self.database.write(|tx| new.add(tx).and_then(|()| Order::with_key(tx, &new.key())))?;
        ensure!(
            stored.is_some_and(
                |it| (it.policy, it.insurer, it.premium) == (policy, *insurer, premium)
            ),
            refuse(StatusCode::CONFLICT, "this ticket is another order's")
        );
        self.status(ticket)
    }

    pub(crate) fn status(&self, ticket: &Secret) -> Result<OrderStatus> {
        let (order, sums) = self.database.read(|tx| {
            let order = order_of(tx, ticket)?;
            Sum::find(tx, "tag = $1 ORDER BY at, id", values![order.key()])
                .map(|sums| (order, sums))
        })?;
        let stage = match order.stage {
            Stage::Waiting if sums.iter().any(|it| it.state == State::Held) => "paid",
            Stage::Waiting if time::now() > order.until => "lapsed",
            Stage::Waiting => "unpaid",
            stage => stage.word(),
        };
        let movement = |it: &Sum| Movement {
            kind: it.kind.word().into(),
            state: it.state.word().into(),
            amount: it.amount.coins(),
            at: it.at,
        };
        // A case that is closed lives on as another sum, or was no money of the household's.
        let is_shown = |it: &&Sum| {
            it.amount.0 != 0
                && (it.state != State::Done || it.kind.is_regular() || it.kind == Kind::Recall)
        };
        let slip = Slip {
            name: self.holder.name.clone(),
            iban: grouped(&self.holder.iban),
            reference: grouped(&order.reference),
            amount: order.premium.coins(),
            code: epc_code(&self.holder, &self.settings.bic, order.premium, &order.reference),
            expires_at: order.until,
            pretend_bank: self.settings.pretend_bank.clone(),
        };
        let movements = sums.iter().filter(is_shown).map(movement).collect();
        Ok(OrderStatus { policy: to_hex(order.policy), stage: stage.into(), slip, movements })
    }

    /// An insurer's orders that wait for their offers.
    pub(crate) fn paid(&self, insurer: &Account) -> Result<Vec<Paid>> {
        let which = "tag IN (SELECT tag FROM sums WHERE state = 'held') AND stage = 'waiting'
                     AND insurer = $1 AND until > $2";
        let latest = time::now() + TIME_TO_OFFER.min(self.settings.order_seconds() / 4);
        let orders = self
            .database
            .read(|tx| Order::find(tx, which, values![hex::encode(insurer.0), latest]))?;
        let paid = |it: Order| Paid {
            policy: it.policy,
            insuree: account(self.asset, &it.tag),
            premium: it.premium.coins(),
        };
        Ok(orders.into_iter().map(paid).collect())
    }

    /// Submits a claim on an order's own policy, and gives the block that finalised it.
    pub(crate) fn relay(&self, chain: &Chain, key: &Key, relaying: &Relaying) -> Result<u64> {
        let order = self.database.read(|tx| order_of(tx, &relaying.ticket))?;
        ensure!(
            order.stage == Stage::Open,
            refuse(StatusCode::CONFLICT, "this cover is not in force")
        );
        let name = COLLECTING.into_iter().find(|it| *it == relaying.name);
        let arguments =
            from_hex(&relaying.arguments).ok().filter(|it| it.starts_with(&order.policy));
        let call = name.zip(arguments).map(|(name, it)| Call::encoded("Insurance", name, it));
        let call = call.ok_or_else(|| unsound("that is no claim on this order's policy"))?;
        let state = chain.state()?;
        state.describe(&state.encode(&call)?).map_err(|_| unsound("that claim is malformed"))?;
        // Counted first, so that claims sent together cannot pass the limit.
        let count = |change: i64| {
            let sql = "UPDATE orders SET refused_claims = refused_claims + $2 WHERE tag = $1 AND refused_claims + $2 <= $3";
            self.database.write(|tx| tx.run(sql, values![order.key(), change, MOST_REFUSED]))
        };
        let spent =
            "too many of this order's claims were refused; the insurer must still settle it";
        ensure!(count(1)? > 0, refuse(StatusCode::FORBIDDEN, spent));
        match chain.submit(key, &call) {
            Err(error) if !matches!(error.downcast_ref(), Some(Failure::NotSent(_))) => Err(error),
            sent => count(-1).and(sent).map(|receipt| receipt.block),
        }
    }
}
