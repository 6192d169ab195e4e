//! A cover's periods in each past year of a history.

use crate::trend::{Line, Trend, ENOUGH_YEARS};
use anyhow::{bail, ensure, Result};
use jiff::Span;
use parasol_base::{quantity::IndexUnit, time::DateRange};
use parasol_files::history::Daily;
use std::collections::BTreeSet;

/// A smaller share of sunlight that was filled in goes unsaid, unless it is much of some day's.
const WORTH_SAYING: f64 = 0.002;

/// One year that has every period.
pub struct PastYear {
    /// The year in which the cover would have begun.
    pub year: i16,
    /// The history's own, over all the periods.
    pub total: f64,
    /// Each period's, less any trend that was removed.
    pub periods: Vec<f64>,
}

pub struct Past {
    /// What all its figures are in.
    pub unit: IndexUnit,
    pub years: Vec<PastYear>,
    /// The year whose level they were all moved to, if they were.
    pub detrended_to: Option<i16>,
    /// The periods' days in those years.
    used: Vec<DateRange>,
    /// The years that the history spans but has too many gaps in, with the periods that do.
    left_out: Vec<(i16, Vec<DateRange>)>,
}

/// The periods as they fell when the first began in `year`.
pub(crate) fn moved(periods: &[DateRange], year: i16) -> Option<Vec<DateRange>> {
    let shift = Span::new().try_years(year - periods.first()?.from.year()).ok()?;
    let moved = |days: &DateRange| {
        let from = days.from.checked_add(shift).ok()?;
        Some(DateRange { from, to: days.to.checked_add(shift).ok()?.max(from.tomorrow().ok()?) })
    };
    periods.iter().map(moved).collect()
}

fn length(days: &DateRange) -> f64 {
    days.to.duration_since(days.from).as_hours() as f64 / 24.0
}

impl Past {
    /// Every year that has all of `periods`. There may be none.
    pub fn new(daily: &Daily, unit: IndexUnit, periods: &[DateRange]) -> Self {
        let mut past = Self {
            unit,
            years: Vec::new(),
            detrended_to: None,
            used: Vec::new(),
            left_out: Vec::new(),
        };
        for (year, then) in daily.years().filter_map(|year| Some((year, moved(periods, year)?))) {
            let total = |(days, then): (&DateRange, &DateRange)| {
                // A leap day is 3% of February. Whole years are taken as they came.
                let scale = if length(days) < 365.0 { length(days) / length(then) } else { 1.0 };
                Some(daily.total(*then)? * scale)
            };
            match periods.iter().zip(&then).map(total).collect::<Option<Vec<_>>>() {
                Some(periods) => {
                    past.years.push(PastYear { year, total: periods.iter().sum(), periods });
                    past.used.extend(then);
                }
                None if then.iter().all(|days| daily.spans(*days)) => {
                    let lacking = then.into_iter().filter(|days| daily.total(*days).is_none());
                    past.left_out.push((year, lacking.collect()));
                }
                None => {}
            }
        }
        past
    }

    /// As [`Self::new`], but fails, with the reason, unless the history can price the periods.
    pub fn to_price(daily: &Daily, unit: IndexUnit, periods: &[DateRange]) -> Result<Self> {
        ensure!(
            !daily.is_monthly() || periods.iter().all(|days| length(days) >= 28.0),
            "the history is monthly, and months cannot price shorter periods, which vary far more; \
             give a daily or hourly history"
        );
        let past = Self::new(daily, unit, periods);
        if !past.years.is_empty() {
            return Ok(past);
        }
        match Self::lacking(&[&past], daily) {
            Some(dates) => bail!(
                "the history has too many gaps on the cover's days: {} missing on {dates}, and \
                 at most a tenth of a period is filled in",
                unit.pick("sunlight is", "data are")
            ),
            None => bail!(
                "the history does not span the cover's days in any year: it has {}",
                daily.extent().unwrap_or_else(|| "no values".into())
            ),
        }
    }

    /// The dates that years were left out for.
    fn lacking(views: &[&Self], daily: &Daily) -> Option<String> {
        let left_out = views.iter().flat_map(|past| &past.left_out);
        daily.gaps(left_out.flat_map(|(_, periods)| periods).copied()).dates()
    }

    /// What was filled in and left out, of one or more views of a history.
    pub fn warnings(views: &[&Self], daily: &Daily) -> Vec<String> {
        let gaps = daily.gaps(views.iter().flat_map(|past| &past.used).copied());
        let (dates, share, what) = (gaps.dates(), gaps.filled_share, views[0].unit.subject());
        let filled = (dates.is_some() || share > WORTH_SAYING).then(|| {
            let share =
                if share < 0.001 { "under 0.1".into() } else { format!("{:.1}", 100.0 * share) };
            format!(
                "{share}% of the {what} was missing, and was filled in from the days around it{}",
                dates.map(|dates| format!(": {dates}")).unwrap_or_default()
            )
        });
        let left_out = views.iter().flat_map(|past| &past.left_out);
        let years: BTreeSet<_> = left_out.map(|(year, _)| year).collect();
        let lacking = Self::lacking(views, daily);
        let count = if years.len() == 1 {
            "one year is".into()
        } else {
            format!("{} years are", years.len())
        };
        let lacking =
            lacking.map(|dates| format!("{count} left out, for {what} missing on {dates}"));
        filled.into_iter().chain(lacking).collect()
    }

    /// The trend in the history's own totals.
    pub fn trend(&self) -> Option<Trend> {
        Trend::of(self.unit, &self.years.iter().map(|it| (it.year, it.total)).collect::<Vec<_>>())
    }

    /// Moves each period's years along its own line, to the level of `year`, or of the nearest that
    /// the history has: a trend is not carried beyond what was measured.
    pub fn detrend(&mut self, year: i16) -> Result<()> {
        let count = self.years.len();
        ensure!(
            count >= ENOUGH_YEARS,
            "--detrend needs {ENOUGH_YEARS} or more real years, and the history has {count}"
        );
        let to = year.clamp(self.years[0].year, self.years[count - 1].year);
        for period in 0..self.years[0].periods.len() {
            let totals: Vec<_> =
                self.years.iter().map(|it| (it.year, it.periods[period])).collect();
            let slope = Line::through(&totals).slope;
            for PastYear { year, periods, .. } in &mut self.years {
                periods[period] = (periods[period] + slope * f64::from(to - *year)).max(0.0);
            }
        }
        self.detrended_to = Some(to);
        Ok(())
    }

    /// Leaves in each of them only the years that they all have, and returns how many those are.
    pub fn keep_shared<'a>(all: impl IntoIterator<Item = &'a mut Self>) -> usize {
        let mut all: Vec<_> = all.into_iter().collect();
        let years = |past: &Self| past.years.iter().map(|it| it.year).collect::<BTreeSet<_>>();
        let shared = all.iter().map(|past| years(past)).reduce(|a, b| &a & &b).unwrap_or_default();
        all.iter_mut().for_each(|past| past.years.retain(|it| shared.contains(&it.year)));
        shared.len()
    }

    /// Each period's mean.
    pub fn means(&self) -> Vec<f64> {
        let sum = |period: usize| self.years.iter().map(|year| year.periods[period]).sum::<f64>();
        let periods = self.years.first().map_or(0, |year| year.periods.len());
        (0..periods).map(|period| sum(period) / self.years.len() as f64).collect()
    }

    /// Each year's total over all the periods, less any trend that was removed.
    pub fn totals(&self) -> impl Iterator<Item = f64> + '_ {
        self.years.iter().map(|year| year.periods.iter().sum())
    }
}
