//! Parasol's own JSON files.
#![no_main]
#![allow(deprecated)]

use parasol::agreement::Agreement;
use parasol::claim::{AnyClaim, AnyClaimFile};
use parasol::form::Form;
use parasol::policy_file::PolicyOf;
use parasol_claim::{second, Answer, Query, Request, Secret};
use parasol_files::document::{Document, Either};
use parasol_files::either;

fn exercise<S: Form>(policy: &PolicyOf<S>) {
    if policy.validate().is_ok() {
        assert_eq!(PolicyOf::<S>::from_json(&policy.to_json().unwrap()).unwrap().id, policy.id);
    }
    drop(policy.summary());
    let model = policy.cover.model(policy.periods[0].days);
    drop(model.map(|model| S::round(&model, 1.0, Secret([0; 32]))));
}

fn round_trip<D: Document + PartialEq>(document: &D) {
    assert!(D::from_json(&document.to_json().unwrap()).unwrap() == *document);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(agreement) = Agreement::from_json(bytes) {
        drop(agreement.summary());
        agreement.seats().iter().for_each(|seat| either!(seat, seat => exercise(seat)));
    }
    if let Ok(request) = Request::from_json(bytes) {
        assert!(request.validate().is_err() || request.samples() <= request.slots as usize);
    }
    if let Some(request) =
        second::Request::from_json(bytes).ok().filter(|r| Query::validate(r).is_ok())
    {
        let values = vec![1; request.scope().samples()];
        assert_eq!(
            request.polynomial(&values, &request.salt).len(),
            request.commit_key_len() as usize
        );
    }
    if let Ok(answer) = Either::<Answer, second::Answer>::from_json(bytes) {
        either!(answer, answer => round_trip(&answer));
    }
    if let Ok(file) = AnyClaimFile::from_json(bytes) {
        assert!(AnyClaim::of_file(&file).is_ok());
    }
});
