//! A chain, providers and a desk on loopback, for a visit to the page.

use super::processes::{self, free_port, program, Process};
use super::{region::Region, stage::account};
use anyhow::{bail, Result};
use codec::Compact;
use jiff::{civil::Date, Span};
use parasol_base::text;
use parasol_base::time::{self, DateRange, DAY};
use parasol_claim::{PublicKey, Secret};
use parasol_client::chain::{Call, Chain, ProxyKind};
use parasol_client::Key;
use parasol_files::towns::Towns;
use parasol_irradiance::{clear_sky, Site};
use parasol_policy::{Balance, UNIT};
use parasol_terminal::Report;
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
const POLL: std::time::Duration = std::time::Duration::from_secs(1);
const YEARS: i16 = 15;
/// The sunlight of the latest whole months, as shares of the usual.
const PAST_MONTHS: [f64; 4] = [0.66, 1.06, 0.74, 0.56];
/// The months before those, from over a year before the desk's day, have about the usual. So the
/// desk finds nothing amiss.
const EVEN_MONTHS: i16 = 25;
/// From the desk's day to the last on which a cover can begin, if its first day is drawn.
const WAIT_DAYS: i64 = 43;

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
struct Stock {
    /// Each provider's name and folder.
    providers: Vec<(&'static str, PathBuf)>,
    /// The tables of its products.
    products: String,
    places: Vec<(&'static str, [f64; 2])>,
    /// A year that begins by this day is over.
    start: Date,
    /// Whether any of the weather is made up.
    is_synthetic: bool,
}

fn provider_folder(folder: &Path, number: usize) -> Result<PathBuf> {
    let own = folder.join(format!("provider-{number}"));
    Ok(std::fs::create_dir(&own).map(|()| own)?)
}

impl Stock {
    fn synthetic(folder: &Path, say: &dyn Fn(&str)) -> Result<Self> {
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
            start: time::date_of(time::now()).checked_sub(Span::new().days(370))?,
            is_synthetic: true,
        })
    }

    fn of_region(folder: &Path, files: &[PathBuf], say: &dyn Fn(&str)) -> Result<Self> {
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

    fn products_file(&self, node: &str, urls: &[String], token: &str) -> String {
        let mut text = format!(
            "name = 'Parasol demo'\ninsurer = 'alice'\ncurrency = 'EUR'\nnode = '{node}'\n\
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

/// Starts a provider's service, with a token for the desk and one to share.
fn start_provider(
    folder: &Path,
    port: u16,
    [own, shared]: [&str; 2],
) -> Result<(Process, PublicKey)> {
    let key = processes::run_provider(folder, [0.0; 2], "key new provider.key".split(' '))?;
    std::fs::write(folder.join("shared"), shared)?;
    Ok((Process::provider_for_households(folder, port, own)?, key.trim().parse()?))
}

/// Has the council admit play euros and the providers, and the insurer name its desk.
fn prepare(chain: &Chain, providers: &[(&str, PublicKey)], desk: &Key) -> Result<()> {
    let (state, alice, issuer) = (chain.state()?, account("alice")?, account("ferdie")?);
    let (minimum, fee_rate): (Balance, Option<Balance>) = (1, Some(100));
    let euro = ("EUR", "Play euro", 2u8, issuer.account(), minimum, fee_rate);
    let mut calls = vec![Call::new("Currencies", "admit", euro)];
    for (name, key) in providers {
        calls.push(Call::insurance("register_provider", (name, key)));
    }
    let motions = calls.iter().map(|call| Ok(Call::motion(1, &state.encode(call)?)));
    let mut calls = motions.collect::<Result<Vec<_>>>()?;
    let proxy = (Call::address(&desk.account()), ProxyKind::Desk, 0u32);
    calls.push(Call::new("Proxy", "add_proxy", proxy));
    calls.push(Call::transfer(&desk.account(), Some(100 * UNIT)));
    chain.submit(&alice, &state.all_of(calls)?)?;
    // The page gives out practice money from dave's account.
    let mint = |name| {
        Ok(Call::assets("mint", 0, &account(name)?.account(), Compact::<Balance>(100_000_000)))
    };
    let mints = ["alice", "dave"].into_iter().map(mint).collect::<Result<_>>()?;
    chain.submit(&issuer, &state.all_of(mints)?).map(drop)
}

#[derive(serde::Serialize)]
struct Ready {
    synthetic: bool,
    url: String,
    folder: String,
}

/// What the page's demo runs on.
#[derive(Default, clap::Args)]
pub struct PageOptions {
    /// With --web, regional NetCDF files or folders, for real sunlight at any roof inside them.
    #[arg(long, value_name = "FILES", num_args = 1.., requires = "web")]
    region: Vec<PathBuf>,
    /// With --web, a list of towns to find by name, as `parasol desk` takes.
    #[arg(long, value_name = "FILE", requires = "web")]
    towns: Option<PathBuf>,
}

impl PageOptions {
    /// As [`serve`], on these.
    pub fn serve(
        &self,
        say: &dyn Fn(&str),
        ready: impl FnOnce(Report) -> Result<()>,
    ) -> Result<()> {
        parasol_desk::Page::built_in()?;
        let check = |path: &PathBuf| {
            text::read_with(path, text::MAX_FILE_MIB, Towns::parse)?;
            anyhow::Ok(std::path::absolute(path)?)
        };
        let (towns, scratch) = (self.towns.as_ref().map(check).transpose()?, super::scratch()?);
        let stock = match self.region.is_empty() {
            true => Stock::synthetic(scratch.path(), say)?,
            false => Stock::of_region(scratch.path(), &self.region, say)?,
        };
        run(scratch.path(), &stock, towns, say, ready)
    }
}

/// Starts everything, gives `ready` the page's address, and returns only if something stops.
pub fn serve(say: &dyn Fn(&str), ready: impl FnOnce(Report) -> Result<()>) -> Result<()> {
    PageOptions::default().serve(say, ready)
}

fn run(
    folder: &Path,
    stock: &Stock,
    towns: Option<PathBuf>,
    say: &dyn Fn(&str),
    ready: impl FnOnce(Report) -> Result<()>,
) -> Result<()> {
    say(
        "Starting a development node, providers and a desk on loopback. The euros are play money. \
         The reference string is public, so FORGEABLE.",
    );
    let [own, shared] = [(); 2].map(|()| hex::encode(Secret::random(&mut rand::rngs::OsRng).0));
    let (mut running, mut keys, mut urls) = (Vec::new(), Vec::new(), Vec::new());
    for (name, folder) in &stock.providers {
        let port = free_port()?;
        let (process, key) = start_provider(folder, port, [&own, &shared])?;
        running.push(process);
        keys.push((*name, key));
        urls.push(format!("http://127.0.0.1:{port}"));
    }
    let (node, chain, _) = super::start_node(folder)?;
    prepare(&chain, &keys, &Key::create(&folder.join("desk.key"))?)?;
    std::fs::write(folder.join("products.toml"), stock.products_file(chain.url(), &urls, &shared))?;
    std::fs::write(folder.join("tokens"), format!("1={own}\n2={own}\n3={own}"))?;

    let (address, today) =
        (format!("127.0.0.1:{}", free_port()?), stock.start - Span::new().days(WAIT_DAYS));
    let arguments = format!(
        "desk products.toml --policies policies --key-file desk.key --token-file tokens --rate 120 \
         --listen {address} --node {} --pretend-date {today}",
        chain.url()
    );
    let mut desk = program("parasol");
    for (name, _) in std::env::vars_os().filter(|it| it.0.to_string_lossy().starts_with("PARASOL_"))
    {
        desk.env_remove(name);
    }
    desk.args(arguments.split(' ')).current_dir(folder).env("XDG_STATE_HOME", folder);
    desk.args(towns.iter().flat_map(|path| ["--towns".as_ref(), path.as_os_str()]));
    running.extend([Process::listening(&mut desk, &folder.join("desk.log"), &address)?, node]);

    let url = format!("http://{address}/");
    let text = format!(
        "\nOpen {url}\n\nThe desk pretends that it is {today}, so a cover's year is already \
         over and can be claimed.\nPress Ctrl-C to stop. The chain is then thrown away."
    );
    ready(Report::new(
        text,
        Ready { synthetic: stock.is_synthetic, url, folder: folder.display().to_string() },
    ))?;
    while running.iter().all(|process| matches!(process.status(), Ok(None))) {
        std::thread::sleep(POLL);
    }
    // If a signal stopped it, the handler of that ends this program meanwhile.
    std::thread::sleep(5 * POLL);
    bail!("one of the demo's programs has stopped")
}
