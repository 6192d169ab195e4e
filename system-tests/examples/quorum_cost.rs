//! Times a month's claim by one provider and by quorums, on synthetic samples. `scripts/bench` runs
//! it.

#![allow(deprecated)]

use codec::Encode;
use parasol_claim::second::synthetic::{Keys, Period};
use parasol_claim::{prepared_key, verify_mixed_batch, BasisPoints, SigningKey};
use parasol_files::strings::{development_key, Strings};
use parasol_policy::{Claim, QuorumClaim, UpTo, Vote};
use std::time::Instant;

const SAMPLES: usize = 1400;
const RUNS: usize = 51;

fn median_millis(mut runs: Vec<f64>) -> f64 {
    runs.sort_by(f64::total_cmp);
    runs[runs.len() / 2] * 1e3
}

/// The size of the call's argument.
fn bytes(seats: &[Period]) -> usize {
    let vote = |seat: &Period| Vote {
        seat: 0,
        endorsements: UpTo::truncate_from(vec![seat.attestations[0].endorsement()]),
        proof: [0; 256],
    };
    let (policy, period, tier) = ([0; 32], 0, 0);
    let Vote { endorsements, proof, .. } = vote(&seats[0]);
    let votes = UpTo::truncate_from(seats.iter().map(vote).collect());
    match seats {
        [_] => Claim { policy, period, tier, endorsements, proof }.encoded_size(),
        _ => QuorumClaim { policy, period, tier, votes }.encoded_size(),
    }
}

fn main() {
    let mut string = Strings::default().find(&development_key().string).unwrap();
    let keys = Keys::new(&mut string, SAMPLES as u32);
    let key = prepared_key(&keys.verifying).unwrap();
    let mut seats: Vec<_> =
        (0..5).map(|seed| Period::new(&keys, [0; 32], 1, SAMPLES, seed)).collect();
    seats.iter_mut().for_each(|seat| seat.sign_with(&SigningKey::development()));
    let statements: Vec<_> =
        seats.iter().map(|it| it.statement([0; 32], 0, BasisPoints(9000))).collect();
    let mut times = [1, 2, 3, 5].map(|proofs| (proofs, Vec::new(), Vec::new()));
    // The sizes take turns, since a machine's speed drifts.
    for _ in 0..RUNS {
        for (proofs, proving, verifying) in &mut times {
            let started = Instant::now();
            let prove = |seat: usize| {
                (statements[seat].clone(), seats[seat].prove(&statements[seat]).unwrap())
            };
            let claims: Vec<_> = (0..*proofs).map(prove).collect();
            proving.push(started.elapsed().as_secs_f64());
            let started = Instant::now();
            assert!(verify_mixed_batch(&key, &claims).iter().all(Result::is_ok));
            verifying.push(started.elapsed().as_secs_f64());
        }
    }
    for (proofs, proving, verifying) in times {
        let [proving, verifying] = [proving, verifying].map(median_millis);
        let bytes = bytes(&seats[..proofs]);
        println!("{proofs} proofs: prove {proving:.0} ms, verify {verifying:.1} ms, {bytes} bytes");
    }
}
