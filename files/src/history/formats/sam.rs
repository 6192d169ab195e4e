//! The System Advisor Model's CSV, by its help pages, and every NSRDB download, which uses it.
//!
//! Two lines of names and values give the place and `Time Zone`, which is that of the rows. With a
//! `Minute` column a row is an instant, and without one it is the hour that begins then. Values are
//! W/m² unless a row of units says otherwise.

use super::clock_of;
use crate::history::clock::hours_ahead;
use crate::history::rows::{place, Conventions, Rows};
use crate::history::units::{unit_in, Scale};
use crate::history::{quantity::ghi_column, Label};
use crate::table::{number, Head};
use anyhow::Result;
use parasol_base::time::DateOrder;

const LATITUDE: [&str; 2] = ["latitude", "lat"];
const ZONE: [&str; 3] = ["time zone", "timezone", "tz"];

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let has =
        |names: &[String], known: [&str; 2]| names.iter().any(|name| known.contains(&&name[..]));
    let table = head.table(|names| has(names, ["month", "mo"]) && has(names, ["hour", "hr"]));
    let Some(table) =
        table.filter(|table| table.field(&LATITUDE).and(table.field(&ZONE)).is_some())
    else {
        return Ok(None);
    };
    let field = |known: &[&str]| number(&table.field(known)?);
    let ghi = table.column(&["ghi", "gh", "global"]).map_or_else(|| ghi_column(&table), Ok)?;
    let under = table.top().0.first().and_then(|units| units.get(ghi).cloned());
    let unit = under.or(table.field(&["ghi units"])).unwrap_or_else(|| table.names[ghi].clone());
    let (clock, source) = (clock_of(&table)?, table.field(&["source"]).unwrap_or_default());
    let conventions = Conventions {
        offset: field(&ZONE).and_then(hours_ahead),
        label: clock.minute.map(|_| Label::Middle),
        unit: unit_in(&unit)?.or(Some(Scale::W)),
        typical: ["tmy", "iwec", "typical"].iter().any(|name| source.contains(name)),
        place: place(field(&LATITUDE), field(&["longitude", "lon", "long", "lng"])),
        ..Conventions::default()
    };
    let is_nsrdb = source.contains("nsrdb") || table.field(&["local time zone"]).is_some();
    let format = if is_nsrdb { "NSRDB" } else { "SAM" };
    let mut rows = Rows::of_table(format, conventions, (&table, clock, &[ghi]), order)?;
    rows.conventions.label.get_or_insert(Label::Start);
    Ok(Some(rows))
}
