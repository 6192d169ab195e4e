//! The walk-throughs, run as they are written.

use parasol_system_tests::{repository, World};

/// Runs a page's `sh` blocks in an empty folder, and returns what they print.
fn follow(page: &str) -> String {
    let mut world = World::default();
    world.start_node();
    let text = std::fs::read_to_string(repository("docs").join(page)).unwrap();
    let script: String =
        text.split("```sh\n").skip(1).map(|block| block.split_once("```").unwrap().0).collect();
    let script = script.replace(":8640", &format!(":{}", world.provider_port));
    let prelude = "unset PARASOL_PROVIDER PARASOL_PROVIDER_TOKEN; export no_proxy=127.0.0.1; trap 'jobs -p | xargs -r kill' EXIT; mkdir empty; cd empty";
    world.run(&format!("{prelude}\n{script}")).succeeded().stdout
}

#[test]
fn the_insuree_is_paid() {
    let output = follow("insuree.md");
    assert!(
        output.contains("Paid 1000 PSL for period 1") && output.contains("Wrote roof.html"),
        "{output}"
    );
}

#[test]
fn the_insurer_prices_offers_and_sees_its_book() {
    let output = follow("insurer.md");
    assert!(
        output.contains("Burn cost") && output.contains("is open") && output.contains("Worst year"),
        "{output}"
    );
}

#[test]
fn the_investor_subscribes_bears_a_loss_and_redeems() {
    let (output, page) = (follow("investor.md"), include_str!("../../../docs/investor.md"));
    let shown = page.split("too, says:\n\n").nth(1).unwrap().lines();
    for line in shown.take_while(|line| !line.is_empty()).chain(["Attachment", "Paid 1290.00 EUR"])
    {
        assert!(output.contains(line.trim()), "no {line:?} in {output}");
    }
}

#[test]
fn the_provider_is_registered_and_answers() {
    let output = follow("provider.md");
    assert!(
        output.contains("Provider 1  Example Imagery")
            && output.contains("\"status\":\"ok\"")
            && output.contains("Wrote an attestation"),
        "{output}"
    );
}
