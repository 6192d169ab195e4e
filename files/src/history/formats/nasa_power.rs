//! NASA POWER's point data, as CSV or JSON, by the documentation of its temporal APIs.
//!
//! `ALLSKY_SFC_SW_DWN` is GHI, in the unit that the header gives, with −999 for missing. An hour
//! labels its start, in UTC or in "LST": whole hours by bands of 15° of longitude. A month's value
//! is its daily mean, and a climatology has no years.

use super::{clock_of, json, UTC};
use crate::history::clock::{day_from_parts, hours_ahead, seconds_from_parts, Clock};
use crate::history::rows::{place, Conventions, Rows};
use crate::history::{units::unit_in, Label, TYPICAL_YEAR};
use crate::table::{number, position, Head};
use anyhow::{Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::{month_named, DateOrder, Stamp};
use serde_json::Value;

const FORMAT: &str = "NASA POWER";
const GHI: &str = "allsky_sfc_sw_dwn";
const LACKING: &str = "it is from NASA POWER, and lacks the parameter ALLSKY_SFC_SW_DWN";

fn conventions(zone: &str, unit: &str, place: Option<[f64; 2]>) -> Result<Conventions> {
    let band = place.and_then(|[_, longitude]| hours_ahead((longitude / 15.0).round()));
    Ok(Conventions {
        offset: UTC.filter(|_| zone.contains("utc")),
        usual_offset: band.filter(|_| zone.contains("lst")),
        label: Some(Label::Start),
        unit: unit_in(unit)?,
        place,
        ..Conventions::default()
    })
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let is_wide =
        |names: &[String]| position(names, &["parameter"]).and(position(names, &["jan"])).is_some();
    let is_long = |names: &[String]| position(names, &[GHI]).is_some();
    let mut tables = head.tables(|names| is_wide(names) || is_long(names));
    // A spreadsheet may split the legend, whose line begins with the parameter, into cells.
    let Some(table) = tables.find(|table| table.names[0] != GHI || Clock::find(table).is_some())
    else {
        return Ok(None);
    };
    let legend = table.preamble.lines().find(|line| line.contains(GHI));
    let unit = legend.and_then(|line| line.rsplit('(').next()).unwrap_or("");
    let place = place(table.number_after("latitude"), table.number_after("longitude"));
    let conventions = conventions(&table.preamble, unit, place)?;
    match table.column(&[GHI]) {
        Some(ghi) => {
            Rows::of_table(FORMAT, conventions, (&table, clock_of(&table)?, &[ghi]), order)
        }
        None => Rows::of_years(
            FORMAT,
            conventions,
            &table,
            (table.column(&["parameter"]).unwrap_or(0), GHI),
        ),
    }
    .map(Some)
}

/// From `YYYYMMDDHH`, `YYYYMMDD`, `YYYYMM` or a month's name.
fn time_of(key: &str) -> Option<i64> {
    if let Some(month) = month_named(&key.to_lowercase()) {
        return day_from_parts(TYPICAL_YEAR.into(), Some(month.into()), 1.0);
    }
    let part = |from: usize, unsaid: f64| key.get(from..from + 2).map_or(Some(unsaid), number);
    let day = day_from_parts(number(key.get(..4)?)?, number(key.get(4..6)?), part(6, 1.0)?)?;
    Some(day + seconds_from_parts(part(8, 0.0)?, 0.0)?)
}

pub fn read_json(json: &Value) -> Result<Option<Rows>> {
    anyhow::ensure!(
        !json["features"][0]["properties"]["parameter"].is_object(),
        "it is NASA POWER's data for a region; download a single point"
    );
    let Some(all) = json["properties"].get("parameter") else { return Ok(None) };
    let values = all[GHI.to_uppercase()].as_object().context(LACKING)?;
    let text = |value: &Value| value.as_str().unwrap_or("").to_lowercase();
    let (point, unit) = (&json["geometry"]["coordinates"], &json["parameters"][GHI.to_uppercase()]);
    let place = place(point[1].as_f64(), point[0].as_f64());
    let conventions = Conventions {
        typical: values.contains_key("JAN"),
        ..conventions(&text(&json["header"]["time_standard"]), &text(&unit["units"]), place)?
    };
    // The year's own mean is its thirteenth month.
    let is_annual = |key: &str| key == "ANN" || key.len() == 6 && key.ends_with("13");
    let rows = values.iter().filter(|(key, _)| !is_annual(key)).map(|(key, value)| {
        let local = time_of(key).with_context(|| format!("{} is no date", quoted(key)))?;
        Ok(json::row(Stamp { local, offset: None }, json::number(value)?))
    });
    let are_months = values.keys().all(|key| key.len() <= 6);
    Ok(Some(Rows { are_months, ..Rows::new(FORMAT, conventions, rows)? }))
}
