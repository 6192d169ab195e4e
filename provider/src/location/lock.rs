//! Writing to a store, which one writer does at a time.

use super::{lease::Lease, BucketError, Location};
use anyhow::{Context, Result};
use parasol_base::document::{self, make_folder, Document};
use std::fs::File;
use std::io::{BufWriter, Write};

/// Keeps other writers out until it is dropped, or its process dies.
pub struct Lock {
    _file: Option<File>,
    lease: Option<Lease>,
}

impl Location {
    /// Waits until no one else writes within this folder.
    pub fn lock(&self) -> Result<Lock> {
        let (path, unwritable) = (self.path.join(".lock"), || format!("cannot write in {self}"));
        if let Some(bucket) = &self.bucket {
            let lease = Lease::take(bucket.clone(), path).with_context(unwritable)?;
            return Ok(Lock { _file: None, lease: Some(lease) });
        }
        let file = File::create(path).with_context(unwritable)?;
        file.lock()?;
        Ok(Lock { _file: Some(file), lease: None })
    }
}

impl Lock {
    fn ensure_held(&self) -> Result<()> {
        self.lease.as_ref().map_or(Ok(()), Lease::ensure_held)
    }

    /// Writes a file whole, in the place of any there.
    pub fn write(
        &self,
        to: &Location,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if let Some(bucket) = &to.bucket {
            let mut body = Vec::new();
            fill(&mut body)?;
            self.ensure_held()?;
            bucket.write(&to.path, body).with_context(|| format!("cannot write {to}"))?;
            return self.ensure_held();
        }
        if let Some(folder) = to.path.parent() {
            make_folder(folder)?;
            document::remove_partial_files(folder)?;
        }
        document::replace(&to.path, |file| {
            let mut file = BufWriter::new(file);
            fill(&mut file)?;
            Ok(file.flush()?)
        })
    }

    /// The same, for a document. In a bucket it replaces only the version that stood in this
    /// writer's turn, so a write that is held up cannot undo the next writer's.
    pub fn save(&self, to: &Location, document: &impl Document) -> Result<()> {
        let Some(bucket) = &to.bucket else {
            return self.write(to, |file| Ok(file.write_all(&document.to_json()?)?));
        };
        let replace = || {
            let standing = bucket.read(&to.path)?.map(|(_, version)| version);
            self.ensure_held()?;
            let written = bucket.swap(&to.path, standing.as_ref(), document.to_json()?.to_vec())?;
            written.ok_or_else(BucketError::taken_over)?;
            self.ensure_held()
        };
        replace().with_context(|| format!("cannot write {to}"))
    }
}
