//! The deadline clock. The insurers run the validators, so an outage must not use up a deadline.
//! Nor must blocks that have no room for a claim or a settlement.

use crate::{Config, Event, FullSince, Now, Pallet, Paused, TimingRules, Uptime};
use frame_support::dispatch::DispatchClass::{Normal, Operational};
use frame_support::traits::{Get, OnTimestampSet};
use parasol_policy::{Millis, Pause, Timing};

impl<T: Config> Pallet<T> {
    /// The time that claim deadlines are compared with: the block's own, except in a pause.
    pub fn clock() -> Millis {
        Paused::<T>::get().map_or_else(Now::<T>::get, |pause| pause.at)
    }

    /// Whether a claim with that deadline would now be too late.
    pub fn has_passed(deadline: Millis) -> bool {
        deadline < Self::clock()
    }

    /// Notes whether the block that is ending is full. It is once calls have taken three quarters of
    /// the room for them, since the rest is about what a large batch needs.
    pub(crate) fn note_room() {
        let (used, limits) = (frame_system::Pallet::<T>::block_weight(), T::BlockWeights::get());
        let weight = used.get(Normal).saturating_add(*used.get(Operational));
        let most = limits.get(Normal).max_total.unwrap_or(limits.max_block);
        let is_full = weight.ref_time() > most.ref_time() / 4 * 3
            || frame_system::Pallet::<T>::block_size()
                > T::BlockLength::get().max.get(Normal) / 4 * 3;
        match (is_full, FullSince::<T>::exists()) {
            (true, false) => FullSince::<T>::put(Now::<T>::get()),
            (false, true) => FullSince::<T>::kill(),
            _ => {}
        }
    }

    /// Counts one more block of a pause, and returns what the clock shows after it.
    ///
    /// One short gap after another must not stop the clock for good. So it moves up to a moment
    /// once blocks have been made for the longest grace since then.
    fn catch_up(at: Millis, now: Millis, gap: Millis, timing: &Timing) -> Millis {
        let counted = |(since, uptime): (Millis, Millis)| {
            (since, uptime.saturating_add(gap.min(timing.outage)))
        };
        let (since, uptime) = Uptime::<T>::get().map_or((now, 0), counted);
        let is_served = uptime >= timing.max_grace;
        Uptime::<T>::put(if is_served { (now, 0) } else { (since, uptime) });
        if is_served {
            since
        } else {
            at
        }
    }
}

impl<T: Config> OnTimestampSet<Millis> for Pallet<T> {
    fn on_timestamp_set(now: Millis) {
        let previous = Now::<T>::mutate(|latest| core::mem::replace(latest, now));
        let (timing, gap) = (TimingRules::<T>::get(), now.saturating_sub(previous));
        let mut pause = Paused::<T>::get();
        let lost = now.saturating_sub(FullSince::<T>::get().unwrap_or(previous));
        if previous != 0 && lost > timing.outage {
            // Anyone can fill blocks, so that buys no more time than it takes.
            let least = if gap > timing.outage { timing.min_grace } else { 0 };
            let until = now.saturating_add(lost.max(least).min(timing.max_grace));
            let pause = pause.get_or_insert(Pause { at: previous, until });
            pause.until = pause.until.max(until);
            Self::deposit_event(Event::DeadlinesPaused { until: pause.until });
        }
        match pause {
            Some(Pause { at, until }) if now < until => {
                Paused::<T>::put(Pause { at: Self::catch_up(at, now, gap, &timing), until })
            }
            Some(_) => {
                Paused::<T>::kill();
                Uptime::<T>::kill();
            }
            None => {}
        }
    }
}
