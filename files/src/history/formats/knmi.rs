//! KNMI's daily and hourly station data, by the legend in each file.
//!
//! Times are UT, and hours run from 1 to 24 and label ends. `Q` is the row's J/cm², and blank if
//! missing.

use super::UTC;
use crate::history::clock::Clock;
use crate::history::rows::{place, Conventions, Rows};
use crate::history::{units::Scale, Label};
use crate::table::{number, Head, Table};
use anyhow::{Context, Result};
use parasol_base::time::DateOrder;

/// The second is knmi-py's, whose times are starts.
const DATE: [&str; 2] = ["yyyymmdd", "yyyymmdd_hh"];

/// The place of the file's only station: its number, longitude and latitude, under their headings.
fn station(table: &Table) -> Option<[f64; 2]> {
    let mut lines = table.preamble.split_once("lat(north)")?.1.lines().skip(1).map(|line| {
        let mut fields = line.trim_start_matches('#').split_whitespace().skip(1).map(number);
        let longitude = fields.next()?;
        place(fields.next()?, longitude)
    });
    lines.next()?.filter(|_| lines.next().flatten().is_none())
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some((table, date)) = DATE.iter().find_map(|date| head.table_by(date, &["stn"])) else {
        return Ok(None);
    };
    let ghi = table.column(&["q"]).context("it is from KNMI, and lacks Q, the global radiation")?;
    let hour = table.column(&["hh", "h"]);
    let label = if hour.is_some() { Label::End } else { Label::Start };
    let conventions = Conventions {
        offset: UTC,
        place: station(&table),
        ..Conventions::fixed(label, Scale::J_PER_CM2)
    };
    let clock = Clock { hour, ..Clock::text(date) };
    Rows::of_table("KNMI", conventions, (&table, clock, &[ghi]), order).map(Some)
}
