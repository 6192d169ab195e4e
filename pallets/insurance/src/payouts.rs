//! Paying a period the step that it is owed, whether by a claim, a settlement or its deadline.

use crate::batch::{Batch, Book};
use crate::{Backings, Config, Error, Event, HoldReason, Pallet, PolicyOf, WeightInfo};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::Inspect;
use parasol_policy::{Backing, Balance, Ending, Period, PolicyId};
use sp_runtime::Saturating;

/// What has been proved of a period.
#[derive(Clone, Copy)]
pub(crate) struct Finding {
    pub policy: PolicyId,
    pub period: u8,
    /// How many tiers it reaches.
    pub step: u8,
    /// Whether no higher claim is left.
    pub is_final: bool,
}

impl<T: Config> Pallet<T> {
    fn may_be_deferred(backing: Backing, amount: Balance) -> bool {
        backing.currency.is_some() || amount < T::Currency::minimum_balance()
    }

    /// Brings the live periods that `chosen` picks up to `step`, in order and as far as the limit
    /// allows.
    pub(crate) fn pay_step(
        id: PolicyId,
        policy: &mut PolicyOf<T>,
        step: usize,
        chosen: impl Fn(usize, &Period) -> bool,
    ) {
        for index in 0..policy.periods.len() {
            let is_chosen = policy.periods.get(index).is_some_and(|period| chosen(index, period));
            let amount = if is_chosen { policy.payable_at(index, step) } else { 0 };
            if let Some(period) = policy.periods.get_mut(index).filter(|_| amount > 0) {
                period.progress.paid.saturating_accrue(amount);
                // Consent to cancel was given on other facts.
                policy.cancel = None;
                let (period, tier) = (index as u8, step as u8 - 1);
                Self::deposit_event(Event::ClaimPaid { policy: id, period, tier, amount });
            }
        }
    }

    /// Moves what a policy has just paid to its insuree, or into the pot for its members.
    pub(crate) fn pay_out_claim(
        id: PolicyId,
        policy: &mut PolicyOf<T>,
        backing: Backing,
        amount: Balance,
    ) -> DispatchResult {
        let (reason, payer) = match backing.bond {
            _ if amount == 0 => return Ok(()),
            Some(_) => (HoldReason::Bond, Self::pot()),
            None => (HoldReason::Collateral, policy.insurer.clone()),
        };
        if policy.is_community {
            Self::move_to_pot(backing.currency, (reason, &payer), amount)?;
            Self::queue_payout(id, backing.currency, amount);
            return Ok(());
        }
        Self::pay(backing.currency, (reason, &payer), &policy.insuree, amount)?;
        if Self::may_be_deferred(backing, amount) {
            let creditor = (&policy.insuree, backing.currency);
            Self::back_deferred(creditor, &policy.insurer, &mut policy.deposit);
        }
        Ok(())
    }

    /// Ends the periods that can pay no more, and the one that is `settled`.
    pub(crate) fn end_exhausted(id: PolicyId, policy: &mut PolicyOf<T>, settled: Option<usize>) {
        let top = policy.tiers.last().map_or(0, |tier| tier.payout);
        let at_limit = policy.paid() == policy.limit;
        Self::end(id, policy, Ending::Exhausted, |index, period| {
            at_limit || period.progress.paid == top || settled == Some(index)
        })
    }

    /// Carries out what has been proved, as a part of `batch`.
    pub(crate) fn apply(finding: Finding, batch: &mut Batch<T>) -> DispatchResult {
        // Read again: an earlier finding in the batch may have changed or closed it.
        let Finding { policy: id, period, step, is_final } = finding;
        let (policy, index) = (Self::policy(&id)?, usize::from(period));
        let amount = policy.payable_at(index, step.into());
        let (alone, book) =
            (Self::payout_weight(&id, &policy, amount), Book::of(&id, &policy, amount));
        let is_live = policy.periods.get(index).is_some_and(Period::is_live);
        let result = match (is_final, is_live, amount) {
            (true, false, _) => Err(Error::<T>::PeriodEnded.into()),
            (false, _, 0) => Err(Error::<T>::AlreadyPaid.into()),
            _ => Self::change_owing(id, policy, &mut batch.dues, |policy| {
                Self::pay_step(id, policy, step.into(), |at, _| at == index);
                if is_final {
                    policy.cancel = None;
                    Self::deposit_event(Event::Settled { policy: id, period, step });
                }
                Self::end_exhausted(id, policy, is_final.then_some(index))
            }),
        };
        let again = book.as_ref().map(|book| book.weight).filter(|_| result.is_ok());
        match again.filter(|_| book.is_some_and(|book| batch.is_again(book))) {
            // The benchmark includes the check, which has been charged as a first one.
            Some(again) => batch.add(again.saturating_sub(T::WeightInfo::check_claim(1, 1))),
            None => batch.add(alone),
        }
        result
    }

    /// The most that [`Self::apply`] takes on a policy of that many periods, but for its quorum.
    pub(crate) fn costliest_payout(periods: u32) -> Weight {
        let in_currency = T::WeightInfo::pay_in_currency().max(T::WeightInfo::pay_refused());
        let on_a_bond = T::WeightInfo::pay_on_bond().max(T::WeightInfo::pay_on_coin_bond());
        let one = in_currency.max(on_a_bond).max(T::WeightInfo::settle_shared(1));
        one.saturating_add(Self::backing_weight(1)).saturating_add(Self::periods_weight(periods))
    }

    /// What a policy's further periods add to a benchmark on one. Unlike that one it may stay open,
    /// and then moves on the agenda.
    pub(crate) fn periods_weight(periods: u32) -> Weight {
        let moves = T::DbWeight::get().writes(u64::from(periods > 1));
        T::WeightInfo::settle_shared(periods)
            .saturating_sub(T::WeightInfo::settle_shared(1))
            .saturating_add(moves)
    }

    /// What it takes on this policy, as the first of a batch.
    fn payout_weight(id: &PolicyId, policy: &PolicyOf<T>, amount: Balance) -> Weight {
        let (backing, periods) = (Backings::<T>::get(id), policy.periods.len() as u32);
        let is_shared = policy.sponsor.is_some() || policy.is_community;
        let weight = if backing != Backing::default() {
            Self::costliest_payout(periods)
        } else if is_shared || Self::may_be_deferred(backing, amount) {
            let one = T::WeightInfo::settle_shared(1).saturating_add(Self::backing_weight(1));
            one.saturating_add(Self::periods_weight(periods))
        } else {
            T::WeightInfo::settle(1).saturating_add(Self::periods_weight(periods))
        };
        match policy.has_quorum() {
            true => weight.saturating_add(T::WeightInfo::quorum_upkeep()),
            false => weight,
        }
    }
}
