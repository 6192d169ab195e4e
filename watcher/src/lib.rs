//! Looking after a folder of policies with no one present.
//!
//! Each round starts from the finalised chain, and what it remembers only saves work, so a restart or
//! an outage loses nothing. What it reports names no site, day or index, and no tier that is unpaid.

mod event;
mod losses;
mod notes;
mod passes;
mod round;

pub use event::Event;

use anyhow::Result;
use losses::missed;
use notes::{Notes, Remark};
use parasol_base::time;
use parasol_client::chain::{AnyClaim, Call, Chain, Receipt, State};
use parasol_client::{Burden, Haste, Policy, Settler};
use parasol_client::{Case, Decision, Key, Owed, Providers, Step, Strings};
use parasol_cover::{printable, Account};
use parasol_policy::{Ending, KeyId, PolicyId, Record, Settlement, Stage};
use passes::Passes;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// This close to a deadline at which it would pay in full, an insurer waits for no silent provider.
const HASTE_SECONDS: i64 = time::DAY;

/// How a round went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Round {
    /// Policies that have not ended.
    pub live: usize,
    /// Things that could not be done, and will be tried again.
    pub failures: usize,
}

/// A watcher of one folder.
pub struct Watcher<'a> {
    /// The folder.
    pub folder: &'a Path,
    /// The node.
    pub chain: &'a Chain,
    /// Who submits. It needs enough for a fee, which it gets back.
    pub key: &'a Key,
    /// The providers.
    pub providers: &'a Providers,
    /// The reference strings.
    pub strings: &'a Strings,
    /// Whether it settles every policy that can be, and not only those whose insurer is its key.
    pub settles_all: bool,
    /// Whether the time has come to deal with a period, from zero, that is over.
    pub is_time: &'a dyn Fn(&Policy, usize) -> bool,
    /// Gets each thing that happens.
    pub report: &'a dyn Fn(Event),
}

/// What a pass has proved, to send at its end.
#[derive(Default)]
struct Proved {
    claims: Vec<AnyClaim>,
    settlements: Vec<(KeyId, Settlement)>,
}

impl Proved {
    fn has(&self, period: (PolicyId, usize)) -> bool {
        self.claims.iter().map(AnyClaim::target).any(|it| (it.0, it.1) == period)
            || self.settlements.iter().any(|(_, it)| (it.policy, it.period.into()) == period)
    }
}

/// What a watcher remembers between rounds, only to save work and to warn while the node is away.
#[derive(Clone, Default)]
pub struct Memory {
    /// Periods that need nothing more.
    resolved: BTreeSet<(PolicyId, usize)>,
    /// How many of each quorum's providers were revoked then. One more can void a period.
    revoked: BTreeMap<PolicyId, usize>,
    /// Policies that have ended.
    ended: BTreeSet<PolicyId>,
}

impl Watcher<'_> {
    fn say(&self, event: &'static str, about: Option<(PolicyId, usize)>, message: String) {
        (self.report)(Event::now(event, about, message));
    }

    fn remark(&self, about: (PolicyId, usize), remarks: Vec<Remark>) {
        for remark in remarks {
            let (event, message) = match remark {
                Remark::NoClaim => ("no_claim", "the index is not below any threshold".into()),
                Remark::Dissent(words) => ("dissent", printable(&words)),
                Remark::Missed(words) => ("missed", printable(&words)),
            };
            self.say(event, Some(about), message);
        }
    }

    fn announce(&self, receipt: &Receipt) {
        for (policy, period, tier, amount) in receipt.payments() {
            // The node may have gone since, and with it the means to read the amount.
            let funded = self.chain.best_state().and_then(|state| state.funded(&policy));
            let amount = funded.map_or("a payout".into(), |it| it.currency.show_units(amount));
            self.say(
                "paid",
                Some((policy, period.into())),
                format!("{amount} for tier {}, in block {}", tier + 1, receipt.block),
            );
        }
        for (policy, period, step) in receipt.settlements() {
            let message = format!("at step {step}, in block {}", receipt.block);
            self.say("settled", Some((policy, period.into())), message);
        }
        for who in receipt.find::<Account>("Insurance", "Undelivered") {
            let advice = format!("an amount is kept for {who}; see `parasol claim collect`");
            self.say("undelivered", None, advice);
        }
        for (policy, period, _) in receipt.ended(Ending::Voided) {
            self.say(
                "voided",
                Some((policy, period.into())),
                format!("its premium is refunded, in block {}", receipt.block),
            );
        }
    }

    /// Counts and reports a failure.
    fn note<T>(
        &self,
        result: Result<T>,
        about: Option<(PolicyId, usize)>,
        round: &mut Round,
    ) -> Option<T> {
        round.failures += usize::from(result.is_err());
        result.map_err(|error| self.say("error", about, format!("{error:#}"))).ok()
    }

    fn tell(&self, result: Result<Receipt>, round: &mut Round) {
        let Some(receipt) = self.note(result, None, round) else { return };
        self.announce(&receipt);
        for (_, refusal) in receipt.refusals {
            self.note::<()>(Err(refusal.into()), None, round);
        }
    }

    /// The key of a policy's own account, if the watcher's key controls it.
    fn derived_key(&self, case: &Case) -> Option<Key> {
        let key = case.policy().terms().insuree_key(self.key);
        key.filter(|key| key.account() != self.key.account())
    }

    /// How it settles a policy's period, from zero, if it does.
    fn settler(&self, policy: &Policy, period: usize) -> Option<Settler> {
        let terms = policy.terms();
        let is_insurer = terms.insurer == self.key.account();
        let left = (terms.periods.get(period)?.deadline / 1000) as i64 - time::now();
        let is_pressed = terms.burden == Burden::Insurer && left < HASTE_SECONDS;
        let haste = if is_pressed { Haste::BelowTop } else { Haste::None };
        let settles = (is_insurer || self.settles_all) && policy.can_be_settled();
        settles.then_some(Settler { is_insurer, haste })
    }

    /// Finds what an expired period has lost, and notes it.
    fn look_back(
        &self,
        case: &mut Case,
        state: &State,
        record: &Record<Account>,
        period: usize,
    ) -> Result<Vec<Remark>> {
        case.read_signers(state)?;
        let loss = missed(case, period, record.progress[period].paid, self.strings);
        let remarks: Vec<_> = loss.into_iter().map(Remark::Missed).collect();
        Notes(case, record).keep(period, &remarks);
        Ok(remarks)
    }

    /// Deals with one policy, and adds its claims and settlements to `proved`.
    fn tend(
        &self,
        case: &mut Case,
        state: &State,
        (memory, passes): (&mut Memory, &mut Passes),
        proved: &mut Proved,
        round: &mut Round,
    ) -> Result<()> {
        let (id, fallback) = (case.policy().id(), self.derived_key(case));
        let submit = |call: &Call| self.chain.submit_or(self.key, fallback.clone(), call);
        self.chain.ensure_is(&case.policy().terms().genesis)?;
        let Some(record) = state.record(&id)? else {
            memory.ended.extend(state.has_passed(case.policy().terms().lapses_at)?.then_some(id));
            return Ok(());
        };
        for (period, progress) in record.progress.iter().enumerate() {
            let is_news = progress.ending.is_some() && memory.resolved.insert((id, period));
            let has_expired = is_news && progress.ending == Some(Ending::Expired);
            if has_expired && case.policy().terms().burden == Burden::Insurer {
                let paid = case.policy().terms().funded.currency.show_units(progress.paid);
                let message = format!("its deadline passed unsettled, so it has paid {paid}");
                self.say("defaulted", Some((id, period)), message);
            } else if has_expired {
                let noted = Notes(case, &record).recall(period);
                let remarks =
                    noted.map_or_else(|| self.look_back(case, state, &record, period), Ok)?;
                self.remark((id, period), remarks);
            }
        }
        let Some(policy) = &record.policy else {
            memory.ended.insert(id);
            return Ok(());
        };
        if record.is_lost && policy.stage == Stage::Open {
            self.tell(submit(&Call::insurance("void_policy", id)), round);
            return Ok(());
        }
        let (revoked, mut due) = (record.revoked.len(), case.due(&record));
        if memory.revoked.insert(id, revoked) != Some(revoked) {
            due.iter().for_each(|period| _ = memory.resolved.remove(&(id, *period)));
        }
        due.retain(|period| (self.is_time)(case.policy(), *period));
        due.retain(|period| {
            // A period that needs no claim still needs its settlement.
            if self.settler(case.policy(), *period).is_some() && state.has_settlements() {
                return true;
            }
            if memory.resolved.contains(&(id, *period)) {
                return false;
            }
            let Some(remarks) = Notes(case, &record).recall(*period) else { return true };
            self.remark((id, *period), remarks);
            memory.resolved.insert((id, *period));
            false
        });
        passes.arrange(id, &mut due);
        for period in due {
            let (about, is_unasked) =
                (Some((id, period)), self.providers.has_given_up_on(case.policy()));
            let (settler, facts) = (self.settler(case.policy(), period), (state, &record));
            let decided =
                case.decide_as(settler, facts, &[period], self.providers, self.strings, &|| ());
            let Some(decision) = decided?.pop() else { continue };
            // What a quorum has reached is claimed now, though the one left out may yet raise it.
            let is_settled = decision.as_ref().is_ok_and(|it| {
                !matches!(it.step, Some(Step::Claim(_) | Step::Refund(_))) || it.tally.is_settled()
            });
            if passes.puts_off((id, period), is_settled, is_unasked) && decision.is_err() {
                continue;
            }
            let Some(Decision { owed, tally, step, .. }) = self.note(decision, about, round) else {
                continue;
            };
            let mut remarks: Vec<_> =
                tally.discreet_dissent().into_iter().map(Remark::Dissent).collect();
            remarks.extend(matches!(owed, Owed::NotBelow(_)).then_some(Remark::NoClaim));
            if step.is_none() {
                memory.resolved.insert((id, period));
                Notes(case, &record).keep(period, &remarks);
            }
            self.remark((id, period), remarks);
            match step {
                Some(Step::Claim(claim)) => proved.claims.push(claim),
                Some(Step::Settle(key, settlement)) => proved.settlements.push((key, settlement)),
                Some(Step::Refund(call)) => self.tell(submit(&call), round),
                None => {}
            }
        }
        Ok(())
    }
}
