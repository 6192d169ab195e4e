//! What was released before quantities carried their unit, and before there was one `Policy`. It
//! all converts to the present types, and has no rule of its own.

#[deprecated(note = "use `parasol_underwriting::Estimate`, whose figures carry their unit")]
pub mod estimate;
#[deprecated(note = "use `Portfolio::read_each`")]
mod portfolio;
#[deprecated(note = "use the types at the root of `parasol_underwriting`, which carry their unit")]
pub mod quote;
#[deprecated(note = "use `quote_page`, or for a policy `parasol report`")]
pub mod report;

use parasol_base::quantity::{Energy, IndexUnit};

/// What a released figure is taken to be in, where nothing says.
const NAMED: IndexUnit = IndexUnit::KwhPerM2;

fn all_in(unit: IndexUnit, values: &[f64]) -> Vec<Energy> {
    values.iter().map(|value| unit.of(*value)).collect()
}
