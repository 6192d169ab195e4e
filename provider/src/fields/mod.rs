//! Regional data as their sources publish them: one quantity, on a grid, through time.

mod grid;
mod netcdf;
mod sun;
mod units;

pub use netcdf::{fields_in, is_regional};

pub(crate) use grid::{Cut, Grid};
pub(crate) use sun::{screen, Sky};
pub(crate) use units::{is_metres_a_second, Light};

use anyhow::Result;
use parasol_files::{history::Interval, series::is_over};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// What a field is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// All the sunlight on level ground, in W/m².
    Global,
    /// The part of that which comes straight from the sun.
    Direct,
    /// The wind's speed at that many metres, in m/s.
    Wind(u16),
}

impl Quantity {
    pub(crate) fn is_sunlight(self) -> bool {
        !matches!(self, Self::Wind(_))
    }
}

impl std::fmt::Display for Quantity {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Global => f.write_str("ghi"),
            Self::Direct => f.write_str("direct"),
            Self::Wind(height_m) => write!(f, "wind_{height_m}m"),
        }
    }
}

/// What a stamp stands for: the `seconds` that begin `lead` seconds before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub seconds: i64,
    pub lead: i64,
}

impl Step {
    pub fn starting(seconds: i64) -> Self {
        Self { seconds, lead: 0 }
    }

    pub fn ending(seconds: i64) -> Self {
        Self { seconds, lead: seconds }
    }

    /// An instant stands for the time around it.
    pub fn around(seconds: i64) -> Self {
        Self { seconds, lead: seconds / 2 }
    }

    pub fn at(self, stamp: i64) -> Range<i64> {
        stamp - self.lead..stamp - self.lead + self.seconds
    }
}

/// Where a field's numbers come from.
pub(crate) trait Values: Send + Sync {
    /// Those stamps' values in those rows, by stamp, row and column, with NaN for none.
    fn read(&self, stamps: Range<usize>, rows: Range<usize>) -> Result<Vec<f64>>;

    /// Lets go of whatever makes the next read quick.
    fn rest(&self) {}
}

/// One quantity of one file.
pub struct Field {
    /// Its file's place among those that were given.
    pub(crate) file: usize,
    pub(crate) quantity: Quantity,
    pub(crate) grid: Grid,
    pub(crate) step: Step,
    /// Unix times, which rise by whole steps.
    pub(crate) stamps: Vec<i64>,
    /// When its file was made. Nothing that ends later was known then.
    pub(crate) made: i64,
    pub(crate) values: Arc<dyn Values>,
}

impl Field {
    /// How many of its stamps stand for a time that was over when it was made. The rest are
    /// forecasts.
    pub(crate) fn past(&self) -> usize {
        let west =
            self.grid.place([0, 0])[1].min(self.grid.place([0, self.grid.columns.count - 1])[1]);
        self.stamps.partition_point(|stamp| {
            let Range { start, end } = self.step.at(*stamp);
            is_over(&Interval { start, seconds: end - start, kwh_per_m2: 0.0 }, west, self.made)
        })
    }
}
