//! The deadline clock. The insurers run the validators, so an outage must not use up a deadline.

use crate::{Config, Event, Now, Pallet, Paused, TimingRules};
use frame_support::traits::OnTimestampSet;
use parasol_policy::{Millis, Pause};

impl<T: Config> Pallet<T> {
    /// The time that claim deadlines are compared with: the block's own, except in a pause.
    pub fn clock() -> Millis {
        Paused::<T>::get().map_or_else(Now::<T>::get, |pause| pause.at)
    }
}

impl<T: Config> OnTimestampSet<Millis> for Pallet<T> {
    fn on_timestamp_set(now: Millis) {
        let previous = Now::<T>::mutate(|latest| core::mem::replace(latest, now));
        let (timing, gap) = (TimingRules::<T>::get(), now.saturating_sub(previous));
        let pause = Paused::<T>::get();
        if previous != 0 && gap > timing.outage {
            let until = now.saturating_add(gap.max(timing.min_grace).min(timing.max_grace));
            let earlier = pause.unwrap_or(Pause { at: previous, until });
            let until = until.max(earlier.until);
            // One short gap after another must not stop the clock for good.
            let at = earlier.at.max(previous.saturating_sub(timing.max_grace));
            Paused::<T>::put(Pause { at, until });
            Self::deposit_event(Event::DeadlinesPaused { until });
        } else if pause.is_some_and(|pause| now >= pause.until) {
            Paused::<T>::kill();
        }
    }
}
