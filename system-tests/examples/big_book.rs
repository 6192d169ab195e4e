//! A desk with 100,000 open policies: its start, an idle round, its memory, and settling against
//! proving alone. The sunlight is SYNTHETIC.
//! Usage: big_book PARASOL    It prints a line of JSON.
//!
//! The policies that are settled are real. The rest are copies of the first under other ids, written
//! straight into the chain's genesis and the desk's database.

use codec::Encode;
use parasol::demo::{free_port, Process};
use parasol_client::chain::Call;
use parasol_client::{Case, Haste, Patience, Policy, Providers, Settler, Strings, TermsFile};
use parasol_database::{Database, Format};
use parasol_files::time::{self, DateRange};
use parasol_policy::{Period, PeriodTerms, Source, Stage, Tier, UpTo, UNIT};
use parasol_system_tests::bulk::{key, submit_together};
use parasol_system_tests::{eventually, World, SITE};
use rayon::prelude::*;
use serde_json::{json, Value};
use sp_crypto_hashing::{blake2_128, twox_128};
use std::time::{Duration, Instant};

const COPIES: u64 = 100_000;
const SETTLED: usize = 384;
const PROVED_ALONE: usize = 64;
const IDLE_LOOKS: usize = 8;
/// The clock ticks in a second, on Linux.
const TICKS: f64 = 100.0;

const PRODUCTS: &str = "name = 'Bench'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:1'
    limits = { total = 90000000, unaccepted = 900 }\narea = { limit = 900, km = 9 }
    provider = { number = 0, url = 'http://127.0.0.1:1', household_token = 'a-token-for-households' }
    [[product]]\nname = 'Roof'\nrungs = 80
    source = { provider = 0, product = 'synthetic', product_version = '1' }";

/// A development chain whose genesis has the copies.
fn start_chain(world: &mut World) {
    let deadline = 1000 * (time::now() + 400 * time::DAY) as u64;
    let requests = UpTo::truncate_from(vec![[0; 32]]);
    let terms = PeriodTerms {
        commitment: Default::default(),
        requests,
        deadline,
        premium: UNIT,
        subsidy: 0,
    };
    let tier = |step: u16| Tier {
        threshold: parasol_claim::BasisPoints(10_000 - 10 * step),
        payout: UNIT * u128::from(1 + step),
    };
    let policy = parasol_policy::Policy {
        insurer: key("alice").account(),
        insuree: key("bob").account(),
        sponsor: None,
        stage: Stage::Open,
        key: 0,
        class: parasol_claim::SizeClass::NONE,
        sources: UpTo::truncate_from(vec![Source { provider: 0, generation: 0 }]),
        tiers: UpTo::truncate_from((0..8).map(tier).collect()),
        limit: 8 * UNIT,
        periods: UpTo::truncate_from(vec![Period { terms, progress: Default::default() }]),
        is_community: false,
        deposit: 0,
        cancel: None,
    };
    let mut spec: Value = world
        .run("parasol-node export-chain-spec --chain dev --raw")
        .succeeded()
        .stdout
        .parse()
        .unwrap();
    let value = json!(parasol_cover::to_hex(policy.encode()));
    for number in 1..=COPIES {
        let id = hex::decode(format!("{number:064x}")).unwrap();
        let place =
            [&twox_128(b"Insurance")[..], &twox_128(b"Policies"), &blake2_128(&id), &id].concat();
        spec["genesis"]["raw"]["top"][parasol_cover::to_hex(place)] = value.clone();
    }
    world.write("spec.json", spec.to_string());
    world.node = Some(
        Process::node(
            &world.path(""),
            world.node_port,
            &["--chain", world.path("spec.json").to_str().unwrap()],
        )
        .unwrap(),
    );
}

/// Opens the real ones, on a year that reaches the third of eight steps.
fn open_policies(world: &World) -> Vec<Policy> {
    let terms = TermsFile::parse(&format!(
        "insurer = 'alice'\ninsuree = 'bob'\nburden = 'insurer'\ncover = '2018-01-01..2019-01-01'\nbackdated = true
        expected_kwh_per_m2 = 1460\nstrike = '99%'\nexit = '92%'\nsteps = 8\nlimit = 8\npremium = 1\nutc_offset = '-7'
        every_minutes = 240\nclaim_within = '60 days'\nsite = {{ latitude = {}, longitude = {} }}
        source = {{ provider = 0, measure = 'irradiance', product = 'synthetic', product_version = '1' }}",
        SITE[0], SITE[1]
    ))
    .unwrap();
    let (chain, strings) = (world.chain(), Strings::default());
    let draft = |_| parasol_client::draft(&terms, &chain, &strings, None, "", &|| ()).unwrap().0;
    let all: Vec<_> = (0..SETTLED).map(draft).collect();
    std::fs::create_dir(world.path("real")).unwrap();
    all.iter().for_each(|it| {
        it.save(&world.path(&format!("real/{}.policy", hex::encode(it.id())))).unwrap()
    });
    submit_together(&chain, &key("alice"), all.iter().map(|it| Call::offer_of(it).unwrap()));
    submit_together(&chain, &key("bob"), all.iter().map(|it| Call::insurance("accept", it.id())));
    all
}

fn copy_in_database(world: &World, first: &Policy) {
    let place = world.path("desk.sqlite").display().to_string();
    let database =
        Database::open(&place, &Format { name: "parasol-desk", versions: &[""] }).unwrap();
    let (first, id) = (hex::encode(first.id()), "printf('%064x', n)");
    let numbers = format!("WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {COPIES})");
    for (table, key, rest) in [
        (
            "policies",
            "id",
            format!(
                "'open', insuree, premium, collateral, lapses_at, 0, 0, {id} || '.policy', 0, 0"
            ),
        ),
        ("files", "policy", "digest, body".into()),
        ("places", "policy", "latitude + n % 35 * 250000, longitude + n / 35 % 35 * 250000".into()),
        (
            "periods",
            "policy",
            "0, deadline + 30000000000, 1, 1, 1, time + 30000000, time + 30000000".into(),
        ),
    ] {
        let sql = format!("{numbers} INSERT INTO {table} SELECT {id}, {rest} FROM numbers, {table} WHERE {key} = '{first}'");
        assert_eq!(database.write(|tx| tx.run(&sql, &[])).unwrap(), COPIES);
    }
    database.forget().unwrap();
}

/// The periods that this machine proves in a second on all its cores, with their answers at hand.
fn proving_alone(world: &World, all: &[Policy]) -> f64 {
    world.write("token", parasol_system_tests::TOKEN);
    let urls = vec![format!("http://127.0.0.1:{}", world.provider_port)];
    let providers = Providers {
        urls,
        token_file: Some(world.path("token")),
        provider_timeout: 60,
        ..Default::default()
    };
    let (chain, strings) = (world.chain(), Strings::default());
    let state = chain.state().unwrap();
    let prepare = |(at, policy): (usize, &Policy)| {
        let mut case = Case::as_if_at(&world.path(&format!("alone-{at}")), policy.clone());
        case.read_signers(&state).unwrap();
        let (tally, record) =
            (case.poll(0, &providers, &strings, Patience::ForAll), state.record(&policy.id()));
        let settler = Settler { is_insurer: false, haste: Haste::None };
        (
            parasol_cover::settle::closing(&record.unwrap().unwrap(), 0, &tally, settler).unwrap(),
            tally,
        )
    };
    let ready: Vec<_> = all[..PROVED_ALONE].iter().enumerate().map(prepare).collect();
    let started = Instant::now();
    ready.par_iter().zip(all).for_each(|((closing, tally), policy)| {
        drop(policy.settlement((0, *closing), tally, &strings, &|| ()).unwrap())
    });
    PROVED_ALONE as f64 / started.elapsed().as_secs_f64()
}

fn proc_field(process: &Process, file: &str, pick: impl Fn(&str) -> Option<f64>) -> f64 {
    pick(&std::fs::read_to_string(format!("/proc/{}/{file}", process.id())).unwrap()).unwrap()
}

fn cpu_seconds(process: &Process) -> f64 {
    let ticks =
        |stat: &str| stat.split(' ').skip(13).take(2).map(|it| it.parse::<f64>().ok()).sum();
    proc_field(process, "stat", ticks) / TICKS
}

fn peak_mb(process: &Process) -> f64 {
    let kib = |status: &str| status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok();
    proc_field(process, "status", kib) * 1.024e-3
}

fn main() {
    let (parasol, mut world) =
        (std::env::args().nth(1).expect("give the path of parasol"), World::default());
    let days = "2017-10-01..2019-03-01".parse::<DateRange>().unwrap();
    let rows: String = days
        .days()
        .map(|day| format!("{day},{}\n", 3.84 + f64::from(day.day() % 3) / 50.0))
        .collect();
    world.write("days.csv", format!("# SYNTHETIC\ndate,ghi (kWh/m2)\n{rows}"));
    world.write("products.toml", PRODUCTS);
    start_chain(&mut world);
    let product = format!(
        "--site {},{} --store store --product synthetic --product-version 1",
        SITE[0], SITE[1]
    );
    world
        .run(&format!(
            "parasol-provider ingest days.csv {product}; parasol proxy add ferdie --dev alice"
        ))
        .succeeded();
    let provider = world.serve(world.provider_port, "", "--dev --store store --rate 1000000");
    let (all, desk_command) = (open_policies(&world), format!("{parasol} desk products.toml"));
    world.json(&format!("{desk_command} --import real"));
    copy_in_database(&world, &all[0]);
    let proved = proving_alone(&world, &all);

    let (port, started) = (free_port().unwrap(), Instant::now());
    let desk =
        world.spawn("desk", &format!("exec {desk_command} --dev ferdie --listen 127.0.0.1:{port}"));
    let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
    let get = |route: &str| {
        agent
            .get(format!("http://127.0.0.1:{port}/{route}"))
            .call()
            .ok()?
            .body_mut()
            .read_to_string()
            .ok()
    };
    let metric = |name: &str| {
        get("metrics")?
            .lines()
            .find_map(|it| it.strip_prefix(&format!("parasol_desk_{name} "))?.parse::<f64>().ok())
    };
    while get("health").is_none() {
        assert!(desk.status().unwrap().is_none(), "{}", world.read("desk.log"));
        std::thread::sleep(Duration::from_millis(10));
    }
    let start = started.elapsed().as_secs_f64();
    let look = |_| (std::thread::sleep(Duration::from_secs(5)), metric("look_seconds").unwrap()).1;
    let (slowest, idle_mb) = ((0..IDLE_LOOKS).map(look).fold(0.0, f64::max), peak_mb(&desk));
    let open = metric("open_periods").unwrap();
    assert_eq!((open, metric("missing_files")), ((COPIES + SETTLED as u64) as f64, Some(0.0)));

    let each_cpu = || [&desk, &provider, world.node.as_ref().unwrap()].map(cpu_seconds);
    let (before, started) = (each_cpu(), Instant::now());
    assert_eq!(world.json(&format!("{desk_command} --settle-now"))["due"], SETTLED);
    let (chain, ids): (_, Vec<_>) = (world.chain(), all.iter().map(Policy::id).collect());
    eventually("all are settled", || {
        world.read("desk.log").matches(" at step ").nth(SETTLED - 1).map(drop)
    });
    let (seconds, after) = (started.elapsed().as_secs_f64(), each_cpu());
    assert!(chain.state().unwrap().statuses(&ids).unwrap().iter().all(|it| it.word() == "ended"));
    let cores = std::thread::available_parallelism().unwrap().get() as f64;
    let [desks, providers, nodes] = [0, 1, 2].map(|at| (after[at] - before[at]) / seconds / cores);
    println!(
        "{}",
        json!({
            "book_policies": open, "book_start_s": start, "book_idle_round_s": slowest, "book_idle_mb": idle_mb,
            "book_settled_per_s": SETTLED as f64 / seconds, "book_proved_alone_per_s": proved,
            "book_share_of_cores": { "desk": desks, "provider": providers, "node": nodes },
            "book_settling_mb": peak_mb(&desk), "book_settle_failures": metric("settle_failures_total"),
        })
    );
}
