//! The keys that a party relies on: the chain's verifying key, and the provider's.

use parasol::chain::Call;
use parasol::demo::{free_port, Process};
use parasol::draft::{ChainFacts, Plan};
use parasol::terms::TermsFile;
use parasol_files::{document::Document, strings::Strings, time};
use parasol_system_tests::{bulk::key, eventually, relabelled, World};

const TERMS: &str = "insurer = 'alice'\ninsuree = 'bob'\ncover = '2019-02-01..2019-02-08'
    backdated = true\nutc_offset = '-07:00'\nevery_minutes = 60\nexpected_kwh_per_m2 = 30
    threshold = '90%'\nsum_insured = 1000\npremium = 50
    site = { latitude = 35.123456, longitude = -106.654321, elevation_m = 1500 }
    source = { provider = 0, measure = 'clear-sky-index' }";

/// Proposes a key as any wallet could, with that threshold.
fn propose_key(world: &World, hex: &str, threshold: u32) {
    let (chain, bytes) = (world.chain(), parasol::from_hex(hex).unwrap());
    let call = chain.state().unwrap().encode(&Call::insurance("activate_key", bytes)).unwrap();
    let [threshold, length] =
        [threshold, 9999].map(|number| codec::Encode::encode(&codec::Compact(number)));
    let motion = Call::encoded("Council", "propose", [threshold, call, length].concat());
    assert!(chain.submit(&key("alice"), &motion).unwrap().refusals.is_empty());
}

/// Drafts `roof.policy` as a client that checks no key would.
fn draft_blindly(world: &World) -> Call {
    let (chain, terms) = (world.chain(), TermsFile::parse(TERMS).unwrap());
    let (key, mut key_info) = chain.state().unwrap().active_key().unwrap();
    // So that the development accounts may be parties.
    key_info.forgeable = true;
    let genesis = chain.genesis().unwrap();
    let facts = ChainFacts { genesis, key, key_info, grid: 1000, derived_account_exists: false };
    let plan = Plan::new(&terms, || terms.value_cover(), None, "", time::now()).unwrap();
    let strings = Strings { paths: vec![world.path("real.string")] };
    let policy = plan.draft(&facts, &strings, &|| ()).unwrap().policy;
    world.write("roof.policy", policy.to_json().unwrap());
    Call::insurance("offer", policy.terms().unwrap())
}

#[test]
fn a_key_under_another_strings_id_is_refused_at_every_step() {
    let mut world = World::default();
    world.start_node();
    let ceremony = |name: &str| {
        world.json(&format!("parasol setup new --samples 256 --name North --out {name}.string"));
        world.json(&format!("parasol setup verify {name}.string --key-out {name}.hex"))
    };
    let (real, _) = (ceremony("real"), ceremony("own"));
    let forged = relabelled(&world.read("own.hex"), &world.read("real.hex"));
    let hash = parasol::to_hex(parasol_sonic::digest(&parasol::from_hex(&forged).unwrap()));
    world.write("forged.hex", &forged);
    world.write("terms.toml", TERMS);
    let refused = |command: &str| {
        let outcome = world.run(&format!("parasol {command} --string real.string"));
        outcome.failed(1, "do not trust this verifying key").failed(1, &hash);
    };
    refused("council propose activate-key forged.hex --dev alice");

    world.json("parasol council propose activate-key real.hex --dev alice");
    assert_eq!(world.json("parasol chain show")["verifying_key"]["key_hash"], real["key_hash"]);
    draft_blindly(&world);
    let check = "parasol policy check roof.policy --string real.string";
    assert_eq!(world.json(check)["key_checked"], true);
    let no_node = format!("{check} --node ws://127.0.0.1:{}", free_port().unwrap());
    assert_eq!(world.json(&no_node)["key_checked"], false);

    propose_key(&world, &forged, 1);
    assert!(world.run("parasol chain show").stdout.contains(&hash));
    let offer = draft_blindly(&world);
    refused("policy draft terms.toml --out other.policy");
    refused("policy check roof.policy");
    refused("policy offer roof.policy --dev alice");
    world.chain().submit(&key("alice"), &offer).unwrap();
    refused("policy accept roof.policy --dev bob");

    world.json("parasol council propose add-member bob --dev alice");
    propose_key(&world, &forged, 2);
    assert!(world.run("parasol council list").stdout.contains(&hash));
    refused("council vote 0 --dev bob");
    world.json("parasol council vote 0 --no --dev bob");
}

#[test]
fn an_unregistered_key_gets_no_site_and_its_answer_replaces_none() {
    let world = World::running();
    world.open("roof", "");
    let port = free_port().unwrap();
    world.json("parasol-provider key new stranger.key");
    let serve = "exec parasol-provider serve --store store --key stranger.key --listen 127.0.0.1";
    let log = world.path("stranger.log");
    let _stranger = Process::start(&mut world.shell(&format!("{serve}:{port}")), &log).unwrap();
    eventually("it listens", || world.read("stranger.log").contains("Listening").then_some(()));
    for command in [
        "data fetch roof.policy",
        "data audit roof.policy --radiance radiance.csv",
        "claim prove roof.policy --out claim.json",
        "claim submit roof.policy --dev bob",
        "report roof.policy --out page.html",
    ] {
        let outcome = world.run(&format!("parasol {command} --provider http://127.0.0.1:{port}"));
        assert!(outcome.stderr.contains("is not provider 0's key"), "{command}: {outcome:#?}");
    }
    assert!(!world.read("stranger.log").contains("/v1/answer"));

    world.json("parasol data fetch roof.policy");
    let kept = || world.run("cat roof.policy.data/*").stdout;
    let genuine = kept();
    world.json("parasol data request roof.policy --out request.json");
    world.json(
        "grep -v ^2019-02 radiance.csv >part.csv; parasol-provider answer request.json --complete \
         --key stranger.key --radiance part.csv --site 35.123456,-106.654321 --out notice.json",
    );
    world.run("parasol data add roof.policy notice.json").failed(1, "is not provider 0's key");
    world.json("parasol data fetch roof.policy --refresh");
    assert_eq!(kept(), genuine);
    assert_eq!(world.json("parasol claim submit roof.policy --dev bob")["paid"], "1000");

    // The policy has ended, so the chain no longer says which keys served it.
    let next = world.json("parasol-provider key show stranger.key")["key"].take();
    world.json(&format!("parasol council propose rotate-provider 0 {next} --dev alice"));
    world.json("parasol data fetch roof.policy");
    world.run("parasol data fetch roof.policy --refresh").failed(1, "no longer provider 0's key");
}
