//! Keys, and the encryption of all that the page stores.

use crate::{reply, Reply};
use anyhow::Result;
use parasol_base::{document::Document, text};
use parasol_cover::backup::{self, Backup};
use parasol_cover::keys::{self, Key};
use wasm_bindgen::prelude::*;
use zeroize::Zeroizing;

/// The secret phrase of a new key.
#[wasm_bindgen(js_name = newPhrase)]
pub fn new_phrase() -> Reply<String> {
    reply(|| Ok(keys::new_phrase()?.to_string()))
}

/// A secret's address.
#[wasm_bindgen]
pub fn address(secret: String) -> Reply<String> {
    reply(|| Ok(Key::from_secret(&Zeroizing::new(secret))?.account().to_string()))
}

/// Whether anyone can derive it from the development phrase.
#[wasm_bindgen(js_name = isPublic)]
pub fn is_public(secret: String) -> Reply<bool> {
    reply(|| Ok(Key::from_secret(&Zeroizing::new(secret))?.is_public()))
}

/// Its sr25519 signature.
#[wasm_bindgen]
pub fn sign(secret: String, message: &[u8]) -> Reply<Vec<u8>> {
    reply(|| Ok(Key::from_secret(&Zeroizing::new(secret))?.pair().sign(message).0.to_vec()))
}

/// The text of a file, however it was saved.
#[wasm_bindgen]
pub fn decode(file: &[u8]) -> Reply<String> {
    reply(|| text::decode(file))
}

fn parse(file: &[u8]) -> Result<Backup> {
    Backup::from_json(text::decode(file)?.as_bytes())
}

/// A stretched passphrase.
#[wasm_bindgen]
pub struct Lock(backup::Lock);

#[wasm_bindgen]
impl Lock {
    /// For a new passphrase.
    pub fn create(passphrase: String) -> Reply<Self> {
        reply(|| backup::Lock::new(&Zeroizing::new(passphrase)).map(Self))
    }

    /// For a backup.
    pub fn of(file: &[u8], passphrase: String) -> Reply<Self> {
        reply(|| backup::Lock::of(&parse(file)?, &Zeroizing::new(passphrase)).map(Self))
    }

    /// The backup of these contents.
    pub fn seal(&self, contents: String) -> Reply<Vec<u8>> {
        reply(|| Ok(self.0.seal(Zeroizing::new(contents).as_bytes())?.to_json()?.to_vec()))
    }

    /// The contents of a backup.
    pub fn open(&self, file: &[u8]) -> Reply<String> {
        reply(|| Ok(std::str::from_utf8(&self.0.open(&parse(file)?)?)?.to_owned()))
    }
}
