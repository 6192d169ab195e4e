//! `parasol estimate`.

use anyhow::{Context, Result};
use parasol::cover::{self, Cover, Source};
use parasol::estimate::Estimate;
use parasol::residual::{Residual, Scales};
use parasol::rounded;
use parasol::terms::{monthly_linke, Percent, Seconds};
use parasol_claim::GapRule;
use parasol_files::history::{History, HistoryOptions};
use parasol_files::output::Report;
use parasol_files::radiance::{Column, Place, RadianceOptions};
use parasol_files::time::{DateRange, UtcOffset};
use parasol_irradiance::Site;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A radiance CSV.
    #[arg(long, value_name = "FILE")]
    radiance: PathBuf,
    /// Its column.
    #[arg(long, default_value = "1x1")]
    column: Column,
    /// The site. The variable keeps it out of process listings, as the next two do the dates.
    #[arg(
        long,
        env = "PARASOL_SITE",
        hide_env_values = true,
        allow_hyphen_values = true,
        value_name = "LAT,LON,METRES"
    )]
    site: Place,
    /// The days to calibrate on. A range excludes its end.
    #[arg(long, env = "PARASOL_CALIBRATE", hide_env_values = true, value_name = "FROM..TO")]
    calibrate: DateRange,
    /// The days to estimate.
    #[arg(long, env = "PARASOL_COVER", hide_env_values = true, value_name = "FROM..TO")]
    cover: DateRange,
    /// When the site's days begin.
    #[arg(long, allow_hyphen_values = true, value_name = "OFFSET")]
    utc_offset: UtcOffset,
    /// Linke turbidity: one value, or twelve from January. The default is 3.
    #[arg(long, value_delimiter = ',', num_args = 1..=12)]
    linke: Vec<f64>,
    /// A ground meter's record: fit the bias on the calibration days, and report the errors.
    #[arg(long, value_name = "FILE")]
    ground: Vec<PathBuf>,
    /// The minutes between samples.
    #[arg(long, default_value_t = cover::STANDARD_MINUTES, value_name = "MINUTES")]
    every_minutes: u16,
    /// How far a scan may be from its sample's time, such as 30m.
    #[arg(long, value_name = "TIME")]
    gap_tolerance: Option<Seconds>,
    /// The largest share of gaps, such as 10%.
    #[arg(long, value_name = "PERCENT")]
    gap_limit: Option<Percent>,
    /// Degrees east of the satellite.
    #[arg(long, default_value_t = cover::GOES_EAST, allow_hyphen_values = true, value_name = "DEGREES")]
    satellite_longitude: f64,
    #[command(flatten)]
    radiance_options: RadianceOptions,
    #[command(flatten)]
    ground_options: HistoryOptions,
}

fn against_ground(residual: &Residual) -> String {
    let row = |name: &str, Scales { hourly, daily, monthly }: Scales| {
        let [hourly, daily, bias] = [hourly.rmse_percent, daily.rmse_percent, monthly.bias_percent];
        format!(
            "{name:<12}{bias:>+7.1}% {hourly:>11.1}% {daily:>10.1}% {:>12.1}%\n",
            monthly.rmse_percent
        )
    };
    format!(
        "Ground      {:.2} kWh/m², lacking {} daylight hours\nCorrected   {:.2} kWh/m²; carry it into terms as `correction = {}`\n\n{:<12}    bias  hourly RMSE  daily RMSE  monthly RMSE\n{}{}",
        residual.ground_kwh_per_m2,
        residual.missing_hours,
        residual.corrected_kwh_per_m2,
        residual.correction,
        "",
        row("Uncorrected", residual.uncorrected),
        row("Corrected", residual.corrected)
    )
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let ([latitude, longitude], standard) = (self.site.degrees, cover::STANDARD_GAPS);
        let elevation_m =
            self.site.elevation_m.context("give the site's elevation too, as LAT,LON,METRES")?;
        let mut cover = Cover {
            utc_offset: self.utc_offset,
            every_minutes: self.every_minutes,
            correction: 1.0,
            gaps: GapRule {
                tolerance_seconds: self
                    .gap_tolerance
                    .map_or(standard.tolerance_seconds, |seconds| seconds.0),
                limit: self.gap_limit.map_or(standard.limit, |percent| percent.0),
                ..standard
            },
            places: vec![cover::Place {
                site: Site { latitude, longitude, elevation_m, linke: monthly_linke(&self.linke)? },
                weight: 1.0,
            }],
            sources: Vec::new(),
        };
        let files = [cover.read_radiance(&[self.radiance], self.radiance_options)?];
        let band = files[0][0].band.unwrap_or(2);
        let source = Source {
            provider: 0,
            band,
            weight: 1.0,
            columns: vec![self.column],
            calibrate: self.calibrate,
            calibrations: Vec::new(),
        };
        cover.add_source(source, self.satellite_longitude, &files[0], self.cover)?;
        let estimate = Estimate::new(&cover, &files, self.cover)?;

        let Estimate {
            kwh_per_m2, clear_sky_kwh_per_m2, piecewise_kwh_per_m2, samples, gaps, ..
        } = estimate;
        let mut report = Report {
            text: format!("Index       {kwh_per_m2:.2} kWh/m²\nClear sky   {clear_sky_kwh_per_m2:.2} kWh/m²\nSamples     {samples}, of which {gaps} were gaps\n"),
            json: json!({
                "kwh_per_m2": rounded(kwh_per_m2, 4), "clear_sky_kwh_per_m2": rounded(clear_sky_kwh_per_m2, 4),
                "piecewise_kwh_per_m2": rounded(piecewise_kwh_per_m2, 4), "samples": samples, "gaps": gaps,
            }),
        };
        if !self.ground.is_empty() {
            let ground =
                History::read(&self.ground, self.radiance_options.date_order, self.ground_options)?;
            let in_sample =
                Estimate::new(&cover.in_sample(&files, self.calibrate)?, &files, self.calibrate);
            let residual = Residual::new(
                &in_sample.context("in the calibration range")?,
                &estimate,
                &ground,
                self.utc_offset,
            )?;
            report.text += &against_ground(&residual);
            report.json["ground"] = json!(residual);
        }
        Ok(report)
    }
}
