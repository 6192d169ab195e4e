//! P50, P90 and P99: the index that half, nine tenths and 99% of years exceed.

use parasol_base::quantity::{Energy, IndexUnit};
use serde::{Serialize, Serializer};

const LEAST_YEARS: usize = 3;
/// The normal deviates that 10% and 1% fall below.
const DEVIATES: [f64; 2] = [1.281_552, 2.326_348];

/// From a normal distribution with the years' mean and standard deviation, as lenders take them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Exceedance {
    /// The mean.
    pub p50: Energy,
    /// What one year in ten falls short of.
    pub p90: Energy,
    /// What one year in a hundred falls short of.
    pub p99: Energy,
}

impl Exceedance {
    /// From each year's total, if there are enough to have a spread.
    pub(crate) fn of(unit: IndexUnit, totals: impl Iterator<Item = f64>) -> Option<Self> {
        let totals = Some(totals.collect::<Vec<_>>()).filter(|all| all.len() >= LEAST_YEARS)?;
        let count = totals.len() as f64;
        let mean = totals.iter().sum::<f64>() / count;
        let variance =
            totals.iter().map(|total| (total - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let below = |deviate: f64| unit.of((mean - deviate * variance.sqrt()).max(0.0)).rounded(2);
        let [p90, p99] = DEVIATES.map(below);
        Some(Self { p50: unit.of(mean).rounded(2), p90, p99 })
    }
}

impl Serialize for Exceedance {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let levels = [("p50_", self.p50), ("p90_", self.p90), ("p99_", self.p99)];
        to.collect_map(levels.map(|(prefix, it)| (it.unit.key(prefix), it.value)))
    }
}

impl std::fmt::Display for Exceedance {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "P50 {:.1}, P90 {:.1}, P99 {:.1}", self.p50.value, self.p90.value, self.p99)
    }
}
