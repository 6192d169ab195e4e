//! `parasol backtest`, on a SYNTHETIC roof whose truth is known and on two real ones.

use super::{assert_in_manual, terms_text, unpacked, Date};
use crate::assert_near;
use parasol_files::time::DateRange;
use parasol_system_tests::World;
use serde_json::Value;

const PAYS: &str = "strike = '99%'\nexit = '92%'\ncurrency = 'EUR'\ndecimals = 2";

fn year(result: &Value, year: i16) -> &Value {
    result["years"].as_array().unwrap().iter().find(|it| it["year"] == year).unwrap()
}

#[test]
fn ageing_and_outages_are_told_from_a_dull_year() {
    let (world, days) = (World::default(), "2010-01-01..2020-01-01".parse::<DateRange>().unwrap());
    let sun = |day: Date| {
        (4.0 + f64::from(day.day() % 3 - 1)) * if day.year() == 2016 { 0.945 } else { 1.0 }
    };
    // A dead month, a lame fortnight and a week with no record, on panels that lose 1% a year.
    let made = |day: Date| {
        let health = match (day.year(), day.month(), day.day()) {
            (2012, 6, _) => 0.0,
            (2014, 3, 1..=14) => 0.5,
            (2018, 9, 1..=7) => return None,
            _ => 1.0,
        };
        Some(4.0 * sun(day) * health * 0.99f64.powi((day.year() - 2010).into()))
    };
    let table = |head: &str, row: &dyn Fn(Date) -> Option<String>| {
        format!("# SYNTHETIC\n{head}\n{}", days.days().filter_map(row).collect::<String>())
    };
    world
        .write("sun.csv", table("date,ghi (kWh/m2)", &|day| Some(format!("{day},{}\n", sun(day)))));
    world.write(
        "made.csv",
        table("Date/Time,Energy Produced (Wh)", &|day| {
            Some(format!("{day} 00:00:00 -0500,{:.0}\n", 1000.0 * made(day)?))
        }),
    );
    world.write(
        "roof.toml",
        terms_text(
            [0.0, 10.0],
            "{ kw = 5, tilt = 0, azimuth = 180 }",
            &format!("{PAYS}\nlimit = 120"),
            "",
        ),
    );
    let backtest = "parasol backtest --terms roof.toml --history sun.csv --production made.csv";
    let result = world.json(&format!("{backtest} --kwh-value 0.3"));
    assert_near(&result["ageing_percent"], 1.0, 0.01);
    assert_near(&result["correlation"], 1.0, 0.01);
    for (number, outage) in [(2012, 470.0), (2014, 110.0), (2018, 103.0), (2016, 0.0)] {
        assert_near(&year(&result, number)["outage_kwh"], outage, 5.0);
        assert_eq!(year(&result, number)["payout"], if number == 2016 { "75" } else { "0" });
    }
    assert_near(&year(&result, 2012)["lost_kwh"], 0.0, 0.0);
    assert_near(&year(&result, 2016)["lost_kwh"], 290.0, 5.0);
    assert_near(&result["losses_covered"], 75.0 / 87.0, 0.02);
    // Without ageing, the last years would pass for dull ones.
    let ageless = world.json(&format!("{backtest} --ageing 0%"));
    assert!(year(&ageless, 2019)["lost_kwh"].as_f64().unwrap() > 200.0);
    assert!(world.run(backtest).succeeded().stdout.contains("fitted to this record"));
    world.run(&format!("{backtest} --since 2019-01-01")).failed(1, "two years or more");
    world.run(&backtest.replace("made.csv", "sun.csv")).failed(1, "--production-column");
}

#[test]
fn the_manuals_figures_for_two_real_roofs_hold() {
    let world = World::default();
    let files = [
        "roofs/london-daily",
        "regions/long/midas-bedford-hourly",
        "roofs/golden-daily",
        "roofs/golden-nsrdb",
    ];
    if files.iter().any(|name| unpacked(&world, &format!("{name}.csv")).is_none()) {
        return;
    }
    let london = "[{ kw = 2.6, tilt = 20, azimuth = 90 }, { kw = 2.6, tilt = 20, azimuth = 270 }]";
    let of_london = "--history midas-bedford-hourly.csv --time-label end --production london-daily.csv --since 2011-01-01";
    let of_golden = "--history golden-nsrdb.csv --time-label middle --production golden-daily.csv";
    let monthly =
        "strike = '95%'\nexit = '67%'\ncurrency = 'EUR'\ndecimals = 2\nperiods = 'monthly'";
    let golden = "{ kw = 3.4, tilt = 45, azimuth = 158 }";
    let mut rows = String::new();
    for (name, place, roof, pays, flags) in [
        ("London, a year", [51.4, -0.3], london, format!("{PAYS}\nlimit = 90"), of_london),
        (
            "London, months",
            [51.4, -0.3],
            london,
            format!("{monthly}\nlimit = 30\noverall_limit = 90"),
            of_london,
        ),
        ("Golden, a year", [39.7, -105.2], golden, format!("{PAYS}\nlimit = 120"), of_golden),
        (
            "Golden, months",
            [39.7, -105.2],
            golden,
            format!("{monthly}\nlimit = 40\noverall_limit = 120"),
            of_golden,
        ),
    ] {
        world.write("roof.toml", terms_text(place, roof, &pays, ""));
        let result =
            world.json(&format!("parasol backtest --terms roof.toml {flags} --kwh-value 0.3"));
        let years = result["years"].as_array().unwrap();
        let sum = |key: &str| {
            years.iter().map(|it| it[key].as_str().unwrap().parse::<f64>().unwrap()).sum::<f64>()
        };
        let percent = |key: &str| {
            result[key].as_f64().map_or("–".into(), |it| format!("{:.0}%", 100.0 * it))
        };
        let correlation =
            result["correlation"].as_f64().map_or("–".into(), |it| format!("{it:.2}"));
        let (lost, paid, covered, windfalls) =
            (sum("lost"), sum("payout"), percent("losses_covered"), percent("paid_without_loss"));
        rows += &format!(
            "| {name} | {} | {correlation} | {lost:.0} | {paid:.0} | {covered} | {windfalls} |\n",
            years.len()
        );
    }
    assert_in_manual("guides/backtest.md", &rows);
}
