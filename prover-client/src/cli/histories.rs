//! What the commands that take a history share: reading it, and replaying a policy over it.

use anyhow::{anyhow, bail, Context, Result};
use parasol_base::{document, quantity::IndexUnit, time::DateOrder};
use parasol_cover::cover::{Place, ValueCover};
use parasol_cover::terms::{Percent, TermsFile};
use parasol_cover::Policy;
use parasol_files::history::{Checked, HistoryOptions};
use parasol_files::strings::Strings;
use parasol_files::wind::{Hints, Wind, WindOptions};
use parasol_terminal::{name_file, warn};
use parasol_underwriting::plants::{plants_of, Weather};
use parasol_underwriting::{Pricing, Quote, Replay};
use std::io::Write;
use std::path::{Path, PathBuf};

/// How to read history files, and what to make of them.
#[derive(clap::Args)]
pub struct Reading {
    /// The order of dates like 01/02/2019, where no row settles it.
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    #[command(flatten)]
    pub rest: Replaying,
}

/// The same, but for what a radiance file needs said too.
#[derive(clap::Args)]
pub struct Replaying {
    /// Move past years to the level of the present, along a straight line, before replaying them.
    #[arg(long, requires = "history")]
    pub detrend: bool,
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

/// Which terms name the files that show a history's bias.
#[derive(Clone, Copy)]
pub enum Terms<'a> {
    /// These, or none.
    Only(Option<&'a Path>),
    /// Any that the policy's draft kept.
    Kept,
}

/// A warning if the files that a drafter named have much changed what the past years pay.
fn swayed(with: &Replay, without: &Replay, kept: &Path) -> Option<String> {
    let paid = |it: &Replay| it.years.iter().map(|year| year.payout.to_f64()).sum::<f64>();
    let paying = without.years.iter().filter(|year| year.payout.0 > 0).count();
    ((paid(with) - paid(without)).abs() > 0.1 * paid(with).max(paid(without))).then(|| {
        format!(
            "these figures rest on the drafter's data, which {} names; without those it would have \
             paid in {paying} of {} years. Unless you drafted it, give your own --terms or remove \
             that file",
            kept.display(),
            without.years.len()
        )
    })
}

/// Adds a history's warnings to a failure, since the rows that they discarded may be its cause.
pub fn explained<T>(result: Result<T>, warnings: &[String]) -> Result<T> {
    result.map_err(|error| match warnings {
        [] => error,
        _ => anyhow!("{error:#}\nwarning: {}", warnings.join("\nwarning: ")),
    })
}

impl Reading {
    /// The history of a cover at these places.
    fn read(&self, paths: &[PathBuf], places: &[[f64; 2]]) -> Result<Checked> {
        let site = places.first().copied().filter(|_| places.len() == 1);
        Checked::read(paths, self.date_order, self.rest.options, site)
    }

    /// The sunlight at these places, and the files' warnings. The files are one history, unless they
    /// overlap and there is one for each place.
    fn sunlight(
        &self,
        paths: &[PathBuf],
        places: &[[f64; 2]],
    ) -> Result<(Vec<Weather>, Vec<String>)> {
        let all = match self.read(paths, places) {
            Err(_) if places.len() > 1 && places.len() == paths.len() => {
                let each = paths.chunks(1).zip(places).map(|(it, place)| self.read(it, &[*place]));
                each.collect::<Result<_>>()?
            }
            together => vec![together?],
        };
        let warnings = all.iter().flat_map(|it| it.warnings.clone()).collect();
        Ok((all.into_iter().map(|it| Weather::Sun(it.history)).collect(), warnings))
    }

    /// Each plant's weather, and the files' warnings. One plant reads all the files as one; several
    /// take one each, in order, or share a single file. `seats` has each seat's cover.
    fn weather(
        &self,
        paths: &[PathBuf],
        seats: &[ValueCover],
    ) -> Result<(Vec<Weather>, Vec<String>)> {
        let cover = seats.first().context("the terms need a [source]")?;
        let has_direct = seats.iter().flat_map(|it| &it.sources).any(|it| it.measure.has_direct());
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
                let (wind, order, times) =
                    (self.rest.wind.clone(), self.date_order, self.rest.options);
                let hints = Hints { wind, order, times, assumed_offset: Some(cover.utc_offset) };
                let wind = Wind::read(paths, &hints)?;
                warnings.extend(wind.warnings.clone());
                weather.push(Weather::Wind(wind));
            } else {
                let places: Vec<_> = cover.places_of(source).iter().map(Place::degrees).collect();
                let mut checked = self.read(paths, &places)?;
                let (options, site) =
                    ((self.date_order, self.rest.options), (places[0], cover.utc_offset));
                let direct = has_direct.then(|| checked.direct(paths, options, site));
                let direct = direct.transpose()?.flatten();
                warnings.extend(checked.warnings);
                weather.extend([checked.history].into_iter().chain(direct).map(Weather::Sun));
            }
        }
        Ok((weather, warnings))
    }

    /// The weather that terms are replayed over, or with none a site's, and the files' warnings.
    pub fn for_terms(
        &self,
        paths: &[PathBuf],
        terms: Option<&TermsFile>,
    ) -> Result<(Vec<Weather>, Vec<String>)> {
        let Some(terms) = terms.filter(|terms| terms.unit() == IndexUnit::Kwh) else {
            let places: Vec<_> = terms.iter().flat_map(|it| it.places()).collect();
            return self.sunlight(paths, &places);
        };
        let seats = terms.seats();
        self.weather(paths, &seats.iter().map(TermsFile::value_cover).collect::<Result<Vec<_>>>()?)
    }

    pub fn quote(
        &self,
        paths: &[PathBuf],
        terms: Option<&TermsFile>,
        loading: Percent,
    ) -> Result<Quote> {
        let pricing = Pricing { loading: loading.0.fraction(), detrend: self.rest.detrend };
        let (weather, warnings) = self.for_terms(paths, terms)?;
        let mut quote = explained(Quote::of(&weather, terms, pricing), &warnings)?;
        quote.warnings.extend(warnings);
        warn(&quote.warnings);
        Ok(quote)
    }

    /// As [`Self::replay_checked`], once the policy's weights are shown to be those on chain. Without
    /// `terms`, it uses those that its draft kept.
    pub fn replay(
        &self,
        (policy, path): (&Policy, &Path),
        histories: &[PathBuf],
        terms: Option<&Path>,
        strings: &Strings,
    ) -> Result<Replay> {
        let doubt = strings.find(&policy.terms().string).err().map(|error| {
            format!("its weights are not known to be the ones on chain, since {error:#}")
        });
        if doubt.is_none() {
            policy
                .check(strings, &|| ())
                .with_context(|| format!("cannot replay {}", path.display()))?;
        }
        self.replay_checked(
            (policy, path),
            histories,
            terms.map_or(Terms::Kept, |_| Terms::Only(terms)),
            doubt,
        )
    }

    /// Replays the policy in the file `path`, with the bias that `terms` show. `doubt` is one more
    /// warning.
    pub fn replay_checked(
        &self,
        (policy, path): (&Policy, &Path),
        histories: &[PathBuf],
        terms: Terms,
        doubt: Option<String>,
    ) -> Result<Replay> {
        let covers: Vec<_> = policy.seats().filter_map(|seat| seat.value_cover()).collect();
        let (weather, warnings) = match policy.unit() {
            IndexUnit::Kwh => self.weather(histories, &covers)?,
            IndexUnit::KwhPerM2 => {
                let places: Vec<_> = policy.terms().places.iter().map(Place::degrees).collect();
                self.sunlight(histories, &places)?
            }
        };
        let with = |terms: Option<&Path>| {
            let terms = terms.map(TermsFile::load).transpose()?;
            Replay::of(policy, &weather, terms.as_ref(), self.rest.detrend)
        };
        let kept = kept_terms(path);
        let replay = match terms {
            Terms::Kept if kept.exists() => with(None).map(|mut plain| match with(Some(&kept)) {
                Ok(mut replay) => {
                    replay.warnings.extend(swayed(&replay, &plain, &kept));
                    replay
                }
                // The files that they name may have moved since.
                Err(error) => {
                    plain.warnings.push(format!("{} is of no use: {error:#}", kept.display()));
                    plain
                }
            }),
            Terms::Kept => with(None),
            Terms::Only(terms) => with(terms),
        };
        let mut replay = explained(replay, &warnings)
            .with_context(|| format!("cannot replay {}", path.display()))?;
        replay.warnings.extend(doubt);
        name_file(&mut replay.warnings, path);
        replay.warnings.extend(warnings);
        warn(&replay.warnings);
        Ok(replay)
    }
}
