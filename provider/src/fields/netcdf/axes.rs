//! A variable's times, latitudes and longitudes.

use super::source::{numbers, text, DAMAGED};
use crate::cf::{in_unix_seconds, is_usual_calendar, moment};
use anyhow::{bail, ensure, Context, Result};
use netcdf_reader::{NcFile, NcVariable};
use parasol_base::time::{date_of, iso};
use std::ops::Range;

/// The longest axis: a century and a half of half hours.
const MAX_LENGTH: u64 = 3_000_000;
/// The Unix times of the years 1940 to 2099.
const TIMES: Range<f64> = -946_771_200.0..4_102_444_800.0;
const LATITUDE: [&str; 2] = ["latitude", "lat"];
const LONGITUDE: [&str; 2] = ["longitude", "lon"];

/// What one of a variable's dimensions runs along.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Along {
    Time,
    Rows,
    Columns,
    /// ERA5 and then ERA5T, in an older file that has both; or anything with one entry.
    Versions(usize),
}

pub(super) struct Axes {
    pub dimensions: Vec<(String, Along)>,
    /// Rising Unix times.
    pub stamps: Vec<i64>,
    /// The time that each stands for, if the file says.
    pub bounds: Option<Vec<[i64; 2]>>,
    /// The stamps whose values the source itself calls void or bad.
    pub void: Vec<usize>,
    pub latitudes: Vec<f64>,
    pub longitudes: Vec<f64>,
    /// The degrees between cells, if the file says.
    pub stated_step: Option<f64>,
}

fn values(file: &NcFile, variable: &NcVariable) -> Result<Vec<f64>> {
    let length = variable.num_elements().context(DAMAGED)?;
    ensure!(length <= MAX_LENGTH, "its {:?} has over {MAX_LENGTH} entries", variable.name);
    Ok(file.read_variable_unpacked(&variable.name).context(DAMAGED)?.into_iter().collect())
}

fn is_time(variable: &NcVariable) -> bool {
    ["valid_time", "time", "date"].contains(&variable.name.to_lowercase().as_str())
        || text(&variable.attributes, "units").is_some_and(|it| it.contains(" since "))
}

/// `clock`'s or its bounds' numbers as Unix times, to the minute.
fn times(file: &NcFile, clock: &NcVariable, of: &NcVariable) -> Result<Vec<i64>> {
    let units = text(&of.attributes, "units").or(text(&clock.attributes, "units"));
    let units = units.context(
        "its times have no unit; if they are months, as 202401, download days or hours instead",
    )?;
    ensure!(
        is_usual_calendar(text(&clock.attributes, "calendar")),
        "its time is not on the usual calendar"
    );
    let origin = in_unix_seconds(0.0, &units)?;
    let unit = in_unix_seconds(1e9, &units).map(|later| (later - origin) / 1e9)?;
    let time = |value: f64| {
        let time = origin + value * unit;
        ensure!(TIMES.contains(&time), "it has a time that is missing, or not in 1940 to 2099");
        Ok((time / 60.0).round() as i64 * 60)
    };
    values(file, of)?.into_iter().map(time).collect()
}

fn bounds(file: &NcFile, clock: &NcVariable, stamps: &[i64]) -> Result<Option<Vec<[i64; 2]>>> {
    let name = clock.attribute("bounds").and_then(|it| it.value.as_string());
    let Some(variable) = name.and_then(|name| file.variable(&name).ok()) else { return Ok(None) };
    let bounds = times(file, clock, variable)?.as_chunks().0.to_vec();
    ensure!(bounds.len() == stamps.len(), "its times and their bounds differ in number");
    Ok(Some(bounds))
}

pub(super) fn of(file: &NcFile, variable: &NcVariable) -> Result<Axes> {
    let all = file.variables()?;
    let find = |is_it: &dyn Fn(&NcVariable) -> bool, what: &str| {
        let is_own = |it: &NcVariable| match &it.dimensions[..] {
            [along] => variable.dimensions.iter().any(|own| own.name == along.name),
            others => others.is_empty(),
        };
        // A forecast's `time` is when it began, and its `valid_time` what it is for.
        let found = all.iter().filter(|it| is_it(it) && is_own(it));
        let best = found.min_by_key(|it| (it.name != "valid_time", !it.is_coordinate_variable()));
        best.with_context(|| format!("its {} has no axis of {what}", variable.name))
    };
    let is_named = |it: &NcVariable, names: [&str; 2]| {
        names.contains(&it.name.to_lowercase().as_str())
            || text(&it.attributes, "standard_name").is_some_and(|it| it == names[0])
    };
    let clock = find(&is_time, "time")?;
    let rows = find(&|it| is_named(it, LATITUDE), "latitude; only even grids of degrees are read")?;
    let columns = find(&|it| is_named(it, LONGITUDE), "longitude")?;
    let axes = [(clock, Along::Time), (rows, Along::Rows), (columns, Along::Columns)];
    let mut dimensions = Vec::new();
    for dimension in &variable.dimensions {
        let runs_along =
            |axis: &NcVariable| axis.dimensions.iter().any(|it| it.name == dimension.name);
        let found: Vec<_> = axes.iter().filter(|it| runs_along(it.0)).map(|it| it.1).collect();
        let along = match (&found[..], dimension.size) {
            ([along], _) => *along,
            (_, 1) => Along::Versions(1),
            ([], 2) if dimension.name == "expver" => Along::Versions(2),
            ([], size) => {
                bail!("it has {size} values of {:?} for each time and place", dimension.name)
            }
            _ => bail!("it is a list of places, and no grid"),
        };
        dimensions.push((dimension.name.clone(), along));
    }

    let stamps = times(file, clock, clock)?;
    ensure!(!stamps.is_empty(), "it has no times");
    if let Some([_, late]) = stamps.array_windows().find(|[a, b]| a >= b) {
        bail!("its times repeat or go back, first at {}", iso(*late));
    }
    let [first, last] = [stamps[0], stamps[stamps.len() - 1]].map(date_of);
    ensure!(
        first == last || stamps.iter().any(|it| date_of(*it).day() != 1),
        "its times are all on the first of a month, as monthly means are; download days or hours"
    );
    let status = file.variable("record_status").ok().map(|it| values(file, it)).transpose()?;
    let status = status.filter(|it| it.len() == stamps.len()).unwrap_or_default();
    let stated = numbers(&variable.attributes, "GRIB_iDirectionIncrementInDegrees");
    let stated = [stated, numbers(file.global_attributes()?, "geospatial_lat_resolution")].concat();
    Ok(Axes {
        dimensions,
        bounds: bounds(file, clock, &stamps)?,
        void: (0..status.len()).filter(|at| status[*at] != 0.0).collect(),
        stamps,
        latitudes: values(file, rows)?,
        longitudes: values(file, columns)?,
        stated_step: stated.first().copied(),
    })
}

/// The latest time at which a file says that it was made or changed.
pub(super) fn made(file: &NcFile) -> Option<i64> {
    let attributes = file.global_attributes().ok()?;
    let said = ["history", "date_created", "date_modified"].map(|name| text(attributes, name));
    let begins = |line: &str| {
        // As 2024-12-30T09:26, or as cdo and nco write it: Thu Apr 23 14:55:21 2020.
        let of_tool = || {
            let time = jiff::civil::DateTime::strptime("%a %b %e %T %Y", line.get(..24)?).ok()?;
            moment(&time.to_string())
        };
        Some(moment(line.get(..16)?).or_else(of_tool)? as i64 + 60)
    };
    said.iter().flatten().flat_map(|it| it.lines()).filter_map(begins).max()
}
