//! The page about a policy.

use super::charts::{self, Bar};
use super::quorum;
use super::{day, days, figures, how_it_pays, money, page, past_years, who_sees_what, Sunlight};
use crate::quote::{Burn, Replay};
use anyhow::Result;
use maud::{html, Markup};
use parasol_base::time::DateRange;
use parasol_base::{coins::Coins, denomination::Denomination, either, time};
use parasol_claim::SizeClass;
use parasol_cover::{agreement::Agreement, form::Form, policy_file::PolicyOf};
use parasol_cover::{status::Status, to_hex};
use parasol_files::history::Daily;
use parasol_policy::{Ending, Millis, Progress};

struct Row<'a> {
    days: DateRange,
    expected_kwh_per_m2: f64,
    deadline: Millis,
    sunlight: Option<&'a Sunlight>,
    progress: Option<Progress>,
    /// What its measured sunlight pays in all.
    earns: Coins,
    currency: Denomination,
}

impl Row<'_> {
    fn paid(&self) -> Coins {
        self.currency.coins(self.progress.map_or(0, |progress| progress.paid))
    }

    fn is_unclaimed(&self) -> bool {
        self.earns > self.paid() && self.progress.is_some_and(|progress| progress.ending.is_none())
    }

    fn deadline(&self) -> String {
        day(time::date_of((self.deadline / 1000) as i64))
    }

    fn result(&self) -> String {
        match (self.progress.and_then(|progress| progress.ending), self.sunlight) {
            _ if self.is_unclaimed() => format!("Claim before {}", self.deadline()),
            _ if self.paid().0 > 0 => format!("Paid {}", money(self.currency, self.paid())),
            (Some(Ending::Voided), _) => "Void, refunded".into(),
            (Some(Ending::Cancelled), _) => "Cancelled".into(),
            (Some(Ending::Withdrawn | Ending::Lapsed), _) => "Never began".into(),
            (Some(Ending::Exhausted), _) => "Limit reached".into(),
            (_, Some(sunlight)) if sunlight.is_whole() && self.earns.0 == 0 => "Enough sun".into(),
            (Some(Ending::Expired), _) => "Not claimed".into(),
            (None, Some(sunlight)) if !sunlight.is_whole() => "Running".into(),
            (None, _) => "Not measured yet".into(),
        }
    }
}

fn latest(policy: &PolicyOf<impl Form>, row: &Row, sunlight: &Sunlight) -> Markup {
    html! { section {
        h2 { @if sunlight.is_whole() { "The latest period" } @else { "Sunlight so far" } }
        p {
            "From " (days(row.days)) ", the site " @if sunlight.is_whole() { "had " } @else { "has so far had " }
            strong { (format!("{:.0}%", 100.0 * sunlight.share())) } " of its usual sunlight: " (format!("{:.1} kWh/m²", sunlight.total())) "."
        }
        (charts::running_total(sunlight, row.days, (&policy.payouts.tiers, policy.funded.currency)))
    } }
}

fn every_period(policy: &PolicyOf<impl Form>, rows: &[Row]) -> Markup {
    let is_monthly = |days: DateRange| days.from.day() == 1 && days.to.day() == 1;
    let label = |days: DateRange| {
        days.from.strftime(if is_monthly(days) { "%b %y" } else { "%-d %b" }).to_string()
    };
    let bar = |row: &Row| Bar {
        label: label(row.days),
        share: row.sunlight.map(Sunlight::share),
        pays: row.earns.0 > 0,
    };
    html! { section {
        h2 { "What was paid" }
        @if rows.len() > 1 && rows.iter().any(|row| row.sunlight.is_some()) {
            (charts::bars("Each period’s sunlight against the usual", &rows.iter().map(bar).collect::<Vec<_>>(), (&policy.payouts.tiers, policy.funded.currency)))
        }
        table {
            thead { tr { th { "From" } th.number { "Usual" } th.number { "Measured" } th.number { "Result" } } }
            tbody { @for row in rows { tr {
                td { (day(row.days.from)) }
                td.number { (format!("{:.1}", row.expected_kwh_per_m2)) }
                td.number { (row.sunlight.map_or("–".into(), |sunlight| format!("{:.1}", sunlight.total()))) }
                td.number.pays[row.paid().0 > 0] { (row.result()) }
            } } }
        }
    } }
}

fn gaps(policy: &PolicyOf<impl Form>, rows: &[Row]) -> Markup {
    let (gaps, samples) = rows
        .iter()
        .filter_map(|row| row.sunlight)
        .fold((0, 0), |(gaps, samples), sun| (gaps + sun.gaps, samples + sun.samples));
    html! { section {
        h2 { "Gaps in the data" }
        p {
            @if samples == 0 { "No data have been fetched yet. " } @else { "Of " (samples) " readings, " strong { (gaps) } " could not be made. " }
            "A gap is filled from a good reading near it. If more than " (policy.cover.gaps.limit)
            " of a period is missing, that period is void and its premium goes back to whoever paid it."
        }
    } }
}

/// The page for a policy, given each period's sunlight where it is known.
pub fn of_policy(
    policy: &PolicyOf<impl Form>,
    status: &Status,
    sunlight: &[Option<Sunlight>],
    history: Option<&Daily>,
) -> Result<String> {
    let burn = history.map(|daily| Burn::of_policy(policy, daily)).transpose()?;
    let replay =
        burn.map(|burn| Replay { burn, bias: None, is_corrected: false, warnings: Vec::new() });
    let sunlight: Vec<_> = sunlight.iter().map(Option::as_ref).collect();
    let has_size_class = policy.class != SizeClass::NONE;
    render(policy, status, &sunlight, replay.as_ref(), (None, has_size_class))
}

/// As [`of_policy`], for a policy of any kind, given each seat's sunlight, and with past years
/// whose bias and trend may have been corrected.
pub fn of_agreement(
    agreement: &Agreement,
    status: &Status,
    seats: &[Vec<Option<Sunlight>>],
    replay: Option<&Replay>,
) -> Result<String> {
    let sunlight = quorum::deciding(seats, agreement.quorum().unwrap_or(1).into());
    let has_size_class =
        agreement.seats().iter().any(|seat| either!(seat, seat => seat.class != SizeClass::NONE));
    let seats = (quorum::who_decides(agreement, seats), has_size_class);
    either!(agreement.lead(), policy => render(policy, status, &sunlight, replay, seats))
}

fn render(
    policy: &PolicyOf<impl Form>,
    status: &Status,
    sunlight: &[Option<&Sunlight>],
    replay: Option<&Replay>,
    (who_decides, has_size_class): (Option<Markup>, bool),
) -> Result<String> {
    let (progress, currency) = (status.progress(), policy.funded.currency);
    let money = |amount| money(currency, amount);
    let mut rows = Vec::new();
    for (index, (period, sunlight)) in policy.periods.iter().zip(sunlight).enumerate() {
        let earns = policy
            .payouts
            .total(sunlight.iter().filter(|sunlight| sunlight.is_whole()).map(|it| it.share()));
        let expected = sunlight.and_then(|sunlight| sunlight.expected.last().copied());
        rows.push(Row {
            days: period.days,
            expected_kwh_per_m2: expected.unwrap_or(period.expected_kwh_per_m2),
            deadline: period.deadline,
            sunlight: *sunlight,
            progress: progress.get(index).copied(),
            earns,
            currency,
        });
    }
    let (premium, subsidy) = policy.premiums();
    let place = match &policy.cover.places[..] {
        [only] => format!("the site at {:.3}, {:.3}", only.site.latitude, only.site.longitude),
        several => format!("{} sites", several.len()),
    };
    let standing = match status.word() {
        "open" => "It is in force.",
        "ended" => "It has ended.",
        "offered" => "It has been offered, and is not in force until it is accepted.",
        "awaiting sponsor" => "It is waiting for its sponsor, and is not in force.",
        _ => "The chain has no record of it, so it is not in force.",
    };
    let body = html! {
        p.lead { "Cover against a lack of sun at " (place) ", from " (days(policy.days()?)) ". " (standing) }
        (figures(&[("Paid so far", money(status.paid_in(currency))), ("Most it can pay", money(policy.payouts.limit)), ("Your premium", money(premium))]))
        @if subsidy.0 > 0 { p.note { "A sponsor pays a further " (money(subsidy)) " of premium." } }
        @if !policy.members.is_empty() { p.note { "Each payout is split by shares among " (policy.members.len()) " members." } }
        @if let Some(row) = rows.iter().find(|row| row.is_unclaimed()) {
            p.warning { "A payout is waiting. Claim it before " (row.deadline()) ", or it is lost." }
        }
        div.columns {
            @if let Some((row, sunlight)) = rows.iter().rev().find_map(|row| Some((row, row.sunlight?))) { (latest(policy, row, sunlight)) }
            (how_it_pays((&policy.payouts, currency), rows.len()))
            (every_period(policy, &rows))
            @if let Some(section) = who_decides { (section) }
            @if let Some(replay) = replay { (past_years(&replay.burn.years, replay.bias, (&policy.payouts, currency), rows.len())) }
            (gaps(policy, &rows))
            (who_sees_what(has_size_class, policy.funded.bond.is_some()))
        }
        p.note.id { "Policy " (to_hex(policy.id)) }
    };
    Ok(policy.cover.unit().words(&page("Your sunlight cover", body)))
}
