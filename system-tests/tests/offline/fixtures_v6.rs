//! A backup that the page saved on the demo's chain, with a policy and its answer on SYNTHETIC
//! data. Its key never held real money. `retail.rs` reads the products file beside it. Never
//! regenerate these files.

use parasol_system_tests::{repository, World};

#[test]
fn the_stored_backup_still_opens_whole_and_claims() {
    let (world, backup) = (World::default(), repository("system-tests/fixtures/v6/home.backup"));
    let open = format!("parasol backup open '{}' --out home", backup.display());
    world.run(&format!("{open} </dev/null")).failed(1, "give the passphrase");
    world.run(&format!("PARASOL_PASSPHRASE=wrong {open}")).failed(1, "passphrase is wrong");
    assert!(!world.path("home").exists());

    world.write("passphrase", "sunny otter lantern café\r\n");
    let opened = world.json(&format!("{open} --passphrase-file passphrase"));
    let file = opened["policies"][0]["file"].as_str().unwrap();
    let policy = world.json(&format!("parasol policy check {file}"));
    assert_eq!(policy["insuree"], opened["keys"][0]["account"]);
    assert_eq!(policy["periods"][0]["days"], "2026-08-01..2026-09-01");
    let prove = format!("env -u PARASOL_PROVIDER parasol claim prove {file} --out claim.json");
    assert_eq!(world.json(&prove)["tier"], 2);
    world.run(&format!("{open} --passphrase-file passphrase")).failed(1, "already exists");
}
