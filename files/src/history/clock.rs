//! The columns that give a row's time: one, a date and an hour, or a column for each part.

use super::units::words;
use super::{Label, TYPICAL_YEAR};
use crate::table::{number, Columns, Table};
use anyhow::{Context, Result};
use jiff::civil::Date;
use parasol_base::text::quoted;
use parasol_base::time::{self, midnight, DateOrder, Stamp, UtcOffset, DAY};
use std::borrow::Cow;

/// How the name of a column of hours begins, and words that make it something else.
const HOUR: [&str; 9] = ["hour", "hr", "hh", "he", "hhmm", "time", "utc", "uhrzeit", "stunde"];
const NO_HOUR: [&str; 8] = ["zone", "offset", "step", "count", "duration", "sun", "max", "min"];

/// Where the day is.
#[derive(Clone, Copy)]
pub enum Calendar {
    /// In one column, perhaps with its time.
    Text(usize),
    /// In a column each. With no year it is a typical one, with no month the day counts through the
    /// year, and with no day the row is a month.
    Parts { year: Option<usize>, month: Option<usize>, day: Option<usize> },
}

/// The columns that give the time.
#[derive(Clone, Copy)]
pub struct Clock {
    pub calendar: Calendar,
    /// As `13`, `1330` or `13:30`.
    pub hour: Option<usize>,
    pub minute: Option<usize>,
}

/// What a clock's columns hold.
pub struct Times {
    pub stamps: Vec<Stamp>,
    /// What the times themselves show: hours from 1 to 24 are ends.
    pub label: Option<Label>,
    /// Whether they name months, and no moment in them.
    pub are_months: bool,
}

/// Whether a column's name could be of a time. A table's index has none.
pub fn is_time(name: &str) -> bool {
    let known =
        "time date observation period year yr month day doy datum zeit fecha utc local valid \
                 start end interval index unnamed";
    name.is_empty()
        || known.split(' ').any(|known| name.starts_with(known))
        || words(name).iter().any(|word| word.starts_with("time") || word.starts_with("date"))
}

/// The zone in a name such as `time (UTC+1)`.
pub fn zone_in(name: &str) -> Option<UtcOffset> {
    let zone = name[name.find("utc").or(name.find("gmt"))? + 3..].trim_start();
    if !zone.starts_with(['+', '-', '−']) {
        return Some(UtcOffset::default());
    }
    let end = zone.find(|c: char| !c.is_ascii_digit() && !"+-−:.".contains(c));
    let zone = zone[..end.unwrap_or(zone.len())].trim_end_matches('.');
    zone.parse().ok().or_else(|| hours_ahead(number(zone)?))
}

/// A zone that is given in hours.
pub fn hours_ahead(hours: f64) -> Option<UtcOffset> {
    (hours.abs() <= 14.0).then(|| UtcOffset { seconds: (hours * 60.0).round() as i32 * 60 })
}

/// What a name such as `period_end` says of its times.
pub fn label_in(name: &str) -> Option<Label> {
    let says = |known: &[&str]| {
        let is_said = |word: &String| {
            let bare = ["period", "time", "hour"].iter().find_map(|lead| word.strip_prefix(lead));
            known.contains(&bare.unwrap_or(word))
        };
        words(name).iter().any(is_said)
    };
    let labels = [
        (&["end", "ending"][..], Label::End),
        (&["start", "starting", "begin", "beginning"], Label::Start),
        (&["middle", "mid", "centre", "center", "centred", "centered"], Label::Middle),
    ];
    labels.into_iter().find_map(|(known, label)| says(known).then_some(label))
}

/// A day's midnight. With no month, the day counts through the year.
pub fn day_from_parts(year: f64, month: Option<f64>, day: f64) -> Option<i64> {
    let whole = |part: f64| (part.fract() == 0.0 && part.abs() < 3e4).then_some(part as i16);
    let year = whole(year).filter(|year| (1900..2200).contains(year))?;
    let first = Date::new(year, whole(month.unwrap_or(1.0))?.try_into().ok()?, 1).ok()?;
    let days = if month.is_some() { first.days_in_month().into() } else { first.days_in_year() };
    let day = whole(day).filter(|day| (1..=days).contains(day))?;
    Some(midnight(first) + i64::from(day - 1) * DAY)
}

/// Hours and minutes as seconds. Hour 24 ends the day.
pub fn seconds_from_parts(hour: f64, minute: f64) -> Option<i64> {
    let is_valid = (0.0..=24.0).contains(&hour) && (0.0..=60.0).contains(&minute);
    is_valid.then(|| (hour * 3600.0 + minute * 60.0).round() as i64)
}

/// An ISO interval's start, and `2021060112` and `202106` in spellings that cannot be Unix times.
fn respelled(cell: &str, is_compact: bool) -> Cow<'_, str> {
    match cell.split_once('/') {
        Some((start, _)) if start.contains(':') => start.into(),
        _ if is_compact => format!("{cell}{}", if cell.len() == 6 { "01" } else { "00" }).into(),
        _ => cell.into(),
    }
}

fn is_compact(cell: &str) -> bool {
    [6, 10].contains(&cell.len())
        && cell.bytes().all(|byte| byte.is_ascii_digit())
        && time::parse_stamp(&respelled(cell, true)).is_some()
}

impl Clock {
    /// One column that holds the whole time.
    pub fn text(column: usize) -> Self {
        Self { calendar: Calendar::Text(column), hour: None, minute: None }
    }

    /// Finds the columns by their names, and by what the first row has in them.
    pub fn find(table: &Table) -> Option<Self> {
        let (names, first) = (&table.names, table.top().1);
        let cell = |column: usize| first.get(column).map_or("", String::as_str);
        let is_date = |column: &usize| {
            let cell = cell(*column);
            is_time(&names[*column]) && (is_compact(cell) || time::is_date(&respelled(cell, false)))
        };
        let mut dates: Vec<usize> = (0..names.len()).filter(is_date).collect();
        // Under any other name, only what cannot be a number is a date.
        let is_written_out = |at: &usize| number(cell(*at)).is_none() && time::is_date(cell(*at));
        dates.extend((0..names.len()).find(is_written_out).filter(|_| dates.is_empty()));
        let part = |known: &[&str]| {
            let is_named = |column: &usize| {
                let name = names[*column].split(['(', '[']).next().unwrap_or("").trim();
                known.contains(&name) && !dates.contains(column)
            };
            (0..names.len()).find(is_named)
        };
        let is_hour = |column: &usize| {
            let (name, cell) = (words(&names[*column]), cell(*column));
            !dates.contains(column)
                && name.first().is_some_and(|word| HOUR.contains(&word.as_str()))
                && !name.iter().any(|word| NO_HOUR.contains(&word.as_str()))
                && time_of(cell, Some(0.0), cell.len() > 2 && !cell.contains(['.', ','])).is_some()
        };
        let hour = (0..names.len()).find(is_hour);
        let minute = hour.and(part(&["minute", "min", "mi"]));
        let (year, month) = (part(&["year", "yr", "yyyy"]), part(&["month", "mo", "mon", "mm"]));
        let day = part(&["day", "dy", "dd"]);
        let of_year = || part(&["doy", "day of year", "day_of_year", "dayofyear", "jday"]);
        let parts = match day {
            None if of_year().is_some() => Calendar::Parts { year, month: None, day: of_year() },
            _ => Calendar::Parts { year, month, day },
        };

        let stamp = |column: &usize| time::parse_stamp(cell(*column));
        let is_zoned = |column: &&usize| {
            zone_in(&names[**column]).or(stamp(column).and_then(|stamp| stamp.offset)).is_some()
        };
        let is_timed = |column: &&usize| cell(**column).contains(':');
        let (timed, has_day) = (|| dates.iter().filter(is_timed), day.or(of_year()).is_some());
        let with_hour = |calendar| Self { calendar, hour, minute };
        if let Some(column) = timed().find(is_zoned) {
            return Some(with_hour(Calendar::Text(*column)));
        }
        if year.is_some() && has_day && (hour.is_some() || timed().next().is_none()) {
            return Some(with_hour(parts));
        }
        let text = timed().next().or(dates.first());
        let is_parts = has_day && year.or(month).or(hour).is_some() || month.is_some();
        text.map(|column| Calendar::Text(*column)).or(is_parts.then_some(parts)).map(with_hour)
    }

    /// Its columns, in the order that [`Self::times`] takes them.
    pub fn columns(&self) -> Vec<usize> {
        let calendar = match self.calendar {
            Calendar::Text(column) => [Some(column), None, None],
            Calendar::Parts { year, month, day } => [year, month, day],
        };
        calendar.into_iter().chain([self.hour, self.minute]).flatten().collect()
    }

    /// Whether its rows have no year.
    pub fn is_typical(&self) -> bool {
        matches!(self.calendar, Calendar::Parts { year: None, .. })
    }

    /// Reads the times from the first of `columns`.
    pub fn times(&self, columns: &Columns, order: Option<DateOrder>) -> Result<Times> {
        let mut next = columns.cells.iter();
        let mut take = |part: Option<usize>| part.and_then(|_| next.next());
        let (mut stamps, are_months) = match self.calendar {
            Calendar::Text(column) => {
                let cells = take(Some(column)).context("it has no time column")?;
                let is_compact = cells.iter().all(is_compact);
                let cell = |row: usize| respelled(&cells[row], is_compact);
                let are_months = match words(&cells[0]).len() {
                    1 => is_compact && cells[0].len() == 6,
                    count => count == 2 && cells[0].len() < 15 && !cells[0].contains(':'),
                };
                (time::parse_stamps_with(cell, &columns.lines, order)?, are_months)
            }
            Calendar::Parts { year, month, day } => {
                let parts = [year, month, day].map(&mut take);
                let stamp = |(row, line): (usize, &usize)| {
                    let local = day_of(parts.map(|cells| cells.map(|cells| &cells[row])));
                    let local = local.with_context(|| format!("line {line} has no valid date"))?;
                    Ok(Stamp { local, offset: None })
                };
                (columns.lines.iter().enumerate().map(stamp).collect::<Result<_>>()?, day.is_none())
            }
        };
        let (hours, minutes) = (take(self.hour), take(self.minute));
        // Beside a column of whole times, one of hours only repeats them.
        let hours = hours.filter(|_| stamps.iter().all(|stamp| stamp.local % DAY == 0));
        let Some(hours) = hours else { return Ok(Times { stamps, label: None, are_months }) };

        let has_minutes = hours.iter().filter_map(number).any(|hour| hour >= 100.0);
        let mut range = [DAY, 0];
        for (row, stamp) in stamps.iter_mut().enumerate() {
            let minute = minutes.map_or(Some(0.0), |minutes| number(&minutes[row]));
            let (seconds, offset) =
                time_of(&hours[row], minute, has_minutes).with_context(|| {
                    let (line, cell) = (columns.lines[row], quoted(&hours[row]));
                    format!("line {line} has {cell} where a time of day should be")
                })?;
            range = [range[0].min(seconds), range[1].max(seconds)];
            *stamp = Stamp { local: stamp.local + seconds, offset: offset.or(stamp.offset) };
        }
        let label = (range[0] > 0 && range[1] >= DAY).then_some(Label::End);
        Ok(Times { stamps, label, are_months: false })
    }
}

fn day_of([year, month, day]: [Option<&str>; 3]) -> Option<i64> {
    let month_of = |cell: &str| {
        number(cell).or_else(|| time::month_named(&cell.to_lowercase()).map(f64::from))
    };
    let month = month.map_or(Some(None), |cell| month_of(cell).map(Some))?;
    let day = day.map_or(Some(1.0), number)?;
    // A year that is left unsaid may have a leap day, which a typical year then drops.
    let unsaid =
        || day_from_parts(TYPICAL_YEAR.into(), month, day).or(day_from_parts(2000.0, month, day));
    year.map_or_else(unsaid, |year| day_from_parts(number(year)?, month, day))
}

/// The seconds into the day, and any zone. With `has_minutes`, 130 is half past one.
fn time_of(cell: &str, minute: Option<f64>, has_minutes: bool) -> Option<(i64, Option<UtcOffset>)> {
    let seconds = match number(cell) {
        None => return time::time_of_day(&cell.to_lowercase()),
        Some(both) if has_minutes => seconds_from_parts((both / 100.0).floor(), both % 100.0),
        Some(hour) => seconds_from_parts(hour, minute?),
    };
    Some((seconds?, None))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_zone_of_any_size_is_refused_without_overflow() {
        assert!(super::zone_in("time (utc+99999999999)").is_none());
        assert_eq!(super::zone_in("time (utc+5.5)").unwrap().seconds, 19_800);
    }
}
