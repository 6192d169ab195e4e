//! What every part of Parasol off the chain is written in.

mod atomic;
pub mod coins;
pub mod denomination;
pub mod document;
pub mod text;
pub mod time;
