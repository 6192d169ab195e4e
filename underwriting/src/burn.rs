//! Burn analysis: what a cover would have paid in each past year.

use crate::bias::Fit;
use crate::past::{Past, PastYear};
use crate::quorum::deciding;
use anyhow::{ensure, Result};
use parasol_base::time::DateRange;
use parasol_base::{coins::Coins, either};
use parasol_cover::agreement::Agreement;
use parasol_cover::form::Form;
use parasol_cover::policy_file::PolicyOf;
use parasol_cover::rounded;
use parasol_cover::terms::{Payouts, TermsFile};
use parasol_files::history::{Daily, History};
use serde::Serialize;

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

fn periods_of(policy: &PolicyOf<impl Form>) -> (Vec<DateRange>, Vec<f64>) {
    policy.periods.iter().map(|period| (period.days, period.expected_kwh_per_m2)).unzip()
}

/// A warning if a monthly history has to be cut within a month.
pub(crate) fn cuts_months(daily: &Daily, periods: &[DateRange]) -> Option<String> {
    let is_cut = periods.iter().any(|days| days.from.day() != 1 || days.to.day() != 1);
    (daily.is_monthly() && is_cut).then(|| {
        "the history is monthly and the periods cut through months, so the risk is understated"
            .into()
    })
}

impl Burn {
    /// Replays a policy. Any bias between the history and its index is not corrected, as a
    /// [`Replay`]'s is.
    pub fn of_policy(policy: &PolicyOf<impl Form>, daily: &Daily) -> Result<Self> {
        let (days, expected) = periods_of(policy);
        Self::new(daily, &days, &policy.payouts, Some(&expected))
    }

    /// Replays `periods`. Thresholds are shares of `expected` if given, and else of the history's
    /// means.
    pub fn new(
        daily: &Daily,
        periods: &[DateRange],
        payouts: &Payouts,
        expected: Option<&[f64]>,
    ) -> Result<Self> {
        Ok(Self::over(&Past::to_price(daily, periods)?, payouts, expected))
    }

    pub(crate) fn over(past: &Past, payouts: &Payouts, expected: Option<&[f64]>) -> Self {
        let periods = past.years.first().map_or(0, |year| year.periods.len());
        let mean = |period: usize| {
            past.years.iter().map(|year| year.periods[period]).sum::<f64>()
                / past.years.len() as f64
        };
        let means: Vec<f64> = (0..periods).map(mean).collect();
        let year = |PastYear { year, kwh_per_m2, periods }: &PastYear| {
            let shares = periods.iter().zip(expected.unwrap_or(&means));
            Year {
                year: *year,
                kwh_per_m2: rounded(*kwh_per_m2, 2),
                detrended_kwh_per_m2: past.detrended_to.map(|_| rounded(periods.iter().sum(), 2)),
                payout: payouts.total(shares.map(|(total, expected)| total / expected)),
            }
        };
        Self { years: past.years.iter().map(year).collect(), means }
    }
}

/// Fails unless `terms` could be those that the policy was drafted from.
fn ensure_own(terms: &TermsFile, policy: &PolicyOf<impl Form>) -> Result<()> {
    let places = policy.cover.places.iter().map(|place| place.degrees());
    ensure!(
        terms.places().eq(places) && terms.utc_offset == Some(policy.cover.utc_offset),
        "the terms are not this policy's: their sites or their utc_offset differ"
    );
    Ok(())
}

impl Replay {
    /// `terms` are those that the policy was drafted from, whose files show the history's bias.
    pub fn new(
        agreement: &Agreement,
        history: &History,
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        ensure!(!history.typical, "the history is a typical year, which has no bad years in it");
        let is_of_sun = agreement.unit() == parasol_cover::unit::IndexUnit::KwhPerM2;
        ensure!(is_of_sun, "this policy covers output, and is replayed on each plant's weather");
        let offset = either!(agreement.lead(), policy => policy.cover.utc_offset);
        let daily = Daily::new(history, Some(offset));
        let fit = |_, terms: Option<&TermsFile>| match terms {
            Some(terms) => Fit::new(terms, history, &daily),
            None => Ok(Fit::Unknown(
                "any bias between the history and the index, often several percent, is not \
                 corrected; give the policy's --terms, naming a `radiance` or `series` file"
                    .into(),
            )),
        };
        Self::over(agreement, &daily, terms, detrend, fit)
    }

    /// `fit` is given each seat's number, and its terms if there are any.
    pub(crate) fn over(
        agreement: &Agreement,
        daily: &Daily,
        terms: Option<&TermsFile>,
        detrend: bool,
        fit: impl Fn(usize, Option<&TermsFile>) -> Result<Fit>,
    ) -> Result<Self> {
        let (days, payouts) = either!(agreement.lead(), it => (periods_of(it).0, &it.payouts));
        let mut past = Past::to_price(daily, &days)?;
        let seats = terms.map(TermsFile::seats);
        ensure!(
            seats.iter().all(|seats| seats.len() == agreement.seats().len()),
            "the terms are not this policy's: their quorum differs"
        );
        let (mut fits, mut in_history, mut providers) = (Vec::new(), Vec::new(), Vec::new());
        for (number, seat) in agreement.seats().iter().enumerate() {
            let terms = seats.as_ref().map(|seats| &seats[number]);
            terms.map(|terms| either!(seat, seat => ensure_own(terms, seat))).transpose()?;
            let (fit, expected) = (fit(number, terms)?, either!(seat, seat => periods_of(seat).1));
            in_history.push(expected.iter().map(|it| it / fit.ratio().unwrap_or(1.0)).collect());
            providers.push(either!(seat, seat => seat.provider()));
            fits.push(fit);
        }
        let mut warnings = Fit::warnings(&fits, providers);
        warnings.extend(cuts_months(daily, &days));
        warnings.extend(Past::warnings(&[&past], daily));
        match detrend {
            true => past.detrend(days.first().map_or(i16::MAX, |days| days.from.year()))?,
            false => warnings.extend(past.trend().and_then(|trend| trend.warning())),
        }
        let burn = Burn::over(&past, payouts, Some(&deciding(&in_history, agreement.quorum())));
        let bias = fits.first().and_then(Fit::ratio).map(|bias| rounded(bias, 4));
        Ok(Self { burn, bias, is_corrected: Fit::are_known(&fits), warnings })
    }
}
