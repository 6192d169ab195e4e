//! Writing to a store, which one writer does at a time.

use super::{lease::Lease, BucketError, Damaged, Location};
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
        self.save_bytes(to, &document.to_json()?)
    }

    pub(crate) fn save_bytes(&self, to: &Location, document: &[u8]) -> Result<()> {
        self.replace(to, to.with_checksum(document))
    }

    /// As [`Self::save`], for any bytes.
    pub(crate) fn replace(&self, to: &Location, bytes: Vec<u8>) -> Result<()> {
        let Some(bucket) = &to.bucket else {
            return self.write(to, |file| Ok(file.write_all(&bytes)?));
        };
        let replace = || {
            let standing = bucket.read(&to.path)?.map(|(_, version)| version);
            self.ensure_held()?;
            let written = bucket.swap(&to.path, standing.as_ref(), bytes)?;
            written.ok_or_else(BucketError::taken_over)?;
            self.ensure_held()
        };
        replace().with_context(|| format!("cannot write {to}"))
    }

    /// Copies a damaged document to a hidden name beside it, since it may hold the only trace of
    /// something.
    pub(crate) fn keep_aside(&self, file: &Location) -> Result<()> {
        let Ok(Some(bytes)) = Damaged::apart(file.bytes())? else { return Ok(()) };
        let path = file.path.with_file_name(format!(".damaged-{}", file.file_name()));
        self.write(&Location { path, ..file.clone() }, |copy| Ok(copy.write_all(&bytes)?))
    }

    /// Removes a file, if it is there.
    pub(crate) fn remove(&self, file: &Location) -> Result<()> {
        self.ensure_held()?;
        match &file.bucket {
            Some(bucket) => bucket.remove(&file.path),
            None if file.path.exists() => std::fs::remove_file(&file.path).map_err(Into::into),
            None => Ok(()),
        }
        .with_context(|| format!("cannot remove {file}"))
    }
}
