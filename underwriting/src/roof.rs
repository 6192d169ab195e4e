//! A roof's kWh on each day of a history.

use crate::bias::Sunlight;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::DateRange;
use parasol_claim::second::Measure;
use parasol_cover::cover::{ValueCover, ROOF_MINUTES};
use parasol_files::history::{Daily, History};
use parasol_files::past::HistoryRequest;
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_files::series::Series;
use parasol_irradiance::roof::{Plane, Roof};

/// No site is further from the middle of its cell, in any product.
const WITHIN_KM: f64 = 100.0;

/// A roof, and the direct part of the history that it is replayed over, if that is known.
pub(crate) struct Pitched<'a> {
    pub roof: Roof,
    pub direct: Option<&'a History>,
}

/// The plane of a roof at a place, by the steps of a request.
pub(crate) fn plane(roof: &Roof, place: [f64; 2], request: &StepsRequest) -> Plane {
    let seconds = u32::from(request.direct_minutes.unwrap_or(ROOF_MINUTES)) * 60;
    let clock = (seconds, request.of.utc_offset.seconds);
    Plane::new(roof, place, clock, request.direct_minutes.is_some())
}

/// The request for the history of a roof's cover over those days, and the kWh from each kWh/m².
pub(crate) fn request(
    cover: &ValueCover,
    roof: &Roof,
    days: DateRange,
) -> Result<(StepsRequest, f64)> {
    let (_, source, kw) = cover.plane(roof)?;
    let Measure::Irradiance { product, .. } = source.measure.clone() else {
        bail!("a roof is on a gridded product")
    };
    let (place, utc_offset) = (cover.places[0].degrees(), cover.utc_offset);
    let of = HistoryRequest { product, place, within_km: WITHIN_KM, days, utc_offset };
    let direct_minutes = source.measure.has_direct().then_some(cover.every_minutes);
    Ok((StepsRequest { of, direct_minutes }, kw))
}

impl Pitched<'_> {
    /// As the cover's index would give them.
    pub fn days(&self, cover: &ValueCover, sun: &Sunlight) -> Result<Daily> {
        ensure!(
            !sun.history.typical,
            "a roof is replayed over real years, and this is a typical one"
        );
        let days = sun.daily.known().context("all the history's values are missing")?;
        let (mut request, kw) = request(cover, &self.roof, days)?;
        let (place, direct) = (request.of.place, request.direct_minutes.and(self.direct));
        let Some(direct) = direct else {
            request.direct_minutes = None;
            return Ok(sun.daily.on(&plane(&self.roof, place, &request)).times(kw));
        };
        let global = Series::assuming(sun.history, Some(cover.utc_offset))?;
        let direct =
            Series::assuming(direct, Some(cover.utc_offset)).context("in the direct sunlight")?;
        let steps = PastSteps::of(&request, place, [&global.0, &direct.0], i64::MAX);
        Ok(steps.on(&plane(&self.roof, place, &request), &request)?.times(kw))
    }
}
