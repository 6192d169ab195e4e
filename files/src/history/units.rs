//! Units of sunlight, however a header spells them.

use super::Unit;
use parasol_base::time::DAY;

const HOUR: i64 = 3600;

/// How a number becomes kWh/m².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    kwh_per_m2: f64,
    /// For a rate, the seconds in which that energy arrives. Otherwise it is the row's own total.
    per_seconds: Option<i64>,
}

impl Scale {
    pub const W: Self = Self { kwh_per_m2: 1e-3, per_seconds: Some(HOUR) };
    pub const KW: Self = Self { kwh_per_m2: 1.0, per_seconds: Some(HOUR) };
    pub const WH: Self = Self { kwh_per_m2: 1e-3, per_seconds: None };
    pub const KWH: Self = Self { kwh_per_m2: 1.0, per_seconds: None };
    pub const MJ: Self = Self { kwh_per_m2: 1.0 / 3.6, per_seconds: None };
    pub const MJ_PER_DAY: Self = Self { per_seconds: Some(DAY), ..Self::MJ };
    pub const J_PER_CM2: Self = Self { kwh_per_m2: 1.0 / 360.0, per_seconds: None };

    /// The energy of a row that is this long.
    pub fn kwh_per_m2(self, value: f64, seconds: i64) -> f64 {
        value * self.kwh_per_m2 * self.per_seconds.map_or(1.0, |per| seconds as f64 / per as f64)
    }
}

impl From<Unit> for Scale {
    fn from(unit: Unit) -> Self {
        match unit {
            Unit::W => Self::W,
            Unit::Wh => Self::WH,
            Unit::Kwh => Self::KWH,
            Unit::Mj => Self::MJ,
            Unit::KwhPerDay => Self { per_seconds: Some(DAY), ..Self::KWH },
            Unit::MjPerDay => Self::MJ_PER_DAY,
        }
    }
}

/// A unit found in a name.
pub struct Spelled {
    pub scale: Scale,
    /// Whether it is for an area, as sunlight is and a plant's output is not.
    pub has_area: bool,
    /// The name's other words.
    pub rest: Vec<String>,
}

/// A name's words and numbers, in any spelling of an exponent. A slash is the word "per".
pub fn words(name: &str) -> Vec<String> {
    // A ² that was saved in another code page.
    let name = name.replace("â²", "2").replace("©÷", "2");
    let name = name.replace('²', "2").replace('¹', "1").replace('/', " per ").replace('%', " pct ");
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

/// Takes the first of `options` that `text` begins with.
fn take<T: Copy>(text: &mut &str, options: &[(&[&str], T)]) -> Option<T> {
    let (rest, value) = options.iter().find_map(|(spellings, value)| {
        Some((spellings.iter().find_map(|spelling| text.strip_prefix(spelling))?, *value))
    })?;
    *text = rest;
    Some(value)
}

/// Words run together, such as `kwhrperm2perday`, if all of them make up a unit.
fn parse(mut text: &str) -> Option<(Scale, bool)> {
    const JOULE: f64 = 1.0 / 3.6e6;
    let text = &mut text;
    // Each with its kWh, and whether it is a power. "mW" is always of a square centimetre.
    let (mut kwh, is_power) = take(
        text,
        &[
            (&["kilowatts", "kilowatt", "kw"], (1.0, true)),
            (&["milliwatts", "milliwatt", "mw"], (1e-6, true)),
            (&["watts", "watt", "w"], (1e-3, true)),
            (&["megajoules", "megajoule", "mj"], (1e6 * JOULE, false)),
            (&["kilojoules", "kilojoule", "kj"], (1e3 * JOULE, false)),
            (&["joules", "joule", "j"], (JOULE, false)),
            (&["calories", "cal"], (4.184 * JOULE, false)),
            (&["langleys", "langley", "ly"], (41_840.0 * JOULE, false)),
            (&["btu"], (1055.06 * JOULE, false)),
        ],
    )?;
    let is_milli = kwh == 1e-6;
    let mut per_seconds = is_power.then_some(HOUR);
    if is_power && take(text, &[(&["hours", "hour", "hrs", "hr", "h"], ())]).is_some() {
        per_seconds = None;
    }
    let mut area = None;
    while !text.is_empty() {
        take(text, &[(&["per"], ())]);
        let square_metres: [(&[&str], f64); 3] = [
            (&["m2", "mm", "sqm", "qm", "squaremetre", "squaremeter"], 1.0),
            (&["cm2", "sqcm"], 1e-4),
            (&["ft2", "sqft"], 0.092_903),
        ];
        if let Some(size) = area.is_none().then(|| take(text, &square_metres)).flatten() {
            (area, kwh) = (Some(size), kwh / size);
            continue;
        }
        // A month's total is its row's own, and "W/m² per day" is a day's mean power.
        let times: [(&[&str], _); 4] = [
            (&["month", "mo"], None),
            (&["day", "d"], Some(DAY)),
            (&["hour", "hr", "h"], Some(HOUR)),
            (&["min"], Some(60)),
        ];
        per_seconds = per_seconds.or(take(text, &times)?);
        take(text, &[(&["1"], ())]);
    }
    (!is_milli || area == Some(1e-4))
        .then_some((Scale { kwh_per_m2: kwh, per_seconds }, area.is_some()))
}

/// The unit in a name that is in lower case. `Err` if it seems to have one that is not known.
pub fn spelled_in(name: &str) -> Result<Option<Spelled>, ()> {
    let words = words(name);
    let from = |start: usize| {
        let ends = (start + 1..=words.len().min(start + 10)).rev();
        let can_begin = words[start].starts_with(['k', 'm', 'w', 'j', 'c', 'l', 'b']);
        let mut ends = ends.filter(|_| can_begin);
        ends.find_map(|end| Some((start..end, parse(&words[start..end].concat())?)))
    };
    let found = (0..words.len()).filter_map(from).min_by_key(|(_, (_, has_area))| !has_area);
    let span = found.as_ref().map_or(0..0, |(span, _)| span.clone());
    let (mut before, after) = (&words[..span.start], &words[span.end..]);
    // Weather services count in tenths and hundredths, as "0.01 MJ/m2".
    let mut factor = 1.0;
    if let [others @ .., zero, digits] = before {
        if zero == "0" && digits.trim_start_matches('0') == "1" {
            (before, factor) = (others, 0.1f64.powi(digits.len() as i32));
        }
    }
    let rest = [before, after].concat();
    let is_of_a_unit = |word: &String| {
        let known = ["m2", "cm2", "ft2", "pct", "mw", "mwh", "kwp", "wp", "lux", "lx", "klux"];
        known.contains(&word.as_str()) || word.ends_with("mol")
    };
    let has_factor =
        before.last().is_some_and(|word| word.trim_start_matches('x').starts_with("10"));
    let is_divided = after.first().is_some_and(|word| word == "per") && found.is_some()
        || found.is_none() && rest.array_windows().any(|[a, b]| a == "per" && b == "m");
    if has_factor || is_divided || rest.iter().any(is_of_a_unit) {
        return Err(());
    }
    Ok(found.map(|(_, (scale, has_area))| Spelled {
        scale: Scale { kwh_per_m2: scale.kwh_per_m2 * factor, ..scale },
        has_area,
        rest,
    }))
}

/// The unit that a name, a legend or a row of units gives, if any.
pub fn unit_in(name: &str) -> anyhow::Result<Option<Scale>> {
    let spelled = spelled_in(name).map_err(|()| {
        anyhow::anyhow!(
            "the unit of {} is not one that is read; convert it to W/m², Wh/m², kWh/m² or MJ/m²",
            parasol_base::text::quoted(name)
        )
    })?;
    Ok(spelled.map(|spelled| spelled.scale))
}
