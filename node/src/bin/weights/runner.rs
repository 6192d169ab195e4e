//! Calls the benchmarks in the Wasm runtime, with the host functions registered.

use anyhow::{anyhow, Error, Result};
use codec::{Decode, Encode};
use frame_benchmarking::{BenchmarkBatch, BenchmarkConfig, BenchmarkList};
use frame_benchmarking::{BenchmarkMetadata, BenchmarkParameter, BenchmarkResult};
use sc_client_db::BenchmarkingState;
use sc_executor::WasmExecutor;
use sp_core::traits::{CallContext, RuntimeCode, WrappedRuntimeCode};
use sp_runtime::traits::BlakeTwo256;
use sp_state_machine::StateMachine;

type State = BenchmarkingState<BlakeTwo256>;
type HostFunctions = (
    sp_io::SubstrateHostFunctions,
    frame_benchmarking::benchmarking::HostFunctions,
    parasol_host::HostFunctions,
    parasol_host::benchmarking::synthetic_claims::HostFunctions,
);

/// One benchmark's results. Counting storage accesses slows a call, so it is done in separate runs.
#[derive(Default)]
pub struct Samples {
    pub timed: Vec<BenchmarkResult>,
    pub counted: Vec<BenchmarkResult>,
}

pub struct Runner {
    code: WrappedRuntimeCode<'static>,
    executor: WasmExecutor<HostFunctions>,
    timing: State,
    counting: State,
}

/// Each component in turn across its range, with the others at their highest.
fn settings(benchmark: &BenchmarkMetadata, steps: u32) -> Vec<Vec<(BenchmarkParameter, u32)>> {
    let highest: Vec<_> =
        benchmark.components.iter().map(|&(name, _, high)| (name, high)).collect();
    let mut settings = Vec::new();
    for (index, &(_, low, high)) in benchmark.components.iter().enumerate() {
        for step in 0..steps {
            let mut setting = highest.clone();
            setting[index].1 = low + (high - low) * step / (steps - 1);
            settings.push(setting);
        }
    }
    if settings.is_empty() {
        settings.push(Vec::new());
    }
    settings
}

impl Runner {
    pub fn new(code: Vec<u8>) -> Result<Self> {
        let state =
            |counts| State::new(Default::default(), None, false, counts).map_err(Error::msg);
        Ok(Self {
            code: WrappedRuntimeCode(code.into()),
            executor: WasmExecutor::builder().build(),
            timing: state(false)?,
            counting: state(true)?,
        })
    }

    fn call<R: Decode>(&self, state: &State, method: &str, input: impl Encode) -> Result<R> {
        let code = RuntimeCode { code_fetcher: &self.code, heap_pages: None, hash: Vec::new() };
        let output = StateMachine::new(
            state,
            &mut Default::default(),
            &self.executor,
            method,
            &input.encode(),
            &mut Default::default(),
            &code,
            CallContext::Offchain,
        )
        .execute()
        .map_err(|error| anyhow!("{method}: {error}"))?;
        Ok(R::decode(&mut &output[..])?)
    }

    pub fn pallets(&self) -> Result<Vec<BenchmarkList>> {
        self.call(&self.timing, "Benchmark_benchmark_metadata", true)
    }

    pub fn measure(
        &self,
        pallet: &BenchmarkList,
        benchmark: &BenchmarkMetadata,
        steps: u32,
        repeat: u32,
    ) -> Result<Samples> {
        let mut samples = Samples::default();
        for setting in settings(benchmark, steps) {
            let run = |state, verify, internal_repeats| -> Result<Vec<BenchmarkResult>> {
                let config = BenchmarkConfig {
                    pallet: pallet.pallet.clone(),
                    instance: pallet.instance.clone(),
                    benchmark: benchmark.name.clone(),
                    selected_components: setting.clone(),
                    verify,
                    internal_repeats,
                };
                let batches: Result<Vec<BenchmarkBatch>, String> =
                    self.call(state, "Benchmark_dispatch_benchmark", config)?;
                Ok(batches
                    .map_err(Error::msg)?
                    .into_iter()
                    .flat_map(|batch| batch.results)
                    .collect())
            };
            // The benchmark's own assertions, which are not part of the call's cost.
            run(&self.timing, true, 1)?;
            samples.counted.extend(run(&self.counting, false, 1)?);
            samples.timed.extend(run(&self.timing, false, repeat)?);
        }
        Ok(samples)
    }
}
