//! What a column's name says that it measures. Only global horizontal irradiance at the ground, or
//! GHI, will do.

use super::units::{spelled_in, words};
use crate::table::Table;
use anyhow::{bail, Result};
use parasol_base::text::quoted;

/// Names that mean GHI by themselves.
const GHI: &[&str] = &["ghi", "ghid", "ghim", "swgdn", "globhor", "rsds", "globalstrahlung"];
/// Names that mean sunlight, and GHI unless more is said.
const SUNLIGHT: &[&str] =
    &["irradiance", "irradiation", "insolation", "radiation", "solarradiation", "pyranometer"];
/// Words that do not change what is measured.
const NEUTRAL: &str = "global horizontal horiz solar sun shortwave short wave sw surface ground \
    downward downwelling down incoming all sky allsky total sum mean avg average daily hourly \
    monthly measured observed modelled modeled estimated satellite sensor station site value \
    data energy exposure flux on at in of the a per day hour month";

/// Words that make it something else, by what it then is.
const OTHER: [(&str, &str); 8] = [
    ("dni bni bhi dir direct beam ebh bn normal gb hb", "direct sunlight"),
    ("dhi dif diff diffuse gd", "diffuse sunlight"),
    (
        "poa gti gii gpi tilt tilted inclined incline slope sloped module panel array axis \
         tracking vertical rear backside collector globinc",
        "for a tilted or tracking plane",
    ),
    (
        "extra extraterrestrial terrestrial toa etr etrn top swtdn atmosphere exoatmospheric",
        "the sunlight above the atmosphere",
    ),
    ("clear clearsky clrsky clr cs mcclear cloudless potential theoretical", "a clear sky's"),
    (
        "uv uva uvb ultraviolet par quantum photometric illum illuminance illumination longwave \
         lw ir infrared thermal net reflected upwelling upward outgoing albedo rg780",
        "another part of the radiation",
    ),
    (
        "pv inverter yield production produced generation generated output ac dc electricity",
        "a plant's output",
    ),
    (
        "source uncert uncertainty unc units flag qc quality status std stdev stddev sd min max \
         minimum maximum peak count error bias anomaly ratio index accumulated cumulative cum \
         temp temperature duration",
        "a statistic or a flag",
    ),
];
/// Words that speak of a plane unless the name says that it is level.
const OF_A_PLANE: &str = "plane south north east west deg degrees";

/// What a column measures.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quantity {
    /// GHI, by name and with nothing added.
    Ghi,
    /// GHI, with words such as an instrument's name.
    QualifiedGhi,
    /// Sunlight, with nothing said against its being GHI.
    Sunlight,
    /// Something of the sun that is not GHI.
    Other(&'static str),
}

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn quantity(name: &str) -> Option<Quantity> {
    let unit = spelled_in(name).ok().flatten();
    let has_area = unit.as_ref().map(|unit| unit.has_area);
    let all = unit.map_or_else(|| words(name), |unit| unit.rest);
    let words: Vec<_> = all.iter().map(|word| word.trim_end_matches(char::is_numeric)).collect();
    let has = |known: &[&str]| words.iter().any(|word| known.contains(word));
    let has_any = |list: &str| words.iter().any(|word| is_in(list, word));

    let is_code = has(GHI) || words.iter().any(|word| word.starts_with("globalhor"));
    let is_level = is_code || has(&["horizontal", "horiz"]);
    let is_sunlight = has(SUNLIGHT) || has_area == Some(true);
    let is_ghi =
        is_code || name.starts_with("dw_solar") || has(&["global"]) && (is_sunlight || is_level);
    let is_neutral = |word: &String| {
        let bare = word.trim_end_matches(char::is_numeric);
        // A lone digit numbers a sensor, where more could be an angle.
        word.len() - bare.len() <= 1
            && (bare.is_empty()
                || is_in(NEUTRAL, bare)
                || GHI.contains(&bare)
                || SUNLIGHT.contains(&bare))
    };
    let is_plain = all.iter().all(is_neutral);

    let named = |(list, _): &(&str, _)| has_any(list) || all.iter().any(|word| is_in(list, word));
    let other = OTHER.into_iter().find(named).map(|(_, what)| what);
    let other = other.or((!is_level && has_any(OF_A_PLANE)).then_some(OTHER[2].1));
    let is_about_the_sun =
        is_ghi || is_sunlight || has_area.is_some() || has_any("dni dhi gti poa beam diffuse");
    Some(match other {
        _ if !is_about_the_sun => return None,
        Some(what) => Quantity::Other(what),
        None if is_ghi && is_plain => Quantity::Ghi,
        None if is_ghi => Quantity::QualifiedGhi,
        None if !is_sunlight => Quantity::Other("not for a square metre, as sunlight is"),
        None if is_plain => Quantity::Sunlight,
        None => Quantity::Other("not said to be global and horizontal"),
    })
}

/// Whether a column is of the sun at all.
pub fn is_of_the_sun(name: &str) -> bool {
    quantity(name).is_some()
}

/// Fails if a name has a word that speaks of something other than GHI.
pub fn ensure_nothing_else(name: &str) -> Result<()> {
    let is_named = |what: &str| OTHER[..7].iter().any(|(_, named)| *named == what);
    match quantity(name) {
        Some(Quantity::Other(what)) if is_named(what) => {
            bail!("{} is {what}, and not global horizontal irradiance", quoted(name))
        }
        _ => Ok(()),
    }
}

/// The columns with the best claim to be GHI, in order: at least one, or else an error that says
/// what the table has instead.
pub fn ghi_columns(table: &Table) -> Result<Vec<usize>> {
    let quantities: Vec<_> = table.names.iter().map(|name| quantity(name)).collect();
    let best = quantities.iter().flatten().min().filter(|best| !matches!(best, Quantity::Other(_)));
    if best.is_some() {
        return Ok((0..quantities.len()).filter(|at| quantities[*at].as_ref() == best).collect());
    }
    let others = table.names.iter().zip(quantities).filter_map(|(name, quantity)| match quantity {
        Some(Quantity::Other(what)) => Some(format!("; {} is {what}", quoted(name))),
        _ => None,
    });
    bail!(
        "it has no column of global horizontal irradiance at the ground{}. If one is, name it ghi",
        others.take(3).collect::<String>()
    )
}

/// The one column of GHI.
pub fn ghi_column(table: &Table) -> Result<usize> {
    match ghi_columns(table)?[..] {
        [a, b, ..] => bail!(
            "both {} and {} could be the irradiance; remove one",
            quoted(&table.names[a]),
            quoted(&table.names[b])
        ),
        ref only => Ok(only[0]),
    }
}
