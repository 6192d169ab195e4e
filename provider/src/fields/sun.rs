//! What the sun allows over a region. It is rough, so as to be quick enough for every stamp.

use super::{Grid, Quantity, Step};
use anyhow::{ensure, Result};
use parasol_base::time::{date_of, DAY};
use parasol_files::past::km_between;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

/// The sunlight above the air at its strongest, in W/m².
const ABOVE_AIR_W: f64 = 1415.0;
/// For this formula's error, the air's bending, and a satellite's scan that is minutes off its
/// stamp.
const MARGIN_DEG: f64 = 6.0;
/// Twilight, and a packed file's rounding.
pub(crate) const DUSK_W: f64 = 15.0;
/// Under a sun this high, no sky is wholly dark.
const BRIGHT_DEG: f64 = 10.0;
/// And none gives less than this for hours, in W/m².
const DIMMEST_W: f64 = 1.0;
/// How far the difference of two packed totals can fall below zero.
pub(crate) const ROUNDING_W: f64 = 2.0;
/// No hour's wind has reached this, in m/s.
const MOST_WIND: f64 = 120.0;
const KM_A_RADIAN: f64 = 6371.0;

/// The sky over some cells.
#[derive(Clone, Copy)]
pub(crate) struct Sky {
    middle: [f64; 2],
    /// That cell's place among them.
    cell: usize,
    /// From there to its furthest cell, in radians.
    radius: f64,
}

impl Sky {
    pub fn over(grid: &Grid) -> Self {
        let [south, west, north, east] = grid.bounds();
        let middle = grid.place([grid.rows.count / 2, grid.columns.count / 2]);
        let corners = [[south, west], [south, east], [north, west], [north, east]];
        let km = corners.into_iter().map(|it| km_between(middle, it)).fold(0.0, f64::max);
        let cell = grid.rows.count / 2 * grid.columns.count + grid.columns.count / 2;
        Self { middle, cell, radius: if east - west < 170.0 { km / KM_A_RADIAN } else { TAU } }
    }

    /// The sun's height over the middle, in radians.
    fn elevation(&self, time: i64) -> f64 {
        let days = time as f64 / DAY as f64;
        // From the March equinox of 1970.
        let year = TAU * (days - 79.0) / 365.2422;
        let tilt = 0.4091 * (year + 0.0334 * ((year + 1.33).sin() - 0.97)).sin();
        let early = 0.043 * (2.0 * year).sin() - 0.0334 * (year + 1.33).sin();
        let hour = TAU * (days.rem_euclid(1.0) - 0.5) + self.middle[1].to_radians() + early;
        let latitude = self.middle[0].to_radians();
        (latitude.sin() * tilt.sin() + latitude.cos() * tilt.cos() * hour.cos()).asin()
    }

    /// The most W/m² that any of its cells can get, as a mean over that time.
    pub fn most_w(&self, span: &Range<i64>) -> f64 {
        let slack = self.radius + MARGIN_DEG.to_radians();
        let light = |time| (self.elevation(time) + slack).clamp(0.0, FRAC_PI_2).sin();
        let share = match span.end - span.start {
            // A calendar day has no time zone, and any 24 hours get much the same.
            DAY.. => span.clone().step_by(3600).map(light).sum::<f64>() / 24.0,
            _ => span.clone().step_by(1800).chain([span.end]).map(light).fold(0.0, f64::max),
        };
        DUSK_W + ABOVE_AIR_W * share
    }

    /// Whether its middle has a value for that time, which must then show some light.
    fn is_bright(&self, values: &[f64], span: &Range<i64>) -> bool {
        let mut times =
            (span.start + (span.end - span.start).min(3600) / 2..span.end).step_by(3600);
        !values[self.cell].is_nan()
            && times.any(|time| self.elevation(time) > BRIGHT_DEG.to_radians())
    }
}

/// Whether a number is an archive's mark for no value, though its file does not say so.
pub(crate) fn is_mark(value: f64) -> bool {
    (-9999.0..=-99.0).contains(&value) && value == value.round()
}

/// Fails if a day of some sunlight, in W/m², has too much wrong with it to be a few bad values. The
/// rest of such a day looks possible, and is as wrong.
pub(crate) fn ensure_possible(
    values: &[f64],
    stamps: &[i64],
    (quantity, step): (Quantity, Step),
    sky: &Sky,
) -> Result<()> {
    let mut each = values.chunks(values.len() / stamps.len());
    for day in stamps.chunk_by(|a, b| a.div_euclid(DAY) == b.div_euclid(DAY)) {
        let (mut known, mut impossible, mut bright, mut peak) = (0, 0, 0, 0.0);
        for (span, cells) in day.iter().map(|it| step.at(*it)).zip(&mut each) {
            let most = sky.most_w(&span);
            known += cells.iter().filter(|it| !it.is_nan()).count();
            impossible += cells.iter().filter(|it| **it > most || **it < -ROUNDING_W).count();
            if peak < DIMMEST_W && sky.is_bright(cells, &span) {
                (bright, peak) = (bright + 1, cells.iter().copied().fold(peak, f64::max));
            }
        }
        let date = date_of(day[0]);
        ensure!(
            impossible < 3 || impossible * 10 <= known,
            "on {date} it has light that the sun cannot give, so it is damaged there, or joined \
             from files of different kinds"
        );
        ensure!(
            quantity == Quantity::Direct || bright < 3 || !(0.01..DIMMEST_W).contains(&peak),
            "on {date} it is far too dim for sunlight in its unit"
        );
    }
    Ok(())
}

/// Makes gaps of one stamp's values that cannot be true, and counts them. An archive's mark for no
/// value goes the same way, as do the zeros of an hour that was never written.
pub(crate) fn screen(values: &mut [f64], quantity: Quantity, sky: &Sky, span: &Range<i64>) -> u64 {
    let is_dark = |value: &f64| value.is_nan() || value.abs() < 0.01;
    let [least, most] = match quantity {
        Quantity::Wind(_) => [0.0, MOST_WIND],
        Quantity::Global if values.iter().all(is_dark) && sky.is_bright(values, span) => {
            [f64::MAX, 0.0]
        }
        Quantity::Global | Quantity::Direct => [-ROUNDING_W, sky.most_w(span)],
    };
    let mut count = 0;
    for value in values {
        let is_impossible = (*value < least) | (*value > most);
        count += u64::from(is_impossible);
        *value = if is_impossible { f64::NAN } else { *value };
    }
    count
}

#[cfg(test)]
#[test]
fn it_is_within_a_degree_of_the_exact_sun() {
    for turn in 0..4000i64 {
        let time = -946_000_000 + turn * 1_250_003;
        let place = [(turn * 37 % 170 - 85) as f64, (turn * 91 % 360 - 180) as f64];
        let exact = parasol_irradiance::sun::Sun::at(place[0], place[1], time).unwrap();
        let rough = Sky { middle: place, cell: 0, radius: 0.0 }.elevation(time).to_degrees();
        assert!((exact.elevation_deg - rough).abs() < 1.0, "{place:?} at {time}: {rough}");
    }
}
