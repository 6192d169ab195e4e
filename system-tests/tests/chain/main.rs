//! The programs against a real development node, with its Wasm runtime and host function.

mod community;
mod desk;
mod faults;
mod fees;
mod load;
mod manual;
mod measures;
mod money;
mod policies;
mod quorum;
mod release;
mod sources;
mod sync;
mod treasury;
mod trust;
mod watch;
mod wind;
