//! Just enough of classic NetCDF, by Unidata's specification, to hand a provider synthetic
//! sunlight.

use anyhow::Result;
use std::io::Write;

const CHAR: u32 = 2;
const SHORT: u32 = 3;
const DOUBLE: u32 = 6;

/// The same whole W/m² in every cell, for even steps of time.
pub(super) struct Sunlight<'a> {
    /// South, west, north and east, at the cells' outer edges.
    pub bounds: [f64; 4],
    /// Rows and columns.
    pub cells: [usize; 2],
    /// The Unix time at which the first step begins.
    pub start: i64,
    pub seconds: i64,
    /// The global sunlight, and its direct part.
    pub watts: &'a [[i16; 2]],
}

#[derive(Default)]
struct Header(Vec<u8>);

impl Header {
    fn numbers(&mut self, numbers: &[u32]) {
        self.0.extend(numbers.iter().flat_map(|it| it.to_be_bytes()));
    }

    fn text(&mut self, text: &str) {
        self.numbers(&[text.len() as u32]);
        self.0.extend(text.as_bytes());
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, attributes: &[[&str; 2]]) {
        self.numbers(&[if attributes.is_empty() { 0 } else { 12 }, attributes.len() as u32]);
        for [name, value] in attributes {
            self.text(name);
            self.numbers(&[CHAR]);
            self.text(value);
        }
    }
}

impl Sunlight<'_> {
    /// `start` is where the data begin, which is at this header's own length.
    fn header(&self, mut start: usize) -> Vec<u8> {
        let ([rows, columns], mut header) = (self.cells, Header(b"CDF\x02\0\0\0\0".into()));
        let dimensions = [("time", self.watts.len()), ("ends", 2), ("lat", rows), ("lon", columns)];
        header.numbers(&[10, dimensions.len() as u32]);
        for (name, length) in dimensions {
            header.text(name);
            header.numbers(&[length as u32]);
        }
        let step = ((self.bounds[2] - self.bounds[0]) / rows as f64).to_string();
        header.attributes(&[["title", "SYNTHETIC"], ["geospatial_lat_resolution", &step]]);
        let clock = [["units", "seconds since 1970-01-01"], ["bounds", "time_bounds"]];
        let light = |name| [["standard_name", name], ["units", "W m-2"]];
        let global = light("surface_downwelling_shortwave_flux_in_air");
        let direct = light("surface_direct_downwelling_shortwave_flux_in_air");
        let variables = [
            ("time", &[0][..], &clock[..], DOUBLE),
            ("time_bounds", &[0, 1], &[], DOUBLE),
            ("lat", &[2], &[], DOUBLE),
            ("lon", &[3], &[], DOUBLE),
            ("rsds", &[0, 2, 3], &global, SHORT),
            ("rsdsdir", &[0, 2, 3], &direct, SHORT),
        ];
        header.numbers(&[11, variables.len() as u32]);
        for (name, axes, attributes, kind) in variables {
            let count: usize = axes.iter().map(|at| dimensions[*at as usize].1).product();
            let size = (count * if kind == SHORT { 2 } else { 8 }).next_multiple_of(4);
            header.text(name);
            header.numbers(&[&[axes.len() as u32], axes].concat());
            header.attributes(attributes);
            header.numbers(&[kind, size as u32]);
            header.0.extend((start as u64).to_be_bytes());
            start += size;
        }
        header.0
    }

    pub fn write(&self, out: &mut impl Write) -> Result<()> {
        out.write_all(&self.header(self.header(0).len()))?;
        let starts = (0..self.watts.len() as i64).map(|step| self.start + step * self.seconds);
        let ends = starts.clone().flat_map(|start| [start, start + self.seconds]);
        let middles = |axis: usize| {
            let (low, count) = (self.bounds[axis], self.cells[axis]);
            let step = (self.bounds[axis + 2] - low) / count as f64;
            (0..count).map(move |cell| low + (cell as f64 + 0.5) * step)
        };
        for number in starts.chain(ends).map(|it| it as f64).chain(middles(0)).chain(middles(1)) {
            out.write_all(&number.to_be_bytes())?;
        }
        let cells = self.cells[0] * self.cells[1];
        for part in 0..2 {
            for watts in self.watts {
                out.write_all(&watts[part].to_be_bytes().repeat(cells))?;
            }
            out.write_all(&[0; 2][..self.watts.len() * cells % 2 * 2])?;
        }
        Ok(out.flush()?)
    }
}
