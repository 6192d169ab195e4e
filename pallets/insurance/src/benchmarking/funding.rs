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

/// With the supply at its most, the assets pallet refuses every payment, after the most checks.
pub fn jam<T: Config>(currency: AssetId) {
    T::Assets::set_total_issuance(currency, Balance::MAX);
}

/// Whose money a policy moves.
#[derive(Clone, Copy, PartialEq)]
pub enum Money {
    Own,
    /// The same, in a currency that then refuses every payment.
    Refused,
    Bond,
    BondInCoins,
}

impl<T: Config> Deal<T> {
    /// Gives the parties a currency, and the insurer a bond in it if that is wanted.
    pub fn funding(&self, money: Money) -> Funding {
        let currency = T::Currencies::admit_for_benchmark();
        let parties = [&self.insurer, &self.terms.insuree].into_iter().chain(&self.terms.sponsor);
        parties.for_each(|who| endow::<T>(who, currency.id));
        let in_coins = money == Money::BondInCoins;
        let bond = (in_coins || money == Money::Bond)
            .then(|| T::Bonds::bond_for_benchmark(&self.insurer, currency.clone(), in_coins));
        Funding { currency: (!in_coins).then_some(currency), bond }
    }

    pub fn sponsored_funded(mut self, money: Money) -> Self {
        let (funding, terms) = (self.funding(money), self.terms.clone());
        let (id, insurer) = (funding.id(&terms, None, &self.insurer), self.insurer.clone());
        assert!(Pallet::<T>::do_offer_funded(insurer, terms.clone(), None, funding).is_ok());
        if matches!(money, Money::Bond | Money::BondInCoins) {
            T::Bonds::approve_for_benchmark(id);
        }
        assert!(terms.sponsor.is_some_and(|who| Pallet::<T>::do_sponsor(who, id).is_ok()));
        self.claim.policy = id;
        self
    }

    pub fn open_funded(self, money: Money) -> Self {
        let deal = self.sponsored_funded(money);
        assert!(Pallet::<T>::do_accept(deal.terms.insuree.clone(), deal.claim.policy).is_ok());
        let asset = Backings::<T>::get(deal.claim.policy).currency;
        asset.filter(|_| money == Money::Refused).inspect(|asset| jam::<T>(*asset));
        deal
    }

    /// A policy whose insuree has only to agree, for it to earn a premium and refund another.
    pub fn about_to_cancel(money: Money) -> Self {
        let mut deal = Self::shared(2, 0);
        (deal.terms.lapses_at, deal.terms.periods[0].deadline) = (DAY, DAY);
        let deal = deal.open_funded(money);
        Now::<T>::put(DAY + 1);
        assert!(Pallet::<T>::do_cancel(deal.insurer.clone(), deal.claim.policy).is_ok());
        deal
    }

    /// Has the insuree agree.
    pub fn cancel(&self) {
        assert!(Pallet::<T>::do_cancel(self.terms.insuree.clone(), self.claim.policy).is_ok());
        assert!(self.is_closed());
    }
}
