//! What is usual at a site, and how far each past year was from what the others would have led one
//! to expect.
//!
//! A year here is twelve months that end with the latest whole month, so none of the record is left
//! out, and the day on which a cover begins does not change which weather prices it.

use crate::trend::{Line, ENOUGH_YEARS};
use anyhow::{ensure, Context, Result};
use jiff::{civil::Date, Span};
use parasol_base::time::{midnight, DateRange, DAY};
use parasol_cover::terms::Percent;
use parasol_files::history::Daily;

/// The latest year is out of line past this many standard deviations from what the others predict.
const MOST_DEVIATIONS: f64 = 2.5;
/// No climate's years vary by less than this share.
const LEAST_DEVIATION: f64 = 0.01;
const LEAP_YEAR: i16 = 2024;
const LEAP_DAY: usize = 59;

struct Year {
    /// The calendar year that it ends in.
    number: i16,
    /// By date, in a leap year. The leap day repeats the day before it.
    days: Vec<f64>,
}

/// One provider's past years.
pub(super) struct Normal {
    years: Vec<Year>,
    /// The day after the latest.
    end: Date,
    /// The size of a year's trend that the region supports, as a share.
    trend: f64,
}

fn slot(date: Date) -> usize {
    Date::new(LEAP_YEAR, date.month(), date.day()).map_or(0, |it| it.day_of_year() as usize - 1)
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    sum / count
}

impl Year {
    /// Nothing, if it has too many gaps.
    fn of(daily: &Daily, range: DateRange) -> Option<Self> {
        daily.total(range)?;
        let mut days = vec![0.0; 366];
        for date in range.days() {
            days[slot(date)] = daily.day(date)?;
        }
        days[LEAP_DAY] = days[LEAP_DAY - 1];
        Some(Self { number: range.to.yesterday().ok()?.year(), days })
    }

    fn on(&self, slots: &[usize]) -> f64 {
        slots.iter().map(|slot| self.days[*slot]).sum()
    }

    fn total(&self) -> f64 {
        self.days.iter().sum::<f64>() - self.days[LEAP_DAY]
    }
}

impl Normal {
    /// Each provider's, of the years within `over` that they all have. It fails with fewer than
    /// `least`.
    pub fn of_each(
        all: &[Daily],
        over: DateRange,
        trend: Percent,
        least: usize,
    ) -> Result<Vec<Self>> {
        let trend = trend.0.fraction() / 10.0;
        let mut normals: Vec<_> =
            all.iter().map(|_| Self { years: Vec::new(), end: over.to, trend }).collect();
        let starts: Vec<_> =
            over.from.series(Span::new().years(1)).take_while(|it| *it <= over.to).collect();
        for &[from, to] in starts.array_windows() {
            let years = all.iter().map(|daily| Year::of(daily, DateRange { from, to }));
            let years = years.collect::<Option<Vec<_>>>().unwrap_or_default();
            normals.iter_mut().zip(years).for_each(|(normal, year)| normal.years.push(year));
        }
        let count = normals.first().map_or(0, |it| it.years.len());
        ensure!(
            count >= least,
            "there are {count} whole years of sunlight on record near these panels, and a price \
             needs {ENOUGH_YEARS}"
        );
        let is_lit = |it: &Self| it.years.iter().all(|year| year.total() > 0.0);
        ensure!(normals.iter().all(is_lit), "there is next to no sunlight there on record");
        Ok(normals)
    }

    /// The calendar year that each ends in.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = i16> + '_ {
        self.years.iter().map(|year| year.number)
    }

    fn others(&self, left_out: Option<usize>) -> impl Iterator<Item = &Year> {
        self.years.iter().enumerate().filter(move |(at, _)| Some(*at) != left_out).map(|it| it.1)
    }

    fn totals(&self, left_out: Option<usize>) -> Vec<(i16, f64)> {
        self.others(left_out).map(|year| (year.number, year.total())).collect()
    }

    fn line(&self, left_out: Option<usize>) -> Line {
        Line::shrunk(&self.totals(left_out), self.trend)
    }

    fn latest(&self) -> i16 {
        self.end.yesterday().unwrap_or(self.end).year()
    }

    /// The number of the year that would have the same middle as those days.
    fn year_of(&self, days: DateRange) -> f64 {
        let middle = midnight(days.from).midpoint(midnight(days.to)) - midnight(self.end);
        f64::from(self.latest()) + 0.5 + middle as f64 / (365.25 * DAY as f64)
    }

    /// What those dates usually bring, at the level that the trend has by the days `around`.
    pub fn usual(&self, days: DateRange, around: DateRange) -> f64 {
        let slots: Vec<_> = days.days().map(slot).collect();
        mean(self.years.iter().map(|it| it.on(&slots)))
            * self.line(None).level(self.year_of(around))
    }

    /// By how much each year's share of those dates passed what the other years predict for it.
    pub fn surprises(&self, days: DateRange) -> Vec<f64> {
        let slots: Vec<_> = days.days().map(slot).collect();
        let surprise = |(at, year): (usize, &Year)| {
            let level = self.line(Some(at)).level(year.number.into());
            year.on(&slots) - level * mean(self.others(Some(at)).map(|it| it.on(&slots)))
        };
        self.years.iter().enumerate().map(surprise).collect()
    }

    /// Fails if the latest twelve months are not like the years before, as after a change of
    /// sensor.
    pub fn ensure_steady(&self) -> Result<()> {
        let latest = self.years.last().filter(|it| it.number == self.latest());
        let latest = latest
            .context("the latest twelve months of sunlight near these panels have too many gaps")?;
        let left_out = Some(self.years.len() - 1);
        let (totals, line) = (self.totals(left_out), self.line(left_out));
        let usual = mean(totals.iter().map(|it| it.1));
        let share = latest.total() / (usual * line.level(latest.number.into()));
        let variance = line.variance(&totals) * (1.0 + 1.0 / totals.len() as f64);
        let most = MOST_DEVIATIONS * (variance.sqrt() / usual).max(LEAST_DEVIATION);
        ensure!(
            (share - 1.0).abs() <= most,
            "the latest twelve months on record near these panels had {:.1}% of the usual sunlight, \
             and the earlier years allow {:.1}% to {:.1}%; the measurement may have changed, so \
             they give no sound price",
            100.0 * share,
            100.0 * (1.0 - most),
            100.0 * (1.0 + most)
        );
        Ok(())
    }
}
