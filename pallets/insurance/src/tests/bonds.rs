//! Bonds, with real policies on them.

use super::currencies::{admit, collect, gain, offer_funded, owed, EUR, ISSUER};
use super::*;
use rand::{seq::SliceRandom, Rng, SeedableRng};

type B = pallet_bonds::Error<Test>;

pub const TRUSTEE: u64 = 13;
const BOND: BondId = 0;
const INVESTORS: [u64; 2] = [SPONSOR, STRANGER];
const UNDERWRITE_UNTIL: Millis = START + 50_000;
const MATURITY: Millis = DEADLINE + 100_000;

/// A first loss of 500 under 30 notes of 100, which get 80% of the premiums.
fn bond_terms(currency: Option<Currency>) -> BondTerms<u64> {
    BondTerms {
        currency,
        trustee: TRUSTEE,
        first_loss: 500,
        target: 3000,
        note: 100,
        policy_cap: 2000,
        investor_share: BasisPoints(8000),
        subscribe_until: START + 5000,
        underwrite_until: UNDERWRITE_UNTIL,
        matures_at: MATURITY,
    }
}

/// Issues that bond, and sells its notes two to one.
pub fn funded(currency: Option<Currency>) -> Funding {
    assert_ok!(Bonds::issue(from(INSURER), bond_terms(currency.clone())));
    for (investor, notes) in INVESTORS.into_iter().zip([20, 10]) {
        assert_ok!(Bonds::subscribe(from(investor), BOND, notes));
    }
    Funding { currency, bond: Some(BOND) }
}

fn in_euros() -> Funding {
    funded(Some(admit("EUR")))
}

fn open_on(funding: &Funding, terms: Terms<u64>) -> PolicyId {
    let id = offer_funded(terms, funding.clone()).unwrap();
    assert_ok!(Bonds::countersign(from(TRUSTEE), id));
    assert_ok!(Insurance::accept(from(INSUREE), id));
    id
}

/// The usual terms, under an id of their own.
fn another(number: u64) -> Terms<u64> {
    Terms { lapses_at: LAPSE + number, ..terms() }
}

fn redeem(who: u64) -> DispatchResult {
    Bonds::redeem(from(PENNILESS), BOND, who)
}

pub fn redeem_all() {
    INVESTORS.into_iter().chain([INSURER]).for_each(|who| redeem(who).unwrap());
}

fn expire_all() {
    set_time(MATURITY + 1);
    idle();
}

#[test]
fn losses_take_the_first_loss_and_then_the_investors_money() {
    // Three premiums of 100. With each number of claims, the gains of the insurer and the investors.
    for (claims, gains) in [(0, [60, 160, 80]), (1, [-440, -174, -86]), (3, [-440, -1507, -753])] {
        run(|| {
            let funding = in_euros();
            let policies = [0, 1, 2].map(|number| open_on(&funding, another(number)));
            policies[..claims].iter().for_each(|id| submit(claim(*id, 0, 0)).unwrap());
            assert_ok!(Insurance::check_invariants());
            expire_all();
            redeem_all();
            assert_eq!([INSURER, SPONSOR, STRANGER].map(gain), gains);
            assert_eq!(gain(INSUREE), 1000 * claims as i128 - 300);
            assert_eq!(CurrencyTotals::<Test>::get(INSURER, EUR), Totals::default());
            assert_settled(&[]);
        });
    }
}

#[test]
fn a_bond_in_coins_pays_a_community_and_leaves_the_pot_as_it_was() {
    run(|| {
        let members = bounded([Member { account: INSUREE, shares: 1 }]);
        let id = open_on(&funded(None), Terms { members, ..terms() });
        assert_ok!(submit(claim(id, 0, 0)));
        expire_all();
        redeem_all();
        assert_settled(&[(INSURER, -480), (INSUREE, 900), (SPONSOR, -280), (STRANGER, -140)]);
        assert_eq!(Balances::total_balance(&Insurance::pot()), DUST);
    });
}

#[test]
fn a_bonds_rule_admits_only_its_providers_and_its_quorum() {
    run(|| {
        let rule = |providers: &[u32], quorum| ProviderRule {
            providers: bounded(providers.to_vec()),
            quorum,
        };
        let issue = |rule| Bonds::issue_with_rule(from(INSURER), bond_terms(None), rule);
        for bad in
            [rule(&[], 0), rule(&[], 6), rule(&[0, 1], 3), rule(&[1, 1], 1), rule(&[1, 0], 1)]
        {
            assert_noop!(issue(bad), B::BadRule);
        }
        for (bond, own) in (0..).zip([rule(&[0, 1, 2], 2), rule(&[0, 1], 1), rule(&[], 3)]) {
            assert_ok!(issue(own));
            assert_ok!(Bonds::subscribe(from(SPONSOR), bond, 30));
        }
        // How many of the first providers must agree, and which of those three bonds allow it.
        let funding = |bond| Funding { currency: None, bond: Some(bond) };
        for (number, (needed, seats, allowed)) in
            (0..).zip([(2, 2, [0, 1]), (3, 3, [0, 2]), (3, 4, [2, 2])])
        {
            for bond in 0..3 {
                let small = Terms { tiers: tiers(&[(9000, 10)]), limit: 10, ..another(number) };
                let (terms, quorum) = super::quorum::by_quorum(small, needed, seats);
                let call =
                    Call::offer_funded { terms, quorum: Some(quorum), funding: funding(bond) };
                let refusal = (!allowed.contains(&bond)).then(|| B::AgainstRule.into());
                assert_eq!(
                    dispatch(from(INSURER), call).err(),
                    refusal,
                    "{needed} of {seats}, {bond}"
                );
            }
        }
        let reading = |providers: &[u32]| {
            let mut terms = Terms { providers: bounded(providers.to_vec()), ..terms() };
            terms.periods[0].requests = bounded(providers.iter().map(|it| [*it as u8; 32]));
            terms
        };
        assert_noop!(offer_funded(reading(&[0]), funding(0)), B::AgainstRule);
        assert_noop!(offer_funded(reading(&[0, 1]), funding(0)), B::AgainstRule);
        assert_noop!(offer_funded(reading(&[0, 2]), funding(1)), B::AgainstRule);
        assert_ok!(submit(claim(open_on(&funding(1), terms()), 0, 0)));
        assert_ok!(Insurance::check_invariants());
    });
}

#[test]
fn no_money_is_taken_without_the_trustee() {
    run(|| {
        let funding = in_euros();
        let id = offer_funded(terms(), funding.clone()).unwrap();
        assert_noop!(Insurance::accept(from(INSUREE), id), B::NotCountersigned);
        assert_noop!(submit(claim(id, 0, 0)), E::NotOpen);
        for who in [INSURER, INSUREE, SPONSOR] {
            assert_noop!(Bonds::countersign(from(who), id), B::NotTheTrustee);
        }
        // A countersignature is for one offer, exactly as it was made.
        let signed = open_on(&funding, another(1));
        assert_noop!(Bonds::countersign(from(TRUSTEE), signed), B::AlreadyCountersigned);
        assert_noop!(Insurance::accept(from(INSUREE), id), B::NotCountersigned);
        assert_noop!(Bonds::countersign(from(TRUSTEE), [0; 32]), B::NotOnABond);
        assert_noop!(Insurance::withdraw(from(TRUSTEE), signed), E::AlreadyOpen);
        assert_ok!(Insurance::withdraw(from(TRUSTEE), id));
        assert_eq!(pallet_bonds::Bonds::<Test>::get(BOND).unwrap().exposure, 1000);

        let to_itself = Terms { insuree: TRUSTEE, ..terms() };
        assert_noop!(offer_funded(to_itself, funding), B::TrusteeIsAParty);
        let unwatched = BondTerms { trustee: INSURER, ..bond_terms(None) };
        assert_noop!(Bonds::issue(from(INSURER), unwatched), B::TrusteeIsAParty);
    });
}

#[test]
fn no_premium_is_given_back_without_the_trustee() {
    run(|| {
        let id = open_on(&in_euros(), terms_with(2, 1));
        assert_noop!(Insurance::cancel(from(INSURER), id), B::CancelNotAllowed);
        assert_noop!(Bonds::allow_cancel(from(INSURER), id), B::NotTheTrustee);
        assert_ok!(Bonds::allow_cancel(from(TRUSTEE), id));
        assert_ok!(Insurance::cancel(from(INSURER), id));
        pallet_bonds::Mandates::<Test>::mutate(id, |it| {
            it.as_mut().unwrap().may_cancel_until = START
        });
        set_time(START + 1);
        assert_noop!(Insurance::cancel(from(INSUREE), id), B::CancelNotAllowed);
        assert_ok!(Bonds::allow_cancel(from(TRUSTEE), id));
        assert_ok!(Insurance::cancel(from(INSUREE), id));
        assert_eq!(gain(INSUREE), 0);
    });
}

#[test]
fn no_policy_passes_the_cap_or_the_capital() {
    run(|| {
        let funding = in_euros();
        let paying = |most| Terms { tiers: tiers(&[(9000, most)]), limit: most, ..terms() };
        assert_noop!(offer_funded(paying(2001), funding.clone()), B::OverCap);
        let in_two_periods =
            Terms { tiers: tiers(&[(9000, 1001)]), limit: 2002, ..terms_with(2, 1) };
        assert_noop!(offer_funded(in_two_periods, funding.clone()), B::OverCap);
        let id = open_on(&funding, paying(2000));
        assert_noop!(offer_funded(paying(1501), funding.clone()), B::OverCapacity);
        // Neither what was lost nor the premium backs another policy.
        assert_ok!(submit(claim(id, 0, 0)));
        assert_noop!(offer_funded(paying(1501), funding.clone()), B::OverCapacity);
        assert_ok!(submit(claim(open_on(&funding, paying(1500)), 0, 0)));
        assert_noop!(offer_funded(paying(1), funding), B::OverCapacity);
        expire_all();
        redeem_all();
        assert_eq!([INSURER, SPONSOR, STRANGER].map(gain), [-460, -1894, -946]);
    });
}

#[test]
fn no_money_is_taken_once_underwriting_has_closed() {
    let endings: [fn(); 3] = [
        || set_time(UNDERWRITE_UNTIL + 1),
        || Bonds::close(from(INSURER), BOND).unwrap(),
        || Bonds::close(from(TRUSTEE), BOND).unwrap(),
    ];
    for close in endings {
        run(|| {
            let (funding, last) = (in_euros(), Terms { lapses_at: UNDERWRITE_UNTIL, ..terms() });
            let [signed, unsigned] =
                [last, terms()].map(|it| offer_funded(it, funding.clone()).unwrap());
            assert_ok!(Bonds::countersign(from(TRUSTEE), signed));
            assert_noop!(Bonds::close(from(SPONSOR), BOND), B::MayNotClose);
            close();
            let late = Terms { lapses_at: DEADLINE, ..terms() };
            assert_noop!(offer_funded(late, funding), B::NotUnderwriting);
            assert_noop!(Bonds::countersign(from(TRUSTEE), unsigned), B::NotUnderwriting);
            let refusals = [B::NotUnderwriting.into(), E::OfferLapsed.into()].map(Err);
            assert!(refusals.contains(&Insurance::accept(from(INSUREE), signed)));
            expire_all();
            redeem_all();
            assert_eq!([INSURER, INSUREE, SPONSOR, STRANGER].map(gain), [0; 4]);
        });
    }
}

#[test]
fn a_bond_backs_only_its_own_insurers_policies_in_its_currency_and_its_time() {
    run(|| {
        let funding = in_euros();
        let in_coins = Funding { currency: None, ..funding.clone() };
        assert_noop!(offer_funded(terms(), in_coins), B::WrongCurrency);
        assert_noop!(
            offer_funded(terms(), Funding { bond: Some(1), ..funding.clone() }),
            B::UnknownBond
        );
        let standing = Terms { lapses_at: UNDERWRITE_UNTIL + 1, ..terms() };
        for terms in [standing, Terms { limit: 1000, ..terms_with(3, 1) }] {
            assert_noop!(offer_funded(terms, funding.clone()), B::OutlastsBond);
        }
        assert_ok!(Insurance::set_insurer(RuntimeOrigin::root(), STRANGER, true));
        assert_noop!(
            Insurance::offer_funded(from(STRANGER), terms(), None, funding),
            B::NotTheInsurer
        );
    });
}

#[test]
fn unsound_terms_are_not_issued() {
    run(|| {
        let usual = bond_terms(None);
        assert_noop!(Bonds::issue(from(STRANGER), usual.clone()), E::NotAnInsurer);
        let unknown = Currency { id: 0, symbol: bounded(*b"EUR"), decimals: 2 };
        assert_noop!(
            Bonds::issue(from(INSURER), bond_terms(Some(unknown))),
            E::CurrencyNotAdmitted
        );
        type Change = fn(&mut BondTerms<u64>);
        let changes: [(Change, B); 11] = [
            (|it| it.note = 0, B::BadNotes),
            (|it| it.note = 7, B::BadNotes),
            (|it| it.target = 0, B::BadNotes),
            (|it| (it.target, it.note) = (Balance::MAX, 1), B::BadNotes),
            (|it| it.first_loss = 0, B::BadAmounts),
            (|it| it.first_loss = Balance::MAX, B::BadAmounts),
            (|it| it.policy_cap = 3501, B::BadAmounts),
            (|it| it.investor_share = BasisPoints(10_001), B::BadShare),
            (|it| it.subscribe_until = START - 1, B::BadDates),
            (|it| it.underwrite_until = MATURITY + 1, B::BadDates),
            (|it| it.matures_at = Millis::MAX, B::BadDates),
        ];
        for (change, error) in changes {
            let mut terms = usual.clone();
            change(&mut terms);
            assert_noop!(Bonds::issue(from(INSURER), terms), error);
        }
    });
}

#[test]
fn if_the_target_is_missed_everyone_gets_their_money_back() {
    let misses: [fn(); 2] =
        [|| set_time(START + 5001), || Bonds::close(from(INSURER), BOND).unwrap()];
    for miss in misses {
        run(|| {
            let currency = Some(admit("EUR"));
            assert_ok!(Bonds::issue(from(INSURER), bond_terms(currency.clone())));
            assert_ok!(Bonds::subscribe(from(SPONSOR), BOND, 20));
            for notes in [0, 11] {
                assert_noop!(Bonds::subscribe(from(STRANGER), BOND, notes), B::BadNumberOfNotes);
            }
            assert_ok!(Bonds::subscribe(from(STRANGER), BOND, 9));
            assert_noop!(
                offer_funded(terms(), Funding { currency, bond: Some(BOND) }),
                B::NotUnderwriting
            );
            assert_noop!(redeem(SPONSOR), B::NotRedeemable);
            miss();
            assert_noop!(Bonds::subscribe(from(STRANGER), BOND, 1), B::NotSubscribing);
            redeem_all();
            assert_eq!([INSURER, SPONSOR, STRANGER].map(gain), [0; 3]);
            assert_settled(&[]);
        });
    }
}

#[test]
fn nothing_is_redeemed_early_or_twice_and_a_blocked_holder_holds_no_one_up() {
    run(|| {
        open_on(&in_euros(), terms());
        assert_noop!(redeem(INSURER), B::NotRedeemable);
        set_time(UNDERWRITE_UNTIL + 1);
        assert_noop!(redeem(SPONSOR), B::NotRedeemable);
        assert_noop!(Bonds::transfer(from(STRANGER), BOND, INSURER, 11), B::BadNumberOfNotes);
        assert_ok!(Bonds::transfer(from(STRANGER), BOND, STRANGER, 4));
        assert_ok!(Bonds::transfer(from(STRANGER), BOND, INSURER, 10));
        assert_ok!(Assets::block(from(ISSUER), EUR, SPONSOR));
        expire_all();
        assert_ok!(redeem(SPONSOR));
        assert_ok!(redeem(INSURER));
        for who in [INSURER, SPONSOR, STRANGER] {
            assert_noop!(redeem(who), B::NothingToRedeem);
        }
        assert_eq!((gain(INSURER), owed(SPONSOR)), (20 + 1027, 2053));
        assert_eq!(
            held(HoldReason::Deposit, INSURER),
            DUST,
            "the record of what is kept is paid for"
        );
        assert_ok!(Assets::thaw(from(ISSUER), EUR, SPONSOR));
        assert_ok!(collect(SPONSOR));
        assert_settled(&[]);
    });
}

#[test]
fn in_any_order_each_holder_gets_at_least_its_share_and_no_unit_is_left() {
    let mut rng = rand_chacha::ChaCha20Rng::seed_from_u64(14);
    for _ in 0..2000 {
        let mut holdings: Vec<u32> =
            (0..rng.gen_range(1..12)).map(|_| rng.gen_range(1..900)).collect();
        let (sold, note) = (holdings.iter().sum::<u32>(), 1 << rng.gen_range(0..90));
        let terms = BondTerms { note, target: note * Balance::from(sold), ..bond_terms(None) };
        let (premiums, losses) =
            (rng.gen_range(0..=terms.target), rng.gen_range(0..=terms.target + 500));
        let mut bond = Bond { sold, premiums, losses, ..Bond::new(INSURER, terms) };
        let [insurer, investors] = bond.unredeemed();
        assert_eq!(insurer + investors, bond.terms.target + 500 + premiums - losses);
        holdings.shuffle(&mut rng);
        for (earlier, notes) in (0..).zip(holdings) {
            let (paid, share) =
                (bond.value_of(notes), investors * Balance::from(notes) / Balance::from(sold));
            assert!((share..=share + earlier).contains(&paid));
            (bond.redeemed, bond.redeemed_notes) =
                (bond.redeemed + paid, bond.redeemed_notes + notes);
        }
        assert_eq!(bond.redeemed, investors);
    }
}
