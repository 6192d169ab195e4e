//! Properties of the model on synthetic imagery.

use parasol_irradiance::heliosat::Calibration;
use parasol_irradiance::sampling::{daylight_times, fill_gaps, nearest, Scan};
use parasol_irradiance::weights::{fixed_intercept, fixed_weights, ClearPeriod, INDEX_SCALE};
use parasol_irradiance::{clear_sky, sun::Sun, ModelError, Site};
use proptest::prelude::*;

const DAY: i64 = 86_400;
/// 1 January 2019.
const START: i64 = 1_546_300_800;
const KAPPA0: f64 = 0.0019;
const SITE: Site = Site { latitude: 35.0, longitude: -90.0, elevation_m: 100.0, linke: [3.0; 12] };

fn scan(site: &Site, time: i64, albedo: f64) -> Scan {
    let sun = Sun::at(site.latitude, site.longitude, time).unwrap();
    Scan { time, radiance: albedo * sun.cos_zenith() / KAPPA0, kappa0: KAPPA0 }
}

fn history(days: std::ops::Range<i64>, albedo: impl Fn(i64) -> f64) -> Vec<Scan> {
    let times = (START + days.start * DAY..START + days.end * DAY).step_by(1200);
    times.map(|time| scan(&SITE, time, albedo((time - START - DAY / 4).div_euclid(DAY)))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(48)
    })]

    #[test]
    fn the_fixed_point_index_is_within_a_ten_thousandth_of_the_floating_point_one(
        (latitude, longitude, elevation_m, linke) in (-52.0..52.0, -105.0..-45.0, 0.0..4000.0, 1.5..7.0),
        (first_day, days, minutes) in (0..365i64, 1..40i64, 5..90u32),
        ground in 0.02..0.4f64,
        share in 0.001..1.0f64,
        cloudiness in prop::collection::vec(-0.05..0.95f64, 1..50),
    ) {
        let site = Site { latitude, longitude, elevation_m, linke: [linke; 12] };
        let ground_albedo = (1..=12).map(|month| (month, vec![[12.0, ground]])).collect();
        let calibration = Calibration { satellite_longitude: -75.2, ground_albedo };
        let span = START + first_day * DAY..START + (first_day + days) * DAY;
        let times = daylight_times(&[[latitude, longitude]], span.clone(), minutes * 60);
        let terms = ClearPeriod::new(&site, span, &times).unwrap().terms(&calibration, share).unwrap();

        let (mut float, mut fixed) = (0.0, fixed_intercept(&terms).unwrap() as i128);
        for (i, (term, weight)) in terms.iter().zip(fixed_weights(&terms).unwrap()).enumerate() {
            let albedo = term.bounds.ground + cloudiness[i % cloudiness.len()] * (term.bounds.cloud - term.bounds.ground);
            let [f, l] = scan(&site, times[i], albedo).sample(latitude, longitude).unwrap();
            float += term.kwh_per_m2(albedo);
            fixed -= i128::from(weight) * i128::from(f) * i128::from(l);
        }
        prop_assert!((fixed as f64 / INDEX_SCALE / float - 1.0).abs() < 1e-4);
    }
}

#[test]
fn imagery_like_the_clear_days_of_the_history_reads_as_the_clear_sky() {
    // Two days in three are cloudy, and one in thirty lies in a cloud's shadow.
    let weather = |day: i64| match day % 3 {
        _ if day == 7 => 0.1,
        0 => 0.2,
        _ => 0.3 + 0.01 * day as f64,
    };
    let calibration = Calibration::fit(&SITE, -75.2, &history(0..31, weather), [1]).unwrap();
    let span = START + 10 * DAY..START + 20 * DAY;
    let times = daylight_times(&[[SITE.latitude, SITE.longitude]], span.clone(), 900);
    let terms =
        ClearPeriod::new(&SITE, span.clone(), &times).unwrap().terms(&calibration, 1.0).unwrap();
    let index = |albedo| terms.iter().map(|term| term.kwh_per_m2(albedo)).sum::<f64>();
    let clear = clear_sky::irradiation_kwh_per_m2(&SITE, span);
    assert!((index(0.2) / clear - 1.0).abs() < 0.005, "{} of {clear}", index(0.2));
    assert!(index(0.7) / clear < 0.15);
}

#[test]
fn each_month_is_calibrated_on_its_own_season() {
    let year = history(0..365, |day| if (120..240).contains(&day) { 0.15 } else { 0.3 });
    let calibration = Calibration::fit(&SITE, -75.2, &year, [1, 7]).unwrap();
    let [winter, summer] = [1, 7].map(|month| calibration.ground_at(month, 12.0).unwrap());
    assert!(winter > 1.8 * summer, "{winter} and {summer}");
    assert_eq!(calibration.ground_at(2, 12.0), None);
}

#[test]
fn a_short_history_a_hidden_satellite_and_a_polar_night_are_refused() {
    let fit =
        |days, satellite| Calibration::fit(&SITE, satellite, &history(0..days, |_| 0.2), [1]).err();
    assert_eq!(fit(8, -75.2), Some(ModelError::ShortHistory));
    assert_eq!(fit(12, 100.0), Some(ModelError::OutOfView));
    let (pole, span) = (Site { latitude: 85.0, ..SITE }, START..START + DAY);
    let times = daylight_times(&[[pole.latitude, pole.longitude]], span.clone(), 900);
    assert_eq!(ClearPeriod::new(&pole, span, &times).err(), Some(ModelError::NoDaylight));
    assert_eq!(Site { latitude: f64::NAN, ..SITE }.validate(), Err(ModelError::Site));
}

#[test]
fn a_dropout_is_passed_over_for_the_nearest_usable_scan() {
    let (noon, place) = (START + 18 * 3600, [SITE.latitude, SITE.longitude]);
    let (before, after) = (scan(&SITE, noon - 300, 0.3), scan(&SITE, noon + 300, 0.5));
    for radiance in [-20.29, 0.0, 0.01, f64::NAN, f64::INFINITY] {
        let scans = [before, Scan { time: noon, radiance, kappa0: KAPPA0 }, after];
        assert_eq!(nearest(&scans, place, noon, 300), before.sample(place[0], place[1]));
        assert_eq!(nearest(&scans, place, noon + 1, 400), after.sample(place[0], place[1]));
        assert_eq!(nearest(&scans, place, noon, 299), None);
    }
}

#[test]
fn gaps_copy_a_neighbour_then_the_same_hour_of_another_day_and_never_zero() {
    let times = [0, 3600, 7200, DAY, DAY + 3600, DAY + 7200, DAY + 10_800];
    let (a, b, c) = ([1, 1], [2, 2], [3, 3]);
    let found = [Some(a), Some(b), Some(c), None, None, None, None];
    assert_eq!(fill_gaps(&times, &found, 3600).unwrap(), [a, b, c, a, b, c, c]);
    assert_eq!(fill_gaps(&times[..3], &[Some(a), None, Some(c)], 3600).unwrap(), [a, a, c]);
    assert_eq!(fill_gaps(&times[..2], &[None, None], 3600), None);
}
