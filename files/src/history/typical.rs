//! Typical years: one of each month, taken from whichever year had the most ordinary one.

use super::rows::Row;
use super::TYPICAL_YEAR;
use jiff::civil::Date;
use parasol_base::time::{date_of, midnight, DAY};
use std::collections::BTreeSet;

/// Moves the rows into one year if they are a typical one, and says whether they are.
///
/// They are if no time of the year comes twice, and either the file `says_so` or they run through
/// all twelve months while the year changes more than once. With `are_ends`, a row at midnight
/// belongs to the day before.
pub fn fold(rows: &mut Vec<Row>, says_so: bool, are_ends: bool) -> bool {
    let moved = |row: &Row| {
        let date = date_of(row.stamp.local - i64::from(are_ends));
        let moved = Date::new(TYPICAL_YEAR, date.month(), date.day()).ok()?;
        Some((row.stamp.local + midnight(moved) - midnight(date), date.year()))
    };
    // A year of minutes is the most that any source publishes.
    if rows.len() > 366 * DAY as usize / 60 {
        return false;
    }
    let mut times: Vec<_> = rows.iter().filter_map(moved).collect();
    times.sort_unstable();
    times.dedup();
    let changes = || times.array_windows().filter(|[a, b]| a.1 != b.1);
    let months: BTreeSet<_> = times.iter().map(|(time, _)| date_of(*time).month()).collect();
    let is_stitched = months.len() == 12 && changes().count() > 1;
    // Years of rows at other minutes, or on other days, would interleave.
    if changes().any(|[a, b]| a.0 == b.0) || changes().count() > 24 || !(says_so || is_stitched) {
        return false;
    }
    rows.retain_mut(|row| moved(row).map(|(time, _)| row.stamp.local = time).is_some());
    true
}
