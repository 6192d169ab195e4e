//! The small values that terms and flags are written in.

use anyhow::{ensure, Context, Error, Result};
use parasol_claim::BasisPoints;
use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::str::FromStr;

/// A percentage with its sign, such as `"92.5%"`. A bare number could mean a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct Percent(pub BasisPoints);

impl FromStr for Percent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = text
            .trim()
            .strip_suffix('%')
            .and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
        let points = number
            .with_context(|| format!("write {text} with a percent sign, as \"90%\""))?
            * 100.0;
        ensure!(
            (0.0..=65_535.0).contains(&points) && (points - points.round()).abs() < 1e-6,
            "a percentage is from 0% to 655.35%, with at most two decimals"
        );
        Ok(Self(BasisPoints(points.round() as u16)))
    }
}

/// A length of time, such as `"30 days"` or `"90s"`, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct Seconds(pub u32);

impl FromStr for Seconds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let span = text.to_lowercase().parse::<jiff::Span>().ok();
        let duration =
            span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok());
        let seconds = duration
            .and_then(|duration| u32::try_from(duration.as_secs()).ok())
            .filter(|seconds| *seconds > 0);
        seconds.map(Self).with_context(|| {
            format!("{text:?} is no length of time; write it like \"30 days\" or \"90s\"")
        })
    }
}

/// An account address.
#[derive(Clone, Debug)]
pub struct Address(pub crate::Account);

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::keys::parse_account(text).map(Self)
    }
}

parasol_base::deserialize_from_text!(Percent, Seconds, Address);

impl Serialize for Percent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl Serialize for Seconds {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{}s", self.0))
    }
}

/// One value, or a list of them.
#[derive(Clone, Serialize)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS))]
pub struct List<T>(pub Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = match toml::Value::deserialize(deserializer)? {
            toml::Value::Array(items) => items,
            single => vec![single],
        };
        items
            .into_iter()
            .map(|item| item.try_into().map_err(de::Error::custom))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

/// Turbidity for each month, from one value or twelve; the usual value from none.
pub fn monthly_linke(values: &[f64]) -> Result<[f64; 12]> {
    match values {
        [] => Ok([parasol_irradiance::Site::DEFAULT_LINKE; 12]),
        [one] => Ok([*one; 12]),
        twelve => twelve
            .try_into()
            .ok()
            .context("Linke turbidity takes one value, or twelve from January"),
    }
}
