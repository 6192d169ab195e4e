//! Where a store or a record of answers is kept: a local folder, or a prefix in a bucket.
//!
//! Either way a file appears whole or not at all, and of two that are created under one name only
//! the first does.

mod bucket;
mod damage;
mod documents;
mod lease;
mod lock;
mod room;

pub use bucket::BucketError;
pub(crate) use bucket::{block_on, builder};
#[doc(hidden)]
pub use damage::Findings;
pub(crate) use damage::{Damaged, Fault};
pub(crate) use documents::{Checked, Checksum};
pub use lock::Lock;
pub(crate) use room::NearlyFull;

use crate::together;
use anyhow::{ensure, Context, Result};
use bucket::Bucket;
use parasol_base::document::make_folder;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs};

/// Reads of a bucket that one request has in flight. Each is a few bytes, and all latency.
const CONCURRENT_READS: usize = 96;

/// A file or a folder.
#[derive(Clone)]
pub struct Location {
    bucket: Option<Arc<Bucket>>,
    /// In a bucket, the key.
    path: PathBuf,
    /// How many parts of the path lie within the store or the record, which can move as a whole.
    depth: usize,
}

/// A file to read parts of.
pub enum Parts {
    /// On disk.
    Local(fs::File),
    /// In a bucket.
    Remote(Arc<Bucket>, PathBuf),
}

impl Parts {
    /// Those bytes, or as many as the file has of them.
    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        match self {
            Self::Remote(bucket, key) => bucket.read_range(key, range),
            Self::Local(file) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                if let Err(error) = file.read_exact_at(&mut bytes, range.start) {
                    ensure!(error.kind() == std::io::ErrorKind::UnexpectedEof, error);
                    bytes.truncate(file.metadata()?.len().saturating_sub(range.start) as usize);
                    file.read_exact_at(&mut bytes, range.start)?;
                }
                Ok(bytes)
            }
        }
    }
}

impl From<PathBuf> for Location {
    fn from(path: PathBuf) -> Self {
        Self { bucket: None, path, depth: 0 }
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        let name = |it: &Self| it.bucket.as_ref().map(Arc::as_ptr);
        (name(self), &self.path) == (name(other), &other.path)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.bucket.iter().try_for_each(|bucket| write!(f, "s3://{}/", bucket.name))?;
        self.path.display().fmt(f)
    }
}

impl Location {
    /// A folder's path, or `s3://BUCKET/PREFIX` with its credentials in the environment.
    pub fn parse(path: &Path) -> Result<Self> {
        let url = path.to_str().and_then(|text| text.split_once("://"));
        let Some((scheme, rest)) =
            url.filter(|(scheme, _)| !scheme.contains('/') && !path.exists())
        else {
            return Ok(path.to_owned().into());
        };
        ensure!(scheme == "s3", "{} is neither a folder nor s3://BUCKET/PREFIX", path.display());
        let (name, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let bucket =
            Bucket::open(name).with_context(|| format!("cannot use {}", path.display()))?;
        Ok(Self { bucket: Some(Arc::new(bucket)), path: prefix.trim_matches('/').into(), depth: 0 })
    }

    /// Whether it is in a bucket, which other machines may share.
    pub fn is_remote(&self) -> bool {
        self.bucket.is_some()
    }

    /// Something within it.
    pub fn join(&self, name: impl AsRef<Path>) -> Self {
        let depth = self.depth + name.as_ref().iter().count();
        Self { bucket: self.bucket.clone(), path: self.path.join(name), depth }
    }

    /// The same folder, as the one that its files are named from.
    pub(crate) fn into_root(self) -> Self {
        Self { depth: 0, ..self }
    }

    /// Whether it is a file on a disk, where a folder may be expected.
    pub(crate) fn is_file(&self) -> bool {
        !self.is_remote() && self.path.is_file()
    }

    /// The last part of its path.
    pub(crate) fn file_name(&self) -> std::borrow::Cow<'_, str> {
        self.path.file_name().unwrap_or_default().to_string_lossy()
    }

    /// Its path from its root.
    fn name(&self) -> String {
        let outside = self.path.iter().count().saturating_sub(self.depth);
        self.path.iter().skip(outside).collect::<PathBuf>().to_string_lossy().into_owned()
    }

    /// What changes when the file does.
    fn stamp(&self) -> Option<String> {
        match &self.bucket {
            Some(bucket) => bucket.about(&self.path).ok()??.e_tag,
            None => {
                let about = self.path.metadata().ok()?;
                Some(format!("{} {} {}", about.ino(), about.ctime(), about.ctime_nsec()))
            }
        }
    }

    /// The file's size in bytes.
    pub(crate) fn size(&self) -> Result<u64> {
        Ok(match &self.bucket {
            Some(bucket) => bucket.about(&self.path)?.ok_or(Fault::Lost).map(|about| about.size),
            None => self.path.metadata().map(|about| about.len()).map_err(Fault::from),
        }
        .map_err(|fault| Damaged::new(self, fault))?)
    }

    /// The finished files and the folders within it, in order; none if it does not exist.
    pub fn names(&self) -> Result<Vec<String>> {
        let mut names = match &self.bucket {
            Some(bucket) => bucket.names(&self.path)?,
            None => match fs::read_dir(&self.path) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Vec::new(),
                entries => {
                    let name =
                        |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
                    let names = entries.and_then(|all| all.map(|it| it.map(name)).collect());
                    names
                        .map_err(|error| Damaged::new(self, Fault::Unreadable(error.to_string())))?
                }
            },
        };
        names.retain(|name| !name.starts_with('.'));
        names.sort();
        Ok(names)
    }

    /// Opens a file to read parts of it.
    pub fn parts(&self) -> Result<Parts> {
        Ok(match &self.bucket {
            Some(bucket) => Parts::Remote(bucket.clone(), self.path.clone()),
            None => Parts::Local(fs::File::open(&self.path).map_err(|it| Damaged::new(self, it))?),
        })
    }

    /// Makes a folder. In a bucket, this checks instead that a second writer of one key is refused.
    pub fn prepare(&self) -> Result<()> {
        match &self.bucket {
            Some(bucket) => bucket.probe(&self.path).with_context(|| format!("cannot use {self}")),
            None => make_folder(&self.path),
        }
    }

    /// `read` for each item, in order. Reads of a bucket go side by side.
    pub fn read_each<T: Sync, R: Send>(
        &self,
        items: &[T],
        read: impl Fn(&T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let each = |items: &[T]| items.iter().map(&read).collect::<Result<Vec<_>>>();
        if !self.is_remote() || items.len() < 2 {
            return each(items);
        }
        let shares: Vec<_> = items.chunks(items.len().div_ceil(CONCURRENT_READS)).collect();
        Ok(together::each(&shares, |share| each(share))?.into_iter().flatten().collect())
    }
}
