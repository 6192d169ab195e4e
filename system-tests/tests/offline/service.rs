//! `parasol-provider serve`: its door, and the limits on its work.

use crate::provider::{request, NOON};
use parasol_claim::Request;
use parasol_files::{document::Document, time};
use parasol_system_tests::{eventually, World, SITE, TOKEN};
use std::io::Write;

#[test]
fn the_service_guards_its_door_and_logs_no_site() {
    let mut world = World::with_imagery();
    world.start_provider(&["--rate", "7"]);
    let url = format!("http://127.0.0.1:{}", world.provider_port);
    let agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
    let post = |token: &str, body: &[u8]| {
        let sent = agent
            .post(format!("{url}/v1/answer"))
            .header("authorization", format!("Bearer {token}"))
            .send(body);
        sent.map(|response| response.status().as_u16()).ok()
    };
    let ask = |token, place, time| {
        post(token, &request(place, 2, vec![time]).to_json().unwrap()).unwrap()
    };
    assert_eq!(agent.get(format!("{url}/health")).call().unwrap().status(), 200);
    assert_eq!(
        [ask("wrong", SITE, NOON), ask("", SITE, NOON), ask(TOKEN, SITE, NOON)],
        [401, 401, 200]
    );
    assert_eq!(
        [
            ask(TOKEN, SITE, time::now() + 3600),
            ask(TOKEN, SITE, time::now() - 3600),
            ask(TOKEN, [10.0, -70.0], NOON)
        ],
        [409, 409, 422]
    );
    assert_eq!(post(TOKEN, b"{\"format\": 35.123456}"), Some(400));
    // The server may hang up before the sender has finished.
    post(TOKEN, &vec![b' '; 9 << 20]);
    assert!((0..8).any(|_| post(TOKEN, b"") == Some(429)));
    let log = world.read("provider.log");
    assert!(
        log.contains(" 413 in")
            && !["35.12", "3512", "106.65", "2019", "15490", TOKEN]
                .iter()
                .any(|secret| log.contains(secret)),
        "{log}"
    );
}

#[test]
fn the_client_retries_a_provider_that_comes_up_late_and_names_a_wrong_token() {
    let mut world = World::with_imagery();
    world.start_provider(&[]);
    world.provider = None;
    world.write("token", TOKEN);
    let providers = parasol::data::Providers {
        urls: vec![format!("http://127.0.0.1:{}", world.provider_port)],
        token_file: Some(world.path("token")),
        provider_timeout: 30,
        ..Default::default()
    };
    std::thread::scope(|scope| {
        let asking = scope.spawn(|| providers.ask(0, &request(SITE, 2, vec![NOON])).is_ok());
        std::thread::sleep(std::time::Duration::from_millis(200));
        world.start_provider(&[]);
        assert!(asking.join().unwrap());
    });
    world.write("token", "another-token-entirely");
    assert!(providers
        .ask(0, &request(SITE, 2, vec![NOON]))
        .err()
        .unwrap()
        .to_string()
        .contains("token is missing or wrong"));
}

#[test]
fn a_request_past_the_limits_is_refused_and_leaves_no_file() {
    let mut world = World::with_imagery();
    world.start_provider(&[]);
    let files = |world: &World| world.run("find . -type f ! -name '*.log' | sort").stdout;
    let (before, one) = (files(&world), || request(SITE, 2, vec![NOON]));
    let copies = Request { cells: one().cells.repeat(1024), slots: 1024, ..one() };
    for (request, status, cause) in [
        (copies, 400, "one cell at most 16 times"),
        (Request { string: [7; 32], ..one() }, 422, "reference string"),
        (Request { slots: 524_288, ..one() }, 422, "too small"),
    ] {
        let (got, body) = world.post(&request);
        assert!(got == status && body.contains(cause), "{got} {body}");
    }
    world.provider = None;
    world.start_provider(&["--work-limit", "0"]);
    let (status, body) = world.post(&one());
    assert!(status == 422 && body.contains("takes longer than this service allows"), "{body}");
    assert_eq!(files(&world), before);
}

#[test]
fn work_stops_when_its_client_hangs_up() {
    // On a busy machine, the work can end between the socket's closing and the request's drop.
    assert!((0..5).any(|_| !is_answered_after_a_hang_up()));
}

fn is_answered_after_a_hang_up() -> bool {
    let mut world = World::with_imagery();
    world.start_provider(&[]);
    // The service blocks on January until the test lets it go on, and February is still to read.
    let january = "store/band2/series/35.123456_-106.654321/1x1/2019-01.json";
    world.run(&format!("mv {january} january; mkfifo {january}")).succeeded();
    let body = request(SITE, 2, vec![NOON - 9 * time::DAY, NOON]).to_json().unwrap();
    let mut client = std::net::TcpStream::connect(("127.0.0.1", world.provider_port)).unwrap();
    let head = format!("authorization: Bearer {TOKEN}\r\ncontent-length: {}", body.len());
    write!(client, "POST /v1/answer HTTP/1.1\r\nhost: provider\r\n{head}\r\n\r\n").unwrap();
    client.write_all(&body).unwrap();
    let mut pipe = std::fs::File::options().write(true).open(world.path(january)).unwrap();

    // The service closes its side as it drops the request.
    client.shutdown(std::net::Shutdown::Write).unwrap();
    drop(std::io::Read::read_to_end(&mut client, &mut Vec::new()));
    pipe.write_all(world.read("january").as_bytes()).unwrap();
    drop(pipe);
    let is_answered = || world.path("store/verdicts").exists();
    let is_given_up = || world.read("provider.log").contains("given up");
    eventually("the work ends", || (is_answered() || is_given_up()).then_some(()));
    is_answered()
}
