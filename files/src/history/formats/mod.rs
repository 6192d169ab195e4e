//! One reader for each source. Each says what its source means by a row, and checks no value.

mod bom;
mod cams;
mod dwd;
mod dwd_try;
mod epw;
mod json;
mod knmi;
mod midc;
mod nasa_power;
mod ninja;
mod open_meteo;
mod plain;
mod pvgis;
mod sam;
mod solaranywhere;
mod solargis;
mod solcast;
mod surfrad;
mod tmy2;
mod tmy3;

use super::clock::Clock;
use super::rows::Rows;
use crate::table::{Head, Table};
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, UtcOffset};

const UTC: Option<UtcOffset> = Some(UtcOffset { seconds: 0 });
const TILTED: &str = "it is for a tilted or tracking plane, and the index is horizontal; download \
                      global horizontal irradiance (a slope of 0)";

/// Gives `None` for a file that is not of its format.
type Reader = fn(&Head, Option<DateOrder>) -> Result<Option<Rows>>;

/// In the order of trial: a layout that borrows another's comes before it.
const READERS: [Reader; 18] = [
    epw::read,
    tmy2::read,
    surfrad::read,
    dwd_try::read,
    nasa_power::read,
    solaranywhere::read,
    tmy3::read,
    open_meteo::read,
    sam::read,
    pvgis::read,
    cams::read,
    ninja::read,
    solargis::read,
    solcast::read,
    midc::read,
    knmi::read,
    dwd::read,
    bom::read,
];

fn clock_of(table: &Table) -> Result<Clock> {
    Clock::find(table).context("it has no rows, or no column that gives their dates")
}

/// Recognises a file's format, and reads its rows.
pub fn read(text: &str, order: Option<DateOrder>) -> Result<Rows> {
    if let Some(json) = json::parse(text)? {
        let readers =
            [nasa_power::read_json, pvgis::read_json, open_meteo::read_json, solcast::read_json];
        let rows = readers.iter().find_map(|read| read(&json).transpose());
        return rows
            .context("it is JSON, but not NASA POWER's, PVGIS's, Open-Meteo's or Solcast's")?;
    }
    let head = Head::new(text);
    let rows = READERS.iter().find_map(|read| read(&head, order).transpose());
    rows.unwrap_or_else(|| plain::read(&head, order))
}
