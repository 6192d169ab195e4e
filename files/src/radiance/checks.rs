//! The physical checks that every radiance file passes through.

use super::rows::Rows;
use crate::findings::are_few;
use crate::sky::Sky;
use anyhow::{bail, ensure, Result};
use parasol_base::time::DAY;
use parasol_irradiance::sampling::Scan;

/// The imager's range ends at a reflectance of about 1.3.
const MOST_REFLECTANCE: f64 = 1.4;
/// Above this it is daylight.
const LIT_REFLECTANCE: f64 = 0.015;
/// The largest count and the fill count of bands 1, 2 and 3, scaled as readings are.
const TOP_OF_RANGE: [f64; 6] = [804.036, 804.848, 628.987, 629.146, 373.167, 373.544];
/// Bands 1 to 3 have less. In the others, radiance is no larger than a percentage.
const VISIBLE_KAPPA0: f64 = 0.005;
/// Dark ground stays cloudless for a day or two, but hardly for this many.
const DAYS_WITH_A_CLOUD: usize = 5;

fn reflectance(scan: &Scan) -> f64 {
    scan.radiance * scan.kappa0
}

/// Whether a reading is a saturated or a fill count, and so no reading.
pub fn is_saturated(scan: &Scan) -> bool {
    // A bright cloud may be near another band's top, but is at its own band's only by saturating.
    let is_top = TOP_OF_RANGE.iter().any(|top| (scan.radiance - top).abs() < 0.02);
    reflectance(scan) > MOST_REFLECTANCE || is_top && reflectance(scan) > 1.1
}

/// Makes gaps of saturated and fill counts, unless so many are that the file is of counts.
fn discard_saturated(rows: &mut Rows) -> Result<Option<String>> {
    let lit = rows.first().iter().filter(|scan| reflectance(scan) > LIT_REFLECTANCE).count();
    let (mut faults, mut values) = (Vec::new(), std::collections::BTreeSet::new());
    for (_, scans) in &mut rows.cells {
        for (row, scan) in scans.iter_mut().enumerate().filter(|(_, scan)| is_saturated(scan)) {
            values.insert(std::mem::replace(&mut scan.radiance, f64::NAN).to_bits());
            faults.push(row);
        }
    }
    faults.sort_unstable();
    faults.dedup();
    ensure!(
        values.len() <= 2 || faults.len() * 20 <= lit,
        "it is brighter than the imager can read at {}; its cells must be radiance in W m⁻² sr⁻¹ \
         µm⁻¹, not counts",
        rows.name(&faults)
    );
    let why = "saturated or fill counts are taken as gaps";
    Ok((!faults.is_empty()).then(|| format!("{why}: {}", rows.name(&faults))))
}

/// A time zone that is left unsaid shows as daylight at night.
fn check_daylight(rows: &Rows, sky: &mut Sky) -> Result<()> {
    let scans = rows.first();
    let lit = || (0..scans.len()).filter(|row| reflectance(&scans[*row]) > LIT_REFLECTANCE);
    let at_night: Vec<_> =
        lit().filter(|row| sky.is_dark(scans[*row].time..scans[*row].time)).collect();
    ensure!(
        are_few(at_night.len(), lit().count()),
        "{} of its scans show daylight when the sun is down at this site, at {}, so the site is \
         wrong or the times are not UTC; give their time zone with --radiance-utc-offset \
         (radiance_utc_offset in terms)",
        at_night.len(),
        rows.name(&at_night)
    );
    Ok(())
}

/// Reflectance in the place of radiance shows as very dark ground under clouds that are dark too.
fn check_unit(rows: &Rows, sky: &mut Sky) -> Result<Option<String>> {
    let is_read =
        |scan: &&Scan| scan.radiance > 0.0 && scan.kappa0 > 0.0 && scan.kappa0 < VISIBLE_KAPPA0;
    let with_sun = |scan: &Scan| (scan.time, scan.radiance, sky.highest(scan.time..scan.time));
    let mut scans: Vec<_> = rows.first().iter().filter(is_read).map(with_sun).collect();
    let highest = scans.iter().map(|(.., sun)| *sun).fold(0.0, f64::max);
    scans.retain(|(.., sun)| *sun > 0.2f64.max(0.75 * highest));
    let mut overhead: Vec<_> = scans.iter().map(|(_, radiance, sun)| radiance / sun).collect();
    overhead.sort_by(f64::total_cmp);
    if overhead.len() < 8 {
        return Ok(None);
    }
    let (darkest, brightest) = (overhead[overhead.len() / 20], overhead[overhead.len() - 1]);
    let days = scans.chunk_by(|a, b| b.0 - a.0 < DAY / 3).count();
    let kind = match brightest {
        ..1.6 => "as a fraction",
        ..130.0 if darkest < 40.0 && days >= DAYS_WITH_A_CLOUD => "in percent",
        _ => return Ok(None),
    };
    let all: Vec<_> = (0..rows.lines.len()).collect();
    let doubt = format!(
        "{} look like reflectance {kind}, not radiance: they are too dark; divide the fraction \
         by kappa0, or if they are radiance, write its unit above the header as # W m-2 sr-1 um-1",
        rows.name(&all)
    );
    // A forest in a dry summer is as dark, and has no clouds at all.
    ensure!(brightest >= 1.6 && brightest < 2.0 * darkest, doubt);
    Ok(Some(doubt))
}

/// Checks a file against the sun at `place`, and gives its warnings.
pub fn apply(rows: &mut Rows, place: [f64; 2]) -> Result<Vec<String>> {
    if let Some(row) = rows.first().iter().position(|scan| scan.kappa0 > 1.0) {
        let (line, kappa0) = (rows.lines[row], rows.first()[row].kappa0);
        bail!("line {line} has a kappa0 of {kappa0}, where the imager's are below 0.1");
    }
    let (mut warnings, mut sky) = (std::mem::take(&mut rows.warnings), Sky::new(place));
    warnings.extend(discard_saturated(rows)?);
    check_daylight(rows, &mut sky)?;
    // Only an export gives the satellite's longitude.
    if !rows.is_unit_said && rows.satellite_longitude.is_none() {
        warnings.extend(check_unit(rows, &mut sky)?);
    }
    Ok(warnings)
}
