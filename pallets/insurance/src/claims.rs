//! Claims: check against the policy, verify through the host function, then pay.

use crate::{Config, Error, Event, HoldReason, Insurers, KeyBytes, Pallet, PolicyOf, WeightInfo};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use frame_support::dispatch::{DispatchErrorWithPostInfo, PostDispatchInfo};
use frame_support::traits::fungible::Inspect;
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use frame_system::pallet_prelude::BlockNumberFor;
use parasol_claim::{Proof, Refusal, Statement};
use parasol_policy::{Claim, Ending, KeyId, Period, Stage, MAX_PERIODS};
use sp_runtime::Saturating;

impl<T> From<Refusal> for Error<T> {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::MalformedStatement => Self::BadSizeClass,
            Refusal::MalformedKey => Self::MalformedKey,
            Refusal::MalformedCommitment => Self::MalformedCommitment,
            Refusal::BadSignature => Self::BadSignature,
            Refusal::MalformedProof => Self::MalformedProof,
            Refusal::InvalidProof => Self::InvalidProof,
        }
    }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn genesis() -> [u8; 32] {
        frame_system::Pallet::<T>::block_hash(BlockNumberFor::<T>::zero()).0
    }

    /// The period, if it is open to claims and notices.
    pub(crate) fn claimable(policy: &PolicyOf<T>, period: usize) -> Result<&Period, Error<T>> {
        ensure!(policy.stage == Stage::Open, Error::NotOpen);
        let period = policy.periods.get(period).ok_or(Error::OutOfRange)?;
        ensure!(period.is_live(), Error::PeriodEnded);
        ensure!(Self::clock() <= period.terms.deadline, Error::DeadlinePassed);
        Ok(period)
    }

    /// What the claim must prove, if it would pay and its signers serve the policy.
    pub(crate) fn statement(policy: &PolicyOf<T>, claim: &Claim) -> Result<Statement, Error<T>> {
        Self::claimable(policy, claim.period.into())?;
        ensure!(usize::from(claim.tier) < policy.tiers.len(), Error::OutOfRange);
        ensure!(policy.payable(claim.period.into(), claim.tier.into()) > 0, Error::AlreadyPaid);
        for (source, endorsement) in policy.sources.iter().zip(&claim.endorsements) {
            Self::check_signer(source, &endorsement.signer)?;
        }
        policy.statement(Self::genesis(), claim).ok_or(Error::BadSources)
    }

    /// Verifies claims that share a key, and adds what that took to `weight`. A claim of the second
    /// statement weighs as one of the first, which has an opening more to check.
    pub(crate) fn verify(
        key: KeyId,
        claims: Vec<(Statement, Proof)>,
        weight: &mut Weight,
    ) -> Vec<Result<(), Refusal>> {
        let alone = |(statement, _): &(Statement, Proof)| {
            T::WeightInfo::verify_claim(statement.sources.len() as u32)
        };
        let one_by_one = claims.iter().map(alone).fold(Weight::zero(), Weight::saturating_add);
        let count = claims.len() as u64;
        let classes =
            claims.iter().map(|(statement, _)| statement.class).collect::<BTreeSet<_>>().len()
                as u64;
        let verdicts = parasol_host::parasol_verifier::verify_claims(
            &KeyBytes::<T>::get(key).unwrap_or_default(),
            claims,
        );

        let refused = verdicts.iter().any(Result::is_err);
        if count > 1 {
            let further_sources = one_by_one.saturating_sub(T::WeightInfo::verify_claim(1) * count);
            weight.saturating_accrue(
                Self::batch_weight(count, classes).saturating_add(further_sources),
            );
        }
        if count == 1 || refused {
            weight.saturating_accrue(one_by_one);
        }
        verdicts
    }

    /// One pairing check of `count` claims with one source each. A further size class adds one
    /// Miller loop, and a single claim's check is four of them and more.
    fn batch_weight(count: u64, classes: u64) -> Weight {
        let further_classes = T::WeightInfo::verify_claim(1) / 4 * classes.saturating_sub(1);
        T::WeightInfo::verify_batch(count as u32).saturating_add(further_classes)
    }

    /// Settling a claim that has a sponsor or a community, or whose payout may be deferred.
    fn shared_weight(periods: u32) -> Weight {
        T::WeightInfo::settle_shared(periods).saturating_add(Self::backing_weight(1))
    }

    /// The weight to reserve before knowing the policies or the verdicts.
    pub fn most_weight(claims: &[Claim]) -> Weight {
        let count = claims.len() as u64;
        let each = |claim: &Claim| {
            let sources = claim.endorsements.len() as u32;
            let alone = T::WeightInfo::verify_claim(sources);
            let in_batch = match count {
                1 => Weight::zero(),
                _ => alone.saturating_sub(T::WeightInfo::verify_claim(1)),
            };
            let settle = Self::shared_weight(MAX_PERIODS).max(T::WeightInfo::settle(MAX_PERIODS));
            T::WeightInfo::check_claim(MAX_PERIODS, sources)
                .saturating_add(alone)
                .saturating_add(in_batch)
                .saturating_add(settle)
        };
        // Claims under several keys form several batches, of at least two claims each.
        let batches = match count {
            0 | 1 => Weight::zero(),
            _ => Self::batch_weight(count, count).max(Self::batch_weight(2, 2) * count.div_ceil(2)),
        };
        claims.iter().map(each).fold(batches, Weight::saturating_add)
    }

    /// Pays a verified claim, and adds what that took to `weight`.
    pub(crate) fn settle(claim: &Claim, weight: &mut Weight) -> DispatchResult {
        // Read again: an earlier claim in the batch may have changed or closed it.
        let (id, index) = (claim.policy, usize::from(claim.period));
        let policy = Self::policy(&id)?;
        let amount = policy.payable(index, claim.tier.into());
        let plain = policy.sponsor.is_none()
            && !policy.is_community
            && amount >= T::Currency::minimum_balance();
        let periods = policy.periods.len() as u32;
        weight.saturating_accrue(if plain {
            T::WeightInfo::settle(periods)
        } else {
            Self::shared_weight(periods)
        });
        ensure!(amount > 0, Error::<T>::AlreadyPaid);

        Self::change(id, policy, |policy| {
            let period = policy.periods.get_mut(index).ok_or(Error::<T>::OutOfRange)?;
            let pending =
                period.premium_is_pending().then_some((period.terms.premium, period.terms.subsidy));
            period.progress.paid.saturating_accrue(amount);
            // Consent to cancel was given on other facts.
            policy.cancel = None;

            if policy.is_community {
                Self::queue_payout(id, &policy.insurer, amount)?;
            } else {
                Self::pay(HoldReason::Collateral, &policy.insurer, &policy.insuree, amount)?;
                if !plain {
                    Self::back_deferred(&policy.insuree, &policy.insurer, &mut policy.deposit);
                }
            }
            Insurers::<T>::mutate(&policy.insurer, |insurer| {
                insurer.claims_paid.saturating_accrue(amount)
            });
            if let Some((premium, subsidy)) = pending {
                Self::earn(policy, premium, subsidy)?;
            }
            Self::deposit_event(Event::ClaimPaid {
                policy: id,
                period: claim.period,
                tier: claim.tier,
                amount,
            });

            let top = policy.tiers.last().map_or(0, |tier| tier.payout);
            let at_limit = policy.paid() == policy.limit;
            Self::end(id, policy, Ending::Exhausted, |_, period| {
                at_limit || period.progress.paid == top
            })
        })
    }

    /// Each claim's result, and the weight of them all.
    fn process(claims: &[Claim]) -> (Vec<DispatchResult>, Weight) {
        let mut weight = Weight::zero();
        let mut by_key = BTreeMap::<KeyId, (Vec<usize>, Vec<(Statement, Proof)>)>::new();
        // A claim stands refused until the verifier says otherwise.
        let mut results: Vec<DispatchResult> =
            alloc::vec![Err(Error::<T>::InvalidProof.into()); claims.len()];
        for (index, claim) in claims.iter().enumerate() {
            let policy = Self::policy(&claim.policy);
            let periods = policy.as_ref().map_or(1, |policy| policy.periods.len() as u32);
            weight.saturating_accrue(T::WeightInfo::check_claim(
                periods,
                claim.endorsements.len() as u32,
            ));
            match policy.and_then(|policy| Ok((policy.key, Self::statement(&policy, claim)?))) {
                Ok((key, statement)) => {
                    let (indices, statements) = by_key.entry(key).or_default();
                    indices.push(index);
                    statements.push((statement, claim.proof));
                }
                Err(error) => results[index] = Err(error.into()),
            }
        }
        for (key, (indices, statements)) in by_key {
            for (index, verdict) in
                indices.into_iter().zip(Self::verify(key, statements, &mut weight))
            {
                results[index] =
                    verdict.map_err(|refusal| Error::<T>::from(refusal).into()).and_then(|()| {
                        with_storage_layer(|| Self::settle(&claims[index], &mut weight))
                    });
            }
        }
        (results, weight)
    }

    pub(crate) fn do_claim(claim: Claim) -> DispatchResultWithPostInfo {
        let (results, weight) = Self::process(&[claim]);
        match results.into_iter().collect() {
            Ok(()) => Ok((Some(weight), Pays::No).into()),
            Err(error) => Err(DispatchErrorWithPostInfo { post_info: Some(weight).into(), error }),
        }
    }

    pub(crate) fn do_claim_batch(claims: &[Claim]) -> DispatchResultWithPostInfo {
        ensure!(!claims.is_empty(), Error::<T>::EmptyBatch);
        let (results, weight) = Self::process(claims);
        let mut pays_fee = Pays::No;
        for (index, result) in (0..).zip(results) {
            if let Err(error) = result {
                Self::deposit_event(Event::ClaimRefused { index, error });
                pays_fee = Pays::Yes;
            }
        }
        Ok(PostDispatchInfo { actual_weight: Some(weight), pays_fee })
    }
}
