//! Looking after a folder of policies with no one present.
//!
//! It keeps no state of its own: each round starts from the finalised chain, so a restart or an
//! outage loses nothing. What it reports names no site, day or index, and no tier that is unpaid.

mod losses;

pub use crate::chain::BATCH;

use crate::chain::{Call, Chain, Receipt, State};
use crate::claim::{self, Action, AnyClaim};
use crate::data::{Case, Providers};
use crate::quorum::Tally;
use crate::status::{moment, Status};
use crate::{keys::Key, to_hex};
use anyhow::{Context, Result};
use losses::{missed, Outline};
use parasol_base::{either, time};
use parasol_files::{output::Report, strings::Strings};
use parasol_policy::{Ending, PolicyId, Stage};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The `.policy` files in a folder.
pub fn policy_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|end| end == "policy"));
    paths.sort();
    Ok(paths)
}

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
    /// Gets each thing that happens.
    pub report: &'a dyn Fn(Report),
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

/// What a round has to go on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    /// A recent finalised block.
    Finalised,
    /// The best block of a node that is stale or has lost finality. Deadlines run on, so claims are
    /// still made, but the round fails and nothing of it is remembered.
    Doubtful,
    /// Nothing.
    None,
}

impl Watcher<'_> {
    fn say(&self, event: &str, about: Option<(PolicyId, usize)>, message: String) {
        let (now, policy, period) = (
            time::iso(time::now()),
            about.map(|(id, _)| to_hex(id)),
            about.map(|(_, period)| period + 1),
        );
        let subject = about.map_or(String::new(), |(id, period)| {
            format!("{}… period {}: ", to_hex(&id[..6]), period + 1)
        });
        let text = format!("{now} {event}: {subject}{message}");
        (self.report)(Report {
            text,
            json: json!({ "time": now, "event": event, "policy": policy, "period": period, "message": message }),
        });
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
        for who in receipt.find::<crate::Account>("Insurance", "Undelivered") {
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
        let key = either!(case.lead(), dossier => dossier.policy.insuree_key(self.key));
        key.filter(|key| key.account() != self.key.account())
    }

    /// Deals with one policy, and adds its claims to `claims`.
    fn tend(
        &self,
        case: &mut Case,
        state: &State,
        memory: &mut Memory,
        claims: &mut Vec<AnyClaim>,
        round: &mut Round,
    ) -> Result<()> {
        let (own, fallback) = (Outline::of(case), self.derived_key(case));
        let id = own.id;
        let submit = |call: &Call| self.chain.submit_or(self.key, fallback.clone(), call);
        self.chain.ensure_is(&own.genesis)?;
        let status = Status::read(state, &id)?;
        for (index, progress) in status.progress().iter().enumerate().take(own.periods()) {
            let is_news = progress.ending.is_some() && memory.resolved.insert((id, index));
            if is_news && progress.ending == Some(Ending::Expired) {
                case.read_signers(state)?;
                let missed = missed(case, index, progress.paid, self.strings);
                missed.into_iter().for_each(|loss| self.say("missed", Some((id, index)), loss));
            }
        }
        let policy = match status {
            Status::Live(policy) if policy.stage == Stage::Open => policy,
            Status::Live(_) => return Ok(()),
            Status::Unknown if state.clock()? <= own.lapses_at => return Ok(()),
            Status::Unknown | Status::Ended(_) => {
                memory.ended.insert(id);
                return Ok(());
            }
        };
        if state.has_lost_providers(&id)? {
            self.tell(submit(&Call::insurance("void_policy", id)), round);
            return Ok(());
        }
        let (clock, mut has_changed) = (state.clock()?, false);
        if case.quorum.is_some() {
            case.read_signers(state)?;
            has_changed = memory.revoked.insert(id, case.revoked()) != Some(case.revoked());
        }
        for period in either!(case.lead(), it => claim::due_periods(&it.policy, &policy, clock)) {
            if has_changed {
                memory.resolved.remove(&(id, period));
            }
            if memory.resolved.contains(&(id, period)) {
                continue;
            }
            let about = Some((id, period));
            let decision = case.decide(&policy, period, state, self.providers, self.strings);
            let Some(decision) = self.note(decision, about, round) else { continue };
            let dissent = decision.tally.iter().flat_map(Tally::discreet_dissent);
            dissent.for_each(|line| self.say("dissent", about, line));
            match decision.action {
                Action::Claim(claim) => claims.push(*claim),
                Action::Void(call) => self.tell(submit(&call), round),
                action => {
                    if let Action::NotBelow(_) = action {
                        self.say("no_claim", about, "the index is not below any threshold".into());
                    }
                    memory.resolved.insert((id, period));
                }
            }
        }
        Ok(())
    }

    /// Follows the claims that `key` has in flight, and says whether they are all finalised.
    fn finish_claims(&self, key: &Key, round: &mut Round) -> bool {
        let earlier = self.chain.ensure_secret(key).and_then(|()| self.chain.finish_claims(key));
        let earlier = self.note(earlier, None, round);
        earlier.iter().flatten().for_each(|receipt| self.announce(receipt));
        earlier.is_some()
    }

    fn view(&self, round: &mut Round) -> View {
        if self.finish_claims(self.key, round)
            && self.note(self.chain.ensure_fresh(), None, round).is_some()
        {
            return View::Finalised;
        }
        // Until the earlier claims are in blocks, no claim is made.
        match self.chain.has_none_waiting(&self.key.account()) {
            Ok(true) => View::Doubtful,
            _ => View::None,
        }
    }

    /// Does all that can be done now.
    pub fn round(&self, memory: &mut Memory) -> Round {
        let (mut round, mut claims, mut at_risk) = (Round::default(), Vec::new(), Vec::new());
        let (mut view, mut fallbacks) = (self.view(&mut round), BTreeMap::new());
        let mut provisional = (view == View::Doubtful).then(|| memory.clone());
        let memory = provisional.as_mut().unwrap_or(memory);
        self.providers.forgive();
        for path in self.note(policy_files(self.folder), None, &mut round).unwrap_or_default() {
            let Some(mut case) = self.note(Case::open(&path), None, &mut round) else {
                continue;
            };
            let (policy, failures) = (Outline::of(&case), round.failures);
            if fallbacks.contains_key(&policy.id) || memory.ended.contains(&policy.id) {
                continue;
            }
            let fallback = self.derived_key(&case);
            if let Some(key) = fallback.as_ref().filter(|_| view == View::Finalised) {
                self.finish_claims(key, &mut round);
            }
            fallbacks.insert(policy.id, fallback);
            let state = match view {
                View::Finalised => self.note(self.chain.state(), None, &mut round),
                View::Doubtful => self.note(self.chain.best_state(), None, &mut round),
                View::None => None,
            };
            if let Some(state) = state {
                let tended = self.tend(&mut case, &state, memory, &mut claims, &mut round);
                self.note(tended.with_context(|| to_hex(policy.id)), None, &mut round);
            } else {
                view = View::None;
            }
            if memory.ended.contains(&policy.id) {
                continue;
            }
            round.live += 1;
            let is_in_trouble = view != View::Finalised || round.failures > failures;
            for (period, deadline) in policy.near_deadlines(memory) {
                let is_own = |claim: &AnyClaim| matches!(claim.target(), (id, own, _) if (id, own) == (policy.id, period));
                let is_claimed = claims.iter().any(is_own);
                if is_claimed || is_in_trouble {
                    at_risk.push((policy.id, period, deadline, is_claimed));
                }
            }
        }
        let failures = round.failures;
        let fallback = |policy: &PolicyId| fallbacks.get(policy).cloned().flatten();
        self.chain
            .submit_claims(self.key, &fallback, &claims, &mut |sent| self.tell(sent, &mut round));
        for (id, period, deadline, is_claimed) in at_risk {
            if !is_claimed || round.failures > failures {
                let warning =
                    format!("unresolved, and any claim is lost after {}", moment(deadline));
                self.say("warning", Some((id, period)), warning);
            }
        }
        round
    }
}
