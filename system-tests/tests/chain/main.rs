//! The programs against a real development node, with its Wasm runtime and host function.

// Much of this is written against the released library, and so tests its shims.
#![allow(deprecated)]

mod agreeing;
mod burden;
mod community;
mod desk;
mod faults;
mod fees;
mod library;
mod load;
mod manual;
mod measures;
mod money;
mod policies;
mod quorum;
mod release;
mod roofs;
mod settling;
mod sources;
mod sync;
mod transfers;
mod treasury;
mod trust;
mod watch;
mod wind;
