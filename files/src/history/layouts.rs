//! Recognising each provider's layout.

use super::{Label, Rows, Unit, TYPICAL_YEAR};
use crate::table::{Columns, Table, MAX_ROWS};
use crate::time::{date_of, midnight, parse_stamps, DateOrder, Stamp, UtcOffset, DAY};
use anyhow::{bail, ensure, Context, Result};
use jiff::civil::Date;

const NASA_GHI: &str = "allsky_sfc_sw_dwn";
const TILTED: &str = "it is for a tilted or tracking plane, and the index is horizontal; download global horizontal irradiance (a slope of 0)";
const UTC: Option<UtcOffset> = Some(UtcOffset { seconds: 0 });

fn words(name: &str) -> Vec<&str> {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

fn is_on_a_plane(name: &str) -> bool {
    name.contains("(i)")
        || name.contains("(i_opt)")
        || words(name).iter().any(|word| ["poa", "gti", "tilt", "tilted"].contains(word))
}

fn is_horizontal(name: &str) -> bool {
    let words = words(name);
    let is_global = ["g(h)", "h(h)", NASA_GHI, "dw_solar", "global horizontal", "kwh"]
        .iter()
        .any(|known| name.starts_with(known))
        || words
            .first()
            .is_some_and(|word| ["ghi", "irradiance", "irradiation", "insolation"].contains(word));
    let about_it = words.iter().any(|word| {
        ["source", "uncert", "units", "flag", "qc", "clear", "clearsky"].contains(word)
    });
    is_global && !about_it && !is_on_a_plane(name)
}

fn is_time(name: &str) -> bool {
    ["time", "date", "observation period", "period", "year", "month", "day"]
        .iter()
        .any(|known| name.starts_with(known))
}

fn unit_in(text: &str) -> Option<Unit> {
    let text = text.replace("w-hr", "wh").replace("w h", "wh");
    let (words, daily) = (
        words(&text),
        text.contains("/day") || text.contains("per_day") || text.contains("per day"),
    );
    let has = |word| words.contains(&word);
    [
        ("kwh", Unit::KwhPerDay, Unit::Kwh),
        ("mj", Unit::MjPerDay, Unit::Mj),
        ("wh", Unit::Wh, Unit::Wh),
        ("w", Unit::W, Unit::W),
        ("wm2", Unit::W, Unit::W),
    ]
    .into_iter()
    .find_map(|(word, per_day, whole)| has(word).then_some(if daily { per_day } else { whole }))
}

fn time_from_parts(year: f64, month: f64, day: f64, hour: f64, minute: f64) -> Option<i64> {
    let valid = (1900.0..2200.0).contains(&year)
        && (0.0..=24.0).contains(&hour)
        && (0.0..60.0).contains(&minute)
        && (1.0..=366.0).contains(&day);
    let first = Date::new(year as i16, if month == 0.0 { 1 } else { month as i8 }, 1)
        .ok()
        .filter(|_| valid)?;
    // With no month, the day counts through the year.
    let days = if month == 0.0 { first.days_in_year() } else { first.days_in_month().into() };
    (day <= days.into())
        .then(|| midnight(first) + (day as i64 - 1) * DAY + (hour * 3600.0 + minute * 60.0) as i64)
}

/// SURFRAD's daily files: the station, its place, then rows of numbers parted by spaces.
fn surfrad(text: &str) -> Option<Result<Rows>> {
    text.lines().take(10).find(|line| line.to_lowercase().contains(" m version"))?;
    let row = |(index, line): (usize, &str)| {
        let fields: Option<Vec<f64>> = line
            .split_whitespace()
            .take(10)
            .map(|field| field.replace(',', ".").parse().ok())
            .collect();
        let row = match fields?[..] {
            [] => return None,
            [year, _, month, day, hour, minute, _, _, value, flag] => {
                time_from_parts(year, month, day, hour, minute)
                    .map(|time| (time, if flag == 0.0 { value } else { f64::NAN }, index + 1))
            }
            _ => None,
        };
        Some(row.with_context(|| {
            format!("line {} is no SURFRAD row; is the file truncated?", index + 1)
        }))
    };
    let rows =
        text.lines().enumerate().filter_map(row).take(MAX_ROWS + 1).collect::<Result<Vec<_>>>();
    Some(rows.and_then(|rows| {
        ensure!(rows.len() <= MAX_ROWS, "it has more than {MAX_ROWS} rows");
        Ok(Rows {
            format: "SURFRAD",
            typical: false,
            offset: UTC,
            label: Some(Label::End),
            unit: Some(Unit::W),
            rows,
        })
    }))
}

fn nasa_unit(preamble: &str) -> Option<Unit> {
    unit_in(preamble.lines().find(|line| line.contains(NASA_GHI))?.rsplit('(').next()?)
}

/// NASA POWER's monthly files, with a row for each parameter and year.
fn nasa_monthly(text: &str) -> Option<Result<Rows>> {
    let table = Table::find(text, |names| names.iter().take(3).eq(["parameter", "year", "jan"]))?;
    let read = || {
        let columns = table.columns(&(0..14).collect::<Vec<_>>())?;
        let (years, mut rows) = (columns.numbers(1)?, Vec::new());
        for month in 1..=12 {
            let values = columns.numbers(month + 1)?;
            for row in (0..values.len())
                .filter(|row| columns.cells[0][*row].eq_ignore_ascii_case(NASA_GHI))
            {
                let time = time_from_parts(years[row], month as f64, 1.0, 0.0, 0.0);
                rows.push((
                    time.with_context(|| format!("line {} has no year", columns.lines[row]))?,
                    values[row],
                    columns.lines[row],
                ));
            }
        }
        ensure!(!rows.is_empty(), "it does not have the parameter ALLSKY_SFC_SW_DWN");
        Ok(Rows {
            format: "NASA POWER",
            typical: false,
            offset: None,
            label: Some(Label::Start),
            unit: nasa_unit(&table.preamble),
            rows,
        })
    };
    Some(read())
}

/// The columns that give the time.
enum Clock {
    /// Year, month, day, hour and minute, where there are such columns.
    Parts([Option<usize>; 5]),
    /// One column, or a date and then a time of day.
    Text(Vec<usize>),
}

impl Clock {
    fn find(names: &[String]) -> Option<Self> {
        let named = |known: &[&str]| names.iter().position(|name| known.contains(&name.as_str()));
        let parts = [
            &["year"][..],
            &["month", "mo"],
            &["day", "dy", "doy"],
            &["hour", "hr"],
            &["minute", "min"],
        ]
        .map(named);
        let starting =
            |word: &str| names.iter().position(|name| words(name).first() == Some(&word));
        match (parts, starting("date"), starting("time")) {
            ([Some(_), month, day, ..], ..) if month.or(day).is_some() => Some(Self::Parts(parts)),
            (_, Some(date), Some(time)) => Some(Self::Text(vec![date, time])),
            _ => Some(Self::Text(vec![names.iter().position(|name| is_time(name))?])),
        }
    }

    fn columns(&self) -> Vec<usize> {
        match self {
            Self::Parts(parts) => parts.iter().flatten().copied().collect(),
            Self::Text(columns) => columns.clone(),
        }
    }

    fn stamps(&self, columns: &Columns, order: Option<DateOrder>) -> Result<Vec<Stamp>> {
        let rows = 0..columns.lines.len();
        let texts: Vec<String> = match self {
            // CAMS writes each interval as its start and end around a slash.
            Self::Text(parts) if parts.len() == 1 => {
                let start = |cell: &str| {
                    cell.split_once('/')
                        .filter(|(start, _)| start.contains(':'))
                        .map_or(cell, |(start, _)| start)
                        .to_owned()
                };
                columns.cells[0].iter().map(start).collect()
            }
            Self::Text(_) => rows
                .map(|row| format!("{} {}", &columns.cells[0][row], &columns.cells[1][row]))
                .collect(),
            Self::Parts([_, Some(_), None, ..]) => rows
                .map(|row| format!("{}-{}", &columns.cells[0][row], &columns.cells[1][row]))
                .collect(),
            Self::Parts(parts) => {
                let mut next = 0..;
                let mut read = |part: &Option<usize>| {
                    part.and_then(|_| next.next()).map(|column| columns.numbers(column)).transpose()
                };
                let parts = parts.iter().map(&mut read).collect::<Result<Vec<_>>>()?;
                let stamp = |row: usize| {
                    let [year, month, day, hour, minute] =
                        std::array::from_fn(|i| parts[i].as_ref().map_or(0.0, |part| part[row]));
                    let local = time_from_parts(year, month, day, hour, minute);
                    Ok(Stamp {
                        local: local.with_context(|| {
                            format!("line {} has no valid date", columns.lines[row])
                        })?,
                        offset: None,
                    })
                };
                return rows.map(stamp).collect();
            }
        };
        parse_stamps(&texts, &columns.lines, order)
    }
}

/// The cell of the preamble's last line that stands at `index`, as hours from UTC.
fn offset_in(preamble: &str, index: usize) -> Option<UtcOffset> {
    let line = preamble.lines().rfind(|line| line.contains(|c: char| c.is_ascii_digit()))?;
    let hours: f64 = Table::find(line, |cells| cells.len() > index + 2)?.names[index]
        .replace(',', ".")
        .parse()
        .ok()?;
    (hours.abs() <= 14.0).then_some(UtcOffset { seconds: (hours * 3600.0) as i32 })
}

/// The irradiance columns to add up. PVGIS names them for a plane even when that plane is level.
fn value_columns(table: &Table) -> Result<Vec<usize>> {
    let matching = |test: &dyn Fn(&str) -> bool| {
        (0..table.names.len()).filter(|i| test(&table.names[*i])).collect::<Vec<_>>()
    };
    let slope =
        table.preamble.lines().find_map(|line| line.trim_start_matches('"').strip_prefix("slope"));
    let is_level = slope.is_some_and(|slope| {
        slope.contains('0') && !slope.contains(|c: char| ('1'..='9').contains(&c))
    });
    match matching(&is_horizontal)[..] {
        [only] => Ok(vec![only]),
        [a, b, ..] => bail!(
            "both {:?} and {:?} could be the irradiance; remove one",
            table.names[a],
            table.names[b]
        ),
        [] => {
            let columns = matching(&|name| ["g(i)", "gb(i)", "gd(i)", "gr(i)"].contains(&name));
            ensure!(is_level && [1, 3].contains(&columns.len()), TILTED);
            Ok(columns)
        }
    }
}

/// Whose file it is, and what that tells.
fn describe(table: &Table, time: &str, value: &str) -> Rows {
    let (preamble, has) = (&table.preamble, |text: &str| table.preamble.contains(text));
    let known = |format, offset, label, unit| Rows {
        format,
        typical: false,
        offset,
        label: Some(label),
        unit,
        rows: Vec::new(),
    };
    if value == NASA_GHI {
        known("NASA POWER", UTC.filter(|_| has("utc")), Label::Start, nasa_unit(preamble))
    } else if time == "observation period" {
        known("CAMS", UTC.filter(|_| has("universal time")), Label::Start, Some(Unit::Wh))
    } else if has("nsrdb") && has("location id") {
        known("NSRDB", offset_in(preamble, 7), Label::Middle, Some(Unit::W))
    } else if time.starts_with("date (mm/dd/yyyy)") {
        Rows { typical: true, ..known("TMY3", offset_in(preamble, 3), Label::End, Some(Unit::W)) }
    } else if value.starts_with("h(h)") {
        known("PVGIS", UTC, Label::Start, Some(Unit::Kwh))
    } else if value.ends_with("(h)") || value.ends_with("(i)") {
        Rows { typical: time == "time(utc)", ..known("PVGIS", UTC, Label::Start, Some(Unit::W)) }
    } else {
        let says = |options: &[&str]| words(time).iter().any(|word| options.contains(word));
        let labels = [
            (&["end", "ending"][..], Label::End),
            (&["start", "begin", "beginning"], Label::Start),
            (&["middle", "mid", "centre", "center"], Label::Middle),
        ];
        let label = labels.into_iter().find_map(|(options, label)| says(options).then_some(label));
        let zone = time
            .find("utc")
            .or(time.find("gmt"))
            .map(|at| time[at..].split([')', ']', '_']).next().unwrap_or(""));
        let offset =
            zone.and_then(|zone| zone.parse().ok().or(UTC.filter(|_| !zone.contains(['+', '-']))));
        Rows { label, ..known("CSV", offset, Label::Start, unit_in(value)) }
    }
}

/// Moves a typical year's months, each from its own year, into one.
fn into_typical_year(rows: &mut Rows) {
    let before = i64::from(rows.label == Some(Label::End));
    rows.rows.retain_mut(|(time, ..)| {
        let date = date_of(*time - before);
        let moved = Date::new(TYPICAL_YEAR, date.month(), date.day());
        moved.map(|moved| *time += midnight(moved) - midnight(date)).is_ok()
    });
}

pub(super) fn rows(text: &str, order: Option<DateOrder>) -> Result<Rows> {
    if let Some(rows) = surfrad(text).or_else(|| nasa_monthly(text)) {
        return rows;
    }
    let is_header = |names: &[String]| {
        let has = |test: fn(&str) -> bool| names.iter().any(|name| test(name));
        names.len() > 1 && has(is_time) && (has(is_horizontal) || has(is_on_a_plane))
    };
    let table = Table::find(text, is_header).context(
        "it is no NASA POWER, NSRDB, PVGIS, CAMS, TMY3 or SURFRAD file with global horizontal irradiance, and no CSV with a time column and one named ghi",
    )?;
    let (clock, values) =
        (Clock::find(&table.names).context("it has no time column")?, value_columns(&table)?);
    let times = clock.columns();
    let mut rows = describe(&table, &table.names[times[0]], &table.names[values[0]]);
    let is_foreign = |word: &&str| {
        (*word == "kw" && rows.unit.is_none())
            || ["j", "kj", "mw", "btu", "ly", "langley", "cm2", "cm²"].contains(word)
    };
    ensure!(
        rows.format != "CSV" || !words(&table.names[values[0]]).iter().any(is_foreign),
        "the unit of {:?} is not one that is read; convert it to W/m², Wh/m², kWh/m² or MJ/m²",
        table.names[values[0]]
    );
    let columns = table.columns(&[&times[..], &values].concat())?;
    let order = if rows.format == "TMY3" { order.or(Some(DateOrder::MonthFirst)) } else { order };
    let stamps = clock.stamps(&columns, order)?;
    let parts = (0..values.len())
        .map(|part| columns.numbers(times.len() + part))
        .collect::<Result<Vec<_>>>()?;

    // Times that carry their own offsets are all moved to the earliest one's.
    let written =
        stamps.iter().filter(|stamp| stamp.offset.is_some()).min_by_key(|stamp| stamp.local);
    rows.offset = written.map_or(rows.offset, |stamp| stamp.offset);
    let shift = |stamp: &Stamp| {
        stamp.offset.zip(rows.offset).map_or(0, |(from, to)| i64::from(to.seconds - from.seconds))
    };
    let row = |(row, stamp): (usize, &Stamp)| {
        (stamp.local + shift(stamp), parts.iter().map(|part| part[row]).sum(), columns.lines[row])
    };
    rows.rows = stamps.iter().enumerate().map(row).collect();

    let months: std::collections::BTreeSet<_> =
        rows.rows.iter().map(|(time, ..)| date_of(*time).first_of_month()).collect();
    let years: std::collections::BTreeSet<_> = months.iter().map(|month| month.year()).collect();
    rows.typical |= rows.format == "NSRDB" && months.len() == 12 && years.len() > 2;
    if rows.typical {
        into_typical_year(&mut rows);
    }
    Ok(rows)
}
