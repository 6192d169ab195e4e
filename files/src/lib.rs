//! Reading the files that people bring.
//!
//! Readers take a file as a spreadsheet or an editor saved it. Where it could mean two things they
//! stop, and name the option that settles it. Their warnings go to the `log` facade.

pub mod ceremony;
mod compat;
#[doc(hidden)]
pub mod coverage;
mod findings;
pub mod history;
pub mod measures;
pub mod past;
#[doc(hidden)]
pub mod past_steps;
#[doc(hidden)]
pub mod production;
pub mod progress;
pub mod radiance;
pub mod series;
mod sky;
pub mod strings;
mod table;
#[doc(hidden)]
pub mod towns;
pub mod wind;

// Released paths of what is now in other crates.
pub use parasol_base::{coins, denomination, document, either, stored_as_text, text, time};
pub use parasol_terminal as output;
