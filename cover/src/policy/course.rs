//! A period's index day by day, as far as it is known.

use super::index::{attested, IndexOf};
use super::{seat::Seat, shared::SharedTerms};
use crate::answer::Answer;
use crate::cover::form::{Kind, Weighing};
use anyhow::{ensure, Context, Result};
use parasol_base::{either, quantity::Energy, time::DAY};

/// One period's index, added up day by day.
#[derive(Clone)]
pub struct Course {
    /// The expected total at the end of each day: the period's, spread as a clear sky's is.
    pub expected: Vec<Energy>,
    /// The measured total at the end of each day so far.
    pub measured: Vec<Energy>,
    /// The samples so far.
    pub samples: usize,
    /// How many of them were gaps.
    pub gaps: usize,
    /// The best tier that it reaches, from zero, once it is measured to its end.
    pub tier: Option<usize>,
}

fn course<S: Kind>(
    index: &IndexOf<S>,
    terms: &SharedTerms,
    period: usize,
    answers: &[Answer],
    until: i64,
) -> Result<Course> {
    let days = terms.periods.get(period).context("the policy has no such period")?.days;
    let (expected, attestations) = (index.period(period)?.expected, attested::<S>(answers)?);
    let model = S::model_on(&terms.cover(&index.sources), terms.roof.as_ref(), days)?;
    let span = days.span(terms.utc_offset);
    let (sizes, length) = (model.sizes(), days.days().count());
    ensure!(sizes.len() == attestations.len(), "its answers do not match its terms");
    let (mut clear, mut measured) = (vec![0.0; length], vec![0.0; length]);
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
    let running = |parts: &[f64], scale: f64| {
        let add = |total: &mut f64, part: &f64| {
            *total += scale * part;
            Some(expected.unit.of(*total))
        };
        parts.iter().scan(0.0, add).collect()
    };
    let reading = (until >= span.end).then(|| index.read(terms, period, answers)).transpose()?;
    let (gaps, samples) = Answer::gaps_and_samples(answers);
    Ok(Course {
        expected: running(&clear, expected.value / clear.iter().sum::<f64>()),
        measured: running(&measured, 1.0),
        samples,
        gaps,
        tier: reading.and_then(|reading| reading.tier.ok()),
    })
}

impl Seat<'_> {
    /// From each source's samples for a period's times before the Unix time `until`.
    #[doc(hidden)]
    pub fn course(&self, period: usize, answers: &[Answer], until: i64) -> Result<Course> {
        either!(self.index, index => course(index, self.terms, period, answers, until))
    }
}
