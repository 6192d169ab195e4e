//! Settling the desk's policies, with no one present.

use super::Desk;
use anyhow::{ensure, Context, Result};
use axum::http::StatusCode;
use parasol_base::crash;
use parasol_client::chain::{Chain, State};
use parasol_client::{Burden, Case, Policy, Providers, Signers};
use parasol_cover::to_hex;
use parasol_service::{refuse, unsound};
use parasol_watcher::{Event, Memory, Watcher};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const LOOK_EVERY: Duration = Duration::from_secs(3);
const RETRY_AFTER: Duration = Duration::from_secs(60);
/// Finding a missing file takes a read of all the chain's policies.
const COUNT_FILES_EVERY: Duration = Duration::from_secs(6 * 3600);
/// A worker sends what it has proved only at the end of its turn. These fill a batch.
const POLICIES_A_TURN: i64 = 32;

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

    /// Takes a turn on some policies whose time has come, and says whether there were any.
    fn settle_due(&self) -> Result<bool> {
        let due = self.book.take_due(POLICIES_A_TURN)?;
        if due.is_empty() {
            return Ok(false);
        }
        crash::point("settling begun");
        let due: BTreeMap<_, _> = due.into_iter().map(|it| (it.policy.id(), it)).collect();
        let ids: Vec<_> = due.keys().copied().collect();
        let report = |event: Event| match event.kind() {
            "error" | "warning" | "defaulted" => log::error!("{event}"),
            kind => {
                self.counts.settled.fetch_add((kind == "settled").into(), Relaxed);
                log::info!("{event}")
            }
        };
        let settled = self.with_chain(|chain| {
            // Only answers go there, since a watcher keeps them as files.
            let scratch = tempfile::Builder::new().prefix("parasol-desk-").tempdir()?;
            let paths: Vec<_> = ids.iter().map(|id| scratch.path().join(hex::encode(id))).collect();
            let open = |path: &Path| {
                let (_, (id, it)) =
                    paths.iter().zip(&due).find(|it| it.0 == path).context("it is not due")?;
                self.book.lay_out_answers(&hex::encode(id), path)?;
                Ok(Case::as_if_at(path, it.policy.clone()))
            };
            let watcher = Watcher {
                folder: scratch.path(),
                chain,
                key: &self.settings.key,
                providers: &self.providers(),
                strings: &self.settings.strings,
                settles_all: true,
                is_time: &|policy, at| {
                    due.get(&policy.id()).is_some_and(|it| it.periods.contains(&at))
                },
                report: &report,
            };
            let round = watcher.round_of(&paths, &open, &mut Memory::default());
            crash::point("settling done");
            self.counts.failures.fetch_add(round.failures as u64, Relaxed);
            self.book.keep_answers(ids.iter().zip(&paths))?;
            self.book.refresh(&chain.state()?, &ids)
        });
        self.book.give_back(&ids).and(settled).map(|()| true)
    }

    /// Settles for as long as the desk runs. Each of several workers does.
    pub(super) fn keep_settling(&self) -> ! {
        loop {
            match self.settle_due() {
                Ok(true) => {}
                Ok(false) => std::thread::sleep(LOOK_EVERY),
                Err(error) => {
                    self.counts.failures.fetch_add(1, Relaxed);
                    log::error!("cannot settle: {error:#}");
                    std::thread::sleep(RETRY_AFTER);
                }
            }
        }
    }

    fn count_missing_files(&self, chain: &Chain) -> Result<()> {
        let (state, mut missing) = (chain.state()?, 0);
        for id in self.book.lacking(state.ids_of(&self.settings.catalogue.insurer.0)?)? {
            // It may have ended since the list was read.
            if state.burden(&id)? == Burden::Insurer && !self.book.has(&id)? {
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

    /// Looks for policies that it could not settle, for as long as the desk runs.
    pub(super) fn keep_counting(&self) -> ! {
        loop {
            let counted = self.with_chain(|chain| self.count_missing_files(chain));
            let failed =
                counted.inspect_err(|error| log::error!("cannot count missing files: {error:#}"));
            std::thread::sleep(if failed.is_ok() { COUNT_FILES_EVERY } else { RETRY_AFTER });
        }
    }
}
