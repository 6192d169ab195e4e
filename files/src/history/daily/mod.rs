//! A history as daily totals, with short gaps filled.

mod compat;
mod slots;

use super::{History, Interval, TYPICAL_YEAR};
use crate::findings;
use jiff::civil::Date;
use parasol_base::time::{date_of, midnight, DateRange, UtcOffset, DAY};
use parasol_irradiance::roof::Plane;
use slots::Slots;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A stretch with more of its sunlight filled in than this has no total.
const MAX_FILLED: f64 = 0.1;
/// More than this is daylight, in W/m².
const DAYLIGHT_W: f64 = 20.0;

/// The sunlight of each day.
#[derive(Debug, Default)]
pub struct Daily {
    /// By days since 1970: kWh/m² in all, and the part of that which was filled in.
    days: BTreeMap<i64, [f64; 2]>,
    /// Days of wind that stand in for a gap. They are limited by their number, as in a policy: by
    /// their output, the calm months that would have paid would be the ones left out.
    copied: BTreeSet<i64>,
    /// The days from its first value to its last.
    span: Range<i64>,
    /// Whether every year reads as the one that it holds.
    typical: bool,
    /// Whether its days are months' totals, spread evenly.
    monthly: bool,
}

/// The days within some ranges that are absent, or were filled in by more than a tenth.
#[derive(Default)]
pub struct Gaps {
    days: Vec<i64>,
    /// The share of those ranges' sunlight that was filled in.
    pub filled_share: f64,
}

impl Gaps {
    /// Their dates, if there are any.
    pub fn dates(&self) -> Option<String> {
        (!self.days.is_empty()).then(|| findings::dates(&self.days))
    }
}

fn days_of(range: DateRange) -> Range<i64> {
    midnight(range.from) / DAY..midnight(range.to) / DAY
}

/// The mean W/m² in the rows that touch midnight, once `shift` is added to their times.
fn light_at_midnight(rows: &[Interval], shift: i64) -> f64 {
    let touches = |row: &&Interval| {
        (row.start + shift - 1).div_euclid(DAY) < (row.end() + shift).div_euclid(DAY)
    };
    let known = rows.iter().filter(|row| !row.kwh_per_m2.is_nan()).filter(touches);
    let (kwh, seconds) =
        known.fold((0.0, 1), |sum, row| (sum.0 + row.kwh_per_m2, sum.1 + row.seconds));
    kwh * 3.6e6 / seconds as f64
}

/// What to add to a history's times, to have them on the clock of `site`.
fn shift_to(site: Option<UtcOffset>, history: &History) -> i64 {
    let offsets = site.zip(history.offset).filter(|_| !history.typical);
    offsets.map_or(0, |(site, own)| i64::from(site.seconds - own.seconds))
}

impl Daily {
    /// Totals `history` by the days of `site`, or of its own clock where either offset is unknown
    /// or only the site's midnight would cut a day's light in two.
    ///
    /// A missing interval takes the mean of that time of day over the week on either side. A time
    /// of day that no row in those weeks has is night, which many files leave out, unless the light
    /// on either side shows that it cannot be. Then the day has no total.
    pub fn new(history: &History, site: Option<UtcOffset>) -> Self {
        let shift = shift_to(site, history);
        let cuts_daylight = |shift| light_at_midnight(&history.intervals, shift) > DAYLIGHT_W;
        let keeps_own = shift != 0 && cuts_daylight(shift) && !cuts_daylight(0);
        Self::shifted(history, if keeps_own { 0 } else { shift })
    }

    /// As [`Self::new`], but by the days of a policy wherever they begin, as its claims go.
    #[doc(hidden)]
    pub fn of_policy_days(history: &History, offset: UtcOffset) -> Self {
        Self::shifted(history, shift_to(Some(offset), history))
    }

    fn shifted(history: &History, shift: i64) -> Self {
        let slots = Slots::new(&history.intervals, shift);
        Self {
            days: slots.totals().collect(),
            copied: BTreeSet::new(),
            span: slots.span(),
            typical: history.typical,
            monthly: history.intervals.iter().any(|interval| interval.seconds > DAY),
        }
    }

    /// From each day since 1970, in order, with its total and whether that is another day's.
    pub fn of_days(days: impl Iterator<Item = (i64, f64, bool)>) -> Self {
        let mut copied = BTreeSet::new();
        let entry = |(day, total, is_copied): (i64, f64, bool)| {
            copied.extend(is_copied.then_some(day));
            (day, [total, 0.0])
        };
        let days: BTreeMap<_, _> = days.map(entry).collect();
        let ends = days.keys().next().zip(days.keys().next_back());
        Self {
            span: ends.map_or(0..0, |(first, last)| *first..last + 1),
            days,
            copied,
            ..Self::default()
        }
    }

    /// Every day's total, times `factor`.
    pub fn times(mut self, factor: f64) -> Self {
        self.days.values_mut().flatten().for_each(|part| *part *= factor);
        self
    }

    /// Each day's total, times that day's factor.
    #[doc(hidden)]
    pub fn weighted(&self, factor: impl Fn(Date) -> f64) -> Self {
        let weigh = |(day, parts): (&i64, &[f64; 2])| {
            let factor = factor(date_of(day * DAY));
            (*day, parts.map(|part| part * factor))
        };
        let (days, copied) = (self.days.iter().map(weigh).collect(), self.copied.clone());
        Self { days, copied, span: self.span.clone(), ..*self }
    }

    /// Each day's sunlight on a plane that does without the direct sunlight.
    #[doc(hidden)]
    pub fn on(&self, plane: &Plane) -> Self {
        let mut tilted = self.weighted(|date| plane.on(date)[0].global);
        for (day, [total, _]) in &mut tilted.days {
            *total += plane.on(date_of(day * DAY)).iter().map(|it| it.constant).sum::<f64>();
        }
        tilted
    }

    /// From its first day to just after its last.
    #[doc(hidden)]
    pub fn known(&self) -> Option<DateRange> {
        let [from, to] = [self.span.start, self.span.end].map(|day| date_of(day * DAY));
        (from < to).then_some(DateRange { from, to })
    }

    /// One day's total, even if it was filled in.
    #[doc(hidden)]
    pub fn day(&self, date: Date) -> Option<f64> {
        self.days.get(&self.stored(midnight(date) / DAY)).map(|[total, _]| *total)
    }

    /// The sum of histories of real years, on the days that they all have.
    pub fn sum(parts: &[Self]) -> Self {
        let on = |day: &i64| {
            let add = |sum: [f64; 2], part: &Self| {
                part.days.get(day).map(|it| [sum[0] + it[0], sum[1] + it[1]])
            };
            Some((*day, parts.iter().try_fold([0.0; 2], add)?))
        };
        let spans = parts.iter().map(|part| part.span.clone());
        Self {
            days: parts.iter().take(1).flat_map(|first| first.days.keys()).filter_map(on).collect(),
            copied: parts.iter().flat_map(|part| &part.copied).copied().collect(),
            span: spans.reduce(|a, b| a.start.max(b.start)..a.end.min(b.end)).unwrap_or(0..0),
            typical: false,
            monthly: parts.iter().any(Self::is_monthly),
        }
    }

    /// Its total and `other`'s, on each day that both have with little filled in.
    pub fn shared_days(&self, other: &Self) -> Vec<[f64; 2]> {
        let read = |[total, filled]: &[f64; 2]| (*filled <= MAX_FILLED * total).then_some(*total);
        let both = |(day, own)| Some([read(own)?, read(other.days.get(day)?)?]);
        let is_own = |day| !self.copied.contains(day) && !other.copied.contains(day);
        self.days.iter().filter(|(day, _)| is_own(*day)).filter_map(both).collect()
    }

    /// The day that stands for `day`.
    fn stored(&self, day: i64) -> i64 {
        if !self.typical {
            return day;
        }
        let (date, leap_day) = (date_of(day * DAY), Date::constant(TYPICAL_YEAR, 2, 28));
        midnight(Date::new(TYPICAL_YEAR, date.month(), date.day()).unwrap_or(leap_day)) / DAY
    }

    /// The kWh/m² in `range`, unless a day is absent or over a tenth had to be filled in.
    pub fn total(&self, range: DateRange) -> Option<f64> {
        let [total, filled] = days_of(range)
            .map(|day| self.days.get(&self.stored(day)))
            .try_fold([0.0; 2], |sum, day| day.map(|day| [sum[0] + day[0], sum[1] + day[1]]))?;
        let days = days_of(range);
        let (copied, count) =
            (days.clone().filter(|day| self.copied.contains(day)).count(), days.count());
        (filled <= MAX_FILLED * total && copied as f64 <= MAX_FILLED * count as f64)
            .then_some(total)
    }

    /// Whether `range` lies within the history, gaps or no gaps.
    pub fn spans(&self, range: DateRange) -> bool {
        let days = days_of(range);
        match self.typical {
            true => days.into_iter().all(|day| self.span.contains(&self.stored(day))),
            false => self.span.start <= days.start && days.end <= self.span.end,
        }
    }

    /// Its first and last days, in words.
    pub fn extent(&self) -> Option<String> {
        let days: Vec<_> = self.span.clone().collect();
        (!days.is_empty()).then(|| findings::dates(&days))
    }

    /// What is lacking in those ranges.
    pub fn gaps(&self, ranges: impl Iterator<Item = DateRange>) -> Gaps {
        let mut days: Vec<_> = ranges.flat_map(days_of).map(|day| self.stored(day)).collect();
        days.sort_unstable();
        days.dedup();
        let mut sums = [0.0; 2];
        days.retain(|day| {
            self.days.get(day).is_none_or(|[total, filled]| {
                let is_copied = self.copied.contains(day);
                sums = [sums[0] + total, sums[1] + if is_copied { total } else { filled }];
                is_copied || *filled > MAX_FILLED * total
            })
        });
        Gaps { days, filled_share: sums[1] / sums[0].max(f64::MIN_POSITIVE) }
    }

    /// Whether it knows only months, and so not how a month's days differed.
    pub fn is_monthly(&self) -> bool {
        self.monthly
    }

    /// The calendar years that the history touches.
    pub fn years(&self) -> impl Iterator<Item = i16> {
        let year = |day: i64| if self.typical { TYPICAL_YEAR } else { date_of(day * DAY).year() };
        let years = year(self.span.start)..=year(self.span.end - 1);
        (!self.span.is_empty()).then_some(years).into_iter().flatten()
    }
}
