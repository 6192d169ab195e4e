//! What every part of Parasol off the chain is written in.

mod atomic;
#[doc(hidden)]
pub mod checksum;
pub mod coins;
#[deprecated(note = "show an `Energy`, which carries its unit")]
mod compat;
#[doc(hidden)]
pub mod crash;
pub mod denomination;
pub mod document;
pub mod quantity;
pub mod text;
pub mod time;
