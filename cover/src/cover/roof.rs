//! The index of a roof: its expected kWh, from a gridded product.

use super::form::ROOF_NEEDS;
use super::values::{SourceModel, Term, ValueModel};
use super::{too_many_samples, Machines, Plant, ValueCover, ValueSource};
use anyhow::{bail, ensure, Result};
use parasol_base::time::DateRange;
use parasol_claim::second::{statement::MAX_SAMPLES, Measure};
use parasol_irradiance::gridded;
use parasol_irradiance::roof::{Factor, Plane, Roof};

#[doc(hidden)]
impl ValueCover {
    /// The plane of the roof that this cover is on, with its source and the kWh from each kWh/m².
    pub fn plane(&self, roof: &Roof) -> Result<(Plane, &ValueSource, f64)> {
        let ([place], [source]) = (&self.places[..], &self.sources[..]) else { bail!(ROOF_NEEDS) };
        let (Measure::Irradiance { .. }, Some(plant)) = (&source.measure, &source.plant) else {
            bail!(ROOF_NEEDS)
        };
        let is_own = |it: &Plant| it.machines == Machines::Panels { peak_kw: roof.kw() };
        ensure!(is_own(plant), "the panels are not as large as the roof's faces");
        let clock = (self.step_seconds(), self.utc_offset.seconds);
        let plane = Plane::new(roof, place.degrees(), clock, source.measure.has_direct());
        Ok((plane, source, plant.net_kw()))
    }

    /// The index over those days, on that roof.
    pub fn model_on(&self, roof: &Roof, days: DateRange) -> Result<ValueModel> {
        self.validate()?;
        let ((plane, source, kw), span) = (self.plane(roof)?, days.span(self.utc_offset));
        let bands = 1 + i64::from(source.measure.has_direct());
        let samples = bands * (span.end - span.start) / i64::from(self.step_seconds());
        ensure!(samples <= MAX_SAMPLES.into(), too_many_samples());
        let kwh_at_one = kw * f64::from(self.step_seconds()) / 3600.0;
        let factors = || days.days().flat_map(|day| plane.on(day));
        let global = |it: &Factor| Term {
            at_one: kwh_at_one * it.global,
            constant: kw * it.constant,
            clear: kw * it.clear,
        };
        let direct = |it: &Factor| Term { at_one: kwh_at_one * it.direct, ..Term::default() };
        let terms = factors().map(global).chain(factors().map(direct)).take(samples as usize);
        let times = gridded::step_times(span, self.step_seconds());
        Ok(ValueModel(vec![SourceModel { times, terms: terms.collect() }]))
    }
}
