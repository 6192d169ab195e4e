//! A history by day and time of day, from which a day's missing times are filled.

use crate::history::Interval;
use parasol_base::time::DAY;
use std::collections::BTreeMap;
use std::ops::Range;

/// A gap is filled from this many days on either side.
const NEIGHBOURS: i64 = 7;
const HOUR: i64 = 3600;
/// An instrument's own noise, in W/m².
const DARK_W: f64 = 2.0;
/// The light of a sun a few degrees up, in W/m².
const DUSK_W: f64 = 50.0;

/// One time of one day.
#[derive(Clone, Copy)]
struct Slot {
    index: u32,
    /// The seconds that rows cover.
    seconds: u32,
    kwh_per_m2: f64,
}

pub struct Slots {
    /// The seconds in a slot, which divide a day.
    length: i64,
    /// The slots that have a value, by days since 1970.
    days: BTreeMap<i64, Vec<Slot>>,
    /// The days that the file has rows for, with or without values.
    written: Range<i64>,
    is_monthly: bool,
}

/// The longest step, or if that does not divide a day or hold each other step whole, something that
/// holds several of it.
fn length_for(step: i64, intervals: &[Interval]) -> i64 {
    let is_whole = |row: &Interval| row.is_whole_days() || step % row.seconds.max(1) == 0;
    let fitting = [60, 1800, HOUR, 3 * HOUR, 6 * HOUR].into_iter().find(|slot| *slot >= 4 * step);
    if step >= 60 && DAY % step == 0 && intervals.iter().all(is_whole) {
        step
    } else {
        fitting.unwrap_or(DAY)
    }
}

impl Slots {
    /// `shift` is added to times within a day.
    pub fn new(intervals: &[Interval], shift: i64) -> Self {
        let step = intervals.iter().map(|row| row.seconds).max().unwrap_or(DAY);
        let length = length_for(step.clamp(1, DAY), intervals);
        let (mut days, mut written) = (BTreeMap::<i64, Vec<Slot>>::new(), None::<Range<i64>>);
        for row in intervals {
            let (count, seconds) = ((row.seconds / DAY).max(1), row.seconds.clamp(1, DAY));
            let middle = row.start + seconds / 2 + if row.is_whole_days() { 0 } else { shift };
            let (first, index) = (middle.div_euclid(DAY), (middle.rem_euclid(DAY) / length) as u32);
            let all = written.get_or_insert(first..first);
            *all = all.start.min(first)..all.end.max(first + count);
            for day in (first..first + count).filter(|_| !row.kwh_per_m2.is_nan()) {
                let (slots, kwh_per_m2) =
                    (days.entry(day).or_default(), row.kwh_per_m2 / count as f64);
                match slots.last_mut().filter(|last| last.index == index) {
                    Some(last) => {
                        last.seconds = last.seconds.saturating_add(seconds as u32);
                        last.kwh_per_m2 += kwh_per_m2;
                    }
                    None => slots.push(Slot { index, seconds: seconds as u32, kwh_per_m2 }),
                }
            }
        }
        Self { length, days, written: written.unwrap_or_default(), is_monthly: step > DAY }
    }

    fn reach(&self) -> i64 {
        if self.is_monthly {
            0
        } else {
            NEIGHBOURS
        }
    }

    /// The days from the first value to the last, and any blank ones beside them that can be
    /// filled.
    pub fn span(&self) -> Range<i64> {
        let known = self.days.keys().next().zip(self.days.keys().next_back());
        known.map_or(0..0, |(first, last)| {
            (first - self.reach()).max(self.written.start)
                ..(last + 1 + self.reach()).min(self.written.end)
        })
    }

    /// The mean kWh/m² of each time of day around `day`, where any row has it.
    fn usual(&self, day: i64) -> BTreeMap<u32, f64> {
        let mut sums = BTreeMap::<u32, [f64; 2]>::new();
        for slot in self.days.range(day - NEIGHBOURS..=day + NEIGHBOURS).flat_map(|(_, all)| all) {
            let [kwh, seconds] = sums.entry(slot.index).or_default();
            (*kwh, *seconds) = (*kwh + slot.kwh_per_m2, *seconds + f64::from(slot.seconds));
        }
        let mean =
            |(index, [kwh, seconds]): (u32, [f64; 2])| (index, kwh / seconds * self.length as f64);
        sums.into_iter().map(mean).collect()
    }

    /// Whether the times of day that `usual` lacks are the night: the light beside them is a
    /// dusk's.
    fn lacks_only_night(&self, usual: &BTreeMap<u32, f64>) -> bool {
        let (count, hours) = ((DAY / self.length) as u32, self.length as f64 / HOUR as f64);
        let watts = |kwh: &f64| kwh * 1000.0 / hours;
        let peak = usual.values().map(watts).fold(0.0, f64::max);
        let dark_hours = usual.values().filter(|kwh| watts(kwh) < DARK_W).count() as f64 * hours;
        let dusk_w = match dark_hours >= 3.0 {
            // The file does write its nights.
            true => DUSK_W.min(peak / 4.0),
            // The longer the step, the higher the sun in the last one.
            false => DUSK_W.max((100.0 + 200.0 * hours).min((0.25 + 0.35 * hours) * peak)),
        };
        let is_edge = |index: u32| {
            [1, count - 1].iter().any(|step| !usual.contains_key(&((index + step) % count)))
        };
        usual.iter().all(|(index, kwh)| !is_edge(*index) || watts(kwh) < dusk_w)
    }

    /// A day's kWh/m², and the part of that which was filled in.
    fn total(&self, day: i64) -> Option<[f64; 2]> {
        let own = self.days.get(&day).map_or(&[][..], Vec::as_slice);
        // Rows that keep no exact time, or whose step does not divide a day, fall unevenly.
        let is_full = |slot: &&Slot| i64::from(slot.seconds) * 4 >= self.length * 3;
        let whole = |slot: &Slot| slot.kwh_per_m2 * self.length as f64 / f64::from(slot.seconds);
        let mut measured: f64 = own.iter().filter(is_full).map(whole).sum();
        if own.iter().filter(is_full).count() as i64 == DAY / self.length {
            return Some([measured, 0.0]);
        }
        let mut missing = Some(self.usual(day)).filter(|usual| self.lacks_only_night(usual))?;
        for slot in own {
            let lacking = 1.0 - f64::from(slot.seconds) / self.length as f64;
            measured += if is_full(&slot) { 0.0 } else { slot.kwh_per_m2 };
            missing
                .entry(slot.index)
                .and_modify(|kwh| *kwh *= if is_full(&slot) { 0.0 } else { lacking });
        }
        let filled: f64 = missing.values().sum();
        Some([measured + filled, filled])
    }

    /// Each day that has a total.
    pub fn totals(&self) -> impl Iterator<Item = (i64, [f64; 2])> + '_ {
        let Range { start: mut next, end } = self.span();
        let near = self.days.keys().flat_map(move |day| {
            let days = next.max(day - self.reach())..end.min(day + 1 + self.reach());
            next = days.end;
            days
        });
        near.filter_map(|day| Some((day, self.total(day)?)))
    }
}
