//! Finding a step in the sensor's gain: from one day on, the bare ground is brighter or darker by
//! the same share at every hour.

use super::rows::Rows;
use crate::sky::Sky;
use parasol_base::time::{date_of, DAY};
use std::collections::BTreeMap;

/// The days on either side of a step that are compared.
const WINDOW_DAYS: i64 = 7;
const SLOT_SECONDS: i64 = 1800;
/// The cosine of the lowest sun that is used.
const LOWEST_SUN: f64 = 0.35;
/// The two darkest days at one hour show bare ground if they are within this share.
const SAME_GROUND: f64 = 0.025;
const LEAST_SLOTS: usize = 6;
/// Steps of gain that are looked for. More is snow or a season.
const SIZE: std::ops::Range<f64> = 0.045..0.25;
/// How far the middle half of the hours may disagree on its size.
const SPREAD: f64 = 0.02;

/// The apparent albedo in each half hour of each solar day, with that day's first row.
type Days = BTreeMap<i64, (usize, BTreeMap<i64, f64>)>;

fn days(rows: &Rows, place: [f64; 2]) -> Days {
    let (mut sky, mut days) = (Sky::new(place), Days::new());
    for (row, scan) in rows.first().iter().enumerate() {
        let (sun, solar) =
            (sky.highest(scan.time..scan.time), scan.time + (place[1] * 240.0) as i64);
        let albedo = scan.radiance * scan.kappa0 / sun;
        if sun > LOWEST_SUN && albedo > 0.01 {
            let (_, slots) = days.entry(solar.div_euclid(DAY)).or_insert((row, BTreeMap::new()));
            slots.entry(solar.rem_euclid(DAY) / SLOT_SECONDS).or_insert(albedo);
        }
    }
    days
}

/// The ground's albedo in each half hour of the days from `first`, where it was seen twice.
fn ground(days: &Days, first: i64) -> BTreeMap<i64, f64> {
    let mut darkest = BTreeMap::<i64, [f64; 2]>::new();
    for (slot, albedo) in days.range(first..first + WINDOW_DAYS).flat_map(|(_, (_, slots))| slots) {
        let [least, next] = darkest.entry(*slot).or_insert([f64::INFINITY; 2]);
        (*least, *next) = (least.min(*albedo), next.min(least.max(*albedo)));
    }
    let is_ground = |(_, [least, next]): &(i64, [f64; 2])| next / least < 1.0 + SAME_GROUND;
    darkest.into_iter().filter(is_ground).map(|(slot, [least, _])| (slot, least)).collect()
}

/// The share by which the ground changes at `day`, if the hours agree on it.
fn change(days: &Days, day: i64) -> Option<f64> {
    let (before, after) = (ground(days, day - WINDOW_DAYS), ground(days, day));
    let ratio = |(slot, before): (&i64, &f64)| Some(after.get(slot)? / before - 1.0);
    let mut changes: Vec<_> = before.iter().filter_map(ratio).collect();
    changes.sort_by(f64::total_cmp);
    let quartile = |which: usize| changes[changes.len() * which / 4];
    (changes.len() >= LEAST_SLOTS && quartile(3) - quartile(1) < SPREAD).then(|| quartile(2))
}

/// A warning that names each step, if there are any.
pub fn steps(rows: &Rows, place: [f64; 2]) -> Option<String> {
    let days = days(rows, place);
    let step = |day: &i64| Some((*day, change(&days, *day).filter(|it| SIZE.contains(&it.abs()))?));
    let found: Vec<_> = days.keys().filter_map(step).collect();
    let describe = |near: &[(i64, f64)]| {
        // The darkest days stand for a window, so a fall shows until its day, and a rise from it.
        let (day, change) = if near[0].1 < 0.0 { near[near.len() - 1] } else { near[0] };
        let (line, way) =
            (rows.lines[days[&day].0], if change < 0.0 { "darker" } else { "brighter" });
        let (percent, date) = (100.0 * change.abs(), date_of(day * DAY));
        format!("{percent:.1}% {way} from about {date} (line {line})")
    };
    let steps = found.chunk_by(|a, b| b.0 - a.0 <= WINDOW_DAYS && a.1 * b.1 > 0.0).map(describe);
    (!found.is_empty()).then(|| {
        format!(
            "the ground is {} at every hour, as when the sensor's gain changes or rain wets it; \
             the measure albedo is biased if it is calibrated across such a step",
            crate::findings::list(steps)
        )
    })
}
