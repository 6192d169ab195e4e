//! Where the sun and a geostationary satellite stand in the sky.

use crate::UnixSeconds;
use libm::{atan2, cos, sin, sqrt};
use solar_positioning::{time::JulianDate, Location, SolarPositions};

/// Terrestrial less universal time. A minute's error moves the sun by under 0.001°.
const DELTA_T_SECONDS: f64 = 69.0;
const UNIX_EPOCH_JULIAN_DATE: f64 = 2_440_587.5;
/// The Earth's radius over a geostationary orbit's.
const ORBIT_RATIO: f64 = 6378.137 / 42_164.16;

/// The sun from one place at one time, without refraction.
#[derive(Clone, Copy, Debug)]
pub struct Sun {
    /// Degrees above the horizon.
    pub elevation_deg: f64,
    /// Degrees east of north.
    pub azimuth_deg: f64,
    /// Apparent solar time, from 0 to 24.
    pub solar_hour: f64,
    /// Its distance, in astronomical units.
    pub distance_au: f64,
}

impl Sun {
    /// The sun by NREL's Solar Position Algorithm; `None` off the globe or millennia away.
    pub fn at(latitude: f64, longitude: f64, time: UnixSeconds) -> Option<Self> {
        let date =
            JulianDate::new(UNIX_EPOCH_JULIAN_DATE + time as f64 / 86_400.0, DELTA_T_SECONDS)
                .ok()?;
        let sky = SolarPositions::new().for_time_from_julian(date).ok()?;
        let position = sky.at(Location { latitude, longitude }, 0.0, None).ok()?;
        let (elevation_deg, azimuth_deg) = (position.elevation_angle(), position.azimuth());
        let [h, a, phi] = [elevation_deg, azimuth_deg, latitude].map(f64::to_radians);
        let hour_angle = atan2(-sin(a) * cos(h), sin(h) * cos(phi) - cos(h) * sin(phi) * cos(a));
        let solar_hour = 12.0 + hour_angle.to_degrees() / 15.0;
        Some(Self {
            elevation_deg,
            azimuth_deg,
            solar_hour,
            distance_au: sky.earth_radius_vector()?,
        })
    }

    /// The cosine of its zenith angle.
    pub fn cos_zenith(&self) -> f64 {
        sin(self.elevation_deg.to_radians())
    }
}

/// The elevation of a geostationary satellite, in degrees, on a spherical Earth.
pub fn satellite_elevation_deg(latitude: f64, longitude: f64, satellite_longitude: f64) -> f64 {
    let along = cos(latitude.to_radians()) * cos((satellite_longitude - longitude).to_radians());
    atan2(along - ORBIT_RATIO, sqrt(1.0 - along * along)).to_degrees()
}
