//! How periods and policies end, and where their premiums and collateral go.

use crate::{Agenda, Backings, Config, Error, Event, HoldReason, NextOutcome, Now, OutcomeRing};
use crate::{Outcomes, Pallet, Policies, PolicyOf, Providers, WeightInfo};
use frame_support::{pallet_prelude::*, storage::with_storage_layer, weights::WeightMeter};
use pallet_bonds::{Capital, Entry, Vault};
use parasol_claim::{Hash, NoticeStatement, PublicKey, Signature};
use parasol_policy::*;

impl<T: Config> Pallet<T> {
    /// Applies `change`, then releases the collateral that can no longer be owed and stores or
    /// closes the policy. Every change to an accepted policy goes through here.
    pub(crate) fn change(
        id: PolicyId,
        mut policy: PolicyOf<T>,
        change: impl FnOnce(&mut PolicyOf<T>) -> DispatchResult,
    ) -> DispatchResult {
        let (was_due, was_held, was_paid) = (policy.due(), policy.collateral(), policy.paid());
        change(&mut policy)?;
        let still_held = was_held.saturating_sub(policy.paid().saturating_sub(was_paid));
        let spare = still_held.saturating_sub(policy.collateral());
        Self::free_collateral(Backings::<T>::get(id), &policy.insurer, spare)?;

        let due = policy.due();
        if due != was_due {
            was_due.inspect(|time| Agenda::<T>::remove((time.to_be_bytes(), id)));
            due.inspect(|time| Agenda::<T>::insert((time.to_be_bytes(), id), ()));
        }
        if due.is_none() {
            return Self::close(id, policy);
        }
        Policies::<T>::insert(id, policy);
        Ok(())
    }

    fn close(id: PolicyId, policy: PolicyOf<T>) -> DispatchResult {
        Policies::<T>::remove(id);
        Self::release_deposit(&policy.insurer, policy.deposit)?;
        if let Some(bond) = Backings::<T>::get(id).bond {
            T::Bonds::record(bond, Entry::Ended(id));
        }
        if policy.is_community {
            Self::dissolve_if_done(id)?;
        }
        if policy.has_quorum() {
            Self::remove_quorum(&id);
        }
        if policy.is_gift() {
            frame_system::Pallet::<T>::dec_sufficients(&policy.insuree);
        }
        let place = NextOutcome::<T>::get();
        NextOutcome::<T>::put(
            place.saturating_add(1).checked_rem(T::KeptOutcomes::get()).unwrap_or(0),
        );
        if let Some(oldest) = OutcomeRing::<T>::mutate(place, |entry| entry.replace(id)) {
            Outcomes::<T>::remove(oldest);
            if Backings::<T>::contains_key(oldest) {
                Backings::<T>::remove(oldest);
            }
        }
        let outcome = policy.periods.iter().map(|period| period.progress).collect();
        Outcomes::<T>::insert(id, Outcome::truncate_from(outcome));
        Self::deposit_event(Event::Closed { policy: id, paid: policy.paid() });
        Ok(())
    }

    /// Ends the live periods that `chosen` picks, and settles the premiums that they still hold.
    pub(crate) fn end(
        id: PolicyId,
        policy: &mut PolicyOf<T>,
        ending: Ending,
        chosen: impl Fn(usize, &Period) -> bool,
    ) -> DispatchResult {
        let (is_open, before) = (policy.stage == Stage::Open, policy.pending_premiums());
        for (index, period) in policy.periods.iter_mut().enumerate() {
            if period.is_live() && chosen(index, period) {
                period.progress.ending = Some(ending);
                Self::deposit_event(Event::PeriodEnded { policy: id, period: index as u8, ending });
            }
        }
        let after = policy.pending_premiums();
        let (premium, subsidy) =
            (before.0.saturating_sub(after.0), before.1.saturating_sub(after.1));
        let backing = Backings::<T>::get(id);
        if matches!(ending, Ending::Exhausted | Ending::Expired) {
            return Self::earn(backing, policy, (premium, subsidy));
        }
        if is_open {
            Self::release(backing.currency, HoldReason::Premium, &policy.insuree, premium)?;
        }
        match &policy.sponsor {
            Some(sponsor) if policy.is_sponsored() => {
                Self::release(backing.currency, HoldReason::Premium, sponsor, subsidy)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn end_all(
        id: PolicyId,
        policy: &mut PolicyOf<T>,
        ending: Ending,
    ) -> DispatchResult {
        Self::end(id, policy, ending, |_, _| true)
    }

    /// When a revocation left the policy without the providers that a claim needs.
    fn revoked_at(id: &PolicyId, policy: &PolicyOf<T>) -> Option<Millis> {
        if policy.has_quorum() {
            return Self::quorum_lost_at(id);
        }
        let revoked = |source: &Source| Providers::<T>::get(source.provider)?.revoked_at;
        policy.sources.iter().filter_map(revoked).min()
    }

    /// Ends an open policy's periods that are past their deadline. One that lost its provider in
    /// time could not be claimed to the end, so its premium is not earned.
    fn end_overdue(id: PolicyId, policy: &mut PolicyOf<T>) -> DispatchResult {
        let clock = Self::clock();
        let claimable_until = Self::revoked_at(&id, policy).unwrap_or(clock).min(clock);
        Self::end(id, policy, Ending::Expired, |_, period| {
            period.terms.deadline < claimable_until
        })?;
        Self::end(id, policy, Ending::Voided, |_, period| period.terms.deadline < clock)
    }

    /// Returns the weight that it took.
    pub(crate) fn do_expire(id: PolicyId) -> Result<Weight, DispatchError> {
        let policy = Self::policy(&id)?;
        let is_open = policy.stage == Stage::Open;
        let time = if is_open { Self::clock() } else { Now::<T>::get() };
        ensure!(policy.due().is_some_and(|due| due < time), Error::<T>::NothingDue);
        let weight = T::WeightInfo::expire(policy.periods.len() as u32);
        let weight = match policy.has_quorum() {
            true => Self::with_upkeep(weight),
            false => weight.saturating_add(Self::funding_weight_of(&id)),
        };
        Self::change(id, policy, |policy| match is_open {
            true => Self::end_overdue(id, policy),
            false => Self::end_all(id, policy, Ending::Lapsed),
        })?;
        Ok(weight)
    }

    /// Expires policies in order of deadline until `budget` runs out, and returns what it used.
    pub(crate) fn expire_while(budget: Weight) -> Weight {
        let (mut meter, most) = (
            WeightMeter::with_limit(budget),
            Self::with_upkeep(T::WeightInfo::expire(MAX_PERIODS)),
        );
        let look = T::DbWeight::get().reads(1);
        let mut agenda = Agenda::<T>::iter_keys();
        while meter.can_consume(most.saturating_add(look)) {
            meter.consume(look);
            let Some((_, id)) =
                agenda.next().filter(|(due, _)| Millis::from_be_bytes(*due) < Self::clock())
            else {
                break;
            };
            meter.consume(with_storage_layer(|| Self::do_expire(id)).unwrap_or_else(|error| {
                log::error!(target: "runtime::insurance", "a due policy did not expire: {error:?}");
                most
            }));
        }
        meter.consumed()
    }

    /// The policy, if the notice voids that period of it.
    pub(crate) fn voidable(
        id: &PolicyId,
        index: usize,
        source: usize,
        signer: PublicKey,
        signature: Signature,
    ) -> Result<PolicyOf<T>, Error<T>> {
        let policy = Self::policy(id)?;
        ensure!(!policy.has_quorum(), Error::<T>::WrongKindOfPolicy);
        let period = Self::claimable(&policy, index)?;
        ensure!(period.premium_is_pending(), Error::<T>::AlreadyPaid);
        let source = policy.sources.get(source).zip(period.terms.requests.get(source));
        let (source, request) = source.ok_or(Error::<T>::OutOfRange)?;
        Self::check_notice(source, *request, signer, signature).map(|()| policy)
    }

    /// Checks that the provider of `source` signed "no data" for `request`.
    pub(crate) fn check_notice(
        source: &Source,
        request: Hash,
        signer: PublicKey,
        signature: Signature,
    ) -> Result<(), Error<T>> {
        Self::check_signer(source, &signer)?;
        let notice = NoticeStatement { genesis: Self::genesis(), request, signer, signature };
        Ok(parasol_host::parasol_verifier::verify_notice(notice)?)
    }

    pub(crate) fn void(id: PolicyId, policy: PolicyOf<T>, period: usize) -> DispatchResult {
        Self::change(id, policy, |policy| Self::end(id, policy, Ending::Voided, |i, _| i == period))
    }

    pub(crate) fn do_void_period(
        id: PolicyId,
        index: usize,
        source: usize,
        signer: PublicKey,
        signature: Signature,
    ) -> DispatchResult {
        Self::void(id, Self::voidable(&id, index, source, signer, signature)?, index)
    }

    pub(crate) fn do_void_policy(id: PolicyId) -> DispatchResult {
        let policy = Self::policy(&id)?;
        ensure!(Self::revoked_at(&id, &policy).is_some(), Error::<T>::ProviderNotRevoked);
        Self::change(id, policy, |policy| {
            if policy.stage == Stage::Open {
                Self::end_overdue(id, policy)?;
            }
            Self::end_all(id, policy, Ending::Voided)
        })
    }

    /// Who has a standing proposal to cancel.
    fn proposer(policy: &PolicyOf<T>) -> Option<&T::AccountId> {
        policy.cancel.as_ref().filter(|(_, until)| Now::<T>::get() <= *until).map(|(who, _)| who)
    }

    pub(crate) fn cancellable(
        who: &T::AccountId,
        id: &PolicyId,
    ) -> Result<PolicyOf<T>, DispatchError> {
        let policy = Self::policy(id)?;
        ensure!(policy.insurer == *who || policy.insuree == *who, Error::<T>::NotAParty);
        ensure!(policy.stage == Stage::Open, Error::<T>::NotOpen);
        ensure!(Self::proposer(&policy) != Some(who), Error::<T>::AlreadyProposed);
        if Backings::<T>::get(id).bond.is_some() {
            T::Bonds::ensure_cancellable(id)?;
        }
        Ok(policy)
    }

    pub(crate) fn do_cancel(who: T::AccountId, id: PolicyId) -> DispatchResult {
        Self::change(id, Self::cancellable(&who, &id)?, |policy| {
            if Self::proposer(policy).is_some() {
                Self::end_overdue(id, policy)?;
                return Self::end_all(id, policy, Ending::Cancelled);
            }
            let until = Now::<T>::get().saturating_add(CANCEL_WINDOW);
            policy.cancel = Some((who.clone(), until));
            Self::deposit_event(Event::CancelProposed { policy: id, by: who, until });
            Ok(())
        })
    }

    /// An insuree with no funds must be able to cancel, but not to propose and retract for ever.
    pub(crate) fn cancels_free(policy: &PolicyOf<T>, who: &T::AccountId) -> bool {
        policy.is_gift() && policy.insuree == *who && policy.cancel != Some((who.clone(), 0))
    }

    pub(crate) fn retractable(who: &T::AccountId, id: &PolicyId) -> Result<PolicyOf<T>, Error<T>> {
        let policy = Self::policy(id)?;
        ensure!(Self::proposer(&policy) == Some(who), Error::NoProposal);
        Ok(policy)
    }

    pub(crate) fn do_keep(who: T::AccountId, id: PolicyId) -> DispatchResult {
        let policy = Self::retractable(&who, &id)?;
        Policies::<T>::insert(id, Policy { cancel: Some((who, 0)), ..policy });
        Self::deposit_event(Event::CancelRetracted { policy: id });
        Ok(())
    }
}
