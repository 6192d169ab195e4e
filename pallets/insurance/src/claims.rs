//! Claims: check against the policy, verify through the host function, then pay.

use crate::{batch::Batch, payouts::Finding};
use crate::{Config, Error, Event, KeyBytes, Pallet, PolicyOf, WeightInfo};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use frame_system::pallet_prelude::BlockNumberFor;
use parasol_claim::{Proof, Refusal, Statement};
use parasol_policy::{Claim, KeyId, Period, PolicyId, Stage, MAX_PERIODS};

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

/// A claim of either kind: with one proof, or with one for each provider of a quorum.
pub(crate) trait Proved {
    /// Its policy, period and tier.
    fn target(&self) -> (PolicyId, u8, u8);
    /// How many sources each of its proofs has.
    fn sources(&self) -> Vec<u32>;
    /// The weight of [`Self::proofs`], on a policy of that many periods.
    fn check_weight<T: Config>(&self, periods: u32) -> Weight;
    /// What its kind adds to paying it.
    fn upkeep_weight<T: Config>() -> Weight;
    /// Each proof with what it must prove, if the claim would pay and its signers serve the policy.
    fn proofs<T: Config>(&self, policy: &PolicyOf<T>) -> Result<Vec<(Statement, Proof)>, Error<T>>;
}

impl Proved for Claim {
    fn target(&self) -> (PolicyId, u8, u8) {
        (self.policy, self.period, self.tier)
    }

    fn sources(&self) -> Vec<u32> {
        alloc::vec![self.endorsements.len() as u32]
    }

    fn check_weight<T: Config>(&self, periods: u32) -> Weight {
        T::WeightInfo::check_claim(periods, self.endorsements.len() as u32)
    }

    fn upkeep_weight<T: Config>() -> Weight {
        Weight::zero()
    }

    fn proofs<T: Config>(&self, policy: &PolicyOf<T>) -> Result<Vec<(Statement, Proof)>, Error<T>> {
        ensure!(!policy.has_quorum(), Error::WrongKindOfPolicy);
        Pallet::<T>::ensure_payable(policy, self.period, self.tier)?;
        for (source, endorsement) in policy.sources.iter().zip(&self.endorsements) {
            Pallet::<T>::check_signer(source, &endorsement.signer)?;
        }
        let statement = policy.statement(Pallet::<T>::genesis(), self).ok_or(Error::BadSources)?;
        Ok(alloc::vec![(statement, self.proof)])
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
        ensure!(!Self::has_passed(period.terms.deadline), Error::DeadlinePassed);
        Ok(period)
    }

    pub(crate) fn ensure_payable(
        policy: &PolicyOf<T>,
        period: u8,
        tier: u8,
    ) -> Result<(), Error<T>> {
        Self::claimable(policy, period.into())?;
        ensure!(usize::from(tier) < policy.tiers.len(), Error::OutOfRange);
        ensure!(policy.payable(period.into(), tier.into()) > 0, Error::AlreadyPaid);
        Ok(())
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

    /// The weight to reserve before knowing the policies or the verdicts.
    pub fn most_weight(claims: &[Claim]) -> Weight {
        Self::most_weight_of(claims)
    }

    /// The most that [`Self::verify`] takes, for proofs with so many sources each.
    pub(crate) fn most_verifying(proofs: &[u32]) -> Weight {
        let count = proofs.len() as u64;
        let verify = |sources: &u32| {
            let alone = T::WeightInfo::verify_claim(*sources);
            let in_batch = match count {
                1 => Weight::zero(),
                _ => alone.saturating_sub(T::WeightInfo::verify_claim(1)),
            };
            alone.saturating_add(in_batch)
        };
        // Claims under several keys form several batches, of at least two claims each.
        let batches = match count {
            0 | 1 => Weight::zero(),
            _ => Self::batch_weight(count, count).max(Self::batch_weight(2, 2) * count.div_ceil(2)),
        };
        proofs.iter().map(verify).fold(batches, Weight::saturating_add)
    }

    pub(crate) fn most_weight_of<C: Proved>(claims: &[C]) -> Weight {
        let proofs: Vec<_> = claims.iter().flat_map(C::sources).collect();
        let pay = Self::costliest_payout(MAX_PERIODS).saturating_add(C::upkeep_weight::<T>());
        let each = |claim: &C| claim.check_weight::<T>(MAX_PERIODS).saturating_add(pay);
        claims.iter().map(each).fold(Self::most_verifying(&proofs), Weight::saturating_add)
    }

    /// Pays a verified claim, and adds what that took to `batch`.
    pub(crate) fn pay_claim(claim: &impl Proved, batch: &mut Batch<T>) -> DispatchResult {
        let (policy, period, tier) = claim.target();
        let step = tier.saturating_add(1);
        Self::apply(Finding { policy, period, step, is_final: false }, batch)
    }

    /// Each claim's result.
    fn process(claims: &[impl Proved], batch: &mut Batch<T>) -> Vec<DispatchResult> {
        let mut by_key = BTreeMap::<KeyId, (Vec<_>, Vec<_>)>::new();
        // A claim stands refused until the verifier says otherwise.
        let mut results: Vec<DispatchResult> =
            alloc::vec![Err(Error::<T>::InvalidProof.into()); claims.len()];
        for (index, claim) in claims.iter().enumerate() {
            let policy = Self::policy(&claim.target().0);
            let periods = policy.as_ref().map_or(1, |policy| policy.periods.len() as u32);
            batch.add(claim.check_weight::<T>(periods));
            match policy.and_then(|policy| Ok((policy.key, claim.proofs::<T>(&policy)?))) {
                Ok((key, proofs)) => {
                    let (owners, all) = by_key.entry(key).or_default();
                    owners.push((index, proofs.len()));
                    all.extend(proofs);
                }
                Err(error) => results[index] = Err(error.into()),
            }
        }
        for (key, (owners, proofs)) in by_key {
            let mut verdicts = Self::verify(key, proofs, &mut batch.weight).into_iter();
            for (index, count) in owners {
                let own: Vec<_> = verdicts.by_ref().take(count).collect();
                if count > 0 && own.len() == count {
                    let verdict = own.into_iter().collect::<Result<(), _>>();
                    results[index] =
                        verdict.map_err(|refusal| Error::<T>::from(refusal).into()).and_then(
                            |()| with_storage_layer(|| Self::pay_claim(&claims[index], batch)),
                        );
                }
            }
        }
        results
    }

    pub(crate) fn do_claim(claim: impl Proved) -> DispatchResultWithPostInfo {
        let mut batch = Batch::default();
        let result = Self::process(&[claim], &mut batch).into_iter().collect::<DispatchResult>();
        batch.conclude(result.map(|()| Pays::No))
    }

    /// Announces each refusal among a batch's results. With any, the batch pays its fee.
    pub(crate) fn announce(results: impl IntoIterator<Item = DispatchResult>) -> Pays {
        let mut pays_fee = Pays::No;
        for (index, result) in (0..).zip(results) {
            if let Err(error) = result {
                Self::deposit_event(Event::ClaimRefused { index, error });
                pays_fee = Pays::Yes;
            }
        }
        pays_fee
    }

    pub(crate) fn do_claim_batch(claims: &[impl Proved]) -> DispatchResultWithPostInfo {
        ensure!(!claims.is_empty(), Error::<T>::EmptyBatch);
        let mut batch = Batch::default();
        let pays_fee = Self::announce(Self::process(claims, &mut batch));
        batch.conclude(Ok(pays_fee))
    }
}
