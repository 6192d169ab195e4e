//! A policy on a roof with its answer, and a history by steps. The sunlight is SYNTHETIC.

use parasol_files::document::Document;
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_system_tests::{repository, World};

#[test]
fn a_roofs_policy_is_still_what_it_says_and_its_answer_still_proves() {
    let (world, fixtures) = (World::default(), repository("system-tests/fixtures/v9"));
    world.run(&format!("cp '{}'/* .", fixtures.display())).succeeded();
    let checked = world.json("parasol policy check roof.policy");
    assert_eq!(checked["roof"][1]["azimuth"], 270.0);
    assert_eq!(checked["periods"][0]["strike_kwh"], 150.0);
    world.json("parasol data add roof.policy answer.json");
    assert_eq!(world.json("parasol claim prove roof.policy --out claim.json")["tier"], 1);

    let request = StepsRequest::load(&world.path("history-request.json")).unwrap();
    let signer =
        |reply: String| PastSteps::with_signer(reply.as_bytes(), &request).ok().map(|it| it.1);
    let history = world.read("history.json");
    assert_eq!(signer(history.clone()), Some(parasol_claim::SigningKey::development().public()));
    assert_eq!(signer(history.replace("\"direct\":[0,", "\"direct\":[1,")), None);
}
