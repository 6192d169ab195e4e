//! The sun and the clear sky against other programs' output.

use parasol_irradiance::clear_sky::{
    irradiation_kwh_per_m2, Transmittance, SOLAR_CONSTANT_W_PER_M2,
};
use parasol_irradiance::{sun::Sun, Site};
use parasol_system_tests::real_data;

/// The r.sun files label each row 10° north of where it was computed, as their noon elevations show.
const MISLABELLED_DEG: f64 = 10.0;

fn rows(name: &str) -> Option<Vec<(String, Vec<f64>)>> {
    let text = std::fs::read_to_string(real_data(&format!("reference/{name}"))?).unwrap();
    let row = |line: &str| {
        (
            line.split(',').next().unwrap().to_owned(),
            line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect(),
        )
    };
    let rows: Vec<_> = text.lines().skip(1).map(row).collect();
    assert!(rows.len() > 100);
    Some(rows)
}

fn midnight(day_of_year: &str) -> i64 {
    1_546_300_800 + (day_of_year.parse::<i64>().unwrap() - 1) * 86_400
}

#[test]
fn the_sun_is_within_a_hundredth_of_a_degree() {
    let Some(rows) = rows("solar_position.csv") else { return };
    for (time, row) in rows {
        let sun =
            Sun::at(row[0], row[1], time.parse::<jiff::Timestamp>().unwrap().as_second()).unwrap();
        let sideways = ((sun.azimuth_deg - row[3] + 180.0).rem_euclid(360.0) - 180.0)
            * row[2].to_radians().cos();
        assert!(
            (sun.elevation_deg - row[2]).hypot(sideways) < 0.01,
            "{time}: {sun:?} against {row:?}"
        );
    }
}

#[test]
fn the_clear_sky_is_within_half_a_percent_or_a_watt_at_every_instant() {
    let Some(rows) = rows("esra_rsun_instant.csv") else { return };
    for (day, row) in rows {
        let above = SOLAR_CONSTANT_W_PER_M2
            / Sun::at(0.0, 0.0, midnight(&day) + 43_200).unwrap().distance_au.powi(2);
        let noon = Sun::at(row[1] - MISLABELLED_DEG, 0.0, midnight(&day) + 43_200).unwrap();
        assert!(row[0] != 12.0 || (noon.elevation_deg - row[4]).abs() < 1.0, "day {day}: {row:?}");
        let through = Transmittance::new(row[4], row[2], row[3]);
        for (ours, theirs) in [
            (above * through.beam * row[4].to_radians().sin(), row[5]),
            (above * through.diffuse, row[6]),
        ] {
            assert!(
                (ours - theirs).abs() <= (0.005 * theirs).max(1.0),
                "day {day}: {ours} against {theirs} in {row:?}"
            );
        }
    }
}

#[test]
fn the_clear_sky_is_within_half_a_percent_or_a_watt_over_every_day() {
    let Some(rows) = rows("esra_rsun_daily.csv") else { return };
    for (day, row) in rows {
        let site = Site {
            latitude: row[0] - MISLABELLED_DEG,
            longitude: 0.0,
            elevation_m: row[1],
            linke: [row[2]; 12],
        };
        let ours = 1000.0 * irradiation_kwh_per_m2(&site, midnight(&day)..midnight(&day) + 86_400);
        assert!(
            (ours - row[5]).abs() <= (0.005 * row[5]).max(24.0),
            "day {day}: {ours} against {row:?}"
        );
    }
}
