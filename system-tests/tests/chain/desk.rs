//! `parasol desk` against applicants who cheat, its limits, and a kill. `web/tests` has the page.

use parasol::agreement::Agreement;
use parasol::demo::{free_port, Process};
use parasol::keys::{parse_account, Key};
use parasol::retail::{application, Catalogue, Offering, Priced, Wish};
use parasol::terms::{Seconds, TermsFile};
use parasol::{draft, to_hex};
use parasol_files::time::{self, DateRange, DAY};
use parasol_files::{coins::Coins, strings::Strings};
use parasol_system_tests::{eventually, on_small_disk, relay::Relay, World, SITE};
use serde_json::{json, Value};

/// Each policy of these tests can pay 3 x 23.
const PRODUCTS: &str = "name = 'Test'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:1'
    limits = { total = 250, unaccepted = 210 }
    provider = { number = 0, url = 'URL', household_token = 'a-token-that-is-shared' }
    [[product]]\nname = 'Quarter'\nmonths = 3\nthresholds = '90%'\nloading = '25%'\nminimum_premium = 5
    limit = 200\nyears = 10\nsource = { provider = 0, product = 'synthetic', product_version = '1' }";
const WISH: &str =
    r#"{"product":"Quarter","place":[35.13579,-106.64208],"peak_kw":6,"kwh_value":0.3}"#;

struct Shop {
    world: World,
    port: u16,
    _provider: Process,
}

impl Shop {
    /// With a provider that has 13 years of synthetic days, up to yesterday.
    fn new() -> Self {
        let mut world = World::default();
        let [from, to] = [13 * 366, 0].map(|days| time::date_of(time::now() - days * DAY));
        let row =
            |day: jiff::civil::Date| format!("{day},{}\n", 4.9 + f64::from(day.day() % 3) / 10.0);
        let rows: String = DateRange { from, to }.days().map(row).collect();
        world.write("days.csv", format!("# SYNTHETIC\ndate,ghi (kWh/m2)\n{rows}"));
        let site = format!("--site {},{}", SITE[0], SITE[1]);
        world.json(&format!("parasol-provider ingest days.csv {site} --store store --product synthetic --product-version 1"));
        world.write("shared", "a-token-that-is-shared");
        let provider = world.serve(
            world.provider_port,
            "",
            "--dev --store store --shared-token-file shared --rate 1000",
        );
        world.write(
            "products.toml",
            PRODUCTS.replace("URL", &format!("http://127.0.0.1:{}", world.provider_port)),
        );
        world.start_node();
        Self { world, port: free_port().unwrap(), _provider: provider }
    }

    fn command(&self, more: &str) -> String {
        let port = self.port;
        format!("exec parasol desk products.toml --policies sold --dev ferdie --listen 127.0.0.1:{port} {more}")
    }

    fn open(&self, more: &str) -> Process {
        let desk = self.world.spawn("desk", &self.command(more));
        eventually("the desk listens", || {
            assert!(desk.status().unwrap().is_none(), "{}", self.world.read("desk.log"));
            self.call("health", None).map(drop)
        });
        desk
    }

    fn call(&self, route: &str, body: Option<&str>) -> Option<(u16, String)> {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build();
        let (agent, url) = (agent.new_agent(), format!("http://127.0.0.1:{}/{route}", self.port));
        let mut reply =
            body.map_or_else(|| agent.get(&url).call(), |it| agent.post(&url).send(it)).ok()?;
        Some((reply.status().as_u16(), reply.body_mut().read_to_string().ok()?))
    }

    /// Posts until the desk is neither busy nor, on a machine that starves its node, without a chain.
    #[track_caller]
    fn expect(&self, route: &str, body: &str, status: u16, words: &str) -> String {
        let answered = || self.call(route, Some(body)).filter(|(status, _)| *status != 503);
        let reply = eventually("the desk answers", answered);
        assert!(reply.0 == status && reply.1.contains(words), "not {status} {words:?}: {reply:?}");
        reply.1
    }

    /// What the page would draft for `who`, after `cheat` has had its way.
    fn draft(
        &self,
        who: &str,
        cheat: impl Fn(&mut Offering, &mut Priced),
        edit: impl Fn(&mut TermsFile),
    ) -> Agreement {
        let mut priced = serde_json::from_str(&self.expect("v1/quote", WISH, 200, "")).unwrap();
        let product =
            Catalogue::parse(&self.world.read("products.toml")).unwrap().product.0.remove(0);
        let mut offering =
            Offering { product, currency: Default::default(), now: time::now(), pretend_now: None };
        cheat(&mut offering, &mut priced);
        let parties = ["alice", who].map(|name| parse_account(name).unwrap());
        let mut terms = offering.terms(&priced, parties).unwrap();
        edit(&mut terms);
        draft::draft_any(&terms, &self.world.chain(), &Strings::default(), None, "", &|| ())
            .unwrap()
            .0
    }

    fn honest(&self, who: &str) -> Agreement {
        self.draft(who, |_, _| (), |_| ())
    }

    fn files(&self) -> usize {
        parasol::watch::policy_files(&self.world.path("sold")).unwrap().len()
    }
}

fn signed(policy: &Agreement, signer: &Key) -> String {
    let signature = signer.pair().sign(application(&policy.id()).as_bytes());
    let (wish, file): (Wish, _) = (serde_json::from_str(WISH).unwrap(), policy.to_json().unwrap());
    let file = std::str::from_utf8(&file).unwrap();
    json!({ "wish": wish, "policy": file, "signature": hex::encode(signature.0) }).to_string()
}

fn by(policy: &Agreement, name: &str) -> String {
    signed(policy, &Key::development(name).unwrap())
}

fn prices_on_no_history_but_the_one_that_was_signed(shop: &Shop) {
    let relay = Relay::to(shop.world.provider_port);
    let _desk = shop.open(&format!("--rate 1000 --provider {}", relay.endpoint));
    shop.expect("v1/quote", WISH, 200, "premium");
    relay.traffic().alters = Some([",208333".into(), ",209333".into()]);
    shop.expect("v1/quote", WISH, 502, "provider 0");
    assert!(shop.world.read("desk.log").contains("its signature is not of these days"));
}

fn finds_towns_in_its_list(shop: &Shop) {
    shop.world
        .write("towns.csv", "Name;State;Lat;Lon\nEspañola;NM;35,99;-106,08\nTaos;NM;36,41;north");
    shop.world.run(&shop.command("--towns towns.csv")).failed(1, "line 3 has");
    shop.world.write("towns.csv", shop.world.read("towns.csv").replace("north", "-105,57"));
    let _desk = shop.open("--towns towns.csv");
    let found: Value = shop.expect("v1/towns", r#"{"name":"espan"}"#, 200, "").parse().unwrap();
    let town = json!({ "name": "Española, NM", "latitude": 35.99, "longitude": -106.08 });
    assert_eq!(found, json!({ "towns": [town], "listed": 2, "credit": null }));
    shop.expect("v1/towns", "{", 400, "only a name");
}

fn offers_only_what_it_prices(shop: &Shop) {
    let quote: Priced = serde_json::from_str(&shop.expect("v1/quote", WISH, 200, "")).unwrap();
    let start = quote.periods[0].days.span(quote.utc_offset).start;
    assert!(start > time::now() + 14 * DAY && quote.place == SITE);
    assert_eq!(quote.payouts.limit, "69".parse().unwrap());

    let refused =
        |policy: Agreement| shop.expect("v1/offer", &by(&policy, "bob"), 422, "not the one");
    let cheats: [fn(&mut Offering, &mut Priced); 5] = [
        |_, priced| priced.premium.0 -= 1,
        |_, priced| priced.payouts.tiers[0].0 .0 += 1,
        |_, priced| priced.periods[1].expected_kwh_per_m2[0] += 0.01,
        |_, priced| priced.place[0] += 0.001,
        |offering, _| offering.product.source.0[0].product_version = "2".into(),
    ];
    cheats.into_iter().for_each(|cheat| drop(refused(shop.draft("bob", cheat, |_| ()))));
    let known_weather = |terms: &mut TermsFile| {
        (terms.cover, terms.backdated) = ("2020-01-01..2020-04-01".parse().unwrap(), true)
    };
    refused(shop.draft("bob", |_, _| (), known_weather));
    // It could be accepted once the weather is known.
    let lasting =
        shop.draft("bob", |_, _| (), |terms| terms.offer_valid = Some(Seconds(90 * 86_400)));
    shop.expect("v1/offer", &by(&lasting, "bob"), 410, "out of date");

    // The readable terms and the id are as priced, but the weights see no sunlight.
    let honest = shop.honest("bob");
    let mut file: Value = serde_json::from_slice(&honest.to_json().unwrap()).unwrap();
    file["content"]["periods"][2]["index"]["weights"][0][9] = 0.into();
    let hidden = Agreement::from_json(file.to_string().as_bytes()).unwrap();
    shop.expect("v1/offer", &by(&hidden, "bob"), 422, "do not trust this policy: period 3");

    shop.expect("v1/offer", &by(&honest, "eve"), 403, "has not signed");
    let pauper = Key::from_secret("//pauper").unwrap();
    let unfunded = shop.honest(&pauper.account().to_string());
    shop.expect("v1/offer", &signed(&unfunded, &pauper), 402, "needs 6.2 PSL");
    assert_eq!(shop.files(), 0);
}

fn refuses_bad_requests(shop: &Shop) {
    shop.expect("v1/quote", "{", 400, "EOF");
    shop.expect("v1/quote", &" ".repeat(5000), 413, "at most 4 KiB");
    shop.expect("v1/offer", &" ".repeat(51_000), 413, "at most 49 KiB");
    for (from, to, words) in [
        ("35.13579", "95.13579", "a latitude is within"),
        ("35.13579", "36.13579", "no sunlight is on record within 25 km"),
        ("\"peak_kw\":6", "\"peak_kw\":60", "the product's limit is 200 PSL"),
        ("\"peak_kw\":6", "\"peak_kw\":0.1", "too little to cover"),
        ("0.3", "-0.3", "more than nothing"),
        ("Quarter", "Year", "no such product"),
    ] {
        shop.expect("v1/quote", &WISH.replace(from, to), 422, words);
    }
    assert_eq!(shop.call("v1/strings/00", None).unwrap().0, 404);
    assert!(shop.call("", None).unwrap().1.contains("content=\"Parasol\""));
}

fn health(shop: &Shop, status: u16) -> (u16, String) {
    eventually("the health changes", || shop.call("health", None).filter(|it| it.0 == status))
}

fn health_tells_of_a_full_disk_and_a_damaged_string(shop: &Shop) {
    let world = &shop.world;
    let string = "${XDG_CACHE_HOME:-~/.cache}/parasol/forgeable-development-*.string";
    world.run(&format!("cp {string} own.string")).succeeded();
    let command = shop.command("--string own.string").replace("sold", "disk/sold");
    let desk = world.spawn("small", &on_small_disk("4m", &command));
    let says =
        |words: &str| eventually(words, || world.read("small.log").contains(words).then_some(()));
    health(shop, 200);
    let filler = format!("/proc/{}/cwd/disk/filler", desk.id());
    world.run(&format!("cat /dev/zero >{filler}")).failed(1, "No space left");
    says("cannot write in disk/sold");
    assert_eq!(shop.call("health", None).unwrap().0, 503);
    world.run(&format!("rm {filler}")).succeeded();
    health(shop, 200);

    let application = by(&shop.honest("charlie"), "charlie");
    world.run("size=$(stat -c %s own.string); truncate -s 1M own.string; truncate -s $size own.string").succeeded();
    shop.expect("v1/offer", &application, 500, "a fault of its own");
    says("a reference string is damaged");
    assert_eq!(shop.call("health", None).unwrap().0, 503);
}

#[test]
fn a_desk_offers_only_what_it_prices_within_its_limits_and_across_a_kill() {
    let mut shop = Shop::new();
    let world = &shop.world;
    world.run(&shop.command("")).failed(1, "must run `parasol proxy add");
    world.json("parasol proxy add ferdie --dev alice");
    let desk = shop.open("--rate 1000");
    world.run(&shop.command("")).failed(1, "another desk is using");
    offers_only_what_it_prices(&shop);
    refuses_bad_requests(&shop);

    // It is killed as soon as it has the file, which is before the offer can be final.
    let first = shop.honest("bob");
    let (application, id) = (by(&first, "bob"), to_hex(first.id()));
    let curl = format!(
        "until curl -fsS --data @first.json http://127.0.0.1:{}/v1/offer; do sleep 1; done",
        shop.port
    );
    world.write("first.json", &application);
    let applying = world.spawn("curl", &format!("export no_proxy=127.0.0.1; {curl}"));
    eventually("the desk has the file", || (shop.files() == 1).then_some(()));
    drop((desk, applying));
    let desk = shop.open("--rate 1000");
    shop.expect("v1/offer", &application, 200, &id);
    shop.expect("v1/offer", &application, 200, "offered");
    let book = || world.json("parasol policy list --account alice")["policies"].clone();
    assert_eq!((shop.files(), book().as_array().unwrap().len()), (1, 1));

    let [second, third] = ["bob"; 2].map(|who| shop.honest(who));
    shop.expect("v1/offer", &by(&second, "bob"), 200, "offered");
    shop.expect("v1/offer", &by(&third, "bob"), 409, "already has offers waiting");
    shop.expect("v1/offer", &by(&shop.honest("dave"), "dave"), 200, "offered");
    let last = by(&shop.honest("eve"), "eve");
    shop.expect("v1/offer", &last, 409, "sold all the cover that it can");

    // A folder alone is taken in whole. A damaged file there stops nothing, and its policy still counts.
    drop(desk);
    let file = format!("sold/{}.policy", &id[2..]);
    world
        .run(&format!("rm sold/desk.sqlite*; cp {file} sound; truncate -s 500 {file}"))
        .succeeded();
    let desk = shop.open("--rate 1000");
    shop.expect("v1/offer", &last, 409, "sold all the cover that it can");
    let tells_of_damage = || shop.call("health", None).unwrap().1.contains("\"damaged_files\":1");
    assert!(tells_of_damage() && world.read("desk.log").contains(&file));
    world.run(&format!("mv sound {file}")).succeeded();
    eventually("it is mended", || (!tells_of_damage()).then_some(()));

    drop(desk);
    world.write("products.toml", world.read("products.toml").replace("250", "1000"));
    let desk = shop.open("--rate 1000");
    shop.expect("v1/offer", &last, 409, "too many offers are waiting");

    // The desk's own copy is enough to accept with, and a withdrawn offer leaves no site behind.
    world.json(&format!("parasol policy accept sold/{}.policy --dev bob", &id[2..]));
    shop.expect("v1/offer", &last, 200, "offered");
    world.json(&format!("parasol policy withdraw {} --dev alice", to_hex(second.id())));
    eventually("the file is deleted", || (shop.files() == 3).then_some(()));
    assert!(!world.path("sold/ended").exists());
    let held = world.chain().state().unwrap().balance(&parse_account("bob").unwrap()).unwrap().held;
    assert_eq!(Coins(held), "6.2".parse().unwrap());

    drop(desk);
    prices_on_no_history_but_the_one_that_was_signed(&shop);
    finds_towns_in_its_list(&shop);
    health_tells_of_a_full_disk_and_a_damaged_string(&shop);
    let _desk = shop.open("--rate 1");
    let statuses = || shop.call("v1/quote", Some("{")).unwrap().0;
    assert_eq!(statuses(), 400);
    eventually("the rate is reached", || (statuses() == 429).then_some(()));
    health(&shop, 200);
    shop.world.node = None;
    assert!(health(&shop, 503).1.contains("cannot sell"));

    let log = shop.world.read("desk.log");
    assert!(log.contains(&format!("Offered {id}")) || log.contains("POST /v1/offer 200"), "{log}");
    assert!(!["35.1", "36.1", "95.1", "106.6"].iter().any(|site| log.contains(site)), "{log}");
}

#[test]
fn a_desk_settles_by_its_own_timetable_tells_prometheus_and_sells_no_more_than_it_can_settle() {
    use crate::settling::{opening, periods};
    let shop = Shop::new();
    let world = &shop.world;
    let products = world
        .read("products.toml")
        .replace("total = 250, unaccepted = 210", "total = 9000, unaccepted = 9000");
    // Its periods are then settled 6 to 3 days before their deadlines, and so three can share those.
    world.write(
        "products.toml",
        format!("settlements_a_day = 1\n{products}\nclaim_within = '14 days'"),
    );
    world.run("mkdir sold; parasol proxy add ferdie --dev alice").succeeded();
    // These two months ended long ago, and only their deadlines differ.
    let months = "cover = '2019-02-01..2019-04-01'\nexpected_kwh_per_m2 = [165, 150]\noffer_valid = '1 hour'";
    for (name, days) in [("sold/near", 2), ("sold/far", 7), ("lost", 300)] {
        let changes = format!("{months}\nclaim_within = '{days} days'");
        world.run(&opening(world, name, &changes, "--allow cannot-settle")).succeeded();
    }
    let _desk = shop.open("");
    let metric = |name: &str| {
        let page = shop.call("metrics", None)?.1;
        page.lines()
            .find_map(|it| it.strip_prefix(&format!("parasol_desk_{name} "))?.parse::<i64>().ok())
    };
    eventually("the near one is put away", || {
        world.path("sold/ended/near.policy").exists().then_some(())
    });
    assert_eq!(periods(world, "sold/ended/near"), ["paid 100", "settled 0"]);
    assert_eq!(periods(world, "sold/far"), ["live 0", "live 0"]);
    eventually("it has looked for missing files", || metric("missing_files").filter(|it| *it == 1));
    assert_eq!(["settled_total", "open_periods", "late_periods"].map(metric), [2, 2, 0].map(Some));
    assert!((6 * DAY..8 * DAY).contains(&metric("seconds_to_default").unwrap()));
    assert!(!world.read("desk.log").contains("2019"));

    for (who, status, words) in [
        ("bob", 200, "offered"),
        ("charlie", 200, "offered"),
        ("dave", 200, "offered"),
        ("eve", 409, "could settle in time"),
    ] {
        shop.expect(
            "v1/offer",
            &signed(&shop.honest(who), &Key::development(who).unwrap()),
            status,
            words,
        );
    }

    let on_a_roof = "\n[[product]]\nname = 'Roof'\nrungs = 80\nsource = { provider = 0, product = 'synthetic', product_version = '1' }";
    world
        .write("products.toml", format!("area = {{ limit = 400, km = 9 }}\n{products}{on_a_roof}"));
    let shared = shop.command("--token-file shared").replace("sold", "other");
    world.run(&shared).failed(1, "needs a token of its own");
}
