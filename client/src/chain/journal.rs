//! Transactions in flight, on disk, so that a rerun follows one instead of making another.

use super::signed::Signed;
use anyhow::{ensure, Context, Result};
use parasol_base::document::{self, Document};
use parasol_base::{checksum, text};
use parasol_claim::Hash;
use parasol_cover::Account;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A signed transaction that may have been sent.
#[derive(Serialize, Deserialize)]
pub(super) struct Pending {
    #[serde(with = "hex")]
    pub extrinsic: Vec<u8>,
    /// The name of its call.
    pub call_name: String,
    /// The hash of its call data.
    #[serde(with = "hex")]
    pub call: Hash,
    pub nonce: u32,
    /// It can only be in the blocks after this one,
    pub after: u64,
    /// and up to this one.
    pub until: u64,
}

/// Whether that is the name of a claim, a settlement, a batch or a voiding, none of which can take
/// effect twice.
pub(super) fn is_claim(call_name: &str) -> bool {
    ["claim", "settle", "void"].iter().any(|start| call_name.starts_with(start))
}

impl Pending {
    pub fn is_claim(&self) -> bool {
        is_claim(&self.call_name)
    }

    pub fn signed(&self) -> Result<Signed<'_>> {
        Signed::parse(&self.extrinsic).context("its transaction is corrupted")
    }
}

impl Document for Pending {
    const FORMAT: &'static str = "parasol-pending";

    fn validate(&self) -> Result<()> {
        self.signed().map(drop)
    }
}

/// A transaction that this process is following.
pub(super) struct Entry {
    pub pending: Pending,
    /// Its record, and a lock that dies with the process. A claim may have none.
    record: Option<(PathBuf, File)>,
}

/// Lets a claim go on past a failure to write, as on a full disk. It would at worst cost a fee.
fn unless_claim<T>(result: Result<T>, pending: &Pending) -> Result<Option<T>> {
    match result {
        Err(error) if pending.is_claim() => {
            log::warn!("{error:#}; the claim goes on without that");
            Ok(None)
        }
        other => other.map(Some),
    }
}

impl Entry {
    /// Removes the record once the outcome is known.
    pub fn finish(self) -> Result<()> {
        let Some((path, _lock)) = &self.record else { return Ok(()) };
        let removed =
            std::fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()));
        unless_claim(removed, &self.pending).map(drop)
    }
}

/// One account's records on one chain. Each is named `CALL-TRANSACTION.json`, by their hashes.
pub(super) struct Journal {
    folder: PathBuf,
    /// The records that have been handed out, so that one that cannot be removed is followed once.
    taken: RefCell<BTreeSet<PathBuf>>,
}

/// Stands for the call of a damaged record whose name, from an earlier release, does not give it.
const ANY_CALL: &str = "any";

fn short(hash: &Hash) -> String {
    hex::encode(&hash[..16])
}

fn read(path: &Path, name: &str) -> Result<Pending> {
    let bytes = text::read_bytes(path, text::MAX_FILE_MIB)?;
    Pending::from_json(&checksum::removed(name, &bytes)?.unwrap_or(bytes))
}

impl Journal {
    pub fn new(root: &Path, genesis: &Hash, account: &Account) -> Self {
        let name = short(&parasol_sonic::digest(&[*genesis, account.0].concat()));
        Self { folder: root.join(name), taken: RefCell::default() }
    }

    /// Makes other processes wait to sign for this account, so that each takes the next nonce.
    /// Where nothing can be written, there is nothing to wait for.
    pub fn turn(&self) -> Result<Option<File>> {
        let make = || Ok(File::create(self.folder.join(".turn"))?);
        let file = document::make_folder(&self.folder).and_then(|()| make()).ok();
        file.iter().try_for_each(File::lock)?;
        Ok(file)
    }

    pub fn record(&self, pending: Pending) -> Result<Entry> {
        let own = short(&parasol_sonic::digest(&pending.extrinsic));
        let name = format!("{}-{own}.json", short(&pending.call));
        let path = self.folder.join(&name);
        let lock = document::make_folder(&self.folder).and_then(|()| {
            document::create(&path, |file| {
                file.lock()?;
                file.write_all(&checksum::added(&name, &pending.to_json()?))?;
                Ok(file.try_clone()?)
            })
        });
        Ok(Entry { record: unless_claim(lock, &pending)?.map(|lock| (path, lock)), pending })
    }

    /// Sets a damaged record aside, under the name of its call where that is known.
    fn set_aside(&self, path: &Path, name: &str, error: &anyhow::Error) {
        log::warn!(
            "{} is damaged ({}), so an earlier transaction's outcome is not known",
            path.display(),
            error.root_cause()
        );
        let call = name.split_once('-').map_or(ANY_CALL, |(call, _)| call);
        drop(std::fs::rename(path, self.folder.join(format!("{call}.damaged"))));
    }

    /// Fails, once, if a damaged record may be of the call with this hash.
    pub fn ensure_not_in_doubt(&self, call: &Hash) -> Result<()> {
        let clear = |call: &str| std::fs::remove_file(self.folder.join(format!("{call}.damaged")));
        ensure!(
            clear(&short(call)).or_else(|_| clear(ANY_CALL)).is_err(),
            "an earlier run may have sent this very transaction, and its record is damaged; check \
             whether it took effect, since running this again sends another"
        );
        Ok(())
    }

    /// A record that `wanted` picks and that no running process is following.
    pub fn abandoned(&self, wanted: impl Fn(&Pending) -> bool) -> Result<Option<Entry>> {
        let _turn = self.turn()?;
        if !self.folder.is_dir() {
            return Ok(None);
        }
        for entry in self.folder.read_dir()? {
            let (path, name) = entry.map(|it| (it.path(), it.file_name()))?;
            let name = name.to_string_lossy();
            let is_new = name.ends_with(".json") && !self.taken.borrow().contains(&path);
            // Its owner may finish between the listing and the lock.
            let is_free = |file: &File| is_new && file.try_lock().is_ok() && path.exists();
            let Some(lock) = File::open(&path).ok().filter(is_free) else { continue };
            match read(&path, &name) {
                Err(error) => self.set_aside(&path, &name, &error),
                Ok(pending) if wanted(&pending) => {
                    self.taken.borrow_mut().insert(path.clone());
                    return Ok(Some(Entry { pending, record: Some((path, lock)) }));
                }
                Ok(_) => {}
            }
        }
        Ok(None)
    }
}
