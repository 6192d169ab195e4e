//! Every stored policy, as the one `Policy` and through the released types.

use parasol::backup::{Backup, Contents, Lock};
use parasol::{policy_file::ValuePolicy, to_hex};
use parasol_client::Policy;
use parasol_files::document::Document;
use parasol_system_tests::{repository, World};
use serde_json::Value;

#[test]
fn every_stored_policy_saves_to_the_same_bytes_and_id() {
    let (world, fixtures) = (World::default(), repository("system-tests/fixtures"));
    let found = world.run(&format!("find '{}' -name '*.policy'", fixtures.display())).stdout;
    let mut files: Vec<_> = found.lines().map(|it| std::fs::read_to_string(it).unwrap()).collect();
    let backup = Backup::load(&fixtures.join("v6/home.backup")).unwrap();
    let opened = Lock::of(&backup, "sunny otter lantern café").unwrap().open(&backup).unwrap();
    files.extend(Contents::parse(&opened).unwrap().policies.iter().map(|it| it.file.to_string()));

    let mut versions = Vec::new();
    for (number, file) in files.iter().enumerate() {
        let (policy, name) = (Policy::from_json(file.as_bytes()).unwrap(), number.to_string());
        policy.save(&world.path(&name)).unwrap();
        assert!(world.read(&name) == *file, "{:.60}", file);
        let stored: Value = serde_json::from_str(file).unwrap();
        let content = &stored["content"];
        let seat = content["seats"][0].as_object().and_then(|seat| seat.values().next());
        let id = seat.unwrap_or(content)["id"].as_str().unwrap();
        assert_eq!(to_hex(policy.id()), format!("0x{id}"));
        versions.push(stored["version"].as_u64().unwrap());
    }
    assert!((1..=5).all(|version| versions.contains(&version)), "{versions:?}");
}

#[test]
fn a_funded_policy_saves_through_the_released_type() {
    let (world, stored) = (World::default(), repository("system-tests/fixtures/v5/roof.policy"));
    ValuePolicy::load(&stored).unwrap().save(&world.path("again.policy")).unwrap();
    assert!(world.read("again.policy") == std::fs::read_to_string(&stored).unwrap());
    assert_eq!(world.json("parasol policy check again.policy")["currency"], "EUR");
}
