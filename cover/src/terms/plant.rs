//! The keys of a terms file that make its index a plant's output, in kWh.

use super::source::{MeasureName, SourceTerms};
use super::{List, TermsFile};
use crate::cover::{Machines, Plant};
use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{Energy, IndexUnit};
use parasol_base::text;
use parasol_claim::BasisPoints;
use parasol_files::history::HistoryOptions;
use parasol_files::wind::{Hints, WindOptions};
use parasol_irradiance::wind::{PowerCurve, STANDARD_SHEAR};
use std::path::Path;

impl SourceTerms {
    pub(super) fn is_plant(&self) -> bool {
        self.measure() == MeasureName::Wind || self.peak_kw.is_some()
    }

    /// Whether it is a wind farm, and its site from 1. No two plants of one index share both.
    pub(super) fn kind_and_site(&self) -> (bool, usize) {
        (self.measure() == MeasureName::Wind, self.site.unwrap_or(1))
    }

    /// How to read its copy of the wind.
    pub(super) fn wind_hints(&self, terms: &TermsFile) -> Hints {
        let (height_m, wind_unit, wind_column) =
            (self.height_m, self.wind_unit, self.wind_column.clone());
        let (time_label, ground_utc_offset) = (self.time_label, self.series_utc_offset);
        Hints {
            wind: WindOptions { height_m, wind_unit, wind_column },
            order: self.date_order,
            times: HistoryOptions { unit: None, time_label, ground_utc_offset },
            assumed_offset: terms.utc_offset,
        }
    }
}

impl TermsFile {
    /// What its index is in.
    pub fn unit(&self) -> IndexUnit {
        match self.source.0.iter().any(SourceTerms::is_plant) {
            true => IndexUnit::Kwh,
            false => IndexUnit::KwhPerM2,
        }
    }

    /// What they expect of each period, if they say.
    pub fn expected(&self) -> Vec<Energy> {
        self.expected_kwh_per_m2.0.iter().map(|value| self.unit().of(*value)).collect()
    }

    /// Moves `expected_kwh` to where an expected value is read from, if that is its unit.
    pub(super) fn settle_expected(&mut self) -> Result<()> {
        let is_output = self.unit() == IndexUnit::Kwh;
        let settle = |of_sun: Option<List<f64>>, of_output: Option<List<f64>>| {
            let (own, other, advice) = match is_output {
                true => {
                    (of_output, of_sun, "these terms cover a plant's output; write expected_kwh")
                }
                false => (
                    of_sun,
                    of_output,
                    "expected_kwh is for wind, a roof, or a source with peak_kw",
                ),
            };
            ensure!(other.is_none(), advice);
            Ok(own)
        };
        let of_sun =
            Some(std::mem::take(&mut self.expected_kwh_per_m2)).filter(|it| !it.0.is_empty());
        self.expected_kwh_per_m2 = settle(of_sun, self.expected_kwh.take())?.unwrap_or_default();
        for source in &mut self.source.0 {
            source.expected_kwh_per_m2 =
                settle(source.expected_kwh_per_m2.take(), source.expected_kwh.take())?;
        }
        Ok(())
    }

    pub(super) fn check_plants(&self) -> Result<()> {
        let (sources, sites) = (&self.source.0, self.site.0.len());
        if self.unit() == IndexUnit::KwhPerM2 {
            return Ok(());
        }
        ensure!(
            sources.iter().all(SourceTerms::is_plant),
            "a hybrid adds up kWh, so each source of sunlight needs its panels' peak_kw"
        );
        let is_weighted = sources.iter().any(|source| source.weight.is_some())
            || self.site.0.iter().any(|site| site.weight.is_some());
        ensure!(
            !is_weighted && self.correction.is_none(),
            "plants are added up as they are, and take no `weight` or `correction`; give a `loss`"
        );
        let is_placed = |source: &SourceTerms| {
            source.site.map_or(sites <= 1, |site| (1..=sites).contains(&site))
        };
        ensure!(sources.iter().all(is_placed), "each plant needs its `site`, from 1 to {sites}");
        let plants = self.plants();
        ensure!(
            plants.iter().enumerate().all(|(at, plant)| !plants[..at].contains(plant)),
            "two sources are of the same kind at one site, and would count it twice"
        );
        Ok(())
    }

    /// For each source, whether it is a wind farm, and its site from 1.
    pub(super) fn plants(&self) -> Vec<(bool, usize)> {
        self.source.0.iter().map(SourceTerms::kind_and_site).collect()
    }

    /// A source's plant, if it has one.
    pub(super) fn plant_of(
        &self,
        source: &SourceTerms,
        read_curve: impl Fn(&Path) -> Result<PowerCurve>,
    ) -> Result<Option<Plant>> {
        let machines = match (source.peak_kw, &source.power_curve) {
            (Some(peak_kw), _) => Machines::Panels { peak_kw },
            (None, Some(path)) => Machines::Turbines {
                count: source.turbines.unwrap_or(1),
                hub_height_m: source.hub_height_m.context("a wind source needs hub_height_m")?,
                shear: source.shear.unwrap_or(STANDARD_SHEAR),
                curve: read_curve(&text::beside(&self.path, path))?,
            },
            (None, None) => return Ok(None),
        };
        let loss = source.loss.map_or(BasisPoints(0), |loss| loss.0);
        Ok(Some(Plant { place: source.kind_and_site().1.saturating_sub(1), loss, machines }))
    }

    /// The terms of the sunlight alone, in kWh/m², at the panels of one source, from zero.
    pub fn of_sunlight_at(&self, source: usize) -> Option<Self> {
        let source = self.source.0.get(source).filter(|source| source.peak_kw.is_some())?;
        let site = self.site.0.get(source.kind_and_site().1.checked_sub(1)?)?.clone();
        let source =
            SourceTerms { peak_kw: None, site: None, loss: None, direct: None, ..source.clone() };
        Some(Self {
            site: List(vec![site]),
            source: List(vec![source]),
            roof: None,
            ..self.clone()
        })
    }
}
