//! The library that the manual recommends, and the runtime API beneath it.

#[deny(deprecated)]
mod example;

use codec::Encode;
use parasol_client::{Policy, Providers};
use parasol_policy::UNIT;
use parasol_system_tests::{repository, World, INDEX, TOKEN};

#[test]
fn the_manuals_example_drafts_offers_and_claims() {
    let page = std::fs::read_to_string(repository("docs/reference/library.md")).unwrap();
    assert!(page.contains(&format!("```rust\n{}```", include_str!("example.rs"))));

    let world = World::running();
    let terms = "insurer = 'alice'\ninsuree = 'bob'\ncover = '2019-02-01..2019-04-01'
periods = 'monthly'\nbackdated = true\nutc_offset = '-07:00'\nevery_minutes = 60
expected_kwh_per_m2 = [120, 120]\nthreshold = '90%'\nsum_insured = 1000\npremium = 50";
    world.write("terms.toml", format!("{terms}{INDEX}"));
    world.write("token", TOKEN);
    let providers = Providers {
        urls: vec![format!("http://127.0.0.1:{}", world.provider_port)],
        token_file: Some(world.path("token")),
        provider_timeout: 120,
        ..Default::default()
    };
    let chain = world.chain();
    assert_eq!(example::insure(&world.path(""), &chain, &providers).unwrap(), 1000 * UNIT);

    // February has paid, and the sunny March stays open.
    let (policy, state) =
        (Policy::load(&world.path("roof.policy")).unwrap(), chain.state().unwrap());
    assert!(state.has_insurance_api());
    let record = state.record(&policy.id()).unwrap().unwrap();
    assert_eq!((record.progress[0].paid, &record.passed[..]), (1000 * UNIT, &[false; 2][..]));
    assert_eq!(Some(record).encode(), state.stored_record(&policy.id()).unwrap().encode());
    let deadline = policy.terms().periods[1].deadline;
    assert_eq!([1, deadline].map(|it| state.has_passed(it).unwrap()), [true, false]);

    let draft = "parasol policy draft terms.toml --out other.policy";
    let warned = world.run(draft).succeeded().stderr;
    assert!(warned.contains("gets albedo; measure = \"clear-sky-index\""), "{warned}");
}
