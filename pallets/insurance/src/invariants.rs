//! What must hold between any two calls.

use crate::*;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use frame_support::ensure;
use frame_support::traits::fungible::{Inspect, InspectHold};
use frame_support::traits::fungibles::InspectHold as _;
use pallet_bonds::Capital;
use parasol_policy::{split, AssetId, Backing, Balance, BondId, Stage};
use sp_runtime::DispatchResult;

const REASONS: [HoldReason; 5] = {
    use HoldReason::*;
    [Collateral, Premium, Deposit, Bond, Owed]
};

/// What the records say is on hold, by currency, account and reason.
struct Holds<T: Config>(BTreeMap<(Option<AssetId>, T::AccountId), [Balance; REASONS.len()]>);

impl<T: Config> Holds<T> {
    fn add(
        &mut self,
        currency: Option<AssetId>,
        who: &T::AccountId,
        reason: HoldReason,
        amount: Balance,
    ) {
        self.0.entry((currency, who.clone())).or_default()[reason as usize] += amount;
    }

    /// Looks at every account, so that a hold with nothing behind it is found too.
    fn check(mut self) -> DispatchResult {
        let currencies: BTreeSet<_> = self.0.keys().map(|key| key.0).chain([None]).collect();
        for who in frame_system::Account::<T>::iter_keys() {
            for currency in &currencies {
                self.0.entry((*currency, who.clone())).or_default();
            }
        }
        for ((currency, who), expected) in self.0 {
            let held = REASONS.map(|reason| match currency {
                None => T::Currency::balance_on_hold(&reason.into(), &who),
                Some(asset) => T::Assets::balance_on_hold(asset, &reason.into(), &who),
            });
            ensure!(held == expected, "holds differ from the records");
            let is_kept =
                held == [0; REASONS.len()] || frame_system::Account::<T>::contains_key(&who);
            ensure!(is_kept, "an account with holds is gone");
        }
        Ok(())
    }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn check_invariants() -> DispatchResult {
        let mut holds = Holds(BTreeMap::new());
        Self::check_indices()?;
        Self::check_collateral(&mut holds)?;
        Self::check_communities(&mut holds)?;
        Self::check_debts(&mut holds)?;
        holds.check()
    }

    fn check_indices() -> DispatchResult {
        for (id, policy) in Policies::<T>::iter() {
            ensure!(policy.paid() < policy.limit, "a policy at its limit is still stored");
            let due = policy.due().ok_or("an ended policy is still stored")?;
            ensure!(
                Agenda::<T>::contains_key((due.to_be_bytes(), id)),
                "a policy is not on the agenda"
            );
            ensure!(
                policy.is_community == Communities::<T>::contains_key(id),
                "a community is missing"
            );
            let seats = Quorums::<T>::get(id).map_or(0, |quorum| quorum.sources.len());
            ensure!(
                policy.has_quorum() == (seats > 0) && Seats::<T>::get(id).len() == seats,
                "a quorum is missing"
            );
        }
        ensure!(
            Quorums::<T>::iter_keys()
                .chain(Seats::<T>::iter_keys())
                .all(Policies::<T>::contains_key),
            "a quorum has outlived its policy"
        );
        ensure!(
            Backings::<T>::iter_keys()
                .chain(Burdens::<T>::iter_keys())
                .all(|id| Policies::<T>::contains_key(id) || Outcomes::<T>::contains_key(id)),
            "a backing or a burden has outlived its policy's outcome"
        );
        ensure!(
            Burdens::<T>::iter_keys().all(|id| Backings::<T>::get(id).bond.is_none()),
            "a bond bears a burden"
        );
        // Each is in one of the two, so that each is forgotten in the end.
        let listed =
            Agenda::<T>::iter_keys().map(|(_, id)| id).chain(OutcomeRing::<T>::iter_values());
        let stored = Policies::<T>::iter_keys().chain(Outcomes::<T>::iter_keys());
        let [mut listed, mut stored]: [Vec<_>; 2] = [listed.collect(), stored.collect()];
        listed.sort_unstable();
        stored.sort_unstable();
        ensure!(listed == stored, "the agenda or the ring is stale");
        Ok(())
    }

    /// Every policy can be paid in full, by its insurer or by its bond.
    fn check_collateral(holds: &mut Holds<T>) -> DispatchResult {
        let mut on_bonds = BTreeMap::<(BondId, Option<AssetId>), (u32, Balance)>::new();
        for (id, policy) in Policies::<T>::iter() {
            let Backing { currency, bond } = Backings::<T>::get(id);
            if let Some(bond) = bond {
                let (count, exposure) = on_bonds.entry((bond, currency)).or_default();
                (*count, *exposure) = (*count + 1, *exposure + policy.collateral());
            } else {
                holds.add(currency, &policy.insurer, HoldReason::Collateral, policy.collateral());
            }
            holds.add(None, &policy.insurer, HoldReason::Deposit, policy.deposit);
            let (premium, subsidy) = policy.pending_premiums();
            if policy.stage == Stage::Open {
                holds.add(currency, &policy.insuree, HoldReason::Premium, premium);
            }
            if let Some(sponsor) = policy.sponsor.as_ref().filter(|_| policy.is_sponsored()) {
                holds.add(currency, sponsor, HoldReason::Premium, subsidy);
            }
        }
        for (id, bond) in T::Bonds::all() {
            let (currency, left) = (bond.terms.asset(), bond.unredeemed().iter().sum());
            let policies = on_bonds.remove(&(id, currency)).unwrap_or_default();
            ensure!(policies == (bond.policies, bond.exposure), "a bond miscounts its policies");
            ensure!(bond.exposure <= bond.capital().min(left), "a bond cannot pay its policies");
            holds.add(currency, &Self::pot(), HoldReason::Bond, left);
            holds.add(None, &bond.insurer, HoldReason::Deposit, bond.deposit);
        }
        ensure!(on_bonds.is_empty(), "a policy's bond is missing, or in another currency");
        Ok(())
    }

    fn check_communities(holds: &mut Holds<T>) -> DispatchResult {
        for (id, community) in Communities::<T>::iter() {
            holds.add(None, &community.insurer, HoldReason::Deposit, community.deposit);
            let waiting = Payouts::<T>::iter_values().filter(|payout| payout.policy == id).count();
            ensure!(waiting == community.waiting as usize, "a community miscounts its payouts");
            ensure!(
                waiting > 0 || Policies::<T>::contains_key(id),
                "a community has outlived its use"
            );
        }
        ensure!(
            PayoutCurrencies::<T>::iter_keys().all(Payouts::<T>::contains_key),
            "a currency has outlived its payout"
        );
        Ok(())
    }

    /// The pot has all that waits to be split or collected.
    fn check_debts(holds: &mut Holds<T>) -> DispatchResult {
        for (who, (insurer, deposit)) in DeferredDeposits::<T>::iter() {
            holds.add(None, &insurer, HoldReason::Deposit, deposit);
            ensure!(Deferred::<T>::contains_key(who), "a deposit has outlived what it paid for");
        }
        for (_, asset, debt) in Owed::<T>::iter() {
            holds.add(Some(asset), &Self::pot(), HoldReason::Owed, debt.amount);
            if let Some((insurer, deposit)) = debt.deposit {
                holds.add(None, &insurer, HoldReason::Deposit, deposit);
            }
        }
        let mut coins: Balance = Deferred::<T>::iter_values().sum();
        for (place, payout) in Payouts::<T>::iter() {
            let members = Members::<T>::get(payout.policy);
            let parts = split(payout.amount, members.iter().map(|member| member.shares));
            let unsplit = parts.skip(payout.done as usize).sum();
            match PayoutCurrencies::<T>::get(place) {
                None => coins += unsplit,
                currency => holds.add(currency, &Self::pot(), HoldReason::Owed, unsplit),
            }
        }
        let spare = T::Currency::balance(&Self::pot()).checked_sub(coins);
        ensure!(spare >= Some(T::Currency::minimum_balance()), "the pot cannot pay what it owes");
        Ok(())
    }
}
