//! A region in the store: answers from it, revisions, kills, damage and buckets.

use super::{assert_agree, export, totals_of, xarray, OF_PRODUCT};
use crate::values::{draft, ANSWER, PRODUCT};
use parasol_system_tests::{eventually, s3::Bucket, with_xarray, World, SITE};
use serde_json::json;

/// Writes 5 × 5 cells around the site, which is in the first chunk.
fn write(world: &World, name: &str, days: &str, factor: f64) -> Option<String> {
    xarray(world, "layouts.py", &format!("era5 {name} {days} 34.75 -107 5 5 {factor}"))?;
    Some(format!("parasol-provider ingest {name} {OF_PRODUCT}"))
}

const FEBRUARY: &str = "2019-01-30 2019-03-03";
const CHUNKS: &str = "store/regions/synthetic/1/1.zarr/ghi/c/78";

#[test]
fn any_roof_is_answered_by_its_cells_first_values_and_an_audit_tells_a_revision() {
    let (world, answer) = (World::default(), format!("{ANSWER} --store store"));
    let Some(first) = write(&world, "first.nc", "2019-01-30 2019-02-20", 1.0) else { return };
    let later = write(&world, "later.nc", FEBRUARY, 0.9).unwrap();
    draft(&world, PRODUCT);
    world.json(&first);
    let early = export(&world, OF_PRODUCT, SITE, "");
    world.run(&answer).failed(1, "must ingest more");
    let revised = world.json(&later);
    assert!(
        revised["ingested"] == 1 && revised["revised"].as_u64().unwrap() > 25 * 21 * 9,
        "{revised}"
    );
    let stored = export(&world, OF_PRODUCT, SITE, "");
    assert!(stored.starts_with(&early) && stored.len() > early.len());
    assert_eq!(world.json(&answer)["gaps"], 0);
    world.json("parasol data add roof.policy answer.json");

    world.write("stored.csv", &stored);
    let audit = "parasol data audit roof.policy --series";
    assert_eq!(world.json(&format!("{audit} stored.csv"))["agrees"], true);
    let elsewhere = OF_PRODUCT.replace("store store", "store auditor");
    world.json(&later.replace(OF_PRODUCT, &elsewhere));
    world.write("revised.csv", export(&world, &elsewhere, SITE, ""));
    world.write("neighbour.csv", export(&world, OF_PRODUCT, [35.3, -106.5], ""));
    let cause = |outcome: parasol_system_tests::Outcome| {
        outcome.json()["periods"][0]["sources"][0]["cause"].take()
    };
    let alone = world.run(&format!("{audit} revised.csv --json"));
    assert_eq!(cause(alone.failed(7, "cannot tell a later revision")), "unknown");
    let with_earlier =
        |name: &str| world.run(&format!("{audit} revised.csv --earlier {name} --json"));
    assert_eq!(cause(with_earlier("stored.csv").succeeded()), "revision");
    assert_eq!(cause(with_earlier("neighbour.csv").failed(7, "It is false")), "false");

    // No site is given two series, whichever comes first.
    let point = format!("parasol-provider ingest stored.csv {OF_PRODUCT} --site 35.1,-106.7");
    world.run(&point).failed(1, "answers for that place already");
    let other_way = format!("{point}; {first}").replace("store store", "store points");
    world.run(&other_way).failed(1, "has series of single points within that region");
    xarray(&world, "layouts.py", "era5 shifted.nc 2019-04-01 2019-04-03 34.85 -107 2 2");
    world.run(&first.replace("first", "shifted")).failed(1, "its own --product-version");
    // A wider download adds its new cells, and leaves the others as they are.
    xarray(&world, "layouts.py", &format!("era5 wider.nc {FEBRUARY} 35 -106.75 6 2 0.8"));
    assert_eq!(world.json(&first.replace("first", "wider"))["regions"][1]["cells"], json!([6, 2]));
    assert_eq!(export(&world, OF_PRODUCT, SITE, ""), stored);
    assert_eq!(
        export(&world, OF_PRODUCT, [36.3, -106.75], "").lines().count(),
        stored.lines().count()
    );
}

#[test]
fn an_ingest_that_is_killed_and_repeated_beside_a_service_gives_the_same_store() {
    let mut world = World::default();
    let Some(february) = write(&world, "february.nc", FEBRUARY, 1.0) else { return };
    let years = write(&world, "years.nc", "2015-06-01 2020-06-01", 1.0).unwrap();
    let request = draft(&world, PRODUCT).periods.remove(0).requests.remove(0);
    world.json(&february);
    world.start_provider(&[]);
    let mut turn = 0;
    let mut answered = || {
        let mut request = request.clone();
        (request.salt.0[0], turn) = (turn, turn + 1);
        let (status, answer) = world.post(&request);
        assert_eq!(status, 200, "{answer}");
        answer.parse::<serde_json::Value>().unwrap()["content"]["attestation"]["samples"].take()
    };
    let samples = answered();
    assert_eq!(samples.as_array().unwrap().len(), 672);
    for block in [75, 77, 78, 79] {
        let _ingest = world.spawn("ingest", &format!("exec {years}"));
        let chunk = world.path(&format!("store/regions/synthetic/1/1.zarr/ghi/c/{block}/0/0"));
        eventually("it is under way", || chunk.exists().then_some(()));
        assert_eq!(answered(), samples);
    }
    assert!(world.run(&years).succeeded().stderr.contains("part 6 of 6"));
    assert_eq!(answered(), samples);
    world.json(&years.replace("store store", "store whole"));
    world
        .run(
            "diff -r --exclude '.*' store/regions whole/regions
        diff -r --exclude '.*' store/index/regions whole/index/regions",
        )
        .succeeded();
    world.json("parasol-provider check --store store");

    world.write("history.csv", export(&world, OF_PRODUCT, SITE, ""));
    world.write("terms.toml", crate::values::terms(PRODUCT));
    let quote = world.json("parasol quote --terms terms.toml --history history.csv");
    assert_eq!(quote["years"].as_array().unwrap().len(), 5, "{quote}");
}

#[test]
fn a_damaged_or_lost_chunk_is_never_a_gap_and_only_its_own_values_mend_it() {
    let (world, answer) = (
        World::default(),
        format!("rm -rf kept store/verdicts; {ANSWER} --store store --answers kept"),
    );
    let Some(ingest) = write(&world, "a.nc", FEBRUARY, 1.0) else { return };
    let revised = write(&world, "b.nc", FEBRUARY, 0.9).unwrap();
    let part = write(&world, "c.nc", "2019-01-30 2019-02-10", 1.0).unwrap();
    draft(&world, PRODUCT);
    world.json(&format!("{part}; cp {CHUNKS}/0/0 older; {ingest}"));
    let declare = format!("parasol-provider complete {OF_PRODUCT} --region 34,-108,37,-105 --days 2019-01-31..2019-03-01");
    let (sound, check) =
        (export(&world, OF_PRODUCT, SITE, ""), "parasol-provider check --store store");
    world.json(&declare);
    for (harm, fault) in [
        (format!("rm {CHUNKS}/0/0"), "is lost"),
        ("rm -r store/regions".into(), "is lost"),
        (format!("printf xx | dd of={CHUNKS}/0/0 bs=1 seek=900 conv=notrunc"), "is damaged"),
        (format!("cp older {CHUNKS}/0/0"), "lacks readings"),
        (format!("cp {CHUNKS}/1/0 {CHUNKS}/0/0"), "lacks readings"),
    ] {
        world.run(&harm).succeeded();
        world.run(&answer).failed(1, fault);
        world.run(check).failed(1, fault);
        world.json(&part);
        world.run(&answer).failed(1, "lacks readings");
        world.json(&ingest);
        assert_eq!(export(&world, OF_PRODUCT, SITE, ""), sound);
        world.json(check);
    }

    world.run(&format!("cp {CHUNKS}/0/0 {CHUNKS}/1/0; {check}")).failed(1, "1/0 lacks readings");
    world.json(&ingest);

    let declared = || {
        world.json("parasol-provider complete --store store")["complete"].as_array().unwrap().len()
    };
    world.json(&format!("rm {CHUNKS}/0/0; {revised}"));
    world.run(&answer).failed(1, "has others in their place");
    assert_eq!(declared(), 1);
    world.json(&format!("{check} --write-off"));
    assert_eq!(declared(), 0);
    assert_eq!(world.json(&answer)["gaps"], 0);

    world.json(&format!(
        "{declare}; rm {CHUNKS}/0/0 store/index/regions/synthetic/1/1.zarr/ghi/0.json; {declare}"
    ));
    world.run(&answer).failed(1, "0.json is lost");
    world.run(check).failed(1, "is forgotten");
    assert_eq!(declared(), 0);
    world.run(&answer).failed(1, "must ingest more");
    world
        .run(&format!("rm store/regions.json store/index/regions.json; {ingest}"))
        .failed(1, "regions.json is lost");
}

#[test]
fn a_region_in_a_bucket_is_the_same_and_xarray_opens_it_there() {
    let world = World::default();
    let Some(bucket) = Bucket::new(&world, "store") else { return };
    let Some(ingest) = write(&world, "a.nc", "2018-02-20 2018-03-05", 1.0) else { return };
    let (env, remote) =
        (bucket.as_store(&bucket.endpoint), OF_PRODUCT.replace("--store store", ""));
    let ingested =
        world.json(&format!("{ingest} >&2; {env}{}", ingest.replace(OF_PRODUCT, &remote)));
    let exported = format!(
        "{env}parasol-provider export {remote} --site 35.1,-106.7 --days 2018-01-01..2019-01-01"
    );
    let csv = world.run(&exported).succeeded().stdout;
    assert_eq!(csv, export(&world, OF_PRODUCT, [35.1, -106.7], ""));
    assert_eq!(
        world.json(&format!("{env}parasol-provider check"))["files"],
        world.json("parasol-provider check --store store")["files"]
    );

    let (zarr, totals) = (&ingested["regions"][0]["zarr"], with_xarray("totals.py").unwrap());
    let script = format!("{env}AWS_EC2_METADATA_DISABLED=true AWS_DEFAULT_REGION=us-east-1 {totals} 35.1 -106.7 {zarr}");
    let mut opened: super::Totals =
        serde_json::from_value(world.run(&script).succeeded().json()).unwrap();
    opened.remove("wind_100m").unwrap();
    assert_agree(&opened, &totals_of(&csv));
}
