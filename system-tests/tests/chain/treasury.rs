//! A two-of-three multisig insurer, and its desk.

use parasol_policy::UNIT;
use parasol_system_tests::{amount, World};

#[test]
fn a_multisig_insurer_offers_through_a_desk_that_cannot_move_its_money() {
    let world = World::running();
    let made = world.json("parasol multisig new firm.multisig --threshold 2 dave charlie eve");
    let firm = made["account"].as_str().unwrap();
    let as_firm = |who: &str, command: &str| {
        format!("parasol {command} --multisig firm.multisig --dev {who}")
    };
    let as_desk = |command: &str| format!("parasol {command} --proxy-for {firm} --dev ferdie");
    let waiting = || world.json("parasol multisig show firm.multisig")["calls"].clone();
    world.json(&format!("parasol account send {firm} 5000 --dev alice"));
    world.json(&format!("parasol council propose admit-insurer {firm} --dev alice"));
    world.draft("roof", &format!("insurer = '{firm}'"));
    world.run(&as_desk("policy offer roof.policy")).failed(6, "NotProxy");

    world.run(&as_firm("bob", "proxy add ferdie")).failed(1, "is no signatory");
    let proposed = world.json(&as_firm("charlie", "proxy add ferdie --propose"));
    assert_eq!(proposed["executed"], false);
    assert_eq!(
        world.json(&as_firm("charlie", "proxy add ferdie --propose")),
        proposed,
        "one key counts once"
    );
    assert!(waiting()[0]["call"].as_str().unwrap().starts_with("Proxy.add_proxy"));
    let hash = proposed["call_hash"].as_str().unwrap();
    let approve = format!("parasol multisig approve firm.multisig {hash} --dev eve");
    world.run(&format!("{approve} --call 0x0000")).failed(1, "does not have that hash");
    assert_eq!(world.json(&approve)["executed"], true);
    world.run(&as_firm("dave", "proxy add ferdie")).failed(1, "no such call waits");
    assert_eq!(world.json(&format!("parasol proxy list {firm}"))["proxies"][0]["kind"], "desk");

    assert_eq!(world.json(&as_desk("policy offer roof.policy"))["status"], "offered");
    world.run(&as_desk("account send ferdie 100")).failed(6, "a desk only offers and withdraws");
    world.json("parasol policy accept roof.policy --dev bob");
    assert_eq!(world.json("parasol claim submit roof.policy --dev bob")["paid"], "1000");
    assert_eq!(world.total(firm), 4050 * UNIT);

    // The same command approves, and a call that fails says why.
    world.json(&as_firm("dave", "account send bob 9000 --propose"));
    world.run(&as_firm("eve", "account send bob 9000")).failed(6, "FundsUnavailable");
    let hash = world.json(&as_firm("dave", "account send bob 50 --propose"))["call_hash"].clone();
    let bob = parasol::keys::parse_account("bob").unwrap();
    let words = format!("Balances.transfer_keep_alive(dest: {bob}, value: 50 PSL)");
    assert_eq!(waiting()[0]["call"], words);
    let cancel = format!("parasol multisig cancel firm.multisig {hash} --dev");
    world.run(&format!("{cancel} eve")).failed(1, "who proposed it");
    world.json(&format!("{cancel} dave"));
    world.json(&as_firm("dave", "proxy remove ferdie --propose"));
    world.json(&as_firm("charlie", "proxy remove ferdie"));
    let funds = world.json("parasol account show --multisig firm.multisig");
    assert_eq!((amount(&funds["free"]), waiting().as_array().unwrap().len()), (4050 * UNIT, 0));
}
