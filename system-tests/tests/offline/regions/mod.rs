//! Regions, with xarray as the reference. The weather is SYNTHETIC unless a test says that it is
//! real.

mod following;
mod sources;
mod store;

use parasol_system_tests::{with_xarray, World};
use std::collections::BTreeMap;

/// The product that `values::draft` insures.
const OF_PRODUCT: &str = "--store store --product synthetic --product-version 1";

/// Sums by series and month, as `totals.py` gives them.
type Totals = BTreeMap<String, BTreeMap<String, f64>>;

/// Runs one of the scripts that use xarray, and gives its JSON.
fn xarray(world: &World, script: &str, arguments: &str) -> Option<serde_json::Value> {
    Some(world.run(&format!("{} {arguments}", with_xarray(script)?)).succeeded().json())
}

/// The totals of a CSV from `export`.
fn totals_of(csv: &str) -> Totals {
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let time = |row: usize| parasol_files::time::parse_stamp(rows[row][0]).unwrap().local;
    let mut totals = Totals::new();
    for (column, heading) in rows[0].iter().enumerate().skip(1) {
        let (name, unit) = heading.split_once(' ').unwrap();
        let factor = match unit {
            "(W/m2)" => (time(2) - time(1)) as f64 / 3600.0,
            "(kWh/m2)" => 1000.0,
            _ => 1.0,
        };
        let months = totals.entry(name.replace("_horizontal", "")).or_default();
        for row in rows[1..].iter().filter(|row| !row[column].is_empty()) {
            *months.entry(row[0][..7].into()).or_default() +=
                factor * row[column].parse::<f64>().unwrap();
        }
    }
    totals
}

fn export(world: &World, of_product: &str, site: [f64; 2], more: &str) -> String {
    let [north, east] = site;
    let export = format!("parasol-provider export {of_product} --site={north},{east} --days 1990-01-01..2099-01-01 {more}");
    world.run(&export).succeeded().stdout
}

#[track_caller]
fn assert_agree(own: &Totals, reference: &Totals) {
    assert!(own.keys().eq(reference.keys()), "{own:?} {reference:?}");
    for (own, reference) in own.values().zip(reference.values()) {
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-3 * b.abs() + 1e-6;
        assert!(
            own.keys().eq(reference.keys()) && own.values().zip(reference.values()).all(is_near),
            "{own:?} {reference:?}"
        );
    }
}
