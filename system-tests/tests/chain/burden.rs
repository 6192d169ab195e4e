//! An insuree who drafts the file, and would gain from a period that the insurer cannot settle.

use crate::settling::{declare_complete, drafting, ingest, periods};
use parasol_system_tests::World;
use serde_json::{json, Value};

#[test]
fn the_insurer_is_stopped_from_offering_any_policy_that_it_could_not_settle() {
    let mut world = World::with_imagery();
    world.start_provider(&[]);
    // April is a hole in the middle of the record, which the provider has not declared.
    ingest(&world, "store", [85, 110, 0, 75]);
    world.start_node();
    let offer = "parasol policy offer roof.policy --dev alice";
    let february = "cover = '2019-02-01..2019-03-01'\nexpected_kwh_per_m2 = 100";
    let refused = |changes: &str, cause: &str| {
        world.run(&format!("{}; {offer}", drafting(&world, "roof", changes))).failed(1, cause);
    };
    let source = |keys: &str| format!("{february}\nsource = {{ provider = 0, {keys} }}");
    let (site, product) = (
        "latitude = 35.123456, longitude = -106.654321",
        "measure = 'irradiance', product_version = 1",
    );
    let imagery = format!("site = {{ {site}, elevation_m = 1500 }}\n");
    let next_year = parasol_files::time::date_of(parasol_files::time::now()).year() + 1;

    // A deadline that comes as the offer is accepted, or as the data are published.
    refused(&format!("{february}\nclaim_within = '1s'"), "under 7 days to settle");
    let soon = format!("cover = '{next_year}-02-01..{next_year}-02-11'\nperiods\nexpected_kwh_per_m2 = 30\nclaim_within = '9 days'");
    refused(&soon, "under 7 days to settle");
    // Data that the provider lacks, has stopped taking in, or has with a hole.
    refused(
        &format!("{february}\nsite = {{ latitude = 36.1, longitude = -106.6 }}"),
        "has none of that source's data",
    );
    refused(
        &source(&format!("{product}, product = 'unheard-of'")),
        "has none of that source's data",
    );
    refused("cover = '2018-02-01..2018-06-01'", "has that source's data only from");
    refused(&soon.replace("9 days", "60 days"), "further behind than the deadlines allow");
    refused("", "it could not be settled now: for period 3");
    // A hole that is too recent to show can be known to the drafter.
    let today = parasol_files::time::date_of(parasol_files::time::now());
    let (from, to) = (today.yesterday().unwrap(), today + jiff::Span::new().days(9));
    world.write(
        "days.csv",
        format!(
            "# SYNTHETIC\ndate,ghi (kWh/m2)\n{},3\n{},3\n",
            from - jiff::Span::new().days(4),
            from - jiff::Span::new().days(3)
        ),
    );
    world.json("parasol-provider ingest days.csv --store store --site 35.123456,-106.654321 --product synthetic --product-version 2");
    let running = format!("cover = '{from}..{to}'\nperiods\nexpected_kwh_per_m2 = 30\nsource = {{ provider = 0, measure = 'irradiance', product = 'synthetic', product_version = 2 }}");
    refused(&running, "it could not be settled now: for period 1");
    // A request that a service would give up on, or that no string here can prove.
    let wide = "cover = '2019-01-01..2021-01-01'\nperiods\nexpected_kwh_per_m2 = 3000\n";
    let cells: Vec<_> = (0..9)
        .map(|it| format!("{{ latitude = 35.1{it}, longitude = -106.6, elevation_m = 1500 }}"))
        .collect();
    let by_imagery = "source = { provider = 0, measure = 'clear-sky-index' }";
    refused(&format!("{wide}site = [{}]\n{by_imagery}", cells.join(", ")), "may give up on it");
    refused(
        "cover = '2019-01-01..2019-11-01'\nperiods\nexpected_kwh_per_m2 = 1500\nevery_minutes = 1",
        "this chain proves at most",
    );
    // A measure with no converse, and a provider that the insurer cannot ask.
    refused(
        &(imagery + &source("radiance = 'radiance.csv', calibrate = '2019-01-01..2019-02-01'")),
        "no proof of a sunny period",
    );
    world.run(&drafting(&world, "roof", february)).succeeded();
    for unasked in
        ["PARASOL_PROVIDER=http://127.0.0.1:1", "PARASOL_PROVIDER_TOKEN=a-token-of-no-one-at-all"]
    {
        world.run(&format!("{unasked} {offer}")).failed(1, "(--allow cannot-settle)");
    }

    // A file whose secrets are not those of its public terms, or that hides its burden.
    let sound: Value = world.read("roof.policy").parse().unwrap();
    let period = "/content/seats/0/second/periods/0";
    let other = json!("07".repeat(32));
    for (place, value, cause) in [
        (format!("{period}/index/weights/0/20"), json!(-1), "its commitment is not to its weights"),
        (
            format!("{period}/index/weights/0/20"),
            json!(-(1i128 << 64)),
            "its commitment is not to its weights",
        ),
        (format!("{period}/index/blinding"), other.clone(), "its commitment is not to its weights"),
        (format!("{period}/index/expected"), json!("1"), "its commitment is not to its weights"),
        (format!("{period}/requests/0/salt"), other.clone(), "do not match its id"),
        (format!("{period}/requests/0/sources"), json!(2), "do not match its id"),
        ("/content/seats/0/second/string".into(), other, "reference string"),
        ("/content/burden".into(), json!("insuree"), "do not match its id"),
    ] {
        let mut file = sound.clone();
        *file.pointer_mut(&place).unwrap() = value;
        world.write("roof.policy", file.to_string());
        world.run(offer).failed(1, cause);
    }
    assert_eq!(world.json("parasol policy list")["policies"], json!([]));

    // Once the hole is declared it gets a notice. Asking first, and again, changes no answer.
    declare_complete(&world, "store");
    world.run(&format!(
        "{}; {offer}; parasol policy accept roof.policy --dev bob
         parasol data fetch roof.policy; parasol data fetch roof.policy --refresh; rm -r roof.policy.data
         parasol claim settle roof.policy --dev alice",
        drafting(&world, "roof", "")
    )).succeeded();
    assert_eq!(periods(&world, "roof"), ["paid 100", "settled 0", "voided 0", "paid 200"]);
}
