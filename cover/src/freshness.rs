//! Whether a node's finalised view is recent enough to conclude anything from.

use parasol_policy::Millis;

/// The most blocks that finality may be behind. It is usually three.
pub const MAX_LAG_BLOCKS: u64 = 10;
/// A view may be as old as two of the chain's outages, and at least this old.
const MIN_AGE_LIMIT_SECONDS: i64 = 60;

/// For a view that is so many seconds old, and so many blocks behind the best, on a chain where a
/// gap of over `outage` between blocks is an outage.
pub fn is_fresh(age_seconds: i64, lag_blocks: u64, outage: Millis) -> bool {
    age_seconds <= MIN_AGE_LIMIT_SECONDS.max((outage / 500) as i64) && lag_blocks <= MAX_LAG_BLOCKS
}

#[cfg(test)]
#[test]
fn a_view_is_stale_once_it_is_old_or_finality_lags() {
    assert!(is_fresh(120, 10, 60_000) && is_fresh(60, 0, 1000));
    assert!(!is_fresh(121, 0, 60_000) && !is_fresh(0, 11, 60_000) && !is_fresh(61, 0, 1000));
}
