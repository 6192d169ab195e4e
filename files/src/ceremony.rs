//! Tying a verifying key to the ceremony. The string's id in a key is only a label, which anyone
//! can put on a key whose secrets they know.

use crate::progress;
use crate::strings::{self, StringFile, Strings};
use anyhow::{ensure, Context, Result};
use parasol_base::document::{self, folder_of};
use parasol_sonic::ceremony;
use std::path::Path;

/// Checks every contribution and every point of a string.
pub fn verify(string: &mut StringFile) -> Result<()> {
    parasol_claim::inspect_key(&string.verifying_key().to_bytes())
        .ok()
        .context("this string is not for Parasol's size classes")?;
    let mut advance = progress::start("Verifying", string.layout().points());
    Ok(ceremony::verify(string, &mut rand::rngs::OsRng, &mut advance)?)
}

/// As [`verify`], unless the user's cache says that it was done. An id covers every byte.
fn verify_once(string: &mut StringFile) -> Result<()> {
    let folder = document::user_folder("XDG_CACHE_HOME", ".cache").map(|own| own.join("verified"));
    let mark = folder.ok().map(|folder| folder.join(hex::encode(string.id())));
    if mark.as_deref().is_some_and(Path::exists) {
        return Ok(());
    }
    verify(string)?;
    if let Some(mark) = mark {
        // Without the mark it is only verified again.
        let _ = document::make_folder(folder_of(&mark)).map(|()| std::fs::write(&mark, []));
    }
    Ok(())
}

impl Strings {
    /// These, and any in the folder of `file`.
    pub fn and_beside(&self, file: &Path) -> Self {
        let entries = folder_of(file).read_dir().into_iter().flatten().flatten();
        let beside = entries.map(|entry| entry.path());
        let beside = beside.filter(|path| path.is_file() && strings::open(path).is_ok());
        Self { paths: self.paths.iter().cloned().chain(beside).collect() }
    }

    /// Fails unless `key` is, byte for byte, the key of the well-formed string that it names.
    /// Returns that string's contributions, as lines for a member to find its receipt in.
    pub fn check_key(&self, key: &[u8]) -> Result<String> {
        let info = parasol_claim::inspect_key(key)?;
        if info.forgeable && key == strings::development_key().to_bytes() {
            return Ok(String::new());
        }
        let mut string = self.find(&info.string)?;
        let own = string.verifying_key();
        ensure!(
            own.to_bytes() == key,
            "do not trust this verifying key: its hash is 0x{}, and the reference string that it \
             names gives 0x{}; whoever made it may be able to forge claims",
            hex::encode(parasol_sonic::digest(key)),
            hex::encode(own.digest())
        );
        if !info.forgeable {
            verify_once(&mut string).context("do not trust this key's reference string")?;
        }
        Ok(receipts(&string))
    }
}

/// A line for each contribution.
pub fn receipts(string: &StringFile) -> String {
    let line = |(number, each): (usize, &parasol_sonic::string::Contribution)| {
        format!("Receipt {number:<3} 0x{} {}\n", hex::encode(each.receipt()), each.name)
    };
    (1..).zip(string.contributions()).map(line).collect()
}

/// Reads a verifying key, and checks it against its string: one of `strings`, or one beside it.
/// Logs what the ceremony's members should recognise.
pub fn read_checked_key(path: &Path, strings: &Strings) -> Result<Vec<u8>> {
    let (key, _) = strings::read_key(path)?;
    let receipts = strings.and_beside(path).check_key(&key)?;
    let hash = hex::encode(parasol_sonic::digest(&key));
    log::info!("Key hash    0x{hash}\n{}", receipts.trim_end());
    Ok(key)
}
