//! The programs against a real development node, with its Wasm runtime and host function.

mod community;
mod faults;
mod load;
mod manual;
mod policies;
mod sources;
