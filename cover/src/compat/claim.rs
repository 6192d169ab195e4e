//! From answers to a claim that has been verified locally.

use super::form::{AttestationFor, Form};
use super::policy_file::PolicyOf;
use crate::strings::StringSource;
use crate::{Answer, TooHigh};
use anyhow::Result;
use parasol_base::{document::Document, quantity::IndexUnit};
use parasol_claim::{AnswerOf, AttestationOf, BasisPoints, Source, Statement};
use parasol_policy::Claim;
use serde::Serialize;

/// How many times [`prove`] reports progress.
pub const STEPS: u64 = crate::settle::STEPS;

/// The index is not below the threshold, so there is nothing to claim.
#[derive(Clone, Copy, Debug, Serialize, thiserror::Error)]
#[error("the index of period {period} is {index_kwh_per_m2:.2} kWh/m², which is not below the threshold of {threshold_kwh_per_m2:.2} kWh/m²")]
pub struct NotBelow {
    /// The period, from 1.
    pub period: usize,
    /// The index.
    pub index_kwh_per_m2: f64,
    /// The highest threshold.
    pub threshold_kwh_per_m2: f64,
}

/// A period's index, against its tiers.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// The index.
    pub kwh_per_m2: f64,
    /// The best tier that it reaches, from zero.
    pub tier: Result<usize, NotBelow>,
}

/// Evaluates a period, from zero, exactly as the proof would.
pub fn read<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    attestations: &[AttestationFor<S>],
) -> Result<Reading> {
    Ok(policy.unchecked()?.seat(0)?.read(period, &answers::<S>(attestations)?)?.into())
}

/// What a claim on that period and threshold asserts.
pub fn statement<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    threshold: BasisPoints,
    attestations: &[AttestationFor<S>],
) -> Statement {
    let stored = &policy.periods[period];
    Statement {
        genesis: policy.genesis,
        policy: policy.id,
        period: period as u8,
        threshold,
        class: policy.class,
        terms: stored.commitment,
        sources: Source::answering(&stored.requests, attestations),
    }
}

/// As [`read`], for when "not below" ends the matter: a damaged file must not pass for a sunny period.
pub fn checked_tier<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    attestations: &[AttestationFor<S>],
    strings: &impl StringSource,
) -> Result<Result<usize, NotBelow>> {
    let tier = read(policy, period, attestations)?.tier;
    policy.unchecked()?.seat(0)?.ensure_committed(period, strings)?;
    Ok(tier)
}

/// Proves the best tier that the data supports, and verifies the proof as the chain will.
/// `progress` is called [`STEPS`] times.
pub fn prove<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    attestations: &[AttestationFor<S>],
    strings: &impl StringSource,
    progress: &dyn Fn(),
) -> Result<Claim> {
    S::check(policy)?;
    let tier = match read(policy, period, attestations)?.tier {
        Ok(tier) => tier,
        Err(_) => checked_tier(policy, period, attestations, strings)??,
    };
    prove_tier(policy, period, tier, attestations, strings, progress)
}

/// As [`prove`], for one tier, from zero, which the data must reach.
pub fn prove_tier<S: Form>(
    policy: &PolicyOf<S>,
    period: usize,
    tier: usize,
    attestations: &[AttestationFor<S>],
    strings: &impl StringSource,
    progress: &dyn Fn(),
) -> Result<Claim> {
    let answers = answers::<S>(attestations)?;
    policy.unchecked()?.seat(0)?.prove(
        (period, tier, crate::policy::Direction::Below),
        &answers,
        strings,
        progress,
    )
}

/// The attestations among a period's answers, unless one is a notice.
pub fn attestations<V: Clone>(answers: &[AnswerOf<V>]) -> Option<Vec<AttestationOf<V>>> {
    let attestation = |answer: &AnswerOf<V>| {
        if let AnswerOf::Attestation(attestation) = answer {
            Some(attestation.clone())
        } else {
            None
        }
    };
    answers.iter().map(attestation).collect()
}

/// The same attestations as answers.
#[doc(hidden)]
pub fn answers<S: Form>(attestations: &[AttestationFor<S>]) -> Result<Vec<Answer>> {
    let answer = |it: &AttestationFor<S>| AnswerOf::Attestation(it.clone()).to_json();
    attestations.iter().map(|it| Answer::from_json(&answer(it)?)).collect()
}

impl From<TooHigh> for NotBelow {
    fn from(TooHigh { period, index, threshold }: TooHigh) -> Self {
        Self { period, index_kwh_per_m2: index.value, threshold_kwh_per_m2: threshold.value }
    }
}

impl From<crate::Reading> for Reading {
    fn from(reading: crate::Reading) -> Self {
        Self { kwh_per_m2: reading.index.value, tier: reading.tier.map_err(Into::into) }
    }
}

impl From<Reading> for crate::Reading {
    fn from(Reading { kwh_per_m2, tier }: Reading) -> Self {
        let of = |value| IndexUnit::KwhPerM2.of(value);
        let tier = tier.map_err(|it| TooHigh {
            period: it.period,
            index: of(it.index_kwh_per_m2),
            threshold: of(it.threshold_kwh_per_m2),
        });
        Self { index: of(kwh_per_m2), expected: of(f64::NAN), tier }
    }
}
