//! Open-Meteo, as CSV or JSON, by its API's documentation.
//!
//! `shortwave_radiation` is the mean W/m² up to its time, `_instant` is at its time, and `_sum` is
//! a day's MJ/m². Times are all at `utc_offset_seconds`, with no summer time, or in Unix seconds. A
//! file may hold several tables; the first with sunlight is read.

use super::{clock_of, json};
use crate::history::clock::hours_ahead;
use crate::history::rows::{place, Conventions, Rows};
use crate::history::units::{unit_in, Scale};
use crate::history::Label;
use crate::table::{key, number, position, Head, Table};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::{DateOrder, DAY};
use serde_json::Value;

const FORMAT: &str = "Open-Meteo";
const GHI: &str = "shortwave_radiation";

fn is_variable(name: &str) -> bool {
    key(name).take(key(GHI).count()).eq(key(GHI))
}

/// The variable to read, by its place among `names`. Each model adds its name to the variable's.
fn choose(names: &[&str]) -> Result<Option<usize>> {
    let is_ghi = |at: &usize| is_variable(names[*at]) && !names[*at].contains("clear");
    let all: Vec<_> = (0..names.len()).filter(is_ghi).collect();
    let (instants, means): (Vec<_>, Vec<_>) =
        all.iter().partition(|at| names[**at].contains("instant"));
    match (if means.is_empty() { instants } else { means })[..] {
        [a, b, ..] => bail!(
            "both {} and {} could be the irradiance; download one model",
            quoted(names[a]),
            quoted(names[b])
        ),
        ref only => Ok(only.first().copied()),
    }
}

fn settle(
    mut rows: Rows,
    name: &str,
    unit: &str,
    field: impl Fn(&str) -> Option<f64>,
) -> Result<Rows> {
    let mut offset = field("utc_offset_seconds").and_then(|seconds| hours_ahead(seconds / 3600.0));
    let is_daily = name.contains("sum");
    if is_daily {
        // A Unix time, or a client's time in UTC, is that of the site's midnight.
        let ahead = offset.map_or(DAY / 2 + 3600, |offset| i64::from(offset.seconds) + 3600);
        for stamp in rows.rows.iter_mut().map(|row| &mut row.stamp) {
            stamp.local += if stamp.offset.take().is_some() { ahead } else { 0 };
        }
    } else if rows.rows.iter().all(|row| row.stamp.local % 3600 == 0) {
        // Hourly data are on UTC's hours, so in a zone such as +05:30 the minutes are not applied.
        offset.iter_mut().for_each(|offset| offset.seconds -= offset.seconds % 3600);
    }
    rows.conventions = Conventions {
        offset,
        label: Some(match (is_daily, name.contains("instant")) {
            (true, _) => Label::Start,
            (_, true) => Label::Middle,
            _ => Label::End,
        }),
        unit: unit_in(unit)?.or(Some(if is_daily { Scale::MJ } else { Scale::W })),
        place: place(field("latitude"), field("longitude")),
        ..Conventions::default()
    };
    Ok(rows)
}

fn read_table(
    table: &Table,
    order: Option<DateOrder>,
    field: impl Fn(&str) -> Option<f64>,
) -> Result<Option<Rows>> {
    let names: Vec<_> = table.names.iter().map(String::as_str).collect();
    let Some(ghi) = choose(&names)? else { return Ok(None) };
    let columns = (table, clock_of(table)?, &[ghi][..]);
    let rows = Rows::of_table(FORMAT, Conventions::default(), columns, order)?;
    // Days and months under this name are someone's own table.
    let is_in_days = rows.rows.iter().all(|row| row.stamp.local % DAY == 0);
    if is_in_days && !names[ghi].contains("sum") {
        return Ok(None);
    }
    settle(rows, names[ghi], names[ghi], field).map(Some)
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some(place) = head.table_with(&["utc_offset_seconds"]) else {
        // A client library's export has the variables and no place.
        let table = head.table(|names| names.iter().any(|name| is_variable(name)));
        return table.map_or(Ok(None), |table| read_table(&table, order, |_| None));
    };
    let first = place.top().1;
    let field = |key: &str| number(first.get(place.column(&[key])?)?);
    for table in place.following(|names| position(names, &["time"]).is_some()) {
        // The current weather is a table of one row.
        if table.has_rows(2) {
            if let Some(rows) = read_table(&table, order, field)? {
                return Ok(Some(rows));
            }
        }
    }
    bail!("it is from Open-Meteo, and lacks the variable {GHI}")
}

pub fn read_json(json: &Value) -> Result<Option<Rows>> {
    ensure!(json[1].get("utc_offset_seconds").is_none(), "it holds several places; download one");
    let json = json.get(0).unwrap_or(json);
    if json.get("utc_offset_seconds").is_none() {
        return Ok(None);
    }
    for part in ["minutely_15", "hourly", "daily"] {
        let Some(table) = json[part].as_object() else { continue };
        let names: Vec<_> = table.keys().map(String::as_str).collect();
        let Some(name) = choose(&names)?.map(|at| names[at]) else { continue };
        let lists = json[part]["time"].as_array().zip(table[name].as_array());
        let lists = lists.filter(|(times, values)| times.len() == values.len());
        let (times, values) = lists.context("its times and its values differ in number")?;
        let row = |(time, value)| Ok(json::row(json::stamp(time)?, json::number(value)?));
        let rows = Rows::new(FORMAT, Conventions::default(), times.iter().zip(values).map(row))?;
        let unit = json[format!("{part}_units")][name].as_str().unwrap_or("").to_lowercase();
        return settle(rows, name, &unit, |key| json[key].as_f64()).map(Some);
    }
    bail!("it is from Open-Meteo, and lacks the variable {GHI}")
}
