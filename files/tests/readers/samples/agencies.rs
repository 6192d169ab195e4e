//! The layouts of space agencies and weather services.

use super::{list, record, typical, Sample, DAYS, FOOTER, POWER, PVGIS};
use crate::{rows, table, Row, HOUR, UTC, ZONE};
use parasol_base::time::DAY;
use serde_json::json;

pub fn samples() -> Vec<Sample> {
    let (hours, local, days) =
        (rows(DAYS, HOUR, UTC), rows(DAYS, HOUR, ZONE), rows(DAYS, DAY, UTC));
    let power = |rows: &[Row], key: &str, unit: &str, value: fn(&Row) -> f64| {
        let values: serde_json::Map<_, _> =
            rows.iter().map(|row| (row.start(key), value(row).into())).collect();
        json!({
            "geometry": { "coordinates": [16.25, 47.5, 200] }, "header": { "time_standard": "LST" },
            "properties": { "parameter": { "ALLSKY_SFC_SW_DWN": values } },
            "parameters": { "ALLSKY_SFC_SW_DWN": { "units": unit } },
        })
    };
    let location = json!({ "latitude": 47.5, "longitude": 16.25, "irradiance_time_offset": 0.5 });
    let cams = "# Latitude (positive North, ISO 19115): 47.5\n\
         # Longitude (positive East, ISO 19115): 16.25\n\
         # Time reference: Universal time (UT)\n\
         # Observation period;TOA;Clear sky GHI;GHI;GHI no corr";
    let period = |row: &Row| format!("{}/{}", row.start("%FT%T.0"), row.end("%FT%T.0"));
    let quarters = rows(DAYS, 900, UTC);
    let export = |per_w: f64| {
        table(",Observation period,ghi_extra,dni_clear,ghi,GHI no corr", &quarters, |row| {
            format!(
                "{},{},{:.2},9,{:.2},0",
                row.start("%F %T+00:00"),
                period(row),
                1.4 * row.w * per_w,
                row.w * per_w
            )
        })
    };
    let knmi = "BRON: KNMI, synthetic\n\
         # STN         LON(east)   LAT(north)  ALT(m)      NAME\n\
         # 999         16.250      47.500      200.00      Synthetic\n\
         YYYYMMDD  = Datum (YYYY=jaar, MM=maand, DD=dag)";
    let solar = rows(DAYS, HOUR, parasol_base::time::UtcOffset { seconds: 3900 });
    let mut all = Vec::new();

    let header = format!(
        "{POWER}\nDates (month/day/year): 06/11/2021 through 06/15/2021 in LST\n\
         ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance \
         (MJ/hr)\n-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN"
    );
    let line = |row: &Row| format!("{},{:.4}", row.start("%Y,%-m,%-d,%-H"), row.wh() * 0.0036);
    all.push(record("power-hourly.csv", "NASA POWER", table(&header, &local, line)));

    let text = power(&local, "%Y%m%d%H", "Wh/m^2", Row::wh);
    all.push(record("power-hourly.json", "NASA POWER", text));

    let text = power(&days, "%Y%m%d", "W m-2", |row| row.w);
    all.push(record("power-daily.json", "NASA POWER", text));

    let header = format!("{PVGIS}\n\nSlope: 0 deg. \nAzimuth: 0 deg. \ntime,Gb(i),Gd(i),Gr(i),T2m");
    let line = |row: &Row| {
        format!("{},{:.2},{:.2},0.0,9.5", row.middle("%Y%m%d:%H%M"), 0.7 * row.w, 0.3 * row.w)
    };
    all.push(record("pvgis.csv", "PVGIS", table(&header, &hours, line) + FOOTER));

    let header = format!(
        "{PVGIS}\nIrradiance Time Offset (h): 0.5\nmonth,year\n6,2021\n\
         time(UTC),T2m,G(h),Gb(n)"
    );
    let line = |row: &Row| format!("{},9.5,{:.1},-0.0", row.start("%Y%m%d:%H%M"), row.w);
    all.push(typical("pvgis-tmy.csv", "PVGIS", table(&header, &hours, line) + FOOTER));

    let entry = |row: &Row| json!({ "time": row.middle("%Y%m%d:%H%M"), "G(i)": row.w });
    let text = json!({
        "inputs": { "mounting_system": { "fixed": { "slope": { "value": 0 } } } },
        "outputs": { "hourly": list(&hours, entry) },
    });
    all.push(record("pvgis.json", "PVGIS", text));

    let entry = |row: &Row| json!({ "time(UTC)": row.start("%Y%m%d:%H%M"), "G(h)": row.w });
    let text = json!({
        "inputs": { "location": location },
        "outputs": { "tmy_hourly": list(&hours, entry) },
    });
    all.push(typical("pvgis-tmy.json", "PVGIS", text));

    let line = |row: &Row| format!("{};300;250;{:.4};1", period(row), row.wh());
    all.push(record("cams.csv", "CAMS", table(cams, &quarters, line)));

    let text = export(1.0);
    all.push(record("cams-pvlib.csv", "CAMS", text));

    let text = export(0.25);
    all.push(record("cams-pvlib-integrated.csv", "CAMS", text));

    let header = format!("{knmi}\n# STN,YYYYMMDD,   SQ,    Q\n");
    let line = |row: &Row| format!("  999,{},   -1,{:5.0}", row.start("%Y%m%d"), row.wh() * 0.36);
    all.push(record("knmi-daily.txt", "KNMI", table(&header, &days, line)));

    let header = format!("{knmi}\n# STN,YYYYMMDD,   HH,    Q");
    let line = |row: &Row| {
        format!("  999,{},{:5},{:5.0}", row.start("%Y%m%d"), row.hour_ending(), row.wh() * 0.36)
    };
    all.push(record("knmi-hourly.txt", "KNMI", table(&header, &hours, line)));

    let header = "STATIONS_ID;MESS_DATUM;QN_592;FD_STRAHL;FG_STRAHL;eor";
    let line = |row: &Row| {
        format!("       9999;{};    1;     -999;{:9.2};eor", row.start("%Y%m%d"), row.wh() * 0.36)
    };
    all.push(record("dwd-daily.txt", "DWD", table(header, &days, line)));

    let header = "STATIONS_ID;MESS_DATUM;FD_LBERG;FG_LBERG;MESS_DATUM_WOZ;eor";
    let line = |row: &Row| {
        let utc = Row { zone: UTC, ..*row }.end("%Y%m%d%H:%M");
        format!("9999;{utc};-999;{:7.1};{};eor", row.wh() * 0.36, row.end("%Y%m%d%H:%M"))
    };
    all.push(record("dwd-hourly.txt", "DWD", table(header, &solar, line)));

    let header = "STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;eor";
    let line = |row: &Row| {
        format!("9999;{};    3;-999;{:6.2};eor", row.end("%Y%m%d%H%M"), row.wh() * 0.36)
    };
    all.push(record("dwd-minutes.txt", "DWD", table(header, &rows(DAYS, 600, UTC), line)));

    let header = "Synthetic\n     RW      HW MM DD HH     t    B    D\n*** ";
    let line = |row: &Row| {
        format!(
            "1 1 {} {} 9.5 {:.0} {:.0}",
            row.start("%-m %-d"),
            row.hour_ending(),
            0.7 * row.w,
            0.3 * row.w
        )
    };
    all.push(typical("dwd-try.dat", "DWD TRY", table(header, &local, line)));

    let header = "Product code,Bureau of Meteorology station number,Year,Month,Day,Daily \
         global solar exposure (MJ/m*m)";
    let line =
        |row: &Row| format!("IDCJAC0016,000000,{},{:.1}", row.start("%Y,%m,%d"), row.wh() * 0.0036);
    all.push(record("bom.csv", "BoM", table(header, &days, line)));
    all
}
