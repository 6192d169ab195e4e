//! Settling by every rule, through the command and `watch`. The sunlight is SYNTHETIC.

use parasol::chain::Call;
use parasol::demo::{free_port, Process};
use parasol_claim::BasisPoints;
use parasol_files::time::{self, DateRange};
use parasol_policy::{BondTerms, UNIT};
use parasol_system_tests::{bulk::key, eventually, World, TOKEN};
use serde_json::{json, Value};

const OF_PRODUCT: &str = "--site 35.123456,-106.654321 --product synthetic --product-version 1";
/// Four months of 2019 that each expect 100 kWh/m², and pay 100, 200 or 300 below 90, 80 or 70.
const TERMS: &str = "insurer = 'alice'\ninsuree = 'bob'\nburden = 'insurer'\npremium = 40
cover = '2019-02-01..2019-06-01'\nperiods = 'monthly'\nexpected_kwh_per_m2 = [100, 100, 100, 100]
strike = '90%'\nexit = '70%'\nsteps = 3\nlimit = 300\nbackdated = true\nutc_offset = '-07:00'
every_minutes = 240\nsite = { latitude = 35.123456, longitude = -106.654321 }
source = { provider = 0, measure = 'irradiance', product = 'synthetic', product_version = 1 }";

/// Gives a store the kWh/m² of February to May. It has no rows for a month of 0.
pub fn ingest(world: &World, store: &str, months: [u8; 4]) {
    let row = |day: jiff::civil::Date| {
        let month = f64::from(months[day.month() as usize - 2]);
        (month > 0.0).then(|| format!("{day},{:.4}\n", month / f64::from(day.days_in_month())))
    };
    let rows: String =
        "2019-02-01..2019-06-01".parse::<DateRange>().unwrap().days().filter_map(row).collect();
    world.write("days.csv", format!("# SYNTHETIC\ndate,ghi (kWh/m2)\n{rows}"));
    world.json(&format!("parasol-provider ingest days.csv --store {store} {OF_PRODUCT}"));
}

pub fn declare_complete(world: &World, store: &str) {
    world.json(&format!(
        "parasol-provider complete --days 2019-01-31..2019-06-02 --store {store} {OF_PRODUCT}"
    ));
}

/// Writes `NAME.toml`, with `changes` in the place of the lines that have their keys, and gives the
/// command that drafts it.
pub fn drafting(world: &World, name: &str, changes: &str) -> String {
    let key = |line: &str| line.split(' ').next().unwrap().to_owned();
    let kept = TERMS.lines().filter(|line| !changes.lines().any(|it| key(it) == key(line)));
    let lines: Vec<_> = changes.lines().filter(|it| it.contains('=')).chain(kept).collect();
    world.write(&format!("{name}.toml"), lines.join("\n"));
    format!("rm -f {name}.policy; parasol policy draft {name}.toml --out {name}.policy")
}

/// A script that drafts, offers and accepts.
pub fn opening(world: &World, name: &str, changes: &str, flags: &str) -> String {
    format!(
        "{}\nparasol policy offer {name}.policy --dev alice {flags}
         parasol policy accept {name}.policy --dev bob {flags}",
        drafting(world, name, changes)
    )
}

fn running(months: [u8; 4]) -> World {
    let mut world = World::default();
    ingest(&world, "store", months);
    declare_complete(&world, "store");
    world.start_provider(&[]);
    world.start_node();
    world
}

/// Each period's status and payout.
pub fn periods(world: &World, name: &str) -> Vec<String> {
    let shown = world.json(&format!("parasol policy show {name}.policy"));
    let words =
        |it: &Value| format!("{} {}", it["status"].as_str().unwrap(), it["paid"].as_str().unwrap());
    shown["periods"].as_array().unwrap().iter().map(words).collect()
}

fn events(world: &World, command: &str) -> Vec<String> {
    let stdout = world.run(&format!("{command} --once --json")).succeeded().stdout;
    let words = |it: Value| format!("{} {}", it["event"].as_str().unwrap(), it["period"]);
    stdout.lines().map(|line| words(line.parse().unwrap())).collect()
}

fn held(world: &World, name: &str) -> u128 {
    world.chain().state().unwrap().balance(&key(name).account()).unwrap().held
}

#[test]
fn anyone_settles_with_both_proofs_an_insurers_watcher_with_one_and_silence_pays_in_full() {
    let world = running([85, 110, 0, 75]);
    world.run(&opening(&world, "roof", "", "")).succeeded();
    let sentence = "on the insurer: a period that is not settled by its deadline pays its top step";
    for command in ["check", "show --public"] {
        let said = world.run(&format!("parasol policy {command} roof.policy")).succeeded();
        assert!(said.stdout.contains(sentence), "{said:?}");
    }
    let settle = "parasol claim settle roof.policy --period 1 --dev charlie";
    let settled = world.json(settle);
    assert_eq!(json!([settled["paid"], settled["settled"][0]["step"]]), json!(["100", 1]));
    assert_eq!(world.json(settle)["paid"], "0");

    // The household's watcher ends no period that has data, and its notes hold up no other.
    assert_eq!(events(&world, "parasol watch . --dev bob"), ["no_claim 2", "voided 3", "paid 4"]);
    assert!(held(&world, "alice") > 400 * UNIT);
    assert_eq!(
        events(&world, "parasol watch . --dev alice"),
        ["no_claim 2", "settled 2", "settled 4"]
    );
    assert_eq!(periods(&world, "roof"), ["paid 100", "settled 0", "voided 0", "paid 200"]);
    assert_eq!([held(&world, "alice"), held(&world, "bob")], [0, 0]);
    world.json("parasol report roof.policy --out roof.html");
    let page = world.read("roof.html");
    assert!(
        page.contains("burden of proof is on the insurer")
            && page.contains("Settled, nothing owed")
    );

    // The shortest offer that this machine can accept in time.
    let is_opened = |round: u32| {
        let brief =
            format!("overall_limit = 700\noffer_valid = '{}s'\nclaim_within = '1s'", 20 << round);
        world.run(&opening(&world, "barn", &brief, "--allow cannot-settle")).code == Some(0)
    };
    assert!((0..6).any(is_opened));
    eventually("the deadline passes", || (held(&world, "alice") == 0).then_some(()));
    assert_eq!(periods(&world, "barn"), ["expired 300", "expired 300", "expired 100", "expired 0"]);
    assert_eq!(events(&world, "parasol watch . --dev alice")[0], "defaulted 1");
}

#[test]
fn a_bond_needs_the_floor_and_a_quorum_waits_for_a_silent_provider_unless_the_insurer_concedes() {
    let world = running([85, 110, 0, 75]);
    let (chain, in_days) =
        (world.chain(), |days: i64| 1000 * (time::now() + days * time::DAY) as u64);
    let terms = BondTerms {
        currency: None,
        trustee: key("charlie").account(),
        first_loss: 100 * UNIT,
        target: 2000 * UNIT,
        note: 2000 * UNIT,
        policy_cap: 2000 * UNIT,
        investor_share: BasisPoints(8000),
        subscribe_until: in_days(1),
        underwrite_until: in_days(10),
        matures_at: in_days(100),
    };
    chain.submit(&key("alice"), &Call::bonds("issue", terms)).unwrap();
    chain.submit(&key("dave"), &Call::bonds("subscribe", (0u32, 1u32))).unwrap();
    world
        .run(&drafting(&world, "bonded", "bond = 0"))
        .failed(1, "investors would pay for its silence");
    world
        .run(&format!(
            "{}\nparasol policy offer bonded.policy --dev alice
         parasol bond countersign bonded.policy --dev charlie --allow known-weather
         parasol policy accept bonded.policy --dev bob",
            drafting(&world, "bonded", "bond = 0\nburden")
        ))
        .succeeded();
    assert_eq!(world.json("parasol claim settle bonded.policy --dev alice")["paid"], "300");
    assert_eq!(periods(&world, "bonded"), ["paid 100", "settled 0", "voided 0", "paid 200"]);
    assert_eq!(chain.state().unwrap().bond(0).unwrap().exposure, 0);

    let start = |name: &str, months| -> (Process, u16) {
        ingest(&world, name, months);
        declare_complete(&world, name);
        world.run(&format!("parasol council propose register-provider {name} $(parasol-provider key new {name}.key) --dev alice")).succeeded();
        let port = free_port().unwrap();
        (world.serve(port, "", &format!("--store {name} --key {name}.key")), port)
    };
    let [(_first, one), (second, two)] =
        [start("first", [75, 60, 110, 60]), start("second", [110, 110, 60, 60])];
    world.write("tokens", format!("0={TOKEN}\n1={TOKEN}\n2={TOKEN}"));
    let all = format!(
        "--provider 0=http://127.0.0.1:{},1=http://127.0.0.1:{one},2=http://127.0.0.1:{two} --token-file tokens",
        world.provider_port
    );
    let source = |at| {
        format!("{{ provider = {at}, measure = 'irradiance', product = 'synthetic', product_version = 1 }}")
    };
    let quorum = format!("quorum = 2\nsource = [{}]", [0, 1, 2].map(source).join(", "));
    world.run(&opening(&world, "roof", &quorum, &all)).succeeded();
    let settle = |period, more: &str| {
        format!("parasol claim settle roof.policy --period {period} {all} {more}")
    };
    let step = |period, more| world.json(&settle(period, more))["settled"][0]["step"].clone();

    // One provider has no data for April, and one says that it was not dull.
    assert_eq!(step(3, "--dev dave"), 0);
    drop(second);
    // February is at step 1 or 2, so a stranger can only claim the first.
    let claimed = world.json(&settle(1, "--dev dave --concede"));
    assert_eq!(json!([claimed["paid"], claimed["settled"]]), json!(["100", null]));
    world.run(&settle(1, "--dev alice")).failed(1, "provider 2 gave no answer");
    assert_eq!(step(1, "--dev alice --concede"), 2);
    // Once the silent one is revoked, the other two decide.
    world.json("parasol council propose revoke-provider 2 --dev alice");
    let told = events(&world, &format!("parasol watch . --settle --dev dave {all}"));
    assert!(told.ends_with(&["paid 4".into(), "settled 2".into(), "settled 4".into()]), "{told:?}");
    assert_eq!(periods(&world, "roof"), ["paid 200", "settled 0", "settled 0", "paid 200"]);
}
