//! An observer who guesses the site, the dates and the imagery correctly can confirm nothing.

use parasol_claim::statement::circuit;
use parasol_claim::synthetic::{provider, Keys, Period};
use parasol_claim::*;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use std::collections::HashSet;

const THRESHOLD: BasisPoints = BasisPoints(9000);

fn period(samples: usize, seed: u64) -> Period<'static> {
    Period::new(Keys::smallest(), [1; 32], 1, samples, seed)
}

#[test]
fn row_2_the_right_imagery_does_not_reproduce_the_commitment() {
    let Period { keys, requests, attestations, .. } = period(60, 1);
    let (real, rng) = (&attestations[0], &mut ChaCha20Rng::seed_from_u64(2));
    // Even the provider, answering the same request again, commits to something else.
    let again = Attestation::sign(
        &requests[0],
        real.samples.clone(),
        vec![],
        &keys.commit,
        &provider(0),
        rng,
    );
    assert_ne!(again.unwrap().commitment, real.commitment);

    let column =
        |part: usize| (0..256).map(move |i| real.samples.get(i).map_or(0, |s| s[part]).into());
    let mut guess: Vec<_> = column(0).chain(column(1)).collect();
    let commit =
        |guess: &[_]| parasol_sonic::encoding::g1_bytes(&keys.commit.commit(guess).unwrap());
    assert_ne!(commit(&guess), real.commitment);
    guess.extend(real.blinding.blinders());
    assert_eq!(commit(&guess), real.commitment, "the guess lacked only the blinders");
}

#[test]
fn row_3_the_right_site_and_dates_do_not_reproduce_the_digest() {
    let real = &period(60, 1).requests[0];
    for salt in [Secret([0; 32]), period(60, 2).requests[0].salt.clone()] {
        assert_ne!(Request { salt, ..real.clone() }.digest(), real.digest());
    }
}

#[test]
fn row_4_the_public_circuit_is_the_same_for_every_site_and_length_of_cover() {
    let [one, other] = [period(60, 1), period(250, 2)]
        .map(|p| circuit(&p.statement([2; 32], 0, THRESHOLD)).unwrap());
    assert_eq!(
        (one.gates, &one.runs, &one.constants),
        (other.gates, &other.runs, &other.constants)
    );

    let (real, mut guess) = (period(60, 1), period(60, 1));
    guess.terms.blinding = Secret([0; 32]);
    assert_ne!(guess.commitment(), real.commitment());
}

#[test]
fn two_proofs_of_one_claim_share_no_element() {
    let period = period(60, 1);
    let statement = period.statement([2; 32], 0, THRESHOLD);
    let proofs = [1, 2].map(|seed| {
        let rng = &mut ChaCha20Rng::seed_from_u64(seed);
        prove(
            &period.keys.proving,
            &statement,
            &period.terms,
            &period.attestations,
            rng,
            &mut || (),
        )
        .unwrap()
    });
    let elements: HashSet<_> = proofs.iter().flat_map(|proof| proof.chunks(32)).collect();
    assert_eq!(elements.len(), 16);
}
