//! What a policy asks a provider for: one value a sample, by a named and versioned method.

use super::statement::{attestation_message, HEAD, MAX_SAMPLES};
use crate::request::require;
use crate::{AnswerOf, AttestationOf, BadRequest, Cell, Commitment, GapRule, Hash, Query};
use crate::{Scope, Secret, MAX_SOURCES};
use ark_ff::AdditiveGroup;
use codec::Encode;
use parasol_sonic::Fr;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The longest name or version of a product.
pub const MAX_PRODUCT_BYTES: usize = 32;
/// The most days of imagery, over all its cells, that a request makes a provider read.
pub const MAX_CELL_DAYS: i64 = 40_000;
/// What each cell counts for beyond the request's own days, since the method looks back.
const LOOK_BACK_ALLOWANCE_DAYS: i64 = 60;
/// The bands of speed that wind is attested in.
pub const WIND_BANDS: usize = 80;
/// The version of `irradiance` that attests the direct sunlight too.
#[doc(hidden)]
pub const WITH_DIRECT: u16 = 2;
/// The highest wind that can be asked for, in metres above the ground.
pub const MAX_WIND_HEIGHT_M: u16 = 500;
const DAY: u32 = 86_400;

/// Values, signed.
pub type Attestation = AttestationOf<u64>;
/// What a provider returns.
pub type Answer = AnswerOf<u64>;

/// One release of a gridded product, such as version `4` of `nsrdb`.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Product {
    /// Its name.
    pub name: String,
    /// Its version.
    pub version: String,
}

impl Product {
    /// A product as someone wrote it, in any letter case.
    pub fn new(name: &str, version: &str) -> Result<Self, BadRequest> {
        let [name, version] = [name, version].map(|text| text.trim().to_lowercase());
        let product = Self { name, version };
        product.validate().map(|()| product)
    }

    /// Checks that both parts are safe as a folder's name and on a terminal.
    pub fn validate(&self) -> Result<(), BadRequest> {
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
        let is_valid = |text: &str| {
            text.len() <= MAX_PRODUCT_BYTES
                && text.starts_with(is_plain)
                && text.chars().all(|c| is_plain(c) || ".-_".contains(c))
        };
        let rule = "a product's name and version are each 1 to 32 letters, digits, dots, hyphens \
                    or underscores, beginning with a letter or digit";
        require(is_valid(&self.name) && is_valid(&self.version), BadRequest::Measure(rule))
    }
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} version {}", self.name, self.version)
    }
}

/// What the values are. A version of a measure never changes its results.
#[derive(Clone, PartialEq, Eq, Encode, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Measure {
    /// The share of a clear sky's light that reached the ground, in millionths, from imagery.
    #[codec(index = 1)]
    ClearSkyIndex {
        /// The method's version.
        version: u16,
        /// The imager's band.
        band: u8,
        /// Millionths of a degree east of the point below the satellite.
        satellite_longitude_microdegrees: i32,
    },
    /// A product's mean irradiance over the step around each time, in mW/m². Version 2 has two
    /// bands: the global sunlight, and its direct part on level ground.
    #[codec(index = 2)]
    Irradiance {
        /// The method's version.
        version: u16,
        /// The product.
        product: Product,
        /// The length of a step.
        step_seconds: u32,
        /// When the days of a daily or monthly product begin, in seconds ahead of UTC.
        utc_offset_seconds: i32,
    },
    /// The hours that a series' wind spent in each band of speed, in millionths, in the day around
    /// each time.
    #[codec(index = 3)]
    Wind {
        /// The method's version.
        version: u16,
        /// The series.
        product: Product,
        /// Its height above the ground, which need not be a hub's.
        height_m: u16,
    },
}

impl Measure {
    /// Whether it attests the direct sunlight after the global.
    #[doc(hidden)]
    pub fn has_direct(&self) -> bool {
        matches!(self, Self::Irradiance { version: WITH_DIRECT, .. })
    }

    /// Checks the limits that do not depend on the cells or the times.
    pub fn validate(&self) -> Result<(), BadRequest> {
        match self {
            Self::ClearSkyIndex { band, satellite_longitude_microdegrees: longitude, .. } => {
                require((1..=6).contains(band), BadRequest::Band)?;
                let rule = "the satellite's longitude must be within ±180°";
                require(longitude.unsigned_abs() <= 180_000_000, BadRequest::Measure(rule))
            }
            Self::Irradiance { product, step_seconds: step, utc_offset_seconds, .. } => {
                product.validate()?;
                let rule = "the step between samples must be whole minutes that divide a day";
                let divides = step.is_multiple_of(60) && DAY.is_multiple_of(*step);
                require(divides, BadRequest::Measure(rule))?;
                let rule = "the UTC offset must be within 15 hours";
                require(utc_offset_seconds.unsigned_abs() <= 15 * 3600, BadRequest::Measure(rule))
            }
            Self::Wind { product, height_m, .. } => {
                product.validate()?;
                let rule = "the wind's height is 1 to 500 m";
                require((1..=MAX_WIND_HEIGHT_M).contains(height_m), BadRequest::Measure(rule))
            }
        }
    }
}

/// A request for values. Samples go cell by cell, and within a cell time by time.
#[derive(Clone, PartialEq, Eq, Encode, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// Keeps the digest from being guessed.
    pub salt: Secret,
    /// The chain's genesis hash.
    #[serde(with = "hex")]
    pub genesis: Hash,
    /// The id of the reference string to commit with.
    #[serde(with = "hex")]
    pub string: Hash,
    /// The number of sources that the policy blends.
    pub sources: u8,
    /// This one's place among them, from zero.
    pub source: u8,
    /// What is asked for.
    pub measure: Measure,
    /// The rule for gaps.
    pub gaps: GapRule,
    /// Where.
    pub cells: Vec<Cell>,
    /// When, in rising Unix seconds.
    pub times: Vec<i64>,
}

/// The place of a source's sample among the coefficients of `D` and of `P`.
pub(super) fn place(sample: usize, source: usize, sources: usize) -> usize {
    HEAD as usize + sample * sources + source
}

impl Request {
    /// The limits that a measure puts on valid cells and times.
    fn validate_for_measure(&self) -> Result<(), BadRequest> {
        let span = self.times[self.times.len() - 1] - self.times[0];
        match self.measure {
            Measure::ClearSkyIndex { .. } => {
                let days = span / i64::from(DAY) + LOOK_BACK_ALLOWANCE_DAYS;
                let rule = "the cells, times the period's days plus 60, must be at most 40000; \
                            use fewer cells or shorter periods";
                require(days * self.cells.len() as i64 <= MAX_CELL_DAYS, BadRequest::Measure(rule))
            }
            Measure::Irradiance { step_seconds, .. } => self.validate_series(step_seconds),
            Measure::Wind { .. } => self.validate_series(DAY),
        }
    }

    fn validate_series(&self, step_seconds: u32) -> Result<(), BadRequest> {
        let is_place = |cell: &Cell| (cell.row, cell.column, cell.mean_of) == (0, 0, 1);
        let follow = self.times.array_windows().all(|[a, b]| b - a == step_seconds.into());
        let rule = "a product is asked for at places, not pixels, and at every step";
        require(self.cells.iter().all(is_place) && follow, BadRequest::Measure(rule))
    }
}

impl Query for Request {
    type Datum = u64;

    fn scope(&self) -> Scope<'_> {
        let Self { salt, genesis, string, gaps, cells, times, .. } = self;
        let bands = match &self.measure {
            Measure::Wind { .. } => WIND_BANDS,
            other => 1 + usize::from(other.has_direct()),
        };
        Scope { salt, genesis, string, gaps: *gaps, cells, times, bands }
    }

    fn digest(&self) -> Hash {
        parasol_sonic::digest(&(b"parasol/request/v2", self).encode())
    }

    fn validate(&self) -> Result<(), BadRequest> {
        let has_place = self.source < self.sources && u32::from(self.sources) <= MAX_SOURCES;
        require(has_place, BadRequest::Measure("a request is for one of 1 to 4 sources"))?;
        let room = MAX_SAMPLES / u32::from(self.sources);
        self.scope().validate(room as usize, || self.measure.validate())?;
        self.validate_for_measure()
    }

    fn commit_key_len(&self) -> u32 {
        let samples = self.scope().samples().saturating_mul(self.sources.into());
        u32::try_from(samples).unwrap_or(u32::MAX).saturating_add(HEAD)
    }

    fn polynomial(&self, samples: &[u64], blinding: &Secret) -> Vec<Fr> {
        let mut d = vec![Fr::ZERO; place(samples.len(), 0, self.sources.into())];
        add_source(&mut d, samples, blinding, self.source.into(), self.sources.into());
        d
    }

    fn message(&self, commitment: &Commitment) -> Hash {
        let place = [self.source, self.sources];
        attestation_message(&self.genesis, &self.string, &self.digest(), place, commitment)
    }

    fn shortened(&self, times: usize, salt: Secret) -> Self {
        Self { salt, times: self.times.iter().copied().take(times).collect(), ..self.clone() }
    }
}

/// Adds one source's blinders and values to the coefficients of `D`, which must have room.
pub(super) fn add_source(
    d: &mut [Fr],
    values: &[u64],
    seed: &Secret,
    source: usize,
    sources: usize,
) {
    d[2..].iter_mut().zip(seed.blinders()).for_each(|(sum, blinder)| *sum += blinder);
    for (sample, value) in values.iter().enumerate() {
        d[place(sample, source, sources)] = Fr::from(*value);
    }
}
