//! Ground and satellite histories of global horizontal irradiance, as their providers publish them.
//!
//! A reader in `formats` gives a file's rows and its source's conventions. `steps` makes intervals
//! of them, `checks` holds those against physics, and [`Daily`] totals them.

pub(crate) mod checks;
pub(crate) mod clock;
mod daily;
mod direct;
mod formats;
mod quantity;
pub(crate) mod rows;
pub(crate) mod steps;
mod typical;
pub(crate) mod units;

pub use daily::Daily;
pub use parasol_irradiance::gridded::Interval;

use crate::table::MAX_ROWS;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::{read_with, MAX_FILE_MIB};
use parasol_base::time::{date_of, DateOrder, UtcOffset};
use parasol_irradiance::gridded::LONGEST_DIRECT_SECONDS;
use std::path::{Path, PathBuf};

/// The year that a typical year's rows are moved into. It is no leap year.
pub const TYPICAL_YEAR: i16 = 2001;

/// What a value measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    /// The mean power over the row's interval, in W/m².
    W,
    /// The energy in the interval, in Wh/m².
    Wh,
    /// The energy in the interval, in kWh/m².
    Kwh,
    /// The energy in the interval, in MJ/m².
    Mj,
    /// The mean energy in a day, in kWh/m².
    KwhPerDay,
    /// The mean energy in a day, in MJ/m².
    MjPerDay,
}

/// Where in its interval a row's time stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Label {
    /// The row is for the interval that begins then.
    Start,
    /// The row is for the interval around that time.
    Middle,
    /// The row is for the interval that ends then.
    End,
}

/// What a plain CSV may leave unsaid.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct HistoryOptions {
    /// The unit of the irradiance column, per square metre, where its header does not say.
    #[arg(long)]
    pub unit: Option<Unit>,
    /// Where each row's time stands in its interval, where the header does not say.
    #[arg(long, value_name = "WHERE")]
    pub time_label: Option<Label>,
    /// The offset of the ground or history file's times, where they do not say.
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    pub ground_utc_offset: Option<UtcOffset>,
}

/// A history of sunlight at one place.
#[derive(Debug)]
pub struct History {
    /// Whose format it is.
    pub format: &'static str,
    /// Whether it is one typical year, stitched from months of many.
    pub typical: bool,
    /// Its clock's offset from UTC, if known.
    pub offset: Option<UtcOffset>,
    /// Whether it is known where its times stand in their intervals. If not, they are taken as starts.
    pub labelled: bool,
    /// Its intervals, in order.
    pub intervals: Vec<Interval>,
}

/// A history that has passed the physical checks, with what they and its reader had to say.
#[derive(Debug)]
pub struct Checked {
    /// The history, with the rows that failed as missing.
    pub history: History,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

impl Checked {
    /// Parses one file, recognising its format. It is checked against the sun at `site`, or else at
    /// any place that it names.
    pub fn parse(
        text: &str,
        order: Option<DateOrder>,
        options: HistoryOptions,
        site: Option<[f64; 2]>,
    ) -> Result<Self> {
        formats::read(text, order)?.into_record(options)?.check(site)
    }

    /// One file, as it settles a claim: what its source marks as filled in is missing. A price
    /// keeps those values, which are a better guess than any that could be made here.
    #[doc(hidden)]
    pub fn observed(
        path: &Path,
        order: Option<DateOrder>,
        options: HistoryOptions,
        site: [f64; 2],
    ) -> Result<Self> {
        let mut file = read_with(path, MAX_FILE_MIB, |text| {
            let mut rows = formats::read(text, order)?;
            rows.discard_filled();
            rows.into_record(options)?.check(Some(site))
        })?;
        crate::findings::name_file(&mut file.warnings, path);
        file.in_order()
    }

    /// The direct part of this history's sunlight, if each of the files that it was read from has a
    /// column of that or of the diffuse part, and their steps are short enough to use. Both are
    /// then timed by the sun at `site`, whose offset stands for any that the files lack.
    #[doc(hidden)]
    pub fn direct(
        &mut self,
        paths: &[PathBuf],
        (order, options): (Option<DateOrder>, HistoryOptions),
        site: ([f64; 2], UtcOffset),
    ) -> Result<Option<History>> {
        if self.history.intervals.iter().any(|it| it.seconds > LONGEST_DIRECT_SECONDS) {
            return Ok(None);
        }
        let mut all: Option<History> = None;
        for path in paths {
            let file = read_with(path, MAX_FILE_MIB, |text| {
                let Some(part) = direct::Part::find(text)? else { return Ok(None) };
                let record = formats::read(text, order)?.into_record(options)?;
                Ok(Some(History { intervals: part.beside(&record)?, ..record.history }))
            })?;
            match (&mut all, file) {
                (_, None) => return Ok(None),
                (Some(all), Some(file)) => all.append(file)?,
                (all, file) => *all = file,
            }
        }
        let Some(mut all) = all else { return Ok(None) };
        all.intervals.sort_by_key(|interval| interval.start);
        direct::set_by_the_sun(self, &mut all, site);
        Ok(Some(History { offset: self.history.offset, ..all }))
    }

    /// Reads files of one source, such as one for each year, as one history.
    pub fn read(
        paths: &[PathBuf],
        order: Option<DateOrder>,
        options: HistoryOptions,
        site: Option<[f64; 2]>,
    ) -> Result<Self> {
        let mut files = paths.iter().map(|path| {
            let mut file =
                read_with(path, MAX_FILE_MIB, |text| Self::parse(text, order, options, site))?;
            crate::findings::name_file(&mut file.warnings, path);
            anyhow::Ok(file)
        });
        let mut all = files.next().context("no history file was given")??;
        for file in files {
            let Self { history, warnings } = file?;
            all.history.append(history)?;
            all.warnings.extend(warnings);
        }
        all.in_order()
    }

    fn in_order(mut self) -> Result<Self> {
        let intervals = &mut self.history.intervals;
        intervals.sort_by_key(|interval| interval.start);
        if let Some([_, b]) =
            intervals.array_windows().find(|[a, b]| a.start + a.seconds / 2 >= b.start)
        {
            bail!("the history covers some times twice, first on {}", date_of(b.start));
        }
        Ok(self)
    }

    /// The history, once its warnings are logged.
    pub fn warned(self) -> History {
        crate::findings::warn_once(&self.warnings);
        self.history
    }
}

impl History {
    /// Adds another file's intervals, on this one's clock.
    fn append(&mut self, other: Self) -> Result<()> {
        let kind = |history: &Self| {
            let in_days = history.intervals.first().map(Interval::is_whole_days);
            (history.format, history.typical, history.offset.is_some(), in_days)
        };
        ensure!(
            kind(self) == kind(&other),
            "the history files differ in format, in having a time zone, or in being daily"
        );
        let zones = self.offset.zip(other.offset);
        let shift = zones.map_or(0, |(to, from)| i64::from(to.seconds - from.seconds));
        let moved = |interval: Interval| match interval.is_whole_days() {
            true => interval,
            false => Interval { start: interval.start + shift, ..interval },
        };
        self.intervals.extend(other.intervals.into_iter().map(moved));
        ensure!(
            self.intervals.len() <= MAX_ROWS,
            "the history files have more than {MAX_ROWS} rows"
        );
        Ok(())
    }
}
