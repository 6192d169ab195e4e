//! What its providers' histories say of a policy on a roof: whether its strikes are the ones that
//! it says, and how a period stands so far.

use super::normal::Normal;
use super::roof_price::SoFar;
use super::strikes::Open;
use crate::roof::{plane, request};
use crate::trend::ENOUGH_YEARS;
use anyhow::{ensure, Context, Result};
use jiff::Span;
use parasol_base::{document::Document, time::DateRange};
use parasol_cover::{Policy, Seat, SharedTerms};
use parasol_files::history::Daily;
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_irradiance::roof::Roof;
use parasol_policy::ProviderId;

/// A strike stands if it is found again to within this share of a step, since a provider may have
/// filled a gap meanwhile.
const MOST_STEPS_APART: f64 = 0.1;
/// Its drafter chose the step, so it must be within this share of a year's usual output too.
const MOST_SHARE_APART: f64 = 0.001;
/// The years that show how a period's sunlight is usually spread over its days.
const SHAPING_YEARS: i16 = 10;

/// Asks a provider for its history.
pub type Ask<'a> = &'a dyn Fn(ProviderId, &StepsRequest) -> Result<PastSteps>;

/// One seat's side of a roof's history over some days.
pub struct Inquiry<'a> {
    seat: Seat<'a>,
    terms: &'a SharedTerms,
    roof: &'a Roof,
    /// The kWh from each kWh/m².
    kw: f64,
    /// What to ask its provider.
    pub request: StepsRequest,
}

impl<'a> Inquiry<'a> {
    fn new(policy: &'a Policy, seat: Seat<'a>, days: DateRange) -> Result<Self> {
        let on = seat.value_cover().zip(policy.terms().roof.as_ref());
        let (cover, roof) = on.context("this policy is on no roof")?;
        let (request, kw) = request(&cover, roof, days)?;
        request.validate().map(|()| Self { seat, terms: policy.terms(), roof, kw, request })
    }

    /// For [`Self::so_far`] of a period and a seat, both from zero.
    pub fn about(policy: &'a Policy, seat: usize, period: usize) -> Result<Self> {
        let days =
            policy.terms().periods.get(period).context("the policy has no such period")?.days;
        let from = days.from.checked_sub(Span::new().years(SHAPING_YEARS))?;
        Self::new(policy, policy.seat(seat)?, DateRange { from, ..days })
    }

    fn days(&self, history: &PastSteps) -> Result<Daily> {
        history.on(&plane(self.roof, self.request.of.place, &self.request), &self.request)
    }

    /// How that period stands, if any of it is on record.
    pub fn so_far(&self, history: &PastSteps) -> Result<Option<SoFar>> {
        let mut periods = self.terms.periods.iter().map(|it| it.days).zip(self.seat.expected());
        let own = periods.find(|(days, _)| days.to == self.request.of.days.to);
        let ((whole, expected), daily) =
            (own.context("the policy has no such period")?, self.days(history)?);
        let known = daily.known().map(|known| DateRange { from: whole.from, to: known.to });
        let known = known.filter(|days| days.from < days.to);
        let Some((days, sun)) = known.and_then(|days| Some((days, daily.total(days)?))) else {
            return Ok(None);
        };
        let over = DateRange { from: self.request.of.days.from, to: whole.from };
        let normal = Normal::of_each(&[daily], over, "0%".parse()?, 3)?.remove(0);
        let share = normal.usual(days, whole) / normal.usual(whole, whole);
        let usual_kwh = (share * expected.value).round();
        Ok(Some(SoFar { days, kwh: (self.kw * sun).round(), usual_kwh }))
    }
}

/// Whether a policy's usual kWh and its strikes follow from its providers' histories, in the way
/// that it says. The outer failure is that of getting them.
pub fn solve_again(policy: &Policy, ask: Ask) -> Result<Result<()>> {
    let terms = policy.terms();
    let solved = terms.solved.context("this policy does not say how its strikes were found")?;
    let inquiries = || {
        // A gap at either end is filled from beyond it.
        let (month, DateRange { from, to }) = (Span::new().months(1), solved.over);
        let days = DateRange { from: from.checked_sub(month)?, to: to.checked_add(month)? };
        ensure!(
            to <= terms.days()?.from && from.year() >= 1900,
            "its years are not from 1900 to its cover"
        );
        policy.seats().map(|seat| Inquiry::new(policy, seat, days)).collect::<Result<Vec<_>>>()
    };
    let inquiries = match inquiries() {
        Ok(inquiries) => inquiries,
        Err(error) => return Ok(Err(error)),
    };
    let history = |it: &Inquiry| Ok((it.days(&ask(it.seat.provider(), &it.request)?)?, it.kw));
    let (dailies, kws): (Vec<_>, Vec<_>) = inquiries.iter().map(history).collect::<Result<_>>()?;
    let compare = || {
        let normals = Normal::of_each(&dailies, solved.over, solved.trend, ENOUGH_YEARS)?;
        let periods: Vec<_> = terms.periods.iter().map(|it| it.days).collect();
        let step_kwh = policy.seat(0)?.strikes().first().context("it has no strike")?.step_kwh;
        let seats: Vec<_> = normals.iter().zip(kws).collect();
        let open =
            Open::new(&seats, &periods, (&terms.payouts, policy.quorum().unwrap_or(1), step_kwh));
        let found = open.solve(solved.payout).strikes;
        let years = (terms.days()?.days().count() as f64 / 366.0).max(1.0);
        for ((seat, strikes), expected) in policy.seats().zip(found).zip(&open.expected) {
            let whole = expected.iter().sum::<f64>() / years;
            let most = (MOST_STEPS_APART * step_kwh).min(MOST_SHARE_APART * whole);
            let is_near = |a: f64, b: &f64| (a - b).abs() <= most;
            let own = seat.strikes().into_iter().zip(seat.expected());
            for (number, ((own, usual), found)) in (1..).zip(own.zip(strikes.iter().zip(expected)))
            {
                ensure!(own.step_kwh == step_kwh, "its periods' steps differ");
                ensure!(
                    is_near(own.strike_kwh, found.0) && is_near(usual.value, found.1),
                    "period {number} has a strike of {} kWh and expects {usual}, where provider \
                     {}'s history gives {} and {}",
                    own.strike_kwh,
                    seat.provider(),
                    found.0,
                    found.1
                );
            }
        }
        Ok(())
    };
    Ok(compare())
}
