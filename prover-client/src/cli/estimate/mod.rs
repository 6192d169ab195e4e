//! `parasol estimate`.

mod roof;
mod wind;

use anyhow::{ensure, Context, Result};
use parasol_base::quantity::{Energy, Keyed};
use parasol_base::time::{DateRange, UtcOffset};
use parasol_claim::{BasisPoints, GapRule};
use parasol_cover::cover::{self, Cover, CoverOf, Source, ValueCover, ValueSource};
use parasol_cover::form::Form;
use parasol_cover::terms::{monthly_linke, MeasureName, Percent, Seconds};
use parasol_files::history::{Checked, History, HistoryOptions, Interval};
use parasol_files::radiance::{Column, Place, Radiance, RadianceFile, RadianceOptions};
use parasol_files::{measures::Record, series::Series};
use parasol_irradiance::{roof::Face, Site};
use parasol_terminal::{note, Report};
use parasol_underwriting::residual::{Residual, Scales};
use parasol_underwriting::Estimate;
use serde::Serialize;
use std::cell::RefCell;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// clear-sky-index, irradiance, wind, or albedo, which is the default.
    #[arg(long)]
    measure: Option<MeasureName>,
    /// For irradiance: a product's series, in any format that `quote` reads. For wind: a series of
    /// its speed. Several are read as one.
    #[arg(long, num_args = 1.., value_name = "FILE", conflicts_with = "radiance")]
    series: Vec<PathBuf>,
    /// For irradiance: a face of a roof, with its tilt from level and south at 180. Repeat it for
    /// up to four.
    #[arg(long, value_name = "KW,TILT,AZIMUTH", group = "plant", allow_hyphen_values = true)]
    #[arg(requires_all = ["series", "site"], conflicts_with = "ground")]
    roof: Vec<Face>,
    /// The share of a roof's or turbines' output that is lost, such as 15%. The default is none.
    #[arg(long, value_name = "PERCENT", requires = "plant")]
    loss: Option<Percent>,
    /// For the other measures: a radiance CSV.
    #[arg(long, value_name = "FILE", required_unless_present = "series")]
    radiance: Option<PathBuf>,
    /// Its band, if it has no Channel column. The default is 2.
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=6))]
    band: Option<u8>,
    /// Its column.
    #[arg(long, default_value = "1x1")]
    column: Column,
    /// The site. The variable keeps it out of process listings, as the next two do the dates.
    #[arg(
        long,
        env = "PARASOL_SITE",
        hide_env_values = true,
        allow_hyphen_values = true,
        value_name = "LAT,LON,METRES",
        required_unless_present = "series"
    )]
    site: Option<Place>,
    /// The days to calibrate albedo on, or to fit the bias against --ground on. A range excludes
    /// its end.
    #[arg(
        long,
        env = "PARASOL_CALIBRATE",
        hide_env_values = true,
        value_name = "FROM..TO",
        required_unless_present_any = ["measure", "series"]
    )]
    calibrate: Option<DateRange>,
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
    /// The minutes between samples. The default is 15, or for a roof 60.
    #[arg(long, value_name = "MINUTES")]
    every_minutes: Option<u16>,
    /// How far a scan may be from its sample's time, such as 30m.
    #[arg(long, value_name = "TIME")]
    gap_tolerance: Option<Seconds>,
    /// The largest share of gaps, such as 10%.
    #[arg(long, value_name = "PERCENT")]
    gap_limit: Option<Percent>,
    /// Degrees east of the satellite, if the radiance file does not say. The default is -75.2.
    #[arg(long, allow_hyphen_values = true, value_name = "DEGREES")]
    satellite_longitude: Option<f64>,
    #[command(flatten)]
    radiance_options: RadianceOptions,
    #[command(flatten)]
    ground_options: HistoryOptions,
    #[command(flatten)]
    wind: wind::Args,
    /// What the files' checks have said so far.
    #[arg(skip)]
    warnings: RefCell<Vec<String>>,
}

#[derive(Serialize)]
struct Estimated {
    #[serde(flatten)]
    index: Keyed<f64>,
    #[serde(flatten)]
    clear_sky: Option<Keyed<f64>>,
    #[serde(flatten)]
    piecewise: Option<Keyed<f64>>,
    samples: usize,
    gaps: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    ground: Option<Residual>,
    warnings: Vec<String>,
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
        "Ground      {:.2} kWh/m², lacking {} daylight hours\nCorrected   \
         {:.2} kWh/m²; carry it into terms as `correction = {}`\n\n\
         {:<12}    bias  hourly RMSE  daily RMSE  monthly RMSE\n{}{}",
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
    fn minutes(&self) -> u16 {
        self.every_minutes.unwrap_or(cover::STANDARD_MINUTES)
    }

    fn loss(&self) -> BasisPoints {
        self.loss.map_or(BasisPoints(0), |loss| loss.0)
    }

    fn gaps(&self) -> GapRule {
        let standard = cover::STANDARD_GAPS;
        GapRule {
            tolerance_seconds: self
                .gap_tolerance
                .map_or(standard.tolerance_seconds, |seconds| seconds.0),
            limit: self.gap_limit.map_or(standard.limit, |percent| percent.0),
            ..standard
        }
    }

    /// The cover with no source yet, the radiance file, and its satellite's longitude.
    fn imagery<S: Form>(&self) -> Result<(CoverOf<S>, Vec<Radiance>, f64)> {
        let (path, site) = self.radiance.as_ref().zip(self.site).context(
            "this measure is made from --radiance at a --site; a --series needs \
             --measure irradiance",
        )?;
        let [latitude, longitude] = site.degrees;
        let elevation_m =
            site.elevation_m.context("give the site's elevation too, as LAT,LON,METRES")?;
        let site = Site { latitude, longitude, elevation_m, linke: monthly_linke(&self.linke)? };
        let cover = CoverOf {
            utc_offset: self.utc_offset,
            every_minutes: self.minutes(),
            correction: 1.0,
            gaps: self.gaps(),
            places: vec![cover::Place { site, weight: 1.0 }],
            sources: Vec::new(),
        };
        let files = cover.read_radiance_files(std::slice::from_ref(path), self.radiance_options)?;
        self.warnings.borrow_mut().extend(files.iter().flat_map(|file| file.warnings.clone()));
        let longitude = RadianceFile::satellite_of(&files, self.satellite_longitude)?;
        Ok((cover, RadianceFile::readings(files), longitude.unwrap_or(cover::GOES_EAST)))
    }

    fn band(&self, file: &Radiance) -> Result<u8> {
        let band = self.band.or(file.band).unwrap_or(cover::STANDARD_BAND);
        ensure!(file.band.is_none_or(|own| own == band), "the radiance file is not of band {band}");
        Ok(band)
    }

    fn history(&self, paths: &[PathBuf]) -> Result<History> {
        let (order, site) = (self.radiance_options.date_order, self.site.map(|site| site.degrees));
        let checked = Checked::read(paths, order, self.ground_options, site)?;
        self.warnings.borrow_mut().extend(checked.warnings.clone());
        Ok(checked.warned())
    }

    fn series_of(&self, history: &History) -> Result<Series> {
        let series =
            Series::assuming(history, Some(self.utc_offset)).context("cannot use the series")?;
        if history.offset.is_none() && !series.0.iter().all(Interval::is_whole_days) {
            note(
                "warning: the series' times have no time zone, and are taken as the site's; \
                 --ground-utc-offset gives another",
            );
        }
        Ok(series)
    }

    /// The report of the cover. `fitted` estimates the days that a bias is fitted on.
    fn report(
        &self,
        estimate: &Estimate,
        fitted: impl Fn(DateRange) -> Result<Estimate>,
    ) -> Result<Report> {
        let Estimate { index, ideal, piecewise, samples, gaps, .. } = *estimate;
        let clear_sky = Some(ideal).filter(|it| !it.value.is_nan());
        let residual = || {
            let days = self
                .calibrate
                .context("--ground needs --calibrate: the days to fit its bias on")?;
            let ground = self.history(&self.ground)?;
            let fitted = fitted(days).context("in the calibration range")?;
            Residual::of(&fitted, estimate, &ground, self.utc_offset)
        };
        let ground = (!self.ground.is_empty()).then(residual).transpose()?;
        let mut text = format!("Index       {index:.2}\n");
        text.extend(clear_sky.map(|clear| format!("Clear sky   {clear:.2}\n")));
        text += &format!("Samples     {samples}, of which {gaps} were gaps\n");
        text.extend(ground.as_ref().map(against_ground));
        let keyed = |prefix, it: Energy| it.rounded(4).keyed(prefix);
        let is_albedo = self.measure.unwrap_or_default() == MeasureName::Albedo;
        let reply = Estimated {
            index: keyed("", index),
            clear_sky: clear_sky.map(|it| keyed("clear_sky_", it)),
            piecewise: is_albedo.then(|| keyed("piecewise_", piecewise)),
            samples,
            gaps,
            ground,
            warnings: self.warnings.take(),
        };
        Ok(Report::new(text, reply))
    }

    fn by_albedo(&self) -> Result<Report> {
        let (mut cover, files, longitude): (Cover, _, _) = self.imagery()?;
        let source = Source {
            provider: 0,
            band: self.band(&files[0])?,
            weight: 1.0,
            columns: vec![self.column],
            calibrate: self.calibrate.context("the measure albedo needs --calibrate")?,
            calibrations: Vec::new(),
        };
        cover.add_source(source, longitude, &files, self.cover)?;
        let files = [files];
        let estimate = Estimate::new(&cover, &files, self.cover)?;
        self.report(&estimate, |days| Estimate::new(&cover.in_sample(&files, days)?, &files, days))
    }

    fn by_clear_sky_index(&self) -> Result<Report> {
        let (mut cover, files, longitude): (ValueCover, _, _) = self.imagery()?;
        let measure = ValueCover::clear_sky_index(self.band(&files[0])?, longitude)?;
        cover.sources.push(ValueSource {
            provider: 0,
            weight: 1.0,
            measure,
            columns: vec![self.column],
            plant: None,
        });
        let records = [files.into_iter().map(Record::Radiance).collect()];
        let estimate = |days| Estimate::of_values(&cover, &records, days);
        self.report(&estimate(self.cover)?, estimate)
    }

    fn by_irradiance(&self) -> Result<Report> {
        ensure!(!self.series.is_empty(), "the measure irradiance is made from a --series");
        let series = self.series_of(&self.history(&self.series)?)?;
        let place = self.site.map(|site| site.degrees);
        let estimate = |days| {
            Estimate::of_series(&series, place, days, self.utc_offset, self.minutes(), self.gaps())
        };
        self.report(&estimate(self.cover)?, estimate)
    }

    pub fn run(self) -> Result<Report> {
        if !self.roof.is_empty() {
            let is_fitting = self.measure.is_none_or(|it| it == MeasureName::Irradiance);
            ensure!(is_fitting, "--roof needs --measure irradiance");
            return self.on_roof();
        }
        let measure = self.measure.unwrap_or_default();
        let is_fitting = self.wind.power_curve.is_none() || measure == MeasureName::Wind;
        ensure!(is_fitting, "--power-curve needs --measure wind");
        match measure {
            MeasureName::Wind => self.by_wind(),
            MeasureName::Albedo => self.by_albedo(),
            MeasureName::ClearSkyIndex => self.by_clear_sky_index(),
            MeasureName::Irradiance => self.by_irradiance(),
        }
    }
}
