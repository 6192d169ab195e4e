//! A roof's record with its outages mended, so that what is left is the weather's doing.

use jiff::civil::Date;
use parasol_base::time::DateRange;
use parasol_files::{history::Daily, production::Production};
use parasol_irradiance::clear_sky_index::median;
use std::collections::BTreeMap;

/// A day with under this share of what its sunlight explains is an outage.
const DEAD_SHARE: f64 = 0.2;
/// So is a week with under this share, as when one string fails.
const LAME_SHARE: f64 = 0.6;
/// A day with under this share of its month's mean sunlight is too dull to judge alone.
const DULL_SHARE: f64 = 0.3;
/// A year whose yield is further than this factor from the usual is of another roof.
const SAME_ROOF: f64 = 1.25;
const WEEK: usize = 7;

/// One day that the history has.
#[derive(Clone, Copy)]
pub struct Day {
    /// The index.
    pub index: f64,
    /// The kWh on the meter, unless it has no record.
    pub made: Option<f64>,
    /// What an outage took, by what the sunlight explains.
    pub outage: f64,
}

pub struct Meter {
    /// From the production's first day to its last.
    span: Option<DateRange>,
    pub days: BTreeMap<Date, Day>,
    /// Each calendar year's kWh for its index, against the usual year's.
    yields: BTreeMap<i16, f64>,
}

/// The median of the values under each key.
fn medians<K: Ord>(pairs: impl Iterator<Item = (K, f64)>) -> BTreeMap<K, f64> {
    let mut all = BTreeMap::<K, Vec<f64>>::new();
    pairs.for_each(|(key, value)| all.entry(key).or_default().push(value));
    all.into_iter().filter_map(|(key, values)| Some((key, median(values)?))).collect()
}

/// Each day of `span`. A month's total is spread as its index is.
fn side_by_side(
    span: Option<DateRange>,
    production: &[(DateRange, f64)],
    index: &Daily,
) -> BTreeMap<Date, Day> {
    let day =
        |date| Some((date, Day { index: index.day(date)?.max(0.0), made: None, outage: 0.0 }));
    let mut days: BTreeMap<_, _> = span.iter().flat_map(DateRange::days).filter_map(day).collect();
    for (range, kwh) in production {
        let own = range.days().map(|date| Some(days.get(&date)?.index));
        let Some(whole) = own.sum::<Option<f64>>() else { continue };
        let count = range.days().count() as f64;
        for (_, day) in days.range_mut(range.from..range.to) {
            day.made = Some(kwh * if whole > 0.0 { day.index / whole } else { 1.0 / count });
        }
    }
    days
}

impl Meter {
    pub fn new(production: &Production, index: &Daily) -> Self {
        let ends = production.0.first().zip(production.0.last());
        let span = ends.map(|(first, last)| DateRange { from: first.0.from, to: last.0.to });
        let mut days = side_by_side(span, &production.0, index);
        // Medians, so that no outage lowers what is expected of the roof.
        let mut sums = BTreeMap::<(i16, i8), [f64; 3]>::new();
        for (date, day) in &days {
            let Some(made) = day.made.filter(|kwh| *kwh > 0.0) else { continue };
            let sum = sums.entry((date.year(), date.month())).or_default();
            *sum = [sum[0] + made, sum[1] + day.index, sum[2] + 1.0];
        }
        sums.retain(|_, sum| sum[1] > 0.0);
        let ratios = || sums.iter().map(|(key, sum)| (*key, sum[0] / sum[1]));
        let seasons = medians(ratios().map(|((_, month), ratio)| (month, ratio)));
        let yields = medians(ratios().map(|((year, month), it)| (year, it / seasons[&month])));
        let brightness = medians(sums.iter().map(|((_, month), sum)| (*month, sum[1] / sum[2])));

        let explained = |date: &Date, day: &Day| {
            let level = yields.get(&date.year()).unwrap_or(&1.0);
            day.index * level * seasons.get(&date.month()).unwrap_or(&0.0)
        };
        let both: Vec<_> =
            days.iter().map(|(date, day)| (day.made, explained(date, day))).collect();
        let mut is_lame = vec![false; both.len()];
        for (at, week) in both.windows(WEEK).enumerate() {
            let known =
                week.iter().filter_map(|(made, due)| Some(made.as_ref()? - LAME_SHARE * due));
            if known.sum::<f64>() < 0.0 {
                is_lame[at..at + WEEK].fill(true);
            }
        }
        for (((date, day), (made, due)), is_lame) in days.iter_mut().zip(both).zip(is_lame) {
            let is_bright =
                brightness.get(&date.month()).is_some_and(|it| day.index > DULL_SHARE * it);
            let least = if is_lame {
                LAME_SHARE
            } else if is_bright {
                DEAD_SHARE
            } else {
                0.0
            };
            if made.is_none_or(|made| made < least * due) {
                day.outage = due - made.unwrap_or(0.0);
            }
        }
        Self { span, days, yields }
    }

    /// Whether those days lie within its record, gaps or no gaps.
    pub fn spans(&self, days: DateRange) -> bool {
        self.span.is_some_and(|span| span.from <= days.from && days.to <= span.to)
    }

    /// Whether the roof had its usual size and health in that calendar year.
    pub fn is_itself(&self, year: i16) -> bool {
        self.yields.get(&year).is_some_and(|it| (1.0 / SAME_ROOF..=SAME_ROOF).contains(it))
    }
}
