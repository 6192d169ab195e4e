//! What `quote`, `report` and `portfolio` share: reading a history, and replaying a policy over it.

use anyhow::{anyhow, bail, Context, Result};
use parasol_base::{document, quantity::IndexUnit, time::DateOrder};
use parasol_cover::cover::{Place, ValueCover};
use parasol_cover::terms::{Percent, TermsFile};
use parasol_cover::Policy;
use parasol_files::history::{Checked, HistoryOptions};
use parasol_files::wind::{Hints, Wind, WindOptions};
use parasol_terminal::{name_file, warn};
use parasol_underwriting::plants::{plants_of, Weather};
use parasol_underwriting::{Pricing, Quote, Replay};
use std::io::Write;
use std::path::{Path, PathBuf};

/// How to read history files, and what to make of them.
#[derive(clap::Args)]
pub struct Reading {
    /// Move past years to the level of the present, along a straight line, before replaying them.
    #[arg(long, requires = "history")]
    pub detrend: bool,
    /// The order of dates like 01/02/2019, where no row settles it.
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    options: HistoryOptions,
    #[command(flatten)]
    wind: WindOptions,
}

/// How kept terms begin, by which an earlier draft's are recognised.
const KEPT: &str = "# Kept by `parasol policy draft`, to measure a history's bias with.\n";

/// Where a draft keeps its terms.
fn kept_terms(policy: &Path) -> PathBuf {
    policy.with_added_extension("terms")
}

/// Keeps terms beside their policy, if they name files that a history's bias can be measured with.
pub fn keep_terms(terms: &TermsFile, policy: &Path) -> Result<()> {
    let path = kept_terms(policy);
    let text = zeroize::Zeroizing::new(format!("{KEPT}{}", terms.portable()?));
    let write = |file: &mut std::fs::File| Ok(file.write_all(text.as_bytes())?);
    match document::starts_with(&path, KEPT.as_bytes()) {
        _ if path.canonicalize().ok() == terms.path.canonicalize().ok() => Ok(()),
        true => document::replace(&path, write),
        false if terms.names_files() => document::create(&path, write),
        false => Ok(()),
    }
}

/// Adds a history's warnings to a failure, since the rows that they discarded may be its cause.
fn explained<T>(result: Result<T>, warnings: &[String]) -> Result<T> {
    result.map_err(|error| match warnings {
        [] => error,
        _ => anyhow!("{error:#}\nwarning: {}", warnings.join("\nwarning: ")),
    })
}

impl Reading {
    /// The history of a cover at these places.
    fn read(&self, paths: &[PathBuf], places: &[[f64; 2]]) -> Result<Checked> {
        let site = places.first().copied().filter(|_| places.len() == 1);
        Checked::read(paths, self.date_order, self.options, site)
    }

    /// Each plant's weather, and the files' warnings. One plant reads all the files as one; several
    /// take one each, in order, or share a single file.
    fn weather(
        &self,
        paths: &[PathBuf],
        cover: &ValueCover,
    ) -> Result<(Vec<Weather>, Vec<String>)> {
        let (plants, mut warnings) = (plants_of(cover), Vec::new());
        let are_together = plants.iter().all(|plant| plant.place == plants[0].place);
        let files = match (plants.len(), paths.len()) {
            (1, _) => vec![paths],
            (count, 1) if are_together => vec![paths; count],
            (count, given) if count == given => paths.chunks(1).collect(),
            (count, _) => bail!("give one history for each of the {count} plants, in their order"),
        };
        let mut weather = Vec::new();
        for ((plant, source), paths) in plants.into_iter().zip(&cover.sources).zip(files) {
            if plant.is_wind() {
                let (wind, order, times) = (self.wind.clone(), self.date_order, self.options);
                let hints = Hints { wind, order, times, assumed_offset: Some(cover.utc_offset) };
                let wind = Wind::read(paths, &hints)?;
                warnings.extend(wind.warnings.clone());
                weather.push(Weather::Wind(wind));
            } else {
                let places: Vec<_> = cover.places_of(source).iter().map(Place::degrees).collect();
                let checked = self.read(paths, &places)?;
                warnings.extend(checked.warnings);
                weather.push(Weather::Sun(checked.history));
            }
        }
        Ok((weather, warnings))
    }

    pub fn quote(
        &self,
        paths: &[PathBuf],
        terms: Option<&TermsFile>,
        loading: Percent,
    ) -> Result<Quote> {
        let pricing = Pricing { loading: loading.0.fraction(), detrend: self.detrend };
        let (quote, warnings) = match terms.filter(|terms| terms.unit() == IndexUnit::Kwh) {
            Some(terms) => {
                let (weather, warnings) = self.weather(paths, &terms.seats()[0].value_cover()?)?;
                (Quote::of_plants(terms, &weather, pricing), warnings)
            }
            None => {
                let places: Vec<_> = terms.iter().flat_map(|terms| terms.places()).collect();
                let Checked { history, warnings } = self.read(paths, &places)?;
                (Quote::new(&history, terms, pricing), warnings)
            }
        };
        let mut quote = explained(quote, &warnings)?;
        quote.warnings.extend(warnings);
        warn(&quote.warnings);
        Ok(quote)
    }

    /// Replays the policy in the file `path`, with the bias that its `terms` show, or else the
    /// terms that its draft kept.
    pub fn replay(
        &self,
        (policy, path): (&Policy, &Path),
        histories: &[PathBuf],
        terms: Option<&Path>,
    ) -> Result<Replay> {
        let (weather, warnings) = match policy.seat(0)?.value_cover() {
            Some(cover) if policy.unit() == IndexUnit::Kwh => self.weather(histories, &cover)?,
            _ => {
                let places: Vec<_> = policy.terms().places.iter().map(Place::degrees).collect();
                let Checked { history, warnings } = self.read(histories, &places)?;
                (vec![Weather::Sun(history)], warnings)
            }
        };
        let with = |terms: Option<&Path>| {
            let (terms, detrend) = (terms.map(TermsFile::load).transpose()?, self.detrend);
            match (&weather[..], policy.unit()) {
                ([Weather::Sun(history)], IndexUnit::KwhPerM2) => {
                    Replay::new(policy, history, terms.as_ref(), detrend)
                }
                _ => Replay::of_plants(policy, &weather, terms.as_ref(), detrend),
            }
        };
        let kept = kept_terms(path);
        let replay = match terms {
            // The files that they name may have moved since.
            None if kept.exists() => with(Some(&kept)).or_else(|error| {
                let mut replay = with(None)?;
                replay.warnings.push(format!("{} is of no use: {error:#}", kept.display()));
                Ok(replay)
            }),
            terms => with(terms),
        };
        let mut replay = explained(replay, &warnings)
            .with_context(|| format!("cannot replay {}", path.display()))?;
        name_file(&mut replay.warnings, path);
        replay.warnings.extend(warnings);
        warn(&replay.warnings);
        Ok(replay)
    }
}
