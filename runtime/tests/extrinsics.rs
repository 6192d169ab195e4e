//! Signed extrinsics through the whole runtime: fees, and the council's powers and limits.

#[path = "extrinsics/currencies.rs"]
mod currencies;
#[path = "extrinsics/finality.rs"]
mod finality;
#[path = "extrinsics/hostile_member.rs"]
mod hostile_member;
#[path = "extrinsics/mistakes.rs"]
mod mistakes;
#[path = "extrinsics/pool.rs"]
mod pool;
#[path = "extrinsics/record.rs"]
mod record;
#[path = "extrinsics/tellers.rs"]
mod tellers;
#[path = "extrinsics/wrappers.rs"]
mod wrappers;

use codec::Encode;
use frame_support::dispatch::GetDispatchInfo;
use frame_support::traits::{fungible::Inspect, OnInitialize, OnTimestampSet};
use parasol_claim::synthetic::{provider, Keys, Period};
use parasol_claim::BasisPoints;
use parasol_policy::*;
use parasol_runtime::*;
use sp_keyring::Ed25519Keyring;
use sp_keyring::Sr25519Keyring::{self as Key, *};
use sp_runtime::generic::{Era, SignedPayload};
use sp_runtime::{traits::Hash, BuildStorage, DispatchError, DispatchResult};

type Insure = pallet_insurance::Call<Runtime>;
type Govern = pallet_consortium::Call<Runtime>;

fn run(members: &[Key], test: impl FnOnce()) {
    let keys =
        SessionKeys { aura: Alice.public().into(), grandpa: Ed25519Keyring::Alice.public().into() };
    let genesis: serde_json::Value = serde_json::json!({
        "system": {}, "transactionPayment": { "multiplier": "1000000000000000000" }, "council": { "members": [] },
        "aura": { "authorities": [] }, "grandpa": { "authorities": [] },
        "assets": { "assets": [], "metadata": [], "accounts": [], "reserves": [] },
        "balances": { "balances": ([Alice, Bob, Charlie, Dave].map(|who| (who.to_account_id(), 1000 * UNIT))) },
        "councilMembership": { "members": members.iter().map(|who| who.to_account_id()).collect::<Vec<_>>() },
        "consortium": { "validators": [Alice.to_account_id()], "sessionBlocks": 2 },
        "session": { "keys": [(Alice.to_account_id(), Alice.to_account_id(), keys)], "nonAuthorityKeys": [] },
        "insurance": {
            "development": true, "timing": Timing { grid: 1, ..Timing::default() }, "insurers": [Alice.to_account_id()],
            "providers": [(b"synthetic", provider(0).public().encode())], "key": Keys::smallest().verifying,
        },
    });
    let storage =
        serde_json::from_value::<RuntimeGenesisConfig>(genesis).unwrap().build_storage().unwrap();
    sp_io::TestExternalities::new(storage).execute_with(|| {
        System::set_block_number(1);
        Insurance::on_timestamp_set(1000);
        test();
    });
}

fn signed(who: Key, call: impl Into<RuntimeCall>, tip: Balance) -> UncheckedExtrinsic {
    let extension: TxExtension = (
        frame_system::CheckNonZeroSender::new(),
        frame_system::CheckSpecVersion::new(),
        frame_system::CheckTxVersion::new(),
        frame_system::CheckGenesis::new(),
        frame_system::CheckEra::from(Era::Immortal),
        frame_system::CheckNonce::from(System::account_nonce(who.to_account_id())),
        frame_system::CheckWeight::new(),
        pallet_transaction_payment::ChargeTransactionPayment::from(tip).into(),
    );
    let payload = SignedPayload::new(call.into(), extension).unwrap();
    let signature = payload.using_encoded(|bytes| who.sign(bytes));
    let (call, extension, _) = payload.deconstruct();
    UncheckedExtrinsic::new_signed(call, who.to_account_id().into(), signature.into(), extension)
}

/// Applies a signed call, and returns its result and the fee that left the total issuance.
fn apply(who: Key, call: impl Into<RuntimeCall>) -> (DispatchResult, Balance) {
    let (issuance, funds) = (Balances::total_issuance(), all_funds());
    let result = Executive::apply_extrinsic(signed(who, call, 0));
    let fee = match System::read_events_for_pallet::<pallet_transaction_payment::Event<Runtime>>()
        .pop()
    {
        Some(pallet_transaction_payment::Event::TransactionFeePaid { actual_fee, .. }) => {
            actual_fee
        }
        _ => 0,
    };
    assert_eq!((Balances::total_issuance(), all_funds()), (issuance - fee, funds - fee));
    System::reset_events();
    (result.expect("the extrinsic is valid"), fee)
}

fn all_funds() -> Balance {
    frame_system::Account::<Runtime>::iter_values()
        .map(|account| account.data.free + account.data.reserved)
        .sum()
}

/// Proposes a call, has `ayes` vote for it, and returns its result if it was run.
fn enact(ayes: &[Key], call: impl Into<RuntimeCall>) -> Option<DispatchResult> {
    let (proposal, threshold) = (Box::new(call.into()), ayes.len() as u32);
    let (hash, weight) = (
        sp_runtime::traits::BlakeTwo256::hash_of(&proposal),
        proposal.get_dispatch_info().call_weight,
    );
    let index =
        pallet_collective::ProposalCount::<Runtime, frame_support::instances::Instance1>::get();
    let origin = |who: Key| RuntimeOrigin::signed(who.to_account_id());
    Council::propose(origin(ayes[0]), threshold, proposal, 10_000).unwrap();
    if threshold > 1 {
        ayes.iter().for_each(|who| assert!(Council::vote(origin(*who), hash, index, true).is_ok()));
        Council::close(origin(ayes[0]), hash, index, weight, 10_000).unwrap();
    }
    System::events().into_iter().rev().find_map(|record| match record.event {
        RuntimeEvent::Council(pallet_collective::Event::Executed { result, .. }) => Some(result),
        _ => None,
    })
}

/// Synthetic imagery, and terms on it by which Bob pays for Ferdie's cover.
fn gift(seed: u64) -> (Period<'static>, Terms<AccountId>) {
    let imagery = Period::new(Keys::smallest(), System::block_hash(0).0, 1, 8, seed);
    let requests = UpTo::truncate_from(vec![imagery.requests[0].digest()]);
    let terms = Terms {
        insuree: Ferdie.to_account_id(),
        sponsor: Some(Bob.to_account_id()),
        key: 0,
        class: imagery.keys.class,
        providers: UpTo::truncate_from(vec![0]),
        tiers: UpTo::truncate_from(vec![Tier { threshold: BasisPoints(9000), payout: 100 * UNIT }]),
        limit: 100 * UNIT,
        periods: UpTo::truncate_from(vec![PeriodTerms {
            commitment: imagery.commitment(),
            requests,
            deadline: 9000,
            premium: 0,
            subsidy: UNIT,
        }]),
        members: UpTo::new(),
        lapses_at: 2000,
    };
    (imagery, terms)
}

fn claim_on(imagery: &Period, policy: PolicyId) -> Claim {
    let proof = imagery.prove(&imagery.statement(policy, 0, BasisPoints(9000))).unwrap();
    let endorsements = UpTo::truncate_from(vec![imagery.attestations[0].endorsement()]);
    Claim { policy, period: 0, tier: 0, endorsements, proof }
}

#[test]
fn issuance_changes_only_by_fees_which_valid_claims_and_gifts_do_not_pay() {
    run(&[Alice], || {
        let (imagery, terms) = gift(0);
        let policy = terms.id(&Alice.to_account_id());
        assert!(matches!(apply(Alice, Insure::offer { terms }), (Ok(()), 1..)));
        assert!(matches!(apply(Bob, Insure::sponsor { policy }), (Ok(()), 1..)));
        assert_eq!(apply(Ferdie, Insure::accept { policy }), (Ok(()), 0));

        let claim = claim_on(&imagery, policy);
        let mut forged = claim.clone();
        forged.proof[64] ^= 1;
        let (result, fee) = apply(Charlie, Insure::claim { claim: forged });
        assert_eq!(result, Err(pallet_insurance::Error::<Runtime>::InvalidProof.into()));
        assert!(fee > 0);
        assert_eq!(apply(Charlie, Insure::claim { claim }), (Ok(()), 0));
        assert_eq!(
            [Charlie, Ferdie].map(|who| Balances::balance(&who.to_account_id())),
            [1000 * UNIT - fee, 100 * UNIT]
        );
    });
}

#[test]
fn it_takes_two_thirds_of_the_council_and_even_they_are_not_root() {
    run(&[Alice, Bob, Charlie, Dave], || {
        let admit = || Insure::set_insurer { insurer: Eve.to_account_id(), admitted: true };
        assert_eq!(apply(Alice, admit()).0, Err(DispatchError::BadOrigin));
        assert_eq!(enact(&[Alice, Bob], admit()), Some(Err(DispatchError::BadOrigin)));
        assert_eq!(enact(&[Alice, Bob, Charlie], admit()), Some(Ok(())));
        let seize = pallet_balances::Call::force_transfer {
            source: Bob.to_account_id().into(),
            dest: Alice.to_account_id().into(),
            value: UNIT,
        };
        assert_eq!(enact(&[Alice, Bob, Charlie, Dave], seize), Some(Err(DispatchError::BadOrigin)));

        let who = Bob.to_account_id();
        let calls = [
            Govern::authorize_upgrade { code_hash: [1; 32].into() },
            Govern::add_validator { validator: who.clone() },
            Govern::remove_validator { validator: who },
        ];
        assert!(calls
            .iter()
            .all(|call| apply(Alice, call.clone()).0 == Err(DispatchError::BadOrigin)));
        assert_eq!(enact(&[Alice, Bob, Charlie], calls[0].clone()), Some(Ok(())));
        assert!(System::authorized_upgrade().is_some());
    });
}

#[test]
fn the_last_validator_and_the_last_member_stay() {
    use pallet_consortium::Error::*;
    run(&[Alice], || {
        let refused = |error: pallet_consortium::Error<Runtime>| Some(Err(error.into()));
        let filtered: DispatchError = frame_system::Error::<Runtime>::CallFiltered.into();
        let (alice, bob) = (Alice.to_account_id(), Bob.to_account_id());
        assert_eq!(
            enact(&[Alice], Govern::remove_validator { validator: alice.clone() }),
            refused(LastValidator)
        );
        assert_eq!(
            enact(&[Alice], Govern::remove_validator { validator: bob.clone() }),
            refused(NotValidator)
        );
        assert_eq!(
            enact(&[Alice], Govern::add_validator { validator: alice.clone() }),
            refused(AlreadyValidator)
        );
        assert_eq!(
            enact(&[Alice], Govern::add_validator { validator: bob.clone() }),
            refused(NoSessionKeys)
        );
        assert_eq!(
            enact(&[Alice], pallet_membership::Call::remove_member { who: alice.clone().into() }),
            Some(Err(filtered))
        );
        assert_eq!(apply(Alice, pallet_session::Call::purge_keys {}).0, Err(filtered));
    });
}

#[test]
fn no_member_fills_the_councils_table_and_no_stranger_stores_session_keys() {
    run(&[Alice, Bob], || {
        let propose = |who: Key, provider| {
            let call = Box::new(Insure::revoke_provider { provider }.into());
            Council::propose(RuntimeOrigin::signed(who.to_account_id()), 2, call, 100).is_ok()
        };
        assert_eq!((0..20).filter(|number| propose(Alice, *number)).count(), MOTIONS_PER_MEMBER);
        assert!(propose(Bob, 99));
        let may_store = |who: Key| {
            <MemberOrValidator as sp_runtime::traits::Convert<_, _>>::convert(who.to_account_id())
                .is_some()
        };
        assert_eq!([Bob, Charlie].map(may_store), [true, false]);
        let remove = pallet_membership::Call::remove_member { who: Bob.to_account_id().into() };
        assert_eq!((enact(&[Bob, Alice], remove), may_store(Bob)), (Some(Ok(())), false));
    });
}

#[test]
fn a_block_has_room_for_an_upgrade_and_the_largest_batch() {
    use frame_support::dispatch::DispatchClass::{Normal, Operational};
    run(&[Alice], || {
        let most = |class| RuntimeBlockWeights::get().get(class).max_extrinsic.unwrap();
        let upgrade = frame_system::Call::<Runtime>::apply_authorized_upgrade { code: vec![] };
        assert!(upgrade.get_dispatch_info().call_weight.all_lt(most(Operational)));
        let signed = Period::new(Keys::smallest(), [0; 32], 1, 8, 0).attestations[0].endorsement();
        let endorsements = UpTo::truncate_from(vec![signed; 4]);
        let claim = Claim { policy: [0; 32], period: 0, tier: 0, endorsements, proof: [0; 256] };
        assert!(Insurance::most_weight(&vec![claim; 64]).all_lt(most(Normal)));
    });
}

#[test]
fn a_full_block_takes_two_seconds_on_a_processor_that_needs_a_third_more_than_the_weights() {
    let most = RuntimeBlockWeights::get().max_block.ref_time();
    assert!(most * 13 / 10 <= 2 * frame_support::weights::constants::WEIGHT_REF_TIME_PER_SECOND);
}
