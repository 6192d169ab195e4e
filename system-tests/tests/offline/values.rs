//! A policy of the second statement with no node: drafted from bytes, checked, answered and
//! audited.

use parasol::cover::ValueSource;
use parasol::draft::{ChainFacts, Plan};
use parasol::form::Form;
use parasol::policy_file::ValuePolicy;
use parasol::terms::TermsFile;
use parasol_claim::second::{Answer, Measure};
use parasol_claim::SizeClass;
use parasol_files::{document::Document, strings};
use parasol_system_tests::{repository, World, SITE};
use serde_json::json;

/// 1 January 2019.
const NOW: i64 = 1_546_300_800;
const TERMS: &str = "insurer = 'alice'\ninsuree = 'bob'\ncover = '2019-02-01..2019-03-01'
    utc_offset = '-07:00'\nevery_minutes = 60\nexpected_kwh_per_m2 = 120\nthreshold = '90%'
    sum_insured = 1000\npremium = 50
    [site]\nlatitude = 35.123456\nlongitude = -106.654321\nelevation_m = 1500
    [source]\nprovider = 0\n";
pub const SKY: &str = "measure = 'clear-sky-index'";
pub const PRODUCT: &str = "measure = 'irradiance'\nproduct = 'synthetic'\nproduct_version = '1'";

pub fn terms(source: &str) -> String {
    format!("{TERMS}{source}")
}

pub fn facts(key: &[u8]) -> ChainFacts {
    let key_info =
        parasol_claim::KeyInfo { forgeable: true, ..parasol_claim::inspect_key(key).unwrap() };
    ChainFacts { genesis: [1; 32], key: 0, key_info, grid: 1000, derived_account_exists: false }
}

fn plan(terms: &TermsFile) -> Plan<'_, ValueSource> {
    let cover = || terms.value_cover_with(|_, _, _| unreachable!(), |_| unreachable!());
    Plan::new(terms, cover, None, "roof", NOW).unwrap()
}

/// Writes `roof.policy` and its `request.json`, for a development chain.
pub fn draft(world: &World, source: &str) -> ValuePolicy {
    let terms = TermsFile::parse(&terms(source)).unwrap();
    let facts = facts(&strings::development_key().to_bytes());
    let policy = plan(&terms).draft(&facts, &strings::Strings::default(), &|| ()).unwrap().policy;
    world.write("roof.policy", policy.to_json().unwrap());
    world.json("rm -f request.json; parasol data request roof.policy --out request.json");
    policy
}

/// The command that answers `request.json` into `answer.json`.
pub const ANSWER: &str =
    "rm -f answer.json; parasol-provider answer request.json --out answer.json --dev";

#[test]
fn a_released_string_as_bytes_drafts_and_checks_up_to_its_capacity() {
    let file = |name| std::fs::read(repository("system-tests/fixtures/v1").join(name)).unwrap();
    let key = parasol::from_hex(std::str::from_utf8(&file("key.hex")).unwrap()).unwrap();
    let string = file("reference.string");
    let draft = |text: String| {
        plan(&TermsFile::parse(&text).unwrap()).draft(&facts(&key), &&string[..], &|| ())
    };
    let policy = draft(format!("{TERMS}{PRODUCT}")).unwrap().policy;
    assert_eq!((policy.class, policy.periods[0].index.weights[0].len()), (SizeClass::NONE, 672));
    policy.check_with(&&string[..], &|| ()).unwrap();
    let error = draft(format!("{TERMS}{PRODUCT}").replace("= 60", "= 15")).err().unwrap();
    assert!(error.to_string().contains("has 2688 samples, and this chain proves at most 2236"));
    let site = "[[site]]\nlatitude = 35.123456\nlongitude = -106.654321\nelevation_m = 1500\n";
    let one_day = TERMS.replace("[site]", "[[site]]").replace("03-01", "02-02");
    let error = draft(format!("{one_day}{PRODUCT}\n{}", site.repeat(16))).err().unwrap();
    assert!(error.to_string().contains("listed over 16 times"));
}

#[test]
fn terms_that_mix_up_their_measures_are_refused_by_key() {
    let other =
        "[[source]]\nprovider = 0\nradiance = 'r.csv'\ncalibrate = '2019-01-01..2019-02-01'";
    for (source, cause) in [
        ("measure = 'sunshine'".into(), "is no measure"),
        (String::new(), "missing field `radiance`"),
        ("measure = 'irradiance'\nproduct = 'a'".into(), "missing field `product_version`"),
        (format!("{SKY}\nproduct = 'a'"), "`product` is for a source with measure"),
        (format!("{PRODUCT}\ncolumn = '3x3'"), "`column` is for"),
        (format!("{SKY}\n{other}"), "cannot be blended"),
        (PRODUCT.replace("'1'", "3.10"), "in quotes"),
        (PRODUCT.replace("synthetic", "../verdicts"), "letters, digits"),
        (format!("{SKY}\nsatellite_longitude = 140"), "above this site's horizon"),
        (format!("{SKY}\nband = 7"), "1 to 6"),
    ] {
        let text = format!("{}{source}", TERMS.replace("[source]", "[[source]]"));
        let error = TermsFile::parse(&text).and_then(|terms| terms.value_cover()).err().unwrap();
        assert!(format!("{error:#}").contains(cause), "{source}: {error:#}");
    }
}

#[test]
fn a_drafter_cannot_hide_other_terms_in_the_file() {
    type Change = fn(&mut ValuePolicy);
    fn asked(policy: &mut ValuePolicy) -> &mut Measure {
        &mut policy.periods[0].requests[0].measure
    }
    let changes: [(Change, &str); 9] = [
        (|p| p.periods[0].index.weights[0][9] /= 2, "weights are not the ones"),
        (|p| p.periods[0].index.weights[0][9] *= -1, "weights are not the ones"),
        (|p| p.periods[0].index.intercept = 10u128.pow(18), "weights are not the ones"),
        (|p| p.periods[0].index.expected *= 2, "expected sunlight is not the one shown"),
        (|p| p.periods[0].requests[0].cells[0].latitude_microdegrees += 1, "asks for other"),
        (|p| p.periods[0].requests[0].sources = 2, "asks for other"),
        (
            |p| {
                if let Measure::Irradiance { product, .. } = asked(p) {
                    product.version = "2".into()
                }
            },
            "asks for other",
        ),
        (
            |p| {
                if let Measure::Irradiance { utc_offset_seconds, .. } = asked(p) {
                    *utc_offset_seconds = 0;
                }
                p.cover.sources[0].measure = asked(p).clone();
            },
            "own steps and days",
        ),
        (|p| p.class = SizeClass::MIN, "no claim by its measure could pay"),
    ];
    let world = World::default();
    let honest = draft(&world, PRODUCT);
    let shown = world.json("parasol policy check roof.policy")["sources"][0].take();
    assert_eq!(
        json!([shown["measure"], shown["product"], shown["product_version"]]),
        json!(["irradiance", "synthetic", "1"])
    );
    let mut string = strings::Strings::default().find(&honest.string).unwrap();
    let key = ValueSource::key(&mut string, honest.class, 672, 1).unwrap();
    for (change, cause) in changes {
        let mut policy = honest.clone();
        change(&mut policy);
        policy.periods[0].commitment = policy.periods[0].index.commit(&key).unwrap();
        policy.id = policy.terms().unwrap().id(&policy.insurer);
        world.write("changed.policy", policy.to_json().unwrap());
        world.run("parasol policy check changed.policy").failed(1, cause);
    }
}

#[test]
fn a_store_a_file_an_export_and_an_estimate_agree_and_an_audit_names_what_does_not() {
    let world = World::with_imagery();
    draft(&world, SKY);
    let site = "--site 35.123456,-106.654321";
    let values = |from: &str| {
        world.json(&format!("rm -rf answers; {ANSWER} {from} --answers answers"));
        let answer = Answer::load(&world.path("answer.json")).unwrap();
        parasol::claim::attestations(&[answer]).unwrap().remove(0).samples
    };
    world.json(&format!("parasol-provider ingest radiance.csv --store store {site}"));
    assert_eq!(values(&format!("--radiance radiance.csv {site}")), values("--store store"));
    world.json("parasol data add roof.policy answer.json");
    world
        .run(&format!(
            "parasol-provider export --store store {site} --days 2018-12-01..2019-03-02 >own.csv"
        ))
        .succeeded();
    let audit =
        world.json("parasol data audit roof.policy --radiance own.csv")["periods"][0].take();
    let estimate = world.json(&format!(
        "parasol estimate --measure clear-sky-index --radiance own.csv {site},1500 \
         --utc-offset -07:00 --every-minutes 60 --cover 2019-02-01..2019-03-01"
    ));
    crate::assert_near(
        &audit["attested"]["kwh_per_m2"],
        estimate["kwh_per_m2"].as_f64().unwrap(),
        0.001,
    );
    assert_eq!(audit["attested"]["tier"], 1);

    // The provider brightens the scans of one sample.
    let paint =
        "awk -F, -v OFS=, '/^2019-02-14T19:(22|37)/ { $4 *= 1.1 } 1' radiance.csv >painted.csv";
    world.run(paint).succeeded();
    values(&format!("--radiance painted.csv {site}"));
    world.json("parasol data add roof.policy answer.json");
    let audit = world.run("parasol data audit roof.policy --radiance own.csv --json");
    let audit =
        audit.failed(7, "1 of 275 samples differ").failed(7, "at 2019-02-14T19:30:00Z").json();
    let difference = &audit["periods"][0]["sources"][0]["differences"][0];
    assert!(
        audit["kind"] == "differs" && difference["attested"].as_f64() < difference["own"].as_f64()
    );
    world.run("parasol data audit roof.policy --series own.csv").failed(1, "one --radiance file");
}

#[test]
fn no_value_is_signed_until_the_imagery_reaches_the_periods_end_and_four_weeks_before_it() {
    let world = World::with_imagery();
    draft(&world, SKY);
    let ingest = "--store store --site 35.123456,-106.654321";
    world.json(&format!("grep -v -E '^2019-(02-28|0[34])' radiance.csv >early.csv; parasol-provider ingest early.csv {ingest}"));
    world.run(&format!("{ANSWER} --store store")).failed(1, "must ingest more");
    let days = "2019-02-03..2019-03-02".parse().unwrap();
    world.write("late.csv", parasol::demo::synthetic_radiance(SITE, days, |_| 0.0));
    let late = format!("{ANSWER} --radiance late.csv --site 35.123456,-106.654321");
    world.run(&late).failed(1, "must ingest more");
    assert_eq!(world.json(&format!("{late} --complete --answers other"))["answer"], "attestation");
    let no_look_back = late.replace("late.csv", "february.csv");
    let thin =
        format!("grep -v -E '^2019-01-1.T(1|20)' radiance.csv >february.csv; {no_look_back}");
    world.run(&thin).failed(1, "must ingest more");
    world.json(&format!("parasol-provider ingest radiance.csv {ingest}"));
    assert_eq!(world.json(&format!("{ANSWER} --store store"))["gaps"], 0);

    world.write(
        "request.json",
        world.read("request.json").replace("\"version\":1", "\"version\":2"),
    );
    world
        .run(&format!("{ANSWER} --store store"))
        .failed(1, "version 2 of the measure clear-sky-index");
    draft(&world, &format!("{SKY}\nband = 3"));
    world.run(&format!("{ANSWER} --store store --complete")).failed(1, "no imagery");
}
