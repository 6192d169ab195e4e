//! The measure `clear-sky-index`: the share of a clear sky's light that reached the ground.
//!
//! It is Heliosat-2's `K`, between two albedos that come from the imagery around each day:
//!
//! 1. `readings` keeps the scans that are usable.
//! 2. `days` lays them on a grid of quarter hours, and measures how rough each day is.
//! 3. `ground` finds the albedo of bare ground under a clear sky.
//! 4. `snow` finds the days on which the ground is bright, or may be.
//! 5. `cloud` finds the albedo of thick cloud.
//!
//! `shares` is the policy's side: the clear sky that each `K` is a share of.
//!
//! Policies settle on these results. A change to any of them is a new [`VERSION`].

mod cloud;
mod days;
mod ground;
mod readings;
mod shares;
mod snow;
mod statistics;

pub use shares::clear_shares_kwh_per_m2;
#[doc(hidden)]
pub use shares::irradiation_kwh_per_m2;
#[doc(hidden)]
pub use statistics::median;

use crate::heliosat::piecewise_clear_sky_index;
use crate::{sampling::Scan, Gap, UnixSeconds};
use days::{Day, Days};
use ground::Ground;
use readings::Reading;
use snow::Cover;
use std::ops::RangeInclusive;

/// The version of the method that this module computes.
pub const VERSION: u16 = 1;
/// The value `v` for `K = 1`.
pub const VALUE_SCALE: f64 = 1e6;
/// How many days of imagery before the first sample are read, where they exist.
pub const LOOK_BACK_DAYS: i64 = 60;

const DAY: i64 = 86_400;
/// The least that cloud must outshine the ground, or noise would swamp the index.
const MIN_CONTRAST: f64 = 0.2;

/// All that a provider knows of a cell.
#[derive(Clone, Copy)]
pub struct View {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Degrees east of the point below the satellite.
    pub satellite_longitude: f64,
    /// The imager's band: 1 is blue, 2 is red and 3 is near infrared.
    pub band: u8,
}

/// The times of the scans that [`values`] reads. It is empty if `times` is.
pub fn imagery_span(times: &[UnixSeconds], tolerance_seconds: u32) -> RangeInclusive<UnixSeconds> {
    let (Some(first), Some(last)) = (times.first(), times.last()) else {
        return RangeInclusive::new(1, 0);
    };
    first.saturating_sub(LOOK_BACK_DAYS * DAY)..=last.saturating_add(tolerance_seconds.into())
}

/// For each of `times`, `K` in units of 1/[`VALUE_SCALE`], or why it has none.
///
/// `scans` and `times` rise in time. A value depends on the first and last of `times`, which bound
/// the imagery, and on no other.
pub fn values(
    view: &View,
    scans: &[Scan],
    times: &[UnixSeconds],
    tolerance_seconds: u32,
) -> Vec<Result<u64, Gap>> {
    let readings = readings::usable(view, scans, imagery_span(times, tolerance_seconds));
    let days = Days::new(view.longitude, &readings);
    let scenes = scenes(&days);
    let value = |time: &UnixSeconds| {
        let reading = readings::nearest(&readings, *time, tolerance_seconds).ok_or(Gap::Missing)?;
        let (day, second) = days.locate(reading.time).ok_or(Gap::Missing)?;
        Ok(libm::round(scenes[day].clear_sky_index(reading, second)? * VALUE_SCALE) as u64)
    };
    times.iter().map(value).collect()
}

/// What one day's readings are measured against.
struct Scene {
    cover: Cover,
    ground: Option<Ground>,
    cloud_albedo: f64,
}

/// Each day's scene. The ground is found twice: to tell the snow, and then without the snow's days.
fn scenes(days: &Days) -> Vec<Scene> {
    let all = 0..days.all().len();
    let grounds = |keep: &dyn Fn(usize) -> bool| -> Vec<_> {
        let window = |day| -> Vec<&Day> {
            days.window(day).into_iter().filter(|day| keep(*day)).map(|i| &days.all()[i]).collect()
        };
        all.clone().map(|day| Ground::fit(&window(day))).collect()
    };
    let covers = snow::covers(days.all(), &grounds(&|_| true));
    let grounds = grounds(&|day| covers[day] == Cover::Bare);
    let cloudy = |day: usize| match (covers[day], &grounds[day]) {
        (Cover::Bare, Some(ground)) => cloud::cloudy_albedos(&days.all()[day], ground),
        _ => Vec::new(),
    };
    let cloudy: Vec<_> = all.map(cloudy).collect();
    let scene = |(day, ground)| {
        let around = days.window(day).into_iter().flat_map(|day| &cloudy[day]);
        Scene { cover: covers[day], ground, cloud_albedo: cloud::albedo(around.copied().collect()) }
    };
    grounds.into_iter().enumerate().map(scene).collect()
}

impl Scene {
    /// `K` for a reading taken `second` seconds into the day.
    fn clear_sky_index(&self, reading: &Reading, second: f64) -> Result<f64, Gap> {
        match self.cover {
            Cover::SunlitSnow => return Ok(1.0),
            Cover::SnowOrCloud => return Err(Gap::Snow),
            Cover::Bare => {}
        }
        let ground = self.ground.as_ref().and_then(|ground| ground.at(second));
        let ground = ground.ok_or(Gap::ThinWindow)?;
        if reading.albedo < ground * ground::DROPOUT_SHARE {
            return Err(Gap::Missing);
        }
        let contrast = (self.cloud_albedo - ground).max(MIN_CONTRAST);
        Ok(piecewise_clear_sky_index((reading.albedo - ground) / contrast))
    }
}
