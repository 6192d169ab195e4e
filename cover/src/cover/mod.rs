//! The readable definition of a policy's index, from which its requests and weights follow.

mod albedo;
pub(crate) mod form;
mod plant;
mod roof;
mod values;

pub use albedo::{Model, Source};
#[doc(hidden)]
pub use form::{SourceView, Subject};
pub use plant::{Machines, Plant};
pub use values::{ValueModel, ValueSource};

use anyhow::{ensure, Result};
use form::Form;
use parasol_base::time::{DateRange, UtcOffset, DAY};
use parasol_base::{document::Either, quantity::IndexUnit};
use parasol_claim::{
    BasisPoints, Cell, GapRule, SizeClass, MAX_CELLS, MAX_SOURCES, MAX_SPAN_SECONDS,
};
use parasol_files::radiance::Column;
use parasol_irradiance::{sampling, Site};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The minutes between samples unless the terms say otherwise.
pub const STANDARD_MINUTES: u16 = 15;
/// The same for a roof.
#[doc(hidden)]
pub const ROOF_MINUTES: u16 = 60;
/// No history has shorter steps, and a replay must weigh the very steps that settle.
pub(crate) const DIRECT_STEPS: &str = "with the direct sunlight, every_minutes is 60 or more";
/// The gap rule unless the terms say otherwise. The tolerance suits scans up to 15 minutes apart.
pub const STANDARD_GAPS: GapRule =
    GapRule { tolerance_seconds: 450, reach_seconds: 5400, limit: BasisPoints(1000) };
/// The band of `clear-sky-index` where neither the terms nor a radiance file says.
pub const STANDARD_BAND: u8 = 2;
/// Degrees east of the satellite unless the terms say otherwise.
pub const GOES_EAST: f64 = -75.2;

/// One of the places that the index averages.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Place {
    /// Where it is.
    pub site: Site,
    /// Its weight against the other places'.
    pub weight: f64,
}

/// A cover by the measure `albedo`, for the first statement.
pub type Cover = CoverOf<Source>;
/// A cover by the other measures, for the second.
pub type ValueCover = CoverOf<ValueSource>;
pub(crate) type AnyCover = Either<Cover, ValueCover>;

/// Where and how sunlight is measured.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CoverOf<S> {
    /// When days begin.
    pub utc_offset: UtcOffset,
    /// The minutes between samples.
    pub every_minutes: u16,
    /// A factor on the whole index, from a fit against a ground meter.
    pub correction: f64,
    /// The rule for gaps.
    pub gaps: GapRule,
    /// The places.
    pub places: Vec<Place>,
    /// The sources.
    pub sources: Vec<S>,
}

impl Place {
    /// Its latitude and longitude.
    pub fn degrees(&self) -> [f64; 2] {
        [self.site.latitude, self.site.longitude]
    }
}

impl<S: Form> CoverOf<S> {
    pub(crate) fn validate_places(&self) -> Result<()> {
        ensure!(
            (1..=MAX_CELLS).contains(&self.places.len()),
            "a policy covers 1 to {MAX_CELLS} sites"
        );
        for Place { site, .. } in &self.places {
            site.validate()?;
            let apart =
                (f64::from(self.utc_offset.seconds) / 240.0 - site.longitude).rem_euclid(360.0);
            ensure!(
                apart.min(360.0 - apart) <= 135.0,
                "the UTC offset is more than nine hours from the site's solar time; check both signs (west is negative)"
            );
        }
        Ok(())
    }

    /// Checks the limits.
    pub fn validate(&self) -> Result<()> {
        self.validate_places()?;
        ensure!((1..=240).contains(&self.every_minutes), "every_minutes must be from 1 to 240");
        ensure!((0.5..=2.0).contains(&self.correction), "the correction must be from 0.5 to 2");
        ensure!(
            (1..=MAX_SOURCES as usize).contains(&self.sources.len()),
            "a policy has 1 to {MAX_SOURCES} sources"
        );
        let mut weights =
            self.places.iter().map(|place| place.weight).chain(self.sources.iter().map(S::weight));
        ensure!(
            weights.all(|weight| (1e-6..=1e9).contains(&weight)),
            "every weight must be above zero"
        );
        self.sources.iter().try_for_each(|source| source.validate(self))
    }

    /// The index over those days.
    pub fn model(&self, days: DateRange) -> Result<S::Model> {
        self.validate()?;
        let span = days.span(self.utc_offset);
        ensure!(span.end - span.start <= MAX_SPAN_SECONDS, "a period is at most five years long");
        S::model(self, days)
    }

    /// The seconds between samples.
    pub fn step_seconds(&self) -> u32 {
        u32::from(self.every_minutes) * 60
    }

    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        match self.sources.iter().any(|source| source.plant().is_some()) {
            true => IndexUnit::Kwh,
            false => IndexUnit::KwhPerM2,
        }
    }

    /// The places that a source reads: its plant's, or else all.
    pub fn places_of(&self, source: &S) -> &[Place] {
        self.places_at(source.plant())
    }

    pub(crate) fn places_at(&self, plant: Option<&Plant>) -> &[Place] {
        match plant {
            Some(plant) => {
                self.places.get(plant.place).map(std::slice::from_ref).unwrap_or_default()
            }
            None => &self.places,
        }
    }

    /// Those cells around each of a source's places, in the order of their samples.
    fn cells_of(&self, source: &S, columns: &[Column]) -> Vec<Cell> {
        let around = |place: &Place| {
            let degrees = place.degrees();
            columns.iter().map(move |column| column.at(degrees))
        };
        self.places_of(source).iter().flat_map(around).collect()
    }

    /// The sample times of `span` at which the sun is up at each of `places`.
    fn daylight_times(&self, places: &[Place], span: Range<i64>) -> Vec<i64> {
        let places: Vec<_> = places.iter().map(Place::degrees).collect();
        sampling::daylight_times(&places, span, self.step_seconds())
    }

    /// A little under how many of those there are. The sun's place takes microseconds to find, so
    /// only some of the times are tried, spread evenly over the days and over the hours.
    pub(crate) fn rough_daylight(&self, places: &[Place], span: Range<i64>) -> usize {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        const MARGIN: f64 = 0.97;
        let (step, length) = (i64::from(self.step_seconds()), span.end - span.start);
        let (steps, tries) = (length / step, (10_000 / places.len()).max(500) as i64);
        if steps <= tries {
            return self.daylight_times(places, span).len();
        }
        let is_day = |turn: &i64| {
            let (day, hour) = (length / DAY * turn / tries, (*turn as f64 * GOLDEN).fract());
            let start = span.start + (day * DAY + (hour * DAY as f64) as i64) / step * step;
            !self.daylight_times(places, start..start + step).is_empty()
        };
        (MARGIN * steps as f64 * (0..tries).filter(is_day).count() as f64 / tries as f64) as usize
    }

    /// The share of the index that one of a source's `cells` cells at a place makes up. For panels
    /// that is its kWh from each kWh/m².
    fn share(&self, place: &Place, source: &S, cells: usize) -> f64 {
        if let Some(plant) = source.plant() {
            return plant.net_kw() / cells as f64;
        }
        let all_weight = self.places.iter().map(|place| place.weight).sum::<f64>()
            * self.sources.iter().map(S::weight).sum::<f64>();
        self.correction * place.weight * source.weight() / all_weight / cells as f64
    }
}

fn too_many_samples() -> String {
    format!(
        "a period has at most {} samples; sample less often, or use fewer cells or shorter periods",
        SizeClass::MAX.0
    )
}

fn past_chain_limit(samples: usize, most: u32) -> String {
    format!(
        "a period has {samples} samples, and this chain proves at most {most}; raise \
         every_minutes or use fewer cells"
    )
}
