//! The price of a household's cover on SYNTHETIC histories, the products file, and shared tokens.

use parasol::retail::{Catalogue, Offering, Priced, Wish};
use parasol_files::denomination::Denomination;
use parasol_files::document::Document;
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_files::time::{date_of, midnight, UtcOffset, DAY};
use parasol_system_tests::{repository, World, SITE};
use rand::{Rng, SeedableRng};

type Date = jiff::civil::Date;

const TODAY: Date = Date::constant(2026, 12, 1);

fn products() -> String {
    std::fs::read_to_string(repository("system-tests/fixtures/v6/products.toml")).unwrap()
}

/// The first product has one provider, and the second two of three.
fn offering(product: usize) -> Offering {
    let product = Catalogue::parse(&products()).unwrap().product.0.remove(product);
    let currency = Denomination::named("EUR".parse().unwrap(), 2).unwrap();
    Offering { product, currency, now: midnight(TODAY), pretend_now: None }
}

/// Prices 10 kW at 0.30, where a usual day has 4 kWh/m². `share` gives each provider's days.
fn price(offering: &Offering, share: impl Fn(u32, Date) -> Option<f64>) -> Result<Priced, String> {
    let wish = Wish { product: String::new(), place: SITE, peak_kw: 10.0, kwh_value: 0.3 };
    let history = |(provider, request): &(u32, HistoryRequest)| {
        let day = |day| share(*provider, day).filter(|_| day < TODAY).map(|share| 4.0 * share);
        PastDays { place: SITE, kwh_per_m2: request.days.days().map(day).collect() }
    };
    let histories: Vec<_> = offering.history_requests(&wish).unwrap().iter().map(history).collect();
    offering.price(&wish, &histories).map_err(|error| error.to_string())
}

fn paying(priced: &Priced) -> Vec<(i16, String)> {
    let years = priced.years.iter().filter(|year| year.payout.0 > 0);
    years.map(|it| (it.year, it.payout.number())).collect()
}

#[test]
fn the_premium_is_the_mean_payout_with_its_loading_rounded_up() {
    let weather = |_, day: Date| match (day.year(), day.month()) {
        (2018, 6) => Some(0.7),
        (2021, 2) => Some(0.85),
        _ => Some(1.0),
    };
    let priced = price(&offering(0), weather).unwrap();
    // A mean month makes 121.2 kWh/m² x 10 kW x 85%, which is worth 309.
    let tiers: Vec<_> = priced.payouts.tiers.iter().map(|tier| tier.1.number()).collect();
    assert_eq!(tiers, ["31", "62"]);
    assert_eq!(paying(&priced), [(2018, "62".into()), (2021, "31".into())]);
    // The year that is still running is left out, and ten whole ones remain. 9.30 x 1.25 is 11.63.
    assert_eq!([priced.years[0].year, priced.years[9].year], [2016, 2025]);
    assert_eq!([priced.burn_cost, priced.premium].map(|it| it.number()), ["9.3", "12"]);
    assert_eq!(priced.periods[5].expected_kwh_per_m2, [116.4]);

    // Ten years with no payout still allow a chance of 21.3%: 31 x 0.213 x 1.25 is 8.25.
    assert_eq!(price(&offering(0), |_, _| Some(1.0)).unwrap().premium.number(), "8.3");
}

#[test]
fn a_quorums_past_year_pays_only_what_enough_providers_saw() {
    let weather = |provider, day: Date| match (provider, day.year(), day.month()) {
        (1, 2017, 5) | (2, 2020, 5) => Some(0.5),
        (3, 2020, 5) => Some(0.85),
        _ => Some(1.0),
    };
    assert_eq!(paying(&price(&offering(1), weather).unwrap()), [(2020, "31".into())]);
}

#[test]
fn a_short_stale_or_impossible_history_prices_nothing() {
    let refusal =
        |share: fn(Date) -> Option<f64>| price(&offering(0), |_, day| share(day)).err().unwrap();
    assert!(refusal(|day| (day.year() > 2016).then_some(1.0)).contains("9 whole years"));
    assert!(refusal(|day| (day < Date::constant(2026, 10, 1)).then_some(1.0))
        .contains("too far behind"));
    assert!(refusal(|day| Some(if day.month() == 12 { 0.0 } else { 1.0 }))
        .contains("next to no sunlight"));
    assert!(refusal(|_| Some(40.0)).contains("more sunlight than any gets"));
}

#[test]
fn a_cover_begins_after_its_lead_in_every_time_zone() {
    let (product, mut rng) = (offering(0).product, rand::rngs::StdRng::seed_from_u64(15));
    for _ in 0..2000 {
        let now = midnight(TODAY) + rng.gen_range(0..1500 * DAY);
        let periods = product.periods(now).unwrap();
        let lead = periods[0].span(UtcOffset { seconds: 12 * 3600 }).start - (now + 3600);
        assert!((14 * DAY..47 * DAY).contains(&lead), "{}", date_of(now));
        assert!(periods.len() == 12 && periods.iter().all(|days| days.from.day() == 1));
    }
}

#[test]
fn a_products_file_that_would_sell_badly_is_refused_with_the_cause() {
    for (from, to, cause) in [
        ("years = 10", "lead = '2 days'", "a forecast knows the weather"),
        ("years = 10", "backdated = true", "unknown field `backdated`"),
        ("years = 10", "period_months = 0", "period_months is 1, 3 or 12"),
        ("[\"90%\", \"80%\"]", "['80%', '90%']", "falling percentages"),
        ("[\"90%\", \"80%\"]", "['110%']", "between 0% and 100%"),
        ("quorum = 2", "", "one source, or a `quorum`"),
        ("number = 3", "number = 4", "provider 3 needs one [[provider]]"),
        ("wss://node.example", "wss://a; script-src *", "must be wss:// or ws://"),
        ("version = 1", "version = 2", "upgrade Parasol"),
    ] {
        let error = Catalogue::parse(&products().replacen(from, to, 1)).err().unwrap();
        assert!(format!("{error:#}").contains(cause), "{to}: {error:#}");
    }
}

#[test]
fn one_caller_cannot_use_up_a_shared_token() {
    let world = World::default();
    world.write(
        "days.csv",
        "# SYNTHETIC\ndate,ghi (kWh/m2)\n2019-06-01,7.5\n2019-06-02,6\n2019-06-03,3\n",
    );
    world.json("parasol-provider ingest days.csv --site 35,-106 --store store --product p --product-version 1");
    world.write("shared", "a-token-that-is-shared");
    let flags = "--dev --store store --shared-token-file shared --behind-proxy --rate 1";
    let _provider = world.serve(world.provider_port, "", flags);
    let post = |route: &str, from: &str, body: &[u8]| {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build();
        let post =
            agent.new_agent().post(format!("http://127.0.0.1:{}/v1/{route}", world.provider_port));
        let post = post.header("authorization", "Bearer a-token-that-is-shared");
        let mut reply = post.header("x-forwarded-for", from).send(body).unwrap();
        assert_eq!(reply.headers()["access-control-allow-origin"], "*");
        (reply.status().as_u16(), reply.body_mut().read_to_vec().unwrap())
    };
    let request = |within_km| {
        let product = parasol_claim::second::Product::new("p", "1").unwrap();
        let (days, utc_offset) =
            ("2019-06-02..2019-06-05".parse().unwrap(), "-07:00".parse().unwrap());
        HistoryRequest { product, place: [35.1, -106.0], within_km, days, utc_offset }
            .to_json()
            .unwrap()
    };
    let is_limited = || (post("history", "192.0.2.1", &request(12.0)).0 == 429).then_some(());
    parasol_system_tests::eventually("the first caller is limited", is_limited);

    let reply = post("history", "192.0.2.1, 192.0.2.2", &request(12.0)).1;
    let signer = |reply: &[u8], within_km| {
        let request = HistoryRequest::from_json(&request(within_km)).unwrap();
        PastDays::with_signer(reply, &request).map(|(_, key)| key).ok()
    };
    assert_eq!(signer(&reply, 12.0), Some(parasol_claim::SigningKey::development().public()));
    let altered = String::from_utf8_lossy(&reply).replace("[6.0,", "[5.0,");
    assert_eq!([signer(&reply, 13.0), signer(altered.as_bytes(), 12.0)], [None, None]);
    // As an earlier release reads it.
    let past = PastDays::from_json(&reply).unwrap();
    assert_eq!(signer(&past.to_json().unwrap(), 12.0), None);
    assert_eq!((past.place, past.kwh_per_m2), ([35.0, -106.0], vec![Some(6.0), Some(3.0), None]));
    assert_eq!(post("history", "192.0.2.3", &request(11.0)).0, 422);
    let of_imagery = std::fs::read(repository("system-tests/fixtures/v1/request.json")).unwrap();
    assert_eq!(post("answer", "192.0.2.4", &of_imagery).0, 403);
}
