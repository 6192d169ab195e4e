//! Reference strings: the header, the points and the ceremony's check.
#![no_main]

use parasol_sonic::{ceremony, string::ReferenceString};
use rand::{rngs::StdRng, SeedableRng};

/// The fuzzer brings the header; the stored string's points follow it, since hashes guard those.
const STORED: &[u8] = include_bytes!("../../system-tests/fixtures/v1/reference.string");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drop(ReferenceString::open(std::io::Cursor::new(bytes)));
    let whole = [bytes, STORED.get(bytes.len()..).unwrap_or_default()].concat();
    let Ok(mut string) = ReferenceString::open(std::io::Cursor::new(&whole)) else { return };
    drop(string.commit_key(16));
    if whole != STORED {
        assert!(ceremony::verify(&mut string, &mut StdRng::seed_from_u64(0), &mut |_| ()).is_err());
    }
});
