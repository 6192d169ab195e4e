//! Telling a satellite's own dropouts from imagery that has not been ingested yet.

use parasol_base::time::DAY;
use parasol_files::measures::{Found, Sampled};
use parasol_irradiance::{sampling::Scan, Gap};

/// The furthest that a dropout's sample is from one that was read.
const MAX_DROPOUT_SECONDS: u64 = 4 * 3600;
/// The most samples that are dropouts, in percent. One is always allowed.
const MAX_DROPOUT_PERCENT: usize = 2;
/// The days before a period that `clear-sky-index` waits for. With none of them a month can read
/// 0.5% low, and a fortnight 3%.
const MIN_LOOK_BACK_DAYS: i64 = 28;

/// Whether there are samples to sign, and those that are missing are few and in short runs.
/// Anything else waits for the operator's word, since an answer is for good.
pub(super) fn are_all_that_is_missing<V>(
    found: &[Found<V>],
    times: &[i64],
    sampled: &Sampled<V>,
) -> bool {
    let has_short_runs = |cell: &Found<V>| {
        let is_read = |(sample, time): (&Result<V, Gap>, &i64)| {
            (!matches!(sample, Err(Gap::Missing))).then_some(*time)
        };
        let read: Vec<_> = cell.iter().zip(times).filter_map(is_read).collect();
        times.iter().all(|time| {
            let next = read.partition_point(|other| other < time);
            let mut around = read[next.saturating_sub(1)..].iter().take(2);
            around.any(|other| other.abs_diff(*time) <= MAX_DROPOUT_SECONDS)
        })
    };
    // More imagery could fill any gap but snow's.
    let missing = sampled.gaps.len() - sampled.causes.get(&Gap::Snow).unwrap_or(&0);
    sampled.samples.is_some()
        && missing <= (sampled.counted * MAX_DROPOUT_PERCENT / 100).max(1)
        && found.iter().all(has_short_runs)
}

/// Whether each of the days before `first` has at least half the scans of an average day after it.
pub(super) fn look_back_is_in(scans: &[Scan], first: i64, end: i64) -> bool {
    let before = |time: i64| scans.partition_point(|scan| scan.time < time);
    let days = ((end - first) / DAY + 1) as usize;
    let enough = ((scans.len() - before(first)) / days).div_ceil(2).max(1);
    let has_enough = |day: i64| before(day + DAY) - before(day) >= enough;
    (1..=MIN_LOOK_BACK_DAYS).all(|back| has_enough(first - back * DAY))
}
