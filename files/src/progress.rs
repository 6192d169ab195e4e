//! How far long work has got. Nothing is shown until the program says how.

use std::sync::OnceLock;

/// Takes the steps done since it was last called. It is dropped when the work ends.
pub type Advance = Box<dyn Fn(u64)>;

static SHOW: OnceLock<fn(&'static str, u64) -> Advance> = OnceLock::new();

/// Has `show` called with the label and the steps of each piece of work. The first call stands.
pub fn show_with(show: fn(&'static str, u64) -> Advance) {
    SHOW.get_or_init(|| show);
}

/// Begins a piece of work.
pub fn start(label: &'static str, steps: u64) -> Advance {
    SHOW.get().map_or_else(|| Box::new(drop) as Advance, |show| show(label, steps))
}
