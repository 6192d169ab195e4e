//! A period's sunlight day by day, as far as it is known.

use anyhow::{ensure, Result};
use parasol_base::time::DAY;
use parasol_cover::form::{AttestationFor, Form, Weighing};
use parasol_cover::policy_file::{PeriodOf, PolicyOf};
use parasol_files::strings::Strings;

/// A policy together with its providers' answers.
pub trait Readings {
    /// Where missing answers are asked for.
    type Providers;

    /// The number of periods.
    fn periods(&self) -> usize;

    /// The sunlight of one period, from zero, if any of it is known.
    fn sunlight(
        &self,
        index: usize,
        providers: &Self::Providers,
        strings: &Strings,
    ) -> Result<Option<Sunlight>>;
}

/// One period's sunlight.
pub struct Sunlight {
    /// The expected total at the end of each day: the period's, spread as a clear sky's is.
    pub expected: Vec<f64>,
    /// The measured total at the end of each day so far.
    pub measured: Vec<f64>,
    /// The samples so far.
    pub samples: usize,
    /// How many of them were gaps.
    pub gaps: usize,
}

fn running_totals(parts: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut total = 0.0;
    let add = |part| {
        total += part;
        total
    };
    parts.map(add).collect()
}

impl Sunlight {
    /// From each source's samples for the period's times before the Unix time `until`.
    pub fn new<S: Form>(
        policy: &PolicyOf<S>,
        period: &PeriodOf<S>,
        attestations: &[AttestationFor<S>],
        until: i64,
    ) -> Result<Self> {
        let (model, span) =
            (policy.cover.model(period.days)?, period.days.span(policy.cover.utc_offset));
        let (sizes, days) = (model.sizes(), period.days.days().count());
        ensure!(sizes.len() == attestations.len(), "its answers do not match its terms");
        let (mut clear, mut measured) = (vec![0.0; days], vec![0.0; days]);
        for (source, (size, data)) in sizes.into_iter().zip(attestations).enumerate() {
            let times = model.times_of(source);
            let count = times.partition_point(|time| *time < until);
            ensure!(
                data.samples.len() == size / times.len() * count,
                "its answers do not match its terms"
            );
            for index in 0..size {
                let (cell, time) = (index / times.len(), index % times.len());
                let day = ((times[time] - span.start) / DAY) as usize;
                clear[day] += model.clear_part(source, index);
                if time < count {
                    measured[day] += model.part(source, index, data.samples[cell * count + time]);
                }
            }
        }
        measured.truncate(((until.clamp(span.start, span.end) - span.start) / DAY) as usize);
        // In a polar night no day is any clearer than another.
        if model.clear_total() <= 0.0 {
            clear.fill(1.0);
        }
        let scale = period.expected_kwh_per_m2 / clear.iter().sum::<f64>();
        Ok(Self {
            expected: running_totals(clear.iter().map(|clear| scale * clear)),
            measured: running_totals(measured.into_iter()),
            samples: attestations.iter().map(|data| data.samples.len()).sum(),
            gaps: attestations.iter().map(|data| data.gaps.len()).sum(),
        })
    }

    /// Each period's sunlight from kept answers and from the providers, and why any is missing.
    pub fn gather<R: Readings>(
        dossier: &R,
        providers: &R::Providers,
        strings: &Strings,
    ) -> (Vec<Option<Self>>, Vec<String>) {
        let mut warnings = Vec::new();
        let period = |index: usize| {
            let sunlight = dossier.sunlight(index, providers, strings);
            sunlight
                .map_err(|error| {
                    warnings.push(format!("period {} is left out: {error:#}", index + 1))
                })
                .ok()
                .flatten()
        };
        ((0..dossier.periods()).map(period).collect(), warnings)
    }

    /// The total so far.
    pub fn total(&self) -> f64 {
        self.measured.last().copied().unwrap_or(0.0)
    }

    /// The total so far, as a share of what was expected by then.
    pub fn share(&self) -> f64 {
        self.measured
            .iter()
            .zip(&self.expected)
            .next_back()
            .map_or(0.0, |(measured, expected)| measured / expected.max(1e-9))
    }

    /// Whether the period has been measured to its end.
    pub fn is_whole(&self) -> bool {
        self.measured.len() == self.expected.len()
    }
}
