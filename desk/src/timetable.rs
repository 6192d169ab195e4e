//! When the desk settles each period, and how many it can take on.
//!
//! A settlement's time is public. If it followed a period's end, it would give the days of the cover
//! away. So it is drawn by lot from a span that depends on the deadline alone, which is public too.

use parasol_base::time::DAY;
use parasol_cover::{Burden, Policy};
use parasol_policy::Millis;
use parasol_underwriting::retail::{AnyProduct, Catalogue};
use std::ops::Range;

/// The time that most products take to be published.
const PUBLISHED_WITHIN: i64 = 8 * DAY;

/// What the chain shows of a period: its deadline, and who bears the burden.
pub(super) type Shown = (Millis, Burden);

/// The same for all of a desk's policies with one burden, so that it does not tell products apart.
#[derive(Clone, Copy)]
pub(super) struct Timetable {
    /// The least time from a period's end to its deadline, in seconds, with the burden on the
    /// insuree and on the insurer.
    windows: [i64; 2],
    a_day: u32,
}

impl Timetable {
    pub fn of(catalogue: &Catalogue) -> Self {
        let products = catalogue.products();
        let window = |burden| {
            let least = |it: &&AnyProduct| (it.burden() != burden, it.common().claim_within.0);
            products.iter().min_by_key(least).map_or(0, |it| it.common().claim_within.0.into())
        };
        let windows = [Burden::Insuree, Burden::Insurer].map(window);
        Self { windows, a_day: catalogue.settlements_a_day }
    }

    /// The Unix times at which such a period can be settled. The first third of the
    /// window is for its data to be published, and the last for whatever goes wrong.
    fn span(&self, (deadline, burden): Shown) -> Range<i64> {
        let window = self.windows[usize::from(burden == Burden::Insurer)];
        let before = (window - PUBLISHED_WITHIN.max(window / 3)).max(2);
        let deadline = (deadline / 1000) as i64;
        deadline - before..deadline - before / 2
    }

    fn draw(&self, period: Shown, secret: &[u8]) -> i64 {
        let digest = parasol_sonic::digest(&[b"parasol/settling-time/v1", secret].concat());
        let lot = digest[..7].iter().fold(0, |lot, byte| lot << 8 | i64::from(*byte));
        let span = self.span(period);
        span.start + lot % (span.end - span.start)
    }

    /// The Unix time at which it settles a period, from zero. The lot follows from a secret of the
    /// policy's file, so a restart does not draw it again.
    pub fn time(&self, policy: &Policy, period: usize) -> i64 {
        let draw = || {
            let question = policy.seat(0).ok()?.questions(period).ok()?.into_iter().next()?;
            let shown = (policy.terms().periods.get(period)?.deadline, policy.terms().burden);
            Some(self.draw(shown, &question.scope().salt.0))
        };
        // A policy from another product may have less time.
        draw().max(policy.ready_at(period)).unwrap_or(0)
    }

    /// Whether it could settle one period, if it is to settle all of `periods`, each with its
    /// number of providers.
    pub fn has_time(&self, period: Shown, periods: impl Iterator<Item = (Shown, usize)>) -> bool {
        let own = self.span(period);
        let overlaps = |other: Range<i64>| other.start < own.end && own.start < other.end;
        let work: usize = periods.filter(|it| overlaps(self.span(it.0))).map(|it| it.1).sum();
        work as i64 * DAY <= i64::from(self.a_day) * (own.end - own.start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEADLINE: i64 = 20_000 * DAY;

    fn due(days_later: i64) -> Shown {
        (1000 * (DEADLINE + days_later * DAY) as Millis, Burden::Insurer)
    }

    #[test]
    fn times_are_spread_evenly_after_the_data_are_out_and_long_before_the_deadline() {
        for (window, earliest, latest) in [(60, 40, 20), (30, 20, 10), (14, 6, 3)] {
            let (timetable, mut quarters) =
                (Timetable { windows: [DAY, window * DAY], a_day: 1 }, [0; 4]);
            for secret in 0..4000u32 {
                let before = DEADLINE - timetable.draw(due(0), &secret.to_le_bytes());
                assert!(latest * DAY < before && before <= earliest * DAY);
                quarters[(4 * (earliest * DAY - before) / ((earliest - latest) * DAY)) as usize] +=
                    1;
            }
            assert!(quarters.iter().all(|count| (900..1100).contains(count)), "{quarters:?}");
        }
    }

    #[test]
    fn it_takes_on_what_it_can_settle_in_the_days_that_those_periods_share() {
        let timetable = Timetable { windows: [DAY, 60 * DAY], a_day: 10 };
        let beside = |days_later, work| {
            timetable.has_time(due(0), [(due(0), 1), (due(days_later), work)].into_iter())
        };
        assert!(beside(0, 199) && !beside(0, 200) && !beside(-19, 200) && !beside(19, 200));
        assert!(beside(20, 200) && beside(-20, 200));
    }
}
