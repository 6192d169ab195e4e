//! `parasol-provider ingest`.

use crate::{Csv, Gridded};
use anyhow::{ensure, Context, Result};
use parasol_claim::second::Product;
use parasol_files::wind::{Hints, Wind};
use parasol_files::{history::Checked, series::Series};
use parasol_provider::{scene::Scene, store::Store};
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

impl Gridded {
    /// The product and its place, if the files are its series.
    fn product(&self, csv: &Csv) -> Result<Option<(Product, [f64; 2])>> {
        let Some((name, version)) = self.product.as_ref().zip(self.product_version.as_ref()) else {
            return Ok(None);
        };
        let site = csv.site.context("give the series' place with --site, or set PARASOL_SITE")?;
        Ok(Some((Product::new(name, version)?, site.degrees)))
    }
}

const SCENES: [&str; 6] = ["nc", "nc4", "netcdf", "cdf", "h5", "hdf5"];
const SERIES: [&str; 6] = ["csv", "txt", "tsv", "dat", "json", "epw"];

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|end| endings.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

/// The files to ingest: those that were named, and those in the folders that look like data.
fn files_in(paths: Vec<PathBuf>, is_product: bool) -> Result<Vec<PathBuf>> {
    let is_data = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_about_it = ["readme", "licen", "metadat"].iter().any(|word| name.starts_with(word));
        has_ending(path, &["csv"])
            || !is_about_it && has_ending(path, if is_product { &SERIES } else { &SCENES })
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
        ensure!(!files.is_empty(), "no file was taken: {passed}; name them one by one to try them");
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
}

/// One bad file does not stop the rest.
pub fn ingest(
    paths: Vec<PathBuf>,
    store: &Path,
    region: Option<[f64; 4]>,
    csv: &Csv,
    gridded: &Gridded,
) -> Result<Report> {
    let product = gridded.product(csv)?;
    let files = files_in(paths, product.is_some())?;
    let store = Store::create(store)?;
    let ingest_one = |path: &Path| {
        if let Some((product, place)) = &product {
            let (paths, order) = ([path.to_owned()], csv.options.date_order);
            if gridded.measure == SeriesMeasure::Wind {
                let (wind, times) = (gridded.wind.clone(), gridded.options);
                let wind = Wind::read(&paths, &Hints { wind, order, times, assumed_offset: None })?;
                let stored = store.ingest_wind(&wind.warned(), product, *place);
                return Ok(stored.with_context(|| format!("cannot ingest {}", path.display()))? > 0);
            }
            let history = Checked::read(&paths, order, gridded.options, Some(*place))?.warned();
            let stored = Series::new(&history)
                .and_then(|series| store.ingest_product(&series, product, *place));
            return Ok(stored.with_context(|| format!("cannot ingest {}", path.display()))? > 0);
        }
        let mut start = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(4).read_to_end(&mut start))
            .with_context(|| format!("cannot read {}", path.display()))?;
        let stored = if start == b"\x89HDF" || has_ending(path, &SCENES) {
            store.add_scene(&Scene::open(path)?, region).map(|found| {
                if found.differs {
                    log::warn!(
                        "{} differs from the stored file of the \
                         same scan, whose readings stand",
                        path.display()
                    );
                }
                found.is_new
            })
        } else {
            let (file, place, band) = csv.read(path)?;
            let added = store.add_series(&file.radiance, place, band, file.satellite_longitude);
            added.map(|readings| readings > 0)
        };
        stored.with_context(|| format!("cannot ingest {}", path.display()))
    };
    let bar = parasol_terminal::progress("Ingesting", files.len() as u64);
    let (mut added, mut failed) = (0, 0);
    for path in bar.wrap_iter(files.iter()) {
        match ingest_one(path) {
            Ok(is_new) => added += usize::from(is_new),
            Err(error) if files.len() == 1 => return Err(error),
            Err(error) => {
                bar.suspend(|| log::error!("{error:#}"));
                failed += 1;
            }
        }
    }
    ensure!(
        failed == 0,
        "{failed} of {} files could not be ingested; the rest are in the store",
        files.len()
    );
    let known = files.len() - added;
    let text = format!("{added} ingested, {known} already in the store");
    Ok(Report::new(text, Ingested { ingested: added, already_present: known }))
}
