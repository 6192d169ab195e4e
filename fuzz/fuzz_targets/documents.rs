//! Parasol's own JSON files.
#![no_main]

use parasol::{claim::ClaimFile, policy_file::PolicyFile};
use parasol_claim::{Answer, Request};
use parasol_files::document::Document;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(policy) = PolicyFile::from_json(bytes) {
        assert_eq!(PolicyFile::from_json(&policy.to_json().unwrap()).unwrap().id, policy.id);
        drop(policy.summary());
        drop(
            policy
                .cover
                .model(policy.periods[0].days)
                .map(|model| model.round(1.0, parasol_claim::Secret([0; 32]))),
        );
    }
    if let Ok(request) = Request::from_json(bytes) {
        assert!(request.validate().is_err() || request.samples() <= request.slots as usize);
    }
    if let Ok(answer) = Answer::from_json(bytes) {
        assert!(Answer::from_json(&answer.to_json().unwrap()).unwrap() == answer);
    }
    if let Ok(file) = ClaimFile::from_json(bytes) {
        assert!(file.claim().is_ok());
    }
});
