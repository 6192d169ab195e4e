//! From the sunlight on level ground to that on a roof, by factors that follow from geometry alone.
//! `docs/reference/measures.md` has the model.

use crate::clear_sky::{Transmittance, SOLAR_CONSTANT_W_PER_M2};
use crate::{sun::Sun, Site};
use jiff::civil::Date;
use libm::{cos, sin, sqrt};
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::str::FromStr;

/// The most faces of one roof.
pub const MAX_FACES: usize = 4;
/// The share of its sunlight that the ground reflects.
const GROUND_ALBEDO: f64 = 0.2;
/// The sky is brightest around the sun, so this share of the global sunlight falls as a beam does.
const AROUND_THE_SUN: f64 = 0.125;
/// The most that a beam counts for against level ground, since a low sun's is ill measured.
const MOST_GAIN: f64 = 8.0;
/// The share of a clear sky's light that a dull day has.
const DULL_SHARE: f64 = 0.3;
/// The sun's place is taken this often.
const MOMENT_SECONDS: u32 = 600;
const DAY: u32 = 86_400;
/// Every year's date has the sun of that date in this leap year, which began at that Unix time.
const YEAR: (i16, i64) = (2024, 1_704_067_200);

/// Panels that lie alike.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Face {
    /// Their power under 1 kW/m².
    pub kw: f64,
    /// Degrees from level.
    pub tilt: f64,
    /// The degrees east of north that they look to.
    pub azimuth: f64,
}

/// One to [`MAX_FACES`] faces, each within its limits.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Face>")]
pub struct Roof(Vec<Face>);

/// Why there is no such roof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadRoof(&'static str);

/// What one step of a day adds on a roof, in kWh/m² of its panels.
#[derive(Clone, Copy, Default)]
pub struct Factor {
    /// For each kWh/m² of global sunlight on level ground.
    pub global: f64,
    /// For each kWh/m² of that which is direct.
    pub direct: f64,
    /// Whatever the weather. It is zero where the direct sunlight is known.
    pub constant: f64,
    /// All of it, under a clear sky.
    pub clear: f64,
}

/// A roof at a place, with the factors of each date.
pub struct Plane {
    place: [f64; 2],
    /// Each face's share of the panels, and its normal: east, north and up.
    faces: Vec<(f64, [f64; 3])>,
    step_seconds: u32,
    utc_offset_seconds: i32,
    has_direct: bool,
    days: Vec<OnceCell<Vec<Factor>>>,
}

/// A clear sky over one step, in kWh/m².
#[derive(Clone, Copy, Default)]
struct Clear {
    global: f64,
    direct: f64,
    /// The direct sunlight on the panels.
    beam: f64,
}

fn require(holds: bool, rule: &'static str) -> Result<(), BadRoof> {
    holds.then_some(()).ok_or(BadRoof(rule))
}

impl FromStr for Face {
    type Err = BadRoof;

    fn from_str(text: &str) -> Result<Self, BadRoof> {
        let number = |part: &str| part.trim().trim_end_matches('°').parse().ok();
        match text.split(',').map(number).collect::<Option<Vec<f64>>>().as_deref() {
            Some(&[kw, tilt, azimuth]) => Ok(Self { kw, tilt, azimuth }),
            _ => Err(BadRoof("write a face as KW,TILT,AZIMUTH, such as 6.5,35,180")),
        }
    }
}

impl TryFrom<Vec<Face>> for Roof {
    type Error = BadRoof;

    fn try_from(faces: Vec<Face>) -> Result<Self, BadRoof> {
        require((1..=MAX_FACES).contains(&faces.len()), "a roof has 1 to 4 faces")?;
        for Face { kw, tilt, azimuth } in &faces {
            require((0.01..=1e6).contains(kw), "a roof's face has 0.01 to 1,000,000 kW")?;
            require((0.0..=90.0).contains(tilt), "a tilt is from 0°, which is level, to 90°")?;
            let rule =
                "an azimuth is from 0° to 360°, with east at 90, south at 180 and west at 270";
            require((0.0..=360.0).contains(azimuth), rule)?;
        }
        Ok(Self(faces))
    }
}

impl Roof {
    /// Its faces.
    pub fn faces(&self) -> &[Face] {
        &self.0
    }

    /// The power of them all.
    pub fn kw(&self) -> f64 {
        self.0.iter().map(|face| face.kw).sum()
    }
}

impl Plane {
    /// For steps that divide a day, from the midnight of that offset. Without the direct sunlight
    /// a day's steps are all alike, so that a series of whole days serves too.
    pub fn new(
        roof: &Roof,
        place: [f64; 2],
        (step_seconds, utc_offset_seconds): (u32, i32),
        has_direct: bool,
    ) -> Self {
        let face = |face: &Face| {
            let [tilt, azimuth] = [face.tilt, face.azimuth].map(f64::to_radians);
            (face.kw / roof.kw(), [sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)])
        };
        let (faces, days) = (roof.0.iter().map(face).collect(), vec![OnceCell::new(); 366]);
        let step_seconds = step_seconds.clamp(1, DAY);
        Self { place, faces, step_seconds, utc_offset_seconds, has_direct, days }
    }

    /// The factors of each step of that date.
    pub fn on(&self, date: Date) -> &[Factor] {
        let day = Date::new(YEAR.0, date.month(), date.day()).map_or(0, |it| it.day_of_year() - 1);
        self.days[day as usize].get_or_init(|| {
            let start = YEAR.1 + i64::from(day) * i64::from(DAY);
            let start = start - i64::from(self.utc_offset_seconds);
            match self.has_direct {
                true => self.clear(start, self.step_seconds).map(|it| self.factor(it)).collect(),
                false => vec![self.slope(start); (DAY / self.step_seconds) as usize],
            }
        })
    }

    /// Each step of the day that begins at that Unix time.
    fn clear(&self, start: i64, step_seconds: u32) -> impl Iterator<Item = Clear> + '_ {
        // Seen from the equator, the sun's northward part is the sine of its declination.
        let [sine, hour, distance] = Sun::at(0.0, self.place[1], start + i64::from(DAY / 2))
            .map_or([0.0, 12.0, 1.0], |sun| {
                let [height, azimuth] = [sun.elevation_deg, sun.azimuth_deg].map(f64::to_radians);
                [cos(height) * cos(azimuth), sun.solar_hour, sun.distance_au]
            });
        let (cosine, latitude) = (sqrt(1.0 - sine * sine), self.place[0].to_radians());
        let moments = step_seconds.div_ceil(MOMENT_SECONDS);
        let seconds = f64::from(step_seconds) / f64::from(moments);
        let top = SOLAR_CONSTANT_W_PER_M2 / (distance * distance) * seconds / 3.6e6;
        (0..DAY / step_seconds).map(move |step| {
            let mut sum = Clear::default();
            for moment in step * moments..(step + 1) * moments {
                let angle =
                    TAU * (hour / 24.0 + (f64::from(moment) + 0.5) * seconds / f64::from(DAY));
                let (east, noonward) = (-cosine * sin(angle), cosine * cos(angle));
                let north = cos(latitude) * sine - sin(latitude) * noonward;
                let up = (sin(latitude) * sine + cos(latitude) * noonward).clamp(0.0, 1.0);
                let through =
                    Transmittance::new(libm::asin(up).to_degrees(), 0.0, Site::DEFAULT_LINKE);
                let caught = |(share, normal): &(f64, [f64; 3])| {
                    share * (normal[0] * east + normal[1] * north + normal[2] * up).max(0.0)
                };
                sum.global += top * (through.beam * up + through.diffuse);
                sum.direct += top * through.beam * up;
                sum.beam += top * through.beam * self.faces.iter().map(caught).sum::<f64>();
            }
            sum
        })
    }

    fn factor(&self, clear: Clear) -> Factor {
        let sky: f64 =
            self.faces.iter().map(|(share, normal)| share * (1.0 + normal[2]) / 2.0).sum();
        let gain =
            if clear.direct > 0.0 { (clear.beam / clear.direct).min(MOST_GAIN) } else { sky };
        let direct = gain - sky;
        let global = sky + GROUND_ALBEDO * (1.0 - sky) + AROUND_THE_SUN * direct;
        Factor {
            global,
            direct,
            constant: 0.0,
            clear: global * clear.global + direct * clear.direct,
        }
    }

    /// The straight line through a dull day and a clear one, which begins at that Unix time.
    fn slope(&self, start: i64) -> Factor {
        let (mut level, mut dull, mut clear) = (0.0, 0.0, 0.0);
        for hour in self.clear(start, 3600) {
            let factor = self.factor(hour);
            level += hour.global;
            dull += factor.global * hour.global * DULL_SHARE;
            clear += factor.clear;
        }
        let global = match level > 0.0 {
            true => (clear - dull) / (level * (1.0 - DULL_SHARE)),
            false => self.factor(Clear::default()).global,
        };
        let steps = f64::from(DAY / self.step_seconds);
        Factor {
            global,
            direct: 0.0,
            constant: (clear - global * level) / steps,
            clear: clear / steps,
        }
    }
}
