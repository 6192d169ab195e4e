//! SolarAnywhere's own layout, by its page on file formats.
//!
//! The first line is TMY3's, and then says whether this is a typical year and how it is averaged.
//! Dates are month first, in local standard time, and label ends unless it says otherwise. Values
//! are mean W/m², with a blank or −999 for missing.

use super::{tmy3, UTC};
use crate::history::rows::{Conventions, Rows};
use crate::history::{clock::label_in, clock::Clock, quantity::ghi_column, units::unit_in};
use crate::table::Head;
use anyhow::Result;
use parasol_base::time::DateOrder;

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let is_time = |name: &String| name.starts_with("observationtime(");
    let Some(table) = head.table(|names| names.iter().any(is_time)) else { return Ok(None) };
    let (time, ghi) = (table.names.iter().position(is_time).unwrap_or(0), ghi_column(&table)?);
    let method = table.preamble.split_once("averaging method:");
    let station = tmy3::station(&table);
    let conventions = Conventions {
        offset: if table.names[time].contains("gmt") { UTC } else { station.offset },
        label: method.and_then(|(_, rest)| label_in(rest.split('/').next()?)).or(station.label),
        unit: unit_in(&table.names[ghi])?,
        typical: table.preamble.contains("type: typical"),
        ..station
    };
    let order = order.or(Some(DateOrder::MonthFirst));
    Rows::of_table("SolarAnywhere", conventions, (&table, Clock::text(time), &[ghi]), order)
        .map(Some)
}
