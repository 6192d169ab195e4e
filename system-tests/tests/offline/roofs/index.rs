//! The index of a roof, against pvlib on real sunlight, and through the commands.

use super::{terms_text, unpacked, Date, Weather};
use crate::assert_near;
use parasol_cover::terms::TermsFile;
use parasol_files::{history::Label, time::DateRange};
use parasol_system_tests::{with_xarray, World};

const BRATISLAVA: [f64; 2] = [48.172, 17.181];
const PLANES: [[u16; 2]; 3] = [[35, 180], [30, 90], [45, 270]];

/// The root mean square of the difference between two series' anomalies, in points. Each value is
/// held against the mean of every `cycle`th.
fn anomaly_error(series: [&[f64]; 2], cycle: usize) -> f64 {
    let anomaly = |all: &[f64], at: usize| {
        let alike = all.iter().skip(at % cycle).step_by(cycle);
        100.0 * all[at] * alike.len() as f64 / alike.sum::<f64>()
    };
    let squares =
        (0..series[0].len()).map(|at| (anomaly(series[0], at) - anomaly(series[1], at)).powi(2));
    (squares.sum::<f64>() / series[0].len() as f64).sqrt()
}

#[test]
fn a_roofs_months_and_years_follow_perezs_model_on_real_sunlight() {
    let world = World::default();
    let Some(name) = unpacked(&world, "regions/long/pvgis-bratislava-hourly.csv") else { return };
    let Some(perez) = with_xarray("perez.py") else { return };
    let ([north, east], planes) =
        (BRATISLAVA, PLANES.map(|[tilt, azimuth]| format!("{tilt},{azimuth}")));
    let reference =
        world.run(&format!("{perez} {name} {north} {east} mended.csv {}", planes.join(" ")));
    let reference: Vec<Vec<f64>> = serde_json::from_value(reference.succeeded().json()).unwrap();
    let weather = Weather::read(&world, "mended.csv", BRATISLAVA, Some(Label::Middle));
    let starts: Vec<_> =
        Date::constant(2006, 1, 1).series(jiff::Span::new().months(1)).take(181).collect();
    let years =
        |months: &[f64]| months.chunks(12).map(|year| year.iter().sum()).collect::<Vec<f64>>();

    for ([tilt, azimuth], reference) in PLANES.into_iter().zip(&reference) {
        let roof = format!("{{ kw = 1, tilt = {tilt}, azimuth = {azimuth} }}");
        for (minutes, direct, most) in
            [(60, true, [1.5, 0.35]), (240, true, [1.5, 0.35]), (240, false, [3.0, 0.7])]
        {
            let text = terms_text(
                BRATISLAVA,
                &roof,
                &format!("every_minutes = {minutes}"),
                &format!(", direct = {direct}"),
            );
            let terms = TermsFile::parse(&text).unwrap();
            let month =
                |&[from, to]: &[Date; 2]| weather.index(&terms, DateRange { from, to }).unwrap();
            let own: Vec<_> = starts.array_windows().map(month).collect();
            let errors = [
                anomaly_error([&own, reference], 12),
                anomaly_error([&years(&own), &years(reference)], 1),
            ];
            let level = own.iter().sum::<f64>() / reference.iter().sum::<f64>();
            let figures =
                format!("{roof} every {minutes}, direct {direct}: {errors:.2?}, level {level:.3}");
            println!("{figures}");
            assert!(
                errors[0] <= most[0] && errors[1] <= most[1] && (level - 1.0).abs() < 0.03,
                "{figures}"
            );
        }
    }

    // The command finds for itself that the stamps are the middles of their hours.
    world.run("grep -E '^(time|2012-0[5-7])' mended.csv >summer.csv").succeeded();
    let estimate = format!(
        "parasol estimate --series summer.csv --site {north},{east} --utc-offset +01:00 \
         --cover 2012-06-01..2012-07-01 --roof 2,30,90 --roof 6,45,270 --loss 10%"
    );
    let (june, found) = (12 * 6 + 5, world.json(&estimate));
    let both = (reference[1][june] + 3.0 * reference[2][june]) / 4.0;
    assert_near(&found["kwh_per_m2"], both, 0.02 * both);
    assert_near(&found["kwh"], 7.2 * found["kwh_per_m2"].as_f64().unwrap(), 0.01);
    assert!(
        found["direct"] == true && found["warnings"].to_string().contains("the middle of its row")
    );
    let late = world.json(&format!("{estimate} --time-label start"));
    assert!(late["warnings"].to_string().contains("minutes later than the sun's"), "{late}");

    // A quote's years are the same index.
    let pays = "strike = '99%'\nexit = '92%'\nlimit = 160\nperiods = 'yearly'";
    let text =
        terms_text(BRATISLAVA, "{ kw = 6, tilt = 35, azimuth = 180 }", pays, ", direct = true");
    world.write("roof.toml", &text);
    let quote =
        world.json("parasol quote --terms roof.toml --history mended.csv --time-label middle");
    let index =
        weather.index(&TermsFile::parse(&text).unwrap(), DateRange::year(2010).unwrap()).unwrap();
    assert_near(&quote["years"][4]["kwh"], index, 0.02);
    assert_eq!([&quote["years"][4]["payout"], &quote["years"][5]["payout"]], ["160", "0"]);
    assert_eq!([&quote["payouts"]["tiers"][0][0], &quote["payouts"]["tiers"][7][0]], [9900, 9200]);
}

#[test]
fn a_roof_that_cannot_be_is_refused_with_the_cause() {
    let world = World::default();
    world.write("days.csv", "# SYNTHETIC\ndate,ghi (kWh/m2)\n2019-06-01,7.5\n2019-06-02,6\n");
    let estimate = "parasol estimate --series days.csv --site 48,8 --utc-offset +01:00 --cover 2019-06-01..2019-06-03";
    let level = world.json(&format!("{estimate} --roof 2,0,180"));
    assert_near(&level["kwh_per_m2"], 13.5, 0.02);
    assert_eq!(level["direct"], false);
    for (flags, code, cause) in [
        ("--roof 6,35", 2, "KW,TILT,AZIMUTH"),
        ("--roof 6,35,-45", 1, "south at 180"),
        ("--roof 6,95,180", 1, "a tilt is"),
        ("--roof NaN,35,180", 1, "0.01 to 1,000,000 kW"),
        (&"--roof 1,35,180 ".repeat(5), 1, "1 to 4 faces"),
        ("--roof 6,35,180 --measure wind", 1, "needs --measure irradiance"),
    ] {
        world.run(&format!("{estimate} {flags}")).failed(code, cause);
    }

    let pays = "strike = '99%'\nexit = '92%'\nlimit = 160";
    let text = terms_text([48.0, 8.0], "{ kw = 6, tilt = 35, azimuth = 180 }", pays, "");
    let uneven = "tier = [{ threshold = '99%', payout = 1 }, { threshold = '98%', payout = 2 }, { threshold = '90%', payout = 3 }]";
    for (from, to, cause) in [
        ("'irradiance'", "'clear-sky-index'", "one source with measure"),
        ("provider = 0", "provider = 0, peak_kw = 6", "takes no `peak_kw`"),
        ("'1' }", "'1', direct = true }\nevery_minutes = 30", "60 or more"),
        ("roof = {", "step_kwh = 5\n# {", "`step_kwh` is for terms with a `roof`"),
        ("limit = 160", "limit = 160\nstrike_kwh = 5000", "in one way"),
        (pays, "strike_kwh = [5000, 5000]\nstep_kwh = 50\nlimit = 160", "one value for each"),
        (pays, "strike_kwh = 5000\nstep_kwh = 0\nlimit = 160", "a step from 0.001"),
        (pays, uneven, "evenly spaced"),
    ] {
        let read = TermsFile::parse(&text.replace(from, to));
        let error = read.and_then(|it| it.payouts().and(it.scales(&[6000.0]))).err().unwrap();
        assert!(format!("{error:#}").contains(cause), "{to}: {error:#}");
    }
}

#[test]
fn a_declaration_voids_no_period_whose_direct_sunlight_is_still_to_come() {
    let (world, Some(years)) = (World::default(), with_xarray("years.py")) else { return };
    let of_product = "--store store --product synthetic --product-version 1";
    let request = parasol_system_tests::repository("system-tests/fixtures/v9/request.json");
    let answer = format!(
        "parasol-provider answer '{}' --dev --store store --out answer.json",
        request.display()
    );
    let ingest = |series: &str, days: &str| {
        format!("{years} {series}.nc 48 8 {days} {series}; parasol-provider ingest {series}.nc {of_product}")
    };
    world.run(&ingest("ssrd", "2019-05-01 2019-09-20")).succeeded();
    world.run(&answer).failed(1, "no series of that product");
    world.run(&ingest("fdir", "2019-05-01 2019-06-01")).succeeded();
    world.json(&format!(
        "parasol-provider complete {of_product} --region 47,7,49,9 --days 2019-05-02..2019-09-19"
    ));
    world.run(&answer).failed(1, "do not span");
    // Files come out of order, and then all but the week's last day.
    for days in ["2019-06-08 2019-08-31", "2019-06-01 2019-06-07"] {
        world.run(&ingest("fdir", days)).succeeded();
        world.run(&answer).failed(1, "do not span");
    }

    // That day is a small hole in a hundred, but the nine at their end are a series that lags.
    let mut long: serde_json::Value =
        serde_json::from_slice(&std::fs::read(&request).unwrap()).unwrap();
    let first = long["content"]["times"][0].as_i64().unwrap();
    long["content"]["times"] = (0..600).map(|step| first + step * 14_400).collect();
    world.write("long.json", long.to_string());
    let long = "parasol-provider answer long.json --dev --store store --out long-answer.json";
    world.run(long).failed(1, "do not span");
    world.run(&ingest("fdir", "2019-08-31 2019-09-20")).succeeded();
    let attested = world.run(long).succeeded().stdout;
    assert!(attested.contains("1200 samples, of which 10 are gaps"), "{attested}");

    world.run(&ingest("fdir", "2019-06-07 2019-06-08")).succeeded();
    assert!(world.run(&answer).succeeded().stdout.contains("84 samples, of which 0 are gaps"));
}
