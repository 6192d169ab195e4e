//! A product on level ground: terms with the site, the dates and the amounts left open. Its public
//! amounts follow from the site.

use crate::trend::ENOUGH_YEARS;
use anyhow::{ensure, Result};
use jiff::{civil::Date, Span};
use parasol_base::denomination::Amount;
use parasol_base::time::{date_of, DateRange, DAY};
use parasol_claim::{second, BasisPoints};
use parasol_cover::terms::{List, Percent, Seconds};
use parasol_files::past::{self, MAX_KM};
use parasol_policy::{ProviderId, QuorumTerms, MAX_TIERS};
use serde::{Deserialize, Serialize};

/// With less time than this before its first day, a forecast knows some of a cover's weather.
const LEAST_LEAD_DAYS: u32 = 10;
const MAX_MONTHS: u8 = 24;
/// A history also has the years in which the cover would still be running.
const MAX_YEARS: u8 = past::MAX_YEARS - 5;
const DAY_SECONDS: u32 = DAY as u32;

/// One product.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)] // Each field is a row of the table in docs/guides/desk.md.
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Product {
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default = "standard::months")]
    pub months: u8,
    #[serde(default = "standard::period_months")]
    pub period_months: u8,
    pub thresholds: List<Percent>,
    #[serde(default = "standard::loss")]
    pub loss: Percent,
    pub loading: Percent,
    pub minimum_premium: Amount,
    pub limit: Amount,
    #[serde(default = "standard::years")]
    pub years: u8,
    #[serde(default = "standard::within_km")]
    pub within_km: f64,
    #[serde(default = "standard::lead")]
    pub lead: Seconds,
    #[serde(default = "standard::offer_valid")]
    pub offer_valid: Seconds,
    #[serde(default = "standard::claim_within")]
    pub claim_within: Seconds,
    #[serde(default = "standard::every_minutes")]
    pub every_minutes: u16,
    pub quorum: Option<u8>,
    pub source: List<Source>,
}

/// One provider's gridded product, which both prices the cover and settles it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct Source {
    pub provider: ProviderId,
    pub product: String,
    pub product_version: String,
}

pub(super) mod standard {
    use super::*;

    pub fn months() -> u8 {
        12
    }

    pub fn period_months() -> u8 {
        1
    }

    pub fn loss() -> Percent {
        Percent(BasisPoints(1500))
    }

    pub fn years() -> u8 {
        20
    }

    pub fn within_km() -> f64 {
        25.0
    }

    pub fn lead() -> Seconds {
        Seconds(14 * DAY_SECONDS)
    }

    pub fn offer_valid() -> Seconds {
        Seconds(3600)
    }

    pub fn claim_within() -> Seconds {
        Seconds(60 * DAY_SECONDS)
    }

    pub fn every_minutes() -> u16 {
        240
    }
}

impl Source {
    pub(super) fn product(&self) -> Result<second::Product> {
        Ok(second::Product::new(&self.product, &self.product_version)?)
    }
}

impl Product {
    /// Checks the limits.
    pub fn validate(&self) -> Result<()> {
        ensure!([1, 3, 12].contains(&self.period_months), "period_months is 1, 3 or 12");
        ensure!(
            (1..=MAX_MONTHS).contains(&self.months)
                && self.months.is_multiple_of(self.period_months),
            "months is a whole number of periods, up to {MAX_MONTHS}"
        );
        let thresholds: Vec<_> = self.thresholds.0.iter().map(|it| it.0 .0).collect();
        ensure!(
            (1..=MAX_TIERS as usize).contains(&thresholds.len())
                && thresholds.is_sorted_by(|a, b| a > b)
                && thresholds.iter().all(|it| (1..BasisPoints::WHOLE.0).contains(it)),
            "thresholds takes 1 to {MAX_TIERS} falling percentages, each between 0% and 100%"
        );
        self.validate_common()
    }

    /// Those that a roof's product has too.
    pub(super) fn validate_common(&self) -> Result<()> {
        ensure!((1..=80).contains(&self.name.chars().count()), "a name has 1 to 80 characters");
        ensure!(self.loss.0 .0 <= 9000, "a loss is at most 90%");
        ensure!(
            (ENOUGH_YEARS..=MAX_YEARS.into()).contains(&self.years.into()),
            "years is from {ENOUGH_YEARS} to {MAX_YEARS}"
        );
        ensure!((0.2..=MAX_KM).contains(&self.within_km), "within_km is from 0.2 to {MAX_KM}");
        ensure!(
            (15..=240).contains(&self.every_minutes) && 1440u16.is_multiple_of(self.every_minutes),
            "every_minutes is from 15 to 240, and divides a day"
        );
        self.validate_times().and_then(|()| self.validate_sources())
    }

    fn validate_times(&self) -> Result<()> {
        let is_within = |time: Seconds, least, most| {
            (least * DAY_SECONDS..=most * DAY_SECONDS).contains(&time.0)
        };
        ensure!(
            is_within(self.lead, LEAST_LEAD_DAYS, 365),
            "lead is from {LEAST_LEAD_DAYS} to 365 days: with less, a forecast knows the weather"
        );
        ensure!(is_within(self.offer_valid, 0, 7), "offer_valid is at most 7 days");
        ensure!(is_within(self.claim_within, 14, 730), "claim_within is from 14 to 730 days");
        Ok(())
    }

    fn validate_sources(&self) -> Result<()> {
        let sources = &self.source.0;
        match self.quorum {
            Some(needed) => QuorumTerms::validate_size(needed, sources.len())?,
            None => ensure!(sources.len() == 1, "a product has one source, or a `quorum`"),
        }
        for (at, source) in sources.iter().enumerate() {
            let is_new = sources[..at].iter().all(|it| it.provider != source.provider);
            ensure!(is_new, "provider {} is named twice", source.provider);
            source.product()?;
        }
        Ok(())
    }

    /// More than an application for it takes. A sample is a time and a weight, of up to 33 bytes.
    pub fn most_file_kib(&self) -> usize {
        let samples = usize::from(self.months) * 31 * 1440 / usize::from(self.every_minutes.max(1));
        (32 + samples * 33 / 1024) * self.source.0.len()
    }

    /// The periods of a cover that is drafted at the Unix time `now`. They begin on the first day of
    /// a month that, in every time zone, is `lead` or more after the offer lapses.
    pub fn periods(&self, now: i64) -> Result<Vec<DateRange>> {
        let soonest = now.saturating_add(i64::from(self.offer_valid.0) + i64::from(self.lead.0));
        let first: Date = date_of(soonest.saturating_add(DAY)).last_of_month().tomorrow()?;
        let after = |months: u8| first.checked_add(Span::new().months(months));
        let period = |months| {
            Ok(DateRange { from: after(months)?, to: after(months + self.period_months)? })
        };
        (0..self.months).step_by(self.period_months.into()).map(period).collect()
    }
}
