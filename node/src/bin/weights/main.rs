//! Runs the runtime's FRAME benchmarks and writes each pallet's `weights.rs`.
//!
//! This does the work of the SDK's `benchmark pallet`, with the same executor, state and
//! regression. That command would bring in the relay chain's crates and compile the SDK again.

mod runner;
mod source;

use anyhow::Context;
use clap::Parser;
use std::{fs, path::PathBuf};

#[derive(Parser)]
struct Options {
    /// A Wasm runtime built with the runtime-benchmarks feature.
    runtime: PathBuf,
    /// The folder that holds the pallets, beside the runtime's.
    pallets: PathBuf,
    /// How many values of each component to measure.
    #[arg(long, env = "STEPS", default_value_t = 8, value_parser = clap::value_parser!(u32).range(2..=100))]
    steps: u32,
    /// How many times to measure each.
    #[arg(long, env = "REPEAT", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
}

fn processor() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}

fn main() -> anyhow::Result<()> {
    let Options { runtime, pallets, steps, repeat } = Options::parse();
    let code = fs::read(&runtime).with_context(|| format!("cannot read {}", runtime.display()))?;
    let runner = runner::Runner::new(code)?;
    let processor = processor().unwrap_or_else(|| "an unnamed processor".into());
    let method = format!("Measured on {processor}, with {steps} steps and {repeat} repeats.");

    for pallet in runner.pallets()? {
        let name = String::from_utf8_lossy(&pallet.pallet);
        let mut functions = Vec::new();
        for benchmark in &pallet.benchmarks {
            let function = String::from_utf8_lossy(&benchmark.name);
            eprintln!("{name}::{function}");
            let samples = runner.measure(&pallet, benchmark, steps, repeat);
            let fitted = samples.and_then(|samples| source::Function::fit(benchmark, &samples));
            functions.push(fitted.with_context(|| format!("{name}::{function} failed"))?);
        }
        let file = match &name[..] {
            source::ASSETS => pallets.join("../runtime/src/asset_weights.rs"),
            _ => pallets.join(name.trim_start_matches("pallet_")).join("src/weights.rs"),
        };
        fs::write(&file, source::module(&name, &method, &functions))
            .with_context(|| format!("cannot write {}", file.display()))?;
    }
    Ok(())
}
