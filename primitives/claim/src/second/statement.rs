//! The circuit and the transcript. `docs/design/protocol.md` has the table of powers.

use crate::statement::{BLINDERS, RANGE_BITS};
use crate::{BasisPoints, Commitment, Hash, Refusal, SizeClass, Statement, MAX_SOURCES};
use alloc::vec;
use ark_ff::Field;
use codec::Encode;
use parasol_sonic::product::ProductCircuit;
use parasol_sonic::{digest, encoding, Circuit, Fr, Run, Transcript, Wire};

/// The gates of every proof: the bits, padded to the smallest size that every key serves.
pub const GATES: u32 = 755;

/// The powers before the first sample's: `C` and `G_e`, `D`'s blinders, then `P`'s. Each side's
/// blinders stand where the other is zero, so they add nothing to the product's constant term.
pub const HEAD: u32 = 2 + 2 * BLINDERS;

/// The most samples in a period, counting every source as long as the longest.
///
/// `v` and `|w|` are below 2^64, `C` and `G_e` below 2^128, and `ε` below 2^16. So with 2^19
/// samples the gap `ε·G_e − 10000·(C − Σ w·v) − 1` lies between −2^161 and 2^161: a true one fits
/// [`RANGE_BITS`], and a negative one wraps to above 2^253, where it cannot. The converse's gap is
/// −1 less that one, so exactly one of the two fits.
pub const MAX_SAMPLES: u32 = 1 << 19;

/// The samples that a reference string has room for, given its largest size class.
pub fn capacity(largest: SizeClass) -> u32 {
    // Its powers reach 3n + 5, for the n = 2m + 243 gates of class m.
    largest.0.saturating_mul(6).saturating_add(3 * 243 + 5 - HEAD).min(MAX_SAMPLES)
}

/// What a provider signs, as source number `source`, from zero, of `sources`.
pub fn attestation_message(
    genesis: &Hash,
    string: &Hash,
    request: &Hash,
    [source, sources]: [u8; 2],
    commitment: &Commitment,
) -> Hash {
    let fields = (genesis, string, request, sources, source, commitment);
    digest(&(b"parasol/attestation/v2", fields).encode())
}

/// The circuit that is satisfiable exactly when the statement is true.
pub fn circuit(statement: &Statement) -> Result<ProductCircuit, Refusal> {
    let sources = statement.sources.len();
    let is_second = statement.class == SizeClass::NONE || statement.is_converse();
    if !is_second || !(1..=MAX_SOURCES as usize).contains(&sources) {
        return Err(Refusal::MalformedStatement);
    }
    let point = |commitment| encoding::g1(commitment).ok_or(Refusal::MalformedCommitment);
    let left = statement.sources.iter().map(|source| point(&source.endorsement.commitment));

    let bits = |wire, row, coefficient| Run {
        wire,
        gate: 1,
        len: RANGE_BITS,
        row,
        row_step: 1,
        coefficient,
        ratio: Fr::ONE,
    };
    let last = 2 * RANGE_BITS + 1;
    let runs = vec![
        // Each bit is its own square.
        bits(Wire::A, 1, Fr::ONE),
        bits(Wire::B, 1, -Fr::ONE),
        bits(Wire::A, RANGE_BITS + 1, Fr::ONE),
        bits(Wire::C, RANGE_BITS + 1, -Fr::ONE),
        // Σ 2^i·bit_i = ε·G_e − 10000·G − 1, or in the converse 10000·G − ε·G_e.
        Run { row_step: 0, ratio: 2.into(), ..bits(Wire::A, last, Fr::ONE) },
    ];
    let (sign, constants) = match statement.is_converse() {
        false => (Fr::ONE, vec![(last, -Fr::ONE)]),
        true => (-Fr::ONE, vec![]),
    };
    // E(X) = ±(10000·(D(X) − X) + ε·X²).
    let whole = sign * Fr::from(BasisPoints::WHOLE.0);
    Ok(ProductCircuit {
        circuit: Circuit { gates: GATES, runs, inputs: vec![], constants },
        row: last,
        left: left.collect::<Result<_, _>>()?,
        right: point(&statement.terms)?,
        scale: whole,
        public: vec![-whole, sign * Fr::from(statement.threshold.0)],
    })
}

/// What a proof is bound to. Sonic adds the verifying key, the circuit and the commitments.
pub fn context(statement: &Statement) -> Transcript {
    match statement.is_converse() {
        false => crate::statement::bind(b"parasol/claim/v2", statement),
        true => crate::statement::bind(b"parasol/not-below/v2", statement),
    }
}
