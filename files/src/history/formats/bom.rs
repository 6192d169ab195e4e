//! Solar exposure from Australia's Bureau of Meteorology, by the notes that come with it.
//!
//! Daily and monthly values are both MJ/m² a day, and blank or `null` if missing. Months come one
//! to a row, or twelve to a row under the product code IDCJAC0003.

use super::clock_of;
use crate::history::rows::{Conventions, Rows};
use crate::history::{units::Scale, Label};
use crate::table::Head;
use anyhow::{Context, Result};
use parasol_base::time::DateOrder;

const FORMAT: &str = "BoM";

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some((table, code)) = head.table_by("product code", &["year"]) else { return Ok(None) };
    let conventions = Conventions::fixed(Label::Start, Scale::MJ_PER_DAY);
    if table.column(&["jan"]).is_some() {
        return Rows::of_years(FORMAT, conventions, &table, (code, "idcjac0003")).map(Some);
    }
    let ghi = table.names.iter().position(|name| name.contains("global solar exposure"));
    let ghi = ghi.context("it is from the Bureau of Meteorology, but not of solar exposure")?;
    Rows::of_table(FORMAT, conventions, (&table, clock_of(&table)?, &[ghi]), order).map(Some)
}
