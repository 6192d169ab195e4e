//! Quantities that carry their unit.

use serde::{ser::SerializeMap, Serialize, Serializer};
use std::fmt;

/// The unit of a policy's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum IndexUnit {
    /// Sunlight.
    KwhPerM2,
    /// The output of turbines, panels or both.
    Kwh,
}

/// An amount of sunlight or of output. It is shown with its unit, as `{:.2}` gives "3.10 kWh".
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Energy {
    /// How much.
    pub value: f64,
    /// Of what.
    pub unit: IndexUnit,
}

/// A value under a key that names its unit, for a field with `#[serde(flatten)]`.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Keyed<T>(String, T);

impl IndexUnit {
    /// So much of it.
    pub fn of(self, value: f64) -> Energy {
        Energy { value, unit: self }
    }

    /// Whichever of the two is for this unit.
    #[doc(hidden)]
    pub fn pick<T>(self, of_sunlight: T, of_output: T) -> T {
        match self {
            Self::KwhPerM2 => of_sunlight,
            Self::Kwh => of_output,
        }
    }

    /// What it measures, in a word.
    #[doc(hidden)]
    pub fn subject(self) -> &'static str {
        self.pick("sunlight", "output")
    }

    /// The key of JSON or TOML that begins with `prefix`, and ends with this unit.
    #[doc(hidden)]
    pub fn key(self, prefix: &str) -> String {
        format!("{prefix}{}", self.pick("kwh_per_m2", "kwh"))
    }

    /// `value` under [that key](Self::key).
    #[doc(hidden)]
    pub fn keyed<T>(self, prefix: &str, value: T) -> Keyed<T> {
        Keyed(self.key(prefix), value)
    }
}

impl Energy {
    /// Its share of `whole`, which must be in the same unit.
    pub fn share_of(self, whole: Self) -> f64 {
        debug_assert_eq!(self.unit, whole.unit);
        self.value / whole.value
    }

    /// Rounded for display.
    pub fn rounded(self, decimals: i32) -> Self {
        self.unit.of(rounded(self.value, decimals))
    }

    /// Its value, under the key that begins with `prefix` and ends with its unit.
    #[doc(hidden)]
    pub fn keyed(self, prefix: &str) -> Keyed<f64> {
        self.unit.keyed(prefix, self.value)
    }
}

/// Rounds for display.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

impl fmt::Display for IndexUnit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.pick("kWh/m²", "kWh"))
    }
}

impl fmt::Display for Energy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.value.fmt(f).and_then(|()| write!(f, " {}", self.unit))
    }
}

impl<T: Serialize> Serialize for Keyed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(1))?;
        map.serialize_entry(&self.0, &self.1).and_then(|()| map.end())
    }
}

#[cfg(test)]
#[test]
fn a_quantity_is_shown_and_keyed_in_its_own_unit() {
    for (unit, text, json) in [
        (IndexUnit::KwhPerM2, "3.10 kWh/m²", r#"{"own_kwh_per_m2":3.1}"#),
        (IndexUnit::Kwh, "3.10 kWh", r#"{"own_kwh":3.1}"#),
    ] {
        assert_eq!(format!("{:.2}", unit.of(3.1)), text);
        assert_eq!(serde_json::to_string(&unit.of(3.1).keyed("own_")).unwrap(), json);
    }
}
