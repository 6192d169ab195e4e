//! Reading every chunk of every region.

use super::strip::{At, Held, List, Strip};
use super::CATALOGUE;
use crate::chunks::Chunks;
use crate::location::{Damaged, Fault, Findings, Lock};
use crate::store::Store;
use anyhow::Result;

impl Strip {
    /// Takes a chunk off the list, or lists what is left of it. What was declared of its days is
    /// withdrawn first.
    fn write_off(&self, (chunks, lock): (&Chunks, &Lock), list: &mut List, at: At) -> Result<()> {
        self.doubt(lock, at[0]..at[0] + 1, at[1]..at[1] + 1)?;
        // Only one that was begun again is known to be this chunk, and not another in its place.
        let left = Damaged::apart(self.load(chunks, at))?.ok().flatten();
        let left = left.filter(|_| list.get(at).is_some_and(|held| held.is_awaited));
        if left.is_none() {
            self.set_aside(lock, at)?;
        }
        list.set(at, left.and_then(|chunk| Held::of(&chunk)));
        self.save(lock, list)
    }

    fn review(&self, writes_off: bool, findings: &mut Findings) -> Result<()> {
        let (lock, chunks) = (self.store.root.lock()?, self.region.chunks(self.series)?);
        if let Err(list) = Damaged::apart(self.list())? {
            findings.damaged.push(format!("{list}, so whatever was lost with it is forgotten"));
        }
        let mut list = self.mended_list(&chunks, &lock)?;
        let all: Vec<_> = list.all().map(|(at, held)| (at, held.clone())).collect();
        let read = |(at, held): &(At, Held)| Ok(self.read(&chunks, *at, held).map(drop));
        for ((at, _), result) in all.iter().zip(self.store.root.read_each(&all, read)?) {
            let damaged = findings.count(result)?;
            if damaged.is_some_and(|it| writes_off && !matches!(it.fault, Fault::Unreadable(_))) {
                self.write_off((&chunks, &lock), &mut list, *at)?;
                findings.write_off_last();
            }
        }
        Ok(())
    }
}

impl Store {
    /// Other writers wait for one row of chunks at a time. What only xarray reads is made again.
    pub(in crate::store) fn review_regions(
        &self,
        writes_off: bool,
        findings: &mut Findings,
    ) -> Result<()> {
        let (lock, mut strips) = (self.root.lock()?, Vec::new());
        let regions = match self.note(CATALOGUE).review(&lock).and_then(|()| self.catalogue()) {
            Ok(catalogue) => catalogue.0,
            Err(error) => return findings.count(Err(error)).map(drop),
        };
        for region in regions {
            region.describe(&self.root, &lock, true)?;
            for (series, row) in
                region.series.iter().flat_map(|it| region.strips().map(|row| (*it, row)))
            {
                strips.push(Strip { store: self.clone(), region: region.clone(), series, row });
            }
        }
        drop(lock);
        let advance = parasol_files::progress::start("Checking regions", strips.len() as u64);
        strips.iter().try_for_each(|strip| strip.review(writes_off, findings).map(|()| advance(1)))
    }
}
