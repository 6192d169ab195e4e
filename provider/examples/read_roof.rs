//! For `scripts/bench`: the milliseconds to open a store and read all that it has of each roof.
//!
//! Usage: `read_roof STORE PRODUCT VERSION LAT,LON...`

use anyhow::{Context, Result};
use parasol_claim::second::Product;
use parasol_files::radiance::Place;
use parasol_provider::store::{Store, Subject};
use std::time::Instant;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let ([store, name, version], roofs) =
        arguments.split_first_chunk().context("too few arguments")?;
    let (product, always) = (Product::new(name, version)?, 0..4_000_000_000);
    for roof in roofs {
        let (place, started) = (roof.parse::<Place>()?.degrees, Instant::now());
        let store = Store::open(store.as_ref())?;
        let global = store.product(&Subject::Product(product.clone()), place)?;
        let mut values = 0;
        for series in [global, store.direct(&product, place)?] {
            values += series.context("the store lacks a series")?.around(&always)?.len();
        }
        parasol_terminal::line(format!("{} {values}", started.elapsed().as_secs_f64() * 1e3))?;
    }
    Ok(())
}
