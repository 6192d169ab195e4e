//! A radiance CSV's columns, as written.

use super::{Column, RadianceOptions, OTHER_POSITION_DEG};
use crate::findings;
use crate::table::{Cells, Columns, Head, Table};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::quoted;
use parasol_base::time::{parse_stamps_with, UtcOffset};
use parasol_irradiance::sampling::Scan;

/// ABI's quality flags up to this one are usable.
const WORST_USABLE: f64 = 1.0;

pub struct Rows {
    pub band: Option<u8>,
    pub satellite_longitude: Option<f64>,
    /// Whether a title gives the unit of radiance.
    pub is_unit_said: bool,
    /// Each cell's scans, all at the same times, in order. A flagged one has no radiance.
    pub cells: Vec<(Column, Vec<Scan>)>,
    /// Each time's line.
    pub lines: Vec<usize>,
    pub warnings: Vec<String>,
}

fn is_time(name: &str) -> bool {
    name.starts_with("time") || name.starts_with("date") || name == "utc"
}

fn is_kappa(name: &str) -> bool {
    name.replace(['_', ' '], "") == "kappa0"
}

/// If a column is of quality flags, the cell that it is for, or `None` for all.
fn flags(name: &str) -> Option<Option<Column>> {
    let words: Vec<_> = name.split(['_', ' ', '(', ')']).collect();
    let known = ["dqf", "quality", "qc", "qa", "qf", "flag", "flags"];
    let is_flag = words.iter().any(|word| known.contains(word));
    // A flag of something else, such as cloud, says nothing against the reading.
    let cell = words.iter().filter(|word| **word != "radiance").find_map(|word| word.parse().ok());
    let is_plain = |word: &&str| {
        known.contains(word)
            || ["", "data", "rad", "abi"].contains(word)
            || word.parse::<Column>().is_ok()
    };
    (is_flag && words.iter().all(is_plain)).then_some(cell)
}

/// The rows that a column flags, unless its values are not ABI's flags.
fn flagged(columns: &Columns, column: usize) -> Option<Vec<usize>> {
    let flags = columns.numbers(column).ok()?;
    let is_bad = |row: &usize| flags[*row] < 0.0 || flags[*row] > WORST_USABLE;
    // Beside 0 to 4, a scene's own fill is 255 or -1.
    let is_known =
        |flag: &f64| flag.is_nan() || flag.fract() == 0.0 && (*flag <= 4.0 || *flag == 255.0);
    flags.iter().all(is_known).then(|| (0..flags.len()).filter(is_bad).collect())
}

fn band_of(cells: &Cells) -> Result<Option<u8>> {
    let number =
        |cell: &str| cell.trim_start_matches(|c: char| !c.is_ascii_digit()).parse::<u8>().ok();
    let mut bands = cells.iter().filter_map(number);
    let first = bands.next();
    ensure!(bands.all(|band| Some(band) == first), "it mixes bands; give each a file of its own");
    Ok(first)
}

fn satellite_of(longitudes: Vec<f64>) -> Result<Option<f64>> {
    let mut known = longitudes.into_iter().filter(|longitude| !longitude.is_nan());
    let Some(first) = known.next() else { return Ok(None) };
    ensure!(first.abs() <= 180.0, "its satellite_longitude must be within ±180°");
    ensure!(
        known.all(|longitude| (longitude - first).abs() < OTHER_POSITION_DEG),
        "it mixes satellites at different longitudes; give each a file of its own"
    );
    Ok(Some(first))
}

/// The columns of radiance, and the cell of each.
fn cells_of(table: &Table) -> Result<Vec<(usize, Column)>> {
    let named = |(index, name): (usize, &String)| Some((index, name.parse::<Column>().ok()?));
    let cells: Vec<_> = table.names.iter().enumerate().filter_map(named).collect();
    ensure!(!cells.is_empty(), "it has no column of radiance, such as 1x1 or 3x3");
    for (at, (_, cell)) in cells.iter().enumerate() {
        ensure!(
            cells[..at].iter().all(|(_, other)| other != cell),
            "it has two columns for {cell}"
        );
    }
    let under = table.top().0;
    let units = under.iter().flat_map(|row| cells.iter().filter_map(|(at, _)| row.get(*at)));
    let is_other = |unit: &&String| {
        ["%", "percent", "reflectance", "count"].iter().any(|word| unit.contains(word))
    };
    if let Some(unit) = units.into_iter().find(is_other) {
        bail!("its cells are in {}, and must be radiance in W m⁻² sr⁻¹ µm⁻¹", quoted(unit));
    }
    Ok(cells)
}

impl Rows {
    pub fn parse(text: &str, options: RadianceOptions) -> Result<Self> {
        let has =
            |names: &[String], test: fn(&str) -> bool| names.iter().position(|name| test(name));
        let table =
            Head::new(text).table(|names| has(names, is_time).and(has(names, is_kappa)).is_some());
        let table = table.context("no line is a header with the columns time and kappa0")?;
        let cells = cells_of(&table)?;

        let mut wanted = Vec::new();
        let mut want = |column: usize| {
            wanted.push(column);
            wanted.len() - 1
        };
        let split = table.column(&["date"]).zip(table.column(&["time"]));
        want(split.map(|(date, _)| date).or(has(&table.names, is_time)).unwrap_or(0));
        let clock = split.map(|(_, time)| want(time));
        let kappa0 = want(has(&table.names, is_kappa).unwrap_or(0));
        let band = table.column(&["channel", "band"]).map(&mut want);
        let satellite =
            table.column(&["satellite_longitude", "satellite longitude"]).map(&mut want);
        let cells: Vec<_> = cells.into_iter().map(|(at, cell)| (want(at), cell)).collect();
        let named =
            table.names.iter().enumerate().filter_map(|(at, name)| Some((at, flags(name)?)));
        let flags: Vec<_> =
            named.take(cells.len() + 1).map(|(at, cell)| (want(at), cell)).collect();
        let columns = table.columns(&wanted)?;

        let time = |row: usize| match clock {
            Some(clock) => {
                format!("{} {}", &columns.cells[0][row], &columns.cells[clock][row]).into()
            }
            None => columns.cells[0][row].into(),
        };
        let offset = |written: Option<UtcOffset>| {
            i64::from(written.or(options.radiance_utc_offset).unwrap_or_default().seconds)
        };
        let stamps = parse_stamps_with(time, &columns.lines, options.date_order)?;
        let times: Vec<_> = stamps.iter().map(|stamp| stamp.local - offset(stamp.offset)).collect();
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by_key(|row| times[*row]);
        let (mut kept, kappa0) = (order.clone(), columns.numbers(kappa0)?);
        kept.dedup_by_key(|row| times[*row]);

        let (mut warnings, mut bad) = (Vec::new(), Vec::new());
        for (column, cell) in flags {
            let name = quoted(&table.names[wanted[column]]);
            let Some(rows) = flagged(&columns, column) else {
                warnings.push(format!(
                    "{name} is not used, since it does not hold ABI's flags, 0 to 4"
                ));
                continue;
            };
            if !rows.is_empty() {
                let named =
                    findings::rows(rows.iter().map(|row| (columns.lines[*row], times[*row])));
                warnings.push(format!("readings that {name} flags are taken as gaps: {named}"));
            }
            bad.push((cell, rows));
        }
        let scans = |(column, cell): (usize, Column)| {
            let mut radiance = columns.numbers(column)?;
            for (_, rows) in bad.iter().filter(|(own, _)| own.is_none_or(|own| own == cell)) {
                rows.iter().for_each(|row| radiance[*row] = f64::NAN);
            }
            let bits = |row: usize| (radiance[row].to_bits(), kappa0[row].to_bits());
            let differ = |[a, b]: &&[usize; 2]| times[*a] == times[*b] && bits(*a) != bits(*b);
            if let Some([a, b]) = order.array_windows().find(differ) {
                let (a, b) = (columns.lines[*a], columns.lines[*b]);
                bail!("lines {a} and {b} give different readings for one time");
            }
            let scan = |row: &usize| Scan {
                time: times[*row],
                radiance: radiance[*row],
                kappa0: kappa0[*row],
            };
            Ok((cell, kept.iter().map(scan).collect()))
        };
        Ok(Self {
            cells: cells.into_iter().map(scans).collect::<Result<_>>()?,
            band: band.map(|band| band_of(&columns.cells[band])).transpose()?.flatten(),
            satellite_longitude: satellite
                .map_or(Ok(None), |at| satellite_of(columns.numbers(at)?))?,
            is_unit_said: table
                .preamble
                .split(|c: char| !c.is_ascii_alphabetic())
                .any(|word| word == "sr"),
            lines: kept.iter().map(|row| columns.lines[*row]).collect(),
            warnings,
        })
    }

    /// The first cell's scans, which stand for all in checks of the whole file.
    pub fn first(&self) -> &[Scan] {
        self.cells.first().map_or(&[], |(_, scans)| scans)
    }

    pub fn name(&self, rows: &[usize]) -> String {
        findings::rows(rows.iter().map(|row| (self.lines[*row], self.first()[*row].time)))
    }
}
