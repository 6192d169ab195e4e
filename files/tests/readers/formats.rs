//! Each source's layout.

use crate::samples::{self, Sample, DAYS, MONTH};
use crate::{
    assert_refused, assert_true, read, rows, table, total, true_total, Row, HOUR, UTC, ZONE,
};

fn sample(name: &str) -> String {
    samples::of_days().into_iter().find(|sample| sample.name == name).unwrap().text
}

#[test]
fn every_format_gives_the_true_sunlight_at_the_true_times() {
    let of_days = samples::of_days().into_iter().map(|sample| (sample, DAYS));
    let of_months = samples::of_months().into_iter().map(|sample| (sample, MONTH));
    for (Sample { name, format, typical, text }, days) in of_days.chain(of_months) {
        if let Some(folder) = std::env::var_os("PARASOL_WRITE_SAMPLES") {
            std::fs::write(std::path::Path::new(&folder).join(name), &text).unwrap();
        }
        let checked = read(&text);
        let history = &checked.history;
        assert_eq!((history.format, history.typical), (format, typical), "{name}");
        assert_true(name, history, days);
        assert!(history.offset.is_some() || history.intervals[0].is_whole_days(), "{name}");
        assert_eq!(checked.warnings, [""; 0], "{name}");
    }
}

#[test]
fn what_a_source_offers_besides_ghi_is_refused_by_name() {
    for (name, from, to, cause) in [
        ("pvgis.csv", "Slope: 0", "Slope: 30", "tilted"),
        ("pvgis.csv", "Slope: 0", "Inclined axis\nSlope: 0", "tracking"),
        ("pvgis.json", "fixed", "two_axis", "tracking"),
        ("pvgis.json", "hourly", "daily_profile", "averages"),
        ("ninja-level.csv", "\"tilt\": \"0\"", "\"tilt\": \"35\"", "tilted"),
        ("ninja-level.csv", "\"tracking\": \"0\"", "\"tracking\": \"2\"", "tracking"),
        ("ninja-weather.csv", "swgdn", "t2m", "no sunlight"),
        ("cams.csv", ";GHI;GHI no corr", ";Clear sky BHI;Clear sky DHI", "a clear sky's"),
        ("cams-pvlib-integrated.csv", "dni_clear", "ghi_clear", "--unit"),
        ("knmi-daily.txt", "    Q", "   TG", "lacks Q"),
        ("dwd-daily.txt", "FG_STRAHL", "SD_STRAHL", "no global radiation"),
        ("bom.csv", "Daily global solar exposure (MJ/m*m)", "Rainfall", "not of solar exposure"),
        ("power-daily.json", "ALLSKY_SFC_SW_DWN", "CLRSKY_SFC_SW_DWN", "lacks the parameter"),
        ("meteo-instant.csv", "shortwave", "terrestrial", "lacks the variable"),
        ("meteo.csv", "direct_radiation", "shortwave_radiation_era5", "one model"),
        ("solcast.csv", "clearsky_ghi,ghi,", "clearsky_ghi,dni,", "direct sunlight"),
        ("solcast.json", "]}", "", "truncated"),
        ("tmy2.tm2", "75061201", "75069901", "line 26 is no TMY2 row"),
    ] {
        assert_refused(&sample(name).replace(from, to), cause);
    }
}

#[test]
fn a_layout_is_known_with_its_names_respelled_and_a_total_beneath() {
    for (name, from, to) in [
        ("cams-pvlib-integrated.csv", "ghi_extra", "Ghi Extra"),
        ("midc-hourly.csv", "HOUR-MST", "Hour Mst"),
        ("meteo.csv", "utc_offset_seconds", "Utc Offset Seconds"),
        ("meteo.csv", "m²", "mÂ²"),
        ("dwd-daily.txt", "FG_STRAHL", "GLOBAL_KW_J"),
        ("knmi-hourly.txt", "# STN,YYYY", "\"# STN\",YYYY"),
        ("knmi-daily.txt", "  999,20210612,", "Total,99999999,0,9000\n999,20210612.0,"),
    ] {
        assert_true(name, &read(&sample(name).replace(from, to)).history, DAYS);
    }
}

#[test]
fn each_of_a_dwd_stations_hourly_files_is_on_the_same_clock() {
    let offset = |days, ahead: i32| {
        let solar = rows(days, HOUR, parasol_base::time::UtcOffset { seconds: 3900 + ahead * 60 });
        let line = |row: &Row| {
            let utc = Row { zone: UTC, ..*row }.end("%Y%m%d%H:%M");
            format!("{utc};{:.0};{}", row.wh() * 0.36, row.end("%Y%m%d%H:%M"))
        };
        read(&table("MESS_DATUM;FG_LBERG;MESS_DATUM_WOZ", &solar, line)).history.offset
    };
    // The sun is 14 minutes late in February, and 16 early in November.
    let offsets = [offset("2021-02-10..2021-02-13", -14), offset("2021-11-02..2021-11-05", 16)];
    assert_eq!(offsets, ["+01:05".parse().ok(); 2]);
}

#[test]
fn a_station_with_several_pyranometers_is_read_by_the_first_that_works() {
    let header = "DATE (MM/DD/YYYY),MST,Global CMP22 [W/m^2],Global PSP [W/m^2]";
    let hours = rows("2021-06-10..2021-06-17", HOUR, "-07:00".parse().unwrap());
    let line = |row: &Row| format!("{},-7999,{:.1}", row.start("%m/%d/%Y,%R"), row.w);
    let checked = read(&table(header, &hours, line));
    assert!((total(&checked.history, DAYS).unwrap() / true_total(DAYS) - 1.0).abs() < 0.001);
    assert!(checked.warnings[0].contains("\"global psp [w/m^2]\" is read"));
}

#[test]
fn the_dwds_ten_minutes_are_in_cet_before_2000() {
    let days = "1999-06-11..1999-06-16";
    let line = |row: &Row| format!("1;{};{:.2}", row.end("%Y%m%d%H%M"), row.wh() * 0.36);
    let text = table("STATIONS_ID;MESS_DATUM;GS_10", &rows(days, 600, ZONE), line);
    assert_true("DWD", &read(&text).history, days);
}

#[test]
fn a_typical_year_is_known_by_its_months_and_two_real_years_are_not_one() {
    let year = rows("2021-01-01..2022-01-01", 3 * HOUR, UTC);
    let dated = |year_of: fn(&Row) -> i16| {
        let line = |row: &Row| format!("{}{},{:.0}", year_of(row), row.start("-%m-%dT%RZ"), row.w);
        read(&table("time,ghi (W/m2)", &year, line)).history
    };
    // The second changes year seven hours before each month ends, as the NSRDB's do in UTC.
    for year_of in [
        |row: &Row| 1990 + i16::from(row.at(0).month()) * 7 % 12,
        |row: &Row| 1990 + i16::from(row.at(7 * HOUR).month()) * 7 % 12,
    ] {
        let history = dated(year_of);
        assert!(history.typical);
        #[allow(deprecated)]
        let whole = parasol_files::history::Daily::new(&history, None).whole_years();
        assert!(
            matches!(whole[..], [(2001, total)] if (total / true_total("2021-01-01..2022-01-01") - 1.0).abs() < 0.001)
        );
    }
    assert!(!dated(|_| 2021).typical);
    assert!(!dated(|row| if row.at(0).month() > 6 { 2021 } else { 2022 }).typical);

    let tmy3 = sample("tmy3.csv");
    let earlier: String =
        tmy3.lines().skip(2).map(|line| line.replace("/2021", "/2019") + "\n").collect();
    assert!(!read(&(tmy3 + &earlier)).history.typical);
}
