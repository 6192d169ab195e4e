//! Holding a file's first and last days against the sun, before any of it is stored.

use super::values::{into_hours, Converted, Meaning, Reader};
use crate::fields::sun::{is_mark, DUSK_W, ROUNDING_W};
use crate::fields::{Quantity, Sky};
use anyhow::{bail, ensure, Result};

/// The stamps that are held against the sun at a time, and the most cells of each.
const TRIED_STAMPS: usize = 72;
const TRIED_CELLS: usize = 16_384;

/// How some values stand against the sun.
#[derive(Default)]
struct Trial {
    lit: usize,
    impossible: usize,
    /// Those with any light in deep night.
    lasting: usize,
    /// The sums of the values, and of the most that each could be.
    sums: [f64; 2],
}

impl Trial {
    fn new(values: &[f64], most_w: &[f64], factor: f64) -> Self {
        let mut trial = Self::default();
        for (value, most) in values.iter().zip(most_w).filter(|it| !it.0.is_nan()) {
            let watts = value * factor;
            trial.lasting += usize::from(*most <= DUSK_W && watts > ROUNDING_W / 4.0);
            trial.lit += usize::from(watts > ROUNDING_W);
            trial.impossible +=
                usize::from(!is_mark(*value) && !(-ROUNDING_W..=*most).contains(&watts));
            trial.sums = [trial.sums[0] + watts.max(0.0), trial.sums[1] + most];
        }
        trial
    }

    fn passes(&self) -> bool {
        self.impossible * 50 <= self.lit
    }
}

/// Whether the values are totals since 00 UTC. No attribute tells ERA5-Land from ERA5, and its time
/// series have been turned into hours already. But only one reading fits the sun.
pub(super) fn accumulates(reader: &Reader, meaning: Meaning, can: bool) -> Result<bool> {
    let (grid, all) = (&reader.cut.grid, &reader.axes.stamps);
    let height = (TRIED_CELLS / grid.columns.count).clamp(1, grid.rows.count);
    let mut is_lit = false;
    for first in (0..all.len()).step_by(TRIED_STAMPS) {
        for row in (0..grid.rows.count).step_by(height) {
            let (at, rows) = (
                first..all.len().min(first + TRIED_STAMPS),
                row..grid.rows.count.min(row + height),
            );
            let (stamps, mut values) = (&all[at.clone()], reader.read(at, rows.clone())?);
            // The sun is much the same over a few columns.
            let columns: Vec<_> = (0..grid.columns.count).collect();
            let parts = columns.chunks((2.0 / grid.columns.step).ceil() as usize);
            let sky = |part: &[usize]| {
                (Sky::over(&grid.part(rows.clone(), part[0]..part[0] + part.len())), part.len())
            };
            let skies: Vec<_> = parts.map(sky).collect();
            let of_stamp = |stamp: &i64| {
                let most = |(sky, width): &(Sky, usize)| {
                    vec![sky.most_w(&meaning.step.at(*stamp)); *width]
                };
                skies.iter().flat_map(most).collect::<Vec<_>>().repeat(rows.len())
            };
            let most_w: Vec<_> = stamps.iter().flat_map(of_stamp).collect();
            let plain = Trial::new(&values, &most_w, meaning.factor);
            let [sum, most] = plain.sums;
            let is_daylit = most > 100.0 * values.iter().filter(|it| !it.is_nan()).count() as f64;
            ensure!(
                meaning.quantity == Quantity::Direct
                    || !is_daylit
                    || sum == 0.0
                    || sum > most / 150.0,
                "it is far too dim for sunlight in its unit"
            );
            if plain.lit == 0 && plain.lasting == 0 {
                continue;
            }
            is_lit = true;
            into_hours(&mut values, stamps, None);
            match (plain.passes(), can && Trial::new(&values, &most_w, meaning.factor).passes()) {
                // Near the polar night both fit, but only totals last beyond dusk.
                (true, true) if plain.lasting > 0 || stamps.len() > 24 => {
                    return Ok(plain.lasting > 0)
                }
                (true, true) => {}
                (false, false) => bail!(
                    "it has more light than the sun gives at those times and places, so its unit, \
                     its clock or its longitudes are not what it says"
                ),
                (_, as_totals) => return Ok(as_totals),
            }
        }
    }
    ensure!(
        !is_lit,
        "it could be each hour's own sunlight, or ERA5-Land's totals since midnight; download \
         whole days"
    );
    Ok(false)
}

/// The sum of a field's last days in its first rows. It fails on a file that was cut short.
pub(super) fn last_days(field: &Converted) -> Result<f64> {
    let (grid, end) = (&field.reader.cut.grid, field.reader.axes.stamps.len());
    let rows = 0..(TRIED_CELLS / grid.columns.count).clamp(1, grid.rows.count);
    let values = field.converted(end.saturating_sub(TRIED_STAMPS)..end, rows)?;
    Ok(values.into_iter().filter(|it| *it > 0.0).sum())
}
