//! Checking the ground albedo that a drafter put in a policy.

use super::seat::Seat;
use anyhow::{ensure, Result};
use parasol_files::radiance::Radiance;
use parasol_irradiance::heliosat::Calibration;

/// The most that a calibration which passes the check can move an index, as a share of its expected
/// sunlight.
const MAX_CALIBRATION_EFFECT: f64 = 0.0002;

const MISMATCH: &str =
    "do not trust this policy: its ground albedo is not what this radiance history gives";

/// The month and the hour of each point of its curves.
fn hours(calibration: &Calibration) -> impl Iterator<Item = (u8, f64)> + '_ {
    let curves = calibration.ground_albedo.iter();
    curves.flat_map(|(month, curve)| curve.iter().map(|[hour, _]| (*month, *hour)))
}

impl Seat<'_> {
    /// Checks its calibrations, if it has any, against one's own radiance history for each source
    /// and place.
    pub fn check_calibration(&self, files: &[Vec<Radiance>]) -> Result<()> {
        let Some(cover) = self.calibrated() else { return Ok(()) };
        let mut own_cover = cover.clone();
        for (source, files) in own_cover.sources.iter_mut().zip(files) {
            let longitude = source.calibrations[0].satellite_longitude;
            let own = cover.calibrate(source, longitude, files, self.terms.days()?)?;
            for (stored, own) in source.calibrations.iter().zip(&own) {
                let agrees = |(month, hour): (u8, f64)| {
                    let both = stored.ground_at(month, hour).zip(own.ground_at(month, hour));
                    both.is_some_and(|(a, b)| (a - b).abs() < 0.002)
                };
                let is_same = stored.satellite_longitude == longitude
                    && hours(stored).chain(hours(own)).all(agrees);
                ensure!(is_same, MISMATCH);
            }
            source.calibrations = own;
        }
        // Differences that each pass could still all lean one way.
        for (number, (period, expected)) in
            (1..).zip(self.terms.periods.iter().zip(self.expected()))
        {
            let (stored, own) = (cover.model(period.days)?, own_cover.model(period.days)?);
            let share = stored.most_apart(&own) / expected.value;
            ensure!(
                share <= MAX_CALIBRATION_EFFECT,
                "{MISMATCH}, and can move the index of period {number} by {:.2}%",
                100.0 * share
            );
        }
        Ok(())
    }
}
