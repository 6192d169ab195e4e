//! What publishers of wind data mean by their columns and their times.

use super::SpeedUnit;
use crate::history::clock::{hours_ahead, label_in, zone_in, Clock};
use crate::history::rows::Conventions;
use crate::history::Label;
use crate::table::{number, position, Table};
use parasol_base::time::UtcOffset;

const UTC: Option<UtcOffset> = Some(UtcOffset { seconds: 0 });
const M_PER_S: Option<SpeedUnit> = Some(SpeedUnit::MetresPerSecond);

/// What a file's publisher leaves out of its columns' names.
#[derive(Clone, Copy)]
pub struct Source {
    pub format: &'static str,
    pub conventions: Conventions,
    pub unit: Option<SpeedUnit>,
    pub height_m: Option<f64>,
}

fn has(names: &[String], name: &str) -> bool {
    position(names, &[name]).is_some()
}

/// The mean speed of a weather service that names its columns by codes.
pub fn coded_column(names: &[String]) -> Option<usize> {
    let knmi = position(names, &["fh", "fg"]).filter(|_| has(names, "yyyymmdd"));
    knmi.or(position(names, &["f", "ff_10", "fm"]).filter(|_| has(names, "mess_datum")))
}

/// The columns that give the time. In KNMI's, `DD` is the wind's direction and no day.
pub fn clock(table: &Table) -> Option<Clock> {
    match table.column(&["yyyymmdd"]).filter(|_| coded_column(&table.names).is_some()) {
        Some(date) => Some(Clock { hour: table.column(&["hh"]), ..Clock::text(date) }),
        None => table.column(&["mess_datum"]).map(Clock::text).or_else(|| Clock::find(table)),
    }
}

/// A file of no known publisher says all in its names, or on a line above them.
fn plain(table: &Table, clock: &Clock) -> Source {
    let names = || clock.columns().into_iter().map(|column| &table.names[column]);
    let mut above = table.preamble.lines().filter(|line| line.contains("zone"));
    let conventions = Conventions {
        offset: names().find_map(|name| zone_in(name)).or_else(|| above.find_map(zone_in)),
        label: names().find_map(|name| label_in(name)),
        ..Conventions::default()
    };
    Source { format: "CSV", conventions, unit: None, height_m: None }
}

pub fn recognise(table: &Table, clock: &Clock) -> Source {
    let (plain, names, title) = (plain(table, clock), &table.names, &table.preamble);
    let with = |format, unit, offset: Option<UtcOffset>, label: Option<Label>| {
        let conventions = Conventions { offset, label, ..Conventions::default() };
        Source { format, conventions, unit, height_m: None }
    };
    if let Some(seconds) = table.field(&["utc_offset_seconds"]) {
        with("Open-Meteo", None, number(&seconds).and_then(|it| hours_ahead(it / 3600.0)), None)
    } else if title.contains("-begin header-") {
        let mut source = with("NASA POWER", M_PER_S, UTC.filter(|_| title.contains("utc")), None);
        // Its "LST" is whole hours, by bands of 15° of longitude.
        let longitude = table.number_after("longitude").filter(|_| title.contains("lst"));
        source.conventions.usual_offset = longitude.and_then(|it| hours_ahead((it / 15.0).round()));
        source
    } else if let Some(hours) = table.number_after("data timezone") {
        with("WIND Toolkit", None, hours_ahead(hours), None)
    } else if title.contains("renewables.ninja") {
        Source {
            height_m: table.number_after("\"height\""),
            ..with("Renewables.ninja", M_PER_S, UTC, None)
        }
    } else if has(names, "yyyymmdd") && coded_column(names).is_some() {
        with("KNMI", Some(SpeedUnit::Tenths), UTC, Some(Label::End))
    } else if has(names, "mess_datum") {
        with("DWD", M_PER_S, UTC, Some(Label::End))
    } else if has(names, "valid_time") && (has(names, "u100") || has(names, "u10")) {
        with("ERA5", M_PER_S, UTC, None)
    } else {
        plain
    }
}
