//! A file's times, in the spellings that people and spreadsheets use.

use super::{date_of, midnight, DateOrder, UtcOffset, DAY};
use crate::text::quoted;
use anyhow::{anyhow, bail, Result};
use jiff::civil::Date;
use std::borrow::Cow;

const YEARS: std::ops::RangeInclusive<i16> = 1900..=2199;

/// A time as written, before the order of its day and month is known.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    year: i16,
    /// The month and the day if `settled`, and otherwise as they stand.
    pair: [i8; 2],
    settled: bool,
    pub seconds: i64,
    pub offset: Option<UtcOffset>,
}

/// The month that a word in lower case names.
pub fn month_named(word: &str) -> Option<i8> {
    let names =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    names.iter().position(|name| word.starts_with(name)).map(|index| index as i8 + 1)
}

/// `13:05`, `1:05:30.2 pm` or `130530`, then any zone. `24:00` ends the day.
pub fn time_of_day(text: &str) -> Option<(i64, Option<UtcOffset>)> {
    let (clock, rest) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()),
    );
    let clock = clock.split(['.', ',']).next()?;
    let parts: Vec<&str> = match clock.len() {
        4 | 6 if !clock.contains(':') => {
            (0..clock.len()).step_by(2).map(|i| &clock[i..i + 2]).collect()
        }
        _ => clock.split(':').collect(),
    };
    let part = |index: usize| {
        parts.get(index).map_or(Some(0), |part| part.parse::<u8>().ok().map(i64::from))
    };
    let (mut hour, minute, second) = (part(0)?, part(1)?, part(2)?);
    let mut rest = rest.trim().replace('.', "");
    if let Some(afternoon) = ["am", "pm"].iter().position(|half| rest.starts_with(half)) {
        hour = Some(hour).filter(|hour| (1..=12).contains(hour))? % 12 + 12 * afternoon as i64;
        rest.drain(..2);
    }
    let seconds = hour * 3600 + minute * 60 + second;
    let offset = if rest.trim().is_empty() { None } else { Some(rest.parse().ok()?) };
    (parts.len() <= 3 && minute < 60 && second <= 60 && seconds <= DAY).then_some((seconds, offset))
}

impl Spelling {
    fn at(seconds: i64, offset: Option<UtcOffset>) -> Self {
        let date = date_of(seconds);
        Self {
            year: date.year(),
            pair: [date.month(), date.day()],
            settled: true,
            seconds: seconds.rem_euclid(DAY),
            offset,
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let text = Some(text.trim())
            .filter(|text| text.len() <= 64)?
            .to_lowercase()
            .replace(['\u{a0}', '\u{202f}'], " ");
        // Unix seconds and milliseconds, and a spreadsheet's days since 1899.
        match text.replace(',', ".").parse::<f64>() {
            Ok(seconds @ 3e8..7e9) => {
                return Some(Self::at(seconds as i64, Some(UtcOffset::default())))
            }
            Ok(millis @ 3e11..7e12) => {
                return Some(Self::at(millis as i64 / 1000, Some(UtcOffset::default())))
            }
            Ok(days @ 1e4..1e5) => {
                return Some(Self::at(((days - 25_569.0) * 1440.0).round() as i64 * 60, None))
            }
            // 20210611.0, as a tool that takes the date for a number writes it.
            Ok(digits @ (1e7..1e8 | 1e11..3e11)) if text.contains(['.', ',', 'e']) => {
                return Self::parse(&(digits as i64).to_string()).filter(|_| digits.fract() == 0.0)
            }
            _ => {}
        }
        let is_digit_at = |index: usize| text.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
        let (date, time) = if (0..8).all(is_digit_at) {
            (
                format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..8]),
                text[8..].trim_start_matches([':', 't', ' ']),
            )
        } else {
            let before_hour =
                |colon: usize| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
            let (date, time) = text.split_at(text.find(':').map_or(text.len(), before_hour));
            // The T of an ISO time, and not the end of "Oct".
            let iso = date.strip_suffix('t').filter(|_| !time.is_empty());
            (iso.unwrap_or(date).to_owned(), time)
        };
        let (seconds, offset) = if time.is_empty() { (0, None) } else { time_of_day(time)? };

        let month = date.split(|c: char| !c.is_ascii_alphabetic()).find_map(month_named);
        let numbers: Vec<&str> =
            date.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
        let small = |part: &str| part.parse::<i8>().ok();
        let (year, pair, settled) = match (month, &numbers[..]) {
            (Some(month), [year, day]) if year.len() == 4 => (year, [month, small(day)?], true),
            (Some(month), [day, year]) => (year, [month, small(day)?], true),
            (Some(month), [year]) if year.len() == 4 => (year, [month, 1], true),
            (None, [year, month, day]) if year.len() == 4 => {
                (year, [small(month)?, small(day)?], true)
            }
            (None, [year, month]) if year.len() == 4 => (year, [small(month)?, 1], true),
            (None, [first, second, year]) => (year, [small(first)?, small(second)?], false),
            _ => return None,
        };
        let year = match (year.parse::<i16>().ok()?, year.len()) {
            (short @ 0..70, 2) => 2000 + short,
            (short, 2) => 1900 + short,
            (year, _) => year,
        };
        YEARS.contains(&year).then_some(Self { year, pair, settled, seconds, offset })
    }

    pub fn date(&self, order: DateOrder) -> Option<Date> {
        let [first, second] = self.pair;
        let (month, day) = if self.settled || order == DateOrder::MonthFirst {
            (first, second)
        } else {
            (second, first)
        };
        Date::new(self.year, month, day).ok()
    }

    fn stamp(&self, order: DateOrder) -> Option<Stamp> {
        Some(Stamp { local: midnight(self.date(order)?) + self.seconds, offset: self.offset })
    }
}

/// A time from a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Seconds since 1970 on the file's own clock.
    pub local: i64,
    /// That clock's offset, if it was written.
    pub offset: Option<UtcOffset>,
}

/// Whether a cell holds a date, with or without a time.
pub fn is_date(cell: &str) -> bool {
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    Spelling::parse(cell).is_some_and(|it| orders.into_iter().any(|order| it.date(order).is_some()))
}

/// Parses one time that is written year first.
pub fn parse_stamp(text: &str) -> Option<Stamp> {
    Spelling::parse(text).filter(|spelling| spelling.settled)?.stamp(DateOrder::DayFirst)
}

/// Parses a column of times. The whole column decides the order of day and month.
pub fn parse_stamps(
    cells: &[impl AsRef<str>],
    lines: &[usize],
    order: Option<DateOrder>,
) -> Result<Vec<Stamp>> {
    parse_stamps_with(|index| cells[index].as_ref().into(), &lines[..cells.len()], order)
}

/// As [`parse_stamps`], for the cell of each of `lines`, which need not all be in memory.
pub fn parse_stamps_with<'a>(
    cell: impl Fn(usize) -> Cow<'a, str>,
    lines: &[usize],
    order: Option<DateOrder>,
) -> Result<Vec<Stamp>> {
    let no_time = |index: usize| {
        let (line, cell) = (lines[index], quoted(&cell(index)));
        anyhow!("line {line} has {cell} where a date or a time should be")
    };
    let spell = |index: usize| Spelling::parse(&cell(index)).ok_or_else(|| no_time(index));
    let spellings = (0..lines.len()).map(spell).collect::<Result<Vec<_>>>()?;
    let read = |order: DateOrder| {
        let stamp = |(index, spelling): (usize, &Spelling)| spelling.stamp(order).ok_or(index);
        spellings.iter().enumerate().map(stamp).collect::<Result<Vec<_>, usize>>()
    };
    let is_settled = spellings.iter().all(|spelling| spelling.settled);
    match order.or(is_settled.then_some(DateOrder::DayFirst)).map_or_else(
        || [DateOrder::DayFirst, DateOrder::MonthFirst].map(read),
        |order| [read(order), Err(0)],
    ) {
        [Ok(a), Ok(b)] if a != b => {
            let index = a.iter().zip(&b).position(|(a, b)| a != b).unwrap_or(0);
            bail!(
                "line {} has {}, and no row shows whether the day or the month comes first; say \
                 which with --date-order day-first or month-first (date_order in terms)",
                lines[index],
                quoted(&cell(index))
            )
        }
        [Ok(stamps), _] | [_, Ok(stamps)] => Ok(stamps),
        [Err(a), Err(b)] => Err(no_time(a.max(b))),
    }
}
