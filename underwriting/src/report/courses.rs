//! What the seats' courses come to, and what a policy's page says of a quorum.

use super::day;
use maud::{html, Markup};
use parasol_cover::{Course, Policy};
use std::cmp::Reverse;

/// The total so far, as a share of what was expected by then.
pub fn share(course: &Course) -> f64 {
    let latest = course.measured.iter().zip(&course.expected).next_back();
    latest.map_or(0.0, |(measured, expected)| measured.value / expected.value.max(1e-9))
}

/// Whether the period has been measured to its end.
pub fn is_whole(course: &Course) -> bool {
    course.measured.len() == course.expected.len()
}

/// For each period, the measurement that completes a quorum, if enough of them are known.
pub fn deciding(seats: &[Vec<Option<Course>>], needed: usize) -> Vec<Option<&Course>> {
    let period = |period: usize| {
        let mut known: Vec<_> =
            seats.iter().filter_map(|seat| seat.get(period)?.as_ref()).collect();
        // A period that is over is not judged by some providers' first days.
        if known.iter().any(|course| is_whole(course)) {
            known.retain(|course| is_whole(course));
        }
        known.sort_by(|a, b| share(a).total_cmp(&share(b)));
        // Tiers are exact, and shares are not.
        known.sort_by_key(|course| Reverse(course.tier));
        known.get(needed.saturating_sub(1)).copied()
    };
    (0..seats.first().map_or(0, Vec::len)).map(period).collect()
}

pub fn who_decides(policy: &Policy, seats: &[Vec<Option<Course>>]) -> Option<Markup> {
    let (needed, count) = (policy.quorum()?, policy.seats().len());
    let percent = |course: Option<&Course>| {
        course.map_or("–".into(), |course| format!("{:.0}%", 100.0 * share(course)))
    };
    Some(html! { section {
        h2 { "Who decides" }
        p {
            (count) " providers each measure the " (policy.unit().subject())
            " in their own way, and " strong { (needed) " must agree" }
            ". Each figure is a share of the usual, and a dash is a provider that gave none."
        }
        table {
            thead { tr {
                th { "From" }
                @for seat in policy.seats() { th.number { "No. " (seat.provider()) } }
            } }
            tbody { @for (index, period) in policy.terms().periods.iter().enumerate() { tr {
                td { (day(period.days.from)) }
                @for seat in seats {
                    td.number { (percent(seat.get(index).and_then(Option::as_ref))) }
                }
            } } }
        }
    } })
}
