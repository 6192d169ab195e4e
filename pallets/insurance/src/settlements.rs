//! Settlements: ending a period early, by proofs that it is owed one step and no more.

use crate::{batch::Batch, payouts::Finding};
use crate::{Backings, Config, Error, KeyBytes, Pallet, PolicyOf, Seats, WeightInfo};
use alloc::vec::Vec;
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use parasol_claim::{Commitment, Hash, Proof, SizeClass, Statement, MAX_BATCH, MAX_SOURCES};
use parasol_policy::*;

type Proofs = Vec<(Statement, Proof)>;

/// One seat's part in one period.
struct Witness {
    class: SizeClass,
    commitment: Commitment,
    /// Each request, with whose it is to answer.
    requests: Vec<(Hash, Source)>,
}

/// How many seats must agree on a claim, and each seat. One provider is a quorum of one.
fn witnesses<T: Config>(
    id: &PolicyId,
    policy: &PolicyOf<T>,
    period: usize,
) -> Result<(usize, Vec<Witness>), Error<T>> {
    if !policy.has_quorum() {
        let PeriodTerms { commitment, requests, .. } =
            &policy.periods.get(period).ok_or(Error::OutOfRange)?.terms;
        let requests = requests.iter().copied().zip(policy.sources.iter().copied()).collect();
        let only = Witness { class: policy.class, commitment: *commitment, requests };
        return Ok((1, alloc::vec![only]));
    }
    let Quorum { needed, sources } = Pallet::<T>::quorum(id)?;
    let witness = |(seat, source): (&Seat, Source)| {
        let SeatPeriod { commitment, requests } = seat.periods.get(period)?;
        let requests = requests.iter().map(|request| (*request, source)).collect();
        Some(Witness { class: seat.class, commitment: *commitment, requests })
    };
    let all: Option<_> = Seats::<T>::get(id).iter().zip(sources).map(witness).collect();
    Ok((needed.into(), all.ok_or(Error::OutOfRange)?))
}

fn finding(settlement: &Settlement) -> Finding {
    let Settlement { policy, period, step, .. } = *settlement;
    Finding { policy, period, step, is_final: true }
}

fn are_rising(votes: &[Vote]) -> bool {
    votes.is_sorted_by(|a, b| a.seat < b.seat)
}

impl<T: Config> Pallet<T> {
    /// Each proof with what it must prove, if `who` may then settle so. The notices are verified.
    fn settling(
        who: &T::AccountId,
        policy: &PolicyOf<T>,
        settlement: &Settlement,
    ) -> Result<Proofs, Error<T>> {
        let Settlement { policy: id, period, step, below, not_below, notices } = settlement;
        let (index, step) = (usize::from(*period), usize::from(*step));
        let is_pending = Self::claimable(policy, index)?.premium_is_pending();
        ensure!(step <= policy.tiers.len(), Error::OutOfRange);
        let (needed, seats) = witnesses::<T>(id, policy, index)?;
        ensure!(seats.iter().all(|seat| seat.class == SizeClass::NONE), Error::NoConverse);
        let seat = |number: u8| seats.get(usize::from(number)).ok_or(Error::<T>::OutOfRange);

        // A revoked provider's notices and proofs are refused below, so no seat counts twice.
        let is_revoked =
            |seat: &&Witness| seat.requests.iter().any(|it| Self::trusted(it.1.provider).is_err());
        let (revoked, spare) = (seats.iter().filter(is_revoked).count(), seats.len() - needed);
        ensure!(revoked <= spare, Error::ProviderRevoked);
        let are_distinct = notices.is_sorted_by(|a, b| a.seat < b.seat)
            && are_rising(not_below)
            && not_below.iter().all(|vote| notices.iter().all(|it| it.seat != vote.seat));
        let out = revoked + notices.len();
        let is_top = step == policy.tiers.len();
        ensure!(are_distinct && (is_top || out + not_below.len() > spare), Error::NoCeiling);
        ensure!(out <= spare || !is_pending, Error::PeriodIsVoid);

        let is_anothers_money = policy.payable_at(index, step) > 0
            && (*who != policy.insurer || Backings::<T>::get(id).bond.is_some());
        let has_floor = below.len() == needed && are_rising(below);
        ensure!(has_floor || below.is_empty() && !is_anothers_money, Error::NoFloor);

        for notice in notices {
            let request = seat(notice.seat)?.requests.get(usize::from(notice.request));
            let (request, source) = request.ok_or(Error::OutOfRange)?;
            Self::check_notice(source, *request, notice.signer, notice.signature)?;
        }
        let genesis = Self::genesis();
        let proof = |vote: &Vote, tier: Option<usize>, class| {
            let threshold = policy.tiers.get(tier.ok_or(Error::OutOfRange)?);
            let threshold = threshold.ok_or(Error::OutOfRange)?.threshold;
            let Witness { commitment: terms, requests, .. } = seat(vote.seat)?;
            ensure!(requests.len() == vote.endorsements.len(), Error::BadSources);
            let mut sources = Vec::new();
            for (&(request, source), &endorsement) in requests.iter().zip(&vote.endorsements) {
                Self::check_signer(&source, &endorsement.signer)?;
                sources.push(parasol_claim::Source { request, endorsement });
            }
            let (policy, period, terms) = (*id, *period, *terms);
            Ok((
                Statement { genesis, policy, period, threshold, class, terms, sources },
                vote.proof,
            ))
        };
        let floor = below.iter().map(|vote| proof(vote, step.checked_sub(1), SizeClass::NONE));
        let ceiling = not_below.iter().map(|vote| proof(vote, Some(step), SizeClass::CONVERSE));
        floor.chain(ceiling).collect()
    }

    /// [`Self::settling`] on the stored policy, with the number of its verifying key.
    pub(crate) fn check_settlement(
        who: &T::AccountId,
        settlement: &Settlement,
        batch: &mut Batch<T>,
    ) -> Result<(KeyId, Proofs), Error<T>> {
        let policy = Self::policy(&settlement.policy);
        let (periods, has_quorum) =
            policy.as_ref().map_or((1, false), |it| (it.periods.len() as u32, it.has_quorum()));
        batch.add(Self::check_weight(settlement, periods, has_quorum));
        policy.and_then(|policy| Ok((policy.key, Self::settling(who, &policy, settlement)?)))
    }

    pub(crate) fn do_settle(
        who: &T::AccountId,
        settlement: &Settlement,
    ) -> DispatchResultWithPostInfo {
        let mut batch = Batch::default();
        let result = Self::check_settlement(who, settlement, &mut batch)
            .and_then(|(key, proofs)| match proofs.is_empty() {
                true => Ok(()),
                false => Ok(Self::verify(key, proofs, &mut batch.weight)
                    .into_iter()
                    .collect::<Result<(), _>>()?),
            })
            .map_err(Into::into)
            .and_then(|()| Self::apply(finding(settlement), &mut batch));
        batch.conclude(result.map(|()| Pays::No))
    }

    /// Checks all of a batch but its proofs, and gives those to `verify` with their key.
    ///
    /// It returns each settlement's result so far.
    pub(crate) fn check_batch(
        who: &T::AccountId,
        settlements: &[Settlement],
        batch: &mut Batch<T>,
        verify: impl FnOnce(KeyId, Proofs, &mut Batch<T>) -> DispatchResult,
    ) -> Result<Vec<DispatchResult>, DispatchError> {
        ensure!(!settlements.is_empty(), Error::<T>::EmptyBatch);
        let count = settlements.iter().flat_map(Settlement::votes).count();
        ensure!(count <= MAX_BATCH as usize, Error::<T>::BadBatch);
        let (mut key, mut all, mut results) = (None, Vec::new(), Vec::new());
        for settlement in settlements {
            let checked = Self::check_settlement(who, settlement, batch);
            results.push(checked.map_err(Into::into).and_then(|(own, proofs)| {
                ensure!(proofs.is_empty() || *key.get_or_insert(own) == own, Error::<T>::BadBatch);
                all.extend(proofs);
                Ok(())
            }));
        }
        key.map_or(Ok(()), |key| verify(key, all, batch)).map(|()| results)
    }

    pub(crate) fn verify_together(
        key: KeyId,
        proofs: Proofs,
        batch: &mut Batch<T>,
    ) -> DispatchResult {
        batch.add(Self::together_weight(proofs.iter().map(|(it, _)| it.sources.len())));
        let key = KeyBytes::<T>::get(key).unwrap_or_default();
        let verdict = parasol_host::parasol_verifier::verify_together(&key, proofs);
        Ok(verdict.map_err(Error::<T>::from)?)
    }

    /// Carries out the settlements that have passed, and announces each refusal.
    pub(crate) fn apply_batch(
        settlements: &[Settlement],
        results: Vec<DispatchResult>,
        batch: &mut Batch<T>,
    ) -> Pays {
        Self::announce(settlements.iter().zip(results).map(|(settlement, result)| {
            result.and_then(|()| with_storage_layer(|| Self::apply(finding(settlement), batch)))
        }))
    }

    pub(crate) fn do_settle_batch(
        who: &T::AccountId,
        settlements: &[Settlement],
    ) -> DispatchResultWithPostInfo {
        let mut batch = Batch::default();
        let results = Self::check_batch(who, settlements, &mut batch, Self::verify_together);
        let result = results.map(|results| Self::apply_batch(settlements, results, &mut batch));
        batch.conclude(result)
    }

    /// What one more signature adds to a verification.
    fn source_weight() -> Weight {
        T::WeightInfo::verify_claim(2).saturating_sub(T::WeightInfo::verify_claim(1))
    }

    /// One pairing check of proofs with so many sources each.
    fn together_weight(sources: impl Iterator<Item = usize> + Clone) -> Weight {
        let further = sources.clone().map(|count| count.saturating_sub(1) as u64).sum();
        T::WeightInfo::verify_together(sources.count() as u32)
            .saturating_add(Self::source_weight().saturating_mul(further))
    }

    /// The weight of [`Self::settling`].
    fn check_weight(settlement: &Settlement, periods: u32, has_quorum: bool) -> Weight {
        let (votes, notices) = (settlement.votes(), settlement.notices.len());
        let signers = votes.map(|vote| vote.endorsements.len()).sum::<usize>() + notices;
        let each_signer =
            T::WeightInfo::check_claim(1, 2).saturating_sub(T::WeightInfo::check_claim(1, 1));
        let check = match (has_quorum, signers) {
            // The benchmark has the most seats, and a key of its own for each of their sources.
            (true, _) => T::WeightInfo::check_quorum_claim(periods)
                .saturating_sub(T::DbWeight::get().reads((MAX_SEATS * MAX_SOURCES).into()))
                .saturating_add(each_signer.saturating_mul(signers as u64)),
            // It looks for each provider's revocation even so.
            (false, 0) => T::WeightInfo::check_claim(periods, MAX_SOURCES),
            (false, _) => T::WeightInfo::check_claim(periods, signers as u32),
        };
        check.saturating_add(Self::source_weight().saturating_mul(notices as u64))
    }

    /// The most that a settlement takes, but for its proofs.
    fn most_unverified(settlement: &Settlement) -> Weight {
        let [single, quorum] =
            [false, true].map(|it| Self::check_weight(settlement, MAX_PERIODS, it));
        single
            .max(quorum)
            .saturating_add(Self::costliest_payout(MAX_PERIODS))
            .saturating_add(T::WeightInfo::quorum_upkeep())
    }

    pub(crate) fn settle_weight(settlement: &Settlement) -> Weight {
        let sources: Vec<_> = settlement.votes().map(|it| it.endorsements.len() as u32).collect();
        Self::most_unverified(settlement).saturating_add(Self::most_verifying(&sources))
    }

    pub(crate) fn settle_batch_weight(settlements: &[Settlement]) -> Weight {
        let votes = settlements.iter().flat_map(Settlement::votes);
        let verifying = Self::together_weight(votes.map(|vote| vote.endorsements.len()));
        settlements.iter().map(Self::most_unverified).fold(verifying, Weight::saturating_add)
    }
}
