//! What the demo's desk sells, and the sunlight that its providers have.

use super::{processes, region::Region};
use anyhow::Result;
use jiff::{civil::Date, Span};
use parasol_base::time::{self, DateRange, DAY};
use parasol_irradiance::{clear_sky, Site};
use rand::{Rng, SeedableRng};
use std::path::{Path, PathBuf};

/// Where the providers have a series.
const PLACES: [(&str, [f64; 2]); 3] = [
    ("Freiburg", [47.99590, 7.85222]),
    ("Lyon", [45.74846, 4.84671]),
    ("Porto", [41.14961, -8.61099]),
];
/// How high each provider's product reads.
const BIASES: [f64; 3] = [1.0, 1.03, 0.98];
const YEARS: i16 = 15;
/// The sunlight of the latest whole months, as shares of the usual.
const PAST_MONTHS: [f64; 4] = [0.66, 1.06, 0.74, 0.56];
/// The months before those, from over a year before the desk's day, have about the usual. So the
/// desk finds nothing amiss.
const EVEN_MONTHS: i16 = 25;

const PRODUCTS: &str = r#"
[[product]]
name = "Dull-year cover"
description = "Pays for the electricity that a dull year costs your roof."
rungs = [40, 80, 120, 160, 240, 320, 480]
years = 15
direct = false
source = { provider = 1, product = "synthetic", product_version = "1" }

[[product]]
name = "Dull-month cover"
description = "Pays for each month that falls far short, up to a limit for the year."
rungs = [40, 80, 120, 160, 240, 320, 480]
period_months = 1
start_within = "366 days"
years = 15
direct = false
source = { provider = 1, product = "synthetic", product_version = "1" }

[[product]]
name = "Dull-month cover, two of three"
description = "The same, but two of three providers must agree, so that no one of them decides."
rungs = [40, 80, 120, 160, 240, 320, 480]
period_months = 1
start_within = "366 days"
expenses = "2%"
years = 15
direct = false
quorum = 2
source = [
  { provider = 1, product = "synthetic", product_version = "1" },
  { provider = 2, product = "synthetic", product_version = "1" },
  { provider = 3, product = "synthetic", product_version = "1" },
]
"#;

/// Made-up days up to yesterday, with [`PAST_MONTHS`] from `start` on.
fn series(place: [f64; 2], start: Date) -> Result<Vec<(Date, f64)>> {
    let [latitude, longitude] = place;
    let site = Site { latitude, longitude, elevation_m: 0.0, linke: [Site::DEFAULT_LINKE; 12] };
    let clear = |day: i64| clear_sky::irradiation_kwh_per_m2(&site, day * DAY..(day + 1) * DAY);
    let clear: Vec<_> = (0..366).map(clear).collect();
    let days = DateRange {
        from: start.checked_sub(Span::new().years(YEARS + 1))?,
        to: time::date_of(time::now()),
    };
    let (mut rng, mut share) = (rand_chacha::ChaCha8Rng::seed_from_u64(latitude as u64), 1.0);
    let mut series = Vec::new();
    for day in days.days() {
        if day.day() == 1 {
            let months = (day.year() - start.year()) * 12 + i16::from(day.month() - start.month());
            let by_chance = 1.1 - 0.18 * rng.gen::<f64>() - 0.22 * rng.gen::<f64>().powi(12);
            let scripted = usize::try_from(months).ok().and_then(|at| PAST_MONTHS.get(at));
            share =
                scripted.copied().unwrap_or(if months < -EVEN_MONTHS { by_chance } else { 0.99 });
        }
        let sky = 0.62 * share * (1.0 + f64::from(day.day() % 3 - 1) / 5.0);
        series.push((day, clear[day.day_of_year() as usize - 1] * sky));
    }
    Ok(series)
}

/// Fills a provider's store with a series for each of [`PLACES`].
fn ingest(folder: &Path, weather: &[Vec<(Date, f64)>], bias: f64) -> Result<()> {
    for ((_, place), days) in PLACES.into_iter().zip(weather) {
        let rows = days.iter().map(|(day, sun)| format!("{day},{:.3}\n", sun * bias));
        let head = "# SYNTHETIC: no instrument measured this.\ndate,ghi (kWh/m2)\n".to_owned();
        std::fs::write(folder.join("series.csv"), head + &rows.collect::<String>())?;
        let ingest = "ingest series.csv --product synthetic --product-version 1";
        processes::run_provider(folder, place, ingest.split(' '))?;
    }
    Ok(())
}

/// What the demo sells, on the stores that have been filled.
pub(super) struct Stock {
    /// Each provider's name and folder.
    pub providers: Vec<(&'static str, PathBuf)>,
    /// The tables of its products.
    products: String,
    pub places: Vec<(&'static str, [f64; 2])>,
    /// A year that begins by this day is over, and its data are out.
    pub start: Date,
    /// Whether any of the weather is made up.
    pub is_synthetic: bool,
}

fn provider_folder(folder: &Path, number: usize) -> Result<PathBuf> {
    let own = folder.join(format!("provider-{number}"));
    Ok(std::fs::create_dir(&own).map(|()| own)?)
}

impl Stock {
    pub fn synthetic(folder: &Path, say: &dyn Fn(&str)) -> Result<Self> {
        say("Data: SYNTHETIC, generated for this demo. `--region FILES` runs it on real sunlight.");
        let this_month = time::date_of(time::now()).first_of_month();
        let start = this_month.checked_sub(Span::new().months(PAST_MONTHS.len() as i64))?;
        let weather = PLACES.iter().map(|it| series(it.1, start)).collect::<Result<Vec<_>>>()?;
        let mut providers = Vec::new();
        for (name, bias) in ["Synthetic A", "Synthetic B", "Synthetic C"].into_iter().zip(BIASES) {
            let own = provider_folder(folder, providers.len() + 1)?;
            ingest(&own, &weather, bias)?;
            providers.push((name, own));
        }
        Ok(Self {
            providers,
            products: PRODUCTS.into(),
            places: PLACES.into(),
            start: time::date_of(time::now()).checked_sub(Span::new().days(375))?,
            is_synthetic: true,
        })
    }

    pub fn of_region(folder: &Path, files: &[PathBuf], say: &dyn Fn(&str)) -> Result<Self> {
        let own = provider_folder(folder, 1)?;
        let Region {
            bounds: [south, west, north, east],
            place,
            since,
            start,
            is_padded,
            has_direct,
        } = Region::ingest(&own, files)?;
        let mut data = format!(
            "The sunlight is real from {since}, at latitudes {south} to {north} and longitudes \
             {west} to {east}."
        );
        if is_padded {
            data += " A price needs ten earlier years, so those before that day are SYNTHETIC, \
                     and a little brighter.";
        }
        say(&format!("Data: {data}"));
        let products = format!(
            "[[product]]\nname = 'Dull-year cover'\n\
             description = 'Pays for the electricity that a dull year costs your roof. {data}'\n\
             rungs = [40, 80, 120, 160, 240, 320, 480]\ndirect = {has_direct}\nwithin_km = 80\n\
             source = {{ provider = 1, product = 'region', product_version = '1' }}\n"
        );
        let (providers, places) =
            (vec![("Your files", own)], vec![("The middle of the region", place)]);
        Ok(Self { providers, products, places, start, is_synthetic: is_padded })
    }

    pub fn products_file(
        &self,
        [node, gateway]: [&str; 2],
        urls: &[String],
        token: &str,
    ) -> String {
        let mut text = format!(
            "name = 'Parasol demo'\ninsurer = 'alice'\ncurrency = 'EUR'\nnode = '{node}'\n\
             gateway = '{gateway}'\n\
             limits = {{ total = 500000, unaccepted = 20000 }}\n\
             area = {{ limit = 100000, km = 200 }}\n{}",
            self.products
        );
        for (number, url) in (1..).zip(urls) {
            text += &format!(
                "[[provider]]\nnumber = {number}\nurl = '{url}'\nhousehold_token = '{token}'\n"
            );
        }
        for (name, [latitude, longitude]) in &self.places {
            text += &format!(
                "[[place]]\nname = '{name}'\nlatitude = {latitude:?}\nlongitude = {longitude:?}\n"
            );
        }
        text
    }
}
