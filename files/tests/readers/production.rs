//! A roof's production, in the layouts of inverters' portals. The numbers are SYNTHETIC.

use parasol_files::production::{Production, ProductionOptions, ProductionUnit};

fn read(text: &str, options: &ProductionOptions) -> Result<Vec<(String, f64)>, String> {
    let Production(all) = Production::parse(text, None, options).map_err(|it| format!("{it:#}"))?;
    Ok(all.into_iter().map(|(days, kwh)| (days.to_string(), (kwh * 1e6).round() / 1e6)).collect())
}

/// A row for each of those hours of two days, with what `value` makes of the day's kWh.
fn hourly(head: &str, value: impl Fn(f64, f64) -> f64) -> String {
    let day = |(day, kwh): (u8, f64)| (0..24u8).map(move |hour| (day, kwh, hour));
    let rows = [(13, 12.5), (14, 8.25)].into_iter().flat_map(day);
    let row = |(day, kwh, hour): (u8, f64, u8)| {
        format!("2023-06-{day} {hour:02}:00,{}\n", value(kwh, hour.into()))
    };
    format!("{head}\n{}", rows.map(row).collect::<String>())
}

#[test]
fn each_portals_layout_gives_the_same_two_days() {
    let power = hourly("Time,System Production (W)", |kwh, hour| {
        if (8.0..18.0).contains(&hour) {
            100.0 * kwh
        } else {
            -2.0
        }
    });
    let counter = hourly("Start Date/Time,Daily Energy (kWh)", |kwh, hour| {
        kwh * (hour - 7.0).clamp(0.0, 10.0) / 10.0
    });
    for text in [
        "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh)\n\
         2023-06-13 00:00:00 -0500,12500,900,70\n2023-06-14 00:00:00 -0500,8250,800,60\nTotal,20750,1700,130",
        "Time,System Production (Wh)\n06/13/2023,\"12500\"\n06/14/2023,\"8250\"",
        "Date and time;Energy | Symo 5.0-3-M;Energy | Symo 3.0;Total production\n[dd.MM.yyyy];[Wh];[Wh];[Wh]\n\
         13.06.2023;7500,5;4999,5;12500\n14.06.2023;5000,5;3249,5;8250",
        " ;Roof / Total yield / Meter Change [kWh]\n13.06.2023;12,5\n14.06.2023;8,25",
        "Plant Report\nStatistical Period,Theoretical Yield (kWh),PV Yield (kWh),Inverter Yield (kWh),Export (kWh)\n\
         2023-06-13,15,12.5,12.1,4\n2023-06-14,11,8.25,8,2",
        "Date time,Home (kWh),Solar Energy (kWh),From Grid (kWh)\n\
         2023-06-14T00:00:00-07:00,3,8.25,1\n2023-06-13T00:00:00-07:00,3,12.5,1",
        &power,
        &counter,
    ] {
        let expected = [("2023-06-13..2023-06-14".into(), 12.5), ("2023-06-14..2023-06-15".into(), 8.25)];
        assert_eq!(read(text, &Default::default()), Ok(expected.to_vec()), "{text}");
    }
}

#[test]
fn months_and_a_meters_readings_are_known_by_their_values() {
    let months =
        read("Month,Generated (MWh)\n2023-01,0.15\n2023-02,0.3\n2023-03,0.45", &Default::default());
    assert_eq!(months.unwrap()[1], ("2023-02-01..2023-03-01".into(), 300.0));
    let readings: String = (1..=20)
        .filter(|day| *day != 5)
        .map(|day| format!("2023-06-{day:02},{}\n", 9000 + 10 * day))
        .collect();
    let days = read(&format!("date,total yield (kWh)\n{readings}"), &Default::default()).unwrap();
    assert!(days.len() == 17 && days.iter().all(|(_, kwh)| *kwh == 10.0), "{days:?}");
}

#[test]
fn a_loggers_faults_are_no_output() {
    let folder = tempfile::tempdir().unwrap();
    let of_all = |texts: &[&str]| {
        let saved = |(at, text): (usize, &&str)| {
            let path = folder.path().join(format!("{at}.csv"));
            std::fs::write(&path, text).map(|()| path).unwrap()
        };
        let paths: Vec<_> = texts.iter().enumerate().map(saved).collect();
        let Production(days) = Production::read(&paths, None, &Default::default()).unwrap();
        (days.len(), (days.iter().map(|it| it.1).sum::<f64>() * 1e6).round() / 1e6)
    };
    let total = |text: &str| of_all(&[text]);
    // A meter that reads zero for a day, and one that is replaced.
    let daily = (1..=30)
        .map(|day| format!("2023-06-{day:02},{}\n", if day == 9 { 0 } else { 9000 + 10 * day }));
    assert_eq!(total(&format!("date,yield (kWh)\n{}", daily.collect::<String>())), (27, 270.0));
    let monthly =
        (0..24).map(|at| format!("{}-{:02},{}\n", 2021 + at / 12, at % 12 + 1, 300 * (at % 15)));
    assert_eq!(total(&format!("month,yield (kWh)\n{}", monthly.collect::<String>())), (22, 6600.0));
    // A day's count that returns to zero in the evening, and a day that lacks its afternoon.
    let count = |kwh: f64, hour: f64| {
        if hour > 20.0 {
            0.0
        } else {
            kwh * (hour - 7.0).clamp(0.0, 10.0) / 10.0
        }
    };
    let counted = hourly("Time,Daily yield (kWh)", count);
    assert_eq!(total(&counted), (2, 20.75));
    assert_eq!(total(&counted.lines().take(39).collect::<Vec<_>>().join("\n")), (1, 12.5));
    // Five days' counts by the quarter hour, of which one reads zero for a moment.
    let quarter = |at: i32| {
        let kwh = if at == 150 { 0 } else { (at % 96 - 24).clamp(0, 48) };
        format!("2023-06-{} {:02}:{:02},{kwh}\n", 13 + at / 96, at % 96 / 4, at % 4 * 15)
    };
    let quarters: String = (0..480).map(quarter).collect();
    assert_eq!(total(&format!("Time,Daily yield (kWh)\n{quarters}")), (5, 240.0));
    // A dull month's few clear days are no leaps, though its file has no others like them.
    let month = |month: u8, kwh: fn(u8) -> u8| {
        let rows = (1..=30).map(|day| format!("2023-{month}-{day:02},{}\n", kwh(day)));
        format!("date,yield (kWh)\n{}", rows.collect::<String>())
    };
    let dull = month(12, |day| if day % 15 == 0 { 14 } else { 2 });
    assert_eq!(of_all(&[&month(10, |_| 15), &dull]), (60, 534.0));
    // One file's leap leaves another's day standing.
    let leaps = month(10, |day| if day == 9 { 200 } else { 15 });
    assert_eq!(of_all(&[&month(10, |_| 15), &leaps]), (30, 450.0));

    let hours = |kwh: fn(i32) -> Option<f64>| {
        let row = |at| Some(format!("2023-07-{:02} {:02}:00,{}\n", 1 + at / 24, at % 24, kwh(at)?));
        format!("time,yield (kWh)\n{}", (0..720).filter_map(row).collect::<String>())
    };
    // A meter that dips for an hour each week.
    let dips = hours(|at| Some(9000.0 + f64::from(if at % 168 == 2 { at - 2 } else { at })));
    assert_eq!(total(&dips), (30, 724.0));
    // Ten days running lack their afternoons.
    let lacking = hours(|at| (!(10..20).contains(&(at / 24)) || at % 24 < 14).then_some(1.0));
    assert_eq!(total(&lacking), (20, 480.0));
}

#[test]
fn what_could_mean_two_things_is_refused_until_it_is_said() {
    let rows = "\n2023-06-13,1,2\n2023-06-14,3,4";
    for (head, cause) in [
        ("Date,East yield (kWh),West yield (kWh)", "give one with --production-column"),
        ("Date,Production,Rain", "--production-unit"),
        ("Date,Energy Consumed (Wh),Grid Export (Wh)", "no column is named"),
        ("Date,Power (W),Rain", "export the energy"),
        ("Date,Snow,Rain", "no table with a column of dates"),
    ] {
        let error = read(&format!("{head}{rows}"), &Default::default()).unwrap_err();
        assert!(error.contains(cause), "{head}: {error}");
    }
    let said = ProductionOptions {
        production_column: Some("Dach".into()),
        production_unit: Some(ProductionUnit::Kwh),
    };
    assert_eq!(read(&format!("Datum,Haus,Dach{rows}"), &said).unwrap()[1].1, 4.0);
}
