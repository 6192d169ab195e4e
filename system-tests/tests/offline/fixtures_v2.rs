//! Version 2 of the policy, request and answer, which are the second statement's. They use version
//! 1's reference string and keys. Never regenerate these files.

use crate::fixtures::{assert_verdicts, with_fixtures};
use codec::Encode;
use parasol::claim::{self, ClaimFile};
use parasol::policy_file::{PolicyFile, ValuePolicy};
use parasol_claim::second::{Answer, IndexTerms, Request};
use parasol_claim::{verify_either, verify_mixed_batch, Query, Refusal};
use parasol_files::{document::Document, strings};
use parasol_system_tests::{repository, World};
use serde_json::{from_value, Value};

fn with_both() -> World {
    let world = with_fixtures();
    let folder = repository("system-tests/fixtures/v2");
    world.run(&format!("cp -r '{}' v2", folder.display())).succeeded();
    world
}

fn attestations(world: &World, folder: &str) -> Vec<parasol_claim::second::Attestation> {
    let load =
        |source| Answer::load(&world.path(&format!("{folder}/answer-{source}.json"))).unwrap();
    claim::attestations(&[1, 2].map(load)).unwrap()
}

#[test]
fn the_stored_policy_store_and_answers_still_give_the_same_values_and_a_claim() {
    let (world, string) = (with_both(), "--string reference.string");
    world.json(&format!("parasol policy check v2/roof.policy {string}"));
    for source in [1, 2] {
        world.json(&format!("parasol data add v2/roof.policy v2/answer-{source}.json {string}"));
        world.json(&format!(
            "parasol-provider answer v2/request-{source}.json --out answer-{source}.json \
             --store v2/store --key provider.key {string}"
        ));
    }
    let values = |folder| {
        attestations(&world, folder).into_iter().map(|data| data.samples).collect::<Vec<_>>()
    };
    assert_eq!(values("v2"), values("."));
    assert_eq!(
        world.json(&format!("parasol claim prove v2/roof.policy --out again.json {string}"))
            ["tier"],
        1
    );

    let policy = ValuePolicy::load(&world.path("v2/roof.policy")).unwrap();
    let statement =
        claim::statement(&policy, 0, policy.payouts.tiers[0].0, &attestations(&world, "v2"));
    let key = strings::read_key(&world.path("key.hex")).unwrap().0;
    let proof = ClaimFile::load(&world.path("v2/claim.json")).unwrap().claim().unwrap().proof;
    assert_eq!(
        verify_either(&parasol_claim::prepared_key(&key).unwrap(), &statement, &proof),
        Ok(())
    );
}

#[test]
fn a_file_of_the_other_version_or_a_later_one_is_refused_by_name() {
    let world = with_both();
    world
        .run("parasol data add v2/roof.policy answer.json")
        .failed(1, "version 1, where version 2 is needed");
    let error = PolicyFile::load(&world.path("v2/roof.policy")).err().unwrap();
    assert!(format!("{error:#}").contains("version 2, where version 1 is needed"));
    world.write(
        "later.policy",
        world.read("v2/roof.policy").replacen("\"version\":2", "\"version\":99", 1),
    );
    world.run("parasol policy check later.policy").failed(1, "version 99; upgrade Parasol");
}

#[test]
fn the_vectors_of_both_versions_keep_their_verdicts_under_host_function_version_2() {
    let world = with_both();
    assert_verdicts(&world.read("vectors.json"), verify_either, verify_mixed_batch);
    let (key, claims) =
        assert_verdicts(&world.read("v2/vectors.json"), verify_either, verify_mixed_batch);
    let under_version_1 = parasol_claim::verify_batch(&key, &claims[..1]);
    assert_eq!(under_version_1, [Err(Refusal::MalformedStatement)]);
}

#[test]
fn the_worked_example_keeps_its_bytes() {
    let world = with_both();
    let example = world.read("v2/vectors.json").parse::<Value>().unwrap()["example"].take();
    let mut string = strings::open(&world.path("reference.string")).unwrap();
    let terms: IndexTerms = from_value(example["terms"].clone()).unwrap();
    let commitment = terms.commit(&string.inverse_commit_key(terms.key_len().unwrap()).unwrap());
    assert_eq!(hex::encode(commitment.unwrap()), example["commitment"]);
    assert_eq!(example["sources"].as_array().unwrap().len(), 2);
    for source in example["sources"].as_array().unwrap() {
        let request: Request = from_value(source["request"].clone()).unwrap();
        let data: parasol_claim::second::Attestation =
            from_value(source["attestation"].clone()).unwrap();
        data.check(&request, &string.commit_key(request.commit_key_len()).unwrap()).unwrap();
        assert_eq!(hex::encode(request.encode()), source["request_bytes"]);
        assert_eq!(hex::encode(request.digest()), source["request_digest"]);
        assert_eq!(hex::encode(request.message(&data.commitment)), source["signed_message"]);
    }
}
