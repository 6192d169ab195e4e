use super::*;
use parasol_policy::Member;
use sp_runtime::TokenError;

#[test]
fn an_offer_holds_the_collateral_and_acceptance_the_premium() {
    run(|| {
        let id = offer(Terms { limit: 2500, ..terms_with(3, 1) });
        let policy = Policies::<Test>::get(id).unwrap();
        assert_eq!(held(HoldReason::Collateral, INSURER), 2500);
        assert_eq!(held(HoldReason::Deposit, INSURER), 160 + policy.encoded_size() as Balance);
        assert_eq!(held(HoldReason::Premium, INSUREE), 0);
        assert_ok!(Insurance::accept(from(INSUREE), id));
        assert_eq!(held(HoldReason::Premium, INSUREE), 300);
        System::assert_has_event(Event::Accepted { policy: id, premium: 300 }.into());
    });
}

#[test]
fn an_id_accepts_exactly_its_own_terms() {
    run(|| {
        let agreed = offer(terms());
        assert_ok!(Insurance::withdraw(from(INSURER), agreed));
        offer(Terms { tiers: tiers(&[(8999, 1000)]), ..terms() });
        assert_noop!(Insurance::accept(from(INSUREE), agreed), E::UnknownPolicy);
        assert_ne!(terms().id(&STRANGER), agreed);
    });
}

#[test]
fn bad_terms_are_refused_by_name() {
    type Change = fn(&mut Terms<u64>);
    let changes: Vec<(Change, E)> = vec![
        (|t| t.insuree = INSURER, E::SameParty),
        (|t| t.tiers = tiers(&[]), E::BadTiers),
        (|t| t.tiers = tiers(&[(9000, 0)]), E::BadTiers),
        (|t| t.tiers = tiers(&[(0, 10)]), E::BadTiers),
        (|t| t.tiers = tiers(&[(9000, 10), (9000, 20)]), E::BadTiers),
        (|t| t.tiers = tiers(&[(9000, 10), (8000, 10)]), E::BadTiers),
        (|t| t.limit = 999, E::LimitTooLow),
        (|t| t.periods.clear(), E::BadPeriods),
        (|t| t.periods[1].deadline = DEADLINE - 1000, E::BadPeriods),
        (|t| t.periods[1].requests.clear(), E::BadSources),
        (
            |t| (t.providers, t.periods[0].requests, t.periods[1].requests) = Default::default(),
            E::BadSources,
        ),
        (|t| t.providers = bounded([9]), E::UnknownProvider),
        (|t| t.sponsor = Some(SPONSOR), E::BadSponsor),
        (|t| t.periods[1].subsidy = 1, E::BadSponsor),
        (|t| t.members = bounded([Member { account: 9, shares: 0 }]), E::BadMembers),
        (|t| t.periods[1].premium = Balance::MAX, E::AmountTooLarge),
        (|t| t.key = 1, E::KeyNotActive),
        (|t| t.key = u32::MAX, E::KeyNotActive),
        (|t| t.class = SizeClass(257), E::BadSizeClass),
        (|t| t.class = SizeClass(384), E::BadSizeClass),
        (|t| t.lapses_at = START - 1, E::OfferLapsed),
        (|t| t.lapses_at = DEADLINE + 1, E::BadDeadline),
        (|t| t.periods[1].deadline += 1, E::BadDeadline),
        (|t| t.periods[1].deadline = START + MAX_TERM + 1000, E::BadDeadline),
    ];
    run(|| {
        for (change, error) in changes {
            let mut terms = terms_with(2, 1);
            change(&mut terms);
            assert_noop!(Insurance::offer(from(INSURER), terms), error);
        }
        let mut extreme =
            Terms { lapses_at: START, class: SizeClass(320), limit: 1000, ..terms_with(2, 1) };
        extreme.periods[1].deadline = START + MAX_TERM;
        offer(extreme);
    });
}

#[test]
fn an_offer_can_be_accepted_at_its_last_moment_and_then_lapses_by_itself() {
    run(|| {
        let (taken, left) = (offer(terms()), offer(sponsored(terms(), 60, 40)));
        assert_ok!(Insurance::sponsor(from(SPONSOR), left));
        set_time(LAPSE);
        idle();
        assert_noop!(dispatch(from(STRANGER), Call::expire { policy: left }), E::NothingDue);
        assert_ok!(Insurance::accept(from(INSUREE), taken));
        set_time(LAPSE + 1);
        idle();
        assert_eq!((endings(taken), endings(left)), (vec![None], vec![Some(Ending::Lapsed)]));
        assert_eq!(Balances::balance(&SPONSOR), FUNDS);
    });
}

#[test]
fn withdrawing_one_offer_leaves_the_parties_other_holds_alone() {
    run(|| {
        open(sponsored(terms(), 60, 40));
        assert_ok!(Insurance::withdraw(from(INSURER), offer(sponsored(terms(), 6, 4))));
        assert_eq!(
            (held(HoldReason::Premium, INSUREE), held(HoldReason::Premium, SPONSOR)),
            (60, 40)
        );
    });
}

#[test]
fn a_hold_never_takes_the_existential_deposit() {
    run(|| {
        let id = offer(terms());
        leave(INSUREE, 100 + DUST - 1);
        assert_noop!(Insurance::accept(from(INSUREE), id), TokenError::FundsUnavailable);
        assert_ok!(Balances::transfer_allow_death(from(STRANGER), INSUREE, 1));
        assert_ok!(Insurance::accept(from(INSUREE), id));
        leave(INSURER, DUST);
        assert_noop!(
            Insurance::offer(from(INSURER), terms_with(2, 1)),
            TokenError::FundsUnavailable
        );
        assert_ok!(submit(claim(id, 0, 0)));
        assert_eq!(Balances::balance(&INSUREE), DUST + 1000);
    });
}

#[test]
fn the_largest_amounts_pay_without_overflow() {
    let nearly_all = Balance::MAX - 10 * FUNDS;
    run_funded(nearly_all + FUNDS, || {
        let huge = |limit| Terms { tiers: tiers(&[(9000, nearly_all)]), limit, ..terms_with(3, 1) };
        assert_noop!(
            Insurance::offer(from(INSURER), huge(Balance::MAX)),
            TokenError::FundsUnavailable
        );
        assert_ok!(submit(claim(open(huge(nearly_all)), 1, 0)));
        assert_eq!(Balances::balance(&INSUREE), nearly_all + FUNDS - 300);
        assert_eq!(Balances::balance(&INSURER), FUNDS + 300);
    });
}
