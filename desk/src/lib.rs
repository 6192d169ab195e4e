//! An insurer's desk: a service that sells its products to households, serves their page, and
//! settles their policies.
//!
//! It remembers no quote. An application is priced afresh, so it offers only what it has just
//! priced. Nothing that it logs names a site, a day of cover or a visitor.

mod book;
mod metrics;
mod offer;
mod page;
mod refusal;
mod routes;
mod sales;
mod settling;
mod timetable;
mod towns;

pub use page::Page;
pub use routes::{serve, Access};

use anyhow::{bail, ensure, Context, Result};
use book::Book;
use parasol_base::{denomination::Denomination, document};
use parasol_claim::Hash;
use parasol_client::chain::{Chain, ProxyKind, State};
use parasol_client::{policy_files, Burden, Policy, Providers};
use parasol_cover::keys::Key;
use parasol_files::{strings::Strings, towns::Towns};
use parasol_policy::{Balance, UNIT};
use parasol_underwriting::retail::{AnyProduct, Catalogue, Service};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use towns::Gazetteer;

/// With fewer coins than this, the key may not afford its next offer.
const LEAST_FOR_FEES: Balance = UNIT / 10;

/// What a desk is opened with.
pub struct Settings {
    /// What it sells.
    pub catalogue: Catalogue,
    /// Where it keeps its policy files.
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
    genesis: Hash,
    currency: Denomination,
    strings: BTreeMap<Hash, File>,
    book: Mutex<Book>,
    towns: Gazetteer,
    idle_chains: Mutex<Vec<Chain>>,
    /// Why it cannot sell, as last seen.
    trouble: Mutex<Option<String>>,
    /// Whether a reference string has turned out to be damaged. It holds each open until it ends.
    has_damaged_string: AtomicBool,
    /// Its policy files that could not be read when they were last tried.
    damaged_files: Mutex<BTreeSet<PathBuf>>,
    counts: metrics::Counts,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Settings {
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
    pub fn open(mut settings: Settings) -> Result<Self> {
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
        let mut book = Book::open(&settings.folder, &settings.catalogue, genesis, currency)?;
        book.refresh(&state, book::Scope::All)?;
        // A desk that can sell no more must still serve the page to those who have bought.
        let trouble = match settings.check(&state) {
            Err(error) if book.is_empty() => return Err(error),
            checked => checked.err().map(|error| format!("{error:#}")),
        };
        trouble.iter().for_each(|it| log::error!("{it}"));
        let desk = Self {
            strings: settings.open_strings(&state)?,
            has_damaged_string: AtomicBool::new(false),
            damaged_files: Mutex::default(),
            counts: Default::default(),
            book: Mutex::new(book),
            towns: Gazetteer::new(&settings.catalogue.place.0, None),
            idle_chains: Mutex::default(),
            trouble: Mutex::new(trouble),
            settings,
            genesis,
            currency,
        };
        desk.read_files(book::Scope::All).map(|()| desk)
    }

    /// Lets households find these towns too, beside the products file's places.
    #[doc(hidden)]
    pub fn with_towns(self, towns: Option<Towns>) -> Self {
        Self { towns: Gazetteer::new(&self.settings.catalogue.place.0, towns), ..self }
    }

    fn with_chain<T>(&self, work: impl FnOnce(&Chain) -> Result<T>) -> Result<T> {
        let idle = locked(&self.idle_chains).pop();
        let chain = idle.map_or_else(&self.settings.connect, Ok)?;
        let result = chain.ensure_is(&self.genesis).and_then(|()| work(&chain));
        locked(&self.idle_chains).push(chain);
        result
    }

    /// Reads its policy files, or only those that were damaged, and notes which are now.
    fn read_files(&self, scope: book::Scope) -> Result<()> {
        let (before, mut damaged) = (locked(&self.damaged_files).clone(), BTreeSet::new());
        let paths = match scope {
            book::Scope::All => policy_files(&self.settings.folder)?,
            _ => before.iter().cloned().collect(),
        };
        for path in paths {
            match Policy::load(&path) {
                Ok(policy) => locked(&self.book).restore(&path, &policy)?,
                Err(error) if path.exists() => {
                    if !before.contains(&path) {
                        log::error!("{error:#}; restore it from a backup, or the household's copy");
                    }
                    damaged.insert(path);
                }
                Err(_) => {}
            }
        }
        *locked(&self.damaged_files) = damaged;
        Ok(())
    }

    /// Fails unless it can write what an offer needs, and read its reference strings.
    fn ensure_sound(&self, chain: &Chain) -> Result<()> {
        document::ensure_writable(&self.settings.folder)?;
        document::make_folder(&chain.journal)?;
        document::ensure_writable(&chain.journal)?;
        ensure!(
            !self.has_damaged_string.load(Ordering::Relaxed),
            "a reference string is damaged; replace it, and restart the desk"
        );
        self.settings.strings.validate()
    }

    /// Brings the book up to date, and notes whether the desk can sell.
    fn look_around(&self, scope: book::Scope) {
        let looked = self.with_chain(|chain| {
            self.read_files(scope)?;
            chain.ensure_fresh()?;
            let state = chain.state()?;
            locked(&self.book).refresh(&state, scope)?;
            self.ensure_sound(chain)?;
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
}
