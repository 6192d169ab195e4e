//! When a scene, and each of its rows, was scanned.

use super::{global_text, DAMAGED};
use crate::cf::{in_unix_seconds, is_usual_calendar, moment};
use crate::grid::Grid;
use anyhow::{ensure, Context, Result};
use netcdf_reader::NcFile;

/// What NOAA counts in, and so what a time with no units does.
const ABI_UNITS: &str = "seconds since 2000-01-01 12:00:00";
/// The scan angle of the full disk's northern edge, in radians.
const DISK_EDGE: f64 = 0.151_872;
/// The Unix times of the years 2000 to 2190.
const TIMES: std::ops::Range<f64> = 946_684_800.0..6.95e9;
/// The slowest full disk takes 15 minutes.
const LONGEST_SCAN_SECONDS: f64 = 900.0;

/// How a scan moves down its rows. A small sector takes too little time to count.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sweep {
    /// Seconds from the scene's time to its first row's.
    pub first_row: f64,
    /// Seconds from one row to the next.
    pub per_row: f64,
}

impl Sweep {
    /// For any part of a full disk, which is scanned evenly from north to south. `bounds` are the
    /// ways to read its start and end, of which the first that holds `time` counts.
    fn of_full_disk(grid: &Grid, time: f64, bounds: &[[f64; 2]]) -> Result<Self> {
        let holds = |[start, end]: &&[f64; 2]| {
            (start - 1.0..=end + 1.0).contains(&time)
                && (0.0..=LONGEST_SCAN_SECONDS).contains(&(end - start))
        };
        let [start, end] = bounds.iter().find(holds).context(
            "it is a full disk, which takes minutes to scan, and has no \
             time_bounds around its time",
        )?;
        let last = grid.origin[0] + f64::from(grid.size[0] - 1) * grid.step[0];
        ensure!(
            grid.origin[0].abs().max(last.abs()) <= DISK_EDGE * 1.001,
            "it is a full disk, and its y axis passes the disk's edge"
        );
        let per_radian = (end - start) / (2.0 * DISK_EDGE);
        Ok(Self {
            first_row: start + (DISK_EDGE - grid.origin[0]) * per_radian - time.round(),
            per_row: -grid.step[0] * per_radian,
        })
    }

    /// Seconds from the scene's time to that row's.
    pub fn to_row(&self, row: i64) -> i64 {
        let seconds = self.first_row + self.per_row * row as f64;
        seconds.clamp(-LONGEST_SCAN_SECONDS, LONGEST_SCAN_SECONDS).round() as i64
    }

    /// The same sweep, for the rows from `row` on.
    pub fn starting_at(&self, row: u32) -> Self {
        Self { first_row: self.first_row + self.per_row * f64::from(row), ..*self }
    }
}

/// The Unix time of a scan's middle, and how it moves down the rows.
pub(super) fn timing(
    file: &NcFile,
    grid: &Grid,
    values: impl Fn(&str) -> Result<Vec<f64>>,
) -> Result<(i64, Sweep)> {
    let text = |name: &str, key: &str| file.variable(name).ok()?.attribute(key)?.value.as_string();
    let units = text("t", "units").unwrap_or_else(|| ABI_UNITS.into());
    ensure!(is_usual_calendar(text("t", "calendar")), "its time is not on the usual calendar");
    let middle = in_unix_seconds(*values("t")?.first().context(DAMAGED)?, &units)?;
    ensure!(TIMES.contains(&middle), "its time is missing");

    // A tool that changes the units of the time may leave its bounds as they were.
    let written = values("time_bounds").unwrap_or_default();
    let in_units = |units: String| {
        let [start, end] = written[..] else { return None };
        Some([in_unix_seconds(start, &units).ok()?, in_unix_seconds(end, &units).ok()?])
    };
    let covered =
        ["time_coverage_start", "time_coverage_end"].map(|name| moment(&global_text(file, name)?));
    let all_units = [text("time_bounds", "units"), Some(units), Some(ABI_UNITS.into())];
    let bounds = all_units.into_iter().flatten().filter_map(in_units);
    let bounds: Vec<_> = bounds.chain(covered[0].zip(covered[1]).map(Into::into)).collect();
    let is_full_disk = global_text(file, "scene_id").map_or_else(
        || f64::from(grid.size[0]) * grid.step[0].abs() > 1.9 * DISK_EDGE,
        |sector| sector == "full disk",
    );
    let sweep = is_full_disk.then(|| Sweep::of_full_disk(grid, middle, &bounds)).transpose()?;
    Ok((middle.round() as i64, sweep.unwrap_or_default()))
}
