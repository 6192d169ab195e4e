//! EnergyPlus weather files, by the data dictionary in EnergyPlus's "Auxiliary Programs".
//!
//! `LOCATION` gives the place and the zone of local standard time. Rows follow `DATA PERIODS`.
//! Hours run from 1 to 24 and label ends; the minute counts only where an hour has several rows.
//! The 14th field is the hour's Wh/m², and so its mean W/m², with 9999 for missing.

use crate::history::clock::{day_from_parts, hours_ahead, seconds_from_parts};
use crate::history::rows::{place, Conventions, Row, Rows};
use crate::history::{units::Scale, Label};
use crate::table::{number, Head};
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, Stamp};

/// Sources of typical years, some of which give every month the same year.
const TYPICAL: [&str; 8] = ["tmy", "iwec", "cwec", "typical", "swera", "rmy", "cswd", "ishrae"];

pub fn read(head: &Head, _: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some(mut table) = head.table(|names| names[0] == "data periods") else { return Ok(None) };
    table.is_ragged = true;
    let location = table.above().into_iter().find(|cells| cells[0] == "location");
    let location = location.context("it is an EPW file with no LOCATION line")?;
    let field = |index: usize| number(location.get(index)?);
    let per_hour = table.names.get(2).and_then(|count| number(count)).filter(|count| *count >= 1.0);
    let step_minutes = 60.0 / per_hour.unwrap_or(1.0);

    let columns = table.columns(&[0, 1, 2, 3, 4, 13])?;
    let parts = (0..6).map(|column| columns.numbers(column)).collect::<Result<Vec<_>>>()?;
    let is_undated =
        parts[0].iter().any(|year| year.fract() == 0.0 && !(1900.0..2200.0).contains(year));
    let row = |(row, line): (usize, &usize)| {
        let [year, month, day, hour, minute, value] = std::array::from_fn(|part| parts[part][row]);
        let minute = match minute {
            _ if step_minutes == 60.0 => 60.0,
            // Some writers count the minute from the row's start.
            _ if parts[4][0] == 0.0 => minute + step_minutes,
            0.0 => 60.0,
            _ => minute,
        };
        let day = day_from_parts(if is_undated { 2000.0 } else { year }, Some(month), day);
        let time = day.zip(seconds_from_parts(hour - 1.0, minute));
        let (day, seconds) =
            time.with_context(|| format!("line {line} has no valid date and hour"))?;
        let value = if value == 9999.0 { f64::NAN } else { value };
        Ok(Row { stamp: Stamp { local: day + seconds, offset: None }, value, line: *line })
    };
    let source = location.get(4).map_or("", String::as_str);
    let conventions = Conventions {
        offset: field(8).and_then(hours_ahead),
        typical: is_undated || TYPICAL.iter().any(|name| source.contains(name)),
        place: place(field(6), field(7)),
        ..Conventions::fixed(Label::End, Scale::W)
    };
    let mut rows = Rows::new("EPW", conventions, columns.lines.iter().enumerate().map(row))?;
    // PVGIS writes UTC whatever the zone says, and instants that are this far from the hour's end.
    if let Some(hours) = table.number_after("irradiance time offset").filter(|it| it.abs() <= 1.0) {
        rows.shift((hours * 60.0).round() as i64 * 60 + 1800);
        rows.conventions.offset = super::UTC;
    }
    Ok(Some(rows))
}
