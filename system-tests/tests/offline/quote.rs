//! `parasol quote` on real histories.

use crate::{assert_near, RADIANCE};
use parasol_system_tests::{amount, real_data, World};
use serde_json::json;

const YEAR: &str = "cover = '2027-01-01..2028-01-01'\nthreshold = '97%'\nsum_insured = 3700";

#[test]
fn each_format_is_recognised_and_gives_its_published_total() {
    let expected = [
        ("nsrdb-2017", "NSRDB", 1748.9, "too short"),
        ("tmy3-greensboro", "TMY3", 1566.2, "typical year"),
        ("pvgis-tmy", "PVGIS", 1435.9, "typical year"),
    ];
    for (name, format, annual, warning) in expected {
        let Some(file) = real_data(&format!("histories/{name}.csv")) else { return };
        let quote = World::default().json(&format!("parasol quote --history '{file}'"));
        assert_near(&quote["annual_kwh_per_m2"], annual, 0.06);
        assert!(
            quote["format"] == format && quote["warnings"][0].as_str().unwrap().contains(warning),
            "{quote}"
        );
    }
}

#[test]
fn a_part_of_a_year_gives_no_annual_figure_and_a_tilted_plane_is_refused() {
    let Some((cams, tilted)) =
        real_data("histories/cams-monthly.csv").zip(real_data("histories/pvgis-hourly-tilted.csv"))
    else {
        return;
    };
    let world = World::default();
    world.write(
        "terms.toml",
        "cover = '2027-03-01..2027-04-01'\nthreshold = '90%'\nsum_insured = 1",
    );
    let quote = world.json(&format!("parasol quote --history '{cams}' --terms terms.toml"));
    assert_eq!(
        [
            &quote["format"],
            &quote["annual_kwh_per_m2"],
            &quote["periods"][0]["expected_kwh_per_m2"]
        ],
        [&json!("CAMS"), &json!(null), &json!(89.4)]
    );
    world.run(&format!("parasol quote --history '{tilted}'")).failed(1, "tilted");
}

#[test]
fn a_97_percent_trigger_pays_in_two_of_cretes_37_years() {
    let Some(crete) = real_data("histories/nasa-power-crete.csv") else { return };
    let world = World::default();
    world.write("terms.toml", YEAR);
    let quote = world.json(&format!(
        "parasol quote --history '{crete}' --terms terms.toml --loading 50% --out priced.toml"
    ));
    assert_near(&quote["annual_kwh_per_m2"], 1807.0, 0.06);
    let years = quote["years"].as_array().unwrap();
    let paying: Vec<_> = years.iter().filter(|year| amount(&year["payout"]) > 0).collect();
    assert!(
        years.len() == 37 && paying.len() == 2 && paying.iter().any(|year| year["year"] == 2003),
        "{paying:?}"
    );
    assert_eq!([&quote["burn_cost"], &quote["premium"]], ["200", "300"]);
    assert!(
        amount(&quote["premium_range"][0]) < amount(&quote["premium"])
            && amount(&quote["premium"]) < amount(&quote["premium_range"][1])
    );
    assert!(quote["warnings"][0].as_str().unwrap().contains("not corrected"));

    let priced = parasol::terms::TermsFile::load(&world.path("priced.toml")).unwrap();
    assert_eq!(priced.premium.0[0].number(), "300");
    assert_near(&json!(priced.expected_kwh_per_m2.0[0]), 1807.0, 0.06);

    world.json(&format!("parasol report --history '{crete}' --terms terms.toml --out quote.html"));
    assert!(world.read("quote.html").contains("<strong>2 of 37</strong>"));
    world
        .run(&format!("parasol report --history '{crete}' --terms terms.toml --out terms.toml"))
        .failed(1, "never overwritten");
}

#[test]
fn a_historys_bias_against_the_index_is_corrected_where_they_overlap() {
    let Some((radiance, ground)) =
        real_data(RADIANCE).zip(real_data("desert-rock/surfrad-hourly.csv"))
    else {
        return;
    };
    let world = World::default();
    let site = "[site]\nlatitude = 36.62373\nlongitude = -116.01947\nelevation_m = 1007";
    let source = format!(
        "[source]\nprovider = 0\nradiance = '{radiance}'\ncalibrate = '2019-02-01..2019-03-01'"
    );
    world.write("terms.toml", format!("{YEAR}\nutc_offset = '-08:00'\n{site}\n{source}"));
    world
        .run(&format!(
            "awk -F, -v OFS=, 'NR > 1 && $2 != \"\" {{ $2 *= 0.9 }} 1' '{ground}' > biased.csv"
        ))
        .succeeded();
    let [fair, biased] = [&ground[..], "biased.csv"]
        .map(|file| world.json(&format!("parasol quote --history '{file}' --terms terms.toml")));
    assert_near(&biased["bias"], fair["bias"].as_f64().unwrap() / 0.9, 0.001);
    assert_near(
        &biased["periods"][0]["expected_kwh_per_m2"],
        fair["periods"][0]["expected_kwh_per_m2"].as_f64().unwrap(),
        0.1,
    );
}

#[test]
fn surfrad_days_are_read_as_one_history_without_their_flagged_minutes() {
    let world = World::default();
    for day in 1..=2 {
        let minute = |minute| {
            let (ghi, flag) = if minute == 700 { (-9999.9, 1) } else { (250.0, 0) };
            format!(
                " 2019 {day} 1 {day} {} {} 0.0 60.0 {ghi} {flag} 0.0 0\n",
                minute / 60,
                minute % 60
            )
        };
        let rows: String =
            (0..1440)
                .map(|index| {
                    if day == 1 {
                        minute(index)
                    } else {
                        minute(index).replace("-9999.9 1", "250 0")
                    }
                })
                .collect();
        world.write(
            &format!("day{day}.dat"),
            format!(" Synthetic\n   36.62 -116.02 1007 m version 1\n{rows}"),
        );
    }
    world.write(
        "terms.toml",
        "cover = '2027-01-01..2027-01-02'\nthreshold = '90%'\nsum_insured = 1",
    );
    let quote = world.json("parasol quote --history day1.dat day2.dat --terms terms.toml");
    assert_eq!(
        [&quote["format"], &quote["periods"][0]["expected_kwh_per_m2"]],
        [&json!("SURFRAD"), &json!(6.0)]
    );
}

#[test]
fn strike_exit_and_limit_become_even_tiers() {
    let terms = parasol::terms::TermsFile::parse("cover = '2027-01-01..2027-04-01'\nperiods = 'monthly'\nstrike = '90%'\nexit = '75%'\nlimit = 100\nsteps = 4");
    let payouts = terms.unwrap().payouts().unwrap();
    let tiers: Vec<_> = payouts
        .tiers
        .iter()
        .map(|(threshold, payout)| format!("{threshold} {}", payout.number()))
        .collect();
    assert_eq!(
        (tiers.join(", "), payouts.limit.number()),
        ("90% 25, 85% 50, 80% 75, 75% 100".into(), "300".into())
    );
}

#[test]
fn a_leap_day_counts_as_often_as_the_cover_has_it() {
    let (world, days) = (
        World::default(),
        "2001-01-01..2009-01-01".parse::<parasol_files::time::DateRange>().unwrap(),
    );
    world.write(
        "even.csv",
        format!(
            "date,ghi (kWh/m2)\n{}",
            days.days().map(|day| format!("{day},4\n")).collect::<String>()
        ),
    );
    for (cover, expected) in [
        ("2028-02-01..2028-03-01", 116.0),
        ("2027-02-01..2027-03-01", 112.0),
        ("2028-02-28..2028-02-29", 4.0),
    ] {
        world.write("terms.toml", format!("cover = '{cover}'\nthreshold = '99%'\nsum_insured = 1"));
        let quote = world.json("parasol quote --history even.csv --terms terms.toml");
        assert_eq!(
            [&quote["periods"][0]["expected_kwh_per_m2"], &quote["paying_years"]],
            [&json!(expected), &json!(0)]
        );
    }
}
