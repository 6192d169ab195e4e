//! The gateway at work: statements in, an exchange with the chain, and payments out.

use crate::bank::Cents;
use crate::books::{erasure, Books};
use crate::plan::{account, Item, Plan, Step};
use crate::{inbox, outbox, Office};
use anyhow::{ensure, Context, Result};
use parasol_base::{crash, document};
use parasol_client::chain::{Chain, State};
use parasol_client::Key;
use parasol_policy::{Balance, Tag, MAX_MOVES, TILL, UNIT};
use std::collections::BTreeMap;
use std::fs::File;
use std::time::{Duration, Instant};

/// With fewer coins than this, the key may not afford its next exchange.
const LEAST_FOR_FEES: Balance = UNIT;
/// How long a move that the chain has refused is left alone.
const RETRY_AFTER: Duration = Duration::from_secs(600);
const ERASE_EVERY: Duration = Duration::from_secs(3600);

/// Fails if the chain would refuse an exchange, or take its fee in the currency.
fn ensure_able(office: &Office, state: &State, key: &Key) -> Result<()> {
    office.ensure_teller(state, key)?;
    let own = key.account();
    ensure!(
        state.balance(&own)?.free >= LEAST_FOR_FEES,
        "the gateway's key {own} needs PSL for fees"
    );
    Ok(())
}

/// The one process that works a gateway's folders. What it remembers only saves work.
pub struct Clerk {
    /// The last open order that it has looked up.
    after: String,
    refused: BTreeMap<(Tag, bool), Instant>,
    erased: Option<Instant>,
    _lock: File,
}

impl Clerk {
    /// Takes over the folders.
    pub fn of(office: &Office) -> Result<Self> {
        let (statements, payments) = (&office.settings.statements, &office.settings.payments);
        document::make_folder(statements).and(document::make_folder(payments))?;
        let lock = File::open(payments)?;
        lock.try_lock()
            .with_context(|| format!("another gateway is using {}", payments.display()))?;
        Ok(Self { after: String::new(), refused: BTreeMap::new(), erased: None, _lock: lock })
    }

    /// Sends the plan that is in the books, if there is one, and books what came of it.
    fn conclude(&mut self, office: &Office, chain: &Chain, key: &Key) -> Result<()> {
        let plan = Plan::of(&office.database.read(Books::read)?)?;
        if let Some(plan) = &plan {
            let call = plan.call(office.asset);
            // The chain's state says how it ended, whatever an earlier run's record does.
            drop(chain.finish_call(key, &call));
            let state = chain.state()?;
            if state.teller(office.asset)?.last.serial < plan.serial {
                ensure_able(office, &state, key)?;
                for (_, refusal) in chain.submit(key, &call)?.refusals {
                    log::error!("{refusal}");
                }
                crash::point("exchange made");
            }
        }
        for item in office.catch_up(&chain.state()?)? {
            log::error!("{} was not moved for the order {}", item.amount, hex::encode(item.tag));
            self.refused.insert((item.tag, item.is_mint()), Instant::now());
        }
        if let Some(Plan { serial, items, .. }) = plan {
            log::info!("Made exchange {serial}, of {} moves", items.len());
            crash::point("exchange booked");
        }
        Ok(())
    }

    /// What can be done now. Covers come first, and capital leaves them half of the cap.
    fn items(&mut self, office: &Office, state: &State) -> Result<Vec<Item>> {
        self.refused.retain(|_, since| since.elapsed() < RETRY_AFTER);
        let (mut wanted, burns) = (office.covers(state)?, office.burns(state, &mut self.after)?);
        let (teller, minimum) = (state.teller(office.asset)?, state.listing(office.asset)?.minimum);
        if !wanted.is_empty()
            && state.purse(Some(office.asset), &account(office.asset, &TILL))?.free < minimum
        {
            wanted.insert(0, Item { step: Step::Float, tag: TILL, amount: Cents::of(minimum) });
        }
        wanted.extend(office.capital()?.into_iter().chain(burns));
        wanted.retain(|it| !self.refused.contains_key(&(it.tag, it.is_mint())));
        let mut left = teller.left(state.time()?);
        wanted.retain_mut(|item| {
            if matches!(item.step, Step::Capital { .. }) {
                item.amount = item.amount.min(Cents::of(left.saturating_sub(teller.cap / 2)));
            }
            let needs = if item.is_mint() { item.amount.units() } else { 0 };
            let fits = item.amount.0 > 0 && needs <= left;
            left -= if fits { needs } else { 0 };
            fits
        });
        Ok(wanted)
    }

    fn exchange(&mut self, office: &Office, chain: &Chain, key: &Key) -> Result<()> {
        chain.ensure_fresh()?;
        let (state, serial) = (chain.state()?, office.database.read(Books::read)?.serial as u64);
        ensure!(
            state.teller(office.asset)?.last.serial == serial,
            "the node is behind these books"
        );
        // First, since what can never be minted goes back with no key.
        let items = self.items(office, &state)?;
        ensure_able(office, &state, key)?;
        for (serial, items) in (serial + 1..).zip(items.chunks(MAX_MOVES as usize)) {
            let plan = Plan { serial, mark: rand::random(), items: items.to_vec() };
            if !office.database.write(|tx| plan.record(tx))? {
                break;
            }
            crash::point("exchange planned");
            self.conclude(office, chain, key)?;
        }
        Ok(())
    }

    fn erase(&mut self, office: &Office) -> Result<()> {
        if self.erased.is_none_or(|at| at.elapsed() > ERASE_EVERY) {
            let before = office.settings.erases_before();
            office.database.write(|tx| erasure::erase(tx, before))?;
            office
                .database
                .forget()
                .and(inbox::erase(&office.settings.statements, office.settings.deletes_before()))?;
            self.erased = Some(Instant::now());
        }
        Ok(())
    }

    /// Does all that can be done now. Each part goes on if another fails, but none unless the books
    /// are known to be the chain's.
    pub fn round(&mut self, office: &Office, chain: &Chain, key: &Key) -> Result<()> {
        self.conclude(office, chain, key)?;
        let Office { settings, database, holder, .. } = office;
        let taken = inbox::take_in(&settings.statements, &holder.iban, database);
        let exchanged = self.exchange(office, chain, key);
        let paid = outbox::pay(settings, database);
        taken.and(exchanged).and(paid).and(self.erase(office))
    }

    /// Makes as many rounds as it takes to look up every open order.
    pub fn finish(&mut self, office: &Office, chain: &Chain, key: &Key) -> Result<()> {
        self.round(office, chain, key)?;
        while !self.after.is_empty() {
            self.round(office, chain, key)?;
        }
        Ok(())
    }
}
