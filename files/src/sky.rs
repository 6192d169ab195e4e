//! The sun over one place, quickly enough to check millions of rows, and to a quarter of a degree.

use parasol_base::time::DAY;
use parasol_irradiance::sun::Sun;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// Sunlight above the atmosphere at 1 AU, in W/m².
const SOLAR_CONSTANT: f64 = 1361.0;
/// The sine of the elevation, −4°, below which no daylight is left to measure.
const DARK_BELOW: f64 = -0.07;

/// One day's course of the sun: the cosine of its zenith is `mean + swing · cos(hour angle)`.
#[derive(Clone, Copy, Default)]
struct Course {
    mean: f64,
    swing: f64,
    /// The Unix time of solar noon.
    noon: f64,
    /// Sunlight above the atmosphere, in W/m².
    normal_w: f64,
}

/// It remembers the last day, so it is quickest on times in order.
pub struct Sky {
    place: [f64; 2],
    last: Option<(i64, Course)>,
}

impl Sky {
    pub fn new(place: [f64; 2]) -> Self {
        Self { place, last: None }
    }

    fn course(&mut self, time: i64) -> Course {
        let ([latitude, longitude], day) = (self.place, time.div_euclid(DAY));
        if let Some((_, course)) = self.last.filter(|(last, _)| *last == day) {
            return course;
        }
        let time = day * DAY + DAY / 2;
        let course = Sun::at(0.0, longitude, time).map_or_else(Course::default, |sun| {
            // Seen from the equator, the sun's northward part is the sine of its declination.
            let north = sun.elevation_deg.to_radians().cos() * sun.azimuth_deg.to_radians().cos();
            Course {
                mean: latitude.to_radians().sin() * north,
                swing: latitude.to_radians().cos() * north.asin().cos(),
                noon: time as f64 + (12.0 - sun.solar_hour) * 3600.0,
                normal_w: SOLAR_CONSTANT / sun.distance_au.powi(2),
            }
        });
        self.last.insert((day, course)).1
    }

    /// The cosine of the sun's zenith at its highest within these Unix times.
    pub fn highest(&mut self, span: Range<i64>) -> f64 {
        let middle = span.start.midpoint(span.end);
        let Course { mean, swing, .. } = self.course(middle);
        let nearest =
            (self.past_noon(middle).abs() - (span.end - span.start) as f64 / 2.0).max(0.0);
        mean + swing * (TAU * nearest / DAY as f64).cos()
    }

    /// The seconds from the nearest solar noon to a Unix time.
    pub fn past_noon(&mut self, time: i64) -> f64 {
        let day = DAY as f64;
        (time as f64 - self.course(time).noon + day / 2.0).rem_euclid(day) - day / 2.0
    }

    /// The same at its lowest, in a span that does not hold midnight.
    pub fn lowest(&mut self, span: Range<i64>) -> f64 {
        self.highest(span.start..span.start).min(self.highest(span.end..span.end))
    }

    /// Whether it is night throughout.
    pub fn is_dark(&mut self, span: Range<i64>) -> bool {
        self.highest(span) < DARK_BELOW
    }

    /// BSRN's "physically possible" limit on global irradiance within these times, in W/m².
    pub fn most_w(&mut self, span: Range<i64>) -> f64 {
        let normal_w = self.course(span.start.midpoint(span.end)).normal_w;
        1.5 * normal_w * self.highest(span).max(0.0).powf(1.2) + 100.0
    }

    /// What the day around `time` brings to a level plane above the atmosphere, in kWh/m².
    pub fn top_of_atmosphere_kwh(&mut self, time: i64) -> f64 {
        let Course { mean, swing, normal_w, .. } = self.course(time);
        let sunset = (-mean / swing.max(1e-9)).clamp(-1.0, 1.0).acos();
        normal_w * 0.024 * (mean * sunset + swing * sunset.sin()) / PI
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_exact_sun_at_every_latitude_and_season() {
        for place in [[36.6, -116.0], [-33.9, 151.2], [78.2, 15.6], [0.0, 179.9]] {
            let mut sky = Sky::new(place);
            for day in (1_546_300_800..).step_by(23 * DAY as usize).take(16) {
                let exact = |time| Sun::at(place[0], place[1], time).unwrap();
                let times = (day..day + DAY).step_by(600);
                let apart = times.clone().map(|at| sky.highest(at..at) - exact(at).cos_zenith());
                assert!(apart.map(f64::abs).all(|apart| apart < 0.005), "{place:?} {day}");
                let on_level = |sun: Sun| sun.cos_zenith().max(0.0) / sun.distance_au.powi(2);
                let total = times.map(exact).map(on_level).sum::<f64>() * 1.361 / 6.0;
                assert!((sky.top_of_atmosphere_kwh(day) - total).abs() < 0.05, "{place:?} {day}");
            }
        }
    }
}
