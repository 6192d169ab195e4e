//! More work than one block can hold.

use codec::{Compact, Decode};
use parasol::chain::{Call, Chain};
use parasol_files::time;
use parasol_system_tests::bulk::{self, key, Deal, PAYOUT, PREMIUM};
use parasol_system_tests::{dwindles, eventually, World};
use serde_json::json;
use sp_crypto_hashing::twox_128;
use std::time::Duration;

/// Two seconds on a processor that takes 1.3 times the weights.
const MAX_BLOCK_WEIGHT: u64 = 2_000_000_000_000 * 10 / 13;

/// The development chain's session. Its first block is booked as full, whatever it does.
const SESSION_BLOCKS: u64 = 10;

/// The weight of each finalised block after `first` that does not start a session.
fn weights(chain: &Chain, first: u64) -> Vec<u64> {
    let key = parasol::to_hex([twox_128(b"System"), twox_128(b"BlockWeight")].concat());
    let weight = |number| {
        let stored: String =
            chain.rpc("state_getStorage", json!([key, chain.block_hash(number).unwrap()])).unwrap();
        <[[Compact<u64>; 2]; 3]>::decode(&mut &parasol::from_hex(&stored).unwrap()[..])
            .unwrap()
            .iter()
            .map(|class| class[0].0)
            .sum()
    };
    (first + 1..=chain.state().unwrap().number())
        .filter(|n| n % SESSION_BLOCKS != 0)
        .map(weight)
        .collect()
}

fn tomorrow() -> u64 {
    1000 * (time::now() + time::DAY) as u64
}

fn honest_claim_is_paid(chain: &Chain, deal: &Deal) {
    let receipt = chain.submit(&key("dave"), &Call::claims(&[deal.claim()])).unwrap();
    assert_eq!(
        (receipt.payments().collect::<Vec<_>>(), receipt.fee()),
        (vec![(deal.id, 0, 0, PAYOUT)], 0)
    );
}

/// Opens 2,000 policies that expire in `seconds`, and one that does not. `None` if that took longer.
fn crowded(seconds: i64) -> Option<(World, Deal, i64)> {
    let mut world = World::default();
    world.start_node();
    let (chain, mut deadline) = (world.chain(), 0);
    let mut honest = bulk::open(&chain, &[key("charlie")], tomorrow);
    let insurees: Vec<_> =
        ["bob", "dave", "eve", "ferdie"].map(key).into_iter().cycle().take(2000).collect();
    bulk::open(&chain, &insurees, || {
        deadline = time::now() + seconds;
        1000 * deadline as u64
    });
    (time::now() < deadline).then(|| (world, honest.remove(0), deadline))
}

#[test]
fn two_thousand_policies_expiring_at_once_are_spread_over_blocks_and_a_claim_still_lands() {
    let allowances = std::iter::successors(Some(150), |seconds| Some(2 * seconds));
    let (world, honest, deadline) = allowances.filter_map(crowded).next().unwrap();
    let chain = world.chain();
    let earned =
        || chain.state().unwrap().insurer(&key("alice").account()).unwrap().premiums_earned;
    std::thread::sleep(Duration::from_secs((deadline - time::now()).max(0) as u64));
    let first = chain.state().unwrap().number();
    eventually("they begin to expire", || (earned() > 0).then_some(()));
    honest_claim_is_paid(&chain, &honest);
    dwindles("all have expired", || chain.state().unwrap().policies(|_| true).unwrap().len());
    assert_eq!(earned(), 2001 * PREMIUM);
    let weights = weights(&chain, first);
    assert!(
        weights.iter().all(|weight| *weight <= MAX_BLOCK_WEIGHT)
            && weights.iter().filter(|weight| **weight > MAX_BLOCK_WEIGHT / 8).count() > 1,
        "{weights:?}"
    );
}

#[test]
fn a_flood_of_invalid_claims_pays_its_fees_and_an_honest_claim_lands() {
    let mut world = World::default();
    world.start_node();
    let (chain, flooder) = (world.chain(), key("eve"));
    let deals = bulk::open(&chain, &[key("bob"), key("charlie")], tomorrow);
    // Well formed and well signed, so that each costs a whole pairing check.
    let invalid = parasol_policy::Claim { proof: deals[1].claim().proof, ..deals[0].claim() };
    let calls = (0..300).map(|index| {
        (&flooder, Call::claims(&vec![invalid.clone(); if index % 10 == 0 { 64 } else { 1 }]))
    });
    let (first, funds) = (chain.state().unwrap().number(), world.total("eve"));
    bulk::send(&chain, &bulk::sign(&chain, calls));
    honest_claim_is_paid(&chain, &deals[1]);
    eventually("the flood has passed", || {
        (chain.state().unwrap().balance(&flooder.account()).unwrap().nonce == 300).then_some(())
    });
    let (fees, weights) = (funds - world.total("eve"), weights(&chain, first));
    assert!(fees > parasol_policy::UNIT, "{fees}");
    assert!(weights.iter().all(|weight| *weight <= MAX_BLOCK_WEIGHT), "{weights:?}");
    honest_claim_is_paid(&chain, &deals[0]);
}
