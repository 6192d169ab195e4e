//! The demos of the `parasol` command, and the paths under which the library was first released.
//!
//! A new program should use the crate `parasol-client`: see `docs/reference/library.md`.

#[allow(deprecated)]
mod compat;
pub mod demo;

pub use compat::*;
