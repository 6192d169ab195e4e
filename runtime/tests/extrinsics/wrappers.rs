//! Batches, proxies and multisigs get round nothing.

use super::*;
use frame_support::instances::Instance1;
use frame_support::traits::Currency as _;

type Batch = pallet_utility::Call<Runtime>;
type Delegate = pallet_proxy::Call<Runtime>;
type Multi = pallet_multisig::Call<Runtime>;
type Motion = pallet_collective::Call<Runtime, Instance1>;

fn filtered() -> DispatchError {
    frame_system::Error::<Runtime>::CallFiltered.into()
}

/// Applies a call, and returns the first error at any depth of it, and its fee.
fn apply_wrapped(who: Key, call: impl Into<RuntimeCall>) -> (DispatchResult, Balance) {
    let issuance = Balances::total_issuance();
    System::reset_events();
    let outer = Executive::apply_extrinsic(signed(who, call, 0)).expect("the extrinsic is valid");
    let inner = System::events().into_iter().find_map(|record| match record.event {
        RuntimeEvent::Proxy(pallet_proxy::Event::ProxyExecuted { result })
        | RuntimeEvent::Multisig(pallet_multisig::Event::MultisigExecuted { result, .. }) => {
            result.err()
        }
        RuntimeEvent::Utility(
            pallet_utility::Event::BatchInterrupted { error, .. }
            | pallet_utility::Event::ItemFailed { error },
        ) => Some(error),
        _ => None,
    });
    (inner.map_or(outer, Err), issuance - Balances::total_issuance())
}

fn appoint(real: Key, delegate: Key, proxy_type: ProxyType) {
    let delegate = delegate.to_account_id().into();
    assert_eq!(apply(real, Delegate::add_proxy { delegate, proxy_type, delay: 0 }).0, Ok(()));
}

fn for_alice(call: impl Into<RuntimeCall>) -> RuntimeCall {
    let real = Alice.to_account_id().into();
    Delegate::proxy { real, force_proxy_type: None, call: Box::new(call.into()) }.into()
}

/// A call in each wrapper that runs it at once. Bob can sign them all, as Alice's proxy.
fn in_each_wrapper(call: impl Into<RuntimeCall>) -> Vec<RuntimeCall> {
    let call: RuntimeCall = call.into();
    let (calls, boxed) = (|| vec![call.clone()], || Box::new(call.clone()));
    let other_signatories = vec![Eve.to_account_id()];
    vec![
        Batch::batch { calls: calls() }.into(),
        Batch::batch_all { calls: calls() }.into(),
        Batch::force_batch { calls: calls() }.into(),
        Batch::as_derivative { index: 0, call: boxed() }.into(),
        Batch::if_else { main: boxed(), fallback: boxed() }.into(),
        Multi::as_multi_threshold_1 { other_signatories, call: boxed() }.into(),
        for_alice(call.clone()),
        for_alice(Batch::batch { calls: calls() }),
    ]
}

#[test]
fn a_wrapped_call_meets_its_origin_check_and_the_runtimes_filter() {
    run(&[Alice, Bob, Charlie], || {
        appoint(Alice, Bob, ProxyType::Any);
        let admit: RuntimeCall =
            Insure::set_insurer { insurer: Eve.to_account_id(), admitted: true }.into();
        let boxed = || Box::new(admit.clone());
        let as_origin =
            || Box::new(OriginCaller::Council(pallet_collective::RawOrigin::Members(3, 3)));
        let refused: [(RuntimeCall, _); 10] = [
            (admit.clone(), DispatchError::BadOrigin),
            (
                Batch::dispatch_as { as_origin: as_origin(), call: boxed() }.into(),
                DispatchError::BadOrigin,
            ),
            (
                Batch::dispatch_as_fallible { as_origin: as_origin(), call: boxed() }.into(),
                DispatchError::BadOrigin,
            ),
            (
                Batch::with_weight { call: boxed(), weight: Default::default() }.into(),
                DispatchError::BadOrigin,
            ),
            (pallet_session::Call::purge_keys {}.into(), filtered()),
            (
                Delegate::create_pure { proxy_type: ProxyType::Any, delay: 0, index: 0 }.into(),
                filtered(),
            ),
            (
                pallet_assets::Call::touch_other { id: 0.into(), who: Eve.to_account_id().into() }
                    .into(),
                filtered(),
            ),
            (
                pallet_membership::Call::change_key { new: Eve.to_account_id().into() }.into(),
                filtered(),
            ),
            (
                Motion::propose { threshold: 3, proposal: boxed(), length_bound: 99 }.into(),
                filtered(),
            ),
            (pallet_assets::Call::clear_metadata { id: 0.into() }.into(), filtered()),
        ];
        for (call, error) in refused {
            for wrapped in in_each_wrapper(call) {
                assert_eq!(apply_wrapped(Bob, wrapped.clone()).0, Err(error), "{wrapped:?}");
            }
        }
    });
}

#[test]
fn a_batch_fills_no_more_of_the_councils_table_and_no_motion_hides_in_one() {
    run(&[Alice, Bob], || {
        let propose = |call: RuntimeCall| -> RuntimeCall {
            Motion::propose { threshold: 2, proposal: Box::new(call), length_bound: 999 }.into()
        };
        let revoke = |provider| Insure::revoke_provider { provider }.into();
        let hidden = propose(Batch::batch_all { calls: vec![revoke(0)] }.into());
        assert_eq!(apply_wrapped(Alice, hidden).0, Err(filtered()));
        let calls = (0..12).map(revoke).map(propose).collect();
        assert!(apply_wrapped(Alice, Batch::force_batch { calls }).0.is_err());
        assert_eq!(
            pallet_collective::Proposals::<Runtime, Instance1>::get().len(),
            MOTIONS_PER_MEMBER
        );
    });
}

#[test]
fn a_wrapper_pays_its_fee_whatever_it_holds() {
    run(&[Alice], || {
        appoint(Alice, Bob, ProxyType::Any);
        let (_, valid): (Vec<_>, Vec<_>) = (0..8).map(pool::open).unzip();
        for (place, claim) in valid.iter().enumerate() {
            let wrapped = |claim| in_each_wrapper(Insure::claim { claim }).remove(place);
            let forged = Claim { proof: valid[(place + 1) % 8].proof, ..claim.clone() };
            assert!(matches!(apply_wrapped(Bob, wrapped(forged)), (Err(_), 1..)));
            assert!(matches!(apply_wrapped(Bob, wrapped(claim.clone())), (Ok(()), 1..)));
        }
    });
}

#[test]
fn a_desk_offers_and_withdraws_and_does_nothing_else() {
    run(&[Alice], || {
        appoint(Alice, Bob, ProxyType::Desk);
        let (terms, (_, open)) = (gift(0).1, pool::open(1));
        let policy = terms.id(&Alice.to_account_id());
        let calls = vec![Insure::offer { terms }.into(), Insure::withdraw { policy }.into()];
        assert_eq!(apply_wrapped(Bob, for_alice(Batch::batch_all { calls })).0, Ok(()));

        let bob = || Bob.to_account_id().into();
        let forbidden: [RuntimeCall; 8] = [
            pallet_balances::Call::transfer_keep_alive { dest: bob(), value: UNIT }.into(),
            pallet_assets::Call::transfer { id: 0.into(), target: bob(), amount: 1 }.into(),
            pallet_bonds::Call::transfer { bond: 0, to: Bob.to_account_id(), notes: 1 }.into(),
            Insure::cancel { policy: open.policy }.into(),
            Insure::sponsor { policy }.into(),
            Delegate::add_proxy { delegate: bob(), proxy_type: ProxyType::Desk, delay: 1 }.into(),
            Delegate::remove_proxies {}.into(),
            Motion::execute { proposal: Box::new(Insure::split_payout {}.into()), length_bound: 9 }
                .into(),
        ];
        for call in forbidden {
            for wrapped in in_each_wrapper(call.clone()).into_iter().chain([call]) {
                assert_eq!(
                    apply_wrapped(Bob, for_alice(wrapped.clone())).0,
                    Err(filtered()),
                    "{wrapped:?}"
                );
            }
        }
    });
}

#[test]
fn a_multisig_sits_on_the_council_and_votes_with_two_of_its_three_keys() {
    run(&[Alice], || {
        let mut keys = [Bob, Charlie, Dave];
        keys.sort_by_key(|key| key.to_account_id());
        let member = Multisig::multi_account_id(&keys.map(|key| key.to_account_id()), 2);
        drop(Balances::deposit_creating(&member, UNIT));
        let add = pallet_membership::Call::add_member { who: member.clone().into() };
        assert_eq!(enact(&[Alice], add), Some(Ok(())));
        let proposal: RuntimeCall = Insure::revoke_provider { provider: 0 }.into();
        let hash = sp_runtime::traits::BlakeTwo256::hash_of(&proposal);
        let propose =
            Motion::propose { threshold: 2, proposal: Box::new(proposal), length_bound: 9 };
        assert_eq!(apply(Alice, propose).0, Ok(()));

        let vote: RuntimeCall = Motion::vote { proposal: hash, index: 0, approve: true }.into();
        let votes = || {
            System::read_events_for_pallet::<pallet_collective::Event<Runtime, Instance1>>().len()
        };
        let mut when = None;
        for (signer, expected) in [(keys[0], 0), (keys[2], 1)] {
            let others = keys.iter().filter(|key| **key != signer).map(|key| key.to_account_id());
            let approval = Multi::as_multi {
                threshold: 2,
                other_signatories: others.collect(),
                maybe_timepoint: when.replace(Multisig::timepoint()),
                max_weight: vote.get_dispatch_info().call_weight,
                call: Box::new(vote.clone()),
            };
            assert_eq!((apply_wrapped(signer, approval).0, votes()), (Ok(()), expected));
        }
    });
}

#[test]
fn deposits_for_proxies_and_proposals_come_back_without_touching_a_hold() {
    run(&[Alice], || {
        pool::open(0);
        let (alice, reserved) =
            (Alice.to_account_id(), || Balances::reserved_balance(Alice.to_account_id()));
        let (held, other_signatories) = (reserved(), vec![Bob.to_account_id()]);
        appoint(Alice, Bob, ProxyType::Desk);
        let (threshold, call_hash, timepoint) = (2, [1; 32], Multisig::timepoint());
        let origin = || RuntimeOrigin::signed(alice.clone());
        Multisig::approve_as_multi(
            origin(),
            threshold,
            other_signatories.clone(),
            None,
            call_hash,
            Default::default(),
        )
        .unwrap();
        assert!(reserved() > held);
        Multisig::cancel_as_multi(origin(), threshold, other_signatories, timepoint, call_hash)
            .unwrap();
        let kill = Delegate::kill_pure {
            spawner: alice.clone().into(),
            proxy_type: ProxyType::Any,
            index: 0,
            height: 1,
            ext_index: 0,
        };
        assert!(apply(Alice, kill).0.is_err());
        assert_eq!(apply(Alice, Delegate::remove_proxies {}).0, Ok(()));
        assert_eq!(reserved(), held);
    });
}
