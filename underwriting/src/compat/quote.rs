//! Prices and replays, in fields that are named for sunlight whatever they hold.

pub use crate::price::Pricing;

use super::{all_in, NAMED};
use crate::prospectus::{Doubt, Risk};
use crate::{burn, climate::Given, gauge::Gauge};
use crate::{keyed::values, past::Past, plants::Weather, portfolio::Amortisation};
use anyhow::Result;
use parasol_base::denomination::{Denomination, Symbol};
use parasol_base::{coins::Coins, quantity::IndexUnit, time::DateRange};
use parasol_cover::terms::{Payouts, TermsFile};
use parasol_cover::{agreement::Agreement, form::Form, policy_file::PolicyOf};
use parasol_files::history::{Daily, History};
use parasol_policy::ProviderId;
use serde::Serialize;
use std::fmt;

/// One past year of the cover.
#[derive(Debug, Serialize)]
pub struct Year {
    /// The year in which the cover would have begun.
    pub year: i16,
    /// The history's sunlight over the whole cover.
    pub kwh_per_m2: f64,
    /// The same with the trend removed, if the payout is from that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detrended_kwh_per_m2: Option<f64>,
    /// What it would have paid.
    pub payout: Coins,
}

/// A cover replayed over a history.
#[derive(Debug)]
pub struct Burn {
    /// The history's mean for each period.
    pub means: Vec<f64>,
    /// Each year that the history covers in full.
    pub years: Vec<Year>,
}

/// A policy replayed over a history, as a quote of its terms would be.
pub struct Replay {
    /// What it would have paid.
    pub burn: Burn,
    /// The policy's index over the history, where the two were compared.
    pub bias: Option<f64>,
    /// Whether every seat's bias is allowed for, or it has none.
    pub is_corrected: bool,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

/// From a normal distribution with the years' mean and standard deviation, as lenders take them.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Exceedance {
    /// The mean.
    pub p50_kwh_per_m2: f64,
    /// What one year in ten falls short of.
    pub p90_kwh_per_m2: f64,
    /// What one year in a hundred falls short of.
    pub p99_kwh_per_m2: f64,
}

/// How sunlight has changed over the years.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Trend {
    /// The first year and the last.
    pub years: [i16; 2],
    /// The line's slope.
    pub kwh_per_m2_per_decade: f64,
    /// The same, as a share of the mean.
    pub percent_per_decade: f64,
    /// The chance of a slope as steep with no trend, by Student's t.
    pub p_value: f64,
    /// Whether that is under 5%.
    pub significant: bool,
}

/// What one provider of a quorum is to expect.
#[derive(Serialize)]
pub struct Expectation {
    /// The provider.
    pub provider: ProviderId,
    /// Its index over the history, where the two overlap.
    pub bias: Option<f64>,
    /// For each period, in its own index.
    pub expected_kwh_per_m2: Vec<f64>,
}

/// One period's expected sunlight.
#[derive(Serialize)]
pub struct Expected {
    /// Its days.
    pub days: DateRange,
    /// In the policy's own index, as far as the bias is known.
    pub expected_kwh_per_m2: f64,
    /// How low it may be, likewise.
    #[serde(flatten)]
    pub exceedance: Option<Exceedance>,
}

/// A price.
#[derive(Serialize)]
pub struct Price {
    /// What its amounts are in.
    #[serde(skip)]
    pub denomination: Denomination,
    /// The symbol of that.
    pub currency: Symbol,
    /// What the cover pays.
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
    /// The trend in the sunlight of the cover's days, given enough years.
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

/// What a history says, and a price if there are terms.
#[derive(Serialize)]
pub struct Quote {
    /// Whose format the history is in.
    pub format: &'static str,
    /// What its figures are in, whatever their names.
    #[serde(skip)]
    pub unit: IndexUnit,
    /// Whether it is a typical year.
    pub typical_year: bool,
    /// The mean over whole years, if there is one.
    pub annual_kwh_per_m2: Option<f64>,
    /// Each whole year and its kWh/m².
    pub whole_years: Vec<(i16, f64)>,
    /// The trend in those, given enough of them.
    pub trend: Option<Trend>,
    /// The year whose level the past years were moved to, if the trend was removed.
    pub detrended_to: Option<i16>,
    /// How low the whole cover's sunlight may be, or without terms a year's.
    #[serde(flatten)]
    pub exceedance: Option<Exceedance>,
    /// The price.
    #[serde(flatten)]
    pub price: Option<Price>,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

impl Year {
    fn released(it: &crate::Year) -> Self {
        let detrended_kwh_per_m2 = it.detrended.map(|it| it.value);
        Self { year: it.year, kwh_per_m2: it.total.value, detrended_kwh_per_m2, payout: it.payout }
    }

    fn current(years: &[Self], unit: IndexUnit) -> Vec<crate::Year> {
        let year = |it: &Self| crate::Year {
            year: it.year,
            total: unit.of(it.kwh_per_m2),
            detrended: it.detrended_kwh_per_m2.map(|it| unit.of(it)),
            share: None,
            payout: it.payout,
        };
        years.iter().map(year).collect()
    }
}

impl Burn {
    /// Replays a policy. Any bias between the history and its index is not corrected, as a
    /// [`Replay`]'s is.
    pub fn of_policy(policy: &PolicyOf<impl Form>, daily: &Daily) -> Result<Self> {
        let (days, expected): (Vec<_>, Vec<_>) =
            policy.periods.iter().map(|period| (period.days, period.expected_kwh_per_m2)).unzip();
        let index = Gauge::of_seat(policy.unchecked()?.seat(0)?).read(&[daily]);
        let index = if policy.cover.unit() == NAMED { &index } else { daily };
        Self::by([daily, index], &days, &policy.payouts, Some(&expected))
    }

    /// Replays `periods`. Thresholds are shares of `expected` if given, and else of the history's
    /// means.
    pub fn new(
        daily: &Daily,
        periods: &[DateRange],
        payouts: &Payouts,
        expected: Option<&[f64]>,
    ) -> Result<Self> {
        Self::by([daily, daily], periods, payouts, expected)
    }

    /// From the history, and the index on each of its days.
    fn by(
        both: [&Daily; 2],
        periods: &[DateRange],
        payouts: &Payouts,
        expected: Option<&[f64]>,
    ) -> Result<Self> {
        let [shown, index] = both.map(|daily| Past::to_price(daily, NAMED, periods));
        let (mut shown, mut index) = (shown?, index?);
        Past::keep_shared([&mut shown, &mut index]);
        let means = shown.means();
        let burn = burn::Burn { shown, seats: vec![index], fits: Vec::new(), warnings: Vec::new() };
        let expected = expected.unwrap_or(&means).to_vec();
        let scales =
            expected.iter().map(|it| parasol_cover::strike::Scale::new(*it, None)).collect();
        let years = burn.years(payouts, None, (&[expected], &[scales]));
        Ok(Self { means, years: years.iter().map(Year::released).collect() })
    }

    pub(super) fn current(&self, unit: IndexUnit) -> crate::Replay {
        let (means, years) = (all_in(unit, &self.means), Year::current(&self.years, unit));
        crate::Replay { means, years, bias: None, is_corrected: false, warnings: Vec::new() }
    }
}

impl Replay {
    /// As [`crate::Replay::of`], over one history of sunlight.
    pub fn new(
        agreement: &Agreement,
        history: &History,
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        crate::Replay::over(&agreement.unchecked()?, &[Given::Sun(history)], terms, detrend)
            .map(Self::released)
    }

    /// As [`crate::Replay::of`].
    pub fn of_plants(
        agreement: &Agreement,
        weather: &[Weather],
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        crate::Replay::of(&agreement.unchecked()?, weather, terms, detrend).map(Self::released)
    }

    fn released(it: crate::Replay) -> Self {
        let years = it.years.iter().map(Year::released).collect();
        let burn = Burn { means: values(&it.means), years };
        Self { burn, bias: it.bias, is_corrected: it.is_corrected, warnings: it.warnings }
    }
}

impl Exceedance {
    /// From each year's total, if there are enough to have a spread.
    pub fn of(totals: impl Iterator<Item = f64>) -> Option<Self> {
        crate::Exceedance::of(NAMED, totals).map(Self::released)
    }

    fn released(crate::Exceedance { p50, p90, p99 }: crate::Exceedance) -> Self {
        Self { p50_kwh_per_m2: p50.value, p90_kwh_per_m2: p90.value, p99_kwh_per_m2: p99.value }
    }

    fn current(self, unit: IndexUnit) -> crate::Exceedance {
        let levels = [self.p50_kwh_per_m2, self.p90_kwh_per_m2, self.p99_kwh_per_m2];
        let [p50, p90, p99] = levels.map(|level| unit.of(level));
        crate::Exceedance { p50, p90, p99 }
    }
}

impl fmt::Display for Exceedance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.current(NAMED).fmt(f)
    }
}

impl Trend {
    /// Tests each year's total, in order, if there are enough of them.
    pub fn of(totals: &[(i16, f64)]) -> Option<Self> {
        crate::Trend::of(NAMED, totals).map(Self::released)
    }

    /// What to tell someone who prices on the years as they were.
    pub fn warning(&self) -> Option<String> {
        self.current(NAMED).warning()
    }

    fn released(it: crate::Trend) -> Self {
        Self {
            kwh_per_m2_per_decade: it.per_decade.value,
            years: it.years,
            percent_per_decade: it.percent_per_decade,
            p_value: it.p_value,
            significant: it.significant,
        }
    }

    fn current(self, unit: IndexUnit) -> crate::Trend {
        crate::Trend {
            per_decade: unit.of(self.kwh_per_m2_per_decade),
            years: self.years,
            percent_per_decade: self.percent_per_decade,
            p_value: self.p_value,
            significant: self.significant,
        }
    }
}

impl fmt::Display for Trend {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.current(NAMED).fmt(f)
    }
}

impl Price {
    /// As [`crate::Price::asking`].
    pub fn asking(&self) -> Coins {
        self.current(NAMED).asking()
    }

    /// As [`crate::Price::fill_in`].
    pub fn fill_in(&self, terms: &TermsFile) -> Result<String> {
        self.current(terms.unit()).fill_in(terms)
    }

    fn released(it: crate::Price) -> Self {
        let period = |it: &crate::Expected| Expected {
            days: it.days,
            expected_kwh_per_m2: it.expected.value,
            exceedance: it.exceedance.map(Exceedance::released),
        };
        let provider = |it: &crate::Expectation| Expectation {
            provider: it.provider,
            bias: it.bias,
            expected_kwh_per_m2: values(&it.expected),
        };
        Self {
            periods: it.periods.iter().map(period).collect(),
            providers: it.providers.iter().map(provider).collect(),
            cover_trend: it.cover_trend.map(Trend::released),
            years: it.years.iter().map(Year::released).collect(),
            payouts: it.payouts,
            denomination: it.denomination,
            currency: it.currency,
            bias: it.bias,
            quorum: it.quorum,
            settles_on_history: it.settles_on_history,
            is_corrected: it.is_corrected,
            is_on_a_bond: it.is_on_a_bond,
            has_size_class: it.has_size_class,
            paying_years: it.paying_years,
            payout_probability: it.payout_probability,
            payout_probability_range: it.payout_probability_range,
            burn_cost: it.burn_cost,
            loading: it.loading,
            premium: it.premium,
            premium_range: it.premium_range,
        }
    }

    fn current(&self, unit: IndexUnit) -> crate::Price {
        let period = |it: &Expected| crate::Expected {
            days: it.days,
            expected: unit.of(it.expected_kwh_per_m2),
            exceedance: it.exceedance.map(|it| it.current(unit)),
        };
        let provider = |it: &Expectation| crate::Expectation {
            provider: it.provider,
            bias: it.bias,
            expected: all_in(unit, &it.expected_kwh_per_m2),
        };
        crate::Price {
            periods: self.periods.iter().map(period).collect(),
            providers: self.providers.iter().map(provider).collect(),
            cover_trend: self.cover_trend.map(|it| it.current(unit)),
            years: Year::current(&self.years, unit),
            payouts: self.payouts.clone(),
            denomination: self.denomination,
            currency: self.currency,
            bias: self.bias,
            quorum: self.quorum,
            settles_on_history: self.settles_on_history,
            is_corrected: self.is_corrected,
            is_on_a_bond: self.is_on_a_bond,
            has_size_class: self.has_size_class,
            paying_years: self.paying_years,
            payout_probability: self.payout_probability,
            payout_probability_range: self.payout_probability_range,
            burn_cost: self.burn_cost,
            loading: self.loading,
            premium: self.premium,
            premium_range: self.premium_range,
        }
    }
}

impl Quote {
    /// Reads a history and, given terms, prices them with `loading` added, on the years as they
    /// were.
    pub fn new(history: &History, terms: Option<&TermsFile>, loading: f64) -> Result<Self> {
        Self::with(history, terms, Pricing { loading, detrend: false })
    }

    /// As [`crate::Quote::of`], over one history of sunlight.
    pub fn with(history: &History, terms: Option<&TermsFile>, pricing: Pricing) -> Result<Self> {
        crate::Quote::over(&[Given::Sun(history)], terms, pricing).map(Self::released)
    }

    /// As [`crate::Quote::of`]. Its figures are then in kWh.
    pub fn of_plants(terms: &TermsFile, weather: &[Weather], pricing: Pricing) -> Result<Self> {
        crate::Quote::of(weather, Some(terms), pricing).map(Self::released)
    }

    fn released(it: crate::Quote) -> Self {
        let crate::WholeYears { unit, mean, totals } = it.whole_years;
        Self {
            unit,
            annual_kwh_per_m2: mean.map(|it| it.value),
            whole_years: totals.iter().map(|(year, total)| (*year, total.value)).collect(),
            trend: it.trend.map(Trend::released),
            exceedance: it.exceedance.map(Exceedance::released),
            price: it.price.map(Price::released),
            warnings: it.warnings,
            format: it.format,
            typical_year: it.typical_year,
            detrended_to: it.detrended_to,
        }
    }

    pub(super) fn current(&self) -> crate::Quote {
        let unit = self.unit;
        let mean = self.annual_kwh_per_m2.map(|it| unit.of(it));
        let totals = self.whole_years.iter().map(|(year, it)| (*year, unit.of(*it))).collect();
        crate::Quote {
            whole_years: crate::WholeYears { unit, mean, totals },
            trend: self.trend.map(|it| it.current(unit)),
            exceedance: self.exceedance.map(|it| it.current(unit)),
            price: self.price.as_ref().map(|it| it.current(unit)),
            warnings: self.warnings.clone(),
            format: self.format,
            typical_year: self.typical_year,
            detrended_to: self.detrended_to,
        }
    }
}

impl Amortisation {
    /// From each policy's burn over its own site's history.
    #[deprecated(note = "use `Amortisation::of`")]
    pub fn new(burns: &[Burn]) -> Result<Self> {
        Self::of(&burns.iter().map(|burn| burn.current(NAMED)).collect::<Vec<_>>())
    }
}

impl Risk {
    /// As [`Self::of`].
    #[deprecated(note = "use `Risk::of`")]
    pub fn new(
        currency: Denomination,
        amounts: [Coins; 2],
        (first_year, years): (i16, &[Year]),
        doubts: Vec<Doubt>,
    ) -> Result<Self> {
        Self::of(currency, amounts, (first_year, &Year::current(years, NAMED)), doubts)
    }
}
