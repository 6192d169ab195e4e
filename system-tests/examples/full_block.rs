//! Fills six-second blocks with distinct true claims, and times the fullest one's import on another
//! node. `scripts/bench` runs it with the release node's path, and the kind of claim: 1 or 2 for
//! that statement in coins, or `currency` for the second in a currency.

#![allow(deprecated)]

use codec::Compact;
use parasol::{
    chain::{Call, Chain},
    demo::Process,
    keys::Key,
};
use parasol_files::time;
use parasol_policy::{Currency, Funding, UpTo, DECIMALS, UNIT};
use parasol_system_tests::{bulk, eventually, World};
use rayon::prelude::*;
use serde_json::{json, Value};

/// More than one block holds.
const POLICIES: usize = 2560;

fn claims_paid_in(chain: &Chain, block: u64) -> usize {
    let state = chain.state_at(chain.block_hash(block).unwrap()).unwrap();
    state.all_events().unwrap().iter().filter(|(_, event)| event.name == "ClaimPaid").count()
}

/// Admits a currency, and mints what the insurer and the insurees need.
fn fund_in_currency(chain: &Chain, insurees: &[Key]) -> Funding {
    let (alice, issuer, decimals) = (bulk::key("alice"), bulk::key("ferdie"), DECIMALS as u8);
    let listing = ("EUR", "Play euro", decimals, issuer.account(), 1u128, None::<u128>);
    let admit = chain.state().unwrap().encode(&Call::new("Currencies", "admit", listing)).unwrap();
    chain.submit(&alice, &Call::motion(1, &admit)).unwrap();
    let mint =
        |to: &Key, amount: u128| (&issuer, Call::assets("mint", 0, &to.account(), Compact(amount)));
    let premiums = insurees.iter().map(|insuree| mint(insuree, 2 * bulk::PREMIUM));
    bulk::submit(chain, premiums.chain([mint(&alice, 2 * POLICIES as u128 * bulk::PAYOUT)]));
    let currency = Currency { id: 0, symbol: UpTo::truncate_from(b"EUR".to_vec()), decimals };
    Funding { currency: Some(currency), bond: None }
}

/// Sends every batch into the pool, last nonce first, so that all become ready at one moment.
fn fill_blocks(chain: &Chain, kind: &str) -> (usize, u64) {
    let (bob, dave) = (bulk::key("bob"), bulk::key("dave"));
    let insurees: Vec<Key> =
        (0..POLICIES).map(|index| bob.for_policy(&index.to_string())).collect();
    bulk::submit(
        chain,
        insurees.iter().map(|key| (&bob, Call::transfer(&key.account(), Some(2 * UNIT)))),
    );
    let make = if kind == "1" { bulk::Deal::new } else { bulk::Deal::of_values };
    let funding = (kind == "currency").then(|| fund_in_currency(chain, &insurees));
    let tomorrow = || 1000 * (time::now() + 86_400) as u64;
    let deals = bulk::open_with(make, funding.as_ref(), chain, &insurees, tomorrow);
    let claims: Vec<_> = deals.par_iter().map(bulk::Deal::claim).collect();
    let batches = claims.chunks(parasol::watch::BATCH).map(|batch| (&dave, Call::claims(batch)));
    let (mut signed, first) = (bulk::sign(chain, batches), chain.state().unwrap().number());
    signed.reverse();
    bulk::send(chain, &signed);
    let last = eventually("every claim is paid", || {
        let (state, alice) = (chain.state().unwrap(), bulk::key("alice").account());
        let paid = match funding {
            Some(_) => state.totals(&alice, 0).unwrap().claims_paid,
            None => state.insurer(&alice).unwrap().claims_paid,
        };
        (paid == POLICIES as u128 * bulk::PAYOUT).then(|| state.number())
    });
    (first..=last).map(|block| (claims_paid_in(chain, block), block)).max().unwrap()
}

/// The node logs the start of each block's import, so the next start is this one's end.
fn import_millis(world: &World, node: &str, block: u64) -> i64 {
    world
        .run(&format!(
            "'{node}' export-blocks --chain chain.json --base-path author --binary blocks"
        ))
        .succeeded();
    let import = "import-blocks --chain chain.json --base-path importer --binary blocks";
    let log = world.run(&format!("'{node}' {import} --log sync=trace")).succeeded().stderr;
    let started = |block: u64| {
        let line =
            log.lines().find(|line| line.contains(&format!("Block {block} (0x"))).expect(&log);
        line[..23].parse::<jiff::civil::DateTime>().unwrap()
    };
    started(block).duration_until(started(block + 1)).as_millis() as i64
}

fn main() {
    let (world, node) = (World::default(), std::env::args().nth(1).expect("give the node's path"));
    let kind = std::env::args().nth(2).unwrap_or("1".into());
    let mark = match kind.as_str() {
        "1" => "",
        "2" => "2",
        "currency" => "_currency",
        _ => panic!("the kind of claim is 1, 2 or currency"),
    };
    let spec = world.run(&format!("'{node}' export-chain-spec --chain dev")).succeeded().stdout;
    let mut spec: Value = serde_json::from_str(&spec).unwrap();
    let genesis = &mut spec["genesis"]["runtimeGenesis"]["patch"];
    genesis["consortium"]["blockMillis"] = json!(6000);
    // A session's first block takes no transactions.
    genesis["consortium"]["sessionBlocks"] = json!(100);
    genesis["insurance"]["timing"]["outage"] = json!(60_000);
    world.write("chain.json", spec.to_string());

    let command = format!(
        "exec '{node}' --chain chain.json --base-path author --alice --force-authoring --unsafe-force-node-key-generation \
         --rpc-port {} --listen-addr /ip4/127.0.0.1/tcp/0 --no-mdns --no-telemetry --no-prometheus",
        world.node_port
    );
    let (author, chain) = (
        Process::start(&mut world.shell(&command), &world.path("node.log")).unwrap(),
        world.chain(),
    );
    eventually("the node answers", || chain.state().ok().map(drop));
    let (claims, block) = fill_blocks(&chain, &kind);
    eventually("another block is finalised", || {
        (chain.state().unwrap().number() > block).then_some(())
    });
    drop(author);
    let millis = import_millis(&world, &node, block);
    println!(
        "{}",
        json!({ format!("claims{mark}_per_block"): claims, format!("block{mark}_import_ms"): millis })
    );
}
