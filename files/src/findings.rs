//! The rows that fail a check: whether they are few, and how they are named.

use parasol_base::time::{date_of, DAY};
use std::{collections::BTreeSet, path::Path, sync::Mutex};

/// The most items that a message lists.
const MOST_LISTED: usize = 4;

/// Puts the name of the file that they are about before each warning.
pub fn name_file(warnings: &mut [String], path: &Path) {
    warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
}

/// Logs those that are new, since one command may read a file several times.
pub fn warn_once(warnings: &[String]) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let is_new = |it: &&String| SAID.lock().map_or(true, |mut said| said.insert((*it).clone()));
    warnings.iter().filter(is_new).for_each(|warning| log::warn!("{warning}"));
}

/// Whether this many faults could be an instrument's, among that many rows of daylight.
pub fn are_few(faults: usize, lit: usize) -> bool {
    faults <= (lit / 200).max(1)
}

/// Lists the first few items, as "a, b and c".
pub fn list(mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<_> = items.by_ref().take(MOST_LISTED).collect();
    shown.extend(Some(items.count()).filter(|more| *more > 0).map(|n| format!("{n} more")));
    match &shown[..] {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// Lists numbers by their runs, as "3, 7 to 9 and 12".
fn runs(sorted: &[i64], name: impl Fn(i64) -> String) -> String {
    let describe = |run: &[i64]| match [run[0], run[run.len() - 1]].map(&name) {
        [first, last] if first == last => first,
        [first, last] => format!("{first} to {last}"),
    };
    list(sorted.chunk_by(|a, b| b - a <= 1).map(describe))
}

/// Days since 1970, in order, as dates.
pub fn dates(days: &[i64]) -> String {
    runs(days, |day| date_of(day * DAY).to_string())
}

/// Rows, each given by its line and its time, as "lines 5 to 9 (2021-06-10)". A JSON file's rows
/// have the line 0, and are named by their dates alone.
pub fn rows(rows: impl Iterator<Item = (usize, i64)>) -> String {
    let (mut lines, mut days): (Vec<_>, Vec<_>) =
        rows.map(|(line, time)| (line as i64, time.div_euclid(DAY))).unzip();
    lines.sort_unstable();
    days.sort_unstable();
    let numbers = runs(&lines, |line| line.to_string());
    match lines[..] {
        [] | [0, ..] => format!("the rows of {}", dates(&days)),
        [_] => format!("line {numbers} ({})", dates(&days)),
        _ => format!("lines {numbers} ({})", dates(&days)),
    }
}
