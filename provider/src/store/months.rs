//! A series in the store: rows by their time, in a file for each month.

use super::part::Part;
use super::places::{is_same_month, month_name};
use super::shelf::{Held, List, Shelf};
use crate::location::{Checked, Damaged, Fault, Lock};
use anyhow::Result;
use parasol_base::document::Document;
use serde::{de::DeserializeOwned, Deserialize, Serialize};
use std::collections::BTreeMap;
use std::marker::PhantomData;

/// No row takes more.
const ROW_BYTES: u64 = 64;

/// What a series has at one time.
pub(super) trait Row: Copy + Serialize + DeserializeOwned + 'static {
    const FORMAT: &'static str;

    fn numbers(self) -> [f64; 2];
}

#[derive(Serialize, Deserialize)]
struct Month<R>(BTreeMap<i64, R>);

impl<R: Row> Document for Month<R> {
    const FORMAT: &'static str = R::FORMAT;
}

impl<R: Row> Month<R> {
    /// What it holds from one time to another.
    fn within(&self, span: [i64; 2]) -> Held {
        let is_within = |(time, _): &(&i64, &R)| (span[0]..=span[1]).contains(*time);
        let rows: Vec<_> = self.0.iter().filter(is_within).collect();
        let numbers =
            rows.iter().flat_map(|(time, row)| [**time as f64].into_iter().chain(row.numbers()));
        let hash = parasol_sonic::digest(&numbers.flat_map(f64::to_le_bytes).collect::<Vec<_>>());
        Held { span, rows: rows.len(), digest: hex::encode(&hash[..8]), is_awaited: false }
    }

    fn held(&self) -> Option<Held> {
        Some(self.within([*self.0.keys().next()?, *self.0.keys().next_back()?]))
    }

    /// A file that was never begun again is either ahead of its list, or an older copy.
    fn lacks_some_of(&self, listed: &Option<Held>) -> bool {
        listed.as_ref().is_some_and(|held| match held.is_awaited {
            true => self.within(held.span).digest != held.digest,
            false => {
                self.0.range(held.span[0]..).take_while(|it| *it.0 <= held.span[1]).count()
                    < held.rows
            }
        })
    }
}

pub(super) struct Months<R> {
    pub shelf: Shelf,
    list: List,
    rows: PhantomData<R>,
}

impl<R: Row> Months<R> {
    pub fn open(shelf: Shelf) -> Result<Self> {
        Ok(Self { list: shelf.list()?, shelf, rows: PhantomData })
    }

    /// The months that it has or should have, in order.
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &String> {
        self.list.0.keys()
    }

    fn load(&self, name: &str) -> Result<Checked<Month<R>>> {
        let file = self.shelf.folder.join(name);
        Ok(file.read(self.shelf.checksum)?.ok_or_else(|| Damaged::new(&file, Fault::Lost))?)
    }

    fn partial(&self, name: &str) -> Damaged {
        Damaged::new(&self.shelf.folder.join(name), Fault::Partial)
    }

    /// A month's rows: none if it never had any.
    pub fn read(&self, name: &str) -> Result<BTreeMap<i64, R>> {
        let Some(listed) = self.list.0.get(name) else { return Ok(BTreeMap::new()) };
        let month = self.load(name).map(|it| it.content);
        if self.shelf.is_mending {
            return Ok(Damaged::apart(month)?.map(|month| month.0).unwrap_or_default());
        }
        let whole = month.and_then(|month| match month.lacks_some_of(listed) {
            true => Err(self.partial(name).into()),
            false => Ok(month.0),
        });
        whole.map_err(|error| {
            let (shelf, name) = (self.shelf.clone(), name.to_owned());
            let read = move || Self::open(shelf.clone())?.read(&name);
            Damaged::until(error, move || read().is_ok())
        })
    }

    /// Its first row and its last.
    pub fn ends(&self) -> Result<Option<[(i64, R); 2]>> {
        let names: Vec<_> = self.names().collect();
        Damaged::ends_despite(&names, |name| Ok(self.read(name)?.into_iter().collect()))
    }

    /// Lets `change` work on a part's months under the store's lock, and keeps their list.
    fn amend<T>(
        part: &Part,
        lock: &Lock,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (shelf, list) = (part.shelf.clone(), part.list(lock)?);
        let mut months = Self { shelf, list, rows: PhantomData };
        let result = change(&mut months);
        let saved = match part.shelf.list() {
            Ok(stored) if stored == months.list => Ok(()),
            _ => part.shelf.save(lock, &months.list),
        };
        result.and_then(|result| saved.map(|()| result))
    }

    /// Reads one month whole. It gains a checksum and its place in the list if it lacks them.
    fn review(&mut self, lock: &Lock, name: &str) -> Result<Month<R>> {
        let Checked { content: month, had_checksum } = self.load(name)?;
        if !had_checksum {
            lock.save(&self.shelf.folder.join(name), &month)?;
        }
        self.relist(name, &month)?;
        Ok(month)
    }

    fn relist(&mut self, name: &str, month: &Month<R>) -> Result<(), Damaged> {
        if self.list.0.get(name).is_some_and(|listed| month.lacks_some_of(listed)) {
            return Err(self.partial(name));
        }
        self.list.0.insert(name.into(), month.held());
        Ok(())
    }

    /// What is left of a month to add to. If that is not all, nothing added can pass for the rest.
    fn salvage(&mut self, part: &Part, lock: &Lock, name: &str) -> Result<Month<R>> {
        let damaged = match Damaged::apart(self.review(lock, name))? {
            Ok(month) => return Ok(month),
            Err(damaged) => damaged,
        };
        match self.list.0.get_mut(name) {
            Some(Some(held)) => held.is_awaited = true,
            _ => part.doubt(lock, name)?,
        }
        self.shelf.save(lock, &self.list)?;
        if matches!(damaged.fault, Fault::Partial) {
            return Ok(self.load(name)?.content);
        }
        log::warn!("{damaged}, and is written again");
        lock.keep_aside(&damaged.file).map(|()| Month(BTreeMap::new()))
    }

    fn add_to_month(
        &mut self,
        (part, lock): (&Part, &Lock),
        rows: &[(i64, R)],
        is_wanted: &dyn Fn(i64) -> bool,
    ) -> Result<usize> {
        let name = month_name(rows[0].0);
        let stored = match self.list.0.contains_key(&name) {
            true => self.salvage(part, lock, &name)?,
            false => Month(BTreeMap::new()),
        };
        let with = |is_taken: &dyn Fn(i64) -> bool| {
            // Of several at one time the first stands, and the stored one before any.
            let new = rows.iter().rev().filter(|(time, _)| is_taken(*time)).copied();
            let mut all = BTreeMap::new();
            all.extend(new.chain(stored.0.clone()));
            Month(all)
        };
        let (listed, mut month) = (self.list.0.get(&name).cloned().flatten(), with(is_wanted));
        if month.lacks_some_of(&listed) {
            // A row that is not wanted now may have been when it was first stored.
            month = Some(with(&|_| true)).filter(|it| !it.lacks_some_of(&listed)).unwrap_or(month);
        }
        let (file, added) = (self.shelf.folder.join(&name), month.0.len() - stored.0.len());
        if added > 0 {
            file.ensure_room(ROW_BYTES * month.0.len() as u64)?;
            lock.save(&file, &month)?;
        }
        if let Some(Err(partial)) = (!month.0.is_empty()).then(|| self.relist(&name, &month)) {
            log::warn!(
                "{partial}, and answers nothing until it is whole or written off; if these were \
                 not its files, delete it before you ingest those"
            );
        }
        Ok(added)
    }

    /// Adds those of `rows`, which rise in time, that are wanted and new, and says how many. Each of
    /// their months is listed even so, since a killed writer may not have got so far.
    pub fn add(
        writer: (&Part, &Lock),
        rows: &[(i64, R)],
        is_wanted: &dyn Fn(i64) -> bool,
    ) -> Result<usize> {
        let (part, lock) = writer;
        if !rows.iter().any(|(time, _)| is_wanted(*time)) && part.shelf.survey()?.0 .0.is_empty() {
            return Ok(0);
        }
        Self::amend(part, lock, |months| {
            let each = rows.chunk_by(|a, b| is_same_month(a.0, b.0));
            each.map(|rows| months.add_to_month(writer, rows, is_wanted)).sum()
        })
    }

    /// Reviews every month, and gives what came of each.
    pub fn review_all(part: &Part, lock: &Lock) -> Result<Vec<(String, Result<()>)>> {
        Self::amend(part, lock, |months| {
            let names: Vec<_> = months.names().cloned().collect();
            let review = |name: String| (name.clone(), months.review(lock, &name).map(drop));
            Ok(names.into_iter().map(review).collect())
        })
    }
}
