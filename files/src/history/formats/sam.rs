//! The System Advisor Model's CSV, by its help pages, and every NSRDB download, which uses it.
//!
//! Two lines of names and values give the place and `Time Zone`, which is that of the rows. With a
//! `Minute` column a row is an instant, and without one it is the hour that begins then. Values are
//! W/m² unless a row of units says otherwise.
//!
//! NSRDB's `Fill Flag` is a code, by the variables' table in NREL/nsrdb: 1 to 4 for clouds that
//! were copied from other times, 5 and 6 for sunlight that was replaced, and 7 for clouds that a
//! model read from that same image. Only that last was observed. Where several scans make a row, it
//! is instead the percentage of them with any code, which is high at every dawn and dusk.

use super::clock_of;
use crate::history::clock::{hours_ahead, Clock};
use crate::history::rows::{by_line, place, Conventions, Rows};
use crate::history::units::{unit_in, Scale};
use crate::history::{quantity::ghi_column, Label};
use crate::table::{number, Head, Table};
use anyhow::Result;
use parasol_base::time::DateOrder;

const LATITUDE: [&str; 2] = ["latitude", "lat"];
const ZONE: [&str; 3] = ["time zone", "timezone", "tz"];
const LAST_CODE: f64 = 7.0;
const LOW_SUN_ZENITH_DEG: f64 = 80.0;

fn mark_filled(rows: &mut Rows, table: &Table, clock: &Clock) -> Result<()> {
    let flags = by_line(table, clock, &["fill flag", "fill_flag"])?;
    let are_shares = flags.values().any(|flag| *flag > LAST_CODE);
    let zenith = by_line(table, clock, if are_shares { &["solar zenith angle"] } else { &[] })?;
    rows.mark_filled("Fill Flag", |row| match flags.get(&row.line) {
        Some(share) if are_shares => {
            *share > 50.0 && zenith.get(&row.line).is_none_or(|it| *it < LOW_SUN_ZENITH_DEG)
        }
        code => code.is_some_and(|it| (1.0..LAST_CODE).contains(it)),
    });
    Ok(())
}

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
    mark_filled(&mut rows, &table, &clock)?;
    Ok(Some(rows))
}
