//! One row of a series' chunks, and the list of what they hold.
//!
//! Zarr takes an absent chunk for an empty one. The list tells a lost one apart, as it does an
//! older copy or another chunk in its place. A chunk is written before its entry, and so may have
//! stamps beyond those listed. Before a gap among those is filled, the entry says what is coming.

use super::region::{Region, Series, CELLS, GAP, SIDE};
use crate::chunks::Chunks;
use crate::location::{Checksum, Damaged, Fault, Location, Lock};
use crate::store::{shelf::INDEX, Area, Declaration, Store};
use anyhow::Result;
use parasol_base::document::Document;
use parasol_base::time::DAY;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// A chunk's place in its strip: its block of time, and its tile of columns.
pub(super) type At = [usize; 2];

/// What a chunk held when it was last written.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Held {
    /// Its stamps, from the first with a value to the last.
    pub stamps: Range<usize>,
    /// The CRC-32 of those stamps.
    crc: u32,
    /// What that will be, while a writer fills gaps among them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    coming: Option<u32>,
    /// A bit for each cell that has any value.
    pub cells: u16,
    /// Whether it has since been begun again, so that only those very values make it whole.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_awaited: bool,
}

fn crc(chunk: &[u16], stamps: &Range<usize>) -> u32 {
    let part = chunk.get(stamps.start * CELLS..stamps.end * CELLS).unwrap_or_default();
    crc32fast::hash(zarrs::array::transmute_to_bytes(part))
}

impl Held {
    /// `None` if it is empty.
    pub fn of(chunk: &[u16]) -> Option<Self> {
        let (stamps, has_any) =
            (chunk.as_chunks::<CELLS>().0, |it: &[u16; CELLS]| *it != [GAP; CELLS]);
        let (first, last) = (stamps.iter().position(has_any)?, stamps.iter().rposition(has_any)?);
        let has_any = |cell: usize| stamps[first..=last].iter().any(|it| it[cell] != GAP);
        let cells = (0..CELLS).map(|cell| u16::from(has_any(cell)) << cell).sum();
        let stamps = first..last + 1;
        Some(Self { crc: crc(chunk, &stamps), stamps, coming: None, cells, is_awaited: false })
    }

    pub fn awaited(&self) -> Self {
        Self { is_awaited: true, ..self.clone() }
    }

    /// Whether `chunk` has all of this.
    pub fn is_in(&self, chunk: &[u16]) -> bool {
        let own = crc(chunk, &self.stamps);
        own == self.crc || Some(own) == self.coming
    }

    /// The entry to list before `chunk` takes the place of this, if this would not do.
    pub fn before(&self, chunk: &[u16]) -> Option<Self> {
        let coming = Some(crc(chunk, &self.stamps)).filter(|it| *it != self.crc)?;
        Some(Self { coming: Some(coming), ..self.clone() })
    }
}

/// By block, and then by tile.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct List(BTreeMap<usize, BTreeMap<usize, Held>>);

impl Document for List {
    const FORMAT: &'static str = "parasol-chunks";
}

impl List {
    pub fn get(&self, [block, tile]: At) -> Option<&Held> {
        self.0.get(&block)?.get(&tile)
    }

    pub fn set(&mut self, [block, tile]: At, held: Option<Held>) {
        match held {
            Some(held) => self.0.entry(block).or_default().insert(tile, held),
            None => self.0.get_mut(&block).and_then(|tiles| tiles.remove(&tile)),
        };
    }

    /// In order of time.
    pub fn all(&self) -> impl Iterator<Item = (At, &Held)> {
        self.0
            .iter()
            .flat_map(|(block, tiles)| tiles.iter().map(|(tile, it)| ([*block, *tile], it)))
    }
}

#[derive(Clone)]
pub(super) struct Strip {
    pub store: Store,
    pub region: Region,
    pub series: Series,
    pub row: usize,
}

impl Strip {
    pub fn file(&self, [block, tile]: At) -> Location {
        let (folder, name) = (self.region.path(), self.series.quantity);
        self.store.root.join(format!("{folder}/{name}/c/{block}/{}/{tile}", self.row))
    }

    fn list_file(&self) -> Location {
        let (folder, name) = (self.region.path(), self.series.quantity);
        self.store.root.join(format!("{INDEX}/{folder}/{name}/{}.json", self.row))
    }

    pub fn list(&self) -> Result<List> {
        let file = self.list_file();
        let list =
            file.read(Checksum::Required)?.ok_or_else(|| Damaged::new(&file, Fault::Lost))?;
        Ok(list.content)
    }

    pub fn save(&self, lock: &Lock, list: &List) -> Result<()> {
        lock.save(&self.list_file(), list)
    }

    /// A chunk as it stands, by stamp, row and column, if there is one.
    pub fn load(&self, chunks: &Chunks, at: At) -> Result<Option<Vec<u16>>> {
        let file = self.file(at);
        let garbled = |_| Damaged::corrupted(&file, "it does not match its checksum").into();
        file.bytes()?.map(|bytes| chunks.decode(bytes).map_err(garbled)).transpose()
    }

    /// A chunk, if it has all that is listed.
    pub fn read(&self, chunks: &Chunks, at: At, held: &Held) -> Result<Vec<u16>> {
        let mut held = held.clone();
        let fault = loop {
            let Some(chunk) = self.load(chunks, at)? else { break Fault::Lost };
            if held.is_in(&chunk) {
                return Ok(chunk);
            }
            // A writer may have filled a gap since the list was read.
            match self.list()?.get(at).filter(|now| **now != held) {
                Some(now) => held = now.clone(),
                None => break Fault::Partial,
            }
        };
        Err(Damaged::new(&self.file(at), fault).into())
    }

    /// Moves a damaged chunk to a hidden name beside it.
    pub fn set_aside(&self, lock: &Lock, at: At) -> Result<()> {
        lock.keep_aside(&self.file(at)).and_then(|()| lock.remove(&self.file(at)))
    }

    /// Withdraws what was declared of those blocks and tiles, so that no loss is taken for a gap.
    pub fn doubt(&self, lock: &Lock, blocks: Range<usize>, tiles: Range<usize>) -> Result<()> {
        let (region, grid) = (&self.region, self.region.grid);
        let cells =
            |tiles: Range<usize>, count: usize| tiles.start * SIDE..count.min(tiles.end * SIDE);
        let part = grid
            .part(cells(self.row..self.row + 1, grid.rows.count), cells(tiles, grid.columns.count));
        let area = match part.bounds() {
            [south, west, north, east] if west < -180.0 || east > 180.0 => {
                [south, -180.0, north, 180.0]
            }
            bounds => bounds,
        };
        let [start, end] = [blocks.start, blocks.end]
            .map(|it| region.span(self.series, it * region.block_length()).start);
        let gone = Declaration {
            subject: region.subject(self.series.quantity),
            area: Area(area),
            span: start.div_euclid(DAY) * DAY..(end + DAY - 1).div_euclid(DAY) * DAY,
        };
        // A region's series are written side by side, under one lock.
        static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let _turn = TURN.lock();
        self.store.forget_followed(lock)?;
        self.store.withdraw_for_loss(lock, &[gone], &region.path())
    }

    /// Its list, which is made again from the chunks that are left if it is damaged or lost.
    pub fn mended_list(&self, chunks: &Chunks, lock: &Lock) -> Result<List> {
        let damaged = match Damaged::apart(self.list())? {
            Ok(list) => return Ok(list),
            Err(damaged) => damaged,
        };
        log::warn!("{damaged}; it is made again from the files that are left");
        let (mut list, Range { start, end }) = (List::default(), self.region.stamps.clone());
        let blocks = start / self.region.block_length()..end.div_ceil(self.region.block_length());
        self.doubt(lock, blocks.clone(), self.region.tiles())?;
        for at in blocks.flat_map(|block| self.region.tiles().map(move |tile| [block, tile])) {
            let chunk = Damaged::apart(self.load(chunks, at))?.ok().flatten();
            list.set(at, chunk.and_then(|it| Held::of(&it)));
        }
        self.save(lock, &list).map(|()| list)
    }
}
