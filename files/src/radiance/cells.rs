//! Places, and the cells around one, as columns and flags name them.

use anyhow::{bail, ensure, Context, Error, Result};
use parasol_claim::{Cell, MAX_BOX};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// A cell's place in the image, named as its column: `3x3` for the mean of a square around the
/// site, `1x1` for the site's pixel, and `r-1c2` for the pixel one row north and two columns east.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Column {
    row: i8,
    column: i8,
    mean_of: u8,
}
parasol_base::stored_as_text!(Column);

impl Column {
    /// The site's own pixel.
    pub const PIXEL: Self = Self { row: 0, column: 0, mean_of: 1 };

    /// Each pixel of the square with this odd side around the site.
    pub fn square(side: u8) -> Result<Vec<Self>> {
        ensure!(
            side % 2 == 1 && side <= MAX_BOX,
            "a box is an odd number of pixels wide, at most {MAX_BOX}"
        );
        let reach = (side / 2) as i8;
        Ok((-reach..=reach)
            .flat_map(|row| (-reach..=reach).map(move |column| Self { row, column, mean_of: 1 }))
            .collect())
    }

    /// The column that holds a cell.
    pub fn of(cell: &Cell) -> Self {
        Self { row: cell.row, column: cell.column, mean_of: cell.mean_of }
    }

    /// The cell that this column holds for a place.
    pub fn at(self, [latitude, longitude]: [f64; 2]) -> Cell {
        let [latitude_microdegrees, longitude_microdegrees] =
            [latitude, longitude].map(|degrees| (degrees * 1e6).round() as i32);
        Cell {
            latitude_microdegrees,
            longitude_microdegrees,
            row: self.row,
            column: self.column,
            mean_of: self.mean_of,
        }
    }
}

/// A place on a command line: `LAT,LON` or `LAT,LON,METRES`.
#[derive(Clone, Copy)]
pub struct Place {
    /// Degrees north and east.
    pub degrees: [f64; 2],
    /// Metres above the sea, if given.
    pub elevation_m: Option<f64>,
}

impl FromStr for Place {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Option<Vec<f64>> =
            text.split(',').map(|part| part.trim().replace('−', "-").parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[latitude, longitude, ref rest @ ..])
                if rest.len() <= 1 && latitude.abs() <= 90.0 && longitude.abs() <= 180.0 =>
            {
                Ok(Self { degrees: [latitude, longitude], elevation_m: rest.first().copied() })
            }
            _ => bail!(
                "write a place as latitude,longitude or latitude,longitude,metres, in degrees \
                 north and east with decimal points"
            ),
        }
    }
}

/// A cell's latitude and longitude, in degrees.
pub fn place_of(cell: &Cell) -> [f64; 2] {
    [cell.latitude_microdegrees, cell.longitude_microdegrees].map(|micro| f64::from(micro) / 1e6)
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lower = name.trim().to_lowercase().replace('×', "x");
        let square = || {
            let (rows, columns) = lower.split_once('x')?;
            let mean_of = rows
                .parse()
                .ok()
                .filter(|side| rows == columns && side % 2 == 1 && *side <= MAX_BOX)?;
            Some(Self { mean_of, ..Self::PIXEL })
        };
        let pixel = || {
            let (row, column) = lower.strip_prefix('r')?.split_once('c')?;
            let offset = |text: &str| {
                text.parse::<i8>().ok().filter(|offset| offset.unsigned_abs() <= MAX_BOX / 2)
            };
            Some(Self { row: offset(row)?, column: offset(column)?, mean_of: 1 })
        };
        let column = square().or_else(pixel).or((lower == "radiance").then_some(Self::PIXEL));
        column.with_context(|| {
            format!("{name:?} names no cell: write a square such as 3x3, or a pixel such as r-1c2")
        })
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.row, self.column) {
            (0, 0) => write!(f, "{0}x{0}", self.mean_of),
            (row, column) => write!(f, "r{row}c{column}"),
        }
    }
}
