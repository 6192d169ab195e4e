//! The provider's key file.

use anyhow::Result;
use parasol_base::document::Document;
use parasol_claim::{Scheme, Secret, SigningKey};
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Serialize, Deserialize)]
struct KeyFile {
    scheme: Scheme,
    seed: Secret,
}

impl Document for KeyFile {
    const FORMAT: &'static str = "parasol-provider-key";
}

/// Makes a key and stores it in a new file.
pub fn create(path: &Path, scheme: Scheme) -> Result<SigningKey> {
    let file = KeyFile { scheme, seed: Secret::random(&mut rand::rngs::OsRng) };
    let key = SigningKey::new(scheme, file.seed.clone())?;
    file.save(path)?;
    Ok(key)
}

/// Reads a key.
pub fn load(path: &Path) -> Result<SigningKey> {
    let KeyFile { scheme, seed } = KeyFile::load(path)?;
    Ok(SigningKey::new(scheme, seed)?)
}
