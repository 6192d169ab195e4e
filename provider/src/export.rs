//! `parasol-provider export`.

use crate::ingest::SeriesMeasure;
use anyhow::{bail, ensure, Result};
use parasol_base::time::{self, DateRange, UtcOffset, DAY};
use parasol_claim::second::Product;
use parasol_files::history::Interval;
use parasol_files::radiance::{Column, Place};
use parasol_files::{past::MAX_KM, wind};
use parasol_provider::answer::Imagery;
use parasol_provider::store::{Store, Subject};
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The store.
    #[arg(long, env = "PARASOL_STORE", value_name = "FOLDER")]
    store: PathBuf,
    /// The place.
    #[arg(
        long,
        env = "PARASOL_SITE",
        hide_env_values = true,
        allow_hyphen_values = true,
        value_name = "LAT,LON"
    )]
    site: Place,
    /// The days, in UTC; the range excludes its end.
    #[arg(long, env = "PARASOL_DAYS", hide_env_values = true, value_name = "FROM..TO")]
    days: DateRange,
    /// The band.
    #[arg(long, default_value_t = 2)]
    band: u8,
    /// The cells to print.
    #[arg(long, default_value = "1x1,3x3", value_delimiter = ',')]
    column: Vec<Column>,
    /// Print each pixel of the square with this side instead.
    #[arg(long = "box", value_name = "SIDE")]
    side: Option<u8>,
    /// Instead of imagery, this gridded product's sunlight, with its direct part if that is stored.
    #[arg(long, value_name = "NAME", requires = "product_version")]
    #[arg(conflicts_with_all = ["band", "column", "side"])]
    product: Option<String>,
    /// The product's version.
    #[arg(long, value_name = "VERSION", requires = "product")]
    product_version: Option<String>,
    /// What to print of the product.
    #[arg(long, value_enum, default_value_t, requires = "product")]
    measure: SeriesMeasure,
    /// Its wind at this height.
    #[arg(long, value_name = "METRES", requires = "product", required_if_eq("measure", "wind"))]
    height: Option<f64>,
}

fn scans(store: &Path, site: Place, days: DateRange, band: u8, columns: &[Column]) -> Result<()> {
    let (store, cells) = (
        Store::open(store)?,
        columns.iter().map(|column| column.at(site.degrees)).collect::<Vec<_>>(),
    );
    let (mut imagery, mut out, mut count) =
        (store.reader(band, &cells)?, std::io::BufWriter::new(std::io::stdout()), 0);
    // Last, so that the other columns stand where they do without it.
    let [heading, longitude] = match store.satellite_longitude()? {
        Some(longitude) => [",satellite_longitude".into(), format!(",{}", longitude as f32)],
        None => [String::new(), String::new()],
    };
    writeln!(
        out,
        "time,channel,kappa0,{}{heading}",
        columns.iter().map(Column::to_string).collect::<Vec<_>>().join(",")
    )?;
    for start in days.span(UtcOffset::default()).step_by(DAY as usize) {
        let mut rows = std::collections::BTreeMap::new();
        for (cell, scans) in imagery.scans(start..=start + DAY - 1)?.iter().enumerate() {
            for scan in scans.iter().filter(|scan| scan.radiance > 0.0) {
                rows.entry(scan.time)
                    .or_insert_with(|| (scan.kappa0, vec![String::new(); cells.len()]))
                    .1[cell] = format!("{:.6}", scan.radiance);
            }
        }
        count += rows.len();
        for (time, (kappa0, values)) in rows {
            writeln!(
                out,
                "{},C{band:02},{kappa0},{}{longitude}",
                time::iso(time),
                values.join(",")
            )?;
        }
    }
    ensure!(count > 0, "the store has no usable scan of that place in band {band} on those days");
    Ok(out.flush()?)
}

/// Why a store has nothing for a place, with what it has instead.
fn lacking(store: &Store, product: &Product, subject: &Subject, place: [f64; 2]) -> Result<String> {
    let regions = store.regions(product)?;
    let bounds = regions.iter().map(|region| {
        let [south, west, north, east] = region.bounds;
        format!("latitudes {south} to {north} and longitudes {west} to {east}")
    });
    let bounds = bounds.collect::<Vec<_>>().join(", and ");
    let is_inside = regions.iter().map(|it| it.bounds).any(|[south, west, north, east]| {
        (south..north).contains(&place[0]) && (place[1] - west).rem_euclid(360.0) < east - west
    });
    let why = match (regions.is_empty(), is_inside) {
        (true, _) => format!("the store has no series of {subject} at that site"),
        (_, true) => {
            format!(
                "the site's cell has no values of {subject}, as at sea or if none were ingested; \
             the region is {bounds}"
            )
        }
        (_, false) => format!("the site is outside the region of {product}, which is {bounds}"),
    };
    let nearest = store.nearest(subject, place, MAX_KM)?;
    let nearest = nearest
        .map(|([north, east], _)| format!("; the nearest place with values is {north},{east}"));
    Ok(why + &nearest.unwrap_or_default())
}

/// Rows, with an empty one for each even step that is missing between them.
fn with_gaps(rows: &[Interval]) -> impl Iterator<Item = Interval> + '_ {
    rows.iter().enumerate().flat_map(|(at, row)| {
        let end = rows
            .get(at + 1)
            .filter(|_| row.seconds <= DAY)
            .map_or(0, |next| next.start - row.end());
        let gap = move |step| Interval {
            start: row.start + step * row.seconds,
            kwh_per_m2: f64::NAN,
            ..*row
        };
        std::iter::once(*row).chain((1..=end / row.seconds.max(1)).map(gap))
    })
}

/// To six decimals, with no zeros after the last figure, and nothing for no value.
fn write_number(out: &mut impl Write, value: f64) -> std::io::Result<()> {
    if value.is_nan() {
        return out.write_all(b",");
    }
    let millionths = (value * 1e6).round() as u64;
    let (mut part, mut width) = (millionths % 1_000_000, 6);
    while width > 0 && part % 10 == 0 {
        (part, width) = (part / 10, width - 1);
    }
    match width {
        0 => write!(out, ",{}", millionths / 1_000_000),
        _ => write!(out, ",{}.{part:0width$}", millionths / 1_000_000),
    }
}

impl Args {
    fn series(&self, product: Product) -> Result<()> {
        let (store, place) = (Store::open(&self.store)?, self.site.degrees);
        let height_m = self.height.map(wind::whole_metres).transpose()?;
        let subject = height_m
            .map_or(Subject::Product(product.clone()), |it| Subject::Wind(product.clone(), it));
        let Some(stored) = store.product(&subject, place)? else {
            bail!(lacking(&store, &product, &subject, place)?)
        };
        let span = self.days.span(UtcOffset::default());
        let mut rows = stored.around(&span)?;
        rows.retain(|row| row.start < span.end && span.start < row.end());
        let Some(first) = rows.first() else {
            let [from, to] = stored.extent(0)?.map(time::iso);
            bail!("the store has {subject} there from {from} to {to}, and nothing on those days")
        };
        let direct = if height_m.is_none() { store.direct(&product, place)? } else { None };
        let direct = direct.map(|it| it.around(&span)).transpose()?;
        let (is_daily, mut out) =
            (first.is_whole_days(), std::io::BufWriter::new(std::io::stdout().lock()));
        let (clock, unit) = if is_daily { ("date", "kWh/m2") } else { ("period_start", "W/m2") };
        match (height_m, &direct) {
            (Some(height_m), _) => writeln!(out, "{clock},wind_{height_m}m (m/s)")?,
            (_, Some(_)) => writeln!(out, "{clock},ghi ({unit}),direct_horizontal ({unit})")?,
            (_, None) => writeln!(out, "{clock},ghi ({unit})")?,
        }
        let number = |row: &Interval| match is_daily || height_m.is_some() {
            true => row.kwh_per_m2,
            false => row.kwh_per_m2 * 3.6e6 / row.seconds as f64,
        };
        for row in with_gaps(&rows) {
            match is_daily {
                true => write!(out, "{}", time::date_of(row.start))?,
                false => write!(out, "{}", time::iso(row.start))?,
            }
            write_number(&mut out, number(&row))?;
            if let Some(direct) = &direct {
                let found = direct.binary_search_by_key(&row.start, |it| it.start);
                write_number(&mut out, found.map_or(f64::NAN, |at| number(&direct[at])))?;
            }
            out.write_all(b"\n")?;
        }
        Ok(out.flush()?)
    }

    pub fn run(self) -> Result<()> {
        if let Some((name, version)) = self.product.as_ref().zip(self.product_version.as_ref()) {
            return self.series(Product::new(name, version)?);
        }
        let columns = self.side.map_or(Ok(self.column), Column::square)?;
        scans(&self.store, self.site, self.days, self.band, &columns)
    }
}
