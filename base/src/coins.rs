//! Amounts as people write them, without floating point.

use anyhow::{anyhow, Error, Result};
use parasol_policy::{Balance, DECIMALS, SYMBOL, UNIT};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// An amount, read and written in whole coins with up to twelve decimals. JSON holds it as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "typescript", derive(ts_rs::TS), ts(type = "string"))]
pub struct Coins(pub Balance);

impl Coins {
    /// The amount in coins, for statistics and charts.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / UNIT as f64
    }

    /// The nearest amount with six decimals.
    pub fn from_f64(coins: f64) -> Self {
        Self(((coins * 1e6).round() as Balance).saturating_mul(UNIT / 1_000_000))
    }

    /// The number alone.
    pub fn number(self) -> String {
        let number = format!("{}.{:012}", self.0 / UNIT, self.0 % UNIT);
        number.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

impl FromStr for Coins {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = text.trim().trim_end_matches(SYMBOL).trim_end();
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{whole}{fraction:0<12}");
        let valid = !whole.is_empty()
            && fraction.len() <= DECIMALS as usize
            && digits.bytes().all(|c| c.is_ascii_digit());
        let amount = digits.parse().ok().filter(|_| valid).map(Self);
        amount.ok_or_else(|| {
            anyhow!("{text:?} is no amount: write it like 12.5, with at most {DECIMALS} decimals")
        })
    }
}

impl fmt::Display for Coins {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("{} {SYMBOL}", self.number()))
    }
}

impl Serialize for Coins {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.number())
    }
}

/// A value that may be written as a number or as text, as text.
pub fn number_or_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a number or text")]
    enum Written {
        Whole(i64),
        Fraction(f64),
        Text(String),
    }
    Ok(match Written::deserialize(deserializer)? {
        Written::Whole(number) => number.to_string(),
        Written::Fraction(number) => number.to_string(),
        Written::Text(text) => text,
    })
}

/// Lets serde read a type, from a number or from text, by its `FromStr`.
#[doc(hidden)]
#[macro_export]
macro_rules! deserialize_from_text {
    ($($type:ty),*) => { $(
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::coins::number_or_text(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )* };
}
deserialize_from_text!(Coins);
