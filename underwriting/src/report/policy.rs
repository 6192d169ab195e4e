//! The page about a policy.

use super::charts::{self, Bar};
use super::courses::{deciding, is_whole, share, who_decides};
use super::{cell, day, days, figures, heading, how_it_pays, money, page, past_years};
use super::{wanted, who_sees_what, Pays};
use crate::{burn::Replay, oddity::Oddity};
use anyhow::Result;
use maud::{html, Markup};
use parasol_base::time::{self, DateRange};
use parasol_base::{coins::Coins, denomination::Denomination, quantity::Energy};
use parasol_claim::{GapRule, SizeClass};
use parasol_cover::{status::Status, terms::Payouts, to_hex, Burden, Course, Policy};
use parasol_policy::{Ending, Millis, Progress};

struct Row<'a> {
    days: DateRange,
    expected: Energy,
    /// What it pays, at shares of that.
    payouts: Payouts,
    deadline: Millis,
    course: Option<&'a Course>,
    progress: Option<Progress>,
    /// What the tier that it reaches pays in all.
    earns: Coins,
    currency: Denomination,
    burden: Burden,
    is_settled_for_nothing: bool,
}

impl Row<'_> {
    fn paid(&self) -> Coins {
        self.currency.coins(self.progress.map_or(0, |progress| progress.paid))
    }

    fn is_unclaimed(&self) -> bool {
        self.earns > self.paid() && self.progress.is_some_and(|progress| progress.ending.is_none())
    }

    fn measured(&self) -> Option<Energy> {
        self.course.map(|it| it.measured.last().copied().unwrap_or(self.expected.unit.of(0.0)))
    }

    fn deadline(&self) -> String {
        day(time::date_of((self.deadline / 1000) as i64))
    }

    fn result(&self) -> String {
        match (self.progress.and_then(|progress| progress.ending), self.course.map(is_whole)) {
            _ if self.is_unclaimed() => match self.burden {
                Burden::Insuree => format!("Claim before {}", self.deadline()),
                Burden::Insurer => format!("To be paid by {}", self.deadline()),
            },
            _ if self.is_settled_for_nothing => "Settled, nothing owed".into(),
            _ if self.paid().0 > 0 => format!("Paid {}", money(self.currency, self.paid())),
            (Some(Ending::Voided), _) => "Void, refunded".into(),
            (Some(Ending::Cancelled), _) => "Cancelled".into(),
            (Some(Ending::Withdrawn | Ending::Lapsed), _) => "Never began".into(),
            (Some(Ending::Exhausted), _) => "Limit reached".into(),
            (_, Some(true)) if self.earns.0 == 0 => {
                format!("Enough {}", wanted(self.expected.unit))
            }
            (Some(Ending::Expired), _) => "Not claimed".into(),
            (None, Some(false)) => "Running".into(),
            (None, _) => "Not measured yet".into(),
        }
    }
}

fn latest(row: &Row, (_, currency, unit): Pays) -> Option<Markup> {
    let (course, measured) = row.course.zip(row.measured())?;
    Some(html! { section {
        h2 { @if is_whole(course) { "The latest period" } @else { (heading(unit)) " so far" } }
        p {
            "From " (days(row.days)) ", the site "
            @if is_whole(course) { "had " } @else { "has so far had " }
            strong { (format!("{:.0}%", 100.0 * share(course))) }
            " of its usual " (unit.subject()) ": " (format!("{measured:.1}")) "."
        }
        (charts::running_total(course, unit, row.days, (&row.payouts.tiers, currency)))
    } })
}

fn every_period(rows: &[Row], (payouts, currency, unit): Pays) -> Markup {
    let is_monthly = |days: DateRange| days.from.day() == 1 && days.to.day() == 1;
    let label = |days: DateRange| {
        days.from.strftime(if is_monthly(days) { "%b %y" } else { "%-d %b" }).to_string()
    };
    let bar = |row: &Row| Bar {
        label: label(row.days),
        share: row.course.map(share),
        pays: row.earns.0 > 0,
    };
    let are_alike = rows.iter().all(|row| row.payouts == *payouts);
    let tiers = if are_alike { &payouts.tiers[..] } else { &[] };
    html! { section {
        h2 { "What was paid" }
        @if rows.len() > 1 && rows.iter().any(|row| row.course.is_some()) {
            @let title = format!("Each period’s {} against the usual", unit.subject());
            (charts::bars(&title, unit, rows.iter().map(bar).collect(), (tiers, currency)))
        }
        table {
            thead { tr {
                th { "From" } th.number { "Usual" } th.number { "Measured" } th.number { "Result" }
            } }
            tbody { @for row in rows { tr {
                td { (day(row.days.from)) }
                td.number { (cell(Some(row.expected))) }
                td.number { (cell(row.measured())) }
                td.number.pays[row.paid().0 > 0] { (row.result()) }
            } } }
        }
    } }
}

fn gaps(rows: &[Row], rule: GapRule) -> Markup {
    let (gaps, samples) = rows
        .iter()
        .filter_map(|row| row.course)
        .fold((0, 0), |(gaps, samples), it| (gaps + it.gaps, samples + it.samples));
    html! { section {
        h2 { "Gaps in the data" }
        p {
            @if samples == 0 { "No data have been fetched yet. " }
            @else { "Of " (samples) " readings, " strong { (gaps) } " could not be made. " }
            "A gap is filled from a good reading near it. If more than " (rule.limit)
            " of a period is missing, that period is void and its premium goes back to "
            "whoever paid it."
        }
    } }
}

/// The page for a policy, given each seat's course in each period where it is known.
pub fn policy_page(
    policy: &Policy,
    status: &Status,
    seats: &[Vec<Option<Course>>],
    replay: Option<&Replay>,
) -> Result<String> {
    let (terms, unit, progress) = (policy.terms(), policy.unit(), status.progress());
    let (readable, currency) = (policy.seat(0)?.readable_payouts(), terms.funded.currency);
    let payouts = readable.first().unwrap_or(&terms.payouts);
    let (pays, money) = ((payouts, currency, unit), |amount| money(currency, amount));
    let courses = deciding(seats, policy.quorum().unwrap_or(1).into());
    let periods = terms.periods.iter().zip(policy.seat(0)?.expected()).zip(courses);
    let mut rows = Vec::new();
    for (index, ((period, expected), course)) in periods.enumerate() {
        let tier = course.and_then(|course| payouts.tiers.get(course.tier?));
        rows.push(Row {
            days: period.days,
            expected: course.and_then(|it| it.expected.last().copied()).unwrap_or(expected),
            payouts: readable[index].clone(),
            deadline: period.deadline,
            course,
            progress: progress.get(index).copied(),
            earns: tier.map_or(Coins(0), |(_, payout)| payouts.limit.min(*payout)),
            currency,
            burden: terms.burden,
            is_settled_for_nothing: status
                .is_settled_for_nothing(index, currency.units(terms.payouts.limit).ok()),
        });
    }
    let (premium, subsidy) = terms.premiums();
    let has_size_class = policy.seats().any(|seat| seat.class() != SizeClass::NONE);
    let place = match &terms.places[..] {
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
    let oddities = || Oddity::all_in(policy).into_iter().map(|it| it.words).collect();
    let warnings: Vec<_> = replay.map_or_else(oddities, |replay| replay.warnings.clone());
    let body = html! {
        p.lead {
            "Cover against a lack of " (wanted(unit)) " at " (place) ", from " (days(terms.days()?))
            ". " (standing)
        }
        (figures(&[
            ("Paid so far", money(status.paid_in(currency))),
            ("Most it can pay", money(terms.most())),
            ("Your premium", money(premium)),
        ]))
        @if subsidy.0 > 0 { p.note { "A sponsor pays a further " (money(subsidy)) " of premium." } }
        @if !terms.members.is_empty() {
            p.note { "Each payout is split by shares among " (terms.members.len()) " members." }
        }
        p.note { @match terms.burden {
            Burden::Insuree => {
                "The burden of proof is on you: a period that is not claimed by its deadline pays "
                "nothing."
            },
            Burden::Insurer => {
                "The burden of proof is on the insurer: you need not claim. A period that it has "
                "not settled by its deadline pays in full."
            },
        } }
        @let may_be_lost = |row: &&Row| row.is_unclaimed() && row.burden == Burden::Insuree;
        @if let Some(row) = rows.iter().find(may_be_lost) {
            p.warning { "A payout is waiting. Claim it before " (row.deadline()) ", or it is lost." }
        }
        @for warning in &warnings { p.warning { "Take care: " (warning) "." } }
        div.columns {
            @if let Some(it) = rows.iter().rev().find_map(|row| latest(row, pays)) { (it) }
            (how_it_pays(pays, rows.len()))
            @if rows.iter().any(|row| row.payouts != *payouts) {
                p.note { "Those shares are the first period’s. Each period has its own strike." }
            }
            (every_period(&rows, pays))
            @if let Some(section) = who_decides(policy, seats) { (section) }
            @if let Some(it) = replay { (past_years(&it.years, it.bias, pays, rows.len())) }
            (gaps(&rows, terms.gaps))
            (who_sees_what(unit, has_size_class, terms.funded.bond.is_some()))
        }
        p.note.id { "Policy " (to_hex(policy.id())) }
    };
    Ok(page(&format!("Your {} cover", unit.subject()), unit, body))
}
