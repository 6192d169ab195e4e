//! Following NOAA's buckets into a store.
//!
//! A day is listed, and each file that the journal lacks goes through the store's own ingest. So a
//! late file is added, a reprocessed one fills only what the first lacked, and a kill costs at most
//! a few downloads.

mod archive;
mod arco;
mod closing;
mod journal;

pub use archive::{Archive, Sector};
#[doc(hidden)]
pub use arco::{Arco, Followed, ARCO_ERA5};

use crate::location::{BucketError, NearlyFull};
use crate::scene::{is_damaged, Scene};
use crate::store::{Area, Declaration, OtherSatellite, Store, Subject};
use anyhow::{Context, Result};
use archive::Object;
use closing::Closing;
use journal::{Journal, Taken};
use parasol_base::time::{date_of, DAY};
use serde::Serialize;
use std::io::{self, ErrorKind::QuotaExceeded, ErrorKind::StorageFull};
use std::ops::Range;

/// Files downloaded side by side, unless they are as large as a full disk.
const DOWNLOADS: usize = 4;
const LARGE_BYTES: u64 = 128 << 20;
/// Files between two writes of the journal.
const CHECKPOINT: usize = 12;
/// The longest time after a backfill's end that keeping up fills in.
pub const JOINS_SECONDS: i64 = 31 * DAY;

/// What a sync has done.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Progress {
    /// Files that gave the store new readings.
    pub ingested: usize,
    /// Files that were taken before, or that added nothing.
    pub already_present: usize,
    /// Files that are no readable scene, or that repeat another satellite's scans.
    pub damaged: usize,
    /// The bytes downloaded.
    pub bytes: u64,
}

/// Some bands of an archive, within a region, on their way into a store.
pub struct Sync {
    /// Where from.
    pub archive: Archive,
    /// Where to.
    pub store: Store,
    /// The imager's bands.
    pub bands: Vec<u8>,
    /// South, west, north and east.
    pub region: [f64; 4],
    /// How long after a day's end its files may still come, in seconds.
    pub late_seconds: i64,
    /// Whether days are declared complete once they can get no more files.
    pub declares: bool,
}

/// A backfill also tries damaged files again, since a later release may read them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Backfill,
    /// A backfill that also reads the stored scenes, and takes again those that are damaged or lost.
    Mend,
    KeepUp,
}

/// Whether trying again may help: the fault lies with a bucket, an archive or a full disk, and not
/// with the data.
pub fn may_pass(error: &anyhow::Error) -> bool {
    let is_full = |it: &io::Error| matches!(it.kind(), StorageFull | QuotaExceeded);
    error.is::<BucketError>()
        || error.is::<arco::Outage>()
        || error.is::<NearlyFull>()
        || error.downcast_ref().is_some_and(is_full)
}

impl Sync {
    fn journal(&self) -> Journal<'_> {
        Journal::new(&self.store, &self.archive.name, self.region)
    }

    /// Whether the file is sound. One from another position or region shows a mistake in the
    /// settings, and stops the sync. Two satellites overlap at any handover, so that does not.
    fn take(&self, object: &Object, bytes: &[u8], progress: &mut Progress) -> Result<bool> {
        progress.bytes += bytes.len() as u64;
        let stored =
            Scene::from_bytes(bytes).map(|scene| self.store.add_scene(&scene, Some(self.region)));
        let damage = match stored {
            Ok(Ok(found)) => {
                *if found.is_new {
                    &mut progress.ingested
                } else {
                    &mut progress.already_present
                } += 1;
                if found.differs {
                    log::warn!(
                        "{} differs from the stored file of the same scan, whose readings \
                         stand",
                        object.name
                    );
                }
                return Ok(true);
            }
            Ok(Err(error)) if !is_damaged(&error) && !error.is::<OtherSatellite>() => {
                return Err(error.context(format!("cannot ingest {}", object.name)))
            }
            Ok(Err(error)) | Err(error) => error,
        };
        log::warn!("{} is passed over: {damage:#}", object.name);
        progress.damaged += 1;
        Ok(false)
    }

    /// Takes what is new among one band's files of a day, and gives the seconds that the sound ones
    /// stand for.
    fn take_day(
        &self,
        band: u8,
        day: i64,
        listed: &[Object],
        pass: Pass,
        progress: &mut Progress,
    ) -> Result<i64> {
        let (journal, listed) = (self.journal(), listed.iter().filter(|it| it.band == band));
        let (mut known, before) = (journal.day(band, day)?, *progress);
        let mut to_mend = Vec::new();
        if pass == Pass::Mend && known.sound() > 0 {
            // A scan that begins just before midnight is stored under the next day.
            to_mend = self.store.damaged_scenes(band, day * DAY..(day + 1) * DAY + 900)?;
        }
        let is_known = |it: &Object| {
            let own = known.files.get(&it.name).filter(|own| own.is_sound || pass == Pass::KeepUp);
            own.is_some_and(|own| own.version == it.version)
                && !to_mend.iter().any(|time| it.may_be_of(*time))
        };
        let (old, new): (Vec<_>, Vec<_>) = listed.cloned().partition(is_known);
        let advance = parasol_files::progress::start("Syncing", new.len() as u64);
        let at_once = if new.iter().any(|it| it.bytes > LARGE_BYTES) { 1 } else { DOWNLOADS };
        for batch in new.chunks(CHECKPOINT) {
            for objects in batch.chunks(at_once) {
                self.store.ensure_room(objects.iter().map(|it| it.bytes.min(LARGE_BYTES)).sum())?;
                for (object, bytes) in objects.iter().zip(self.archive.download(objects)?) {
                    let is_sound = self.take(object, &bytes, progress)?;
                    known.files.insert(
                        object.name.clone(),
                        Taken { version: object.version.clone(), is_sound },
                    );
                    advance(1);
                }
            }
            journal.save(band, day, &known)?;
        }
        drop(advance);
        progress.already_present += old.len();
        if !new.is_empty() {
            let (date, added) = (date_of(day * DAY), progress.ingested - before.ingested);
            let (count, megabytes) =
                (old.len() + new.len(), (progress.bytes - before.bytes) as f64 / 1e6);
            log::info!(
                "{date} band {band}: {added} of {count} files ingested, \
                 {megabytes:.1} MB downloaded"
            );
        }
        let sound = known.files.iter().filter(|(_, taken)| taken.is_sound);
        Ok(sound.map(|(name, _)| self.archive.seconds_of(name)).sum())
    }

    /// Declares a day that has closed, unless the fault for its gaps may lie here.
    fn declare(&self, band: u8, day: i64) -> Result<()> {
        let (journal, date) = (self.journal(), date_of(day * DAY));
        let mut known = journal.day(band, day)?;
        if known.is_declared {
            return Ok(());
        }
        let (all, sound) = (known.files.len(), known.sound());
        if 10 * sound < 9 * all {
            log::warn!(
                "{date} band {band} is not declared: {} of its \
                 {all} files were passed over",
                all - sound
            );
            return Ok(());
        }
        let (subject, area) = (Subject::Band(band), Area(self.region));
        let new = Declaration { subject, area, span: day * DAY..(day + 1) * DAY };
        self.store.amend_complete(|complete| complete.declare(new))?;
        known.is_declared = true;
        journal.save(band, day, &known)
    }

    /// Takes those days as they stand at `now`, and gives the day that each band has reached.
    fn take_days(
        &self,
        days: Range<i64>,
        now: i64,
        pass: Pass,
        progress: &mut Progress,
    ) -> Result<Vec<Option<i64>>> {
        let closing = self.bands.iter().map(|_| Closing::new(now, self.late_seconds));
        let mut closing: Vec<_> = closing.collect();
        for day in days.start..days.end.min(now.div_euclid(DAY) + 1) {
            let listed = self.archive.list(day, &self.bands);
            let listed = listed.with_context(|| format!("cannot list {}", self.archive.name))?;
            for (band, closing) in self.bands.iter().zip(&mut closing) {
                let seconds = self.take_day(*band, day, &listed, pass, progress)?;
                let closed = closing.pass(day, seconds);
                if self.declares {
                    closed.into_iter().try_for_each(|day| self.declare(*band, day))?;
                }
            }
        }
        Ok(closing.iter().map(Closing::position).collect())
    }

    /// Takes those days since 1970, as they stand at the Unix time `now`. If they reach into the
    /// last month, [`Self::keep_up`] goes on from them.
    pub fn backfill(&self, days: Range<i64>, now: i64, progress: &mut Progress) -> Result<()> {
        self.fill(days, now, Pass::Backfill, progress)
    }

    /// As [`Self::backfill`], and takes again any of their stored scenes that is damaged or lost.
    #[doc(hidden)]
    pub fn mend(&self, days: Range<i64>, now: i64, progress: &mut Progress) -> Result<()> {
        self.fill(days, now, Pass::Mend, progress)
    }

    fn fill(&self, days: Range<i64>, now: i64, pass: Pass, progress: &mut Progress) -> Result<()> {
        let (journal, is_recent) = (self.journal(), days.end * DAY > now - JOINS_SECONDS);
        let reached = self.take_days(days, now, pass, progress)?;
        for (band, day) in self.bands.iter().zip(reached).filter(|_| is_recent) {
            let earliest = journal.position(*band)?.into_iter().chain(day).min();
            earliest.into_iter().try_for_each(|day| journal.set_position(*band, day))?;
        }
        Ok(())
    }

    /// The day that [`Self::keep_up`] looks from. The first call fixes it at the latest day that
    /// can get no more files.
    pub fn mark_start(&self, now: i64) -> Result<i64> {
        let (journal, recent) = (self.journal(), (now - self.late_seconds).div_euclid(DAY) - 1);
        let mut first = recent;
        for band in &self.bands {
            let position = journal.position(*band)?.unwrap_or(recent);
            journal.set_position(*band, position)?;
            first = first.min(position);
        }
        Ok(first)
    }

    /// Takes all that has come since the last call, however long ago that was.
    pub fn keep_up(&self, now: i64, progress: &mut Progress) -> Result<()> {
        let (journal, first) = (self.journal(), self.mark_start(now)?);
        let reached = self.take_days(first..i64::MAX, now, Pass::KeepUp, progress)?;
        let mut moved =
            self.bands.iter().zip(reached).filter_map(|(band, day)| Some((*band, day?)));
        moved.try_for_each(|(band, day)| journal.set_position(band, day))
    }
}
