//! Solcast, as CSV in either spelling or as JSON, by its knowledge base.
//!
//! `period_end` carries its own zone, and `ghi` is the mean W/m² up to it. A typical year is dated
//! 2059.

use super::json;
use crate::history::rows::{Conventions, Rows};
use crate::history::units::{unit_in, Scale};
use crate::history::{clock::Clock, quantity::ghi_column, Label};
use crate::table::Head;
use anyhow::{Context, Result};
use parasol_base::time::{date_of, DateOrder};
use serde_json::Value;

const FORMAT: &str = "Solcast";

fn settle(mut rows: Rows, unit: Option<Scale>) -> Rows {
    let middle = rows.rows.get(rows.rows.len() / 2);
    rows.conventions = Conventions {
        label: Some(Label::End),
        unit: unit.or(Some(Scale::W)),
        typical: middle.is_some_and(|row| date_of(row.stamp.local).year() == 2059),
        ..Conventions::default()
    };
    rows
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some((table, end)) = head.table_by("period_end", &["period"]) else { return Ok(None) };
    let ghi = ghi_column(&table)?;
    let columns = (&table, Clock::text(end), &[ghi][..]);
    let rows = Rows::of_table(FORMAT, Conventions::default(), columns, order)?;
    Ok(Some(settle(rows, unit_in(&table.names[ghi])?)))
}

pub fn read_json(json: &Value) -> Result<Option<Rows>> {
    let Some(entries) = json["estimated_actuals"].as_array() else { return Ok(None) };
    let row = |entry: &Value| {
        let ghi = entry.get("ghi").context("it is from Solcast, and lacks the parameter ghi")?;
        Ok(json::row(json::stamp(&entry["period_end"])?, json::number(ghi)?))
    };
    Ok(Some(settle(Rows::new(FORMAT, Conventions::default(), entries.iter().map(row))?, None)))
}
