//! Reading the files that people bring, and writing files that hold secrets.
//!
//! Readers take a file as a spreadsheet or an editor saved it. Where it could mean two things they
//! stop, and name the option that settles it.

mod atomic;
pub mod ceremony;
pub mod coins;
pub mod denomination;
pub mod document;
mod findings;
pub mod history;
pub mod measures;
pub mod output;
pub mod past;
pub mod radiance;
pub mod series;
mod sky;
pub mod strings;
mod table;
pub mod text;
pub mod time;
pub mod wind;
