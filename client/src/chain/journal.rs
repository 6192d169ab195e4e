//! Transactions in flight, on disk, so that a rerun follows one instead of making another.

use super::signed::Signed;
use anyhow::{Context, Result};
use parasol_base::document::{self, Document};
use parasol_claim::Hash;
use parasol_cover::Account;
use serde::{Deserialize, Serialize};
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

impl Pending {
    /// Whether it is a claim, a batch or a voiding.
    pub fn is_claim(&self) -> bool {
        self.call_name.starts_with("claim") || self.call_name.starts_with("void")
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

/// A record that this process is following. Its lock dies with the process.
pub(super) struct Entry {
    pub pending: Pending,
    path: PathBuf,
    _lock: File,
}

impl Entry {
    /// Removes the record once the outcome is known.
    pub fn finish(self) -> Result<()> {
        std::fs::remove_file(&self.path)
            .with_context(|| format!("cannot remove {}", self.path.display()))
    }
}

/// One account's records on one chain.
pub(super) struct Journal(PathBuf);

impl Journal {
    pub fn open(root: &Path, genesis: &Hash, account: &Account) -> Result<Self> {
        let folder =
            root.join(hex::encode(&parasol_sonic::digest(&[*genesis, account.0].concat())[..16]));
        document::make_folder(&folder)?;
        Ok(Self(folder))
    }

    /// Makes other processes wait to sign for this account, so that each takes the next nonce.
    pub fn turn(&self) -> Result<File> {
        let file = File::create(self.0.join(".turn"))
            .with_context(|| format!("cannot write in {}", self.0.display()))?;
        file.lock()?;
        Ok(file)
    }

    pub fn record(&self, pending: Pending) -> Result<Entry> {
        let path = self.0.join(format!(
            "{}.json",
            hex::encode(&parasol_sonic::digest(&pending.extrinsic)[..16])
        ));
        let lock = document::create(&path, |file| {
            file.lock()?;
            file.write_all(&pending.to_json()?)?;
            Ok(file.try_clone()?)
        })?;
        Ok(Entry { pending, path, _lock: lock })
    }

    /// A record that `wanted` picks and that no running process is following.
    pub fn abandoned(&self, wanted: impl Fn(&Pending) -> bool) -> Result<Option<Entry>> {
        let _turn = self.turn()?;
        for entry in self.0.read_dir()? {
            let path = entry?.path();
            let Ok(lock) = File::open(&path) else { continue };
            // Its owner may finish between the listing and the lock.
            if path.extension().is_some_and(|end| end == "json")
                && lock.try_lock().is_ok()
                && path.exists()
            {
                let pending = Pending::load(&path)?;
                if wanted(&pending) {
                    return Ok(Some(Entry { pending, path, _lock: lock }));
                }
            }
        }
        Ok(None)
    }
}
