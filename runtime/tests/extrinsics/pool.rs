//! The order of the pool.

use super::*;
use frame_support::storage::{with_transaction, TransactionOutcome};
use parasol_claim::Notice;
use sp_runtime::transaction_validity::TransactionSource;
use sp_transaction_pool::runtime_api::runtime_decl_for_tagged_transaction_queue::TaggedTransactionQueue;

fn priority(call: impl Into<RuntimeCall>, tip: Balance) -> u64 {
    priority_from(Charlie, call, tip)
}

fn priority_from(who: Key, call: impl Into<RuntimeCall>, tip: Balance) -> u64 {
    let (transaction, parent) = (signed(who, call, tip), Default::default());
    let valid = with_transaction(|| {
        let valid = Runtime::validate_transaction(TransactionSource::External, transaction, parent);
        TransactionOutcome::Rollback(Ok::<_, DispatchError>(valid))
    });
    valid.unwrap().unwrap().priority
}

pub fn open(seed: u64) -> (Period<'static>, Claim) {
    let (imagery, terms) = gift(seed);
    let policy = terms.id(&Alice.to_account_id());
    assert_eq!(apply(Alice, Insure::offer { terms }).0, Ok(()));
    assert_eq!(apply(Bob, Insure::sponsor { policy }).0, Ok(()));
    assert_eq!(apply(Ferdie, Insure::accept { policy }).0, Ok(()));
    let claim = claim_on(&imagery, policy);
    (imagery, claim)
}

#[test]
fn only_what_would_pay_or_void_goes_ahead_of_the_highest_tip() {
    run(&[Alice], || {
        let (imagery, claims): (Vec<_>, Vec<_>) = (0..4).map(open).unzip();
        let paid = priority(frame_system::Call::remark { remark: vec![] }, 900 * UNIT);
        let batch =
            |claims: &[Claim]| Insure::claim_batch { claims: UpTo::truncate_from(claims.into()) };
        let one = |claim: &Claim| Insure::claim { claim: claim.clone() };
        let notice = |of: &Period| {
            let Notice { signer, signature, .. } = Notice::sign(&of.requests[0], 8, &provider(0));
            Insure::void_period {
                policy: claims[0].policy,
                period: 0,
                source: 0,
                signer,
                signature,
            }
        };
        for call in [one(&claims[0]), batch(&claims), notice(&imagery[0])] {
            assert!(priority(call.clone(), 0) > paid);
            assert!(priority(call.clone(), 1) > priority(call, 0));
        }

        assert!(priority_from(Ferdie, Insure::cancel { policy: claims[0].policy }, 0) > paid);
        assert!(priority(Insure::cancel { policy: claims[0].policy }, 0) < paid);

        let mut last_forged = claims.clone();
        last_forged[3].proof = claims[0].proof;
        let repeated = [claims[1].clone(), claims[1].clone()];
        assert_eq!(apply(Dave, one(&claims[2])), (Ok(()), 0));
        last_forged.remove(2);
        for call in [
            one(&last_forged[2]),
            one(&claims[2]),
            batch(&last_forged),
            batch(&repeated),
            batch(&[]),
            notice(&imagery[1]),
        ] {
            assert!(priority(call, 0) < paid);
        }
    });
}
