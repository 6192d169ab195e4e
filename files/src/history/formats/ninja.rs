//! Renewables.ninja, by its page on datasets and its files' own comments.
//!
//! `time` is UTC and labels starts. Weather files have GHI in W/m². A solar plant's raw data have
//! direct and diffuse kW/m² on the panel, which add up to GHI only if it is fixed and level.

use super::{TILTED, UTC};
use crate::history::rows::{place, Conventions, Rows};
use crate::history::{clock::Clock, units::Scale, Label};
use crate::table::{position, Head};
use anyhow::{bail, ensure, Result};
use parasol_base::time::DateOrder;

const TIME: [&str; 2] = ["time", "utc"];
const GHI: [&str; 3] = ["swgdn", "irradiance_surface", "radiation_surface"];
const PARTS: [[&str; 2]; 2] = [["irradiance_direct", "direct"], ["irradiance_diffuse", "diffuse"]];

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let table = head.table(|names| position(names, &TIME).is_some());
    let table = table.filter(|table| {
        table.preamble.contains("renewables.ninja")
            || table.column(&["local_time"]).and(table.column(&GHI)).is_some()
    });
    let Some(table) = table else { return Ok(None) };
    let setting = |name: &str| table.number_after(&format!("\"{name}\""));
    let (values, unit) = match (table.column(&GHI), PARTS.map(|names| table.column(&names))) {
        (Some(ghi), _) => (vec![ghi], Scale::W),
        (None, [Some(direct), Some(diffuse)]) => {
            ensure!([setting("tilt"), setting("tracking")] == [Some(0.0); 2], TILTED);
            (vec![direct, diffuse], Scale::KW)
        }
        _ => bail!(
            "it is from Renewables.ninja, and has a plant's output or weather with no sunlight; \
             download a point's weather, with its irradiance at the ground"
        ),
    };
    let conventions = Conventions {
        offset: UTC,
        place: place(setting("lat"), setting("lon")),
        ..Conventions::fixed(Label::Start, unit)
    };
    let columns = (&table, Clock::text(table.column(&TIME).unwrap_or(0)), &values[..]);
    Rows::of_table("Renewables.ninja", conventions, columns, order).map(Some)
}
