//! The room in a record for the answers of shared tokens, which anyone can ask for.

use super::Record;
use crate::location::{Damaged, Location, NearlyFull};
use anyhow::Result;
use parasol_base::document::Document;
use serde::{Deserialize, Serialize};

/// What a file takes of a disk is a whole number of these.
const BLOCK_BYTES: u64 = 4096;

/// The bytes that such answers have taken, in the key's record and the store's.
#[derive(Serialize, Deserialize)]
struct Taken(u64);

impl Document for Taken {
    const FORMAT: &'static str = "parasol-shared-room";
}

impl Record {
    /// A folder of its own, since answers are written with no lock.
    fn shared(&self) -> Location {
        self.folder.join("shared")
    }

    fn tally(&self) -> Location {
        self.shared().join("taken.json")
    }

    pub(crate) fn taken_by_shared(&self) -> Result<u64> {
        Ok(self.tally().load()?.map_or(0, |Taken(bytes)| bytes))
    }

    /// The size of its disk's reserve, if nothing else of the disk is free.
    pub(crate) fn reserve_in_use(&self) -> Option<u64> {
        self.folder.room().filter(|(free, reserve)| free < reserve).map(|(_, reserve)| reserve)
    }

    /// Begins the count again if it is damaged.
    pub(super) fn review_tally(&self) -> Result<()> {
        let Err(damaged) = Damaged::apart(self.taken_by_shared())? else { return Ok(()) };
        log::warn!("{damaged}, so the shared tokens' room is counted from nothing");
        self.shared().lock()?.save(&self.tally(), &Taken(0))
    }

    /// Changes the count, unless `change` gives nothing. It says whether it did.
    fn recount(&self, change: impl Fn(u64) -> Option<u64>) -> Result<bool> {
        if change(self.taken_by_shared()?).is_none() {
            return Ok(false);
        }
        if !self.is_remote() {
            self.shared().prepare()?;
        }
        let lock = self.shared().lock()?;
        let Some(taken) = change(self.taken_by_shared()?) else { return Ok(false) };
        lock.save(&self.tally(), &Taken(taken)).map(|()| true)
    }

    /// Lets `keep` write an answer of that size to each of `records`, unless that would pass `limit`
    /// or reach into a disk's reserve.
    pub(crate) fn within_room<T>(
        &self,
        (records, bytes): (&[&Self], usize),
        limit: u64,
        keep: impl FnOnce() -> Result<T>,
    ) -> Result<Option<T>> {
        // With its checksum.
        let bytes = (bytes as u64 + 64).next_multiple_of(BLOCK_BYTES) * records.len() as u64;
        match records.iter().try_for_each(|record| record.folder.ensure_room(bytes)) {
            Err(error) if error.is::<NearlyFull>() => return Ok(None),
            other => other?,
        }
        let has_room = self.recount(|taken| taken.checked_add(bytes).filter(|it| *it <= limit))?;
        let give_back = |_: &_| drop(self.recount(|taken| taken.checked_sub(bytes)));
        has_room.then(|| keep().inspect_err(give_back)).transpose()
    }
}
