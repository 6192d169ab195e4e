//! Settling the desk's policies, with no one present.

use super::refusal::{refuse, unsound};
use super::{book::Scope, locked, timetable::Timetable, Desk};
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_base::time;
use parasol_client::chain::{Chain, State};
use parasol_client::{Burden, Case, Policy, Providers, Signers};
use parasol_cover::to_hex;
use parasol_watcher::{Event, Memory, Watcher};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

const LOOK_EVERY: Duration = Duration::from_secs(5);
/// The wait after a round that has left something unsettled.
const RETRY_AFTER: Duration = Duration::from_secs(60);
/// Finding a missing file takes a read of all the chain's policies.
const COUNT_FILES_EVERY: Duration = Duration::from_secs(6 * 3600);
/// A round sends what it has proved only at its end.
const FILES_A_ROUND: usize = 256;

impl Desk {
    /// Its providers, each with a fresh chance: one caller's bad moment must not silence them for
    /// the next.
    pub(super) fn providers(&self) -> Providers {
        Providers { silent: Default::default(), ..self.settings.providers.clone() }
    }

    /// Fails unless it can count on settling a policy whose burden the insurer would bear.
    pub(super) fn ensure_bearable(&self, state: &State, policy: &Policy) -> Result<()> {
        if policy.terms().burden == Burden::Insuree {
            return Ok(());
        }
        policy.ensure_provable(&self.settings.strings).map_err(|error| self.whose(error))?;
        let signers = Signers::read(policy, state)?;
        let reach = Case::at(&self.settings.folder, policy.clone(), Some(signers))
            .reach(&self.providers())?;
        if let Some(why) = policy.obstacles_to_settling().into_iter().chain(reach.lacking).next() {
            return Err(unsound(format!("the insurer could not settle this cover: {why}")));
        }
        let unasked = "a provider is not answering the desk";
        ensure!(reach.unknown.is_empty(), refuse(StatusCode::BAD_GATEWAY, unasked));
        Ok(())
    }

    /// Deals with each period whose time has come. It says whether any is left.
    fn settle_due(&self, chain: &Chain) -> Result<bool> {
        let (now, timetable) = (time::now(), Timetable::of(&self.settings.catalogue));
        let report = |event: Event| match event.kind() {
            "error" | "warning" | "defaulted" => log::error!("{event}"),
            kind => {
                self.counts.settled.fetch_add((kind == "settled").into(), Relaxed);
                log::info!("{event}")
            }
        };
        let watcher = Watcher {
            folder: &self.settings.folder,
            chain,
            key: &self.settings.key,
            providers: &self.providers(),
            strings: &self.settings.strings,
            settles_all: true,
            is_time: &|policy, period| timetable.time(policy, period) <= now,
            report: &report,
        };
        let due = locked(&self.book).due(now);
        for paths in due.chunks(FILES_A_ROUND) {
            let round = watcher.round_of(paths, &mut Memory::default());
            self.counts.failures.fetch_add(round.failures as u64, Relaxed);
        }
        let state = chain.state()?;
        let mut book = locked(&self.book);
        book.refresh(&state, Scope::Due(now))?;
        Ok(!book.due(now).is_empty())
    }

    fn count_missing_files(&self, chain: &Chain) -> Result<()> {
        let (state, mut missing) = (chain.state()?, 0);
        for (id, _) in state.policies(|it| it.insurer == self.settings.catalogue.insurer.0)? {
            if !locked(&self.book).has_file(&id) && state.burden(&id)? == Burden::Insurer {
                log::error!(
                    "{} pays in full unless it is settled, and its file is not here",
                    to_hex(id)
                );
                missing += 1;
            }
        }
        self.counts.missing_files.store(missing, Relaxed);
        Ok(())
    }

    /// Settles for as long as the desk runs.
    pub(super) fn keep_settling(&self) -> ! {
        let mut counted: Option<Instant> = None;
        loop {
            let is_left = self.with_chain(|chain| {
                let is_due = !locked(&self.book).due(time::now()).is_empty();
                let is_left = is_due && self.settle_due(chain)?;
                if counted.is_none_or(|at| at.elapsed() > COUNT_FILES_EVERY) {
                    self.count_missing_files(chain)?;
                    counted = Some(Instant::now());
                }
                Ok(is_left)
            });
            let is_left = is_left.unwrap_or_else(|error| {
                self.counts.failures.fetch_add(1, Relaxed);
                log::error!("cannot settle: {error:#}");
                true
            });
            std::thread::sleep(if is_left { RETRY_AFTER } else { LOOK_EVERY });
        }
    }
}
