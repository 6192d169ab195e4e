//! A turbine's power curve: a table of speeds and powers, with the power's unit in its header.

use super::SpeedUnit;
use crate::history::units::words;
use crate::table::{Head, Table, MOST_TRIED};
use anyhow::{bail, ensure, Context, Result};
use parasol_base::text::{quoted, read_with, MAX_SETTINGS_MIB};
use parasol_irradiance::wind::PowerCurve;
use std::path::Path;

/// Large turbines run up to 20 m/s at least.
const LEAST_CUT_OUT: f64 = 20.0;
/// A curve that is not at nine tenths of its highest power by this many m/s is in another unit.
const LATEST_RATED: f64 = 22.0;

/// A power curve, and what its reader had to say.
pub struct CurveFile {
    /// The curve.
    pub curve: PowerCurve,
    /// Reasons for care.
    pub warnings: Vec<String>,
}

fn says(name: &str, known: &[&str]) -> bool {
    words(name).iter().any(|word| known.contains(&word.as_str()))
}

fn kw_in(name: &str) -> Option<f64> {
    let units = [("kw", 1.0), ("mw", 1e3), ("w", 1e-3), ("watts", 1e-3)];
    units.into_iter().find_map(|(unit, kw)| says(name, &[unit]).then_some(kw))
}

fn is_power(name: &str) -> bool {
    (says(name, &["power", "p", "output", "leistung"]) || kw_in(name).is_some())
        && !says(name, &["coefficient", "cp", "ct", "thrust", "sound", "db"])
}

fn is_speed(name: &str) -> bool {
    let known = ["wind", "speed", "windspeed", "ws", "v", "velocity", "windgeschwindigkeit"];
    !is_power(name) && (says(name, &known) || matches!(SpeedUnit::spelled_in(name), Ok(Some(_))))
}

/// The one column whose name passes, and that name with whatever stands beneath it.
fn only(table: &Table, passes: fn(&str) -> bool, what: &str) -> Result<(usize, String)> {
    let all: Vec<_> = (0..table.names.len()).filter(|at| passes(&table.names[*at])).collect();
    let [column] = all[..] else {
        bail!("several columns could be the {what}; keep one, for the site's air density")
    };
    Ok((column, [vec![table.names[column].clone()], table.beneath(column)].concat().join(" ")))
}

impl CurveFile {
    /// Parses a table, and checks it.
    pub fn parse(text: &str) -> Result<Self> {
        let is_header = |names: &[String]| {
            names.iter().any(|name| is_speed(name)) && names.iter().any(|name| is_power(name))
        };
        let names_power =
            |names: &[String]| is_header(names) && names.iter().any(|it| says(it, &["power"]));
        let head = Head::new(text);
        let mut tables = head.tables(is_header).take(MOST_TRIED);
        let table = tables.find(|table| !table.is_title(names_power)).context(
            "it is no table of a power curve; save one with the header wind (m/s),power (kW)",
        )?;
        let ((speed, speed_name), (power, power_name)) =
            (only(&table, is_speed, "speed")?, only(&table, is_power, "power")?);
        let unit = SpeedUnit::spelled_in(&speed_name)?.unwrap_or(SpeedUnit::MetresPerSecond);
        let kw = kw_in(&power_name).with_context(|| {
            format!("{} does not give its unit; name it as power (kW)", quoted(&power_name))
        })?;
        let columns = table.columns(&[speed, power])?;
        let mut points = Vec::new();
        for ((speed, power), line) in
            columns.numbers(0)?.into_iter().zip(columns.numbers(1)?).zip(&columns.lines)
        {
            ensure!(!speed.is_nan() && !power.is_nan(), "line {line} lacks a speed or a power");
            points.push([unit.to_m_per_s(speed), power * kw]);
        }
        Self::checked(points)
    }

    fn checked(mut points: Vec<[f64; 2]>) -> Result<Self> {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points.dedup();
        let (rated, mut warnings) = (PowerCurve(points.clone()).rated_kw(), Vec::new());
        // At the cut-out one speed may have two powers.
        if let Some([[speed, _], _]) =
            points.array_windows().find(|[a, b]| a[0] == b[0] && a[1] != 0.0 && b[1] != 0.0)
        {
            bail!("it gives two powers at {speed} m/s; keep one turbine's curve");
        }
        if let Some([speed, kw]) = points.iter().find(|[_, kw]| *kw < -rated / 10.0) {
            bail!("it gives {kw} kW at {speed} m/s, which is a fill value or no power");
        }
        if points.iter().any(|[_, kw]| *kw < 0.0) {
            warnings.push("its negative powers, which an idle turbine draws, count as zero".into());
        }
        let curve =
            PowerCurve(points.into_iter().map(|[speed, kw]| [speed, kw.max(0.0)]).collect());
        curve.validate()?;
        ensure!(
            curve.0.iter().any(|[speed, kw]| *speed <= LATEST_RATED && *kw >= 0.9 * rated),
            "it is far from its highest power at {LATEST_RATED} m/s; if its speeds are not in m/s, \
             say so in their column's name"
        );
        if let Some([speed, _]) =
            curve.0.last().filter(|[speed, kw]| *speed < LEAST_CUT_OUT && *kw > 0.0)
        {
            warnings.push(format!(
                "it ends at {speed} m/s, and any stronger wind gives nothing; if the turbine cuts \
                 out later, add that point"
            ));
        }
        Ok(Self { curve, warnings })
    }

    /// Reads a file, and logs its warnings.
    pub fn read(path: &Path) -> Result<Self> {
        let mut file = read_with(path, MAX_SETTINGS_MIB, Self::parse)?;
        crate::findings::name_file(&mut file.warnings, path);
        crate::findings::warn_once(&file.warnings);
        Ok(file)
    }
}
