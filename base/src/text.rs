//! Bytes to text: the one place where size limits and encodings are handled.

use anyhow::{anyhow, ensure, Context, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8, WINDOWS_1252};
use serde::de::DeserializeOwned;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The largest table or document, in MiB.
pub const MAX_FILE_MIB: u64 = 256;
/// The largest file of settings, in MiB.
pub const MAX_SETTINGS_MIB: u64 = 1;

/// Reads a file, refusing one past the limit without reading it.
pub fn read_bytes(path: &Path, limit_mib: u64) -> Result<Vec<u8>> {
    let read = || {
        let (file, limit) = (std::fs::File::open(path)?, limit_mib << 20);
        // A pipe has no size, so the reading is limited too.
        let size =
            file.metadata().map(|about| if about.is_file() { about.len() } else { limit })?;
        let mut bytes = Vec::with_capacity(size.min(limit) as usize + 1);
        let fits = size <= limit && file.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit;
        ensure!(fits, "it is over the limit of {limit_mib} MiB");
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and ends every line with `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let zeros = |first: usize| {
        bytes.iter().take(200).skip(first).step_by(2).filter(|byte| **byte == 0).count()
    };
    let is_wide = |first: usize| zeros(first) * 3 > bytes.len().min(200);
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if is_wide(1) => UTF_16LE,
        None if is_wide(0) => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    ensure!(!text.contains('\0'), "it is not a text file; save it as CSV or plain text");
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let mut lines = text.split('\r');
    let mut decoded = String::with_capacity(text.len());
    decoded.extend(lines.next());
    decoded.extend(lines.flat_map(|line| ["\n", line.strip_prefix('\n').unwrap_or(line)]));
    Ok(decoded)
}

/// Reads a text file and parses it, naming the file in any error.
pub fn read_with<T>(
    path: &Path,
    limit_mib: u64,
    parse: impl FnOnce(&str) -> Result<T>,
) -> Result<T> {
    let text = decode(&zeroize::Zeroizing::new(read_bytes(path, limit_mib)?));
    let parsed = text.and_then(|text| parse(&zeroize::Zeroizing::new(text)));
    parsed.with_context(|| format!("cannot read {}", path.display()))
}

fn with_lowercase_keys(value: toml::Value) -> Result<toml::Value> {
    Ok(match value {
        toml::Value::Table(table) => {
            let mut lowered = toml::Table::new();
            for (key, value) in table {
                let earlier = lowered
                    .insert(key.to_lowercase().replace('-', "_"), with_lowercase_keys(value)?);
                ensure!(earlier.is_none(), "`{key}` is given twice");
            }
            lowered.into()
        }
        toml::Value::Array(items) => {
            items.into_iter().map(with_lowercase_keys).collect::<Result<Vec<_>>>()?.into()
        }
        toml::Value::Datetime(date) => date.to_string().into(),
        other => other,
    })
}

/// Parses TOML, with keys in any letter case and dates as text.
pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    // The parser's own report quotes the line, which may hold a site.
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start).min(text.len())];
        anyhow!(
            "line {} is not TOML: {} (numbers take a decimal point, text takes straight quotes, and a title starts with #)",
            before.iter().filter(|byte| **byte == b'\n').count() + 1,
            error.message().replace('\n', "; ")
        )
    })?;
    with_lowercase_keys(table.into())?
        .try_into()
        .map_err(|error| anyhow!("{}", error.to_string().trim().replace('\n', " ")))
}

/// Reads a TOML file.
pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    read_with(path, MAX_SETTINGS_MIB, parse_toml)
}

/// A path that is written inside `file`, which is relative to that file's folder.
pub fn beside(file: &Path, path: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

/// A cell or a name, cut short and quoted for a message.
#[doc(hidden)]
pub fn quoted(cell: &str) -> String {
    format!("{:?}", cell.chars().take(60).collect::<String>())
}
