//! Reading a whole store: to find damage, and to give an older store its checksums.

use super::complete::{Subject, COMPLETE};
use super::manifest::{Manifest, MANIFEST};
use super::months::Months;
use super::part::{Holds, Part};
use super::places::place_named;
use super::shelf::{Shelf, INDEX};
use super::{newest::NEWEST, products::Step, scenes, series::Reading, Store};
use crate::location::{Checksum, Damaged, Fault, Findings, Lock};
use anyhow::{Context, Result};
use parasol_base::time::{date_of, DAY};
use parasol_claim::second::Product;
use parasol_files::radiance::Column;
use std::collections::BTreeSet;
use std::sync::atomic::Ordering;

fn review(part: &Part, lock: &Lock) -> Result<Vec<(String, Result<()>)>> {
    match (&part.subject, part.holds) {
        (_, Holds::Scenes(_)) => scenes::review_all(part, lock),
        (Subject::Band(_), _) => Months::<Reading>::review_all(part, lock),
        _ => Months::<Step>::review_all(part, lock),
    }
}

/// The folders within `shelf` whose names `parse` understands.
fn within<T>(shelf: &Shelf, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<(T, Shelf)>> {
    Ok(shelf.folders()?.iter().filter_map(|name| Some((parse(name)?, shelf.join(name)))).collect())
}

fn products(shelf: &Shelf) -> Result<Vec<(Product, Shelf)>> {
    let mut all = Vec::new();
    let valid = |name: &str| Product::new(name, "1").is_ok().then(|| name.to_owned());
    for (name, shelf) in within(shelf, valid)? {
        all.extend(within(&shelf, |version| Product::new(&name, version).ok())?);
    }
    Ok(all)
}

impl Store {
    fn parts(&self) -> Result<Vec<Part<'_>>> {
        let (mut parts, mut series) = (Vec::new(), Vec::new());
        let part = |subject, place, shelf| Part {
            store: self,
            shelf,
            subject,
            holds: Holds::Months(place),
        };
        for band in 1..=6 {
            parts.extend(
                scenes::days(&self.band(band))?.iter().map(|(day, _)| self.day(band, *day)),
            );
            for (place, shelf) in within(&self.band(band).join("series"), place_named)? {
                let cells = within(&shelf, |name| name.parse::<Column>().ok())?;
                parts.extend(
                    cells.into_iter().map(|(_, shelf)| part(Subject::Band(band), place, shelf)),
                );
            }
        }
        for (product, shelf) in products(&self.shelf().join("products"))? {
            series.push((Subject::Product(product), shelf));
        }
        for (product, shelf) in products(&self.shelf().join("wind"))? {
            let wind = |name: &str| {
                Some(Subject::Wind(product.clone(), name.strip_suffix('m')?.parse().ok()?))
            };
            series.extend(within(&shelf, wind)?);
        }
        for (subject, shelf) in series {
            let part = |(place, shelf)| part(subject.clone(), place, shelf);
            parts.extend(within(&shelf, place_named)?.into_iter().map(part));
        }
        Ok(parts)
    }

    /// The paths of its notes, but for the manifest.
    fn notes(&self) -> Result<BTreeSet<String>> {
        let mut paths = BTreeSet::from([COMPLETE, NEWEST].map(String::from));
        for jobs in [self.root.join("sync"), self.root.join(INDEX).join("sync")] {
            for job in jobs.names()?.into_iter().filter(|job| !jobs.join(job).is_file()) {
                let names = jobs.join(&job).names()?.into_iter();
                let names = names.filter(|name| name.ends_with(".json"));
                paths.extend(names.map(|name| format!("sync/{job}/{name}")));
            }
        }
        Ok(paths)
    }

    /// Has each sync of a region begin again from what is stored, or it would count lost hours as
    /// taken, and declare their days.
    pub(super) fn forget_followed(&self, lock: &Lock) -> Result<()> {
        let notes = self.notes()?;
        notes
            .iter()
            .filter(|it| it.ends_with("/arco.json"))
            .try_for_each(|it| self.note(it).remove(lock))
    }

    /// Takes a file off its list. What was declared of its days is withdrawn first, so that no
    /// request takes the loss for a gap until the operator says so.
    fn write_off(&self, lock: &Lock, part: &Part, name: &str, damaged: &Damaged) -> Result<()> {
        part.doubt(lock, name)?;
        if let (Subject::Band(band), Holds::Scenes(day)) = (&part.subject, part.holds) {
            // Or a sync would count the scene as taken, and declare its day.
            let journal = format!("/band{band}-{}.json", date_of(day * DAY));
            for note in self.notes()?.iter().filter(|path| path.ends_with(&journal)) {
                self.note(note).remove(lock)?;
            }
        }
        let mut list = part.list(lock)?;
        if !matches!(damaged.fault, Fault::Partial) {
            if let Holds::Months(_) = part.holds {
                lock.keep_aside(&damaged.file)?;
            }
            lock.remove(&damaged.file)?;
        }
        list.0.remove(name);
        part.shelf.save(lock, &list)
    }

    /// Other writers wait for one folder at a time.
    fn review(&self, writes_off: bool) -> Result<Findings> {
        let (parts, mut findings) = (self.parts()?, Findings::default());
        let is_given_up = |it: &Damaged| writes_off && !matches!(it.fault, Fault::Unreadable(_));
        let advance = parasol_files::progress::start("Checking", parts.len() as u64);
        for part in parts {
            let lock = self.root.lock()?;
            if let Err(list) = Damaged::apart(part.shelf.list()).unwrap_or(Ok(Default::default())) {
                findings.damaged.push(format!("{list}, so whatever was lost with it is forgotten"));
            }
            let files =
                review(&part, &lock).unwrap_or_else(|error| vec![(String::new(), Err(error))]);
            for (name, result) in files {
                if let Some(damaged) = findings.count(result)?.filter(is_given_up) {
                    self.write_off(&lock, &part, &name, &damaged)?;
                    findings.write_off_last();
                }
            }
            advance(1);
        }
        self.review_regions(writes_off, &mut findings)?;
        let (notes, lock) = (self.notes()?, self.root.lock()?);
        for note in notes.iter().map(String::as_str).chain([MANIFEST]).map(|it| self.note(it)) {
            if findings.count(note.review(&lock))?.filter(is_given_up).is_some() {
                note.remove(&lock)?;
                findings.write_off_last();
            }
        }
        Ok(findings)
    }

    /// Gives an older store its checksums and lists, taking its files as they are. It can be killed
    /// and repeated, and readers go on meanwhile.
    #[doc(hidden)]
    pub fn gain_checksums(&self) -> Result<()> {
        let before = Damaged::apart(self.manifest())?;
        if self.checksum() == Checksum::Required {
            return Ok(());
        }
        match before {
            Ok(Some(_)) => log::info!("Giving the store its checksums, which happens once"),
            Ok(None) => {}
            Err(_) => log::warn!("{MANIFEST} is begun again, with no satellite's position"),
        }
        let findings = self.review(false)?;
        // Left without its checksum, a sound file would count as damaged from now on.
        findings.unreadable.map_or(Ok(()), Err).context("cannot give the store its checksums")?;
        findings.damaged.iter().for_each(|it| log::warn!("{it}"));
        let lock = self.root.lock()?;
        let manifest: Manifest =
            Damaged::apart(self.manifest())?.ok().flatten().unwrap_or_default();
        self.note(MANIFEST).save(&lock, &manifest)?;
        self.has_checksums.store(true, Ordering::SeqCst);
        Ok(())
    }

    /// Reads every file of data, and mends what has a copy. With `writes_off` it gives up the rest.
    #[doc(hidden)]
    pub fn check(&self, writes_off: bool) -> Result<Findings> {
        self.gain_checksums()?;
        self.review(writes_off)
    }
}
