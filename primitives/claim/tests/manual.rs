//! The converse's transcript as `docs/reference/formats.md` spells it, with none of the verifier's
//! code.

use ark_ff::{AdditiveGroup, Field, PrimeField};
use codec::Decode;
use parasol_claim::{second::IndexTerms, Statement};
use parasol_sonic::{digest, encoding::scalar_bytes, Fr, Transcript};
use serde_json::Value;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn circuit_bytes(sources: u32, threshold: u16) -> Vec<u8> {
    let integers = |all: &[u32]| all.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>();
    let scalars = |all: &[i64]| all.iter().flat_map(|it| scalar_bytes(&Fr::from(*it))).collect();
    let mut parts = vec![integers(&[755, 5, 0, 0])];
    for (wire, row, step, coefficient, ratio) in [
        (0, 1, 1, 1, 1),
        (1, 1, 1, -1, 1),
        (0, 162, 1, 1, 1),
        (2, 162, 1, -1, 1),
        (0, 323, 0, 1, 2),
    ] {
        parts.extend([integers(&[wire, 1, 161, row, step]), scalars(&[coefficient, ratio])]);
    }
    parts
        .extend([integers(&[323, sources, 2]), scalars(&[-10_000, 10_000, -i64::from(threshold)])]);
    parts.concat()
}

#[test]
fn the_manuals_steps_give_the_challenges_that_it_prints_and_that_the_proof_was_made_for() {
    let [converses, second] = ["v10", "v2"].map(|it| {
        read(&format!("system-tests/fixtures/{it}/vectors.json")).parse::<Value>().unwrap()
    });
    let bytes = |value: &Value| hex::decode(value.as_str().unwrap()).unwrap();
    let (first, key) = (&converses["claims"][0], digest(&bytes(&converses["key"])));
    let statement = Statement::decode(&mut &bytes(&first["statement"])[..]).unwrap();
    let proof = bytes(&first["proof"]);
    let (parts, sources) = (proof.as_chunks::<32>().0, &statement.sources);

    let mut transcript = Transcript::new(b"parasol/not-below/v2");
    transcript.append_message(b"genesis", &statement.genesis);
    transcript.append_message(b"policy", &statement.policy);
    transcript.append_message(b"period", &[statement.period]);
    transcript.append_message(b"threshold", &statement.threshold.0.to_le_bytes());
    transcript.append_message(b"class", &[1, 0, 0, 0]);
    sources.iter().for_each(|it| transcript.append_message(b"request", &it.request));
    transcript.append_message(b"protocol", b"sonic/product-proof/v1");
    transcript.append_message(b"key", &key);
    transcript
        .append_message(b"circuit", &circuit_bytes(sources.len() as u32, statement.threshold.0));
    for input in sources.iter().map(|it| &it.endorsement.commitment).chain([&statement.terms]) {
        transcript.append_message(b"input", input);
    }
    let mut parts_left = parts.iter();
    let rounds: [(&[&'static str], &'static str); 3] =
        [(&["R"], "y"), (&["T"], "z"), (&["r(z)", "r(zy)", "D(z)", "P(z)"], "beta")];
    let [_, z, _] = rounds.map(|(labels, name)| {
        labels
            .iter()
            .for_each(|it| transcript.append_message(it.as_bytes(), parts_left.next().unwrap()));
        let mut wide = [0; 64];
        transcript.challenge_bytes(name.as_bytes(), &mut wide);
        let challenge = Fr::from_le_bytes_mod_order(&wide);
        let line = format!("{name:<4} {}", hex::encode(scalar_bytes(&challenge)));
        assert!(read("docs/reference/formats.md").contains(&line), "{line}");
        challenge
    });

    let terms: IndexTerms = serde_json::from_value(second["example"]["terms"].clone()).unwrap();
    let at = |power: usize| z.inverse().unwrap().pow([power as u64]);
    let mut p = Fr::from(terms.intercept) * at(1) + Fr::from(terms.expected) * at(2);
    p += terms.blinding.blinders().enumerate().map(|(i, it)| it * at(19 + i)).sum::<Fr>();
    for (s, weights) in terms.weights.iter().enumerate() {
        let each =
            weights.iter().enumerate().map(|(j, w)| Fr::from(*w) * at(35 + j * sources.len() + s));
        p += each.fold(Fr::ZERO, |sum, it| sum + it);
    }
    assert_eq!(scalar_bytes(&p), parts[5]);
}
