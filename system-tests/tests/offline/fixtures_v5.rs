//! A policy in euros on a bond, its answer on SYNTHETIC imagery, the bond's file and a multisig's.
//! They use the development string. Never regenerate these files.

use parasol::chain::Multisig;
use parasol::{agreement::Agreement, bond_file::BondFile, policy_file::ValuePolicy};
use parasol_files::document::Document;
use parasol_system_tests::{repository, World};
use serde_json::{json, Value};

fn with_fixtures() -> World {
    let (world, folder) = (World::default(), repository("system-tests/fixtures/v5"));
    world.run(&format!("cp -r '{}'/. .", folder.display())).succeeded();
    world
}

#[test]
fn the_stored_funded_policy_bond_and_multisig_still_mean_the_same() {
    let world = with_fixtures();
    let policy = world.json("parasol policy check roof.policy");
    assert_eq!(
        json!([policy["currency"], policy["bond"], policy["limit"]]),
        json!(["EUR", 0, "600"])
    );
    world.json("parasol data add roof.policy answer.json");
    assert_eq!(world.json("parasol claim prove roof.policy --out claim.json")["tier"], 1);

    let euro = Agreement::load(&world.path("roof.policy")).unwrap().funded().currency;
    let bond = BondFile::load(&world.path("bond.toml")).unwrap().terms(euro).unwrap();
    assert_eq!((bond.first_loss, bond.notes(), bond.matures_at), (20_000, 20, 1_830_297_600_000));
    let account = Multisig::load(&world.path("firm.multisig")).unwrap().account();
    assert_eq!(account.to_string(), "5CF777Z1Ke6yDQ2e9wtMM4m1oSFp2cN1UzwfdBpnAvXqjXcz");
}

#[test]
fn a_drafter_can_neither_change_nor_hide_the_currency_or_the_bond() {
    let text = with_fixtures().read("roof.policy");
    for (from, to) in [
        ("\"EUR\"", "\"USD\""),
        ("\"decimals\":2", "\"decimals\":6"),
        ("\"decimals\":2", "\"decimals\":200"),
        ("\"asset\":0", "\"asset\":1"),
        ("\"asset\":0", "\"asset\":null"),
        ("\"bond\":0", "\"bond\":null"),
    ] {
        let error = Agreement::from_json(text.replace(from, to).as_bytes()).err().unwrap();
        assert!(error.to_string().contains("corrupted"), "{to}: {error:#}");
    }
    let seat = &serde_json::from_str::<Value>(&text).unwrap()["content"]["seats"][0]["second"];
    let earlier = json!({ "format": "parasol-policy", "version": 2, "content": seat }).to_string();
    let error = ValuePolicy::from_json(earlier.as_bytes()).err().unwrap();
    assert!(error.to_string().contains("only version 4"), "{error:#}");
}
