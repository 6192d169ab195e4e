//! Each source's files, in and out again.

use super::{assert_agree, export, totals_of, xarray, Totals, OF_PRODUCT};
use parasol_files::time::{self, DAY};
use parasol_system_tests::{real_data, World};
use serde_json::json;

#[test]
fn real_downloads_agree_with_xarray_month_by_month_and_so_does_their_store() {
    let (world, Some(folder)) = (World::default(), real_data("regions")) else { return };
    let downloads = [
        ("era5-packed-berlin-2017.nc", "", [[52.6, 13.35], [52.3, 13.7]]),
        ("era5-packed-london-2013-1?.nc", "", [[51.5, -0.125], [51.2, 0.26]]),
        ("era5-land-cds-*.nc", "--region=-8,109,-6,111", [[-7.0, 110.0], [-7.52, 110.83]]),
        ("sarah2-sis-*.nc", "--region 50,5.5,51,6.5", [[50.5, 6.0], [50.01, 6.48]]),
    ];
    for (version, (files, region, sites)) in downloads.into_iter().enumerate() {
        let of_product = format!("--store store --product real --product-version {version}");
        let ingested = world
            .json(&format!("parasol-provider ingest '{folder}'/{files} {of_product} {region}"));
        assert_eq!(json!([ingested["impossible"], ingested["forecasts"]]), json!([0, 0]));
        let totals = |[north, east]: [f64; 2], of: &str| {
            let found = xarray(&world, "totals.py", &format!("{north} {east} {of}"))?;
            Some(serde_json::from_value::<Totals>(found).unwrap())
        };
        for site in sites {
            let Some(reference) = totals(site, &format!("'{folder}'/{files}")) else { return };
            let mut own = totals_of(&export(&world, &of_product, site, ""));
            for height in
                reference.keys().filter_map(|it| it.strip_prefix("wind_")?.strip_suffix('m'))
            {
                own.extend(totals_of(&export(
                    &world,
                    &of_product,
                    site,
                    &format!("--height {height}"),
                )));
            }
            assert_agree(&own, &reference);
            if site == sites[0] {
                let zarr = ingested["regions"][0]["zarr"].as_str().unwrap();
                assert_agree(&totals(site, zarr).unwrap(), &reference);
            }
        }
    }

    let export =
        "parasol-provider export --store store --product real --days 2016-12-31..2023-08-01";
    let outside = format!("{export} --product-version 0 --site 52.8,13.35");
    world.run(&outside).failed(1, "latitudes 52.225 to 52.725 and longitudes 12.975 to 13.725");
    world.run(&format!("{export} --product-version 2 --site=-6.1,110")).failed(1, "as at sea");
    world.run(&format!("{export} --product-version 0 --site 52.6,13.35 >berlin.csv")).succeeded();
    let estimate = "parasol estimate --measure irradiance --series berlin.csv --utc-offset +01:00";
    let year = world.json(&format!("{estimate} --site 52.6,13.35 --cover 2017-01-01..2018-01-01"));
    crate::assert_near(&year["kwh_per_m2"], 1031.4, 0.1);
    for (file, cause) in
        [("era5-cds-net-only-valdivia.nc", "net sunlight"), ("sarah2-dni-*.nc", "faces the sun")]
    {
        world
            .run(&format!("parasol-provider ingest '{folder}'/{file} {OF_PRODUCT}"))
            .failed(1, cause);
    }
}

#[test]
fn every_layout_gives_the_weather_that_was_written_into_it() {
    let world = World::default();
    let Some(cases) = xarray(&world, "layouts.py", "good") else { return };
    assert_eq!(cases.as_object().unwrap().len(), 8);
    for (version, (name, case)) in cases.as_object().unwrap().iter().enumerate() {
        let of_product = format!("--store store --product p --product-version {version}");
        let cut = if name == "zipped.nc" { "--region 51.4,-0.3,51.8,0.2" } else { "" };
        let ingested = world.json(&format!("parasol-provider ingest {name} {of_product} {cut}"));
        assert!(
            cut.is_empty()
                || ingested["regions"][0]["bounds"] == json!([51.375, -0.375, 51.875, 0.375])
        );
        let site = serde_json::from_value(case["site"].clone()).unwrap();
        let totals = totals_of(&export(&world, &of_product, site, ""));
        let is_near = |own: Option<f64>, of: &str| match (own, case[of].as_f64()) {
            (Some(own), Some(written)) => {
                (own - written).abs() < (5e-4 * written).max(if of == "wind" { 0.0 } else { 0.1 })
            }
            (own, written) => own == written,
        };
        for series in ["ghi", "direct"] {
            let own = totals.get(series).map(|months| months.values().sum());
            assert!(is_near(own, series), "{series} of {name}: {own:?} against {case}");
        }
        let has_wind = ingested["regions"][0]["series"].to_string().contains("wind");
        let wind =
            has_wind.then(|| export(&world, &of_product, site, "--measure wind --height 100"));
        let mean = wind.map(|csv| totals_of(&csv)["wind_100m"].values().sum::<f64>() / 96.0);
        assert!(is_near(mean, "wind"), "wind of {name}: {mean:?} against {case}");
    }
}

#[test]
fn a_file_that_leaves_its_meaning_unclear_is_refused_with_the_cause() {
    let world = World::default();
    let Some(causes) = xarray(&world, "layouts.py", "bad") else { return };
    let mut causes = causes.as_object().unwrap().clone();
    world.write("empty.nc", "");
    world.write("download.nc", "GRIB....");
    causes.extend([
        ("empty.nc".into(), "no NetCDF".into()),
        ("download.nc".into(), "it is GRIB".into()),
    ]);
    let all =
        world.run(&format!("parasol-provider ingest . {OF_PRODUCT}")).failed(1, "29 of 29 files");
    for (name, cause) in &causes {
        let line = all.stderr.lines().find(|line| line.contains(&format!("/{name}")));
        assert!(
            line.is_some_and(|it| it.contains(cause.as_str().unwrap())),
            "{name}, {cause}: {line:?}"
        );
    }
    assert_eq!(world.run("find store -path '*/ghi/c/*' -type f | wc -l").stdout, "0\n");
}

#[test]
fn what_had_not_happened_when_a_file_was_made_is_not_stored() {
    let (world, today) = (World::default(), time::now() / DAY * DAY);
    let [first, end] = [today - 6 * DAY, today + 3 * DAY].map(time::date_of);
    let Some(_) = xarray(&world, "layouts.py", &format!("era5 a.nc {first} {end} 35 -106.75 2 2"))
    else {
        return;
    };
    let last = |of_product: &str| {
        let csv = export(&world, of_product, [35.0, -106.75], "");
        time::parse_stamp(&csv.lines().last().unwrap()[..20]).unwrap().local + 3600
    };
    let hours = (today - 6 * DAY..today + 3 * DAY).step_by(3600);
    world.write(
        "a.csv",
        hours.fold("period_start,wind_100m (m/s)\n".to_owned(), |csv, hour| {
            csv + &format!("{},{}\n", time::iso(hour), 3 + hour / 3600 % 7)
        }),
    );
    for (file, more) in [("a.nc", ""), ("a.csv", "--measure wind --site 35,-106.75")] {
        let of_product = format!("--store store --product {file} --product-version 1");
        let ingest = format!("parasol-provider ingest {file} {of_product} {more}");
        let of_product =
            format!("{of_product} {}", if more.is_empty() { "" } else { "--height 100" });
        // It was downloaded two days ago, so those days' values are forecasts, though they are
        // over.
        world.run(&format!("touch -d @{} {file}", today - 2 * DAY)).succeeded();
        assert!(world.json(&ingest)["forecasts"].as_u64().unwrap() >= 119);
        assert_eq!(last(&of_product), today - 2 * DAY);
        let before = time::now();
        let ingested = world.run(&format!("touch {file}; {ingest}")).succeeded();
        assert!(ingested.stderr.contains("forecasts"), "{ingested:?}");
        assert!((before - 3601..=time::now()).contains(&last(&of_product)));
    }
}
