//! NREL's third typical years, and SolarAnywhere's records in the same layout.
//!
//! The first line gives the zone of local standard time and the place. Dates are month first, and
//! times label ends. Values are mean W/m², with −9900 for missing.

use super::clock_of;
use crate::history::clock::hours_ahead;
use crate::history::rows::{place, Conventions, Rows};
use crate::history::{quantity::ghi_column, units::unit_in, Label};
use crate::table::{number, Head, Table};
use anyhow::Result;
use parasol_base::time::DateOrder;

/// What the line above the header says: number, name, state, zone, latitude and longitude.
pub fn station(table: &Table) -> Conventions {
    let station = table.above().into_iter().rfind(|cells| cells.len() > 5).unwrap_or_default();
    let field = |index: usize| number(station.get(index)?);
    Conventions {
        offset: field(3).and_then(hours_ahead),
        label: Some(Label::End),
        place: place(field(4), field(5)),
        ..Conventions::default()
    }
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some(table) = head.table_with(&["date (mm/dd/yyyy)", "time (hh:mm)"]) else {
        return Ok(None);
    };
    let ghi = ghi_column(&table)?;
    let conventions = Conventions {
        unit: unit_in(&table.names[ghi])?,
        typical: !table.preamble.contains("type: timeseries"),
        ..station(&table)
    };
    let order = order.or(Some(DateOrder::MonthFirst));
    Rows::of_table("TMY3", conventions, (&table, clock_of(&table)?, &[ghi]), order).map(Some)
}
