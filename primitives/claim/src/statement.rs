//! The circuit and the transcript of a claim. `docs/design/protocol.md` has the tables of gates
//! and rows.

use crate::{BasisPoints, Refusal, SizeClass, Statement, MAX_SOURCES};
use alloc::vec::Vec;
use ark_ff::Field;
use codec::Encode;
use parasol_sonic::{encoding, Circuit, Fr, Input, Run, Transcript, Wire};

/// The blinders in each committed polynomial.
pub const BLINDERS: u32 = 16;

/// The bits of the range proof, `M`.
///
/// `f` and `L` are below 2^32, `w` below 2^64, `C` and `G_e` below 2^128, `ε` below 2^16, and there
/// are at most 2^19 samples. So the gap `ε·G_e − 10000·(C − Σ w·f·L) − 1` lies between −2^142 and
/// 2^161: a true one fits, and a negative one wraps to above 2^253, where it cannot.
pub const RANGE_BITS: u32 = 161;

/// Where a claim's wires are: the first gate of each block.
pub struct Gates {
    /// The samples that each source has room for.
    pub slots: u32,
    /// `ρ · w = p`, after the `f · L = ρ` gates that start at 1.
    pub weighted: u32,
    /// `bit · bit = bit`.
    pub bits: u32,
    /// The providers' blinders.
    pub data_blinders: u32,
    /// `C`, `G_e` and the terms' blinders.
    pub terms: u32,
    /// The number of gates, which depends on the class alone.
    pub count: u32,
}

impl Gates {
    /// The layout for a valid class.
    pub fn new(class: SizeClass, sources: usize) -> Self {
        let bits = 2 * class.0 + 1;
        let data_blinders = bits + RANGE_BITS;
        let terms = data_blinders + MAX_SOURCES * BLINDERS;
        let (slots, count) = (class.slots(sources), terms + 1 + BLINDERS);
        Self { slots, weighted: class.0 + 1, bits, data_blinders, terms, count }
    }
}

/// The circuit sizes that a reference string needs to serve every class up to `largest`.
pub fn circuit_sizes(largest: SizeClass) -> Vec<u32> {
    let classes = SizeClass::all().take_while(|class| *class <= largest);
    classes.map(|class| Gates::new(class, 1).count).collect()
}

/// Hands out rows in order, one for each constraint.
#[derive(Default)]
struct Rows {
    used: u32,
    runs: Vec<Run>,
    inputs: Vec<Input>,
}

impl Rows {
    fn each(&mut self, wire: Wire, gate: u32, len: u32, coefficient: Fr) {
        let row = self.used + 1;
        self.runs.push(Run { wire, gate, len, row, row_step: 1, coefficient, ratio: Fr::ONE });
    }

    /// Starts the rows whose right-hand sides are this commitment's coefficients.
    fn input(&mut self, commitment: &[u8; 32]) -> Result<(), Refusal> {
        let commitment = encoding::g1(commitment).ok_or(Refusal::MalformedCommitment)?;
        self.inputs.push(Input { offset: self.used, commitment });
        Ok(())
    }

    /// Each wire equals the next coefficient of the current input.
    fn committed(&mut self, wire: Wire, gate: u32, len: u32) {
        self.each(wire, gate, len, Fr::ONE);
        self.used += len;
    }

    /// Each wire on the left equals its partner on the right.
    fn equal(&mut self, left: (Wire, u32), right: (Wire, u32), len: u32) {
        self.each(left.0, left.1, len, Fr::ONE);
        self.each(right.0, right.1, len, -Fr::ONE);
        self.used += len;
    }

    /// Adds `coefficient · Σ ratio^i · wire_i` to the next row, without finishing it.
    fn sum(&mut self, wire: Wire, gate: u32, len: u32, coefficient: Fr, ratio: u8) {
        let (row, ratio) = (self.used + 1, ratio.into());
        self.runs.push(Run { wire, gate, len, row, row_step: 0, coefficient, ratio });
    }
}

/// The circuit that is satisfiable exactly when the statement is true.
pub fn circuit(statement: &Statement) -> Result<Circuit, Refusal> {
    let sources = statement.sources.len();
    if !statement.class.is_valid() || !(1..=MAX_SOURCES as usize).contains(&sources) {
        return Err(Refusal::MalformedStatement);
    }
    let gates = Gates::new(statement.class, sources);
    let samples = gates.slots * sources as u32;
    let mut rows = Rows::default();

    // f, L and the blinders come from each provider's D(Y).
    for (index, source) in (0..).zip(&statement.sources) {
        let first = 1 + index * gates.slots;
        rows.input(&source.endorsement.commitment)?;
        rows.committed(Wire::A, first, gates.slots);
        rows.committed(Wire::B, first, gates.slots);
        rows.committed(Wire::A, gates.data_blinders + index * BLINDERS, BLINDERS);
    }

    // w, C, G_e and the blinders come from the policy's P(Y).
    rows.input(&statement.terms)?;
    rows.committed(Wire::B, gates.weighted, samples);
    rows.committed(Wire::A, gates.terms, 2 + BLINDERS);

    // Each albedo feeds its weighting gate, and each bit is its own square.
    rows.equal((Wire::C, 1), (Wire::A, gates.weighted), samples);
    rows.equal((Wire::A, gates.bits), (Wire::B, gates.bits), RANGE_BITS);
    rows.equal((Wire::A, gates.bits), (Wire::C, gates.bits), RANGE_BITS);

    // ε·G_e − 10000·(C − Σ p) − Σ 2^i·bit_i = 1.
    let whole = Fr::from(BasisPoints::WHOLE.0);
    rows.sum(Wire::A, gates.terms + 1, 1, statement.threshold.0.into(), 1);
    rows.sum(Wire::A, gates.terms, 1, -whole, 1);
    rows.sum(Wire::C, gates.weighted, samples, whole, 1);
    rows.sum(Wire::A, gates.bits, RANGE_BITS, -Fr::ONE, 2);
    let constants = alloc::vec![(rows.used + 1, Fr::ONE)];
    Ok(Circuit { gates: gates.count, runs: rows.runs, inputs: rows.inputs, constants })
}

/// What a proof is bound to. Sonic adds the verifying key, the circuit and the commitments.
pub fn context(statement: &Statement) -> Transcript {
    bind(b"parasol/claim/v1", statement)
}

pub(crate) fn bind(tag: &'static [u8], statement: &Statement) -> Transcript {
    let mut transcript = Transcript::new(tag);
    transcript.append_message(b"genesis", &statement.genesis);
    transcript.append_message(b"policy", &statement.policy);
    transcript.append_message(b"period", &[statement.period]);
    transcript.append_message(b"threshold", &statement.threshold.encode());
    transcript.append_message(b"class", &statement.class.encode());
    for source in &statement.sources {
        transcript.append_message(b"request", &source.request);
    }
    transcript
}
