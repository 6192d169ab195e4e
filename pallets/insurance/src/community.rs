//! Splitting a community's payouts, a bounded number of members at a time.

use crate::{Communities, Config, Error, Event, HoldReason, Members, Pallet, PayoutCurrencies};
use crate::{PayoutQueue, Payouts, Policies, WeightInfo};
use frame_support::{pallet_prelude::*, storage::with_storage_layer, weights::WeightMeter};
use parasol_policy::{split, AssetId, Balance, Member, PolicyId, UpTo, MAX_MEMBERS};

/// The members paid in one step.
pub(crate) const MEMBERS_PER_STEP: u32 = 50;

/// What keeps a policy's members in storage.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Community<A> {
    /// Who paid the deposit.
    pub insurer: A,
    /// The deposit for the members.
    pub deposit: Balance,
    /// How many payouts wait to be split.
    pub waiting: u32,
}

/// A payout in the pot.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Payout {
    /// Whose members it is for.
    pub policy: PolicyId,
    /// The whole amount.
    pub amount: Balance,
    /// How many members have had their part.
    pub done: u32,
}

impl<T: Config> Pallet<T> {
    pub(crate) fn found_community(
        id: PolicyId,
        insurer: &T::AccountId,
        members: UpTo<Member<T::AccountId>, MAX_MEMBERS>,
    ) -> DispatchResult {
        let deposit = Self::deposit_for(&members);
        Self::hold(None, HoldReason::Deposit, insurer, deposit)?;
        Communities::<T>::insert(id, Community { insurer: insurer.clone(), deposit, waiting: 0 });
        Members::<T>::insert(id, members);
        Ok(())
    }

    /// Removes the members once their policy has ended and nothing waits for them.
    pub(crate) fn dissolve_if_done(id: PolicyId) -> DispatchResult {
        match Communities::<T>::get(id) {
            Some(community) if community.waiting == 0 && !Policies::<T>::contains_key(id) => {
                Communities::<T>::remove(id);
                Members::<T>::remove(id);
                Self::release(None, HoldReason::Deposit, &community.insurer, community.deposit)
            }
            _ => Ok(()),
        }
    }

    fn count_waiting(id: PolicyId, change: i32) {
        Communities::<T>::mutate(id, |community| {
            if let Some(community) = community {
                community.waiting = community.waiting.saturating_add_signed(change);
            }
        });
    }

    /// Queues a payout that is in the pot.
    pub(crate) fn queue_payout(id: PolicyId, currency: Option<AssetId>, amount: Balance) {
        Self::count_waiting(id, 1);
        PayoutQueue::<T>::mutate(|(_, end)| {
            Payouts::<T>::insert(*end, Payout { policy: id, amount, done: 0 });
            currency.inspect(|asset| PayoutCurrencies::<T>::insert(*end, asset));
            *end = end.wrapping_add(1);
        });
    }

    /// The weight of one step.
    pub(crate) fn split_weight() -> Weight {
        let in_coins = T::WeightInfo::split_payout().saturating_add(T::DbWeight::get().reads(1));
        let in_currency = T::WeightInfo::split_currency().max(T::WeightInfo::split_refused());
        in_coins.max(in_currency).saturating_add(Self::backing_weight(MEMBERS_PER_STEP))
    }

    pub(crate) fn do_split() -> DispatchResult {
        let (first, end) = PayoutQueue::<T>::get();
        let Payout { policy, amount, done } =
            Payouts::<T>::get(first).ok_or(Error::<T>::NothingToSplit)?;
        let (members, currency) = (Members::<T>::get(policy), PayoutCurrencies::<T>::get(first));
        let parts = members.iter().zip(split(amount, members.iter().map(|member| member.shares)));
        let mut community = Communities::<T>::get(policy).ok_or(Error::<T>::NothingToSplit)?;
        for (member, part) in parts.skip(done as usize).take(MEMBERS_PER_STEP as usize) {
            Self::pay_from_pot(currency, &member.account, part)?;
            let creditor = (&member.account, currency);
            Self::back_deferred(creditor, &community.insurer, &mut community.deposit);
        }
        Communities::<T>::insert(policy, community);
        let done = done.saturating_add(MEMBERS_PER_STEP);
        if (done as usize) < members.len() {
            Payouts::<T>::insert(first, Payout { policy, amount, done });
            return Ok(());
        }
        Payouts::<T>::remove(first);
        currency.inspect(|_| PayoutCurrencies::<T>::remove(first));
        PayoutQueue::<T>::put((first.wrapping_add(1), end));
        Self::count_waiting(policy, -1);
        Self::deposit_event(Event::PayoutSplit { policy, amount });
        Self::dissolve_if_done(policy)
    }

    /// Splits payouts until `budget` runs out, and returns what it used.
    pub(crate) fn split_while(budget: Weight) -> Weight {
        let (mut meter, step) = (WeightMeter::with_limit(budget), Self::split_weight());
        while meter.can_consume(step) {
            if with_storage_layer(Self::do_split).is_err() {
                meter.consume(T::DbWeight::get().reads(2));
                break;
            }
            meter.consume(step);
        }
        meter.consumed()
    }
}
