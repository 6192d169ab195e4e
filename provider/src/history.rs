//! The past of a product at its nearest point to a place, for pricing.

use crate::answer::Refused;
use crate::store::{Store, Subject};
use anyhow::{Context, Result};
use parasol_base::time;
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_files::past_steps::{PastSteps, StepsRequest};

/// Each step's sunlight, worked out as an answer's values are.
pub(crate) fn past_steps(store: &Store, request: &StepsRequest) -> Result<PastSteps> {
    let HistoryRequest { product, place, within_km, days, utc_offset } = &request.of;
    let (subject, span) = (Subject::Product(product.clone()), days.span(*utc_offset));
    let nearest = store.nearest(&subject, *place, *within_km)?;
    let (place, stored) = nearest.context(Refused::UnknownProduct)?;
    let direct = match request.direct_minutes {
        Some(_) => {
            store.direct_of(&subject, place)?.context(Refused::UnknownProduct)?.around(&span)?
        }
        None => Vec::new(),
    };
    Ok(PastSteps::of(request, place, [&stored.around(&span)?, &direct], time::now()))
}

/// Each day's sunlight, likewise.
pub fn past_days(store: &Store, request: &HistoryRequest) -> Result<PastDays> {
    let request = StepsRequest { of: request.clone(), direct_minutes: None };
    Ok(past_steps(store, &request)?.by_days())
}
