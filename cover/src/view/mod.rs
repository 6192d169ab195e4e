//! What is shown of a policy. Each view is text for people and, serialised, JSON for scripts.

mod public;
mod summary;

pub use public::Public;
pub use summary::Summary;
