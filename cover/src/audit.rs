//! Checking a provider's answer against one's own copy of the public data.

use anyhow::{ensure, Result};
use parasol_base::time;
use parasol_claim::AnswerOf;
use parasol_files::measures::{Recompute, Record};
use parasol_files::radiance::{place_of, Column};
use parasol_irradiance::wind::BAND_WIDTH;
use serde::Serialize;

/// Samples this close are the same. A copy's radiance may have been rounded on its way into a CSV.
pub const TOLERANCE: f64 = 1e-5;
/// The same for a product's kW/m², which a region's store rounds, as does each packed download.
const PRODUCT_TOLERANCE: f64 = 3e-5;

/// A sample that the provider attested otherwise.
#[derive(Debug, Serialize)]
pub struct Difference {
    /// Its place in the answer, from zero.
    pub sample: usize,
    /// Its time.
    pub time: String,
    /// Its site's latitude and longitude.
    pub site: [f64; 2],
    /// Its cell there.
    pub cell: Column,
    /// For wind, the middle of its band of speed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub m_per_s: Option<f64>,
    /// What the provider attested: an albedo, a clear-sky index, kW/m² or hours.
    pub attested: f64,
    /// What the copy gives.
    pub own: f64,
    /// Whether the copy lacks it, and filled it by the gap rule.
    pub own_is_gap: bool,
}

/// How an answer compares with a copy.
pub struct Audit<V> {
    /// The copy's samples, or `None` if it gives "no data".
    pub own: Option<Vec<V>>,
    /// The copy's gaps in words, if it has any.
    pub own_gaps: Option<String>,
    /// Whether both give data, or both "no data".
    pub is_same_kind: bool,
    /// Where both give data, the samples that differ.
    pub differences: Vec<Difference>,
}

impl<V: Copy> Audit<V> {
    /// Works out the answer to `request` from one record for each of its places, and compares.
    pub fn new<R: Recompute<Datum = V>>(
        request: &R,
        answer: &AnswerOf<V>,
        records: &[Record],
    ) -> Result<Self> {
        let (sampled, scope) = (request.recompute(records)?, request.scope());
        let mut differences = Vec::new();
        let is_product = request.reads_series() && request.wind_height_m().is_none();
        let tolerance = if is_product { PRODUCT_TOLERANCE } else { TOLERANCE };
        if let (AnswerOf::Attestation(data), Some(own)) = (answer, &sampled.samples) {
            ensure!(data.samples.len() == own.len(), "the answer is not for this request");
            for (sample, (attested, own)) in data.samples.iter().zip(own).enumerate() {
                let [attested, own] = [*attested, *own].map(R::number);
                if (attested - own).abs() > tolerance {
                    let cell = &scope.cells[sample / scope.times.len() / scope.bands];
                    let band = sample / scope.times.len() % scope.bands;
                    differences.push(Difference {
                        sample,
                        time: time::iso(scope.times[sample % scope.times.len()]),
                        site: place_of(cell),
                        cell: Column::of(cell),
                        m_per_s: request.wind_height_m().map(|_| band as f64 * BAND_WIDTH),
                        attested,
                        own,
                        own_is_gap: sampled.gaps.binary_search(&(sample as u32)).is_ok(),
                    });
                }
            }
        }
        Ok(Self {
            own_gaps: (!sampled.gaps.is_empty()).then(|| sampled.describe_gaps()),
            is_same_kind: matches!(answer, AnswerOf::Attestation(_)) == sampled.samples.is_some(),
            own: sampled.samples,
            differences,
        })
    }

    /// Whether the answer is the one that the copy gives.
    pub fn agrees(&self) -> bool {
        self.is_same_kind && self.differences.is_empty()
    }
}

/// Why an answer is not the one that a copy gives, as far as copies can show.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// It is what the source first published, and the copy is a later version.
    Revision,
    /// They differ only where the copy lacks data, or the provider says that it did.
    Gaps,
    /// Each sample is of one copy or the other, which a late start or a filled hole explains, and
    /// so does picking between them.
    Mixed,
    /// No version that is at hand gives it.
    False,
    /// A revision and a false answer look alike in one copy.
    Unknown,
}

impl Cause {
    /// `audit` found a difference. `earlier` is the same answer against a copy that was made when
    /// its days were first published, and `gaps` are the samples that the provider says it filled.
    pub fn of<V: Copy>(
        audit: &Audit<V>,
        earlier: Option<&Audit<V>>,
        gaps: &[u32],
        is_revised: bool,
    ) -> Self {
        // A copy with holes shows nothing of what was published there.
        let earlier = earlier.filter(|it| it.own.is_some() && it.own_gaps.is_none());
        let is_filled =
            |it: &Difference| it.own_is_gap || gaps.binary_search(&(it.sample as u32)).is_ok();
        let are_gaps = |it: &Audit<V>| match it.is_same_kind {
            true => it.differences.iter().all(is_filled),
            false => it.own.is_none(),
        };
        let is_mixed = |earlier: &Audit<V>| {
            let is_as_later = |it: &Difference| {
                audit.differences.binary_search_by_key(&it.sample, |own| own.sample).is_err()
            };
            audit.is_same_kind
                && earlier.is_same_kind
                && earlier.differences.iter().all(|it| is_filled(it) || is_as_later(it))
        };
        match earlier {
            Some(earlier) if earlier.agrees() => Self::Revision,
            _ if are_gaps(audit) || earlier.is_some_and(are_gaps) => Self::Gaps,
            Some(earlier) if is_mixed(earlier) => Self::Mixed,
            None if is_revised => Self::Unknown,
            _ => Self::False,
        }
    }
}
