//! Units of speed, and heights, as a column's name spells them.

use crate::history::units::words;
use anyhow::{bail, Result};
use parasol_base::text::quoted;

/// What a speed is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
pub enum SpeedUnit {
    /// Metres a second.
    #[value(name = "m/s")]
    #[serde(rename = "m/s")]
    MetresPerSecond,
    /// Tenths of that.
    #[value(name = "0.1m/s")]
    #[serde(rename = "0.1m/s")]
    Tenths,
    /// Kilometres an hour.
    #[value(name = "km/h")]
    #[serde(rename = "km/h")]
    KilometresPerHour,
    /// Nautical miles an hour.
    #[value(alias = "kn", alias = "kt")]
    #[serde(rename = "knots")]
    Knots,
    /// Miles an hour.
    #[serde(rename = "mph")]
    Mph,
}

/// Each unit's spellings, as words. The first that a name has is its unit.
const SPELLINGS: [(Option<SpeedUnit>, &str); 6] = [
    (None, "cm per s,ft per s,fps,beaufort,bft,m per min"),
    (Some(SpeedUnit::Tenths), "0 1 m per s,0 1m per s,dm per s,1 per 10 m per s"),
    (Some(SpeedUnit::KilometresPerHour), "km per h,km per hr,km per hour,kmh,kph,kmph,km h"),
    (Some(SpeedUnit::Knots), "kn,kt,kts,knot,knots,sknt"),
    (Some(SpeedUnit::Mph), "mph,mp per h,mi per h,miles per hour"),
    (
        Some(SpeedUnit::MetresPerSecond),
        "m per s,m per sec,ms,mps,m s,ms1,m s1,metres per second,meters per second",
    ),
];

impl SpeedUnit {
    /// A speed in this unit, in m/s.
    pub fn to_m_per_s(self, speed: f64) -> f64 {
        match self {
            Self::MetresPerSecond => speed,
            Self::Tenths => speed / 10.0,
            Self::KilometresPerHour => speed / 3.6,
            Self::Knots => speed * 1852.0 / 3600.0,
            Self::Mph => speed * 0.44704,
        }
    }

    /// The one that a name spells, if any.
    pub(super) fn spelled_in(name: &str) -> Result<Option<Self>> {
        let text = format!(" {} ", words(name).join(" "));
        let is_spelled =
            |spellings: &str| spellings.split(',').any(|it| text.contains(&format!(" {it} ")));
        match SPELLINGS.iter().find(|(_, spellings)| is_spelled(spellings)) {
            Some((None, _)) => {
                bail!("{} is in no unit that is read; give m/s, km/h, knots or mph", quoted(name))
            }
            found => Ok(found.and_then(|(unit, _)| *unit)),
        }
    }
}

/// The metres in a name such as `ws50m`, `wind speed at 80 m`, `u100` or `speed 33 ft`.
pub(super) fn height_in(name: &str) -> Option<f64> {
    let is_figure = |c: char| c.is_ascii_digit() || c == '.';
    let mut rest = name;
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let (before, from) = (&name[..name.len() - rest.len() + start], &rest[start..]);
        let (figures, after) = from.split_at(from.find(|c| !is_figure(c)).unwrap_or(from.len()));
        let tail = after.trim_start_matches([' ', '_', '-']);
        let word = tail.split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
        // In `2 m/s` and `2_m_per_s` the number is no height.
        let next = tail[word.len()..].trim_start_matches([' ', '_']);
        let is_speed = next.starts_with(['/'])
            || ["per", "s-", "s_"].iter().any(|it| next.starts_with(it))
            || next == "s";
        let is_bare = ["u", "v", "ws"].contains(&before.trim_end_matches('_'));
        let number = figures.trim_end_matches('.').parse::<f64>().ok();
        match word {
            // A mast's booms face north, east, south or west.
            "m" | "mn" | "me" | "mw" | "metre" | "metres" | "meter" | "meters" | "magl"
                if !is_speed =>
            {
                return number
            }
            "ms" if before.starts_with("spd") => return number,
            "ft" | "feet" if !is_speed => return number.map(|feet| feet * 0.3048),
            // A smaller number counts anemometers, and `min` makes it a time.
            _ if is_bare && number >= Some(10.0) && !word.starts_with("min") => return number,
            _ => rest = after,
        }
    }
    None
}
