//! What the readers of JSON share.

use crate::history::rows::Row;
use crate::table::is_blank;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::{parse_stamp, Stamp};
use serde_json::Value;

/// Parsed JSON takes many times its file's size.
const MAX_JSON_MIB: usize = 64;

/// `None` unless the text begins as JSON does.
pub fn parse(text: &str) -> Result<Option<Value>> {
    let inner = text.trim_start_matches(|c: char| c.is_whitespace() || c == '[');
    if !inner.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}'])) {
        return Ok(None);
    }
    ensure!(
        text.len() <= MAX_JSON_MIB << 20,
        "it is over the limit of {MAX_JSON_MIB} MiB for JSON; download it as CSV"
    );
    serde_json::from_str(text).context("it is not valid JSON; is the file truncated?")
}

/// A number, which is NaN if null or absent.
pub fn number(value: &Value) -> Result<f64> {
    match value.as_f64().or_else(|| crate::table::number(value.as_str()?)) {
        Some(number) => Ok(number),
        None if value.is_null() || value.as_str().is_some_and(is_blank) => Ok(f64::NAN),
        None => bail!("it has {} where a number should be", quoted(&value.to_string())),
    }
}

/// A time in text or in Unix seconds.
pub fn stamp(time: &Value) -> Result<Stamp> {
    let text = time.as_str().map_or_else(|| time.to_string(), str::to_owned);
    parse_stamp(&text).with_context(|| format!("it has {} where a time should be", quoted(&text)))
}

pub fn row(stamp: Stamp, value: f64) -> Row {
    Row { stamp, value, line: 0 }
}
