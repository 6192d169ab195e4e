//! Wind files and power curves. Every sample is SYNTHETIC, in its publisher's layout.

use parasol_base::time::UtcOffset;
use parasol_files::wind::{CurveFile, Hints, SpeedUnit, Wind, WindOptions};

/// 2021-06-01T00:00Z.
const START: i64 = 1_622_505_600;

/// A header, and `row` for each of 48 hours with `{D}` its day, `{H}` its hour, `{E}` the hour that
/// it ends, and `{V}` its speed: 5, 6 or 7 m/s, times `factor`.
fn file(header: &str, row: &str, factor: f64) -> String {
    let fill = |hour: i32| {
        let speed = format!("{:.4}", f64::from(5 + hour % 3) * factor);
        let [day, start, end] =
            [1 + hour / 24, hour % 24, hour % 24 + 1].map(|it| format!("{it:02}"));
        row.replace("{D}", &day).replace("{H}", &start).replace("{E}", &end).replace("{V}", &speed)
            + "\n"
    };
    format!("{header}\n{}", (0..48).map(fill).collect::<String>())
}

fn plain(name: &str, factor: f64) -> String {
    file(&format!("time,{name}"), "2021-06-{D}T{H}:00Z,{V}", factor)
}

fn hints(height_m: Option<f64>, wind_unit: Option<SpeedUnit>) -> Hints {
    Hints { wind: WindOptions { height_m, wind_unit, wind_column: None }, ..Hints::default() }
}

#[track_caller]
fn assert_reads(text: &str, hints: &Hints, height_m: u16, hours_ahead: i64) {
    let wind = Wind::parse(text, hints).unwrap_or_else(|error| panic!("{error:#}\n{text:.400}"));
    let first = wind.readings[0];
    assert_eq!(
        (wind.height_m, wind.readings.len(), first.start),
        (height_m, 48, START - 3600 * hours_ahead),
        "{text:.400}"
    );
    assert!(
        (first.m_per_s - 5.0).abs() < 1e-3 && wind.warnings.is_empty(),
        "{first:?} {text:.400}"
    );
}

#[track_caller]
fn assert_refused(text: &str, hints: &Hints, cause: &str) {
    let error = format!("{:#}", Wind::parse(text, hints).unwrap_err());
    assert!(error.contains(cause), "{error}");
}

#[test]
fn a_columns_name_gives_its_unit_and_its_height() {
    for (name, factor, height_m) in [
        ("wind_100m_m_per_s", 1.0, 100),
        ("Wind Speed at 80 m (km/h)", 3.6, 80),
        ("windspeed_10m (kn)", 3600.0 / 1852.0, 10),
        ("Wind 33 ft [mph]", 1.0 / 0.44704, 10),
        ("WS 10 min avg 78.5m m s-1", 1.0, 79),
        ("wind_speed_10m (mp/h)", 1.0 / 0.44704, 10),
        ("Ch1_Anem_58.00m_E_Avg_m/s", 1.0, 58),
        ("ws100 (0.1 m/s)", 10.0, 100),
    ] {
        assert_reads(&plain(name, factor), &Hints::default(), height_m, 0);
    }
    assert_reads(
        &plain("wind", 3.6),
        &hints(Some(50.0), Some(SpeedUnit::KilometresPerHour)),
        50,
        0,
    );
}

#[test]
fn each_publishers_conventions_are_applied() {
    let meteo = "latitude,longitude,utc_offset_seconds\n52,5,7200\n\n\
                 time,wind_speed_10m (km/h),wind_gusts_100m (km/h),wind_speed_100m (km/h),wind_direction_100m (°)";
    let power = "-BEGIN HEADER-\nDates (month/day/year): 06/01/2021 through 06/02/2021 in LST\n\
                 Location: Latitude 40 Longitude -88.4\nWS50M MERRA-2 Wind Speed at 50 Meters (m/s)\n\
                 -END HEADER-\nYEAR,MO,DY,HR,WS50M";
    let toolkit = "SiteID,1,Site Timezone,-9,Data Timezone,0,Longitude,-162,Latitude,66\n\
                   Year,Month,Day,Hour,Minute,air pressure at 100m (Pa),wind speed at 80m (m/s)";
    let ninja = "# Renewables.ninja Wind (Point API)\n# \
         {\"params\": {\"height\": \"80\"}}\ntime,electricity,wind_speed";
    let scada = "# Time zone: UTC+01:00\n# Date and time,Wind speed (m/s),\"Wind speed, \
         Maximum (m/s)\",Power (kW)";
    for (header, row, factor, given, height_m, hours_ahead) in [
        (meteo, "2021-06-{D}T{H}:00,1,2,{V},270", 3.6, Some(100.0), 100, 2),
        (power, "2021,6,{D},{H},{V}", 1.0, None, 50, -6),
        (toolkit, "2021,6,{D},{H},0,95000,{V}", 1.0, None, 80, 0),
        (ninja, "2021-06-{D} {H}:00,0.4,{V}", 1.0, None, 80, 0),
        (scada, "2021-06-{D} {H}:00:00,{V},9,400", 1.0, Some(78.0), 78, 1),
        ("valid_time,u100,v100", "2021-06-{D} {H}:00:00,-{V},{V}", 0.5f64.sqrt(), None, 100, 0),
        ("# STN,YYYYMMDD,HH,DD,FH,FF,FX", "260,202106{D},{E},180,{V},1,2", 10.0, Some(10.0), 10, 0),
        (
            "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor",
            "1;202106{D}{H};10;{V};150;eor",
            1.0,
            Some(10.0),
            10,
            1,
        ),
        (
            "TIMESTAMP (UTC),Spd80mN\nTS,Metres/Second\n,Avg",
            "2021-06-{D} {H}:00:00,{V}",
            1.0,
            None,
            80,
            0,
        ),
    ] {
        assert_reads(&file(header, row, factor), &hints(given, None), height_m, hours_ahead);
    }
}

#[test]
fn what_a_file_leaves_open_is_refused_with_the_flag_that_settles_it() {
    let (none, two) =
        (Hints::default(), file("time,ws10m (m/s),ws50m (m/s)", "2021-06-{D}T{H}:00Z,1,{V}", 1.0));
    assert_refused(&plain("wind_100m", 1.0), &none, "--wind-unit");
    assert_refused(&plain("wind (m/s)", 1.0), &none, "--height");
    assert_refused(&plain("wind_10m (beaufort)", 1.0), &none, "no unit that is read");
    assert_refused(&plain("wind_gust_10m (m/s)", 1.0), &none, "--wind-column");
    assert_refused(
        &plain("wind_10m (m/s)", 1.0),
        &hints(None, Some(SpeedUnit::Knots)),
        "another unit",
    );
    assert_refused(&two, &none, "could each be the wind");
    assert_refused(&two, &hints(Some(80.0), None), "no wind at 80 m");
    assert_refused(
        "date,wind_10m (m/s)\n2021-06-01,4\n2021-06-02,5\n",
        &none,
        "over three hours apart",
    );
    let local = plain("wind_10m (m/s)", 1.0).replace('Z', "");
    assert_refused(&local, &none, "--ground-utc-offset");
    let assumed =
        Wind::parse(&local, &Hints { assumed_offset: Some(UtcOffset { seconds: 3600 }), ..none })
            .unwrap();
    assert!(
        assumed.readings[0].start == START - 3600 && assumed.warnings[0].contains("no time zone")
    );
}

#[test]
fn fill_values_and_a_stuck_anemometer_are_gaps_and_a_wrong_unit_is_refused() {
    let (none, text) = (Hints::default(), plain("wind_10m (knots)", 1.0));
    for fill in ["-999", "9999", "999.9", "99.9"] {
        let wind = Wind::parse(&text.replacen("6.0000", fill, 1), &none).unwrap();
        assert!(
            wind.readings.len() == 47 && wind.warnings[0].contains("line 3 (2021-06-01)"),
            "{fill}"
        );
    }
    let hours = |speed: &dyn Fn(i64) -> f64| {
        let row = |hour: i64| {
            format!("{},{}\n", parasol_base::time::iso(START + 3600 * hour), speed(hour))
        };
        format!("time,wind_10m (m/s)\n{}", (0..400).map(row).collect::<String>())
    };
    let iced =
        Wind::parse(&hours(&|hour| if hour < 30 { 0.0 } else { 4.0 + (hour % 3) as f64 }), &none)
            .unwrap();
    assert!(iced.readings.len() == 370 && iced.warnings[0].contains("does not change"));
    assert_refused(
        &hours(&|hour| 25.0 + (hour % 3) as f64),
        &none,
        "check the column and the unit",
    );
    assert_refused(&hours(&|hour| (hour * 7 % 360) as f64), &none, "over 90 m/s");
}

#[test]
fn a_power_curve_is_read_in_any_unit_or_refused_with_the_cause() {
    for text in [
        "Wind Speed [m/s],Power [kW],Cp [-]\n1,-2,0\n3,0,0\n13,2000,0.4\n25,2000,0.1\n",
        "A turbine\nP (MW);v (km/h)\n2;90\n2;46,8\n0;10,8\n",
        "wind_speed\tpower\nm/s\tW\n3\t0\n13\t2000000\n25\t2000000\n25\t0\n",
    ] {
        let curve = CurveFile::parse(text).unwrap().curve;
        assert_eq!(
            [2.0, 8.0, 24.9, 25.1].map(|speed| curve.kw(speed).round()),
            [0.0, 1000.0, 2000.0, 0.0],
            "{text}"
        );
    }
    assert!(
        CurveFile::parse("wind,kW\n3,0\n13,900\n").unwrap().warnings[0].contains("ends at 13 m/s")
    );
    for (text, cause) in [
        ("3,0\n13,2000\n", "no table of a power curve"),
        ("wind,power [-]\n3,0\n13,1\n", "does not give its unit"),
        ("wind,kW at 1.2,kW at 1.1\n3,0,0\n13,9,8\n", "several columns"),
        ("wind,kW\n3,0\n13,2000000\n", "at most 50,000 kW"),
        ("wind,kW\n11,0\n47,2000\n90,2000\n", "not in m/s"),
        ("wind,kW\n3,0\n8,-999\n13,2000\n", "fill value"),
        ("wind,kW\n3,0\n8,\n13,2000\n", "line 3 lacks"),
        ("wind,kW\n3,0\n13,1500\n13,2000\n", "two powers"),
    ] {
        let error = format!("{:#}", CurveFile::parse(text).err().unwrap());
        assert!(error.contains(cause), "{text}: {error}");
    }
}
