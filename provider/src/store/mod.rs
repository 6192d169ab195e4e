//! The provider's imagery and products, as plain files in a folder or a bucket, which appear whole
//! or not at all.
//!
//! So ingest can be killed, repeated, and run while the server answers. Each file has a checksum and
//! a place in a list, so one that is damaged or lost is an error, and never a gap.
//! `docs/reference/formats.md` has the layout.

mod check;
mod complete;
mod manifest;
mod months;
mod newest;
mod note;
mod part;
mod places;
mod products;
mod regions;
mod scenes;
mod series;
mod shelf;

use crate::imagery::Imagery;
use crate::location::{Checksum, Damaged, Fault, Location, Lock};
use crate::record::Record;
use anyhow::{ensure, Context, Result};
use manifest::{Found, Manifest, MANIFEST};
use parasol_claim::Cell;
use parasol_files::radiance::{is_saturated, OTHER_POSITION_DEG};
use parasol_irradiance::sampling::Scan;
use shelf::Shelf;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;

pub use crate::record::Verdict;
pub use complete::{Area, Complete, Declaration, Subject};
pub(crate) use note::Note;
pub use places::same_place;
pub use products::StoredProduct;
#[doc(hidden)]
pub use regions::{Added, Summary, Tally};
pub use scenes::{Ingested, OtherSatellite};

/// Readings this many seconds apart are of one scan, whose time was rounded another way.
const SAME_SCAN_SECONDS: i64 = 2;

/// Imagery from one satellite position, and any gridded products.
#[derive(Clone)]
pub struct Store {
    root: Location,
    /// Whether it is known to have all its checksums. An older store gains them at its first write.
    has_checksums: Arc<AtomicBool>,
}

impl Store {
    fn at(root: &Path) -> Result<Self> {
        Ok(Self { root: Location::parse(root)?, has_checksums: Arc::default() })
    }

    /// Its manifest, if it has one.
    fn manifest(&self) -> Result<Option<Manifest>> {
        let Some(Found { manifest, has_checksums }) = self.note(MANIFEST).load()? else {
            return Ok(None);
        };
        self.has_checksums.fetch_or(has_checksums, Ordering::SeqCst);
        Ok(Some(manifest))
    }

    /// Opens a store: a folder, or `s3://BUCKET/PREFIX`.
    pub fn open(root: &Path) -> Result<Self> {
        let store = Self::at(root)?;
        let manifest =
            Damaged::apart(store.manifest())?.context("ingest any file to mend the store")?;
        ensure!(
            manifest.is_some(),
            "{} is no store; `parasol-provider ingest` makes one",
            root.display()
        );
        Ok(store)
    }

    /// Opens a store to write to, making it if need be.
    pub fn create(root: &Path) -> Result<Self> {
        let store = Self::at(root)?;
        store.root.prepare()?;
        store.gain_checksums()?;
        Ok(store)
    }

    fn checksum(&self) -> Checksum {
        match self.has_checksums.load(Ordering::SeqCst) {
            true => Checksum::Required,
            false => Checksum::IfAny,
        }
    }

    /// Fails if it is in a bucket that would let two services give one request two answers.
    pub fn ensure_shareable(&self) -> Result<()> {
        match self.root.is_remote() {
            true => self.root.prepare(),
            false => Ok(()),
        }
    }

    /// Degrees east of the satellite whose imagery it holds, once any has said.
    pub fn satellite_longitude(&self) -> Result<Option<f64>> {
        let lost = || Damaged::new(&self.root.join(MANIFEST), Fault::Lost);
        Ok(self.manifest()?.ok_or_else(lost)?.satellite_longitude)
    }

    /// Fails unless imagery seen from there belongs in this store.
    fn check_position(&self, lock: &Lock, seen_from: f64) -> Result<()> {
        let Some(longitude) = self.satellite_longitude()? else {
            let manifest: Manifest = Manifest { satellite_longitude: Some(seen_from) };
            return self.note(MANIFEST).save(lock, &manifest);
        };
        ensure!(
            (longitude - seen_from).abs() < OTHER_POSITION_DEG,
            "it is seen from {seen_from}°, and this store's scenes from {longitude}°; give each \
             satellite position its own store and provider key"
        );
        Ok(())
    }

    fn shelf(&self) -> Shelf {
        Shelf::of(&self.root, self.checksum())
    }

    fn band(&self, band: u8) -> Shelf {
        self.shelf().join(format!("band{band}"))
    }

    /// Fails unless that many more bytes would leave room for answers.
    pub(crate) fn ensure_room(&self, bytes: u64) -> Result<()> {
        self.root.ensure_room(bytes)
    }

    /// Keeps other writers out until dropped, or until this process dies.
    pub(crate) fn lock(&self) -> Result<Lock> {
        if self.checksum() == Checksum::IfAny {
            self.gain_checksums()?;
        }
        self.root.lock()
    }

    /// What has been answered from this store, under any key.
    pub fn record(&self) -> Record {
        Record::new(self.root.join("verdicts"))
    }

    /// A reader for these cells of one band. It holds at most two months of scans in memory.
    pub fn reader<'a>(&'a self, band: u8, cells: &'a [Cell]) -> Result<impl Imagery + 'a> {
        Reader::new(&self.band(band), cells)
    }
}

/// The reading of the scan at `time`, among scans in order.
fn same_scan(scans: &[Scan], time: i64) -> Option<&Scan> {
    let later = &scans[scans.partition_point(|scan| scan.time < time - SAME_SCAN_SECONDS)..];
    let mut near = later.iter().take_while(|scan| scan.time <= time + SAME_SCAN_SECONDS);
    near.find(|scan| scan.radiance > 0.0 && !is_saturated(scan))
}

struct Reader<'a> {
    scenes: scenes::Reader<'a>,
    series: series::Reader,
}

impl<'a> Reader<'a> {
    fn new(band: &Shelf, cells: &'a [Cell]) -> Result<Self> {
        Ok(Self {
            scenes: scenes::Reader::new(band, cells),
            series: series::Reader::new(band, cells)?,
        })
    }
}

impl Imagery for Reader<'_> {
    fn scans(&mut self, span: RangeInclusive<i64>) -> Result<Vec<Vec<Scan>>> {
        let mut cells = self
            .series
            .scans(&(span.start() - SAME_SCAN_SECONDS..=span.end() + SAME_SCAN_SECONDS))?;
        let mut of_scenes = vec![Vec::new(); cells.len()];
        self.scenes.add_scans(&span, &mut of_scenes)?;
        for (scans, mut later) in cells.iter_mut().zip(of_scenes) {
            // A file's reading is stored only where no scene has one, and so came first.
            later.retain(|scan| same_scan(scans, scan.time).is_none());
            scans.retain(|scan| span.contains(&scan.time));
            scans.extend(later);
            // As a file's reader does, so that a store and its export agree.
            scans
                .iter_mut()
                .filter(|scan| is_saturated(scan))
                .for_each(|scan| scan.radiance = f64::NAN);
            // Of several at one second, the first with a reading stands.
            scans.sort_by_key(|scan| (scan.time, scan.radiance.is_nan() || scan.radiance <= 0.0));
            scans.dedup_by_key(|scan| scan.time);
        }
        Ok(cells)
    }

    fn extent(&mut self, cell: usize) -> Result<Option<[i64; 2]>> {
        let times = [self.series.outermost(cell)?, self.scenes.outermost(cell)?].concat();
        Ok(times.iter().min().zip(times.iter().max()).map(|(first, last)| [*first, *last]))
    }
}
