//! The charts, as inline SVG that is drawn for a phone and scales up.

use super::{heading, money};
use crate::{keyed::values, prospectus::Prospectus};
use maud::{html, Markup};
use parasol_base::quantity::IndexUnit;
use parasol_base::{coins::Coins, denomination::Denomination, time::DateRange};
use parasol_claim::BasisPoints;
use parasol_cover::Course;

const VIEW: &str = "0 0 360 200";
const LEFT: f64 = 36.0;
const RIGHT: f64 = 290.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 178.0;
/// Labels closer than this would overlap.
const LINE_HEIGHT: f64 = 11.0;

/// One year or period.
pub struct Bar {
    pub label: String,
    /// Its index over the usual, if known.
    pub share: Option<f64>,
    pub pays: bool,
}

/// The payout levels, and their currency.
pub type Tiers<'a> = (&'a [(BasisPoints, Coins)], Denomination);

/// The vertical axis.
struct Axis {
    low: f64,
    high: f64,
    step: f64,
}

fn tidy(coordinate: f64) -> f64 {
    parasol_cover::rounded(coordinate, 1)
}

/// A number that fits beside the axis.
fn short(value: f64) -> String {
    let scales = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    match scales.into_iter().find(|(least, _)| value >= f64::max(*least, 1e4)) {
        Some((least, mark)) => {
            format!("{}{mark}", parasol_cover::rounded(value / least, 2))
        }
        None => parasol_cover::rounded(value, 2).to_string(),
    }
}

impl Axis {
    /// Round bounds around these values, in about four steps.
    fn around(values: impl Iterator<Item = f64> + Clone) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let (low, high) =
            (finite.clone().fold(f64::MAX, f64::min), finite.fold(f64::MIN, f64::max));
        let rough = ((high - low) / 5.0).max(0.01);
        let unit = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * unit)
            .find(|step| *step >= rough)
            .unwrap_or(10.0 * unit);
        let low = (low / step).floor() * step;
        Self { low, high: ((high / step).ceil() * step).max(low + step), step }
    }

    fn y(&self, value: f64) -> f64 {
        tidy(BOTTOM - (value - self.low) / (self.high - self.low) * (BOTTOM - TOP))
    }

    fn draw(&self, unit: &str) -> Markup {
        let ticks = (0..10)
            .map(|index| self.low + f64::from(index) * self.step)
            .take_while(|tick| *tick < self.high + self.step / 2.0);
        html! { @for tick in ticks {
            line.grid x1=(LEFT) x2=(RIGHT) y1=(self.y(tick)) y2=(self.y(tick)) {}
            text x=(LEFT - 4.0) y=(self.y(tick) + 3.0) text-anchor="end" { (short(tick)) (unit) }
        } }
    }

    /// A line for each tier, at that share of `whole`, labelled where there is room.
    fn tiers(&self, (tiers, currency): Tiers, whole: f64) -> Markup {
        let mut labelled = f64::MIN;
        html! { @for (threshold, payout) in tiers {
            @let y = self.y(threshold.fraction() * whole);
            line.tier x1=(LEFT) x2=(RIGHT) y1=(y) y2=(y) {}
            @if y - labelled >= LINE_HEIGHT { text.tier x=(RIGHT + 4.0) y=({ labelled = y; y + 3.0 }) { (money(currency, *payout)) } }
        } }
    }
}

/// An index added up day by day, against the usual course and the totals below which it pays.
pub fn running_total(
    course: &Course,
    unit: IndexUnit,
    days: DateRange,
    (tiers, currency): Tiers,
) -> Markup {
    let (expected, measured) = (values(&course.expected), values(&course.measured));
    let whole = expected.last().copied().unwrap_or(0.0);
    let thresholds = tiers.iter().map(|(threshold, _)| threshold.fraction() * whole);
    let axis = Axis::around(measured.iter().copied().chain(thresholds).chain([0.0, whole]));
    let points = |totals: &[f64]| -> String {
        let x = |day: usize| tidy(LEFT + (RIGHT - LEFT) * day as f64 / expected.len() as f64);
        [0.0]
            .iter()
            .chain(totals)
            .enumerate()
            .map(|(day, total)| format!("{},{} ", x(day), axis.y(*total)))
            .collect()
    };
    html! { figure {
        svg viewBox=(VIEW) role="img" aria-label={
            (heading(unit)) " added up day by day, against the usual and the payout levels"
        } {
            (axis.draw("")) (axis.tiers((tiers, currency), whole))
            polyline.usual points=(points(&expected)) {}
            polyline.measured points=(points(&measured)) {}
            text x=(LEFT) y=(BOTTOM + 15.0) { (days.from.strftime("%-d %b")) }
            text x=(RIGHT) y=(BOTTOM + 15.0) text-anchor="end" { (days.to.yesterday().unwrap_or(days.to).strftime("%-d %b")) }
        }
        figcaption { span.key.measured { "Measured" } span.key.usual { "Usual" } span.key.tier { "Pays if the total ends below" } }
    } }
}

/// Bars up and down from the usual.
pub fn bars(title: &str, unit: IndexUnit, bars: Vec<Bar>, (tiers, currency): Tiers) -> Markup {
    let shares = bars
        .iter()
        .filter_map(|bar| bar.share)
        .chain(tiers.iter().map(|(threshold, _)| threshold.fraction()));
    let axis = Axis::around(shares.chain([0.99, 1.01]).map(|share| 100.0 * share));
    let (width, usual) = ((RIGHT - LEFT) / bars.len() as f64, axis.y(100.0));
    html! { figure {
        svg viewBox=(VIEW) role="img" aria-label=(title) {
            (axis.draw("%"))
            @for (index, bar) in bars.iter().enumerate() {
                @let middle = LEFT + width * (index as f64 + 0.5);
                @if let Some(share) = bar.share {
                    @let (y, side) = (axis.y(100.0 * share), (0.72 * width).min(36.0));
                    rect.pays[bar.pays] x=(tidy(middle - side / 2.0)) y=(y.min(usual)) width=(tidy(side)) height=(tidy((y - usual).abs().max(1.0))) {
                        title { (bar.label) ": " (format!("{:.1}%", 100.0 * share)) }
                    }
                }
                @if index % bars.len().div_ceil(6) == 0 { text x=(tidy(middle)) y=(BOTTOM + 15.0) text-anchor="middle" { (bar.label) } }
            }
            line.usual x1=(LEFT) x2=(RIGHT) y1=(usual) y2=(usual) {}
            (axis.tiers((tiers, currency), 100.0))
        }
        figcaption {
            span.key.block { (heading(unit)) ", against the usual 100%" }
            span.key.block.pays { "Pays" }
            @if !tiers.is_empty() { span.key.tier { "Payout levels" } }
        }
    } }
}

/// The share of years in which a bond's book lost at least each amount.
pub fn exceedance(prospectus: &Prospectus) -> Markup {
    let (curve, promise) = (&prospectus.exceedance, &prospectus.promise);
    let first_loss = promise.first_loss.to_f64();
    let capital = first_loss + promise.target.to_f64();
    // Every year loses at least nothing, which would flatten the rest.
    let losses = curve.iter().filter(|point| point.loss.0 > 0);
    let axis = Axis::around(losses.clone().map(|it| 100.0 * it.probability).chain([0.0, 5.0]));
    let x = |loss: f64| tidy(LEFT + (RIGHT - LEFT) * loss / capital);
    let (mut steps, mut from) = (String::new(), LEFT);
    for point in losses {
        let (to, y) = (x(point.loss.to_f64()), axis.y(100.0 * point.probability));
        steps += &format!("{from},{y} {to},{y} ");
        from = to;
    }
    steps += &format!("{from},{0} {RIGHT},{0}", axis.y(0.0));
    html! { figure {
        svg viewBox=(VIEW) role="img" aria-label="The share of past years that lost at least each amount" {
            (axis.draw("%"))
            @for (loss, anchor) in [(first_loss, "middle"), (capital, "start")] {
                line.tier x1=(x(loss)) x2=(x(loss)) y1=(TOP) y2=(BOTTOM) {}
                text.tier x=(x(loss)) y=(BOTTOM + 15.0) text-anchor=(anchor) { (short(loss)) " " (promise.currency) }
            }
            polyline.measured points=(steps) {}
        }
        figcaption { span.key.measured { "Years that lost this much or more" } span.key.tier { "Attachment, and exhaustion" } }
    } }
}
