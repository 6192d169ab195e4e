//! A household's panels, as it describes them.

use super::Wish;
use anyhow::{Context, Result};
use jiff::civil::Date;
use parasol_irradiance::roof::{Face, Roof};
use serde::{Deserialize, Serialize};

/// What a household says of its panels. A [`Wish`] reads as one.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(optional_fields))]
pub struct Panels {
    /// The name of the product.
    pub product: String,
    /// Degrees north and east.
    pub place: [f64; 2],
    /// Their power, if they lie level.
    pub peak_kw: Option<f64>,
    /// Or else the roof's faces.
    #[cfg_attr(
        feature = "typescript",
        ts(optional, type = "{ kw: number, tilt: number, azimuth: number }[]")
    )]
    pub roof: Option<Vec<Face>>,
    /// What one kWh is worth.
    pub kwh_value: f64,
    /// What they really make in a usual year.
    pub yearly_kwh: Option<f64>,
    /// The cover's first day.
    #[cfg_attr(feature = "typescript", ts(optional, type = "string"))]
    pub from: Option<Date>,
}

impl Panels {
    pub(super) fn roof(&self) -> Result<Roof> {
        let level = self.peak_kw.map(|kw| vec![Face { kw, tilt: 0.0, azimuth: 180.0 }]);
        let faces =
            self.roof.clone().xor(level).context("give the panels' `roof`, or their `peak_kw`")?;
        Ok(faces.try_into()?)
    }

    /// The same, with the panels taken as level.
    pub(super) fn wish(&self) -> Result<Wish> {
        let peak_kw = self
            .peak_kw
            .filter(|_| self.roof.is_none())
            .map_or_else(|| self.roof().map(|it| it.kw()), Ok)?;
        let wish = Wish {
            product: self.product.clone(),
            place: self.place,
            peak_kw,
            kwh_value: self.kwh_value,
        };
        wish.validate().map(|()| wish)
    }
}
