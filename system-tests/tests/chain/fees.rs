//! Fees that an account cannot advance, tips, and nonces.

use parasol_policy::UNIT;
use parasol_system_tests::bulk::{self, key};
use parasol_system_tests::{amount, eventually, World};
use serde_json::json;

#[test]
fn a_batch_that_costs_too_much_is_split_and_an_empty_account_has_the_other_submit() {
    let world = World::running();
    let nonce = |account| world.chain().state().unwrap().balance(&account).unwrap().nonce;
    let daily = format!(
        "insuree\ncover = '2019-02-01..2019-02-21'\nperiods = 'daily'\nexpected_kwh_per_m2 = {:?}",
        [5; 20]
    );
    let leave = |name: &str, spare: u128| {
        let free = amount(&world.json(&format!("parasol account show --policy {name}"))["free"]);
        let rest = parasol_files::coins::Coins(free - spare);
        world.json(&format!("parasol account send eve '{rest}' --policy {name} --dev bob"));
    };
    // Enough for a few claims, and not for twenty.
    world.open("days", &daily);
    leave("days.policy", UNIT / 8);
    let before = nonce(key("bob").account());
    assert_eq!(world.json("parasol claim submit days.policy --dev bob")["paid"], "20000");
    assert_eq!(nonce(key("bob").account()), before, "the owner's account stays out of view");

    world.open("roof", "insuree");
    leave("roof.policy", UNIT / 200);
    let claimed = world.run("parasol claim submit roof.policy --dev bob --json").succeeded();
    assert!(claimed.json()["paid"] == "1000" && claimed.stderr.contains("in public view"));

    // The other way round: the watcher's own account is empty.
    world.open("shed", "insuree");
    world.json("parasol account send eve --all --dev bob");
    let log = world.run("parasol watch . --once --dev bob").stdout;
    assert!(log.contains("paid: "), "{log}");
}

#[test]
fn sending_all_cannot_be_replayed_once_the_account_is_funded_again() {
    let mut world = World::default();
    world.start_node();
    let (chain, sent) = (world.chain(), world.json("parasol account send eve --all --dev bob"));
    let block = chain.block_hash(sent["block"].as_u64().unwrap()).unwrap();
    let transfer = chain.extrinsics(block).unwrap().pop().unwrap();
    world.json("parasol account send bob 5 --dev alice");
    let arguments = json!([
        "TaggedTransactionQueue_validate_transaction",
        parasol::to_hex([&[2][..], &transfer, &block.0].concat())
    ]);
    // Err(Invalid(Stale)), asked of the runtime since a node also remembers what it has seen.
    assert_eq!(chain.rpc::<String>("state_call", arguments).unwrap(), "0x010003");
    assert_eq!(world.total("bob"), 5 * UNIT + UNIT / 1000);
}

#[test]
fn a_higher_tip_replaces_the_waiting_transaction_and_only_one_lands() {
    let mut world = World::default();
    // It makes no blocks, so the transaction waits.
    world.start_node_as("--chain dev");
    let (before, send) = (world.total("ferdie"), "parasol account send ferdie 1 --dev bob");
    let waiting = |more: &str| {
        world.run(&format!("{send} --timeout 5 {more}")).failed(5, "outcome is unknown");
        world.chain().rpc::<Vec<String>>("author_pendingExtrinsics", json!([])).unwrap()
    };
    let (plain, tipped) = (waiting(""), waiting("--tip 2"));
    assert!(plain.len() == 1 && tipped.len() == 1 && plain != tipped, "{plain:?} {tipped:?}");

    world.start_node_as("--dev");
    bulk::send(&world.chain(), &[parasol::from_hex(&tipped[0]).unwrap()]);
    let landed = world.json(send);
    assert!(landed["resumed"] == true && amount(&landed["fee"]) > 2 * UNIT, "{landed}");
    assert_eq!(world.total("ferdie"), before + UNIT);
}

#[test]
fn a_recorded_claim_whose_fee_cannot_be_advanced_is_not_waited_out() {
    let mut world = World::running();
    let policy = world.open("roof", "insuree");
    let derived = policy.insuree_key(&key("bob")).unwrap();
    let drain = parasol::chain::Call::transfer(&key("eve").account(), None);
    world.start_node_as("--chain dev");
    // The claim takes the nonce after a transfer that empties its account.
    let drain = bulk::sign(&world.chain(), [(&derived, drain)]);
    bulk::send(&world.chain(), &drain);
    let claim = "parasol claim submit roof.policy --dev bob";
    world.run(&format!("{claim} --timeout 5")).failed(5, "outcome is unknown");

    world.start_node_as("--dev");
    bulk::send(&world.chain(), &drain);
    let free = || world.chain().state().unwrap().balance(&policy.insuree).unwrap().free;
    eventually("the account is empty", || (free() < UNIT / 100).then_some(()));
    assert_eq!(world.json(claim)["paid"], "1000");
}
