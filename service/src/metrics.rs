//! Figures for Prometheus.

use anyhow::Result;
use prometheus::{Counter, Gauge, Registry, TextEncoder};

/// A metric's name, its meaning, and its value if it has one. A counter's name ends in `_total`.
pub type Metric = (&'static str, &'static str, Option<f64>);

/// The page in Prometheus's text format, with `prefix` before each name.
pub fn metrics_page(prefix: &str, metrics: &[Metric]) -> Result<String> {
    let registry = Registry::new_custom(Some(prefix.into()), None)?;
    for (name, help, value) in metrics.iter().copied() {
        let Some(value) = value else { continue };
        if name.ends_with("_total") {
            let counter = Counter::new(name, help)?;
            counter.inc_by(value);
            registry.register(Box::new(counter))?;
        } else {
            let gauge = Gauge::new(name, help)?;
            gauge.set(value);
            registry.register(Box::new(gauge))?;
        }
    }
    Ok(TextEncoder::new().encode_to_string(&registry.gather())?)
}
