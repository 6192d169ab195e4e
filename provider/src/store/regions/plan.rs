//! Which regions a field goes into. It goes into each that it meets, and begins a new one if it has
//! cells that none has.

use super::region::{Region, Series, ORIGIN};
use super::Catalogue;
use crate::fields::Field;
use anyhow::{bail, ensure, Result};
use parasol_claim::second::Product;
use std::ops::Range;

/// The most regions of one product. More show downloads that are cut differently each time.
const MAX_REGIONS: usize = 64;

/// One field's way into one region.
pub(super) struct Route<'a> {
    pub field: &'a Field,
    /// The region's place in the catalogue.
    pub region: usize,
    pub series: Series,
    /// The region's row for each of the field's, if it has that one.
    pub rows: Vec<Option<usize>>,
    pub columns: Vec<Option<usize>>,
    /// The field's stamps that are taken.
    taken: Range<usize>,
}

impl Route<'_> {
    /// The region's stamp for one of the field's times.
    pub fn stamp(&self, region: &Region, time: i64) -> usize {
        region.stamp(self.series, self.field.step.at(time).start)
    }

    /// The region's stamps, from the first that it fills to the last.
    pub fn reach(&self, region: &Region) -> Range<usize> {
        let at = |stamp: usize| self.stamp(region, self.field.stamps[stamp]);
        at(self.taken.start)..at(self.taken.end - 1) + 1
    }

    /// The field's stamps that fall in one of the region's blocks.
    pub fn stamps_in(&self, region: &Region, block: usize) -> Range<usize> {
        let before = |block: usize| {
            let is_before = |time: &i64| self.stamp(region, *time) < block * region.block_length();
            self.field.stamps.partition_point(is_before).clamp(self.taken.start, self.taken.end)
        };
        before(block)..before(block + 1)
    }
}

impl Catalogue {
    fn begin(&mut self, product: &Product, field: &Field) -> Result<()> {
        let number = self.0.iter().filter(|it| it.product == *product).count() + 1;
        ensure!(
            number <= MAX_REGIONS,
            "a product has at most {MAX_REGIONS} regions; cut its files alike with --region"
        );
        let (grid, seconds) = (field.grid, field.step.seconds);
        let (product, phase) = (product.clone(), field.stamps[0].rem_euclid(seconds));
        self.0.push(Region {
            product,
            number,
            grid,
            seconds,
            phase,
            stamps: 0..0,
            series: Vec::new(),
        });
        Ok(())
    }

    /// The field's way into that region, which is widened to take it. `None` if they do not meet.
    fn route<'a>(&mut self, at: usize, field: &'a Field) -> Result<Option<Route<'a>>> {
        let (region, quantity) = (&mut self.0[at], field.quantity);
        if !field.grid.meets(&region.grid) {
            return Ok(None);
        }
        let (seconds, start) = (region.seconds, field.step.at(field.stamps[0]).start);
        let lead = field.step.lead + (region.phase - field.stamps[0]).rem_euclid(seconds);
        let series = region.series(quantity).unwrap_or(Series { quantity, lead });
        let is_in_step =
            field.step.seconds == seconds && (start + series.lead - region.phase) % seconds == 0;
        let Some([rows, columns]) = field.grid.within(&region.grid).filter(|_| is_in_step) else {
            // A source may give its wind on another grid than its sunlight.
            let is_kin = |it: &Series| {
                it.quantity == quantity || it.quantity.is_sunlight() && quantity.is_sunlight()
            };
            if !region.series.iter().any(is_kin) {
                return Ok(None);
            }
            bail!(
                "its cells or its steps of time are not those stored for this product within {}, \
                 which are {}° and {} minutes apart; give it its own --product-version",
                region.grid,
                region.grid.rows.step,
                seconds / 60
            );
        };
        let first = field
            .stamps
            .partition_point(|it| field.step.at(*it).start + series.lead < ORIGIN + region.phase);
        let taken = first..field.past();
        if taken.is_empty() {
            return Ok(None);
        }
        let route = Route { field, region: at, series, rows, columns, taken };
        let (reach, known) = (route.reach(region), region.stamps.clone());
        region.stamps = match known.is_empty() {
            true => reach,
            false => reach.start.min(known.start)..reach.end.max(known.end),
        };
        region.series.extend(region.series(quantity).is_none().then_some(series));
        Ok(Some(route))
    }

    /// Makes room for a field, and gives its ways in.
    pub(super) fn admit<'a>(
        &mut self,
        product: &Product,
        field: &'a Field,
    ) -> Result<Vec<Route<'a>>> {
        let mut routes = Vec::new();
        for at in 0..self.0.len() {
            if self.0[at].product == *product {
                routes.extend(self.route(at, field)?);
            }
        }
        let is_placed = |row: usize| {
            let through: Vec<_> = routes.iter().filter(|it| it.rows[row].is_some()).collect();
            (0..field.grid.columns.count)
                .all(|at| through.iter().any(|it| it.columns[at].is_some()))
        };
        if !(0..field.grid.rows.count).all(is_placed) && field.past() > 0 {
            self.begin(product, field)?;
            let own = self.route(self.0.len() - 1, field)?;
            self.0.truncate(self.0.len() - usize::from(own.is_none()));
            routes.extend(own);
        }
        Ok(routes)
    }
}
