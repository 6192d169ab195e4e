//! Finding a table in text: its delimiter, its header under any title, and its numbers.

use anyhow::{bail, ensure, Result};

/// The most rows in a table: ten years of minutes.
pub const MAX_ROWS: usize = 5_300_000;
const MAX_PREAMBLE_LINES: usize = 200;
const MAX_LINE_BYTES: usize = 1 << 16;

pub struct Table<'a> {
    /// The lines above the header, in lower case.
    pub preamble: String,
    /// The header's names, trimmed and in lower case.
    pub names: Vec<String>,
    body: &'a str,
    delimiter: u8,
    header_line: usize,
}

/// Chosen columns of every row, with each row's line in the file.
pub struct Columns {
    pub lines: Vec<usize>,
    pub cells: Vec<Cells>,
}

/// One column's cells, end to end, so that a table takes little more memory than its file.
#[derive(Clone, Default)]
pub struct Cells {
    text: String,
    ends: Vec<u32>,
}

impl Cells {
    fn push(&mut self, cell: &str) -> Result<()> {
        self.text.push_str(cell);
        self.ends.push(self.text.len().try_into()?);
        Ok(())
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|row| &self[row])
    }
}

impl std::ops::Index<usize> for Cells {
    type Output = str;

    fn index(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.text[start as usize..self.ends[row] as usize]
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn clean(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}'))
}

/// A line's cells, as a header's names.
fn names(line: &str, delimiter: u8) -> Vec<String> {
    let name = |cell: &str| clean(cell).replace('\u{a0}', " ").to_lowercase();
    // Building a reader costs far more than reading a line, and only quotes need one.
    if !line.contains('"') {
        let record = line.split(['\r', '\n']).find(|record| !record.is_empty());
        return record
            .iter()
            .flat_map(|cells| cells.split(char::from(delimiter)))
            .map(name)
            .collect();
    }
    let record = reader(line, delimiter).into_records().next().and_then(Result::ok);
    record.iter().flatten().map(name).collect()
}

impl<'a> Table<'a> {
    /// The table under the first line that `is_header` accepts, with any of the usual delimiters.
    pub fn find(text: &'a str, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let mut start = 0;
        for (index, line) in text.split_inclusive('\n').take(MAX_PREAMBLE_LINES).enumerate() {
            for delimiter in
                [b',', b';', b'\t', b'|'].into_iter().filter(|_| line.len() <= MAX_LINE_BYTES)
            {
                let names = names(line.trim_start_matches('#'), delimiter);
                if is_header(&names) {
                    let (preamble, body) =
                        (text[..start].to_lowercase(), &text[start + line.len()..]);
                    return Some(Self { preamble, names, body, delimiter, header_line: index + 1 });
                }
            }
            start += line.len();
        }
        None
    }

    /// The cells of `wanted` columns, the first of which is a time.
    ///
    /// Blank rows, notes, totals and repeated headers are passed over. A row that is data by its
    /// time or by its numbers, but is incomplete, is an error.
    pub fn columns(&self, wanted: &[usize]) -> Result<Columns> {
        let mut columns =
            Columns { lines: Vec::new(), cells: vec![Cells::default(); wanted.len()] };
        let (mut reader, mut record) =
            (reader(self.body, self.delimiter), csv::StringRecord::new());
        let is_numeric = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
        while reader.read_record(&mut record)? {
            let line =
                self.header_line + record.position().map_or(0, |position| position.line() as usize);
            ensure!(
                record.as_slice().len() <= MAX_LINE_BYTES,
                "line {line} is too long; is a quote left open?"
            );
            let cell = |column: usize| record.get(column).map(clean);
            let time = cell(wanted[0]).unwrap_or("");
            let is_note = record.get(0).is_some_and(|first| first.starts_with('#'))
                || ["total", "sum", "mean", "average"]
                    .iter()
                    .any(|word| time.to_lowercase().starts_with(word));
            if is_note
                || !wanted
                    .iter()
                    .filter_map(|column| cell(*column))
                    .any(|cell| is_numeric(cell.trim_start_matches('-')))
            {
                continue;
            }
            // A decimal comma in a table of commas shifts every cell after it.
            let has_extra =
                record.iter().skip(self.names.len()).any(|cell| !clean(cell).is_empty());
            ensure!(!has_extra, "line {line} has more cells than the header");
            ensure!(columns.lines.len() < MAX_ROWS, "it has more than {MAX_ROWS} rows");
            for (cells, column) in columns.cells.iter_mut().zip(wanted) {
                let Some(cell) = cell(*column) else {
                    bail!("line {line} has too few cells; is the file truncated?")
                };
                cells.push(cell)?;
            }
            columns.lines.push(line);
        }
        ensure!(!columns.lines.is_empty(), "it has a header but no rows");
        Ok(columns)
    }
}

/// Whether `mark` can only be a decimal mark in `number`, and not one that groups thousands.
fn is_decimal_mark(number: &str, mark: char) -> bool {
    number.rsplit_once(mark).is_some_and(|(whole, rest)| {
        let whole = whole.trim_start_matches(['-', '+']);
        let could_group =
            rest.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        !rest.contains(['.', ',']) && !whole.contains(mark) && !could_group
    })
}

impl Columns {
    /// One column as numbers, with NaN where a value is missing. The whole column decides whether
    /// its decimal mark is a point or a comma.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        let plain =
            |cell: &str| cell.replace([' ', '\u{a0}', '\u{202f}', '\'', '’'], "").replace('−', "-");
        let cells = || self.cells[column].iter().map(plain).zip(&self.lines);
        let [point, comma] =
            ['.', ','].map(|mark| cells().find(|(cell, _)| is_decimal_mark(cell, mark)));
        let (decimal, grouping) = match (point, comma) {
            (Some((a, line_a)), Some((b, line_b))) => {
                bail!("line {line_a} has {a} but line {line_b} has {b}; use one decimal mark throughout")
            }
            (None, Some(_)) => (',', '.'),
            (Some(_), None) => ('.', ','),
            (None, None) => {
                // Beside 850, the point in 1.050 is as doubtful as a comma.
                let has_hundreds =
                    cells().any(|(cell, _)| cell.len() == 3 && cell.parse::<u16>().is_ok());
                let is_doubtful =
                    |cell: &str| cell.contains(',') || (has_hundreds && cell.contains('.'));
                if let Some((cell, line)) = cells().find(|(cell, _)| is_doubtful(cell)) {
                    bail!("line {line} has {cell}, where the mark may stand for decimals or thousands; save the file with decimal points and no thousands marks");
                }
                ('.', ',')
            }
        };
        let number = |(cell, line): (String, &usize)| {
            if ["", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"]
                .contains(&cell.to_lowercase().as_str())
            {
                return Ok(f64::NAN);
            }
            match cell.replace(grouping, "").replace(decimal, ".").parse::<f64>() {
                Ok(number) if number.is_finite() => Ok(number),
                _ => bail!(
                    "line {line} has {:?} where a number should be",
                    cell.chars().take(40).collect::<String>()
                ),
            }
        };
        cells().map(number).collect()
    }
}
