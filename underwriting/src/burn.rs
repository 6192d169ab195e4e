//! Burn analysis: what a cover would have paid in each past year.

use crate::bias::{Copies, Fit};
use crate::climate::{Climate, Given};
use crate::gauge::Gauge;
use crate::oddity::Oddity;
use crate::past::{Past, PastYear};
use crate::{keyed, plants::Weather};
use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{rounded, Energy};
use parasol_base::{coins::Coins, time::DateRange};
use parasol_cover::terms::{Payouts, TermsFile};
use parasol_cover::{strike::Scale, Policy, SharedTerms};
use parasol_files::history::Daily;
use parasol_policy::ProviderId;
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
    /// The index that would have decided, as a share of the expected, over the whole cover.
    #[serde(skip)]
    pub(crate) share: Option<f64>,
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

/// A cover's periods in the past years: as the history has them, and by each seat's own index.
pub(crate) struct Burn {
    pub shown: Past,
    /// They have the years of `shown`.
    pub seats: Vec<Past>,
    pub fits: Vec<Fit>,
    /// Reasons for care, but for those of the history's gaps and trend.
    pub warnings: Vec<String>,
}

/// A warning if a monthly history has to be cut within a month.
fn cuts_months(daily: &Daily, periods: &[DateRange]) -> Option<String> {
    let is_cut = periods.iter().any(|days| days.from.day() != 1 || days.to.day() != 1);
    (daily.is_monthly() && is_cut).then(|| {
        "the history is monthly and the periods cut through months, so the risk is understated"
            .into()
    })
}

impl Burn {
    /// `copies` is given each seat's number. With `detrend`, past years are moved to the cover's.
    pub fn new(
        climate: &Climate,
        (gauges, providers): (&[Gauge], Vec<ProviderId>),
        copies: impl Fn(usize) -> Result<Copies>,
        (days, detrend): (&[DateRange], bool),
    ) -> Result<Self> {
        let (first, last) = days.first().zip(days.last()).context("the cover has no period")?;
        let mut shown = Past::to_price(&climate.shown, climate.unit, days)?;
        let (mut seats, mut fits) = (Vec::new(), Vec::new());
        for (number, gauge) in gauges.iter().enumerate() {
            let (index, fit) = climate.index(gauge, copies(number)?)?;
            seats.push(Past::to_price(&index, climate.unit, days)?);
            fits.push(fit);
        }
        let shared = Past::keep_shared(seats.iter_mut().chain([&mut shown]));
        ensure!(shared > 0, "the history has too many gaps on the cover's days");
        for past in seats.iter_mut().chain([&mut shown]).filter(|_| detrend) {
            past.detrend(first.from.year())?;
        }
        let mut warnings = Fit::warnings(&fits, providers);
        let oddities = Oddity::of(gauges, DateRange { from: first.from, to: last.to });
        warnings.extend(oddities.into_iter().map(|it| it.words));
        warnings.extend(climate.doubt.clone().into_iter().chain(cuts_months(&climate.shown, days)));
        Ok(Self { shown, seats, fits, warnings })
    }

    /// What each past year pays, given what every seat expects of each period, and its scale there.
    pub fn years(
        &self,
        payouts: &Payouts,
        quorum: Option<u8>,
        (expected, scales): (&[Vec<f64>], &[Vec<Scale>]),
    ) -> Vec<Year> {
        let (unit, needed) = (self.shown.unit, quorum.unwrap_or(1));
        let year = |(at, PastYear { year, total, periods }): (usize, &PastYear)| {
            let seats = || self.seats.iter().map(|seat| &seat.years[at].periods).zip(expected);
            let shares = (0..periods.len()).map(|period| {
                let each = seats().zip(scales);
                each.filter_map(|((own, _), scale)| Some(scale.get(period)?.share(own[period])))
                    .collect()
            });
            let whole = |(own, usual): (&Vec<f64>, &Vec<f64>)| {
                own.iter().sum::<f64>() / usual.iter().sum::<f64>()
            };
            let mut wholes: Vec<_> = seats().map(whole).collect();
            wholes.sort_by(f64::total_cmp);
            Year {
                year: *year,
                total: unit.of(*total).rounded(2),
                detrended: self
                    .shown
                    .detrended_to
                    .map(|_| unit.of(periods.iter().sum()).rounded(2)),
                share: wholes.get(usize::from(needed).saturating_sub(1)).copied(),
                payout: payouts.replay(needed, shares),
            }
        };
        self.shown.years.iter().enumerate().map(year).collect()
    }
}

impl Year {
    /// The mean of some years' index, as a share of what their cover expects.
    pub fn usual_share(years: &[Self]) -> Option<f64> {
        let sum = years.iter().map(|year| year.share).sum::<Option<f64>>()?;
        (!years.is_empty()).then(|| sum / years.len() as f64)
    }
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
    /// Replays a policy by its own weights and thresholds. `weather` has a history for each plant, or
    /// for a cover on sunlight one for each site, or one for all. For a roof, a second is the
    /// direct part of the first.
    ///
    /// `terms` only name copies of the sources' data, which show the history's bias. That the
    /// weights are the ones on chain is for [`Policy::check`] to show.
    pub fn of(
        policy: &Policy,
        weather: &[Weather],
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        Self::over(policy, &Given::all(weather), terms, detrend)
    }

    pub(crate) fn over(
        policy: &Policy,
        given: &[Given],
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        policy.seats().try_for_each(|seat| seat.check_weights())?;
        let (shared, unit) = (policy.terms(), policy.unit());
        let gauges: Vec<_> = policy.seats().map(Gauge::of_seat).collect();
        let climate = Climate::new(&gauges, given, None, shared.roof.clone())?;
        ensure!(!climate.is_typical, "the history is a typical year, which has no bad years in it");
        let seats = terms.map(TermsFile::seats);
        ensure!(
            seats.iter().all(|seats| seats.len() == gauges.len()),
            "the terms are not this policy's: their quorum differs"
        );
        let copies = |number: usize| {
            let Some(terms) = seats.as_ref().map(|it| &it[number]) else { return Ok(Copies::None) };
            let copies =
                ensure_own(terms, shared).and_then(|()| Copies::read(&gauges[number], terms))?;
            if let Copies::Imagery(files) = &copies {
                policy.seat(number)?.check_calibration(files)?;
            }
            Ok(copies)
        };
        let days: Vec<_> = shared.periods.iter().map(|period| period.days).collect();
        let providers = policy.seats().map(|seat| seat.provider()).collect();
        let burn = Burn::new(&climate, (&gauges, providers), copies, (&days, detrend))?;
        let expected: Vec<_> = policy.seats().map(|seat| keyed::values(&seat.expected())).collect();
        let scales: Vec<_> = policy.seats().map(|seat| seat.scales()).collect();
        let years = burn.years(&shared.payouts, policy.quorum(), (&expected, &scales));
        let Burn { shown, fits, mut warnings, .. } = burn;
        warnings.extend(Past::warnings(&[&shown], &climate.shown));
        warnings.extend(shown.trend().filter(|_| !detrend).and_then(|trend| trend.warning()));
        Ok(Self {
            means: shown.means().into_iter().map(|mean| unit.of(mean)).collect(),
            years,
            bias: fits.first().and_then(Fit::ratio).map(|bias| rounded(bias, 4)),
            is_corrected: Fit::are_known(&fits),
            warnings,
        })
    }
}
