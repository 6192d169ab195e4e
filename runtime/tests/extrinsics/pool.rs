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

#[test]
fn a_settlement_goes_ahead_too_but_only_from_someone_who_may_make_it() {
    run(&[Alice], || {
        let terms = Terms { class: parasol_claim::SizeClass::NONE, ..gift(0).1 };
        let funding = Funding { currency: None, bond: None };
        let policy = funding.burden_id(&terms, None, &Alice.to_account_id());
        assert_eq!(
            apply(Alice, Insure::offer_with_burden { terms, quorum: None, funding }).0,
            Ok(())
        );
        assert_eq!(apply(Bob, Insure::sponsor { policy }).0, Ok(()));
        assert_eq!(apply(Ferdie, Insure::accept { policy }).0, Ok(()));
        let (below, not_below, notices) = Default::default();
        let settlement = Settlement { policy, period: 0, step: 1, below, not_below, notices };
        let settlements = UpTo::truncate_from(vec![settlement.clone()]);
        let paid = priority(frame_system::Call::remark { remark: vec![] }, 900 * UNIT);
        for call in [
            Insure::settle { settlement: settlement.clone() },
            Insure::settle_batch { settlements },
        ] {
            assert!(priority_from(Alice, call.clone(), 0) > paid && priority(call, 0) < paid);
        }
        assert_eq!(apply(Alice, Insure::settle { settlement }), (Ok(()), 0));
    });
}

#[test]
fn a_block_that_does_not_count_as_full_has_room_for_the_largest_batch_of_settlements() {
    run(&[Alice], || {
        let signed = gift(0).0.attestations[0].endorsement();
        let (signer, signature) = (signed.signer, signed.signature);
        let vote =
            Vote { seat: 0, endorsements: UpTo::truncate_from(vec![signed; 4]), proof: [0; 256] };
        let notices =
            UpTo::truncate_from(vec![SeatNotice { seat: 0, request: 0, signer, signature }; 3]);
        let (below, not_below) = (UpTo::new(), UpTo::truncate_from(vec![vote]));
        let one = Settlement { policy: [0; 32], period: 0, step: 0, below, not_below, notices };
        let batch = RuntimeCall::from(Insure::settle_batch {
            settlements: UpTo::truncate_from(vec![one; 64]),
        });
        let room = RuntimeBlockWeights::get()
            .get(frame_support::dispatch::DispatchClass::Normal)
            .max_total
            .unwrap();
        assert!(batch.get_dispatch_info().call_weight.all_lt(room / 4));
    });
}
