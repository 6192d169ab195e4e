//! From rows at their times to intervals with their energy.

use super::checks::Record;
use super::rows::{name, Row, Rows};
use super::units::Scale;
use super::{typical, History, HistoryOptions, Interval, Label};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::{date_of, midnight, UtcOffset, DAY};
use std::collections::BTreeSet;

/// The step of a monthly file.
const MONTH: i64 = 31 * DAY;
/// This many spaces in a row that are not the step are another step, and not rows left out.
const CHANGE_OF_STEP: usize = 12;

fn in_words(seconds: i64) -> String {
    match seconds {
        _ if seconds % DAY == 0 => format!("{} days", seconds / DAY),
        _ if seconds % 60 == 0 => format!("{} min", seconds / 60),
        _ => format!("{seconds} s"),
    }
}

/// The usual time between rows, which are sorted here.
fn step_of(rows: &mut [Row]) -> Result<i64> {
    rows.sort_by_key(|row| row.stamp.local);
    let spaces = rows.array_windows().map(|[a, b]| b.stamp.local - a.stamp.local);
    let mut spaces: Vec<_> = spaces.filter(|space| *space > 0).collect();
    ensure!(!spaces.is_empty(), "it has only one row, or one time for all");
    let middle = (spaces.len() - 1) / 2;
    Ok(match *spaces.select_nth_unstable(middle).1 {
        step if (27 * DAY..=32 * DAY).contains(&step) => MONTH,
        step if (DAY - 3600..=DAY + 3600).contains(&step) => DAY,
        step if step < DAY => step,
        _ => bail!("its rows must be at most a day apart, or one for each month"),
    })
}

/// Moves times that carry their own offsets to the earliest one's, and gives that. Days and months
/// stay on the calendar.
fn onto_one_clock(rows: &mut [Row], step: i64) -> Result<Option<UtcOffset>> {
    let written = || rows.iter().filter_map(|row| row.stamp.offset);
    let zones: BTreeSet<_> = written().map(|offset| offset.seconds).collect();
    ensure!(
        zones.len() <= 4,
        "its times seem to be in {} time zones; write each row's time as one moment, not a range",
        zones.len()
    );
    let first = written().next();
    if let Some(to) = first.filter(|_| zones.len() > 1 && step < DAY) {
        for stamp in rows.iter_mut().map(|row| &mut row.stamp) {
            stamp.local += stamp.offset.map_or(0, |from| i64::from(to.seconds - from.seconds));
        }
        rows.sort_by_key(|row| row.stamp.local);
    }
    Ok(first)
}

/// Keeps one row for each time. They may differ only where one is missing, or both are night.
fn drop_repeats(rows: &mut Vec<Row>, is_dark: impl Fn(f64) -> bool) -> Result<()> {
    let mut conflict = None;
    rows.dedup_by(|later, kept| {
        if later.stamp.local != kept.stamp.local {
            return false;
        }
        if kept.value.is_nan() {
            *kept = *later;
        }
        let values = [kept.value, later.value];
        if !later.value.is_nan() && values[0] != values[1] && !values.into_iter().all(&is_dark) {
            conflict.get_or_insert([*kept, *later]);
        }
        true
    });
    conflict.map_or(Ok(()), |rows| {
        bail!(
            "{} give different values for one time; keep one place's rows, and if the clock \
             changes for summer, save the times in UTC",
            name(&rows)
        )
    })
}

fn ensure_even(rows: &[Row], step: i64) -> Result<()> {
    let spaces: Vec<_> = rows.array_windows().map(|[a, b]| b.stamp.local - a.stamp.local).collect();
    let is_step = |space: &i64| (space - step).abs() * 8 <= step;
    let mut first = 0;
    for run in spaces.chunk_by(|a, b| is_step(a) == is_step(b)) {
        let least = run.iter().copied().min().unwrap_or(step);
        if !is_step(&least) && (least * 2 <= step || run.len() >= CHANGE_OF_STEP) {
            bail!(
                "its rows are not evenly spaced: the step is {} in most of it, and changes to {} \
                 in {}; give each part as a file of its own",
                if step == MONTH { "a month".into() } else { in_words(step) },
                in_words(least),
                name(&rows[first..=first + run.len()]),
            );
        }
        first += run.len();
    }
    Ok(())
}

/// Sorts rows, keeps one for each time, and gives their step and the zone that their times carry.
pub fn onto_even_steps(rows: &mut Vec<Row>) -> Result<(i64, Option<UtcOffset>)> {
    let step = step_of(rows)?;
    let written = onto_one_clock(rows, step)?;
    drop_repeats(rows, |_| false)?;
    ensure_even(rows, step).map(|()| (step, written))
}

/// The start and the length of the interval that a time labels.
pub fn span(time: i64, step: i64, label: Label) -> (i64, i64) {
    match (step, label) {
        (MONTH, _) => {
            // A month's end may be written as its last day, or as the next one's first in any zone.
            let date = date_of(if label == Label::End { time - 2 * DAY } else { time });
            (midnight(date.first_of_month()), i64::from(date.days_in_month()) * DAY)
        }
        (DAY, Label::End) => (midnight(date_of(time - DAY / 2)), DAY),
        (DAY, _) => (midnight(date_of(time)), DAY),
        (_, Label::End) => (time - step, step),
        (_, Label::Middle) => (time - step / 2, step),
        (_, Label::Start) => (time, step),
    }
}

impl Rows {
    /// Applies the source's conventions, and the user's options.
    pub fn into_record(self, options: HistoryOptions) -> Result<Record> {
        let Self { format, conventions, are_months, mut rows, warnings, .. } = self;
        let label = options.time_label.or(conventions.label);
        let place = if are_months { Label::Start } else { label.unwrap_or(Label::Start) };
        let typical = typical::fold(&mut rows, conventions.typical, place == Label::End);
        let step = step_of(&mut rows)?;
        let written = onto_one_clock(&mut rows, step)?.or(conventions.offset);
        let offset = written.or(options.ground_utc_offset).or(conventions.usual_offset);

        let given = options.unit.map(Scale::from).or(conventions.unit);
        let unit = given.or((step <= 3600 && !conventions.needs_unit).then_some(Scale::W)).context(
            "its header does not give the unit; give it with --unit kwh, wh, mj, w or kwh-per-day, \
             or in the column's name, as ghi (J/cm2)",
        )?;
        let is_dark =
            |value| step < DAY && unit.kwh_per_m2(value, step) * 3.6e6 < 5.0 * step as f64;
        drop_repeats(&mut rows, is_dark)?;
        ensure_even(&rows, step)?;

        let interval = |row: &Row| {
            let (start, seconds) = span(row.stamp.local, step, place);
            Interval { start, seconds, kwh_per_m2: unit.kwh_per_m2(row.value, seconds) }
        };
        let intervals: Vec<_> = rows.iter().map(interval).collect();
        if let Some(at) = intervals.array_windows().position(|[a, b]| a.start == b.start) {
            bail!("{} are for the same day or month", name(&rows[at..=at + 1]));
        }
        Ok(Record {
            history: History { format, typical, offset, labelled: label.is_some(), intervals },
            rows,
            place: conventions.place,
            is_unit_guessed: given.is_none(),
            warnings,
        })
    }
}
