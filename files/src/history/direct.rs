//! The direct part of a history's sunlight, on level ground, where its table has a column for that
//! or for the diffuse part.

use super::checks::Record;
use super::clock::Clock;
use super::units::{spelled_in, words, Scale};
use super::Interval;
use crate::findings::{self, are_few};
use crate::table::{Head, MOST_TRIED};
use anyhow::{ensure, Result};
use parasol_base::text::quoted;
use std::collections::BTreeMap;

/// Names of the direct sunlight on level ground, with their words run together.
const DIRECT: &str = "directhorizontal directhorizontalirradiance beamhorizontal bhi ebh fdir sid \
                      directradiation directradiationinstant";
/// Those of the diffuse.
const DIFFUSE: &str = "dhi dif diffuse diffusehorizontal diffusehorizontalirradiance \
                       diffuseradiation diffuseradiationinstant allskysfcswdiff";
/// A part is over the whole by more than meters differ, past this factor and these W/m².
const OVER: (f64, f64) = (1.1, 20.0);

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

    /// The direct sunlight in each of a record's intervals. With no unit of its own, the column is in
    /// the global's.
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
