//! Writing a file so that it appears whole or not at all.

use anyhow::{bail, ensure, Context, Result};
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

/// What an unfinished file's name begins with.
const PARTIAL: &str = ".partial-";

/// Removes what killed writers left in `folder`. The caller must know that none is writing there now.
pub fn remove_partial_files(folder: &Path) -> Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(PARTIAL) {
            std::fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}

/// Fails early if `path` is taken, before the work that would fill it.
pub fn ensure_absent(path: &Path) -> Result<()> {
    ensure!(
        path.symlink_metadata().is_err(),
        "{} already exists and is never overwritten; choose another name",
        path.display()
    );
    Ok(())
}

fn write_atomically<T>(
    path: &Path,
    overwrite: bool,
    fill: impl FnOnce(&mut File) -> Result<T>,
) -> Result<T> {
    let write = || {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Made with mode 0600, and removed again on any failure.
        let mut temporary = tempfile::Builder::new().prefix(PARTIAL).tempfile_in(folder)?;
        let result = fill(temporary.as_file_mut())?;
        temporary.as_file().sync_all()?;
        match if overwrite { temporary.persist(path) } else { temporary.persist_noclobber(path) } {
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                bail!("it already exists and is never overwritten")
            }
            other => other.map_err(|failure| failure.error)?,
        };
        File::open(folder)?.sync_all()?;
        Ok(result)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Makes a new file with mode 0600. It appears complete or not at all.
pub fn create<T>(path: &Path, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    ensure_absent(path)?;
    write_atomically(path, false, fill)
}

/// As [`create`], but takes the place of any file there.
pub fn replace<T>(path: &Path, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    write_atomically(path, true, fill)
}
