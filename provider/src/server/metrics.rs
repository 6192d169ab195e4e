//! What a service tells Prometheus. No name or label holds a place, a day or a token.

use crate::record::Verdict;
use crate::store::Store;
use anyhow::Result;
use axum::http::StatusCode;
use parasol_base::time;
use prometheus::core::Collector;
use prometheus::{Histogram, HistogramOpts, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The store is looked at no more often than this, however often anyone asks.
const LOOK_EVERY: Duration = Duration::from_secs(5);
const REFUSALS: [u16; 10] = [400, 401, 403, 408, 409, 413, 422, 429, 500, 503];
const SECONDS: [f64; 8] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 60.0, 100.0];

pub struct Metrics {
    registry: Registry,
    answers: IntCounterVec,
    refusals: IntCounterVec,
    seconds: Histogram,
    lag: IntGaugeVec,
    store_up: IntGauge,
    tokens: IntGauge,
    looked: Mutex<Option<Instant>>,
}

fn kind(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Data => "attestation",
        Verdict::NoData => "notice",
    }
}

fn registered<M: Collector + Clone + 'static>(registry: &Registry, metric: M) -> Result<M> {
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let registry = Registry::new_custom(Some("parasol_provider".into()), None)?;
        let counter = |name: &str, label: &str, help: &str| {
            registered(&registry, IntCounterVec::new(Opts::new(name, help), &[label])?)
        };
        let gauge = |name: &str, help: &str| registered(&registry, IntGauge::new(name, help)?);
        let seconds = HistogramOpts::new("answer_seconds", "The time to give an answer.");
        let lag = Opts::new("ingest_lag_seconds", "The age of the newest data in the store.");
        let metrics = Self {
            answers: counter("answers_total", "kind", "Answers given, repeats included.")?,
            refusals: counter("refusals_total", "status", "Requests that got no answer.")?,
            seconds: registered(&registry, Histogram::with_opts(seconds.buckets(SECONDS.into()))?)?,
            lag: registered(&registry, IntGaugeVec::new(lag, &["data"])?)?,
            store_up: gauge("store_up", "Whether the store can be read.")?,
            tokens: gauge("tokens", "The access tokens in force.")?,
            looked: Mutex::new(None),
            registry,
        };
        // A counter that first appears at one shows no increase, and raises no alert.
        for verdict in [Verdict::Data, Verdict::NoData] {
            metrics.answers.with_label_values(&[kind(verdict)]);
        }
        for status in REFUSALS {
            metrics.refusals.with_label_values(&[&status.to_string()]);
        }
        Ok(metrics)
    }

    pub fn answered(&self, verdict: Verdict) {
        self.answers.with_label_values(&[kind(verdict)]).inc();
    }

    pub fn replied(&self, status: StatusCode, after: Duration) {
        match status.is_success() {
            true => self.seconds.observe(after.as_secs_f64()),
            false => self.refusals.with_label_values(&[status.as_str()]).inc(),
        }
    }

    fn look_at(&self, store: &Store) {
        let newest = store.satellite_longitude().and_then(|_| store.newest());
        self.store_up.set(newest.is_ok().into());
        match newest {
            Err(error) => log::error!("{}", error.root_cause()),
            Ok(newest) => newest.iter().for_each(|(data, time)| {
                self.lag.with_label_values(&[data]).set(time::now().saturating_sub(*time));
            }),
        }
    }

    /// The page, in Prometheus's text format. It may block on the store.
    pub fn render(&self, store: &Store, tokens: usize) -> Result<String> {
        // While one caller waits for the store, the others get the figures as they stand.
        let looked = self.looked.try_lock().or_else(|error| match error {
            std::sync::TryLockError::Poisoned(error) => Ok(PoisonError::into_inner(error)),
            std::sync::TryLockError::WouldBlock => Err(()),
        });
        if let Some(mut looked) =
            looked.ok().filter(|at| at.is_none_or(|at| at.elapsed() > LOOK_EVERY))
        {
            self.look_at(store);
            *looked = Some(Instant::now());
        }
        self.tokens.set(tokens as i64);
        Ok(prometheus::TextEncoder::new().encode_to_string(&self.registry.gather())?)
    }
}
