//! A table in text: its header under any title, and its rows.

mod columns;
mod head;

pub use columns::{is_blank, Cells, Columns};
pub use head::Head;

use anyhow::{bail, ensure, Result};

/// The most rows in a table: ten years of minutes.
pub const MAX_ROWS: usize = 5_300_000;
/// The most lines that are tried as the header.
pub const MOST_TRIED: usize = 8;
const MAX_LINE_BYTES: usize = 1 << 16;
/// The most lines, such as one of units, between a header and its first row.
const MAX_SUBHEADINGS: usize = 8;
const MAX_TABLES: usize = 8;

pub struct Table<'a> {
    /// The lines above the header, in lower case.
    pub preamble: String,
    /// The header's names, trimmed and in lower case.
    pub names: Vec<String>,
    /// Whether its rows may have more cells than its header.
    pub is_ragged: bool,
    body: &'a str,
    delimiter: u8,
    header_line: usize,
}

fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}'))
}

fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a cell is of a legend or a copyright line.
fn is_note(cell: &str) -> bool {
    [": ", "(c)", "©"].iter().any(|mark| cell.contains(mark))
}

/// Whether a line has letters besides those of an ISO time, as a row seldom has.
fn has_words(line: &str) -> bool {
    line.contains(|c: char| c.is_alphabetic() && !matches!(c, 'T' | 'Z'))
}

fn is_total(cell: &str) -> bool {
    let word = cell.split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
    let known = ["total", "totals", "sum", "mean", "average", "annual", "year", "yearly"];
    known.iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// A name without what parts its words, which people and their tools change.
pub fn key(name: &str) -> impl Iterator<Item = char> + '_ {
    name.chars().filter(|c| !matches!(c, ' ' | '_' | '-'))
}

/// The first of `names` that is one of `known`, however its words are parted.
pub fn position(names: &[String], known: &[&str]) -> Option<usize> {
    names.iter().position(|name| known.iter().any(|known| key(name).eq(key(known))))
}

/// A number in a title or a header, with either decimal mark.
pub fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

impl Table<'_> {
    /// The first column with one of these names.
    pub fn column(&self, known: &[&str]) -> Option<usize> {
        position(&self.names, known)
    }

    fn split<'s>(&'s self, text: &'s str) -> impl Iterator<Item = Vec<String>> + 's {
        let lines = text.lines().filter(|line| line.len() <= MAX_LINE_BYTES);
        let rows = lines.map(|line| head::cells(line, self.delimiter));
        rows.filter(|cells| cells.iter().any(|cell| !cell.trim_matches('-').is_empty()))
    }

    /// The cells of the lines above the header.
    pub fn above(&self) -> Vec<Vec<String>> {
        self.split(&self.preamble).collect()
    }

    /// Above the header, the cell beneath one of these names.
    pub fn field(&self, known: &[&str]) -> Option<String> {
        self.above()
            .array_windows()
            .find_map(|[names, values]| values.get(position(names, known)?).cloned())
    }

    /// Above the header, the number that follows `label` on its line.
    pub fn number_after(&self, label: &str) -> Option<f64> {
        let rest = self.preamble.split_once(label)?.1.lines().next()?;
        let rest = rest.trim_start_matches(|c: char| !c.is_ascii_digit() && c != '-');
        let end = rest.find(|c: char| !c.is_ascii_digit() && !"-.,".contains(c));
        number(rest[..end.unwrap_or(rest.len())].trim_end_matches([',', '.']))
    }

    /// The lines between the header and the first row, such as one of units, and then that row.
    pub fn top(&self) -> (Vec<Vec<String>>, Vec<String>) {
        let mut between = Vec::new();
        for cells in self.split(self.body).take(MAX_SUBHEADINGS) {
            let is_value = |cell: &String| {
                is_numeric(cell)
                    && !cell.contains(|c: char| c.is_alphabetic() && c != 't' && c != 'z')
                    || parasol_base::time::is_date(cell)
            };
            if !cells[0].starts_with('#') && cells.iter().any(is_value) {
                return (between, cells);
            }
            between.push(cells);
        }
        (between, Vec::new())
    }

    /// What those lines, comments apart, have in one column.
    pub fn beneath(&self, column: usize) -> Vec<String> {
        let lines = self.top().0.into_iter().filter(|cells| !cells[0].starts_with('#'));
        lines.filter_map(|cells| cells.into_iter().nth(column)).collect()
    }

    /// Whether its header is only a title, with one that `is_header` accepts among those lines.
    pub fn is_title(&self, is_header: impl Fn(&[String]) -> bool) -> bool {
        self.top().0.iter().any(|names| is_header(names) && *names != self.names)
    }

    /// Whether it has at least that many lines that are not blank.
    pub fn has_rows(&self, count: usize) -> bool {
        self.split(self.body).take(count).count() == count
    }

    /// The tables below this one, in a file of several. Each begins at a line that
    /// `is_header` accepts, unless that only repeats the header before it.
    pub fn following(&self, is_header: impl Fn(&[String]) -> bool) -> Vec<Self> {
        let (mut tables, mut start, mut end) = (Vec::<Self>::new(), 0, 0);
        for (header_line, line) in (self.header_line + 1..).zip(self.body.split_inclusive('\n')) {
            end += line.len();
            let names = self.split(line).take(usize::from(has_words(line))).next();
            let is_new = |names: &Vec<String>| {
                is_header(names) && tables.last().is_none_or(|last| last.names != *names)
            };
            if let Some(names) = names.filter(is_new).filter(|_| tables.len() < MAX_TABLES) {
                tables.push(Self { preamble: String::new(), names, header_line, ..*self });
                start = end;
            }
            if let Some(last) = tables.last_mut() {
                last.body = &self.body[start..end];
            }
        }
        tables
    }

    /// Gives `take` each record as it is written, with its last line.
    pub fn each_record(
        &self,
        mut take: impl FnMut(usize, &csv::StringRecord) -> Result<()>,
    ) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.body.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record)? {
            // The record's own position is that of any blank lines before it.
            let end = reader.position();
            let has_ended = self.body.as_bytes()[..end.byte() as usize].ends_with(b"\n");
            let line = self.header_line + end.line() as usize - usize::from(has_ended);
            ensure!(
                record.as_slice().len() <= MAX_LINE_BYTES,
                "line {line} is too long; is a quote left open?"
            );
            take(line, &record)?;
        }
        Ok(())
    }

    /// The cells of `wanted` columns, the first of which is a time.
    ///
    /// Blank rows, notes, totals and repeated headers are passed over. A row that is data by its
    /// time or by its numbers, but is incomplete, is an error.
    pub fn columns(&self, wanted: &[usize]) -> Result<Columns> {
        let mut columns =
            Columns { lines: Vec::new(), cells: vec![Cells::default(); wanted.len()] };
        self.each_record(|line, record| {
            let cell = |column: usize| record.get(column).map(clean);
            let (first, time) = (cell(0).unwrap_or(""), cell(wanted[0]).unwrap_or(""));
            let has_value =
                || wanted.iter().filter_map(|at| cell(*at)).any(|it| number(it).is_some());
            // A total may add up a column of dates that are written as numbers.
            if first.starts_with('#')
                || is_total(first) && (wanted[0] == 0 || first.split(' ').count() == 1)
                || !is_numeric(time)
                    && (is_total(time) || record.iter().any(is_note) && !has_value())
                || !wanted.iter().filter_map(|column| cell(*column)).any(is_numeric)
            {
                return Ok(());
            }
            // A decimal comma in a table of commas shifts every cell after it.
            let has_extra =
                || record.iter().skip(self.names.len()).any(|cell| !clean(cell).is_empty());
            ensure!(self.is_ragged || !has_extra(), "line {line} has more cells than the header");
            ensure!(columns.lines.len() < MAX_ROWS, "it has more than {MAX_ROWS} rows");
            for (cells, column) in columns.cells.iter_mut().zip(wanted) {
                let Some(cell) = cell(*column) else {
                    bail!("line {line} has too few cells; is the file truncated?")
                };
                cells.push(cell)?;
            }
            columns.lines.push(line);
            Ok(())
        })?;
        ensure!(!columns.lines.is_empty(), "it has a header but no rows");
        Ok(columns)
    }
}
