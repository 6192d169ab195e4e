//! A product that follows a roof. All its households have the same public terms for each rung of
//! its ladder, and differ only in their secret strikes.

use super::product::{standard, Product, Source};
use anyhow::{bail, ensure, Result};
use jiff::{civil::Date, Span};
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Denomination};
use parasol_base::quantity::rounded;
use parasol_base::time::{date_of, DateRange, DAY};
use parasol_claim::BasisPoints;
use parasol_cover::terms::{List, Payouts, Percent, Seconds};
use parasol_cover::Burden;
use parasol_policy::{Balance, MAX_TIERS};
use serde::{Deserialize, Serialize};

/// A premium locks at most this many times itself.
const MOST_LOCKED: u8 = 6;
const MAX_RUNGS: usize = 12;
/// A rung serves a roof whose own sum is within this factor of it.
const RUNG_REACH: f64 = 1.5;
/// A year's payout has a standard deviation of about 1.5 times its mean. The margin is half a
/// standard error of that mean, so this many times it, over the root of the number of years.
const MARGIN: f64 = 0.75;
/// A first day that no one chose is one of this many.
const DRAWN_DAYS: u32 = 28;
/// Time for the data to be published, for a desk to settle, and for its operator to heed an alert.
const LEAST_DAYS_TO_SETTLE: u32 = 30;
const DAY_SECONDS: u32 = DAY as u32;

/// One product.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)] // Each field is a row of the table in docs/guides/desk.md.
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct RoofProduct {
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub rungs: List<Amount>,
    #[serde(default = "percent::<800>")]
    pub share: Percent,
    #[serde(default = "usual::steps")]
    pub steps: u8,
    #[serde(default = "standard::months")]
    pub months: u8,
    pub period_months: Option<u8>,
    #[serde(default = "percent::<1500>")]
    pub expected_payout: Percent,
    #[serde(default = "percent::<300>")]
    pub capital_cost: Percent,
    #[serde(default = "percent::<100>")]
    pub expenses: Percent,
    #[serde(default = "usual::trend")]
    pub trend: Percent,
    #[serde(default = "standard::loss")]
    pub loss: Percent,
    #[serde(default = "standard::years")]
    pub years: u8,
    #[serde(default = "standard::within_km")]
    pub within_km: f64,
    #[serde(default = "standard::lead")]
    pub lead: Seconds,
    #[serde(default = "usual::start_within")]
    pub start_within: Seconds,
    #[serde(default = "standard::offer_valid")]
    pub offer_valid: Seconds,
    #[serde(default = "standard::claim_within")]
    pub claim_within: Seconds,
    #[serde(default = "standard::every_minutes")]
    pub every_minutes: u16,
    #[serde(default = "usual::direct")]
    pub direct: bool,
    #[serde(default = "usual::burden")]
    #[cfg_attr(feature = "typescript", ts(type = r#""insuree" | "insurer""#))]
    pub burden: Burden,
    pub quorum: Option<u8>,
    pub source: List<Source>,
}

fn percent<const POINTS: u16>() -> Percent {
    Percent(BasisPoints(POINTS))
}

pub(super) mod usual {
    use super::*;

    pub fn steps() -> u8 {
        MAX_TIERS as u8
    }

    pub fn trend() -> Percent {
        percent::<200>()
    }

    pub fn start_within() -> Seconds {
        Seconds(92 * DAY_SECONDS)
    }

    pub fn direct() -> bool {
        true
    }

    pub fn burden() -> Burden {
        Burden::Insurer
    }
}

/// What a rung costs, which is the same at every site.
pub(super) struct Tariff {
    /// The expected payout and the margin together.
    pub risk: Coins,
    pub capital: Coins,
    pub expenses: Coins,
}

impl Tariff {
    pub fn premium(&self) -> Coins {
        Coins(self.risk.0.saturating_add(self.capital.0).saturating_add(self.expenses.0))
    }
}

fn with_margin(years: usize) -> f64 {
    1.0 + MARGIN / (years as f64).sqrt()
}

impl RoofProduct {
    fn period_months(&self) -> u8 {
        self.period_months.unwrap_or(self.months)
    }

    /// The keys that it has in common with a product on level ground. The others are left empty.
    pub(super) fn common(&self) -> Product {
        let Self { months, loss, years, within_km, lead, offer_valid, claim_within, .. } = *self;
        let none = Amount { coins: Coins(0), symbol: None };
        Product {
            name: self.name.clone(),
            description: self.description.clone(),
            months,
            period_months: self.period_months(),
            thresholds: List::default(),
            loss,
            loading: percent::<0>(),
            minimum_premium: none,
            limit: none,
            years,
            within_km,
            lead,
            offer_valid,
            claim_within,
            every_minutes: self.every_minutes,
            quorum: self.quorum,
            source: self.source.clone(),
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let (months, period) = (self.months, self.period_months());
        ensure!((1..=12).contains(&months), "months is from 1 to 12");
        ensure!(
            period == months || [1, 3].contains(&period) && months.is_multiple_of(period),
            "period_months is 1 or 3, and divides months; leave it out for one period"
        );
        ensure!((2..=MAX_TIERS).contains(&self.steps.into()), "steps is from 2 to {MAX_TIERS}");
        ensure!((1..=MAX_RUNGS).contains(&self.rungs.0.len()), "rungs has 1 to {MAX_RUNGS} sums");
        for (key, value, least, most) in [
            ("share", self.share, 4, 30),
            ("expected_payout", self.expected_payout, 1, 40),
            ("capital_cost", self.capital_cost, 0, 20),
            ("expenses", self.expenses, 0, 20),
            ("trend", self.trend, 0, 10),
        ] {
            ensure!(
                (100 * least..=100 * most).contains(&value.0 .0),
                "{key} is from {least}% to {most}%"
            );
        }
        ensure!(
            (DRAWN_DAYS * DAY_SECONDS..=366 * DAY_SECONDS).contains(&self.start_within.0),
            "start_within is from {DRAWN_DAYS} to 366 days"
        );
        ensure!(self.every_minutes >= 60, "every_minutes is from 60 to 240, and divides a day");
        ensure!(
            self.burden == Burden::Insuree
                || self.claim_within.0 >= LEAST_DAYS_TO_SETTLE * DAY_SECONDS,
            "with the burden on the insurer, claim_within is {LEAST_DAYS_TO_SETTLE} days or more"
        );
        self.common().validate_common()
    }

    /// Fails unless each rung is an amount of that currency, at a premium that suits it. It gives
    /// the highest.
    pub(super) fn check_rungs(&self, currency: Denomination) -> Result<Balance> {
        let rungs = self.rungs.0.iter().map(|it| currency.read(*it)).collect::<Result<Vec<_>>>()?;
        ensure!(rungs.is_sorted_by(|a, b| a < b), "rungs must rise");
        for rung in rungs.iter().map(|units| currency.coins(*units)) {
            let (tiers, premium) =
                (self.payouts(rung, currency)?.tiers, self.tariff(rung, currency).premium());
            let [shown, price] = [rung, premium].map(|it| currency.show(it));
            let do_rise = tiers[0].1 .0 > 0 && tiers.is_sorted_by(|a, b| a.1 < b.1);
            ensure!(do_rise, "a rung of {shown} is too small for its steps to differ");
            ensure!(premium < rung, "a rung of {shown} would cost {price}");
            ensure!(
                rung.0 <= premium.0.saturating_mul(MOST_LOCKED.into()),
                "a premium of {price} would lock {shown}, which is over {MOST_LOCKED} times itself; \
                 raise expected_payout"
            );
        }
        Ok(rungs.last().copied().unwrap_or(0))
    }

    /// The rung that is nearest, by ratio, to its share of that income.
    pub(super) fn rung(&self, income: f64, currency: Denomination) -> Result<Coins> {
        let rungs =
            self.rungs.0.iter().map(|it| it.of(currency.symbol)).collect::<Result<Vec<_>>>()?;
        let wanted = self.share.0.fraction() * income;
        let apart = |rung: &Coins| (rung.to_f64() / wanted).max(wanted / rung.to_f64());
        match rungs.iter().min_by(|a, b| apart(a).total_cmp(&apart(b))) {
            Some(rung) if apart(rung) <= RUNG_REACH => Ok(*rung),
            Some(rung) if rung.to_f64() < wanted => bail!(
                "these panels need a cover of about {}, and the product's limit is {} for the \
                 nearest size; cover fewer kW, or a lower value of a kWh",
                currency.show(currency.nearest(wanted.round())),
                currency.show(*rung)
            ),
            _ => bail!("these panels' output is worth too little for this cover"),
        }
    }

    /// Several periods seldom fail together, so each can pay the rung over the root of their
    /// number.
    pub(super) fn payouts(&self, rung: Coins, currency: Denomination) -> Result<Payouts> {
        let periods = self.months / self.period_months();
        let top = currency.units(rung)? / Balance::from((periods - 1).isqrt() + 1);
        Payouts::of_roof(top, self.steps, rung, currency)
    }

    pub(super) fn tariff(&self, rung: Coins, currency: Denomination) -> Tariff {
        // From the offer to the end of the time to claim, for a first day that is drawn.
        let waits =
            [self.offer_valid.0, self.lead.0, DRAWN_DAYS / 2 * DAY_SECONDS, self.claim_within.0];
        let waits = waits.into_iter().map(f64::from).sum::<f64>() / (365.25 * DAY as f64);
        let held = waits + f64::from(self.months) / 12.0;
        let part = |share: f64| currency.nearest(rounded(share * rung.to_f64(), 2));
        Tariff {
            risk: part(self.expected_payout.0.fraction() * with_margin(self.years.into())),
            capital: part(self.capital_cost.0.fraction() * held),
            expenses: part(self.expenses.0.fraction()),
        }
    }

    /// What a site with that many years may pay on average, as a share of its rung. With fewer than
    /// the product's, more of the same premium is margin.
    pub(super) fn payout_with(&self, years: usize) -> Percent {
        let share = with_margin(self.years.into()) / with_margin(years);
        Percent(BasisPoints((f64::from(self.expected_payout.0 .0) * share) as u16))
    }

    /// The days on which a cover that is drafted at the Unix time `now` can begin. In every time
    /// zone they are `lead` or more after the offer lapses.
    pub(super) fn first_days(&self, now: i64) -> Result<DateRange> {
        let soonest = now.saturating_add(i64::from(self.offer_valid.0) + i64::from(self.lead.0));
        let from = date_of(soonest.saturating_add(DAY / 2)).tomorrow()?;
        let more = Span::new().try_days(self.start_within.0 / DAY_SECONDS + 1)?;
        Ok(DateRange { from, to: from.checked_add(more)? })
    }

    /// One of those for a random number, so that the time of the offer does not give it away. It is
    /// still one of them a day later.
    pub(super) fn drawn_day(&self, now: i64, lot: u32) -> Result<Date> {
        Ok(self.first_days(now)?.from.checked_add(Span::new().days(1 + lot % DRAWN_DAYS))?)
    }

    pub(super) fn periods(&self, first: Date) -> Result<Vec<DateRange>> {
        let after = |months: u8| first.checked_add(Span::new().months(months));
        let period = |at| Ok(DateRange { from: after(at)?, to: after(at + self.period_months())? });
        (0..self.months).step_by(self.period_months().into()).map(period).collect()
    }
}
