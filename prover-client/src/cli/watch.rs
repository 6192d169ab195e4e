//! `parasol watch`.

use crate::session::Session;
use anyhow::{ensure, Result};
use parasol_client::{policy_files, Providers};
use parasol_terminal::{self as output, Report};
use parasol_watcher::{Memory, Watcher};
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// A folder of .policy files, which may come and go.
    folder: PathBuf,
    /// The wait between rounds.
    #[arg(long, default_value_t = 600, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    interval: u32,
    /// Do one round, as from a timer. It fails if anything could not be done.
    #[arg(long)]
    once: bool,
    /// Stop when every policy in the folder has ended.
    #[arg(long, conflicts_with = "once")]
    until_done: bool,
    /// Settle periods as the insurer's own key does, so that the insurer's can stay offline.
    #[arg(long)]
    settle: bool,
    #[command(flatten)]
    providers: Providers,
}

impl Args {
    pub fn run(self, session: &Session) -> Result<()> {
        ensure!(
            !session.prints_calls(),
            "watch signs for itself; `parasol claim submit --print-call` prints a policy's calls"
        );
        policy_files(&self.folder)?;
        if self.providers.urls.is_empty() {
            output::note(
                "warning: with no --provider, only answers from `parasol data add` can be claimed",
            );
        }
        session.strings().validate()?;
        let watcher = Watcher {
            folder: &self.folder,
            chain: session.chain()?,
            key: &session.key()?,
            providers: &self.providers,
            strings: session.strings(),
            settles_all: self.settle,
            is_time: &|_, _| true,
            // A full disk under the log must not stop a claim.
            report: &|event| drop(Report::new(event.to_string(), event).print(session.json())),
        };
        let mut memory = Memory::default();
        loop {
            let round = watcher.round(&mut memory);
            ensure!(
                !self.once || round.failures == 0,
                "{} things could not be done; run this again",
                round.failures
            );
            if self.once || (self.until_done && round.live == 0 && round.failures == 0) {
                return Ok(());
            }
            std::thread::sleep(Duration::from_secs(self.interval.into()));
        }
    }
}
