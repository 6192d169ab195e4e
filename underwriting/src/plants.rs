//! Pricing a cover on output: histories of the weather, turned into each day's kWh.

use crate::bias::Fit;
use crate::burn::Replay;
use crate::price::{Pricing, Quote};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::{UtcOffset, DAY};
use parasol_cover::cover::{Plant, ValueCover};
use parasol_cover::{terms::TermsFile, Policy};
use parasol_files::history::{Daily, History};
use parasol_files::measures::Record;
use parasol_files::wind::Wind;
use parasol_irradiance::{gridded, wind};

/// The fewest days on which two series of wind are compared. Output varies far more than sunlight.
const MIN_OVERLAP_DAYS: usize = 60;

/// The history of one plant's weather.
pub enum Weather {
    /// For panels.
    Sun(History),
    /// For turbines.
    Wind(Wind),
}

/// A cover's plants, in the order of its sources.
pub fn plants_of(cover: &ValueCover) -> Vec<&Plant> {
    cover.sources.iter().filter_map(|source| source.plant.as_ref()).collect()
}

/// A wind farm's kWh on each day, as the index would give them.
fn wind_days(plant: &Plant, wind: &Wind, offset: UtcOffset) -> Daily {
    let Some((first, last)) = wind.readings.first().zip(wind.readings.last()) else {
        return Daily::default();
    };
    let offset = i64::from(offset.seconds);
    let days =
        (first.start + offset).div_euclid(DAY)..(last.end() + offset + DAY - 1).div_euclid(DAY);
    let kw = plant.kw_by_band(wind.height_m);
    let middles: Vec<_> = days.clone().map(|day| day * DAY + DAY / 2 - offset).collect();
    let whole = |middle: &i64| {
        let hours = wind::values(&wind.readings, &[*middle]);
        let kwh = hours.iter().zip(&kw).map(|(hours, kw)| Some(hours[0].ok()? as f64 * kw));
        kwh.sum::<Option<f64>>().map(|millionths| millionths.round() as u64)
    };
    let found: Vec<_> = middles.iter().map(whole).collect();
    let filled = gridded::fill_gaps(&middles, &found, 0).unwrap_or_default();
    let days = days.zip(filled).zip(found);
    Daily::of_days(
        days.map(|((day, kwh), own)| (day, kwh as f64 / wind::VALUE_SCALE, own.is_none())),
    )
}

/// Each plant's kWh on each day.
fn days_by_plant(cover: &ValueCover, weather: &[Weather]) -> Result<Vec<Daily>> {
    let plants = plants_of(cover);
    ensure!(plants.len() == weather.len(), "each plant needs a history of its own");
    let days = |(plant, weather): (&Plant, &Weather)| match weather {
        Weather::Wind(wind) if plant.is_wind() => Ok(wind_days(plant, wind, cover.utc_offset)),
        Weather::Sun(history) if !plant.is_wind() => {
            ensure!(
                !history.typical,
                "a typical year of sunlight has no days to add the wind's to"
            );
            Ok(Daily::new(history, Some(cover.utc_offset)).times(plant.net_kw()))
        }
        _ => bail!("the histories are not in the order of the plants"),
    };
    plants.into_iter().zip(weather).map(days).collect()
}

/// How one source's index stands to its history.
fn fit_of(terms: &TermsFile, source: usize, plant: &Plant, weather: &Weather) -> Result<Fit> {
    let cover = terms.value_cover()?;
    let wind = match weather {
        Weather::Wind(wind) => wind,
        Weather::Sun(history) => {
            let terms = terms.of_sunlight_at(source).context("the terms are not this policy's")?;
            return Fit::new(&terms, history, &Daily::new(history, terms.utc_offset));
        }
    };
    let records = terms.records(&cover)?;
    let Some([Record::Wind(own)]) = records.get(source).map(Vec::as_slice) else {
        return Ok(Fit::Unknown(
            "the history is not known to be the wind that settles the policy, and two series can \
             differ by a third in output; name a copy of that wind as the source's `series`"
                .into(),
        ));
    };
    let [own, other] = [own, wind].map(|wind| wind_days(plant, wind, cover.utc_offset));
    let pairs = own.shared_days(&other);
    let [own, other] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>());
    if !pairs.is_empty() && own > 0.0 && pairs.iter().all(|[a, b]| a == b) {
        return Ok(Fit::Same);
    }
    if pairs.len() < MIN_OVERLAP_DAYS {
        return Ok(Fit::Unknown(format!(
            "the history shares under {MIN_OVERLAP_DAYS} days with the source's `series`, so any \
             bias between them is not corrected"
        )));
    }
    let ratio = own / other;
    ensure!(
        (0.3..=3.0).contains(&ratio),
        "the policy's index is {ratio:.2} times the history where they overlap; check their sites, \
         units and heights"
    );
    Ok(Fit::Ratio(ratio))
}

/// How a seat's index stands to `priced`, the output of the first seat's plants.
fn fit(
    (cover, terms): (&ValueCover, Option<&TermsFile>),
    weather: &[Weather],
    priced: &Daily,
) -> Result<Fit> {
    let (mut parts, mut doubts, mut is_same) = (Vec::new(), Vec::new(), true);
    let plants = plants_of(cover).into_iter().zip(weather).zip(days_by_plant(cover, weather)?);
    for (source, ((plant, weather), days)) in plants.enumerate() {
        let fit = match terms {
            Some(terms) => fit_of(terms, source, plant, weather)?,
            None => Fit::Unknown(
                "any bias between the history and the index is not corrected; give the policy's \
                 --terms, naming a `series` file"
                    .into(),
            ),
        };
        is_same &= matches!(fit, Fit::Same);
        parts.push(days.times(fit.ratio().unwrap_or(1.0)));
        doubts.extend(Fit::warnings(&[fit], Vec::new()));
    }
    doubts.dedup();
    let pairs = Daily::sum(&parts).shared_days(priced);
    let [own, other] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>());
    ensure!(own > 0.0 && other > 0.0, "the histories share no day on which there is any output");
    Ok(match (own == other, doubts.is_empty()) {
        (true, true) if is_same => Fit::Same,
        (_, true) => Fit::Ratio(own / other),
        (true, false) => Fit::Unknown(doubts.join("; ")),
        (false, false) => Fit::Partly(own / other, doubts.join("; ")),
    })
}

impl Quote {
    /// Prices terms on output, given each plant's weather.
    pub fn of_plants(terms: &TermsFile, weather: &[Weather], pricing: Pricing) -> Result<Self> {
        let first = terms.seats().first().context("the terms have no source")?.value_cover()?;
        let daily = Daily::sum(&days_by_plant(&first, weather)?);
        let format = match weather {
            [Weather::Wind(wind)] => wind.format,
            [Weather::Sun(history)] => history.format,
            _ => "combined",
        };
        let fit = |seat: &TermsFile| fit((&seat.value_cover()?, Some(seat)), weather, &daily);
        Self::over(&daily, (format, false), Some(terms), pricing, fit)
    }
}

impl Replay {
    /// As [`Self::new`], for a policy on output, given each plant's weather.
    pub fn of_plants(
        policy: &Policy,
        weather: &[Weather],
        terms: Option<&TermsFile>,
        detrend: bool,
    ) -> Result<Self> {
        let cover = |seat: usize| {
            policy.seat(seat)?.value_cover().context("the policy is on sunlight, and has no plants")
        };
        let daily = Daily::sum(&days_by_plant(&cover(0)?, weather)?);
        let fit = |seat, terms: Option<&TermsFile>| fit((&cover(seat)?, terms), weather, &daily);
        Self::over(policy, &daily, terms, detrend, fit)
    }
}
