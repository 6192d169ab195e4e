//! One round over the folder.

use super::{losses::near_deadlines, passes::Passes, Memory, Proved, Round, Watcher};
use anyhow::Context;
use parasol_client::{policy_files, Burden, Case, Key};
use parasol_cover::{status::moment, to_hex};
use parasol_policy::PolicyId;
use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// After this, another watcher's round is taken to hang. Going on beside it risks only a fee.
const LONGEST_WAIT: Duration = Duration::from_secs(1800);

type Opener<'a> = dyn Fn(&Path) -> anyhow::Result<Case> + 'a;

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

    /// Waits until no other watcher is in a round of the folder. Locking it needs no write.
    fn turn(&self) -> Option<File> {
        let (folder, started) = (File::open(self.folder).ok()?, Instant::now());
        let is_taken = || matches!(folder.try_lock(), Err(TryLockError::WouldBlock));
        if is_taken() {
            log::info!("Waiting for another watcher of {}", self.folder.display());
            while is_taken() && started.elapsed() < LONGEST_WAIT {
                std::thread::sleep(Duration::from_millis(250));
            }
        }
        Some(folder)
    }

    /// Does all that can be done now.
    pub fn round(&self, memory: &mut Memory) -> Round {
        let (_turn, mut listed) = (self.turn(), Round::default());
        let paths = self.note(policy_files(self.folder), None, &mut listed).unwrap_or_default();
        let round = self.round_of(&paths, &Case::open, memory);
        Round { failures: round.failures + listed.failures, ..round }
    }

    /// The same for the policies that `open` gives for these paths. It waits for no other watcher.
    pub fn round_of(&self, paths: &[PathBuf], open: &Opener, memory: &mut Memory) -> Round {
        let mut passes = Passes::default();
        let mut round = self.pass((paths, open), memory, &mut passes);
        while let Some(paths) = passes.next() {
            round.failures += self.pass((&paths, open), memory, &mut passes).failures;
        }
        round
    }

    /// Goes through some policies, and submits their claims and settlements.
    fn pass(
        &self,
        (paths, open): (&[PathBuf], &Opener),
        memory: &mut Memory,
        passes: &mut Passes,
    ) -> Round {
        let (mut round, mut proved, mut at_risk) =
            (Round::default(), Proved::default(), Vec::new());
        let (mut view, mut fallbacks) = (self.view(&mut round), BTreeMap::new());
        let mut provisional = (view == View::Doubtful).then(|| memory.clone());
        let memory = provisional.as_mut().unwrap_or(memory);
        if !passes.is_last() {
            self.providers.forgive();
        }
        for path in paths {
            let Some(mut case) = self.note(open(path), None, &mut round) else {
                continue;
            };
            let (id, failures) = (case.policy().id(), round.failures);
            if fallbacks.contains_key(&id) || memory.ended.contains(&id) {
                continue;
            }
            let fallback = self.derived_key(&case);
            if let Some(key) = fallback.as_ref().filter(|_| view == View::Finalised) {
                self.finish_claims(key, &mut round);
            }
            fallbacks.insert(id, fallback);
            let state = match view {
                View::Finalised => self.note(self.chain.state(), None, &mut round),
                View::Doubtful => self.note(self.chain.best_state(), None, &mut round),
                View::None => None,
            };
            if let Some(state) = state {
                let tended =
                    self.tend(&mut case, &state, (memory, passes), &mut proved, &mut round);
                passes.leave(path);
                self.note(tended.with_context(|| to_hex(id)), None, &mut round);
            } else {
                view = View::None;
            }
            if memory.ended.contains(&id) {
                continue;
            }
            round.live += 1;
            let is_in_trouble = view != View::Finalised || round.failures > failures;
            let loss = match case.policy().terms().burden {
                Burden::Insuree => "any claim is lost",
                Burden::Insurer => "it pays its top step",
            };
            for (period, deadline) in near_deadlines(case.policy(), memory) {
                let is_claimed = proved.has((id, period));
                if is_claimed || is_in_trouble {
                    let warning = format!("unresolved, and {loss} after {}", moment(deadline));
                    at_risk.push((id, period, warning, is_claimed));
                }
            }
        }
        let failures = round.failures;
        let fallback = |policy: &PolicyId| fallbacks.get(policy).cloned().flatten();
        let tell = &mut |sent| self.tell(sent, &mut round);
        self.chain.submit_claims(self.key, &fallback, &proved.claims, tell);
        proved.settlements.sort_by_key(|(key, _)| *key);
        self.chain.submit_settlements(self.key, &proved.settlements, tell);
        for (id, period, warning, is_claimed) in at_risk {
            if !is_claimed || round.failures > failures {
                self.say("warning", Some((id, period)), warning);
            }
        }
        round
    }
}
