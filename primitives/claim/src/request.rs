//! What a policy asks a provider for. The chain holds only its salted digest.

use crate::{BasisPoints, Hash, Query, Scope, Secret, SizeClass};
use codec::Encode;
use serde::{Deserialize, Serialize};

/// The most cells in one request.
pub const MAX_CELLS: usize = 1024;
/// The most times that a service lets a request name one cell.
pub const MAX_COPIES: usize = 16;
/// The widest box of pixels.
pub const MAX_BOX: u8 = 15;
/// The furthest that a scan may be from the time it stands for.
pub const MAX_TOLERANCE_SECONDS: u32 = 3600;
/// The longest span of one request's times.
pub const MAX_SPAN_SECONDS: i64 = 5 * 366 * 86_400;
/// 1 January 2200.
const LAST_TIME: i64 = 7_258_118_400;

/// One pixel, or the mean of a square of pixels, found from a place.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Encode, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cell {
    /// Millionths of a degree north.
    pub latitude_microdegrees: i32,
    /// Millionths of a degree east.
    pub longitude_microdegrees: i32,
    /// Image rows from the place's own pixel; south is positive.
    pub row: i8,
    /// Image columns from the place's own pixel; east is positive.
    pub column: i8,
    /// The side of the square that is averaged; 1 for one pixel.
    pub mean_of: u8,
}

/// What to do where there is no usable scan. `docs/reference/measures.md` gives the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GapRule {
    /// A sample is the nearest usable scan this close to its time, or else a gap.
    pub tolerance_seconds: u32,
    /// A gap copies the nearest sample this close, or else the same hour of the nearest day.
    pub reach_seconds: u32,
    /// With a larger share of gaps, the answer is "no data".
    pub limit: BasisPoints,
}

/// A request for imagery. Samples go cell by cell, and within a cell time by time.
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
    /// This source's share of the size class; the samples are padded with zeros to this many.
    pub slots: u32,
    /// The imager's band.
    pub band: u8,
    /// The rule for gaps.
    pub gaps: GapRule,
    /// Where.
    pub cells: Vec<Cell>,
    /// When, in rising Unix seconds.
    pub times: Vec<i64>,
}

/// Why a request cannot be answered by anyone. The messages never repeat a place or a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadRequest {
    /// Too few or too many samples.
    #[error("a request needs 1 to {MAX_CELLS} cells, and samples that fit its slots, at most {}", SizeClass::MAX.0)]
    Size,
    /// A bad cell.
    #[error("a cell must be on the globe, within a box of {MAX_BOX} pixels, and average an odd number of them")]
    Cell,
    /// Bad times.
    #[error("the times must rise, span at most five years, and lie between 1970 and 2200")]
    Times,
    /// A bad band.
    #[error("the band must be a reflective one, 1 to 6")]
    Band,
    /// A bad rule.
    #[error("the gap limit must be below 100% and the tolerance at most {MAX_TOLERANCE_SECONDS} seconds")]
    Gaps,
    /// A bad measure.
    #[error("{0}")]
    Measure(&'static str),
}

impl GapRule {
    /// Whether that many gaps among that many samples are within the limit.
    pub fn allows(&self, gaps: usize, samples: usize) -> bool {
        gaps as u64 * u64::from(BasisPoints::WHOLE.0) <= samples as u64 * u64::from(self.limit.0)
    }
}

impl Cell {
    fn is_valid(&self) -> bool {
        let reach = self.row.unsigned_abs().max(self.column.unsigned_abs());
        self.latitude_microdegrees.unsigned_abs() <= 90_000_000
            && self.longitude_microdegrees.unsigned_abs() <= 180_000_000
            && self.mean_of % 2 == 1
            && reach + self.mean_of / 2 <= MAX_BOX / 2
    }
}

impl Request {
    /// The salted digest that the policy stores and the provider signs.
    pub fn digest(&self) -> Hash {
        parasol_sonic::digest(&(b"parasol/request/v1", self).encode())
    }

    /// The number of samples, before padding.
    pub fn samples(&self) -> usize {
        self.cells.len().saturating_mul(self.times.len())
    }

    /// Checks the limits.
    pub fn validate(&self) -> Result<(), BadRequest> {
        require(self.slots <= SizeClass::MAX.0, BadRequest::Size)?;
        self.scope().validate(self.slots as usize, || {
            require((1..=6).contains(&self.band), BadRequest::Band)
        })
    }
}

pub(crate) fn require(holds: bool, error: BadRequest) -> Result<(), BadRequest> {
    holds.then_some(()).ok_or(error)
}

impl Scope<'_> {
    /// Whether it names one cell more than [`MAX_COPIES`] times. Such a request is valid, since a
    /// policy may hold it, but is answered only offline.
    pub fn repeats_a_cell(&self) -> bool {
        let mut copies = std::collections::HashMap::<_, usize>::new();
        self.cells.iter().for_each(|cell| *copies.entry(cell).or_default() += 1);
        copies.into_values().any(|count| count > MAX_COPIES)
    }

    /// Checks the limits, with room for that many samples. `subject` checks what is asked for.
    pub(crate) fn validate(
        &self,
        room: usize,
        subject: impl FnOnce() -> Result<(), BadRequest>,
    ) -> Result<(), BadRequest> {
        require(self.cells.len() <= MAX_CELLS, BadRequest::Size)?;
        require((1..=room).contains(&self.samples()), BadRequest::Size)?;
        require(self.cells.iter().all(Cell::is_valid), BadRequest::Cell)?;
        subject()?;
        require(self.gaps.limit < BasisPoints::WHOLE, BadRequest::Gaps)?;
        require(self.gaps.tolerance_seconds <= MAX_TOLERANCE_SECONDS, BadRequest::Gaps)?;
        let (first, last) = (self.times[0], self.times[self.times.len() - 1]);
        let rising = self.times.is_sorted_by(|a, b| a < b);
        require(rising && first >= 0 && last < LAST_TIME, BadRequest::Times)?;
        require(last - first <= MAX_SPAN_SECONDS, BadRequest::Times)
    }
}
