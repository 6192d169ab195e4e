//! The remote sensing provider: takes in imagery, and answers requests with signed, blinded data.
//!
//! No error or log line from here repeats a request's places or times, though a damaged file is named
//! to the operator.

pub mod answer;
mod cf;
mod chunks;
#[allow(deprecated)]
mod compat;
#[doc(hidden)]
pub mod fields;
pub mod grid;
mod history;
mod imagery;
pub mod key;
pub mod location;
pub mod record;
pub mod scene;
pub mod server;
pub mod store;
pub mod sync;
mod together;
