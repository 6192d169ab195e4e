//! Zeros that stand for an instrument that was off. No cloud is dark enough to give them.

use super::{mean_w, Record};
use crate::history::Interval;
use crate::sky::Sky;
use parasol_base::time::{UtcOffset, DAY};
use std::ops::Range;

/// An instrument's own noise, in W/m².
const DARK_W: f64 = 1.0;
/// A day beside the polar night has less, in kWh/m², and a month beside it less than 1 a day.
const DIM_DAY_KWH: f64 = 0.2;
/// The sine of the elevation, 10°, above which no cloud brings darkness.
const WELL_UP: f64 = 0.174;
/// Where the night is this short, dusk and dawn are slow and dim.
const SHORT_NIGHT: i64 = 8 * 3600;
/// Where it is this long, the whole day is dim.
const LONG_NIGHT: i64 = 19 * 3600;

/// Each run of dark rows, which may have missing ones among them.
fn dark_runs(record: &Record) -> Vec<Range<usize>> {
    let limit = if record.is_whole_days() { 0.0 } else { DARK_W };
    let is_lit = |at: &usize| mean_w(&record.intervals()[*at]) > limit;
    let mut start = 0;
    let ends = (0..record.rows.len()).filter(is_lit).chain([record.rows.len()]);
    let runs = ends.map(|end| std::mem::replace(&mut start, end + 1)..end);
    runs.filter(|run| !run.is_empty()).collect()
}

/// Whether days with no light could be the polar night, because the days around are dim too.
fn lies_among_dim_days(rows: &[Interval], run: &Range<usize>) -> bool {
    let (first, last) = (rows[run.start], rows[run.end - 1]);
    let days = (first.seconds / DAY).max(3);
    let before =
        rows[..run.start].iter().rev().take_while(|row| row.end() > first.start - days * DAY);
    let after = rows[run.end..].iter().take_while(|row| row.start < last.end() + days * DAY);
    let around: f64 = before.chain(after).map(|row| row.kwh_per_m2.max(0.0)).sum();
    around < (2 * days) as f64 * if first.seconds > DAY { 1.0 } else { DIM_DAY_KWH }
}

/// Whether light stops or starts faster than the sun sets or rises.
fn is_abrupt(record: &Record, run: &Range<usize>) -> bool {
    let rows = record.intervals();
    let (Some(before), Some(after)) = (rows.get(run.start.wrapping_sub(1)), rows.get(run.end))
    else {
        return false;
    };
    // A side that is missing or left out shows nothing of how the light changed.
    let is_seen =
        |dark: usize, apart: i64| rows[dark].kwh_per_m2 == 0.0 && apart < before.seconds / 2;
    let dusk = is_seen(run.start, rows[run.start].start - before.end()).then(|| mean_w(before));
    let dawn = is_seen(run.end - 1, after.start - rows[run.end - 1].end()).then(|| mean_w(after));
    let Some((dusk, dawn)) = dusk.zip(dawn).filter(|_| before.seconds <= 3600) else {
        return false;
    };
    let (dimmer, brighter) = (dusk.min(dawn), dusk.max(dawn));
    // The most that one step above the horizon brings, in the tropics.
    let most_w = 150.0 + 200.0 * before.seconds as f64 / 3600.0;
    match after.start - before.end() {
        ..=SHORT_NIGHT if dimmer > 100.0 => true,
        LONG_NIGHT.. => brighter > most_w,
        // Two sharp edges a night apart are a day's total that was spread evenly over its daylight.
        _ => brighter > most_w && dimmer < most_w / 2.0,
    }
}

/// Whether the sun is well up throughout a row, even if its time labels another part of it.
fn is_daytime(record: &Record, at: usize, sky: &mut Sky, offset: UtcOffset) -> bool {
    let row = &record.intervals()[at];
    // A plain table may also be on summer time.
    let slack = if record.history.labelled { 0 } else { row.seconds.max(3600) };
    let start = row.start - i64::from(offset.seconds);
    sky.lowest(start - slack..start + row.seconds + slack) > WELL_UP
}

/// Where the sun is known, each row is judged by it, and so alike however a series is cut into
/// files.
pub fn discard(record: &mut Record, place: Option<[f64; 2]>) {
    let (mut sky, mut whole_days, mut sudden) = (place.map(Sky::new), Vec::new(), Vec::new());
    for run in dark_runs(record) {
        let rows = record.intervals();
        let zeros = run.clone().filter(|at| !rows[*at].kwh_per_m2.is_nan());
        // Nights around days that are missing are not an outage.
        let mut unbroken = rows[run.clone()].split(|row| row.kwh_per_m2.is_nan());
        let is_long = unbroken.any(|rows| rows.iter().map(|row| row.seconds).sum::<i64>() >= DAY);
        match (is_long, &mut sky, record.history.offset) {
            (true, Some(sky), _) => whole_days.extend(zeros.filter(|at| {
                sky.top_of_atmosphere_kwh(rows[*at].start + rows[*at].seconds / 2) > 1.0
            })),
            (true, None, _) if lies_among_dim_days(rows, &run) => {}
            (true, None, _) => whole_days.extend(zeros),
            (false, Some(sky), Some(offset)) => {
                sudden.extend(zeros.filter(|at| is_daytime(record, *at, sky, offset)))
            }
            (false, ..) if is_abrupt(record, &run) => sudden.extend(zeros),
            (false, ..) => {}
        }
    }
    let outages = [
        (whole_days, "days of zeros are an outage"),
        (sudden, "zeros in full daylight are an outage"),
    ];
    for (rows, why) in outages.iter().filter(|(rows, _)| !rows.is_empty()) {
        // A typical year is quoted by its published total, and settles no claim.
        match record.history.typical {
            true => {
                record.warnings.push(format!("{why}, and lower its total: {}", record.name(rows)))
            }
            false => record.discard(rows, why),
        }
    }
    if record.lit() == 0
        && record.intervals().iter().any(|row| row.kwh_per_m2 == 0.0)
        && record.warnings.is_empty()
    {
        record.warnings.push("it has no sunlight at all".into());
    }
}
