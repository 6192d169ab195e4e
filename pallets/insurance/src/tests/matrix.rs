//! Every call, from every origin, in every state of a policy.

use super::quorum::{by_quorum, claim_by, notices};
use super::{weather::Deal, *};
use frame_support::storage::{with_transaction, TransactionOutcome};
use frame_support::traits::GetCallName;
use sp_runtime::StateVersion;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unknown,
    Offered,
    Sponsored,
    Lapsed,
    Open,
    Overdue,
    Revoked,
    Closed,
}
use State::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Single,
    TwoOfThree,
    InEuros,
    WithBurden,
}

/// The offer of a policy, and its id.
fn deal(kind: Kind) -> (Call<Test>, PolicyId) {
    let single = sponsored(terms(), 60, 40);
    let (terms, quorum) = by_quorum(single.clone(), 2, 3);
    let (own, shared) = (single.id(&INSURER), quorum.id(&terms, &INSURER));
    let funding = Funding { currency: pallet_currencies::Currencies::<Test>::get(0), bond: None };
    let in_euros = funding.id(&single, None, &INSURER);
    let with_burden = funding.burden_id(&terms, Some(&quorum), &INSURER);
    match kind {
        Kind::WithBurden => {
            (Call::offer_with_burden { terms, quorum: Some(quorum), funding }, with_burden)
        }
        Kind::Single => (Call::offer { terms: single }, own),
        Kind::TwoOfThree => (Call::offer_quorum { terms, quorum }, shared),
        Kind::InEuros => (Call::offer_funded { terms: single, quorum: None, funding }, in_euros),
    }
}

/// A true claim, the same as a batch, and what voids the period.
fn on_data(policy: PolicyId, kind: Kind) -> [Call<Test>; 3] {
    if matches!(kind, Kind::TwoOfThree | Kind::WithBurden) {
        let claim = claim_by(policy, 0, &[0, 1]);
        let batch = Call::claim_quorum_batch { claims: bounded([claim.clone()]) };
        return [Call::claim_quorum { claim }, batch, notices(policy, 0, &[0, 1])];
    }
    let claim = claim_for(policy, 0, 0, BasisPoints(9000), 1);
    let batch = Call::claim_batch { claims: bounded([claim.clone()]) };
    [Call::claim { claim }, batch, notice(policy, 0, 0, 1)]
}

fn reach(state: State, kind: Kind) -> PolicyId {
    currencies::admit("EUR");
    let (offer, policy) = deal(kind);
    let steps =
        [(INSURER, offer), (SPONSOR, Call::sponsor { policy }), (INSUREE, Call::accept { policy })];
    let taken = match state {
        Unknown => 0,
        Offered => 1,
        Sponsored | Lapsed => 2,
        _ => 3,
    };
    for (who, call) in steps.into_iter().take(taken) {
        assert_ok!(dispatch(from(who), call));
    }
    match state {
        Lapsed => set_time(LAPSE + 1),
        Overdue => set_time(DEADLINE + 1),
        Revoked => {
            for provider in [0, 2] {
                assert_ok!(Insurance::revoke_provider(RuntimeOrigin::root(), provider));
            }
        }
        Closed => assert!(dispatch(from(STRANGER), on_data(policy, kind)[0].clone()).is_ok()),
        _ => {}
    }
    policy
}

/// The rules, written apart from the pallet's code.
fn expected(call: &Call<Test>, who: u64, state: State) -> Result<Pays, E> {
    let is_offer = matches!(state, Offered | Sponsored | Lapsed);
    let party = |parties: &[u64]| parties.contains(&who).then_some(()).ok_or(E::NotAParty);
    let offers = call.get_call_name().starts_with("offer");
    match (call, state) {
        _ if offers && who != INSURER => Err(E::NotAnInsurer),
        (_, Unknown) if offers => Ok(Pays::Yes),
        _ if offers => Err(E::AlreadyOffered),
        (Call::split_payout {}, _) => Err(E::NothingToSplit),
        (Call::collect { .. } | Call::collect_currency { .. }, _) => Err(E::NothingToCollect),
        (_, Unknown | Closed) => Err(E::UnknownPolicy),
        (Call::sponsor { .. }, _) => party(&[SPONSOR]).and(match state {
            Offered => Ok(Pays::Yes),
            Sponsored => Err(E::AlreadySponsored),
            Lapsed => Err(E::OfferLapsed),
            _ => Err(E::AlreadyOpen),
        }),
        (Call::accept { .. }, _) => party(&[INSUREE]).and(match state {
            Offered => Err(E::NotSponsored),
            Sponsored => Ok(Pays::Yes),
            Lapsed => Err(E::OfferLapsed),
            _ => Err(E::AlreadyOpen),
        }),
        (Call::withdraw { .. }, _) => party(&[INSURER, SPONSOR]).and(if is_offer {
            Ok(Pays::Yes)
        } else {
            Err(E::AlreadyOpen)
        }),
        (Call::cancel { .. }, _) => {
            party(&[INSURER, INSUREE]).and(if is_offer { Err(E::NotOpen) } else { Ok(Pays::Yes) })
        }
        (Call::keep { .. }, _) => Err(E::NoProposal),
        (Call::expire { .. }, Lapsed | Overdue) | (Call::void_policy { .. }, Revoked) => {
            Ok(Pays::No)
        }
        (Call::expire { .. }, _) => Err(E::NothingDue),
        (Call::void_policy { .. }, _) => Err(E::ProviderNotRevoked),
        (Call::claim_batch { .. }, _) => unreachable!("a batch reports refusals as events"),
        (Call::settle { .. }, Open) if who != INSURER => Err(E::NoFloor),
        (_, Open) => Ok(Pays::No),
        (_, Overdue) => Err(E::DeadlinePassed),
        (_, Revoked) => Err(E::ProviderRevoked),
        _ => Err(E::NotOpen),
    }
}

/// Dispatches, checks that a failure changed nothing and a success broke nothing, and undoes it.
fn attempt(origin: RuntimeOrigin, call: &Call<Test>) -> Result<Pays, DispatchError> {
    with_transaction(|| {
        let before = sp_io::storage::root(StateVersion::V1);
        let result = dispatch(origin, call.clone());
        assert_eq!(result.is_err(), sp_io::storage::root(StateVersion::V1) == before, "{call:?}");
        assert_ok!(Insurance::check_invariants());
        TransactionOutcome::Rollback(result)
    })
}

#[test]
fn every_call_answers_every_origin_in_every_state_as_the_rules_say() {
    let mut tried = std::collections::BTreeSet::new();
    let states = [Unknown, Offered, Sponsored, Lapsed, Open, Overdue, Revoked, Closed];
    for (state, kind) in states.into_iter().flat_map(|it| {
        [Kind::Single, Kind::TwoOfThree, Kind::InEuros, Kind::WithBurden].map(|kind| (it, kind))
    }) {
        run(|| {
            let policy = reach(state, kind);
            let [single, batch, void] = on_data(policy, kind);
            let settlement =
                Settlement { policy, step: 1, ..Deal::at(&[0]).settlement(0, 0, &[], &[]) };
            let settle = Call::settle { settlement: settlement.clone() };
            let batches = [
                (batch, single),
                (Call::settle_batch { settlements: bounded([settlement]) }, settle),
            ];
            let mut calls = vec![
                deal(kind).0,
                Call::sponsor { policy },
                Call::accept { policy },
                Call::withdraw { policy },
                void,
                Call::void_policy { policy },
                Call::cancel { policy },
                Call::keep { policy },
                Call::expire { policy },
                Call::split_payout {},
                Call::collect { who: INSUREE },
                Call::collect_currency { who: INSUREE, currency: 0 },
            ];
            // The first statement has no settlement.
            let usable = if matches!(kind, Kind::Single | Kind::InEuros) { 1 } else { 2 };
            calls.extend(batches[..usable].iter().cloned().flat_map(<[_; 2]>::from));
            for call in &calls {
                for who in [INSURER, INSUREE, SPONSOR, STRANGER] {
                    let expected = match batches.iter().find(|(batch, _)| batch == call) {
                        Some((_, single)) => Ok(expected(single, who, state).unwrap_or(Pays::Yes)),
                        None => expected(call, who, state).map_err(Into::into),
                    };
                    assert_eq!(
                        attempt(from(who), call),
                        expected,
                        "{call:?} from {who} when {state:?}"
                    );
                }
                for origin in [RuntimeOrigin::root(), RuntimeOrigin::none()] {
                    assert_eq!(attempt(origin, call), Err(DispatchError::BadOrigin));
                }
            }

            let council = [
                Call::set_insurer { insurer: STRANGER, admitted: true },
                Call::register_provider { name: UpTo::new(), key: provider(6).public() },
                Call::rotate_provider { provider: 1, key: provider(6).public() },
                Call::revoke_provider { provider: 1 },
                Call::activate_key { key: bounded(genesis().key.unwrap()) },
            ];
            for call in &council {
                assert_eq!(attempt(RuntimeOrigin::root(), call), Ok(Pays::Yes));
                for origin in [INSURER, INSUREE, SPONSOR, STRANGER]
                    .map(from)
                    .into_iter()
                    .chain([RuntimeOrigin::none()])
                {
                    assert_eq!(attempt(origin, call), Err(DispatchError::BadOrigin));
                }
            }
            tried.extend(calls.iter().chain(&council).map(GetCallName::get_call_name));
        });
    }
    let names = Call::<Test>::get_call_names();
    assert_eq!(tried.len(), names.len(), "a call is missing from the matrix");
}
