//! The direct part of a history's sunlight. The numbers are SYNTHETIC.

use parasol_files::history::Checked;

/// The direct kWh/m² of an equator's day with that second column, whose value `part` makes of the
/// global's.
fn direct(name: &str, part: fn(f64) -> f64) -> Result<Option<f64>, String> {
    let row = |hour: u8| {
        let global = (100.0 * (5.5 - (f64::from(hour) - 11.5).abs())).max(0.0);
        format!("2023-03-20T{hour:02}:00Z,{global},{}\n", part(global))
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = format!("period_start,ghi (W/m2),{name}\n{}", (0..24).map(row).collect::<String>());
    std::fs::write(&file, text).unwrap();
    let paths = [file.path().to_owned()];
    let mut checked = Checked::read(&paths, None, Default::default(), Some([0.0; 2])).unwrap();
    let found = checked.direct(&paths, Default::default(), Default::default());
    let total = |it: parasol_files::history::History| {
        it.intervals.iter().map(|row| row.kwh_per_m2).sum::<f64>()
    };
    Ok(found.map_err(|it| format!("{it:#}"))?.map(|it| (1e6 * total(it)).round() / 1e6))
}

#[test]
fn it_is_read_from_its_own_column_or_from_the_diffuse_and_never_from_one_that_faces_the_sun() {
    assert_eq!(direct("direct_horizontal", |global| 0.6 * global), Ok(Some(1.8)));
    assert_eq!(direct("BHI (kW/m²)", |global| 0.0006 * global), Ok(Some(1.8)));
    assert_eq!(direct("DHI (W/m2)", |global| 0.4 * global), Ok(Some(1.8)));
    assert_eq!(direct("DNI (W/m2)", |global| global), Ok(None));
    assert!(direct("direct_radiation", |global| 2.0 * global)
        .unwrap_err()
        .contains("more than the global"));
}
