//! A currency from the command line: an insuree with no coins, and an issuer who freezes.

use parasol_system_tests::{World, INDEX};

const TERMS: &str = "insurer = 'alice'\ncurrency = 'eur'\ncover = '2019-02-01..2019-03-01'
    backdated = true\nutc_offset = '-07:00'\nevery_minutes = 60\nexpected_kwh_per_m2 = 120
    threshold = '90%'\nsum_insured = '1000.25 EUR'\npremium = 49.9";

#[test]
fn an_insuree_with_no_coins_buys_is_paid_through_a_freeze_and_moves_its_payout() {
    let world = World::running();
    let home = world.json("parasol account new home.key")["account"].as_str().unwrap().to_owned();
    let own = |command: &str| world.json(&format!("parasol {command} --key-file home.key"));
    let draft = |name: &str, terms: &str| {
        world.write("terms.toml", format!("{terms}{INDEX}"));
        world.run(&format!(
            "parasol policy draft terms.toml --out {name}.policy --key-file home.key"
        ))
    };
    draft("roof", TERMS).failed(1, "this chain has no currency EUR");
    world
        .run(&format!(
            "parasol council propose admit-currency EUR --name Euro --decimals 2 --issuer ferdie \
                 --minimum 0.01 --fee-rate 1 --dev alice
             parasol currency mint EUR alice 5000 --dev ferdie
             parasol currency mint EUR {home} 100 --dev ferdie"
        ))
        .succeeded();
    draft("roof", &TERMS.replace("49.9", "49.999")).failed(1, "more decimals than the 2 of EUR");
    draft("roof", &format!("decimals = 6\n{TERMS}")).failed(1, "EUR has 2 decimals on this chain");
    assert!(draft("roof", TERMS).succeeded().stdout.contains("Premium     49.90 EUR"));
    draft("shed", &TERMS.replace("'1000.25 EUR'", "7")).succeeded();

    let printed = world.json("parasol policy offer roof.policy --print-call");
    let data = parasol::from_hex(printed["calls"][0]["data"].as_str().unwrap()).unwrap();
    let words = world.chain().state().unwrap().explain(&data).unwrap();
    assert!(words.contains("limit: 1000.25 EUR") && words.contains("symbol: \"EUR\""), "{words}");
    assert_eq!(world.json("parasol policy show roof.policy")["currency"], "EUR");
    for name in ["roof", "shed"] {
        world.json(&format!("parasol policy offer {name}.policy --dev alice"));
    }
    world.run("parasol policy accept roof.policy --key-file home.key").failed(1, "50.16 EUR more");
    let accepted = own("policy accept roof.policy --fund");
    assert_eq!([&accepted["fee"], &accepted["fee_in_currency"]["amount"]], ["0", "0.01"]);
    let book = world.json("parasol portfolio alice");
    assert_eq!(
        [&book["open_exposure"], &book["currencies"]["EUR"]["open_exposure"]],
        ["0", "1000.25"]
    );

    let paid = own("claim submit roof.policy");
    assert_eq!([&paid["paid"], &paid["currency"]], ["1000.25", "EUR"]);
    let shown =
        world.run("parasol policy show roof.policy --public; parasol policy list .").succeeded();
    assert!(shown.stdout.matches("1000.25 EUR paid").count() == 3 && !shown.stdout.contains("PSL"));
    world.run("parasol report roof.policy --out roof.html").succeeded();
    assert!(
        world.read("roof.html").contains("Paid 1000.25 EUR")
            && !world.read("roof.html").contains("PSL")
    );
    assert_eq!(
        own(&format!("account send {home} --all --policy roof.policy"))["amount"],
        "1000.48"
    );
    let funds = own("account show");
    assert_eq!([&funds["free"], &funds["currencies"]["EUR"]["free"]], ["0", "1050.31"]);

    world.json("parasol currency freeze EUR --all --dev ferdie");
    world.json("parasol policy withdraw shed.policy --dev alice");
    assert_eq!(world.json("parasol account show alice")["currencies"]["EUR"]["deferred"], "7");
    world.run("parasol claim collect alice --dev bob").failed(6, "StillUndeliverable");
    world.json("parasol currency thaw EUR --all --dev ferdie");
    assert_eq!(world.json("parasol claim collect alice --dev bob")["amount"], "7");
    let euros = &world.json("parasol currency list")["currencies"][0];
    assert_eq!([&euros["supply"], &euros["status"]], ["5099.97", "admitted"]);
}
