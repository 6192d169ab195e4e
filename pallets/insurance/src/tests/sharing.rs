//! Sponsors and communities.

use super::*;
use frame_support::dispatch::CheckIfFeeless;

fn community(shares: impl IntoIterator<Item = u32>, payout: Balance, periods: u64) -> Terms<u64> {
    let members = bounded((100..).zip(shares).map(|(account, shares)| Member { account, shares }));
    Terms {
        members,
        tiers: tiers(&[(9000, payout)]),
        limit: payout * Balance::from(periods),
        ..terms_with(periods, 1)
    }
}

#[test]
fn a_wholly_sponsored_insuree_needs_no_funds() {
    run(|| {
        let policy = offer(sponsored(Terms { insuree: PENNILESS, ..terms() }, 0, 100));
        let is_free = |who, call: Call<Test>| call.is_feeless(&from(who));
        assert!(System::account_exists(&PENNILESS));
        assert!(!is_free(PENNILESS, Call::accept { policy }), "it would fail, so it must pay");
        assert_ok!(Insurance::sponsor(from(SPONSOR), policy));
        assert!(
            is_free(PENNILESS, Call::accept { policy })
                && !is_free(STRANGER, Call::accept { policy })
        );
        assert_ok!(Insurance::accept(from(PENNILESS), policy));
        assert!(
            is_free(PENNILESS, Call::cancel { policy })
                && !is_free(INSURER, Call::cancel { policy })
        );
        assert_ok!(Insurance::cancel(from(PENNILESS), policy));
        assert!(
            !is_free(PENNILESS, Call::cancel { policy })
                && !is_free(PENNILESS, Call::accept { policy })
        );
        assert_ok!(submit(claim(policy, 0, 0)));
        assert_eq!((Balances::balance(&PENNILESS), System::sufficients(&PENNILESS)), (1000, 0));
        assert_settled(&[(INSURER, -900), (SPONSOR, -100)]);

        let policy = offer(sponsored(terms(), 1, 99));
        assert_ok!(Insurance::sponsor(from(SPONSOR), policy));
        assert!(!is_free(INSUREE, Call::accept { policy }));
    });
}

#[test]
fn a_payout_too_small_to_open_an_account_is_kept_until_it_can() {
    run(|| {
        let terms =
            Terms { insuree: PENNILESS, tiers: tiers(&[(9000, DUST - 1)]), ..terms_with(2, 1) };
        let id = open(sponsored(terms, 0, 100));
        assert_ok!(submit(claim(id, 0, 0)));
        assert_eq!(
            (Balances::balance(&PENNILESS), Deferred::<Test>::get(PENNILESS)),
            (0, DUST - 1)
        );
        assert_noop!(
            dispatch(from(STRANGER), Call::collect { who: PENNILESS }),
            E::NothingToCollect
        );
        assert_ok!(submit(claim(id, 1, 0)));
        assert_eq!(held(HoldReason::Deposit, INSURER), DUST, "the entry outlives the policy");
        assert_eq!(dispatch(from(STRANGER), Call::collect { who: PENNILESS }), Ok(Pays::No));
        assert_eq!(held(HoldReason::Deposit, INSURER), 0);
        assert_eq!(
            (Balances::balance(&PENNILESS), Balances::balance(&Insurance::pot())),
            (2 * DUST - 2, DUST)
        );
    });
}

#[test]
fn five_hundred_members_are_paid_to_the_last_unit_fifty_at_a_time() {
    run(|| {
        let (shares, payout) = (|| (1..=500u32).map(|i| i * i), 900_007);
        assert_ok!(submit(claim(open(community(shares(), payout, 1)), 0, 0)));
        for step in 1..=10 {
            assert!(held(HoldReason::Deposit, INSURER) > 500 * 12);
            assert_eq!(dispatch(from(STRANGER), Call::split_payout {}), Ok(Pays::No));
            assert_ok!(Insurance::check_invariants());
            assert_eq!(Balances::balance(&(100 + 50 * step)), 0);
        }
        let received = |account| Balances::balance(&account) + Deferred::<Test>::get(account);
        let total: Balance = shares().map(Balance::from).sum();
        for (account, shares) in (100..).zip(shares()) {
            assert!(
                (received(account) * total).abs_diff(payout * Balance::from(shares)) < total,
                "member {account}"
            );
        }
        assert_eq!((100..600).map(received).sum::<Balance>(), payout);
        assert!(
            Deferred::<Test>::get(110) > 0,
            "the smallest shares open no account, and block no one"
        );
        assert_eq!(Members::<Test>::iter_keys().count(), 0);

        // The insurer gets each entry's deposit back by opening that account.
        let kept: Vec<_> = Deferred::<Test>::iter_keys().collect();
        let opening = DUST * kept.len() as Balance;
        assert_eq!(held(HoldReason::Deposit, INSURER), opening);
        for who in kept {
            assert_ok!(Balances::transfer_keep_alive(from(INSURER), who, DUST));
            assert_ok!(Insurance::collect(from(INSURER), who));
        }
        assert_settled(&[(INSURER, 100 - (payout + opening) as i128), (INSUREE, -100)]);
    });
}

#[test]
fn blocks_split_payouts_by_themselves_in_order() {
    run(|| {
        let id = open(community([1, 1, 1], 100, 3));
        assert_ok!(Insurance::claim_batch(
            from(STRANGER),
            bounded([claim(id, 0, 0), claim(id, 1, 0)])
        ));
        assert_eq!(
            Insurance::on_idle(1, Weights::split_payout()).ref_time()
                / Weights::split_payout().ref_time(),
            0
        );
        assert!(idle().all_gte(Weights::split_payout() * 2));
        assert_eq!([100, 101, 102].map(|member| Balances::balance(&member)), [66, 66, 68]);
        assert!(Communities::<Test>::contains_key(id));
        set_time(DEADLINE + 300_000);
        idle();
        assert_settled(&[(INSURER, 100), (INSUREE, -300)]);
    });
}

#[test]
fn splitting_never_overflows() {
    let parts: Vec<_> = split(Balance::MAX, [u32::MAX; 500].into_iter()).collect();
    assert_eq!(parts.iter().sum::<Balance>(), Balance::MAX);
    assert!(parts.iter().all(|part| part.abs_diff(Balance::MAX / 500) <= 1));
}

#[test]
fn a_penniless_insuree_retracts_for_free_but_not_in_a_loop() {
    run(|| {
        let is_free = |who, call: Call<Test>| call.is_feeless(&from(who));
        let policy = open(sponsored(Terms { insuree: PENNILESS, ..terms() }, 0, 100));
        assert!(!is_free(PENNILESS, Call::keep { policy }));
        assert_ok!(Insurance::cancel(from(PENNILESS), policy));
        assert!(is_free(PENNILESS, Call::keep { policy }));
        assert_ok!(Insurance::keep(from(PENNILESS), policy));
        assert!(
            !is_free(PENNILESS, Call::cancel { policy })
                && !is_free(PENNILESS, Call::keep { policy })
        );
        assert_ok!(Insurance::cancel(from(INSURER), policy));
        assert!(
            is_free(PENNILESS, Call::cancel { policy }) && !is_free(INSURER, Call::keep { policy })
        );

        let policy = open(terms());
        assert!(!is_free(INSUREE, Call::cancel { policy }));
        assert_ok!(Insurance::cancel(from(INSUREE), policy));
        assert!(!is_free(INSUREE, Call::keep { policy }));
    });
}

#[test]
fn a_community_whose_payout_still_waits_cannot_be_offered_again() {
    run(|| {
        let id = open(community([1], 100, 1));
        assert_ok!(submit(claim(id, 0, 0)));
        Outcomes::<Test>::remove(id);
        Agenda::<Test>::remove((DEADLINE.to_be_bytes(), id));
        assert_noop!(Insurance::offer(from(INSURER), community([1], 100, 1)), E::AlreadyOffered);
    });
}

#[test]
fn a_payout_to_or_from_further_accounts_is_charged_for_them() {
    let dust = Terms { tiers: tiers(&[(9000, DUST - 1)]), ..terms() };
    for terms in [sponsored(terms(), 60, 40), community([1], 100, 1), dust] {
        run(|| {
            let charged =
                Insurance::claim(from(STRANGER), claim(open(terms), 0, 0)).unwrap().actual_weight;
            let work =
                Weights::check_claim(1, 1) + Weights::verify_claim(1) + Weights::settle_shared(1);
            assert_eq!(charged, Some(work + Insurance::backing_weight(1)));
        });
    }
}
