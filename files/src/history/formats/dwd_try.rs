//! The DWD's test reference years, by the legend in each file: numbers parted by spaces.
//!
//! Hours run from 1 to 24 in CET, and label ends. `B` and `D` are the direct and diffuse W/m² on a
//! level plane, which add up to GHI.

use crate::history::clock::{day_from_parts, hours_ahead, seconds_from_parts};
use crate::history::rows::{Conventions, Row, Rows};
use crate::history::{units::Scale, Label, TYPICAL_YEAR};
use crate::table::{number, Head};
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, Stamp};

fn columns(header: &str) -> Option<[usize; 5]> {
    let names = Some(header).filter(|line| line.contains(" MM "))?.split_whitespace();
    let found =
        ["MM", "DD", "HH", "B", "D"].map(|known| names.clone().position(|name| name == known));
    found.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn row(text: &str, columns: [usize; 5], line: usize) -> Option<Row> {
    let [month, day, hour, direct, diffuse] =
        columns.map(|at| number(text.split_whitespace().nth(at)?));
    let local =
        day_from_parts(TYPICAL_YEAR.into(), Some(month?), day?)? + seconds_from_parts(hour?, 0.0)?;
    Some(Row { stamp: Stamp { local, offset: None }, value: direct? + diffuse?, line })
}

pub fn read(head: &Head, _: Option<DateOrder>) -> Result<Option<Rows>> {
    let mut lines = (1..).zip(head.text.lines());
    let Some(columns) = lines.by_ref().take(60).find_map(|(_, text)| columns(text)) else {
        return Ok(None);
    };
    let rows =
        lines.filter(|(_, text)| !text.trim_matches(['*', ' ']).is_empty()).map(|(line, text)| {
            row(text, columns, line)
                .with_context(|| format!("line {line} is no TRY row; is the file truncated?"))
        });
    let conventions = Conventions {
        offset: hours_ahead(1.0),
        typical: true,
        ..Conventions::fixed(Label::End, Scale::W)
    };
    Rows::new("DWD TRY", conventions, rows).map(Some)
}
