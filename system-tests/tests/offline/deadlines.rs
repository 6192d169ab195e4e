//! What a policy's public deadlines say of its dates.

use jiff::{civil::date, civil::Date, ToSpan};
use parasol::draft::Plan;
use parasol::terms::TermsFile;
use parasol_files::time::{self, DAY};
use parasol_policy::{Millis, Timing};
use std::collections::BTreeMap;

/// The day of the draft. The offer lapses a week later.
const TODAY: Date = date(2026, 12, 20);

/// The deadlines of `count` periods of `kind` from `first`, each checked against its period's end.
fn deadlines(first: Date, kind: &str, count: i64, more: &str) -> Vec<Millis> {
    let length = match kind {
        "daily" => count.days(),
        "weekly" => count.weeks(),
        "monthly" => count.months(),
        "quarterly" => (3 * count).months(),
        // The last year is cut short.
        "Yearly" => (12 * count - 11).months(),
        _ => count.years(),
    };
    let [insurer, insuree] = [[1; 32], [2; 32]].map(parasol::Account::from);
    let terms = TermsFile::parse(&format!(
        "insurer = '{insurer}'\ninsuree = '{insuree}'\ncover = '{first}..{}'
        periods = '{kind}'\n{more}
        utc_offset = '-07:00'\nexpected_kwh_per_m2 = {:?}\nthreshold = '90%'\nsum_insured = 1000
        premium = 60\nsite = {{ latitude = 35, longitude = -106, elevation_m = 1500 }}
        source = {{ provider = 0, measure = 'clear-sky-index' }}",
        first + length,
        vec![120; count as usize]
    ))
    .unwrap();
    let plan = Plan::new(&terms, || terms.value_cover(), None, "", time::midnight(TODAY)).unwrap();
    let deadline = |(index, days): (usize, time::DateRange)| {
        let deadline = plan.deadline(index, Timing::default().grid).unwrap();
        let wait = (deadline / 1000) as i64 - days.span(plan.cover.utc_offset).end;
        assert!(deadline.is_multiple_of(Timing::default().grid));
        assert!(wait >= 30 * DAY && (days.from < TODAY || wait < 128 * DAY), "{days}: {wait}");
        deadline
    };
    terms.periods().unwrap().into_iter().enumerate().map(deadline).collect()
}

/// The fewest first days, of 480 from `from`, that share one public record.
fn fewest_first_days(from: Date, kind: &str, count: i64, more: &str) -> usize {
    let mut first_days = BTreeMap::<_, usize>::new();
    for first in from.series(1.day()).take(480) {
        *first_days.entry(deadlines(first, kind, count, more)).or_default() += 1;
    }
    // The range cuts the last record's days short.
    first_days.pop_last();
    assert!(first_days.len() > 10);
    first_days.into_values().min().unwrap()
}

#[test]
fn the_public_record_leaves_28_first_days_even_to_one_who_rules_out_those_before_the_lapse() {
    let kinds = [("daily", 60), ("weekly", 12), ("quarterly", 12), ("yearly", 5), ("Yearly", 2)];
    for (kind, count) in [("monthly", 1), ("monthly", 12), ("monthly", 60)].into_iter().chain(kinds)
    {
        assert_eq!(fewest_first_days(TODAY + 7.days(), kind, count, ""), 28, "{count} {kind}");
    }
}

#[test]
fn so_does_that_of_a_backdated_cover() {
    assert_eq!(fewest_first_days(TODAY - 150.days(), "monthly", 1, "backdated = true"), 28);
}
