//! The direct part of a history's sunlight, on level ground, where its table has a column for that
//! or for the diffuse part.

use super::checks::Record;
use super::clock::Clock;
use super::units::{spelled_in, words, Scale};
use super::{Checked, History, Interval};
use crate::findings::{self, are_few};
use crate::sky::Sky;
use crate::table::{Head, MOST_TRIED};
use anyhow::{ensure, Result};
use parasol_base::{text::quoted, time::UtcOffset};
use std::collections::BTreeMap;

/// Names of the direct sunlight on level ground, with their words run together.
const DIRECT: &str = "directhorizontal directhorizontalirradiance beamhorizontal bhi ebh fdir sid \
                      directradiation directradiationinstant";
/// Those of the diffuse.
const DIFFUSE: &str = "dhi dif diffuse diffusehorizontal diffusehorizontalirradiance \
                       diffuseradiation diffuseradiationinstant allskysfcswdiff";
/// A part is over the whole by more than meters differ, past this factor and these W/m².
const OVER: (f64, f64) = (1.1, 20.0);

/// A row with more W/m² than this is of the day.
const LIT_W: f64 = 5.0;
/// Fewer such rows do not show where the day's middle is.
const LEAST_LIT: usize = 50;
/// A clock that is further from the sun's moves an east or a west roof by over 5%.
const MOST_LATE_SECONDS: f64 = 1200.0;

/// The column's numbers by line, with what they are.
pub struct Part {
    name: String,
    is_diffuse: bool,
    unit: Option<Scale>,
    by_line: BTreeMap<usize, f64>,
}

/// The best column, and whether it is of the diffuse sunlight.
fn column(names: &[String]) -> Option<(usize, bool)> {
    let named = |known: &str| {
        names.iter().position(|name| {
            let bare = spelled_in(name).ok().flatten().map_or_else(|| words(name), |it| it.rest);
            known.split(' ').any(|it| it == bare.concat())
        })
    };
    named(DIRECT).map(|at| (at, false)).or_else(|| Some((named(DIFFUSE)?, true)))
}

impl Part {
    /// Nothing, unless the file is a table with such a column.
    pub fn find(text: &str) -> Result<Option<Self>> {
        let head = Head::new(text);
        let with_clock =
            |table| Some((Clock::find(&table)?.columns()[0], column(&table.names)?, table));
        let mut tables = head.tables(|names| column(names).is_some()).take(MOST_TRIED);
        let Some((time, (at, is_diffuse), mut table)) = tables.find_map(with_clock) else {
            return Ok(None);
        };
        let name = table.names[at].clone();
        let mut headings = [name.clone()].into_iter().chain(table.beneath(at));
        let unit = headings.find_map(|it| Some(spelled_in(&it).ok()??.scale));
        table.is_ragged = true;
        let columns = table.columns(&[time, at])?;
        let by_line = columns.lines.iter().copied().zip(columns.numbers(1)?).collect();
        Ok(Some(Self { name, is_diffuse, unit, by_line }))
    }

    /// The direct sunlight in each of a record's intervals. With no unit of its own, the column is
    /// in the global's.
    pub fn beside(&self, record: &Record) -> Result<Vec<Interval>> {
        let (mut over, mut lit) = (Vec::new(), 0);
        let direct = record.history.intervals.iter().zip(&record.rows).map(|(whole, row)| {
            let value = self.by_line.get(&row.line).copied().unwrap_or(f64::NAN);
            let part = match self.unit {
                _ if whole.kwh_per_m2 <= 0.0 => 0.0,
                Some(unit) => unit.kwh_per_m2(value, whole.seconds),
                None => value * whole.kwh_per_m2 / row.value,
            };
            let slack = OVER.1 * whole.seconds as f64 / 3.6e6;
            let is_over = part > OVER.0 * whole.kwh_per_m2 + slack;
            lit += usize::from(whole.kwh_per_m2 > 0.0);
            over.extend(is_over.then_some((row.line, whole.start)));
            let kwh_per_m2 = match (is_over || part < -slack, self.is_diffuse) {
                (true, _) => f64::NAN,
                (_, true) => whole.kwh_per_m2 - part,
                (_, false) => part,
            };
            Interval { kwh_per_m2: if kwh_per_m2 < 0.0 { 0.0 } else { kwh_per_m2 }, ..*whole }
        });
        let direct = direct.collect();
        ensure!(
            are_few(over.len(), lit),
            "{} is more than the global sunlight in {}, so it is no part of that on level ground; \
             correct or remove the column",
            quoted(&self.name),
            findings::rows(over.into_iter())
        );
        Ok(direct)
    }
}

/// The seconds by which the middle of a history's daylight follows the sun's noon.
fn lateness(history: &History, (place, offset): ([f64; 2], UtcOffset)) -> Option<f64> {
    let (mut sky, ahead) = (Sky::new(place), i64::from(history.offset.unwrap_or(offset).seconds));
    let lit =
        history.intervals.iter().filter(|row| row.kwh_per_m2 * 3.6e6 > LIT_W * row.seconds as f64);
    let each: Vec<_> = lit.map(|row| sky.past_noon(row.start + row.seconds / 2 - ahead)).collect();
    (each.len() >= LEAST_LIT).then(|| each.iter().sum::<f64>() / each.len() as f64)
}

/// Half an hour matters to a roof. So where a file does not say what its times label, the sun does.
pub fn set_by_the_sun(global: &mut Checked, direct: &mut History, site: ([f64; 2], UtcOffset)) {
    let Some(mut late) = lateness(&global.history, site) else { return };
    let half = global.history.intervals[0].seconds / 2;
    let halves = (late / half.max(1) as f64).round().clamp(0.0, 2.0) as i64;
    if !global.history.labelled && halves > 0 {
        let rows = global.history.intervals.iter_mut().chain(&mut direct.intervals);
        rows.for_each(|row| row.start -= halves * half);
        late -= (halves * half) as f64;
        let label = if halves == 1 { "middle" } else { "end" };
        global.warnings.push(format!(
            "by the sun, each time of the history is the {label} of its row, and is taken so; \
             --time-label gives another"
        ));
    }
    if late.abs() > MOST_LATE_SECONDS {
        global.warnings.push(format!(
            "the history's daylight comes {:.0} minutes {} than the sun's, which favours roofs that \
             face {}; check its time zone and --time-label",
            late.abs() / 60.0,
            if late > 0.0 { "later" } else { "earlier" },
            if late > 0.0 { "west" } else { "east" }
        ));
    }
}
