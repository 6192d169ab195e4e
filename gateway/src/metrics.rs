//! What the gateway tells Prometheus.

use crate::books::Books;
use crate::Office;
use anyhow::Result;
use parasol_base::time;
use parasol_database::values;

/// What the running gateway has last found.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    /// Whether its last round went well.
    pub is_working: bool,
    pub is_reconciled: Option<bool>,
}

impl Office {
    /// The page, in Prometheus's text format.
    pub(crate) fn metrics(&self, findings: Findings) -> Result<String> {
        let now = time::now();
        let (books, [unpaid, open, cases], [held, unsent, unbooked]) =
            self.database.read(|tx| {
                let counts = [
                    "orders WHERE stage = 'waiting'",
                    "orders WHERE stage = 'open'",
                    "sums WHERE state = 'case'",
                ];
                let [waiting, open, cases] = counts.map(|from| tx.count(from, &[]));
                let [held, due, written] = ["held", "due", "written"].map(|state| {
                    let from = "sums WHERE state = $2 AND kind <> 'capital'";
                    tx.total("$1 - MIN(since)", from, values![now, state])
                });
                Ok((Books::read(tx)?, [waiting?, open?, cases?], [held?, due?, written?]))
            })?;
        let metrics = [
            ("working", "Whether its last round went well.", Some(findings.is_working.into())),
            ("reconciled", "Whether its books reconcile.", findings.is_reconciled.map(i64::from)),
            ("waiting_orders", "Orders that wait for money or an offer.", Some(unpaid)),
            ("open_orders", "Covers in force.", Some(open)),
            ("cases", "Cases that wait for an operator.", Some(cases)),
            (
                "paid_order_seconds",
                "The longest that a paid order has waited for its cover.",
                Some(held),
            ),
            (
                "unpaid_payment_seconds",
                "The longest that a payment has waited for the bank.",
                Some(unsent.max(unbooked)),
            ),
            (
                "statement_age_seconds",
                "The time since a statement was booked.",
                Some(now - books.read_at),
            ),
            (
                "statement_gap",
                "Whether a statement waits for an earlier one.",
                Some((!books.gap.is_empty()).into()),
            ),
        ];
        let metrics = metrics.map(|(name, help, value)| (name, help, value.map(|it| it as f64)));
        parasol_service::metrics_page("parasol_gateway", &metrics)
    }
}
