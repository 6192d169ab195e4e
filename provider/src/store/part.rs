//! A folder of data, as its writer sees it.
//!
//! A writer mends what it can. Where it cannot tell whether that brought everything back, it first
//! withdraws what was declared of those days, so that no loss is taken for a gap.

use super::complete::{Area, Declaration, Subject};
use super::shelf::{month_named, List, Shelf};
use super::Store;
use crate::location::Lock;
use anyhow::Result;
use parasol_base::time::{self, DAY};
use std::ops::Range;

const EVERYWHERE: Area = Area([-90.0, -180.0, 90.0, 180.0]);

#[derive(Clone, Copy)]
pub(super) enum Holds {
    /// The months of a series at that place.
    Months([f64; 2]),
    /// The scenes of that day since 1970.
    Scenes(i64),
}

pub(super) struct Part<'a> {
    pub store: &'a Store,
    pub shelf: Shelf,
    pub subject: Subject,
    pub holds: Holds,
}

impl Part<'_> {
    /// The times that the file with that name is for.
    fn span_of(&self, name: &str) -> Range<i64> {
        let (start, days) = match (self.holds, month_named(name).unwrap_or(0)) {
            (Holds::Months(_), start) => (start, time::date_of(start).days_in_month().into()),
            (Holds::Scenes(day), _) => (day * DAY, 1),
        };
        start..start + days * DAY
    }

    fn withdraw(&self, lock: &Lock, spans: &[Range<i64>]) -> Result<()> {
        let area =
            if let Holds::Months(place) = self.holds { Area::around(place) } else { EVERYWHERE };
        let spans = spans.iter().filter(|span| !span.is_empty()).cloned();
        let gone = spans.map(|span| Declaration { subject: self.subject.clone(), area, span });
        self.store.withdraw_for_loss(lock, &gone.collect::<Vec<_>>(), &self.shelf.folder)
    }

    /// Withdraws what was declared of one file's days.
    pub fn doubt(&self, lock: &Lock, name: &str) -> Result<()> {
        self.withdraw(lock, &[self.span_of(name)])
    }

    /// The times that files may have been of, if they were lost with their list.
    fn unaccounted_for(&self, left: &List) -> Result<Vec<Range<i64>>> {
        let Holds::Scenes(day) = self.holds else {
            let known =
                left.0.keys().map(|name| self.span_of(name)).flat_map(|it| [it.start, it.end]);
            let edges: Vec<_> = [i64::MIN].into_iter().chain(known).chain([i64::MAX]).collect();
            return Ok(edges.as_chunks().0.iter().map(|[start, end]| *start..*end).collect());
        };
        // Whole days beside it may be gone too.
        let Subject::Band(band) = self.subject else { return Ok(Vec::new()) };
        let names = self.store.band(band).join("scenes").folders()?;
        let days = || names.iter().filter_map(|name| name.parse().ok().map(time::midnight));
        let start = days().rfind(|it| *it < day * DAY).map_or(i64::MIN, |before| before + DAY);
        Ok(std::iter::once(start..days().find(|it| *it > day * DAY).unwrap_or(i64::MAX)).collect())
    }

    /// The files that it has or should have, once the stored list says so too.
    pub fn list(&self, lock: &Lock) -> Result<List> {
        let (all, stored) = self.shelf.survey()?;
        if let Err(damaged) = &stored {
            log::warn!("{damaged}; it is made again from the files that are left");
            self.withdraw(lock, &self.unaccounted_for(&all)?)?;
        }
        if stored.ok().flatten().as_ref() != Some(&all) {
            self.shelf.save(lock, &all)?;
        }
        Ok(all)
    }
}
