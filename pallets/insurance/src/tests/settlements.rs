//! Settling by proof either way, and the burden of proof.

use super::currencies::{admit, gain, owed, EUR, ISSUER};
use super::weather::{Deal, TOP};
use super::*;
use frame_support::dispatch::{DispatchClass, GetDispatchInfo};
use sp_runtime::traits::Dispatchable;
use Ending::*;

fn settle(who: u64, settlement: Settlement) -> Result<Pays, DispatchError> {
    dispatch(from(who), Call::settle { settlement })
}

fn batch(settlements: impl IntoIterator<Item = Settlement>) -> Call<Test> {
    Call::settle_batch { settlements: bounded(settlements) }
}

fn revoke(provider: ProviderId) {
    assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), provider));
}

#[test]
fn the_insurer_proves_only_the_ceiling_and_gets_the_rest_of_its_collateral_at_once() {
    run(|| {
        let deal = Deal::at(&[0, 2, 1]).open();
        assert_eq!(settle(INSURER, deal.settlement(0, 0, &[], &[0])), Ok(Pays::No));
        assert_eq!(held(HoldReason::Collateral, INSURER), 2000);
        System::assert_has_event(Event::Settled { policy: deal.id, period: 0, step: 0 }.into());
        assert_noop!(settle(INSURER, deal.settlement(0, 0, &[], &[0])), E::PeriodEnded);

        assert_noop!(settle(INSURER, deal.settlement(1, 1, &[], &[0])), E::InvalidProof);
        assert_noop!(settle(INSURER, deal.settlement(1, 2, &[], &[])), E::NoCeiling);
        let beyond = Settlement { step: TOP + 1, ..deal.settlement(1, TOP, &[], &[]) };
        assert_noop!(settle(INSURER, beyond), E::OutOfRange);
        assert_ok!(settle(INSURER, deal.settlement(1, 2, &[], &[0])));
        assert_ok!(settle(INSURER, deal.settlement(2, TOP, &[], &[])));
        assert_eq!(endings(deal.id), [Some(Exhausted); 3]);
        assert_settled(&[(INSURER, 300 - 1600), (INSUREE, 1600 - 300)]);
    });
}

#[test]
fn a_stranger_or_an_insurer_on_a_bond_proves_the_floor_too() {
    for is_on_a_bond in [false, true] {
        run(|| {
            let (mut deal, mut who) = (Deal::at(&[1, 2]), STRANGER);
            if is_on_a_bond {
                deal.funding = bonds::funded(None);
                assert_noop!(dispatch(from(INSURER), deal.offer()), E::BurdenOnBond);
                (deal.has_burden, who) = (false, INSURER);
            }
            let deal = deal.open();
            assert_noop!(settle(who, deal.settlement(0, TOP, &[], &[])), E::NoFloor);
            assert_noop!(settle(who, deal.settlement(0, 1, &[], &[0])), E::NoFloor);
            assert_noop!(settle(who, deal.settlement(0, 2, &[0], &[0])), E::InvalidProof);
            assert_ok!(settle(who, deal.settlement(0, 1, &[0], &[0])));
            // What has been claimed needs no second proof.
            assert_ok!(dispatch(from(STRANGER), deal.claim(1, 2, &[0])));
            assert_ok!(settle(who, deal.settlement(1, 2, &[], &[0])));
            assert_eq!(Balances::total_balance(&INSUREE), FUNDS + 900 - 200);
        });
    }
}

#[test]
fn a_quorum_settles_once_proofs_notices_and_revocations_leave_no_higher_claim() {
    run(|| {
        let skies = [Some(0), Some(1), Some(2), None, Some(3)];
        let deal = Deal::new(3, &[&skies, &skies]).open();
        let with = |step, not_below: &[u8], notices: &[u8]| Settlement {
            notices: deal.notices(0, notices),
            ..deal.settlement(0, step, &[], not_below)
        };
        for too_few in [with(1, &[0, 1], &[]), with(1, &[0, 0, 1], &[]), with(1, &[0, 1], &[1])] {
            assert_noop!(settle(INSURER, too_few), E::NoCeiling);
        }
        assert_noop!(settle(INSURER, with(0, &[0, 1], &[3])), E::InvalidProof);
        assert_noop!(settle(INSURER, with(0, &[], &[0, 1, 3])), E::PeriodIsVoid);
        let mut forged = with(1, &[0, 1], &[3]);
        forged.notices[0].signature[0] ^= 1;
        assert_noop!(settle(INSURER, forged), E::BadSignature);
        let twice = Settlement { below: deal.votes(0, 1, &[1, 1, 2]), ..with(1, &[0, 1], &[3]) };
        assert_noop!(settle(STRANGER, twice), E::NoFloor);
        assert_ok!(settle(INSURER, with(1, &[0, 1], &[3])));

        revoke(0);
        assert_noop!(settle(INSURER, deal.settlement(1, 2, &[], &[0, 1])), E::ProviderRevoked);
        assert_ok!(settle(INSURER, deal.settlement(1, 2, &[], &[1, 2])));
        assert_settled(&[(INSURER, 200 - 900), (INSUREE, 900 - 200)]);
    });
}

#[test]
fn the_first_statement_can_neither_be_settled_nor_bear_the_burden() {
    run(|| {
        let (terms, funding) = (terms(), Deal::at(&[0]).funding);
        let policy = open(terms.clone());
        let any = Settlement { policy, step: 1, ..Deal::at(&[0]).settlement(0, TOP, &[], &[]) };
        assert_noop!(settle(INSURER, any), E::NoConverse);
        let offer = |terms, quorum| {
            Insurance::offer_with_burden(from(INSURER), terms, quorum, funding.clone())
        };
        assert_noop!(offer(terms.clone(), None), E::NoConverse);
        let (blank, mut quorum) = quorum::by_quorum(terms.clone(), 2, 3);
        quorum.seats[2].class = SizeClass::MIN;
        assert_noop!(offer(blank, Some(quorum)), E::NoConverse);
        // Or a claim of "not below" would pay.
        assert_noop!(
            offer(Terms { class: SizeClass::CONVERSE, ..terms.clone() }, None),
            E::NoConverse
        );
        let converse = Terms { class: SizeClass::CONVERSE, ..terms };
        assert_noop!(Insurance::offer(from(INSURER), converse), E::BadSizeClass);
    });
}

#[test]
fn silence_pays_the_top_step_up_to_the_limit_with_no_call_at_all() {
    run(|| {
        let mut deal = Deal::at(&[0, 1, 0, 0]);
        deal.terms.limit = 2500;
        let deal = deal.open();
        assert_ok!(dispatch(from(STRANGER), deal.claim(1, 1, &[0])));
        set_time(DEADLINE);
        idle();
        assert_eq!(deal.progress()[0], Progress::default());
        set_time(DEADLINE + 200_001);
        assert_noop!(settle(INSURER, deal.settlement(0, 0, &[], &[0])), E::DeadlinePassed);
        idle();
        let paid: Vec<_> = deal.progress().iter().map(|it| it.paid).collect();
        assert_eq!(paid, [1000, 1000, 500, 0]);
        assert_eq!(endings(deal.id), [Expired, Expired, Expired, Exhausted].map(Some));
        assert_settled(&[(INSURER, 400 - 2500), (INSUREE, 2500 - 400)]);
    });
}

#[test]
fn an_insuree_who_cannot_be_paid_stops_neither_a_settlement_nor_a_deadline() {
    run(|| {
        let mut deal = Deal::at(&[1, 0]);
        deal.funding.currency = Some(admit("EUR"));
        let deal = deal.open();
        assert_ok!(Assets::block(from(ISSUER), EUR, INSUREE));
        assert_ok!(settle(INSURER, deal.settlement(0, 1, &[], &[0])));
        set_time(DEADLINE + 100_001);
        idle();
        assert_eq!((owed(INSUREE), gain(INSURER)), (1300, 200 - 1300));
    });
}

#[test]
fn a_halted_chain_leaves_the_insurer_its_time() {
    run(|| {
        let deal = Deal::at(&[0]).open();
        Insurance::on_timestamp_set(DEADLINE + 200_000);
        // It had 100 s left when the chain stopped.
        set_time(DEADLINE + 300_000);
        idle();
        assert_ok!(settle(INSURER, deal.settlement(0, 0, &[], &[0])));
        assert_settled(&[(INSURER, 100), (INSUREE, -100)]);
    });
}

#[test]
fn full_blocks_leave_the_insurer_its_time_and_buy_no_more_than_they_take() {
    let limits = frame_system::limits::BlockWeights::default();
    let room = limits.get(DispatchClass::Normal).max_total.unwrap();
    let blocks = |seconds: std::ops::Range<Millis>, (weight, bytes): (Weight, usize)| {
        for second in seconds.step_by(5) {
            Insurance::on_timestamp_set(START + 1000 * second);
            System::set_block_consumed_resources(weight, bytes);
            idle();
            Insurance::on_finalize(1);
        }
    };
    let (empty, roomy) = ((Weight::zero(), 0), (room / 4 * 3, 1 << 20));
    for (load, is_full) in [((room, 0), true), ((Weight::zero(), 4 << 20), true), (roomy, false)] {
        run(|| {
            let deal = Deal::at(&[0]).open();
            blocks(5..150, load);
            blocks(150..250, empty);
            assert_eq!(endings(deal.id), [(!is_full).then_some(Expired)]);
            blocks(250..305, empty);
            assert_eq!(endings(deal.id), [Some(Expired)]);
        });
    }
}

#[test]
fn a_batch_refuses_its_stale_settlements_one_by_one_and_fails_whole_on_a_false_proof() {
    run(|| {
        let deal = Deal::at(&[0, 1, 2]).open();
        let [sunny, dull, last] = [0, 1, 2].map(|at| deal.settlement(at, at, &[], &[0]));
        let send = |call: Call<Test>| {
            (Insurance::settles_whole(&INSURER, &call), dispatch(from(INSURER), call))
        };
        let false_one = deal.settlement(1, 0, &[], &[0]);
        assert_eq!(send(batch([sunny.clone(), false_one])), (false, Err(E::InvalidProof.into())));
        assert_eq!(send(batch([])), (false, Err(E::EmptyBatch.into())));
        let too_many = batch(vec![deal.settlement(1, 1, &[0], &[0]); 33]);
        assert_eq!(send(too_many), (false, Err(E::BadBatch.into())));
        assert_eq!(endings(deal.id), [None; 3]);

        assert_eq!(send(batch([sunny.clone(), sunny])), (false, Ok(Pays::Yes)));
        System::assert_has_event(
            Event::ClaimRefused { index: 1, error: E::PeriodEnded.into() }.into(),
        );
        assert!(!Insurance::settles_whole(&STRANGER, &batch([dull.clone(), last.clone()])));
        assert_eq!(send(batch([dull, last])), (true, Ok(Pays::No)));
        assert_settled(&[(INSURER, 300 - 900), (INSUREE, 900 - 300)]);
    });
}

#[test]
fn a_batch_has_one_verifying_key() {
    run(|| {
        let (old, mut new) = (Deal::at(&[0]).open(), Deal::at(&[0]));
        assert_ok!(Insurance::activate_key(RuntimeOrigin::root(), bounded(genesis().key.unwrap())));
        new.terms.key = 1;
        let both = batch([&old, &new.open()].map(|it| it.settlement(0, 0, &[], &[0])));
        assert!(!Insurance::settles_whole(&INSURER, &both));
        assert_eq!(dispatch(from(INSURER), both), Ok(Pays::Yes));
        System::assert_has_event(
            Event::ClaimRefused { index: 1, error: E::BadBatch.into() }.into(),
        );
        assert_eq!(endings(old.id), [Some(Exhausted)]);
    });
}

#[test]
fn only_a_books_later_periods_weigh_less_and_not_when_their_payment_is_refused() {
    let charged = |change: fn(u64, &mut Deal)| {
        let mut used = Weight::zero();
        run(|| {
            let currencies = ["EUR", "USD"].map(admit);
            let open = |number| {
                let mut deal = Deal::at(&[1]);
                (deal.terms.lapses_at, deal.funding.currency) =
                    (LAPSE + number, Some(currencies[0].clone()));
                change(number, &mut deal);
                deal.open().settlement(0, 1, &[], &[0])
            };
            let call = RuntimeCall::Insurance(batch([0, 1].map(open)));
            assert_ok!(Assets::block(from(ISSUER), EUR, STRANGER));
            used = call.clone().dispatch(from(INSURER)).unwrap().actual_weight.unwrap();
            assert!(used.all_lte(call.get_dispatch_info().call_weight));
        });
        used
    };
    let first = Weights::check_claim(1, 1) + Insurance::costliest_payout(1);
    let (later, pairing) =
        (Weights::many_dull(2) - Weights::many_dull(1), Weights::verify_together(2));
    assert_eq!(charged(|_, _| ()), pairing + first + later);
    let in_each_currency = |number, deal: &mut Deal| {
        deal.funding.currency = pallet_currencies::Currencies::<Test>::get(number as u32)
    };
    assert_eq!(charged(in_each_currency), pairing + first * 2);
    assert_eq!(
        charged(|number, deal| deal.terms.insuree = [INSUREE, STRANGER][number as usize]),
        pairing + first * 2
    );
}

#[test]
fn an_outcome_outlasts_any_number_of_others_until_its_deadline_and_is_then_forgotten() {
    run(|| {
        let settled = |number| {
            let mut deal = Deal::at(&[0]);
            deal.terms.lapses_at += number;
            assert_ok!(settle(INSURER, deal.open().settlement(0, TOP, &[], &[])));
        };
        (0..10).for_each(settled);
        let kept = || [Outcomes::<Test>::iter_keys().count(), Burdens::<Test>::iter_keys().count()];
        idle();
        assert_eq!(kept(), [10, 10]);
        set_time(DEADLINE + 1);
        idle();
        assert_eq!((kept(), Agenda::<Test>::iter_keys().count()), ([4, 4], 0));
    });
}
