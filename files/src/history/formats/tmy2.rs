//! NREL's second typical years, in fixed columns.
//!
//! The first line ends with the zone of local standard time, the place in degrees and minutes, and
//! the elevation. A row begins YYMMDDHH, where hours run from 1 to 24 and label ends. Columns 18 to
//! 21 hold the hour's Wh/m².

use crate::history::clock::{day_from_parts, hours_ahead, seconds_from_parts};
use crate::history::rows::{place, Conventions, Row, Rows};
use crate::history::{units::Scale, Label};
use crate::table::{number, Head};
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, Stamp};

fn station(line: &str) -> Option<Conventions> {
    let line = Some(line).filter(|line| line.len() < 200)?.to_lowercase();
    let fields: Vec<_> = line.split_whitespace().collect();
    let [.., zone, north @ ("n" | "s"), a, b, east @ ("e" | "w"), c, d, _] = fields[..] else {
        return None;
    };
    let degrees = |sign: &str, whole, minutes| {
        Some(
            (number(whole)? + number(minutes)? / 60.0)
                * if "ne".contains(sign) { 1.0 } else { -1.0 },
        )
    };
    Some(Conventions {
        offset: Some(hours_ahead(number(zone)?)?),
        typical: true,
        place: place(degrees(north, a, b), degrees(east, c, d)),
        ..Conventions::fixed(Label::End, Scale::WH)
    })
}

fn row(text: &str, line: usize) -> Option<Row> {
    let field = |from: usize, to: usize| number(text.get(from..to)?.trim());
    let year = field(0, 2).map(|year| year + if year < 50.0 { 2000.0 } else { 1900.0 })?;
    let local = day_from_parts(year, Some(field(2, 4)?), field(4, 6)?)?
        + seconds_from_parts(field(6, 8)?, 0.0)?;
    Some(Row { stamp: Stamp { local, offset: None }, value: field(16, 20)?, line })
}

pub fn read(head: &Head, _: Option<DateOrder>) -> Result<Option<Rows>> {
    let mut lines =
        (1..).zip(head.text.lines().map(str::trim)).filter(|(_, text)| !text.is_empty());
    let Some(conventions) = lines.by_ref().take(5).find_map(|(_, text)| station(text)) else {
        return Ok(None);
    };
    let rows = lines.map(|(line, text)| {
        row(text, line)
            .with_context(|| format!("line {line} is no TMY2 row; is the file truncated?"))
    });
    Rows::new("TMY2", conventions, rows).map(Some)
}
