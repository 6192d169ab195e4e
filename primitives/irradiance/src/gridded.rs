//! The measure `irradiance`: a gridded product's series, as the mean over each step of a policy.

use crate::{sampling::closest, sun::Sun, Gap, UnixSeconds};
use std::collections::BTreeMap;
use std::ops::Range;

/// The version of the method.
pub const VERSION: u16 = 1;
/// The value for a mean of 1 kW/m², so that values are in mW/m².
pub const VALUE_SCALE: f64 = 1e6;
/// A sun lower than this gives under 10 W/m², and many products leave such rows out.
const NIGHT_BELOW_DEG: f64 = 1.0;
/// Longer rows do not say where the sun stood when their direct sunlight came.
#[doc(hidden)]
pub const LONGEST_DIRECT_SECONDS: i64 = 4 * 3600;
const NIGHT_CHECK_SECONDS: usize = 600;
const DAY: i64 = 86_400;

/// Sunlight over a stretch of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// Its start, in seconds since 1970 on the history's clock.
    pub start: i64,
    /// Its length.
    pub seconds: i64,
    /// The energy; NaN if missing.
    pub kwh_per_m2: f64,
}

impl Interval {
    /// Its end.
    pub fn end(&self) -> i64 {
        self.start + self.seconds
    }

    /// Whether it is a calendar day or month, which has no time zone of its own.
    pub fn is_whole_days(&self) -> bool {
        self.seconds >= DAY
    }

    /// An interval of a series in UTC, for days that begin at that offset.
    pub fn in_utc(&self, utc_offset_seconds: i32) -> Self {
        let shift = if self.is_whole_days() { utc_offset_seconds.into() } else { 0 };
        Self { start: self.start - shift, ..*self }
    }
}

/// The middle of each step of `span`, night and day.
pub fn step_times(span: Range<UnixSeconds>, step_seconds: u32) -> Vec<UnixSeconds> {
    (span.start + i64::from(step_seconds / 2)..span.end)
        .step_by(step_seconds.max(1) as usize)
        .collect()
}

/// From the start of the first step to the end of the last.
pub fn span_of(times: &[UnixSeconds], step_seconds: u32) -> Range<UnixSeconds> {
    let half = i64::from(step_seconds / 2);
    times.first().map_or(0, |first| first - half)..times.last().map_or(0, |last| last + half)
}

fn is_night([latitude, longitude]: [f64; 2], span: Range<UnixSeconds>) -> bool {
    let is_down = |time| {
        Sun::at(latitude, longitude, time).is_some_and(|sun| sun.elevation_deg < NIGHT_BELOW_DEG)
    };
    span.clone().step_by(NIGHT_CHECK_SECONDS).chain([span.end]).all(is_down)
}

/// The mean irradiance over the step around each of `times`.
///
/// `series` rises in time. Its days and months are on the calendar, and begin at
/// `utc_offset_seconds`; shorter intervals are in UTC. Each interval's energy is spread evenly over
/// it. A step that the series does not cover in full is a gap, unless only night is lacking, which
/// takes a `place` to know.
pub fn values(
    series: &[Interval],
    place: Option<[f64; 2]>,
    times: &[UnixSeconds],
    step_seconds: u32,
    utc_offset_seconds: i32,
) -> Vec<Result<u64, Gap>> {
    let span = span_of(times, step_seconds);
    let in_utc = |interval: &Interval| interval.in_utc(utc_offset_seconds);
    let is_used = |interval: &Interval| {
        interval.kwh_per_m2 >= 0.0 && interval.start < span.end && span.start < interval.end()
    };
    let series: Vec<_> = series.iter().map(in_utc).filter(is_used).collect();
    // A day's total is spread over its night too, so only a series of shorter rows has free nights.
    let place = place.filter(|_| series.first().is_some_and(|row| !row.is_whole_days()));

    let value = |time: &UnixSeconds| {
        let step = span_of(&[*time], step_seconds);
        let lack = |hole: Range<i64>| {
            let is_dark = hole.is_empty() || place.is_some_and(|place| is_night(place, hole));
            is_dark.then_some(()).ok_or(Gap::Missing)
        };
        let first = series.partition_point(|interval| interval.end() <= step.start);
        let (mut reached, mut kwh_per_m2) = (step.start, 0.0);
        for interval in series[first..].iter().take_while(|interval| interval.start < step.end) {
            if interval.seconds > DAY && (interval.start < span.start || interval.end() > span.end)
            {
                return Err(Gap::TooCoarse);
            }
            lack(reached..interval.start)?;
            let (from, to) = (interval.start.max(reached), interval.end().min(step.end));
            kwh_per_m2 += interval.kwh_per_m2 * (to - from).max(0) as f64 / interval.seconds as f64;
            reached = reached.max(to);
        }
        lack(reached..step.end)?;
        Ok(libm::round(kwh_per_m2 * 3600.0 / f64::from(step_seconds) * VALUE_SCALE) as u64)
    };
    times.iter().map(value).collect()
}

/// Version 2 of the method: the [`values`] of the global sunlight, and then of its direct part.
///
/// A step that lacks either lacks both, so that both are filled from the same day.
#[doc(hidden)]
pub fn with_direct(
    series: [&[Interval]; 2],
    place: [f64; 2],
    times: &[UnixSeconds],
    step_seconds: u32,
) -> [Vec<Result<u64, Gap>>; 2] {
    let [global, direct] = series.map(|rows| {
        let is_short = |row: &&Interval| row.seconds <= LONGEST_DIRECT_SECONDS;
        let rows: Vec<_> = rows.iter().filter(is_short).copied().collect();
        values(&rows, Some(place), times, step_seconds, 0)
    });
    let both = global.into_iter().zip(direct).map(|(global, direct)| Ok((global?, direct?)));
    let apart =
        |both: Result<(u64, u64), Gap>| (both.map(|it| it.0), both.map(|it| it.0.min(it.1)));
    <(Vec<_>, Vec<_>)>::from_iter(both.map(apart)).into()
}

/// One place's values with every gap filled, or `None` if one cannot be.
///
/// Irradiance follows the sun, so a gap copies the same time of the nearest day that has it;
/// failing that, the nearest value within `reach_seconds`. Earlier wins every tie. Anything further
/// off could be the night.
pub fn fill_gaps(
    times: &[UnixSeconds],
    found: &[Option<u64>],
    reach_seconds: u32,
) -> Option<Vec<u64>> {
    let known: Vec<_> =
        times.iter().zip(found).filter_map(|(time, value)| Some((*time, (*value)?))).collect();
    let mut by_time_of_day = BTreeMap::<i64, Vec<_>>::new();
    known
        .iter()
        .for_each(|one| by_time_of_day.entry(one.0.rem_euclid(DAY)).or_default().push(*one));
    let fill = |time: &UnixSeconds| {
        let same_time =
            by_time_of_day.get(&time.rem_euclid(DAY)).and_then(|days| closest(days, *time));
        let within_reach =
            || closest(&known, *time).filter(|(at, _)| at.abs_diff(*time) <= reach_seconds.into());
        same_time.or_else(within_reach).map(|(_, value)| value)
    };
    times.iter().map(fill).collect()
}
