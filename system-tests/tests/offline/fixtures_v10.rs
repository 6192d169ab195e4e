//! The converse's vectors, and a policy whose insurer bears the burden. The sunlight is SYNTHETIC.

use crate::fixtures::assert_verdicts;
use parasol_claim::{verify_any_batch, verify_mixed_batch, verify_together, Refusal};
use parasol_client::{Case, Strings};
use parasol_system_tests::{repository, World};

#[test]
fn the_vectors_of_all_three_keep_their_verdicts_under_host_function_version_3() {
    let [_, _, (key, claims)] = ["v1", "v2", "v10"].map(|version| {
        let path = repository(&format!("system-tests/fixtures/{version}/vectors.json"));
        let alone = |key: &_, statement: &parasol_claim::Statement, proof: &_| {
            verify_together(key, &[(statement.clone(), *proof)])
        };
        assert_verdicts(&std::fs::read_to_string(path).unwrap(), alone, verify_any_batch)
    });
    assert_eq!(verify_mixed_batch(&key, &claims[..1]), [Err(Refusal::MalformedStatement)]);
}

#[test]
fn a_policy_with_the_burden_on_its_insurer_is_still_what_it_says_and_can_still_be_settled() {
    let (world, fixtures) = (World::default(), repository("system-tests/fixtures/v10"));
    world.run(&format!("cp '{}'/* .", fixtures.display())).succeeded();
    assert_eq!(world.json("parasol policy check roof.policy")["burden"], "insurer");
    let case = Case::open(&world.path("roof.policy")).unwrap();
    assert_eq!(*case.policy().to_json().unwrap(), world.read("roof.policy").into_bytes());
    let answers = [parasol_cover::Answer::load(&world.path("answer.json")).unwrap()];
    let proves = |tier| {
        case.policy()
            .seat(0)
            .unwrap()
            .prove_not_below((0, tier), &answers, &Strings::default())
            .is_ok()
    };
    assert_eq!([0, 1].map(proves), [false, true]);
}
