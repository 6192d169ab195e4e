//! Methods of present types that only shorten a call of another.

use crate::cover::form::{Form, Weighing};
use crate::cover::{Model, Source};
use crate::terms::Payouts;
use anyhow::Result;
use parasol_base::coins::Coins;
use parasol_claim::{IndexTerms, Secret};
#[cfg(feature = "disk")]
use parasol_files::radiance;

impl Model {
    /// The samples in the largest source.
    #[deprecated(note = "use `Weighing::sizes`")]
    pub fn samples(&self) -> usize {
        self.terms.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The index under a sky with no cloud.
    #[deprecated(note = "use `Weighing::clear_total`")]
    pub fn clear_kwh_per_m2(&self) -> f64 {
        self.clear_total()
    }

    /// The integers that a proof uses.
    #[deprecated(note = "use `Form::round`")]
    pub fn round(&self, expected_kwh_per_m2: f64, blinding: Secret) -> Result<IndexTerms> {
        Source::round(self, expected_kwh_per_m2, blinding)
    }
}

impl Payouts {
    /// What periods pay in all, given each one's index as a share of the expected.
    #[deprecated(note = "use `Payouts::replay`")]
    pub fn total(&self, shares: impl IntoIterator<Item = f64>) -> Coins {
        self.replay(1, shares.into_iter().map(|share| vec![share]))
    }
}

#[cfg(feature = "disk")]
impl<S: Form> crate::cover::CoverOf<S> {
    /// Reads one radiance file for each place.
    #[deprecated(note = "use `read_radiance_files`")]
    pub fn read_radiance(
        &self,
        paths: &[std::path::PathBuf],
        options: radiance::RadianceOptions,
    ) -> Result<Vec<radiance::Radiance>> {
        self.read_radiance_files(paths, options).map(radiance::RadianceFile::readings)
    }
}
