//! The measure `wind`: its accuracy, its prices, and when a provider answers for it.

use crate::assert_near;
use parasol::terms::TermsFile;
use parasol_claim::second::{Answer, Request};
use parasol_claim::Secret;
use parasol_files::document::Document;
use parasol_files::strings::development_key;
use parasol_files::time::{self, DateRange};
use parasol_system_tests::{real_data, repository, World};

const CURVE: &str = "wind (m/s),power (kW)\n3,0\n13,1000\n25,1000\n";
pub const TERMS: &str = "utc_offset = '+00:00'\nthreshold = '90%'\nsum_insured = 1000
    site = { latitude = 52.5, longitude = -1 }";
pub const FARM: &str = "measure = 'wind', product = 'mast', product_version = 1, height_m = 100, \
    hub_height_m = 100, power_curve = 'curve.csv'";

/// SYNTHETIC hours that average `mean` of their year, within the straight part of [`CURVE`].
pub fn series(world: &World, name: &str, days: &str, mean: impl Fn(i16) -> f64) {
    let hours = days.parse::<DateRange>().unwrap().span(Default::default()).step_by(3600);
    let row = |hour: i64| {
        let speed = mean(time::date_of(hour).year()) + (hour / 3600 % 3 - 1) as f64;
        format!("{},{speed}\n", time::iso(hour))
    };
    world.write(
        name,
        format!("# SYNTHETIC\ntime,wind_100m (m/s)\n{}", hours.map(row).collect::<String>()),
    );
    world.write("curve.csv", CURVE);
}

#[test]
fn kelmarshs_2018_is_the_curves_and_its_months_follow_the_turbines_as_the_manual_says() {
    let Some(era5) = real_data("wind/kelmarsh-era5.csv") else { return };
    let (world, curve) = (World::default(), real_data("wind/mm92-power-curve.csv").unwrap());
    let kwh = |days: &str, more: &str| {
        let files = format!("--series '{era5}' --power-curve '{curve}'");
        world.json(&format!(
            "parasol estimate --measure wind {files} --cover {days} --utc-offset +00:00 {more}"
        ))["kwh"]
            .clone()
    };
    assert_near(&kwh("2018-01-01..2019-01-01", ""), 7_370_206.0, 0.005 * 7_370_206.0);

    // Each month's hours times the mean of the turbines that reported in each hour.
    let turbines =
        std::fs::read_to_string(real_data("wind/kelmarsh-turbines-2018.csv").unwrap()).unwrap();
    let month = |month: usize| {
        let hour = |row: &str| {
            let kw: Vec<f64> = row
                .split(',')
                .skip(1)
                .filter_map(|cell| cell.parse().ok())
                .filter(|kw: &f64| kw.is_finite())
                .collect();
            (!kw.is_empty()).then(|| kw.iter().sum::<f64>() / kw.len() as f64)
        };
        let hours: Vec<_> = turbines
            .lines()
            .filter(|row| row.starts_with(&format!("2018-{month:02}")))
            .filter_map(hour)
            .collect();
        let days = format!("2018-{month:02}-01..{}-{:02}-01", 2018 + month / 12, month % 12 + 1);
        let length = 24.0 * days.parse::<DateRange>().unwrap().days().count() as f64;
        [
            6.0 * length * hours.iter().sum::<f64>() / hours.len() as f64,
            kwh(&days, "--turbines 6").as_f64().unwrap(),
        ]
    };
    let months: Vec<_> = (1..=12).map(month).collect();
    let error = |at: usize| {
        let others = || months.iter().skip(1 - at % 2).step_by(2);
        let kept = others().map(|it| it[0]).sum::<f64>() / others().map(|it| it[1]).sum::<f64>();
        format!("{:+.1}", 100.0 * (kept * months[at][1] / months[at][0] - 1.0)).replace('-', "−")
    };
    let row = format!("| {} |", (0..12).map(error).collect::<Vec<_>>().join(" | "));
    let manual = std::fs::read_to_string(repository("docs/reference/measures.md")).unwrap();
    assert!(manual.contains(&row), "{row} {months:?}");
}

#[test]
fn a_quote_is_in_kwh_corrects_another_series_bias_and_fills_in_terms_that_parse() {
    let world = World::default();
    let mean = |year: i16| if year == 2012 { 6.0 } else { 8.0 };
    series(&world, "mast.csv", "2010-01-01..2014-01-01", mean);
    series(&world, "model.csv", "2010-01-01..2014-01-01", |year| 3.0 + 1.5 * (mean(year) - 3.0));
    let source = format!(
        "source = {{ provider = 0, {FARM}, turbines = 2, loss = '10%', series = 'mast.csv' }}"
    );
    world.write("farm.toml", format!("cover = '2027-06-01..2027-07-01'\n{TERMS}\n{source}"));
    let own = world
        .run("parasol quote --history mast.csv --terms farm.toml --out priced.toml")
        .succeeded()
        .stdout;
    assert!(
        own.contains("expects 583200 kWh\n")
            && own.contains("Bias        none")
            && !own.contains("m²"),
        "{own}"
    );
    assert_eq!(
        TermsFile::load(&world.path("priced.toml")).unwrap().expected_kwh_per_m2.0,
        [583_200.0]
    );
    let other = world.json("parasol quote --history model.csv --terms farm.toml");
    assert_near(&other["bias"], 1.0 / 1.5, 1e-4);
    assert_near(&other["periods"][0]["expected_kwh"], 583_200.0, 1.0);
    assert!(other["paying_years"] == 1 && !other.to_string().contains("per_m2"), "{other}");
    world.json("parasol report --history mast.csv --terms farm.toml --out page.html");
    assert!(!world
        .read("page.html")
        .split_once("</style>")
        .unwrap()
        .1
        .to_lowercase()
        .contains("sun"));
}

#[test]
fn a_calm_month_with_a_missing_day_is_priced_as_it_would_settle() {
    let world = World::default();
    series(
        &world,
        "whole.csv",
        "2010-01-01..2014-01-01",
        |year| if year == 2012 { 1.5 } else { 8.0 },
    );
    world.run("grep -v ^2012-06-10 whole.csv >mast.csv").succeeded();
    let source = format!("source = {{ provider = 0, {FARM} }}");
    world.write("farm.toml", format!("cover = '2027-06-01..2027-07-01'\n{TERMS}\n{source}"));
    assert_eq!(world.json("parasol quote --history mast.csv --terms farm.toml")["paying_years"], 1);
}

#[test]
fn terms_that_mix_units_or_leave_a_plant_unsaid_are_refused() {
    let sun = "provider = 0, measure = 'irradiance', product = 'p', product_version = 1";
    let farm = format!("provider = 0, {FARM}");
    for (more, cause) in [
        (format!("expected_kwh_per_m2 = 1\nsource = {{ {farm} }}"), "write expected_kwh"),
        (format!("expected_kwh = 1\nsource = {{ {sun} }}"), "expected_kwh is for wind"),
        (format!("source = [{{ {farm} }}, {{ {sun} }}]"), "needs its panels' peak_kw"),
        (format!("source = [{{ {farm} }}, {{ {farm} }}]"), "count it twice"),
        (format!("source = {{ {farm}, weight = 2 }}"), "take no `weight`"),
        (format!("source = {{ {farm}, site = 2 }}"), "from 1 to 1"),
        (format!("source = {{ {farm}, peak_kw = 2 }}"), "`peak_kw` is for"),
        (format!("source = {{ {sun}, turbines = 2 }}"), "`turbines` is for"),
        (format!("source = {{ {} }}", farm.replace("hub_height_m = 100,", "")), "`hub_height_m`"),
    ] {
        let error =
            TermsFile::parse(&format!("cover = '2027-06-01..2027-07-01'\n{TERMS}\n{more}")).err();
        assert!(format!("{error:?}").contains(cause), "{more}: {error:?}");
    }
}

#[test]
fn a_provider_waits_for_a_missing_hour_fills_a_missing_day_and_signs_no_data_past_the_limit() {
    let world = World::default();
    series(&world, "whole.csv", "2019-01-01..2019-04-01", |_| 8.0);
    let product = "--store store --site 52.5,-1 --product mast --product-version 1";
    world
        .run(&format!(
            "grep -v '^2019-01-31T23\\|^2019-02-10\\|^2019-03-1' whole.csv >mast.csv
         parasol-provider ingest mast.csv --measure wind {product}"
        ))
        .succeeded();
    let answer = |name: &str, days: &str, height: &str| {
        let farm = FARM.replacen("100", height, 1);
        world.write(
            "farm.toml",
            format!("cover = '{days}'\n{TERMS}\nsource = {{ provider = 0, {farm} }}"),
        );
        let cover = TermsFile::load(&world.path("farm.toml")).unwrap().value_cover().unwrap();
        let model = cover.model(days.parse().unwrap()).unwrap();
        let request: Request =
            cover.request(&model, 0, Secret([1; 32]), [[2; 32], development_key().string]);
        request.save(&world.path(name)).unwrap();
        world.run(&format!(
            "parasol-provider answer {name} --store store --dev --out {name}.json --json"
        ))
    };
    let [january, february, march] =
        ["2019-01-01..2019-02-01", "2019-02-01..2019-03-01", "2019-03-01..2019-04-01"];
    answer("early", january, "100").failed(1, "do not span");
    answer("lower", january, "80").failed(1, "no series of that product");
    world.json(&format!(
        "parasol-provider complete {product} --height 100 --days 2019-01-01..2019-04-01"
    ));
    for (name, days, count, gaps) in [("january", january, 31, 0), ("february", february, 28, 80)] {
        assert_eq!(answer(name, days, "100").succeeded().json()["gaps"], gaps);
        let Answer::Attestation(data) = Answer::load(&world.path(&format!("{name}.json"))).unwrap()
        else {
            panic!()
        };
        assert!(data.samples.iter().sum::<u64>().abs_diff(count * 24_000_000) < 3);
    }
    assert_eq!(answer("march", march, "100").succeeded().json()["answer"], "no_data");
    series(&world, "revised.csv", "2019-01-01..2019-01-03", |_| 9.0);
    let revised =
        world.json(&format!("parasol-provider ingest revised.csv --measure wind {product}"));
    assert_eq!([&revised["added"], &revised["revised"]], [0, 48]);
}
