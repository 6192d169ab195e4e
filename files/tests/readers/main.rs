//! The readers, on SYNTHETIC weather that is written out as each source would write it.

mod checks;
mod direct;
mod filled;
mod formats;
mod plain;
mod production;
mod radiance;
mod samples;
mod wind;

use jiff::civil::DateTime;
use parasol_base::time::{DateRange, UtcOffset, DAY};
use parasol_files::history::{Checked, Daily, History};
use parasol_irradiance::sun::Sun;

const PLACE: [f64; 2] = [47.5, 16.25];
const HOUR: i64 = 3600;
const ZONE: UtcOffset = UtcOffset { seconds: 3600 };
const UTC: UtcOffset = UtcOffset { seconds: 0 };

/// The W/m² at a Unix time. Each day is as cloudy as its date says, in any year.
fn watts(time: i64) -> f64 {
    let clearness = 0.35 + 0.1 * f64::from(parasol_base::time::date_of(time).day() % 5);
    1300.0 * clearness * Sun::at(PLACE[0], PLACE[1], time).unwrap().cos_zenith().max(0.0)
}

fn days(range: &str) -> DateRange {
    range.parse().unwrap()
}

/// One interval of the weather.
#[derive(Clone, Copy)]
struct Row {
    start: i64,
    seconds: i64,
    zone: UtcOffset,
    /// Its mean W/m².
    w: f64,
}

impl Row {
    /// On the row's clock, this many seconds after its start.
    fn at(&self, seconds: i64) -> DateTime {
        let local = self.start + seconds + i64::from(self.zone.seconds);
        jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::from_second(local).unwrap())
    }

    fn start(&self, format: &str) -> String {
        self.at(0).strftime(format).to_string()
    }

    fn middle(&self, format: &str) -> String {
        self.at(self.seconds / 2).strftime(format).to_string()
    }

    fn end(&self, format: &str) -> String {
        self.at(self.seconds).strftime(format).to_string()
    }

    /// From 1 to 24.
    fn hour_ending(&self) -> i8 {
        self.at(0).hour() + 1
    }

    fn wh(&self) -> f64 {
        self.w * self.seconds as f64 / 3600.0
    }
}

fn rows(range: &str, seconds: i64, zone: UtcOffset) -> Vec<Row> {
    let row = |start: i64| {
        let parts = (seconds / HOUR).max(1);
        let part = |part| watts(start + (2 * part + 1) * seconds / parts / 2);
        Row { start, seconds, zone, w: (0..parts).map(part).sum::<f64>() / parts as f64 }
    };
    days(range).span(zone).step_by(seconds as usize).map(row).collect()
}

fn table(header: &str, rows: &[Row], line: impl Fn(&Row) -> String) -> String {
    format!("{header}\n{}", rows.iter().map(|row| line(row) + "\n").collect::<String>())
}

fn true_total(range: &str) -> f64 {
    rows(range, HOUR, ZONE).iter().map(Row::wh).sum::<f64>() / 1000.0
}

fn total(history: &History, range: &str) -> Option<f64> {
    Daily::new(history, Some(ZONE)).total(days(range))
}

#[track_caller]
fn read(text: &str) -> Checked {
    Checked::parse(text, None, Default::default(), None)
        .unwrap_or_else(|error| panic!("{error:#}\n{:.600}", text))
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = match Checked::parse(text, None, Default::default(), None) {
        Ok(_) => panic!("it was read:\n{text:.600}"),
        Err(error) => format!("{error:#}"),
    };
    assert!(error.contains(cause), "{error:?} does not say {cause:?}");
}

/// That the days have their true sunlight, and that rows of a known zone are at their true times.
#[track_caller]
fn assert_true(name: &str, history: &History, range: &str) {
    let (found, expected) = (total(history, range), true_total(range));
    let is_near = found.is_some_and(|found| (found / expected - 1.0).abs() < 0.004);
    assert!(is_near, "{name}: {found:?}, not {expected}");
    if let Some(offset) = history.offset.filter(|_| history.intervals[0].seconds < DAY) {
        let of_day = |row: &parasol_files::history::Interval| {
            (row.start + row.seconds / 2 - i64::from(offset.seconds)).rem_euclid(DAY) as f64
        };
        let rows = || history.intervals.iter().filter(|row| row.kwh_per_m2 > 0.0);
        let centre = rows().map(|row| of_day(row) * row.kwh_per_m2).sum::<f64>()
            / rows().map(|row| row.kwh_per_m2).sum::<f64>();
        let noon = 43_200.0 - PLACE[1] * 240.0;
        assert!((centre - noon).abs() < 120.0, "{name} is {:.0} s off", centre - noon);
    }
}
