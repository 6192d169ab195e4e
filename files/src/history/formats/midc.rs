//! NREL's Measurement and Instrumentation Data Center, as its daily, hourly and raw files show it.
//!
//! The column of times is named for the station's standard time, such as `MST`. Dates are month
//! first, or a year and its day. `HOUR-MST` labels ends. Units are in the names, and −7999 is
//! missing. A station may have several pyranometers; the first that works is read.

use crate::history::clock::{hours_ahead, Calendar, Clock};
use crate::history::rows::{Conventions, Rows};
use crate::history::{quantity::ghi_columns, units::unit_in, Label};
use crate::table::Head;
use anyhow::{Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::{DateOrder, UtcOffset};

const ZONES: [(&str, f64); 7] = [
    ("ast", -4.0),
    ("est", -5.0),
    ("cst", -6.0),
    ("mst", -7.0),
    ("pst", -8.0),
    ("akst", -9.0),
    ("hst", -10.0),
];
/// The most pyranometers that are tried.
const MOST_TRIED: usize = 4;

fn zone(name: &str) -> Option<UtcOffset> {
    let name =
        name.strip_prefix("hour").map_or(name, |rest| rest.trim_start_matches(['-', ' ', '_']));
    hours_ahead(ZONES.iter().find(|(known, _)| *known == name)?.1)
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let columns_in = |names: &[String]| {
        let day = names.iter().position(|name| name.starts_with("date") || name == "doy");
        let time = names.iter().position(|name| zone(name).is_some());
        day.zip(time).filter(|_| names.iter().any(|name| name.contains('[')))
    };
    let table = head.table(|names| columns_in(names).is_some());
    let Some(((day, time), mut table)) =
        table.and_then(|table| Some((columns_in(&table.names)?, table)))
    else {
        return Ok(None);
    };
    let is_raw = table.names[day] == "doy";
    // Raw files outgrow their header when a station gains an instrument.
    table.is_ragged = is_raw;
    let calendar = match is_raw {
        true => Calendar::Parts { year: table.column(&["year"]), month: None, day: Some(day) },
        false => Calendar::Text(day),
    };
    let (clock, time) = (Clock { calendar, hour: Some(time), minute: None }, &table.names[time]);
    let read = |ghi: usize| {
        let conventions = Conventions {
            offset: zone(time),
            label: time.starts_with("hour").then_some(Label::End),
            unit: unit_in(&table.names[ghi])?,
            ..Conventions::default()
        };
        let order = order.or(Some(DateOrder::MonthFirst));
        Rows::of_table("MIDC", conventions, (&table, clock, &[ghi]), order)
    };
    let (columns, mut best) = (ghi_columns(&table)?, None::<(usize, usize, Rows)>);
    for ghi in columns.iter().copied().take(MOST_TRIED) {
        let rows = read(ghi)?;
        let working = rows.rows.iter().filter(|row| row.value > -99.0).count();
        if best.as_ref().is_none_or(|(most, ..)| working > most + rows.rows.len() / 100) {
            best = Some((working, ghi, rows));
        }
    }
    let (_, ghi, mut rows) = best.context("it has no column of global horizontal irradiance")?;
    if columns.len() > 1 {
        let (count, name) = (columns.len(), quoted(&table.names[ghi]));
        rows.warnings.push(format!("of its {count} columns of global irradiance, {name} is read"));
    }
    Ok(Some(rows))
}
