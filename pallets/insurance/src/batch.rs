//! Many periods that end together, and their weight.
//!
//! The periods of one book move money between the same few accounts, which a block reads and writes
//! once. So only the first weighs as a call of its own would, and each later one as what it adds.

use crate::{dues::Dues, Backings, Config, Owed, Pallet, PolicyOf, WeightInfo};
use alloc::collections::BTreeSet;
use frame_support::dispatch::{DispatchErrorWithPostInfo, PostDispatchInfo};
use frame_support::pallet_prelude::*;
use frame_support::{traits::fungible::Inspect, DefaultNoBound};
use parasol_policy::{Backing, Balance, PolicyId, ProviderId};

/// What a book's policies share: the insurer, any sponsor, the money and the provider.
type Shared<A> = (A, Option<A>, Backing, ProviderId);

/// The book that a period is of, where it is of a kind that the benchmarks measure in bulk.
pub(crate) struct Book<T: Config> {
    shared: Shared<T::AccountId>,
    /// The insuree, if it is paid.
    payee: Option<T::AccountId>,
    /// What a claim or a settlement adds to an earlier one of the book.
    pub weight: Weight,
}

impl<T: Config> Book<T> {
    /// That of a period which pays `amount` and earns its premium.
    pub fn of(id: &PolicyId, policy: &PolicyOf<T>, amount: Balance) -> Option<Self> {
        let [source] = &policy.sources[..] else { return None };
        let (backing, is_gift) = (Backings::<T>::get(id), policy.is_gift());
        let is_dust = (1..T::Currency::minimum_balance()).contains(&amount);
        let of_many: fn(u32) -> Weight = match (backing.currency, backing.bond) {
            _ if policy.is_community => return None,
            (None, _) if is_dust => return None,
            (None, None) => T::WeightInfo::many_in_coins,
            (None, Some(_)) => T::WeightInfo::many_on_coin_bond,
            // A sponsor's part is paid once for the whole book.
            (Some(_), bond) => match (bond.is_some(), is_gift, amount > 0) {
                (false, false, false) => T::WeightInfo::many_sunny,
                (false, false, true) => T::WeightInfo::many_dull,
                (false, true, false) => T::WeightInfo::many_sunny_gifts,
                (false, true, true) => T::WeightInfo::many_dull_gifts,
                (true, false, false) => T::WeightInfo::many_sunny_on_bond,
                (true, false, true) => T::WeightInfo::many_dull_on_bond,
                (true, true, false) => T::WeightInfo::many_sunny_gifts_on_bond,
                (true, true, true) => T::WeightInfo::many_dull_gifts_on_bond,
            },
        };
        let periods = Pallet::<T>::periods_weight(policy.periods.len() as u32);
        Some(Self {
            shared: (policy.insurer.clone(), policy.sponsor.clone(), backing, source.provider),
            payee: (amount > 0).then(|| policy.insuree.clone()),
            weight: of_many(2).saturating_sub(of_many(1)).saturating_add(periods),
        })
    }

    /// Whether the currency's issuer may have refused a payment, which is more work.
    fn is_refused(&self) -> bool {
        let (insurer, _, backing, _) = &self.shared;
        let mut recipients = self.payee.iter().chain(backing.bond.is_none().then_some(insurer));
        backing.currency.is_some_and(|it| recipients.any(|who| Owed::<T>::contains_key(who, it)))
    }
}

/// The work of one call, or of a block's idle time.
#[derive(DefaultNoBound)]
pub(crate) struct Batch<T: Config> {
    /// What it has taken so far.
    pub weight: Weight,
    pub dues: Dues<T>,
    books: BTreeSet<Shared<T::AccountId>>,
}

impl<T: Config> Batch<T> {
    pub fn add(&mut self, weight: Weight) {
        self.weight.saturating_accrue(weight);
    }

    /// Notes an ending that has been carried out, and says whether it only added to an earlier one.
    pub fn is_again(&mut self, book: Book<T>) -> bool {
        !book.is_refused() && !self.books.insert(book.shared)
    }

    /// Pays its dues, and gives the result of its call.
    pub fn conclude(self, result: Result<Pays, DispatchError>) -> DispatchResultWithPostInfo {
        let actual_weight = Some(self.weight);
        result
            .and_then(|pays_fee| {
                self.dues.pay().map(|()| PostDispatchInfo { actual_weight, pays_fee })
            })
            .map_err(|error| DispatchErrorWithPostInfo { post_info: actual_weight.into(), error })
    }
}
