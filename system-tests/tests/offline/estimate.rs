//! `parasol estimate` on the real Desert Rock files.

use crate::{assert_near, RADIANCE};
use parasol_system_tests::{real_data, World};

const JANUARY: &str = "2019-01-01..2019-02-01";
const FEBRUARY: &str = "2019-02-01..2019-03-01";
const MARCH: &str = "2019-03-01..2019-04-01";

fn estimate(radiance: &str, calibrate: &str, cover: &str) -> String {
    let station = "--site 36.62373,-116.01947,1007 --utc-offset -08:00 --linke 2.4,2.6,2.8,2.9,3.0,3.2,3.3,3.1,2.95,2.75,2.5,2.3";
    format!("parasol estimate --radiance '{radiance}' --column 3x3 {station} --calibrate {calibrate} --cover {cover}")
}

#[test]
fn february_and_march_are_within_two_percent_of_the_ground() {
    let Some(radiance) = real_data(RADIANCE) else { return };
    for (calibrate, cover, ground) in [(JANUARY, FEBRUARY, 105.5), (FEBRUARY, MARCH, 166.6)] {
        assert_near(
            &World::default().json(&estimate(&radiance, calibrate, cover))["kwh_per_m2"],
            ground,
            0.02 * ground,
        );
    }
}

#[test]
fn the_bias_is_fitted_on_the_calibration_days_alone() {
    let Some((radiance, ground)) =
        real_data(RADIANCE).zip(real_data("desert-rock/surfrad-hourly.csv"))
    else {
        return;
    };
    let (world, command) = (World::default(), estimate(&radiance, JANUARY, FEBRUARY));
    let real = world.json(&format!("{command} --ground '{ground}'"))["ground"].take();
    assert_near(&real["ground_kwh_per_m2"], 105.5, 0.2);
    assert_eq!(
        [&real["corrected"]["daily"]["count"], &real["corrected"]["monthly"]["count"]],
        [28, 1]
    );

    world
        .run(&format!("awk -F, -v OFS=, '/^2019-02-[12]/ {{ $2 /= 2 }} 1' '{ground}' > dimmed.csv"))
        .succeeded();
    let dimmed = world.json(&format!("{command} --ground dimmed.csv"))["ground"].take();
    assert_eq!(dimmed["correction"], real["correction"]);
    assert!(dimmed["corrected"]["monthly"]["bias_percent"].as_f64().unwrap() > 30.0);
}

#[test]
fn nothing_from_the_cover_enters_the_weights() {
    let (world, terms) = (
        World::with_imagery(),
        format!("cover = '{FEBRUARY}'\nutc_offset = '-07:00'{}", parasol_system_tests::INDEX),
    );
    world.write("terms.toml", terms);
    let weights = || {
        let terms = parasol::terms::TermsFile::load(&world.path("terms.toml")).unwrap();
        let index = terms
            .cover()
            .unwrap()
            .0
            .model(terms.cover)
            .unwrap()
            .round(100.0, parasol_claim::Secret([0; 32]))
            .unwrap();
        (index.weights.clone(), index.intercept)
    };
    let whole = weights();
    world.run("sed -i '/^2019-02-01T[12]/,$d' radiance.csv").succeeded();
    assert!(!world.read("radiance.csv").contains("2019-02-02") && weights() == whole);
    world
        .run(
            &estimate("radiance.csv", FEBRUARY, FEBRUARY)
                .replace("36.62373,-116.01947", "35.12,-106.65"),
        )
        .failed(1, "must end before the cover begins");
}

#[test]
fn the_short_day_and_the_dropouts_are_gaps_and_never_clear_sky() {
    let Some(radiance) = real_data(RADIANCE) else { return };
    let world = World::default();
    let day = |file: &str, calibrate, day| {
        world.json(&format!("{} --gap-limit 99%", estimate(file, calibrate, day)))
    };

    let short = day(&radiance, JANUARY, "2019-02-25..2019-02-26");
    assert!(short["gaps"].as_u64().unwrap() > 4, "{short}");
    world
        .run(&estimate(&radiance, JANUARY, "2019-02-25..2019-02-26"))
        .failed(1, "past the gap limit of 10%");

    // A dropout counts exactly as a scan that was never taken.
    world
        .run(&format!(
            "grep -c -- ,-20. '{radiance}' && grep -v -- ,-20. '{radiance}' > without.csv"
        ))
        .succeeded();
    let [with, without] =
        [&radiance[..], "without.csv"].map(|file| day(file, FEBRUARY, "2019-03-12..2019-03-13"));
    assert!(with["gaps"].as_u64().unwrap() > 0 && with == without, "{with} against {without}");
}
