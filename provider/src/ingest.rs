//! `parasol-provider ingest`.

use crate::{Csv, Gridded};
use anyhow::{ensure, Context, Result};
use parasol_claim::second::Product;
use parasol_files::history::{Checked, HistoryOptions};
use parasol_files::series::{self, Series};
use parasol_files::wind::{Hints, Wind};
use parasol_provider::store::{Store, Summary, Tally};
use parasol_provider::{fields, scene::Scene};
use parasol_terminal::Report;
use std::io::Read;
use std::path::{Path, PathBuf};

/// What a product's series can be of.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum SeriesMeasure {
    /// Global horizontal irradiance.
    #[default]
    Irradiance,
    /// The wind's speed, at one height.
    Wind,
}

const SCENES: [&str; 6] = ["nc", "nc4", "netcdf", "cdf", "h5", "hdf5"];
const SERIES: [&str; 6] = ["csv", "txt", "tsv", "dat", "json", "epw"];

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|end| endings.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

/// The files to ingest: those that were named, and those in the folders that look like data.
fn files_in(paths: Vec<PathBuf>, is_product: bool, has_site: bool) -> Result<Vec<PathBuf>> {
    let is_data = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_about_it = ["readme", "licen", "metadat"].iter().any(|word| name.starts_with(word));
        match is_product {
            true if fields::is_regional(path) => !name.starts_with('.'),
            true => {
                has_site
                    && (has_ending(path, &["csv"]) || !is_about_it && has_ending(path, &SERIES))
            }
            false => has_ending(path, &["csv"]) || !is_about_it && has_ending(path, &SCENES),
        }
    };
    let (mut files, mut others) = (Vec::new(), Vec::new());
    for path in paths {
        let (is_folder, mut found) = (path.is_dir(), Vec::new());
        files_under(path, 0, &mut found)?;
        for file in found {
            if !is_folder || is_data(&file) { &mut files } else { &mut others }.push(file);
        }
    }
    if let Some(first) = others.first() {
        let passed = format!(
            "{} files do not have the ending of data, such as {}",
            others.len(),
            first.display()
        );
        ensure!(
            !files.is_empty(),
            "no file was taken: {passed}; name them one by one to try them, with --site for a \
             series"
        );
        log::warn!("{passed}, and were passed over");
    }
    Ok(files)
}

fn files_under(path: PathBuf, depth: u8, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        files.push(path);
        return Ok(());
    }
    ensure!(depth < 16, "{} is more than 16 folders deep", path.display());
    let entries = path.read_dir().and_then(|entries| {
        entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
    });
    let mut entries = entries.with_context(|| format!("cannot list {}", path.display()))?;
    entries.sort();
    entries.into_iter().try_for_each(|entry| files_under(entry, depth + 1, files))
}

#[derive(serde::Serialize)]
struct Ingested {
    ingested: usize,
    already_present: usize,
    #[serde(flatten)]
    values: Option<Tally>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    regions: Vec<Summary>,
}

/// A scene or a radiance CSV.
fn imagery(path: &Path, store: &Store, region: Option<[f64; 4]>, csv: &Csv) -> Result<Tally> {
    let (mut start, mut forecasts) = (Vec::new(), 0);
    std::fs::File::open(path)
        .and_then(|file| file.take(4).read_to_end(&mut start))
        .with_context(|| format!("cannot read {}", path.display()))?;
    let added = if start == b"\x89HDF" || has_ending(path, &SCENES) {
        store.add_scene(&Scene::open(path)?, region).map(|found| {
            if found.differs {
                log::warn!(
                    "{} differs from the stored file of the same scan, whose readings stand",
                    path.display()
                );
            }
            found.is_new.into()
        })
    } else {
        let ((mut file, place, band), made) = (csv.read(path)?, series::made(path));
        for (_, scans) in &mut file.radiance.cells {
            let past = scans.partition_point(|scan| scan.time <= made);
            forecasts = forecasts.max(scans.drain(past..).count() as u64);
        }
        store.add_series(&file.radiance, place, band, file.satellite_longitude)
    };
    let added = added.with_context(|| format!("cannot ingest {}", path.display()))?;
    Ok(Tally { added: added as u64, forecasts, ..Tally::default() })
}

impl Gridded {
    /// A product's series at one point.
    fn series(&self, path: &Path, store: &Store, product: &Product, csv: &Csv) -> Result<Tally> {
        let site = csv.site.context("give the series' place with --site, or set PARASOL_SITE")?;
        let (paths, order, made) = ([path.to_owned()], csv.options.date_order, series::made(path));
        let stored = if self.measure == SeriesMeasure::Wind {
            let (wind, times) = (self.wind.clone(), self.options);
            let wind = Wind::read(&paths, &Hints { wind, order, times, assumed_offset: None })?;
            store.add_wind(&wind.warned(), product, site.degrees, made)
        } else {
            let history = Checked::observed(path, order, self.options, site.degrees)?.warned();
            Series::new(&history).and_then(|it| store.add_product(&it, product, site.degrees, made))
        };
        stored.with_context(|| format!("cannot ingest {}", path.display()))
    }

    /// A product's regional files, which are written together.
    fn regions(
        &self,
        paths: &[PathBuf],
        store: &Store,
        product: &Product,
        region: Option<[f64; 4]>,
    ) -> Result<Vec<Result<Tally>>> {
        let HistoryOptions { unit, time_label, ground_utc_offset } = self.options;
        ensure!(
            unit.is_none() && time_label.is_none() && ground_utc_offset.is_none(),
            "a regional file must state its own units and times; leave out --unit, --time-label \
             and --ground-utc-offset"
        );
        let (mut outcomes, mut all) = (Vec::new(), Vec::new());
        let opening = parasol_terminal::spinner("Opening the files");
        for found in fields::fields_in(paths, region) {
            outcomes.push(found.map(|fields| all.extend(fields)).map(|()| Tally::default()));
        }
        drop(opening);
        let bar = parasol_terminal::progress("Ingesting", 1);
        let advance = |done: usize, parts: usize| {
            bar.set_length(parts as u64);
            bar.set_position(done as u64);
            if bar.is_hidden() && parts > 2 {
                log::info!("Ingested part {done} of {parts}");
            }
        };
        for (file, outcome) in store.add_fields(product, &all, &advance)?.0 {
            outcomes[file] =
                outcome.with_context(|| format!("cannot ingest {}", paths[file].display()));
        }
        Ok(outcomes)
    }
}

fn warn_of(path: &Path, Tally { revised, impossible, forecasts, .. }: &Tally) {
    let warnings = [
        (revised, "values differ from the stored ones, which stand; if most do, check its site"),
        (forecasts, "times had not passed when it was made, and are left out as forecasts"),
        (impossible, "values cannot be true, and are gaps"),
    ];
    for (count, what) in warnings.into_iter().filter(|it| *it.0 > 0) {
        log::warn!("{}: {count} {what}", path.display());
    }
}

/// One bad file does not stop the rest.
pub fn ingest(
    paths: Vec<PathBuf>,
    store: &Path,
    region: Option<[f64; 4]>,
    csv: &Csv,
    gridded: &Gridded,
) -> Result<Report> {
    let product = gridded.product.as_ref().zip(gridded.product_version.as_ref());
    let product = product.map(|(name, version)| Product::new(name, version)).transpose()?;
    let files = files_in(paths, product.is_some(), csv.site.is_some())?;
    let (regional, others): (Vec<_>, Vec<_>) =
        files.iter().cloned().partition(|path| product.is_some() && fields::is_regional(path));
    ensure!(
        product.is_none() || region.is_none() || !regional.is_empty(),
        "--region cuts regional NetCDF, and these files are series of one place"
    );
    let store = Store::create(store)?;
    let (mut total, mut added, mut failed) = (Tally::default(), 0, 0);
    let mut count = |path: &Path, outcome: Result<Tally>| {
        match outcome {
            Ok(tally) => {
                warn_of(path, &tally);
                added += usize::from(tally.added > 0);
                total += tally;
            }
            Err(error) if files.len() == 1 => return Err(error),
            Err(error) => {
                log::error!("{error:#}");
                failed += 1;
            }
        }
        Ok(())
    };
    if let Some(product) = product.as_ref().filter(|_| !regional.is_empty()) {
        let outcomes = gridded.regions(&regional, &store, product, region)?;
        regional.iter().zip(outcomes).try_for_each(|(path, outcome)| count(path, outcome))?;
    }
    let bar = parasol_terminal::progress("Ingesting", others.len() as u64);
    for path in bar.wrap_iter(others.iter()) {
        let outcome = match &product {
            Some(product) => gridded.series(path, &store, product, csv),
            None => imagery(path, &store, region, csv),
        };
        bar.suspend(|| count(path, outcome))?;
    }
    ensure!(
        failed == 0,
        "{failed} of {} files could not be ingested; the rest are in the store",
        files.len()
    );
    let known = files.len() - added;
    let mut text = format!("{added} ingested, {known} already in the store");
    if total.revised > 0 {
        text += &format!("; {} values have been revised, and the stored ones stand", total.revised);
    }
    let regions = product.as_ref().filter(|_| !regional.is_empty()).map(|it| store.regions(it));
    let regions = regions.transpose()?.unwrap_or_default();
    for Summary { zarr, bounds: [south, west, north, east], cells, series, stamps } in &regions {
        let ([rows, columns], [first, last], series) = (cells, stamps, series.join(", "));
        text += &format!(
            "\n{zarr}: {series} in {rows} × {columns} cells within {south},{west},{north},{east}, \
             from {first} to {last}"
        );
    }
    let values = product.map(|_| total);
    Ok(Report::new(text, Ingested { ingested: added, already_present: known, values, regions }))
}
