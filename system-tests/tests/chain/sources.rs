//! Where a claim's imagery comes from.

use parasol::demo::{ingest, synthetic_radiance};
use parasol_system_tests::{real_data, World, SITE};

const PARTIES: &str =
    "insurer = 'alice'\ninsuree = 'bob'\nbackdated = true\nsum_insured = 1000\npremium = 50";

fn open(world: &World, terms: &str) {
    world.write("terms.toml", format!("{PARTIES}\n{terms}"));
    world.json("parasol policy draft terms.toml --out roof.policy");
    world.json("parasol policy offer roof.policy --dev alice");
    world.json("parasol policy accept roof.policy --dev bob");
}

#[test]
fn a_real_scene_pays_a_claim_through_the_service() {
    let Some(scene) = real_data("goes-scene") else { return };
    let mut world = World::default();
    world.json(&format!(
        "parasol-provider ingest '{scene}' --store store --region 39.5,-102,40.5,-101"
    ));
    world.json(
        "parasol-provider complete --store store --band 1 --region 39.5,-102,40.5,-101 \
         --days 2017-07-12..2017-07-14",
    );
    // There is one real scan, so the calibration is synthetic and the day's other two samples are gaps.
    world.write(
        "june.csv",
        synthetic_radiance(
            [39.97694, -101.16595],
            "2017-06-01..2017-07-01".parse().unwrap(),
            |_| 0.0,
        )
        .replace("C02", "C01"),
    );
    world.start_provider(&[]);
    world.start_node();
    open(
        &world,
        "cover = '2017-07-12..2017-07-13'\nutc_offset = '-04:00'\nevery_minutes = 240\nexpected_kwh_per_m2 = 10\nthreshold = '95%'
        gaps = { tolerance = '15m', limit = '70%' }\nsite = { latitude = 39.97694, longitude = -101.16595, elevation_m = 940 }
        source = { provider = 0, radiance = 'june.csv', calibrate = '2017-06-01..2017-07-01', satellite_longitude = -89.5 }",
    );
    let fetched = world.json("parasol data fetch roof.policy")["periods"][0].take();
    assert_eq!([&fetched["samples"], &fetched["gaps"]], [3, 2]);
    assert!(world.run("cat roof.policy.data/*").stdout.contains(",1348604]"));
    assert_eq!(world.json("parasol claim submit roof.policy --dev bob")["paid"], "1000");
}

#[test]
fn a_box_at_two_places_from_two_providers_pays_on_one_proof() {
    let (mut world, other) = (World::default(), [35.5, -106.0]);
    let pixels = "r-1c-1,r-1c0,r-1c1,r0c-1,1x1,r0c1,r1c-1,r1c0,r1c1";
    for (name, place, cloud) in [("near.csv", SITE, 0.8), ("far.csv", other, 0.0)] {
        let csv = synthetic_radiance(place, "2019-01-01..2019-02-08".parse().unwrap(), |day| {
            if day.month() == 2 {
                cloud
            } else {
                0.0
            }
        });
        let widen = |row: &str| {
            format!("{row}{}\n", format!(",{}", row.rsplit(',').next().unwrap()).repeat(8))
        };
        world.write(
            name,
            format!(
                "time,channel,kappa0,3x3,{pixels}\n{}",
                csv.lines().skip(2).map(widen).collect::<String>()
            ),
        );
        ingest(&world.path(""), &world.path(name), place, 2).unwrap();
    }
    world.start_provider(&[]);
    world.start_node();
    let key = world.json("parasol-provider key new second.key --scheme sr25519")["key"].take();
    world.json(&format!("parasol council propose register-provider Second {key} --dev alice"));
    let source = "radiance = ['near.csv', 'far.csv'], calibrate = '2019-01-01..2019-02-01'";
    open(
        &world,
        &format!(
            "cover = '2019-02-01..2019-02-08'\nutc_offset = '-07:00'\nevery_minutes = 60\nexpected_kwh_per_m2 = 30\nthreshold = '70%'
            site = [{{ latitude = 35.123456, longitude = -106.654321, elevation_m = 1500, weight = 3 }}, {{ latitude = 35.5, longitude = -106.0, elevation_m = 1500 }}]
            source = [{{ provider = 0, box = 3, weight = 2, {source} }}, {{ provider = 1, column = '3x3', {source} }}]"
        ),
    );
    // Provider 0's signature is no good for provider 1's source.
    world.run("parasol claim submit roof.policy --dev bob").failed(1, "not provider 1's key");
    world.run("parasol data fetch roof.policy").failed(1, "--provider 1=URL");
    assert_eq!(
        world.read("provider.log").matches("POST").count(),
        1,
        "provider 0 saw the other's request"
    );
    world.json("parasol data request roof.policy --source 2 --out request.json");
    world.json(
        "parasol-provider answer request.json --store store --key second.key --out answer.json",
    );
    world.write(
        "changed.json",
        world.read("answer.json").replacen("\"samples\":[[", "\"samples\":[[1", 1),
    );
    world
        .run("parasol data add roof.policy changed.json")
        .failed(1, "not the ones that the provider committed to");
    assert_eq!(world.json("parasol data add roof.policy answer.json")["source"], 2);

    // Three quarters of the weight is under thick cloud, and a quarter is clear.
    let index =
        world.json("parasol data fetch roof.policy")["periods"][0]["kwh_per_m2"].as_f64().unwrap();
    let alone = |file, site| {
        let days = "--calibrate 2019-01-01..2019-02-01 --cover 2019-02-01..2019-02-08";
        world.json(&format!("parasol estimate --radiance {file} --site {site},1500 --utc-offset -07:00 --every-minutes 60 {days}"))["kwh_per_m2"].as_f64().unwrap()
    };
    assert!(
        (index
            / (0.75 * alone("near.csv", "35.123456,-106.654321")
                + 0.25 * alone("far.csv", "35.5,-106"))
            - 1.0)
            .abs()
            < 0.005
    );
    assert_eq!(world.json("parasol claim submit roof.policy --dev bob")["paid"], "1000");
}
