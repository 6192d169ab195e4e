//! The walk-throughs, run as they are written.

use parasol::demo::free_port;
use parasol_system_tests::{repository, World};

fn blocks<'a>(page: &'a str, fence: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(fence).skip(1).map(|block| block.split_once("```").unwrap().0)
}

/// Whether a line is as shown, where `…` stands for anything.
fn is_as_shown(line: &str, shown: &str) -> bool {
    match shown.split_once('…') {
        None => line.trim_end() == shown,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            let mut cuts = line.char_indices().map(|(at, _)| at).chain([line.len()]);
            cuts.any(|at| is_as_shown(&line[at..], rest))
        }),
    }
}

/// Runs a page's `sh` blocks in an empty folder, and checks that they print its `text` blocks.
fn follow(page: &str) {
    let mut world = World::default();
    world.start_node();
    let text = std::fs::read_to_string(repository("docs/guides").join(page)).unwrap();
    let text = text.replace(":8640", &format!(":{}", world.provider_port));
    let text = text.replace(":8650", &format!(":{}", free_port().unwrap()));
    let script: String = blocks(&text, "```sh\n").collect();
    let prelude = "unset PARASOL_PROVIDER PARASOL_PROVIDER_TOKEN; export no_proxy=127.0.0.1; trap 'jobs -p | xargs -r kill' EXIT; mkdir empty; cd empty";
    let output = world.run(&format!("{prelude}\n{script}")).succeeded().stdout;

    let shown = blocks(&text, "```text\n").flat_map(str::lines);
    let shown: Vec<_> = shown.filter(|line| !["", "…"].contains(line)).collect();
    assert!(shown.len() >= 3, "{page} shows too little of what it prints");
    let mut printed = output.lines();
    for shown in shown {
        assert!(printed.any(|line| is_as_shown(line, shown)), "no {shown:?} in turn in {output}");
    }
}

#[test]
fn the_insuree_is_paid() {
    follow("insuree.md");
}

#[test]
fn the_insurer_prices_offers_and_sees_its_book() {
    follow("insurer.md");
}

#[test]
fn the_desk_opens_and_quotes() {
    follow("desk.md");
}

#[test]
fn the_gateway_opens_mints_and_reconciles() {
    follow("gateway.md");
}

#[test]
fn the_investor_subscribes_bears_a_loss_and_redeems() {
    follow("investor.md");
}

#[test]
fn the_provider_is_registered_and_answers() {
    follow("provider.md");
}
