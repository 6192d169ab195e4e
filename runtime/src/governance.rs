//! The council of member insurers, and the validators that it chooses.

use crate::*;
use frame_support::traits::{ConstU128, Contains, EitherOfDiverse, NeverEnsureOrigin};
use frame_support::{instances::Instance1, parameter_types, weights::Weight};
use frame_system::EnsureRoot;
use pallet_session::PeriodicSessions;
use sp_runtime::traits::{Convert, OpaqueKeys};

/// Two thirds of all members, or root, which only a runtime upgrade's own code can be.
pub type TwoThirdsOfCouncil = EitherOfDiverse<
    EnsureRoot<AccountId>,
    pallet_collective::EnsureProportionAtLeast<AccountId, Instance1, 2, 3>,
>;

parameter_types! {
    pub const MaxMembers: u32 = 64;
    pub const MaxProposals: u32 = 100;
    pub MotionBlocks: u32 = (7 * 86_400_000 / BlockMillis::get().max(1)) as u32;
    pub MaxProposalWeight: Weight = RuntimeBlockWeights::get().max_block / 2;
    pub SessionBlocks: u32 = pallet_consortium::SessionBlocks::<Runtime>::get();
    pub const SessionOffset: u32 = 0;
}

impl pallet_collective::Config<Instance1> for Runtime {
    type RuntimeOrigin = RuntimeOrigin;
    type Proposal = RuntimeCall;
    type RuntimeEvent = RuntimeEvent;
    type MotionDuration = MotionBlocks;
    type MaxProposals = MaxProposals;
    type MaxMembers = MaxMembers;
    // There is never a prime member, so not voting is voting no.
    type DefaultVote = pallet_collective::PrimeDefaultVote;
    type WeightInfo = pallet_collective::weights::SubstrateWeight<Runtime>;
    type SetMembersOrigin = NeverEnsureOrigin<()>;
    type MaxProposalWeight = MaxProposalWeight;
    type DisapproveOrigin = TwoThirdsOfCouncil;
    type KillOrigin = TwoThirdsOfCouncil;
    type Consideration = ();
}

impl pallet_membership::Config<Instance1> for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type AddOrigin = TwoThirdsOfCouncil;
    type RemoveOrigin = TwoThirdsOfCouncil;
    type SwapOrigin = TwoThirdsOfCouncil;
    type ResetOrigin = NeverEnsureOrigin<()>;
    type PrimeOrigin = NeverEnsureOrigin<()>;
    type MembershipInitialized = Council;
    type MembershipChanged = Council;
    type MaxMembers = MaxMembers;
    type WeightInfo = pallet_membership::weights::SubstrateWeight<Runtime>;
}

impl pallet_consortium::Config for Runtime {
    type AdminOrigin = TwoThirdsOfCouncil;
    type MaxValidators = MaxMembers;
    type WeightInfo = pallet_consortium::weights::Measured<Runtime>;
}

/// Only members and validators may store session keys, which is why those need no deposit.
pub struct MemberOrValidator;

impl Convert<AccountId, Option<AccountId>> for MemberOrValidator {
    fn convert(who: AccountId) -> Option<AccountId> {
        let validators = pallet_consortium::Validators::<Runtime>::get;
        (Council::is_member(&who) || validators().contains(&who)).then_some(who)
    }
}

impl pallet_session::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type ValidatorId = AccountId;
    type ValidatorIdOf = MemberOrValidator;
    type ShouldEndSession = PeriodicSessions<SessionBlocks, SessionOffset>;
    type NextSessionRotation = PeriodicSessions<SessionBlocks, SessionOffset>;
    type SessionManager = Consortium;
    type SessionHandler = <SessionKeys as OpaqueKeys>::KeyTypeIdProviders;
    type Keys = SessionKeys;
    type DisablingStrategy = ();
    type WeightInfo = pallet_session::weights::SubstrateWeight<Runtime>;
    type Currency = Balances;
    type KeyDeposit = ConstU128<0>;
}

/// Refuses the two calls that could leave the chain with no validator or no council.
pub struct KeepsChainGovernable;

impl Contains<RuntimeCall> for KeepsChainGovernable {
    fn contains(call: &RuntimeCall) -> bool {
        match call {
            RuntimeCall::Session(pallet_session::Call::purge_keys {}) => false,
            RuntimeCall::CouncilMembership(pallet_membership::Call::remove_member { .. }) => {
                pallet_membership::Members::<Runtime, Instance1>::get().len() > 1
            }
            _ => true,
        }
    }
}
