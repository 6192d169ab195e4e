//! Regions in the store: a Zarr group for each, in chunks of a year and sixteen cells.

mod cell;
mod check;
mod ingest;
mod merge;
mod plan;
mod region;
mod strip;
mod zarr;

pub(crate) use cell::Cell;
pub use ingest::Added;
pub use merge::Tally;

use super::Store;
use crate::fields::Quantity;
use crate::location::{Damaged, Fault};
use anyhow::Result;
use parasol_base::document::Document;
use parasol_base::time::iso;
use parasol_claim::second::Product;
use region::Region;
use serde::{Deserialize, Serialize};

const CATALOGUE: &str = "regions.json";

/// Every region, in the order of their making.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Catalogue(Vec<Region>);

impl Document for Catalogue {
    const FORMAT: &'static str = "parasol-regions";
}

/// A region, for its operator.
#[derive(Serialize)]
pub struct Summary {
    /// Its Zarr group.
    pub zarr: String,
    /// Its outer edges: south, west, north and east.
    pub bounds: [f64; 4],
    /// Its rows and its columns.
    pub cells: [usize; 2],
    /// Its arrays.
    pub series: Vec<String>,
    /// Its first stamp and its last.
    pub stamps: [String; 2],
}

impl Store {
    fn catalogue(&self) -> Result<Catalogue> {
        // In this order, since a region is in the catalogue before it has a folder.
        let load = || self.note(CATALOGUE).load();
        match load()? {
            Some(catalogue) => Ok(catalogue),
            None if self.root.join("regions").names()?.is_empty() => Ok(Catalogue::default()),
            None => {
                Ok(load()?.ok_or_else(|| Damaged::new(&self.root.join(CATALOGUE), Fault::Lost))?)
            }
        }
    }

    fn regions_of(&self, product: &Product) -> Result<impl Iterator<Item = Region>> {
        let product = product.clone();
        Ok(self.catalogue()?.0.into_iter().filter(move |it| it.product == product))
    }

    /// A product's regions.
    #[doc(hidden)]
    pub fn regions(&self, product: &Product) -> Result<Vec<Summary>> {
        let summary = |region: Region| Summary {
            zarr: self.root.join(region.path()).to_string(),
            bounds: region.grid.bounds(),
            cells: [region.grid.rows.count, region.grid.columns.count],
            series: region.series.iter().map(|it| it.quantity.to_string()).collect(),
            stamps: [region.stamps.start, region.stamps.end - 1].map(|it| iso(region.time(it))),
        };
        Ok(self.regions_of(product)?.map(summary).collect())
    }

    /// The cell that answers for a place: that of the first region to hold it.
    pub(crate) fn cell(
        &self,
        product: &Product,
        quantity: Quantity,
        place: [f64; 2],
    ) -> Result<Option<Cell>> {
        let region = self.regions_of(product)?.find(|it| it.holds(quantity, place));
        region.map_or(Ok(None), |it| it.cell(self, quantity, place))
    }

    /// Whether a region has a cell for that place, with or without values.
    pub(super) fn has_cell(
        &self,
        (product, quantity): (&Product, Quantity),
        place: [f64; 2],
    ) -> Result<bool> {
        Ok(self.regions_of(product)?.any(|it| it.holds(quantity, place)))
    }

    /// In each region, the middle of the nearest cell with values, if it is within that many km.
    pub(super) fn nearest_cells(
        &self,
        (product, quantity): (&Product, Quantity),
        place: [f64; 2],
        within_km: f64,
    ) -> Result<Vec<[f64; 2]>> {
        let nearest = |it: Region| it.nearest(self, quantity, (place, within_km)).transpose();
        self.regions_of(product)?.filter_map(nearest).collect()
    }
}
