//! The runtime API's word on a policy, against what the calls then do.

use super::*;
use codec::DecodeAll;

type Error = pallet_insurance::Error<Runtime>;

/// By its name and its bytes, as a client calls it.
fn ask<T: DecodeAll>(method: &str, argument: impl Encode) -> T {
    let reply = api::dispatch(&format!("InsuranceApi_{method}"), &argument.encode()).unwrap();
    T::decode_all(&mut &reply[..]).unwrap()
}

fn record(policy: PolicyId) -> Record<AccountId> {
    ask::<Option<_>>("record", policy).unwrap()
}

fn open() -> Claim {
    let (imagery, terms) = gift(0);
    let policy = terms.id(&Alice.to_account_id());
    assert_eq!(ask::<Option<Record<AccountId>>>("record", policy), None);
    assert_eq!(apply(Alice, Insure::offer { terms }).0, Ok(()));
    assert_eq!(apply(Bob, Insure::sponsor { policy }).0, Ok(()));
    assert_eq!(apply(Ferdie, Insure::accept { policy }).0, Ok(()));
    claim_on(&imagery, policy)
}

#[test]
fn a_deadline_has_passed_exactly_when_a_claim_is_too_late() {
    // The last is after an outage, in which deadlines wait.
    for (time, has_passed) in [(9000, false), (9001, true), (500_000, false)] {
        run(&[Alice], || {
            let claim = open();
            let policy = claim.policy;
            Insurance::on_timestamp_set(time);
            assert_eq!(ask::<bool>("has_passed", 9000 as Millis), has_passed);
            assert_eq!(record(policy).passed, [has_passed]);
            let result = apply(Charlie, Insure::claim { claim }).0;
            assert_eq!(result.err(), has_passed.then(|| Error::DeadlinePassed.into()));
            let Record { policy, progress, .. } = record(policy);
            assert_eq!(policy.is_some(), has_passed);
            assert_eq!(progress[0].paid, if has_passed { 0 } else { 100 * UNIT });
        });
    }
}

#[test]
fn a_policy_is_lost_exactly_when_it_can_be_voided() {
    run(&[Alice], || {
        let policy = open().policy;
        let void = || apply(Charlie, Insure::void_policy { policy }).0;
        assert!(!record(policy).is_lost);
        assert_eq!(void(), Err(Error::ProviderNotRevoked.into()));
        assert_eq!(enact(&[Alice], Insure::revoke_provider { provider: 0 }), Some(Ok(())));
        let lost = record(policy);
        assert_eq!((lost.is_lost, lost.revoked), (true, vec![0]));
        assert_eq!(void(), Ok(()));
        assert_eq!(record(policy).progress[0].ending, Some(Ending::Voided));
    });
}
