//! Released methods that no program uses.

use super::Daily;
use parasol_base::time::DateRange;

impl Daily {
    /// The share of all the sunlight that was filled in.
    #[deprecated(note = "use `Daily::gaps`")]
    pub fn filled_share(&self) -> f64 {
        let sum = |part: usize| self.days.values().map(|day| day[part]).sum::<f64>();
        sum(1) / sum(0).max(f64::MIN_POSITIVE)
    }

    /// Each whole calendar year, with its kWh/m².
    #[deprecated(note = "use `Daily::total` for each of `Daily::years`")]
    pub fn whole_years(&self) -> Vec<(i16, f64)> {
        self.years().filter_map(|year| Some((year, self.total(DateRange::year(year)?)?))).collect()
    }
}
