//! A table's cells, and the numbers in them.

use anyhow::{bail, Result};
use std::borrow::Cow;

/// What a cell may hold in place of a value.
const BLANKS: [&str; 12] =
    ["", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "missing"];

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
    pub(super) fn push(&mut self, cell: &str) -> Result<()> {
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

/// Whether a cell says that it has no value.
pub fn is_blank(cell: &str) -> bool {
    BLANKS.iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// A number without the spaces and apostrophes that group its thousands.
fn plain(cell: &str) -> Cow<'_, str> {
    match cell.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\'') {
        true => cell.into(),
        false => cell.replace([' ', '\u{a0}', '\u{202f}', '\'', '’'], "").replace('−', "-").into(),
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
        let cells = || self.cells[column].iter().map(plain).zip(&self.lines);
        let [point, comma] =
            ['.', ','].map(|mark| cells().find(|(cell, _)| is_decimal_mark(cell, mark)));
        let (decimal, grouping) = match (point, comma) {
            (Some((a, line_a)), Some((b, line_b))) => {
                bail!(
                    "line {line_a} has {a} but line {line_b} has {b}; use one \
                     decimal mark throughout"
                )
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
                    bail!(
                        "line {line} has {cell}, where the mark may stand for decimals or \
                         thousands; save the file with decimal points and no thousands marks"
                    );
                }
                ('.', ',')
            }
        };
        let number = |(cell, line): (Cow<str>, &usize)| {
            if is_blank(&cell) {
                return Ok(f64::NAN);
            }
            let parsed = match decimal == '.' && !cell.contains(grouping) {
                true => cell.parse::<f64>(),
                false => cell.replace(grouping, "").replace(decimal, ".").parse(),
            };
            match parsed {
                Ok(number) if number.is_finite() => Ok(number),
                _ => bail!(
                    "line {line} has {} where a number should be",
                    parasol_base::text::quoted(&cell)
                ),
            }
        };
        cells().map(number).collect()
    }
}
