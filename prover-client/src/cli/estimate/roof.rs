//! `parasol estimate --roof`.

use anyhow::{Context, Result};
use parasol_base::quantity::rounded;
use parasol_claim::second::Product;
use parasol_cover::cover::{Machines, Place, Plant, ValueCover, ValueSource, ROOF_MINUTES};
use parasol_files::{history::Checked, measures::Record, radiance::Column, series::Series};
use parasol_irradiance::{roof::Roof, Site};
use parasol_terminal::Report;
use parasol_underwriting::Estimate;
use serde::Serialize;

#[derive(Serialize)]
struct Output {
    kwh: f64,
    /// On the panels, by their kW.
    kwh_per_m2: f64,
    direct: bool,
    samples: usize,
    gaps: usize,
    warnings: Vec<String>,
}

impl super::Args {
    pub(super) fn on_roof(&self) -> Result<Report> {
        let roof = Roof::try_from(self.roof.clone())?;
        let [latitude, longitude] = self.site.context("a roof needs its --site")?.degrees;
        let (order, options) = (self.radiance_options.date_order, self.ground_options);
        let mut checked = Checked::read(&self.series, order, options, Some([latitude, longitude]))?;
        let site = ([latitude, longitude], self.utc_offset);
        let direct = checked.direct(&self.series, (order, options), site)?;
        let (has_direct, warnings) = (direct.is_some(), checked.warnings.clone());
        let mut records = vec![Record::Series(self.series_of(&checked.warned())?)];
        if let Some(direct) = direct {
            let series = Series::assuming(&direct, Some(self.utc_offset))
                .context("in the direct sunlight")?;
            records.push(Record::Series(series));
        }

        let site = Site { latitude, longitude, elevation_m: 0.0, linke: [Site::DEFAULT_LINKE; 12] };
        let mut cover = ValueCover {
            utc_offset: self.utc_offset,
            every_minutes: self.every_minutes.unwrap_or(ROOF_MINUTES),
            correction: 1.0,
            gaps: self.gaps(),
            places: vec![Place { site, weight: 1.0 }],
            sources: Vec::new(),
        };
        let plant = Plant {
            place: 0,
            loss: self.loss(),
            machines: Machines::Panels { peak_kw: roof.kw() },
        };
        let net_kw = plant.net_kw();
        cover.sources.push(ValueSource {
            provider: 0,
            weight: 1.0,
            measure: cover.irradiance_with(Product::new("series", "1")?, has_direct),
            columns: vec![Column::PIXEL],
            plant: Some(plant),
        });
        let Estimate { index, samples, gaps, .. } =
            Estimate::on_roof(&cover, &roof, records, self.cover)?;

        let kwh_per_m2 = index.value / net_kw;
        let from = match has_direct {
            true => "the global and the direct sunlight",
            false => "the global sunlight alone",
        };
        let text = format!(
            "Index       {index:.2}, after a loss of {}\nOn the roof {kwh_per_m2:.2} kWh/m², from {from}\n\
             Samples     {samples}, of which {gaps} were gaps\n",
            self.loss()
        );
        let [kwh, kwh_per_m2] = [index.value, kwh_per_m2].map(|it| rounded(it, 4));
        Ok(Report::new(
            text,
            Output { kwh, kwh_per_m2, direct: has_direct, samples, gaps, warnings },
        ))
    }
}
