//! Shorthands that take paths where the rest takes bytes. Only this module touches a disk.

use crate::bond_file::BondFile;
use crate::cover::form::Form;
use crate::cover::{Cover, CoverOf, ValueCover};
use crate::keys::Key;
use crate::policy::Policy;
use crate::strings::StringSource;
use crate::terms::TermsFile;
use crate::{answer::Answer, draft::Drafting};
use anyhow::Result;
use parasol_base::document::Either;
use parasol_base::{document, text};
use parasol_claim::Hash;
use parasol_files::radiance::{Radiance, RadianceFile, RadianceOptions};
use parasol_files::strings::Strings;
use parasol_files::wind::{CurveFile, Hints, Wind};
use parasol_files::{history::Checked, measures::Record};
use parasol_sonic::string::ReferenceString;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

impl StringSource for Strings {
    fn find(&self, id: &Hash) -> Result<ReferenceString<impl Read + Seek>> {
        Self::find(self, id)
    }
}

impl Key {
    /// From a file that holds such a secret.
    pub fn load(path: &Path) -> Result<Self> {
        text::read_with(path, text::MAX_SETTINGS_MIB, Self::from_secret)
    }

    /// Makes a key and writes its phrase to a new file.
    pub fn create(path: &Path) -> Result<Self> {
        let phrase = crate::keys::new_phrase()?;
        document::create(path, |file| Ok(writeln!(file, "{}", *phrase)?))?;
        Self::from_secret(&phrase)
    }
}

impl<S: Form> CoverOf<S> {
    /// Reads one radiance file for each place.
    pub fn read_radiance_files(
        &self,
        paths: &[PathBuf],
        options: RadianceOptions,
    ) -> Result<Vec<RadianceFile>> {
        self.validate_places()?;
        paths
            .iter()
            .zip(&self.places)
            .map(|(path, place)| RadianceFile::read(path, place.degrees(), options))
            .collect()
    }
}

impl Policy {
    /// Reads a policy file of any version.
    pub fn load(path: &Path) -> Result<Self> {
        text::read_with(path, text::MAX_FILE_MIB, |text| Self::from_json(text.as_bytes()))
    }

    /// Writes it to a new file that only its owner can read.
    pub fn save(&self, path: &Path) -> Result<()> {
        document::create(path, |file| Ok(file.write_all(&self.to_json()?)?))
    }

    /// Whether a file says that it is a policy's.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        document::is::<crate::format::Alone<crate::cover::Source>>(path)
    }
}

impl Answer {
    /// Reads an answer's file.
    pub fn load(path: &Path) -> Result<Self> {
        Either::load(path).map(Self)
    }
}

impl<'a> Drafting<'a> {
    /// Checks any terms at the Unix time `now`, and reads the files that they name.
    ///
    /// If they name no insuree, `own_key` is the insuree's, and the policy gets an account of its
    /// own, derived from that key, `name` and the first day of cover.
    pub fn reading_files(
        terms: &'a TermsFile,
        own_key: Option<&Key>,
        name: &str,
        now: i64,
    ) -> Result<Self> {
        let cover = |seat: &TermsFile| match seat.weighs_values() {
            false => seat.cover().map(|(cover, _)| Either::First(cover)),
            true => seat.value_cover().map(Either::Second),
        };
        Self::with(terms, cover, own_key, name, now)
    }
}

impl BondFile {
    /// Reads a bond's file.
    pub fn load(path: &Path) -> Result<Self> {
        text::read_with(path, text::MAX_SETTINGS_MIB, Self::parse)
    }
}

impl TermsFile {
    /// Reads a terms file.
    pub fn load(path: &Path) -> Result<Self> {
        let mut terms = text::read_with(path, text::MAX_SETTINGS_MIB, Self::parse)?;
        terms.path = path.to_owned();
        Ok(terms)
    }

    /// The calibrated index, and for each source the radiance file of each site.
    pub fn cover(&self) -> Result<(Cover, Vec<Vec<Radiance>>)> {
        self.cover_with(RadianceFile::read)
    }

    /// The index, where the terms [weigh values](Self::weighs_values).
    pub fn value_cover(&self) -> Result<ValueCover> {
        self.value_cover_with(RadianceFile::read, |path| Ok(CurveFile::read(path)?.curve))
    }

    /// For each source of `cover`, the copy of its data that the terms name for each site, if any.
    pub fn records(&self, cover: &ValueCover) -> Result<Vec<Vec<Record>>> {
        let history = |path: &Path, place, (order, options)| {
            Checked::read(&[path.to_owned()], order, options, Some(place)).map(Checked::warned)
        };
        let wind =
            |path: &Path, hints: &Hints| Wind::read(&[path.to_owned()], hints).map(Wind::warned);
        self.records_with(cover, RadianceFile::read, history, wind)
    }

    /// The file again, with the paths in it made whole, to be saved anywhere.
    pub fn portable(&self) -> Result<toml::Table> {
        fn each(value: Option<&mut toml::Value>) -> &mut [toml::Value] {
            match value {
                Some(toml::Value::Array(items)) => items,
                other => other.map(std::slice::from_mut).unwrap_or_default(),
            }
        }
        let mut table: toml::Table = text::read_toml(&self.path)?;
        let sources =
            each(table.get_mut("source")).iter_mut().filter_map(toml::Value::as_table_mut);
        let files = sources
            .flatten()
            .filter(|(key, _)| ["radiance", "series", "power_curve"].contains(&key.as_str()));
        for path in files.flat_map(|(_, paths)| each(Some(paths))) {
            let beside = text::beside(&self.path, path.as_str().unwrap_or("").as_ref());
            *path = std::path::absolute(beside)?.to_string_lossy().as_ref().into();
        }
        Ok(table)
    }
}
