//! A store with a SYNTHETIC region and a sync's journal, and a signed history of it. Never
//! regenerate these files.

use parasol_files::document::Document;
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_system_tests::{repository, World};

#[test]
fn the_stored_region_and_its_signed_history_still_hold() {
    let (world, fixtures) = (World::default(), repository("system-tests/fixtures/v8"));
    world.run(&format!("cp -r '{}'/store .", fixtures.display())).succeeded();
    assert_eq!(world.json("parasol-provider check --store store")["files"], 7);
    let export = "parasol-provider export --store store --product synthetic --product-version 1 \
                  --site 48,9 --days 2021-06-01..2021-06-04";
    let stored = |name: &str| std::fs::read_to_string(fixtures.join(name)).unwrap();
    assert_eq!(world.run(export).succeeded().stdout, stored("export.csv"));

    let request = HistoryRequest::from_json(stored("history-request.json").as_bytes()).unwrap();
    let (days, key) = PastDays::with_signer(stored("history.json").as_bytes(), &request).unwrap();
    assert_eq!((days.known(), key), (0..2, parasol_claim::SigningKey::development().public()));
}
