//! What a policy's page says of a quorum.

use super::{day, Sunlight};
use maud::{html, Markup};
use parasol_base::either;
use parasol_cover::agreement::Agreement;

/// For each period, the measurement that completes a quorum, if enough of them are known.
pub fn deciding(seats: &[Vec<Option<Sunlight>>], needed: usize) -> Vec<Option<&Sunlight>> {
    let period = |period: usize| {
        let mut known: Vec<_> =
            seats.iter().filter_map(|seat| seat.get(period)?.as_ref()).collect();
        // A period that is over is not judged by some providers' first days.
        if known.iter().any(|sunlight| sunlight.is_whole()) {
            known.retain(|sunlight| sunlight.is_whole());
        }
        known.sort_by(|a, b| a.share().total_cmp(&b.share()));
        known.get(needed.saturating_sub(1)).copied()
    };
    (0..seats.first().map_or(0, Vec::len)).map(period).collect()
}

pub fn who_decides(agreement: &Agreement, seats: &[Vec<Option<Sunlight>>]) -> Option<Markup> {
    let (needed, count) = (agreement.quorum()?, agreement.seats().len());
    let days: Vec<_> =
        either!(agreement.lead(), it => it.periods.iter().map(|period| period.days).collect());
    let share = |sunlight: &Sunlight| format!("{:.0}%", 100.0 * sunlight.share());
    Some(html! { section {
        h2 { "Who decides" }
        p {
            (count) " providers each measure the sunlight in their own way, and "
            strong { (needed) " must agree" }
            ". Each figure is a share of the usual, and a dash is a provider that gave none."
        }
        table {
            thead { tr {
                th { "From" }
                @for seat in agreement.seats() {
                    th.number { "No. " (either!(seat, seat => seat.provider())) }
                }
            } }
            tbody { @for (period, days) in days.iter().enumerate() { tr {
                td { (day(days.from)) }
                @for seat in seats {
                    td.number { (seat.get(period).and_then(Option::as_ref).map_or("–".into(), share)) }
                }
            } } }
        }
    } })
}
