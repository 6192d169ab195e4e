//! The operator's word that some data are all in, so that a gap in them is a real one.

use super::{places::NEAR_DEGREES, Store};
use crate::{fields::Quantity, imagery::Imagery, location::Lock};
use anyhow::Result;
use parasol_base::document::Document;
use parasol_base::time::DAY;
use parasol_claim::second::{Measure, Product};
use parasol_claim::Cell;
use parasol_files::radiance::{place_of, Column};
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(super) const COMPLETE: &str = "complete.json";

/// Which data.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    /// Imagery in that band.
    Band(u8),
    /// A gridded product.
    Product(Product),
    /// A series of wind, at that height in metres.
    Wind(Product, u16),
}

impl Subject {
    /// The data that a region's quantity belongs to.
    pub(crate) fn with(product: &Product, quantity: Quantity) -> Self {
        match quantity {
            Quantity::Wind(height_m) => Self::Wind(product.clone(), height_m),
            Quantity::Global | Quantity::Direct => Self::Product(product.clone()),
        }
    }

    /// The data that a measure is made from.
    pub(crate) fn of(measure: &Measure) -> Self {
        match measure.clone() {
            Measure::ClearSkyIndex { band, .. } => Self::Band(band),
            Measure::Irradiance { product, .. } => Self::Product(product),
            Measure::Wind { product, height_m, .. } => Self::Wind(product, height_m),
        }
    }
}

impl std::fmt::Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Band(band) => write!(f, "band {band}"),
            Self::Product(product) => write!(f, "{product}"),
            Self::Wind(product, height_m) => write!(f, "wind of {product} at {height_m} m"),
        }
    }
}

/// Where: south, west, north and east, in degrees.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Area(pub [f64; 4]);

impl Area {
    /// The places that a series of this one answers for.
    pub fn around([latitude, longitude]: [f64; 2]) -> Self {
        let near = NEAR_DEGREES;
        Self([latitude - near, longitude - near, latitude + near, longitude + near])
    }

    fn holds(&self, [latitude, longitude]: [f64; 2]) -> bool {
        let [south, west, north, east] = self.0;
        let is_between = |turn: &f64| (west..=east).contains(&(longitude + turn));
        (south..=north).contains(&latitude) && [-360.0, 0.0, 360.0].iter().any(is_between)
    }

    fn meets(&self, other: &Self) -> bool {
        let (a, b) = (self.0, other.0);
        a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3]
    }

    fn middle(&self) -> [f64; 2] {
        let [south, west, north, east] = self.0;
        [(south + north) / 2.0, (west + east) / 2.0]
    }
}

/// No more of these data will come.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Declaration {
    /// Which.
    pub subject: Subject,
    /// Where.
    pub area: Area,
    /// When, in Unix seconds.
    pub span: Range<i64>,
}

/// A store's declarations, in order of their first second.
#[derive(Default, Serialize, Deserialize)]
pub struct Complete(pub Vec<Declaration>);

impl Document for Complete {
    const FORMAT: &'static str = "parasol-complete";
}

impl Complete {
    /// Whether all of `span` is declared at every cell.
    pub fn covers(&self, subject: &Subject, cells: &[Cell], span: &Range<i64>) -> bool {
        let reached = |cell: &Cell| {
            let is_here =
                |each: &&Declaration| each.subject == *subject && each.area.holds(place_of(cell));
            let extend = |end: i64, each: &Declaration| match each.span.start <= end {
                true => end.max(each.span.end),
                false => end,
            };
            self.0.iter().filter(is_here).fold(span.start, extend)
        };
        cells.iter().all(|cell| reached(cell) >= span.end)
    }

    /// Adds `new`, joined with those of the same data and area that it touches.
    pub fn declare(&mut self, mut new: Declaration) {
        self.0.retain(|Declaration { subject, area, span }| {
            let joins = (subject, area) == (&new.subject, &new.area)
                && span.start <= new.span.end
                && new.span.start <= span.end;
            if joins {
                new.span = span.start.min(new.span.start)..span.end.max(new.span.end);
            }
            !joins
        });
        self.0.push(new);
        self.0.sort_by_key(|each| each.span.start);
    }

    /// Takes that time out of every declaration of the same data whose area meets this one's.
    pub fn withdraw(&mut self, gone: &Declaration) {
        let remains = |old: &Declaration| {
            if old.subject != gone.subject || !old.area.meets(&gone.area) {
                return vec![old.clone()];
            }
            let Range { start, end } = old.span;
            let spans = [start..end.min(gone.span.start), start.max(gone.span.end)..end];
            let spans = spans.into_iter().filter(|span| !span.is_empty());
            spans.map(|span| Declaration { span, ..old.clone() }).collect()
        };
        self.0 = self.0.iter().flat_map(remains).collect();
        self.0.sort_by_key(|each| each.span.start);
    }
}

impl Store {
    /// What has been declared. Read it before the data, which may still be arriving until then.
    pub fn complete(&self) -> Result<Complete> {
        Ok(self.note(COMPLETE).load()?.unwrap_or_default())
    }

    /// Changes what has been declared.
    pub fn amend_complete(&self, change: impl FnOnce(&mut Complete)) -> Result<()> {
        self.amend_complete_under(&self.lock()?, change)
    }

    /// Withdraws declarations, since data may be missing from `folder`.
    pub(super) fn withdraw_for_loss(
        &self,
        lock: &Lock,
        gone: &[Declaration],
        folder: &dyn std::fmt::Display,
    ) -> Result<()> {
        self.amend_complete_under(lock, |complete| {
            let before: Vec<_> = complete.0.iter().map(|it| it.span.clone()).collect();
            gone.iter().for_each(|it| complete.withdraw(it));
            if !complete.0.iter().map(|it| &it.span).eq(&before) {
                log::warn!(
                    "data may be missing from {folder}, so some days are no longer declared \
                     complete; declare them again once they are"
                );
            }
        })
    }

    fn amend_complete_under(&self, lock: &Lock, change: impl FnOnce(&mut Complete)) -> Result<()> {
        let note = self.note(COMPLETE);
        let mut complete = note.load_or_forget()?.unwrap_or_default();
        change(&mut complete);
        note.save(lock, &complete)
    }

    /// How many of a declaration's days have no reading in the middle of its area.
    pub fn empty_days(&self, Declaration { subject, area, span }: &Declaration) -> Result<usize> {
        let mut days = span.clone().step_by(DAY as usize);
        match subject {
            Subject::Band(band) => {
                let squares = ["1x1", "3x3", "5x5"].iter().flat_map(|name| name.parse::<Column>());
                let cells: Vec<_> = squares.map(|square| square.at(area.middle())).collect();
                let mut imagery = self.reader(*band, &cells)?;
                days.try_fold(0, |empty, day| {
                    let scans = imagery.scans(day..=day + DAY - 1)?;
                    Ok(empty + usize::from(scans.iter().all(Vec::is_empty)))
                })
            }
            Subject::Product(_) | Subject::Wind(..) => {
                let stored = self.product(subject, area.middle())?;
                let rows = stored.map_or(Ok(Vec::new()), |stored| stored.around(span))?;
                let next = |day: i64| rows.get(rows.partition_point(|row| row.end() <= day));
                Ok(days.filter(|day| next(*day).is_none_or(|row| row.start >= day + DAY)).count())
            }
        }
    }
}
