//! From answers to a claim that has been verified locally.

use crate::chain::{Call, State};
use crate::data::{self, Dossier, Providers};
use crate::policy_file::PolicyFile;
use crate::Account;
use anyhow::{ensure, Context, Result};
use codec::{DecodeAll, Encode};
use parasol_claim::statement::Gates;
use parasol_claim::{Answer, Attestation, BasisPoints, Hash, IndexTerms, Source, Statement};
use parasol_files::{document::Document, output, strings::Strings, time};
use parasol_irradiance::weights::INDEX_SCALE;
use parasol_policy::{Claim, Policy, Stage, UpTo};
use serde::{Deserialize, Serialize};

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
pub fn read(policy: &PolicyFile, period: usize, attestations: &[Attestation]) -> Result<Reading> {
    let terms = &policy.periods.get(period).context("the policy has no such period")?.index;
    let samples: Vec<_> = attestations.iter().map(|attestation| &attestation.samples[..]).collect();
    let index =
        terms.evaluate(&samples).context("the answers do not match the policy's weights")?;
    let (kwh_per_m2, tiers) = (index.to_f64() / INDEX_SCALE, &policy.payouts.tiers);
    let threshold_kwh_per_m2 = tiers.first().map_or(0.0, |(threshold, _)| threshold.fraction())
        * terms.expected as f64
        / INDEX_SCALE;
    let tier = tiers.iter().rposition(|(threshold, _)| index.is_below(*threshold));
    Ok(Reading {
        kwh_per_m2,
        tier: tier.ok_or(NotBelow {
            period: period + 1,
            index_kwh_per_m2: kwh_per_m2,
            threshold_kwh_per_m2,
        }),
    })
}

/// What a claim on that period and threshold asserts.
pub fn statement(
    policy: &PolicyFile,
    period: usize,
    threshold: BasisPoints,
    attestations: &[Attestation],
) -> Statement {
    let stored = &policy.periods[period];
    let sources = stored.requests.iter().zip(attestations).map(|(request, answer)| Source {
        request: request.digest(),
        endorsement: answer.endorsement(),
    });
    Statement {
        genesis: policy.genesis,
        policy: policy.id,
        period: period as u8,
        threshold,
        class: policy.class,
        terms: stored.commitment,
        sources: sources.collect(),
    }
}

/// As [`read`], for when "not below" ends the matter: a damaged file must not pass for a sunny period.
fn checked_tier(
    policy: &PolicyFile,
    period: usize,
    attestations: &[Attestation],
    strings: &Strings,
) -> Result<Result<usize, NotBelow>> {
    let (tier, stored) = (read(policy, period, attestations)?.tier, &policy.periods[period]);
    let key = strings.find(&policy.string)?.commit_key(IndexTerms::commit_key_len(policy.class))?;
    ensure!(
        stored.index.commit(policy.class, &key) == Some(stored.commitment),
        "the policy file is corrupted: its weights are not the ones that it commits to; restore a backup"
    );
    Ok(tier)
}

/// Proves the best tier that the data supports, and verifies the proof as the chain will.
pub fn prove(
    policy: &PolicyFile,
    period: usize,
    attestations: &[Attestation],
    strings: &Strings,
) -> Result<Claim> {
    ensure!(policy.class.is_valid(), "the policy's size class does not exist");
    let tier = match read(policy, period, attestations)?.tier {
        Ok(tier) => tier,
        Err(_) => checked_tier(policy, period, attestations, strings)??,
    };
    let bar = output::progress("Proving", parasol_sonic::prover::STEPS + 1);
    let mut string = strings.find(&policy.string)?;
    let key = string.proving_key(Gates::new(policy.class, 1).count)?;
    bar.inc(1);
    let statement = statement(policy, period, policy.payouts.tiers[tier].0, attestations);
    let proof = parasol_claim::prove(
        &key,
        &statement,
        &policy.periods[period].index,
        attestations,
        &mut rand::rngs::OsRng,
        &mut || bar.inc(1),
    )?;
    let verified = parasol_claim::verify(&string.verifying_key().prepare(), &statement, &proof);
    verified.context(
        "the claim would be refused, so it was not made; the policy file or an answer is corrupted",
    )?;
    let endorsements =
        UpTo::truncate_from(statement.sources.iter().map(|source| source.endorsement).collect());
    Ok(Claim { policy: policy.id, period: period as u8, tier: tier as u8, endorsements, proof })
}

/// The attestations among a period's answers, unless one is a notice.
pub fn attestations(answers: &[Answer]) -> Option<Vec<Attestation>> {
    let attestation = |answer: &Answer| {
        if let Answer::Attestation(attestation) = answer {
            Some(attestation.clone())
        } else {
            None
        }
    };
    answers.iter().map(attestation).collect()
}

/// What to do about one period.
pub enum Action {
    /// Submit this claim.
    Claim(Box<Claim>),
    /// Submit this notice.
    Void(Call),
    /// Nothing: the index is too high.
    NotBelow(NotBelow),
    /// Nothing: the best tier that the data supports has been paid.
    AlreadyPaid,
}

/// The periods, from zero, that are over and can still be claimed.
pub fn due_periods(policy: &PolicyFile, on_chain: &Policy<Account>, clock: u64) -> Vec<usize> {
    let is_due = |(index, period): &(usize, &parasol_policy::Period)| {
        let over = policy.periods.get(*index).is_some_and(|own| policy.end_of(own) < time::now());
        on_chain.stage == Stage::Open && period.is_live() && clock <= period.terms.deadline && over
    };
    on_chain.periods.iter().enumerate().filter(is_due).map(|(index, _)| index).collect()
}

/// Gets a period's answers, checks them against the chain, and proves if there is money to claim.
pub fn decide(
    dossier: &Dossier,
    on_chain: &Policy<Account>,
    period: usize,
    state: &State,
    providers: &Providers,
    strings: &Strings,
) -> Result<Action> {
    let policy = &dossier.policy;
    let serves = |source: usize, key: &_| state.check_signer(&on_chain.sources[source], key);
    let answers = dossier.answers_signed_by(&serves, period, providers, strings)?;
    answers
        .iter()
        .zip(&policy.periods[period].requests)
        .try_for_each(|(answer, request)| data::check(answer, request, strings))?;

    if let Some(Answer::NoData(notice)) = answers.last() {
        let pending = on_chain.periods[period].premium_is_pending();
        return Ok(if pending {
            Action::Void(Call::void_period(policy.id, period, answers.len() - 1, notice))
        } else {
            Action::AlreadyPaid
        });
    }
    let attestations = attestations(&answers).unwrap_or_default();
    Ok(match checked_tier(policy, period, &attestations, strings)? {
        Err(not_below) => Action::NotBelow(not_below),
        Ok(tier) if on_chain.payable(period, tier) == 0 => Action::AlreadyPaid,
        Ok(_) => Action::Claim(Box::new(prove(policy, period, &attestations, strings)?)),
    })
}

/// A claim in a file. It holds nothing secret, so anyone may be given it to submit.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClaimFile {
    /// The chain's genesis hash.
    #[serde(with = "hex")]
    pub genesis: Hash,
    #[serde(with = "hex")]
    claim: Vec<u8>,
}

impl Document for ClaimFile {
    const FORMAT: &'static str = "parasol-claim";

    fn validate(&self) -> Result<()> {
        self.claim().map(drop)
    }
}

impl ClaimFile {
    /// Wraps a claim.
    pub fn new(genesis: Hash, claim: &Claim) -> Self {
        Self { genesis, claim: claim.encode() }
    }

    /// The claim.
    pub fn claim(&self) -> Result<Claim> {
        Claim::decode_all(&mut &self.claim[..]).ok().context("this claim file is corrupted")
    }

    /// Verifies the claim against what the chain holds.
    pub fn verify(&self, policy: &Policy<Account>, state: &State) -> Result<()> {
        let claim = self.claim()?;
        let statement =
            policy.statement(self.genesis, &claim).context("the claim does not fit the policy")?;
        policy
            .sources
            .iter()
            .zip(&claim.endorsements)
            .try_for_each(|(source, signed)| state.check_signer(source, &signed.signer))?;
        let key = parasol_claim::prepared_key(&state.key_bytes(policy.key)?)?;
        parasol_claim::verify(&key, &statement, &claim.proof)
            .context("the claim would be refused, so it was not sent")
    }
}
