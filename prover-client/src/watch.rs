//! Looking after a folder of policies with no one present.
//!
//! It keeps no state of its own: each round starts from the finalised chain, so a restart or an
//! outage loses nothing. What it reports is public already, and names no site, day or index.

pub use crate::chain::BATCH;

use crate::chain::{Call, Chain, Receipt, State};
use crate::claim::{self, Action};
use crate::data::{self, DossierOf, Providers};
use crate::form::Form;
use crate::policy_file::PolicyOf;
use crate::status::{moment, Status};
use crate::{keys::Key, to_hex};
use anyhow::{Context, Result};
use parasol_files::{coins::Coins, either, output::Report, strings::Strings, time};
use parasol_policy::{Claim, Ending, Millis, PolicyId, Stage};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// A period that is unresolved this close to its deadline is a warning.
const WARNING_MILLIS: Millis = 7 * 86_400_000;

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
    /// Policies that have ended.
    ended: BTreeSet<PolicyId>,
}

/// A policy's id, and when each of its periods can be claimed.
struct Outline {
    id: PolicyId,
    periods: Vec<ClaimWindow>,
}

struct ClaimWindow {
    end: i64,
    deadline: Millis,
}

impl Outline {
    fn of(DossierOf { policy, .. }: &DossierOf<impl Form>) -> Self {
        let window = |period| ClaimWindow { end: policy.end_of(period), deadline: period.deadline };
        Self { id: policy.id, periods: policy.periods.iter().map(window).collect() }
    }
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
            self.say(
                "paid",
                Some((policy, period.into())),
                format!("{} for tier {}, in block {}", Coins(amount), tier + 1, receipt.block),
            );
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
    fn derived_key(&self, policy: &PolicyOf<impl Form>) -> Option<Key> {
        policy.insuree_key(self.key).filter(|key| key.account() != self.key.account())
    }

    /// Deals with one policy, and adds its claims to `claims`.
    fn tend(
        &self,
        dossier: &DossierOf<impl Form>,
        state: &State,
        memory: &mut Memory,
        claims: &mut Vec<Claim>,
        round: &mut Round,
    ) -> Result<()> {
        let (id, fallback) = (dossier.policy.id, self.derived_key(&dossier.policy));
        let submit = |call: &Call| self.chain.submit_or(self.key, fallback.clone(), call);
        self.chain.ensure_is(&dossier.policy.genesis)?;
        let status = Status::read(state, &id)?;
        for (index, (progress, period)) in
            status.progress().iter().zip(&dossier.policy.periods).enumerate()
        {
            let is_news = progress.ending.is_some() && memory.resolved.insert((id, index));
            let is_unread = || !matches!(dossier.kept(&period.requests[0]), Ok(Some(_)));
            if is_news
                && progress.ending == Some(Ending::Expired)
                && progress.paid == 0
                && is_unread()
            {
                self.say(
                    "missed",
                    Some((id, index)),
                    "its deadline passed before its index was read".into(),
                );
            }
        }
        let policy = match status {
            Status::Live(policy) if policy.stage == Stage::Open => policy,
            Status::Live(_) => return Ok(()),
            Status::Unknown if state.clock()? <= dossier.policy.lapses_at => return Ok(()),
            Status::Unknown | Status::Ended(_) => {
                memory.ended.insert(id);
                return Ok(());
            }
        };
        for source in &policy.sources {
            if state.provider(source.provider)?.revoked_at.is_some() {
                self.tell(submit(&Call::insurance("void_policy", id)), round);
                return Ok(());
            }
        }
        for period in claim::due_periods(&dossier.policy, &policy, state.clock()?) {
            if memory.resolved.contains(&(id, period)) {
                continue;
            }
            match self.note(
                claim::decide(dossier, &policy, period, state, self.providers, self.strings),
                Some((id, period)),
                round,
            ) {
                Some(Action::Claim(claim)) => claims.push(*claim),
                Some(Action::Void(call)) => self.tell(submit(&call), round),
                Some(action) => {
                    if let Action::NotBelow(_) = action {
                        self.say(
                            "no_claim",
                            Some((id, period)),
                            "the index is not below any threshold".into(),
                        );
                    }
                    memory.resolved.insert((id, period));
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Does all that can be done now.
    pub fn round(&self, memory: &mut Memory) -> Round {
        let (mut round, mut claims, mut seen, mut at_risk) =
            (Round::default(), Vec::new(), BTreeSet::new(), Vec::new());
        let earlier =
            self.chain.ensure_secret(self.key).and_then(|()| self.chain.finish_claims(self.key));
        let earlier = self.note(earlier, None, &mut round);
        earlier.iter().flatten().for_each(|receipt| self.announce(receipt));
        // Deadlines run on while finality is lost. Once the earlier claims are in blocks, the round
        // goes on from the best block, and remembers nothing of it. Until then no claim is made.
        let unfinalised =
            earlier.is_none() && self.chain.has_none_waiting(&self.key.account()).unwrap_or(false);
        let (mut online, mut provisional) =
            (earlier.is_some() || unfinalised, unfinalised.then(|| memory.clone()));
        let memory = provisional.as_mut().unwrap_or(memory);
        let state = || if unfinalised { self.chain.best_state() } else { self.chain.state() };
        let mut fallbacks = BTreeMap::new();
        self.providers.forgive();
        for path in self.note(policy_files(self.folder), None, &mut round).unwrap_or_default() {
            let Some(dossier) = self.note(data::open(&path), None, &mut round) else { continue };
            let (policy, failures) =
                (either!(&dossier, dossier => Outline::of(dossier)), round.failures);
            if !seen.insert(policy.id) || memory.ended.contains(&policy.id) {
                continue;
            }
            let fallback = either!(&dossier, dossier => self.derived_key(&dossier.policy));
            if let Some(key) = fallback.filter(|_| online) {
                let earlier = self.note(self.chain.finish_claims(&key), None, &mut round);
                earlier.iter().flatten().for_each(|receipt| self.announce(receipt));
                fallbacks.insert(policy.id, key);
            }
            let state = online.then(|| self.note(state(), None, &mut round)).flatten();
            online = state.is_some();
            if let Some(state) = state {
                let tended = either!(&dossier, dossier => {
                    self.tend(dossier, &state, memory, &mut claims, &mut round)
                });
                self.note(tended.with_context(|| to_hex(policy.id)), None, &mut round);
            }
            if !memory.ended.contains(&policy.id) {
                round.live += 1;
                let (now, claiming) = (time::now(), |index| {
                    claims.iter().any(|claim: &Claim| {
                        (claim.policy, usize::from(claim.period)) == (policy.id, index)
                    })
                });
                for (index, period) in policy.periods.iter().enumerate() {
                    let is_near = (0..=WARNING_MILLIS as i64 / 1000)
                        .contains(&((period.deadline / 1000) as i64 - now))
                        && period.end < now;
                    if is_near
                        && !memory.resolved.contains(&(policy.id, index))
                        && (claiming(index) || !online || round.failures > failures)
                    {
                        at_risk.push((policy.id, index, period.deadline, claiming(index)));
                    }
                }
            }
        }
        let failures = round.failures;
        let fallback = |claim: &Claim| fallbacks.get(&claim.policy).cloned();
        self.chain
            .submit_claims(self.key, &fallback, &claims, &mut |sent| self.tell(sent, &mut round));
        for (id, period, deadline, _) in
            at_risk.into_iter().filter(|(.., claimed)| !claimed || round.failures > failures)
        {
            self.say(
                "warning",
                Some((id, period)),
                format!("unresolved, and any claim is lost after {}", moment(deadline)),
            );
        }
        round
    }
}
