use super::*;

#[test]
fn past_the_deadline_everything_goes_to_the_insurer_by_call_or_by_itself() {
    for by_call in [true, false] {
        run(|| {
            let policy = open(sponsored(terms(), 60, 40));
            set_time(DEADLINE + 1);
            match by_call {
                true => assert_eq!(dispatch(from(STRANGER), Call::expire { policy }), Ok(Pays::No)),
                false => assert!(idle().any_gt(Weights::expire(1))),
            }
            assert_eq!(endings(policy), [Some(Ending::Expired)]);
            assert_settled(&[(INSURER, 100), (INSUREE, -60), (SPONSOR, -40)]);
        });
    }
}

#[test]
fn thousands_expiring_at_once_stay_within_each_blocks_budget() {
    run_funded(10 * FUNDS, || {
        let template = terms();
        for i in 0..2000 {
            open(Terms { lapses_at: LAPSE + i, ..template.clone() });
            System::reset_events();
        }
        set_time(DEADLINE + 1);
        assert_eq!(Insurance::on_idle(1, Weight::zero()), Weight::zero());
        let mut blocks = 0;
        while Policies::<Test>::iter_keys().next().is_some() {
            assert!(idle().all_lte(IdleWeight::get()));
            System::reset_events();
            blocks += 1;
            assert!(blocks < 200);
        }
        assert!(blocks > 1);
        assert_eq!(
            (Balances::balance(&INSURER), Outcomes::<Test>::iter_keys().count()),
            (10 * FUNDS + 200_000, 4)
        );
    });
}

#[test]
fn a_notice_voids_one_period_and_refunds_whoever_paid() {
    run(|| {
        let id = open(sponsored(terms_with(2, 2), 60, 40));
        let Call::void_period { signer, signature, .. } = notice(id, 0, 1, 2) else {
            unreachable!()
        };
        let void = |source, signer, signature| {
            dispatch(
                from(STRANGER),
                Call::void_period { policy: id, period: 0, source, signer, signature },
            )
        };
        assert_noop!(void(0, signer, signature), E::WrongSigner);
        assert_noop!(void(2, signer, signature), E::OutOfRange);
        assert_noop!(void(1, signer, imagery(2).attestations[1].signature), E::BadSignature);
        assert_eq!(void(1, signer, signature), Ok(Pays::No));
        assert_noop!(void(1, signer, signature), E::PeriodEnded);
        assert_noop!(submit(claim(id, 0, 0)), E::PeriodEnded);
        assert_ok!(submit(claim(id, 1, 0)));
        assert_settled(&[(INSURER, -900), (INSUREE, 940), (SPONSOR, -40)]);
    });
}

#[test]
fn a_period_that_has_paid_cannot_be_voided() {
    run(|| {
        let id = open(Terms { tiers: tiers(&[(9000, 1), (8000, 1000)]), ..terms() });
        assert_ok!(submit(claim(id, 0, 0)));
        assert_noop!(dispatch(from(INSURER), notice(id, 0, 0, 1)), E::AlreadyPaid);
    });
}

#[test]
fn revocation_refunds_the_periods_it_cut_short_whether_or_not_anyone_calls() {
    for by_call in [true, false] {
        run(|| {
            let policy = open(sponsored(terms_with(3, 2), 60, 40));
            set_time(DEADLINE + 100_000);
            assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), 1));
            assert_noop!(submit(claim(policy, 1, 0)), E::ProviderRevoked);
            if by_call {
                assert_ok!(Insurance::void_policy(from(STRANGER), policy));
            }
            set_time(DEADLINE + 300_000);
            idle();
            assert_eq!(
                endings(policy),
                [Ending::Expired, Ending::Voided, Ending::Voided].map(Some)
            );
            assert_settled(&[(INSURER, 100), (INSUREE, -60), (SPONSOR, -40)]);
        });
    }
}

#[test]
fn an_offer_whose_provider_is_revoked_cannot_be_accepted_and_can_be_voided() {
    run(|| {
        let id = offer(terms());
        assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), 0));
        assert_noop!(Insurance::accept(from(INSUREE), id), E::ProviderRevoked);
        set_time(DEADLINE + 1);
        assert_ok!(Insurance::void_policy(from(STRANGER), id));
        assert_eq!(endings(id), [Some(Ending::Voided)]);
        assert_settled(&[]);
    });
}

#[test]
fn both_parties_together_cancel_and_only_unearned_premiums_go_back() {
    run(|| {
        let id = open(sponsored(terms_with(3, 1), 60, 40));
        set_time(DEADLINE + 100_000);
        assert_ok!(Insurance::cancel(from(INSUREE), id));
        assert_noop!(Insurance::cancel(from(INSUREE), id), E::AlreadyProposed);
        assert_eq!(endings(id), [None; 3]);
        assert_ok!(Insurance::cancel(from(INSURER), id));
        assert_eq!(endings(id), [Ending::Expired, Ending::Cancelled, Ending::Cancelled].map(Some));
        assert_settled(&[(INSURER, 100), (INSUREE, -60), (SPONSOR, -40)]);
    });
}

#[test]
fn consent_to_cancel_ends_with_time_a_retraction_or_a_claim() {
    let ways: [fn(PolicyId); 3] = [
        |_| set_time(START + CANCEL_WINDOW + 1),
        |id| {
            assert_eq!(
                (Insurance::keep(from(INSURER), id), Insurance::keep(from(INSUREE), id)),
                (Err(E::NoProposal.into()), Ok(()))
            )
        },
        |id| assert_eq!(submit(claim(id, 0, 0)), Ok(())),
    ];
    for end_consent in ways {
        run(|| {
            let mut terms = terms_with(2, 1);
            terms.periods[1].deadline += 2 * CANCEL_WINDOW;
            let id = open(terms);
            assert_ok!(Insurance::cancel(from(INSUREE), id));
            end_consent(id);
            assert_ok!(Insurance::cancel(from(INSURER), id));
            assert_eq!(endings(id)[1], None);
            set_time(Now::<Test>::get() + CANCEL_WINDOW);
            assert_ok!(Insurance::cancel(from(INSUREE), id));
            assert!(!Policies::<Test>::contains_key(id));
        });
    }
}

#[test]
fn an_outage_across_the_deadline_costs_no_claim() {
    for (outage, grace) in [(60_001, 100_000), (300_000, 300_000), (9_000_000, 500_000)] {
        run(|| {
            let (claimed, unclaimed) =
                (open(terms()), open(Terms { lapses_at: LAPSE + 1, ..terms() }));
            set_time(DEADLINE);
            Insurance::on_timestamp_set(DEADLINE + outage);
            System::assert_last_event(
                Event::DeadlinesPaused { until: DEADLINE + outage + grace }.into(),
            );
            set_time(DEADLINE + outage + grace - 1);
            idle();
            assert_noop!(
                dispatch(from(INSURER), Call::expire { policy: unclaimed }),
                E::NothingDue
            );
            assert_ok!(submit(claim(claimed, 0, 0)));
            set_time(DEADLINE + outage + grace);
            idle();
            assert_settled(&[(INSURER, -800), (INSUREE, 800)]);
        });
    }
}

#[test]
fn a_second_outage_extends_the_pause_and_a_short_gap_starts_none() {
    run(|| {
        assert_eq!(Paused::<Test>::get(), None, "the first block follows no outage");
        Insurance::on_timestamp_set(START + 60_000);
        assert_eq!(Paused::<Test>::get(), None);
        Insurance::on_timestamp_set(START + 460_000);
        Insurance::on_timestamp_set(START + 530_000);
        assert_eq!(
            Paused::<Test>::get(),
            Some(Pause { at: START + 60_000, until: START + 860_000 })
        );
        Insurance::on_timestamp_set(START + 900_000);
        assert_eq!(
            Paused::<Test>::get(),
            Some(Pause { at: START + 60_000, until: START + 1_270_000 })
        );
    });
}

#[test]
fn a_short_gap_after_a_long_outage_costs_no_claim() {
    run(|| {
        let (policy, back) = (open(terms()), START + 10 * TIMING.max_grace);
        Insurance::on_timestamp_set(back);
        Insurance::on_timestamp_set(back + TIMING.outage + 1);
        idle();
        assert_eq!(Insurance::clock(), START);
        assert_ok!(submit(claim(policy, 0, 0)));
    });
}

#[test]
fn endless_gaps_let_a_deadline_pass_once_blocks_have_been_made_for_the_longest_grace() {
    run(|| {
        let (policy, back) = (open(terms()), START + 10 * TIMING.max_grace);
        let blocks = TIMING.max_grace.div_ceil(TIMING.outage);
        for block in 0..=blocks {
            assert_eq!(endings(policy), [None], "block {block}");
            Insurance::on_timestamp_set(back + block * 2 * TIMING.outage);
            idle();
        }
        assert_eq!((Insurance::clock(), endings(policy)), (back, vec![Some(Ending::Expired)]));
    });
}

#[test]
fn a_pause_keeps_no_offer_alive_and_the_first_revocation_dates_from_its_start() {
    run(|| {
        let (policy, offered) = (open(terms_with(1, 2)), offer(terms()));
        Insurance::on_timestamp_set(DEADLINE + 1);
        assert_eq!(idle(), frame_support::weights::constants::ParityDbWeight::get().reads(4));
        assert_ok!(Insurance::expire(from(STRANGER), offered));
        assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), 1));
        set_time(DEADLINE + 300_000);
        assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), 0));
        idle();
        assert_eq!(endings(policy), [Some(Ending::Voided)]);
    });
}
