//! What a variable's numbers mean: their unit, the time that a stamp stands for, and whether they
//! add up through the day. A file that leaves any of these open is refused.

use super::source::text;
use super::trial::accumulates;
use super::values::{Meaning, Reader};
use crate::fields::{is_metres_a_second, Light, Quantity, Step};
use anyhow::{bail, ensure, Context, Result};
use netcdf_reader::{NcAttribute, NcFile, NcVariable};
use parasol_base::time::DAY;

const HOUR: i64 = 3600;
const SHORTEST_STEP: i64 = 600;

/// Whose conventions a variable's name shows.
#[derive(Clone, Copy, PartialEq)]
enum Publisher {
    Ecmwf,
    CmSaf,
    Nasa,
    Unknown,
}

fn publisher(variable: &NcVariable, quantity: Quantity) -> Publisher {
    match variable.name.to_lowercase().as_str() {
        "sis" | "sid" => Publisher::CmSaf,
        name if name.starts_with("allsky_") || name.starts_with("ws") => Publisher::Nasa,
        "ssrd" | "fdir" => Publisher::Ecmwf,
        name if name.contains("solar_radiation") || !quantity.is_sunlight() => Publisher::Ecmwf,
        _ => Publisher::Unknown,
    }
}

/// The step that the file's own bounds give. Instants have none.
fn bounded(reader: &Reader) -> Result<Option<Step>> {
    let Some(bounds) = &reader.axes.bounds else { return Ok(None) };
    let step = |([start, end], stamp): (&[i64; 2], &i64)| Step {
        seconds: end - start,
        lead: stamp - start,
    };
    let mut steps = bounds.iter().zip(&reader.axes.stamps).map(step);
    let Some(first) = steps.next().filter(|it| it.seconds != 0) else { return Ok(None) };
    ensure!(
        (1..=DAY).contains(&first.seconds) && steps.all(|it| it == first),
        "its times' bounds are over a day long or differ in length; download days or hours"
    );
    ensure!((0..=first.seconds).contains(&first.lead), "its times lie outside their bounds");
    Ok(Some(first))
}

/// Whether NASA POWER says that a file's hours are in UTC, and not in each place's own time.
fn is_in_utc(file: &NcFile) -> Result<bool> {
    let of_times =
        file.variables()?.iter().filter(|it| it.name == "time").flat_map(|it| &it.attributes);
    // Those say when the file was made.
    let is_of_data = |it: &&NcAttribute| it.name != "history" && !it.name.starts_with("date");
    let all = file.global_attributes()?.iter().filter(is_of_data).chain(of_times);
    let said =
        all.filter_map(|it| it.value.as_string()).collect::<Vec<_>>().join(" ").to_lowercase();
    let has = |word: &str| said.split(|c: char| !c.is_alphabetic()).any(|it| it == word);
    Ok(has("utc") && !has("lst") && !has("local"))
}

fn step(file: &NcFile, variable: &NcVariable, quantity: Quantity, reader: &Reader) -> Result<Step> {
    let said = |name| text(&variable.attributes, name).unwrap_or_default();
    let (stamps, by) = (&reader.axes.stamps, publisher(variable, quantity));
    let (methods, kind) = (said("cell_methods"), said("GRIB_stepType"));
    let mut method = methods.split_once("time:").into_iter().flat_map(|it| it.1.split_whitespace());
    let method = method.next().unwrap_or("");
    ensure!(
        ["", "accum", "instant"].contains(&kind.as_str())
            && ["", "point", "mean", "sum"].contains(&method),
        "it is a statistic ({kind}{method}); download the hourly values"
    );
    let bounded = bounded(reader)?;
    let apart = stamps.array_windows().map(|[a, b]| b - a).min().or(bounded.map(|it| it.seconds));
    let apart = apart
        .or((stamps[0] % DAY == 0 && by == Publisher::Nasa && said("units").contains("day"))
            .then_some(DAY));
    let apart = apart.context("it has one time, and does not say how long that stands for")?;
    let is_energy = matches!(Light::named(&said("units")), Some(Light::Energy(_)));
    let is_days_mean = method == "mean" || method.is_empty() && stamps[0] % DAY == 0;
    let step = match (bounded.filter(|_| method != "point"), by) {
        (Some(step), _) => step,
        (None, Publisher::Ecmwf) if is_energy => {
            ensure!(
                apart == HOUR,
                "its stamps are {} minutes apart, so it is unclear how long each total is of; \
                 download every hour",
                apart / 60
            );
            Step::ending(HOUR)
        }
        (None, Publisher::Nasa) if method != "point" => Step::starting(apart),
        (None, Publisher::CmSaf) if apart == DAY && is_days_mean => Step::starting(DAY),
        (None, Publisher::CmSaf) if !is_energy && method.is_empty() => Step::around(apart),
        (None, Publisher::Ecmwf) if !quantity.is_sunlight() && method.is_empty() => {
            Step::around(apart)
        }
        (None, _) if method == "point" && !is_energy => Step::around(apart),
        (None, _) => bail!(
            "it does not say whether a value is for its stamp, or for the time before or after; \
             it needs the times' bounds, or cell_methods of \"time: point\""
        ),
    };
    if !quantity.is_sunlight() && step.seconds >= DAY {
        return Ok(step);
    }
    let (seconds, is_instant) =
        (step.seconds, bounded.is_none_or(|it| it != step) && step == Step::around(apart));
    ensure!(
        seconds >= SHORTEST_STEP
            && DAY % seconds == 0
            && stamps.iter().all(|it| (it - stamps[0]) % seconds == 0),
        "its times must be even steps of 10 minutes to a day; download days or hours"
    );
    ensure!(
        !is_instant || !quantity.is_sunlight() || seconds <= HOUR,
        "its instants are over an hour apart, and so give no total"
    );
    ensure!(
        by != Publisher::Nasa || seconds == DAY || is_in_utc(file)?,
        "it does not say that its hours are in UTC; download it with time-standard=UTC"
    );
    ensure!(
        !is_energy || method != "mean" || seconds == HOUR,
        "it is a mean of totals, and does not say how long each total is of"
    );
    if seconds < DAY {
        return Ok(step);
    }
    // A day is the calendar's, wherever in it the stamp stands.
    let start = match bounded {
        Some(_) => (step.at(stamps[0]).start + DAY / 2).div_euclid(DAY) * DAY,
        None => stamps[0].div_euclid(DAY) * DAY,
    };
    Ok(Step { seconds, lead: stamps[0] - start })
}

/// `global` is what the same file's global sunlight was found to mean.
pub(super) fn of(
    file: &NcFile,
    parts: &[&NcVariable],
    (quantity, reader): (Quantity, &Reader),
    global: Option<Meaning>,
) -> Result<Meaning> {
    let unit = |part: &NcVariable| text(&part.attributes, "units").context("it states no unit");
    let unknown = |unit: &str| {
        format!("its unit {:?} is not one that is read", unit.chars().take(40).collect::<String>())
    };
    let own = unit(parts[0])?;
    if !quantity.is_sunlight() {
        for part in parts {
            ensure!(is_metres_a_second(&unit(part)?), unknown(&unit(part)?));
        }
        return Ok(Meaning {
            quantity,
            step: step(file, parts[0], quantity, reader)?,
            factor: 1.0,
            accumulates: false,
        });
    }
    let light = Light::named(&own).with_context(|| unknown(&own))?;
    let step = step(file, parts[0], quantity, reader)?;
    let meaning = Meaning { quantity, step, factor: light.watts(step.seconds), accumulates: false };
    let can = matches!(light, Light::Energy(_)) && step == Step::ending(HOUR);
    let accumulates =
        match global.filter(|it| can && it.step == step && it.factor == meaning.factor) {
            Some(global) => global.accumulates,
            None => accumulates(reader, meaning, can)?,
        };
    Ok(Meaning { accumulates, ..meaning })
}
