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
        if let (AnswerOf::Attestation(data), Some(own)) = (answer, &sampled.samples) {
            ensure!(data.samples.len() == own.len(), "the answer is not for this request");
            for (sample, (attested, own)) in data.samples.iter().zip(own).enumerate() {
                let [attested, own] = [*attested, *own].map(R::number);
                if (attested - own).abs() > TOLERANCE {
                    let cell = &scope.cells[sample / scope.times.len() / scope.bands];
                    let band = sample / scope.times.len() % scope.bands;
                    differences.push(Difference {
                        sample,
                        time: time::iso(scope.times[sample % scope.times.len()]),
                        site: place_of(cell),
                        cell: Column::of(cell),
                        m_per_s: (scope.bands > 1).then_some(band as f64 * BAND_WIDTH),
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
