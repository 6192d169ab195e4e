//! `parasol-provider`: real scenes, and the store.

use crate::{assert_near, RADIANCE, SCENE};
use parasol_claim::{Answer, BasisPoints, GapRule, Request, Secret};
use parasol_files::radiance::Column;
use parasol_files::{document::Document, strings};
use parasol_system_tests::{real_data, World, SITE};
use serde_json::json;

/// 2019-02-01 at 19:00 UTC.
pub const NOON: i64 = 1_549_047_600;

pub fn request(place: [f64; 2], band: u8, times: Vec<i64>) -> Request {
    let gaps = GapRule { tolerance_seconds: 450, reach_seconds: 5400, limit: BasisPoints(5000) };
    let (string, cells) = (strings::development_key().string, vec![Column::PIXEL.at(place)]);
    Request {
        salt: Secret::random(&mut rand::thread_rng()),
        genesis: [1; 32],
        string,
        slots: 256,
        band,
        gaps,
        cells,
        times,
    }
}

pub fn answer(world: &World, request: &Request, from: &str) -> Answer {
    world.write("request.json", request.to_json().unwrap());
    world.json(&format!(
        "rm -f answer.json; parasol-provider answer request.json --out answer.json --dev {from}"
    ));
    let answer = Answer::load(&world.path("answer.json")).unwrap();
    parasol::data::check(&answer, request, &Default::default()).unwrap();
    answer
}

pub fn attestation(answer: Answer) -> parasol_claim::Attestation {
    parasol::claim::attestations(&[answer]).expect("the answer is a notice").remove(0)
}

#[test]
fn the_real_scene_gives_its_published_pixels() {
    let Some(scene) = real_data(SCENE) else { return };
    let (world, inspect) = (World::default(), format!("parasol-provider inspect '{scene}' --site"));
    let (good, flagged) = (
        world.json(&format!("{inspect} 39.97694,-101.16595")),
        world.json(&format!("{inspect} 41.71638,-96.92413")),
    );
    assert_eq!(json!([good["row"], good["column"], good["usable"]]), json!([500, 500, true]));
    assert_near(&good["radiance"], 134.8604, 0.0001);
    assert_eq!(
        json!([flagged["row"], flagged["column"], flagged["dqf"], flagged["usable"]]),
        json!([369, 856, 2, false])
    );
    for elsewhere in ["36.6,-116.0", "-33.9,151.2"] {
        world.run(&format!("{inspect} {elsewhere}")).failed(1, "outside the scene");
    }
}

#[test]
fn ingest_survives_a_kill_and_a_repeat_and_a_flagged_pixel_is_a_gap() {
    let Some(scene) = real_data(SCENE) else { return };
    let (world, ingest) =
        (World::default(), format!("parasol-provider ingest '{scene}' --store store"));
    // The limit on file size kills it part of the way through the scene.
    assert_eq!(world.run(&format!("ulimit -f 500; exec {ingest}")).code, None);
    assert_eq!(
        [world.json(&ingest)["ingested"].take(), world.json(&ingest)["ingested"].take()],
        [1, 0]
    );
    assert_eq!(world.run("find store/band1 -type f | wc -l").stdout.trim(), "1");
    world.json(
        "parasol-provider complete --store store --band 1 --region 30,-110,50,-90 \
         --days 2017-07-12..2017-07-13",
    );
    let ask = |place| answer(&world, &request(place, 1, vec![1_499_883_000]), "--store store");
    assert_eq!(attestation(ask([39.97694, -101.16595])).samples[0][1], 1_348_604);
    assert!(matches!(ask([41.71638, -96.92413]), Answer::NoData(_)));
}

#[test]
fn a_real_dropout_is_filled_from_its_neighbour_and_counted() {
    let Some(radiance) = real_data(RADIANCE) else { return };
    let at = |clock: &str| {
        format!("2019-03-12T{clock}Z").parse::<jiff::Timestamp>().unwrap().as_second()
    };
    let (world, request) =
        (World::default(), request([36.62373, -116.01947], 2, vec![at("23:00"), at("23:40")]));
    let from_file = attestation(answer(
        &world,
        &request,
        &format!("--radiance '{radiance}' --site 36.62373,-116.01947"),
    ));
    assert!(
        from_file.gaps == [1]
            && from_file.samples[1] == from_file.samples[0]
            && from_file.samples[0][1] > 0
    );
    world.json(&format!(
        "parasol-provider ingest '{radiance}' --site 36.62373,-116.01947 --store store"
    ));
    let from_store = attestation(answer(&world, &request, "--store store --answers other"));
    assert!(
        from_store.samples == from_file.samples && from_store.commitment != from_file.commitment
    );
}

#[test]
fn a_request_that_got_a_notice_never_gets_data_too() {
    let (world, ingest) = (
        World::with_imagery(),
        "parasol-provider ingest --site 35.123456,-106.654321 --store store",
    );
    world.json(&format!("grep -v ^2019-02 radiance.csv > part.csv; {ingest} part.csv"));
    let first = request(SITE, 2, vec![NOON]);
    assert!(matches!(answer(&world, &first, "--store store --complete"), Answer::NoData(_)));
    world.json(&format!("{ingest} radiance.csv"));
    // The store's verdict holds under a key that has no record of it.
    for from in ["--store store", "--store store --answers other"] {
        assert!(matches!(answer(&world, &first, from), Answer::NoData(_)));
    }
    assert!(matches!(
        answer(&world, &request(SITE, 2, vec![NOON]), "--store store"),
        Answer::Attestation(_)
    ));
}

#[test]
fn a_provider_that_is_behind_signs_no_notice_and_a_stored_reading_never_changes() {
    let (world, site) = (World::with_imagery(), "--site 35.123456,-106.654321");
    world.json(&format!("grep -v '^2019-0[2-4]' radiance.csv > january.csv; parasol-provider ingest january.csv {site} --store store"));
    let february = request(SITE, 2, vec![NOON]);
    world.write("request.json", february.to_json().unwrap());
    for from in ["--store store", &format!("--radiance january.csv {site}")] {
        world
            .run(&format!("parasol-provider answer request.json --out answer.json --dev {from}"))
            .failed(1, "does not reach the period's end");
    }
    assert!(matches!(answer(&world, &february, "--store store --complete"), Answer::NoData(_)));
    assert!(matches!(
        answer(&world, &february, &format!("--store store --radiance radiance.csv {site}")),
        Answer::NoData(_)
    ));

    let brighter = "awk -F, -v OFS=, 'NR > 2 { $NF *= 2 } 1' january.csv > other.csv";
    world
        .run(&format!("{brighter}; parasol-provider ingest other.csv {site} --store store"))
        .failed(1, "never changes");
}
