//! Scenes in the store, a folder for each day. Where several files are of one scan, the first to be
//! stored with a reading of a cell gives it, so that a stored reading never changes.

mod file;
mod ingest;
mod reader;

pub use ingest::{Ingested, OtherSatellite};
pub(super) use reader::Reader;

use super::SAME_SCAN_SECONDS;
use crate::location::Location;
use anyhow::Result;
use parasol_base::time::{date_of, DAY};

/// What a stored scene's name says: `TIME-ORDER-REACH-HASH.scene`, or `TIME-HASH.scene` in version
/// 1.
#[derive(Clone)]
struct Entry {
    time: i64,
    /// Its place in the order of ingest, within its day. Version 1 comes first.
    order: u32,
    /// The most seconds between its time and a row's.
    reach: u16,
    hash: String,
    path: Location,
}

impl Entry {
    fn parse(folder: &Location, name: &str) -> Option<Self> {
        let (time, order, reach, hash) = match name.split('-').collect::<Vec<_>>()[..] {
            [time, hash] => (time, 0, 0, hash),
            [time, order, reach, hash] => (time, order.parse().ok()?, reach.parse().ok()?, hash),
            _ => return None,
        };
        let (hash, path) = (hash.trim_end_matches(".scene").into(), folder.join(name));
        Some(Self {
            time: time.parse().ok().filter(|time| (0..1 << 40).contains(time))?,
            order,
            reach,
            hash,
            path,
        })
    }
}

fn day_folder(band: &Location, day: i64) -> Location {
    band.join("scenes").join(date_of(day * DAY).to_string())
}

/// The time of a band's latest scene.
pub(super) fn latest(band: &Location) -> Result<Option<i64>> {
    let root = band.join("scenes");
    let scenes = root.names()?.last().map_or(Ok(Vec::new()), |day| scenes_in(&root.join(day)))?;
    Ok(scenes.iter().map(|entry| entry.time).max())
}

/// The scenes in a day's folder, in the order of ingest.
fn scenes_in(folder: &Location) -> Result<Vec<Entry>> {
    let mut entries: Vec<_> =
        folder.names()?.iter().filter_map(|name| Entry::parse(folder, name)).collect();
    entries.sort_by_key(|entry| entry.order);
    Ok(entries)
}
