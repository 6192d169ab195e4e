//! The index of past days, in fields that are named for sunlight.

use super::NAMED;
use crate::residual::Residual;
use anyhow::Result;
use parasol_base::time::{DateRange, UtcOffset};
use parasol_claim::{GapRule, Sample};
use parasol_cover::cover::{Cover, Model, ValueCover};
use parasol_files::{history::History, measures::Record, radiance::Radiance, series::Series};

/// The index over some days.
pub struct Estimate {
    /// The index.
    pub kwh_per_m2: f64,
    /// What it would be with no cloud.
    pub clear_sky_kwh_per_m2: f64,
    /// What it would be with Heliosat-2's piecewise curve, which the measure `albedo` cannot use.
    pub piecewise_kwh_per_m2: f64,
    /// The samples of all sources.
    pub samples: usize,
    /// How many of them were gaps.
    pub gaps: usize,
    /// Each sample time, with its part of the index.
    pub parts: Vec<(i64, f64)>,
}

impl Estimate {
    /// As [`crate::Estimate::new`].
    pub fn new(cover: &Cover, files: &[Vec<Radiance>], days: DateRange) -> Result<Self> {
        crate::Estimate::new(cover, files, days).map(Self::released)
    }

    /// As [`crate::Estimate::of_values`].
    pub fn of_values(cover: &ValueCover, records: &[Vec<Record>], days: DateRange) -> Result<Self> {
        crate::Estimate::of_values(cover, records, days).map(Self::released)
    }

    /// As [`crate::Estimate::of_series`].
    pub fn of_series(
        series: &Series,
        place: Option<[f64; 2]>,
        days: DateRange,
        utc_offset: UtcOffset,
        every_minutes: u16,
        rule: GapRule,
    ) -> Result<Self> {
        crate::Estimate::of_series(series, place, days, utc_offset, every_minutes, rule)
            .map(Self::released)
    }

    /// From samples, as providers return them.
    pub fn from_samples(model: &Model, samples: &[&[Sample]], gaps: usize) -> Result<Self> {
        crate::Estimate::from_samples(model, samples, gaps).map(Self::released)
    }

    fn released(it: crate::Estimate) -> Self {
        Self {
            kwh_per_m2: it.index.value,
            clear_sky_kwh_per_m2: it.ideal.value,
            piecewise_kwh_per_m2: it.piecewise.value,
            samples: it.samples,
            gaps: it.gaps,
            parts: it.parts.iter().map(|(time, part)| (*time, part.value)).collect(),
        }
    }

    fn current(&self) -> crate::Estimate {
        crate::Estimate {
            index: NAMED.of(self.kwh_per_m2),
            ideal: NAMED.of(self.clear_sky_kwh_per_m2),
            piecewise: NAMED.of(self.piecewise_kwh_per_m2),
            samples: self.samples,
            gaps: self.gaps,
            parts: self.parts.iter().map(|(time, part)| (*time, NAMED.of(*part))).collect(),
        }
    }
}

impl Residual {
    /// As [`Self::of`].
    #[deprecated(note = "use `Residual::of`")]
    pub fn new(
        calibration: &Estimate,
        cover: &Estimate,
        ground: &History,
        site: UtcOffset,
    ) -> Result<Self> {
        Self::of(&calibration.current(), &cover.current(), ground, site)
    }
}
