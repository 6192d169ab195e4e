//! How one seat's index weighs the sunlight that comes.

use anyhow::Result;
use jiff::civil::Date;
use parasol_base::time::{midnight, UtcOffset, DAY};
use parasol_claim::{second::Measure, GapRule};
use parasol_cover::cover::{Cover, CoverOf, Place, ValueCover, ValueSource};
use parasol_cover::{terms::TermsFile, Seat};
use parasol_files::history::Daily;
use parasol_irradiance::{clear_sky, clear_sky_index, Site};
use std::ops::Range;

/// A measure's model of the kWh/m² under a clear sky.
pub(crate) type Sky = fn(&Site, Range<i64>) -> f64;

/// The index of a seat, from a policy or from terms.
pub(crate) enum Gauge {
    /// Terms that do not yet say where or how, with their correction.
    Bare(f64),
    Albedo(Cover),
    Values(ValueCover),
}

/// What one source reads at one place.
pub(crate) struct Part {
    /// Which of the cover's places, from zero.
    pub place: usize,
    pub site: Site,
    /// Its part of the index, with the correction.
    share: f64,
    /// For a satellite measure, the clear sky that its samples are shares of.
    pub sky: Option<Sky>,
}

/// A factor for each day of the year, which is straight from a month's first day to its last.
#[derive(Clone, Copy, Default)]
struct Factors([[f64; 2]; 12]);

impl Factors {
    fn on(&self, day: Date) -> f64 {
        let [first, last] = self.0[day.month() as usize - 1];
        first + (last - first) * f64::from(day.day() - 1) / f64::from(day.days_in_month() - 1)
    }

    fn add(&mut self, part: &Part) {
        for (month, ends) in (1..).zip(&mut self.0) {
            let first = Date::constant(2001, month, 1);
            for (sum, day) in ends.iter_mut().zip([first, first.last_of_month()]) {
                *sum += part.share * part.gain(part.site, day);
            }
        }
    }
}

impl Part {
    /// Its reading of one day's sunlight, over the true. A satellite tells only what share of a
    /// clear sky came through, so that is the `stated` sky over the site's usual one.
    pub fn gain(&self, stated: Site, day: Date) -> f64 {
        let Some(sky) = self.sky else { return 1.0 };
        let start = midnight(day) - (self.site.longitude * 240.0) as i64;
        let [own, usual] =
            [stated, self.site.under_usual_sky()].map(|site| sky(&site, start..start + DAY));
        if usual > 0.0 {
            own / usual
        } else {
            1.0
        }
    }
}

/// `sources` has each one's weight and sky, and its place if it reads only one.
fn parts_of<S>(cover: &CoverOf<S>, sources: &[(f64, Option<Sky>, Option<usize>)]) -> Vec<Part> {
    let whole = cover.places.iter().map(|place| place.weight).sum::<f64>()
        * sources.iter().map(|(weight, ..)| weight).sum::<f64>();
    let mut parts = Vec::new();
    for &(of_source, sky, only) in sources {
        for (place, &Place { site, weight }) in cover.places.iter().enumerate() {
            let share = cover.correction * of_source * weight / whole;
            parts.extend(only.is_none_or(|it| it == place).then_some(Part {
                place,
                site,
                share,
                sky,
            }));
        }
    }
    parts
}

impl Gauge {
    pub fn of_seat(seat: Seat) -> Self {
        let values = || seat.value_cover().map_or(Self::Bare(1.0), Self::Values);
        seat.calibrated().map_or_else(values, Self::Albedo)
    }

    /// From the terms of one seat.
    pub fn of_terms(terms: &TermsFile) -> Result<Self> {
        Ok(match (terms.has_index(), terms.weighs_values()) {
            (false, _) => Self::Bare(terms.correction()),
            (true, false) => Self::Albedo(terms.cover()?.0),
            (true, true) => Self::Values(terms.value_cover()?),
        })
    }

    /// The sunlight alone, in kWh/m², at the panels of one source.
    pub fn of_panels(cover: &ValueCover, source: &ValueSource) -> Self {
        let measure = match source.measure.clone() {
            Measure::Irradiance { product, .. } => cover.irradiance(product),
            other => other,
        };
        let sources = vec![ValueSource { plant: None, measure, ..source.clone() }];
        let places = cover.places_of(source).to_vec();
        Self::Values(ValueCover { places, sources, ..*cover })
    }

    /// Whether it weighs the direct sunlight.
    pub fn has_direct(&self) -> bool {
        matches!(self, Self::Values(it) if it.sources.iter().any(|it| it.measure.has_direct()))
    }

    /// When its days begin, and its places.
    pub fn sites(&self) -> Option<(UtcOffset, &[Place])> {
        match self {
            Self::Bare(_) => None,
            Self::Albedo(cover) => Some((cover.utc_offset, &cover.places)),
            Self::Values(cover) => Some((cover.utc_offset, &cover.places)),
        }
    }

    pub fn parts(&self) -> Vec<Part> {
        match self {
            Self::Bare(_) => Vec::new(),
            Self::Albedo(cover) => {
                let sky: Sky = clear_sky::irradiation_kwh_per_m2;
                let each = cover.sources.iter().map(|source| (source.weight, Some(sky), None));
                parts_of(cover, &each.collect::<Vec<_>>())
            }
            Self::Values(cover) => {
                let sky: Sky = clear_sky_index::irradiation_kwh_per_m2;
                let each = cover.sources.iter().map(|source| {
                    let is_imagery = matches!(source.measure, Measure::ClearSkyIndex { .. });
                    let place = source.plant.as_ref().map(|plant| plant.place);
                    (source.weight, is_imagery.then_some(sky), place)
                });
                parts_of(cover, &each.collect::<Vec<_>>())
            }
        }
    }

    /// An index of sunlight on each past day, if its sources agreed with the history. `sunlight` has
    /// one for each place, or one for all.
    pub fn read(&self, sunlight: &[&Daily]) -> Daily {
        let mut factors = vec![Factors::default(); sunlight.len()];
        if let Self::Bare(correction) = self {
            factors.fill(Factors([[*correction; 2]; 12]));
        }
        self.parts().iter().for_each(|part| factors[part.place % sunlight.len()].add(part));
        let weigh = |(daily, factors): (&&Daily, Factors)| daily.weighted(|day| factors.on(day));
        sum(sunlight.iter().zip(factors).map(weigh).collect())
    }

    /// Its gap rule, the seconds between its samples, and the band of each source of imagery.
    pub fn sampling(&self) -> Option<(GapRule, u32, Vec<u8>)> {
        let band = |source: &ValueSource| match source.measure {
            Measure::ClearSkyIndex { band, .. } => Some(band),
            _ => None,
        };
        match self {
            Self::Bare(_) => None,
            Self::Albedo(it) => {
                Some((it.gaps, it.step_seconds(), it.sources.iter().map(|it| it.band).collect()))
            }
            Self::Values(it) => {
                Some((it.gaps, it.step_seconds(), it.sources.iter().filter_map(band).collect()))
            }
        }
    }
}

/// The sum of some histories. One alone stays as it is, even if it is a typical year.
pub(crate) fn sum(mut parts: Vec<Daily>) -> Daily {
    match parts.len() {
        1 => parts.remove(0),
        _ => Daily::sum(&parts),
    }
}
