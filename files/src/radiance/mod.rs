//! Radiance CSVs: a time, `kappa0`, and one column for each cell around one place.

mod cells;
mod checks;
mod gain;
mod rows;

pub use cells::{place_of, Column, Place};
pub use checks::is_saturated;

use anyhow::{ensure, Context, Result};
use parasol_base::text::{read_with, MAX_FILE_MIB};
use parasol_base::time::{DateOrder, UtcOffset};
use parasol_irradiance::sampling::Scan;
use rows::Rows;
use std::path::Path;

/// Satellites this many degrees apart stand at different positions. NOAA itself gives −75 or −75.2.
pub const OTHER_POSITION_DEG: f64 = 1.0;

/// What a radiance file may leave unsaid.
#[derive(Clone, Copy, Default, clap::Args)]
pub struct RadianceOptions {
    /// The order of dates like 01/02/2019, where no row settles it.
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// The offset of the radiance file's times, if they are not UTC and do not say.
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    pub radiance_utc_offset: Option<UtcOffset>,
}

/// The readings of a radiance file.
pub struct Radiance {
    /// The imager's band, if the file says.
    pub band: Option<u8>,
    /// Each cell's scans, in order of time.
    pub cells: Vec<(Column, Vec<Scan>)>,
}

/// A radiance file that has passed the physical checks.
pub struct RadianceFile {
    /// Its readings, with those that are flagged or impossible as gaps.
    pub radiance: Radiance,
    /// Degrees east of the satellite, if the file says.
    pub satellite_longitude: Option<f64>,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

impl RadianceFile {
    /// Parses the file for a place, whose sun checks it.
    pub fn parse(text: &str, place: [f64; 2], options: RadianceOptions) -> Result<Self> {
        let mut rows = Rows::parse(text, options)?;
        let mut warnings = checks::apply(&mut rows, place)?;
        warnings.extend(gain::steps(&rows, place));
        let Rows { band, cells, satellite_longitude, .. } = rows;
        Ok(Self { radiance: Radiance { band, cells }, satellite_longitude, warnings })
    }

    /// As [`Self::parse`], from a file. The warnings are logged too.
    pub fn read(path: &Path, place: [f64; 2], options: RadianceOptions) -> Result<Self> {
        let mut file = read_with(path, MAX_FILE_MIB, |text| Self::parse(text, place, options))?;
        crate::findings::name_file(&mut file.warnings, path);
        crate::findings::warn_once(&file.warnings);
        Ok(file)
    }

    /// The satellite's longitude, as `given` or else as the files say, if they all agree.
    pub fn satellite_of(files: &[Self], given: Option<f64>) -> Result<Option<f64>> {
        let mut own = files.iter().filter_map(|file| file.satellite_longitude);
        let Some(chosen) = given.or_else(|| own.next()) else { return Ok(None) };
        for own in own {
            ensure!(
                (own - chosen).abs() < OTHER_POSITION_DEG,
                "a radiance file is from the satellite at {own}°, and not the one at {chosen}°"
            );
        }
        Ok(Some(chosen))
    }

    /// The readings alone.
    pub fn readings(files: Vec<Self>) -> Vec<Radiance> {
        files.into_iter().map(|file| file.radiance).collect()
    }
}

impl Radiance {
    /// The readings of [`RadianceFile::read`].
    pub fn read(path: &Path, place: [f64; 2], options: RadianceOptions) -> Result<Self> {
        Ok(RadianceFile::read(path, place, options)?.radiance)
    }

    /// One column's scans.
    pub fn scans(&self, column: Column) -> Result<&[Scan]> {
        let found =
            self.cells.iter().find(|(name, _)| *name == column).map(|(_, scans)| &scans[..]);
        found.with_context(|| {
            let names: Vec<_> = self.cells.iter().map(|(name, _)| name.to_string()).collect();
            format!("the radiance file has no column {column}; it has {}", names.join(", "))
        })
    }
}
