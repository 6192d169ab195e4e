//! The layouts of commercial and open services.

use super::{list, record, typical, Sample, DAYS, METEO};
use crate::{rows, table, Row, HOUR, UTC, ZONE};
use parasol_base::time::DAY;
use serde_json::json;

pub fn samples() -> Vec<Sample> {
    let (hours, local, days) =
        (rows(DAYS, HOUR, UTC), rows(DAYS, HOUR, ZONE), rows(DAYS, DAY, ZONE));
    let sums = table("\ntime,shortwave_radiation_sum (MJ/m²)", &days, |row| {
        format!("{},{:.2}", row.start, row.wh() * 0.0036)
    });
    let ninja = |params: &str, names: &str| {
        format!(
            "# Renewables.ninja, synthetic\n\
         # {{\"params\": {{\"lat\": \"47.5\", \"lon\": \"16.25\"{params}}}}}\n\
         time,local_time,{names}"
        )
    };
    let solargis = |kind: &str, time: &str, unit: &str, names: &str| {
        format!(
            "#File type: Solargis_{kind}\n#Latitude: 47.5\n#Longitude: 16.25\n\
         #Time - Time of measurement, time reference UTC+1, {time}\n\
         #GHI - Global horizontal irradiance [{unit}], no data value -9\n#Data:\n\
         {names};GHI;GTI"
        )
    };
    let quarters = rows(DAYS, 900, ZONE);
    let mut all = Vec::new();

    let header = format!(
        "{METEO}\ntime,shortwave_radiation (W/m²)\n2021-06-16T12:00,5\n\n\
         time,direct_radiation (W/m²),shortwave_radiation_instant (W/m²),\
         shortwave_radiation (W/m²)"
    );
    let line = |row: &Row| format!("{},1,2,{:.1}", row.end("%FT%R"), row.w);
    all.push(record("meteo.csv", "Open-Meteo", table(&header, &local, line) + &sums));

    let header = format!("{METEO}\ntime,shortwave_radiation_instant (W/m²)");
    let line = |row: &Row| format!("{},{:.1}", row.middle("%FT%R"), row.w);
    all.push(record("meteo-instant.csv", "Open-Meteo", table(&header, &local, line)));

    let text = format!("{METEO}{sums}");
    all.push(record("meteo-daily.csv", "Open-Meteo", text));

    let text = json!({
        "utc_offset_seconds": 5400, "hourly_units": { "shortwave_radiation": "W/m²" },
        "hourly": {
        "time": list(&local, |row| row.end("%FT%R").into()),
        "shortwave_radiation": list(&local, |row| row.w.into()),
    },
    });
    all.push(record("meteo.json", "Open-Meteo", text));

    let header = ninja("", "swtdn,swgdn");
    let line = |row: &Row| format!("{},{},1300,{:.3}", row.start("%F %R"), row.end("%F %R"), row.w);
    all.push(record("ninja-weather.csv", "Renewables.ninja", table(&header, &hours, line)));

    let header = ninja(
        ", \"tracking\": \"0\", \"tilt\": \"0\"",
        "electricity,irradiance_direct,irradiance_diffuse",
    );
    let line = |row: &Row| {
        format!(
            "{},{},0.5,{:.3},{:.3}",
            row.start("%F %R"),
            row.end("%F %R"),
            0.0007 * row.w,
            0.0003 * row.w
        )
    };
    all.push(record("ninja-level.csv", "Renewables.ninja", table(&header, &hours, line)));

    let header = solargis("TS15", "center of interval", "W/m2", "Date;Time");
    let line = |row: &Row| format!("{};{:.0};7", row.middle("%d.%m.%Y;%R"), row.w);
    all.push(record("solargis.csv", "Solargis", table(&header, &quarters, line)));

    let header = solargis("TS15", "end of interval", "Wh/m2", "Date;Time");
    let line = |row: &Row| format!("{};{:.1};7", row.end("%d.%m.%Y;%R"), row.wh());
    all.push(record("solargis-ends.csv", "Solargis", table(&header, &quarters, line)));

    let header = solargis("TMY60_P50", "time step 60 min", "Wh/m2", "Day;Time");
    let line = |row: &Row| format!("{};{:.0};7", row.middle("%-j;%-H:%M"), row.w);
    all.push(typical("solargis-tmy.csv", "Solargis", table(&header, &local, line)));

    let header = "clearsky_ghi,ghi,gti,period_end,period";
    let line = |row: &Row| format!("900,{:.0},7,{},PT15M", row.w, row.end("%FT%T+01:00"));
    all.push(record("solcast.csv", "Solcast", table(header, &quarters, line)));

    let header = "PeriodEnd,PeriodStart,Period,Dni,Ghi";
    let line = |row: &Row| {
        format!(
            "{},{},PT60M,7,{:.0}",
            row.end("2059-%m-%dT%TZ"),
            row.start("2059-%m-%dT%TZ"),
            row.w
        )
    };
    all.push(typical("solcast-tmy.csv", "Solcast", table(header, &hours, line)));

    let entry = |row: &Row| json!({ "ghi": row.w, "period_end": row.end("%FT%T.0000000Z") });
    let text = json!({
        "estimated_actuals": list(&hours, entry),
    });
    all.push(record("solcast.json", "Solcast", text));
    all
}
