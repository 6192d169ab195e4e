//! An insurer's desk: a service that sells its products to households, serves their page, and
//! settles their policies.
//!
//! It remembers no quote. An application is priced afresh, so it offers only what it has just
//! priced. Nothing that it logs names a site, a day of cover or a visitor.

mod book;
mod metrics;
mod offer;
mod orders;
mod page;
mod refusal;
mod routes;
mod sales;
mod settling;
mod timetable;
mod towns;

#[doc(hidden)]
pub use book::Book;
pub use page::Page;
pub use routes::{serve, Access};

use anyhow::{bail, ensure, Context, Result};
use parasol_base::{denomination::Denomination, document, time};
use parasol_claim::Hash;
use parasol_client::chain::{Chain, Pool, ProxyKind, State};
use parasol_client::{Burden, Providers};
use parasol_cover::keys::Key;
use parasol_files::{strings::Strings, towns::Towns};
use parasol_policy::{Balance, PolicyId, UNIT};
use parasol_underwriting::retail::{AnyProduct, Catalogue, Service};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use towns::Gazetteer;

/// With fewer coins than this, the key may not afford its next offer.
const LEAST_FOR_FEES: Balance = UNIT / 10;
const LOOK_EVERY: Duration = Duration::from_secs(5);
/// It reads its folder, and erases, once in this many looks.
const LOOKS_A_CHORE: u32 = 120;

/// What a desk is opened with.
pub struct Settings {
    /// What it sells.
    pub catalogue: Catalogue,
    /// Where it keeps its database, and a copy of each policy file.
    pub folder: PathBuf,
    /// The insurer's proxy.
    pub key: Key,
    /// Makes a client of the node. Requests that overlap each use their own.
    pub connect: Box<dyn Fn() -> Result<Chain> + Send + Sync>,
    /// The desk's own tokens, and the providers' addresses if they are not the catalogue's.
    pub providers: Providers,
    /// The reference strings, which it also serves.
    pub strings: Strings,
    /// On a development chain, a past Unix time to choose the days of cover by.
    pub pretend_now: Option<i64>,
}

/// A desk that is ready to sell.
pub struct Desk {
    settings: Settings,
    currency: Denomination,
    strings: BTreeMap<Hash, File>,
    book: Book,
    /// The offers that requests are sending now.
    sending: Mutex<BTreeSet<PolicyId>>,
    towns: Gazetteer,
    chains: Pool,
    /// Why it cannot sell, as last seen.
    trouble: Mutex<Option<String>>,
    /// Whether a reference string has turned out to be damaged. It holds each open until it ends.
    has_damaged_string: AtomicBool,
    counts: metrics::Counts,
    /// Its hold on its folder.
    _lock: Option<File>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The path of the database that a desk has by default, with that folder.
#[doc(hidden)]
pub fn database_in(folder: &Path) -> String {
    folder.join("desk.sqlite").display().to_string()
}

/// Takes over a folder, which no other desk may then use.
fn take_over(folder: &Path) -> Result<File> {
    document::make_folder(folder)?;
    let lock = File::create(folder.join(".lock"))?;
    lock.try_lock().with_context(|| format!("another desk is using {}", folder.display()))?;
    document::remove_partial_files(folder).map(|()| lock)
}

impl Settings {
    fn folder(&self) -> Option<&Path> {
        Some(self.folder.as_path()).filter(|it| *it != Path::new(""))
    }

    /// Fails unless the chain would let this desk offer these products.
    fn check(&self, state: &State) -> Result<()> {
        let (insurer, own) = (self.catalogue.insurer.0, self.key.account());
        ensure!(state.insurer(&insurer)?.admitted, "{insurer} is no admitted insurer");
        let proxies = state.proxies(&insurer)?;
        match proxies.iter().find(|(who, _, delay)| (*who, *delay) == (own, 0)) {
            Some((_, ProxyKind::Desk, _)) => {}
            Some(_) => bail!("the desk's key may do anything; make it a proxy of the kind `desk`"),
            None => bail!(
                "the desk's key is no proxy of the insurer's, who must run `parasol proxy add {own}`"
            ),
        }
        ensure!(
            state.balance(&own)?.free >= LEAST_FOR_FEES,
            "the desk's key {own} needs PSL for fees"
        );
        for Service { number, household_token, .. } in &self.catalogue.provider.0 {
            let is_used =
                |it: &AnyProduct| it.common().source.0.iter().any(|it| it.provider == *number);
            ensure!(
                state.provider(*number)?.revoked_at.is_none()
                    || !self.catalogue.products().iter().any(is_used),
                "provider {number} has been revoked; take its products out"
            );
            // Any visitor could use up what it needs to settle.
            let bears = |it: &AnyProduct| it.burden() == Burden::Insurer;
            ensure!(
                !self.providers.token(*number).is_ok_and(|own| *own == *household_token)
                    || !self.catalogue.products().iter().any(|it| is_used(it) && bears(it)),
                "the desk needs a token of its own at provider {number}, and has the households'"
            );
        }
        Ok(())
    }

    /// The active string, and any older ones that were given.
    fn open_strings(&self, state: &State) -> Result<BTreeMap<Hash, File>> {
        let (key, info) = state.active_key()?;
        state.check_key(key, &info.string, &self.strings)?;
        let older = self.strings.paths.iter().map(|path| parasol_files::strings::open(path));
        let all = older.chain([self.strings.find(&info.string)]);
        all.map(|string| string.map(|string| (string.id(), string.into_file()))).collect()
    }
}

impl Desk {
    /// Checks the settings against the chain, and takes over the folder.
    pub fn open(settings: Settings) -> Result<Self> {
        let database = database_in(&settings.folder);
        Self::open_on(settings, &database)
    }

    /// The same, on the database at that path or URL. With an empty `folder` it keeps no copies.
    #[doc(hidden)]
    pub fn open_on(mut settings: Settings, database: &str) -> Result<Self> {
        if settings.providers.urls.is_empty() {
            let services = settings.catalogue.provider.0.iter();
            settings.providers.urls =
                services.map(|it| format!("{}={}", it.number, it.url)).collect();
        }
        let chain = (settings.connect)()?;
        chain.ensure_secret(&settings.key)?;
        let (state, genesis) = (chain.state()?, chain.genesis()?);
        ensure!(
            settings.pretend_now.is_none() || state.is_development()?,
            "--pretend-date sells weather that is known, and is only for a development chain"
        );
        let currency = state.currency(settings.catalogue.symbol())?;
        settings.catalogue.check_amounts(currency).context("in the products file")?;
        for product in &settings.catalogue.product.0 {
            log::warn!(
                "{:?} has `thresholds`, so it takes panels as level, and its public amounts hint at \
                 the region; a product with `rungs` does neither",
                product.name
            );
        }
        let _lock = settings.folder().map(take_over).transpose()?;
        let book =
            Book::open((database, settings.folder()), &settings.catalogue, genesis, currency)?;
        book.end_turns().and_then(|()| book.import_own())?;
        book.refresh_waiting(&chain.state()?)?;
        // A desk that can sell no more must still serve the page to those who have bought.
        let trouble = match settings.check(&state) {
            Err(error) if book.is_empty()? => return Err(error),
            checked => checked.err().map(|error| format!("{error:#}")),
        };
        trouble.iter().for_each(|it| log::error!("{it}"));
        Ok(Self {
            strings: settings.open_strings(&chain.state()?)?,
            has_damaged_string: AtomicBool::new(false),
            counts: Default::default(),
            book,
            sending: Mutex::default(),
            towns: Gazetteer::new(&settings.catalogue.place.0, None),
            chains: Pool::of(genesis),
            trouble: Mutex::new(trouble),
            settings,
            currency,
            _lock,
        })
    }

    /// Lets households find these towns too, beside the products file's places.
    #[doc(hidden)]
    pub fn with_towns(self, towns: Option<Towns>) -> Self {
        Self { towns: Gazetteer::new(&self.settings.catalogue.place.0, towns), ..self }
    }

    fn with_chain<T>(&self, work: impl FnOnce(&Chain) -> Result<T>) -> Result<T> {
        self.chains.lend(&self.settings.connect, work)
    }

    /// Fails unless it can write what an offer needs, and read its reference strings.
    fn ensure_sound(&self, chain: &Chain) -> Result<()> {
        let folders = [self.settings.folder(), self.book.file().map(document::folder_of)];
        folders.into_iter().flatten().try_for_each(document::ensure_writable)?;
        document::make_folder(&chain.journal)?;
        document::ensure_writable(&chain.journal)?;
        ensure!(
            !self.has_damaged_string.load(Ordering::Relaxed),
            "a reference string is damaged; replace it, and restart the desk"
        );
        self.settings.strings.validate()
    }

    /// Brings the book up to date, and notes whether the desk can sell.
    fn look_around(&self, swept: &mut String) {
        let looked = self.with_chain(|chain| {
            chain.ensure_fresh()?;
            let state = chain.state()?;
            self.ensure_sound(chain)?;
            self.book.refresh_waiting(&state)?;
            self.book.sweep(&state, swept).and_then(|()| self.book.mend())?;
            ensure!(
                self.strings.contains_key(&state.active_key()?.1.string),
                "the chain has a new verifying key; restart the desk with its --string too"
            );
            self.settings.check(&state)
        });
        let trouble = looked.err().map(|error| format!("{error:#}"));
        if std::mem::replace(&mut *locked(&self.trouble), trouble.clone()) != trouble {
            match trouble {
                Some(trouble) => log::error!("{trouble}"),
                None => log::info!("The desk can sell again"),
            }
        }
    }

    /// Looks after the book for as long as the desk runs.
    fn keep_looking(&self) {
        let mut swept = String::new();
        for look in (0..LOOKS_A_CHORE).cycle() {
            let started = Instant::now();
            self.look_around(&mut swept);
            self.counts.look.store(started.elapsed().as_micros() as u64, Ordering::Relaxed);
            let before =
                self.settings.catalogue.erase_after.map(|it| time::now() - i64::from(it.0));
            let chore = match look {
                0 => self.book.erase(before.unwrap_or(0)),
                last if last + 1 == LOOKS_A_CHORE => self.book.import_own(),
                _ => Ok(()),
            };
            chore.unwrap_or_else(|error| log::error!("{error:#}"));
            std::thread::sleep(LOOK_EVERY);
        }
    }
}
