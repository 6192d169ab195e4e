//! From satellite radiance to sunlight on the ground. Knows no cryptography.
//!
//! The method is Heliosat-2 with a linear clear-sky index, which makes a period's total affine in
//! the imagery: `G = C − Σ w · f · L`. `docs/reference/measures.md` has the model and its sources.
//! All mathematics goes through `libm`, so that every machine rounds to the same integers.

#[doc(hidden)]
pub mod atlas;
pub mod clear_sky;
pub mod clear_sky_index;
mod gap;
pub mod gridded;
pub mod heliosat;
#[doc(hidden)]
pub mod roof;
pub mod sampling;
pub mod sun;
pub mod weights;
pub mod wind;

pub use gap::Gap;

use serde::{Deserialize, Serialize};

/// Seconds since 1970, in UTC.
pub type UnixSeconds = i64;

/// A place and its air.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres above the sea.
    pub elevation_m: f64,
    /// Linke turbidity at air mass 2, January first.
    pub linke: [f64; 12],
}

/// Why no index can be built. The messages never repeat a place or a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ModelError {
    /// A bad place.
    #[error(
        "latitude must be within ±90°, longitude within ±180° and elevation from −500 to 9000 m"
    )]
    Site,
    /// A bad turbidity.
    #[error("Linke turbidity must be from 1 to 10")]
    Turbidity,
    /// The satellite cannot see the place.
    #[error("the satellite is less than 10° above this site's horizon; check the site and the satellite's longitude")]
    OutOfView,
    /// Too little history.
    #[error(
        "the calibration range has usable daylight scans on fewer than {} days",
        heliosat::MIN_DAYS
    )]
    ShortHistory,
    /// A calibration that cannot have come from real history.
    #[error("the calibration is incomplete or out of range")]
    Calibration,
    /// Polar night, or a very short period.
    #[error("the period has no sample time with the sun {}° up", sampling::MIN_ELEVATION_DEG)]
    NoDaylight,
    /// A number too large for its fixed-point form.
    #[error("a weight does not fit its fixed-point form")]
    Overflow,
}

impl Site {
    /// The usual turbidity where none is known.
    pub const DEFAULT_LINKE: f64 = 3.0;

    /// Checks the ranges.
    pub fn validate(&self) -> Result<(), ModelError> {
        let on_earth = self.latitude.abs() <= 90.0
            && self.longitude.abs() <= 180.0
            && (-500.0..=9000.0).contains(&self.elevation_m);
        if !on_earth {
            return Err(ModelError::Site);
        }
        self.linke
            .iter()
            .all(|linke| (1.0..=10.0).contains(linke))
            .then_some(())
            .ok_or(ModelError::Turbidity)
    }

    /// The date by the sun, so that a day's light is never split between two.
    fn date(&self, time: UnixSeconds) -> jiff::civil::Date {
        let solar =
            jiff::Timestamp::from_second(time.saturating_add((self.longitude * 240.0) as i64));
        jiff::tz::Offset::UTC.to_datetime(solar.unwrap_or_default()).date()
    }

    /// The month, from 1.
    pub fn month(&self, time: UnixSeconds) -> u8 {
        self.date(time).month() as u8
    }

    fn linke_at(&self, time: UnixSeconds) -> f64 {
        self.linke[usize::from(self.month(time)) - 1]
    }
}
