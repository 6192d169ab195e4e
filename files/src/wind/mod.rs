//! Series of wind speed and turbines' power curves, as people bring them.
//!
//! `columns` finds the speed, its unit and its height in a header, `sources` adds what a known
//! publisher leaves unsaid, and `checks` holds the values against physics. Times are read as a
//! history's are.

mod checks;
mod columns;
mod curve;
mod sources;
mod units;

pub use curve::CurveFile;
pub use parasol_irradiance::wind::Reading;
pub use units::SpeedUnit;

use crate::history::clock::Clock;
use crate::history::rows::Rows;
use crate::history::{steps, HistoryOptions, Label};
use crate::table::{Head, Table, MAX_ROWS, MOST_TRIED};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::{read_with, MAX_FILE_MIB};
use parasol_base::time::{date_of, DateOrder, UtcOffset};
use parasol_claim::second::MAX_WIND_HEIGHT_M;
use std::path::PathBuf;

/// A mean over more than this has lost the gusts and lulls that a power curve tells apart.
const MAX_STEP_SECONDS: i64 = 3 * 3600;

/// What a wind file may leave unsaid.
#[derive(Clone, Default, clap::Args)]
pub struct WindOptions {
    /// The height of the wind file's speeds above the ground, where its header does not say or has
    /// several.
    #[arg(long = "height", value_name = "METRES")]
    pub height_m: Option<f64>,
    /// Their unit, where its header does not say.
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub wind_unit: Option<SpeedUnit>,
    /// Their column, where several could be meant or its name does not say.
    #[arg(long, value_name = "NAME")]
    pub wind_column: Option<String>,
}

/// How to read a wind file.
#[derive(Clone, Default)]
pub struct Hints {
    /// About its speeds.
    pub wind: WindOptions,
    /// The order of dates like 01/02/2019, where no row settles it.
    pub order: Option<DateOrder>,
    /// About its times. The unit there is of sunlight, and is not read.
    pub times: HistoryOptions,
    /// The zone to take times to be in, with a warning, if nothing says. Without it they are
    /// refused.
    pub assumed_offset: Option<UtcOffset>,
}

/// The wind at one place and height.
#[derive(Debug)]
pub struct Wind {
    /// Whose format it is.
    pub format: &'static str,
    /// Metres above the ground, to the nearest.
    pub height_m: u16,
    /// The readings that passed the checks, in order and in UTC.
    pub readings: Vec<Reading>,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

/// A height as requests and stores name it.
pub fn whole_metres(height_m: f64) -> Result<u16> {
    let is_valid = (1.0..=MAX_WIND_HEIGHT_M.into()).contains(&height_m);
    ensure!(is_valid, "a height is 1 to {MAX_WIND_HEIGHT_M} m above the ground, not {height_m}");
    Ok(height_m.round() as u16)
}

fn find<'a>(head: &Head<'a>, options: &WindOptions) -> Result<(Table<'a>, Clock)> {
    let is_header = |names: &[String]| !columns::speeds(names, options).is_empty();
    let tables: Vec<_> = head.tables(is_header).take(MOST_TRIED).collect();
    if tables.is_empty() {
        match &options.wind_column {
            Some(name) => bail!("it has no column {name:?}"),
            None => bail!(
                "it is no table with a column of wind speed; name one as wind_100m (m/s), or give \
                 its name with --wind-column"
            ),
        }
    }
    // A title that speaks of wind has the real header between it and the rows.
    let mut tables = tables.into_iter().filter(|table| !table.is_title(is_header));
    let timed = |table: Table<'a>| sources::clock(&table).map(|clock| (table, clock));
    tables.find_map(timed).context("it has no column of times, or no rows")
}

impl Wind {
    /// Parses one file, and checks it.
    pub fn parse(text: &str, hints: &Hints) -> Result<Self> {
        ensure!(!text.trim_start().starts_with(['{', '[']), "it is JSON; download it as CSV");
        let (table, clock) = find(&Head::new(text), &hints.wind)?;
        let source = sources::recognise(&table, &clock);
        let speed = columns::choose(&table, &source, &hints.wind)?;
        let read = |column: &usize| {
            Rows::of_table(
                source.format,
                source.conventions,
                (&table, clock, &[*column]),
                hints.order,
            )
        };
        let mut rows = read(&speed.column)?;
        if let Some(northward) = speed.northward.as_ref().map(read).transpose()? {
            let pairs = rows.rows.iter_mut().zip(northward.rows);
            pairs.for_each(|(east, north)| east.value = libm::hypot(east.value, north.value));
        }
        ensure!(
            !rows.conventions.typical,
            "its rows have no year, so it is no record of any period"
        );
        let mut warnings = checks::discard_fills(&mut rows.rows, speed.unit)?;

        let (step, written) = steps::onto_even_steps(&mut rows.rows)?;
        ensure!(
            step <= MAX_STEP_SECONDS,
            "its rows are over three hours apart, and a longer mean cannot give a turbine's output; \
             give hourly or finer data"
        );
        warnings.extend(checks::discard_stuck(&mut rows.rows, step));
        let known = written.or(rows.conventions.offset).or(hints.times.ground_utc_offset);
        let offset = match (known.or(rows.conventions.usual_offset), hints.assumed_offset) {
            (Some(offset), _) => offset,
            (None, Some(offset)) => {
                warnings.push(format!(
                    "its times have no time zone, and are taken as UTC{offset}; \
                     --ground-utc-offset gives another"
                ));
                offset
            }
            (None, None) => bail!(
                "its times have no time zone; give it with --ground-utc-offset, such as +00:00"
            ),
        };
        let label = hints.times.time_label.or(rows.conventions.label).unwrap_or(Label::Start);
        let reading = |row: &crate::history::rows::Row| {
            let (start, seconds) =
                steps::span(row.stamp.local - i64::from(offset.seconds), step, label);
            Reading { start, seconds, m_per_s: speed.unit.to_m_per_s(row.value) }
        };
        let mut readings: Vec<_> =
            rows.rows.iter().filter(|row| !row.value.is_nan()).map(reading).collect();
        // A logger's clock may stray by seconds.
        for next in 1..readings.len() {
            let space = readings[next].start - readings[next - 1].start;
            readings[next - 1].seconds = if space * 8 <= step * 9 { space } else { step };
        }
        warnings.extend(checks::judge_mean(&readings)?);
        Ok(Self { format: source.format, height_m: speed.height_m, readings, warnings })
    }

    /// Reads files of one place and height, such as one for each year, as one series.
    pub fn read(paths: &[PathBuf], hints: &Hints) -> Result<Self> {
        let mut files = paths.iter().map(|path| {
            let mut file = read_with(path, MAX_FILE_MIB, |text| Self::parse(text, hints))?;
            crate::findings::name_file(&mut file.warnings, path);
            anyhow::Ok(file)
        });
        let mut all = files.next().context("no wind file was given")??;
        for file in files {
            let Self { height_m, readings, warnings, .. } = file?;
            ensure!(height_m == all.height_m, "the wind files are of different heights");
            all.readings.extend(readings);
            all.warnings.extend(warnings);
            ensure!(all.readings.len() <= MAX_ROWS, "the wind files have over {MAX_ROWS} rows");
        }
        all.readings.sort_by_key(|reading| reading.start);
        if let Some([_, twice]) = all.readings.array_windows().find(|[a, b]| a.end() > b.start) {
            bail!("the wind files cover some times twice, first on {}", date_of(twice.start));
        }
        Ok(all)
    }

    /// Itself, once its warnings are logged.
    pub fn warned(self) -> Self {
        crate::findings::warn_once(&self.warnings);
        self
    }
}
