//! A roof's price and its policy, on SYNTHETIC days.

use super::{euros, Date, Panels, Weather, PRODUCTS};
use parasol_client::{Policy, Strings};
use parasol_cover::draft::{ChainFacts, Drafting};
use parasol_cover::keys::parse_account;
use parasol_files::history::Interval;
use parasol_files::past_steps::PastSteps;
use parasol_files::time::{date_of, midnight, DateRange, UtcOffset, DAY};
use parasol_system_tests::{repository, World};
use parasol_underwriting::retail::{self, Catalogue, Inquiry, Quoted, Sale};
use rand::{Rng, SeedableRng};
use serde_json::{json, Value};

const TODAY: Date = Date::constant(2030, 12, 10);

/// Days on the equator since 2008. `share` is given each one's year, counted to November.
pub fn weather(share: impl Fn(i16) -> f64) -> Weather {
    let days: DateRange = "2008-12-01..2033-01-01".parse().unwrap();
    let row = |day: Date| {
        let kwh_per_m2 = 4.0 * share(day.year() + i16::from(day.month() == 12));
        Interval { start: midnight(day), seconds: DAY, kwh_per_m2 }
    };
    Weather { place: [0.0, 10.0], rows: [days.days().map(row).collect(), Vec::new()] }
}

/// Years that swing by that share, with no trend to speak of.
fn swinging(by: f64) -> impl Fn(i16) -> f64 + Copy {
    move |year| 1.0 + by * [1.0, -1.0, 0.0, -0.5, 0.5][year.abs_diff(2020) as usize % 5]
}

/// Level panels, whose year is 6 kW x 85% x 1461 kWh/m².
fn level(weather: &Weather) -> Panels {
    Panels { roof: None, peak_kw: Some(6.0), ..weather.panels() }
}

pub fn quote(weather: &Weather, keys: &str) -> Result<Quoted, String> {
    weather.price(&weather.sale(keys, TODAY), &level(weather))
}

fn strike_share(quoted: &Quoted) -> f64 {
    let roof = quoted.roof.as_ref().unwrap();
    roof.strike_kwh[0][0] / roof.expected_kwh[0][0]
}

fn draft(sale: &Sale, quoted: &Quoted) -> Policy {
    let terms = sale.terms(quoted, ["alice", "bob"].map(|it| parse_account(it).unwrap())).unwrap();
    let key_info =
        parasol_claim::inspect_key(&parasol_files::strings::development_key().to_bytes()).unwrap();
    let chain = ChainFacts {
        genesis: [1; 32],
        key: 0,
        key_info,
        grid: 1000,
        derived_account_exists: false,
    };
    drop(World::default());
    Drafting::new(&terms, sale.now).unwrap().draft(&chain, &Strings::default(), &|| ()).unwrap().0
}

#[test]
fn every_climate_pays_one_premium_for_a_rung_and_differs_only_in_its_strike() {
    let [calm, wild] = [0.01, 0.06].map(|by| quote(&weather(swinging(by)), "").unwrap());
    for quoted in [&calm, &wild] {
        let (priced, roof) = (&quoted.priced, quoted.roof.as_ref().unwrap());
        // 8% of 7,450 kWh at 0.30 is 179, and each of 8 steps of 20 is worth 66.7 kWh.
        let tiers: Vec<_> =
            priced.payouts.tiers.iter().map(|it| (it.0 .0, it.1.to_f64())).collect();
        assert!(tiers.into_iter().eq((0..8).map(|at| (10_000 - 10 * at, f64::from(20 + 20 * at)))));
        assert_eq!((roof.step_kwh, priced.periods.len(), priced.years.len()), (66.667, 1, 20));
        // 15% with its margin for 20 years, 3% for 1.24 years, and 1%.
        let parts = &roof.parts;
        assert_eq!(
            parts.expected_payout.0 + parts.margin.0,
            "28.02".parse::<parasol_files::coins::Coins>().unwrap().0
        );
        assert_eq!(
            [parts.capital, parts.expenses, priced.premium].map(|it| it.number()),
            ["5.96", "1.6", "35.58"]
        );
        let mean = priced.years.iter().map(|it| it.payout.to_f64()).sum::<f64>() / 20.0;
        assert!((20.0..=24.0).contains(&mean) && mean == parts.expected_payout.to_f64(), "{mean}");
    }
    assert!(strike_share(&wild) < 0.98 && strike_share(&calm) > 0.995);

    // With half the years, more of the same premium is margin.
    let mut short = weather(swinging(0.06));
    short.rows[0].retain(|row| date_of(row.start).year() >= 2020);
    let short = quote(&short, "").unwrap();
    assert_eq!((short.priced.years.len(), short.priced.premium), (10, wild.priced.premium));
    assert_eq!(short.roof.unwrap().solved.payout.0 .0, 1415);
}

#[test]
fn a_year_is_judged_against_the_others_and_a_trend_is_believed_as_far_as_it_is_clear() {
    let one_dull = quote(&weather(|year| if year == 2020 { 0.92 } else { 1.0 }), "trend = '0%'");
    let roof = one_dull.unwrap().roof.unwrap();
    // The other years pass their others by 8% / 19, and would pass a mean of all by 8% / 20. The
    // strike is as high as it can be without paying them.
    let over = roof.strike_kwh[0][0] - roof.expected_kwh[0][0];
    assert!((over - 0.08 / 19.0 * 6.0 * 0.85 * 1460.0).abs() < 0.5, "{over}");

    // The years brighten by 2% a decade, and the cover's middle is 10.5 years after theirs.
    let rise = |noise: f64, keys: &str| {
        let usual = |slope: f64| {
            let weather =
                weather(|year| swinging(noise)(year) + slope * (f64::from(year) - 2020.5));
            quote(&weather, keys).unwrap().roof.unwrap().expected_kwh[0][0]
        };
        (usual(0.002) / usual(0.0) - 1.0) / 0.021
    };
    let [clear, noisy, none] = [rise(0.002, ""), rise(0.06, ""), rise(0.002, "trend = '0%'")];
    assert!(
        (0.95..1.05).contains(&clear) && (0.4..0.7).contains(&noisy) && none.abs() < 0.01,
        "{clear} {noisy} {none}"
    );
}

#[test]
fn a_site_whose_latest_twelve_months_are_out_of_line_is_refused() {
    let latest =
        |share: f64| weather(move |year| if year == 2030 { share } else { swinging(0.03)(year) });
    assert!(quote(&latest(0.96), "").is_ok());
    for share in [0.92, 1.08] {
        assert!(quote(&latest(share), "").err().unwrap().contains("the latest twelve months"));
    }
    let mut holed = latest(1.0);
    holed.rows[0].retain(|row| {
        !(midnight(Date::constant(2030, 3, 1))..midnight(Date::constant(2030, 6, 1)))
            .contains(&row.start)
    });
    assert!(quote(&holed, "").err().unwrap().contains("too many gaps"));

    // A released products file is held to the same.
    let released =
        std::fs::read_to_string(repository("system-tests/fixtures/v6/products.toml")).unwrap();
    let product = Catalogue::parse(&released).unwrap().products().remove(0);
    let sale = Sale { product, ..holed.sale("", TODAY) };
    let [steady, changed] = [1.0, 0.9].map(latest).map(|it| it.price(&sale, &level(&it)));
    assert!(
        steady.unwrap().roof.is_none()
            && changed.err().unwrap().contains("the latest twelve months")
    );
    assert!(holed.price(&sale, &holed.panels()).err().unwrap().contains("takes panels as level"));
}

#[test]
fn an_owners_yearly_output_sets_the_loss_and_so_the_rung() {
    let weather = weather(swinging(0.03));
    let with = |kwh| {
        weather
            .price(&weather.sale("", TODAY), &Panels { yearly_kwh: Some(kwh), ..level(&weather) })
    };
    let Quoted { priced, roof } = with(5200.0).unwrap();
    assert!((roof.unwrap().expected_kwh[0][0] - 5200.0).abs() < 1.0);
    assert_eq!(priced.payouts.limit.number(), "120");
    for kwh in [9500.0, 520.0, f64::NAN] {
        assert!(with(kwh).err().unwrap().contains("does not suit these panels"));
    }
}

#[test]
fn months_and_seasons_share_one_limit_and_a_cover_begins_on_any_day() {
    let (weather, mut rng) = (weather(swinging(0.05)), rand::rngs::StdRng::seed_from_u64(27));
    for (keys, periods, top) in
        [("", 1, "160"), ("period_months = 3", 4, "80"), ("period_months = 1", 12, "40")]
    {
        // The 29th to the 31st, and the leap day, are in no way special.
        for from in ["2031-12-31", "2032-01-30", "2032-02-29"] {
            let sale = weather.sale(keys, Date::constant(2031, 12, 10));
            let panels = Panels { from: from.parse().ok(), ..level(&weather) };
            let quoted = weather.price(&sale, &panels).unwrap();
            let terms = draft(&sale, &quoted).terms().clone();
            assert!(terms.periods.iter().map(|it| it.days).eq(quoted
                .priced
                .periods
                .iter()
                .map(|it| it.days)));
            assert!(terms.periods.len() == periods && terms.payouts == quoted.priced.payouts);
            assert_eq!(
                [terms.payouts.most(1), terms.most(), terms.premiums().0].map(|it| it.number()),
                [top, "160", "35.58"]
            );
        }
    }
    let mut sale = weather.sale("", TODAY);
    for from in ["2030-12-24", "2031-03-30"] {
        let refusal = weather.price(&sale, &Panels { from: from.parse().ok(), ..level(&weather) });
        assert!(refusal.err().unwrap().contains("first day is from 2030-12-25 to 2031-03-27"));
    }
    for _ in 0..500 {
        sale.now = midnight(TODAY) + rng.gen_range(0..800 * DAY);
        let from = sale.drawn_day(rng.gen()).unwrap();
        let lead = DateRange { from, to: from }.span(UtcOffset { seconds: 12 * 3600 }).start
            - sale.now
            - 3600;
        assert!((15 * DAY..44 * DAY).contains(&lead), "{from}");
    }
}

#[test]
fn a_policy_pays_by_the_strike_that_it_shows_and_that_is_found_again() {
    let weather = weather(swinging(0.05));
    let (sale, strings) = (weather.sale("", TODAY), Strings::default());
    let policy = draft(&sale, &weather.price(&sale, &weather.panels()).unwrap());
    policy.check(&strings, &|| ()).unwrap();
    let history = |until: i64| {
        let weather = &weather;
        move |_, request: &_| {
            Ok(PastSteps::of(request, weather.place, [&weather.rows[0], &[]], until))
        }
    };
    retail::solve_again(&policy, &history(i64::MAX)).unwrap().unwrap();

    // Half way through, 2031 has been 5% short.
    let inquiry = Inquiry::about(&policy, 0, 0).unwrap();
    let so_far = |until| inquiry.so_far(&history(until)(0, &inquiry.request).unwrap()).unwrap();
    let half = so_far(midnight(Date::constant(2031, 7, 1))).unwrap();
    assert!(so_far(sale.now).is_none() && half.days.to == Date::constant(2031, 7, 1));
    assert!((0.93..0.97).contains(&(half.kwh / half.usual_kwh)), "{} {}", half.kwh, half.usual_kwh);

    let file: Value = serde_json::from_slice(&policy.to_json().unwrap()).unwrap();
    let altered = |path: &str, change: &dyn Fn(&Value) -> Value| {
        let mut file = file.clone();
        let value = file.pointer_mut(&format!("/content{path}")).unwrap();
        *value = change(value);
        Policy::from_json(file.to_string().as_bytes())
    };
    let plus = |more: f64| move |it: &Value| Value::from(it.as_f64().unwrap() + more);
    for (path, change, cause) in [
        (
            "/roof/strikes/0/0/strike_kwh",
            &plus(0.02) as &dyn Fn(&Value) -> Value,
            "its strike is not the one shown",
        ),
        ("/roof/strikes/0/0/step_kwh", &plus(0.1), "not the ones that the terms describe"),
        ("/roof/faces/0/azimuth", &plus(10.0), "not the ones that the terms describe"),
        ("/roof/faces/0/kw", &plus(1.0), "not as large as the roof's faces"),
        ("/roof/faces/0/tilt", &plus(90.0), "corrupted"),
        ("/roof/strikes/0", &|_| Value::Array(Vec::new()), "no one strike"),
    ] {
        let error = altered(path, change).and_then(|it| it.check(&strings, &|| ())).err().unwrap();
        assert!(format!("{error:#}").contains(cause), "{path}: {error:#}");
    }
    for (false_one, cause) in [
        (altered("/roof/solved/payout", &|_| "30%".into()), "provider 0's history gives"),
        (altered("/roof/solved/over", &|_| "1974-01-01..2030-01-01".into()), "at most 50 years"),
        // A wide step buys no wide tolerance.
        (
            altered("/roof/strikes/0/0", &|_| json!({ "strike_kwh": 96e4, "step_kwh": 1e6 })),
            "history gives",
        ),
    ] {
        let error =
            retail::solve_again(&false_one.unwrap(), &history(i64::MAX)).unwrap().err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
    // The released types have no room for the roof, and must not drop it.
    assert!(parasol::agreement::Agreement::from_json(file.to_string().as_bytes()).is_err());
}

#[test]
fn a_product_that_would_sell_badly_is_refused_with_the_cause() {
    for (from, to, cause) in [
        ("name = 'Year'", "name = 'Year'\nexpected_payout = '9%'", "over 6 times itself"),
        ("name = 'Year'", "name = 'Year'\nperiod_months = 2", "period_months is 1 or 3"),
        ("name = 'Year'", "name = 'Year'\nmonths = 0", "months is from 1 to 12"),
        ("name = 'Year'", "name = 'Year'\nloading = '25%'", "unknown field `loading`"),
        ("name = 'Year'", "name = 'Year'\nlead = '2 days'", "a forecast knows the weather"),
        ("[40, 80,", "[80, 40,", "rungs must rise"),
        ("[40, 80,", "[0.05, 80,", "too small for its steps"),
        ("limit = 3000", "limit = 300", "above the area's"),
        ("area = { limit = 3000, km = 200 }", "", "one area's weather"),
    ] {
        let error =
            Catalogue::parse(&PRODUCTS.replace(from, to)).and_then(|it| it.check_amounts(euros()));
        assert!(format!("{:#}", error.as_ref().unwrap_err()).contains(cause), "{to}: {error:?}");
    }
    let weather = weather(swinging(0.03));
    for (kw, cause) in [(0.5, "worth too little"), (30.0, "the product's limit is 320.00 EUR")] {
        let refusal = weather
            .price(&weather.sale("", TODAY), &Panels { peak_kw: Some(kw), ..level(&weather) });
        assert!(refusal.err().unwrap().contains(cause));
    }
}
