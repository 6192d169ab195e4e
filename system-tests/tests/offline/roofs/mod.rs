//! Covers that follow a roof: their index, their price, and their record against real roofs.

mod backtest;
mod book;
mod index;
mod price;

use parasol_cover::terms::TermsFile;
use parasol_files::denomination::Denomination;
use parasol_files::history::{Checked, HistoryOptions, Interval, Label};
use parasol_files::past_steps::PastSteps;
use parasol_files::time::{midnight, UtcOffset};
use parasol_files::{measures::Record, series::Series};
use parasol_system_tests::{real_data, repository, World};
use parasol_underwriting::retail::{Catalogue, Panels, Quoted, Sale};
use parasol_underwriting::Estimate;
use serde_json::json;

type Date = jiff::civil::Date;

const PRODUCTS: &str = "name = 'Test'\ninsurer = 'alice'\ncurrency = 'EUR'\nnode = 'ws://127.0.0.1:1'
    limits = { total = 9000, unaccepted = 2000 }\narea = { limit = 3000, km = 200 }
    provider = { number = 0, url = 'http://127.0.0.1:1', household_token = 'a-token-that-is-shared' }
    [[product]]\nname = 'Year'\nrungs = [40, 80, 120, 160, 240, 320]
    source = { provider = 0, product = 'series', product_version = '1' }\n";

fn euros() -> Denomination {
    serde_json::from_value(json!({ "asset": 0, "symbol": "EUR", "decimals": 2 })).unwrap()
}

/// Fails unless a page of the manual has these lines.
#[track_caller]
fn assert_in_manual(page: &str, lines: &str) {
    let text = std::fs::read_to_string(repository("docs").join(page)).unwrap();
    assert!(text.contains(lines), "{page} lacks:\n{lines}");
}

/// Unpacks a file of real data, and gives its name in the world.
fn unpacked(world: &World, name: &str) -> Option<String> {
    let (path, own) = (real_data(&format!("{name}.gz"))?, name.rsplit('/').next().unwrap());
    world.run(&format!("gunzip --stdout '{path}' >{own}")).succeeded();
    Some(own.into())
}

/// What a provider has at one place: the global sunlight, and the direct or nothing.
struct Weather {
    place: [f64; 2],
    rows: [Vec<Interval>; 2],
}

impl Weather {
    fn read(world: &World, name: &str, place: [f64; 2], time_label: Option<Label>) -> Self {
        let (paths, options) =
            ([world.path(name)], HistoryOptions { time_label, ..Default::default() });
        let mut checked = Checked::read(&paths, None, options, Some(place)).unwrap();
        let direct =
            checked.direct(&paths, (None, options), (place, UtcOffset::default())).unwrap();
        let rows = |history| Series::new(&history).unwrap().0;
        Self { place, rows: [rows(checked.history), direct.map(rows).unwrap_or_default()] }
    }

    /// The default product but for those `keys`, on that day.
    fn sale(&self, keys: &str, today: Date) -> Sale {
        let text = format!("{PRODUCTS}direct = {}\n{keys}", !self.rows[1].is_empty());
        let file = Catalogue::parse(&text).unwrap();
        file.check_amounts(euros()).unwrap();
        Sale {
            product: file.products().remove(0),
            currency: euros(),
            now: midnight(today),
            pretend_now: None,
        }
    }

    /// 6 kW that face south, with a kWh at 0.30.
    fn panels(&self) -> Panels {
        let roof = json!([{ "kw": 6, "tilt": 35, "azimuth": 180 }]);
        let wish =
            json!({ "product": "Year", "place": self.place, "roof": roof, "kwh_value": 0.3 });
        serde_json::from_value(wish).unwrap()
    }

    /// As a desk would, knowing no day after the sale's.
    fn price(&self, sale: &Sale, panels: &Panels) -> Result<Quoted, String> {
        let price = || {
            let rows = [&self.rows[0][..], &self.rows[1]];
            let request = sale.history_requests(panels)?.remove(0).1;
            let history = PastSteps::of(&request, self.place, rows, sale.now);
            sale.price(panels, sale.drawn_day(0)?, &[history])
        };
        price().map_err(|error| format!("{error:#}"))
    }

    /// The index of terms on a roof over those days, by a proof's integers, unless it would be
    /// void.
    fn index(&self, terms: &TermsFile, days: parasol_files::time::DateRange) -> Option<f64> {
        let (cover, roof) = (terms.value_cover().unwrap(), terms.roof().unwrap().unwrap());
        let (span, count) =
            (days.span(cover.utc_offset), 1 + usize::from(cover.sources[0].measure.has_direct()));
        let near = |rows: &Vec<Interval>| {
            let [from, to] = [span.start - 200_000, span.end + 200_000]
                .map(|end| rows.partition_point(|row| row.start < end));
            Record::Series(Series(rows[from..to].to_vec()))
        };
        let records = self.rows.iter().take(count).map(near).collect();
        Some(Estimate::on_roof(&cover, &roof, records, days).ok()?.index.value)
    }
}

/// Terms for a year, on a roof at a place. `keys` come first, and `of_source` ends its source's
/// table.
fn terms_text([north, east]: [f64; 2], roof: &str, keys: &str, of_source: &str) -> String {
    format!(
        "{keys}\ncover = '2031-01-01..2032-01-01'\nutc_offset = '{:+}'\nroof = {roof}
        site = {{ latitude = {north:?}, longitude = {east:?} }}
        source = {{ provider = 0, measure = 'irradiance', product = 'series', product_version = '1'{of_source} }}",
        (east / 15.0).round() as i32
    )
}
