//! A false claim never verifies. `row_N` names the row of the table in `docs/design/protocol.md`.

use ark_ff::{AdditiveGroup, Field};
use parasol_claim::statement::{circuit, context, Gates, RANGE_BITS};
use parasol_claim::synthetic::{self, provider, Keys, Period, INDEX};
use parasol_claim::*;
use parasol_sonic::prover::{prove_unchecked, Witness};
use parasol_sonic::{Fr, Wire};
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use rayon::prelude::*;

const GENESIS: Hash = [1; 32];
const POLICY: Hash = [2; 32];
const TRUE: BasisPoints = BasisPoints(INDEX.0 + 1);
const FALSE: BasisPoints = BasisPoints(INDEX.0 - 1);

fn rng() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(7)
}

fn period(sources: usize, seed: u64) -> Period<'static> {
    Period::new(Keys::smallest(), GENESIS, sources, 60, seed)
}

fn verdict(statement: &Statement, proof: &Proof) -> Result<(), Refusal> {
    verify(&prepared_key(&Keys::smallest().verifying).unwrap(), statement, proof)
}

fn wires(period: &Period, statement: &Statement) -> Witness {
    witness(statement, &period.terms, &period.attestations).unwrap()
}

/// Proves with none of the client's checks.
fn cheat(statement: &Statement, witness: &Witness) -> Result<(), Refusal> {
    let (key, circuit) = (&Keys::smallest().proving, circuit(statement).unwrap());
    let proof = prove_unchecked(key, context(statement), &circuit, witness, Fr::ZERO, &mut rng());
    verdict(statement, &proof.unwrap())
}

fn is_below(period: &Period, threshold: BasisPoints) -> bool {
    let samples: Vec<_> = period.attestations.iter().map(|a| &a.samples[..]).collect();
    period.terms.evaluate(&samples).unwrap().is_below(threshold)
}

#[test]
fn true_claims_verify_with_one_to_four_sources_in_all_three_schemes() {
    for sources in 1..=4 {
        let period = period(sources, 1);
        let statement = period.statement(POLICY, 0, TRUE);
        assert_eq!(verdict(&statement, &period.prove(&statement).unwrap()), Ok(()));
        assert_eq!(cheat(&statement, &wires(&period, &statement)), Ok(()), "the cheat's control");
    }
}

#[test]
fn row_1_radiance_added_to_the_signed_data_is_refused() {
    let honest = period(1, 1);
    let statement = honest.statement(POLICY, 0, FALSE);
    let mut cloudier = honest.clone();
    cloudier.attestations[0].samples[0][1] += 1 << 30;
    assert!(is_below(&cloudier, FALSE) && !is_below(&honest, FALSE));

    // Whether the prover opens its own D(Y) or the provider's, or commits to its own.
    let mut witness = wires(&cloudier, &statement);
    assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));
    let mut recommitted = statement.clone();
    let own = Keys::smallest().commit.commit(&witness.inputs[0]).unwrap();
    recommitted.sources[0].endorsement.commitment = parasol_sonic::encoding::g1_bytes(&own);
    assert_eq!(cheat(&recommitted, &witness), Err(Refusal::BadSignature));
    witness.inputs = wires(&honest, &statement).inputs.clone();
    assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));
}

#[test]
fn row_3_another_sites_attestation_is_refused() {
    for source in 0..3 {
        let (ours, mut theirs) = (period(3, 1), period(3, 1));
        theirs.requests[source].cells[0].latitude_microdegrees += 1_000_000;
        let (request, key) = (&theirs.requests[source], &Keys::smallest().commit);
        let overcast = vec![[1_000_000, 400_000_000]; 60];
        theirs.attestations[source] =
            Attestation::sign(request, overcast, vec![], key, &provider(source), &mut rng())
                .unwrap();
        let mut statement = theirs.statement(POLICY, 0, FALSE);
        assert_eq!(cheat(&statement, &wires(&theirs, &statement)), Ok(()), "valid for their site");

        statement.sources[source].request = ours.requests[source].digest();
        assert_eq!(cheat(&statement, &wires(&theirs, &statement)), Err(Refusal::BadSignature));
        let checked = theirs.attestations[source].check(&ours.requests[source], key);
        assert_eq!(checked, Err(BadAnswer::Signature));
    }
}

#[test]
fn changed_weights_intercept_or_expectation_are_refused() {
    let honest = period(1, 1);
    let statement = honest.statement(POLICY, 0, FALSE);
    let changes: [fn(&mut IndexTerms); 3] = [
        |terms| terms.weights[0][0] <<= 16,
        |terms| terms.intercept /= 2,
        |terms| terms.expected *= 2,
    ];
    for change in changes {
        let mut changed = honest.clone();
        change(&mut changed.terms);
        assert!(is_below(&changed, FALSE));
        assert_eq!(cheat(&statement, &wires(&changed, &statement)), Err(Refusal::InvalidProof));
    }
}

#[test]
fn row_5_no_two_constraints_share_a_row_so_errors_cannot_cancel() {
    let period = period(1, 1);
    let statement = period.statement(POLICY, 0, TRUE);
    let gates = Gates::new(statement.class, 1);

    // Move albedo between two padding samples, whose weights are zero: the gates and the total
    // still hold, and the two copy constraints are wrong by +1 and −1.
    let mut witness = wires(&period, &statement);
    witness.a[gates.weighted as usize + 100] += Fr::ONE;
    witness.a[gates.weighted as usize + 101] -= Fr::ONE;
    assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));

    for sources in 1..=4 {
        let circuit = circuit(&self::period(sources, 1).statement(POLICY, 0, TRUE)).unwrap();
        let last = circuit.constants[0].0;
        let mut terms = vec![0; last as usize];
        for run in circuit.runs.iter().filter(|run| run.row != last) {
            (0..run.len).for_each(|i| terms[(run.row + i * run.row_step) as usize] += 1);
        }
        let samples = statement.class.slots(sources) * sources as u32;
        let committed = (3 * samples + 16 * sources as u32 + 18) as usize;
        assert!(terms[1..=committed].iter().all(|count| *count == 1));
        assert!(terms[committed + 1..].iter().all(|count| *count == 2));
        assert_eq!(terms.len() - 1 - committed, (samples + 2 * RANGE_BITS) as usize);
    }
}

#[test]
fn row_6_the_comparison_is_between_integers_at_every_magnitude() {
    for seed in 0..20 {
        let mut period = period(1, seed);
        period.terms.expected = (period.terms.expected >> seed) + seed as u128;
        let products = period.terms.weights[0].iter().zip(&period.attestations[0].samples);
        let sum: u128 = products.map(|(w, [f, l])| *w as u128 * *f as u128 * *l as u128).sum();
        let index = period.terms.intercept - sum;
        for threshold in [1, 4999, 5000, 5001, 10_000, 20_001, u16::MAX] {
            let below = index * 10_000 < u128::from(threshold) * period.terms.expected;
            assert_eq!(is_below(&period, BasisPoints(threshold)), below);
        }
    }
}

#[test]
fn row_7_an_index_equal_to_the_threshold_is_refused_and_one_unit_less_is_not() {
    let mut period = period(1, 1);
    let statement = period.statement(POLICY, 0, INDEX);
    assert_eq!(period.prove(&statement), Err(ProveError::NotBelow));
    let mut witness = wires(&period, &statement);
    assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));
    // A gap of zero is what a proof of "at most" would use.
    let first_bit = Gates::new(statement.class, 1).bits as usize - 1;
    for wire in [&mut witness.a, &mut witness.b, &mut witness.c] {
        wire[first_bit..][..RANGE_BITS as usize].fill(Fr::ZERO);
    }
    assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));

    period.terms.intercept -= 1;
    let statement = period.statement(POLICY, 0, INDEX);
    assert_eq!(verdict(&statement, &period.prove(&statement).unwrap()), Ok(()));
}

#[test]
fn a_non_binary_bit_is_refused() {
    let period = period(1, 1);
    let statement = period.statement(POLICY, 0, INDEX);
    let first = Gates::new(statement.class, 1).bits as usize - 1;
    // The gap is −1. Each of these balances the last row and breaks one other constraint.
    let (one, minus) = (Fr::ONE, -Fr::ONE);
    for (a, b, c) in [(minus, minus, minus), (minus, minus, one), (minus, one, minus)] {
        let mut witness = wires(&period, &statement);
        for (wire, value) in [(&mut witness.a, a), (&mut witness.b, b), (&mut witness.c, c)] {
            wire[first..][..RANGE_BITS as usize].fill(Fr::ZERO);
            wire[first] = value;
        }
        assert_eq!(cheat(&statement, &witness), Err(Refusal::InvalidProof));
    }
}

#[test]
fn an_r_of_too_high_a_degree_is_refused() {
    let period = period(1, 1);
    let statement = period.statement(POLICY, 0, TRUE);
    let larger = Keys::new(&mut synthetic::string(SizeClass(320)), SizeClass(320));
    let (circuit, witness) = (circuit(&statement).unwrap(), wires(&period, &statement));
    let proof = prove_unchecked(
        &larger.proving,
        context(&statement),
        &circuit,
        &witness,
        Fr::ONE,
        &mut rng(),
    );
    assert_eq!(verdict(&statement, &proof.unwrap()), Err(Refusal::InvalidProof));
}

#[test]
fn row_8_the_verifiers_work_does_not_grow_with_the_class() {
    let mut statement = period(1, 1).statement(POLICY, 0, TRUE);
    let (z, y) = (Fr::from(3), Fr::from(5));
    let small = circuit(&statement).unwrap();
    let n = i64::from(small.gates);
    let pow = |base: Fr, e: i64| {
        if e < 0 { base.inverse().unwrap() } else { base }.pow([e.unsigned_abs()])
    };
    let mut sum: Fr = (1..=n).map(|i| -(pow(y, i) + pow(y, -i)) * pow(z, i + n)).sum();
    for (run, i) in small.runs.iter().flat_map(|run| (0..run.len).map(move |i| (run, i))) {
        let gate = i64::from(run.gate + i);
        let x = match run.wire {
            Wire::A => -gate,
            Wire::B => gate,
            Wire::C => gate + n,
        };
        let row = i64::from(run.row + i * run.row_step);
        sum += run.coefficient * pow(run.ratio, i.into()) * pow(y, row + n) * pow(z, x);
    }
    assert_eq!(small.evaluate_s(z, y), Some(sum));

    statement.class = SizeClass::MAX;
    assert_eq!(circuit(&statement).unwrap().runs.len(), small.runs.len());
}

#[test]
fn row_9_a_proof_is_bound_to_every_input_of_the_transcript() {
    let (period, other) = (period(2, 1), period(2, 2));
    let statement = period.statement(POLICY, 0, TRUE);
    let proof = period.prove(&statement).unwrap();
    let replay = |change: &dyn Fn(&mut Statement)| {
        let mut statement = statement.clone();
        change(&mut statement);
        verdict(&statement, &proof)
    };
    let invalid = Err(Refusal::InvalidProof);
    assert_eq!(replay(&|s| s.policy[0] ^= 1), invalid);
    assert_eq!(replay(&|s| s.period = 1), invalid);
    assert_eq!(replay(&|s| s.threshold = BasisPoints::WHOLE), invalid);
    assert_eq!(replay(&|s| s.terms = other.commitment()), invalid);
    assert_eq!(replay(&|s| s.sources.swap(0, 1)), invalid);
    assert_eq!(replay(&|s| s.sources[1] = other.statement(POLICY, 0, TRUE).sources[1]), invalid);
    assert_eq!(replay(&|s| s.genesis[0] ^= 1), Err(Refusal::BadSignature));
    assert_eq!(replay(&|s| s.class = SizeClass(320)), Err(Refusal::BadSignature));

    // The signatures refuse those last changes first. The proof alone refuses them too.
    let key = prepared_key(&Keys::smallest().verifying).unwrap();
    let changes: [fn(&mut Statement); 4] = [
        |s| s.genesis[0] ^= 1,
        |s| s.class = SizeClass(320),
        |s| s.sources[1].request[0] ^= 1,
        |s| s.threshold.0 += 1,
    ];
    for change in changes {
        let mut changed = statement.clone();
        change(&mut changed);
        let circuit = circuit(&statement).unwrap();
        assert!(parasol_sonic::verifier::verify(&key, context(&changed), &circuit, &proof).is_err());
    }

    let mut other_key = Keys::smallest().verifying.clone();
    other_key[1] ^= 1;
    assert_eq!(
        verify(&prepared_key(&other_key).unwrap(), &statement, &proof),
        Err(Refusal::BadSignature)
    );
}

#[test]
fn each_changed_wire_of_a_valid_witness_is_refused() {
    let period = Period::new(Keys::smallest(), GENESIS, 4, 64, 1);
    let statement = period.statement(POLICY, 0, TRUE);
    let valid = wires(&period, &statement);
    let changes: Vec<_> =
        (0..3).flat_map(|wire| (0..valid.a.len()).map(move |gate| (wire, gate))).collect();
    changes.par_iter().for_each(|(wire, gate)| {
        let mut witness = valid.clone();
        [&mut witness.a, &mut witness.b, &mut witness.c][*wire][*gate] += Fr::ONE;
        assert_eq!(
            cheat(&statement, &witness),
            Err(Refusal::InvalidProof),
            "wire {wire}, gate {gate}"
        );
    });
}

#[test]
fn the_range_proof_holds_the_extreme_gaps_without_wrapping() {
    let count = SizeClass::MAX.0 as usize;
    let terms = |weight, intercept, expected| IndexTerms {
        intercept,
        expected,
        blinding: Secret([0; 32]),
        weights: vec![vec![weight; count]],
    };
    let brightest = vec![[u32::MAX; 2]; count];
    let lowest = terms(u64::MAX, 0, u128::MAX).evaluate(&[&brightest]).unwrap();
    assert!(lowest.is_below(BasisPoints(u16::MAX)) && lowest.to_f64() < -1e44);
    let highest = terms(0, u128::MAX, 0).evaluate(&[&brightest]).unwrap();
    assert!(!highest.is_below(BasisPoints(0)) && highest.to_f64() > 3e38);

    let mut period = Period::new(Keys::smallest(), GENESIS, 1, 256, 1);
    let (request, key) = (&period.requests[0], &Keys::smallest().commit);
    period.attestations[0] = Attestation::sign(
        request,
        brightest[..256].to_vec(),
        vec![],
        key,
        &provider(0),
        &mut rng(),
    )
    .unwrap();
    for (weight, intercept, expected, result) in
        [(u64::MAX, 0, u128::MAX, Ok(())), (0, u128::MAX, 0, Err(Refusal::InvalidProof))]
    {
        period.terms = terms(weight, intercept, expected);
        period.terms.weights[0].truncate(256);
        let statement = period.statement(POLICY, 0, BasisPoints(u16::MAX));
        assert_eq!(cheat(&statement, &wires(&period, &statement)), result);
    }
}
