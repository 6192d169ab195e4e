//! Where a roof's cover begins to pay, which the chain does not show.
//!
//! Every such policy has the same public thresholds. A secret offset and a secret scale put the
//! roof's own levels on them.

use anyhow::{ensure, Result};
use parasol_claim::BasisPoints;
use serde::{Deserialize, Serialize};

/// The basis points from one public threshold to the next. The first is 100%.
const PUBLIC_STEP: u16 = 10;

/// One period's levels.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Strike {
    /// Below this it pays its first step.
    pub strike_kwh: f64,
    /// Each further step begins this much lower.
    pub step_kwh: f64,
}

/// How a period's index stands to its public thresholds.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The index at a threshold of 100%.
    pub top: f64,
    /// The index that a hundred points of threshold span: the proof's `G_e`.
    pub whole: f64,
}

impl Strike {
    /// The public threshold of a tier, from zero.
    pub fn threshold(tier: usize) -> BasisPoints {
        BasisPoints(BasisPoints::WHOLE.0 - PUBLIC_STEP * tier as u16)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(
            self.strike_kwh.abs() < 1e12 && (1e-3..1e10).contains(&self.step_kwh),
            "a strike is under 10^12 kWh, and a step from 0.001 to 10^10"
        );
        Ok(())
    }
}

impl Scale {
    /// Without a strike, the thresholds are shares of what is expected.
    pub fn new(expected: f64, strike: Option<Strike>) -> Self {
        let steps = f64::from(BasisPoints::WHOLE.0 / PUBLIC_STEP);
        let hidden = |it: Strike| Self { top: it.strike_kwh, whole: it.step_kwh * steps };
        strike.map_or(Self { top: expected, whole: expected }, hidden)
    }

    /// What the proof adds to the index.
    pub fn offset(&self) -> f64 {
        self.whole - self.top
    }

    /// The index below which a threshold is reached.
    pub fn level(&self, threshold: BasisPoints) -> f64 {
        threshold.fraction() * self.whole - self.offset()
    }

    /// An index, as the thresholds see it.
    pub fn share(&self, index: f64) -> f64 {
        (index + self.offset()) / self.whole
    }
}
