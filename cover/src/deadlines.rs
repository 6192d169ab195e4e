//! Deadlines, which are public and must not give the dates of the cover away.
//!
//! Rounded one by one, they would each narrow the first day down. So only one anchor depends on the
//! dates, and the rest follow it at a stride that depends on the kind of period alone.

use parasol_base::time::DAY;
use parasol_policy::Millis;

/// The mean month of four years.
const MONTH: i64 = 1461 * DAY / 48;
/// No run of months is longer than as many mean ones by more than this.
const CALENDAR_SLACK: i64 = 3 * DAY;

/// The least time from a period's end to its deadline. A provider may wait two days for late scans.
pub const MIN_CLAIM_SECONDS: i64 = 3 * DAY;

/// What deadlines follow from. Times are in Unix seconds.
pub(crate) struct Schedule {
    /// When the cover begins.
    pub start: i64,
    /// The length of its first period.
    pub first_period: i64,
    /// The least time to claim, after a period and after the offer lapses.
    pub window: i64,
    /// When the offer lapses.
    pub lapse: i64,
    /// Whether the cover may begin before the draft.
    pub backdated: bool,
}

impl Schedule {
    /// The stride, and what the calendar can add to any number of them.
    fn stride(&self) -> (i64, i64) {
        match self.first_period / DAY {
            28..=31 => (MONTH, CALENDAR_SLACK),
            89..=92 => (3 * MONTH, CALENDAR_SLACK),
            365..=366 => (12 * MONTH, CALENDAR_SLACK),
            _ => (self.first_period, 0),
        }
    }

    /// The deadline of a period, from zero, of that length, on a chain with that grid.
    pub fn deadline(&self, period: usize, length: i64, grid: Millis) -> Millis {
        let on_grid =
            |seconds: i64| (seconds.max(0) as Millis * 1000).next_multiple_of(grid.max(1));
        let (stride, slack) = self.stride();
        // An observer rules out the days before the offer lapses, so a cover that begins soon
        // shares its anchor with a whole grid of days after that.
        let soonest = self.lapse + (grid / 1000) as i64;
        let start = if self.backdated { self.start } else { self.start.max(soonest) };
        let anchor = on_grid(start + stride + slack + self.window.max(MIN_CLAIM_SECONDS));
        // A last quarter or year that is cut short counts as its whole months.
        let months = ((length - slack).max(1) as u64).div_ceil(MONTH as u64) as i64;
        let own = if slack > 0 { stride.min(months * MONTH + slack) } else { stride };
        (anchor + on_grid((period as i64 - 1) * stride + own))
            .max(on_grid(self.lapse + self.window))
    }
}
