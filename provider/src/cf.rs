//! Times as the CF conventions write them, in NetCDF and in Zarr.

use anyhow::{Context, Result};
use parasol_base::time::parse_stamp;

/// A number in CF's units, such as `days since 2025-04-05`, as Unix seconds.
pub fn in_unix_seconds(value: f64, units: &str) -> Result<f64> {
    let convert = || {
        let lower = units.to_lowercase();
        let (unit, origin) = lower.split_once(" since ")?;
        let seconds = match unit.trim().trim_end_matches('s') {
            "day" | "d" => 86_400.0,
            "hour" | "hr" | "h" => 3600.0,
            "minute" | "min" => 60.0,
            "second" | "sec" | "" => 1.0,
            "millisecond" => 1e-3,
            "microsecond" => 1e-6,
            "nanosecond" => 1e-9,
            _ => return None,
        };
        Some(moment(origin)? + value * seconds)
    };
    convert().with_context(|| {
        let units: String = units.chars().take(60).collect();
        format!("its time is in {units:?}, which is not a unit since a date")
    })
}

/// An ISO time, in UTC unless it says otherwise, as Unix seconds.
pub fn moment(text: &str) -> Option<f64> {
    let stamp = parse_stamp(text)?;
    let digits =
        text.split_once('.').and_then(|(_, rest)| rest.split(|c: char| !c.is_ascii_digit()).next());
    let fraction = digits.and_then(|digits| format!("0.{digits}").parse().ok()).unwrap_or(0.0);
    Some((stamp.local - i64::from(stamp.offset.unwrap_or_default().seconds)) as f64 + fraction)
}

pub fn is_usual_calendar(name: Option<String>) -> bool {
    name.is_none_or(|name| name == "standard" || name.ends_with("gregorian"))
}
