//! What a reader gives: a file's rows as written, and what its source means by them.

use super::clock::{day_from_parts, Clock};
use super::units::Scale;
use super::{Label, TYPICAL_YEAR};
use crate::findings;
use crate::table::{number, Table, MAX_ROWS};
use anyhow::{ensure, Context, Result};
use parasol_base::time::{month_named, DateOrder, Stamp, UtcOffset};
use std::collections::BTreeMap;

/// What a source means by its rows. The user's options settle what is `None`.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    /// The zone of times that carry none.
    pub offset: Option<UtcOffset>,
    /// The source's usual zone, which the user's option overrides.
    pub usual_offset: Option<UtcOffset>,
    pub label: Option<Label>,
    pub unit: Option<Scale>,
    /// Whether its values could as well be in another unit than W/m², which is then not assumed.
    pub needs_unit: bool,
    /// Whether the file says that it is a typical year.
    pub typical: bool,
    /// The latitude and longitude that the file gives.
    pub place: Option<[f64; 2]>,
}

impl Conventions {
    /// Of a source that always uses this label and this unit.
    pub fn fixed(label: Label, unit: Scale) -> Self {
        Self { label: Some(label), unit: Some(unit), ..Self::default() }
    }
}

#[derive(Clone, Copy)]
pub struct Row {
    pub stamp: Stamp,
    /// NaN if missing.
    pub value: f64,
    /// 0 in a JSON file.
    pub line: usize,
}

pub struct Rows {
    pub format: &'static str,
    pub conventions: Conventions,
    /// Whether the times name months, and no moment in them.
    pub are_months: bool,
    pub rows: Vec<Row>,
    /// The column that marks rows as filled in, and their places in `rows`.
    pub filled: (&'static str, Vec<usize>),
    pub warnings: Vec<String>,
}

/// Those rows, by their lines and dates.
pub fn name(rows: &[Row]) -> String {
    findings::rows(rows.iter().map(|row| (row.line, row.stamp.local)))
}

/// A place, if both numbers are there and on the globe.
pub fn place(latitude: Option<f64>, longitude: Option<f64>) -> Option<[f64; 2]> {
    let place = [latitude?, longitude?];
    (place[0].abs() <= 90.0 && place[1].abs() <= 180.0).then_some(place)
}

/// The numbers in the column with one of those names, by line. None if there is no such column.
pub fn by_line(table: &Table, clock: &Clock, names: &[&str]) -> Result<BTreeMap<usize, f64>> {
    let Some(column) = table.column(names) else { return Ok(BTreeMap::new()) };
    let columns = table.columns(&[clock.columns()[0], column])?;
    let numbers = columns.cells[1].iter().map(|cell| number(&cell.replace(',', ".")));
    Ok(columns.lines.iter().zip(numbers).filter_map(|(line, it)| Some((*line, it?))).collect())
}

impl Rows {
    pub fn new(
        format: &'static str,
        conventions: Conventions,
        rows: impl Iterator<Item = Result<Row>>,
    ) -> Result<Self> {
        let rows = rows.take(MAX_ROWS + 1).collect::<Result<Vec<_>>>()?;
        ensure!(rows.len() <= MAX_ROWS, "it has more than {MAX_ROWS} rows");
        Ok(Self {
            format,
            conventions,
            are_months: false,
            rows,
            filled: Default::default(),
            warnings: Vec::new(),
        })
    }

    /// A table's rows, each with the sum of its `values` columns.
    pub fn of_table(
        format: &'static str,
        mut conventions: Conventions,
        (table, clock, values): (&Table, Clock, &[usize]),
        order: Option<DateOrder>,
    ) -> Result<Self> {
        let times = clock.columns();
        let mut columns = table.columns(&[&times, values].concat())?;
        let parts = (times.len()..columns.cells.len()).map(|column| columns.numbers(column));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let times = clock.times(&columns, order)?;
        columns.cells.clear();
        conventions.label = conventions.label.or(times.label);
        conventions.typical |= clock.is_typical();
        let row = |(row, (stamp, line)): (usize, (Stamp, usize))| {
            Ok(Row { stamp, value: parts.iter().map(|part| part[row]).sum(), line })
        };
        let rows = times.stamps.into_iter().zip(columns.lines).enumerate().map(row);
        Ok(Self { are_months: times.are_months, ..Self::new(format, conventions, rows)? })
    }

    /// A table with a row for each year and a column for each month. Only the rows whose `key`
    /// column holds `wanted` count.
    pub fn of_years(
        format: &'static str,
        mut conventions: Conventions,
        table: &Table,
        (key, wanted): (usize, &str),
    ) -> Result<Self> {
        let month = |month| table.names.iter().position(|name| month_named(name) == Some(month));
        let months: Option<Vec<_>> = (1..=12).map(month).collect();
        let (months, year) =
            (months.context("it lacks a month's column")?, table.column(&["year"]));
        let columns = table.columns(&[&[key], &months[..], year.as_slice()].concat())?;
        let values = (1..=12).map(|month| columns.numbers(month)).collect::<Result<Vec<_>>>()?;
        let years = year.map(|_| columns.numbers(13)).transpose()?;
        conventions.typical |= years.is_none();
        let row = |(row, month): (usize, usize)| {
            let (year, line) = (years.as_ref().map(|years| years[row]), columns.lines[row]);
            let local =
                day_from_parts(year.unwrap_or(TYPICAL_YEAR.into()), Some(month as f64), 1.0);
            let local = local.with_context(|| format!("line {line} has no year"))?;
            Ok(Row { stamp: Stamp { local, offset: None }, value: values[month - 1][row], line })
        };
        let is_wanted = |row: &usize| columns.cells[0][*row].eq_ignore_ascii_case(wanted);
        let cells = (0..columns.lines.len()).filter(is_wanted);
        let rows = cells.flat_map(|row| (1..=12).map(move |month| (row, month))).map(row);
        let rows = Self::new(format, conventions, rows)?;
        ensure!(!rows.rows.is_empty(), "it has no row of {}", wanted.to_uppercase());
        Ok(Self { are_months: true, ..rows })
    }

    /// Notes the rows that their source marks, in its column `flag`, as filled in.
    pub fn mark_filled(&mut self, flag: &'static str, mut is_filled: impl FnMut(&Row) -> bool) {
        self.filled =
            (flag, (0..self.rows.len()).filter(|at| is_filled(&self.rows[*at])).collect());
    }

    /// Makes gaps of those.
    pub fn discard_filled(&mut self) {
        let (flag, marked) = &self.filled;
        let lit: Vec<_> =
            marked.iter().map(|at| self.rows[*at]).filter(|it| it.value > 0.0).collect();
        marked.iter().for_each(|at| self.rows[*at].value = f64::NAN);
        if !lit.is_empty() {
            let (count, rows) = (lit.len(), name(&lit));
            self.warnings.push(format!(
                "{flag} marks {count} rows of daylight as filled in, and so they are gaps: {rows}"
            ));
        }
    }

    /// Moves every time later by `seconds`.
    pub fn shift(&mut self, seconds: i64) {
        self.rows.iter_mut().for_each(|row| row.stamp.local += seconds);
    }
}
