//! A region's cells and times, and how its values are packed.

use crate::fields::{Grid, Quantity, Step};
use crate::store::Subject;
use parasol_base::time::DAY;
use parasol_claim::second::Product;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// 1940, when ERA5 begins. A Zarr array grows only at its end, so every region counts from there,
/// and earlier years can be ingested later.
pub(super) const ORIGIN: i64 = -946_771_200;
/// A chunk has this many rows and columns.
pub(super) const SIDE: usize = 4;
pub(super) const CELLS: usize = SIDE * SIDE;
/// And this many days.
const BLOCK_DAYS: i64 = 366;
/// No value.
pub(super) const GAP: u16 = u16::MAX;

/// One quantity that a region has.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Series {
    pub quantity: Quantity,
    /// A value's time begins this many seconds before its stamp.
    pub lead: i64,
}

/// Some cells of one product.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Region {
    pub product: Product,
    /// Among that product's regions, from 1. A place belongs to the first that has it.
    pub number: usize,
    pub grid: Grid,
    /// Its stamps are this far apart, from `phase` seconds after [`ORIGIN`].
    pub seconds: i64,
    pub phase: i64,
    /// The stamps from the first that any file had to the last.
    pub stamps: Range<usize>,
    pub series: Vec<Series>,
}

impl Region {
    /// Its Zarr group's path within the store.
    pub fn path(&self) -> String {
        format!("regions/{}/{}/{}.zarr", self.product.name, self.product.version, self.number)
    }

    pub fn series(&self, quantity: Quantity) -> Option<Series> {
        self.series.iter().find(|it| it.quantity == quantity).copied()
    }

    pub fn holds(&self, quantity: Quantity, place: [f64; 2]) -> bool {
        self.series(quantity).is_some() && self.grid.cell(place).is_some()
    }

    pub fn subject(&self, quantity: Quantity) -> Subject {
        Subject::with(&self.product, quantity)
    }

    /// The Unix time of a stamp.
    pub fn time(&self, stamp: usize) -> i64 {
        ORIGIN + self.phase + stamp as i64 * self.seconds
    }

    /// The time that a stamp stands for.
    pub fn span(&self, series: Series, stamp: usize) -> Range<i64> {
        Step { seconds: self.seconds, lead: series.lead }.at(self.time(stamp))
    }

    /// The stamp that stands for a moment, or the first if that is earlier.
    pub fn stamp(&self, series: Series, time: i64) -> usize {
        (time.saturating_sub(self.span(series, 0).start) / self.seconds).max(0) as usize
    }

    /// The stamps in one chunk.
    pub fn block_length(&self) -> usize {
        (BLOCK_DAYS * DAY / self.seconds) as usize
    }

    /// The rows of chunks.
    pub fn strips(&self) -> Range<usize> {
        0..self.grid.rows.count.div_ceil(SIDE)
    }

    /// The chunks in each.
    pub fn tiles(&self) -> Range<usize> {
        0..self.grid.columns.count.div_ceil(SIDE)
    }
}

/// The stored units in one W/m² or m/s.
pub(super) fn units(quantity: Quantity) -> f64 {
    match quantity {
        Quantity::Global | Quantity::Direct => 40.0,
        Quantity::Wind(_) => 500.0,
    }
}

/// Packs what [`screen`](crate::fields::screen) has passed. A speed is rounded down, which never
/// moves it out of its band.
pub(super) fn packer(quantity: Quantity) -> impl Fn(f64) -> u16 {
    let (units, half) = (units(quantity), if quantity.is_sunlight() { 0.5 } else { 0.0 });
    move |value| if value.is_nan() { GAP } else { ((value * units + half) as u16).min(GAP - 1) }
}
