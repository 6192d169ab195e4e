//! The index of past days, from public data and with the integers that a proof would use.

use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{Energy, IndexUnit};
use parasol_base::time::{DateRange, UtcOffset};
use parasol_claim::second::{self, statement::MAX_SAMPLES};
use parasol_claim::{GapRule, Sample, Secret};
use parasol_cover::cover::{Cover, Model, Source, ValueCover, ValueModel, ValueSource};
use parasol_cover::form::{Form, Weighing};
use parasol_files::measures::{Recompute, Record, Sampled};
use parasol_files::radiance::{place_of, Column, Radiance};
use parasol_files::series::Series;
use parasol_irradiance::heliosat::piecewise_clear_sky_index;
use parasol_irradiance::roof::Roof;
use parasol_irradiance::sampling::{albedo, fill_gaps, nearest};
use parasol_irradiance::weights::{fixed_value_weight, INDEX_SCALE, VALUE_INDEX_SCALE};
use parasol_irradiance::{gridded, Gap};

const SPARSE: &str = "; if the scans are sparse, raise the tolerance";
const NO_NIGHTS: &str = "; if the file leaves out the nights, give its --site";

/// The index over some days.
#[non_exhaustive]
pub struct Estimate {
    /// The index.
    pub index: Energy,
    /// What it would be with no cloud, or for turbines running flat out.
    pub ideal: Energy,
    /// What it would be with Heliosat-2's piecewise curve, which the measure `albedo` cannot use.
    pub piecewise: Energy,
    /// The samples of all sources.
    pub samples: usize,
    /// How many of them were gaps.
    pub gaps: usize,
    /// Each sample time, with its part of the index.
    pub parts: Vec<(i64, Energy)>,
}

/// The samples, unless a provider would sign "no data" and so void the period.
fn within_limit<V: Copy>(
    sampled: Sampled<V>,
    rule: GapRule,
    advice: Option<&str>,
) -> Result<(Vec<V>, usize)> {
    let why = sampled.describe_gaps();
    let advice = advice.filter(|_| sampled.causes.contains_key(&Gap::Missing)).unwrap_or_default();
    let fault = match rule.allows(sampled.gaps.len(), sampled.counted) {
        true => "and some have nothing to be filled from".into(),
        false => format!("which is past the gap limit of {}", rule.limit),
    };
    let samples = sampled
        .samples
        .with_context(|| format!("the period would be void: {why}, {fault}{advice}"))?;
    Ok((samples, sampled.gaps.len()))
}

impl Estimate {
    /// By the measure `albedo`, from each source's radiance file for each place. Fails where a
    /// provider would have no data.
    pub fn new(cover: &Cover, files: &[Vec<Radiance>], days: DateRange) -> Result<Self> {
        let model = cover.model(days)?;
        let (mut samples, mut gaps) = (Vec::new(), 0);
        for (source, files) in cover.sources.iter().zip(files) {
            let (mut filled, mut missing) = (Vec::new(), 0);
            for (cells, file) in cover.cells(source).chunks(source.columns.len()).zip(files) {
                for cell in cells {
                    let scans = file.scans(Column::of(cell))?;
                    let found: Vec<_> = model
                        .times
                        .iter()
                        .map(|time| {
                            nearest(scans, place_of(cell), *time, cover.gaps.tolerance_seconds)
                        })
                        .collect();
                    missing += found.iter().filter(|sample| sample.is_none()).count();
                    filled.extend(
                        fill_gaps(&model.times, &found, cover.gaps.reach_seconds)
                            .context("the radiance file has no usable scan on those days")?,
                    );
                }
            }
            ensure!(
                cover.gaps.allows(missing, filled.len()),
                "{missing} of {} samples have no usable scan within {} s, which is past the gap \
                 limit of {}{SPARSE}",
                filled.len(),
                cover.gaps.tolerance_seconds,
                cover.gaps.limit
            );
            gaps += missing;
            samples.push(filled);
        }
        Self::from_samples(&model, &samples.iter().map(Vec::as_slice).collect::<Vec<_>>(), gaps)
    }

    /// By the other measures, from each source's record for each place. Fails likewise.
    pub fn of_values(cover: &ValueCover, records: &[Vec<Record>], days: DateRange) -> Result<Self> {
        Self::of_model(cover, &cover.model(days)?, records)
    }

    /// The same for a cover on a roof.
    #[doc(hidden)]
    pub fn on_roof(
        cover: &ValueCover,
        roof: &Roof,
        records: Vec<Record>,
        days: DateRange,
    ) -> Result<Self> {
        Self::of_model(cover, &cover.model_on(roof, days)?, &[records])
    }

    fn of_model(cover: &ValueCover, model: &ValueModel, records: &[Vec<Record>]) -> Result<Self> {
        let (mut values, mut gaps, mut parts) = (Vec::new(), 0, Vec::new());
        for (source, records) in records.iter().enumerate().take(cover.sources.len()) {
            let request = cover.request(model, source, Secret([0; 32]), [[0; 32]; 2]);
            let advice = (!request.reads_series()).then_some(SPARSE);
            let (own, own_gaps) = within_limit(request.recompute(records)?, cover.gaps, advice)?;
            let timed = request.times.iter().cycle().zip(&own).enumerate();
            parts.extend(
                timed.map(|(index, (time, value))| (*time, model.part(source, index, *value))),
            );
            values.push(own);
            gaps += own_gaps;
        }
        let terms = ValueSource::round(model, 0.0, Secret([0; 32]))?;
        let weighed =
            Self::weighing(&terms, &values, cover.unit().of(model.clear_total()), gaps, parts)?;
        let index = cover.unit().of(weighed.index.value + model.constant());
        Ok(Self { index, piecewise: index, ..weighed })
    }

    /// By the measure `irradiance`, for one series. Without its `place`, a night that it leaves out
    /// is a gap. There is no model of the sky here, so the ideal is NaN.
    pub fn of_series(
        series: &Series,
        place: Option<[f64; 2]>,
        days: DateRange,
        utc_offset: UtcOffset,
        every_minutes: u16,
        rule: GapRule,
    ) -> Result<Self> {
        let (span, step) = (days.span(utc_offset), u32::from(every_minutes) * 60);
        let steps = (span.end - span.start).checked_div(step.into());
        ensure!(
            every_minutes <= 240 && 1440u16.is_multiple_of(every_minutes),
            "the minutes between samples must divide a day, and be at most 240"
        );
        ensure!(
            steps.is_some_and(|steps| steps <= MAX_SAMPLES.into()),
            "a period has at most {MAX_SAMPLES} samples; sample less often"
        );
        place.map_or(Ok(()), |place| series.check_place(place))?;
        let times = gridded::step_times(span, step);
        let found = gridded::values(&series.0, place, &times, step, utc_offset.seconds);
        let advice = place.is_none().then_some(NO_NIGHTS);
        let (values, gaps) =
            within_limit(Sampled::of_irradiance(&[found], &times, rule), rule, advice)?;

        let hours = f64::from(step) / 3600.0;
        let part =
            |(time, value): (i64, &u64)| (time, hours * *value as f64 / gridded::VALUE_SCALE);
        let weights = vec![vec![fixed_value_weight(hours)?; values.len()]];
        let terms =
            second::IndexTerms { intercept: 0, expected: 0, blinding: Secret([0; 32]), weights };
        let parts = times.into_iter().zip(&values).map(part).collect();
        Self::weighing(&terms, &[values], IndexUnit::KwhPerM2.of(f64::NAN), gaps, parts)
    }

    fn weighing(
        terms: &second::IndexTerms,
        values: &[Vec<u64>],
        ideal: Energy,
        gaps: usize,
        parts: Vec<(i64, f64)>,
    ) -> Result<Self> {
        let index = terms.evaluate(&values.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let index = index.context("the values do not match the weights")?;
        let index = ideal.unit.of(index.to_f64() / VALUE_INDEX_SCALE);
        let samples = values.iter().map(Vec::len).sum();
        let parts = parts.into_iter().map(|(time, part)| (time, ideal.unit.of(part))).collect();
        Ok(Self { index, ideal, piecewise: index, samples, gaps, parts })
    }

    /// From samples, as providers return them.
    pub(crate) fn from_samples(model: &Model, samples: &[&[Sample]], gaps: usize) -> Result<Self> {
        let index = Source::round(model, 0.0, Secret([0; 32]))?
            .evaluate(samples)
            .context("the samples do not match the weights")?;
        let albedo = |source: usize, index: usize| albedo(samples[source][index]);
        let piecewise = model.by_time(|term, source, index| {
            term.clear_kwh_per_m2
                * piecewise_clear_sky_index(term.bounds.cloud_index(albedo(source, index)))
        });
        let parts = model.by_time(|term, source, index| term.kwh_per_m2(albedo(source, index)));
        let of = |value| IndexUnit::KwhPerM2.of(value);
        Ok(Self {
            index: of(index.to_f64() / INDEX_SCALE),
            ideal: of(model.clear_total()),
            piecewise: of(piecewise.iter().sum()),
            samples: samples.iter().map(|samples| samples.len()).sum(),
            gaps,
            parts: model.times.iter().copied().zip(parts.into_iter().map(of)).collect(),
        })
    }
}
