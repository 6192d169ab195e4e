//! PVGIS's hourly, monthly and typical-year data, as CSV or JSON, by the pages of those tools.
//!
//! Times are UTC. An hourly row is W/m² at or around its time, once a typical year's "irradiance
//! time offset" is added. `H(h)_m` is a month's kWh/m². Hourly data are always named for a plane,
//! as `G(i)` or its three parts, and are GHI only if that plane is fixed and level. An `Int` of
//! 1 marks a value as reconstructed.

use super::{clock_of, json, TILTED, UTC};
use crate::history::clock::day_from_parts;
use crate::history::rows::{by_line, place, Conventions, Rows};
use crate::history::{units::Scale, Label};
use crate::table::{position, Head};
use anyhow::{bail, Context, Result};
use parasol_base::time::{DateOrder, Stamp};
use serde_json::Value;

const FORMAT: &str = "PVGIS";
const FILLED: &str = "Int";
const MONTHLY: &str = "H(h)_m";

/// The names to add up, of those that the file `has`.
fn parts(has: impl Fn(&str) -> bool, is_level: bool) -> Result<&'static [&'static str]> {
    let on_a_plane: [&[&str]; 2] = [&["G(i)"], &["Gb(i)", "Gd(i)", "Gr(i)"]];
    let level: [&[&str]; 3] = [&["G(h)"], &[MONTHLY], &["H(h)"]];
    let mut known = level.into_iter().chain(on_a_plane.into_iter().filter(|_| is_level));
    known.find(|names| names.iter().all(|name| has(name))).context(TILTED)
}

/// Applies what the names, and the offset in hours, say of the rows.
fn settle(mut rows: Rows, names: &[&str], is_typical: bool, offset: Option<f64>) -> Rows {
    let offset = offset.filter(|hours| hours.abs() <= 1.0);
    rows.shift(offset.map_or(0, |hours| (hours * 60.0).round() as i64 * 60));
    let is_hourly = names[0].starts_with('G');
    // Older typical years do not say where in the hour their instants are.
    let is_centred = is_hourly && (offset.is_some() || !is_typical);
    rows.conventions = Conventions {
        offset: UTC,
        label: Some(if is_centred { Label::Middle } else { Label::Start }),
        unit: Some(if is_hourly { Scale::W } else { Scale::KWH }),
        typical: is_typical || rows.conventions.typical,
        ..rows.conventions
    };
    rows
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let own = ["g(h)", "g(i)", "gb(i)", "h(h)", "h(h)_m", "h(i)_m", "h(i_opt)_m"];
    let Some(table) = head.table(|names| position(names, &own).is_some()) else { return Ok(None) };
    let is_fixed = !["axis", "tracking"].iter().any(|word| table.preamble.contains(word));
    let column = |name: &str| table.column(&[&name.to_lowercase()]);
    let is_level = is_fixed && table.number_after("slope") == Some(0.0);
    let names = parts(|name| column(name).is_some(), is_level)?;
    let values: Vec<_> = names.iter().filter_map(|name| column(name)).collect();
    let place = place(table.number_after("latitude"), table.number_after("longitude"));
    let conventions = Conventions { place, ..Conventions::default() };
    let clock = clock_of(&table)?;
    let mut rows = Rows::of_table(FORMAT, conventions, (&table, clock, &values), order)?;
    let flags = by_line(&table, &clock, &["int"])?;
    rows.mark_filled(FILLED, |row| flags.get(&row.line) == Some(&1.0));
    let is_typical = column("time(utc)").is_some();
    Ok(Some(settle(rows, names, is_typical, table.number_after("irradiance time offset"))))
}

pub fn read_json(json: &Value) -> Result<Option<Rows>> {
    let (Some(inputs), Some(outputs)) = (json.get("inputs"), json.get("outputs")) else {
        return Ok(None);
    };
    let entries =
        ["tmy_hourly", "hourly", "monthly"].iter().find_map(|key| outputs[key].as_array());
    let Some(entries @ [first, ..]) = entries.map(Vec::as_slice) else {
        bail!(
            "it is from PVGIS, but holds averages or a plant's output; download \
             hourly or monthly radiation"
        )
    };
    let is_level = json::number(&inputs["mounting_system"]["fixed"]["slope"]["value"])
        .is_ok_and(|slope| slope == 0.0);
    let names = parts(|name| first.get(name).is_some(), is_level)?;
    let row = |entry: &Value| {
        let stamp = match entry.get("time").or(entry.get("time(UTC)")) {
            Some(time) => json::stamp(time)?,
            None => {
                let (year, month) = (json::number(&entry["year"])?, json::number(&entry["month"])?);
                let local =
                    day_from_parts(year, Some(month), 1.0).context("an entry has no date")?;
                Stamp { local, offset: None }
            }
        };
        Ok(json::row(
            stamp,
            names.iter().map(|name| json::number(&entry[name])).sum::<Result<_>>()?,
        ))
    };
    let location = |key: &str| inputs["location"][key].as_f64();
    let place = place(location("latitude"), location("longitude"));
    let conventions = Conventions { place, ..Conventions::default() };
    let rows = Rows::new(FORMAT, conventions, entries.iter().map(row))?;
    let mut rows = Rows { are_months: names == [MONTHLY], ..rows };
    let mut flags = entries.iter().map(|entry| entry[FILLED].as_f64() == Some(1.0));
    rows.mark_filled(FILLED, |_| flags.next() == Some(true));
    let is_typical = outputs.get("tmy_hourly").is_some();
    Ok(Some(settle(rows, names, is_typical, location("irradiance_time_offset"))))
}
