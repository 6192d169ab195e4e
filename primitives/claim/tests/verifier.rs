//! Batches, signatures, keys and requests.

use parasol_claim::synthetic::{self, provider, Keys, Period};
use parasol_claim::*;
use parasol_sonic::string::{development_key, Layout};

fn claim(keys: &Keys, sources: usize, seed: u64) -> (Statement, Proof) {
    let period = Period::new(keys, [1; 32], sources, 60, seed);
    let statement = period.statement([seed as u8; 32], 0, BasisPoints(9000));
    let proof = period.prove(&statement).unwrap();
    (statement, proof)
}

#[test]
fn a_batch_gives_each_claim_the_verdict_it_would_get_alone() {
    let (small, large) =
        (Keys::smallest(), Keys::new(&mut synthetic::string(SizeClass(320)), SizeClass(320)));
    let key = prepared_key(&small.verifying).unwrap();
    let mut claims: Vec<_> =
        (0..9).map(|i| claim([small, &large][i % 2], 1 + i % 4, i as u64)).collect();
    assert_eq!(verify_batch(&key, &claims), [Ok(()); 9]);

    claims[1].0.policy[0] ^= 1;
    claims[2].0.sources[2].endorsement.signature[0] ^= 1;
    claims[3].1 = [0xff; 256];
    claims[4].0.terms = [0xff; 32];
    claims[5].0.class = SizeClass(321);
    claims[6].0.sources.clear();
    let extra = claims[7].0.sources[0];
    claims[7].0.sources.push(extra);
    use Refusal::*;
    let refusals = [
        InvalidProof,
        BadSignature,
        MalformedProof,
        MalformedCommitment,
        MalformedStatement,
        MalformedStatement,
        MalformedStatement,
    ];
    let expected: Vec<_> = [Ok(())].into_iter().chain(refusals.map(Err)).chain([Ok(())]).collect();
    assert_eq!(verify_batch(&key, &claims), expected);
    assert_eq!(
        claims.iter().map(|(s, proof)| verify(&key, s, proof)).collect::<Vec<_>>(),
        expected
    );
    assert_eq!(verify_batch(&key, &claims[..1]), [Ok(())]);
    assert_eq!(verify_batch(&key, &claims[1..2]), [Err(InvalidProof)]);
    assert_eq!(verify_batch(&key, &[]), []);
}

#[test]
fn a_notice_holds_only_for_its_chain_request_and_signer() {
    let period = Period::new(Keys::smallest(), [1; 32], 3, 10, 1);
    for (source, request) in period.requests.iter().enumerate() {
        let notice = Notice::sign(request, 10, &provider(source)).statement(request);
        assert_eq!(verify_notice(&notice), Ok(()));
        for changed in [
            NoticeStatement { genesis: [2; 32], ..notice },
            NoticeStatement { request: [2; 32], ..notice },
            NoticeStatement { signer: provider(source + 3).public(), ..notice },
            NoticeStatement { signature: period.attestations[source].signature, ..notice },
        ] {
            assert_eq!(verify_notice(&changed), Err(Refusal::BadSignature));
        }
    }
}

#[test]
fn keys_that_anyone_can_sign_for_never_verify() {
    let neutral: [u8; 32] = std::array::from_fn(|i| u8::from(i == 0));
    let mut marked = [0; 64];
    marked[63] = 0x80;
    for (signer, signature) in [
        (PublicKey::Ed25519(neutral), [neutral, [0; 32]].concat().try_into().unwrap()),
        (PublicKey::Sr25519([0; 32]), marked),
        (PublicKey::Ecdsa([0; 33]), [0; 64]),
    ] {
        let notice = NoticeStatement { genesis: [1; 32], request: [2; 32], signer, signature };
        assert_eq!(verify_notice(&notice), Err(Refusal::BadSignature));
    }
}

#[test]
fn an_attestation_with_changed_or_missing_samples_fails_its_check() {
    let Period { keys, requests, mut attestations, .. } =
        Period::new(Keys::smallest(), [1; 32], 1, 10, 1);
    assert_eq!(attestations[0].check(&requests[0], &keys.commit), Ok(()));
    attestations[0].samples[3][1] += 1;
    assert_eq!(attestations[0].check(&requests[0], &keys.commit), Err(BadAnswer::Commitment));
    attestations[0].samples.pop();
    assert_eq!(attestations[0].check(&requests[0], &keys.commit), Err(BadAnswer::Size));
}

#[test]
fn a_key_must_serve_every_class_up_to_its_largest() {
    let key = |sizes| development_key(&Layout::new(sizes).unwrap()).to_bytes();
    let largest = synthetic::longest_key();
    assert!(largest.len() <= MAX_KEY_BYTES as usize);
    let info = KeyInfo { string: [0; 32], largest_class: SizeClass::MAX, forgeable: true };
    assert_eq!(inspect_key(&largest), Ok(info));
    let skipping = statement::circuit_sizes(SizeClass(384))[1..].to_vec();
    assert_eq!(inspect_key(&key(skipping)), Err(Refusal::MalformedKey));
    assert_eq!(inspect_key(&[]), Err(Refusal::MalformedKey));
    assert!(prepared_key(&largest[1..]).is_err());
}

#[test]
fn classes_leave_room_for_every_source() {
    assert_eq!(SizeClass::all().count(), 45);
    assert_eq!(SizeClass::fitting(256, 1), Some(SizeClass(256)));
    assert_eq!(SizeClass::fitting(86, 3), Some(SizeClass(320)));
    assert_eq!(SizeClass::fitting(40_000, 1), Some(SizeClass(40_960)));
    assert_eq!(SizeClass::fitting(524_289, 1), None);
}

#[test]
fn requests_past_a_limit_are_refused() {
    let valid = Period::new(Keys::smallest(), [1; 32], 1, 10, 1).requests.remove(0);
    assert_eq!(valid.validate(), Ok(()));
    type Change = fn(&mut Request);
    let changes: [(Change, BadRequest); 12] = [
        (|r| r.times.clear(), BadRequest::Size),
        (|r| r.slots = 9, BadRequest::Size),
        (|r| r.slots = u32::MAX, BadRequest::Size),
        (|r| r.cells[0].latitude_microdegrees = i32::MIN, BadRequest::Cell),
        (|r| r.cells[0].mean_of = 2, BadRequest::Cell),
        (|r| (r.cells[0].row, r.cells[0].mean_of) = (i8::MIN, 255), BadRequest::Cell),
        (|r| r.band = 7, BadRequest::Band),
        (|r| r.gaps.limit = BasisPoints::WHOLE, BadRequest::Gaps),
        (|r| r.times.swap(2, 3), BadRequest::Times),
        (|r| r.times[0] = i64::MIN, BadRequest::Times),
        (|r| r.times[9] = i64::MAX, BadRequest::Times),
        (|r| r.times[9] = MAX_SPAN_SECONDS + 1, BadRequest::Times),
    ];
    for (change, error) in changes {
        let mut request = valid.clone();
        change(&mut request);
        assert_eq!(request.validate(), Err(error));
    }
}

#[test]
fn a_year_of_hourly_samples_over_nine_pixels_proves_in_256_bytes() {
    let class = SizeClass::fitting(40_000, 1).unwrap();
    let keys = Keys::new(&mut synthetic::string(class), class);
    let period = Period::new(&keys, [1; 32], 1, 40_000, 1);
    let statement = period.statement([2; 32], 0, BasisPoints(9000));
    let proof: [u8; 256] = period.prove(&statement).unwrap();
    assert_eq!(verify(&prepared_key(&keys.verifying).unwrap(), &statement, &proof), Ok(()));
}

#[test]
fn a_public_key_of_each_scheme_reads_back_from_its_text() {
    for (index, scheme) in ["ecdsa:", "sr25519:", "ed25519:"].into_iter().enumerate() {
        let key = provider(index).public();
        assert!(key.to_string().starts_with(scheme), "{key}");
        assert_eq!(key.to_string().parse::<PublicKey>().ok(), Some(key));
    }
}
