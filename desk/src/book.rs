//! The desk's policy files, and the limits on what they tie up.
//!
//! A file is on disk before its offer is sent, and counts against the limits until the chain shows
//! that it cannot. So a kill at any moment loses no policy and frees no room.

use super::{refusal::refuse, timetable::Timetable};
use anyhow::{ensure, Context, Result};
use axum::http::StatusCode;
use parasol_base::denomination::Denomination;
use parasol_base::document;
use parasol_claim::Hash;
use parasol_client::chain::State;
use parasol_client::policy_files;
use parasol_cover::status::Status;
use parasol_cover::{Account, Burden, Policy};
use parasol_files::past::km_between;
use parasol_policy::{Balance, Ending, Millis, PolicyId, Stage, UNIT};
use parasol_underwriting::retail::Catalogue;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The most offers that wait at once, in all and for one account. Each holds a deposit.
const MAX_WAITING: usize = 200;
const MAX_WAITING_EACH: usize = 2;
/// More than the deposit of any policy that a product can have.
const DEPOSIT: Balance = 2 * UNIT;
/// The chain remembers a policy that ended for far longer than this.
const REMEMBERED: Millis = 86_400_000;
/// The folder, within the desk's, for the files of policies that are over.
const ENDED: &str = "ended";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// A request is sending its offer now.
    Sending,
    /// It is offered, or may yet be.
    Waiting,
    Open,
}

struct Entry {
    path: PathBuf,
    insuree: Account,
    /// Its sites. A damaged file has none, and so counts in every area.
    places: Vec<[f64; 2]>,
    premium: Balance,
    collateral: Balance,
    lapses_at: Millis,
    standing: Standing,
    /// Whether its file cannot be read, so that only the chain can say what it ties up.
    is_damaged: bool,
    /// Its periods that have not ended, each with its number from zero and its deadline.
    unsettled: Vec<(usize, Millis)>,
    /// When each period is to be settled. A damaged file has no times, and is not tried.
    times: Vec<i64>,
    /// How many providers a period is proved for.
    seats: usize,
    /// A damaged file's may be on the insurer.
    burden: Burden,
}

/// The periods that are still to be settled.
#[derive(Default)]
pub(super) struct Backlog {
    pub open: usize,
    /// Those whose time passed over an hour ago.
    pub late: usize,
    /// The first deadline at which one would pay in full.
    pub next_default: Option<Millis>,
}

/// Which policies to look up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// An open policy's collateral only falls, so an old figure for it is a safe one.
    Waiting,
    /// Those with a period that was to be settled by that Unix time.
    Due(i64),
    All,
}

pub(super) struct Book {
    folder: PathBuf,
    genesis: Hash,
    currency: Denomination,
    insurer: Account,
    most: Balance,
    most_unaccepted: Balance,
    /// The most within that many km of a new policy.
    most_around: Option<(Balance, f64)>,
    timetable: Timetable,
    entries: BTreeMap<PolicyId, Entry>,
    _lock: File,
}

impl Entry {
    fn new(policy: &Policy, path: PathBuf, timetable: Timetable) -> Result<Self> {
        let terms = policy.terms();
        Ok(Self {
            path,
            insuree: terms.insuree,
            places: terms.places.iter().map(|it| it.degrees()).collect(),
            premium: terms.funded.currency.units(terms.premiums().0)?,
            collateral: terms.funded.currency.units(terms.most())?,
            lapses_at: terms.lapses_at,
            standing: Standing::Waiting,
            is_damaged: false,
            unsettled: terms.periods.iter().map(|it| it.deadline).enumerate().collect(),
            times: match policy.can_be_settled() {
                true => (0..terms.periods.len()).map(|at| timetable.time(policy, at)).collect(),
                false => Vec::new(),
            },
            seats: policy.seats().len(),
            burden: terms.burden,
        })
    }

    /// With nothing known of it until the book is refreshed.
    fn damaged(path: PathBuf) -> Self {
        let (insuree, standing) = (Account::from([0; 32]), Standing::Waiting);
        Self {
            path,
            insuree,
            places: Vec::new(),
            premium: 0,
            collateral: 0,
            lapses_at: 0,
            standing,
            is_damaged: true,
            unsettled: Vec::new(),
            times: Vec::new(),
            seats: 1,
            burden: Burden::Insurer,
        }
    }

    /// The deadlines of its open periods that were to be settled by the Unix time `now`.
    fn due(&self, now: i64) -> impl Iterator<Item = Millis> + '_ {
        let is_due = move |at: &usize| {
            self.standing == Standing::Open && self.times.get(*at).is_some_and(|time| *time <= now)
        };
        self.unsettled.iter().filter(move |(at, _)| is_due(at)).map(|(_, deadline)| *deadline)
    }

    fn is_within(&self, km: f64, other: &Self) -> bool {
        let is_near = |own: &[f64; 2]| other.places.iter().any(|it| km_between(*own, *it) <= km);
        self.is_damaged || self.places.iter().any(is_near)
    }
}

/// The id in the name that the desk gives a policy's file.
fn id_in(path: &Path) -> Option<PolicyId> {
    hex::decode(path.file_stem()?.to_str()?).ok()?.try_into().ok()
}

fn sum(amounts: impl Iterator<Item = Balance>) -> Balance {
    amounts.fold(0, Balance::saturating_add)
}

impl Book {
    /// Takes over a folder, which no other desk may then use.
    pub fn open(
        folder: &Path,
        file: &Catalogue,
        genesis: Hash,
        currency: Denomination,
    ) -> Result<Self> {
        document::make_folder(&folder.join(ENDED))?;
        let lock = File::create(folder.join(".lock"))?;
        lock.try_lock().with_context(|| format!("another desk is using {}", folder.display()))?;
        document::remove_partial_files(folder)?;
        let (mut entries, timetable) = (BTreeMap::new(), Timetable::of(file));
        for path in policy_files(folder)? {
            let policy = match Policy::load(&path) {
                Ok(policy) => policy,
                Err(_) => {
                    entries.extend(id_in(&path).map(|id| (id, Entry::damaged(path))));
                    continue;
                }
            };
            ensure!(
                (policy.terms().genesis, policy.terms().funded.currency) == (genesis, currency),
                "{} is of another chain or currency; give each its own folder",
                path.display()
            );
            entries.insert(policy.id(), Entry::new(&policy, path, timetable)?);
        }
        Ok(Self {
            folder: folder.to_owned(),
            genesis,
            currency,
            insurer: file.insurer.0,
            most: currency.read(file.limits.total)?,
            most_unaccepted: currency.read(file.limits.unaccepted)?,
            most_around: file
                .area
                .map(|it| anyhow::Ok((currency.read(it.limit)?, it.km)))
                .transpose()?,
            timetable,
            entries,
            _lock: lock,
        })
    }

    /// Reads where policies stand, and puts away the files of those that are over.
    pub fn refresh(&mut self, state: &State, scope: Scope) -> Result<()> {
        let is_due = |entry: &Entry| match (entry.standing, scope) {
            (Standing::Sending, _) | (Standing::Open, Scope::Waiting) => false,
            (_, Scope::Due(now)) => entry.due(now).next().is_some(),
            _ => true,
        };
        let due: Vec<_> = self.entries.iter().filter(|it| is_due(it.1)).map(|it| *it.0).collect();
        let now = state.time()?;
        for id in due {
            let Some(entry) = self.entries.get_mut(&id) else { continue };
            let was_never_open =
                |ending| matches!(ending, Some(Ending::Lapsed | Ending::Withdrawn));
            match state.status(&id)? {
                Status::Live(policy) => {
                    entry.collateral = policy.collateral();
                    entry.unsettled.clear();
                    let live = policy.periods.iter().enumerate().filter(|(_, it)| it.is_live());
                    entry.unsettled.extend(live.map(|(at, it)| (at, it.terms.deadline)));
                    if policy.stage == Stage::Open {
                        entry.standing = Standing::Open;
                    }
                    continue;
                }
                // Its offer may yet appear, and nothing says when it lapses.
                Status::Unknown if entry.is_damaged || now <= entry.lapses_at => continue,
                // The insurer has no use for the site of someone who did not buy.
                Status::Ended(periods) if periods.iter().all(|it| was_never_open(it.ending)) => {
                    gone(std::fs::remove_file(&entry.path))?
                }
                Status::Unknown if now <= entry.lapses_at.saturating_add(REMEMBERED) => {
                    gone(std::fs::remove_file(&entry.path))?
                }
                // The chain also forgets policies that ended long ago.
                Status::Unknown | Status::Ended(_) => {
                    let put_away = |path: &Path| {
                        let name = path.file_name().unwrap_or_default();
                        gone(std::fs::rename(path, self.folder.join(ENDED).join(name)))
                    };
                    // Its answers can stay where they are, if some are there already.
                    drop(put_away(&entry.path.with_added_extension("data")));
                    put_away(&entry.path)?
                }
            }
            self.entries.remove(&id);
        }
        Ok(())
    }

    fn ensure_room(&self, new: &Entry, state: &State) -> Result<()> {
        let full = |reason: &str| refuse(StatusCode::CONFLICT, reason);
        let waiting = || self.entries.values().filter(|it| it.standing != Standing::Open);
        let own = || waiting().filter(|it| it.insuree == new.insuree);
        ensure!(
            own().count() < MAX_WAITING_EACH,
            full("this account already has offers waiting; accept one, or let them lapse")
        );
        let premiums = sum(own().chain([new]).map(|it| it.premium));
        let purse = state.purse(self.currency.asset, &new.insuree)?;
        if purse.is_frozen || purse.free < premiums {
            let premiums = self.currency.show_units(premiums);
            let reason = format!("the account needs {premiums} free, for its waiting offers too");
            return Err(refuse(StatusCode::PAYMENT_REQUIRED, reason));
        }
        if sum(self.entries.values().chain([new]).map(|it| it.collateral)) > self.most {
            return Err(full("the insurer has sold all the cover that it can for now"));
        }
        let work = self.entries.values().chain([new]).flat_map(|it| {
            it.unsettled.iter().map(|(_, deadline)| ((*deadline, it.burden), it.seats))
        });
        if !new
            .unsettled
            .iter()
            .all(|(_, it)| self.timetable.has_time((*it, new.burden), work.clone()))
        {
            return Err(full("the insurer has sold all the cover that it could settle in time"));
        }
        let unaccepted = sum(waiting().chain([new]).map(|it| it.collateral));
        if unaccepted > self.most_unaccepted || waiting().count() >= MAX_WAITING {
            return Err(full("too many offers are waiting to be accepted; try again later"));
        }
        // The chain would refuse the offer, and the desk would pay its fee.
        let sending = self.entries.values().filter(|it| it.standing == Standing::Sending);
        let needed = sum(sending.chain([new]).map(|it| it.collateral));
        let own = state.purse(self.currency.asset, &self.insurer)?;
        if own.is_frozen || own.free <= needed || state.balance(&self.insurer)?.free < DEPOSIT {
            return Err(full("the insurer has too little money free to offer this cover"));
        }
        Ok(())
    }

    /// A refusal tells where others live, so only a policy that the desk has priced may ask.
    fn ensure_room_around(&self, new: &Entry) -> Result<()> {
        let Some((most, km)) = self.most_around else { return Ok(()) };
        let around = self.entries.values().filter(|it| it.is_within(km, new));
        ensure!(
            sum(around.chain([new]).map(|it| it.collateral)) <= most,
            refuse(
                StatusCode::CONFLICT,
                "the insurer has sold all the cover that it can in this area"
            )
        );
        Ok(())
    }

    /// Whether it has any policy that is not over.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether it has a policy's file, sound or not.
    pub fn has_file(&self, id: &PolicyId) -> bool {
        self.entries.get(id).is_some_and(|entry| entry.path.exists())
    }

    /// The files with a period that was to be settled by the Unix time `now`, most urgent first.
    pub fn due(&self, now: i64) -> Vec<PathBuf> {
        let due = self.entries.values().filter_map(|it| Some((it.due(now).next()?, &it.path)));
        let due: BTreeSet<_> = due.collect();
        due.into_iter().map(|(_, path)| path.clone()).collect()
    }

    pub fn backlog(&self, now: i64) -> Backlog {
        let open = || self.entries.values().filter(|it| it.standing == Standing::Open);
        let defaults =
            open().filter(|it| it.burden == Burden::Insurer).filter_map(|it| it.unsettled.first());
        Backlog {
            open: open().map(|it| it.unsettled.len()).sum(),
            late: open().map(|it| it.due(now - 3600).count()).sum(),
            next_default: defaults.map(|(_, deadline)| *deadline).min(),
        }
    }

    /// Takes up a file that was damaged or missing, and is sound again.
    pub fn restore(&mut self, path: &Path, policy: &Policy) -> Result<()> {
        let is_own = (policy.terms().genesis, policy.terms().funded.currency)
            == (self.genesis, self.currency);
        let sound = || Entry::new(policy, path.to_owned(), self.timetable);
        match self.entries.get_mut(&policy.id()) {
            Some(entry) if entry.is_damaged => {
                let (standing, collateral) = (entry.standing, entry.collateral);
                *entry =
                    Entry { standing, collateral, unsettled: entry.unsettled.clone(), ..sound()? };
            }
            Some(entry) if !entry.path.exists() => entry.path = path.to_owned(),
            // It may have been put away since it was read.
            None if is_own && path.exists() => drop(self.entries.insert(policy.id(), sound()?)),
            _ => {}
        }
        Ok(())
    }

    fn entry(&self, policy: &Policy) -> Result<Entry> {
        let path = self.folder.join(format!("{}.policy", hex::encode(policy.id())));
        Entry::new(policy, path, self.timetable)
    }

    /// Fails if [`Self::reserve`] would, but for the area's limit. That is far quicker to find than
    /// whether a policy is sound.
    pub fn ensure_fits(&mut self, policy: &Policy, state: &State) -> Result<()> {
        self.refresh(state, Scope::Waiting)?;
        match self.entries.get(&policy.id()).filter(|it| !it.is_damaged) {
            Some(_) => Ok(()),
            None => self.ensure_room(&self.entry(policy)?, state),
        }
    }

    /// Makes room for a checked policy and saves its file, before it is [sent](Self::sent).
    pub fn reserve(&mut self, policy: &Policy, state: &State) -> Result<()> {
        self.ensure_fits(policy, state)?;
        let id = policy.id();
        if let Some(entry) = self.entries.get_mut(&id).filter(|it| !it.is_damaged) {
            if entry.standing != Standing::Waiting {
                return Err(refuse(StatusCode::SERVICE_UNAVAILABLE, "this offer is on its way"));
            }
            entry.standing = Standing::Sending;
            return Ok(());
        }
        let entry = self.entry(policy)?;
        self.ensure_room_around(&entry)?;
        document::replace(&entry.path, |file| Ok(file.write_all(&policy.to_json()?)?))?;
        self.entries.insert(id, Entry { standing: Standing::Sending, ..entry });
        Ok(())
    }

    /// Ends what [`Self::reserve`] began. Unless the chain refused the offer, it may yet appear.
    pub fn sent(&mut self, id: &PolicyId, is_refused: bool) {
        let Some(entry) = self.entries.get_mut(id) else { return };
        entry.standing = Standing::Waiting;
        if is_refused && std::fs::remove_file(&entry.path).is_ok() {
            self.entries.remove(id);
        }
    }
}

/// Succeeds too if someone has taken the file away.
fn gone(result: std::io::Result<()>) -> std::io::Result<()> {
    result.or_else(|it| if it.kind() == std::io::ErrorKind::NotFound { Ok(()) } else { Err(it) })
}

#[cfg(test)]
#[test]
fn a_file_that_comes_back_is_taken_up_unless_it_is_of_another_chain() {
    let products = "name = 'A'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:9944'
        limits = { total = 900, unaccepted = 900 }\narea = { limit = 900, km = 9 }
        provider = { number = 0, url = 'http://127.0.0.1:1', household_token = 'a-token-for-households' }
        [[product]]\nname = 'Roof'\nrungs = 80
        source = { provider = 0, product = 'synthetic', product_version = '1' }";
    let catalogue = Catalogue::parse(products).unwrap();
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../system-tests/fixtures/v10/roof.policy");
    let policy = Policy::load(&path).unwrap();
    for (genesis, is_taken) in [(policy.terms().genesis, true), ([0; 32], false)] {
        let (folder, currency) = (tempfile::tempdir().unwrap(), policy.terms().funded.currency);
        let mut book = Book::open(folder.path(), &catalogue, genesis, currency).unwrap();
        book.restore(&path, &policy).unwrap();
        assert_eq!(book.has_file(&policy.id()), is_taken);
    }
}
