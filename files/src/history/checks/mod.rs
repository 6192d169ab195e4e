//! The physical checks that every series passes through, whatever its format.
//!
//! A few rows that cannot be true become missing, with a warning. Many mean that the whole file is
//! misunderstood, and it is refused. Either way the rows are named.

mod limits;
mod marks;
mod outages;
pub(crate) mod sun;

use super::rows::Row;
use super::{Checked, History, Interval};
use crate::findings::{self, are_few};
use anyhow::Result;
use parasol_base::time::DAY;
use std::ops::Range;

/// A history before it is checked.
pub struct Record {
    pub history: History,
    /// Each interval's row.
    pub rows: Vec<Row>,
    /// Where the file says that it is.
    pub place: Option<[f64; 2]>,
    /// Whether nothing gave the unit, and W/m² was taken.
    pub is_unit_guessed: bool,
    pub warnings: Vec<String>,
}

/// An interval's mean irradiance, in W/m².
fn mean_w(interval: &Interval) -> f64 {
    interval.kwh_per_m2 * 3.6e6 / interval.seconds as f64
}

impl Record {
    fn intervals(&self) -> &[Interval] {
        &self.history.intervals
    }

    fn is_whole_days(&self) -> bool {
        self.intervals().first().is_some_and(Interval::is_whole_days)
    }

    fn lit(&self) -> usize {
        self.intervals().iter().filter(|interval| interval.kwh_per_m2 > 0.0).count()
    }

    /// The rows of each day on the file's own clock, or each row if it is a day or more.
    fn days(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let day = |row: &Interval| (row.start + row.seconds / 2).div_euclid(DAY);
        self.intervals().chunk_by(move |a, b| day(a) == day(b)).scan(0, |end, rows| {
            *end += rows.len();
            Some(*end - rows.len()..*end)
        })
    }

    /// The mean kWh/m² a day of one of [`Self::days`].
    fn daily_kwh(&self, day: &Range<usize>) -> f64 {
        let rows = &self.intervals()[day.clone()];
        let total: f64 = rows.iter().map(|row| row.kwh_per_m2).filter(|kwh| !kwh.is_nan()).sum();
        total / (rows[0].seconds / DAY).max(1) as f64
    }

    fn name(&self, rows: &[usize]) -> String {
        let middle = |row: &Interval| row.start + row.seconds.min(DAY) / 2;
        findings::rows(rows.iter().map(|at| (self.rows[*at].line, middle(&self.intervals()[*at]))))
    }

    /// Makes those rows missing, and says why.
    fn discard(&mut self, rows: &[usize], why: &str) {
        if !rows.is_empty() {
            self.warnings.push(format!("{why}, and so taken as missing: {}", self.name(rows)));
        }
        rows.iter().for_each(|at| self.history.intervals[*at].kwh_per_m2 = f64::NAN);
    }

    /// Runs every check. `site` is where the user says that the series is.
    pub fn check(mut self, site: Option<[f64; 2]>) -> Result<Checked> {
        marks::discard_fill_values(&mut self);
        limits::check(&mut self)?;
        let place = sun::check(&mut self, site)?;
        outages::discard(&mut self, place);
        Ok(Checked { history: self.history, warnings: self.warnings })
    }
}
