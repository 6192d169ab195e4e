//! The programs without a chain: files, the index, prices, the provider and the ceremony.

// Much of this is written against the released library, and so tests its shims.
#![allow(deprecated)]

mod answers;
mod bank;
mod bucket;
mod ceremony;
mod coverage;
mod currency;
mod damage;
mod deadlines;
mod estimate;
mod fixtures;
mod fixtures_v10;
mod fixtures_v11;
mod fixtures_v2;
mod fixtures_v4;
mod fixtures_v5;
mod fixtures_v6;
mod fixtures_v7;
mod fixtures_v8;
mod fixtures_v9;
mod histories;
mod library;
mod limits;
mod measures;
mod policy_files;
mod products;
mod provider;
mod quorum;
mod quote;
mod reference;
mod regions;
mod replay;
mod retail;
mod roofs;
mod room;
mod saved_forms;
mod scenes;
mod service;
mod sync;
mod trend;
mod unattended;
mod values;
mod wind;

const RADIANCE: &str = "desert-rock/goes16-band2-2019q1.csv";
const SCENE: &str =
    "goes-scene/OR_ABI-L1b-RadM1-M3C01_G16_s20171931811268_e20171931811326_c20171931811369.nc";

#[track_caller]
fn assert_near(value: &serde_json::Value, expected: f64, tolerance: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}
