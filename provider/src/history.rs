//! The past of a product at its nearest point to a place, for pricing.

use crate::answer::Refused;
use crate::store::{Store, Subject};
use anyhow::{Context, Result};
use parasol_base::time::DAY;
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_irradiance::gridded;

/// Each day's sunlight, worked out as an answer's values are.
pub fn past_days(store: &Store, request: &HistoryRequest) -> Result<PastDays> {
    let subject = Subject::Product(request.product.clone());
    let nearest = store.nearest(&subject, request.place, request.within_km)?;
    let (place, stored) = nearest.context(Refused::UnknownProduct)?;
    let (span, offset) = (request.days.span(request.utc_offset), request.utc_offset.seconds);
    let rows = stored.around(&span)?;
    let middles = gridded::step_times(span, DAY as u32);
    let means = gridded::values(&rows, Some(place), &middles, DAY as u32, offset);
    let total = |mean: u64| (mean as f64 * 24.0) / gridded::VALUE_SCALE;
    Ok(PastDays { place, kwh_per_m2: means.into_iter().map(|it| it.ok().map(total)).collect() })
}
