//! Whose money a policy moves: the insurer's own or a bond's, in coins or in a currency.

use crate::{escrow::KEY_BYTES, Burdens, WeightInfo};
use crate::{Backings, Config, CurrencyTotals, Error, HoldReason, Insurers, Now, Pallet, PolicyOf};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_bonds::{Capital, Request, Vault};
use pallet_currencies::Registry;
use parasol_claim::SizeClass;
use parasol_policy::*;
use sp_runtime::Saturating;

impl<T: Config> Pallet<T> {
    pub(crate) fn do_offer_funded(
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        quorum: Option<QuorumTerms>,
        funding: Funding,
    ) -> DispatchResult {
        ensure!(funding.backing() != Backing::default(), Error::<T>::NoFunding);
        let id = funding.id(&terms, quorum.as_ref(), &insurer);
        Self::store_funded_offer(id, insurer, terms, quorum, funding)
    }

    pub(crate) fn do_offer_with_burden(
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        quorum: Option<QuorumTerms>,
        funding: Funding,
    ) -> DispatchResult {
        ensure!(funding.bond.is_none(), Error::<T>::BurdenOnBond);
        let seats = quorum.iter().flat_map(|quorum| &quorum.seats);
        let mut classes = seats.map(|seat| seat.class).chain([terms.class]);
        ensure!(classes.all(|class| class == SizeClass::NONE), Error::<T>::NoConverse);
        let id = funding.burden_id(&terms, quorum.as_ref(), &insurer);
        Self::store_funded_offer(id, insurer, terms, quorum, funding)?;
        Burdens::<T>::insert(id, ());
        Ok(())
    }

    fn store_funded_offer(
        id: PolicyId,
        insurer: T::AccountId,
        terms: Terms<T::AccountId>,
        quorum: Option<QuorumTerms>,
        funding: Funding,
    ) -> DispatchResult {
        let backing = funding.backing();
        Self::check_parties(&id, &insurer, &terms)?;
        Self::ensure_admitted(&insurer, funding.currency.as_ref())?;
        if let Some(bond) = backing.bond {
            let seats = quorum.iter().flat_map(|quorum| &quorum.seats).map(|seat| seat.provider);
            let providers: Vec<_> = terms.providers.iter().copied().chain(seats).collect();
            T::Bonds::ensure_decidable(
                bond,
                &providers,
                quorum.as_ref().map_or(1, |it| it.needed),
            )?;
        }
        if backing != Backing::default() {
            Backings::<T>::insert(id, backing);
        }
        // The second record is a bond's, or the burden.
        let deposit = Self::deposit_for(&backing).saturating_mul(2);
        match quorum {
            Some(quorum) => Self::store_quorum_offer(id, insurer, terms, quorum, deposit),
            None => Self::store_single_offer(id, insurer, terms, deposit),
        }
    }

    /// The weight of such an offer, which looks for its bond's rule too.
    pub(crate) fn funded_offer_weight(terms: &Terms<T::AccountId>, has_quorum: bool) -> Weight {
        Self::offer_weight(terms, has_quorum)
            .saturating_add(T::WeightInfo::fund_offer())
            .saturating_add(T::DbWeight::get().reads(1))
    }

    /// What a currency and a bond add to a call that refunds or releases.
    pub(crate) fn funding_weight() -> Weight {
        let in_currency = T::WeightInfo::currency_upkeep().max(T::WeightInfo::refused_upkeep());
        let on_a_bond = T::WeightInfo::bond_upkeep().max(T::WeightInfo::coin_bond_upkeep());
        in_currency.max(on_a_bond)
    }

    /// Sets aside all that a new offer can pay.
    pub(crate) fn lock_collateral(
        id: PolicyId,
        policy: &PolicyOf<T>,
        lapses_at: Millis,
    ) -> DispatchResult {
        let (Backing { currency, bond }, collateral) =
            (Backings::<T>::get(id), policy.collateral());
        let (insurer, insuree) = (&policy.insurer, &policy.insuree);
        let Some(bond) = bond else {
            return Self::hold(currency, HoldReason::Collateral, insurer, collateral);
        };
        let ends_at = policy.periods.last().map_or(0, |period| period.terms.deadline);
        let request =
            Request { policy: id, insurer, insuree, currency, collateral, lapses_at, ends_at };
        T::Bonds::commit(bond, request)
    }

    pub(crate) fn add_to_totals(insurer: &T::AccountId, currency: Option<AssetId>, more: Totals) {
        if more == Totals::default() {
            return;
        }
        let add = |premiums: &mut Balance, claims: &mut Balance| {
            premiums.saturating_accrue(more.premiums_earned);
            claims.saturating_accrue(more.claims_paid);
        };
        match currency {
            None => Insurers::<T>::mutate(insurer, |it| {
                add(&mut it.premiums_earned, &mut it.claims_paid)
            }),
            Some(asset) => CurrencyTotals::<T>::mutate(insurer, asset, |it| {
                add(&mut it.premiums_earned, &mut it.claims_paid)
            }),
        }
    }

    /// Gives a part of the premium that `payer` holds to whoever carries the risk.
    pub(crate) fn earn(
        Backing { currency, bond }: Backing,
        payer: &T::AccountId,
        insurer: &T::AccountId,
        amount: Balance,
    ) -> DispatchResult {
        match bond {
            _ if amount == 0 => Ok(()),
            Some(_) => Self::move_to_bonds(currency, (HoldReason::Premium, payer), amount),
            None => Self::pay(currency, (HoldReason::Premium, payer), insurer, amount),
        }
    }
}

impl<T: Config> Vault<T::AccountId> for Pallet<T> {
    fn now() -> Millis {
        Now::<T>::get()
    }

    fn ensure_admitted(insurer: &T::AccountId, currency: Option<&Currency>) -> DispatchResult {
        ensure!(Insurers::<T>::get(insurer).admitted, Error::<T>::NotAnInsurer);
        ensure!(currency.is_none_or(T::Currencies::is_admitted), Error::<T>::CurrencyNotAdmitted);
        Ok(())
    }

    fn hold_deposit(
        who: &T::AccountId,
        records: u32,
        bytes: u32,
    ) -> Result<Balance, DispatchError> {
        let bytes = KEY_BYTES as Balance * Balance::from(records) + Balance::from(bytes);
        let deposit = T::DepositPerByte::get().saturating_mul(bytes);
        Self::hold(None, HoldReason::Deposit, who, deposit).map(|()| deposit)
    }

    fn release_deposit(who: &T::AccountId, deposit: Balance) -> DispatchResult {
        Self::release(None, HoldReason::Deposit, who, deposit)
    }

    fn pay_in(currency: Option<AssetId>, from: &T::AccountId, amount: Balance) -> DispatchResult {
        Self::hold(currency, HoldReason::Bond, from, amount)?;
        Self::move_to_bonds(currency, (HoldReason::Bond, from), amount)
    }

    fn pay_out(
        currency: Option<AssetId>,
        to: &T::AccountId,
        amount: Balance,
        (insurer, deposit): (&T::AccountId, &mut Balance),
    ) -> DispatchResult {
        Self::pay(currency, (HoldReason::Bond, &Self::pot()), to, amount)?;
        Self::back_deferred((to, currency), insurer, deposit);
        Ok(())
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn currency_for_benchmark() -> Currency {
        T::Currencies::admit_for_benchmark()
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn endow_for_benchmark(who: &T::AccountId, currency: AssetId) {
        crate::benchmarking::endow::<T>(who, currency);
    }

    #[cfg(feature = "runtime-benchmarks")]
    fn jam_for_benchmark(currency: AssetId) {
        crate::benchmarking::jam::<T>(currency);
    }
}
