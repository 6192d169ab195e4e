//! Which of a file's variables are sunlight on level ground, or wind.

use super::source::text;
use crate::fields::Quantity;
use anyhow::{bail, Result};
use netcdf_reader::{NcFile, NcVariable};

/// Names in ERA5, SARAH and NASA POWER, and then the CF conventions' standard name.
const GLOBAL: (&[&str], &str) = (
    &["ssrd", "surface_solar_radiation_downwards", "sis", "allsky_sfc_sw_dwn"],
    "surface_downwelling_shortwave_flux_in_air",
);
const DIRECT: (&[&str], &str) = (
    &["fdir", "total_sky_direct_solar_radiation_at_surface", "sid", "allsky_sfc_sw_dirh"],
    "surface_direct_downwelling_shortwave_flux_in_air",
);
/// What is often downloaded by mistake.
const OTHER: [(&[&str], &str); 3] = [
    (&["ssr", "ssrc"], "is net sunlight, from which the ground's reflection is taken"),
    (&["dni", "allsky_sfc_sw_dni"], "faces the sun, where SID, fdir or DIRH is on level ground"),
    (&["ssrdc", "sisc", "sidc", "clrsky_sfc_sw_dwn"], "is a clear sky's"),
];

/// A file has none of them.
#[derive(Debug, thiserror::Error)]
#[error("it has no sunlight on level ground (ssrd, SIS or ALLSKY_SFC_SW_DWN) and no wind{0}")]
pub(super) struct Lacking(String);

pub(super) struct Wanted<'a> {
    pub quantity: Quantity,
    /// The variable, or the wind's eastward and northward parts.
    pub parts: Vec<&'a NcVariable>,
}

fn is_named(variable: &NcVariable, names: &[&str]) -> bool {
    names.iter().any(|name| variable.name.eq_ignore_ascii_case(name))
}

fn sunlight<'a>(
    all: &'a [NcVariable],
    (names, standard): (&[&str], &str),
) -> Result<Option<&'a NcVariable>> {
    let mut found: Vec<_> = all.iter().filter(|it| is_named(it, names)).collect();
    if found.is_empty() {
        // Some sources give a clear sky's or a normal plane's the same standard name.
        let is_other = |it: &NcVariable| {
            let said = text(&it.attributes, "long_name").unwrap_or_default();
            OTHER.iter().any(|(names, _)| is_named(it, names))
                || ["clear", "normal", "tilt"].iter().any(|word| said.contains(word))
        };
        let is_standard = |it: &&NcVariable| {
            text(&it.attributes, "standard_name").is_some_and(|it| it == standard) && !is_other(it)
        };
        found.extend(all.iter().filter(is_standard));
    }
    match found[..] {
        [a, b, ..] => bail!("both {:?} and {:?} could be its sunlight; keep one", a.name, b.name),
        _ => Ok(found.pop()),
    }
}

/// `u100` with `v100`, as in ERA5, or `WS50M`, as in NASA POWER.
fn wind<'a>(all: &'a [NcVariable], variable: &'a NcVariable) -> Option<Wanted<'a>> {
    let name = variable.name.to_lowercase();
    let (height, parts) = match name.strip_prefix('u') {
        Some(height) => {
            (height, vec![variable, all.iter().find(|it| is_named(it, &[&format!("v{height}")]))?])
        }
        None => (name.strip_prefix("ws")?.strip_suffix('m')?, vec![variable]),
    };
    // Higher numbers name a level of pressure.
    let height_m = height.parse().ok().filter(|it| (1..200).contains(it))?;
    Some(Wanted { quantity: Quantity::Wind(height_m), parts })
}

/// The global sunlight comes first.
pub(super) fn wanted(file: &NcFile) -> Result<Vec<Wanted<'_>>> {
    let (all, mut wanted) = (file.variables()?, Vec::new());
    for (quantity, names) in [(Quantity::Global, GLOBAL), (Quantity::Direct, DIRECT)] {
        wanted.extend(sunlight(all, names)?.map(|it| Wanted { quantity, parts: vec![it] }));
    }
    // A speed beside its own two parts was worked out from them.
    let mut winds: Vec<_> = all.iter().filter_map(|it| wind(all, it)).collect();
    winds.sort_by_key(|it| (it.quantity.to_string(), it.parts.len() == 1));
    winds.dedup_by_key(|it| it.quantity);
    wanted.extend(winds);
    if wanted.is_empty() {
        let named = |(names, what): &(&[&str], _)| {
            Some(format!("; its {} {what}", all.iter().find(|it| is_named(it, names))?.name))
        };
        bail!(Lacking(OTHER.iter().filter_map(named).collect()));
    }
    Ok(wanted)
}
