//! What the host function is handed: keys, claims and notices.
#![no_main]

use codec::{Decode, Encode};
use parasol_claim::{NoticeStatement, Proof, Statement};
use parasol_sonic::VerifyingKey;
use std::{collections::BTreeSet, sync::LazyLock};

/// The key and the valid proofs of the frozen vectors of each statement, and of the converse.
static FROZEN: LazyLock<[(Vec<u8>, BTreeSet<Proof>); 3]> = LazyLock::new(|| {
    let texts = [
        include_str!("../../system-tests/fixtures/v1/vectors.json"),
        include_str!("../../system-tests/fixtures/v2/vectors.json"),
        include_str!("../../system-tests/fixtures/v10/vectors.json"),
    ];
    texts.map(|text| {
        let vectors: serde_json::Value = text.parse().unwrap();
        let bytes = |value: &serde_json::Value| parasol::from_hex(value.as_str().unwrap()).unwrap();
        let valid =
            vectors["claims"].as_array().unwrap().iter().filter(|claim| claim["verdict"] == "Ok");
        (
            bytes(&vectors["key"]),
            valid.map(|claim| bytes(&claim["proof"]).try_into().unwrap()).collect(),
        )
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if parasol_claim::inspect_key(bytes).is_ok() {
        assert_eq!(VerifyingKey::from_bytes(bytes).unwrap().to_bytes(), bytes);
    }
    if let Ok(notice) = NoticeStatement::decode(&mut &bytes[..]) {
        assert!(parasol_claim::verify_notice(&notice).is_err());
    }
    if let Ok(claims) = Vec::<(Statement, Proof)>::decode(&mut &bytes[..]) {
        assert!(bytes.starts_with(&claims.encode()));
        for (key, valid) in &*FROZEN {
            let key = parasol_claim::prepared_key(key).unwrap();
            let verdicts = parasol_claim::verify_any_batch(&key, &claims);
            for (claim, verdict) in claims.iter().zip(verdicts) {
                assert!(verdict.is_err() || valid.contains(&claim.1));
                let alone = || parasol_claim::verify_together(&key, std::slice::from_ref(claim));
                assert!(claims.len() == 1 || verdict == alone());
            }
        }
    }
});
