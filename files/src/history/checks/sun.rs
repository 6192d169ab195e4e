//! Checks against the sun, where the place is known.

use super::{are_few, mean_w, Record};
use crate::history::Interval;
use crate::sky::Sky;
use anyhow::{bail, ensure, Result};
use parasol_base::time::DAY;

/// More than this is daylight, in W/m².
const LIT_W: f64 = 50.0;
/// Allows for summer time, and for a reading that is not of its interval's middle.
const SLACK_SECONDS: i64 = 3600;
/// A file's place is another site if it is this many degrees away, which a grid's cell is not.
const ELSEWHERE_DEG: f64 = 0.75;
/// The share of the top of the atmosphere's sunlight that reaches the ground over weeks.
const CLEARNESS: std::ops::Range<f64> = 0.1..0.85;
const WEEKS_DAYS: i64 = 14;

/// The rows that show daylight at night, if there are more than an instrument's faults explain.
/// `to_utc` is added to their times, and each may be `slack` seconds off.
pub(crate) fn daylight_at_night(
    rows: &[Interval],
    place: [f64; 2],
    to_utc: i64,
    slack: i64,
) -> Vec<usize> {
    let mut sky = Sky::new(place);
    let lit =
        || (0..rows.len()).filter(|at| !rows[*at].is_whole_days() && mean_w(&rows[*at]) > LIT_W);
    let is_dark = |at: &usize| {
        sky.is_dark(rows[*at].start + to_utc - slack..rows[*at].end() + to_utc + slack)
    };
    let found: Vec<_> = lit().filter(is_dark).collect();
    if are_few(found.len(), lit().count()) {
        Vec::new()
    } else {
        found
    }
}

/// Fails if the series does not follow this place's sun. Otherwise gives any stray rows that pass
/// BSRN's limit for the sun's height.
fn against_the_clock(record: &Record, place: [f64; 2]) -> Result<Vec<usize>> {
    let rows = record.intervals();
    let Some(offset) = record.history.offset.filter(|_| !record.is_whole_days()) else {
        return Ok(Vec::new());
    };
    let step = rows.first().map_or(0, |row| row.seconds);
    let (to_utc, slack) =
        (-i64::from(offset.seconds), if record.history.labelled { 0 } else { step });
    let at_night = daylight_at_night(rows, place, to_utc, slack);
    ensure!(
        at_night.is_empty(),
        "{} of its rows show daylight when the sun is down at this site, so the site or the time \
         zone is wrong: {}",
        at_night.len(),
        record.name(&at_night)
    );
    let (mut sky, slack) = (Sky::new(place), SLACK_SECONDS.max(slack));
    let is_over = |at: &usize| {
        let row = &rows[*at];
        mean_w(row) > 100.0
            && mean_w(row) > sky.most_w(row.start + to_utc - slack..row.end() + to_utc + slack)
    };
    let over: Vec<_> = (0..rows.len()).filter(is_over).collect();
    if !are_few(over.len(), record.lit()) {
        bail!(
            "{} of its rows have more than a level plane can get from so low a sun, so the site or \
             the time zone is wrong, or they are not horizontal: {}",
            over.len(),
            record.name(&over)
        );
    }
    Ok(over)
}

/// Compares each day with what reaches the top of the atmosphere, which needs no time zone.
fn against_the_season(record: &Record, place: [f64; 2]) -> Option<String> {
    let (mut sky, mut over, mut sums, mut count) = (Sky::new(place), Vec::new(), [0.0; 2], 0);
    for day in record.days() {
        let (first, kwh) = (&record.intervals()[day.start], record.daily_kwh(&day));
        let top = sky.top_of_atmosphere_kwh(first.start + first.seconds / 2);
        // Twilight, and a month's middle day standing for it all, need the margin.
        if kwh > top + 0.3 {
            over.extend(day);
        }
        if kwh > 0.0 && top > 1.0 {
            sums = [sums[0] + kwh, sums[1] + top];
            count += (first.seconds / DAY).max(1);
        }
    }
    let doubt = "check the site and the unit, and that it is global horizontal irradiance";
    let clearness = sums[0] / sums[1];
    if !over.is_empty() {
        let rows = record.name(&over);
        return Some(format!(
            "more than reaches the top of the atmosphere here at {rows}; {doubt}"
        ));
    }
    (count >= WEEKS_DAYS && !CLEARNESS.contains(&clearness)).then(|| {
        format!(
            "it has {:.0}% of the sunlight above the atmosphere here, which \
             no climate gives; {doubt}",
            100.0 * clearness
        )
    })
}

/// Checks against the user's `site`, or else the file's own place, and gives the one that fits.
///
/// A file that disagrees with its own header still has its daily totals, so it is only warned of.
pub(super) fn check(record: &mut Record, site: Option<[f64; 2]>) -> Result<Option<[f64; 2]>> {
    let Some(place) = site.or(record.place) else { return Ok(None) };
    if let Some(own) = record.place {
        let east =
            ((own[1] - place[1] + 180.0).rem_euclid(360.0) - 180.0) * place[0].to_radians().cos();
        let apart = east.hypot(own[0] - place[0]);
        if apart > ELSEWHERE_DEG {
            record
                .warnings
                .push(format!("it is for a place {:.0} km from the site", apart * 111.0));
        }
    }
    match against_the_clock(record, place) {
        Ok(stray) => record.discard(&stray, "more than so low a sun gives"),
        Err(error) if site.is_some() => return Err(error),
        Err(error) => {
            record.warnings.push(format!("its header's time zone is not used, since {error}"));
            record.history.offset = None;
        }
    }
    record.warnings.extend(against_the_season(record, place));
    Ok(Some(place))
}
