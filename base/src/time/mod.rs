//! Dates, ranges of days and offsets from UTC.

mod stamps;

#[doc(hidden)] // For the readers of tables.
pub use stamps::{is_date, month_named, parse_stamps_with, time_of_day};
pub use stamps::{parse_stamp, parse_stamps, Stamp};

use anyhow::{bail, ensure, Context, Error, Result};
use jiff::civil::Date;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};
use stamps::Spelling;
use std::{fmt, ops::Range, str::FromStr};

/// Seconds in a day.
pub const DAY: i64 = 86_400;

/// Which comes first in a date like 01/02/2019.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

/// A fixed offset from UTC, such as `-08:00`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct UtcOffset {
    /// Seconds ahead of UTC.
    pub seconds: i32,
}

/// Days from `from`, up to but not including `to`.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct DateRange {
    /// The first day.
    pub from: Date,
    /// The day after the last.
    pub to: Date,
}

/// A date's midnight, in seconds since 1970 on its own clock.
pub fn midnight(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs()
}

/// The date at that many seconds since 1970, on the same clock.
pub fn date_of(seconds: i64) -> Date {
    Offset::UTC.to_datetime(jiff::Timestamp::from_second(seconds).unwrap_or_default()).date()
}

/// A Unix time as `2019-02-01T08:00:00Z`.
pub fn iso(seconds: i64) -> String {
    jiff::Timestamp::from_second(seconds).unwrap_or(jiff::Timestamp::MAX).to_string()
}

/// The Unix time now.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}

impl DateRange {
    /// A calendar year.
    pub fn year(year: i16) -> Option<Self> {
        let new_year = |year| Date::new(year, 1, 1).ok();
        Some(Self { from: new_year(year)?, to: new_year(year.checked_add(1)?)? })
    }

    /// From the first local midnight to the last, in Unix seconds.
    pub fn span(&self, offset: UtcOffset) -> Range<i64> {
        midnight(self.from) - i64::from(offset.seconds)
            ..midnight(self.to) - i64::from(offset.seconds)
    }

    /// Each day.
    pub fn days(&self) -> impl Iterator<Item = Date> + '_ {
        self.from.series(jiff::Span::new().days(1)).take_while(|day| *day < self.to)
    }
}

impl FromStr for DateRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (from, to) = text
            .split_once("..")
            .context("write a range as 2019-02-01..2019-03-01; it excludes its end")?;
        let date = |text: &str| {
            let stamp =
                Spelling::parse(text).filter(|stamp| stamp.seconds == 0 && stamp.offset.is_none());
            let dates = stamp.map(|stamp| {
                [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| stamp.date(order))
            });
            match dates {
                Some([Some(a), Some(b)]) if a != b => bail!(
                    "the day and the month could be either way round; write the \
                     date year first, as 2019-02-01"
                ),
                Some([Some(date), _] | [_, Some(date)]) => Ok(date),
                _ => bail!("one end of the range is no date; write it as 2019-02-01"),
            }
        };
        let range = Self { from: date(from)?, to: date(to)? };
        ensure!(
            range.from < range.to,
            "the range is empty: its end, which it excludes, must come after its start"
        );
        Ok(range)
    }
}

impl fmt::Display for DateRange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{}..{}", self.from, self.to))
    }
}

impl FromStr for UtcOffset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let lower = text.trim().to_lowercase().replace('−', "-");
            let offset = ["utc", "gmt", "z"]
                .iter()
                .find_map(|name| lower.strip_prefix(name))
                .unwrap_or(&lower)
                .trim();
            let digits = offset.strip_prefix(['+', '-']).unwrap_or(offset);
            let (hours, minutes) = match digits.split_once(':') {
                None if digits.is_empty() && offset != lower => ("0", "0"),
                None if digits.len() == 4 => digits.split_at_checked(2)?,
                other => other.unwrap_or((digits, "0")),
            };
            let (hours, minutes) = (
                hours.parse::<u8>().ok().filter(|h| *h <= 14)?,
                minutes.parse::<u8>().ok().filter(|m| *m < 60)?,
            );
            let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
            Some(Self { seconds: if offset.starts_with('-') { -seconds } else { seconds } })
        };
        parse().context("write an offset from UTC as -08:00 or +05:30")
    }
}

impl fmt::Display for UtcOffset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (sign, minutes) = (if self.seconds < 0 { '-' } else { '+' }, self.seconds.abs() / 60);
        write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

/// Lets serde store a type as the text that `Display` and `FromStr` agree on.
#[macro_export]
macro_rules! stored_as_text {
    ($($type:ty),*) => { $(
        impl TryFrom<String> for $type {
            type Error = anyhow::Error;

            fn try_from(text: String) -> anyhow::Result<Self> {
                text.parse()
            }
        }

        impl From<$type> for String {
            fn from(value: $type) -> Self {
                value.to_string()
            }
        }
    )* };
}
stored_as_text!(DateRange, UtcOffset);
