//! Released readers that no program uses.

use crate::history::{Checked, History, HistoryOptions};
use crate::radiance::{Radiance, RadianceFile, RadianceOptions};
use anyhow::Result;
use parasol_base::time::DateOrder;
use std::path::PathBuf;

#[deprecated(note = "use `Checked`")]
impl History {
    /// As [`Checked::parse`], with no site and without the warnings.
    pub fn parse(text: &str, order: Option<DateOrder>, options: HistoryOptions) -> Result<Self> {
        Ok(Checked::parse(text, order, options, None)?.history)
    }

    /// As [`Checked::read`], with no site and the warnings logged.
    pub fn read(
        paths: &[PathBuf],
        order: Option<DateOrder>,
        options: HistoryOptions,
    ) -> Result<Self> {
        Checked::read(paths, order, options, None).map(Checked::warned)
    }
}

#[deprecated(note = "use `RadianceFile::parse`")]
impl Radiance {
    /// The readings of [`RadianceFile::parse`].
    pub fn parse(text: &str, place: [f64; 2], options: RadianceOptions) -> Result<Self> {
        Ok(RadianceFile::parse(text, place, options)?.radiance)
    }
}
