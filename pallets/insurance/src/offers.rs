//! From an offer to an open policy.

use crate::{Agenda, Communities, Config, Error, Event, HoldReason, Insurers, Keys, Now, Outcomes};
use crate::{Backings, Pallet, Policies, PolicyOf, Quorums, TimingRules, WeightInfo};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_bonds::Capital;
use parasol_claim::SizeClass;
use parasol_policy::*;

impl<T> From<BadTerms> for Error<T> {
    fn from(error: BadTerms) -> Self {
        match error {
            BadTerms::Tiers => Self::BadTiers,
            BadTerms::Limit => Self::LimitTooLow,
            BadTerms::Periods => Self::BadPeriods,
            BadTerms::Sources => Self::BadSources,
            BadTerms::Sponsor => Self::BadSponsor,
            BadTerms::Members => Self::BadMembers,
            BadTerms::Overflow => Self::AmountTooLarge,
        }
    }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn policy(id: &PolicyId) -> Result<PolicyOf<T>, Error<T>> {
        Policies::<T>::get(id).ok_or(Error::<T>::UnknownPolicy)
    }

    /// Each provider with its current key. Fails if one is unknown or revoked.
    fn pin(providers: impl Iterator<Item = ProviderId>) -> Result<Vec<Source>, Error<T>> {
        let pin =
            |provider| Ok(Source { provider, generation: Self::trusted(provider)?.generation });
        providers.map(pin).collect()
    }

    /// Fails unless that policy is new, and `insurer` may offer it to its insuree.
    pub(crate) fn check_parties(
        id: &PolicyId,
        insurer: &T::AccountId,
        terms: &Terms<T::AccountId>,
    ) -> Result<(), Error<T>> {
        let known = Policies::<T>::contains_key(id)
            || Outcomes::<T>::contains_key(id)
            || Communities::<T>::contains_key(id);
        ensure!(!known, Error::AlreadyOffered);
        ensure!(Insurers::<T>::get(insurer).admitted, Error::NotAnInsurer);
        ensure!(terms.insuree != *insurer, Error::SameParty);
        Ok(())
    }

    /// Checks the key, the `classes` of the proofs under it, and the times.
    pub(crate) fn check_against_chain(
        terms: &Terms<T::AccountId>,
        mut classes: impl Iterator<Item = SizeClass>,
    ) -> Result<(), Error<T>> {
        let key = Keys::<T>::get(terms.key).filter(|_| terms.key + 1 == Keys::<T>::count());
        let largest = key.ok_or(Error::KeyNotActive)?.largest_class;
        // Every key serves the second statement, which has no class.
        let exists = |class: SizeClass| class.is_valid() || class == SizeClass::NONE;
        ensure!(classes.all(|class| exists(class) && class <= largest), Error::BadSizeClass);
        let (now, grid) = (Now::<T>::get(), TimingRules::<T>::get().grid);
        ensure!(terms.lapses_at >= now, Error::OfferLapsed);
        let allowed = terms.lapses_at..=now.saturating_add(MAX_TERM);
        let fits = |deadline: Millis| allowed.contains(&deadline) && deadline.is_multiple_of(grid);
        ensure!(terms.periods.iter().all(|period| fits(period.deadline)), Error::BadDeadline);
        Ok(())
    }

    /// The weight of an offer in coins, which looks for its backing too.
    pub(crate) fn offer_weight(terms: &Terms<T::AccountId>, has_quorum: bool) -> Weight {
        let weight = if has_quorum { T::WeightInfo::offer_quorum } else { T::WeightInfo::offer };
        weight(terms.periods.len() as u32, terms.members.len() as u32)
            .saturating_add(T::DbWeight::get().reads(1))
    }

    pub(crate) fn do_offer(insurer: T::AccountId, terms: Terms<T::AccountId>) -> DispatchResult {
        let id = terms.id(&insurer);
        Self::check_parties(&id, &insurer, &terms)?;
        Self::store_single_offer(id, insurer, terms, 0)
    }

    /// Checks and stores terms that one proof decides. `extra` is as for [`Self::store_offer`].
    pub(crate) fn store_single_offer(
        id: PolicyId,
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        extra: Balance,
    ) -> DispatchResult {
        terms.validate().map_err(Error::<T>::from)?;
        Self::check_against_chain(&terms, [terms.class].into_iter())?;
        Self::store_offer(id, insurer, terms, extra)
    }

    /// Stores checked terms. `extra` is the deposit for whatever is stored beside them.
    pub(crate) fn store_offer(
        id: PolicyId,
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        extra: Balance,
    ) -> DispatchResult {
        let periods =
            terms.periods.into_iter().map(|terms| Period { terms, progress: Progress::default() });
        let mut policy = Policy {
            insurer: insurer.clone(),
            insuree: terms.insuree.clone(),
            stage: Stage::Offered {
                lapses_at: terms.lapses_at,
                sponsored: terms.sponsor.is_none(),
            },
            sponsor: terms.sponsor,
            key: terms.key,
            class: terms.class,
            sources: BoundedVec::truncate_from(Self::pin(terms.providers.into_iter())?),
            tiers: terms.tiers,
            limit: terms.limit,
            periods: BoundedVec::truncate_from(periods.collect()),
            is_community: !terms.members.is_empty(),
            deposit: 0,
            cancel: None,
        };
        policy.deposit = Self::deposit_for(&policy).saturating_add(extra);
        let collateral = policy.collateral();
        Self::lock_collateral(id, &policy, terms.lapses_at)?;
        Self::hold(None, HoldReason::Deposit, &insurer, policy.deposit)?;
        if policy.is_community {
            Self::found_community(id, &insurer, terms.members)?;
        }
        if policy.is_gift() {
            // An account with no funds needs this to exist, and so to sign its acceptance.
            frame_system::Pallet::<T>::inc_sufficients(&policy.insuree);
        }
        Agenda::<T>::insert((terms.lapses_at.to_be_bytes(), id), ());
        Policies::<T>::insert(id, policy);
        Self::deposit_event(Event::Offered {
            policy: id,
            insurer,
            insuree: terms.insuree,
            collateral,
        });
        Ok(())
    }

    /// When a standing offer lapses.
    fn standing(policy: &PolicyOf<T>) -> Result<Millis, Error<T>> {
        let Stage::Offered { lapses_at, .. } = policy.stage else { return Err(Error::AlreadyOpen) };
        ensure!(Now::<T>::get() <= lapses_at, Error::OfferLapsed);
        Ok(lapses_at)
    }

    pub(crate) fn do_sponsor(who: T::AccountId, id: PolicyId) -> DispatchResult {
        let mut policy = Self::policy(&id)?;
        ensure!(policy.sponsor.as_ref() == Some(&who), Error::<T>::NotAParty);
        let lapses_at = Self::standing(&policy)?;
        ensure!(!policy.is_sponsored(), Error::<T>::AlreadySponsored);
        let (_, subsidy) = policy.pending_premiums();
        Self::hold(Backings::<T>::get(id).currency, HoldReason::Premium, &who, subsidy)?;
        policy.stage = Stage::Offered { lapses_at, sponsored: true };
        Policies::<T>::insert(id, policy);
        Self::deposit_event(Event::Sponsored { policy: id, subsidy });
        Ok(())
    }

    /// The offer, with its providers' current keys, if only a lack of funds can stop `who` accepting.
    pub(crate) fn acceptable(
        who: &T::AccountId,
        id: &PolicyId,
    ) -> Result<PolicyOf<T>, DispatchError> {
        let mut policy = Self::policy(id)?;
        ensure!(policy.insuree == *who, Error::<T>::NotAParty);
        Self::standing(&policy)?;
        ensure!(policy.is_sponsored(), Error::<T>::NotSponsored);
        if Backings::<T>::get(id).bond.is_some() {
            T::Bonds::ensure_acceptable(id)?;
        }
        let sources = Self::pin(policy.sources.iter().map(|source| source.provider))?;
        policy.sources = BoundedVec::truncate_from(sources);
        if policy.has_quorum() {
            Self::pinned_again(id)?;
        }
        Ok(policy)
    }

    pub(crate) fn do_accept(who: T::AccountId, id: PolicyId) -> DispatchResult {
        let policy = Self::acceptable(&who, &id)?;
        let (premium, _) = policy.pending_premiums();
        Self::hold(Backings::<T>::get(id).currency, HoldReason::Premium, &who, premium)?;
        if policy.has_quorum() {
            Quorums::<T>::insert(id, Self::pinned_again(&id)?);
        }
        Self::deposit_event(Event::Accepted { policy: id, premium });
        Self::change(id, policy, |policy| policy.stage = Stage::Open)
    }

    pub(crate) fn do_withdraw(who: T::AccountId, id: PolicyId) -> DispatchResult {
        let policy = Self::policy(&id)?;
        let is_trustee =
            Backings::<T>::get(id).bond.is_some_and(|it| T::Bonds::is_trustee(it, &who));
        let has_a_say = is_trustee || policy.insurer == who || policy.sponsor == Some(who);
        ensure!(has_a_say, Error::<T>::NotAParty);
        ensure!(policy.stage != Stage::Open, Error::<T>::AlreadyOpen);
        Self::change(id, policy, |policy| Self::end_all(id, policy, Ending::Withdrawn))
    }
}
