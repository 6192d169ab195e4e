//! Solargis's time series and typical years, by its guide to the data format.
//!
//! Comments give the place, the "time reference", which is usually UTC, and each column's unit.
//! Dates are day first. Times are centres, cut to the minute, unless the comment on `Time` says
//! otherwise. A typical year has the day of the year for a date. −9 is missing.

use super::{clock_of, UTC};
use crate::history::clock::{label_in, zone_in};
use crate::history::rows::{place, Conventions, Rows};
use crate::history::{quantity::ghi_column, quantity::is_of_the_sun, units::unit_in, Label};
use crate::table::{position, Head, Table};
use anyhow::Result;
use parasol_base::time::DateOrder;

/// The comment on a column, which follows its name and a dash.
fn legend<'a>(table: &'a Table, name: &str) -> Option<&'a str> {
    let about = |line: &'a str| {
        line.trim_start_matches(['"', '#', ' ']).strip_prefix(name)?.strip_prefix(" - ")
    };
    table.preamble.lines().find_map(about)
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let is_header = |names: &[String]| {
        position(names, &["date", "day", "month", "year"]).is_some()
            && names.iter().any(|name| is_of_the_sun(name))
    };
    let table = head.table(is_header).filter(|table| {
        table.preamble.contains("file type: solargis")
            || legend(table, "ghi").is_some()
            || table.names.starts_with(&["day", "time", "ghi"].map(String::from))
    });
    let Some(table) = table else { return Ok(None) };
    let (ghi, time) = (ghi_column(&table)?, legend(&table, "time").unwrap_or(""));
    let name = &table.names[ghi];
    let unit = legend(&table, name).and_then(|legend| legend.split(['[', ']']).nth(1));
    let conventions = Conventions {
        offset: zone_in(time),
        usual_offset: UTC,
        label: label_in(time).or(Some(Label::Middle)),
        unit: unit_in(unit.unwrap_or(name))?,
        typical: table.preamble.contains("solargis_tmy"),
        place: place(table.number_after("latitude"), table.number_after("longitude")),
        ..Conventions::default()
    };
    let order = order.or(Some(DateOrder::DayFirst));
    let mut rows =
        Rows::of_table("Solargis", conventions, (&table, clock_of(&table)?, &[ghi]), order)?;
    let spaces = rows.rows.array_windows().map(|[a, b]| b.stamp.local - a.stamp.local);
    let has_odd_minutes = spaces.min().is_some_and(|step| step % 120 == 60);
    if has_odd_minutes && rows.rows.iter().all(|row| row.stamp.local.rem_euclid(300) == 120) {
        rows.shift(30);
    }
    Ok(Some(rows))
}
