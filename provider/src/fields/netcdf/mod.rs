//! Regional NetCDF: ERA5 in both its layouts, ERA5-Land, SARAH, NASA POWER, and any other file
//! that follows the CF conventions far enough to leave no doubt.

mod axes;
mod meaning;
mod packages;
mod source;
mod trial;
mod values;
mod variables;

pub use packages::is_regional;

use super::{Cut, Field, Quantity};
use anyhow::{ensure, Context, Result};
use parasol_base::time::DAY;
use rayon::prelude::*;
use source::Source;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use values::{Converted, Layer, Meaning, Reader};
use variables::Wanted;

/// The files that are open together, however many cores there are. Each holds its last chunks.
const AT_ONCE: usize = 2;
/// A mean over longer than this says too little about a turbine's hours.
const LONGEST_WIND_STEP: i64 = 3 * 3600;
/// No forecast runs further. Data that end later than this after the date in their file were joined
/// to it afterwards, so that date is not theirs.
const LONGEST_FORECAST: i64 = 16 * DAY;

/// A field, before those that accumulate are joined.
struct Found {
    values: Converted,
    made: i64,
    /// The sum of its last days.
    sum: f64,
}

fn found_in(source: &Source, region: Option<[f64; 4]>) -> Result<Vec<Found>> {
    let file = Arc::new(source.open()?);
    let mut found: Vec<Found> = Vec::new();
    for Wanted { quantity, parts } in variables::wanted(&file)? {
        let axes = axes::of(&file, parts[0])?;
        let cut = Cut::new([&axes.latitudes, &axes.longitudes], axes.stated_step, region)?;
        let layers = parts.iter().map(|part| Layer::of(part, &axes)).collect::<Result<_>>()?;
        let reader = Arc::new(Reader::new(source.clone(), file.clone(), layers, cut, axes));
        let global = found.iter().find(|it| it.values.meaning.quantity == Quantity::Global);
        let unusable = || format!("cannot use its {}", parts[0].name);
        let meaning =
            meaning::of(&file, &parts, (quantity, &reader), global.map(|it| it.values.meaning));
        let meaning = meaning.with_context(unusable)?;
        if !quantity.is_sunlight() && meaning.step.seconds > LONGEST_WIND_STEP {
            log::warn!("{source}: its wind is passed over, since its stamps are too far apart");
            continue;
        }
        let end = meaning.step.at(reader.axes.stamps[reader.axes.stamps.len() - 1]).end;
        let stated = axes::made(&file).filter(|made| end <= made + LONGEST_FORECAST);
        let made = stated.map_or(source.made, |it| it.min(source.made));
        let values = Converted { reader, meaning, before: None };
        let sum = trial::last_days(&values).with_context(unusable)?;
        ensure!(
            quantity != Quantity::Direct
                || global.is_none_or(|it| it.sum < 1.0 || sum < 1.05 * it.sum + 50.0),
            "it has more direct sunlight than global, so the direct is not on level ground"
        );
        found.push(Found { values, made, sum });
    }
    found.iter().for_each(|it| it.values.reader.rest());
    ensure!(!found.is_empty(), "it has no sunlight, and wind must be at least 3-hourly");
    Ok(found)
}

/// The fields in each of some files or archives, cut to `region`.
pub fn fields_in(paths: &[PathBuf], region: Option<[f64; 4]>) -> Vec<Result<Vec<Field>>> {
    let of_path = |path: &PathBuf| {
        let of_source = |source: Source| {
            found_in(&source, region).with_context(|| format!("cannot ingest {source}"))
        };
        let sources = packages::sources(path);
        let sources = sources.with_context(|| format!("cannot read {}", path.display()))?;
        let (found, refused): (Vec<_>, Vec<_>) =
            sources.into_iter().map(of_source).partition(Result::is_ok);
        // The Climate Data Store packs any other variables that were asked for in files of their
        // own.
        let is_beside = |it: &anyhow::Error| !found.is_empty() && it.is::<variables::Lacking>();
        let refusal = refused.into_iter().filter_map(Result::err).find(|it| !is_beside(it));
        refusal.map_or(Ok(()), Err)?;
        anyhow::Ok(found.into_iter().flatten().flatten().collect::<Vec<_>>())
    };
    let shares = paths.par_chunks(paths.len().div_ceil(AT_ONCE).max(1));
    let all: Vec<_> = shares.flat_map_iter(|share| share.iter().map(of_path)).collect();

    // The last hour of a file's last day is in the next file, as a total that needs the hour
    // before.
    let key = |it: &Converted, stamp: i64| {
        (format!("{} {:?}", it.meaning.quantity, it.reader.cut.grid), stamp)
    };
    let daily =
        all.iter().flatten().flatten().map(|it| &it.values).filter(|it| it.meaning.accumulates);
    let ends =
        daily.filter_map(|it| Some((key(it, *it.reader.axes.stamps.last()?), it.reader.clone())));
    let ends: HashMap<_, _> = ends.collect();
    let field = |file: usize, Found { values, made, .. }| {
        let (grid, stamps) = (values.reader.cut.grid, values.reader.axes.stamps.clone());
        let Meaning { quantity, step, .. } = values.meaning;
        let before = ends.get(&key(&values, stamps[0] - step.seconds)).cloned();
        Field {
            file,
            quantity,
            grid,
            step,
            stamps,
            made,
            values: Arc::new(Converted { before, ..values }),
        }
    };
    let of_file = |(file, found): (usize, Result<Vec<Found>>)| {
        Ok(found?.into_iter().map(|found| field(file, found)).collect())
    };
    all.into_iter().enumerate().map(of_file).collect()
}
