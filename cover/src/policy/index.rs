//! What one seat has of its own: its sources, and for each period its weights and requests.

use super::shared::{Period, SharedTerms};
use crate::answer::Answer;
use crate::cover::form::{AttestationFor, Form, Kind};
use crate::cover::{Source, ValueSource};
use crate::deadlines::MIN_CLAIM_SECONDS;
use crate::strike::{Scale, Strike};
use crate::{strings::StringSource, Account};
use anyhow::{anyhow, ensure, Context, Result};
use parasol_base::{document::Either, quantity::Energy};
use parasol_claim::{AnswerOf, Commitment, Query, Secret, SizeClass, Statement};
use parasol_policy::{Claim, Member, PeriodTerms, PolicyId, Terms, Tier, UpTo, MAX_TIERS};
use serde::{Serialize, Serializer};

pub(crate) type AnyIndex = Either<IndexOf<Source>, IndexOf<ValueSource>>;

#[derive(Clone)]
pub(crate) struct IndexOf<S: Form> {
    /// Zero for the second statement.
    pub class: SizeClass,
    pub sources: Vec<S>,
    pub periods: Vec<IndexPeriod<S>>,
}

#[derive(Clone)]
pub(crate) struct IndexPeriod<S: Form> {
    /// What is usual, and without a strike what the thresholds are shares of.
    pub expected: Energy,
    pub strike: Option<Strike>,
    /// The commitment to `weights`.
    pub commitment: Commitment,
    /// The integers that decide a claim.
    pub weights: S::Terms,
    /// What each source is asked.
    pub requests: Vec<S::Request>,
}

impl<S: Form> IndexPeriod<S> {
    pub fn scale(&self) -> Scale {
        Scale::new(self.expected.value, self.strike)
    }
}

/// Which side of a threshold an index is proved to be on.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Below,
    NotBelow,
}

/// The index is not below the highest threshold, so there is nothing to claim.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the index of period {period} is {index:.2}, which is not below the threshold of {threshold:.2}")]
pub struct TooHigh {
    /// The period, from 1.
    pub period: usize,
    /// The index.
    pub index: Energy,
    /// The highest threshold.
    pub threshold: Energy,
}

impl Serialize for TooHigh {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(Some(3))?;
        map.serialize_entry("period", &self.period)?;
        for (prefix, it) in [("index_", self.index), ("threshold_", self.threshold)] {
            map.serialize_entry(&it.unit.key(prefix), &it.value)?;
        }
        map.end()
    }
}

/// A period's index, against its tiers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The index.
    pub index: Energy,
    /// What is usual. Except on a roof, the thresholds are shares of it.
    pub expected: Energy,
    /// The best tier that it reaches, from zero.
    pub tier: Result<usize, TooHigh>,
}

fn at_most<T, const N: u32>(items: impl Iterator<Item = T>, what: &str) -> Result<UpTo<T, N>> {
    items.collect::<Vec<_>>().try_into().map_err(|_| anyhow!("a policy has at most {N} {what}"))
}

fn is_close(a: u128, b: u128) -> bool {
    a.abs_diff(b) <= 1 + a / 1_000_000
}

fn is_close_weight((a, b): (&i128, &i128)) -> bool {
    a.signum() * b.signum() >= 0 && is_close(a.unsigned_abs(), b.unsigned_abs())
}

/// The data in `answers`, which must all be of this statement, and none a notice.
pub(super) fn attested<S: Kind>(answers: &[Answer]) -> Result<Vec<&AttestationFor<S>>> {
    let data = |answer| match S::own(answer).context("an answer is of another statement")? {
        AnswerOf::Attestation(data) => Ok(data),
        AnswerOf::NoData(_) => Err(anyhow!("the provider has no data")),
    };
    answers.iter().map(data).collect()
}

impl<S: Kind> IndexOf<S> {
    pub fn period(&self, period: usize) -> Result<&IndexPeriod<S>> {
        self.periods.get(period).context("the policy has no such period")
    }

    /// Checks the limits on its cover, and that its weights match its requests.
    pub fn validate(&self, terms: &SharedTerms) -> Result<()> {
        let cover = terms.cover(&self.sources);
        cover.validate().and_then(|()| S::vet_roof(&cover, terms.roof.as_ref()))?;
        let mut tiers = terms.payouts.tiers.iter().take(MAX_TIERS as usize).enumerate();
        ensure!(
            terms.roof.is_none() || tiers.all(|(at, tier)| tier.0 == Strike::threshold(at)),
            "its thresholds are not those of every roof"
        );
        for period in &self.periods {
            ensure!(
                period.strike.is_some() == terms.roof.is_some(),
                "a roof's periods have strikes"
            );
            period.strike.iter().try_for_each(Strike::validate)?;
            ensure!(period.expected.value > 0.0, "a period expects no sunlight");
            period.requests.iter().try_for_each(Query::validate)?;
            let integers = S::integers(&period.weights);
            let lengths = integers.weights.iter().map(Vec::len);
            ensure!(
                lengths.eq(period.requests.iter().map(|request| request.scope().samples())),
                "its weights do not match its requests"
            );
        }
        Ok(())
    }

    /// The public terms of a policy that has only this seat.
    pub fn on_chain(&self, shared: &SharedTerms) -> Result<Terms<Account>> {
        let units = |amount| shared.funded.currency.units(amount);
        let tier = |&(threshold, payout): &(_, _)| Ok(Tier { threshold, payout: units(payout)? });
        let tiers = shared.payouts.tiers.iter().map(tier).collect::<Result<Vec<_>>>()?;
        let period = |(period, own): (&Period, &IndexPeriod<S>)| {
            Ok(PeriodTerms {
                commitment: own.commitment,
                requests: at_most(own.requests.iter().map(Query::digest), "sources")?,
                deadline: period.deadline,
                premium: units(period.premium)?,
                subsidy: units(period.subsidy)?,
            })
        };
        let periods = shared.periods.iter().zip(&self.periods).map(period);
        let members = shared.members.iter().map(|&(account, shares)| Member { account, shares });
        let terms = Terms {
            insuree: shared.insuree,
            sponsor: shared.sponsor,
            key: shared.key,
            class: self.class,
            providers: at_most(self.sources.iter().map(S::provider), "sources")?,
            tiers: at_most(tiers.into_iter(), "tiers")?,
            limit: units(shared.payouts.limit)?,
            periods: at_most(periods.collect::<Result<Vec<_>>>()?.into_iter(), "periods")?,
            members: at_most(members, "members")?,
            lapses_at: shared.lapses_at,
        };
        terms.validate()?;
        Ok(terms)
    }

    /// The key that commits to any of its periods' weights.
    fn key(&self, terms: &SharedTerms, strings: &impl StringSource) -> Result<S::Key> {
        let requests = self.periods.iter().flat_map(|period| &period.requests);
        let longest = requests.map(|request| request.scope().samples()).max().unwrap_or(0);
        S::key(&mut strings.find(&terms.string)?, self.class, longest, self.sources.len())
    }

    fn is_committed(&self, period: &IndexPeriod<S>, key: &S::Key) -> bool {
        S::commit(&period.weights, self.class, key) == Some(period.commitment)
    }

    pub fn ensure_committed(
        &self,
        terms: &SharedTerms,
        period: usize,
        strings: &impl StringSource,
    ) -> Result<()> {
        ensure!(
            self.is_committed(self.period(period)?, &self.key(terms, strings)?),
            "the policy file is corrupted: its weights are not the ones that it commits to; \
             restore a backup"
        );
        Ok(())
    }

    pub fn check(
        &self,
        terms: &SharedTerms,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<()> {
        S::vet(&terms.cover(&self.sources), self.class, terms.days()?)?;
        let key = self.key(terms, strings)?;
        ensure!(
            terms.periods.array_windows().all(|[a, b]| a.days.to == b.days.from),
            "the periods do not follow one another"
        );
        self.each_period(terms, |period, own| {
            ensure!(self.is_committed(own, &key), "its commitment is not to its weights");
            self.check_period(terms, period, own).map(|()| progress())
        })
    }

    /// The part of [`Self::check`] that needs no reference string.
    pub fn check_weights(&self, terms: &SharedTerms) -> Result<()> {
        self.each_period(terms, |period, own| self.check_period(terms, period, own))
    }

    fn each_period(
        &self,
        terms: &SharedTerms,
        check: impl Fn(&Period, &IndexPeriod<S>) -> Result<()>,
    ) -> Result<()> {
        (1..).zip(terms.periods.iter().zip(&self.periods)).try_for_each(|(number, (it, own))| {
            check(it, own).with_context(|| format!("do not trust this policy: period {number}"))
        })
    }

    fn check_period(
        &self,
        terms: &SharedTerms,
        period: &Period,
        own: &IndexPeriod<S>,
    ) -> Result<()> {
        ensure!(
            terms.span(period).end + MIN_CLAIM_SECONDS <= (period.deadline / 1000) as i64,
            "its deadline leaves less than three days to claim"
        );
        let (cover, on) = (terms.cover(&self.sources), (self.class, [terms.genesis, terms.string]));
        let model = S::model_on(&cover, terms.roof.as_ref(), period.days)?;
        let as_agreed = |(source, request): (usize, &S::Request)| {
            *request == S::ask(&cover, &model, source, request.scope().salt.clone(), on)
        };
        ensure!(
            own.requests.iter().enumerate().all(as_agreed),
            "it asks for other imagery than the terms describe"
        );
        let implied = S::round_to(&model, own.scale(), Secret([0; 32]))?;
        let [stored, implied] = [&own.weights, &implied].map(S::integers);
        let mut weights = stored.weights.iter().flatten().zip(implied.weights.iter().flatten());
        ensure!(
            weights.all(is_close_weight) && is_close(stored.intercept, implied.intercept),
            "its weights are not the ones that the terms describe"
        );
        ensure!(
            is_close(stored.expected, implied.expected),
            "its expected sunlight is not the one shown"
        );
        // A strike is the small difference of two large numbers.
        let [stored, implied] = [&stored, &implied]
            .map(|it| (it.expected.abs_diff(it.intercept), it.expected < it.intercept));
        ensure!(
            own.strike.is_none() || is_close(stored.0, implied.0) && stored.1 == implied.1,
            "its strike is not the one shown"
        );
        Ok(())
    }

    /// Evaluates a period exactly as the proof would.
    pub fn read(&self, terms: &SharedTerms, period: usize, answers: &[Answer]) -> Result<Reading> {
        let own @ IndexPeriod { expected, weights, .. } = self.period(period)?;
        let samples: Vec<_> = attested::<S>(answers)?.iter().map(|it| &it.samples[..]).collect();
        let exact = S::evaluate(weights, &samples)
            .context("the answers do not match the policy's weights")?;
        let tiers = &terms.payouts.tiers;
        let highest = tiers.first().map_or(0.0, |(threshold, _)| threshold.fraction());
        let [index, threshold] = [exact.to_f64(), highest * S::integers(weights).expected as f64]
            .map(|scaled| expected.unit.of(scaled / S::INDEX_SCALE - own.scale().offset()));
        let tier = tiers.iter().rposition(|(threshold, _)| exact.is_below(*threshold));
        let tier = tier.ok_or(TooHigh { period: period + 1, index, threshold });
        Ok(Reading { index, expected: *expected, tier })
    }

    /// A proof about a period and a tier's threshold, and the verifier's verdict on it.
    pub fn prove(
        &self,
        (id, terms): (PolicyId, &SharedTerms),
        (period, tier, direction): (usize, usize, Direction),
        answers: &[Answer],
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<(Claim, Result<(), parasol_claim::Refusal>)> {
        S::vet(&terms.cover(&self.sources), self.class, terms.days()?)?;
        let reached = self.read(terms, period, answers)?.tier.ok();
        match direction {
            Direction::Below => {
                ensure!(reached >= Some(tier), "the index does not reach tier {}", tier + 1)
            }
            Direction::NotBelow => {
                ensure!(reached < Some(tier), "the index reaches tier {}", tier + 1)
            }
        }
        let data: Vec<_> = attested::<S>(answers)?.into_iter().cloned().collect();
        let (own, mut string) = (self.period(period)?, strings.find(&terms.string)?);
        let statement = Statement {
            genesis: terms.genesis,
            policy: id,
            period: period as u8,
            threshold: terms.payouts.tiers.get(tier).context("the policy has no such tier")?.0,
            class: self.class,
            terms: own.commitment,
            sources: parasol_claim::Source::answering(&own.requests, &data),
        };
        let statement = match direction {
            Direction::Below => statement,
            Direction::NotBelow => {
                statement.converse().context("the measure albedo has no converse")?
            }
        };
        let proof = S::prove(&mut string, &statement, &own.weights, &data, progress)?;
        let key = string.verifying_key().prepare();
        let endorsements = UpTo::truncate_from(data.iter().map(|it| it.endorsement()).collect());
        let claim =
            Claim { policy: id, period: period as u8, tier: tier as u8, endorsements, proof };
        Ok((claim, parasol_claim::verify_together(&key, &[(statement, proof)])))
    }
}
