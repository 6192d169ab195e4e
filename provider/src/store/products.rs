//! Gridded products and series of wind at a place: a point's own, with a file for each month, or
//! else a region's cell. No site has both, so neither can take the other's place, and what is
//! declared of one says nothing of the other.

use super::months::{Months, Row};
use super::part::{Holds, Part};
use super::places::{corners, folder_to_write, month_name, place_folder, place_named};
use super::{regions, shelf::Shelf, Store, Subject, Tally};
use crate::fields::Quantity;
use anyhow::{bail, ensure, Context, Result};
use parasol_base::time::{self, DAY};
use parasol_claim::{second::Product, Cell};
use parasol_files::history::Interval;
use parasol_files::past::km_between;
use parasol_files::radiance::place_of;
use parasol_files::series::{is_over, Series};
use parasol_files::wind::{Reading, Wind};
use parasol_irradiance::gridded::LONGEST_DIRECT_SECONDS;
use std::collections::BTreeMap;
use std::ops::Range;

/// The seconds and the value of an interval, under its start. The value is kWh/m², or for wind m/s,
/// which is carried here in the same field.
pub(super) type Step = (u32, f64);

impl Row for Step {
    const FORMAT: &'static str = "parasol-product";

    fn numbers(self) -> [f64; 2] {
        [self.0.into(), self.1]
    }
}

/// One product at one place.
pub struct StoredProduct(Kept);

enum Kept {
    Point(Months<Step>),
    Cell(Box<regions::Cell>),
}

fn interval((start, (seconds, kwh_per_m2)): (i64, Step)) -> Interval {
    Interval { start, seconds: seconds.into(), kwh_per_m2 }
}

impl StoredProduct {
    /// Its intervals that `span` meets in any time zone, and some beside them, in order.
    pub fn around(&self, span: &Range<i64>) -> Result<Vec<Interval>> {
        let (start, end) = (span.start - 2 * DAY, span.end + DAY);
        let months = match &self.0 {
            Kept::Point(months) => months,
            Kept::Cell(cell) => return cell.within(&(start..end)),
        };
        let (wanted, mut intervals) = (month_name(start)..=month_name(end), Vec::new());
        for name in months.names().filter(|name| wanted.contains(*name)) {
            intervals.extend(months.read(name)?.into_iter().map(interval));
        }
        Ok(intervals)
    }

    /// As [`Self::around`], for a series of wind.
    pub fn wind_around(&self, span: &Range<i64>) -> Result<Vec<Reading>> {
        let reading = |Interval { start, seconds, kwh_per_m2 }| Reading {
            start,
            seconds,
            m_per_s: kwh_per_m2,
        };
        Ok(self.around(span)?.into_iter().map(reading).collect())
    }

    /// The first interval and the last, if there are any.
    fn ends(&self) -> Result<Option<[Interval; 2]>> {
        match &self.0 {
            Kept::Point(months) => Ok(months.ends()?.map(|ends| ends.map(interval))),
            Kept::Cell(cell) => cell.ends(),
        }
    }

    /// The Unix times at which it begins and ends, for days that begin at that offset.
    pub fn extent(&self, utc_offset_seconds: i32) -> Result<[i64; 2]> {
        let [first, last] = self.ends()?.context("a stored product is empty; ingest it again")?;
        Ok([first.in_utc(utc_offset_seconds).start, last.in_utc(utc_offset_seconds).end()])
    }

    /// Whether no other series can ever answer for that place. A nearer point can be ingested
    /// beside a point, but none within a region.
    pub(crate) fn is_at(&self, cell: &Cell) -> bool {
        let Kept::Point(months) = &self.0 else { return true };
        let own = place_named(&months.shelf.folder.file_name());
        own.is_some_and(|own| (0..2).all(|axis| (own[axis] - place_of(cell)[axis]).abs() <= 1e-6))
    }

    /// Whether its intervals are months.
    pub(crate) fn is_monthly(&self) -> Result<bool> {
        Ok(self.ends()?.is_some_and(|[_, last]| last.seconds > DAY))
    }

    /// How many of `series` differ from what is stored. It fails unless the rest fit beside that.
    fn revised_in(&self, series: &[Interval]) -> Result<u64> {
        let (Some(first), Some(last)) = (series.first(), series.last()) else { return Ok(0) };
        let stored = self.around(&(first.start..last.end()))?;
        let mut all: BTreeMap<_, _> = stored.into_iter().map(|old| (old.start, old)).collect();
        let (mut revised, mut is_in_step) = (0, true);
        for new in series {
            let kept = all.entry(new.start).or_insert(*new);
            is_in_step &= kept.seconds == new.seconds;
            revised += u64::from(
                (kept.kwh_per_m2 - new.kwh_per_m2).abs() > 1e-6 * (1e-3 + kept.kwh_per_m2),
            );
        }
        let all: Vec<_> = all.into_values().collect();
        let in_days =
            self.ends()?.map_or(first.is_whole_days(), |[stored, _]| stored.is_whole_days());
        ensure!(
            is_in_step
                && all.array_windows().all(|[a, b]| a.end() <= b.start)
                && all.iter().all(|interval| interval.is_whole_days() == in_days),
            "its intervals overlap, or differ in step from those stored for this product and \
             place; check --time-label, or give it its own --product-version"
        );
        Ok(revised)
    }
}

/// The product that a subject is of, and what a region calls it.
fn in_region(subject: &Subject) -> Result<(&Product, Quantity)> {
    match subject {
        Subject::Product(product) => Ok((product, Quantity::Global)),
        Subject::Wind(product, height_m) => Ok((product, Quantity::Wind(*height_m))),
        Subject::Band(_) => bail!("imagery is no product"),
    }
}

impl Store {
    fn series_folder(&self, subject: &Subject) -> Result<Shelf> {
        let (product, quantity) = in_region(subject)?;
        product.validate()?;
        let of = |kind: &str| self.shelf().join(kind).join(&product.name).join(&product.version);
        Ok(match quantity {
            Quantity::Wind(height_m) => of("wind").join(format!("{height_m}m")),
            _ => of("products"),
        })
    }

    fn of_cell(
        &self,
        product: &Product,
        quantity: Quantity,
        place: [f64; 2],
    ) -> Result<Option<StoredProduct>> {
        Ok(self.cell(product, quantity, place)?.map(|cell| StoredProduct(Kept::Cell(cell.into()))))
    }

    /// A product or a wind at a place, if any of it has been ingested.
    pub fn product(&self, subject: &Subject, place: [f64; 2]) -> Result<Option<StoredProduct>> {
        let Some(folder) = place_folder(&self.series_folder(subject)?, place)? else {
            let (product, quantity) = in_region(subject)?;
            return self.of_cell(product, quantity, place);
        };
        let months = Months::open(folder)?;
        let has_any = months.names().next().is_some();
        Ok(has_any.then_some(StoredProduct(Kept::Point(months))))
    }

    /// The direct part of a product's sunlight, which only a region has.
    #[doc(hidden)]
    pub fn direct(&self, product: &Product, place: [f64; 2]) -> Result<Option<StoredProduct>> {
        self.of_cell(product, Quantity::Direct, place)
    }

    /// The same, if its steps are short enough to be attested.
    pub(crate) fn direct_of(
        &self,
        subject: &Subject,
        place: [f64; 2],
    ) -> Result<Option<StoredProduct>> {
        let Some(stored) = self.direct(in_region(subject)?.0, place)? else { return Ok(None) };
        let is_short = |[_, last]: [Interval; 2]| last.seconds <= LONGEST_DIRECT_SECONDS;
        Ok(stored.ends()?.is_some_and(is_short).then_some(stored))
    }

    /// The places that have a series of their own.
    pub(super) fn points(&self, subject: &Subject) -> Result<Vec<[f64; 2]>> {
        let names = self.series_folder(subject)?.folders()?;
        Ok(names.iter().filter_map(|name| place_named(name)).collect())
    }

    /// The nearest cell with values within that many km, whatever points there are.
    pub(crate) fn nearest_cell(
        &self,
        subject: &Subject,
        place: [f64; 2],
        within_km: f64,
    ) -> Result<Option<StoredProduct>> {
        let (product, quantity) = in_region(subject)?;
        let middles = self.nearest_cells((product, quantity), place, within_km)?;
        let nearest = middles
            .into_iter()
            .min_by(|a, b| km_between(*a, place).total_cmp(&km_between(*b, place)));
        nearest.map_or(Ok(None), |middle| self.of_cell(product, quantity, middle))
    }

    /// A product or a wind at its nearest point or cell within that many km, and where that is.
    pub fn nearest(
        &self,
        subject: &Subject,
        place: [f64; 2],
        within_km: f64,
    ) -> Result<Option<([f64; 2], StoredProduct)>> {
        let cells = self.nearest_cells(in_region(subject)?, place, within_km)?;
        let points = self.points(subject)?.into_iter().chain(cells);
        let points = points.map(|point| (km_between(point, place), point));
        let nearest = points.filter(|(km, _)| *km <= within_km).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, point)) = nearest else { return Ok(None) };
        Ok(self.product(subject, point)?.map(|stored| (point, stored)))
    }

    /// Stores a product's series and says how many intervals were new. A stored value never
    /// changes, and one for a time that is not over is left out.
    pub fn ingest_product(
        &self,
        series: &Series,
        product: &Product,
        place: [f64; 2],
    ) -> Result<usize> {
        Ok(self.add_product(series, product, place, time::now())?.added as usize)
    }

    /// As [`Self::ingest_product`], for a series of wind.
    pub fn ingest_wind(&self, wind: &Wind, product: &Product, place: [f64; 2]) -> Result<usize> {
        Ok(self.add_wind(wind, product, place, time::now())?.added as usize)
    }

    /// As [`Self::ingest_product`], for a file that was made at that Unix time.
    #[doc(hidden)]
    pub fn add_product(
        &self,
        series: &Series,
        product: &Product,
        place: [f64; 2],
        made: i64,
    ) -> Result<Tally> {
        series.check_place(place)?;
        self.add_rows(&series.0, &Subject::Product(product.clone()), place, made)
    }

    /// As [`Self::add_product`], for a series of wind.
    #[doc(hidden)]
    pub fn add_wind(
        &self,
        wind: &Wind,
        product: &Product,
        place: [f64; 2],
        made: i64,
    ) -> Result<Tally> {
        let row = |it: &Reading| Interval {
            start: it.start,
            seconds: it.seconds,
            kwh_per_m2: it.m_per_s,
        };
        let rows: Vec<_> = wind.readings.iter().map(row).collect();
        self.add_rows(&rows, &Subject::Wind(product.clone(), wind.height_m), place, made)
    }

    /// Fails if a region answers for any site that a point there would.
    fn ensure_no_cell(&self, subject: &Subject, place: [f64; 2]) -> Result<()> {
        for corner in corners(place) {
            ensure!(
                !self.has_cell(in_region(subject)?, corner)?,
                "a region of this product answers for that place already; give the series its own \
                 --product-version"
            );
        }
        Ok(())
    }

    fn add_rows(
        &self,
        all: &[Interval],
        subject: &Subject,
        place: [f64; 2],
        made: i64,
    ) -> Result<Tally> {
        let rows = &all[..all.partition_point(|row| is_over(row, place[1], made))];
        let (lock, parent) = (self.lock()?, self.series_folder(subject)?);
        if place_folder(&parent, place)?.is_none() {
            self.ensure_no_cell(subject, place)?;
        }
        let shelf = folder_to_write(&parent, place)?;
        let stored = StoredProduct(Kept::Point(Months::open(shelf.clone().mending())?));
        let revised = stored.revised_in(rows)?;
        let step = |row: &Interval| (row.start, (row.seconds as u32, row.kwh_per_m2));
        let part =
            Part { store: self, shelf, subject: subject.clone(), holds: Holds::Months(place) };
        let steps: Vec<_> = rows.iter().map(step).collect();
        let added = Months::add((&part, &lock), &steps, &|_| true)? as u64;
        rows.last().map_or(Ok(()), |last| self.reach(&lock, subject, last.end()))?;
        Ok(Tally { added, revised, forecasts: (all.len() - rows.len()) as u64, impossible: 0 })
    }
}
