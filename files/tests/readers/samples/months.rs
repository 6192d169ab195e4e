//! Files of months, each with the twelve of 2021 or of a typical year.

use super::{list, record, typical, Sample, FOOTER, POWER, PVGIS};
use crate::{rows, table, Row, UTC};
use parasol_base::time::DAY;
use serde_json::json;

pub fn samples() -> Vec<Sample> {
    let days = rows("2021-01-01..2022-01-01", DAY, UTC);
    let month = |days: &[Row]| Row {
        seconds: days.len() as i64 * DAY,
        w: days.iter().map(|day| day.w).sum::<f64>() / days.len() as f64,
        ..days[0]
    };
    let months: Vec<_> =
        days.chunk_by(|a, b| a.at(0).month() == b.at(0).month()).map(month).collect();
    let across =
        |per_w: f64| months.iter().map(|row| format!(",{:.3}", row.w * per_w)).collect::<String>();
    let names: String = months.iter().map(|row| row.start(",%b")).collect();
    let power = format!("{POWER}\nALLSKY_SFC_SW_DWN     Irradiance (kW-hr/m^2/day)\n-END HEADER-");
    let mut values: serde_json::Map<_, _> =
        months.iter().map(|row| (row.start("%Y%m"), (row.w * 0.0864).into())).collect();
    values.insert("202113".into(), 14.0.into());
    let mut all = Vec::new();

    let text = format!(
        "{power}\nPARAMETER,YEAR{names},ANN\nT2M,2021{},9\n\
         ALLSKY_SFC_SW_DWN,2021{},4\n",
        across(0.1),
        across(0.024)
    );
    all.push(record("power-monthly.csv", "NASA POWER", text));

    let text = format!("{power}\nPARAMETER{names},ANN\nALLSKY_SFC_SW_DWN{},4\n", across(0.024));
    all.push(typical("power-climate.csv", "NASA POWER", text));

    let text = json!({
        "properties": { "parameter": { "ALLSKY_SFC_SW_DWN": values } },
        "parameters": { "ALLSKY_SFC_SW_DWN": { "units": "MJ/m^2/day" } },
    });
    all.push(record("power-monthly.json", "NASA POWER", text));

    let header = format!(
        "{PVGIS}\nOptimal slope angle (deg.):\t38\n\n\
         year\t\tmonth\t\tH(h)_m\t\tH(i_opt)_m"
    );
    let line = |row: &Row| format!("{}\t\t{:.2}\t\t99.5", row.start("%Y\t\t%b"), row.wh() / 1000.0);
    all.push(record("pvgis-monthly.csv", "PVGIS", table(&header, &months, line) + FOOTER));

    let entry = |row: &Row| json!({ "year": 2021, "month": row.at(0).month(), "H(h)_m": row.wh() / 1000.0 });
    let text = json!({
        "inputs": {},
        "outputs": { "monthly": list(&months, entry) },
    });
    all.push(record("pvgis-monthly.json", "PVGIS", text));

    let header = ",ghi_extra,ghi_clear,ghi";
    let line = |row: &Row| {
        format!("{},{:.1},0,{:.2}", row.at(row.seconds - DAY).date(), 1.8 * row.w, row.w)
    };
    all.push(record("cams-pvlib-monthly.csv", "CAMS", table(header, &months, line)));

    let header = "Product code,Station number,Year,Month,Monthly mean daily global solar \
         exposure (MJ/m*m)";
    let line = |row: &Row| format!("IDCJAC0003,0,{},{:.2}", row.start("%Y,%m"), row.w * 0.0864);
    all.push(record("bom-monthly.csv", "BoM", table(header, &months, line)));

    let text = format!(
        "Product code,Station Number,Year{names},Annual\nIDCJAC0003,0,2021{},null\n",
        across(0.0864)
    );
    all.push(record("bom-years.csv", "BoM", text));

    let header = "period_end,ghi (kWh/m2)";
    let line = |row: &Row| format!("{},{:.2}", row.end("%FT%RZ"), row.wh() / 1000.0);
    all.push(record("month-ends.csv", "CSV", table(header, &months, line)));

    let header = "period_end,ghi (kWh/m2)";
    let line = |row: &Row| format!("{},{:.2}", row.at(row.seconds - DAY).date(), row.wh() / 1000.0);
    all.push(record("last-days.csv", "CSV", table(header, &months, line)));

    let header = "month_ending,ghi (Wh/m2/day)";
    let line = |row: &Row| format!("{},{:.0}", row.start("%Y%m"), row.w * 24.0);
    all.push(record("months-by-number.csv", "CSV", table(header, &months, line)));

    let header = "Month,GHI (kWh/m²)";
    let line = |row: &Row| format!("{},{:.2}", row.start("%B"), row.wh() / 1000.0);
    all.push(typical("month-names.csv", "CSV", table(header, &months, line) + "Year,1400\n"));
    all
}
