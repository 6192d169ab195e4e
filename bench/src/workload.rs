//! The claim as the peers prove it: two gates a sample, and the range proof.
//!
//! Nothing ties their witness to a signature or to a policy, so they do less than Parasol does.

use crate::ours::THRESHOLD;
use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use parasol_claim::{statement::RANGE_BITS, synthetic::Period};

pub struct Workload {
    /// `f`, `L` and `w`.
    pub samples: Vec<[u64; 3]>,
    /// `10000·C − ε·G_e + 1`, which equals `10000·Σ w·f·L − Σ 2^i·bit_i`.
    pub bound: Fr,
    pub bits: Vec<bool>,
}

impl Workload {
    pub fn of(period: &Period) -> Self {
        let pairs = period.attestations[0].samples.iter().zip(&period.terms.weights[0]);
        let samples: Vec<_> = pairs.map(|([f, l], w)| [(*f).into(), (*l).into(), *w]).collect();
        let sum: Fr =
            samples.iter().map(|sample| sample.map(Fr::from).iter().product::<Fr>()).sum();
        let bound = Fr::from(10_000) * Fr::from(period.terms.intercept)
            - Fr::from(THRESHOLD.0) * Fr::from(period.terms.expected)
            + Fr::from(1);
        let gap = (Fr::from(10_000) * sum - bound).into_bigint();
        Self {
            samples,
            bound,
            bits: (0..RANGE_BITS as usize).map(|bit| gap.get_bit(bit)).collect(),
        }
    }
}
