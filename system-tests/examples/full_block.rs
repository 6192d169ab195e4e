//! Fills six-second blocks with distinct periods that end, and times the fullest one's import on
//! another node. `scripts/bench` runs it with the release node's path and one of [`CASES`].

#![allow(deprecated)]

use codec::{Compact, Decode};
use parasol::chain::{Call, Chain, State};
use parasol::{demo::Process, keys::Key, to_hex};
use parasol_claim::BasisPoints;
use parasol_files::time;
use parasol_policy::{BondTerms, Currency, Funding, Millis, UpTo, DECIMALS, UNIT};
use parasol_system_tests::bulk::{self, key, Book, Deal, PAYOUT, PREMIUM};
use parasol_system_tests::{eventually, World};
use rayon::prelude::*;
use serde_json::{json, Value};
use sp_crypto_hashing::twox_128;

#[derive(Clone, Copy, PartialEq)]
enum Money {
    /// Each insuree pays its own premium.
    Coins,
    /// A sponsor pays the premiums, so that a payout opens the insuree's account.
    Currency,
    /// The same, on a bond.
    Bond,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// Claims in batches, of that statement.
    Claims(u8),
    /// One claim to a transaction.
    SingleClaims,
    /// Settlements in batches, at a step that pays part of the collateral or at none.
    Settlements { pays: bool },
    /// The insurer bears the burden, and is silent.
    Deadline,
}

/// Each case's key for the periods in a block, its mark on the other keys, and more policies than a
/// block holds.
const CASES: [(&str, &str, Money, Way, usize); 9] = [
    ("claims_per_block", "", Money::Coins, Way::Claims(1), 2048),
    ("claims2_per_block", "2", Money::Coins, Way::Claims(2), 2048),
    (
        "currency_claims_per_block",
        "_currency",
        Money::Currency,
        Way::Settlements { pays: true },
        2816,
    ),
    (
        "currency_sunny_per_block",
        "_currency_sunny",
        Money::Currency,
        Way::Settlements { pays: false },
        3328,
    ),
    ("bond_claims_per_block", "_bond", Money::Bond, Way::Settlements { pays: true }, 2304),
    ("bond_sunny_per_block", "_bond_sunny", Money::Bond, Way::Settlements { pays: false }, 3328),
    ("claims_currency_per_block", "_currency_claims", Money::Currency, Way::Claims(2), 2048),
    ("single_claims_per_block", "_single", Money::Currency, Way::SingleClaims, 500),
    ("deadlines_per_block", "_deadlines", Money::Currency, Way::Deadline, 1500),
];

fn in_seconds(seconds: i64) -> Millis {
    1000 * (time::now() + seconds) as Millis
}

/// Admits a currency, mints what the insurer and the sponsor need, and fills any bond.
fn fund(chain: &Chain, money: Money, policies: usize) -> Funding {
    let [alice, bob, issuer] = ["alice", "bob", "ferdie"].map(key);
    let (decimals, plenty) = (DECIMALS as u8, 10 * policies as u128 * PAYOUT);
    let listing = ("EUR", "Play euro", decimals, issuer.account(), 1u128, None::<u128>);
    let admit = chain.state().unwrap().encode(&Call::new("Currencies", "admit", listing)).unwrap();
    chain.submit(&alice, &Call::motion(1, &admit)).unwrap();
    let mint = |to: &Key| Call::assets("mint", 0, &to.account(), Compact(2 * plenty));
    bulk::submit_together(chain, &issuer, [&alice, &bob].map(mint));
    let currency = Some(Currency { id: 0, symbol: UpTo::truncate_from(b"EUR".to_vec()), decimals });
    if money == Money::Bond {
        let terms = BondTerms {
            currency: currency.clone(),
            trustee: key("charlie").account(),
            first_loss: PAYOUT,
            target: plenty,
            note: plenty,
            policy_cap: 10 * PAYOUT,
            investor_share: BasisPoints(8000),
            subscribe_until: in_seconds(3600),
            underwrite_until: in_seconds(2 * 86_400),
            matures_at: in_seconds(3 * 86_400),
        };
        chain.submit(&alice, &Call::bonds("issue", terms)).unwrap();
        chain.submit(&bob, &Call::bonds("subscribe", (0u32, 1u32))).unwrap();
    }
    Funding { currency, bond: (money == Money::Bond).then_some(0) }
}

fn open(chain: &Chain, money: Money, way: Way, policies: usize) -> Vec<Deal> {
    let bob = key("bob");
    let insurees: Vec<Key> = (0..policies).map(|it| bob.for_policy(&it.to_string())).collect();
    if money == Money::Coins {
        let gift = |to: &Key| Call::transfer(&to.account(), Some(2 * UNIT));
        bulk::submit_together(chain, &bob, insurees.iter().map(gift));
    }
    let book = Book {
        weighs_values: way != Way::Claims(1),
        funding: (money != Money::Coins).then(|| fund(chain, money, policies)),
        has_burden: money == Money::Currency,
        sponsor: (money != Money::Coins).then_some(bob),
        // The index is at 50%.
        thresholds: match way {
            Way::Claims(_) | Way::SingleClaims => vec![],
            Way::Settlements { pays: false } => (0..8).map(|step| 4000 - 100 * step).collect(),
            _ => [9000].into_iter().chain((1..8).map(|step| 4000 - 100 * step)).collect(),
        },
    };
    book.open(chain, &insurees, || in_seconds(if way == Way::Deadline { 200 } else { 86_400 }))
}

fn calls(deals: &[Deal], money: Money, way: Way) -> Vec<Call> {
    let claims = || deals.par_iter().map(Deal::claim).collect::<Vec<_>>();
    match way {
        Way::Claims(_) => claims().chunks(parasol::chain::BATCH).map(Call::claims).collect(),
        Way::SingleClaims => claims().chunks(1).map(Call::claims).collect(),
        Way::Settlements { .. } => {
            let all: Vec<_> =
                deals.par_iter().map(|it| (0, it.settlement(money == Money::Bond))).collect();
            let size = Call::leading_settlements(&all, usize::MAX).1;
            all.chunks(size).map(|batch| Call::leading_settlements(batch, size).0).collect()
        }
        Way::Deadline => Vec::new(),
    }
}

/// How many periods have ended, by their premiums.
fn ended(state: &State, money: Money) -> usize {
    let alice = key("alice").account();
    let earned = match money {
        Money::Coins => state.insurer(&alice).unwrap().premiums_earned,
        Money::Currency => state.totals(&alice, 0).unwrap().premiums_earned,
        Money::Bond => state.bond(0).unwrap().premiums,
    };
    (earned / PREMIUM) as usize
}

/// The most periods that ended in one block, and that block.
fn fill_blocks(chain: &Chain, money: Money, way: Way, policies: usize) -> (usize, u64) {
    let (calls, alice) = (calls(&open(chain, money, way, policies), money, way), key("alice"));
    let mut signed = bulk::sign(chain, calls.into_iter().map(|call| (&alice, call)));
    let first = chain.state().unwrap().number();
    // Last nonce first, so that all become ready at one moment.
    signed.reverse();
    bulk::send(chain, &signed);
    let last = eventually("every period has ended", || {
        chain.state().ok().filter(|it| ended(it, money) == policies).map(|it| it.number())
    });
    let by = |block| ended(&chain.state_at(chain.block_hash(block).unwrap()).unwrap(), money);
    let (most, block) = (first + 1..=last).map(|it| (by(it) - by(it - 1), it)).max().unwrap();
    assert!(most < policies, "one block held them all, so it was not full");
    (most, block)
}

/// The weight of all of a block's classes of calls.
fn weight_millis(chain: &Chain, block: u64) -> u64 {
    let key = to_hex([twox_128(b"System"), twox_128(b"BlockWeight")].concat());
    let stored: String =
        chain.rpc("state_getStorage", json!([key, chain.block_hash(block).unwrap()])).unwrap();
    let classes =
        <[(Compact<u64>, Compact<u64>); 3]>::decode(&mut &parasol::from_hex(&stored).unwrap()[..]);
    classes.unwrap().iter().map(|(picoseconds, _)| picoseconds.0).sum::<u64>() / 1_000_000_000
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
    let Some(wanted) = std::env::args().nth(2) else {
        return CASES.iter().for_each(|(name, ..)| println!("{name}"));
    };
    let (name, mark, money, way, policies) =
        *CASES.iter().find(|it| it.0 == wanted).expect("with no case, this lists them");
    let spec = world.run(&format!("'{node}' export-chain-spec --chain dev")).succeeded().stdout;
    let mut spec: Value = serde_json::from_str(&spec).unwrap();
    let genesis = &mut spec["genesis"]["runtimeGenesis"]["patch"];
    genesis["consortium"]["blockMillis"] = json!(6000);
    // A session's first block takes no transactions.
    genesis["consortium"]["sessionBlocks"] = json!(1000);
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
    let (periods, block) = fill_blocks(&chain, money, way, policies);
    let weight = weight_millis(&chain, block);
    eventually("another block is finalised", || {
        (chain.state().unwrap().number() > block).then_some(())
    });
    drop(author);
    let millis = import_millis(&world, &node, block);
    println!(
        "{}",
        json!({ name: periods, format!("block{mark}_weight_ms"): weight, format!("block{mark}_import_ms"): millis })
    );
}
