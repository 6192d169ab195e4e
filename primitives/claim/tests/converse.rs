//! For any index and threshold, exactly one of the second statement and its converse verifies.

use ark_ff::AdditiveGroup;
use parasol_claim::second::statement::{circuit, context, MAX_SAMPLES};
use parasol_claim::second::synthetic::{Keys, Period};
use parasol_claim::second::{witness, Attestation, IndexTerms};
use parasol_claim::statement::RANGE_BITS;
use parasol_claim::synthetic::{self as first, provider, INDEX};
use parasol_claim::{prepared_key, verify_any_batch, verify_batch, verify_mixed_batch};
use parasol_claim::{verify_together, BasisPoints, PreparedKey, Proof, Refusal, Secret, Statement};
use parasol_sonic::{product::prover::prove_unchecked, prover::Witness, Fr};
use rand::{seq::SliceRandom, Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use rayon::prelude::*;

const INVALID: Result<(), Refusal> = Err(Refusal::InvalidProof);
const SAMPLES: usize = 6;

fn key() -> std::sync::Arc<PreparedKey> {
    prepared_key(&Keys::smallest().verifying).unwrap()
}

fn period(sources: usize) -> Period<'static> {
    Period::new(Keys::smallest(), [1; 32], sources, SAMPLES, 1)
}

fn verdict(statement: &Statement, proof: &Proof) -> Result<(), Refusal> {
    let claim = [(statement.clone(), *proof)];
    assert_eq!(verify_any_batch(&key(), &claim), [verify_together(&key(), &claim)]);
    verify_together(&key(), &claim)
}

/// Proves with none of the client's checks.
fn cheat(statement: &Statement, witness: &Witness) -> Result<(), Refusal> {
    let (key, circuit) = (&Keys::smallest().proving, circuit(statement).unwrap());
    let rng = &mut ChaCha20Rng::seed_from_u64(7);
    let proof = prove_unchecked(key, context(statement), &circuit, witness, Fr::ZERO, rng);
    verdict(statement, &proof.unwrap())
}

/// A period whose every sample of every source has the weight and the value that `sample` gives.
fn made_of(
    sources: usize,
    [intercept, expected]: [u128; 2],
    mut sample: impl FnMut() -> (i128, u64),
) -> Period<'static> {
    let (mut period, rng) = (period(sources), &mut ChaCha20Rng::seed_from_u64(7));
    (period.terms.intercept, period.terms.expected) = (intercept, expected);
    for source in 0..sources {
        let (weights, values): (Vec<_>, Vec<_>) = (0..SAMPLES).map(|_| sample()).unzip();
        let (request, key) = (&period.requests[source], &period.keys.values);
        period.terms.weights[source] = weights;
        period.attestations[source] =
            Attestation::sign(request, values, vec![], key, &provider(source), rng).unwrap();
    }
    period
}

/// Whether "below" is the direction that verifies. It checks that the other does not, however it is
/// tried.
fn proves_below(period: &Period, threshold: u16) -> bool {
    let below = period.statement([2; 32], 0, BasisPoints(threshold));
    let both = [below.clone(), below.converse().unwrap()];
    let proofs = both.each_ref().map(|statement| period.prove(statement));
    let (truth, lie, proof) = match proofs {
        [Ok(proof), Err(_)] => (&both[0], &both[1], proof),
        [Err(_), Ok(proof)] => (&both[1], &both[0], proof),
        _ => panic!("not exactly one direction was proved"),
    };
    assert_eq!([verdict(truth, &proof), verdict(lie, &proof)], [Ok(()), INVALID]);
    for bits_of in &both {
        let wires = witness(bits_of, &period.terms, &period.attestations).unwrap();
        assert_eq!(cheat(lie, &wires), INVALID);
    }
    !truth.is_converse()
}

#[test]
fn the_direction_that_verifies_is_the_one_that_integers_give_at_and_around_equality() {
    let below = (0..48).into_par_iter().filter(|seed| {
        let rng = &mut ChaCha20Rng::seed_from_u64(*seed);
        let (threshold, unit) = (rng.gen::<u16>(), rng.gen_range(1..1 << 70));
        let (mut sum, sources) = (0, rng.gen_range(1..=4));
        let mut period = made_of(sources, [0, 10_000 * unit], || {
            let (weight, value) = (-rng.gen_range(-1 << 20..1 << 30), rng.gen_range(0..1 << 20));
            sum += weight * i128::from(value);
            (weight, value)
        });
        let at_threshold = i128::from(threshold) * unit as i128;
        let index = at_threshold + [-1, 0, 1, rng.gen_range(-1 << 80..1 << 80)][*seed as usize % 4];
        period.terms.intercept = (index + sum).max(0) as u128;
        let is_below = period.terms.intercept as i128 - sum < at_threshold;
        assert_eq!(proves_below(&period, threshold), is_below, "seed {seed}");
        is_below
    });
    assert!((12..36).contains(&below.count()));
    assert!(!proves_below(&period(1), INDEX.0) && proves_below(&period(1), INDEX.0 + 1));
}

#[test]
fn exactly_one_direction_verifies_at_the_extreme_values() {
    let most = i128::from(u64::MAX);
    for (totals, sample, threshold, is_below) in [
        ([0, 0], (0, 0), 0, false),
        ([0, 0], (0, 0), u16::MAX, false),
        ([0, 0], (1, 1), 0, true),
        ([0, 1], (0, u64::MAX), 1, true),
        ([u128::MAX, u128::MAX], (0, 0), 10_000, false),
        ([u128::MAX - 1, u128::MAX], (0, 0), 10_000, true),
        ([u128::MAX, 0], (-most, u64::MAX), 0, false),
        ([0, u128::MAX], (most, u64::MAX), u16::MAX, true),
    ] {
        assert_eq!(proves_below(&made_of(4, totals, || sample), threshold), is_below, "{totals:?}");
    }
    (0..24).into_par_iter().for_each(|seed| {
        let rng = &mut ChaCha20Rng::seed_from_u64(seed);
        let totals = [(); 2].map(|()| *[0, 1, u128::MAX].choose(rng).unwrap());
        let threshold = *[0, 1, 10_000, u16::MAX].choose(rng).unwrap();
        let sample =
            || (*[-most, 0, most].choose(rng).unwrap(), *[0, u64::MAX].choose(rng).unwrap());
        proves_below(&made_of(1 + seed as usize % 4, totals, sample), threshold);
    });
}

/// No small string proves so many samples, so this looks at the bits alone.
#[test]
fn the_widest_gap_of_the_most_samples_fits_its_bits_in_either_direction() {
    let (period, count) = (period(1), MAX_SAMPLES as usize);
    let mut data = period.attestations[0].clone();
    data.samples = vec![u64::MAX; count];
    for (sign, [intercept, expected]) in [(-1, [u128::MAX, 0]), (1, [0, u128::MAX])] {
        let weights = vec![vec![sign * i128::from(u64::MAX); count]];
        let terms = IndexTerms { intercept, expected, blinding: Secret([0; 32]), weights };
        let sum = Fr::from(sign) * Fr::from(u64::MAX) * Fr::from(u64::MAX) * Fr::from(MAX_SAMPLES);
        let excess = Fr::from(10_000) * (Fr::from(intercept) - sum)
            - Fr::from(u16::MAX) * Fr::from(expected);
        let below = period.statement([2; 32], 0, BasisPoints(u16::MAX));
        let both = [(below.clone(), -excess - Fr::from(1)), (below.converse().unwrap(), excess)];
        let fit = both.map(|(statement, gap)| {
            let bits = &witness(&statement, &terms, std::slice::from_ref(&data)).unwrap().a;
            assert_eq!(bits.len(), RANGE_BITS as usize);
            bits.iter().rev().fold(Fr::ZERO, |sum, bit| sum.double() + bit) == gap
        });
        assert_eq!(fit, [sign > 0, sign < 0]);
    }
}

#[test]
fn a_converse_is_bound_to_its_chain_policy_period_threshold_terms_and_data() {
    let (own, other) = (period(2), Period::new(Keys::smallest(), [1; 32], 2, SAMPLES, 2));
    let [statement, foreign] = [&own, &other].map(|it| it.true_statement([2; 32], 0, INDEX));
    let (proof, same) = (own.prove(&statement).unwrap(), || statement.clone());
    assert_eq!(verdict(&statement, &proof), Ok(()));
    for changed in [
        Statement { policy: [3; 32], ..same() },
        Statement { period: 1, ..same() },
        Statement { threshold: BasisPoints(INDEX.0 - 1), ..same() },
        Statement { terms: foreign.terms, ..same() },
        Statement { sources: foreign.sources.clone(), ..same() },
    ] {
        assert_eq!(verdict(&changed, &proof), INVALID);
    }
    let mut unsigned = [Statement { genesis: [3; 32], ..same() }, same(), same()];
    unsigned[1].sources.pop();
    unsigned[2].sources[0].endorsement.commitment = foreign.sources[0].endorsement.commitment;
    assert_eq!(unsigned.map(|it| verdict(&it, &proof)), [Err(Refusal::BadSignature); 3]);
    assert_eq!(statement.converse(), None);
}

#[test]
fn one_batch_holds_all_three_and_earlier_versions_refuse_the_converse() {
    let imagery = first::Period::new(first::Keys::smallest(), [1; 32], 1, SAMPLES, 1);
    let old = imagery.statement([2; 32], 0, BasisPoints(9000));
    assert_eq!(old.clone().converse(), None);
    let mut claims = vec![(old.clone(), imagery.prove(&old).unwrap())];
    for (sources, threshold) in [(1, 9000), (2, 4000), (3, INDEX.0)] {
        let statement = period(sources).true_statement([2; 32], 0, BasisPoints(threshold));
        claims.push((statement.clone(), period(sources).prove(&statement).unwrap()));
    }
    let malformed = Err(Refusal::MalformedStatement);
    assert_eq!(verify_any_batch(&key(), &claims), [Ok(()); 4]);
    assert_eq!(verify_together(&key(), &claims), Ok(()));
    assert_eq!(verify_mixed_batch(&key(), &claims), [Ok(()), Ok(()), malformed, malformed]);
    assert_eq!(verify_batch(&key(), &claims), [Ok(()), malformed, malformed, malformed]);
    for false_one in 0..claims.len() {
        let (mut claims, mut expected) = (claims.clone(), [Ok(()); 4]);
        (claims[false_one].0.period, expected[false_one]) = (1, INVALID);
        assert_eq!(verify_any_batch(&key(), &claims), expected);
        assert_eq!(verify_together(&key(), &claims), INVALID);
    }
}
