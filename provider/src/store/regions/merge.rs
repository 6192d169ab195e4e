//! Adding fields' values to one block of a series. The first value stored stands.

use super::plan::Route;
use super::region::{packer, Region, CELLS, GAP, SIDE};
use super::strip::{At, Held, List, Strip};
use crate::chunks::Chunks;
use crate::fields::{screen, Sky};
use crate::location::{Damaged, Fault, Lock};
use crate::{store::Store, together};
use anyhow::Result;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The most of a series' chunks in memory, unless one row of them takes more.
const BAND_BYTES: usize = 96 << 20;
/// The rows of chunks that are written side by side, since each write waits for the disk.
const ROWS_AT_ONCE: usize = 4;
/// The values read from a field at a time.
const SLAB: usize = 1 << 19;
/// Two downloads of one value differ by up to this many stored units, through their packing.
const SAME_UNITS: u16 = 2;

/// What became of some values.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    /// They are now stored.
    pub added: u64,
    /// They differ from the stored ones, which stand.
    pub revised: u64,
    /// No sun or wind gives them, so they are gaps.
    pub impossible: u64,
    /// The times that had not passed when their file was made, which are left out.
    pub forecasts: u64,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.added += other.added;
        self.revised += other.revised;
        self.impossible += other.impossible;
        self.forecasts += other.forecasts;
    }
}

/// What came of one block of a series.
#[derive(Default)]
pub(super) struct Merged {
    /// For each read of a field, its file and what came of it.
    pub files: Vec<(usize, Result<Tally>)>,
    /// The latest stamp with a value.
    pub last: Option<usize>,
}

/// A chunk that is being added to.
struct Open {
    values: Vec<u16>,
    /// What its file holds.
    stored: Option<Held>,
    /// Whether that is less than is listed.
    is_short: bool,
}

/// Some rows of chunks.
struct Band<'a> {
    region: &'a Region,
    block: usize,
    rows: Range<usize>,
    /// Each chunk's row and tile, in order.
    places: Vec<[usize; 2]>,
    open: Vec<Open>,
}

impl Band<'_> {
    fn merge(&mut self, route: &Route) -> Result<Tally> {
        let (field, mut tally) = (route.field, Tally::default());
        let is_here = |row: &Option<usize>| row.is_some_and(|it| self.rows.contains(&(it / SIDE)));
        let ends = route.rows.iter().position(is_here).zip(route.rows.iter().rposition(is_here));
        let Some(rows) = ends.map(|(first, last)| first..last + 1) else { return Ok(tally) };
        let slot = |row: Option<usize>, column: Option<usize>| {
            let (row, column) = (row?, column?);
            let chunk = self.places.binary_search(&[row / SIDE, column / SIDE]).ok()?;
            Some((chunk as u32, (row % SIDE * SIDE + column % SIDE) as u8))
        };
        let of_row = |row: usize| route.columns.iter().map(move |it| slot(route.rows[row], *it));
        let slots: Vec<_> = rows.clone().flat_map(of_row).collect();
        let sky = Sky::over(&field.grid.part(rows.clone(), 0..route.columns.len()));
        let (pack, wanted) = (packer(field.quantity), route.stamps_in(self.region, self.block));
        let length = (SLAB / slots.len()).max(1);
        for first in wanted.clone().step_by(length) {
            let stamps = first..wanted.end.min(first + length);
            let mut slab = field.values.read(stamps.clone(), rows.clone())?;
            for (values, time) in slab.chunks_mut(slots.len()).zip(&field.stamps[stamps]) {
                tally.impossible += screen(values, field.quantity, &sky, &field.step.at(*time));
                let start = route.stamp(self.region, *time) % self.region.block_length() * CELLS;
                for (value, slot) in values.iter().zip(&slots) {
                    let (new, Some((chunk, cell))) = (pack(*value), *slot) else { continue };
                    let stored = &mut self.open[chunk as usize].values[start + usize::from(cell)];
                    if *stored == GAP {
                        (*stored, tally.added) = (new, tally.added + u64::from(new != GAP));
                    } else {
                        tally.revised += u64::from(new != GAP && stored.abs_diff(new) > SAME_UNITS);
                    }
                }
            }
        }
        Ok(tally)
    }
}

/// The writer of one block of one series, under the store's lock.
pub(super) struct Writer<'a> {
    pub store: &'a Store,
    pub lock: &'a Lock,
    pub region: &'a Region,
    pub block: usize,
    /// All of one series, in the order in which their values stand.
    pub routes: &'a [&'a Route<'a>],
}

/// Each strip of a band, with its list.
type Strips = BTreeMap<usize, (Strip, List)>;

impl Writer<'_> {
    /// What is left of a chunk to add to.
    fn salvage(&self, chunks: &Chunks, (strip, list): &(Strip, List), at: At) -> Result<Open> {
        let values = Damaged::apart(strip.load(chunks, at))?.ok().flatten();
        // One that is not as listed may be another chunk in its place, so nothing of it is kept.
        let values =
            values.filter(|it| list.get(at).is_none_or(|held| held.is_awaited || held.is_in(it)));
        let stored = values.as_deref().and_then(Held::of);
        let values = values.unwrap_or_else(|| vec![GAP; self.region.block_length() * CELLS]);
        let is_short = list.get(at).is_some_and(|held| !held.is_in(&values));
        Ok(Open { values, stored, is_short })
    }

    fn open(
        &self,
        chunks: &Chunks,
        strips: &mut Strips,
        places: &[[usize; 2]],
    ) -> Result<Vec<Open>> {
        let salvage =
            |[row, tile]: &[usize; 2]| self.salvage(chunks, &strips[row], [self.block, *tile]);
        let open = self.store.root.read_each(places, salvage)?;
        for ([row, tile], _) in places.iter().zip(&open).filter(|it| it.1.is_short) {
            let (at, Some((strip, list))) = ([self.block, *tile], strips.get_mut(row)) else {
                continue;
            };
            if let Some(held) = list.get(at).filter(|it| !it.is_awaited) {
                // Before anything is added, so that nothing else can pass for what it had.
                strip.set_aside(self.lock, at)?;
                list.set(at, Some(held.awaited()));
                strip.save(self.lock, list)?;
            }
        }
        Ok(open)
    }

    /// Lists what is coming in each chunk that has had a gap filled.
    fn announce(&self, strips: &mut Strips, band: &Band) -> Result<()> {
        for (row, (strip, list)) in strips {
            let before = list.clone();
            for ([own, tile], open) in band.places.iter().zip(&band.open) {
                let stored = open.stored.as_ref().filter(|_| own == row && !open.is_short);
                if let Some(entry) = stored.and_then(|it| it.before(&open.values)) {
                    list.set([self.block, *tile], Some(entry));
                }
            }
            if *list != before {
                strip.save(self.lock, list)?;
            }
        }
        Ok(())
    }

    /// Writes the chunks that have changed, and then their lists. It gives the latest stamp.
    fn save(&self, chunks: &Chunks, strips: Strips, band: Band) -> Result<Option<usize>> {
        let all: Vec<_> = band.places.iter().zip(&band.open).collect();
        let write = |([row, tile], open): &(&[usize; 2], &Open)| {
            let (held, file) = (Held::of(&open.values), strips[row].0.file([self.block, *tile]));
            if held != open.stored {
                let bytes = chunks.encode(&open.values[..])?;
                file.ensure_room(bytes.len() as u64)?;
                self.lock.replace(&file, bytes)?;
            }
            Ok(held)
        };
        // Each row has a folder of its own, in which only one file may be written at a time.
        let rows: Vec<_> = all.chunk_by(|a, b| a.0[0] == b.0[0]).collect();
        let mut written = Vec::new();
        for some in rows.chunks(ROWS_AT_ONCE) {
            written.extend(
                together::each(some, |row| self.store.root.read_each(row, write))?.concat(),
            );
        }
        let end = written.iter().flatten().map(|held| held.stamps.end).max();
        for (row, (strip, before)) in strips {
            let mut list = before.clone();
            for (([_, tile], open), held) in all.iter().zip(&written).filter(|it| it.0 .0[0] == row)
            {
                let at = [self.block, *tile];
                if !open.is_short || list.get(at).is_some_and(|it| it.is_in(&open.values)) {
                    list.set(at, held.clone());
                } else {
                    log::warn!(
                        "{}, and answers nothing until it is whole or written off",
                        Damaged::new(&strip.file(at), Fault::Partial)
                    );
                }
            }
            if list != before {
                strip.save(self.lock, &list)?;
            }
        }
        Ok(end.map(|end| self.block * self.region.block_length() + end - 1))
    }

    pub fn write(&self) -> Result<Merged> {
        let Self { region, block, routes, .. } = *self;
        let (series, mut merged) = (routes[0].series, Merged::default());
        let (chunks, mut touched) = (region.chunks(series)?, BTreeSet::new());
        for route in routes {
            let tiles =
                |cells: &[Option<usize>]| cells.iter().flatten().map(|it| it / SIDE).collect();
            let [rows, tiles]: [BTreeSet<_>; 2] = [&route.rows[..], &route.columns].map(tiles);
            touched.extend(rows.into_iter().flat_map(|row| tiles.iter().map(move |it| [row, *it])));
        }
        let height =
            (BAND_BYTES / (region.tiles().len() * region.block_length() * CELLS * 2)).max(1);
        let touched: Vec<_> = touched.into_iter().collect();
        for places in touched.chunk_by(|a, b| a[0] / height == b[0] / height) {
            let rows = places[0][0]..places[places.len() - 1][0] + 1;
            let strip = |row| {
                let strip =
                    Strip { store: self.store.clone(), region: region.clone(), series, row };
                strip.mended_list(&chunks, self.lock).map(|list| (row, (strip, list)))
            };
            let mut strips = rows.clone().map(strip).collect::<Result<_>>()?;
            let open = self.open(&chunks, &mut strips, places)?;
            let mut band = Band { region, block, rows, places: places.into(), open };
            for route in routes {
                merged.files.push((route.field.file, band.merge(route)));
                // One that goes on into the next block keeps its last chunks at hand.
                if route.stamps_in(region, block + 1).is_empty() {
                    route.field.values.rest();
                }
            }
            self.announce(&mut strips, &band)?;
            merged.last = merged.last.max(self.save(&chunks, strips, band)?);
        }
        Ok(merged)
    }
}
