//! Dave, one member of four, tries to keep his seat and to hold up the rest.

use super::*;
use frame_support::instances::Instance1;
use sp_runtime::traits::BlakeTwo256;

type Motion = pallet_collective::Call<Runtime, Instance1>;
type Seat = pallet_membership::Call<Runtime, Instance1>;

const HONEST: [Key; 3] = [Alice, Bob, Charlie];

fn propose(who: Key, threshold: u32, call: impl Into<RuntimeCall>) -> DispatchResult {
    apply(who, Motion::propose { threshold, proposal: Box::new(call.into()), length_bound: 999 }).0
}

fn open_motions() -> usize {
    pallet_collective::Proposals::<Runtime, Instance1>::get().len()
}

/// Has `voters` vote for a motion, and Dave try to close it after each vote. True if it closed.
fn carry(voters: &[Key], index: u32, call: impl Into<RuntimeCall>) -> bool {
    let call: RuntimeCall = call.into();
    let (proposal_hash, proposal_weight_bound) =
        (BlakeTwo256::hash_of(&call), call.get_dispatch_info().call_weight);
    let close = Motion::close { proposal_hash, index, proposal_weight_bound, length_bound: 999 };
    voters.iter().any(|who| {
        let vote = Motion::vote { proposal: proposal_hash, index, approve: true };
        assert_eq!(apply(*who, vote).0, Ok(()));
        apply(Dave, close.clone()).0.is_ok()
    })
}

fn filtered() -> DispatchResult {
    Err(frame_system::Error::<Runtime>::CallFiltered.into())
}

#[test]
fn he_cannot_escape_his_removal_and_his_motions_go_with_him() {
    run(&[Alice, Bob, Charlie, Dave], || {
        let removal = || Seat::remove_member { who: Dave.to_account_id().into() };
        assert_eq!(propose(Alice, 3, removal()), Ok(()));
        let clutter = |provider| propose(Dave, 3, Insure::revoke_provider { provider }).is_ok();
        assert_eq!((0..20).filter(|provider| clutter(*provider)).count(), MOTIONS_PER_MEMBER);

        let escape = || Seat::change_key { new: Eve.to_account_id().into() };
        assert_eq!(apply(Dave, escape()).0, filtered());
        // Wrapped, it has no signer.
        assert_eq!(propose(Dave, 1, escape()), Ok(()));
        assert!(!Council::is_member(&Eve.to_account_id()));

        assert!(carry(&HONEST, 0, removal()));
        assert_eq!((Council::is_member(&Dave.to_account_id()), open_motions()), (false, 0));
    });
}

#[test]
fn he_cannot_block_a_motion_by_proposing_it_first() {
    run(&[Alice, Bob, Charlie, Dave], || {
        let admit = || Insure::set_insurer { insurer: Eve.to_account_id(), admitted: true };
        for threshold in [2, 4, u32::MAX] {
            assert_eq!(propose(Dave, threshold, admit()), filtered());
        }
        assert_eq!(propose(Dave, 3, admit()), Ok(()));
        let against = Motion::vote {
            proposal: BlakeTwo256::hash_of(&RuntimeCall::from(admit())),
            index: 0,
            approve: false,
        };
        assert_eq!(apply(Dave, against).0, Ok(()));

        // With a fifth member, three votes would close it to no effect.
        let seat = Seat::add_member { who: Ferdie.to_account_id().into() };
        assert_eq!(enact(&HONEST, seat), Some(Ok(())));
        assert!(!carry(&HONEST, 0, admit()));
        assert_eq!(open_motions(), 1);
        let unseat = Seat::remove_member { who: Ferdie.to_account_id().into() };
        assert_eq!(enact(&[Alice, Bob, Charlie, Ferdie], unseat), Some(Ok(())));
        let hash = BlakeTwo256::hash_of(&RuntimeCall::from(admit()));
        let weight = admit().get_dispatch_info().call_weight;
        Council::close(RuntimeOrigin::signed(Bob.to_account_id()), hash, 0, weight, 999).unwrap();
        assert!(pallet_insurance::Insurers::<Runtime>::get(Eve.to_account_id()).admitted);
    });
}

#[test]
fn in_a_large_council_each_has_an_even_share_of_the_table() {
    run(&Key::iter().take(14).collect::<Vec<_>>(), || {
        let clutter = |provider| propose(Dave, 10, Insure::revoke_provider { provider }).is_ok();
        assert_eq!((0..20).filter(|provider| clutter(*provider)).count(), 100 / 14);
    });
}
