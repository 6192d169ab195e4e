//! How periods and policies end.

use crate::batch::{Batch, Book};
use crate::{Agenda, Backings, Burdens, Config, Error, Event, Now, Pallet, Policies};
use crate::{PolicyOf, Providers, WeightInfo};
use frame_support::{pallet_prelude::*, storage::with_storage_layer};
use pallet_bonds::Capital;
use parasol_claim::{Hash, NoticeStatement, PublicKey, Signature};
use parasol_policy::*;

impl<T: Config> Pallet<T> {
    /// Ends the live periods that `chosen` picks.
    pub(crate) fn end(
        id: PolicyId,
        policy: &mut PolicyOf<T>,
        ending: Ending,
        chosen: impl Fn(usize, &Period) -> bool,
    ) {
        for (index, period) in policy.periods.iter_mut().enumerate() {
            if period.is_live() && chosen(index, period) {
                period.progress.ending = Some(ending);
                Self::deposit_event(Event::PeriodEnded { policy: id, period: index as u8, ending });
            }
        }
    }

    pub(crate) fn end_all(id: PolicyId, policy: &mut PolicyOf<T>, ending: Ending) {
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

    /// Ends an open policy's periods that are past their deadline. With the burden on the insurer,
    /// they first pay their top step. One that lost its provider in time could be neither claimed
    /// nor settled to the end, so it pays nothing more and its premium is not earned.
    fn end_overdue(id: PolicyId, policy: &mut PolicyOf<T>) {
        let clock = Self::clock();
        let provable_until = Self::revoked_at(&id, policy).unwrap_or(clock).min(clock);
        let is_expired = |_, period: &Period| period.terms.deadline < provable_until;
        if Burdens::<T>::contains_key(id) {
            Self::pay_step(id, policy, policy.tiers.len(), is_expired);
        }
        Self::end(id, policy, Ending::Expired, is_expired);
        Self::end_exhausted(id, policy, None);
        Self::end(id, policy, Ending::Voided, |_, period| period.terms.deadline < clock)
    }

    /// The weight of a call that ends overdue periods, given its weight on the plainest policy.
    pub(crate) fn with_overdue(weight: Weight) -> Weight {
        Self::with_upkeep(weight).saturating_add(Self::costliest_payout(MAX_PERIODS))
    }

    pub(crate) fn do_expire(id: PolicyId, batch: &mut Batch<T>) -> DispatchResult {
        let policy = Self::policy(&id)?;
        let is_open = policy.stage == Stage::Open;
        let time = if is_open { Self::clock() } else { Now::<T>::get() };
        let due = policy.due().filter(|due| *due < time).ok_or(Error::<T>::NothingDue)?;

        let (periods, pays) = (policy.periods.len() as u32, Burdens::<T>::contains_key(id));
        let mut alone = T::WeightInfo::expire(periods);
        if policy.has_quorum() || Backings::<T>::contains_key(id) {
            alone = Self::with_upkeep(alone);
        }
        if pays {
            alone = alone.saturating_add(Self::costliest_payout(periods));
        }
        let is_usual = is_open && Self::revoked_at(&id, &policy).is_none();
        let book = Book::of(&id, &policy, policy.collateral()).filter(|_| is_usual);
        // Each pays its own dues, so that one which cannot stops no other.
        Self::change(id, policy, |policy| match is_open {
            true => Self::end_overdue(id, policy),
            false => Self::end_all(id, policy, Ending::Lapsed),
        })?;
        if !Policies::<T>::contains_key(id) {
            Self::retire(due, id);
        }
        if !book.is_some_and(|book| batch.is_again(book)) {
            batch.add(alone);
            return Ok(());
        }
        let [one, two] = [1, 2].map(T::WeightInfo::many_defaults);
        // The benchmark evicts no outcome, and each further period can have two events.
        batch.add(two.saturating_sub(one).saturating_add(T::WeightInfo::retire()));
        batch.add(Self::periods_weight(periods).saturating_mul(2));
        Ok(())
    }

    /// Goes through the agenda in order until `budget` runs out, and returns what it used.
    pub(crate) fn expire_while(budget: Weight) -> Weight {
        let most = Self::with_overdue(T::WeightInfo::expire(MAX_PERIODS));
        let (look, clock) = (T::DbWeight::get().reads(2), Self::clock());
        let (mut batch, mut agenda) = (Batch::default(), Agenda::<T>::iter_keys());
        while batch.weight.saturating_add(most).saturating_add(look).all_lte(budget) {
            batch.add(look);
            let next = agenda.next().map(|(due, id)| (Millis::from_be_bytes(due), id));
            let Some((due, id)) = next.filter(|(due, _)| *due < clock) else { break };
            if !Policies::<T>::contains_key(id) {
                Self::retire(due, id);
                batch.add(T::WeightInfo::retire());
            } else if let Err(error) = with_storage_layer(|| Self::do_expire(id, &mut batch)) {
                log::error!(target: "runtime::insurance", "a due policy did not expire: {error:?}");
                batch.add(most);
            }
        }
        batch.weight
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
                Self::end_overdue(id, policy);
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
                Self::end_overdue(id, policy);
                return Self::end_all(id, policy, Ending::Cancelled);
            }
            let until = Now::<T>::get().saturating_add(CANCEL_WINDOW);
            policy.cancel = Some((who.clone(), until));
            Self::deposit_event(Event::CancelProposed { policy: id, by: who, until });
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
