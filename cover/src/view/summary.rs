//! What a policy file says.

use crate::cover::{Place, SourceView};
use crate::policy::{Period, Policy, Seat, SharedTerms};
use crate::{printable, status::moment, to_hex};
use crate::{strike::Strike, terms::Solved};
use parasol_base::quantity::{Energy, Keyed};
use parasol_base::time::DateRange;
use parasol_base::{coins::Coins, denomination::Symbol};
use parasol_claim::{GapRule, SizeClass};
use parasol_irradiance::roof::{Face, Roof};
use parasol_policy::{BondId, ProviderId};
use serde::Serialize;

/// A policy's readable terms, site and dates included: what a party agrees to.
#[derive(Serialize)]
pub struct Summary {
    #[serde(skip)]
    text: String,
    policy: String,
    #[serde(flatten)]
    terms: SharedTerms,
    premium: Coins,
    subsidy: Coins,
    currency: Symbol,
    bond: Option<BondId>,
    statement: u8,
    size_class: SizeClass,
    sources: Vec<SourceView>,
    periods: Vec<PeriodView>,
    genesis: String,
    string: String,
    lapses_at: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    quorum: Option<QuorumView>,
}

#[derive(Serialize)]
struct PeriodView {
    days: DateRange,
    #[serde(flatten)]
    expected: Keyed<f64>,
    #[serde(flatten)]
    strike: Option<Strike>,
    deadline: String,
    premium: Coins,
    subsidy: Coins,
}

#[derive(Serialize)]
struct QuorumView {
    needed: u8,
    seats: Vec<SeatView>,
}

#[derive(Serialize)]
struct SeatView {
    provider: ProviderId,
    statement: u8,
    size_class: SizeClass,
    sources: Vec<SourceView>,
    #[serde(flatten)]
    expected: Keyed<Vec<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strikes: Vec<Strike>,
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

fn seat_view(seat: Seat) -> SeatView {
    let expected = seat.expected().iter().map(|it| it.value).collect();
    SeatView {
        provider: seat.provider(),
        statement: if seat.calibrated().is_some() { 1 } else { 2 },
        size_class: seat.class(),
        sources: seat.sources().into_iter().map(|(_, view)| view).collect(),
        expected: seat.unit().keyed("expected_", expected),
        strikes: seat.strikes(),
    }
}

fn sources(seat: Seat) -> String {
    seat.sources().iter().map(|(words, _)| format!("Source      {words}\n")).collect()
}

fn parties_and_money(policy: &Policy) -> String {
    let SharedTerms { insurer, insuree, funded, payouts, .. } = &policy.terms;
    let (terms, id) = (&policy.terms, to_hex(policy.id));
    let (show, (premium, subsidy)) = (|amount| funded.currency.show(amount), terms.premiums());
    let mut text = format!("Policy      {id}\nInsurer     {insurer}\nInsuree     {insuree}\n");
    if let Some(name) = &terms.account_name {
        text += &format!("            derived at //parasol//{}\n", printable(name));
    }
    text += &format!("Premium     {}\n", show(premium));
    text.extend(funded.bond.map(|bond| format!("Capital     bond {bond}\n")));
    if let Some(sponsor) = terms.sponsor {
        text += &format!("Sponsor     {sponsor} pays a further {}\n", show(subsidy));
    }
    for (account, shares) in &terms.members {
        text += &format!("Paid to     {account}, {shares} shares\n");
    }
    for (step, &(threshold, payout)) in payouts.tiers.iter().enumerate() {
        let below = match (&terms.roof, step) {
            (None, _) => format!("{threshold} of the expected {}", policy.unit().subject()),
            (_, 0) => "its strike".into(),
            (_, 1) => "its strike less a step".into(),
            (_, steps) => format!("its strike less {steps} steps"),
        };
        text += &format!("Pays        {} for a period below {below}\n", show(payout));
    }
    text + &format!(
        "Limit       {} in all\nBurden      {}\n",
        show(payouts.limit),
        terms.burden.words()
    )
}

/// A line on a period's strike, if it has one.
fn strike(seat: Seat, period: usize) -> String {
    let line = |(Strike { strike_kwh, step_kwh }, usual): (Strike, Energy)| {
        let percent = 100.0 * strike_kwh / usual.value;
        format!(
            "            strike {strike_kwh:.1} kWh, which is {percent:.1}% of that; a step is \
             {step_kwh:.2} kWh\n"
        )
    };
    seat.strikes().into_iter().zip(seat.expected()).nth(period).map(line).unwrap_or_default()
}

fn index(terms: &SharedTerms, first: Seat) -> String {
    let mut text = String::new();
    for Place { site, weight } in &terms.places {
        text += &format!(
            "Site        {}, {} at {} m, weight {weight}, Linke turbidity {:?}\n",
            site.latitude, site.longitude, site.elevation_m, site.linke
        );
    }
    for Face { kw, tilt, azimuth } in terms.roof.iter().flat_map(Roof::faces) {
        text += &format!(
            "Roof        {kw} kW at a tilt of {tilt}°, facing {azimuth}° (south is 180°)\n"
        );
    }
    let GapRule { tolerance_seconds, reach_seconds, limit } = terms.gaps;
    text += &format!(
        "{}Index       every {} minutes, times {}; days at UTC{}\n\
         Gaps        scans within {tolerance_seconds} s; a gap's reach is {reach_seconds} s, \
         then it copies another day; void past {limit} gaps\n",
        sources(first),
        terms.every_minutes,
        terms.correction,
        terms.utc_offset
    );
    if first.plants().iter().any(|plant| plant.is_wind()) {
        text += "            wind goes by days: one that lacks up to a quarter is scaled up, \
                 and any other is a gap\n";
    }
    let show = |amount| terms.funded.currency.show(amount);
    for (number, (period, expected)) in (1..).zip(terms.periods.iter().zip(first.expected())) {
        let (days, premium, deadline) =
            (period.days, show(period.premium), moment(period.deadline));
        let subsidy = terms.sponsor.map(|_| format!(", subsidy {}", show(period.subsidy)));
        text += &format!(
            "Period {number:<4} {days}, expects {expected}, premium {premium}{}, claim by \
             {deadline}\n",
            subsidy.unwrap_or_default()
        );
        text += &strike(first, number - 1);
    }
    text.extend(terms.solved.map(|Solved { over, payout, trend }| {
        format!(
            "Solved      so that the years {over} pay at most {} of the limit on average, allowing \
             for a trend of about {} a decade\n",
            payout.0, trend.0
        )
    }));
    text
}

/// What a later seat has of its own: the others can outvote the first.
fn later_seat(terms: &SharedTerms, seat: Seat, first: Seat) -> String {
    let mut text = sources(seat);
    if seat.plants() != first.plants() {
        text += "            NOTE: its plants or losses differ from the first seat's\n";
    }
    let periods = terms.periods.iter().zip(seat.expected()).zip(first.expected());
    for (at, ((period, own), other)) in periods.enumerate() {
        let (days, percent) = (period.days, 100.0 * own.value / other.value);
        text += &format!("            {days}, expects {own}: {percent:.0}% of the first seat's\n");
        text += &strike(seat, at);
    }
    text
}

impl Policy {
    /// Its readable terms.
    pub fn summary(&self) -> Summary {
        let (terms, seats) = (self.terms.clone(), self.seats().collect::<Vec<_>>());
        let ((premium, subsidy), first) = (terms.premiums(), seats[0]);
        let [genesis, string] = [terms.genesis, terms.string].map(to_hex);
        let (key, lapses_at) = (terms.key, moment(terms.lapses_at));
        let mut text = format!(
            "{}{}Chain       {genesis}\nKey {key:<7} string {string}\nAccept by   {lapses_at}\n",
            parties_and_money(self),
            index(&terms, first)
        );
        if let Some(needed) = self.quorum() {
            text += &format!(
                "Quorum      {needed} of {} providers must agree, each by its own index. The \
                 first is as above\n",
                seats.len()
            );
            text.extend(seats[1..].iter().map(|seat| later_seat(&terms, *seat, first)));
        }
        let strikes = first.strikes();
        let period = |(at, (period, expected)): (usize, (&Period, Energy))| {
            let Period { days, deadline, premium, subsidy } = *period;
            let (expected, strike) = (expected.keyed("expected_"), strikes.get(at).copied());
            PeriodView { days, expected, strike, deadline: moment(deadline), premium, subsidy }
        };
        let seats: Vec<_> = seats.into_iter().map(seat_view).collect();
        Summary {
            text,
            policy: to_hex(self.id),
            premium,
            subsidy,
            currency: terms.funded.currency.symbol,
            bond: terms.funded.bond,
            statement: seats[0].statement,
            size_class: seats[0].size_class,
            sources: seats.iter().flat_map(|seat| seat.sources.clone()).collect(),
            periods: terms.periods.iter().zip(first.expected()).enumerate().map(period).collect(),
            genesis,
            string,
            lapses_at,
            quorum: self.quorum().map(|needed| QuorumView { needed, seats }),
            terms,
        }
    }
}
