//! Burn analysis: what a cover would have paid in each past year.

use crate::bias::Fit;
use crate::keyed;
use crate::past::{Past, PastYear};
use anyhow::{ensure, Result};
use parasol_base::quantity::{rounded, Energy, IndexUnit};
use parasol_base::{coins::Coins, time::DateRange};
use parasol_cover::terms::{Payouts, TermsFile};
use parasol_cover::{Policy, SharedTerms};
use parasol_files::history::{Daily, History};
use serde::Serialize;

/// One past year of the cover.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Year {
    /// The year in which the cover would have begun.
    pub year: i16,
    /// The history's total over the whole cover.
    #[serde(flatten, serialize_with = "keyed::plain")]
    pub total: Energy,
    /// The same with the trend removed, if the payout is from that.
    #[serde(flatten, serialize_with = "keyed::detrended")]
    pub detrended: Option<Energy>,
    /// What it would have paid.
    pub payout: Coins,
}

/// A policy replayed over a history, as a quote of its terms would be.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// The history's mean for each period.
    #[serde(skip)]
    pub means: Vec<Energy>,
    /// Each year that the history covers in full.
    pub years: Vec<Year>,
    /// The policy's index over the history, where the two were compared.
    pub bias: Option<f64>,
    /// Whether every seat's bias is allowed for, or it has none.
    #[serde(skip)]
    pub is_corrected: bool,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

/// A warning if a monthly history has to be cut within a month.
pub(crate) fn cuts_months(daily: &Daily, periods: &[DateRange]) -> Option<String> {
    let is_cut = periods.iter().any(|days| days.from.day() != 1 || days.to.day() != 1);
    (daily.is_monthly() && is_cut).then(|| {
        "the history is monthly and the periods cut through months, so the risk is understated"
            .into()
    })
}

/// What each past year pays, given what every seat expects of each period in the history's terms.
pub(crate) fn burn(
    past: &Past,
    payouts: &Payouts,
    quorum: Option<u8>,
    seats: &[Vec<f64>],
) -> Vec<Year> {
    let shares = |(period, total): (usize, &f64)| {
        seats.iter().filter_map(|expected| Some(total / expected.get(period)?)).collect()
    };
    let year = |PastYear { year, total, periods }: &PastYear| Year {
        year: *year,
        total: past.unit.of(*total).rounded(2),
        detrended: past.detrended_to.map(|_| past.unit.of(periods.iter().sum()).rounded(2)),
        payout: payouts.replay(quorum.unwrap_or(1), periods.iter().enumerate().map(shares)),
    };
    past.years.iter().map(year).collect()
}

/// Fails unless `terms` could be those that the policy was drafted from.
fn ensure_own(terms: &TermsFile, policy: &SharedTerms) -> Result<()> {
    let places = policy.places.iter().map(|place| place.degrees());
    ensure!(
        terms.places().eq(places) && terms.utc_offset == Some(policy.utc_offset),
        "the terms are not this policy's: their sites or their utc_offset differ"
    );
    Ok(())
}

impl Replay {
    /// `terms` are those that the policy was drafted from, whose files show the history's bias.
    pub fn new(
        policy: &Policy,
        history: &History,
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        ensure!(!history.typical, "the history is a typical year, which has no bad years in it");
        let is_of_sun = policy.unit() == IndexUnit::KwhPerM2;
        ensure!(is_of_sun, "this policy covers output, and is replayed on each plant's weather");
        let daily = Daily::new(history, Some(policy.terms().utc_offset));
        let fit = |_, terms: Option<&TermsFile>| match terms {
            Some(terms) => Fit::new(terms, history, &daily),
            None => Ok(Fit::Unknown(
                "any bias between the history and the index, often several percent, is not \
                 corrected; give the policy's --terms, naming a `radiance` or `series` file"
                    .into(),
            )),
        };
        Self::over(policy, &daily, terms, detrend, fit)
    }

    /// `fit` is given each seat's number, and its terms if there are any.
    pub(crate) fn over(
        policy: &Policy,
        daily: &Daily,
        terms: Option<&TermsFile>,
        detrend: bool,
        fit: impl Fn(usize, Option<&TermsFile>) -> Result<Fit>,
    ) -> Result<Self> {
        let (shared, unit) = (policy.terms(), policy.unit());
        let days: Vec<_> = shared.periods.iter().map(|period| period.days).collect();
        let mut past = Past::to_price(daily, unit, &days)?;
        let seats = terms.map(TermsFile::seats);
        ensure!(
            seats.iter().all(|seats| seats.len() == policy.seats().len()),
            "the terms are not this policy's: their quorum differs"
        );
        let (mut fits, mut in_history) = (Vec::new(), Vec::new());
        for (number, seat) in policy.seats().enumerate() {
            let terms = seats.as_ref().map(|seats| &seats[number]);
            terms.map(|terms| ensure_own(terms, shared)).transpose()?;
            let fit = fit(number, terms)?;
            let corrected = |expected: &Energy| expected.value / fit.ratio().unwrap_or(1.0);
            in_history.push(seat.expected().iter().map(corrected).collect());
            fits.push(fit);
        }
        let mut warnings = Fit::warnings(&fits, policy.seats().map(|it| it.provider()).collect());
        warnings.extend(cuts_months(daily, &days));
        warnings.extend(Past::warnings(&[&past], daily));
        match detrend {
            true => past.detrend(days.first().map_or(i16::MAX, |days| days.from.year()))?,
            false => warnings.extend(past.trend().and_then(|trend| trend.warning())),
        }
        Ok(Self {
            means: past.means().into_iter().map(|mean| unit.of(mean)).collect(),
            years: burn(&past, &shared.payouts, policy.quorum(), &in_history),
            bias: fits.first().and_then(Fit::ratio).map(|bias| rounded(bias, 4)),
            is_corrected: Fit::are_known(&fits),
            warnings,
        })
    }
}
