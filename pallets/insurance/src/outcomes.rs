//! Closing a policy, and forgetting its outcome later.

use crate::{Agenda, Backings, Burdens, Config, Event, NextOutcome, OutcomeRing, Outcomes};
use crate::{Pallet, Policies, PolicyOf};
use frame_support::pallet_prelude::*;
use pallet_bonds::{Capital, Entry};
use parasol_policy::{Backing, Millis, Outcome, PolicyId};

impl<T: Config> Pallet<T> {
    /// Puts its outcome in the place of a policy whose periods have all ended.
    ///
    /// It stays on the agenda. A whole book can settle in minutes, and its outcomes must not push
    /// each other out before anyone has had a reason to look.
    pub(crate) fn close(id: PolicyId, policy: &PolicyOf<T>, backing: Backing) -> DispatchResult {
        Policies::<T>::remove(id);
        if let Some(bond) = backing.bond {
            T::Bonds::record(bond, Entry::Ended(id));
        }
        if policy.is_community {
            Self::dissolve_if_done(id)?;
        }
        if policy.has_quorum() {
            Self::remove_quorum(&id);
        }
        if policy.is_gift() {
            frame_system::Pallet::<T>::dec_sufficients(&policy.insuree);
        }
        let outcome = policy.periods.iter().map(|period| period.progress).collect();
        Outcomes::<T>::insert(id, Outcome::truncate_from(outcome));
        Self::deposit_event(Event::Closed { policy: id, paid: policy.paid() });
        Ok(())
    }

    /// Moves a closed policy from the agenda to the ring, whose oldest outcome is then forgotten.
    pub(crate) fn retire(due: Millis, id: PolicyId) {
        Agenda::<T>::remove((due.to_be_bytes(), id));
        let place = NextOutcome::<T>::get();
        NextOutcome::<T>::put(
            place.saturating_add(1).checked_rem(T::KeptOutcomes::get()).unwrap_or(0),
        );
        if let Some(oldest) = OutcomeRing::<T>::mutate(place, |entry| entry.replace(id)) {
            Outcomes::<T>::remove(oldest);
            Backings::<T>::remove(oldest);
            Burdens::<T>::remove(oldest);
        }
    }
}
