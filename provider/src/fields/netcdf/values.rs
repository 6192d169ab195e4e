//! A variable's numbers, in the order of a [`Grid`](crate::fields::Grid) and in the store's units.

use super::axes::{Along, Axes};
use super::source::{numbers, Source, DAMAGED};
use crate::fields::sun::{ensure_possible, is_mark};
use crate::fields::{Cut, Quantity, Sky, Step, Values};
use anyhow::{ensure, Context, Result};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};
use parasol_base::time::DAY;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a field's numbers are.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub quantity: Quantity,
    pub step: Step,
    /// The W/m² or m/s of one unit.
    pub factor: f64,
    /// Whether each is the total since 00 UTC, as in ERA5-Land.
    pub accumulates: bool,
}

/// One variable, and how it is packed.
pub(super) struct Layer {
    name: String,
    fills: [f64; 2],
    scale: f64,
    offset: f64,
    /// From the least value that its packing holds to the most, if it is packed.
    range: Option<f64>,
}

impl Layer {
    pub fn of(variable: &NcVariable, axes: &Axes) -> Result<Self> {
        let (name, attributes) = (variable.name.clone(), &variable.attributes);
        let number = |key| numbers(attributes, key).first().copied();
        ensure!(
            variable
                .dimensions
                .iter()
                .map(|it| &it.name)
                .eq(axes.dimensions.iter().map(|it| &it.0)),
            "the two parts of its wind have different axes"
        );
        ensure!(variable.attribute("_Unsigned").is_none(), "its {name} is packed as _Unsigned");
        // What the NetCDF library leaves where nothing was written.
        let unwritten = if variable.dtype == NcType::Short { -32_767.0 } else { f64::NAN };
        let fills = [
            number("_FillValue").unwrap_or(unwritten),
            number("missing_value").unwrap_or(f64::NAN),
        ];
        let (scale, offset) = (number("scale_factor"), number("add_offset"));
        let range = scale.filter(|_| variable.dtype == NcType::Short).map(|it| 65_535.0 * it);
        Ok(Self { name, fills, range, scale: scale.unwrap_or(1.0), offset: offset.unwrap_or(0.0) })
    }

    fn unpacked(&self, raw: f64) -> f64 {
        match raw == self.fills[0] || raw == self.fills[1] {
            true => f64::NAN,
            false => raw * self.scale + self.offset,
        }
    }
}

/// One variable as its file has it, or the speed of a wind's two parts.
pub(super) struct Reader {
    source: Source,
    file: Mutex<Option<Arc<NcFile>>>,
    layers: Vec<Layer>,
    pub cut: Cut,
    pub axes: Axes,
}

/// Those places in a source as stretches to read: where each is in `places`, and in the source.
fn stretches(places: &[usize]) -> impl Iterator<Item = (Range<usize>, Range<usize>)> + '_ {
    places.chunk_by(|a, b| a.abs_diff(*b) == 1).scan(0, |end, run| {
        *end += run.len();
        let least = run[0].min(run[run.len() - 1]);
        Some((*end - run.len()..*end, least..least + run.len()))
    })
}

impl Reader {
    pub fn new(
        source: Source,
        file: Arc<NcFile>,
        layers: Vec<Layer>,
        cut: Cut,
        axes: Axes,
    ) -> Self {
        Self { source, file: Mutex::new(Some(file)), layers, cut, axes }
    }

    fn held(&self) -> MutexGuard<'_, Option<Arc<NcFile>>> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Closes the file until the next read.
    pub fn rest(&self) {
        *self.held() = None;
    }

    /// A box of a layer, and how far apart its stamps, rows, columns and versions are in it.
    fn slab(&self, layer: &Layer, spans: [&Range<usize>; 3]) -> Result<(Vec<f64>, [usize; 4])> {
        let held = self.held().clone();
        let file = held.map_or_else(|| self.source.open().map(Arc::new), Ok)?;
        *self.held() = Some(file.clone());
        let (mut selections, mut strides, mut size) = (Vec::new(), [0; 4], 1);
        for (_, along) in self.axes.dimensions.iter().rev() {
            let (at, span) = match along {
                Along::Time => (0, spans[0].clone()),
                Along::Rows => (1, spans[1].clone()),
                Along::Columns => (2, spans[2].clone()),
                Along::Versions(count) => (3, 0..*count),
            };
            if span.len() > 1 {
                strides[at] = size;
            }
            size *= span.len();
            let (start, end) = (span.start as u64, span.end as u64);
            selections.insert(0, NcSliceInfoElem::Slice { start, end, step: 1 });
        }
        let slab = file.read_variable_slice_as_f64(&layer.name, &NcSliceInfo { selections });
        let slab =
            slab.context("it is truncated, corrupted, or compressed in a way that is not read")?;
        ensure!(slab.len() == size && slab.is_standard_layout(), DAMAGED);
        Ok((slab.into_raw_vec_and_offset().0, strides))
    }

    fn layer(&self, layer: &Layer, stamps: &Range<usize>, rows: &[usize]) -> Result<Vec<f64>> {
        let width = self.cut.columns.len();
        let mut values = vec![f64::NAN; stamps.len() * rows.len() * width];
        for (own_rows, their_rows) in stretches(rows) {
            for (own, theirs) in stretches(&self.cut.columns) {
                let (slab, strides) = self.slab(layer, [stamps, &their_rows, &theirs])?;
                let [by_stamp, by_row, by_column, by_version] = strides;
                let columns = self.cut.columns[own.clone()].iter();
                let columns: Vec<_> = columns.map(|it| (it - theirs.start) * by_column).collect();
                for (stamp, values) in values.chunks_mut(rows.len() * width).enumerate() {
                    for row in own_rows.clone() {
                        let from =
                            &slab[stamp * by_stamp + (rows[row] - their_rows.start) * by_row..];
                        let to = &mut values[row * width..][own.clone()];
                        for (value, at) in to.iter_mut().zip(&columns) {
                            *value = layer.unpacked(from[*at]);
                            if by_version > 0 && value.is_nan() {
                                *value = layer.unpacked(from[at + by_version]);
                            }
                        }
                    }
                }
            }
        }
        Ok(values)
    }

    /// As [`Values::read`], in the file's unit.
    pub fn read(&self, stamps: Range<usize>, rows: Range<usize>) -> Result<Vec<f64>> {
        let rows = &self.cut.rows[rows];
        let mut values = self.layer(&self.layers[0], &stamps, rows)?;
        if let Some(northward) = self.layers.get(1) {
            let parts = values.iter_mut().zip(self.layer(northward, &stamps, rows)?);
            parts.for_each(|(east, north)| *east = (*east * *east + north * north).sqrt());
        }
        let cells = rows.len() * self.cut.columns.len();
        for void in self.axes.void.iter().filter(|it| stamps.contains(it)) {
            values[(void - stamps.start) * cells..][..cells].fill(f64::NAN);
        }
        Ok(values)
    }
}

/// Turns totals since 00 UTC into each hour's own. The stamp at midnight ends the day before.
/// `before` is the hour before the first, if that is known.
pub(super) fn into_hours(values: &mut [f64], stamps: &[i64], before: Option<Vec<f64>>) {
    let cells = values.len() / stamps.len();
    for (at, stamp) in stamps.iter().enumerate().rev() {
        let (earlier, own) = values[..(at + 1) * cells].split_at_mut(at * cells);
        let last = match at.checked_sub(1) {
            _ if stamp.rem_euclid(DAY) == 3600 => continue,
            Some(last) => (stamps[last] == stamp - 3600).then(|| &earlier[last * cells..]),
            None => before.as_deref(),
        };
        match last {
            Some(last) => own.iter_mut().zip(last).for_each(|(own, last)| *own -= last),
            None => own.fill(f64::NAN),
        }
    }
}

/// A reader's numbers as they are meant.
pub(super) struct Converted {
    pub reader: Arc<Reader>,
    pub meaning: Meaning,
    /// Another file, which ends an hour before this one begins.
    pub before: Option<Arc<Reader>>,
}

impl Converted {
    /// Files that are joined under the first one's packing overflow it, and their brightest hours
    /// come out dark. No real hour of ERA5 is that far from the last.
    fn ensure_unwrapped(&self, values: &[f64], cells: usize) -> Result<()> {
        let is_hourly = self.meaning.step == Step::ending(3600) && !self.meaning.accumulates;
        let range = self.reader.layers[0].range.map(|it| it * self.meaning.factor);
        if let Some(range) = range.filter(|it| is_hourly && *it > 200.0) {
            let pairs = values.iter().zip(&values[cells..]);
            let leaps = pairs.filter(|(a, b)| (*a - *b).abs() > 0.8 * range).count();
            ensure!(
                leaps < 5.max(values.len() / 5000),
                "its bright hours have overflowed its 16-bit packing, as happens when files are \
                 joined; give the downloads as they came"
            );
        }
        Ok(())
    }

    fn hour_before(&self, stamp: usize, rows: Range<usize>) -> Result<Option<Vec<f64>>> {
        let stamps = &self.reader.axes.stamps;
        match (stamp.checked_sub(1), &self.before) {
            (Some(last), _) if stamps[last] == stamps[stamp] - 3600 => {
                self.reader.read(last..stamp, rows).map(Some)
            }
            (None, Some(other)) => {
                let end = other.axes.stamps.len();
                // If that file is damaged, its own ingest says so.
                let values = other.read(end - 1..end, rows).ok();
                other.rest();
                Ok(values)
            }
            _ => Ok(None),
        }
    }

    /// As [`Values::read`].
    pub fn converted(&self, stamps: Range<usize>, rows: Range<usize>) -> Result<Vec<f64>> {
        let Meaning { quantity, step, factor, accumulates } = self.meaning;
        let (grid, times) = (self.reader.cut.grid, &self.reader.axes.stamps[stamps.clone()]);
        let mut values = self.reader.read(stamps.clone(), rows.clone())?;
        if accumulates {
            into_hours(&mut values, times, self.hour_before(stamps.start, rows.clone())?);
        }
        let watts = |value: f64| {
            if value < 0.0 && is_mark(value) && !accumulates {
                f64::NAN
            } else {
                value * factor
            }
        };
        values.iter_mut().for_each(|value| *value = watts(*value));
        if quantity.is_sunlight() {
            let sky = Sky::over(&grid.part(rows, 0..grid.columns.count));
            ensure_possible(&values, times, (quantity, step), &sky)?;
            if times.array_windows().all(|[a, b]| b - a == step.seconds) {
                self.ensure_unwrapped(&values, values.len() / times.len())?;
            }
        }
        Ok(values)
    }
}

impl Values for Converted {
    fn read(&self, stamps: Range<usize>, rows: Range<usize>) -> Result<Vec<f64>> {
        let member = self.reader.source.member.as_ref();
        self.converted(stamps, rows).map_err(|error| match member {
            Some(name) => error.context(format!("cannot read its {}", name.escape_debug())),
            None => error,
        })
    }

    fn rest(&self) {
        self.reader.rest();
    }
}
