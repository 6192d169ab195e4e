//! Holding wind speeds against what the air can do. A row that fails becomes a gap.

use super::{Reading, SpeedUnit};
use crate::history::rows::{name, Row};
use anyhow::{ensure, Result};
use parasol_base::time::DAY;

/// Over any mean that has been measured at the ground.
const MAX_M_PER_S: f64 = 90.0;
/// What files write for "missing", and is under that limit in some unit.
const FILLS: [f64; 4] = [99.9, 99.99, 888.8, 888.0];
/// The least record whose mean says something of its unit.
const LEAST_TO_JUDGE: i64 = 14 * DAY;
/// Means, in m/s, past which a unit is surely wrong, and outside which it may be.
const IMPOSSIBLE_MEAN: f64 = 20.0;
const USUAL_MEANS: std::ops::Range<f64> = 1.0..13.0;

/// Makes gaps of rows, and gives them to be named.
fn discard<'a>(rows: impl Iterator<Item = &'a mut Row>) -> Vec<Row> {
    let gap = |row: &mut Row| {
        row.value = f64::NAN;
        *row
    };
    rows.map(gap).collect()
}

/// Makes gaps of fill values and impossible speeds. Fails if they are most of the file.
pub fn discard_fills(rows: &mut [Row], unit: SpeedUnit) -> Result<Vec<String>> {
    let given = rows.iter().filter(|row| !row.value.is_nan()).count();
    let is_fill = |value: f64| {
        // A gale can blow at 99.9 km/h.
        let is_code = unit != SpeedUnit::KilometresPerHour && FILLS.contains(&value);
        value < 0.0
            || unit.to_m_per_s(value) > MAX_M_PER_S
            || is_code
            || value == 99.0 && unit == SpeedUnit::Knots
    };
    let fills = discard(rows.iter_mut().filter(|row| is_fill(row.value)));
    let (count, lines) = (fills.len(), name(&fills));
    ensure!(
        count * 2 <= given,
        "{count} of its {given} values are negative, fill values or over {MAX_M_PER_S} m/s, in \
         {lines}; check the column and the unit"
    );
    let warning = || format!("{count} fill values or impossible speeds are taken as gaps: {lines}");
    Ok((count > 0).then(warning).into_iter().collect())
}

/// Makes gaps of a day or more of one value, as an iced or a dead anemometer gives.
pub fn discard_stuck(rows: &mut [Row], step: i64) -> Option<String> {
    let runs = rows.chunk_by_mut(|a, b| a.value == b.value);
    let stuck =
        discard(runs.filter(|run| run.len() as i64 * step >= DAY && run.len() >= 24).flatten());
    (!stuck.is_empty()).then(|| {
        let lines = name(&stuck);
        format!("the speed does not change for a day or more, and is taken as a gap: {lines}")
    })
}

/// Fails if nothing is left, or if the mean shows a wrong unit. It warns if it may.
pub fn judge_mean(readings: &[Reading]) -> Result<Option<String>> {
    ensure!(!readings.is_empty(), "all its values are missing, or never change");
    let seconds: i64 = readings.iter().map(|reading| reading.seconds).sum();
    let mean = readings.iter().map(|reading| reading.m_per_s).sum::<f64>() / readings.len() as f64;
    let doubt = format!("its mean speed is {mean:.1} m/s");
    ensure!(
        seconds < LEAST_TO_JUDGE || mean < IMPOSSIBLE_MEAN,
        "{doubt}, which no wind farm has; check the column and the unit"
    );
    let is_odd = seconds >= LEAST_TO_JUDGE && !USUAL_MEANS.contains(&mean);
    Ok(is_odd.then(|| format!("{doubt}, which is rare; check the unit")))
}
