//! The second statement: the provider attests one value a sample, and the proof weighs the values.
//!
//! On the wire it is a [`Statement`](crate::Statement) with no [size
//! class](crate::SizeClass::NONE). Everything here serves its
//! [converse](crate::Statement::converse) too.

pub mod statement;

#[cfg(feature = "std")]
mod index;
#[cfg(feature = "std")]
mod prover;
#[cfg(feature = "std")]
mod request;
#[cfg(feature = "std")]
pub mod synthetic;
#[cfg(feature = "std")]
pub use {index::*, prover::*, request::*};
