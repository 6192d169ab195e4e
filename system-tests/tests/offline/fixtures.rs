//! What the first release stored must open in every later one. Never regenerate these files: a new
//! version of a format gets a new folder.

use codec::DecodeAll;
use parasol::claim::ClaimFile;
use parasol::policy_file::PolicyFile;
use parasol_claim::{Answer, PreparedKey, Proof, Refusal, Request, Statement};
use parasol_files::{document::Document, strings};
use parasol_system_tests::{repository, World};
use serde_json::Value;
use std::sync::Arc;

pub fn with_fixtures() -> World {
    let world = World::default();
    world
        .run(&format!("cp -r '{}'/. .", repository("system-tests/fixtures/v1").display()))
        .succeeded();
    world
}

#[test]
fn the_stored_string_policy_request_and_answer_still_make_a_claim() {
    let world = with_fixtures();
    world.json("parasol setup verify reference.string --key-out again.hex");
    assert_eq!(world.read("again.hex"), world.read("key.hex"));
    world.json("parasol policy check roof.policy --string reference.string");
    let policy = PolicyFile::load(&world.path("roof.policy")).unwrap();
    assert!(Request::load(&world.path("request.json")).unwrap() == policy.periods[0].requests[0]);
    world.json("parasol data add roof.policy answer.json --string reference.string");
    assert_eq!(
        world.json("parasol claim prove roof.policy --out again.json --string reference.string")
            ["tier"],
        1
    );
    assert!(policy
        .insuree_key(&parasol::keys::Key::load(&world.path("insuree.key")).unwrap())
        .is_some());
}

#[test]
fn the_stored_provider_key_and_store_still_give_the_same_samples() {
    let world = with_fixtures();
    world.json("parasol-provider answer request.json --out again.json --store store --key provider.key --string reference.string");
    let [stored, again] = ["answer.json", "again.json"].map(|name| {
        parasol::claim::attestations(&[Answer::load(&world.path(name)).unwrap()]).unwrap().remove(0)
    });
    assert_eq!((stored.signer, stored.samples), (again.signer, again.samples));
}

#[test]
fn a_stored_verdict_that_is_copied_to_the_key_keeps_it_from_signing_a_notice() {
    let world = with_fixtures();
    let site = "--site 36.62373,-116.01947";
    world.run("cp -r store/verdicts provider.key.answers; parasol demo --samples .").succeeded();
    world
        .run(&format!(
            "grep -v ^2019-02 radiance.csv >part.csv
            parasol-provider answer request.json --out again.json --radiance part.csv {site} \
             --complete --key provider.key --string reference.string"
        ))
        .failed(1, "once answered this request is missing");
}

#[test]
fn the_stored_proof_still_verifies() {
    let world = with_fixtures();
    let (policy, claim) = (
        PolicyFile::load(&world.path("roof.policy")).unwrap(),
        ClaimFile::load(&world.path("claim.json")).unwrap().claim().unwrap(),
    );
    let attestations =
        parasol::claim::attestations(&[Answer::load(&world.path("answer.json")).unwrap()]).unwrap();
    let statement = parasol::claim::statement(&policy, 0, policy.payouts.tiers[0].0, &attestations);
    let key =
        parasol_claim::prepared_key(&strings::read_key(&world.path("key.hex")).unwrap().0).unwrap();
    assert_eq!(parasol_claim::verify(&key, &statement, &claim.proof), Ok(()));
}

#[test]
fn the_stored_blocks_still_import_through_their_claim() {
    let world = with_fixtures();
    let proof = ClaimFile::load(&world.path("claim.json")).unwrap().claim().unwrap().proof;
    assert!(std::fs::read(world.path("blocks.bin"))
        .unwrap()
        .windows(proof.len())
        .any(|bytes| bytes == proof));
    world.run("gunzip chain.json.gz; parasol-node import-blocks --chain chain.json --base-path node --binary blocks.bin").succeeded();
    let info =
        world.run("parasol-node chain-info --chain chain.json --base-path node").succeeded().stdout;
    assert_eq!(
        serde_json::from_str::<Value>(&info).unwrap()["best_hash"],
        world.read("head.txt").trim()
    );
    for command in ["export-state", "export-blocks --binary again.bin", "revert"] {
        let command = format!("parasol-node {command} --chain chain.json --base-path node");
        let log = world.run(&command).succeeded().stderr;
        assert!(!log.contains("Essential task"), "{log}");
    }
}

type Verdict = Result<(), Refusal>;
type Claim = (Statement, Proof);

/// Checks each vector's verdict, alone and in one batch, and returns the key and the claims.
pub fn assert_verdicts(
    vectors: &str,
    verify: fn(&PreparedKey, &Statement, &Proof) -> Verdict,
    verify_batch: fn(&PreparedKey, &[Claim]) -> Vec<Verdict>,
) -> (Arc<PreparedKey>, Vec<Claim>) {
    let vectors: Value = serde_json::from_str(vectors).unwrap();
    let bytes = |value: &Value| parasol::from_hex(value.as_str().unwrap()).unwrap();
    let (key, claims) = (
        parasol_claim::prepared_key(&bytes(&vectors["key"])).unwrap(),
        vectors["claims"].as_array().unwrap(),
    );
    let decode = |vector: &Value| {
        (
            Statement::decode_all(&mut &bytes(&vector["statement"])[..]).unwrap(),
            bytes(&vector["proof"]).try_into().unwrap(),
        )
    };
    let decoded: Vec<_> = claims.iter().map(decode).collect();
    assert!(claims.len() > 10);
    for ((vector, (statement, proof)), in_batch) in
        claims.iter().zip(&decoded).zip(verify_batch(&key, &decoded))
    {
        let alone = verify(&key, statement, proof);
        assert_eq!(
            alone.map_or_else(|refusal| format!("{refusal:?}"), |()| "Ok".into()),
            vector["verdict"],
            "{}",
            vector["name"]
        );
        assert_eq!(in_batch, alone);
    }
    (key, decoded)
}

#[test]
fn the_frozen_vectors_keep_their_verdicts() {
    let vectors = with_fixtures().read("vectors.json");
    assert_verdicts(&vectors, parasol_claim::verify, parasol_claim::verify_batch);
}
