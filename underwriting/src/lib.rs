//! What a cover is worth: the index of past days, its error against a meter, prices from
//! histories, an insurer's book, a bond's risk, and pages about them.

mod bias;
mod burn;
pub mod estimate;
mod exceedance;
pub mod investor;
mod past;
pub mod plants;
pub mod portfolio;
pub mod prospectus;
mod quorum;
pub mod quote;
pub mod report;
pub mod residual;
pub mod retail;
mod trend;
