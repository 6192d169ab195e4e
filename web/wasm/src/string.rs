//! The reference string, fetched piece by piece. Each piece is checked against the header, and the
//! header against the chain's verifying key, so whoever serves it need not be trusted.

use crate::{reply, Reply};
use anyhow::{ensure, Result};
use parasol_claim::{Hash, KeyInfo};
use parasol_cover::strings::StringSource;
use parasol_sonic::string::ReferenceString;
use std::io::{self, Read, Seek, SeekFrom};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(typescript_custom_section)]
const PIECES: &str =
    "export interface Pieces { length(): number; read(at: number, most: number): Uint8Array }";

#[wasm_bindgen]
extern "C" {
    /// A file that JavaScript reads.
    #[derive(Clone)]
    #[wasm_bindgen(typescript_type = "Pieces")]
    pub type Pieces;

    #[wasm_bindgen(method, catch)]
    fn length(this: &Pieces) -> Result<f64, JsValue>;

    #[wasm_bindgen(method, catch)]
    fn read(this: &Pieces, at: f64, most: usize) -> Result<Vec<u8>, JsValue>;
}

#[derive(Clone)]
struct Reader {
    pieces: Pieces,
    at: u64,
}

fn unavailable(_: JsValue) -> io::Error {
    io::Error::other("the reference string could not be fetched")
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let piece = self.pieces.read(self.at as f64, buffer.len()).map_err(unavailable)?;
        let count = Read::read(&mut &piece[..], buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (from, by) = match to {
            SeekFrom::Start(at) => (at, 0),
            SeekFrom::Current(by) => (self.at, by),
            SeekFrom::End(by) => (self.pieces.length().map_err(unavailable)? as u64, by),
        };
        self.at = from.checked_add_signed(by).ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

/// The string of one of the chain's verifying keys.
#[wasm_bindgen]
pub struct ChainString(ReferenceString<Reader>);

#[wasm_bindgen]
impl ChainString {
    /// Fails unless `pieces` begins with the header that gives this key.
    #[wasm_bindgen(constructor)]
    pub fn new(key: &[u8], pieces: Pieces) -> Reply<Self> {
        reply(|| {
            let string = ReferenceString::open(Reader { pieces, at: 0 })?;
            ensure!(
                string.verifying_key().to_bytes() == key,
                "the reference string is not the one that the chain's key is from"
            );
            Ok(Self(string))
        })
    }
}

impl ChainString {
    pub(crate) fn info(&self) -> Result<KeyInfo> {
        Ok(parasol_claim::inspect_key(&self.0.verifying_key().to_bytes())?)
    }
}

impl StringSource for ChainString {
    fn find(&self, id: &Hash) -> Result<ReferenceString<impl Read + Seek>> {
        ensure!(self.0.id() == *id, "the policy's reference string is not its verifying key's");
        Ok(self.0.clone())
    }
}
