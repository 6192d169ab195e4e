//! The keys of one source in a terms file.

use super::{List, Percent};
use anyhow::{bail, ensure, Error, Result};
use parasol_base::time::{DateOrder, DateRange, UtcOffset};
use parasol_claim::second::Product;
use parasol_files::history::{Label, Unit};
use parasol_files::radiance::{Column, Radiance};
use parasol_files::wind::SpeedUnit;
use parasol_policy::ProviderId;
use serde::Deserialize;
use std::path::PathBuf;
use std::str::FromStr;

/// What a source measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum MeasureName {
    /// Radiance, against a ground albedo that is fixed at drafting.
    #[default]
    Albedo,
    /// The share of a clear sky's light, against the ground of the days around.
    ClearSkyIndex,
    /// A gridded product.
    Irradiance,
    /// A series of wind speed.
    Wind,
}

impl FromStr for MeasureName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().replace(['_', ' '], "-").as_str() {
            "albedo" => Ok(Self::Albedo),
            "clear-sky-index" => Ok(Self::ClearSkyIndex),
            "irradiance" => Ok(Self::Irradiance),
            "wind" => Ok(Self::Wind),
            _ => bail!("{text:?} is no measure; write clear-sky-index, irradiance, wind or albedo"),
        }
    }
}

impl TryFrom<String> for MeasureName {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SourceTerms {
    pub provider: ProviderId,
    pub measure: Option<MeasureName>,
    pub weight: Option<f64>,
    // For a quorum.
    pub expected_kwh_per_m2: Option<List<f64>>,
    pub expected_kwh: Option<List<f64>>,
    pub strike_kwh: Option<List<f64>>,
    pub date_order: Option<DateOrder>,
    pub calibrate: Option<DateRange>,
    // For the measures that are made from imagery.
    pub radiance: Option<List<PathBuf>>,
    pub column: Option<Column>,
    #[serde(rename = "box")]
    pub side: Option<u8>,
    pub band: Option<u8>,
    pub satellite_longitude: Option<f64>,
    pub radiance_utc_offset: Option<UtcOffset>,
    // For a product.
    pub product: Option<String>,
    pub product_version: Option<toml::Value>,
    pub series: Option<List<PathBuf>>,
    pub unit: Option<Unit>,
    pub time_label: Option<Label>,
    pub series_utc_offset: Option<UtcOffset>,
    // For a plant.
    pub site: Option<usize>,
    pub loss: Option<Percent>,
    pub peak_kw: Option<f64>,
    // For a roof.
    pub direct: Option<bool>,
    // For wind.
    pub height_m: Option<f64>,
    pub power_curve: Option<PathBuf>,
    pub hub_height_m: Option<f64>,
    pub turbines: Option<u32>,
    pub shear: Option<f64>,
    pub wind_unit: Option<SpeedUnit>,
    pub wind_column: Option<String>,
}

impl SourceTerms {
    pub fn measure(&self) -> MeasureName {
        self.measure.unwrap_or_default()
    }

    /// Fails if it lacks a key that its measure needs, or has one of another measure's.
    pub fn check_keys(&self) -> Result<()> {
        let of_imagery = [
            ("radiance", self.radiance.is_some()),
            ("column", self.column.is_some()),
            ("box", self.side.is_some()),
            ("band", self.band.is_some()),
            ("satellite_longitude", self.satellite_longitude.is_some()),
            ("radiance_utc_offset", self.radiance_utc_offset.is_some()),
        ];
        let of_product = [
            ("product", self.product.is_some()),
            ("product_version", self.product_version.is_some()),
            ("series", self.series.is_some()),
            ("unit", self.unit.is_some()),
            ("time_label", self.time_label.is_some()),
            ("series_utc_offset", self.series_utc_offset.is_some()),
        ];
        let of_wind = [
            ("height_m", self.height_m.is_some()),
            ("power_curve", self.power_curve.is_some()),
            ("hub_height_m", self.hub_height_m.is_some()),
            ("turbines", self.turbines.is_some()),
            ("shear", self.shear.is_some()),
            ("wind_unit", self.wind_unit.is_some()),
            ("wind_column", self.wind_column.is_some()),
        ];
        let of_panels = [("peak_kw", self.peak_kw.is_some())];
        let of_plants = [("site", self.site.is_some()), ("loss", self.loss.is_some())];
        let (measure, is_wind) = (self.measure(), self.measure() == MeasureName::Wind);
        let is_product = is_wind || measure == MeasureName::Irradiance;
        for (keys, are_own, whose) in [
            (&of_imagery[..], !is_product, "a measure of imagery"),
            (&of_product, is_product, "measure = \"irradiance\""),
            (&of_product[3..4], !is_wind, "measure = \"irradiance\"; wind has `wind_unit`"),
            (&of_wind, is_wind, "measure = \"wind\""),
            (
                &of_panels,
                !is_wind && measure != MeasureName::Albedo,
                "measure = \"irradiance\" or \"clear-sky-index\"",
            ),
            (&of_plants, self.is_plant(), "turbines or `peak_kw`"),
        ] {
            if let Some((key, _)) = keys.iter().find(|(_, is_given)| *is_given && !are_own) {
                bail!("`{key}` is for a source with {whose}");
            }
        }
        let needed = match measure {
            MeasureName::Albedo => vec![of_imagery[0], ("calibrate", self.calibrate.is_some())],
            MeasureName::ClearSkyIndex => Vec::new(),
            MeasureName::Irradiance => of_product[..2].to_vec(),
            MeasureName::Wind => [&of_product[..2], &of_wind[..3]].concat(),
        };
        match needed.iter().find(|(_, is_given)| !is_given) {
            Some((key, _)) => bail!("missing field `{key}` in `source`"),
            None => Ok(()),
        }
    }

    pub fn columns(&self) -> Result<Vec<Column>> {
        ensure!(
            self.column.is_none() || self.side.is_none(),
            "a source takes a column or a box, not both"
        );
        self.side.map_or(Ok(vec![self.column.unwrap_or(Column::PIXEL)]), Column::square)
    }

    pub fn product(&self) -> Result<Product> {
        let version = match &self.product_version {
            Some(toml::Value::String(text)) => text.clone(),
            Some(toml::Value::Integer(number)) => number.to_string(),
            // As a number, 3.10 would read as 3.1.
            _ => bail!("write product_version in quotes, as \"3.2\""),
        };
        Ok(Product::new(self.product.as_deref().unwrap_or(""), &version)?)
    }

    /// The band that it or its files name, if they agree.
    pub fn band(&self, files: &[Radiance]) -> Result<Option<u8>> {
        let band = self.band.or(files.first().and_then(|file| file.band));
        if let Some(band) = band {
            let is_of_band = |file: &Radiance| file.band.is_none_or(|own| own == band);
            ensure!(files.iter().all(is_of_band), "a radiance file is not of band {band}");
        }
        Ok(band)
    }
}
