//! Covers that follow a roof, from a desk to their payout, on SYNTHETIC regions of two countries.

use parasol::demo::{free_port, Process};
use parasol::keys::{parse_account, Key};
use parasol_client::{Policy, Strings};
use parasol_files::time::{self, midnight};
use parasol_policy::{Period, PeriodTerms, Stage};
use parasol_system_tests::{eventually, with_xarray, World, TOKEN};
use parasol_underwriting::retail::{application, Catalogue, Quoted, Sale};
use serde_json::{json, Value};

const TODAY: jiff::civil::Date = jiff::civil::Date::constant(2019, 1, 20);
const RECORD: &str = "2008-01-01 2020-04-01 ssrd fdir";
const OF_PRODUCT: &str = "--store store --product synthetic --product-version 1";
const PRODUCTS: &str = "name = 'Test'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:1'
    limits = { total = 5000, unaccepted = 2000 }\narea = { limit = 400, km = 200 }
    provider = [
      { number = 0, url = 'URL_0', household_token = 'a-token-that-is-shared' },
      { number = 1, url = 'URL_1', household_token = 'a-token-that-is-shared' },
    ]
    [[product]]\nname = 'Year'\nrungs = [80, 160, 320]
    source = { provider = 0, product = 'synthetic', product_version = '1' }
    [[product]]\nname = 'Both'\nrungs = [80, 160, 320]\nperiod_months = 3\nquorum = 2
    source = [
      { provider = 0, product = 'synthetic', product_version = '1' },
      { provider = 1, product = 'synthetic', product_version = '1' },
    ]";

struct Shop {
    world: World,
    port: u16,
    /// The flags that reach both providers.
    providers: String,
    _running: Vec<Process>,
}

impl Shop {
    fn new() -> Option<Self> {
        let (mut world, years) = (World::default(), with_xarray("years.py")?);
        world.start_node();
        world.run(&format!(
            "{years} germany.nc 48 8 {RECORD}; {years} australia.nc -34 151 {RECORD}
            for file in germany australia; do parasol-provider ingest $file.nc {OF_PRODUCT}; done
            parasol council propose register-provider other $(parasol-provider key new other.key) --dev alice
            parasol proxy add ferdie --dev alice"
        )).succeeded();
        let [other, port] = [(); 2].map(|()| free_port().unwrap());
        let mut running = vec![
            world.serve(world.provider_port, "", "--dev --store store"),
            world.serve(other, "", "--key other.key --store store"),
        ];
        let [first, second] =
            [world.provider_port, other].map(|it| format!("http://127.0.0.1:{it}"));
        world.write("products.toml", PRODUCTS.replace("URL_0", &first).replace("URL_1", &second));
        world.write("tokens", format!("0={TOKEN}\n1={TOKEN}"));
        let providers = format!("--provider 0={first},1={second} --token-file tokens");
        running.push(world.spawn("desk", &format!(
            "exec parasol desk products.toml --policies sold --dev ferdie --listen 127.0.0.1:{port} \
             --pretend-date {TODAY} --rate 1000 {providers}"
        )));
        Some(Self { world, port, providers, _running: running })
    }

    /// Posts until the desk listens and is not busy.
    fn post(&self, route: &str, body: &Value) -> (u16, String) {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .build()
            .new_agent();
        eventually("the desk answers", || {
            let url = format!("http://127.0.0.1:{}/v1/{route}", self.port);
            let mut reply = agent.post(url).send(body.to_string()).ok()?;
            Some((reply.status().as_u16(), reply.body_mut().read_to_string().ok()?))
                .filter(|it| it.0 != 503)
        })
    }

    /// Drafts `WHO.policy` as the page would, after `cheat` has had its way, and applies with it.
    fn apply(&self, who: &str, wish: &Value, cheat: fn(&mut Quoted)) -> (Policy, (u16, String)) {
        let reply = self.post("quote", wish).1;
        let mut quoted =
            serde_json::from_str(&reply).unwrap_or_else(|error| panic!("{error}: {reply}"));
        cheat(&mut quoted);
        let mut products =
            Catalogue::parse(&self.world.read("products.toml")).unwrap().products().into_iter();
        let product = products.find(|it| it.common().name == wish["product"]).unwrap();
        let sale = Sale {
            product,
            currency: Default::default(),
            now: time::now(),
            pretend_now: Some(midnight(TODAY)),
        };
        let terms =
            sale.terms(&quoted, ["alice", who].map(|it| parse_account(it).unwrap())).unwrap();
        let drafted = parasol_client::draft(
            &terms,
            &self.world.chain(),
            &Strings::default(),
            None,
            "",
            &|| (),
        );
        let policy = drafted.unwrap().0;
        let file = String::from_utf8(policy.to_json().unwrap().to_vec()).unwrap();
        self.world.write(&format!("{who}.policy"), &file);
        let signature =
            Key::development(who).unwrap().pair().sign(application(&policy.id()).as_bytes());
        let reply = self.post(
            "offer",
            &json!({ "wish": wish, "policy": file, "signature": hex::encode(signature.0) }),
        );
        (policy, reply)
    }

    fn buy(&self, who: &str, wish: &Value) -> Policy {
        let (policy, reply) = self.apply(who, wish, |_| ());
        assert_eq!(reply.0, 200, "{reply:?}");
        self.world
            .json(&format!("parasol policy accept {who}.policy --dev {who} {}", self.providers));
        policy
    }
}

/// Every field is named, so that one which the chain gains has to be judged here.
fn assert_alike_on_chain(shop: &Shop, policies: [&Policy; 2]) {
    let chain = shop.world.chain();
    let state = chain.state().unwrap();
    let [one, other] = policies.map(|policy| {
        let mut record = state.record(&policy.id()).unwrap().unwrap();
        let parasol_policy::Policy {
            insurer,
            insuree: _,
            sponsor,
            stage,
            key,
            class,
            sources,
            tiers,
            limit,
            periods,
            is_community,
            deposit,
            cancel,
        } = record.policy.take().unwrap();
        assert_eq!(stage, Stage::Open);
        let period = |Period { terms, progress }: Period| {
            let PeriodTerms { commitment: _, requests, deadline: _, premium, subsidy } = terms;
            (requests.len(), premium, subsidy, progress)
        };
        let periods: Vec<_> = periods.into_iter().map(period).collect();
        (
            record,
            (insurer, sponsor, key, class, sources),
            (tiers, limit, periods),
            (is_community, deposit, cancel),
        )
    });
    assert_eq!(one, other);
    assert_eq!(one.2 .0.len(), 8);
}

fn audits_both_series(shop: &Shop) {
    let world = &shop.world;
    let audit = format!("parasol data audit bob.policy {} --series", shop.providers);
    assert_eq!(world.json(&format!("{audit} bob.csv"))["agrees"], true);
    world
        .run(
            "cut -d, -f1,2 bob.csv >global.csv
        awk -F, -v OFS=, '/^2019-07-01T11/ { $3 -= 40 } 1' bob.csv >lower.csv",
        )
        .succeeded();
    world.run(&format!("{audit} global.csv")).failed(1, "needs a column");
    let differs = world.run(&format!("{audit} lower.csv")).failed(7, "1 of 4380 samples differ");
    assert!(differs.stderr.contains("direct: attested"), "{differs:?}");
}

#[test]
fn two_countries_households_look_alike_on_the_chain_and_are_paid_by_their_own_roofs() {
    let Some(shop) = Shop::new() else { return };
    let (world, providers) = (&shop.world, &shop.providers);
    let face =
        |kw: f64, tilt: u16, azimuth: u16| json!({ "kw": kw, "tilt": tilt, "azimuth": azimuth });
    let german = json!({
        "product": "Year", "place": [48.02, 8.03], "kwh_value": 0.28, "from": "2019-02-09",
        "roof": [face(3.0, 30, 90), face(2.0, 45, 270), face(1.0, 20, 180), face(0.5, 90, 160)],
    });
    let australian = json!({
        "product": "Year", "place": [-33.95, 151.05], "kwh_value": 0.2, "yearly_kwh": 11000, "roof": [face(8.0, 25, 0)],
    });
    let raised = |it: &mut Quoted| it.roof.iter_mut().for_each(|roof| roof.strike_kwh[0][0] += 1.0);
    assert_eq!(shop.apply("bob", &german, raised).1 .0, 422);
    let [bob, dave] =
        [("bob", &german), ("dave", &australian)].map(|(who, wish)| shop.buy(who, wish));
    assert!(
        bob.seat(0).unwrap().strikes()[0].strike_kwh
            < 0.8 * dave.seat(0).unwrap().strikes()[0].strike_kwh
    );
    assert_alike_on_chain(&shop, [&bob, &dave]);

    let checked =
        world.run(&format!("parasol policy check bob.policy {providers}")).succeeded().stdout;
    assert!(
        checked.contains("gives the same strikes again") && checked.contains("facing 270°"),
        "{checked}"
    );
    world.write(
        "boast.policy",
        world.read("bob.policy").replace("\"payout\":\"14.", "\"payout\":\"34."),
    );
    world
        .run(&format!("parasol policy check boast.policy {providers}"))
        .failed(1, "--allow other-strike");

    // Another 160 fits beside Bob's, and no more, though Australia has room.
    let mut both = german.clone();
    both["product"] = "Both".into();
    shop.buy("eve", &both);
    assert!(shop.apply("charlie", &german, |_| ()).1 .1.contains("in this area"));
    // A policy that the desk did not price learns nothing of the area.
    assert_eq!(shop.apply("charlie", &german, raised).1 .0, 422);
    assert_eq!(shop.apply("charlie", &australian, |_| ()).1 .0, 200);

    // Each is paid 20 for each step's kWh, or part of one, that its roof's index lacks.
    for (who, policy) in [("bob", &bob), ("dave", &dave)] {
        let paid =
            world.json(&format!("parasol claim submit {who}.policy --dev {who} {providers}"));
        let (seat, [north, east]) = (policy.seat(0).unwrap(), policy.terms().places[0].degrees());
        let faces = policy.terms().roof.iter().flat_map(|it| it.faces());
        let faces: String =
            faces.map(|it| format!(" --roof {},{},{}", it.kw, it.tilt, it.azimuth)).collect();
        let loss = seat.sources()[0].1.plant.as_ref().unwrap().loss;
        let estimate = world.json(&format!(
            "parasol-provider export {OF_PRODUCT} --site={north},{east} --days 2019-01-01..2020-04-01 >{who}.csv
            parasol estimate --series {who}.csv --site={north},{east} {faces} --loss {loss} --cover {} \
            --utc-offset {} --every-minutes 240",
            policy.terms().days().unwrap(),
            policy.terms().utc_offset
        ));
        let (strike, index) = (seat.strikes()[0], estimate["kwh"].as_f64().unwrap());
        let steps = ((strike.strike_kwh - index) / strike.step_kwh).ceil();
        assert!((3.0..8.0).contains(&steps), "{steps}");
        assert_eq!(paid["paid"], (20.0 * steps).to_string());
    }
    audits_both_series(&shop);
    let paid =
        world.json(&format!("parasol claim submit eve.policy --period 2 --dev eve {providers}"));
    assert!(parasol_system_tests::amount(&paid["paid"]) > 0, "{paid}");

    // The report and a replay speak of the roof's own levels, and not of the chain's.
    world.json(&format!("parasol report bob.policy --out bob.html {providers}"));
    let report = world.read("bob.html");
    assert!(report.contains("of the usual") && !report.contains("99.3% of the usual"), "{report}");
    world.run(&format!("parasol-provider export {OF_PRODUCT} --site 48,8 --days 2008-01-01..2020-04-01 >all.csv")).succeeded();
    let replay = world.json("parasol policy check bob.policy --history all.csv")["replay"].clone();
    let on_chain = world.json("parasol policy show bob.policy")["paid"].clone();
    assert_eq!(replay["years"].as_array().unwrap().last().unwrap()["payout"], on_chain);
}
