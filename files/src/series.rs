//! A history as the series of a gridded product, which can settle a claim.

use crate::findings;
use crate::history::{checks::sun::daylight_at_night, History, Interval};
use anyhow::{ensure, Context, Result};
use parasol_base::time::{now, UtcOffset, DAY};

/// The intervals that have a value, in order: days and months on the calendar, and shorter ones in
/// UTC.
pub struct Series(pub Vec<Interval>);

impl Series {
    /// From a record of real days whose time zone is known.
    pub fn new(history: &History) -> Result<Self> {
        Self::assuming(history, None)
    }

    /// As [`Self::new`], taking times with no zone to be at `offset`, as a quote does.
    pub fn assuming(history: &History, offset: Option<UtcOffset>) -> Result<Self> {
        ensure!(
            !history.typical,
            "it is a typical year, stitched from many, and so no record of any period"
        );
        let place = |interval: &Interval| {
            let start = match interval.is_whole_days() {
                true => (interval.start + DAY / 2).div_euclid(DAY) * DAY,
                false => {
                    let offset = history.offset.or(offset).context(
                        "its times have no time zone; give it with --ground-utc-offset, such as \
                         +00:00",
                    )?;
                    interval.start - i64::from(offset.seconds)
                }
            };
            Ok(Interval { start, ..*interval })
        };
        let known = history.intervals.iter().filter(|interval| !interval.kwh_per_m2.is_nan());
        let intervals: Vec<_> = known.map(place).collect::<Result<_>>()?;
        ensure!(!intervals.is_empty(), "all its values are missing");
        Ok(Self(intervals))
    }

    /// Fails if it has daylight at this place's night, as a wrong site or time zone shows.
    pub fn check_place(&self, place: [f64; 2]) -> Result<()> {
        let rows = daylight_at_night(&self.0, place, 0, 0);
        ensure!(
            rows.is_empty(),
            "{} of its rows show daylight when the sun is down at this site, so the site or the \
             time zone is wrong: {}",
            rows.len(),
            findings::rows(rows.iter().map(|at| (0, self.0[*at].start)))
        );
        Ok(())
    }
}

/// When a file was last written, or now if that is unknown or later.
#[doc(hidden)]
pub fn made(path: &std::path::Path) -> i64 {
    /// Some tools give every file a date before 2000.
    const BLANK: u64 = 946_684_800;
    let written = path.metadata().and_then(|about| about.modified()).ok();
    let written = written.and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    let written = written.map(|it| it.as_secs()).filter(|it| *it > BLANK);
    written.map_or(now(), |it| now().min(it.try_into().unwrap_or(i64::MAX)))
}

/// Whether a series' interval had ended by `time`. If not, a value that was known then is a
/// forecast. A calendar day must be over in UTC, and by the sun at that longitude.
#[doc(hidden)]
pub fn is_over(interval: &Interval, longitude: f64, time: i64) -> bool {
    let behind = if interval.is_whole_days() { (-longitude * 240.0).max(0.0) as i64 } else { 0 };
    interval.end() + behind <= time
}
