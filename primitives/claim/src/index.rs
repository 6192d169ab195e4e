//! The integers that decide a claim: `G = C − Σ w · f · L`, against `ε · G_e`.

use crate::statement::{BLINDERS, RANGE_BITS};
use crate::{BasisPoints, Commitment, Sample, Secret, SizeClass, Statement};
use ark_ff::{BigInteger, Field, PrimeField};
use parasol_sonic::{encoding::g1_bytes, prover::CommitKey, Fr};
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

/// One period's secret terms. These integers are the contract.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
#[serde(deny_unknown_fields)]
pub struct IndexTerms {
    /// `C`: the index if every sample were black.
    #[serde(with = "decimal")]
    pub intercept: u128,
    /// `G_e`: the expected index.
    #[serde(with = "decimal")]
    pub expected: u128,
    /// The seed of the blinders.
    pub blinding: Secret,
    /// `w` for each sample of each source.
    pub weights: Vec<Vec<u64>>,
}

/// JSON numbers lose digits past 2^53 in most readers.
pub(crate) mod decimal {
    use serde::{de::Error, Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(value: &u128, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u128, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

/// A period's index, exactly. Bright enough imagery makes it negative.
#[derive(Clone, Copy)]
pub struct Index {
    value: Fr,
    expected: u128,
}

impl Index {
    pub(crate) fn new(value: Fr, expected: u128) -> Self {
        Self { value, expected }
    }

    /// The low bits of a statement's gap, which add up to it exactly when the statement is true.
    pub(crate) fn bits(&self, statement: &Statement) -> Vec<Fr> {
        let gap = self.gap(statement.threshold);
        let gap = if statement.is_converse() { -gap - Fr::ONE } else { gap }.into_bigint();
        (0..RANGE_BITS as usize).map(|bit| gap.get_bit(bit).into()).collect()
    }

    /// `ε·G_e − 10000·G − 1`, which is not negative exactly when the index is below the threshold.
    fn gap(&self, threshold: BasisPoints) -> Fr {
        let whole = Fr::from(BasisPoints::WHOLE.0);
        Fr::from(threshold.0) * Fr::from(self.expected) - whole * self.value - Fr::ONE
    }

    /// Whether the index is strictly below `threshold` of the expected value.
    pub fn is_below(&self, threshold: BasisPoints) -> bool {
        self.gap(threshold).into_bigint().num_bits() <= RANGE_BITS
    }

    /// The index in its fixed-point unit, rounded for display.
    pub fn to_f64(self) -> f64 {
        let magnitude = |value: Fr| {
            let limbs = value.into_bigint().0;
            limbs.iter().rev().fold(0.0, |sum, limb| sum * 2f64.powi(64) + *limb as f64)
        };
        let (positive, negative) = (magnitude(self.value), magnitude(-self.value));
        if positive <= negative {
            positive
        } else {
            -negative
        }
    }
}

impl IndexTerms {
    /// The index for each source's samples, or `None` unless there is one sample for each weight.
    pub fn evaluate(&self, sources: &[&[Sample]]) -> Option<Index> {
        if !self.weights.iter().map(Vec::len).eq(sources.iter().map(|samples| samples.len())) {
            return None;
        }
        let pairs = self.weights.iter().flatten().zip(sources.iter().copied().flatten());
        let product =
            |(w, [f, l]): (&u64, &Sample)| u128::from(*w) * u128::from(*f) * u128::from(*l);
        let sum: Fr = pairs.map(product).map(Fr::from).sum();
        Some(Index { value: Fr::from(self.intercept) - sum, expected: self.expected })
    }

    /// The length of commit key that [`Self::commit`] needs.
    pub fn commit_key_len(class: SizeClass) -> u32 {
        class.0.saturating_add(2 + BLINDERS)
    }

    /// The coefficients of `P(Y)`: every `w`, `C`, `G_e`, then the blinders.
    pub(crate) fn polynomial(&self, class: SizeClass) -> Option<Vec<Fr>> {
        let slots = class.slots(self.weights.len()) as usize;
        if !class.is_valid() || self.weights.iter().any(|weights| weights.len() > slots) {
            return None;
        }
        let padded = self
            .weights
            .iter()
            .flat_map(|weights| (0..slots).map(|i| weights.get(i).copied().unwrap_or(0).into()));
        let totals = [self.intercept, self.expected].map(Fr::from);
        Some(padded.chain(totals).chain(self.blinding.blinders()).collect())
    }

    /// `[P]`, or `None` if the weights do not fit the class or the key.
    pub fn commit(&self, class: SizeClass, key: &CommitKey) -> Option<Commitment> {
        key.commit(&Zeroizing::new(self.polynomial(class)?)).map(|point| g1_bytes(&point))
    }
}
