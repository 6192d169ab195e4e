//! A straight line through yearly totals, and whether chance could have tilted it.

use crate::keyed;
use parasol_base::quantity::{rounded, Energy, IndexUnit};
use serde::Serialize;
use std::f64::consts::FRAC_2_PI;

/// Fewer years than this say little about a trend, or about a bad year.
pub const ENOUGH_YEARS: usize = 10;
/// A trend is significant if chance gives one as steep less often than this.
const SIGNIFICANCE: f64 = 0.05;

/// The least-squares line.
pub(crate) struct Line {
    /// The change in a year.
    pub slope: f64,
    mean_year: f64,
    mean: f64,
}

impl Line {
    pub fn through(points: &[(i16, f64)]) -> Self {
        let mean_of = |part: fn(&(i16, f64)) -> f64| {
            points.iter().map(part).sum::<f64>() / points.len() as f64
        };
        let (mean_year, mean) =
            (mean_of(|(year, _)| f64::from(*year)), mean_of(|(_, total)| *total));
        let flat = Self { slope: 0.0, mean_year, mean };
        let along = |(year, total): &(i16, f64)| (f64::from(*year) - mean_year) * (total - mean);
        Self { slope: points.iter().map(along).sum::<f64>() / flat.spread(points), ..flat }
    }

    /// The sum of the years' squared distances from their mean.
    fn spread(&self, points: &[(i16, f64)]) -> f64 {
        points.iter().map(|(year, _)| (f64::from(*year) - self.mean_year).powi(2)).sum()
    }

    fn at(&self, year: i16) -> f64 {
        self.mean + self.slope * (f64::from(year) - self.mean_year)
    }

    /// The variance of three or more points about it.
    pub fn variance(&self, points: &[(i16, f64)]) -> f64 {
        let squares = points.iter().map(|(year, total)| (total - self.at(*year)).powi(2));
        squares.sum::<f64>() / (points.len() - 2) as f64
    }

    /// The same line with its slope drawn towards none, as far as the points leave it in doubt.
    /// `usual` is the size of slope that was expected before they were seen, as a share of the
    /// mean.
    pub fn shrunk(points: &[(i16, f64)], usual: f64) -> Self {
        let line = Self::through(points);
        let (prior, doubt) =
            ((usual * line.mean).powi(2), line.variance(points) / line.spread(points));
        Self { slope: if prior > 0.0 { line.slope * prior / (prior + doubt) } else { 0.0 }, ..line }
    }

    /// Its height in a year, which need not be whole, as a share of its mean.
    pub fn level(&self, year: f64) -> f64 {
        1.0 + self.slope * (year - self.mean_year) / self.mean
    }
}

/// The chance that Student's t is further from zero than this, by the finite series for whole
/// degrees of freedom (Abramowitz and Stegun, 26.7.3 and 26.7.4).
fn two_sided(t: f64, freedom: usize) -> f64 {
    let angle = (t.abs() / (freedom as f64).sqrt()).atan();
    let (sin, cos) = angle.sin_cos();
    let (mut term, mut sum) = (if freedom.is_multiple_of(2) { 1.0 } else { cos }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    let within =
        if freedom.is_multiple_of(2) { sin * sum } else { FRAC_2_PI * (angle + sin * sum) };
    (1.0 - within).clamp(0.0, 1.0)
}

/// How sunlight or output has changed over the years.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Trend {
    /// The first year and the last.
    pub years: [i16; 2],
    /// The line's slope.
    #[serde(flatten, serialize_with = "keyed::per_decade")]
    pub per_decade: Energy,
    /// The same, as a share of the mean.
    pub percent_per_decade: f64,
    /// The chance of a slope as steep with no trend, by Student's t.
    pub p_value: f64,
    /// Whether that is under 5%.
    pub significant: bool,
}

impl Trend {
    /// Tests each year's total, in order, if there are enough of them.
    pub(crate) fn of(unit: IndexUnit, totals: &[(i16, f64)]) -> Option<Self> {
        let line = Some(totals).filter(|all| all.len() >= ENOUGH_YEARS).map(Line::through)?;
        let freedom = totals.len() - 2;
        let error = (line.variance(totals) / line.spread(totals)).sqrt();
        // Equal years differ only by rounding, which must not pass for a sure trend.
        let p_value = two_sided(line.slope / error.max(1e-9), freedom);
        Some(Self {
            years: [totals.first()?.0, totals.last()?.0],
            per_decade: unit.of(10.0 * line.slope).rounded(2),
            percent_per_decade: rounded(1000.0 * line.slope / line.mean.max(1e-9), 2),
            p_value: rounded(p_value, 6),
            significant: p_value < SIGNIFICANCE,
        })
    }

    /// What to tell someone who prices on the years as they were.
    pub(crate) fn warning(&self) -> Option<String> {
        self.significant.then(|| {
            format!(
                "{} has a trend of {self}, so the mean of the past years is not what to \
                 expect now; --detrend removes it",
                self.per_decade.unit.subject()
            )
        })
    }
}

impl std::fmt::Display for Trend {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let ([from, to], percent) = (self.years, self.percent_per_decade);
        let verdict = if self.significant { "significant" } else { "not significant" };
        write!(f, "{percent:+.1}% a decade from {from} to {to}, {verdict} ")?;
        match self.p_value {
            ..0.001 => write!(f, "(p < 0.001)"),
            p => write!(f, "(p = {p:.3})"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn students_t_has_its_tabled_critical_values() {
        for (t, freedom, chance) in
            [(2.306, 8, 0.05), (2.262, 9, 0.05), (2.750, 30, 0.01), (0.0, 11, 1.0)]
        {
            assert!((two_sided(t, freedom) - chance).abs() < 1e-4, "{t} {freedom}");
        }
    }
}
