//! Values that their source marks as filled in.

use crate::{read, rows, table, Row, HOUR, PLACE, UTC};
use parasol_files::{history::Checked, series::Series};

/// As a provider reads it. A price has every row.
fn observed(text: &str) -> Checked {
    assert!(read(text).history.intervals.iter().all(|row| row.kwh_per_m2 >= 0.0));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Checked::observed(file.path(), None, Default::default(), PLACE).unwrap()
}

/// The hours of the second day that a provider would not store, of those with daylight.
fn gaps(text: &str) -> Vec<i8> {
    let stored = Series::new(&observed(text).history).unwrap().0;
    let is_gap = |row: &&Row| row.w > 0.0 && stored.iter().all(|it| it.start != row.start);
    day(2).iter().filter(is_gap).map(|row| row.at(0).hour()).collect()
}

fn day(number: u8) -> Vec<Row> {
    rows(&format!("2021-06-0{number}..2021-06-0{}", number + 1), HOUR, UTC)
}

/// Three days, with `marks` at those hours of the second and `usual` at all others.
fn marked(
    header: &str,
    usual: &str,
    marks: &[(i8, &str)],
    line: fn(&Row, &str) -> String,
) -> String {
    table(header, &[day(1), day(2), day(3)].concat(), |row| {
        let mark = marks.iter().find(|it| (row.at(0).day(), row.at(0).hour()) == (2, it.0));
        line(row, mark.map_or(usual, |it| it.1))
    })
}

#[test]
fn an_unreliable_row_of_cams_is_a_gap_unless_the_sun_is_low() {
    let header = "# Time reference: Universal time (UT)\n# Observation period;TOA;GHI;Reliability";
    let line = |row: &Row, mark: &str| {
        let [start, end] = [row.start("%FT%T.0"), row.end("%FT%T.0")];
        format!("{start}/{end};{:.1};{:.1};{mark}", 1.8 * row.w, row.w)
    };
    let text = marked(
        header,
        "1.0000",
        &[(3, "0.5000"), (9, "0.0000"), (10, "0.5000"), (11, "0.9167")],
        line,
    );
    assert_eq!(gaps(&text), [9, 10]);
    assert!(observed(&text).warnings[0].contains("Reliability marks 2 rows"));
}

#[test]
fn a_reconstructed_row_of_pvgis_is_a_gap() {
    let line = |row: &Row, mark: &str| format!("{},{:.1},{mark}", row.middle("%Y%m%d:%H%M"), row.w);
    assert_eq!(gaps(&marked("Slope: 0 deg.\ntime,G(i),Int", "0.0", &[(12, "1.0")], line)), [12]);
    let entry = |row: &Row, mark: &str| {
        format!(r#"{{"time":"{}","G(i)":{:.1},"Int":{mark}}},"#, row.middle("%Y%m%d:%H%M"), row.w)
    };
    let head =
        r#"{"inputs":{"mounting_system":{"fixed":{"slope":{"value":0}}}},"outputs":{"hourly":["#;
    let json = marked(head, "0.0", &[(7, "1.0")], entry);
    assert_eq!(gaps(&format!("{}]}}}}", json.trim_end().trim_end_matches(','))), [7]);
}

#[test]
fn a_filled_row_of_nsrdb_is_a_gap_by_its_code_or_its_share() {
    let header = "Source,Latitude,Longitude,Time Zone\nNSRDB,47.5,16.25,0\n\
                  Year,Month,Day,Hour,Minute,GHI,Solar Zenith Angle,Fill Flag";
    let line = |row: &Row, mark: &str| {
        let zenith = if row.w < 100.0 { 86 } else { 40 };
        format!("{},{:.0},{zenith},{mark}", row.middle("%Y,%-m,%-d,%-H,%-M"), row.w)
    };
    let codes = [(8, "1"), (9, "3"), (10, "6"), (11, "7")];
    assert_eq!(gaps(&marked(header, "0", &codes, line)), [8, 9, 10]);
    let shares = [(3, "100"), (8, "4"), (9, "43"), (10, "57"), (11, "100")];
    assert_eq!(gaps(&marked(header, "0", &shares, line)), [10, 11]);
}
