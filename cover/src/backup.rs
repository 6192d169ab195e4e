//! A household's keys and policy files, encrypted under a passphrase. The page keeps them in this
//! form, and saves the same as its backup.

use anyhow::{anyhow, ensure, Result};
use argon2::{Algorithm, Argon2, Params, Version};
use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use chacha20poly1305::XChaCha20Poly1305;
use parasol_base::document::Document;
use rand::{rngs::OsRng, Rng};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use unicode_normalization::UnicodeNormalization;
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// The fewest characters in a new passphrase.
pub const MIN_PASSPHRASE: usize = 12;
/// The most work that opening a backup may ask for.
const MAX_MEMORY_KIB: u32 = 256 << 10;
const MAX_PASSES: u32 = 10;

/// How Argon2id turns the passphrase into a key.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stretch {
    memory_kib: u32,
    passes: u32,
    #[serde(with = "hex")]
    salt: [u8; 16],
}

/// The file.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Backup {
    argon2id: Stretch,
    #[serde(with = "hex")]
    nonce: [u8; 24],
    #[serde(with = "hex")]
    ciphertext: Vec<u8>,
}

/// What a backup holds. The page adds notes of its own, which are not read here.
#[derive(Deserialize, ZeroizeOnDrop)]
pub struct Contents {
    /// Secret phrases.
    pub keys: Vec<String>,
    /// Policies.
    pub policies: Vec<Kept>,
    /// Where their providers answer, for claiming when the desk has gone.
    #[serde(default)]
    #[zeroize(skip)]
    pub providers: Vec<Contact>,
}

/// A provider, as a desk gave it.
#[derive(Deserialize)]
pub struct Contact {
    /// Its number on chain.
    pub number: u32,
    /// Its address.
    pub url: String,
    /// The access token that households share.
    pub household_token: String,
}

/// One policy in a backup.
#[derive(Deserialize, ZeroizeOnDrop)]
pub struct Kept {
    /// The text of its policy file.
    pub file: String,
    /// The text of each answer that was fetched for it, under a name of the page's.
    #[zeroize(skip)]
    pub answers: BTreeMap<String, String>,
}

/// A stretched passphrase.
pub struct Lock {
    stretch: Stretch,
    cipher: XChaCha20Poly1305,
}

impl Document for Backup {
    const FORMAT: &'static str = "parasol-backup";

    fn validate(&self) -> Result<()> {
        let Stretch { memory_kib, passes, .. } = self.argon2id;
        ensure!(
            memory_kib <= MAX_MEMORY_KIB && passes <= MAX_PASSES,
            "this backup is corrupted: it asks for over {} MiB or {MAX_PASSES} passes",
            MAX_MEMORY_KIB >> 10
        );
        Ok(())
    }
}

impl Contents {
    /// Parses what [`Lock::open`] gives. An error repeats none of it.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        serde_json::from_slice(bytes).map_err(|_| anyhow!("this backup holds no keys and policies"))
    }
}

impl Lock {
    /// For a new passphrase.
    pub fn new(passphrase: &str) -> Result<Self> {
        ensure!(
            passphrase.trim().chars().count() >= MIN_PASSPHRASE,
            "a passphrase needs at least {MIN_PASSPHRASE} characters"
        );
        Self::stretched(passphrase, Stretch { memory_kib: 64 << 10, passes: 3, salt: OsRng.gen() })
    }

    /// For an existing backup. Only [`Self::open`] can tell whether the passphrase is right.
    pub fn of(backup: &Backup, passphrase: &str) -> Result<Self> {
        Self::stretched(passphrase, backup.argon2id)
    }

    fn stretched(passphrase: &str, stretch: Stretch) -> Result<Self> {
        // Keyboards differ in how they spell an accent, and a phone's adds a space after a word.
        let passphrase = Zeroizing::new(passphrase.trim().nfkc().collect::<String>());
        let mut key = Zeroizing::new([0; 32]);
        Params::new(stretch.memory_kib, stretch.passes, 1, None)
            .map(|params| Argon2::new(Algorithm::Argon2id, Version::V0x13, params))
            .and_then(|it| it.hash_password_into(passphrase.as_bytes(), &stretch.salt, &mut *key))
            .map_err(|error| anyhow!("this backup is corrupted: {error}"))?;
        Ok(Self { stretch, cipher: XChaCha20Poly1305::new((&*key).into()) })
    }

    /// Encrypts [`Contents`], given as JSON.
    pub fn seal(&self, contents: &[u8]) -> Result<Backup> {
        Contents::parse(contents)?;
        let nonce: [u8; 24] = OsRng.gen();
        let ciphertext = self.cipher.encrypt((&nonce).into(), labelled(contents));
        let ciphertext = ciphertext.map_err(|_| anyhow!("there is too much to encrypt"))?;
        Ok(Backup { argon2id: self.stretch, nonce, ciphertext })
    }

    /// The reverse of [`Self::seal`].
    pub fn open(&self, backup: &Backup) -> Result<Zeroizing<Vec<u8>>> {
        let contents = self.cipher.decrypt((&backup.nonce).into(), labelled(&backup.ciphertext));
        let wrong = |_| anyhow!("the passphrase is wrong, or the backup is damaged");
        let contents = Zeroizing::new(contents.map_err(wrong)?);
        Contents::parse(&contents).map(|_| contents)
    }
}

fn labelled(message: &[u8]) -> Payload<'_, 'static> {
    Payload { msg: message, aad: b"parasol/backup/v1" }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONTENTS: &[u8] = br#"{"keys":["a secret phrase"],"policies":[]}"#;

    #[test]
    fn only_the_passphrase_opens_a_backup_however_its_accents_are_spelled() {
        let file = Lock::new("caf\u{e9} au soleil").unwrap().seal(CONTENTS).unwrap();
        let text = String::from_utf8(file.to_json().unwrap().to_vec()).unwrap();
        assert!(!text.contains("secret") && !text.contains(&hex::encode("secret")));
        let mut backup = Backup::from_json(text.as_bytes()).unwrap();
        let lock = Lock::of(&backup, "cafe\u{301} au soleil ").unwrap();
        assert_eq!(&lock.open(&backup).unwrap()[..], CONTENTS);
        assert!(Lock::of(&backup, "cafe au soleil").unwrap().open(&backup).is_err());
        assert_ne!(lock.seal(CONTENTS).unwrap().nonce, backup.nonce);
        backup.ciphertext[3] ^= 1;
        assert!(lock.open(&backup).unwrap_err().to_string().contains("damaged"));

        let greedy = text.replace("65536", "4000000000");
        let refusal = Backup::from_json(greedy.as_bytes()).err().unwrap();
        assert!(refusal.to_string().contains("256 MiB"));
        assert!(Lock::new("too short").is_err());
    }
}
