//! A history as daily totals, with short gaps filled.

use super::{History, TYPICAL_YEAR};
use crate::time::{date_of, midnight, DateRange, UtcOffset, DAY};
use jiff::civil::Date;
use std::collections::BTreeMap;

/// A gap is filled from this many days on either side.
const NEIGHBOURS: i64 = 7;
/// A stretch with more of its sunlight filled in than this has no total.
const MAX_FILLED: f64 = 0.1;

/// The sunlight of each day.
#[derive(Debug, Default)]
pub struct Daily {
    /// By days since 1970: kWh/m² in all, and the part of that which was filled in.
    days: BTreeMap<i64, [f64; 2]>,
    /// Whether every year reads as the one that it holds.
    typical: bool,
}

impl Daily {
    /// Totals `history` by the days of `site`, or of its own clock where either offset is unknown.
    ///
    /// A missing interval takes the mean of that time of day over the week on either side. A time of
    /// day that no row in those weeks has is night, which many files leave out.
    pub fn new(history: &History, site: Option<UtcOffset>) -> Self {
        let shift = site
            .zip(history.offset)
            .filter(|_| !history.typical)
            .map_or(0, |(site, own)| i64::from(site.seconds - own.seconds));
        let mut slots = BTreeMap::<i64, BTreeMap<i64, f64>>::new();
        for interval in history.intervals.iter().filter(|interval| !interval.kwh_per_m2.is_nan()) {
            let days = (interval.seconds / DAY).max(1);
            let middle = interval.start
                + interval.seconds.min(DAY) / 2
                + if interval.seconds < DAY { shift } else { 0 };
            let slot = middle.rem_euclid(DAY) / interval.seconds.max(1);
            for day in (0..days).map(|day| middle.div_euclid(DAY) + day) {
                *slots.entry(day).or_default().entry(slot).or_default() +=
                    interval.kwh_per_m2 / days as f64;
            }
        }
        let most_slots = slots.values().map(BTreeMap::len).max().unwrap_or(0);
        let total = |day: i64| {
            let own = slots.get(&day);
            let mut missing = BTreeMap::<i64, [f64; 2]>::new();
            if own.is_none_or(|own| own.len() < most_slots) {
                let around =
                    slots.range(day - NEIGHBOURS..=day + NEIGHBOURS).flat_map(|(_, slots)| slots);
                for (slot, value) in
                    around.filter(|(slot, _)| own.is_none_or(|own| !own.contains_key(slot)))
                {
                    let [sum, count] = missing.entry(*slot).or_default();
                    (*sum, *count) = (*sum + value, *count + 1.0);
                }
            }
            let filled: f64 = missing.values().map(|[sum, count]| sum / count).sum();
            let measured: f64 = own.into_iter().flat_map(BTreeMap::values).sum();
            (own.is_some() || !missing.is_empty()).then_some((day, [measured + filled, filled]))
        };
        let span = slots.keys().next().zip(slots.keys().next_back());
        Self {
            days: span
                .into_iter()
                .flat_map(|(first, last)| *first..=*last)
                .filter_map(total)
                .collect(),
            typical: history.typical,
        }
    }

    /// The kWh/m² in `range`, unless a day is absent or over a tenth had to be filled in.
    pub fn total(&self, range: DateRange) -> Option<f64> {
        let stored = |day: Date| match self.typical {
            true => Date::new(TYPICAL_YEAR, day.month(), day.day()).unwrap_or(Date::constant(
                TYPICAL_YEAR,
                2,
                28,
            )),
            false => day,
        };
        let days = range.days().map(|day| self.days.get(&(midnight(stored(day)) / DAY)));
        let [total, filled] = days
            .into_iter()
            .try_fold([0.0; 2], |sum, day| day.map(|day| [sum[0] + day[0], sum[1] + day[1]]))?;
        (filled <= MAX_FILLED * total).then_some(total)
    }

    /// The share of all the sunlight that was filled in.
    pub fn filled_share(&self) -> f64 {
        let sum = |part: usize| self.days.values().map(|day| day[part]).sum::<f64>();
        sum(1) / sum(0).max(f64::MIN_POSITIVE)
    }

    /// The calendar years that the history touches.
    pub fn years(&self) -> impl Iterator<Item = i16> {
        let year = |day: Option<&i64>| day.map(|day| date_of(day * DAY).year());
        year(self.days.keys().next())
            .zip(year(self.days.keys().next_back()))
            .into_iter()
            .flat_map(|(first, last)| first..=last)
    }

    /// Each whole calendar year, with its kWh/m².
    pub fn whole_years(&self) -> Vec<(i16, f64)> {
        let new_year = |year| Date::new(year, 1, 1).ok();
        self.years()
            .filter_map(|year| {
                Some((
                    year,
                    self.total(DateRange { from: new_year(year)?, to: new_year(year + 1)? })?,
                ))
            })
            .collect()
    }
}
