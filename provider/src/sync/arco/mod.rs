//! Following ARCO-ERA5 into a region of the store.
//!
//! A day is taken whole, and whatever it lacks is asked for again at each look. It is read once
//! more when ERA5 has replaced its provisional values, to count the revisions and fill any holes.

mod layout;
mod pass;
mod site;

pub(super) use site::Outage;

use crate::fields::Quantity;
use crate::store::{Area, Declaration, Note, Store, Subject, Tally};
use anyhow::{ensure, Result};
use layout::{Filled, Layout};
use parasol_base::document::Document;
use parasol_base::time::{date_of, iso, DAY};
use parasol_claim::second::Product;
use parasol_files::past::MAX_KM;
use pass::Pass;
use serde::{Deserialize, Serialize};
use site::Site;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Google's public copy.
pub const ARCO_ERA5: &str = "gs://gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3";
/// A day that lacks up to this many hours is declared, once the archive is a week past it. Whole
/// days have gone missing there and come later, so one that lacks more is left to the operator.
const FEW_HOURS: usize = 6;
const WAIT_DAYS: i64 = 7;
/// After this long, what a day lacks is no longer asked for.
const OPEN_DAYS: i64 = 180;

/// A quantity's stamp.
type Hour = (Quantity, i64);

/// What a sync has done.
#[derive(Clone, Default, Serialize)]
pub struct Followed {
    /// Readings of a day that gave the store new values.
    pub ingested: usize,
    /// Those that gave it none.
    pub already_present: usize,
    /// What became of their values.
    #[serde(flatten)]
    pub values: Tally,
    /// The hours that the archive should have, and lacks.
    pub missing_hours: usize,
    /// The bytes downloaded.
    pub bytes: u64,
    /// The archive's last hour.
    pub until: Option<String>,
}

/// Kept in the store, so that any machine can resume. Days count from 1970.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Journal {
    /// The days that were taken while provisional. Keeping up goes on from their end.
    provisional: Option<Range<i64>>,
    /// The first that was taken with no declaring, which a sync that declares goes back to.
    undeclared: Option<i64>,
    /// The days that a service's backfill has taken.
    backfilled: Range<i64>,
    /// What each day still lacks. A day's data are declared as they leave here, and so only once.
    open: BTreeMap<i64, Vec<Hour>>,
}

impl Document for Journal {
    const FORMAT: &'static str = "parasol-followed";
}

/// A region of an archive, on its way into a store.
pub struct Arco {
    site: Site,
    store: Store,
    product: Product,
    region: [f64; 4],
    declares: bool,
    journal: Note,
}

impl Arco {
    /// It asks the archive nothing yet.
    pub fn new(
        address: &str,
        store: Store,
        product: Product,
        region: [f64; 4],
        declares: bool,
    ) -> Result<Self> {
        let job = parasol_sonic::digest(format!("arco {product} {region:?}").as_bytes());
        let journal = store.note(&format!("sync/{}/arco.json", hex::encode(&job[..8])));
        Ok(Self { site: Site::new(address)?, store, product, region, declares, journal })
    }

    fn subject(&self, quantity: Quantity) -> Subject {
        Subject::with(&self.product, quantity)
    }

    /// The Unix time that the store has reached, about the region's middle.
    fn reached(&self, quantity: Quantity) -> Result<Option<i64>> {
        let [south, west, north, east] = self.region;
        let (subject, middle) =
            (self.subject(quantity), [(south + north) / 2.0, (west + east) / 2.0]);
        let stored = self.store.nearest_cell(&subject, middle, MAX_KM)?;
        stored.map(|it| Ok(it.extent(0)?[1])).transpose()
    }

    fn pass(&self, now: i64) -> Result<Pass<'_>> {
        let filled = Filled::of(&self.site, now)?;
        let mut wanted = vec![Quantity::Global, Quantity::Direct, Quantity::Wind(100)];
        wanted.extend(self.reached(Quantity::Wind(10))?.map(|_| Quantity::Wind(10)));
        Ok(Pass {
            arco: self,
            layout: Layout::open(&self.site, self.region, &wanted)?,
            filled,
            now,
        })
    }

    /// Takes some of a day's hours, and declares whatever of them is then all in.
    fn take(&self, pass: &Pass, day: i64, hours: &[Hour], total: &mut Followed) -> Result<()> {
        let (mut lacking, date) = (pass.take(day, hours, total)?, date_of(day * DAY));
        let days_since = pass.filled.until / DAY - day;
        let mut subjects: Vec<_> = hours.iter().map(|it| self.subject(it.0)).collect();
        subjects.dedup();
        for subject in subjects {
            let own = lacking.iter().filter(|it| self.subject(it.0) == subject);
            let count = own.map(|it| it.1).collect::<BTreeSet<_>>().len();
            if count == 0 || count <= FEW_HOURS && days_since > WAIT_DAYS {
                if count > 0 {
                    log::warn!(
                        "{date}: the archive lacks {count} hours of {subject}, which are gaps"
                    );
                }
                self.declare(pass, &subject, day)?;
            } else if days_since > OPEN_DAYS {
                log::warn!("{date} is not declared: the archive lacks {count} hours of {subject}");
            } else {
                continue;
            }
            lacking.retain(|it| self.subject(it.0) != subject);
        }
        let late = lacking.iter().filter(|it| it.1 <= pass.filled.until).count();
        if late > 0 && hours.len() > lacking.len() {
            log::warn!("{date} lacks some hours, which will be asked for again");
        }
        self.amend(|journal| {
            journal.open.insert(day, lacking);
            journal.open.retain(|_, lacking| !lacking.is_empty());
        })
        .map(drop)
    }

    fn declare(&self, pass: &Pass, subject: &Subject, day: i64) -> Result<()> {
        // Just within its edges, which belong to the next cells.
        let [south, west, north, east] = pass.layout.cut.grid.bounds();
        let area = Area([south, west, north - 1e-6, east - 1e-6]);
        let new = Declaration { subject: subject.clone(), area, span: day * DAY..(day + 1) * DAY };
        match self.declares {
            true => self.store.amend_complete(|complete| complete.declare(new)),
            false => Ok(()),
        }
    }

    /// Changes the journal as it stands, since a backfill may run beside a service.
    fn amend(&self, change: impl FnOnce(&mut Journal)) -> Result<Journal> {
        let lock = self.store.lock()?;
        let before: Journal = self.journal.load_or_forget()?.unwrap_or_default();
        let mut journal = before.clone();
        change(&mut journal);
        if journal != before {
            self.journal.save(&lock, &journal)?;
        }
        Ok(journal)
    }

    fn journal(&self) -> Result<Journal> {
        Ok(self.journal.load_or_forget()?.unwrap_or_default())
    }

    fn sum_up(&self, Filled { until, .. }: Filled, total: &mut Followed) -> Result<()> {
        let stamps = self.journal()?.open.into_values().flatten().map(|it| it.1);
        total.missing_hours = stamps.filter(|it| *it <= until).collect::<BTreeSet<_>>().len();
        total.until = Some(iso(until));
        Ok(())
    }

    /// Takes those days since 1970, and leaves in `days` those that it has not reached. A service,
    /// which is restarted with the same ones, passes over any that it took before.
    pub fn backfill(
        &self,
        days: &mut Range<i64>,
        is_service: bool,
        now: i64,
        total: &mut Followed,
    ) -> Result<()> {
        let (pass, known) = (self.pass(now)?, self.journal()?.backfilled);
        let (until, mut first) = (pass.filled.until, days.start);
        ensure!(is_service || first * DAY <= until, "the archive has only reached {}", iso(until));
        if is_service && (known.start..=known.end).contains(&first) {
            (first, days.start) = (known.start, known.end);
        }
        let left = days.start..days.end.min(until.div_euclid(DAY) + 1);
        let advance = parasol_files::progress::start("Syncing", left.clone().count() as u64);
        for day in left {
            self.take(&pass, day, &pass.hours_of(day), total)?;
            days.start = day + 1;
            if is_service {
                self.amend(|journal| journal.backfilled = first..day + 1)?;
            }
            advance(1);
        }
        self.sum_up(pass.filled, total)
    }

    /// Takes all that has come since the last call. The first goes on from what the store has, or
    /// else from the archive's last week.
    pub fn keep_up(&self, now: i64, total: &mut Followed) -> Result<()> {
        let pass = self.pass(now)?;
        let end = pass.filled.until.div_euclid(DAY) + 1;
        let mut taken = match self.journal()?.provisional {
            Some(taken) => taken,
            None => {
                let reached = self.reached(Quantity::Global)?;
                let first = reached.map_or(end - WAIT_DAYS, |it| it.div_euclid(DAY)).min(end - 1);
                first..first
            }
        };
        let journal = self.amend(|journal| {
            match journal.undeclared.take() {
                Some(day) if self.declares => taken = day..day,
                day => journal.undeclared = day.or((!self.declares).then_some(taken.end)),
            }
            journal.provisional = Some(taken.clone());
        })?;
        for (day, lacking) in journal.open {
            self.take(&pass, day, &lacking, total)?;
        }
        // A day's last hour is stamped with the next one's date.
        let is_final = |day: i64| (day + 1) * DAY <= pass.filled.final_until;
        let mut to_reread = taken.clone().take_while(|day| is_final(*day)).count();
        while taken.end < end || to_reread > 0 {
            if taken.end < end {
                self.take(&pass, taken.end, &pass.hours_of(taken.end), total)?;
                taken.start += i64::from(taken.is_empty() && is_final(taken.end));
                taken.end += 1;
            } else {
                pass.take(taken.start, &pass.hours_of(taken.start), total)?;
                (taken.start, to_reread) = (taken.start + 1, to_reread - 1);
            }
            self.amend(|journal| journal.provisional = Some(taken.clone()))?;
        }
        self.sum_up(pass.filled, total)
    }
}
