//! Policies that a quorum of providers decides: their seats, their claims and their notices.

use crate::claims::Proved;
use crate::WeightInfo;
use crate::{Config, Error, Pallet, PolicyOf, Providers, Quorums, Seats};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use parasol_claim::{Proof, PublicKey, Statement};
use parasol_policy::*;

impl<T> From<BadQuorum> for Error<T> {
    fn from(error: BadQuorum) -> Self {
        match error {
            BadQuorum::Terms(error) => error.into(),
            BadQuorum::Size => Self::BadQuorum,
            BadQuorum::SameProvider => Self::SameProvider,
        }
    }
}

/// What a key has in common with its negation, which the same secret signs for.
fn unsigned(key: PublicKey) -> PublicKey {
    match key {
        PublicKey::Ecdsa(mut bytes) => {
            bytes[0] = 0;
            PublicKey::Ecdsa(bytes)
        }
        PublicKey::Ed25519(mut bytes) => {
            bytes[31] &= 0x7f;
            PublicKey::Ed25519(bytes)
        }
        PublicKey::Sr25519(_) => key,
    }
}

impl Proved for QuorumClaim {
    fn target(&self) -> (PolicyId, u8, u8) {
        (self.policy, self.period, self.tier)
    }

    fn sources(&self) -> Vec<u32> {
        self.votes.iter().map(|vote| vote.endorsements.len() as u32).collect()
    }

    fn check_weight<T: Config>(&self, periods: u32) -> Weight {
        T::WeightInfo::check_quorum_claim(periods)
    }

    fn upkeep_weight<T: Config>() -> Weight {
        T::WeightInfo::quorum_upkeep()
    }

    fn proofs<T: Config>(&self, policy: &PolicyOf<T>) -> Result<Vec<(Statement, Proof)>, Error<T>> {
        let quorum = Pallet::<T>::quorum(&self.policy)?;
        Pallet::<T>::ensure_payable(policy, self.period, self.tier)?;
        ensure!(quorum.is_met_by(self), Error::NoQuorum);
        let (seats, genesis) = (Seats::<T>::get(self.policy), Pallet::<T>::genesis());
        let proof = |vote: &Vote| {
            let source = quorum.sources.get(usize::from(vote.seat)).ok_or(Error::OutOfRange)?;
            for endorsement in &vote.endorsements {
                Pallet::<T>::check_signer(source, &endorsement.signer)?;
            }
            let statement = policy.vote_statement(genesis, &seats, self, vote);
            Ok((statement.ok_or(Error::BadSources)?, vote.proof))
        };
        self.votes.iter().map(proof).collect()
    }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn quorum(id: &PolicyId) -> Result<Quorum, Error<T>> {
        Quorums::<T>::get(id).ok_or(Error::WrongKindOfPolicy)
    }

    /// Each provider with its current key. Fails if one is unknown or revoked, or if two share a
    /// key.
    pub(crate) fn pin_quorum(
        needed: u8,
        providers: impl Iterator<Item = ProviderId>,
    ) -> Result<Quorum, Error<T>> {
        let (mut sources, mut keys) = (Vec::new(), Vec::new());
        for provider in providers {
            let Provider { key, generation, .. } = Self::trusted(provider)?;
            ensure!(!keys.contains(&unsigned(key)), Error::SameProvider);
            keys.push(unsigned(key));
            sources.push(Source { provider, generation });
        }
        Ok(Quorum { needed, sources: BoundedVec::truncate_from(sources) })
    }

    /// An offer's quorum, with the keys that its providers have now.
    pub(crate) fn pinned_again(id: &PolicyId) -> Result<Quorum, Error<T>> {
        let Quorum { needed, sources } = Self::quorum(id)?;
        Self::pin_quorum(needed, sources.iter().map(|source| source.provider))
    }

    pub(crate) fn do_offer_quorum(
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        quorum: QuorumTerms,
    ) -> DispatchResult {
        let id = quorum.id(&terms, &insurer);
        Self::check_parties(&id, &insurer, &terms)?;
        Self::store_quorum_offer(id, insurer, terms, quorum, 0)
    }

    /// Checks and stores terms with their quorum. `extra` is as for [`Self::store_offer`].
    pub(crate) fn store_quorum_offer(
        id: PolicyId,
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        quorum: QuorumTerms,
        extra: Balance,
    ) -> DispatchResult {
        quorum.validate(&terms).map_err(Error::<T>::from)?;
        Self::check_against_chain(&terms, quorum.seats.iter().map(|seat| seat.class))?;
        let pinned =
            Self::pin_quorum(quorum.needed, quorum.seats.iter().map(|seat| seat.provider))?;

        let deposit = Self::deposit_for(&pinned).saturating_add(Self::deposit_for(&quorum.seats));
        Quorums::<T>::insert(id, pinned);
        Seats::<T>::insert(id, quorum.seats);
        Self::store_offer(id, insurer, terms, deposit.saturating_add(extra))
    }

    /// The weight of a call on any policy, given its weight on one in coins without a quorum.
    pub(crate) fn with_upkeep(weight: Weight) -> Weight {
        weight.saturating_add(T::WeightInfo::quorum_upkeep()).saturating_add(Self::funding_weight())
    }

    pub(crate) fn remove_quorum(id: &PolicyId) {
        Quorums::<T>::remove(id);
        Seats::<T>::remove(id);
    }

    fn revocations(quorum: &Quorum) -> impl Iterator<Item = Millis> + '_ {
        quorum.sources.iter().filter_map(|source| Providers::<T>::get(source.provider)?.revoked_at)
    }

    /// When revocations left too few providers for a claim.
    pub(crate) fn quorum_lost_at(id: &PolicyId) -> Option<Millis> {
        let quorum = Quorums::<T>::get(id)?;
        let mut times: Vec<_> = Self::revocations(&quorum).collect();
        times.sort_unstable();
        times.get(quorum.blocking() - 1).copied()
    }

    /// The policy, if those notices and its revoked providers leave the period without a quorum.
    pub(crate) fn quorum_voidable(
        id: &PolicyId,
        period: usize,
        notices: &[SeatNotice],
    ) -> Result<PolicyOf<T>, Error<T>> {
        let (policy, quorum) = (Self::policy(id)?, Self::quorum(id)?);
        ensure!(Self::claimable(&policy, period)?.premium_is_pending(), Error::AlreadyPaid);
        // A revoked provider's notice is refused below, so none counts twice.
        let out = notices.len() + Self::revocations(&quorum).count();
        let are_distinct = notices.is_sorted_by(|a, b| a.seat < b.seat);
        ensure!(are_distinct && out >= quorum.blocking(), Error::TooFewNotices);
        let seats = Seats::<T>::get(id);
        for SeatNotice { seat, request, signer, signature } in notices {
            let (seat, request) = (usize::from(*seat), usize::from(*request));
            let request = || seats.get(seat)?.periods.get(period)?.requests.get(request);
            let (source, request) =
                quorum.sources.get(seat).zip(request()).ok_or(Error::OutOfRange)?;
            Self::check_notice(source, *request, *signer, *signature)?;
        }
        Ok(policy)
    }

    pub(crate) fn do_void_quorum_period(
        id: PolicyId,
        period: usize,
        notices: &[SeatNotice],
    ) -> DispatchResult {
        Self::void(id, Self::quorum_voidable(&id, period, notices)?, period)
    }
}
