//! Which column is the wind's speed, in what unit, and at what height.

use super::sources::Source;
use super::units::height_in;
use super::{whole_metres, SpeedUnit, WindOptions};
use crate::history::units::words;
use crate::table::{position, Table};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::quoted;

/// Words that make a column something other than the mean speed of the wind.
const OTHER: &str = "gust gusts gst dir direction wd deg degrees max maximum min minimum peak std \
    stdev stddev sd deviation variance source flag qc quality count term adjusted vertical power kw \
    kwh mw mwh energy generation rotor generator rpm chill run shear turbulence ti temp \
    temperature pressure density farm turbine id name bearing u v eastward northward analog";

/// The columns of one series.
pub struct Speed {
    /// The speed, or its eastward part.
    pub column: usize,
    /// Its northward part, if it is given in parts.
    pub northward: Option<usize>,
    pub unit: SpeedUnit,
    pub height_m: u16,
}

fn is_speed(name: &str) -> bool {
    // "10 min" is a length of time, and no minimum.
    let mut words = words(name);
    words.dedup_by(|word, before| word == "min" && before.parse::<u8>().is_ok());
    let names_it = |word: &String| {
        let stem = word.split(|c: char| c.is_ascii_digit()).next().unwrap_or("");
        let known = "wind windspeed speed ws wspd spd sknt sfcwind anem windgeschwindigkeit";
        known.split(' ').any(|known| known == stem)
    };
    name.len() <= 80
        && words.iter().any(names_it)
        && !words.iter().any(|word| OTHER.split(' ').any(|other| other == word))
}

/// The column of the northward part that goes with an eastward one, such as `v100` with `u100`.
fn northward(names: &[String], name: &str) -> Option<usize> {
    let is_short =
        name.strip_prefix('u').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let twin = match is_short {
        true => name.replacen('u', "v", 1),
        false => name.replace("u_component", "v_component").replace("eastward", "northward"),
    };
    position(names, &[&twin]).filter(|_| twin != name)
}

/// Each column that could be meant, with its northward part if it has one.
pub fn speeds(names: &[String], options: &WindOptions) -> Vec<(usize, Option<usize>)> {
    let with_twin = |column: usize| (column, northward(names, &names[column]));
    if let Some(name) = &options.wind_column {
        return position(names, &[&name.trim().to_lowercase()])
            .map(with_twin)
            .into_iter()
            .collect();
    }
    if let Some(column) = super::sources::coded_column(names) {
        return vec![(column, None)];
    }
    let all = (0..names.len().min(2000)).map(with_twin);
    all.filter(|(column, twin)| twin.is_some() || is_speed(&names[*column])).collect()
}

/// The one series that the header and the user's options leave.
pub fn choose(table: &Table, source: &Source, options: &WindOptions) -> Result<Speed> {
    let (mut all, names) = (speeds(&table.names, options), &table.names);
    let height_of = |column: usize| height_in(&names[column]).or(source.height_m);
    let listed = |all: &[(usize, Option<usize>)]| {
        crate::findings::list(all.iter().map(|(column, _)| quoted(&names[*column])))
    };
    if let Some(wanted) = options.height_m.map(whole_metres).transpose()? {
        let (known, is_there) = (listed(&all), |height: f64| height.round() == f64::from(wanted));
        let has_it = all.iter().any(|(column, _)| height_of(*column).is_some_and(is_there));
        all.retain(|(column, _)| height_of(*column).map_or(!has_it, is_there));
        ensure!(!all.is_empty(), "it has no wind at {wanted} m, only {known}");
    }
    let [(column, northward)] = all[..] else {
        bail!("{} could each be the wind; choose with --height or --wind-column", listed(&all))
    };

    let name = quoted(&names[column]);
    let mut spelled = SpeedUnit::spelled_in(&names[column])?;
    for cell in table.beneath(column) {
        let beneath = SpeedUnit::spelled_in(&cell)?;
        let agree = spelled.zip(beneath).is_none_or(|(a, b)| a == b);
        ensure!(agree, "{name} and the line beneath it give different units");
        spelled = spelled.or(beneath);
    }
    let agree = spelled.zip(options.wind_unit).is_none_or(|(a, b)| a == b);
    ensure!(agree, "{name} is in another unit than --wind-unit says");
    let of_parts = northward.map(|_| SpeedUnit::MetresPerSecond);
    let unit = spelled.or(options.wind_unit).or(source.unit).or(of_parts).with_context(|| {
        format!("{name} does not give its unit; give it with --wind-unit m/s, km/h, knots or mph")
    })?;
    let height_m = options.height_m.or(height_of(column)).with_context(|| {
        format!("{name} does not give its height above the ground; give it with --height METRES")
    })?;
    Ok(Speed { column, northward, unit, height_m: whole_metres(height_m)? })
}
