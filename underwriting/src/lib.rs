//! What a cover is worth: the index of past days, its error against a meter, prices from
//! histories, an insurer's book, a bond's risk, and pages about them.

#[doc(hidden)]
pub mod backtest;
mod bias;
mod burn;
mod climate;
#[allow(deprecated)]
mod compat;
mod exceedance;
mod gauge;
mod index;
pub mod investor;
mod keyed;
mod oddity;
mod past;
pub mod plants;
pub mod portfolio;
mod price;
pub mod prospectus;
pub mod report;
pub mod residual;
pub mod retail;
mod roof;
mod trend;
mod trust;

pub use burn::{Replay, Year};
#[allow(deprecated)]
pub use compat::{estimate, quote};
pub use exceedance::Exceedance;
pub use index::Estimate;
#[doc(hidden)]
pub use oddity::Oddity;
pub use price::{Expectation, Expected, Price, Pricing, Quote, WholeYears};
pub use trend::Trend;
#[doc(hidden)]
pub use trust::Trust;
