//! Faults in a series, and gaps in its days.

use crate::{
    assert_refused, days, read, rows, table, total, true_total, Row, HOUR, PLACE, UTC, ZONE,
};
use parasol_base::time::DAY;
use parasol_files::history::{Checked, Daily};

const SPAN: &str = "2021-05-25..2021-07-08";
const JUNE: &str = "2021-06-01..2021-07-01";

/// Hourly rows, with `fault`'s cell in the hours of June that it has one for. `None` leaves a row
/// out.
fn with(fault: impl Fn(i8, i8) -> Option<Option<&'static str>>) -> String {
    let line = |row: &Row| {
        let at = row.at(0);
        let cell = fault(at.day(), at.hour()).filter(|_| at.month() == 6);
        let cell = cell.map_or(Some(format!("{:.1}", row.w)), |cell| cell.map(str::to_owned))?;
        Some(format!("{},{cell}\n", row.start("%FT%R+01:00")))
    };
    "time,ghi\n".to_owned() + &rows(SPAN, HOUR, ZONE).iter().filter_map(line).collect::<String>()
}

fn gaps(checked: &Checked) -> Option<String> {
    Daily::new(&checked.history, Some(ZONE)).gaps([days(JUNE)].into_iter()).dates()
}

#[track_caller]
fn assert_filled(text: &str, warning: &str, dates: &str) {
    let checked = read(text);
    let share = total(&checked.history, JUNE).unwrap() / true_total(JUNE);
    assert!((share - 1.0).abs() < 0.02, "{share}");
    assert!(checked.warnings.concat().contains(warning), "{:?}", checked.warnings);
    assert_eq!(gaps(&checked).as_deref(), Some(dates));
}

#[track_caller]
fn assert_lacking(text: &str, dates: &str) {
    let checked = read(text);
    assert_eq!((total(&checked.history, JUNE), gaps(&checked).as_deref()), (None, Some(dates)));
}

#[test]
fn a_fill_value_is_missing_and_its_rows_are_named() {
    for mark in ["999.9", "999", "9999", "99999.9", "-9.9", "-9", "6999", "1e36", "2500"] {
        let text = with(|day, hour| (day == 12 && (9..14).contains(&hour)).then_some(Some(mark)));
        assert_filled(&text, "lines 443 to 447 (2021-06-12)", "2021-06-12");
    }
    for mark in ["-999", "-9999.9", "", "NaN", "n/a"] {
        assert_filled(&with(|day, _| (day == 12).then_some(Some(mark))), "", "2021-06-12");
    }
    assert_filled(
        &with(|day, _| (day == 12).then_some(Some("850"))),
        "adds up to more",
        "2021-06-12",
    );
}

#[test]
fn a_bright_noon_and_a_nights_offset_are_no_faults() {
    let text = with(|day, hour| match (day, hour) {
        (14, 11) => Some(Some("999.9")),
        (_, 0..3) => Some(Some("-7.7")),
        _ => None,
    });
    let checked = read(&text);
    assert!(checked.warnings.is_empty(), "{:?}", checked.warnings);
    assert!(checked.history.intervals.iter().all(|row| row.kwh_per_m2 >= 0.0));
}

#[test]
fn many_impossible_values_are_a_wrong_unit() {
    let line = |row: &Row| format!("{},{:.2}", row.start("%F"), row.wh() * 0.0036);
    assert_refused(&table("date,ghi (kWh/m2)", &rows(SPAN, DAY, ZONE), line), "check the unit");
}

#[test]
fn zeros_in_daylight_are_an_outage() {
    let zero = |is_off: bool| is_off.then_some(Some("0"));
    assert_filled(
        &with(|day, _| zero(day == 12 || day == 13)),
        "days of zeros",
        "2021-06-12 to 2021-06-13",
    );
    assert_filled(&with(|day, hour| zero(day == 12 && hour > 12)), "full daylight", "2021-06-12");
    assert_filled(
        &with(|day, hour| zero(day == 12 && (10..14).contains(&hour))),
        "lines 444 to 447",
        "2021-06-12",
    );
    let night_and_more = with(|day, hour| zero(day == 12 && hour > 11 || day == 13 && hour < 11));
    assert_filled(&night_and_more, "full daylight", "2021-06-12 to 2021-06-13");
    assert_lacking(&with(|day, _| zero((9..20).contains(&day))), "2021-06-09 to 2021-06-19");
    assert_lacking(&with(|_, hour| zero(hour > 12)), "2021-06-01 to 2021-06-30");

    let line = |row: &Row| {
        format!(
            "{},{:.3}",
            row.start("%F"),
            if row.at(0).day() == 12 { 0.0 } else { row.wh() / 1000.0 }
        )
    };
    assert_filled(
        &table("date,ghi (kWh/m2)", &rows(SPAN, DAY, ZONE), line),
        "line 20 (2021-06-12)",
        "2021-06-12",
    );
}

#[test]
fn at_a_known_site_an_outage_is_the_same_however_the_series_is_cut() {
    let text = with(|day, hour| (day == 12 && hour > 8).then_some(Some("0")))
        .replace("time,", "period_start,");
    let missing = |text: &str| {
        let rows =
            Checked::parse(text, None, Default::default(), Some(PLACE)).unwrap().history.intervals;
        rows.into_iter()
            .filter(|row| row.kwh_per_m2.is_nan())
            .map(|row| row.start)
            .collect::<Vec<_>>()
    };
    let (first, second) = text.split_at(text.find("2021-06-12T14").unwrap());
    let in_parts = [missing(first), missing(&format!("period_start,ghi\n{second}"))].concat();
    assert!(missing(&text) == in_parts && in_parts.len() == 9, "{in_parts:?}");
}

#[test]
fn the_polar_night_is_no_outage() {
    let line = |row: &Row| {
        let from_midwinter =
            (row.start - days("2021-12-21..2021-12-22").span(UTC).start).abs() / DAY;
        format!("{},{:.3}", row.start("%F"), 0.01 * (from_midwinter - 30).max(0) as f64)
    };
    let text = table("date,ghi (kWh/m2)", &rows("2021-11-01..2022-02-10", DAY, UTC), line);
    let at = |site| Checked::parse(&text, None, Default::default(), site).unwrap();
    // At 58° only the weeks around midwinter are dim enough.
    assert_eq!(total(&at(Some([58.0, 25.0])).history, "2021-11-21..2021-11-24"), None);
    for checked in [at(None), at(Some([70.0, 19.0]))] {
        assert_eq!(total(&checked.history, "2021-12-01..2022-01-01"), Some(0.0));
    }
    assert_eq!(total(&at(Some(PLACE)).history, "2021-12-01..2022-01-01"), None);
}

#[test]
fn missing_daylight_is_never_taken_for_night() {
    let month = "2021-06-01 to 2021-06-30";
    for cell in [None, Some(""), Some("-999")] {
        assert_lacking(&with(|_, hour| (hour > 12).then_some(cell)), month);
        assert_lacking(&with(|_, hour| (4..20).contains(&hour).then_some(cell)), month);
        assert_lacking(&with(|_, hour| (6..18).contains(&hour).then_some(cell)), month);
        assert_lacking(
            &with(|day, _| (10..15).contains(&day).then_some(cell)),
            "2021-06-10 to 2021-06-14",
        );
    }
    let line = |row: &Row| format!("{},{:.1}", row.start("%FT%R"), row.w);
    let only = |step, keep: fn(&Row) -> bool| {
        table(
            "time,ghi",
            &rows(SPAN, step, ZONE).into_iter().filter(keep).collect::<Vec<_>>(),
            line,
        )
    };
    assert_lacking(&only(HOUR, |row| (8..16).contains(&row.at(0).hour())), month);
    assert_lacking(&only(900, |row| row.at(0).hour() == 12), month);
    for step in [300, HOUR] {
        crate::assert_true("no nights", &read(&only(step, |row| row.w > 0.0)).history, JUNE);
    }
}

#[test]
fn a_blank_first_day_is_filled_and_a_stray_night_hour_is_no_day() {
    let line = |row: &Row| match row.at(0).day() {
        1 => row.start("%F,"),
        _ => format!("{},{:.3}", row.start("%F"), row.wh() / 1000.0),
    };
    assert_filled(&table("date,ghi (kWh/m2)", &rows(JUNE, DAY, ZONE), line), "", "2021-06-01");

    let day = "2021-06-01..2021-06-02";
    let line = |row: &Row| format!("{},{:.1}", row.start("%FT%R"), row.w);
    let history = read(&table("time_end,ghi", &rows(day, HOUR, ZONE), line)).history;
    let gaps = Daily::new(&history, None).gaps([days(day)].into_iter());
    assert!(gaps.dates().is_none() && gaps.filled_share == 0.0);
}

#[test]
fn where_the_site_is_known_the_series_must_follow_its_sun() {
    let at = |text: &str, site| Checked::parse(text, None, Default::default(), Some(site));
    let (clean, error) =
        (with(|_, _| None), |result: anyhow::Result<Checked>| result.unwrap_err().to_string());
    assert!(at(&clean, PLACE).unwrap().warnings.is_empty());
    let shifted = error(at(&clean.replace("+01:00", "+07:00"), PLACE));
    assert!(
        shifted.contains("when the sun is down") && shifted.contains("lines 7 to"),
        "{shifted}"
    );
    let stray =
        at(&with(|day, hour| ((day, hour) == (12, 1)).then_some(Some("400"))), PLACE).unwrap();
    assert!(stray.warnings[0].contains("so low a sun") && stray.warnings[0].contains("line 435"));

    let daily = |factor: f64| {
        let line = |row: &Row| format!("{},{:.3}", row.start("%F"), factor * row.wh() / 1000.0);
        table("date,ghi (kWh/m2)", &rows(SPAN, DAY, ZONE), line)
    };
    assert!(at(&daily(1.0), PLACE).unwrap().warnings.is_empty());
    assert!(at(&daily(1.0), [-47.5, 16.25]).unwrap().warnings[0].contains("top of the atmosphere"));
    assert!(at(&daily(0.1), PLACE).unwrap().warnings[0].contains("no climate"));
}

#[test]
fn a_header_that_disagrees_with_its_rows_or_the_site_is_warned_of() {
    let sam = |zone: i8| {
        let header = format!("lat,lon,tz\n47.5,16.25,{zone}\nyear,month,day,hour,ghi");
        table(&header, &rows(SPAN, HOUR, ZONE), |row| {
            format!("{},{:.0}", row.start("%Y,%m,%d,%H"), row.w)
        })
    };
    let checked = read(&sam(-7));
    assert!(
        checked.history.offset.is_none() && checked.warnings[0].contains("time zone is not used")
    );
    let elsewhere = Checked::parse(&sam(1), None, Default::default(), Some([45.5, 16.25])).unwrap();
    assert_eq!(elsewhere.warnings, ["it is for a place 222 km from the site"]);
}
