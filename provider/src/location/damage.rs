//! A stored file that cannot be used.

use super::Location;
use anyhow::Result;
use serde::Serialize;
use std::sync::Arc;

/// What is wrong with a file.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("is lost")]
    Lost,
    #[error("is damaged ({0})")]
    Corrupted(String),
    #[error("lacks readings that it once had, or has others in their place")]
    Partial,
    /// The file itself may be sound, so it is never replaced.
    #[error("cannot be read ({0})")]
    Unreadable(String),
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        const EIO: i32 = 5;
        match (error.kind(), error.raw_os_error()) {
            (std::io::ErrorKind::NotFound, _) => Self::Lost,
            (_, Some(EIO)) => Self::Corrupted(error.to_string()),
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

/// A file and its fault. Its name can hold a place and a day, so it is for the operator alone.
#[derive(Clone, thiserror::Error)]
#[error("{file} {fault}")]
pub(crate) struct Damaged {
    pub file: Location,
    pub fault: Fault,
    is_mended: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl std::fmt::Debug for Damaged {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self}")
    }
}

impl Damaged {
    /// It counts as mended once the file has changed, or if it could not be read, once it opens.
    pub fn new(file: &Location, fault: impl Into<Fault>) -> Self {
        let (watched, before, fault) = (file.clone(), file.stamp(), fault.into());
        let is_mended: Arc<dyn Fn() -> bool + Send + Sync> = match fault {
            Fault::Unreadable(_) => Arc::new(move || std::fs::File::open(&watched.path).is_ok()),
            _ => Arc::new(move || watched.stamp() != before),
        };
        Self { file: file.clone(), fault, is_mended }
    }

    pub fn corrupted(file: &Location, cause: impl std::fmt::Display) -> Self {
        Self::new(file, Fault::Corrupted(cause.to_string()))
    }

    /// If `error` is damage, it counts as mended only once `is_mended` says so.
    pub fn until(
        mut error: anyhow::Error,
        is_mended: impl Fn() -> bool + Send + Sync + 'static,
    ) -> anyhow::Error {
        if let Some(damaged) = error.downcast_mut::<Self>() {
            damaged.is_mended = Arc::new(is_mended);
        }
        error
    }

    pub fn is_mended(&self) -> bool {
        (self.is_mended)()
    }

    /// The first row and the last of a series that `read` gives part by part. Damaged parts are
    /// passed over unless all are, since they can only make the series seem shorter.
    pub fn ends_despite<P, R: Copy>(
        parts: &[P],
        read: impl Fn(&P) -> Result<Vec<R>>,
    ) -> Result<Option<[R; 2]>> {
        let mut damage = None;
        let mut outermost = |parts: &mut dyn Iterator<Item = &P>| {
            for part in parts {
                match Self::apart(read(part))? {
                    Ok(rows) if rows.is_empty() => {}
                    Ok(rows) => return anyhow::Ok(rows),
                    Err(damaged) => damage = Some(damaged),
                }
            }
            Ok(Vec::new())
        };
        let first = outermost(&mut parts.iter())?.first().copied();
        match (first.zip(outermost(&mut parts.iter().rev())?.pop()), damage) {
            (None, Some(damaged)) => Err(damaged.into()),
            (ends, _) => Ok(ends.map(Into::into)),
        }
    }

    /// Sets apart damage that writing the file again would mend, from any other failure.
    pub fn apart<T>(result: Result<T>) -> Result<Result<T, Self>> {
        result.map(Ok).or_else(|error| match error.downcast_ref::<Self>() {
            Some(it) if !matches!(it.fault, Fault::Unreadable(_)) => Ok(Err(it.clone())),
            _ => Err(error),
        })
    }
}

/// What a check found.
#[derive(Debug, Default, Serialize)]
pub struct Findings {
    /// The files that were read.
    pub files: usize,
    /// Each that cannot be used, with why.
    pub damaged: Vec<String>,
    /// Each that was given up.
    pub written_off: Vec<String>,
    /// One that may be sound, but could not be read.
    #[serde(skip)]
    pub(crate) unreadable: Option<Damaged>,
}

impl Findings {
    /// Counts one file, and notes any damage to it. Any other failure ends the check.
    pub(crate) fn count(&mut self, result: Result<()>) -> Result<Option<Damaged>> {
        self.files += 1;
        let damaged = result.err().map(anyhow::Error::downcast::<Damaged>).transpose()?;
        self.damaged.extend(damaged.iter().map(Damaged::to_string));
        let unreadable = damaged.clone().filter(|it| matches!(it.fault, Fault::Unreadable(_)));
        self.unreadable = self.unreadable.take().or(unreadable);
        Ok(damaged)
    }

    /// Counts the last damage as given up.
    pub(crate) fn write_off_last(&mut self) {
        self.written_off.extend(self.damaged.pop());
    }
}
