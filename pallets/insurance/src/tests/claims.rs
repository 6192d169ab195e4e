use super::*;

fn tiered(periods: u64, limit: Balance) -> Terms<u64> {
    Terms {
        tiers: tiers(&[(9000, 200), (8000, 500), (7000, 1000)]),
        limit,
        ..terms_with(periods, 1)
    }
}

fn refusals() -> Vec<(u32, DispatchError)> {
    let refusal = |event| {
        if let Event::ClaimRefused { index, error } = event {
            Some((index, error))
        } else {
            None
        }
    };
    System::read_events_for_pallet::<Event<Test>>().into_iter().filter_map(refusal).collect()
}

#[test]
fn a_valid_claim_from_anyone_pays_the_insuree_once_and_is_free() {
    for sources in 1..=4 {
        run(|| {
            let id = open(terms_with(1, sources));
            let claim = claim(id, 0, 0);
            assert_eq!(
                dispatch(from(STRANGER), Call::claim { claim: claim.clone() }),
                Ok(Pays::No)
            );
            assert_settled(&[(INSURER, -900), (INSUREE, 900)]);
            assert_eq!(
                Insurers::<Test>::get(INSURER),
                Insurer { admitted: true, premiums_earned: 100, claims_paid: 1000 }
            );
            System::assert_has_event(Event::Closed { policy: id, paid: 1000 }.into());
            assert_noop!(submit(claim), E::UnknownPolicy);
        });
    }
}

#[test]
fn an_invalid_claim_pays_its_fee_and_leaves_the_policy_open() {
    type Change = fn(&mut Claim);
    let changes: Vec<(Change, E)> = vec![
        (|c| c.period = 1, E::InvalidProof),
        (|c| c.tier = 1, E::InvalidProof),
        (|c| c.proof[64] ^= 1, E::InvalidProof),
        (|c| c.proof = [0xff; 256], E::MalformedProof),
        (|c| c.period = 2, E::OutOfRange),
        (|c| c.tier = 3, E::OutOfRange),
        (|c| c.endorsements.clear(), E::BadSources),
        (|c| c.endorsements[0].signature[9] ^= 1, E::BadSignature),
        (|c| c.endorsements[0].commitment = [0xff; 32], E::MalformedCommitment),
        (|c| c.endorsements[0] = imagery(2).attestations[0].endorsement(), E::BadSignature),
        (|c| c.endorsements[0].signer = provider(1).public(), E::WrongSigner),
        (|c| c.endorsements[0].signer = provider(9).public(), E::WrongSigner),
    ];
    run(|| {
        let valid = claim(open(tiered(2, 2000)), 0, 0);
        for (change, error) in changes {
            let mut claim = valid.clone();
            change(&mut claim);
            assert_noop!(submit(claim.clone()), error);
            assert_eq!(
                Insurance::claim(from(INSUREE), claim).unwrap_err().post_info.pays_fee,
                Pays::Yes
            );
        }
        assert_ok!(submit(valid));
    });
}

#[test]
fn a_proof_does_not_replay_on_another_policy_or_chain() {
    run(|| {
        let (first, second) = (open(terms()), open(Terms { lapses_at: LAPSE + 1, ..terms() }));
        let claim = claim(first, 0, 0);
        assert_noop!(submit(Claim { policy: second, ..claim.clone() }), E::InvalidProof);
        frame_system::BlockHash::<Test>::mutate(0, |genesis| genesis.0[0] ^= 1);
        assert_noop!(submit(claim), E::BadSignature);
    });
}

#[test]
fn a_claim_pays_at_the_deadlines_last_moment_and_not_after() {
    run(|| {
        let (early, late) = (open(terms()), open(Terms { lapses_at: LAPSE + 1, ..terms() }));
        set_time(DEADLINE);
        idle();
        assert_noop!(dispatch(from(INSURER), Call::expire { policy: early }), E::NothingDue);
        assert_ok!(submit(claim(early, 0, 0)));
        set_time(DEADLINE + 1);
        assert_noop!(submit(claim(late, 0, 0)), E::DeadlinePassed);
        idle();
        assert_settled(&[(INSURER, -800), (INSUREE, 800)]);
    });
}

#[test]
fn a_lower_tier_does_not_block_a_higher_one_which_pays_the_difference() {
    run(|| {
        let id = open(tiered(1, 1000));
        assert_ok!(submit(claim(id, 0, 1)));
        assert_eq!(
            (Balances::balance(&INSUREE), held(HoldReason::Collateral, INSURER)),
            (FUNDS + 400, 500)
        );
        assert_noop!(submit(claim(id, 0, 0)), E::AlreadyPaid);
        assert_noop!(submit(claim(id, 0, 1)), E::AlreadyPaid);
        assert_ok!(submit(claim(id, 0, 2)));
        System::assert_has_event(
            Event::ClaimPaid { policy: id, period: 0, tier: 2, amount: 500 }.into(),
        );
        assert_settled(&[(INSURER, -900), (INSUREE, 900)]);
    });
}

#[test]
fn the_limit_caps_the_last_payout_and_ends_the_policy() {
    run(|| {
        let id = open(tiered(3, 1300));
        assert_ok!(submit(claim(id, 1, 2)));
        assert_noop!(submit(claim(id, 1, 2)), E::PeriodEnded);
        assert_ok!(submit(claim(id, 0, 1)));
        assert_eq!(endings(id), [Some(Ending::Exhausted); 3]);
        assert_settled(&[(INSURER, -1000), (INSUREE, 1000)]);
    });
}

#[test]
fn collateral_is_released_as_soon_as_it_cannot_be_owed() {
    run(|| {
        let id = open(tiered(3, 2500));
        assert_ok!(submit(claim(id, 0, 0)));
        for (time, collateral) in [
            (DEADLINE, 2300),
            (DEADLINE + 1, 2000),
            (DEADLINE + 100_001, 1000),
            (DEADLINE + 200_001, 0),
        ] {
            set_time(time);
            idle();
            assert_eq!(held(HoldReason::Collateral, INSURER), collateral);
        }
        assert_settled(&[(INSURER, 100), (INSUREE, -100)]);
    });
}

#[test]
fn a_batch_of_valid_claims_is_free_across_keys_and_tiers() {
    run(|| {
        let old = open(tiered(2, 2000));
        assert_ok!(Insurance::activate_key(RuntimeOrigin::root(), bounded(genesis().key.unwrap())));
        let new = open(Terms { key: 1, ..terms_with(1, 3) });
        let claims =
            bounded([claim(old, 0, 0), claim(new, 0, 0), claim(old, 1, 2), claim(old, 0, 2)]);
        assert_eq!(dispatch(from(STRANGER), Call::claim_batch { claims }), Ok(Pays::No));
        assert_settled(&[(INSURER, -2700), (INSUREE, 2700)]);
        assert_noop!(
            dispatch(from(STRANGER), Call::claim_batch { claims: UpTo::new() }),
            E::EmptyBatch
        );
    });
}

#[test]
fn bad_claims_in_a_batch_sink_no_other_and_make_it_pay() {
    run(|| {
        let id = open(terms_with(3, 1));
        let forged = Claim { period: 2, ..claim(id, 0, 0) };
        let claims = [
            claim(id, 0, 0),
            forged,
            claim(id, 0, 0),
            Claim { policy: [0; 32], ..claim(id, 0, 0) },
            claim(id, 1, 0),
        ];
        assert_eq!(
            dispatch(from(STRANGER), Call::claim_batch { claims: bounded(claims) }),
            Ok(Pays::Yes)
        );
        assert_eq!(
            refusals(),
            [(1, E::InvalidProof.into()), (2, E::AlreadyPaid.into()), (3, E::UnknownPolicy.into())]
        );
        assert_eq!(endings(id), [Some(Ending::Exhausted), Some(Ending::Exhausted), None]);
        assert_eq!(Balances::total_balance(&INSUREE), FUNDS + 1800);
    });
}

#[test]
fn a_call_is_charged_for_the_work_it_caused() {
    run(|| {
        let id = open(terms_with(5, 2));
        let used = |claims: Vec<Claim>| {
            let reserved = Insurance::most_weight(&claims);
            let used = Insurance::claim_batch(from(STRANGER), bounded(claims))
                .unwrap()
                .actual_weight
                .unwrap();
            assert!(used.all_lte(reserved));
            used
        };
        let (check, alone, settle) = (
            Weights::check_claim(5, 2),
            Weights::verify_claim(2),
            Weights::settle(1) + Insurance::periods_weight(5),
        );
        let together = Weights::verify_batch(2) + (alone - Weights::verify_claim(1)) * 2;
        let forged = Claim { period: 4, ..claim(id, 0, 0) };
        assert_eq!(used(vec![claim(id, 0, 0)]), check + alone + settle);
        assert_eq!(used(vec![forged.clone()]), check + alone);
        assert_eq!(used(vec![claim(id, 1, 0), claim(id, 2, 0)]), (check + settle) * 2 + together);
        assert_eq!(used(vec![claim(id, 3, 0), forged]), (check + alone) * 2 + together + settle);
    });
}

#[test]
fn the_costliest_invalid_claim_and_batch_fit_the_weight_they_are_charged() {
    run(|| {
        let forged = Claim { period: 1, ..claim(open(terms_with(MAX_PERIODS.into(), 4)), 0, 0) };
        let charged = Insurance::claim(from(STRANGER), forged.clone())
            .unwrap_err()
            .post_info
            .actual_weight
            .unwrap();
        assert!(Weights::costliest_invalid_claim().ref_time() <= charged.ref_time());
        let claims = vec![forged; 64];
        let charged = Insurance::claim_batch(from(STRANGER), bounded(claims.clone()))
            .unwrap()
            .actual_weight
            .unwrap();
        assert!(Weights::costliest_invalid_batch().ref_time() <= charged.ref_time());
        assert!(charged.all_lte(Insurance::most_weight(&claims)));
    });
}

#[test]
fn the_reserve_covers_a_batch_split_over_many_keys_and_a_lone_claim_reserves_no_batch() {
    run(|| {
        let claim = claim(open(terms_with(1, 2)), 0, 0);
        let alone = Weights::check_claim(MAX_PERIODS, 2)
            + Weights::verify_claim(2)
            + Insurance::costliest_payout(MAX_PERIODS);
        assert_eq!(Insurance::most_weight(core::slice::from_ref(&claim)), alone);
        let pairs = alone * 64 + Weights::verify_batch(2) * 32;
        assert!(pairs.all_lte(Insurance::most_weight(&vec![claim; 64])));
        assert!(Insurance::on_initialize(1).all_gte(Weights::tick()));
    });
}

#[test]
fn a_tier_that_has_paid_is_refused_before_its_proof_is_checked() {
    run(|| {
        let claim = claim(open(tiered(1, 1000)), 0, 0);
        assert_ok!(submit(claim.clone()));
        let refusal = Insurance::claim(from(STRANGER), claim).unwrap_err();
        assert_eq!(refusal.post_info.actual_weight, Some(Weights::check_claim(1, 1)));
    });
}

#[test]
fn each_further_size_class_in_a_batch_is_charged() {
    run(|| {
        let statement = |class| {
            let statement = imagery(1).statement([0; 32], 0, BasisPoints(9000));
            (parasol_claim::Statement { class: SizeClass(class), ..statement }, [0; 256])
        };
        let [same, mixed] = [[256, 256, 256], [256, 320, 384]].map(|classes| {
            let mut weight = Weight::zero();
            Insurance::verify(0, classes.map(statement).into(), &mut weight);
            weight
        });
        assert_eq!(mixed - same, Weights::verify_claim(1) / 4 * 2);
    });
}
