//! The Parasol node.

// The SDK's error types are large, and are returned once, at exit.
#![allow(clippy::result_large_err)]

mod cache;
mod chain_spec;
mod cli;
mod finality;
mod launch;
mod service;

use std::process::ExitCode;

/// Every host function that the runtime may call: the one tuple that every executor is given.
type HostFunctions = (sp_io::SubstrateHostFunctions, parasol_host::HostFunctions);

fn main() -> ExitCode {
    match cli::run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
