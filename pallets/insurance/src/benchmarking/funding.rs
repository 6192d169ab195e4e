//! Policies in a currency and on a bond, for the benchmarks.

use super::*;
use frame_support::traits::fungibles::{Inspect as _, Unbalanced};
use frame_support::traits::tokens::Precision;
use pallet_bonds::Capital;
use pallet_currencies::Registry;

pub fn endow<T: Config>(who: &T::AccountId, currency: AssetId) {
    let plenty = 1_000_000 * UNIT;
    T::Currency::set_balance(who, plenty);
    assert!(T::Assets::increase_balance(currency, who, plenty, Precision::Exact).is_ok());
    T::Assets::set_total_issuance(currency, T::Assets::total_issuance(currency) + plenty);
    Pallet::<T>::do_set_insurer(who.clone(), true);
}

impl<T: Config> Deal<T> {
    /// Gives the parties a currency, and the insurer a bond in it if that is wanted.
    pub fn funding(&self, on_a_bond: bool) -> Funding {
        let currency = T::Currencies::admit_for_benchmark();
        let parties = [&self.insurer, &self.terms.insuree].into_iter().chain(&self.terms.sponsor);
        parties.for_each(|who| endow::<T>(who, currency.id));
        let bond = on_a_bond.then(|| T::Bonds::bond_for_benchmark(&self.insurer, currency.clone()));
        Funding { currency: Some(currency), bond }
    }

    pub fn open_funded(mut self, on_a_bond: bool) -> Self {
        let (funding, terms) = (self.funding(on_a_bond), self.terms.clone());
        let (id, insurer) = (funding.id(&terms, None, &self.insurer), self.insurer.clone());
        assert!(Pallet::<T>::do_offer_funded(insurer, terms.clone(), None, funding).is_ok());
        if on_a_bond {
            T::Bonds::approve_for_benchmark(id);
        }
        assert!(terms.sponsor.is_some_and(|who| Pallet::<T>::do_sponsor(who, id).is_ok()));
        assert!(Pallet::<T>::do_accept(terms.insuree, id).is_ok());
        self.claim.policy = id;
        self
    }

    /// A policy whose insuree has only to agree, for it to earn a premium and refund another.
    pub fn about_to_cancel(on_a_bond: bool) -> Self {
        let mut deal = Self::shared(2, 0);
        (deal.terms.lapses_at, deal.terms.periods[0].deadline) = (DAY, DAY);
        let deal = deal.open_funded(on_a_bond);
        Now::<T>::put(DAY + 1);
        assert!(Pallet::<T>::do_cancel(deal.insurer.clone(), deal.claim.policy).is_ok());
        deal
    }
}
