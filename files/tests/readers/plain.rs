//! Tables that follow no source's layout.

use crate::samples::DAYS;
use crate::{assert_refused, assert_true, read, rows, table, Row, HOUR, UTC, ZONE};
use parasol_base::time::{UtcOffset, DAY};
use parasol_files::history::Checked;

fn named(name: &str, per_w: f64) -> String {
    let line = |row: &Row| format!("{},{:.6}", row.start("%FT%RZ"), row.w * per_w);
    table(&format!("time,{name}"), &rows(DAYS, 900, UTC), line)
}

#[test]
fn a_unit_is_read_in_every_spelling_from_the_header_or_the_row_beneath() {
    let units = [
        ("W/m²|W m-2|Wm^-2|watts per square metre|W/sq.m|Wh/m2/h", 1.0),
        ("kW/m2|kW m⁻²", 1e-3),
        ("mW/cm2", 0.1),
        ("Wh/m2|Whr/m^2|W·h/m²|W.h.m-2|W-hr/m2|W h m-2|watt-hours/m2", 0.25),
        ("kWh/m2|kWhr/m^2|kW·h/m²|kW-hr/m^2", 0.25e-3),
        ("J/m2|J m**-2", 900.0),
        ("J/cm2|J/cm²|joules/cm^2|0.01 MJ/m2", 0.09),
        ("kJ/m2", 0.9),
        ("MJ/m2|MJ/m*m|MJ m-2", 0.0009),
        ("MJ/m2/hr", 0.0036),
        ("kWh/m2/day|kWh/day/m2|kWh m-2 d-1", 0.024),
        ("Langleys|cal/cm2", 900.0 / 41_840.0),
        ("Btu/ft2", 0.25 / 3.154_59),
    ];
    for (spellings, per_w) in units {
        for unit in spellings.split('|') {
            for name in
                [format!("GHI ({unit})"), format!("ghi_{unit}"), format!("ghi\nUTC,[{unit}]")]
            {
                assert_true(&name, &read(&named(&name, per_w)).history, DAYS);
            }
        }
    }
    for unit in ["%", "klux", "µmol/m2/s", "kWh/kWp", "kWh/m2/year", "100 W/m2", "erg/cm2", "MWh"]
    {
        assert_refused(&named(&format!("ghi ({unit})"), 1.0), "convert it");
    }
    assert_refused(&named("ghi (W/m2)\n,Wh/m2", 1.0), "different units");
}

#[test]
fn a_bare_column_that_cannot_be_watts_asks_for_its_unit() {
    let line = |row: &Row| format!("{},{:.1}", row.start("%FT%RZ"), row.wh());
    let quarters = table("time,ghi", &rows("2021-06-01..2021-06-10", 900, UTC), line);
    assert!(read(&quarters).warnings[0].contains("W/m² is taken"));
    let line = |row: &Row| format!("{},{:.4}", row.start("%FT%RZ"), row.w / 1000.0);
    assert_refused(&table("time,ghi", &rows("2021-06-01..2021-06-10", HOUR, UTC), line), "--unit");
}

#[test]
fn only_global_horizontal_irradiance_at_the_ground_is_taken() {
    let global = "GHI|ghi_measured|Global Horizontal Irradiance|GlobalHorizontal|irradiance|Solar Radiation (W/m2)|\
                  solarradiation|global_radiation|GlobHor|ghi_cmp11|GHI north field|Irradiance 1|W/m2|dw_solar";
    for name in global.split('|') {
        assert_true(name, &read(&named(name, 1.0)).history, DAYS);
    }
    let others = [
        ("irradiance_dni|Direct Normal Irradiance|beam radiation|dni|irradiance_bhi", "direct"),
        ("irradiance_diffuse|Diffuse Horizontal (W/m2)|dhi", "diffuse"),
        (
            "GHI tilted|poa_global|Irradiance on module plane|In-plane \
             irradiation|Global 40-South (W/m2)|ghi\n,tilted",
            "plane",
        ),
        (
            "ghi_extra|ghi_toa|Insolation at top of atmosphere|Extraterrestrial \
             Horizontal Radiation",
            "above the atmosphere",
        ),
        ("ghi_clear|clearsky_ghi|ghi_cs", "clear sky"),
        ("Global Horizontal UV Irradiance|net radiation|longwave radiation", "another part"),
        ("PV yield (kWh)|AC output W", "plant's output"),
        ("kWh|Energy (Wh)|Power [kW]", "not for a square metre"),
        ("Direct\nUTC,W/m2|Gmod\n,W/m2", "named ghi"),
        ("ghi_max|GHI flag", "statistic"),
        ("irradiance_roof|irradiance 35", "not said to be global"),
    ];
    for (names, cause) in others {
        names.split('|').for_each(|name| assert_refused(&named(name, 1.0), cause));
    }
    let line = |row: &Row| format!("{},7,7,{:.1},7", row.start("%FT%RZ"), row.w);
    let among = |names: &str| table(&format!("time,{names}"), &rows(DAYS, HOUR, UTC), line);
    assert_true("among others", &read(&among("ghi_extra,irradiance,ghi,ghi_raw")).history, DAYS);
    assert_refused(&among("dni,ghi_east,ghi_west,dhi"), "remove one");
}

#[test]
fn the_time_may_be_an_index_or_in_several_columns() {
    type Time = fn(&Row) -> String;
    let clocks: [(&str, UtcOffset, Time); 15] = [
        ("", ZONE, |row| row.start("%F %T+01:00")),
        ("Unnamed: 0,time", UTC, |row| row.start("%-H,%F %TZ")),
        (",Year,Month,Day,Hour,Minute", ZONE, |row| row.start("%F %T+01:00,%Y,%-m,%-d,%-H,0")),
        ("Date,Hour (UTC)", UTC, |row| row.start("%F,%-H")),
        ("Date,Hour (UTC+1)", ZONE, |row| {
            format!("{},{}", row.start("%d.%m.%Y"), row.hour_ending())
        }),
        ("date,time_utc", UTC, |row| row.start("%F 00:00:00,%H%M")),
        ("date,hour_ending_utc", UTC, |row| row.end("%F,%-H")),
        ("Date,Time\n,UTC+1", ZONE, |row| row.start("%-m/%-d/%Y,%-I:%M %p")),
        ("year,doy,hour_utc", UTC, |row| row.start("%Y,%-j,%-H")),
        ("Year,Month,Day,Time (GMT)", UTC, |row| row.start("%Y,%b,%-d,%R")),
        ("timestamp,year,month", UTC, |row| row.start("%FT%RZ,%Y,%-m")),
        ("local_time,time_utc", UTC, |row| format!("{},{}", row.at(2 * HOUR), row.start("%F %R"))),
        ("datetime_utc", UTC, |row| row.start("%Y%m%d%H")),
        ("measured_on", UTC, |row| row.start("%FT%RZ")),
        ("unix_time", UTC, |row| row.start.to_string()),
    ];
    for (names, zone, time) in clocks {
        let (names, beneath) =
            names.split_once('\n').map_or((names, String::new()), |(a, b)| (a, format!("\n{b},")));
        let line = |row: &Row| format!("{},{:.1}", time(row), row.w);
        let history =
            read(&table(&format!("{names},ghi{beneath}"), &rows(DAYS, HOUR, zone), line)).history;
        assert_eq!(history.offset, Some(zone), "{names}");
        assert_true(names, &history, DAYS);
    }
}

#[test]
fn a_title_that_resembles_a_header_is_passed_over() {
    for title in ["Date: June 2021,GHI export", ",Irradiance at the farm", "Time series,GHI,W/m2\n"]
    {
        assert_true(title, &read(&format!("{title}\n{}", named("ghi", 1.0))).history, DAYS);
    }
}

#[test]
fn a_word_that_a_source_uses_does_not_make_a_table_that_sources() {
    let title = "# Roof pyranometer, typical uncertainty 3%";
    assert!(!read(&format!("{title}\n{}", named("ghi", 1.0))).history.typical);
    assert!(read(&format!("# Typical year\n{}", named("ghi", 1.0))).history.typical);
    for names in ["shortwave_radiation (kWh/m2),a,b", "ghi (kWh/m2),ghi_extra,ghi_clear"] {
        let line = |row: &Row| format!("{},{:.3},11,8", row.start("%F"), row.wh() / 1000.0);
        assert_true(
            names,
            &read(&table(&format!("date,{names}"), &rows(DAYS, DAY, ZONE), line)).history,
            DAYS,
        );
    }
}

#[test]
fn days_keep_their_dates_across_summer_time() {
    let days = "2021-10-28..2021-11-04";
    let line = |row: &Row| {
        let zone = if row.at(0).month() == 10 { "+02:00" } else { "+01:00" };
        format!("{}{zone},{:.4}", row.start("%F %T"), row.wh() / 1000.0)
    };
    assert_true(
        "days",
        &read(&table("date,ghi (kWh/m2)", &rows(days, DAY, ZONE), line)).history,
        days,
    );
}

#[test]
fn a_change_of_step_is_refused_by_its_rows_and_read_as_two_files() {
    let line = |row: &Row| format!("{},{:.1}", row.start("%FT%RZ"), row.w);
    let part = |days, step| table("time,ghi", &rows(days, step, UTC), line);
    for (steps, said) in [
        ([HOUR, 1800], "changes to 60 min in lines 2 to 49"),
        ([600, 900], "changes to 15 min"),
        ([900, 600], "changes to 15 min"),
        ([300, HOUR], "changes to 60 min"),
    ] {
        let parts =
            [part("2021-06-11..2021-06-13", steps[0]), part("2021-06-13..2021-06-16", steps[1])];
        assert_refused(&parts.concat(), said);
        let folder = tempfile::tempdir().unwrap();
        let paths = [0, 1].map(|at| folder.path().join(at.to_string()));
        paths.iter().zip(parts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        assert_true(
            said,
            &Checked::read(&paths, None, Default::default(), None).unwrap().history,
            DAYS,
        );
    }
}

#[test]
fn ranges_of_hours_and_two_places_in_one_file_are_refused() {
    let hours = rows(DAYS, HOUR, UTC);
    let line = |row: &Row| format!("{}-{},{:.1}", row.start("%F,%R"), row.end("%R"), row.w);
    assert_refused(&table("date,time,ghi", &hours[..13], line), "not a range");
    let doubled = named("ghi", 1.0) + &named("ghi", 0.9);
    assert_refused(&doubled, "one place's rows");
}
