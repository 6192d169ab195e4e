//! A receipt as it was first written. The desk and the gateway test their own databases' samples.

use parasol_files::document::Document;
use parasol_files::strings::{development_key, Strings};
use parasol_system_tests::repository;
use parasol_underwriting::retail::Receipt;

#[test]
fn a_receipt_still_gives_its_very_policy_file_and_a_changed_one_gives_none() {
    let read = |name: &str| {
        std::fs::read_to_string(repository("system-tests/fixtures/v11").join(name)).unwrap()
    };
    let key = parasol_claim::inspect_key(&development_key().to_bytes()).unwrap();
    let file = |receipt: &str| {
        let policy = Receipt::from_json(receipt.as_bytes())?.policy(key, &Strings::default())?;
        anyhow::Ok(policy.to_json()?.to_vec())
    };
    let receipt = read("receipt.json");
    assert!(file(&receipt).unwrap() == read("roof.policy").into_bytes());
    for (from, to) in [("\"tilt\":30", "\"tilt\":31"), ("\"seed\":\"0", "\"seed\":\"f")] {
        assert!(file(&receipt.replace(from, to))
            .unwrap_err()
            .to_string()
            .contains("has been changed"));
    }
    assert!(file(&receipt.replace("\"drafted_at\":", "\"drafted_at\":999999")).is_err());
}
