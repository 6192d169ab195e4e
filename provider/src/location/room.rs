//! Room on a disk. Its last part is kept for the answers that claims need.

use super::Location;
use anyhow::{ensure, Result};
use parasol_base::document;

/// What is kept: this much, or a twentieth of a smaller disk.
const RESERVE_BYTES: u64 = 256 << 20;

/// A write would reach into the room that is kept for answers.
#[derive(Debug, thiserror::Error)]
#[error("the disk is nearly full, and the rest of it is kept for answers")]
pub(crate) struct NearlyFull;

impl Location {
    /// The free bytes of its disk, and how many of them are the reserve. A bucket has no end.
    pub(crate) fn room(&self) -> Option<(u64, u64)> {
        let mut folders = self.path.ancestors().chain([".".as_ref()]).filter(|_| !self.is_remote());
        let disk = folders.find_map(|folder| rustix::fs::statvfs(folder).ok())?;
        let [all, free] = [disk.f_blocks, disk.f_bavail].map(|it| it.saturating_mul(disk.f_frsize));
        // Some file systems state no size.
        (all > 0).then_some((free, RESERVE_BYTES.min(all / 20)))
    }

    /// Fails if that many more bytes would reach into the reserve.
    pub(crate) fn ensure_room(&self, bytes: u64) -> Result<()> {
        ensure!(self.room().is_none_or(|(free, reserve)| free >= bytes + reserve), NearlyFull);
        Ok(())
    }

    /// Fails unless an answer could be written in this folder now.
    pub(crate) fn ensure_writable(&self) -> Result<()> {
        match &self.bucket {
            Some(bucket) => bucket.write(&self.path.join(".probe"), "probe".into()),
            None if self.path.exists() => document::ensure_writable(&self.path),
            None => document::ensure_writable(document::folder_of(&self.path)),
        }
    }
}
