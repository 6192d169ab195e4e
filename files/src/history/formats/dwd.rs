//! The solar files of the DWD's Climate Data Center, by their metadata.
//!
//! Values are the row's J/cm², with −999 for missing: `FG_STRAHL` by the day, `FG_LBERG` by the
//! hour and `GS_10` by ten minutes, or `GLOBAL_KW_J` in older files. Times label ends. Those of ten
//! minutes are UTC since 2000, and CET before. Hours follow true solar time, so that their UTC
//! drifts by a quarter of an hour either way; they are read in solar time, at the station's mean
//! distance from UTC.

use super::UTC;
use crate::history::clock::{hours_ahead, Clock};
use crate::history::rows::{Conventions, Row, Rows};
use crate::history::{units::Scale, Label};
use crate::table::Head;
use anyhow::{Context, Result};
use parasol_base::time::{DateOrder, UtcOffset, DAY};
use parasol_irradiance::sun::Sun;

/// 1 January 2000.
const UTC_SINCE: i64 = 946_684_800;

/// The station's mean solar time, to five minutes, so that each of its files gives the same.
fn mean_solar_time(in_utc: &Rows, solar: &Rows) -> Option<UtcOffset> {
    let ahead = |(utc, solar): (&Row, &Row)| {
        let at_greenwich = Sun::at(0.0, 0.0, utc.stamp.local)?.solar_hour;
        Some(
            (solar.stamp.local.rem_euclid(DAY) as f64 / 3600.0 - at_greenwich + 12.0)
                .rem_euclid(24.0)
                - 12.0,
        )
    };
    let pairs = in_utc.rows.iter().zip(&solar.rows).step_by(solar.rows.len() / 50 + 1);
    let hours: Vec<_> = pairs.filter_map(ahead).collect();
    hours_ahead((hours.iter().sum::<f64>() / hours.len() as f64 * 12.0).round() / 12.0)
}

pub fn read(head: &Head, order: Option<DateOrder>) -> Result<Option<Rows>> {
    let Some((table, time)) = head.table_by("mess_datum", &[]) else { return Ok(None) };
    let ghi = table.column(&["fg_strahl", "fg_lberg", "gs_10", "global_kw_j"]).context(
        "it is from the DWD, and has no global radiation; download one of its solar files",
    )?;
    let is_daily = table.top().1.get(time).is_some_and(|date| date.len() == 8)
        || table.column(&["fg_strahl"]).is_some();
    let label = if is_daily { Label::Start } else { Label::End };
    let conventions = Conventions { offset: UTC, ..Conventions::fixed(label, Scale::J_PER_CM2) };
    let by = |time| Rows::of_table("DWD", conventions, (&table, Clock::text(time), &[ghi]), order);
    let mut rows = by(time)?;
    if table.column(&["gs_10"]).is_some() {
        let early = rows.rows.iter_mut().filter(|row| row.stamp.local < UTC_SINCE);
        early.for_each(|row| row.stamp.local -= 3600);
    }
    if let Some(solar) = table.column(&["mess_datum_woz"]) {
        let in_utc = std::mem::replace(&mut rows, by(solar)?);
        rows.conventions.offset = mean_solar_time(&in_utc, &rows);
    }
    Ok(Some(rows))
}
