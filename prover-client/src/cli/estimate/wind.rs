//! `parasol estimate --measure wind`.

use anyhow::{Context, Result};
use parasol_base::quantity::{rounded, Keyed};
use parasol_claim::second::Product;
use parasol_cover::cover::{Machines, Place, Plant, ValueCover, ValueSource};
use parasol_files::wind::{CurveFile, Hints, Wind, WindOptions};
use parasol_files::{measures::Record, radiance::Column};
use parasol_irradiance::wind::{BANDS, STANDARD_SHEAR};
use parasol_irradiance::Site;
use parasol_terminal::Report;
use parasol_underwriting::Estimate;
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "turbines-and-wind")]
#[command(next_help_heading = "For wind")]
pub struct Args {
    /// One turbine's power curve: a table of speeds and powers.
    #[arg(
        long,
        value_name = "FILE",
        group = "plant",
        requires = "series",
        conflicts_with = "ground"
    )]
    pub power_curve: Option<PathBuf>,
    /// The hubs' height above the ground. The default is the series' own.
    #[arg(long, value_name = "METRES", requires = "power_curve")]
    hub_height: Option<f64>,
    /// The exponent by which the wind grows with height. The default is 1/7.
    #[arg(long, value_name = "EXPONENT", requires = "hub_height")]
    shear: Option<f64>,
    /// How many turbines there are. The default is one.
    #[arg(long, value_name = "COUNT", requires = "power_curve")]
    turbines: Option<u32>,
    #[command(flatten)]
    options: WindOptions,
}

#[derive(Serialize)]
struct Output {
    #[serde(flatten)]
    index: Keyed<f64>,
    share_of_rated: f64,
    height_m: u16,
    hub_height_m: f64,
    days: usize,
    gap_days: usize,
    samples: usize,
    gaps: usize,
    warnings: Vec<String>,
}

impl super::Args {
    pub(super) fn by_wind(&self) -> Result<Report> {
        let Args { power_curve, hub_height, shear, turbines, options } = &self.wind;
        let path = power_curve
            .as_ref()
            .context("the measure wind needs a --power-curve and a --series")?;
        let CurveFile { curve, mut warnings } = CurveFile::read(path)?;
        let hints = Hints {
            wind: options.clone(),
            order: self.radiance_options.date_order,
            times: self.ground_options,
            assumed_offset: Some(self.utc_offset),
        };
        let wind = Wind::read(&self.series, &hints)?.warned();
        warnings.extend(wind.warnings.clone());
        let (height_m, hub_height_m) = (wind.height_m, hub_height.unwrap_or(wind.height_m.into()));
        let (count, shear) = (turbines.unwrap_or(1), shear.unwrap_or(STANDARD_SHEAR));
        let plant = Plant {
            place: 0,
            loss: self.loss(),
            machines: Machines::Turbines { count, hub_height_m, shear, curve },
        };
        // The index does not depend on the place, but a cover must have one in its time zone.
        let longitude = (f64::from(self.utc_offset.seconds) / 240.0).clamp(-180.0, 180.0);
        let site =
            Site { latitude: 0.0, longitude, elevation_m: 0.0, linke: [Site::DEFAULT_LINKE; 12] };
        let measure = ValueCover::wind(Product::new("file", "1")?, height_m);
        let columns = vec![Column::PIXEL];
        let cover = ValueCover {
            utc_offset: self.utc_offset,
            every_minutes: self.minutes(),
            correction: 1.0,
            gaps: self.gaps(),
            places: vec![Place { site, weight: 1.0 }],
            sources: vec![ValueSource {
                provider: 0,
                weight: 1.0,
                measure,
                columns,
                plant: Some(plant),
            }],
        };
        let estimate = Estimate::of_values(&cover, &[vec![Record::Wind(wind)]], self.cover)?;
        let Estimate { index, ideal, samples, gaps, .. } = estimate;
        let (share, [days, gap_days]) =
            (index.share_of(ideal), [samples, gaps].map(|it| it / BANDS));
        let text = format!(
            "Index       {index:.0}, {:.1}% of running flat out\n\
             Wind        at {height_m} m, for hubs at {hub_height_m} m\n\
             Days        {days}, of which {gap_days} were gaps\n",
            100.0 * share
        );
        let reply = Output {
            index: index.rounded(3).keyed(""),
            share_of_rated: rounded(share, 4),
            height_m,
            hub_height_m,
            days,
            gap_days,
            samples,
            gaps,
            warnings,
        };
        Ok(Report::new(text, reply))
    }
}
