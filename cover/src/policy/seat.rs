//! One seat of a policy. Above this, nothing needs to know which statement it is proved by.

use super::index::{AnyIndex, Direction, IndexOf, Reading};
use super::shared::SharedTerms;
use crate::answer::{Answer, Question};
use crate::cover::form::{Form, Kind};
use crate::cover::{Cover, Place, Plant, SourceView, ValueCover};
use crate::strike::{Scale, Strike};
use crate::{strings::StringSource, terms::Payouts, Account};
use anyhow::{Context, Result};
use parasol_base::quantity::{Energy, IndexUnit};
use parasol_base::{document::Either, either};
use parasol_claim::{Refusal, SizeClass};
use parasol_policy::{Claim, PolicyId, ProviderId, Terms};

/// An index that is proved apart: its own sources, expected values and commitments.
#[derive(Clone, Copy)]
pub struct Seat<'a> {
    pub(super) id: PolicyId,
    pub(super) terms: &'a SharedTerms,
    pub(super) index: &'a AnyIndex,
}

fn questions<S: Kind>(index: &IndexOf<S>, period: usize) -> Result<Vec<Question>> {
    let question = |(source, request): (&S, &S::Request)| Question {
        provider: source.provider(),
        request: S::any(request.clone()),
    };
    Ok(index.sources.iter().zip(&index.period(period)?.requests).map(question).collect())
}

impl Seat<'_> {
    /// The provider of each of its sources. A quorum's seat has only one provider.
    pub fn providers(&self) -> Vec<ProviderId> {
        either!(self.index, it => it.sources.iter().map(Form::provider).collect())
    }

    /// The first of those.
    pub fn provider(&self) -> ProviderId {
        self.providers().first().copied().unwrap_or(0)
    }

    /// What is usual in each period. Except on a roof, the thresholds are shares of it.
    pub fn expected(&self) -> Vec<Energy> {
        either!(self.index, it => it.periods.iter().map(|period| period.expected).collect())
    }

    /// What each of its sources is asked about a period, from zero.
    pub fn questions(&self, period: usize) -> Result<Vec<Question>> {
        either!(self.index, it => questions(it, period))
    }

    /// Evaluates a period from each source's data, exactly as the proof would.
    pub fn read(&self, period: usize, answers: &[Answer]) -> Result<Reading> {
        either!(self.index, it => it.read(self.terms, period, answers))
    }

    pub(crate) fn unit(&self) -> IndexUnit {
        if self.plants().is_empty() {
            IndexUnit::KwhPerM2
        } else {
            IndexUnit::Kwh
        }
    }

    pub(crate) fn plants(&self) -> Vec<&Plant> {
        either!(self.index, it => it.sources.iter().filter_map(Form::plant).collect())
    }

    pub(crate) fn reads_as(&self, other: Self) -> bool {
        // As JSON, so that a field which a source gains is compared by default.
        let sources =
            |seat: &Self| either!(seat.index, it => serde_json::to_value(&it.sources).ok());
        (self.class(), self.expected(), self.strikes())
            == (other.class(), other.expected(), other.strikes())
            && sources(self).is_some_and(|own| Some(own) == sources(&other))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        either!(self.index, it => it.validate(self.terms))
    }

    pub(crate) fn on_chain(&self) -> Result<Terms<Account>> {
        either!(self.index, it => it.on_chain(self.terms))
    }

    pub(crate) fn check(&self, strings: &impl StringSource, progress: &dyn Fn()) -> Result<()> {
        either!(self.index, it => it.check(self.terms, strings, progress))
    }

    /// Fails unless a period's weights are the ones that the chain has a commitment to.
    pub(crate) fn ensure_committed(
        &self,
        period: usize,
        strings: &impl StringSource,
    ) -> Result<()> {
        either!(self.index, it => it.ensure_committed(self.terms, period, strings))
    }

    /// Proves that a period reaches a tier or does not, and verifies the proof as the chain will.
    pub(crate) fn prove(
        &self,
        target: (usize, usize, Direction),
        answers: &[Answer],
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<Claim> {
        let (claim, verdict) = either!(self.index, it => it.prove((self.id, self.terms), target, answers, strings, progress))?;
        verdict.map(|()| claim).context(
            "the claim would be refused, so it was not made; the policy file or an answer is \
             corrupted",
        )
    }
}

#[doc(hidden)]
impl Seat<'_> {
    /// The size class of its proofs, which is zero for the second statement.
    pub fn class(&self) -> SizeClass {
        either!(self.index, it => it.class)
    }

    /// Each period's strike, if it is on a roof.
    pub fn strikes(&self) -> Vec<Strike> {
        either!(self.index, it => it.periods.iter().filter_map(|period| period.strike).collect())
    }

    /// How each period's index stands to the public thresholds.
    pub fn scales(&self) -> Vec<Scale> {
        either!(self.index, it => it.periods.iter().map(|period| period.scale()).collect())
    }

    /// What each period pays, at shares of what it expects.
    pub fn readable_payouts(&self) -> Vec<Payouts> {
        let each = self.scales().into_iter().zip(self.expected());
        each.map(|(scale, usual)| self.terms.payouts.readable(scale, usual.value)).collect()
    }

    /// Fails unless its requests and weights follow from its readable terms.
    pub fn check_weights(&self) -> Result<()> {
        either!(self.index, it => it.check_weights(self.terms))
    }

    /// Each source, in words and in fields.
    pub fn sources(&self) -> Vec<(String, SourceView)> {
        either!(self.index, it => it.sources.iter().map(Kind::view).collect())
    }

    /// The sites that one source, from zero, reads.
    pub fn places_of(&self, source: usize) -> &[Place] {
        match self.plants().get(source).map(|plant| plant.place) {
            Some(place) => self.terms.places.get(place..=place).unwrap_or_default(),
            None => &self.terms.places,
        }
    }

    /// Its cover, if that is by the measure `albedo`.
    pub fn calibrated(&self) -> Option<Cover> {
        let Either::First(index) = self.index else { return None };
        Some(self.terms.cover(&index.sources))
    }

    /// Its cover, if that is by any other.
    pub fn value_cover(&self) -> Option<ValueCover> {
        let Either::Second(index) = self.index else { return None };
        Some(self.terms.cover(&index.sources))
    }

    /// A proof that a period does not reach a tier, in the form of a claim. It has been verified.
    pub fn prove_not_below(
        &self,
        (period, tier): (usize, usize),
        answers: &[Answer],
        strings: &impl StringSource,
    ) -> Result<Claim> {
        self.prove((period, tier, Direction::NotBelow), answers, strings, &|| ())
    }

    /// A claim on a period and tier, and the verifier's verdict on it.
    pub fn attempt(
        &self,
        (period, tier): (usize, usize),
        answers: &[Answer],
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<(Claim, Result<(), Refusal>)> {
        let target = (period, tier, Direction::Below);
        either!(self.index, it => it.prove((self.id, self.terms), target, answers, strings, progress))
    }
}
