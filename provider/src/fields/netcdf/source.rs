//! A NetCDF file's bytes, which may be part of an archive's.

use anyhow::{Context, Result};
use netcdf_reader::{NcAttribute, NcFile, NcOpenOptions, RangeRequestStorage};
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;

pub(super) const DAMAGED: &str = "it is truncated, corrupted or no NetCDF file";
const MIB: usize = 1 << 20;

#[derive(Clone)]
pub(super) struct Source {
    pub path: PathBuf,
    /// Its name in the archive at `path`.
    pub member: Option<String>,
    /// A nameless copy, if it was compressed there.
    pub unpacked: Option<Arc<File>>,
    pub bytes: Range<u64>,
    /// When it was last written.
    pub made: i64,
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.member.iter().try_for_each(|name| write!(f, "{} in ", name.escape_debug()))?;
        self.path.display().fmt(f)
    }
}

impl Source {
    /// It is read in parts and not mapped, so that its size costs no memory.
    pub fn open(&self) -> Result<NcFile> {
        let file =
            self.unpacked.clone().map_or_else(|| File::open(&self.path).map(Arc::new), Ok)?;
        let Range { start, end } = self.bytes;
        let read = move |offset: u64, length: usize| {
            let mut bytes = vec![0; length];
            file.read_exact_at(&mut bytes, start + offset)?;
            Ok(bytes)
        };
        let options = NcOpenOptions {
            chunk_cache_bytes: 96 * MIB,
            chunk_cache_slots: 8191,
            max_chunk_bytes: 256 * MIB,
            max_read_bytes: 256 * MIB,
            ..NcOpenOptions::default()
        };
        let storage = Arc::new(RangeRequestStorage::new(end - start, read));
        let file = NcFile::from_storage_with_options(storage, options).context(DAMAGED)?;
        file.variables().context(DAMAGED)?;
        Ok(file)
    }
}

fn named<'a>(attributes: &'a [NcAttribute], name: &str) -> Option<&'a NcAttribute> {
    attributes.iter().find(|it| it.name.eq_ignore_ascii_case(name))
}

/// An attribute's text, in lower case.
pub(super) fn text(attributes: &[NcAttribute], name: &str) -> Option<String> {
    Some(named(attributes, name)?.value.as_string()?.trim_matches([' ', '\0']).to_lowercase())
}

/// An attribute's numbers: none if it is absent.
pub(super) fn numbers(attributes: &[NcAttribute], name: &str) -> Vec<f64> {
    let of_text = || Some(vec![text(attributes, name)?.split(' ').next()?.parse().ok()?]);
    named(attributes, name)
        .and_then(|it| it.value.as_f64_vec())
        .or_else(of_text)
        .unwrap_or_default()
}
