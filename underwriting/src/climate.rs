//! The histories that a cover is replayed over, and what each seat's index makes of them.

use crate::bias::{self, Copies, Fit, Sunlight};
use crate::gauge::{sum, Gauge};
use crate::plants::{self, wind_days, Weather};
use crate::roof::Pitched;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::{quantity::IndexUnit, time::UtcOffset};
use parasol_claim::second::Measure;
use parasol_cover::cover::{ValueCover, ValueSource};
use parasol_files::history::{Daily, History};
use parasol_files::wind::Wind;
use parasol_irradiance::roof::Roof;

/// A [`Weather`] that is only lent.
#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Sun(&'a History),
    Wind(&'a Wind),
}

impl<'a> Given<'a> {
    pub fn all(weather: &'a [Weather]) -> Vec<Self> {
        let lend = |weather: &'a Weather| match weather {
            Weather::Sun(history) => Self::Sun(history),
            Weather::Wind(wind) => Self::Wind(wind),
        };
        weather.iter().map(lend).collect()
    }
}

enum Each<'a> {
    Sun(Sunlight<'a>),
    Wind(&'a Wind),
}

pub(crate) struct Climate<'a> {
    /// One for each plant; or for an index of sunlight, one for each place or one for all.
    histories: Vec<Each<'a>>,
    roof: Option<Pitched<'a>>,
    /// The figures that are shown as the past: the places' mean sunlight, or what the first seat's
    /// plants would have made.
    pub shown: Daily,
    pub unit: IndexUnit,
    /// Whose format it is in.
    pub format: &'static str,
    /// Whether it is a typical year.
    pub is_typical: bool,
    /// A warning, if one history stands for several places or lacks the direct sunlight.
    pub doubt: Option<String>,
}

/// One plant's kWh on each day, before any correction.
fn output(
    (cover, roof): (&ValueCover, Option<&Pitched>),
    source: &ValueSource,
    weather: &Each,
) -> Result<Daily> {
    if let (Some(roof), Each::Sun(sun)) = (roof, weather) {
        return roof.days(cover, sun);
    }
    match (&source.measure, &source.plant, weather) {
        (Measure::Wind { height_m, .. }, Some(plant), Each::Wind(wind)) => {
            Ok(wind_days((plant, *height_m), wind, cover.utc_offset))
        }
        (_, Some(plant), Each::Sun(sun)) if !plant.is_wind() => {
            let advice = "a typical year of sunlight has no days to add the wind's to";
            ensure!(!sun.history.typical, advice);
            Ok(sun.daily.weighted(|_| plant.net_kw()))
        }
        _ => bail!("the histories are not in the order of the plants"),
    }
}

/// One plant's part in the index on each day, and how that was corrected.
fn follow(
    on @ (cover, roof): (&ValueCover, Option<&Pitched>),
    source: &ValueSource,
    copies: &Copies,
    weather: &Each,
) -> Result<(Daily, Fit)> {
    let days = output(on, source, weather)?;
    let Each::Sun(sun) = weather else {
        let days_of = |wind: &Wind| output(on, source, &Each::Wind(wind)).unwrap_or_default();
        let fit = plants::fit(copies, &days, days_of)?;
        return Ok((days.times(fit.ratio().unwrap_or(1.0)), fit));
    };
    let (index, fit) =
        bias::follow(&Gauge::of_panels(cover, source), copies, (&[sun], &sun.daily))?;
    if roof.is_some() {
        return Ok((days.times(fit.ratio().unwrap_or(1.0)), fit));
    }
    Ok((index.times(source.plant.as_ref().map_or(0.0, |plant| plant.net_kw())), fit))
}

impl<'a> Climate<'a> {
    /// `offset` is when days begin if the seats do not say. For a roof, a second history is the
    /// direct part of the first.
    pub fn new(
        seats: &[Gauge],
        given: &[Given<'a>],
        offset: Option<UtcOffset>,
        roof: Option<Roof>,
    ) -> Result<Self> {
        let (given, direct) = match (given, &roof) {
            ([_, Given::Sun(direct)], Some(_)) => (&given[..1], Some(*direct)),
            _ => (given, None),
        };
        let first = seats.first().unwrap_or(&Gauge::Bare(1.0));
        let by_day = |given: &Given<'a>| match (*given, first.sites()) {
            (Given::Wind(wind), _) => Each::Wind(wind),
            (Given::Sun(history), Some((offset, _))) => {
                Each::Sun(Sunlight { history, daily: Daily::of_policy_days(history, offset) })
            }
            (Given::Sun(history), None) => {
                Each::Sun(Sunlight { history, daily: Daily::new(history, offset) })
            }
        };
        let mut climate = Self {
            histories: given.iter().map(by_day).collect(),
            roof: roof.map(|roof| Pitched { roof, direct }),
            shown: Daily::default(),
            unit: IndexUnit::KwhPerM2,
            format: match given {
                [Given::Sun(history)] => history.format,
                [Given::Wind(wind)] => wind.format,
                _ => "combined",
            },
            is_typical: given.iter().any(|it| matches!(it, Given::Sun(it) if it.typical)),
            doubt: (direct.is_none() && seats.iter().any(Gauge::has_direct)).then(|| {
                "the history has no direct sunlight by the hour, so the roof's past is worked out \
                 from the global alone, and less closely"
                    .into()
            }),
        };
        match first {
            Gauge::Values(cover) if cover.unit() == IndexUnit::Kwh => {
                let on = (cover, climate.roof.as_ref());
                let each = climate.by_plant(cover)?.map(|(it, weather)| output(on, it, weather));
                (climate.shown, climate.unit) = (sum(each.collect::<Result<_>>()?), IndexUnit::Kwh);
            }
            _ => climate.average(first)?,
        }
        Ok(climate)
    }

    fn by_plant<'b>(
        &'b self,
        cover: &'b ValueCover,
    ) -> Result<impl Iterator<Item = (&'b ValueSource, &'b Each<'a>)>> {
        ensure!(
            cover.sources.len() == self.histories.len(),
            "each plant needs a history of its own"
        );
        Ok(cover.sources.iter().zip(&self.histories))
    }

    fn sunlight(&self) -> Result<Vec<&Sunlight<'a>>> {
        let each =
            self.histories.iter().map(|it| if let Each::Sun(it) = it { Some(it) } else { None });
        each.collect::<Option<_>>().context("a cover on sunlight is not replayed over wind")
    }

    /// Shows the mean sunlight of the places, by their weights.
    fn average(&mut self, first: &Gauge) -> Result<()> {
        let (sunlight, places) = (self.sunlight()?, first.sites().map_or(&[][..], |it| it.1));
        let weights: Vec<_> = match sunlight.len() {
            1 => vec![1.0],
            _ => places.iter().map(|place| place.weight).collect(),
        };
        ensure!(
            weights.len() == sunlight.len() && (weights.len() == 1 || !self.is_typical),
            "give one history, or one of real years for each site"
        );
        let whole: f64 = weights.iter().sum();
        let part = |(it, weight): (&&Sunlight, f64)| it.daily.weighted(|_| weight / whole);
        let are_apart = places.iter().any(|place| place.degrees() != places[0].degrees());
        let doubt = (are_apart && sunlight.len() == 1).then(|| {
            "one history stands for all the sites, whose weather differs; give one for each".into()
        });
        (self.shown, self.doubt) = (sum(sunlight.iter().zip(weights).map(part).collect()), doubt);
        Ok(())
    }

    /// One seat's index on each past day, and how that stands to what is shown.
    pub fn index(&self, gauge: &Gauge, copies: Copies) -> Result<(Daily, Fit)> {
        let (Gauge::Values(cover), IndexUnit::Kwh) = (gauge, self.unit) else {
            return bias::follow(gauge, &copies, (&self.sunlight()?, &self.shown));
        };
        let plants = self.by_plant(cover)?.zip(copies.by_source(cover.sources.len()));
        let on = (cover, self.roof.as_ref());
        let each = plants.map(|((it, weather), copies)| follow(on, it, &copies, weather));
        let (parts, fits): (Vec<_>, Vec<_>) = each.collect::<Result<_>>()?;
        let (index, mut doubts) = (sum(parts), Fit::warnings(&fits, Vec::new()));
        doubts.dedup();
        let pairs = index.shared_days(&self.shown);
        let [own, shown] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>());
        ensure!(
            own > 0.0 && shown > 0.0,
            "the histories share no day on which there is any output"
        );
        let fit = match (own == shown, doubts.is_empty()) {
            (true, true) if fits.iter().all(|fit| matches!(fit, Fit::Same)) => Fit::Same,
            (_, true) => Fit::Ratio(own / shown),
            (true, false) => Fit::Unknown(doubts.join("; ")),
            (false, false) => Fit::Partly(own / shown, doubts.join("; ")),
        };
        Ok((index, fit))
    }
}
