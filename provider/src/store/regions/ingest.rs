//! Taking in many fields at once, a block of time after another, so that a chunk is written once
//! however many files fill it.

use super::merge::{Tally, Writer};
use super::plan::Route;
use super::strip::{List, Strip};
use super::{Catalogue, CATALOGUE};
use crate::fields::{Field, Quantity};
use crate::location::{Damaged, Lock};
use crate::store::{places::corners, Store, Subject};
use crate::together;
use anyhow::{ensure, Result};
use parasol_claim::second::Product;
use std::collections::btree_map::{BTreeMap, Entry};

/// The series that are written side by side. Each takes up to about 300 MB.
const AT_ONCE: usize = 2;

/// What came of each file, by its place among those that were given.
#[derive(Default)]
pub struct Added(pub BTreeMap<usize, Result<Tally>>);

impl Added {
    /// A file's first failure stands.
    fn count(&mut self, file: usize, outcome: Result<Tally>) {
        match (self.0.entry(file).or_insert(Ok(Tally::default())), outcome) {
            (Ok(total), Ok(tally)) => *total += tally,
            (total @ Ok(_), failure) => *total = failure,
            (Err(_), _) => {}
        }
    }
}

impl Store {
    /// Gives each new series its lists, then names it in the catalogue, and only then has it a
    /// folder.
    fn widen(&self, lock: &Lock, before: &Catalogue, after: &Catalogue) -> Result<()> {
        for (at, region) in after.0.iter().enumerate() {
            let (known, folder) = (before.0.get(at), self.root.join(region.path()));
            for series in
                region.series.iter().filter(|it| known.is_none_or(|old| !old.series.contains(it)))
            {
                let own = if known.is_some() {
                    folder.join(series.quantity.to_string())
                } else {
                    folder.clone()
                };
                ensure!(
                    own.names()?.is_empty(),
                    Damaged::corrupted(
                        &self.root.join(CATALOGUE),
                        format!("it does not name {own}")
                    )
                );
                for row in region.strips() {
                    let (store, region, series) = (self.clone(), region.clone(), *series);
                    Strip { store, region, series, row }.save(lock, &List::default())?;
                }
            }
        }
        if before != after {
            self.note(CATALOGUE).save(lock, after)?;
        }
        Ok(())
    }

    /// A file of which any field does not fit is refused whole.
    fn plan<'a>(
        &self,
        product: &Product,
        fields: &'a [Field],
        added: &mut Added,
    ) -> Result<(Catalogue, Vec<Route<'a>>)> {
        let lock = self.lock()?;
        let before = self.catalogue()?;
        let (mut catalogue, mut routes) = (before.clone(), Vec::new());
        let mut points = BTreeMap::new();
        for file in fields.chunk_by(|a, b| a.file == b.file) {
            let mut wider = catalogue.clone();
            let admit = |field: &'a Field| {
                let subject = Subject::with(product, field.quantity);
                let own = match points.entry(subject.to_string()) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(self.points(&subject)?),
                };
                let mut sites = own.iter().flat_map(|it| corners(*it));
                ensure!(
                    sites.all(|it| field.grid.cell(it).is_none()),
                    "{subject} has series of single points within that region, which policies may \
                     rest on; give the region its own --product-version"
                );
                wider.admit(product, field)
            };
            let admitted: Result<Vec<_>> = file.iter().map(admit).collect();
            let forecasts = file.iter().map(|it| it.stamps.len() - it.past()).max().unwrap_or(0);
            let take = |own: Vec<Vec<_>>| {
                catalogue = wider;
                routes.extend(own.into_iter().flatten());
                Tally { forecasts: forecasts as u64, ..Tally::default() }
            };
            added.count(file[0].file, admitted.map(take));
        }
        self.widen(&lock, &before, &catalogue)?;
        for region in catalogue.0.iter().filter(|it| it.product == *product) {
            region.describe(&self.root, &lock, false)?;
        }
        Ok((catalogue, routes))
    }

    /// Stores a product's fields, in their order. `advance` is told the blocks done, and of how
    /// many. Other writers wait for one block at a time.
    #[doc(hidden)]
    pub fn add_fields(
        &self,
        product: &Product,
        fields: &[Field],
        advance: &dyn Fn(usize, usize),
    ) -> Result<Added> {
        product.validate()?;
        let mut added = Added::default();
        let (Catalogue(regions), routes) = self.plan(product, fields, &mut added)?;
        let mut work = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
        for route in &routes {
            let (region, series) = (&regions[route.region], route.series.quantity.to_string());
            let (reach, length) = (route.reach(region), region.block_length());
            for block in reach.start / length..reach.end.div_ceil(length) {
                if !route.stamps_in(region, block).is_empty() {
                    let own = work.entry(block).or_default().entry((route.region, series.clone()));
                    own.or_default().push(route);
                }
            }
        }
        for (done, (&block, series)) in work.iter().enumerate() {
            let (lock, all) = (self.lock()?, series.values().collect::<Vec<_>>());
            for some in all.chunks(AT_ONCE) {
                let write = |routes: &[&Route]| {
                    let region = &regions[routes[0].region];
                    Writer { store: self, lock: &lock, region, block, routes }.write()
                };
                for (routes, merged) in some.iter().zip(together::each(some, |it| write(it))?) {
                    merged.files.into_iter().for_each(|(file, it)| added.count(file, it));
                    let (region, series) = (&regions[routes[0].region], routes[0].series);
                    if let Some(last) = merged.last.filter(|_| series.quantity != Quantity::Direct)
                    {
                        self.reach(
                            &lock,
                            &region.subject(series.quantity),
                            region.span(series, last).end,
                        )?;
                    }
                }
            }
            advance(done + 1, work.len());
        }
        Ok(added)
    }
}
