//! Telling a satellite's own dropouts from imagery that has not been ingested yet.

use parasol_files::measures::{Found, Sampled};
use parasol_irradiance::Gap;

/// The furthest that a dropout's sample is from one that was read.
const MAX_DROPOUT_SECONDS: u64 = 4 * 3600;
/// The most samples that are dropouts, in percent. One is always allowed.
const MAX_DROPOUT_PERCENT: usize = 2;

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
    let missing = sampled.causes.get(&Gap::Missing).copied().unwrap_or(0);
    sampled.samples.is_some()
        && missing <= (sampled.counted * MAX_DROPOUT_PERCENT / 100).max(1)
        && found.iter().all(has_short_runs)
}
