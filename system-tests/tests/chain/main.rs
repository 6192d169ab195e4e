//! The programs against a real development node, with its Wasm runtime and host function.

mod community;
mod faults;
mod fees;
mod load;
mod manual;
mod measures;
mod policies;
mod sources;
mod trust;
mod watch;
