//! SURFRAD's daily files: the station, its place, then rows of numbers parted by spaces.
//!
//! Times are UTC and label ends. The ninth field is mean W/m², and the tenth a flag that is 0 if it
//! is good. Every station is west of Greenwich, whatever sign its longitude has.

use crate::history::clock::{day_from_parts, seconds_from_parts};
use crate::history::rows::{place, Conventions, Row, Rows};
use crate::history::{units::Scale, Label};
use crate::table::{number, Head};
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, Stamp};

fn row(fields: &[f64], line: usize) -> Option<Row> {
    let [year, _, month, day, hour, minute, _, _, value, flag] = *fields else { return None };
    let local = day_from_parts(year, Some(month), day)? + seconds_from_parts(hour, minute)?;
    let value = if flag == 0.0 { value } else { f64::NAN };
    Some(Row { stamp: Stamp { local, offset: None }, value, line })
}

pub fn read(head: &Head, _: Option<DateOrder>) -> Result<Option<Rows>> {
    let is_place = |line: &&str| line.len() < 200 && line.to_lowercase().contains(" m version");
    let Some(station) = head.text.lines().take(10).find(is_place) else { return Ok(None) };
    let mut degrees = station.split_whitespace().map(number);
    let conventions = Conventions {
        offset: super::UTC,
        place: place(degrees.next().flatten(), degrees.next().flatten().map(|west| -west.abs())),
        ..Conventions::fixed(Label::End, Scale::W)
    };
    let rows = (1..).zip(head.text.lines()).filter_map(|(line, text)| {
        let fields: Option<Vec<f64>> = text.split_whitespace().take(10).map(number).collect();
        let row = row(&fields.filter(|fields| !fields.is_empty())?, line);
        Some(row.with_context(|| format!("line {line} is no SURFRAD row; is the file truncated?")))
    });
    Rows::new("SURFRAD", conventions, rows).map(Some)
}
