//! What the desk tells Prometheus. None of it says more of a policy than the chain does.

use super::{locked, Desk};
use anyhow::Result;
use parasol_base::time;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// What its work has come to since the desk started.
#[derive(Default)]
pub(super) struct Counts {
    pub settled: AtomicU64,
    pub failures: AtomicU64,
    /// The insurer's policies whose burden it bears, and whose file the desk lacks.
    pub missing_files: AtomicU64,
    /// How long its latest look at the chain and the book took, in microseconds.
    pub look: AtomicU64,
    pub is_gateway_silent: AtomicBool,
}

impl Desk {
    /// The page, in Prometheus's text format.
    pub(super) fn metrics(&self) -> Result<String> {
        let (now, counts) = (time::now(), &self.counts);
        let backlog = self.book.backlog(now)?;
        let left = (backlog.next_default > 0).then(|| (backlog.next_default / 1000 - now) as f64);
        let count = |it: &AtomicU64| Some(it.load(Relaxed) as f64);
        let is_heard = self
            .settings
            .catalogue
            .gateway
            .as_ref()
            .map(|_| !counts.is_gateway_silent.load(Relaxed));
        let can_sell = locked(&self.trouble).is_none();
        let metrics = [
            ("can_sell", "Whether the desk can sell.", Some(can_sell.into())),
            ("gateway_up", "Whether the gateway answers it.", is_heard.map(f64::from)),
            (
                "unpaid_orders",
                "Orders that wait for a transfer.",
                Some(backlog.unpaid_orders as f64),
            ),
            ("open_periods", "Periods that have not ended.", Some(backlog.open as f64)),
            (
                "late_periods",
                "Those whose time to be settled passed over an hour ago.",
                Some(backlog.late as f64),
            ),
            ("seconds_to_default", "The time until one of them would pay in full.", left),
            ("damaged_files", "Policy files that cannot be read.", Some(backlog.damaged as f64)),
            (
                "missing_files",
                "Policies with the burden on the insurer, and no file here.",
                count(&counts.missing_files),
            ),
            (
                "look_seconds",
                "How long its latest round of the book took.",
                count(&counts.look).map(|it| it / 1e6),
            ),
            ("settled_total", "Periods that it has settled.", count(&counts.settled)),
            (
                "settle_failures_total",
                "Things that it could not do to settle.",
                count(&counts.failures),
            ),
        ];
        parasol_service::metrics_page("parasol_desk", &metrics)
    }
}
