//! From a roof and the providers' histories to its strikes and its price.

use super::normal::Normal;
use super::panels::Panels;
use super::roof_product::RoofProduct;
use super::strikes::Open;
use super::{PastPayout, Priced, PricedPeriod};
use crate::trend::ENOUGH_YEARS;
use anyhow::{ensure, Result};
use jiff::{civil::Date, Span};
use parasol_base::time::{DateRange, UtcOffset};
use parasol_base::{coins::Coins, denomination::Denomination, quantity::rounded};
use parasol_claim::BasisPoints;
use parasol_cover::terms::{Percent, Solved};
use parasol_files::{history::Daily, past::km_between};
use parasol_irradiance::roof::Roof;
use serde::{Deserialize, Serialize};

/// A period that expects fewer kWh/m² than this is polar night.
const LEAST_EXPECTED: f64 = 1.0;
/// With a smaller step, the rounding of a strike would change the price.
const LEAST_STEP_KWH: f64 = 0.5;
/// An owner's figure that needs a greater loss than this is a mistake, or a fault.
const MOST_LOSS: f64 = 0.6;

/// What a premium is made of.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Parts {
    /// The mean payout of the past years.
    pub expected_payout: Coins,
    /// For what so few years cannot show.
    pub margin: Coins,
    /// The cost of holding the collateral.
    pub capital: Coins,
    /// The insurer's expenses.
    pub expenses: Coins,
}

/// What the weather has let a roof make on some days.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct SoFar {
    /// The days.
    pub days: DateRange,
    /// The index over them.
    pub kwh: f64,
    /// What it usually is.
    pub usual_kwh: f64,
}

/// What a roof's price has besides any other's.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct RoofPrice {
    /// The roof.
    #[cfg_attr(
        feature = "typescript",
        ts(type = "{ kw: number, tilt: number, azimuth: number }[]")
    )]
    pub faces: Roof,
    /// What its panels lose.
    pub loss: Percent,
    /// What it usually makes in each month, from January.
    pub months_kwh: Vec<f64>,
    /// The present calendar year, to its latest whole month.
    pub so_far: Option<SoFar>,
    /// For each provider and period, the usual kWh.
    pub expected_kwh: Vec<Vec<f64>>,
    /// Likewise, where it begins to pay.
    pub strike_kwh: Vec<Vec<f64>>,
    /// The kWh from one step to the next.
    pub step_kwh: f64,
    /// How the strikes were found.
    #[cfg_attr(
        feature = "typescript",
        ts(type = "{ over: DateRange, payout: Percent, trend: Percent }")
    )]
    pub solved: Solved,
    /// The premium's parts.
    pub parts: Parts,
}

/// What the providers have on record for a roof.
pub(super) struct Record {
    pub place: [f64; 2],
    pub utc_offset: UtcOffset,
    /// Each one's kWh/m² on it.
    pub days: Vec<Daily>,
    /// The years to price on.
    pub over: DateRange,
}

/// The loss at which panels that would make `ideal` kWh in a year make what their owner says.
fn loss_for(yearly_kwh: f64, ideal: f64) -> Result<Percent> {
    let loss = 1.0 - yearly_kwh / ideal;
    ensure!(
        (0.0..=MOST_LOSS).contains(&loss),
        "a yearly output of {yearly_kwh} kWh does not suit these panels, which make {:.0} to \
         {ideal:.0} kWh there; check it, their size and how they lie",
        (1.0 - MOST_LOSS) * ideal
    );
    Ok(Percent(BasisPoints((1e4 * loss).round() as u16)))
}

fn months(normal: &Normal, around: DateRange) -> Vec<f64> {
    let month = |month: i8| {
        let from = Date::constant(2001, month, 1);
        normal.usual(DateRange { from, to: from.saturating_add(Span::new().months(1)) }, around)
    };
    (1..=12).map(month).collect()
}

fn so_far(record: &Record, normal: &Normal, kw: f64) -> Option<SoFar> {
    let to = record.over.to;
    let days = DateRange { from: to.yesterday().ok()?.first_of_year(), to };
    let [kwh, usual_kwh] =
        [record.days[0].total(days)?, normal.usual(days, days)].map(|it| (kw * it).round());
    Some(SoFar { days, kwh, usual_kwh })
}

impl RoofProduct {
    pub(super) fn price(
        &self,
        (panels, roof): (&Panels, Roof),
        periods: &[DateRange],
        record: &Record,
        currency: Denomination,
    ) -> Result<(Priced, RoofPrice)> {
        let normals = Normal::of_each(&record.days, record.over, self.trend, ENOUGH_YEARS)?;
        normals.iter().try_for_each(Normal::ensure_steady)?;
        let cover = DateRange { from: periods[0].from, to: periods[periods.len() - 1].to };
        let period = |days: &DateRange| {
            let usual = |normal: &Normal| rounded(normal.usual(*days, cover), 2);
            PricedPeriod { days: *days, expected_kwh_per_m2: normals.iter().map(usual).collect() }
        };
        let priced: Vec<_> = periods.iter().map(period).collect();
        ensure!(
            priced.iter().flat_map(|it| &it.expected_kwh_per_m2).all(|it| *it >= LEAST_EXPECTED),
            "a period of this cover has next to no sunlight there, so it cannot be covered"
        );

        let (first, months) = (&normals[0], months(&normals[0], cover));
        let ideal = roof.kw() * months.iter().sum::<f64>();
        let loss = panels.yearly_kwh.map_or(Ok(self.loss), |kwh| loss_for(kwh, ideal))?;
        let kw = roof.kw() * (1.0 - loss.0.fraction());
        let usual_kwh = kw * first.usual(cover, cover);
        let rung = self.rung(usual_kwh * panels.kwh_value, currency)?;
        let payouts = self.payouts(rung, currency)?;
        let top = payouts.most(1).to_f64();
        let step_kwh = rounded(top / f64::from(self.steps) / panels.kwh_value, 3);
        ensure!(
            step_kwh >= LEAST_STEP_KWH,
            "these panels make too little for this cover, whose steps would be under {LEAST_STEP_KWH} kWh"
        );

        let seats: Vec<_> = normals.iter().map(|normal| (normal, kw)).collect();
        let open = Open::new(&seats, periods, (&payouts, self.quorum.unwrap_or(1), step_kwh));
        let payout = self.payout_with(first.numbers().len());
        let (solution, tariff) = (open.solve(payout), self.tariff(rung, currency));
        let expected_payout = currency.nearest(rounded(solution.mean(), 2)).min(tariff.risk);
        let years = first.numbers().zip(&solution.paid);
        let years = years.map(|(year, payout)| PastPayout { year, payout: *payout }).collect();
        let roof = RoofPrice {
            faces: roof,
            loss,
            months_kwh: months.iter().map(|it| (kw * it).round()).collect(),
            so_far: so_far(record, first, kw),
            expected_kwh: open.expected,
            strike_kwh: solution.strikes,
            step_kwh,
            solved: Solved { over: record.over, payout, trend: self.trend },
            parts: Parts {
                expected_payout,
                margin: Coins(tariff.risk.0 - expected_payout.0),
                capital: tariff.capital,
                expenses: tariff.expenses,
            },
        };
        let priced = Priced {
            place: record.place,
            distance_km: rounded(km_between(record.place, panels.place), 1),
            utc_offset: record.utc_offset,
            periods: priced,
            usual_kwh: (usual_kwh / periods.len() as f64).round(),
            payouts,
            years,
            burn_cost: expected_payout,
            premium: tariff.premium(),
        };
        Ok((priced, roof))
    }
}
