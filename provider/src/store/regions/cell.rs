//! Reading one cell's series.

use super::region::{units, Region, CELLS, GAP, SIDE};
use super::strip::{At, Held, List, Strip};
use crate::chunks::Chunks;
use crate::fields::Quantity;
use crate::location::Damaged;
use crate::store::Store;
use anyhow::Result;
use parasol_files::history::Interval;
use parasol_files::past::km_between;
use rayon::prelude::*;
use std::collections::btree_map::{BTreeMap, Entry};
use std::ops::Range;

const KM_A_DEGREE: f64 = 111.0;

/// One quantity in one cell that has some of it.
pub(crate) struct Cell {
    strip: Strip,
    chunks: Chunks,
    /// Its place within a stamp of its chunks.
    slot: usize,
    /// Those that have any of it, in order.
    listed: Vec<(At, Held)>,
}

fn slot([row, column]: [usize; 2]) -> usize {
    row % SIDE * SIDE + column % SIDE
}

fn listed(list: &List, cell: [usize; 2]) -> impl Iterator<Item = (At, &Held)> {
    list.all()
        .filter(move |(at, held)| at[1] == cell[1] / SIDE && held.cells >> slot(cell) & 1 == 1)
}

impl Cell {
    /// Its values in one chunk, as far as they are for those stamps. For wind the field of energy
    /// carries m/s.
    fn read(&self, (at, held): &(At, Held), wanted: &Range<usize>) -> Result<Vec<Interval>> {
        let chunk = self.strip.read(&self.chunks, *at, held).map_err(|error| {
            let (strip, at) = (self.strip.clone(), *at);
            let read = move || {
                let (chunks, list) = (strip.region.chunks(strip.series)?, strip.list()?);
                list.get(at).map(|held| strip.read(&chunks, at, held)).transpose()
            };
            Damaged::until(error, move || read().is_ok())
        })?;
        let Strip { region, series, .. } = &self.strip;
        let (seconds, units) = (region.seconds, units(series.quantity));
        let per_unit = if series.quantity.is_sunlight() { seconds as f64 / 3.6e6 } else { 1.0 };
        let first = at[0] * region.block_length();
        let mut rows = Vec::with_capacity(region.block_length());
        for (stamp, cells) in (first..).zip(chunk.as_chunks::<CELLS>().0) {
            if cells[self.slot] != GAP && wanted.contains(&stamp) {
                let kwh_per_m2 = f64::from(cells[self.slot]) / units * per_unit;
                rows.push(Interval {
                    start: region.span(*series, stamp).start,
                    seconds,
                    kwh_per_m2,
                });
            }
        }
        Ok(rows)
    }

    /// Its intervals that meet `span`, in order.
    pub fn within(&self, span: &Range<i64>) -> Result<Vec<Interval>> {
        let Strip { region, series, store, .. } = &self.strip;
        let wanted = region.stamp(*series, span.start)..region.stamp(*series, span.end) + 1;
        let blocks =
            wanted.start / region.block_length()..wanted.end.div_ceil(region.block_length());
        let chunks: Vec<_> = self.listed.iter().filter(|(at, _)| blocks.contains(&at[0])).collect();
        let read = |chunk: &&(At, Held)| self.read(chunk, &wanted);
        Ok(match store.root.is_remote() {
            true => store.root.read_each(&chunks, read)?,
            // In two steps, so that the earliest failure is the one that is told.
            false => chunks
                .par_iter()
                .map(read)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<_>>()?,
        }
        .concat())
    }

    /// Its first interval and its last.
    pub fn ends(&self) -> Result<Option<[Interval; 2]>> {
        Damaged::ends_despite(&self.listed, |chunk| self.read(chunk, &(0..usize::MAX)))
    }
}

impl Region {
    fn strip(&self, store: &Store, quantity: Quantity, row: usize) -> Option<Strip> {
        let (store, region, series) = (store.clone(), self.clone(), self.series(quantity)?);
        Some(Strip { store, region, series, row: row / SIDE })
    }

    /// The cell that holds a place, unless it has none of that quantity, as at sea in ERA5-Land.
    pub(super) fn cell(
        &self,
        store: &Store,
        quantity: Quantity,
        place: [f64; 2],
    ) -> Result<Option<Cell>> {
        let Some(cell) = self.grid.cell(place) else { return Ok(None) };
        let Some(strip) = self.strip(store, quantity, cell[0]) else { return Ok(None) };
        let listed: Vec<_> =
            listed(&strip.list()?, cell).map(|(at, it)| (at, it.clone())).collect();
        let chunks = self.chunks(strip.series)?;
        Ok((!listed.is_empty()).then(|| Cell { strip, chunks, slot: slot(cell), listed }))
    }

    /// The middle of its nearest cell that has some of that quantity, within that many km.
    pub(super) fn nearest(
        &self,
        store: &Store,
        quantity: Quantity,
        (place, within_km): ([f64; 2], f64),
    ) -> Result<Option<[f64; 2]>> {
        let north = within_km / KM_A_DEGREE;
        let east = (north / (place[0].abs() + north).min(90.0).to_radians().cos()).min(180.0);
        let columns = self.grid.columns.between(place[1] - east, place[1] + east);
        let rows = self.grid.rows.between(place[0] - north, place[0] + north).into_iter();
        let cells = rows.flat_map(|row| columns.iter().map(move |column| [row, *column]));
        let cells = cells.map(|cell| (km_between(self.grid.place(cell), place), cell));
        let mut cells: Vec<_> = cells.filter(|(km, _)| *km <= within_km).collect();
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        // For each strip that was read, the cells of each tile that have any value.
        let mut known = BTreeMap::<_, BTreeMap<_, u16>>::new();
        for (_, cell) in cells {
            if let Entry::Vacant(entry) = known.entry(cell[0] / SIDE) {
                let Some(strip) = self.strip(store, quantity, cell[0]) else { break };
                let tiles = entry.insert(BTreeMap::new());
                strip
                    .list()?
                    .all()
                    .for_each(|(at, it)| *tiles.entry(at[1]).or_default() |= it.cells);
            }
            if known[&(cell[0] / SIDE)]
                .get(&(cell[1] / SIDE))
                .is_some_and(|it| it >> slot(cell) & 1 == 1)
            {
                return Ok(Some(self.grid.place(cell)));
            }
        }
        Ok(None)
    }
}
