//! The past of a product at its nearest point to a place, for pricing.

use crate::answer::Refused;
use crate::store::{Store, Subject};
use anyhow::{Context, Result};
use parasol_base::time::{self, DAY};
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_irradiance::gridded;

/// Each day's sunlight, worked out as an answer's values are.
pub fn past_days(store: &Store, request: &HistoryRequest) -> Result<PastDays> {
    let subject = Subject::Product(request.product.clone());
    let nearest = store.nearest(&subject, request.place, request.within_km)?;
    let (place, stored) = nearest.context(Refused::UnknownProduct)?;
    let (span, offset) = (request.days.span(request.utc_offset), request.utc_offset.seconds);
    let mut rows = stored.around(&span)?;
    // An earlier release may have stored a forecast.
    let now = time::now();
    rows.retain(|row| row.in_utc(offset).end() <= now);
    let known = rows.first().zip(rows.last());
    let known =
        known.map_or(0..0, |(first, last)| first.start - DAY..now.min(last.end() + 2 * DAY));
    let middles = gridded::step_times(span, DAY as u32);
    // Beyond its rows, only a slow search would show that each day is no night.
    let [from, to] =
        [known.start, known.end - DAY / 2].map(|end| middles.partition_point(|it| *it <= end));
    let means =
        gridded::values(&rows, Some(place), &middles[from..to.max(from)], DAY as u32, offset);
    let mut kwh_per_m2 = vec![None; middles.len()];
    for (day, mean) in kwh_per_m2[from..].iter_mut().zip(means) {
        *day = mean.ok().map(|mean| (mean as f64 * 24.0) / gridded::VALUE_SCALE);
    }
    Ok(PastDays { place, kwh_per_m2 })
}
