//! Even grids of latitude and longitude.

use anyhow::{ensure, Context, Result};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The most cells in one region.
const MAX_CELLS: usize = 1_100_000;
/// A lone point answers for about 200 m around it.
const LONE_STEP: f64 = 0.004;
/// How far from its place a coordinate may be written, as a share of the step.
const SLACK: f64 = 0.02;

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

/// From −180° up to 180°.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// The middles of cells, rising evenly. Longitudes may go on past 180°.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Axis {
    /// The axis of coordinates in any order, and where among them each of its cells stands.
    fn of(written: &[f64], lone_step: f64, is_round: bool) -> Result<(Self, Vec<usize>)> {
        let turned = |degrees: &f64| if is_round { wrapped(*degrees) } else { *degrees };
        let mut cells: Vec<_> = written.iter().map(turned).zip(0..).collect();
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A whole circle may name its seam twice.
        cells.dedup_by(|a, b| is_round && a.0 == b.0 && written[a.1] != written[b.1]);
        let (first, last) = cells.first().zip(cells.last()).context("there are none")?;
        let spaces = cells.array_windows().map(|[a, b]| b.0 - a.0).zip(1..);
        let widest = spaces.max_by(|a, b| a.0.total_cmp(&b.0));
        let across_seam = first.0 + 360.0 - last.0;
        if let Some((_, start)) = widest.filter(|it| is_round && it.0 > 1.5 * across_seam) {
            cells[..start].iter_mut().for_each(|cell| cell.0 += 360.0);
            cells.rotate_left(start);
        }
        // Single precision leaves a coordinate a few metres off.
        let (count, ends) = (cells.len(), [cells[0].0, cells[cells.len() - 1].0]);
        let [first, last] = ends.map(|it| rounded(it, 4));
        let step = if count == 1 { lone_step } else { (last - first) / (count - 1) as f64 };
        let axis = Self { first, step: rounded(step, 9), count };
        let is_even = |(at, cell): (usize, &(f64, _))| (cell.0 - axis.at(at)).abs() <= SLACK * step;
        ensure!(axis.step > 0.0 && cells.iter().enumerate().all(is_even), "they are not even");
        Ok((axis, cells.into_iter().map(|cell| cell.1).collect()))
    }

    pub fn at(&self, cell: usize) -> f64 {
        rounded(self.first + cell as f64 * self.step, 6)
    }

    /// Its outer edges.
    fn edges(&self) -> [f64; 2] {
        [self.at(0) - self.step / 2.0, self.at(self.count - 1) + self.step / 2.0]
            .map(|it| rounded(it, 6))
    }

    /// The cell that holds those degrees. A border belongs to the later one.
    fn cell(&self, degrees: f64) -> Option<usize> {
        let from_edge = (rounded(degrees - self.first + self.step / 2.0, 9)).rem_euclid(360.0);
        let cells = rounded(from_edge / self.step, 6);
        (cells < self.count as f64).then_some(cells as usize)
    }

    /// The same, if they are at its middle.
    fn cell_centred_on(&self, degrees: f64) -> Option<usize> {
        self.cell(degrees).filter(|it| wrapped(self.at(*it) - degrees).abs() <= SLACK * self.step)
    }

    /// Its cells that reach in between those degrees, from the first of them on.
    pub fn between(&self, low: f64, high: f64) -> Vec<usize> {
        let reach = self.step * (0.5 - 1e-6);
        let beyond = |cell: &usize| (self.at(*cell) + reach - low).rem_euclid(360.0);
        let is_within = |cell: &usize| beyond(cell) <= high - low + 2.0 * reach;
        let mut cells: Vec<_> = (0..self.count).filter(is_within).collect();
        cells.sort_by(|a, b| beyond(a).total_cmp(&beyond(b)));
        cells
    }

    fn meets(&self, other: &Self) -> bool {
        let [low, high] = other.edges();
        !self.between(low + SLACK * self.step, high - SLACK * self.step).is_empty()
    }

    /// For each of its cells, the same cell of `other` if that has it. `None` if theirs differ.
    fn within(&self, other: &Self) -> Option<Vec<Option<usize>>> {
        let is_alike = self.count == 1 || (self.step - other.step).abs() <= SLACK * self.step;
        let own = (0..self.count).map(|cell| self.at(cell));
        let same = |it| other.cell(it).map_or(Some(None), |_| other.cell_centred_on(it).map(Some));
        own.map(same).collect::<Option<_>>().filter(|_| is_alike)
    }

    fn part(&self, cells: Range<usize>) -> Self {
        Self { first: self.at(cells.start), count: cells.len(), ..*self }
    }
}

/// Rows from south to north, and columns from west to east.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub rows: Axis,
    pub columns: Axis,
}

/// The part of a source's grid that is wanted.
pub(crate) struct Cut {
    pub grid: Grid,
    /// Where each row stands in the source.
    pub rows: Vec<usize>,
    /// Where each column does.
    pub columns: Vec<usize>,
}

impl Cut {
    /// Every cell that reaches into `region`, so that any roof there has its own. `stated` is the
    /// source's word on its step, which one row or column does not show.
    pub fn new(
        [latitudes, longitudes]: [&[f64]; 2],
        stated: Option<f64>,
        region: Option<[f64; 4]>,
    ) -> Result<Self> {
        ensure!(
            latitudes.iter().all(|it| it.abs() <= 90.0)
                && longitudes.iter().all(|it| it.abs() <= 360.0),
            "its latitudes or longitudes are not degrees"
        );
        let mut shown = latitudes
            .array_windows()
            .chain(longitudes.array_windows())
            .map(|[a, b]| rounded((a - b).abs(), 4));
        let lone = stated
            .or(shown.next())
            .filter(|it| (LONE_STEP..=10.0).contains(it))
            .unwrap_or(LONE_STEP);
        let rows = Axis::of(latitudes, lone, false).context("cannot use its latitudes")?;
        let columns = Axis::of(longitudes, lone, true).context("cannot use its longitudes")?;
        let whole = Grid { rows: rows.0, columns: columns.0 };
        let cut = |(axis, places): (Axis, Vec<usize>), span: Option<[f64; 2]>| {
            let Some([low, high]) = span else { return Ok((axis, places)) };
            let mut cells = axis.between(low, high);
            ensure!(!cells.is_empty(), "it covers {whole}, and nothing of --region");
            let is_circle = axis.count as f64 * axis.step > 360.0 - axis.step / 2.0;
            if !is_circle && !cells.is_sorted() {
                cells = (0..axis.count).collect();
            }
            let axis = Axis { first: wrapped(axis.at(cells[0])), count: cells.len(), ..axis };
            let axis = Axis { first: rounded(axis.first, 6), ..axis };
            Ok((axis, cells.into_iter().map(|cell| places[cell]).collect()))
        };
        let rows = cut(rows, region.map(|it| [it[0], it[2]]))?;
        let columns = cut(columns, region.map(|it| [it[1], it[3]]))?;
        let grid = Grid { rows: rows.0, columns: columns.0 };
        ensure!(
            grid.cells() <= MAX_CELLS,
            "it has {} cells, and a region at most {MAX_CELLS}; give a smaller --region",
            grid.cells()
        );
        Ok(Self { grid, rows: rows.1, columns: columns.1 })
    }
}

impl Grid {
    pub fn cells(&self) -> usize {
        self.rows.count * self.columns.count
    }

    /// The row and the column that hold a place.
    pub fn cell(&self, [latitude, longitude]: [f64; 2]) -> Option<[usize; 2]> {
        Some([self.rows.cell(latitude)?, self.columns.cell(longitude)?])
    }

    /// A cell's middle.
    pub fn place(&self, [row, column]: [usize; 2]) -> [f64; 2] {
        [self.rows.at(row), rounded(wrapped(self.columns.at(column)), 6)]
    }

    /// Its outer edges: south, west, north and east.
    pub fn bounds(&self) -> [f64; 4] {
        let ([south, north], [west, east]) = (self.rows.edges(), self.columns.edges());
        [south, west, north, east]
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.rows.meets(&other.rows) && self.columns.meets(&other.columns)
    }

    /// For its rows and its columns, the same ones of `other`. `None` if their cells differ.
    pub fn within(&self, other: &Self) -> Option<[Vec<Option<usize>>; 2]> {
        Some([self.rows.within(&other.rows)?, self.columns.within(&other.columns)?])
    }

    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        Self { rows: self.rows.part(rows), columns: self.columns.part(columns) }
    }
}

impl std::fmt::Display for Grid {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [south, west, north, east] = self.bounds();
        write!(f, "latitudes {south} to {north} and longitudes {west} to {east}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(first: f64, step: f64, count: u32) -> Vec<f64> {
        (0..count).map(|at| f64::from((first + f64::from(at) * step) as f32)).collect()
    }

    #[test]
    fn a_globe_from_0_to_360_is_cut_across_greenwich() {
        let axes = [degrees(90.0, -0.25, 721), degrees(0.0, 0.25, 1440)];
        let cut = Cut::new([&axes[0], &axes[1]], None, Some([51.0, -0.4, 51.3, 0.25])).unwrap();
        assert_eq!((&cut.rows[..], &cut.columns[..]), (&[156, 155][..], &[1438, 1439, 0, 1][..]));
        assert_eq!(cut.grid.bounds(), [50.875, -0.625, 51.375, 0.375]);
        assert_eq!(cut.grid.cell([51.3, -0.4]).map(|it| cut.grid.place(it)), Some([51.25, -0.5]));
        assert_eq!(cut.grid.cell([51.3, 0.38]), None);
    }

    #[test]
    fn a_region_may_cross_the_date_line() {
        let longitudes = [degrees(179.8, 0.1, 2), degrees(-180.0, 0.1, 3)].concat();
        let cut = Cut::new([&[-17.0], &longitudes], Some(0.1), None).unwrap();
        assert_eq!(cut.columns, [0, 1, 2, 3, 4]);
        assert_eq!(cut.grid.cell([-17.04, -179.91]), Some([0, 3]));
        assert_eq!(cut.grid.place([0, 3]), [-17.0, -179.9]);
    }

    #[test]
    fn grids_match_only_where_their_cells_are_the_same() {
        let grid = |first, step| {
            let axis = degrees(first, step, 3);
            Cut::new([&axis, &axis], None, None).unwrap().grid
        };
        let own = grid(49.0, 0.05);
        assert_eq!(own.within(&grid(49.05, 0.05)).unwrap()[0], [None, Some(0), Some(1)]);
        assert!(own.within(&grid(49.02, 0.05)).is_none() && own.within(&grid(49.0, 0.1)).is_none());
        assert!(own.meets(&grid(49.1, 0.05)) && !own.meets(&grid(49.15, 0.05)));
        assert!(Cut::new([&[1.0, 2.0, 4.0], &[1.0]], None, None).is_err());
    }
}
