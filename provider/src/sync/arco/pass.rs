//! Taking one day of the archive into the store.

use super::layout::{step_of, Filled, Layout, HOUR};
use super::{Arco, Followed, Hour};
use crate::fields::{screen, Field, Quantity, Sky, Values};
use crate::together;
use anyhow::{Context, Result};
use parasol_base::time::{date_of, DAY};
use std::ops::Range;
use std::sync::Arc;

const DOWNLOADS: usize = 4;

/// Hours that were downloaded, each with its rows of that many columns.
struct Downloaded(Vec<Vec<f64>>, usize);

impl Values for Downloaded {
    fn read(&self, stamps: Range<usize>, rows: Range<usize>) -> Result<Vec<f64>> {
        let cells = rows.start * self.1..rows.end * self.1;
        Ok(self.0[stamps].iter().flat_map(|hour| &hour[cells.clone()]).copied().collect())
    }
}

/// One look at the archive.
pub(super) struct Pass<'a> {
    pub arco: &'a Arco,
    pub layout: Layout<'a>,
    pub filled: Filled,
    pub now: i64,
}

impl Pass<'_> {
    /// All that a day needs. Its last hour is stamped with the next day's midnight.
    pub fn hours_of(&self, day: i64) -> Vec<Hour> {
        let of = |quantity: Quantity| {
            (i64::from(quantity.is_sunlight())..=24)
                .map(move |hour| (quantity, day * DAY + hour * HOUR))
        };
        self.layout.quantities().flat_map(of).collect()
    }

    fn download(&self, hours: &[Hour], total: &mut Followed) -> Result<Vec<Vec<f64>>> {
        let (mut all, sky) = (Vec::new(), Sky::over(&self.layout.cut.grid));
        for some in hours.chunks(DOWNLOADS) {
            let downloads = together::each(some, |it| self.layout.hour(it.0, it.1))?;
            for ((quantity, stamp), (mut values, bytes)) in some.iter().zip(downloads) {
                total.bytes += bytes;
                total.values.impossible +=
                    screen(&mut values, *quantity, &sky, &step_of(*quantity).at(*stamp));
                all.push(values);
            }
        }
        Ok(all)
    }

    /// Stores those hours of one day, and gives those of which the archive still lacks any cell.
    /// Both are in the order of [`Self::hours_of`].
    pub fn take(&self, day: i64, hours: &[Hour], total: &mut Followed) -> Result<Vec<Hour>> {
        let due: Vec<_> = hours.iter().filter(|it| it.1 <= self.filled.until).copied().collect();
        let mut lacking = hours.to_vec();
        let (grid, mut fields) = (self.layout.cut.grid, Vec::new());
        for hours in due.chunk_by(|a, b| a.0 == b.0) {
            let (quantity, mut stamps, mut kept) = (hours[0].0, Vec::new(), Vec::new());
            for (hour, values) in hours.iter().zip(self.download(hours, total)?) {
                if !values.iter().any(|it| it.is_nan()) {
                    lacking.retain(|it| it != hour);
                }
                if !values.iter().all(|it| it.is_nan()) {
                    stamps.push(hour.1);
                    kept.push(values);
                }
            }
            let (step, values) =
                (step_of(quantity), Arc::new(Downloaded(kept, grid.columns.count)));
            let field = Field { file: 0, quantity, grid, step, stamps, made: self.now, values };
            fields.extend(Some(field).filter(|it| !it.stamps.is_empty()));
        }
        if fields.is_empty() {
            return Ok(lacking);
        }
        for tally in
            self.arco.store.add_fields(&self.arco.product, &fields, &|_, _| ())?.0.into_values()
        {
            let (tally, date) =
                (tally.context("cannot store the archive's hours")?, date_of(day * DAY));
            if tally.added > 0 {
                log::info!("{date}: {} values ingested", tally.added);
            }
            if tally.revised > 0 {
                log::warn!(
                    "{date}: {} values have been revised, and the stored ones stand",
                    tally.revised
                );
            }
            *if tally.added > 0 { &mut total.ingested } else { &mut total.already_present } += 1;
            total.values += tally;
        }
        Ok(lacking)
    }
}
