//! What must hold of any roof's factors, and of the two series that they weigh.

use jiff::civil::Date;
use parasol_irradiance::gridded::{with_direct, Interval};
use parasol_irradiance::roof::{Face, Plane, Roof};

const WINTER: Date = Date::constant(2027, 12, 21);

fn plane(faces: &[&str], latitude: f64, has_direct: bool) -> Plane {
    let faces: Vec<Face> = faces.iter().map(|it| it.parse().unwrap()).collect();
    Plane::new(&Roof::try_from(faces).unwrap(), [latitude, 0.0], (3600, 0), has_direct)
}

fn clear(plane: &Plane, date: Date) -> f64 {
    plane.on(date).iter().map(|it| it.clear).sum()
}

#[test]
fn level_panels_get_the_global_sunlight_and_every_factor_is_bounded_at_any_latitude() {
    for latitude in [-90.0, -66.0, 0.0, 48.0, 78.0, 90.0] {
        for (date, has_direct) in
            [(WINTER, true), (WINTER, false), (Date::constant(2028, 2, 29), false)]
        {
            let level = plane(&["3,0,77"], latitude, has_direct);
            let off =
                level.on(date).iter().flat_map(|it| [it.global - 1.0, it.direct, it.constant]);
            assert!(off.map(f64::abs).all(|it| it < 1e-9), "{latitude}");
            let wall = plane(&["3,90,180"], latitude, has_direct);
            assert!(wall.on(date).iter().all(|it| it.global.abs() < 12.0 && it.direct.abs() < 8.0));
        }
    }
}

#[test]
fn a_face_gains_from_the_sun_that_it_looks_to_and_faces_add_by_their_size() {
    let [south, east, north] = ["1,40,180", "1,40,90", "1,40,0"].map(|it| plane(&[it], 48.0, true));
    assert!(
        clear(&south, WINTER) > 2.0 * clear(&east, WINTER)
            && clear(&east, WINTER) > 2.0 * clear(&north, WINTER)
    );
    assert!(east.on(WINTER)[9].direct > 0.5 && east.on(WINTER)[14].direct < -0.5);
    assert!(
        clear(&plane(&["1,40,0"], -48.0, true), Date::constant(2027, 6, 21))
            > 0.9 * clear(&south, WINTER)
    );
    let both = clear(&plane(&["3,40,180", "1,40,0"], 48.0, true), WINTER);
    assert!(
        (both / (0.75 * clear(&south, WINTER) + 0.25 * clear(&north, WINTER)) - 1.0).abs() < 0.01
    );
    // Without the direct sunlight, a clear day comes to the same.
    assert!(
        (clear(&plane(&["1,40,180"], 48.0, false), WINTER) - clear(&south, WINTER)).abs() < 1e-9
    );
}

#[test]
fn a_step_that_lacks_one_series_lacks_both_and_days_say_nothing_of_the_direct_sunlight() {
    let hour = |hour: i64, kwh_per_m2| Interval { start: hour * 3600, seconds: 3600, kwh_per_m2 };
    let times = [10, 11, 12].map(|hour| hour * 3600 + 1800);
    let global = [hour(10, 0.5), hour(11, 0.6), hour(12, 0.1)];
    let found = |direct: &[Interval]| {
        with_direct([&global, direct], [0.0, 0.0], &times, 3600)
            .map(|it| it.into_iter().map(Result::ok).collect::<Vec<_>>())
    };
    assert_eq!(
        found(&[hour(10, 0.2), hour(12, 0.3)]),
        [[Some(500_000), None, Some(100_000)], [Some(200_000), None, Some(100_000)]]
    );
    assert_eq!(found(&[Interval { start: 0, seconds: 86_400, kwh_per_m2: 3.0 }]), [[None; 3]; 2]);
}
