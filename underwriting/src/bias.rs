//! How the history that prices a policy stands to the index that settles it.

use crate::index::Estimate;
use anyhow::{ensure, Context, Result};
use jiff::civil::Date;
use parasol_base::time::{date_of, DateRange, DAY};
use parasol_cover::{cover::ValueCover, terms::TermsFile};
use parasol_files::history::{Daily, History, Interval};
use parasol_files::{measures::Record, series::Series};
use parasol_policy::ProviderId;

/// The fewest days on which a history is compared with the index.
const MIN_OVERLAP_DAYS: usize = 14;

/// The index against a history.
pub enum Fit {
    /// The history is the series that settles the policy.
    Same,
    /// The index is this many times the history.
    Ratio(f64),
    /// They could not be compared, as this warning says.
    Unknown(String),
    /// The ratio, which leaves out the part that this warning is about.
    Partly(f64, String),
}

/// The days that all of `ranges` have.
fn shared(ranges: impl Iterator<Item = DateRange>) -> Option<DateRange> {
    ranges.reduce(|a, b| DateRange { from: a.from.max(b.from), to: a.to.min(b.to) })
}

/// The history's first run of days within `days`, up to a year, if it is long enough.
fn overlap(days: DateRange, daily: &Daily) -> Option<DateRange> {
    let in_history = |day: &Date| {
        day.tomorrow().is_ok_and(|to| daily.total(DateRange { from: *day, to }).is_some())
    };
    let days: Vec<_> =
        days.days().skip_while(|day| !in_history(day)).take_while(in_history).take(366).collect();
    let to = days.last()?.tomorrow().ok()?;
    (days.len() >= MIN_OVERLAP_DAYS).then(|| DateRange { from: days[0], to })
}

fn ratio(estimate: &Estimate, daily: &Daily, days: DateRange) -> Result<Fit> {
    let ratio = estimate.index.value / daily.total(days).context("the history has gaps there")?;
    ensure!(
        (0.6..=1.6).contains(&ratio),
        "the policy's index is {ratio:.2} times the history where they overlap; they are not of \
         one site"
    );
    Ok(Fit::Ratio(ratio))
}

/// The whole days that a record spans.
fn days_of(record: &Record, cover: &ValueCover) -> Option<DateRange> {
    let offset = cover.utc_offset.seconds;
    let [start, end] = match record {
        Record::Radiance(file) => {
            let scans = &file.cells.first()?.1;
            [scans.first()?.time, scans.last()?.time]
        }
        Record::Series(Series(rows)) => {
            [rows.first()?.in_utc(offset).start, rows.last()?.in_utc(offset).end()]
        }
        Record::Wind(wind) => [wind.readings.first()?.start, wind.readings.last()?.end()],
    };
    let [from, to] = [start + DAY - 1, end].map(|time| date_of(time + i64::from(offset)));
    Some(DateRange { from, to })
}

/// Whether two series share enough rows, and have the same value in every one of them.
fn are_one_series(Series(a): &Series, Series(b): &Series) -> bool {
    let twin = |row: &Interval| {
        let other = b[b.binary_search_by_key(&row.start, |other| other.start).ok()?];
        Some((*row, other))
    };
    let pairs = || a.iter().filter_map(twin);
    let is_same = |(a, b): (Interval, Interval)| {
        a.seconds == b.seconds && (a.kwh_per_m2 - b.kwh_per_m2).abs() <= 1e-6 * a.kwh_per_m2
    };
    let seconds: i64 = pairs().map(|(row, _)| row.seconds).sum();
    pairs().all(is_same) && seconds >= MIN_OVERLAP_DAYS as i64 * DAY
}

impl Fit {
    /// Whether no bias among them goes uncorrected.
    pub fn are_known(fits: &[Self]) -> bool {
        !fits.iter().any(|fit| matches!(fit, Self::Unknown(_)))
    }

    /// The index over the history, if that was measured.
    pub fn ratio(&self) -> Option<f64> {
        match self {
            Self::Ratio(ratio) | Self::Partly(ratio, _) => Some(*ratio),
            _ => None,
        }
    }

    /// Why any bias is not corrected, for one index or for those of a quorum's `providers`.
    pub fn warnings(fits: &[Self], providers: Vec<ProviderId>) -> Vec<String> {
        let warning = |(seat, fit): (usize, &Self)| match (fit, providers.get(seat)) {
            (Self::Unknown(why) | Self::Partly(_, why), Some(provider)) if fits.len() > 1 => {
                Some(format!("for provider {provider}, {why}"))
            }
            (Self::Unknown(why) | Self::Partly(_, why), _) => Some(why.clone()),
            _ => None,
        };
        fits.iter().enumerate().filter_map(warning).collect()
    }

    /// Compares them, as far as the files that the terms name allow.
    pub fn new(terms: &TermsFile, history: &History, daily: &Daily) -> Result<Self> {
        let measured = match (terms.has_index() && !history.typical, terms.weighs_values()) {
            (false, _) => None,
            (true, false) => Self::of_albedo(terms, daily)?,
            (true, true) => Self::of_values(terms, history, daily)?,
        };
        let warning = match (terms.weighs_values(), terms.is_on_products()) {
            (false, _) => {
                "the history does not overlap the policy's calibration days, so any bias between \
                 it and the satellite index, often several percent, is not corrected"
            }
            (true, false) => {
                "the history does not overlap a `radiance` or `series` file of each source, so any \
                 bias between it and the index, often several percent, is not corrected"
            }
            (true, true) => {
                "the history is not known to be the product that settles the policy, so any bias \
                 between them is not corrected; name a copy of that product as the source's \
                 `series`"
            }
        };
        Ok(measured.unwrap_or_else(|| Self::Unknown(warning.into())))
    }

    /// On the calibration days that the history has.
    fn of_albedo(terms: &TermsFile, daily: &Daily) -> Result<Option<Self>> {
        let (cover, files) = terms.cover()?;
        let Some(days) = shared(terms.calibration_days()).and_then(|days| overlap(days, daily))
        else {
            return Ok(None);
        };
        ratio(&Estimate::new(&cover.in_sample(&files, days)?, &files, days)?, daily, days).map(Some)
    }

    /// On the days that the history and every source's files have.
    fn of_values(terms: &TermsFile, history: &History, daily: &Daily) -> Result<Option<Self>> {
        let cover = terms.value_cover()?;
        let records = terms.records(&cover)?;
        if records.iter().any(Vec::is_empty) {
            return Ok(None);
        }
        let own = Series::assuming(history, Some(cover.utc_offset))?;
        let is_history = |record: &Record| match record {
            Record::Series(series) => are_one_series(series, &own),
            Record::Radiance(_) | Record::Wind(_) => false,
        };
        if cover.correction == 1.0 && records.iter().flatten().all(is_history) {
            return Ok(Some(Self::Same));
        }
        let spans: Option<Vec<_>> =
            records.iter().flatten().map(|record| days_of(record, &cover)).collect();
        let days =
            spans.and_then(|spans| shared(spans.into_iter().chain(terms.calibration_days())));
        let Some(days) = days.and_then(|days| overlap(days, daily)) else { return Ok(None) };
        Ok(Some(match Estimate::of_values(&cover, &records, days) {
            Ok(estimate) => ratio(&estimate, daily, days)?,
            Err(error) => Self::Unknown(format!(
                "any bias between the history and the index is not corrected, since where they \
                 overlap {error}"
            )),
        }))
    }
}
