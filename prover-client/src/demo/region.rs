//! A region's real sunlight, for the page's demo. A cover lies within its latest thirteen months.

use super::netcdf::Sunlight;
use super::processes::{program, run_provider};
use anyhow::{ensure, Context, Result};
use jiff::{civil::Date, Span};
use parasol_base::time::{self, date_of, midnight, DAY};
use parasol_files::history::{Checked, Interval};
use parasol_files::series::Series;
use parasol_irradiance::{clear_sky, gridded::LONGEST_DIRECT_SECONDS, Site};
use rand::{Rng, SeedableRng};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::process::Stdio;

const PRODUCT: &str = "--product region --product-version 1";
/// The years before the cover that a price needs, and one to spare.
const YEARS: i16 = 11;
/// The most cells that are given synthetic years, which take 400 kB of a temporary file each.
const MOST_PADDED: usize = 2500;
/// Made-up years are this much brighter than the real one, so that its cover has something to pay.
const BRIGHTER: f64 = 1.04;

#[derive(Deserialize)]
struct Ingested {
    #[serde(default)]
    regions: Vec<Stored>,
}

#[derive(Deserialize)]
struct Stored {
    bounds: [f64; 4],
    cells: [usize; 2],
    series: Vec<String>,
    stamps: [String; 2],
}

/// A region in a provider's store.
pub(super) struct Region {
    pub bounds: [f64; 4],
    /// A place near its middle that has sunlight.
    pub place: [f64; 2],
    /// Its first real day.
    pub since: Date,
    /// The first day of its latest twelve months.
    pub start: Date,
    /// Whether synthetic years stand before the real ones.
    pub is_padded: bool,
    /// Whether it has the direct sunlight, in steps that a roof can use.
    pub has_direct: bool,
}

fn ingest(folder: &Path, files: &[PathBuf]) -> Result<Vec<Stored>> {
    let mut command = program("parasol-provider");
    command
        .args(["ingest", "--json"])
        .args(PRODUCT.split(' '))
        .arg("--store")
        .arg(folder.join("store"));
    let output =
        command.arg("--").args(files).env_remove("PARASOL_SITE").stderr(Stdio::inherit()).output();
    let output = output
        .context("cannot start parasol-provider; install it beside parasol or on the path")?;
    ensure!(output.status.success(), "the provider could not take in all of those files");
    let Ingested { mut regions } = serde_json::from_slice(&output.stdout)?;
    regions.retain(|region| region.series.iter().any(|it| it == "ghi"));
    Ok(regions)
}

impl Stored {
    /// The first of some cells, from the middle outwards, that is not at sea; and its sunlight.
    fn sample(&self, folder: &Path) -> Result<([f64; 2], Vec<Interval>)> {
        let day = |at: usize| self.stamps[at].get(..10).unwrap_or("").parse::<Date>();
        let export =
            format!("export {PRODUCT} --days {}..{}", day(0)?.yesterday()?, day(1)?.tomorrow()?);
        let middle = |axis: usize, share: f64| {
            let (low, count) = (self.bounds[axis], self.cells[axis] as f64);
            let degrees =
                low + ((share * count).floor() + 0.5) * (self.bounds[axis + 2] - low) / count;
            (((degrees + 180.0).rem_euclid(360.0) - 180.0) * 1e4).round() / 1e4
        };
        let shares = [0.5, 0.3, 0.7, 0.1, 0.9];
        let places =
            shares.iter().flat_map(|north| shares.map(|east| [middle(0, *north), middle(1, east)]));
        let read = |place| Some((place, run_provider(folder, place, export.split(' ')).ok()?));
        let (place, csv) =
            places.into_iter().find_map(read).context("the region has next to no land")?;
        let history = Checked::parse(&csv, None, Default::default(), Some(place))?.history;
        Ok((place, Series::new(&history)?.0))
    }
}

impl Region {
    /// Each month's sunlight as a share of a clear sky's, as the real year suggests that it usually
    /// is.
    fn usual_shares(&self, rows: &[Interval], clear: &[f64]) -> [f64; 12] {
        let mut sums = [[0.0; 2]; 12];
        for row in rows.iter().filter(|row| row.start >= midnight(self.start)) {
            let [real, most] = &mut sums[date_of(row.start).month() as usize - 1];
            (*real, *most) = (*real + row.kwh_per_m2, *most + clear[slot(row.start, row.seconds)]);
        }
        let share = |month: usize| sums[month % 12][0] / sums[month % 12][1].max(1.0);
        std::array::from_fn(|month| (share(month + 11) + share(month) + share(month + 1)) / 3.0)
    }

    /// Stores made-up years, the same in every cell, up to the first of the real `rows`.
    fn pad(&self, folder: &Path, stored: &Stored, rows: &[Interval]) -> Result<()> {
        let ([latitude, longitude], Interval { start: end, seconds, .. }) = (self.place, rows[0]);
        let site = Site { latitude, longitude, elevation_m: 0.0, linke: [Site::DEFAULT_LINKE; 12] };
        let clear = |start: i64| clear_sky::irradiation_kwh_per_m2(&site, start..start + seconds);
        let year = (end.rem_euclid(seconds)..366 * DAY).step_by(seconds as usize);
        let clear: Vec<_> = year.map(clear).collect();
        let (usual, mut rng) =
            (self.usual_shares(rows, &clear), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let first = midnight(self.start.checked_sub(Span::new().years(YEARS))?) - DAY;
        let (start, mut month) = (end - (end - first) / seconds * seconds, (0, 1.0));
        let mut watts = Vec::new();
        for time in (start..end).step_by(seconds as usize) {
            if month.0 != date_of(time).month() {
                // The last year is an even one, or the desk might take it for a change of sensor.
                let spread = if end - time > 400 * DAY { rng.gen_range(0.85..1.15) } else { 1.0 };
                month = (date_of(time).month(), BRIGHTER * spread);
            }
            let share = (usual[month.0 as usize - 1] * month.1).min(1.0);
            let global = clear[slot(time, seconds)] * share * 3.6e6 / seconds as f64;
            watts.push([global, 0.85 * share * global].map(|it| it.ceil() as i16));
        }
        let (Stored { bounds, cells, .. }, path) = (stored, folder.join("synthetic.nc"));
        let sunlight = Sunlight { bounds: *bounds, cells: *cells, start, seconds, watts: &watts };
        sunlight.write(&mut std::io::BufWriter::new(std::fs::File::create(&path)?))?;
        ingest(folder, std::slice::from_ref(&path))?;
        Ok(std::fs::remove_file(path)?)
    }

    /// Fills the store in `folder`.
    pub fn ingest(folder: &Path, files: &[PathBuf]) -> Result<Self> {
        let regions = ingest(folder, files)?;
        let [stored] = &regions[..] else {
            anyhow::bail!(
                "the demo needs the sunlight of one area, and those files have that of {}",
                regions.len()
            )
        };
        let (place, rows) = stored.sample(folder)?;
        // Downloads begin and end within a few hours of a day in UTC.
        let ends = [rows[0].start, rows[rows.len() - 1].end()];
        let [since, until] = ends.map(|it| date_of(it + DAY / 2));
        let start = until.first_of_month().checked_sub(Span::new().years(1))?;
        ensure!(
            since <= start,
            "the demo needs twelve whole months, and those files have {since} to {until}"
        );
        let is_padded = since > start.checked_sub(Span::new().years(YEARS))?;
        let has_direct = stored.series.iter().any(|it| it == "direct")
            && rows[0].seconds <= LONGEST_DIRECT_SECONDS;
        let region = Self { bounds: stored.bounds, place, since, start, is_padded, has_direct };
        if is_padded {
            ensure!(
                stored.cells[0] * stored.cells[1] <= MOST_PADDED,
                "with under {YEARS} years, the demo takes a region of up to {MOST_PADDED} cells"
            );
            region.pad(folder, stored, &rows)?;
        }
        let (from, to) = (
            start.checked_sub(Span::new().months(1))?,
            until.first_of_month().tomorrow()?.min(date_of(time::now())),
        );
        let complete = format!("complete {PRODUCT} --region -90,-180,90,180 --days {from}..{to}");
        run_provider(folder, place, complete.split(' ')).map(|_| region)
    }
}

/// A step's place in its year.
fn slot(time: i64, seconds: i64) -> usize {
    (((i64::from(date_of(time).day_of_year()) - 1) * DAY + time.rem_euclid(DAY)) / seconds) as usize
}
