//! `parasol-provider` with gridded products.

use crate::values::{draft, ANSWER, PRODUCT};
use parasol_files::time::{self, DAY};
use parasol_system_tests::{real_data, World};
use serde_json::json;

/// 1 February 2019 at the site.
const START: i64 = 1_549_004_400;

/// Synthetic hours of 400 W/m² from 07:00 to 18:00 on those days of February, with no nights.
pub fn series(days: impl Iterator<Item = i64>) -> String {
    let hours =
        days.flat_map(|day| (6..19).map(move |hour| (START + (day - 1) * DAY + hour * 3600, hour)));
    let row = |(start, hour)| {
        format!("{},{}\n", time::iso(start), if (7..18).contains(&hour) { 400 } else { 0 })
    };
    format!("# SYNTHETIC\nperiod_start,ghi\n{}", hours.map(row).collect::<String>())
}

pub fn ingest(world: &World, csv: &str) -> String {
    world.write("series.csv", csv);
    "parasol-provider ingest series.csv --store store --site 35.123456,-106.654321 \
     --product synthetic --product-version 1"
        .into()
}

pub const COMPLETE: &str = "parasol-provider complete --store store --site 35.123456,-106.654321 \
                        --product synthetic --product-version 1 --days 2019-02-01..2019-03-02";

fn index(world: &World) -> serde_json::Value {
    world.json("parasol data add roof.policy answer.json");
    world.json("parasol data fetch roof.policy")["periods"][0]["kwh_per_m2"].take()
}

#[test]
fn a_product_is_answered_once_it_is_complete_and_its_own_gaps_are_filled() {
    let (world, answer) = (World::default(), format!("{ANSWER} --store store"));
    draft(&world, PRODUCT);
    world.json(&ingest(&world, &series(2..28)).replace("version 1", "version 0"));
    world.run(&answer).failed(1, "no series of that product and version");
    for days in [vec![2, 3, 4], (1..28).filter(|day| *day != 14).collect()] {
        world.json(&ingest(&world, &series(days.into_iter())));
        world.run(&answer).failed(1, "must ingest more");
    }
    assert_eq!(world.json(&ingest(&world, &series(27..29)))["ingested"], 1);
    assert_eq!(world.json(&ingest(&world, &series(27..29)))["already_present"], 1);
    world.run(&answer).failed(1, "must ingest more");
    world.json(COMPLETE);
    assert_eq!(world.json(&answer)["gaps"], 11);
    assert_eq!(index(&world), 123.2);

    // The missing day is named by whoever has it.
    world.write(
        "own.csv",
        series(1..29).replace("2019-02-14T19:00:00Z,400", "2019-02-14T19:00:00Z,100"),
    );
    let audit = world
        .run("parasol data audit roof.policy --series own.csv --json")
        .failed(7, "1 of 672")
        .json();
    let difference = &audit["periods"][0]["sources"][0]["differences"][0];
    assert_eq!(
        json!([difference["time"], difference["attested"], difference["own"]]),
        json!(["2019-02-14T19:30:00Z", 0.4, 0.1])
    );
    assert_eq!(audit["periods"][0]["sources"][0]["cause"], "gaps");
}

#[test]
fn too_many_missing_days_are_no_data_for_good_and_an_audit_says_if_that_was_false() {
    let (world, answer) = (World::default(), format!("{ANSWER} --store store"));
    draft(&world, PRODUCT);
    // Three days are over a tenth of the daylight, and under a tenth of all hours.
    world.json(&ingest(&world, &series((1..29).filter(|day| !(10..13).contains(day)))));
    world.run(&answer).failed(1, "declare those days complete");
    assert_eq!(world.json(COMPLETE)["empty_days"], 2);
    assert_eq!(world.json(&answer)["answer"], "no_data");
    world.json("parasol data add roof.policy answer.json");
    let audit = "parasol data audit roof.policy --series series.csv";
    assert_eq!(world.json(audit)["agrees"], true);
    world.json(&ingest(&world, &series(1..29)));
    assert_eq!(world.json(&answer)["answer"], "no_data");
    world.run(audit).failed(7, "your copy has enough");
    world.write("short.csv", series(1..20));
    world.run(&format!("{audit} --earlier short.csv")).failed(7, "cannot tell");
    world.run(&format!("{audit} --earlier series.csv")).failed(7, "It is false");
}

#[test]
fn a_series_that_is_wrong_or_does_not_fit_the_store_is_refused_whole() {
    let world = World::default();
    world.json(&ingest(&world, &series(1..10)));
    let contents = || world.run("find store -name '*.json' | sort | xargs cat").stdout;
    let (before, later) = (contents(), series(9..40));
    for (csv, cause) in [
        (later.replace(":00:00Z", ":30:00Z"), "overlap"),
        ("date,ghi (kWh/m2)\n2019-06-01,5\n2019-06-02,5\n".into(), "differ in step"),
        (later.replace('Z', ""), "--ground-utc-offset"),
        (later.replace('Z', "+07:00"), "sun is down"),
    ] {
        world.run(&ingest(&world, &csv)).failed(1, cause);
    }
    world.run(&ingest(&world, &later).replace("synthetic", "../x")).failed(1, "letters, digits");
    world
        .run(&ingest(&world, &later).replace("--product-version 1", ""))
        .failed(2, "--product-version");
    assert_eq!(contents(), before);
}

#[test]
fn a_revised_value_is_counted_and_holds_up_no_new_day() {
    let world = World::default();
    world.json(&ingest(&world, &series(1..10)));
    let later = series(9..29).replace("2019-02-09T19:00:00Z,400", "2019-02-09T19:00:00Z,100");
    let ingested = world.run(&(ingest(&world, &later) + " --json")).succeeded();
    assert!(ingested.stderr.contains("1 values differ from the stored ones"), "{ingested:?}");
    assert_eq!(json!([ingested.json()["added"], ingested.json()["revised"]]), json!([19 * 13, 1]));
    draft(&world, PRODUCT);
    world.json(&format!("{ANSWER} --store store"));
    assert_eq!(index(&world), 123.2);

    let changed = |days: [&str; 2]| {
        days.iter().fold(series(1..29), |csv, day| {
            csv.replace(&format!("{day}T19:00:00Z,400"), &format!("{day}T19:00:00Z,300"))
        })
    };
    let audit = "parasol data audit roof.policy --series own.csv --earlier earlier.csv";
    world.write("own.csv", changed(["02-20", "02-25"]));
    world.write("earlier.csv", series(1..29));
    assert!(world.run(audit).succeeded().stdout.contains("has been revised"));
    world.write("earlier.csv", changed(["02-03", "02-05"]));
    world.run(audit).failed(7, "stored it first, or picked it");
    world.write("earlier.csv", changed(["02-03", "02-20"]));
    world.run(audit).failed(7, "It is false");
}

#[test]
fn a_real_file_is_stored_without_the_rows_that_its_source_filled_in() {
    let (world, Some(file)) = (World::default(), real_data("histories/nsrdb-2017.csv")) else {
        return;
    };
    let of_product = "--store store --site 40.53,-108.54 --product nsrdb --product-version 3";
    let ingested = world.run(&format!("parasol-provider ingest '{file}' {of_product}")).succeeded();
    assert!(ingested.stderr.contains("Fill Flag marks 179 rows"), "{ingested:?}");
    let csv = world
        .run(&format!("parasol-provider export {of_product} --days 2016-12-31..2018-01-02"))
        .stdout;
    assert_eq!(csv.lines().filter(|line| line.ends_with(',')).count(), 334);
}
