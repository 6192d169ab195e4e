//! What a download holds: NetCDF, or several in the Climate Data Store's zip or CM SAF's tar.

use super::source::Source;
use anyhow::{bail, ensure, Result};
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

/// The most that one archive may unpack to.
const MAX_UNPACKED_GIB: u64 = 32;
const ENDINGS: [&str; 8] = ["nc", "nc4", "netcdf", "cdf", "zip", "tar", "grib", "grb"];

enum Kind {
    NetCdf,
    Zip,
    Tar,
    Grib,
    Gzip,
}

/// By its first bytes, since the Climate Data Store's client saves a zip under any name.
fn kind(file: &File) -> Option<Kind> {
    let has = |at: u64, mark: &[u8]| {
        let mut bytes = vec![0; mark.len()];
        file.read_exact_at(&mut bytes, at).is_ok() && bytes == mark
    };
    let marks: [(u64, &[u8], _); 8] = [
        (0, b"CDF\x01", Kind::NetCdf),
        (0, b"CDF\x02", Kind::NetCdf),
        (0, b"CDF\x05", Kind::NetCdf),
        (0, b"\x89HDF", Kind::NetCdf),
        (0, b"PK\x03\x04", Kind::Zip),
        (0, b"GRIB", Kind::Grib),
        (0, b"\x1f\x8b", Kind::Gzip),
        (257, b"ustar", Kind::Tar),
    ];
    marks.into_iter().find(|(at, mark, _)| has(*at, mark)).map(|(.., kind)| kind)
}

fn has_ending(name: &Path, endings: &[&str]) -> bool {
    name.extension().is_some_and(|end| endings.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

/// Whether a file is meant as a region's data, by its name or its first bytes.
pub fn is_regional(path: &Path) -> bool {
    let is_meant =
        |kind| !matches!(kind, Kind::Gzip) || has_ending(&path.with_extension(""), &ENDINGS);
    has_ending(path, &ENDINGS)
        || path.is_file() && File::open(path).is_ok_and(|it| kind(&it).is_some_and(is_meant))
}

fn is_data(name: &str) -> bool {
    let name = Path::new(name);
    has_ending(name, &ENDINGS[..4])
        && !name.file_name().unwrap_or_default().to_string_lossy().starts_with('.')
}

fn in_zip(file: File, whole: &Source) -> Result<Vec<Source>> {
    let (mut zip, mut sources) = (zip::ZipArchive::new(file)?, Vec::new());
    let mut room = MAX_UNPACKED_GIB << 30;
    for at in 0..zip.len() {
        let member = zip.by_index(at)?;
        let (name, size) = (member.name()?.to_string(), member.size());
        if !is_data(&name) {
            continue;
        }
        ensure!(size <= room, "it unpacks to over {MAX_UNPACKED_GIB} GiB; unpack it first");
        room -= size;
        let stored =
            member.data_start().filter(|_| member.compression() == zip::CompressionMethod::Stored);
        // Read to its end either way, which checks its checksum.
        let mut member = member.take(size + 1);
        let (copied, unpacked) = match stored {
            Some(_) => (std::io::copy(&mut member, &mut std::io::sink())?, None),
            None => {
                let mut copy = tempfile::tempfile()?;
                (std::io::copy(&mut member, &mut copy)?, Some(Arc::new(copy)))
            }
        };
        ensure!(copied == size, "it is truncated or corrupted");
        let bytes = stored.unwrap_or(0)..stored.unwrap_or(0) + size;
        sources.push(Source { member: Some(name), unpacked, bytes, ..whole.clone() });
    }
    Ok(sources)
}

fn in_tar(file: File, whole: &Source) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for member in tar::Archive::new(file).entries_with_seek()? {
        let member = member?;
        let (name, start) = (member.path()?.display().to_string(), member.raw_file_position());
        let bytes = start..start.saturating_add(member.size());
        ensure!(bytes.end <= whole.bytes.end, "it is truncated");
        if member.header().entry_type().is_file() && is_data(&name) {
            sources.push(Source { member: Some(name), bytes, ..whole.clone() });
        }
    }
    Ok(sources)
}

pub(super) fn sources(path: &Path) -> Result<Vec<Source>> {
    let file = File::open(path)?;
    let (bytes, made) = (0..file.metadata()?.len(), parasol_files::series::made(path));
    let whole = Source { path: path.into(), member: None, unpacked: None, bytes, made };
    let sources = match kind(&file) {
        Some(Kind::Zip) => in_zip(file, &whole)?,
        Some(Kind::Tar) => in_tar(file, &whole)?,
        Some(Kind::Grib) => bail!("it is GRIB; download it as NetCDF"),
        Some(Kind::Gzip) => bail!("it is compressed with gzip; unpack it first"),
        Some(Kind::NetCdf) | None => vec![whole],
    };
    ensure!(!sources.is_empty(), "it is an archive with no NetCDF file in it; unpack it first");
    Ok(sources)
}
