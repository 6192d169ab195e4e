//! The part of a terms file that says where and how sunlight is measured.

use super::source::{MeasureName, SourceTerms};
use super::{monthly_linke, List, Percent, Seconds, TermsFile};
use crate::cover::form::Form;
use crate::cover::{self, Cover, CoverOf, Place, Source, ValueCover, ValueSource};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text;
use parasol_base::time::{DateOrder, DateRange};
use parasol_claim::{GapRule, MAX_SOURCES};
use parasol_files::history::{History, HistoryOptions};
use parasol_files::radiance::{Radiance, RadianceFile, RadianceOptions};
use parasol_files::wind::{whole_metres, Hints, Wind};
use parasol_files::{measures::Record, series::Series};
use parasol_irradiance::{wind::PowerCurve, Site};
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// What a series file may leave unsaid.
pub type SeriesOptions = (Option<DateOrder>, HistoryOptions);

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct GapTerms {
    limit: Option<Percent>,
    tolerance: Option<Seconds>,
    reach: Option<Seconds>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SiteTerms {
    latitude: f64,
    longitude: f64,
    elevation_m: Option<f64>,
    #[serde(default)]
    linke: List<f64>,
    pub weight: Option<f64>,
}

impl TermsFile {
    pub(super) fn check_keys(&self) -> Result<()> {
        self.source.0.iter().try_for_each(SourceTerms::check_keys)?;
        ensure!(
            self.source.0.iter().all(|source| source.expected_kwh_per_m2.is_none()),
            "a source has an expected value of its own only under a `quorum`"
        );
        self.check_plants()?;
        let by =
            |measure| self.source.0.iter().filter(|source| source.measure() == measure).count();
        ensure!(
            [0, self.source.0.len()].contains(&by(MeasureName::Albedo)),
            "albedo, the measure of a source that names none, cannot be blended with the others; \
             give every source measure = \"clear-sky-index\" or \"irradiance\""
        );
        // A product needs no model of the sky.
        let needs_elevation =
            by(MeasureName::Irradiance) + by(MeasureName::Wind) < self.source.0.len().max(1);
        ensure!(
            !needs_elevation || self.site.0.iter().all(|site| site.elevation_m.is_some()),
            "missing field `elevation_m` in `site`"
        );
        Ok(())
    }

    /// A warning for each key that the policy will not use, or would be better with.
    pub(crate) fn advice(&self) -> Vec<String> {
        let advice = [
            (
                self.weighs_values() && self.calibration_days().next().is_some(),
                "this measure needs no calibration, so only a quote reads `calibrate`",
            ),
            (
                self.source.0.iter().any(|source| source.measure.is_none()),
                "a source names no measure, and so gets albedo; measure = \"clear-sky-index\" is \
                 more accurate, and needs no calibration",
            ),
            (
                self.roof.is_some() && self.source.0.iter().any(|source| source.direct.is_none()),
                "a source does not say `direct`; if its product has the direct sunlight, \
                 direct = true follows the roof more closely",
            ),
        ];
        advice.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }

    /// Whether the terms say where and how the index is measured.
    pub fn has_index(&self) -> bool {
        !self.site.0.is_empty() && !self.source.0.is_empty()
    }

    /// Each site's latitude and longitude.
    pub fn places(&self) -> impl Iterator<Item = [f64; 2]> + '_ {
        self.site.0.iter().map(|site| [site.latitude, site.longitude])
    }

    /// Whether any source names a copy of its data.
    pub fn names_files(&self) -> bool {
        self.source.0.iter().any(|source| source.radiance.is_some() || source.series.is_some())
    }

    /// Whether their measures are those of the second statement.
    pub fn weighs_values(&self) -> bool {
        self.source.0.iter().any(|source| source.measure() != MeasureName::Albedo)
    }

    /// Whether every source is a gridded product.
    pub fn is_on_products(&self) -> bool {
        self.has_index()
            && self.source.0.iter().all(|source| source.measure() == MeasureName::Irradiance)
    }

    /// The `calibrate` of each source that has one.
    pub fn calibration_days(&self) -> impl Iterator<Item = DateRange> + '_ {
        self.source.0.iter().filter_map(|source| source.calibrate)
    }

    /// The factor on the whole index.
    #[doc(hidden)]
    pub fn correction(&self) -> f64 {
        self.correction.unwrap_or(1.0)
    }

    /// The cover, with no source yet.
    fn bare_cover<S: Form>(&self) -> Result<CoverOf<S>> {
        ensure!(self.has_index(), "the terms need a [site] and a [source]");
        ensure!(self.quorum.is_none(), "terms with a quorum have an index for each provider");
        let place = |site: &SiteTerms| {
            let SiteTerms { latitude, longitude, .. } = *site;
            let (elevation_m, linke) =
                (site.elevation_m.unwrap_or(0.0), monthly_linke(&site.linke.0)?);
            Ok(Place {
                site: Site { latitude, longitude, elevation_m, linke },
                weight: site.weight.unwrap_or(1.0),
            })
        };
        let (gaps, standard) = (&self.gaps, cover::STANDARD_GAPS);
        let cover = CoverOf {
            utc_offset: self.utc_offset.context(
                "the terms need utc_offset, such as \"-08:00\", to say when the site's days begin",
            )?,
            every_minutes: self.every_minutes.unwrap_or(cover::STANDARD_MINUTES),
            correction: self.correction(),
            gaps: GapRule {
                tolerance_seconds: gaps
                    .tolerance
                    .map_or(standard.tolerance_seconds, |seconds| seconds.0),
                reach_seconds: gaps.reach.map_or(standard.reach_seconds, |seconds| seconds.0),
                limit: gaps.limit.map_or(standard.limit, |percent| percent.0),
            },
            places: self.site.0.iter().map(place).collect::<Result<_>>()?,
            sources: Vec::new(),
        };
        ensure!(
            self.source.0.len() <= MAX_SOURCES as usize,
            "a policy blends at most {MAX_SOURCES} sources"
        );
        cover.validate_places()?;
        Ok(cover)
    }

    /// Reads a source's file of that kind for each place, if it names any.
    fn read_each<T>(
        &self,
        paths: &Option<List<PathBuf>>,
        kind: &str,
        places: &[Place],
        read: impl Fn(&Path, [f64; 2]) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some(List(paths)) = paths else { return Ok(Vec::new()) };
        ensure!(paths.len() == places.len(), "each source needs one {kind} file for each site");
        let file = |(path, place): (&PathBuf, &Place)| {
            read(&text::beside(&self.path, path), place.degrees())
        };
        paths.iter().zip(places).map(file).collect()
    }

    /// A source's radiance file for each place, if it names any, and its satellite's longitude.
    fn radiance_of(
        &self,
        source: &SourceTerms,
        places: &[Place],
        read: impl Fn(&Path, [f64; 2], RadianceOptions) -> Result<RadianceFile>,
    ) -> Result<(Vec<Radiance>, f64)> {
        let SourceTerms { date_order, radiance_utc_offset, .. } = *source;
        let options = RadianceOptions { date_order, radiance_utc_offset };
        let files = self.read_each(&source.radiance, "radiance", places, |path, place| {
            read(path, place, options)
        })?;
        let longitude = RadianceFile::satellite_of(&files, source.satellite_longitude)?;
        Ok((RadianceFile::readings(files), longitude.unwrap_or(cover::GOES_EAST)))
    }

    /// The calibrated index of the measure `albedo`, and for each source the radiance file of each
    /// site. `read` is given each file's path, and the place that it shows.
    pub fn cover_with(
        &self,
        read: impl Fn(&Path, [f64; 2], RadianceOptions) -> Result<RadianceFile>,
    ) -> Result<(Cover, Vec<Vec<Radiance>>)> {
        ensure!(!self.weighs_values(), "these terms are for the second statement, not the first");
        let (mut cover, mut histories): (Cover, _) = (self.bare_cover()?, Vec::new());
        for terms in &self.source.0 {
            let (columns, (files, longitude)) =
                (terms.columns()?, self.radiance_of(terms, &cover.places, &read)?);
            let band = terms.band(&files)?;
            let source = Source {
                provider: terms.provider,
                band: band
                    .context("the radiance file has no Channel column; give the source's band")?,
                weight: terms.weight.unwrap_or(1.0),
                columns,
                calibrate: terms.calibrate.context("the source needs days to calibrate on")?,
                calibrations: Vec::new(),
            };
            cover.add_source(source, longitude, &files, self.cover)?;
            histories.push(files);
        }
        Ok((cover, histories))
    }

    /// The index of the other measures. A radiance file is read only to learn its band and its
    /// satellite.
    pub fn value_cover_with(
        &self,
        read: impl Fn(&Path, [f64; 2], RadianceOptions) -> Result<RadianceFile>,
        read_curve: impl Fn(&Path) -> Result<PowerCurve>,
    ) -> Result<ValueCover> {
        let mut cover: ValueCover = self.bare_cover()?;
        for terms in &self.source.0 {
            let plant = self.plant_of(terms, &read_curve)?;
            let places = cover.places_at(plant.as_ref());
            let measure = match terms.measure() {
                MeasureName::Albedo => {
                    bail!("these terms are for the first statement, not the second")
                }
                MeasureName::Irradiance => {
                    cover.irradiance_with(terms.product()?, terms.direct == Some(true))
                }
                MeasureName::Wind => {
                    ValueCover::wind(terms.product()?, whole_metres(terms.height_m.unwrap_or(0.0))?)
                }
                MeasureName::ClearSkyIndex => {
                    let (files, longitude) = match self.radiance_of(terms, places, &read) {
                        // Whoever drafts from another's terms may not have their files.
                        Err(error) if terms.band.is_some() && error.is::<std::io::Error>() => {
                            (Vec::new(), terms.satellite_longitude.unwrap_or(cover::GOES_EAST))
                        }
                        found => found?,
                    };
                    let band = terms.band(&files)?;
                    ValueCover::clear_sky_index(band.unwrap_or(cover::STANDARD_BAND), longitude)?
                }
            };
            let (provider, weight) = (terms.provider, terms.weight.unwrap_or(1.0));
            cover.sources.push(ValueSource {
                provider,
                weight,
                measure,
                columns: terms.columns()?,
                plant,
            });
        }
        cover.validate().map(|()| cover)
    }

    /// For each source of `cover`, the copy of its data that the terms name for each site, if any.
    pub fn records_with(
        &self,
        cover: &ValueCover,
        read_radiance: impl Fn(&Path, [f64; 2], RadianceOptions) -> Result<RadianceFile>,
        read_history: impl Fn(&Path, [f64; 2], SeriesOptions) -> Result<History>,
        read_wind: impl Fn(&Path, &Hints) -> Result<Wind>,
    ) -> Result<Vec<Vec<Record>>> {
        let records = |(source, own): (&SourceTerms, &ValueSource)| {
            let places = cover.places_of(own);
            if source.measure() == MeasureName::Wind {
                let read =
                    |path: &Path, _| read_wind(path, &source.wind_hints(self)).map(Record::Wind);
                return self.read_each(&source.series, "series", places, read);
            }
            let SourceTerms { date_order, unit, time_label, .. } = *source;
            let options =
                HistoryOptions { unit, time_label, ground_utc_offset: source.series_utc_offset };
            let series = self.read_each(&source.series, "series", places, |path, place| {
                let history = read_history(path, place, (date_order, options))?;
                Series::assuming(&history, Some(cover.utc_offset)).map(Record::Series)
            })?;
            let (imagery, _) = self.radiance_of(source, places, &read_radiance)?;
            Ok(imagery.into_iter().map(Record::Radiance).chain(series).collect())
        };
        self.source.0.iter().zip(&cover.sources).map(records).collect()
    }
}
