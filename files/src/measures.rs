//! From public data to the samples that answer a request. Providers, estimates and audits all go
//! through here, so that they agree to the last unit.

use crate::history::Interval;
use crate::radiance::{place_of, Column, Radiance};
use crate::series::Series;
use crate::wind::Wind;
use anyhow::{bail, ensure, Result};
use parasol_claim::second::{self, Measure};
use parasol_claim::{BasisPoints, Cell, GapRule, Query, Request, Sample};
use parasol_irradiance::clear_sky_index::{self, View};
use parasol_irradiance::sampling::{fill_gaps_of, nearest, Scan};
use parasol_irradiance::{gridded, wind, Gap};
use std::collections::BTreeMap;

const _: () = assert!(wind::BANDS == second::WIND_BANDS);

const NEEDS_DIRECT: &str = "this source is made from the global sunlight and the direct";

/// What was found for one cell at each time.
pub type Found<V> = Vec<Result<V, Gap>>;

/// Samples under their gap rule.
pub struct Sampled<V> {
    /// Every sample, with the gaps filled; `None` past the gap limit, or if one cannot be filled.
    pub samples: Option<Vec<V>>,
    /// The gaps, by index.
    pub gaps: Vec<u32>,
    /// How many gaps each cause made.
    pub causes: BTreeMap<Gap, usize>,
    /// The samples that the gap limit is a share of.
    pub counted: usize,
}

impl<V: Copy> Sampled<V> {
    /// Applies the gap rule to each cell's findings.
    pub fn new(found: &[Found<V>], times: &[i64], rule: GapRule) -> Self {
        Self::under(found, times, rule, |_| true, fill_gaps_of)
    }

    /// `counts` says which samples the limit is a share of, and `fill` fills one cell's gaps.
    fn under(
        found: &[Found<V>],
        times: &[i64],
        rule: GapRule,
        counts: fn(&V) -> bool,
        fill: impl Fn(&[i64], &[Option<V>], u32) -> Option<Vec<V>>,
    ) -> Self {
        let (mut gaps, mut causes, mut counted) = (Vec::new(), BTreeMap::new(), 0);
        for (index, sample) in (0..).zip(found.iter().flatten()) {
            counted += usize::from(sample.as_ref().map_or(true, counts));
            if let Err(cause) = sample {
                gaps.push(index);
                *causes.entry(*cause).or_default() += 1;
            }
        }
        let fill = |cell: &Found<V>| {
            let known: Vec<_> = cell.iter().map(|sample| sample.ok()).collect();
            fill(times, &known, rule.reach_seconds)
        };
        let filled = || found.iter().map(fill).collect::<Option<Vec<_>>>();
        let samples = rule.allows(gaps.len(), counted).then(filled).flatten();
        Self { samples: samples.map(|cells| cells.concat()), gaps, causes, counted }
    }

    /// The gaps in words.
    pub fn describe_gaps(&self) -> String {
        let causes = self.causes.iter().map(|(cause, count)| format!("{count} for {cause}"));
        let causes = causes.collect::<Vec<_>>().join(", ");
        format!("{} of {} samples are gaps ({causes})", self.gaps.len(), self.counted)
    }
}

impl Sampled<u64> {
    /// As [`Self::new`], for a product's irradiance. The night neither dilutes the share of gaps
    /// nor fills one.
    pub fn of_irradiance(found: &[Found<u64>], times: &[i64], rule: GapRule) -> Self {
        Self::under(found, times, rule, |value| *value > 0, gridded::fill_gaps)
    }

    /// The same for each cell's global and direct sunlight, which have the same gaps. The global
    /// alone tells day from night.
    fn of_both(found: &[Found<u64>], times: &[i64], rule: GapRule) -> Self {
        let global: Vec<_> = found.iter().step_by(2).cloned().collect();
        let Self { samples, counted, .. } = Self::of_irradiance(&global, times, rule);
        let both = Self::of_irradiance(found, times, GapRule { limit: BasisPoints::WHOLE, ..rule });
        Self { samples: samples.and(both.samples), counted: 2 * counted, ..both }
    }

    /// Applies the gap rule of the request's measure.
    pub fn of_request(found: &[Found<u64>], request: &second::Request) -> Self {
        match request.measure {
            Measure::ClearSkyIndex { .. } => Self::new(found, &request.times, request.gaps),
            Measure::Irradiance { .. } if request.measure.has_direct() => {
                Self::of_both(found, &request.times, request.gaps)
            }
            Measure::Irradiance { .. } => Self::of_irradiance(found, &request.times, request.gaps),
            // A gap is one in every band, and all of them copy the same day.
            Measure::Wind { .. } => {
                Self::under(found, &request.times, request.gaps, |_| true, gridded::fill_gaps)
            }
        }
    }
}

/// A measure's name and the version of it that this release computes.
pub fn name_and_version(measure: &Measure) -> (&'static str, u16) {
    match measure {
        Measure::ClearSkyIndex { .. } => ("clear-sky-index", clear_sky_index::VERSION),
        Measure::Irradiance { .. } if measure.has_direct() => ("irradiance", second::WITH_DIRECT),
        Measure::Irradiance { .. } => ("irradiance", gridded::VERSION),
        Measure::Wind { .. } => ("wind", wind::VERSION),
    }
}

/// A version of a measure that this release does not have.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("version {1} of the measure {0} is not in this release; upgrade Parasol")]
pub struct UnknownVersion(&'static str, u16);

/// Fails unless this release computes that version of the measure.
pub fn ensure_known(measure: &Measure) -> Result<(), UnknownVersion> {
    let (Measure::ClearSkyIndex { version, .. }
    | Measure::Irradiance { version, .. }
    | Measure::Wind { version, .. }) = measure;
    let (name, known) = name_and_version(measure);
    (*version == known).then_some(()).ok_or(UnknownVersion(name, *version))
}

/// What a measure reads of one cell.
#[derive(Clone, Copy)]
pub enum CellData<'a> {
    /// Scans in the request's band, in order of time.
    Scans(&'a [Scan]),
    /// The intervals of a [`Series`].
    Intervals(&'a [Interval]),
    /// The wind at the request's height.
    Wind(&'a [wind::Reading]),
}

/// One cell's values for a valid request, for each of its bands.
pub fn values(request: &second::Request, cell: &Cell, data: CellData) -> Result<Vec<Found<u64>>> {
    ensure_known(&request.measure)?;
    ensure!(!request.measure.has_direct(), NEEDS_DIRECT);
    let ([latitude, longitude], times) = (place_of(cell), &request.times);
    match (&request.measure, data) {
        (
            Measure::ClearSkyIndex { band, satellite_longitude_microdegrees, .. },
            CellData::Scans(scans),
        ) => {
            let satellite_longitude = f64::from(*satellite_longitude_microdegrees) / 1e6;
            let view = View { latitude, longitude, satellite_longitude, band: *band };
            Ok(vec![clear_sky_index::values(&view, scans, times, request.gaps.tolerance_seconds)])
        }
        (
            Measure::Irradiance { step_seconds, utc_offset_seconds, .. },
            CellData::Intervals(series),
        ) => {
            let place = Some([latitude, longitude]);
            Ok(vec![gridded::values(series, place, times, *step_seconds, *utc_offset_seconds)])
        }
        (Measure::Wind { .. }, CellData::Wind(series)) => Ok(wind::values(series, times)),
        (Measure::Wind { .. }, _) => bail!("wind is made from a series of its speed"),
        (Measure::ClearSkyIndex { .. }, _) => bail!("clear-sky-index is made from radiance"),
        (Measure::Irradiance { .. }, _) => bail!("irradiance is made from a product's series"),
    }
}

/// As [`values`], where the measure has the direct sunlight too.
#[doc(hidden)]
pub fn with_direct(
    request: &second::Request,
    cell: &Cell,
    series: [&[Interval]; 2],
) -> Result<Vec<Found<u64>>> {
    let Measure::Irradiance { step_seconds, .. } = request.measure else { bail!(NEEDS_DIRECT) };
    Ok(gridded::with_direct(series, place_of(cell), &request.times, step_seconds).into())
}

/// Someone's own copy of one place's public data.
pub enum Record {
    /// Imagery.
    Radiance(Radiance),
    /// A gridded product.
    Series(Series),
    /// A series of wind speed.
    Wind(Wind),
}

impl Record {
    fn scans(&self, cell: &Cell, band: u8) -> Result<&[Scan]> {
        let Self::Radiance(file) = self else { bail!("this source is made from radiance") };
        ensure!(file.band.is_none_or(|own| own == band), "a radiance file is not of band {band}");
        file.scans(Column::of(cell))
    }
}

/// A request whose answer anyone can work out.
pub trait Recompute: Query {
    /// Whether it is made from a product's series, and not from radiance.
    fn reads_series(&self) -> bool;
    /// The height of the wind that it is made from, if it is.
    fn wind_height_m(&self) -> Option<u16> {
        None
    }
    /// What a provider that held `records`, one for each place, would attest. Where the direct
    /// sunlight is asked for, each place's global series is followed by its direct one.
    fn recompute(&self, records: &[Record]) -> Result<Sampled<Self::Datum>>;
    /// A sample as a number to show: an albedo, a clear-sky index, kW/m² or hours.
    fn number(sample: Self::Datum) -> f64;
}

/// `find` for each cell of a request, with its place's record.
fn each_cell<R: Query, T>(
    request: &R,
    records: &[T],
    find: impl Fn(&Cell, &T) -> Result<Vec<Found<R::Datum>>>,
) -> Result<Vec<Found<R::Datum>>> {
    request.validate()?;
    let cells = request.scope().cells;
    ensure!(cells.len().is_multiple_of(records.len()), "each site needs a file of its own");
    let places = cells.chunks(cells.len() / records.len()).zip(records);
    let found = places.flat_map(|(cells, record)| cells.iter().map(|cell| find(cell, record)));
    Ok(found.collect::<Result<Vec<_>>>()?.concat())
}

impl Recompute for Request {
    fn reads_series(&self) -> bool {
        false
    }

    fn recompute(&self, records: &[Record]) -> Result<Sampled<Sample>> {
        let found = each_cell(self, records, |cell, record| {
            let (scans, tolerance) = (record.scans(cell, self.band)?, self.gaps.tolerance_seconds);
            let sample = |time: &i64| nearest(scans, place_of(cell), *time, tolerance);
            Ok(vec![self.times.iter().map(|time| sample(time).ok_or(Gap::Missing)).collect()])
        })?;
        Ok(Sampled::new(&found, &self.times, self.gaps))
    }

    fn number(sample: Sample) -> f64 {
        parasol_irradiance::sampling::albedo(sample)
    }
}

impl Recompute for second::Request {
    fn reads_series(&self) -> bool {
        !matches!(self.measure, Measure::ClearSkyIndex { .. })
    }

    fn wind_height_m(&self) -> Option<u16> {
        match self.measure {
            Measure::Wind { height_m, .. } => Some(height_m),
            _ => None,
        }
    }

    fn recompute(&self, records: &[Record]) -> Result<Sampled<u64>> {
        if self.measure.has_direct() {
            let (pairs, []) = records.as_chunks() else { bail!(NEEDS_DIRECT) };
            let found = each_cell(self, pairs, |cell, pair| {
                let [Record::Series(global), Record::Series(direct)] = pair else {
                    bail!(NEEDS_DIRECT)
                };
                with_direct(self, cell, [&global.0, &direct.0])
            })?;
            return Ok(Sampled::of_request(&found, self));
        }
        let found = each_cell(self, records, |cell, record| {
            let data = match (&self.measure, record) {
                (Measure::ClearSkyIndex { band, .. }, _) => {
                    CellData::Scans(record.scans(cell, *band)?)
                }
                (_, Record::Series(series)) => CellData::Intervals(&series.0),
                (_, Record::Wind(wind)) => {
                    let is_at_height = self.wind_height_m().is_none_or(|it| it == wind.height_m);
                    ensure!(
                        is_at_height,
                        "the wind is at {} m, which is not the source's height",
                        wind.height_m
                    );
                    CellData::Wind(&wind.readings)
                }
                (_, Record::Radiance(_)) => CellData::Scans(&[]),
            };
            values(self, cell, data)
        })?;
        Ok(Sampled::of_request(&found, self))
    }

    fn number(value: u64) -> f64 {
        value as f64 / 1e6
    }
}
