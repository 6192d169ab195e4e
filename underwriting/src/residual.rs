//! The index against a ground meter: a bias fitted on the calibration days, and the errors left.

use crate::index::Estimate;
use anyhow::{ensure, Context, Result};
use parasol_base::time::{date_of, midnight, UtcOffset, DAY};
use parasol_cover::rounded;
use parasol_files::history::History;
use serde::Serialize;
use std::collections::BTreeMap;

const HOUR: i64 = 3600;
/// The fewest daylight hours that a bias is fitted on.
const MIN_HOURS: usize = 50;

/// The error of one scale of time, as percentages of the meter's mean.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Errors {
    /// How many hours, days or months were compared.
    pub count: usize,
    /// The mean error.
    pub bias_percent: f64,
    /// The root mean square error.
    pub rmse_percent: f64,
}

/// Errors by the hour, the day and the month.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Scales {
    /// Over daylight hours.
    pub hourly: Errors,
    /// Over days.
    pub daily: Errors,
    /// Over calendar months.
    pub monthly: Errors,
}

/// How the index compares with a meter. Hours that the meter lacks are left out of both.
#[derive(Debug, Serialize)]
pub struct Residual {
    /// The meter over the index on the calibration days: the `correction` for a terms file.
    pub correction: f64,
    /// The meter's total over the cover.
    pub ground_kwh_per_m2: f64,
    /// The cover's index times the correction.
    pub corrected_kwh_per_m2: f64,
    /// Daylight hours of the cover that the meter lacks.
    pub missing_hours: usize,
    /// Seconds added to the meter's times to make them the starts of their intervals, where the
    /// file does not say which they are and the daily course of the index settled it.
    pub shift_seconds: i64,
    /// The cover's errors without the correction.
    pub uncorrected: Scales,
    /// And with it.
    pub corrected: Scales,
}

/// The index and the meter for each hour, keyed by the hour's start on the site's clock.
type Hours = BTreeMap<i64, [f64; 2]>;

/// Pairs the estimate with the meter over whole days, and counts the daylight hours left out.
fn pair(estimate: &Estimate, ground: &History, to_utc: i64, site: UtcOffset) -> (Hours, usize) {
    // Hours follow the meter's own, which need not begin when the site's do.
    let phase = ground
        .intervals
        .first()
        .filter(|first| first.seconds == HOUR)
        .map_or(0, |first| first.start + to_utc + i64::from(site.seconds));
    let hour = |utc: i64| (utc + i64::from(site.seconds) - phase).div_euclid(HOUR) * HOUR + phase;
    let mut index = BTreeMap::<i64, f64>::new();
    for (time, part) in &estimate.parts {
        *index.entry(hour(*time)).or_default() += part.value;
    }
    let day = |hour: Option<&i64>| hour.map_or(0, |hour| hour.div_euclid(DAY));
    let days = day(index.keys().next())..=day(index.keys().next_back());
    let mut meter = BTreeMap::<i64, (f64, i64)>::new();
    for interval in ground.intervals.iter().filter(|interval| !interval.kwh_per_m2.is_nan()) {
        let (energy, seconds) =
            meter.entry(hour(interval.start + to_utc + interval.seconds / 2)).or_default();
        (*energy, *seconds) = (*energy + interval.kwh_per_m2, *seconds + interval.seconds);
    }
    let whole = meter.into_iter().filter(|(hour, (_, seconds))| {
        days.contains(&hour.div_euclid(DAY)) && *seconds * 10 >= HOUR * 8
    });
    let paired = whole.map(|(hour, (energy, seconds))| {
        (hour, [index.remove(&hour).unwrap_or(0.0), energy * HOUR as f64 / seconds as f64])
    });
    let paired: Hours =
        paired.filter(|(_, [index, meter])| *index != 0.0 || *meter > 0.001).collect();
    (paired, index.len())
}

fn errors(hours: &Hours, factor: f64, group: impl Fn(i64) -> i64) -> Errors {
    let mut groups = BTreeMap::<i64, f64>::new();
    hours.iter().for_each(|(hour, [index, meter])| {
        *groups.entry(group(*hour)).or_default() += factor * index - meter
    });
    let (count, meter) = (groups.len() as f64, total(hours, 1));
    let rmse = (groups.values().map(|error| error * error).sum::<f64>() / count).sqrt();
    Errors {
        count: groups.len(),
        bias_percent: rounded(100.0 * groups.values().sum::<f64>() / meter, 2),
        rmse_percent: rounded(100.0 * rmse * count / meter, 2),
    }
}

fn total(hours: &Hours, side: usize) -> f64 {
    hours.values().map(|pair| pair[side]).sum()
}

impl Residual {
    /// Fits on `calibration` alone, and measures on `cover`.
    pub fn of(
        calibration: &Estimate,
        cover: &Estimate,
        ground: &History,
        site: UtcOffset,
    ) -> Result<Self> {
        ensure!(!ground.typical, "the ground file is a typical year, not a record of those days");
        let step = ground.intervals.first().map_or(0, |interval| interval.seconds);
        ensure!(step <= HOUR, "the ground file needs rows at most an hour apart");
        let offset = ground.offset.context(
            "the ground file's times have no time zone; give it with --ground-utc-offset, such as \
             +00:00",
        )?;
        let paired =
            |estimate, shift: i64| pair(estimate, ground, shift - i64::from(offset.seconds), site);
        let misfit =
            |shift: &i64| errors(&paired(calibration, *shift).0, 1.0, |hour| hour).rmse_percent;
        let shifts = if ground.labelled { vec![0] } else { vec![0, -step / 2, -step] };
        let shift_seconds =
            shifts.into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(0);

        let (fitted, (hours, missing_hours)) =
            (paired(calibration, shift_seconds).0, paired(cover, shift_seconds));
        ensure!(
            fitted.len() >= MIN_HOURS,
            "the ground file has fewer than {MIN_HOURS} daylight hours in the calibration range"
        );
        ensure!(total(&hours, 1) > 0.0, "the ground file has no daylight hour in the cover");
        let correction = total(&fitted, 1) / total(&fitted, 0);
        ensure!(
            (0.5..=2.0).contains(&correction) && misfit(&shift_seconds) < 75.0,
            "the ground file does not follow the index; check its site, its unit (--unit) and its \
             time zone (--ground-utc-offset)"
        );
        let scales = |factor| Scales {
            hourly: errors(&hours, factor, |hour| hour),
            daily: errors(&hours, factor, |hour| hour.div_euclid(DAY)),
            monthly: errors(&hours, factor, |hour| midnight(date_of(hour).first_of_month())),
        };
        Ok(Self {
            correction: rounded(correction, 4),
            ground_kwh_per_m2: rounded(total(&hours, 1), 3),
            corrected_kwh_per_m2: rounded(cover.index.value * correction, 3),
            missing_hours,
            shift_seconds,
            uncorrected: scales(1.0),
            corrected: scales(correction),
        })
    }
}
