//! The CAMS radiation service, plain or verbose, by its files' own header; and pvlib's export of
//! it.
//!
//! `Observation period` gives each row's start and end, in universal or true solar time. `GHI` is
//! the period's Wh/m², with `nan` for missing. McClear's files have only a clear sky's.
//!
//! `Reliability` is the share of a period's minutes whose clouds were seen, and not interpolated.
//! They cannot be seen under a low sun, so every dawn and dusk has less, and that is no fault.
//!
//! pvlib drops the header, and turns the values to mean W/m² unless it is asked not to, under the
//! same names. The sunlight above the atmosphere shows which it did.

use super::{clock_of, UTC};
use crate::history::clock::{hours_ahead, Clock};
use crate::history::rows::{by_line, place, Conventions, Rows};
use crate::history::{quantity::ghi_column, units::unit_in, units::Scale, Label};
use crate::table::{Head, Table};
use anyhow::Result;
use parasol_base::time::{DateOrder, DAY};

const PERIOD: &str = "observation period";
/// Just over the most that arrives above the atmosphere, in W/m².
const MOST_W: f64 = 1420.0;
/// A row with less `Reliability` than this counts as filled in.
const RELIABLE: f64 = 0.75;
/// The sun is low while less than this arrives above the atmosphere, in W/m².
const LOW_SUN_W: f64 = 150.0;

fn step_of(rows: &Rows) -> i64 {
    let spaces = rows.rows.array_windows().map(|[a, b]| (b.stamp.local - a.stamp.local).abs());
    spaces.filter(|space| *space > 0).min().unwrap_or(3600)
}

fn mark_filled(rows: &mut Rows, table: &Table, clock: &Clock) -> Result<()> {
    let reliability = by_line(table, clock, &["reliability"])?;
    let step = step_of(rows);
    let above = by_line(table, clock, if step < DAY { &["toa", "ghi_extra"] } else { &[] })?;
    let unit = rows.conventions.unit.unwrap_or(Scale::WH);
    let low = LOW_SUN_W * step as f64 / 3.6e6 / unit.kwh_per_m2(1.0, step);
    rows.mark_filled("Reliability", |row| {
        reliability.get(&row.line).is_some_and(|it| *it < RELIABLE)
            && !above.get(&row.line).is_some_and(|it| *it < low)
    });
    Ok(())
}

/// `None` where a dark season's W/m² and a bright one's Wh/m² look alike.
fn unit_of_export(table: &Table, time: usize, rows: &Rows) -> Result<Option<Scale>> {
    let hours = step_of(rows) as f64 / 3600.0;
    let peak = |names: &[&str]| {
        let values = table.column(names).map(|column| table.columns(&[time, column])?.numbers(1));
        anyhow::Ok(values.transpose()?.and_then(|values| values.into_iter().reduce(f64::max)))
    };
    // The beam is strong even from a low sun.
    let (above, beam) = (peak(&["ghi_extra", "toa"])?, peak(&["dni_clear", "clear sky bni"])?);
    Ok(match above.into_iter().chain(beam).reduce(f64::max) {
        Some(peak) if hours >= 1.0 && peak > MOST_W => Some(Scale::WH),
        Some(peak) if hours < 1.0 && peak <= MOST_W * hours => beam.map(|_| Scale::WH),
        _ => Some(Scale::W),
    })
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let table = head.table_with(&[PERIOD]).or_else(|| head.table_with(&["ghi_extra", "ghi_clear"]));
    let Some(table) = table else { return Ok(None) };
    let (period, ghi) = (table.column(&[PERIOD]), ghi_column(&table)?);
    let clock = period.map_or_else(|| clock_of(&table), |column| Ok(Clock::text(column)))?;
    let place =
        place(table.number_after("north, iso 19115"), table.number_after("east, iso 19115"));
    let is_solar = table.preamble.contains("solar time");
    let is_export =
        table.column(&["ghi_extra"]).is_some() || table.names[0].is_empty() && period != Some(0);
    let conventions = Conventions {
        offset: UTC.filter(|_| table.preamble.contains("universal time") && !is_solar),
        usual_offset: match is_solar {
            true => place.and_then(|[_, longitude]| hours_ahead(longitude / 15.0)),
            false => UTC.filter(|_| is_export),
        },
        label: Some(Label::Start),
        needs_unit: true,
        place,
        ..Conventions::default()
    };
    let mut rows = Rows::of_table("CAMS", conventions, (&table, clock, &[ghi]), order)?;
    rows.conventions.unit = match unit_in(&table.names[ghi])? {
        None if is_export => unit_of_export(&table, clock.columns()[0], &rows)?,
        said => said.or(Some(Scale::WH)),
    };
    mark_filled(&mut rows, &table, &clock)?;
    Ok(Some(rows))
}
