//! `parasol-provider sync --arco`, against an archive that xarray wrote, on loopback.

use super::{export, OF_PRODUCT};
use parasol::demo::{free_port, Process};
use parasol_files::time::{self, midnight};
use parasol_system_tests::{eventually, with_xarray, World};
use serde_json::json;

const SSRD: &str = "archive/surface_solar_radiation_downwards";
const ROOF: [f64; 2] = [48.0, -7.0];

struct Archive<'a> {
    world: &'a World,
    script: String,
    /// The command that follows it.
    sync: String,
    _server: Process,
}

/// The name of the chunk with that hour of June 2021.
fn chunk(day: i8, hour: i64) -> String {
    let [stamp, origin] =
        [jiff::civil::date(2021, 6, day), jiff::civil::date(1900, 1, 1)].map(midnight);
    format!("{}.0.0", (stamp - origin) / 3600 + hour)
}

impl<'a> Archive<'a> {
    fn new(world: &'a World) -> Option<Self> {
        let (script, port) = (with_xarray("archive.py")?, free_port().unwrap());
        let _server = world.spawn("archive", &format!("exec {script} serve archive {port}"));
        eventually("it listens", || {
            std::net::TcpStream::connect(("127.0.0.1", port)).ok().map(drop)
        });
        let sync = format!("parasol-provider sync {OF_PRODUCT} --arco http://127.0.0.1:{port} --region 42,-8,52,8 --declare");
        Some(Self { world, script, sync, _server })
    }

    fn fill(&self, arguments: &str) {
        self.world.run(&format!("{} fill archive {arguments}", self.script)).succeeded();
    }

    /// Says that it is filled up to one day of June, and final up to another.
    fn reach(&self, filled: u8, settled: u8) {
        let [filled, settled] = [filled, settled].map(|day| format!("2021-06-{day:02}"));
        self.world.write(
            "next",
            json!({ "valid_time_stop_era5t": filled, "valid_time_stop": settled }).to_string(),
        );
        self.world.run("mv next archive/.zattrs").succeeded();
    }

    /// The days of June whose sunlight is declared complete.
    fn declared(&self) -> Vec<String> {
        let all = self.world.json("parasol-provider complete --store store");
        let own = all["complete"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["subject"]["product"].is_object());
        own.map(|it| it["days"].as_str().unwrap().replace("2021-06-", "")).collect()
    }

    fn value(&self, start: &str) -> Option<String> {
        let csv = export(self.world, OF_PRODUCT, ROOF, "");
        let row = csv.lines().find(|line| line.starts_with(&format!("2021-06-{start}")))?;
        row.split(',').nth(1).filter(|it| !it.is_empty()).map(Into::into)
    }
}

#[test]
fn it_follows_through_a_missing_hour_a_revised_hour_and_an_outage() {
    let mut world = World::default();
    world.json("printf 'date,ghi (kWh/m2)\\n2019-06-01,7\\n2019-06-02,6\\n' >a.csv
        parasol-provider ingest a.csv --site 35,-106 --store store --product other --product-version 1");
    world.start_provider(&[]);
    let Some(archive) = Archive::new(&world) else { return };
    // It holds more than it says, as it does while it is being filled.
    archive.fill("2021-06-01 2021-06-19");
    archive.reach(8, 3);
    let [late, lost] = [chunk(5, 12), chunk(6, 13)];
    world.run(&format!("mv {SSRD}/{late} late; rm {SSRD}/{lost}")).succeeded();
    let once = format!("{} --once", archive.sync);
    let first = world.json(&once.replace("--declare", ""));
    assert!(archive.declared().is_empty());
    world.json(&once);
    assert_eq!(
        json!([first["missing_hours"], first["revised"], first["until"]]),
        json!([2, 0, "2021-06-08T23:00:00Z"])
    );
    assert_eq!(archive.declared(), ["02..05", "07..08"]);
    assert_eq!([archive.value("05T11"), archive.value("08T23")], [None, None]);
    assert_eq!(world.json(&once)["added"], 0);

    // The sun of the cell at 50°N and 350°E, in the hour before the stamp.
    let kept = archive.value("04T11").unwrap();
    let weather = world.run(&format!(
        "{} era5 one.nc 2021-06-04 2021-06-05 50 -10 1 1; parasol-provider ingest one.nc --store one --product p --product-version 1",
        with_xarray("layouts.py").unwrap()
    ));
    weather.succeeded();
    let own = export(&world, "--store one --product p --product-version 1", [50.0, -10.0], "");
    assert!(own.contains(&format!("04T11:00:00Z,{kept},")), "{kept} in {own}");

    world.write("outage", chunk(10, 7));
    archive.reach(12, 3);
    world.run(&once).failed(1, "503");
    assert_eq!(archive.declared(), ["02..05", "07..10"]);
    world.write("outage", "");
    let service = world.spawn("sync", &format!("exec {} --interval 1", archive.sync));
    eventually("it waits", || world.read("sync.log").contains("trying again").then_some(()));
    archive.fill("2021-06-04T12 2021-06-04T13 0.5");
    archive.reach(13, 6);
    world.run(&format!("mv late {SSRD}/{late}; rm outage")).succeeded();
    eventually("it catches up", || {
        world.read("sync.log").contains("2021-06-04: 6 values have been revised").then_some(())
    });
    assert_eq!(archive.declared(), ["02..06", "07..13"]);
    assert_eq!(archive.value("04T11"), Some(kept));
    assert!(archive.value("05T11").is_some());

    // A week on, the lost hour is a gap. A day that lacks all its hours is never declared.
    world
        .run(&format!(
            "rm {SSRD}/{{{}}}",
            (0..24).map(|hour| chunk(15, hour)).collect::<Vec<_>>().join(",")
        ))
        .succeeded();
    archive.reach(18, 6);
    eventually("it moves on", || (archive.declared() == ["02..14", "16..18"]).then_some(()));
    assert_eq!(archive.value("06T12"), None);
    assert!(service.status().unwrap().is_none());
    drop(service);
    archive.reach(30, 6);
    world.json(&once);
    assert_eq!(archive.declared(), ["02..15", "16..19"]);

    let lag = eventually("the service says how far behind it is", || {
        let page =
            world.run(&format!("curl -s http://127.0.0.1:{}/metrics", world.provider_port)).stdout;
        let lag = page.split("ingest_lag_seconds{data=\"synthetic version 1\"} ").nth(1)?;
        lag.lines().next()?.parse::<i64>().ok()
    });
    let expected = time::now() - (midnight(jiff::civil::date(2021, 6, 19)) - 3600);
    assert!((0..600).contains(&(expected - lag)), "{lag} against {expected}");

    // Reading days again finds the revision, and changes nothing.
    let again = world.json(&format!("{once} --days 2021-06-03..2021-06-06"));
    assert_eq!(json!([again["added"], again["revised"]]), json!([0, 6]));
}

#[test]
fn an_archive_that_is_not_as_it_should_be_stores_nothing() {
    let world = World::default();
    let Some(archive) = Archive::new(&world) else { return };
    archive.fill("2021-06-01 2021-06-03");
    let once = format!(
        "parasol-provider sync {OF_PRODUCT} --arco archive --region 42,-8,52,8 --once --declare"
    );
    world.run(&once).failed(1, "how far it is filled");
    archive.reach(2, 1);
    world
        .run(&format!("{once} --days 2021-07-01..2021-07-02"))
        .failed(1, "has only reached 2021-06-02");
    world
        .run(&format!("cp {SSRD}/.zattrs sound; sed -i 's/J m/W m/' {SSRD}/.zattrs; {once}"))
        .failed(1, "not ERA5's unit");
    world.run(&format!("mv sound {SSRD}/.zattrs")).succeeded();
    assert!(!world.path("store/regions").exists());

    // A globe of zeros was never written, though it is dawn here, and a garbled hour is no hour.
    archive.fill("2021-06-01T05 2021-06-01T06 0");
    world.run(&format!("truncate -s 100 {SSRD}/{}", chunk(1, 14))).succeeded();
    assert_eq!(world.json(&format!("{once} --days 2021-06-01..2021-06-02"))["missing_hours"], 2);
    assert_eq!(
        ["01T04", "01T12", "01T13"].map(|hour| archive.value(hour).is_some()),
        [false, true, false]
    );
    assert!(archive.declared().is_empty());

    // A day that never comes is left to the operator for good.
    for day in [4, 5] {
        archive.reach(day, 1);
        world.json(&once);
    }
    world.write("archive/.zattrs", json!({ "valid_time_stop_era5t": "2021-12-31" }).to_string());
    assert!(world.run(&once).succeeded().stderr.contains("2021-06-04 is not declared"));
    assert_eq!(archive.declared(), ["01..03"]);
}

#[test]
fn hours_that_were_written_off_are_taken_again_before_their_day_is_declared() {
    let world = World::default();
    let Some(archive) = Archive::new(&world) else { return };
    archive.fill("2021-06-01 2021-06-05");
    archive.reach(2, 1);
    let once = format!("{} --once", archive.sync);
    world.json(&format!("{once} --days 2021-06-01..2021-06-03; {once}"));
    world.json("rm -r store/regions/*/*/*/ghi/c; parasol-provider check --store store --write-off");
    archive.reach(4, 1);
    world.json(&once);
    assert_eq!(archive.declared(), ["01..04"]);
    assert!(archive.value("02T11").is_some());
}
