//! What some terms would have paid a real roof, against what it really lost.
//! `docs/guides/backtest.md` has the method.

mod meter;

use crate::bias::Copies;
use crate::climate::{Climate, Given};
use crate::{gauge::Gauge, past::moved, plants::Weather, price::expected_by};
use anyhow::{ensure, Context, Result};
use meter::Meter;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::quantity::{rounded, IndexUnit};
use parasol_base::{coins::Coins, time::DateRange};
use parasol_cover::terms::TermsFile;
use parasol_files::{history::Daily, production::Production};
use parasol_irradiance::clear_sky_index::median;
use serde::Serialize;

/// What panels lose in a year, where too few years are on record to tell.
const USUAL_AGEING: f64 = 0.005;
const YEARS_TO_FIT_AGEING: usize = 6;
/// A year of which outages took more than this share is left out.
const MOST_OUTAGE: f64 = 0.25;

/// What is known of the roof besides its record.
#[derive(Clone, Copy, Default)]
pub struct Assumed {
    /// What a kWh is worth. Without it, what the terms' steps pay for one.
    pub kwh_value: Option<f64>,
    /// The share of their output that the panels lose each year. Without it, that is fitted.
    pub ageing: Option<f64>,
}

/// One year of the cover.
#[derive(Serialize)]
pub struct Tested {
    /// The year in which it would have begun.
    pub year: i16,
    /// What the meter shows.
    pub made_kwh: f64,
    /// What outages took, which no sunlight explains and no cover pays for.
    pub outage_kwh: f64,
    /// The other years' mean with no outage, at this year's age.
    pub usual_kwh: f64,
    /// What the weather took from that.
    pub lost_kwh: f64,
    /// Its worth.
    pub lost: Coins,
    /// The index, as a share of what is expected of it.
    pub index_share: f64,
    /// What the cover would have paid.
    pub payout: Coins,
}

/// A cover against a roof's real years.
#[derive(Serialize)]
pub struct Backtest {
    /// What its amounts are in.
    #[serde(skip)]
    pub denomination: Denomination,
    /// The symbol of that.
    pub currency: Symbol,
    /// What a kWh is taken to be worth.
    pub kwh_value: f64,
    /// What the panels lose each year.
    pub ageing_percent: f64,
    /// Whether that is from their own record.
    pub is_ageing_fitted: bool,
    /// The roof's real kWh, with no outage, for each unit of the index.
    pub kwh_per_index: f64,
    /// Each year that both records have.
    pub years: Vec<Tested>,
    /// Between the index and the output, each less its usual, over all periods, given three.
    pub correlation: Option<f64>,
    /// The share of the losses that their own year's payout met, if there were any.
    pub losses_covered: Option<f64>,
    /// The share of the payouts that came in years with no loss, if there were any.
    pub paid_without_loss: Option<f64>,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

/// One year's periods.
struct Year {
    number: i16,
    index: Vec<f64>,
    /// With the outages made good.
    mended: Vec<f64>,
    outage: f64,
}

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

fn share(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| rounded(part / whole, 4))
}

fn correlation(pairs: &[[f64; 2]]) -> Option<f64> {
    let count = pairs.len() as f64;
    let means = [0, 1].map(|side| pairs.iter().map(|it| it[side]).sum::<f64>() / count);
    let along = |a: usize, b: usize| {
        pairs.iter().map(|it| (it[a] - means[a]) * (it[b] - means[b])).sum::<f64>()
    };
    share(along(0, 1), (along(0, 0) * along(1, 1)).sqrt()).filter(|_| pairs.len() > 2)
}

/// Each year that both records span, or why it is left out.
fn years(meter: &Meter, index: &Daily, periods: &[DateRange]) -> (Vec<Year>, Vec<String>) {
    let (mut years, mut warnings) = (Vec::new(), Vec::new());
    for (number, then) in index.years().filter_map(|year| Some((year, moved(periods, year)?))) {
        if !then.iter().all(|days| meter.spans(*days) && index.spans(*days)) {
            continue;
        }
        let days = |it: &DateRange| meter.days.range(it.from..it.to).map(|(_, day)| day).collect();
        let days: Vec<Vec<_>> = then.iter().map(days).collect();
        let mended =
            days.iter().map(|days| days.iter().map(|it| it.made.unwrap_or(0.0) + it.outage).sum());
        let (mended, outage): (Vec<f64>, f64) =
            (mended.collect(), days.iter().flatten().map(|it| it.outage).sum());
        let why = match then.iter().map(|range| index.total(*range)).collect() {
            None => "the history has too many gaps",
            _ if !then.iter().flat_map(DateRange::days).all(|it| meter.is_itself(it.year())) => {
                "the roof made far more or less of its sunlight than in most years, as if it had another size"
            }
            _ if outage > MOST_OUTAGE * sum(&mended) || sum(&mended) <= 0.0 => "outages and missing days took over a quarter of it",
            Some(index) => {
                years.push(Year { number, index, mended, outage });
                continue;
            }
        };
        warnings.push(format!("{number} is left out: {why}"));
    }
    (years, warnings)
}

/// The median of what each pair of years says of it. Panels do not improve.
fn fitted_ageing(years: &[Year]) -> Option<f64> {
    let level = |year: &Year| (sum(&year.mended) / sum(&year.index)).ln();
    let pairs =
        years.iter().enumerate().flat_map(|(at, a)| years[at + 1..].iter().map(move |b| (a, b)));
    let slope = median(pairs.map(|(a, b)| (level(b) - level(a)) / f64::from(b.number - a.number)))?;
    (years.len() >= YEARS_TO_FIT_AGEING).then(|| (1.0 - slope.exp()).max(0.0))
}

/// Each period's mean over the years but one, each of them weighed by `weight`.
fn others(
    years: &[Year],
    own: usize,
    part: fn(&Year) -> &[f64],
    weight: impl Fn(&Year) -> f64,
) -> Vec<f64> {
    let mean = |period: usize| {
        let rest = years.iter().enumerate().filter(|(at, _)| *at != own);
        rest.map(|(_, it)| part(it)[period] * weight(it)).sum::<f64>() / (years.len() - 1) as f64
    };
    (0..years[own].index.len()).map(mean).collect()
}

/// What the terms' steps pay for each unit of the index.
fn paid_per_index(terms: &TermsFile, expected: &[f64]) -> Result<f64> {
    let [first, .., last] = terms.payouts()?.tiers[..] else {
        anyhow::bail!("these terms have one threshold, so say what a kWh is worth with --kwh-value")
    };
    let scales = terms.scales(expected)?;
    let span: f64 = scales.iter().map(|it| it.level(first.0) - it.level(last.0)).sum();
    Ok((last.1.to_f64() - first.1.to_f64()) * scales.len() as f64 / span)
}

impl Backtest {
    /// `weather` is as for a [`Quote`](crate::Quote). Under a quorum, the first provider decides.
    pub fn of(
        terms: &TermsFile,
        weather: &[Weather],
        production: &Production,
        assumed: Assumed,
    ) -> Result<Self> {
        let seat = terms.seats().into_iter().next().context("the terms need a [source]")?;
        let (gauge, given) = ([Gauge::of_terms(&seat)?], Given::all(weather));
        ensure!(
            given.iter().all(|it| matches!(it, Given::Sun(_))),
            "a backtest is for panels, not wind"
        );
        let climate = Climate::new(&gauge, &given, terms.utc_offset, terms.roof()?)?;
        ensure!(!climate.is_typical, "the history is a typical year, which is no record of any");
        let (index, _) = climate.index(&gauge[0], Copies::None)?;
        let (years, mut warnings) =
            years(&Meter::new(production, &index), &index, &terms.periods()?);
        ensure!(
            years.len() > 1,
            "a backtest needs the cover's days in two years or more, and the production and the \
             history share {}{}",
            years.len(),
            warnings.iter().map(|it| format!("; {it}")).collect::<String>()
        );
        warnings.extend(climate.doubt.clone());
        warnings.extend((years.len() < crate::trend::ENOUGH_YEARS).then(|| {
            format!("{} years say little: each is judged against the others alone", years.len())
        }));

        let fitted = fitted_ageing(&years).filter(|_| assumed.ageing.is_none());
        let ageing = assumed.ageing.or(fitted).unwrap_or(USUAL_AGEING);
        let total = |part: fn(&Year) -> &[f64]| years.iter().map(|it| sum(part(it))).sum::<f64>();
        let kwh_per_index = total(|it| &it.mended) / total(|it| &it.index);
        let is_odd = climate.unit == IndexUnit::Kwh && !(0.5..=1.5).contains(&kwh_per_index);
        warnings.extend(is_odd.then(|| {
            format!(
                "the roof made {kwh_per_index:.2} times what its terms expect of that sunlight; check \
                 its size, and the production's column and unit"
            )
        }));
        let expected = |at: usize| expected_by(&seat, &others(&years, at, |it| &it.index, |_| 1.0));
        let expected = (0..years.len()).map(expected).collect::<Result<Vec<_>>>()?;
        let means: Vec<_> = (0..expected[0].len())
            .map(|at| expected.iter().map(|it| it[at]).sum::<f64>() / years.len() as f64)
            .collect();
        let kwh_value = assumed
            .kwh_value
            .map_or_else(|| paid_per_index(&seat, &means).map(|it| it / kwh_per_index), Ok)?;

        let (payouts, currency) = (terms.payouts()?, terms.denomination()?);
        let (mut tested, mut pairs) = (Vec::new(), Vec::new());
        for (at, (year, expected)) in years.iter().zip(&expected).enumerate() {
            let aged = |other: &Year| (1.0 - ageing).powi((year.number - other.number).into());
            let usual = others(&years, at, |it| &it.mended, aged);
            let [index, real] = [
                (&year.index, &others(&years, at, |it| &it.index, |_| 1.0)),
                (&year.mended, &usual),
            ]
            .map(|(own, usual)| own.iter().zip(usual).map(|(a, b)| a - b).collect::<Vec<_>>());
            pairs.extend(index.into_iter().zip(real).map(<[f64; 2]>::from));
            let scales = seat.scales(expected)?;
            let shares = scales.iter().zip(&year.index).map(|(scale, it)| vec![scale.share(*it)]);
            let lost = (sum(&usual) - sum(&year.mended)).max(0.0);
            tested.push(Tested {
                year: year.number,
                made_kwh: rounded(sum(&year.mended) - year.outage, 2),
                outage_kwh: rounded(year.outage, 2),
                usual_kwh: rounded(sum(&usual), 2),
                lost_kwh: rounded(lost, 2),
                lost: currency.nearest(rounded(lost * kwh_value, 2)),
                index_share: rounded(sum(&year.index) / sum(expected), 4),
                payout: payouts.replay(1, shares),
            });
        }
        let over =
            |part: fn(&Tested) -> Coins| tested.iter().map(|it| part(it).to_f64()).sum::<f64>();
        let windfall = over(|it| if it.lost_kwh > 0.0 { Coins(0) } else { it.payout });
        Ok(Self {
            denomination: currency,
            currency: currency.symbol,
            kwh_value: rounded(kwh_value, 4),
            ageing_percent: rounded(100.0 * ageing, 2),
            is_ageing_fitted: fitted.is_some(),
            kwh_per_index: rounded(kwh_per_index, 4),
            correlation: correlation(&pairs),
            losses_covered: share(over(|it| it.lost.min(it.payout)), over(|it| it.lost)),
            paid_without_loss: share(windfall, over(|it| it.payout)),
            years: tested,
            warnings,
        })
    }
}
