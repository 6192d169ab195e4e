//! A price for some terms, from what they would have paid in each past year.

use crate::bias::{Copies, Fit};
use crate::burn::{Burn, Year};
use crate::climate::{Climate, Given};
use crate::exceedance::Exceedance;
use crate::gauge::Gauge;
use crate::past::Past;
use crate::trend::{Trend, ENOUGH_YEARS};
use crate::{keyed, plants::Weather};
use anyhow::{ensure, Context, Result};
use parasol_base::coins::Coins;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::quantity::{rounded, Energy, IndexUnit};
use parasol_base::time::DateRange;
use parasol_cover::terms::{Payouts, TermsFile};
use parasol_policy::ProviderId;
use serde::{ser::SerializeMap, Serialize, Serializer};

/// The normal deviate of a two-sided 90% interval.
const Z: f64 = 1.645;

/// How to price.
#[derive(Clone, Copy)]
pub struct Pricing {
    /// What is added to the burn cost, as a fraction.
    pub loading: f64,
    /// Whether past years are first moved to the level of the present.
    pub detrend: bool,
}

/// What one period is to expect.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Expected {
    /// Its days.
    pub days: DateRange,
    /// In the policy's own index, as far as the bias is known.
    #[serde(flatten, serialize_with = "keyed::expected")]
    pub expected: Energy,
    /// How low it may be, likewise.
    #[serde(flatten)]
    pub exceedance: Option<Exceedance>,
}

/// What one provider of a quorum is to expect.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Expectation {
    /// The provider.
    pub provider: ProviderId,
    /// Its index over the history, where the two overlap.
    pub bias: Option<f64>,
    /// For each period, in its own index.
    #[serde(flatten, serialize_with = "keyed::each_expected")]
    pub expected: Vec<Energy>,
}

/// A price.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Price {
    /// What its amounts are in.
    #[serde(skip)]
    pub denomination: Denomination,
    /// The symbol of that.
    pub currency: Symbol,
    /// What the cover pays. A roof's thresholds are those of its first period.
    pub payouts: Payouts,
    /// Each period.
    pub periods: Vec<Expected>,
    /// The policy's index over the history, where the two overlap.
    pub bias: Option<f64>,
    /// How many providers must agree, if there is a quorum. The periods and the bias are then the
    /// first provider's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quorum: Option<u8>,
    /// What each provider of that quorum is to expect.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub providers: Vec<Expectation>,
    /// Whether the history is the very series that settles the policy, so that there is no bias.
    pub settles_on_history: bool,
    /// Whether every seat's bias is allowed for, or it has none.
    #[serde(skip)]
    pub is_corrected: bool,
    /// Whether a bond is to back it.
    #[serde(skip)]
    pub is_on_a_bond: bool,
    /// Whether the chain will learn the size class of its proofs.
    #[serde(skip)]
    pub has_size_class: bool,
    /// The trend over the cover's days, given enough years.
    pub cover_trend: Option<Trend>,
    /// Each past year.
    pub years: Vec<Year>,
    /// How many of them would have paid.
    pub paying_years: usize,
    /// That share.
    pub payout_probability: f64,
    /// Its 90% Wilson interval.
    pub payout_probability_range: [f64; 2],
    /// The mean payout.
    pub burn_cost: Coins,
    /// What is added to it, as a fraction.
    pub loading: f64,
    /// The burn cost with its loading.
    pub premium: Coins,
    /// Its 90% interval, from the number of years alone.
    pub premium_range: [Coins; 2],
}

/// A history's whole years.
#[non_exhaustive]
pub struct WholeYears {
    /// What the history is in.
    pub unit: IndexUnit,
    /// Their mean, if there is one.
    pub mean: Option<Energy>,
    /// Each year and its total.
    pub totals: Vec<(i16, Energy)>,
}

impl Serialize for WholeYears {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let totals: Vec<_> = self.totals.iter().map(|(year, it)| (year, it.value)).collect();
        let mut map = to.serialize_map(Some(2))?;
        map.serialize_entry(&self.unit.key("annual_"), &self.mean.map(|it| it.value))?;
        map.serialize_entry("whole_years", &totals).and_then(|()| map.end())
    }
}

/// What a history says, and a price if there are terms.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Quote {
    /// Whose format the history is in.
    pub format: &'static str,
    /// Whether it is a typical year.
    pub typical_year: bool,
    /// Its whole years.
    #[serde(flatten)]
    pub whole_years: WholeYears,
    /// The trend in those, given enough of them.
    pub trend: Option<Trend>,
    /// The year whose level the past years were moved to, if the trend was removed.
    pub detrended_to: Option<i16>,
    /// How low the whole cover's index may be, or without terms a year's.
    #[serde(flatten)]
    pub exceedance: Option<Exceedance>,
    /// The price.
    #[serde(flatten)]
    pub price: Option<Price>,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

pub(crate) fn wilson(successes: usize, trials: usize) -> [f64; 2] {
    let (n, p) = (trials as f64, successes as f64 / trials as f64);
    let (centre, spread) =
        (p + Z * Z / (2.0 * n), Z * (p * (1.0 - p) / n + Z * Z / (4.0 * n * n)).sqrt());
    [centre - spread, centre + spread].map(|bound| (bound / (1.0 + Z * Z / n)).clamp(0.0, 1.0))
}

impl Quote {
    /// Reads histories, as [`Replay::of`](crate::Replay::of) takes them, and given terms prices them.
    pub fn of(weather: &[Weather], terms: Option<&TermsFile>, pricing: Pricing) -> Result<Self> {
        Self::over(&Given::all(weather), terms, pricing)
    }

    pub(crate) fn over(
        given: &[Given],
        terms: Option<&TermsFile>,
        pricing: Pricing,
    ) -> Result<Self> {
        let seats = terms.map(TermsFile::seats).unwrap_or_default();
        // A typical year is compared with no file, so none has to be there.
        let needs_no_files = matches!(given, [Given::Sun(history)] if history.typical);
        let gauge = |seat: &TermsFile| match Gauge::of_terms(seat) {
            Err(_) if needs_no_files && seat.unit() == IndexUnit::KwhPerM2 => {
                Ok(Gauge::Bare(seat.correction()))
            }
            gauge => gauge,
        };
        let gauges = seats.iter().map(gauge).collect::<Result<Vec<_>>>()?;
        let offset = terms.and_then(|terms| terms.utc_offset);
        let roof = terms.map(TermsFile::roof).transpose()?.flatten();
        let climate = Climate::new(&gauges, given, offset, roof)?;
        let (daily, unit, typical) = (&climate.shown, climate.unit, climate.is_typical);
        daily
            .extent()
            .context("all the history's values are missing, or its files share no day")?;
        let mut years = Past::new(daily, unit, DateRange::year(2001).as_slice());
        let count = years.years.len();
        let annual = (count > 0).then(|| years.totals().sum::<f64>() / count as f64);
        ensure!(
            unit == IndexUnit::Kwh || annual.is_none_or(|annual| (300.0..3300.0).contains(&annual)),
            "a year comes to {:.1} kWh/m², which no place gets; check the \
             unit, and give it with --unit",
            annual.unwrap_or(0.0)
        );
        let mut warnings = Vec::new();
        if typical {
            warnings.push(
                "this is a typical year, which has no bad years in it: it gives the expected \
                 sunlight but not the risk"
                    .into(),
            );
        } else if count < ENOUGH_YEARS {
            warnings.push(format!(
                "the history is too short to price on: it has {count} whole years, where \
                 {ENOUGH_YEARS} or more are needed"
            ));
        }

        let copies = |seat: usize| match typical {
            true => Ok(Copies::Imagery(Vec::new())),
            false => Copies::read(&gauges[seat], &seats[seat]),
        };
        let burn = |terms: &TermsFile| {
            let periods = (&terms.periods()?[..], pricing.detrend);
            Burn::new(&climate, (&gauges, terms.providers()), copies, periods)
        };
        let burn = terms.map(burn).transpose()?;
        if pricing.detrend && burn.is_none() {
            years.detrend(i16::MAX)?;
        }
        warnings.extend(burn.iter().flat_map(|burn| burn.warnings.clone()));
        let price = |(terms, burn)| Price::new(terms, burn, pricing.loading);
        let price = terms.zip(burn.as_ref()).map(price).transpose()?;
        warnings.extend(price.iter().filter(|price| price.paying_years == 0).map(|_| {
            "no past year would have paid, which does not make the risk zero: price from the top \
             of the range"
                .into()
        }));
        let views: Vec<_> = [&years].into_iter().chain(burn.iter().map(|it| &it.shown)).collect();
        warnings.extend(Past::warnings(&views, daily));
        // A month's trend is lost in its weather long after the year's has shown.
        let trend = views.iter().rev().find_map(|past| past.trend()?.warning());
        warnings.extend(match (pricing.detrend, trend) {
            (true, None) => Some(
                "no trend stands out from chance, so --detrend only removes some of the weather, \
                 and understates the risk"
                    .into(),
            ),
            (detrend, trend) => trend.filter(|_| !detrend),
        });

        let priced = burn.as_ref().and_then(|burn| burn.seats.first()).unwrap_or(&years);
        Ok(Self {
            format: climate.format,
            typical_year: typical,
            whole_years: WholeYears {
                unit,
                mean: annual.map(|annual| unit.of(annual).rounded(2)),
                totals: years
                    .years
                    .iter()
                    .map(|it| (it.year, unit.of(it.total).rounded(2)))
                    .collect(),
            },
            trend: years.trend(),
            detrended_to: priced.detrended_to,
            exceedance: Exceedance::of(unit, priced.totals()),
            price,
            warnings,
        })
    }
}

/// What one seat's terms expect of each period, or else the `means` of its index.
pub(crate) fn expected_by(seat: &TermsFile, means: &[f64]) -> Result<Vec<f64>> {
    let (key, given) = (seat.unit().key("expected_"), keyed::values(&seat.expected()));
    ensure!(
        given.is_empty() || given.len() == means.len(),
        "{key} needs one value for each of the {} periods, or none",
        means.len()
    );
    ensure!(
        given.iter().all(|value| *value > 0.0 && value.is_finite()),
        "{key} must be above zero"
    );
    Ok(if given.is_empty() { means.iter().map(|mean| rounded(*mean, 2)).collect() } else { given })
}

impl Price {
    fn new(terms: &TermsFile, past: &Burn, loading: f64) -> Result<Self> {
        let (days, payouts, currency) = (terms.periods()?, terms.payouts()?, terms.denomination()?);
        let (unit, seats, fits) = (past.shown.unit, terms.seats(), &past.fits);
        let own = seats.iter().zip(&past.seats).map(|(seat, own)| expected_by(seat, &own.means()));
        let own = own.collect::<Result<Vec<_>>>()?;
        let scales = seats.iter().zip(&own).map(|(seat, own)| seat.scales(own));
        let scales = scales.collect::<Result<Vec<_>>>()?;
        let years = past.years(&payouts, terms.quorum, (&own, &scales));
        let payouts = match terms.roof()? {
            Some(_) => payouts.readable(scales[0][0], own[0][0]),
            None => payouts,
        };
        let expected = |(period, days): (usize, DateRange)| Expected {
            days,
            expected: unit.of(own[0][period]),
            exceedance: Exceedance::of(
                unit,
                past.seats[0].years.iter().map(|it| it.periods[period]),
            ),
        };
        let expectation = |((provider, fit), expected): ((_, &Fit), &Vec<f64>)| Expectation {
            provider,
            bias: fit.ratio().map(|bias| rounded(bias, 4)),
            expected: expected.iter().map(|it| unit.of(*it)).collect(),
        };
        let providers = terms.providers().into_iter().filter(|_| terms.quorum.is_some());

        let (n, paying_years) =
            (years.len() as f64, years.iter().filter(|year| year.payout.0 > 0).count());
        let burn = years.iter().map(|year| year.payout.to_f64()).sum::<f64>() / n;
        let error = (years.iter().map(|year| (year.payout.to_f64() - burn).powi(2)).sum::<f64>()
            / (n - 1.0).max(1.0)
            / n)
            .sqrt();
        let chance = wilson(paying_years, years.len());
        // Payouts are rare, so the upper bound also allows for more of them than the history shows.
        let usual_payout = if paying_years > 0 {
            burn * n / paying_years as f64
        } else {
            payouts.tiers[0].1.to_f64()
        };
        let range = [
            (burn - Z * error).max(0.0),
            (burn + Z * error).max(chance[1] * usual_payout).min(payouts.limit.to_f64()),
        ];
        Ok(Self {
            denomination: currency,
            currency: currency.symbol,
            periods: days.into_iter().enumerate().map(expected).collect(),
            bias: fits[0].ratio().map(|bias| rounded(bias, 4)),
            quorum: terms.quorum,
            providers: providers.zip(fits).zip(&own).map(expectation).collect(),
            is_corrected: Fit::are_known(fits),
            is_on_a_bond: terms.bond.is_some(),
            cover_trend: past.shown.trend(),
            has_size_class: seats.iter().any(|seat| !seat.weighs_values()),
            settles_on_history: fits.iter().all(|fit| matches!(fit, Fit::Same)),
            paying_years,
            payout_probability: rounded(paying_years as f64 / n, 4),
            payout_probability_range: chance.map(|bound| rounded(bound, 4)),
            burn_cost: currency.nearest(burn),
            loading,
            premium: currency.nearest(burn * (1.0 + loading)),
            premium_range: range.map(|bound| currency.nearest(bound * (1.0 + loading))),
            years,
            payouts,
        })
    }

    /// The premium to ask: with no paying year, the top of the range.
    pub fn asking(&self) -> Coins {
        if self.paying_years == 0 {
            self.premium_range[1]
        } else {
            self.premium
        }
    }

    /// The terms again, with the expected values and the premium filled in, to be saved anywhere.
    pub fn fill_in(&self, terms: &TermsFile) -> Result<String> {
        let (mut table, key) = (terms.portable()?, terms.unit().key("expected_"));
        let expected: Vec<_> = self.periods.iter().map(|period| period.expected.value).collect();
        table.insert(key.clone(), expected.into());
        let sources = table.get_mut("source").and_then(toml::Value::as_array_mut);
        let mut unfilled: Vec<_> = self.providers.iter().collect();
        for source in sources.into_iter().flatten().filter_map(toml::Value::as_table_mut) {
            let provider = source.get("provider").and_then(toml::Value::as_integer);
            source.remove(&key);
            if let Some(at) = unfilled.iter().position(|it| Some(it.provider.into()) == provider) {
                source.insert(key.clone(), keyed::values(&unfilled.remove(at).expected).into());
            }
        }
        table.insert("premium".into(), self.asking().number().into());
        Ok(toml::to_string(&table)?)
    }
}
