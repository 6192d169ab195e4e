//! A provider's disk and turns, against a flood of requests, and when the disk is full.

use crate::products::COMPLETE;
use crate::unattended::{health, metrics};
use crate::values::{draft, PRODUCT};
use parasol_claim::{second::Request, Query, Secret};
use parasol_files::time::{self, DAY};
use parasol_system_tests::{eventually, on_small_disk, World, TOKEN};
use std::{io::Write, net::TcpStream};

const SHARED: &str = "a-token-that-anyone-has";
const INGEST: &str =
    "parasol-provider ingest --site 35.123456,-106.654321 --product synthetic --product-version 1";

/// With synthetic days from January to March but for 10 February. It gives a request for February,
/// which has that gap, and one for its first week.
fn with_days() -> (World, [Request; 2]) {
    let world = World::default();
    let days = (0..90).filter(|day| *day != 40).map(|day| time::date_of(1_546_300_800 + day * DAY));
    let rows: String = days.map(|day| format!("{day},3.{}\n", day.day() % 7)).collect();
    world.write("days.csv", format!("# SYNTHETIC\ndate,ghi (kWh/m2)\n{rows}"));
    world.json(&format!("{INGEST} days.csv --store store"));
    world.json(COMPLETE);
    world.write("shared", SHARED);
    let month = draft(&world, PRODUCT).periods[0].requests[0].clone();
    let week = month.shortened(7 * 24, month.salt.clone());
    (world, [month, week])
}

fn salted(request: &Request) -> Request {
    Request { salt: Secret::random(&mut rand::thread_rng()), ..request.clone() }
}

fn samples(reply: &str) -> &str {
    reply.split_once("samples").unwrap_or_else(|| panic!("no attestation: {reply}")).1
}

#[test]
fn a_flood_under_a_shared_token_stores_no_more_than_its_room_and_stops_no_claim() {
    let (world, [with_gap, whole]) = with_days();
    let port = world.provider_port;
    let options = "--dev --store store --answers kept --shared-token-file shared --shared-mib 1";
    let serve = || world.serve(port, "", &format!("{options} --rate 100000"));
    let ask = |request: &Request| World::post_with(port, SHARED, request);
    let kib = || world.run("du -ck kept/*.json store/verdicts/* | tail -1 | cut -f1").json();
    let provider = serve();
    let first = ask(&whole).1;
    assert!((0..80).all(|_| samples(&ask(&salted(&whole)).1) == samples(&first)));
    assert!(kib().as_u64().unwrap() <= 512, "half is kept for answers with gaps");

    let household = ask(&with_gap);
    let refusal = (0..80).map(|_| ask(&salted(&with_gap))).find(|(status, _)| *status != 200);
    assert!(refusal.is_some_and(|(status, why)| status == 403 && why.contains("token of your own")));
    drop(provider);
    let _provider = serve();
    assert_eq!(ask(&salted(&with_gap)).0, 403);
    assert!(kib().as_u64().unwrap() <= 1024);
    assert!(!metrics(&world).contains("shared_room_used 0\n"));

    // Households are still answered, and the one with a gap as soon as its insurer has asked.
    assert_eq!(
        (household.0, ask(&with_gap), ask(&salted(&whole)).0),
        (200, household.clone(), 200)
    );
    let late = salted(&with_gap);
    let insurers = World::post_with(port, TOKEN, &late);
    assert_eq!((insurers.0, ask(&late)), (200, insurers.clone()));

    world.run("truncate -s 9 kept/shared/taken.json").succeeded();
    assert_eq!((ask(&salted(&with_gap)).0, &*health(&world)), (500, "503 damaged"));
    world.json("parasol-provider check --store store --answers kept");
    assert_eq!(ask(&salted(&with_gap)).0, 200);
}

#[test]
fn the_end_of_a_disk_is_kept_for_claims_and_health_tells_when_even_that_is_gone() {
    let (world, [with_gap, whole]) = with_days();
    let port = world.provider_port;
    let serve = format!(
        "cp -r store disk; exec parasol-provider serve --dev --store disk/store --answers disk/kept \
         --shared-token-file shared --listen 127.0.0.1:{port}"
    );
    let provider = world.spawn("provider", &on_small_disk("40m", &serve));
    eventually("it listens", || world.read("provider.log").contains("Listening").then_some(()));
    let disk = format!("/proc/{}/cwd/disk", provider.id());
    let ask = |token, request: &Request| World::post_with(port, token, &salted(request));

    world.run(&format!("head -c 38M /dev/zero >{disk}/filler")).succeeded();
    world.write("more.csv", "date,ghi (kWh/m2)\n2019-04-01,5\n2019-04-02,5\n");
    world.run(&format!("{INGEST} more.csv --store {disk}/store")).failed(1, "kept for answers");
    let statuses = [(SHARED, &with_gap), (SHARED, &whole), (TOKEN, &with_gap)];
    assert_eq!(statuses.map(|(token, request)| ask(token, request).0), [403, 200, 200]);
    assert_eq!(health(&world), "200 ok");

    world.run(&format!("cat /dev/zero >{disk}/rest")).failed(1, "No space left");
    let (status, reply) = ask(TOKEN, &with_gap);
    assert!(status == 500 && reply.contains("cannot write it"), "{reply}");
    assert_eq!((ask(TOKEN, &whole).0, &*health(&world)), (200, "503 cannot record"));
    assert!(metrics(&world).contains("can_record 0"));
    world.run(&format!("rm {disk}/filler")).succeeded();
    eventually("it is well", || (health(&world) == "200 ok").then_some(()));
}

const OTHERS: [&str; 2] = ["an-insurees-own-token", "its-friends-own-token"];

fn with_tokens(world: &World) -> &'static str {
    world.write("tokens", [TOKEN, OTHERS[0], OTHERS[1]].join("\n"));
    "--token-file tokens"
}

#[test]
fn a_customer_who_fills_the_disk_leaves_room_for_anothers_answer() {
    let (world, [with_gap, whole]) = with_days();
    let (port, tokens) = (world.provider_port, with_tokens(&world));
    let serve = format!(
        "cp -r store disk; head -c 37M /dev/zero >disk/filler
         exec parasol-provider serve --dev --store disk/store --answers disk/kept {tokens} \
         --rate 100000 --listen 127.0.0.1:{port}"
    );
    let _provider = world.spawn("provider", &on_small_disk("40m", &serve));
    eventually("it listens", || world.read("provider.log").contains("Listening").then_some(()));
    let ask = |token, request: &Request| World::post_with(port, token, &salted(request)).0;
    for token in OTHERS {
        assert_eq!((0..400).map(|_| ask(token, &with_gap)).find(|it| *it != 200), Some(403));
        assert_eq!(ask(token, &whole), 200);
    }
    assert_eq!((ask(TOKEN, &with_gap), &*health(&world)), (200, "200 ok"));
}

#[test]
fn neither_a_tokens_other_requests_nor_other_tokens_keep_it_from_an_answer() {
    let (world, [with_gap, _]) = with_days();
    let port = world.provider_port;
    let _provider =
        world.serve(port, "", &format!("--dev --store store --rate 30 {}", with_tokens(&world)));
    let status = |route: &str, token: &str| {
        let curl = format!(
            "curl -s -o /dev/null -w '%{{http_code}}' -H 'authorization: Bearer {token}' -d x"
        );
        world.run(&format!("{curl} http://127.0.0.1:{port}/v1/{route}")).succeeded().stdout
    };
    // A request whose body does not come holds its turn.
    let stall = |token: &str| {
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        let head = format!("host: provider\r\nauthorization: Bearer {token}\r\ncontent-length: 9");
        write!(stream, "POST /v1/answer HTTP/1.1\r\n{head}\r\n\r\n").unwrap();
        stream
    };
    let mut stalled = Vec::new();
    eventually("every turn is taken", || {
        stalled.extend(OTHERS.repeat(4).into_iter().map(stall));
        (status("history", TOKEN) == "503").then_some(())
    });
    std::thread::scope(|scope| {
        let asking = scope.spawn(|| World::post_with(port, TOKEN, &with_gap).0);
        // As a desk's visitors would.
        eventually("its histories are used up", || {
            (0..40).any(|_| status("history", TOKEN) == "429").then_some(())
        });
        drop(stalled);
        assert_eq!(asking.join().unwrap(), 200);
    });
    assert_eq!(World::post_with(port, TOKEN, &with_gap).0, 200);
}
