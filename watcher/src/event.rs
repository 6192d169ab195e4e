//! What a watcher reports.

use parasol_base::time;
use parasol_cover::to_hex;
use parasol_policy::PolicyId;
use serde::Serialize;

/// One thing that happened: a line for people and, serialised, for scripts.
#[derive(Serialize)]
pub struct Event {
    time: String,
    event: &'static str,
    policy: Option<String>,
    /// From 1.
    period: Option<usize>,
    message: String,
}

impl Event {
    /// What kind of thing it is, such as `paid`, `settled` or `error`.
    pub fn kind(&self) -> &'static str {
        self.event
    }

    pub(crate) fn now(
        event: &'static str,
        about: Option<(PolicyId, usize)>,
        message: String,
    ) -> Self {
        let (policy, period) = about.map(|(id, period)| (to_hex(id), period + 1)).unzip();
        Self { time: time::iso(time::now()), event, policy, period, message }
    }
}

impl std::fmt::Display for Event {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {}: ", self.time, self.event)?;
        if let (Some(policy), Some(period)) = (&self.policy, self.period) {
            write!(f, "{policy:.14}… period {period}: ")?;
        }
        f.write_str(&self.message)
    }
}
