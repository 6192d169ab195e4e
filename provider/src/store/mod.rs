//! The provider's imagery and products, as plain files in a folder or a bucket, which appear whole
//! or not at all.
//!
//! So ingest can be killed, repeated, and run while the server answers.
//! `docs/reference/formats.md` has the layout.

mod complete;
mod newest;
mod places;
mod products;
mod scenes;
mod series;

use crate::imagery::Imagery;
use crate::location::{Location, Lock};
use crate::record::Record;
use anyhow::{ensure, Result};
use parasol_base::document::Document;
use parasol_claim::Cell;
use parasol_files::radiance::{is_saturated, OTHER_POSITION_DEG};
use parasol_irradiance::sampling::Scan;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use std::path::Path;

pub use crate::record::Verdict;
pub use complete::{Area, Complete, Declaration, Subject};
pub use places::same_place;
pub use products::StoredProduct;
pub use scenes::{Ingested, OtherSatellite};

/// Readings this many seconds apart are of one scan, whose time was rounded another way.
const SAME_SCAN_SECONDS: i64 = 2;

/// Imagery from one satellite position, and any gridded products.
pub struct Store {
    root: Location,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    /// Set by the first imagery that says. Calibrations hold for one angle of view only.
    satellite_longitude: Option<f64>,
}

impl Document for Manifest {
    const FORMAT: &'static str = "parasol-store";
}

impl Store {
    /// Opens a store: a folder, or `s3://BUCKET/PREFIX`.
    pub fn open(root: &Path) -> Result<Self> {
        let store = Self { root: Location::parse(root)? };
        ensure!(
            store.manifest().load::<Manifest>()?.is_some(),
            "{} is no store; `parasol-provider ingest` makes one",
            root.display()
        );
        Ok(store)
    }

    /// Opens a store, making it if need be.
    pub fn create(root: &Path) -> Result<Self> {
        let store = Self { root: Location::parse(root)? };
        store.root.prepare()?;
        store.manifest().first(&Manifest { satellite_longitude: None })?;
        Ok(store)
    }

    /// Fails if it is in a bucket that would let two services give one request two answers.
    pub fn ensure_shareable(&self) -> Result<()> {
        match self.root.is_remote() {
            true => self.root.prepare(),
            false => Ok(()),
        }
    }

    fn manifest(&self) -> Location {
        self.root.join("store.json")
    }

    pub(crate) fn folder(&self, name: &str) -> Location {
        self.root.join(name)
    }

    /// Degrees east of the satellite whose imagery it holds, once any has said.
    pub fn satellite_longitude(&self) -> Result<Option<f64>> {
        Ok(self.manifest().load_known::<Manifest>()?.satellite_longitude)
    }

    /// Fails unless imagery seen from there belongs in this store.
    fn check_position(&self, lock: &Lock, seen_from: f64) -> Result<()> {
        let Some(longitude) = self.satellite_longitude()? else {
            return lock.save(&self.manifest(), &Manifest { satellite_longitude: Some(seen_from) });
        };
        ensure!(
            (longitude - seen_from).abs() < OTHER_POSITION_DEG,
            "it is seen from {seen_from}°, and this store's scenes from {longitude}°; give each \
             satellite position its own store and provider key"
        );
        Ok(())
    }

    fn band(&self, band: u8) -> Location {
        self.root.join(format!("band{band}"))
    }

    /// Keeps other writers out until dropped, or until this process dies.
    pub(crate) fn lock(&self) -> Result<Lock> {
        self.root.lock()
    }

    /// What has been answered from this store, under any key.
    pub fn record(&self) -> Record {
        Record::new(self.root.join("verdicts"))
    }

    /// A reader for these cells of one band. It holds at most two months of scans in memory.
    pub fn reader<'a>(&'a self, band: u8, cells: &'a [Cell]) -> Result<impl Imagery + 'a> {
        let folder = self.band(band);
        Ok(Reader {
            scenes: scenes::Reader::new(&folder, cells),
            series: series::Reader::new(&folder, cells)?,
        })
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
