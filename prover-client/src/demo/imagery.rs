//! Synthetic imagery, for the demo and for tests.

use anyhow::Result;
use jiff::civil::Date;
use parasol_base::document;
use parasol_base::time::{self, DateRange, UtcOffset, DAY};
use parasol_irradiance::{clear_sky, sun::Sun, Site};
use parasol_terminal::Report;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use std::{fmt::Write as _, io::Write as _, path::Path};

const KAPPA0: f64 = 0.0019;
const SCAN_SECONDS: usize = 900;

/// A radiance CSV of made-up weather, labelled as such. `cloudiness` gives each day's, from 0 to 1.
pub fn synthetic_radiance(
    [latitude, longitude]: [f64; 2],
    days: DateRange,
    cloudiness: impl Fn(Date) -> f64,
) -> String {
    let mut csv =
        String::from("# SYNTHETIC imagery: no satellite saw this.\ntime,channel,kappa0,1x1,3x3\n");
    let solar = UtcOffset { seconds: (longitude / 15.0).round() as i32 * 3600 };
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    for time in days.span(solar).skip(SCAN_SECONDS / 2).step_by(SCAN_SECONDS) {
        let Some(sun) = Sun::at(latitude, longitude, time).filter(|sun| sun.elevation_deg > 0.0)
        else {
            continue;
        };
        let cloud =
            cloudiness(time::date_of(time + i64::from(solar.seconds))) * rng.gen_range(0.8..1.2);
        let radiance = (0.2 + 0.5 * cloud) * sun.cos_zenith() / KAPPA0;
        // Writing to a string cannot fail.
        let _ = writeln!(csv, "{},C02,{KAPPA0},{radiance:.4},{radiance:.4}", time::iso(time));
    }
    csv
}

/// A dull February among sunny months.
fn sample_cloudiness(day: Date) -> f64 {
    match (day.month(), day.day() % 4) {
        (2, 1..) => 0.55,
        (2, _) | (_, 1..) => 0.0,
        _ => 0.4,
    }
}

/// The first half of 2019.
pub(super) fn sample_radiance(place: [f64; 2]) -> Result<String> {
    Ok(synthetic_radiance(place, "2019-01-01..2019-07-01".parse()?, sample_cloudiness))
}

/// Thirty years of daily sunlight, up to the end of the sample imagery's January.
fn sample_history(site: &Site) -> Result<String> {
    let clear_day = |day: i64| {
        let start = day * DAY - (site.longitude * 240.0) as i64;
        clear_sky::irradiation_kwh_per_m2(site, start..start + DAY)
    };
    let clear: Vec<f64> = (0..366).into_par_iter().map(clear_day).collect();
    let (mut rng, mut cloud) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), 0.0);
    let mut csv =
        String::from("# SYNTHETIC history: no instrument measured this.\ndate,ghi (kWh/m2)\n");
    for day in "1989-01-01..2019-02-01".parse::<DateRange>()?.days() {
        if day.day() == 1 {
            cloud = 0.06 + 0.3 * rng.gen::<f64>().powi(4);
        }
        let cloud = if day.year() == 2019 {
            sample_cloudiness(day)
        } else {
            cloud * rng.gen_range(0.0..2.0)
        };
        writeln!(csv, "{day},{:.3}", clear[day.day_of_year() as usize - 1] * (1.0 - cloud))?;
    }
    Ok(csv)
}

#[derive(serde::Serialize)]
struct Written {
    synthetic: bool,
    files: [&'static str; 2],
}

pub(super) fn write_samples(
    folder: &Path,
    [latitude, longitude]: [f64; 2],
    elevation_m: f64,
) -> Result<Report> {
    let site = Site { latitude, longitude, elevation_m, linke: [Site::DEFAULT_LINKE; 12] };
    site.validate()?;
    document::make_folder(folder)?;
    for (name, csv) in [
        ("radiance.csv", sample_radiance([latitude, longitude])?),
        ("history.csv", sample_history(&site)?),
    ] {
        document::create(&folder.join(name), |file| Ok(file.write_all(csv.as_bytes())?))?;
    }
    let text = format!("Wrote SYNTHETIC radiance.csv and history.csv in {}", folder.display());
    Ok(Report::new(text, Written { synthetic: true, files: ["radiance.csv", "history.csv"] }))
}
