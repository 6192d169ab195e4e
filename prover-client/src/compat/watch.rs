//! Looking after a folder of policies with no one present.

pub use parasol_client::{chain::BATCH, policy_files};
pub use parasol_watcher::{Memory, Round};

use parasol_client::{chain::Chain, Key, Providers, Strings};
use parasol_terminal::Report;
use std::path::Path;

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

impl Watcher<'_> {
    /// Does all that can be done now.
    pub fn round(&self, memory: &mut Memory) -> Round {
        let Self { folder, chain, key, providers, strings, report } = *self;
        let report = &|event: parasol_watcher::Event| report(Report::new(event.to_string(), event));
        let (settles_all, is_time) = (false, &|_: &_, _| true);
        parasol_watcher::Watcher {
            folder,
            chain,
            key,
            providers,
            strings,
            settles_all,
            is_time,
            report,
        }
        .round(memory)
    }
}
