//! What the desk tells Prometheus. None of it says more of a policy than the chain does.

use super::{locked, Desk};
use anyhow::Result;
use parasol_base::time;
use prometheus::{IntCounter, IntGauge, Registry, TextEncoder};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What settling has come to since the desk started.
#[derive(Default)]
pub(super) struct Counts {
    pub settled: AtomicU64,
    pub failures: AtomicU64,
    /// The insurer's policies whose burden it bears, and whose file the desk lacks.
    pub missing_files: AtomicU64,
}

impl Desk {
    /// The page, in Prometheus's text format.
    pub(super) fn metrics(&self) -> Result<String> {
        let registry = Registry::new_custom(Some("parasol_desk".into()), None)?;
        let (now, Counts { settled, failures, missing_files }) = (time::now(), &self.counts);
        let backlog = locked(&self.book).backlog(now);
        let left = backlog.next_default.map(|deadline| (deadline / 1000) as i64 - now);
        let [can_sell, damaged] =
            [locked(&self.trouble).is_none().into(), locked(&self.damaged_files).len() as i64];
        for (name, help, value) in [
            ("can_sell", "Whether the desk can sell.", Some(can_sell)),
            ("open_periods", "Periods that have not ended.", Some(backlog.open as i64)),
            (
                "late_periods",
                "Those whose time to be settled passed over an hour ago.",
                Some(backlog.late as i64),
            ),
            ("seconds_to_default", "The time until one of them would pay in full.", left),
            ("damaged_files", "Policy files that cannot be read.", Some(damaged)),
            (
                "missing_files",
                "Policies with the burden on the insurer, and no file here.",
                Some(missing_files.load(Relaxed) as i64),
            ),
        ] {
            let (Some(value), gauge) = (value, IntGauge::new(name, help)?) else { continue };
            gauge.set(value);
            registry.register(Box::new(gauge))?;
        }
        for (name, help, count) in [
            ("settled_total", "Periods that it has settled.", settled),
            ("settle_failures_total", "Things that it could not do to settle.", failures),
        ] {
            let counter = IntCounter::new(name, help)?;
            counter.inc_by(count.load(Relaxed));
            registry.register(Box::new(counter))?;
        }
        Ok(TextEncoder::new().encode_to_string(&registry.gather())?)
    }
}
