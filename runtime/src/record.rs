//! What clients ask about a policy, so that they need not rebuild the rules from storage.

use crate::{AccountId, Insurance, Runtime};
use pallet_insurance::{Backings, Outcomes, Policies, Providers, Quorums, Seats};
use parasol_policy::{Funding, Millis, PolicyId, Record};

sp_api::decl_runtime_apis! {
    /// Policies, for clients. A later version adds methods, and changes none.
    #[api_version(1)]
    pub trait InsuranceApi {
        /// A policy's whole record, unless it was never offered or ended too long ago.
        fn record(policy: PolicyId) -> Option<Record<AccountId>>;
        /// Whether a claim with that deadline, in Unix milliseconds, would now be too late.
        fn has_passed(deadline: Millis) -> bool;
    }
}

pub(crate) fn read(id: PolicyId) -> Option<Record<AccountId>> {
    let backing = Backings::<Runtime>::get(id);
    let currency = backing.currency.and_then(pallet_currencies::Currencies::<Runtime>::get);
    let funding = Funding { currency, bond: backing.bond };
    let Some(policy) = Policies::<Runtime>::get(id) else {
        return Outcomes::<Runtime>::get(id).map(|outcome| Record::ended(outcome, funding));
    };
    Some(Record::live(
        policy,
        (funding, pallet_bonds::Mandates::<Runtime>::get(id)),
        (Quorums::<Runtime>::get(id), Seats::<Runtime>::get(id).into_inner()),
        |provider| Providers::<Runtime>::get(provider).is_some_and(|it| it.revoked_at.is_some()),
        Insurance::has_passed,
    ))
}
