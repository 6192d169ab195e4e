//! The proof system on a toy circuit: the prover knows numbers whose squares sum to a constant.

use ark_bn254::{Fq, Fr};
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, UniformRand};
use parasol_sonic::prover::{prove, prove_unchecked, ProveError, ProvingKey, Witness};
use parasol_sonic::string::{write_development, Layout, ReferenceString};
use parasol_sonic::verifier::{check, read, verify, VerifyError};
use parasol_sonic::{encoding, Circuit, Input, KeyError, PreparedKey, Proof, Run, Transcript};
use parasol_sonic::{VerifyingKey, Wire};
use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use std::io::Cursor;

fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

fn context() -> Transcript {
    Transcript::new(b"toy")
}

fn string(sizes: Vec<u32>) -> ReferenceString<Cursor<Vec<u8>>> {
    let mut file = Cursor::new(Vec::new());
    write_development(&mut file, &Layout::new(sizes).unwrap(), &mut |_| ()).unwrap();
    ReferenceString::open(file).unwrap()
}

fn keys(gates: u32) -> (ProvingKey, PreparedKey) {
    let mut string = string(vec![5, 9]);
    (string.proving_key(gates).unwrap(), string.verifying_key().prepare())
}

/// `a_i = i − 1` comes from the input, `b_i = a_i`, and the `c_i` sum to a constant.
fn squares(key: &ProvingKey, n: u32) -> (Circuit, Witness) {
    let a: Vec<Fr> = (0..n).map(Fr::from).collect();
    let c: Vec<Fr> = a.iter().map(Fr::square).collect();
    let run = |wire, row, row_step, coefficient| Run {
        wire,
        gate: 1,
        len: n,
        row,
        row_step,
        coefficient,
        ratio: Fr::ONE,
    };
    let circuit = Circuit {
        gates: n,
        runs: vec![
            run(Wire::A, 2, 1, Fr::ONE),
            run(Wire::A, n + 2, 1, Fr::ONE),
            run(Wire::B, n + 2, 1, -Fr::ONE),
            run(Wire::C, 1, 0, Fr::ONE),
        ],
        inputs: vec![Input { offset: 1, commitment: key.commit(&a).unwrap() }],
        constants: vec![(1, c.iter().sum())],
    };
    (circuit, Witness { b: a.clone(), inputs: vec![a.clone()], a, c })
}

fn honest(gates: u32, seed: u64) -> (PreparedKey, Circuit, Proof) {
    let (proving, verifying) = keys(gates);
    let (circuit, witness) = squares(&proving, gates);
    let proof = prove(&proving, context(), &circuit, &witness, &mut rng(seed), &mut || ()).unwrap();
    (verifying, circuit, proof)
}

#[test]
fn an_honest_proof_verifies_only_in_its_context_and_under_its_key() {
    let (key, circuit, proof) = honest(5, 1);
    assert_eq!(verify(&key, context(), &circuit, &proof), Ok(()));
    assert_eq!(
        verify(&key, Transcript::new(b"other"), &circuit, &proof),
        Err(VerifyError::Pairing)
    );
    let other = string(vec![5, 8, 9]).verifying_key().prepare();
    assert_eq!(verify(&other, context(), &circuit, &proof), Err(VerifyError::Pairing));
    assert!(!check(&other, &[&read(&key, context(), &circuit, &proof).unwrap()]));
}

#[test]
fn a_false_witness_is_not_proved() {
    let (key, _) = keys(5);
    let (circuit, mut witness) = squares(&key, 5);
    witness.c[2] += Fr::ONE;
    let result = prove(&key, context(), &circuit, &witness, &mut rng(1), &mut || ());
    assert_eq!(result, Err(ProveError::Unsatisfied));
    witness.c.pop();
    let result = prove(&key, context(), &circuit, &witness, &mut rng(1), &mut || ());
    assert_eq!(result, Err(ProveError::Size));
}

#[test]
fn a_circuit_that_leaves_its_gates_or_has_no_key_is_refused() {
    let (key, circuit, proof) = honest(5, 1);
    let changes: [fn(&mut Circuit); 6] = [
        |circuit| circuit.gates = 6,
        |circuit| circuit.runs[0].len += 1,
        |circuit| circuit.runs[0].gate = 0,
        |circuit| circuit.runs[0].row = 0,
        |circuit| circuit.constants[0].0 = 0,
        |circuit| circuit.inputs.clear(),
    ];
    for change in changes {
        let mut circuit = circuit.clone();
        change(&mut circuit);
        assert_eq!(verify(&key, context(), &circuit, &proof), Err(VerifyError::Circuit));
    }
}

#[test]
fn an_r_of_too_high_a_degree_is_refused_by_the_bound_alone() {
    let mut string = string(vec![5, 9]);
    let (small, large) = (string.proving_key(5).unwrap(), string.proving_key(9).unwrap());
    // c_1 is zero, so the excess term leaves t's constant term at zero: only the bound objects.
    let (circuit, witness) = squares(&small, 5);
    let proof =
        prove_unchecked(&large, context(), &circuit, &witness, Fr::ONE, &mut rng(1)).unwrap();
    let key = string.verifying_key().prepare();
    assert_eq!(verify(&key, context(), &circuit, &proof), Err(VerifyError::Pairing));
    let within = prove_unchecked(&small, context(), &circuit, &witness, Fr::ZERO, &mut rng(1));
    assert_eq!(verify(&key, context(), &circuit, &within.unwrap()), Ok(()));
}

/// The proof with one element moved by `delta`, as a point or as a scalar.
fn moved(proof: &Proof, element: usize, delta: Fr) -> Proof {
    use ark_ec::{AffineRepr, CurveGroup};
    let mut proof = *proof;
    let bytes = &mut proof.as_chunks_mut::<32>().0[element];
    *bytes = match element {
        2..=4 => encoding::scalar_bytes(&(encoding::scalar(bytes).unwrap() + delta)),
        _ => {
            let point = encoding::g1(bytes).unwrap() + parasol_sonic::G1Affine::generator() * delta;
            encoding::g1_bytes(&point.into_affine())
        }
    };
    proof
}

#[test]
fn each_changed_element_of_a_proof_is_refused() {
    let (key, circuit, proof) = honest(5, 1);
    for element in 0..8 {
        let result = verify(&key, context(), &circuit, &moved(&proof, element, Fr::ONE));
        assert_eq!(result, Err(VerifyError::Pairing), "element {element}");
    }
}

#[test]
fn a_batch_of_mixed_sizes_holds_only_if_every_proof_does() {
    let ((key, small, first), (_, large, second)) = (honest(5, 1), honest(9, 2));
    let batch = |first: &Proof, second: &Proof| {
        let first = read(&key, context(), &small, first).unwrap();
        check(&key, &[&first, &read(&key, context(), &large, second).unwrap()])
    };
    assert!(batch(&first, &second));
    assert!(!batch(&moved(&first, 7, Fr::ONE), &second));
    assert!(!batch(&first, &moved(&second, 5, Fr::ONE)));
}

#[test]
fn two_errors_built_to_cancel_in_a_batch_are_refused() {
    // Both copies share y and z, so with equal scalars, or scalars drawn before the witnesses,
    // +δ and −δ on the same witness would cancel exactly.
    let (key, circuit, proof) = honest(5, 1);
    for witness in 5..8 {
        let [up, down] = [Fr::ONE, -Fr::ONE]
            .map(|delta| read(&key, context(), &circuit, &moved(&proof, witness, delta)).unwrap());
        assert!(!check(&key, &[&up, &down]));
    }
}

#[test]
fn encodings_are_strict() {
    let (key, circuit, proof) = honest(5, 1);
    let refused = |element: usize, bytes: [u8; 32]| {
        let mut proof = proof;
        proof.as_chunks_mut::<32>().0[element] = bytes;
        verify(&key, context(), &circuit, &proof) == Err(VerifyError::Encoding)
    };
    let with = |first: u8, last: u8| {
        std::array::from_fn(|i| {
            [first, last, 0][if i == 0 {
                0
            } else if i == 31 {
                1
            } else {
                2
            }]
        })
    };
    let mut past_modulus: [u8; 32] = Fq::MODULUS.to_bytes_le().try_into().unwrap();
    past_modulus[0] += 1; // The generator's x, plus the modulus.
    for element in [0, 1, 5, 6, 7] {
        assert!(refused(element, with(0, 0x40)), "infinity");
        assert!(refused(element, with(1, 0x40)), "infinity with an x");
        assert!(refused(element, with(1, 0xc0)), "both flags");
        assert!(refused(element, with(4, 0)), "off the curve");
        assert!(refused(element, past_modulus));
        assert!(!refused(element, with(1, 0)), "the generator decodes");
    }
    for element in 2..5 {
        assert!(refused(element, Fr::MODULUS.to_bytes_le().try_into().unwrap()));
    }
}

#[test]
fn a_verifying_key_has_one_encoding() {
    let key = string(vec![5, 9]).verifying_key().clone();
    let bytes = key.to_bytes();
    assert_eq!(VerifyingKey::from_bytes(&bytes), Ok(key));
    assert_eq!(VerifyingKey::from_bytes(&bytes[..bytes.len() - 1]), Err(KeyError::Length));
    assert_eq!(VerifyingKey::from_bytes(&[&bytes[..], &[0]].concat()), Err(KeyError::Length));
    let with = |index: usize, value: u8| {
        let mut bytes = bytes.clone();
        bytes[index] = value;
        VerifyingKey::from_bytes(&bytes)
    };
    assert_eq!(with(0, 2), Err(KeyError::Version(2)));
    assert_eq!(with(40, !bytes[40]), Err(KeyError::Point));
    for size in [0, 9, 10] {
        assert_eq!(with(162, size), Err(KeyError::Sizes));
    }
    assert_eq!(with(bytes.len() - 65, 1), Err(KeyError::Sizes));
}

/// `s(z, y)` as the Sonic paper writes it.
fn s_term_by_term(circuit: &Circuit, z: Fr, y: Fr) -> Fr {
    let n = i64::from(circuit.gates);
    let pow = |base: Fr, e: i64| {
        if e < 0 { base.inverse().unwrap() } else { base }.pow([e.unsigned_abs()])
    };
    let mut sum: Fr = (1..=n).map(|i| -(pow(y, i) + pow(y, -i)) * pow(z, i + n)).sum();
    for run in &circuit.runs {
        for i in 0..i64::from(run.len) {
            let gate = i64::from(run.gate) + i;
            let x = [-gate, gate, gate + n][run.wire as usize];
            let row = i64::from(run.row) + i * i64::from(run.row_step);
            sum += run.coefficient * pow(run.ratio, i) * pow(y, row + n) * pow(z, x);
        }
    }
    sum
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn the_closed_form_of_s_equals_the_sum_of_its_terms(
        runs in prop::collection::vec((0..3usize, 1..20u32, 0..20u32, 1..99u32, 0..2u32, 1..3u32), 0..6),
        seed: u64,
        degenerate in 0..4,
    ) {
        let rng = &mut rng(seed);
        let runs = runs.into_iter().map(|(wire, gate, len, row, row_step, ratio)| {
            let wire = [Wire::A, Wire::B, Wire::C][wire];
            Run { wire, gate, len, row, row_step, coefficient: Fr::rand(rng), ratio: ratio.into() }
        });
        let circuit = Circuit { gates: 40, runs: runs.collect(), inputs: vec![], constants: vec![] };
        // Three of these make some series' ratio exactly one.
        let y = Fr::rand(rng);
        let z = [Fr::rand(rng), y, y.inverse().unwrap(), Fr::ONE][degenerate as usize];
        prop_assert_eq!(circuit.evaluate_s(z, y), Some(s_term_by_term(&circuit, z, y)));
    }
}
