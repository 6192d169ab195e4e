//! The terms file: the short TOML that a policy is drafted from. `docs/reference/terms.md` is its reference.

mod currency;
mod index;
mod payouts;
mod plant;
mod quorum;
mod roof;
mod source;
mod values;

pub use currency::{ensure_decimals, stated};
pub use index::SeriesOptions;
pub use payouts::Payouts;
#[doc(hidden)]
pub use roof::Solved;
pub use source::MeasureName;
pub use values::*;

use anyhow::{bail, ensure, Result};
use index::{GapTerms, SiteTerms};
use jiff::Span;
use parasol_base::coins::Coins;
use parasol_base::denomination::{Amount, Denomination, Symbol};
use parasol_base::text;
use parasol_base::time::{DateRange, UtcOffset};
use parasol_claim::BasisPoints;
use parasol_irradiance::roof::Face;
use parasol_policy::{BondId, MAX_PERIODS};
use serde::Deserialize;
use source::SourceTerms;
use std::path::PathBuf;

/// A terms file as written. What a job does not need may be left out: a quote needs no premium.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)] // Each field is a row of the table in docs/reference/terms.md.
pub struct TermsFile {
    #[serde(skip)]
    pub path: PathBuf,
    version: Option<u32>,
    pub insurer: Option<Address>,
    pub insuree: Option<Address>,
    pub cover: DateRange,
    periods: Option<String>,
    pub utc_offset: Option<UtcOffset>,
    /// Once parsed, this holds `expected_kwh` if that is the [unit](Self::unit).
    #[serde(default)]
    pub expected_kwh_per_m2: List<f64>,
    expected_kwh: Option<List<f64>>,
    currency: Option<Symbol>,
    decimals: Option<u8>,
    #[serde(skip)]
    denomination: Option<Denomination>,
    pub bond: Option<BondId>,
    #[serde(default)]
    pub burden: crate::Burden,
    #[serde(default, deserialize_with = "currency::numbers")]
    pub premium: List<Coins>,
    threshold: Option<Percent>,
    sum_insured: Option<Amount>,
    strike: Option<Percent>,
    exit: Option<Percent>,
    limit: Option<Amount>,
    steps: Option<u8>,
    strike_kwh: Option<List<f64>>,
    step_kwh: Option<f64>,
    pub(crate) solved: Option<Solved>,
    #[serde(default)]
    tier: List<payouts::TierTerms>,
    overall_limit: Option<Amount>,
    pub sponsor: Option<SponsorTerms>,
    #[serde(default)]
    pub member: List<MemberTerms>,
    pub claim_within: Option<Seconds>,
    pub offer_valid: Option<Seconds>,
    #[serde(default)]
    pub backdated: bool,
    pub quorum: Option<u8>,
    every_minutes: Option<u16>,
    correction: Option<f64>,
    #[serde(default)]
    gaps: GapTerms,
    #[serde(default)]
    site: List<SiteTerms>,
    roof: Option<List<Face>>,
    #[serde(default)]
    source: List<SourceTerms>,
}

/// Who pays what part of the premium for the insuree.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SponsorTerms {
    /// The sponsor.
    pub account: Address,
    /// Its part.
    pub share: Percent,
}

/// A member of a community.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MemberTerms {
    /// Who is paid.
    pub account: Address,
    /// Their weight against the other members'.
    pub shares: u32,
}

impl TermsFile {
    /// Parses terms, whose paths are then relative to the working folder.
    pub fn parse(text: &str) -> Result<Self> {
        let mut terms: Self = text::parse_toml(text)?;
        ensure!(
            terms.version.unwrap_or(1) == 1,
            "these terms have a later version; upgrade Parasol to open them"
        );
        ensure!(terms.cover.days().nth(3653).is_none(), "the cover is over ten years long");
        terms.settle_roof()?;
        terms.settle_expected()?;
        terms.settle_currency(text)?;
        terms.quorum.map_or_else(|| terms.check_keys(), |needed| terms.check_quorum(needed))?;
        Ok(terms)
    }

    /// The days of each period.
    pub fn periods(&self) -> Result<Vec<DateRange>> {
        let step = match self.periods.as_deref().map(str::to_lowercase).as_deref() {
            None => return Ok(vec![self.cover]),
            Some("daily") => Span::new().days(1),
            Some("weekly") => Span::new().weeks(1),
            Some("monthly") => Span::new().months(1),
            Some("quarterly") => Span::new().months(3),
            Some("yearly") => Span::new().years(1),
            Some(other) => {
                bail!("periods is {other:?}; write daily, weekly, monthly, quarterly or yearly")
            }
        };
        let starts: Vec<_> = self
            .cover
            .from
            .series(step)
            .take_while(|start| *start < self.cover.to)
            .chain([self.cover.to])
            .collect();
        ensure!(
            starts.len() - 1 <= MAX_PERIODS as usize,
            "the cover has {} periods, and the most is {MAX_PERIODS}",
            starts.len() - 1
        );
        Ok(starts.array_windows().map(|[from, to]| DateRange { from: *from, to: *to }).collect())
    }

    /// Each period's premium, as the insuree's part and the sponsor's.
    pub fn premiums(&self, periods: usize) -> Result<Vec<(Coins, Coins)>> {
        let currency = self.denomination()?;
        let written = self.premium.0.iter().map(|premium| currency.units(*premium));
        let premiums: Vec<_> = match &written.collect::<Result<Vec<_>>>()?[..] {
            [total] => parasol_policy::split(*total, std::iter::repeat_n(1, periods)).collect(),
            each if each.len() == periods => each.to_vec(),
            _ => bail!("premium takes one amount for the whole cover, or one for each of its {periods} periods"),
        };
        let (share, whole) =
            (self.sponsor.as_ref().map_or(0, |sponsor| sponsor.share.0 .0), BasisPoints::WHOLE.0);
        ensure!(share <= whole, "a sponsor's share is at most 100%");
        let parts = |premium| {
            let own =
                parasol_policy::split(premium, [whole - share, share].map(u32::from).into_iter())
                    .next()
                    .unwrap_or(0);
            (currency.coins(own), currency.coins(premium - own))
        };
        Ok(premiums.into_iter().map(parts).collect())
    }
}
