//! Benchmarks, each at its call's worst, with real proofs from the host.

mod book;
mod deal;
mod funding;
mod quorum;

pub use funding::{endow, jam};

use crate::claims::Proved;
use crate::community::MEMBERS_PER_STEP;
use crate::{batch::Batch, *};
use alloc::vec::Vec;
use book::{Book, Payer::*, Weather::*};
use deal::*;
use frame_benchmarking::v2::*;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, Mutate};
use frame_support::traits::OnTimestampSet;
use frame_system::RawOrigin;
use funding::Money;
use parasol_claim::{BasisPoints, Proof, PublicKey, Statement, MAX_BATCH, MAX_SOURCES};
use parasol_host::benchmarking::synthetic_claims as synthetic;
use parasol_policy::{Member, *};
use quorum::QuorumDeal;

fn anyone<T: Config>() -> RawOrigin<T::AccountId> {
    RawOrigin::Signed(whitelisted_caller())
}

fn admin<T: Config>() -> Result<T::RuntimeOrigin, BenchmarkError> {
    T::AdminOrigin::try_successful_origin().map_err(|()| BenchmarkError::Weightless)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn offer(p: Linear<1, MAX_PERIODS>, m: Linear<1, MAX_MEMBERS>) {
        let mut deal = Deal::<T>::shared(p, m);
        deal.terms.periods.iter_mut().for_each(|period| period.premium = 0);
        let id = deal.terms.id(&deal.insurer);
        #[extrinsic_call]
        _(RawOrigin::Signed(deal.insurer), deal.terms);
        assert!(Policies::<T>::contains_key(id));
    }

    #[benchmark]
    fn sponsor() {
        let deal = Deal::<T>::largest().offered();
        #[extrinsic_call]
        _(RawOrigin::Signed(account("sponsor", 0, 0)), deal.claim.policy);
        assert!(Policies::<T>::get(deal.claim.policy).is_some_and(|policy| policy.is_sponsored()));
    }

    // The check for a free call reads the policy too.
    #[benchmark]
    fn accept() {
        let Deal { terms, claim, .. } = Deal::<T>::largest().sponsored();
        #[block]
        {
            assert!(Pallet::<T>::acceptable(&terms.insuree, &claim.policy).is_ok());
            assert!(
                Pallet::<T>::accept(RawOrigin::Signed(terms.insuree).into(), claim.policy).is_ok()
            );
        }
    }

    // The same in a currency and on a bond. It is more work than sponsoring such an offer.
    #[benchmark]
    fn accept_funded() {
        let Deal { terms, claim, .. } = Deal::<T>::largest().sponsored_funded(Money::Bond);
        #[block]
        {
            assert!(Pallet::<T>::acceptable(&terms.insuree, &claim.policy).is_ok());
            assert!(Pallet::<T>::do_accept(terms.insuree, claim.policy).is_ok());
        }
    }

    #[benchmark]
    fn withdraw() {
        let mut deal = Deal::<T>::largest();
        deal.terms.periods.iter_mut().for_each(|period| period.premium = 0);
        let deal = deal.sponsored();
        #[extrinsic_call]
        _(RawOrigin::Signed(deal.insurer.clone()), deal.claim.policy);
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn check_claim(p: Linear<1, MAX_PERIODS>, s: Linear<1, MAX_SOURCES>) {
        let claim = Deal::<T>::plain(prepare::<T>(), 0, p, s).open().claim;
        #[block]
        {
            let policy = Pallet::<T>::policy(&claim.policy);
            assert!(policy.and_then(|policy| claim.proofs::<T>(&policy)).is_ok());
        }
    }

    #[benchmark]
    fn verify_claim(s: Linear<1, MAX_SOURCES>) {
        let (key, claims) = (prepare::<T>(), alloc::vec![true_claim::<T>(0, s)]);
        #[block]
        {
            assert_eq!(Pallet::<T>::verify(key, claims, &mut Weight::zero()), [Ok(())]);
        }
    }

    #[benchmark]
    fn verify_batch(n: Linear<2, MAX_BATCH>) {
        let (key, claims) =
            (prepare::<T>(), (0..n).map(|index| true_claim::<T>(index, 1)).collect());
        #[block]
        {
            assert!(Pallet::<T>::verify(key, claims, &mut Weight::zero())
                .iter()
                .all(Result::is_ok));
        }
    }

    #[benchmark]
    fn settle(p: Linear<1, MAX_PERIODS>) {
        let deal = Deal::<T>::plain(prepare::<T>(), 0, p, MAX_SOURCES).open();
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn settle_shared(p: Linear<1, MAX_PERIODS>) {
        let deal = Deal::<T>::shared(p, MAX_MEMBERS).open();
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn verify_together(n: Linear<1, MAX_BATCH>) {
        let (key, proofs) = (prepare::<T>(), (0..n).map(book::ceiling::<T>).collect());
        #[block]
        {
            assert!(Pallet::<T>::verify_together(key, proofs, &mut Batch::default()).is_ok());
        }
    }

    // This and the next three are as `settle_shared`.
    #[benchmark]
    fn pay_in_currency() {
        let deal = Deal::<T>::shared(1, MAX_MEMBERS).open_funded(Money::Own);
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn pay_refused() {
        let deal = Deal::<T>::shared(1, MAX_MEMBERS).open_funded(Money::Refused);
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn pay_on_bond() {
        let deal = Deal::<T>::shared(1, MAX_MEMBERS).open_funded(Money::Bond);
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn pay_on_coin_bond() {
        let deal = Deal::<T>::shared(1, MAX_MEMBERS).open_funded(Money::BondInCoins);
        #[block]
        {
            deal.pay();
        }
        assert!(deal.is_closed());
    }

    // These ten are all of `settle_batch` but its pairing check, on one book's policies.
    #[benchmark]
    fn many_in_coins(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, None, Both, Dull);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_on_coin_bond(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::BondInCoins), Both, Dull);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_sunny(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Own), Insuree, Sunny);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_dull(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Own), Insuree, Dull);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_sunny_gifts(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Own), Sponsor, Sunny);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_dull_gifts(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Own), Sponsor, Dull);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_sunny_on_bond(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Bond), Insuree, Sunny);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_dull_on_bond(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Bond), Insuree, Dull);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_sunny_gifts_on_bond(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Bond), Sponsor, Sunny);
        #[block]
        {
            book.settle();
        }
    }

    #[benchmark]
    fn many_dull_gifts_on_bond(n: Linear<1, MAX_BATCH>) {
        let book = Book::<T>::new(n, Some(Money::Bond), Sponsor, Dull);
        #[block]
        {
            book.settle();
        }
    }

    // No other policy of a book makes more payments at its deadline.
    #[benchmark]
    fn many_defaults(n: Linear<1, MAX_BATCH>) {
        Book::<T>::new(n, Some(Money::Own), Both, Dull).overdue();
        #[block]
        {
            Pallet::<T>::expire_while(Weight::MAX);
        }
        assert_eq!(Policies::<T>::iter_keys().count(), 0);
    }

    #[benchmark]
    fn retire() {
        prepare::<T>();
        Agenda::<T>::insert((DAY.to_be_bytes(), [1; 32]), ());
        #[block]
        {
            Pallet::<T>::retire(DAY, [1; 32]);
        }
        assert!(!Outcomes::<T>::contains_key([9; 32]));
    }

    // This and the next charge nothing. A test compares them with what such calls are charged.
    #[benchmark]
    fn costliest_invalid_claim() {
        let claim = Deal::<T>::largest().open().claim;
        #[block]
        {
            let refused =
                Pallet::<T>::claim(anyone::<T>().into(), claim).map_err(|error| error.error);
            assert_eq!(refused, Err(Error::<T>::InvalidProof.into()));
        }
    }

    #[benchmark]
    fn costliest_invalid_batch() {
        let key = prepare::<T>();
        let claims = bounded(
            (0..MAX_BATCH).map(|i| Deal::<T>::plain(key, i, MAX_PERIODS, MAX_SOURCES).open().claim),
        );
        #[block]
        {
            assert!(Pallet::<T>::claim_batch(anyone::<T>().into(), claims)
                .is_ok_and(|info| info.pays_fee == Pays::Yes));
        }
    }

    // The policy's last live period, so that it closes.
    #[benchmark]
    fn void_period() {
        let deal = Deal::<T>::largest().open();
        let id = deal.claim.policy;
        void_all_but_the_first::<T>(id);
        let notice = synthetic::notices(Pallet::<T>::genesis(), MAX_SOURCES)[0];
        #[extrinsic_call]
        _(anyone::<T>(), id, 0, 0, notice.signer, notice.signature);
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn offer_quorum(p: Linear<1, MAX_PERIODS>, m: Linear<1, MAX_MEMBERS>) {
        let QuorumDeal { mut deal, quorum, .. } = QuorumDeal::<T>::new(p, m, MAX_SEATS as u8);
        deal.terms.periods.iter_mut().for_each(|period| period.premium = 0);
        let id = quorum.id(&deal.terms, &deal.insurer);
        #[extrinsic_call]
        _(RawOrigin::Signed(deal.insurer), deal.terms, quorum);
        assert!(Seats::<T>::contains_key(id));
    }

    #[benchmark]
    fn check_quorum_claim(p: Linear<1, MAX_PERIODS>) {
        let claim = QuorumDeal::<T>::new(p, 1, MAX_SEATS as u8).open().claim();
        #[block]
        {
            let policy = Pallet::<T>::policy(&claim.policy);
            assert!(policy.and_then(|policy| claim.proofs::<T>(&policy)).is_ok());
        }
    }

    // All that a quorum adds to any call that serves both kinds of policy.
    #[benchmark]
    fn quorum_upkeep() {
        let id = QuorumDeal::<T>::new(MAX_PERIODS, 1, MAX_SEATS as u8).open().id();
        #[block]
        {
            assert!((0..3).all(|_| Pallet::<T>::pinned_again(&id).is_ok()));
            assert!((0..2).all(|_| Pallet::<T>::quorum_lost_at(&id).is_none()));
            Pallet::<T>::remove_quorum(&id);
        }
    }

    // The most notices, on the policy's last live period.
    #[benchmark]
    fn void_quorum_period() {
        let deal = QuorumDeal::<T>::new(MAX_PERIODS, MAX_MEMBERS, MAX_NOTICES as u8).open();
        void_all_but_the_first::<T>(deal.id());
        #[extrinsic_call]
        _(anyone::<T>(), deal.id(), 0, deal.notices.clone());
        assert!(Outcomes::<T>::contains_key(deal.id()));
    }

    // This and the next four are whole calls on a small policy, so each is more than all that a
    // currency or a bond adds to such a call.
    #[benchmark]
    fn fund_offer() {
        let deal = Deal::<T>::plain(prepare::<T>(), 0, 1, 1);
        let (own, on_a_bond) = (deal.funding(Money::Own), deal.funding(Money::Bond));
        let make = |funding| {
            Pallet::<T>::do_offer_funded(deal.insurer.clone(), deal.terms.clone(), None, funding)
        };
        #[block]
        {
            assert!(make(own).and(make(on_a_bond)).is_ok());
        }
    }

    // No call makes more payments than this does.
    #[benchmark]
    fn currency_upkeep() {
        let deal = Deal::<T>::about_to_cancel(Money::Own);
        #[block]
        {
            deal.cancel();
        }
    }

    #[benchmark]
    fn bond_upkeep() {
        let deal = Deal::<T>::about_to_cancel(Money::Bond);
        #[block]
        {
            deal.cancel();
        }
    }

    #[benchmark]
    fn refused_upkeep() {
        let deal = Deal::<T>::about_to_cancel(Money::Refused);
        #[block]
        {
            deal.cancel();
        }
    }

    #[benchmark]
    fn coin_bond_upkeep() {
        let deal = Deal::<T>::about_to_cancel(Money::BondInCoins);
        #[block]
        {
            deal.cancel();
        }
    }

    // This and the next are as `split_payout`.
    #[benchmark]
    fn split_currency() {
        let deal = Deal::<T>::largest().open_funded(Money::Own).all_but_split();
        #[extrinsic_call]
        split_payout(anyone::<T>());
        assert!(!Communities::<T>::contains_key(deal.claim.policy));
    }

    #[benchmark]
    fn split_refused() {
        let deal = Deal::<T>::largest().open_funded(Money::Refused).all_but_split();
        #[extrinsic_call]
        split_payout(anyone::<T>());
        assert!(!Communities::<T>::contains_key(deal.claim.policy));
        assert!(Owed::<T>::iter_keys().count() >= MAX_MEMBERS as usize);
    }

    #[benchmark]
    fn collect_currency() -> Result<(), BenchmarkError> {
        let deal = Deal::<T>::shared(1, 0).open_funded(Money::Own);
        let asset = Backings::<T>::get(deal.claim.policy).currency.ok_or("it has a currency")?;
        let who: T::AccountId = account("member", 0, 0);
        Pallet::<T>::move_to_pot(Some(asset), (HoldReason::Collateral, &deal.insurer), UNIT)?;
        Owed::<T>::insert(&who, asset, Debt { amount: UNIT, deposit: Some((deal.insurer, 1)) });
        #[extrinsic_call]
        _(anyone::<T>(), who.clone(), asset);
        assert!(!Owed::<T>::contains_key(who, asset));
        Ok(())
    }

    #[benchmark]
    fn void_policy() {
        let deal = Deal::<T>::largest().one_overdue();
        assert!(Pallet::<T>::do_revoke_provider(deal.terms.providers[0]).is_ok());
        #[extrinsic_call]
        _(anyone::<T>(), deal.claim.policy);
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn cancel() {
        let deal = Deal::<T>::largest().one_overdue();
        let (id, insuree) = (deal.claim.policy, deal.terms.insuree.clone());
        assert!(Pallet::<T>::do_cancel(deal.insurer.clone(), id).is_ok());
        #[block]
        {
            assert!(Pallet::<T>::cancellable(&insuree, &id).is_ok());
            assert!(Pallet::<T>::cancel(RawOrigin::Signed(insuree).into(), id).is_ok());
        }
        assert!(deal.is_closed());
    }

    #[benchmark]
    fn keep() {
        let Deal { insurer, claim, .. } = Deal::<T>::largest().open();
        assert!(Pallet::<T>::do_cancel(insurer.clone(), claim.policy).is_ok());
        #[block]
        {
            assert!(Pallet::<T>::retractable(&insurer, &claim.policy).is_ok());
            assert!(Pallet::<T>::keep(RawOrigin::Signed(insurer).into(), claim.policy).is_ok());
        }
    }

    #[benchmark]
    fn expire(p: Linear<1, MAX_PERIODS>) {
        let deal = Deal::<T>::shared(p, MAX_MEMBERS).open();
        Now::<T>::put(11 * DAY);
        #[extrinsic_call]
        _(anyone::<T>(), deal.claim.policy);
        assert!(deal.is_closed());
    }

    // The last step of the largest community: every account is new, and the community dissolves.
    #[benchmark]
    fn split_payout() {
        let deal = Deal::<T>::largest().open().all_but_split();
        #[extrinsic_call]
        _(anyone::<T>());
        assert!(!Communities::<T>::contains_key(deal.claim.policy));
    }

    #[benchmark]
    fn collect() {
        let who: T::AccountId = account("member", 0, 0);
        T::Currency::set_balance(&Pallet::<T>::pot(), 2 * UNIT);
        Deferred::<T>::insert(&who, UNIT);
        #[extrinsic_call]
        _(anyone::<T>(), who.clone());
        assert_eq!(T::Currency::balance(&who), UNIT);
    }

    #[benchmark]
    fn set_insurer() -> Result<(), BenchmarkError> {
        let (origin, who) = (admin::<T>()?, funded::<T>("insurer", 0));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, who.clone(), true);
        assert!(Insurers::<T>::get(who).admitted);
        Ok(())
    }

    #[benchmark]
    fn register_provider() -> Result<(), BenchmarkError> {
        let (origin, key) = (admin::<T>()?, PublicKey::Ecdsa([2; 33]));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, bounded(core::iter::repeat_n(0, 64)), key);
        assert!(ProviderKeys::<T>::contains_key(key));
        Ok(())
    }

    #[benchmark]
    fn rotate_provider() -> Result<(), BenchmarkError> {
        let (origin, key) = (admin::<T>()?, PublicKey::Ecdsa([2; 33]));
        let provider = Deal::<T>::largest().terms.providers[0];
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, provider, key);
        assert_eq!(ProviderKeys::<T>::get(key), Some((provider, 1)));
        Ok(())
    }

    #[benchmark]
    fn revoke_provider() -> Result<(), BenchmarkError> {
        let (origin, provider) = (admin::<T>()?, Deal::<T>::largest().terms.providers[0]);
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, provider);
        assert!(Pallet::<T>::trusted(provider).is_err());
        Ok(())
    }

    #[benchmark]
    fn activate_key() -> Result<(), BenchmarkError> {
        let (origin, previous) = (admin::<T>()?, prepare::<T>());
        let key = UpTo::truncate_from(synthetic::key(true));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, key);
        assert!(Keys::<T>::contains_key(previous + 1));
        Ok(())
    }

    #[benchmark]
    fn tick() {
        Now::<T>::put(DAY);
        FullSince::<T>::put(DAY);
        #[block]
        {
            Pallet::<T>::on_timestamp_set(2 * DAY);
            Pallet::<T>::note_room();
        }
        assert!(Paused::<T>::exists());
    }
}
