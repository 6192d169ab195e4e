//! The strikes at which a site's past years pay what its product's do.

use super::normal::Normal;
use parasol_base::{coins::Coins, quantity::rounded, time::DateRange};
use parasol_cover::strike::{Scale, Strike};
use parasol_cover::terms::{Payouts, Percent};

/// Strikes are whole numbers of this many kWh.
const GRAIN: f64 = 0.01;

/// A cover, with all that decides its payouts but its strikes.
pub(super) struct Open<'a> {
    pub payouts: &'a Payouts,
    pub needed: u8,
    pub step_kwh: f64,
    /// For each seat and period, the usual kWh.
    pub expected: Vec<Vec<f64>>,
    /// Likewise, the kWh by which each past year passed it.
    surprises: Vec<Vec<Vec<f64>>>,
}

/// Strikes, and what they pay.
pub(super) struct Solution {
    /// For each seat and period.
    pub strikes: Vec<Vec<f64>>,
    /// In each past year.
    pub paid: Vec<Coins>,
}

impl Solution {
    pub fn mean(&self) -> f64 {
        self.paid.iter().map(|it| it.to_f64()).sum::<f64>() / self.paid.len() as f64
    }
}

impl<'a> Open<'a> {
    /// `seats` has each one's kWh/m² on the roof, and the kWh from each of those.
    pub fn new(
        seats: &[(&Normal, f64)],
        periods: &[DateRange],
        (payouts, needed, step_kwh): (&'a Payouts, u8, f64),
    ) -> Self {
        let cover = DateRange { from: periods[0].from, to: periods[periods.len() - 1].to };
        let (mut expected, mut surprises) = (Vec::new(), Vec::new());
        for (normal, kw) in seats {
            let usual = |days: &DateRange| rounded(kw * normal.usual(*days, cover), 2);
            let past =
                |days: &DateRange| normal.surprises(*days).iter().map(|it| kw * it).collect();
            expected.push(periods.iter().map(usual).collect());
            surprises.push(periods.iter().map(past).collect());
        }
        Self { payouts, needed, step_kwh, expected, surprises }
    }

    /// With every strike that many grains below what is usual.
    fn at(&self, grains: i64) -> Solution {
        let below = grains as f64 * GRAIN;
        let scale = Scale::new(0.0, Some(Strike { strike_kwh: -below, step_kwh: self.step_kwh }));
        let year = |year: usize| {
            let seats = |period: usize| {
                self.surprises.iter().map(|it| scale.share(it[period][year])).collect()
            };
            self.payouts.replay(self.needed, (0..self.expected[0].len()).map(seats))
        };
        let strikes =
            |seat: &Vec<f64>| seat.iter().map(|usual| rounded(usual - below, 2)).collect();
        Solution {
            strikes: self.expected.iter().map(strikes).collect(),
            paid: (0..self.surprises[0][0].len()).map(year).collect(),
        }
    }

    /// The highest strikes at which the past years pay on average no more than that share of the
    /// limit. Each is the same kWh below what is usual, since a kWh is worth the same in any
    /// season.
    pub fn solve(&self, payout: Percent) -> Solution {
        let most = payout.0.fraction() * self.payouts.limit.to_f64();
        let furthest =
            self.surprises.iter().flatten().flatten().fold(0.0, |far: f64, it| far.max(it.abs()));
        let reach = furthest + self.step_kwh * self.payouts.tiers.len() as f64;
        // No year pays at the one end, and every year pays in full at the other.
        let reach = ((reach / GRAIN) as i64).min(1 << 60) + 1;
        let (mut too_high, mut safe) = (-reach, reach);
        while safe - too_high > 1 {
            let middle = too_high.midpoint(safe);
            *(if self.at(middle).mean() > most { &mut too_high } else { &mut safe }) = middle;
        }
        self.at(safe)
    }
}
