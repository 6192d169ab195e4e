//! Spares nodes that start often, as the tests' do, from compiling the same runtime every time.
//!
//! It is off unless `PARASOL_NODE_CACHE` names a folder. That folder holds machine code, so whoever
//! can write to it can run anything as the node.

use crate::{chain_spec::ChainSpec, HostFunctions};
use parasol_files::document;
use sc_executor::{HeapAllocStrategy, WasmExecutor, DEFAULT_HEAP_ALLOC_STRATEGY};
use sc_service::{config::ExecutorConfiguration, error::Error, ChainType, Configuration};
use std::{io::Write, path::PathBuf};

/// Wasmtime removes what it does not know from its folder, so each part has its own.
fn folder(part: &str) -> Option<PathBuf> {
    let root = std::env::var_os("PARASOL_NODE_CACHE")?;
    Some(std::path::absolute(root).ok()?.join(part))
}

/// The SDK's executor, which keeps what it compiles if there is a cache.
pub fn executor(config: &ExecutorConfiguration) -> WasmExecutor<HostFunctions> {
    let Some(folder) = folder("compiled") else { return sc_service::new_wasm_executor(config) };
    let heap = config.default_heap_pages.map_or(DEFAULT_HEAP_ALLOC_STRATEGY, |pages| {
        HeapAllocStrategy::Static { extra_pages: pages as u32 }
    });
    WasmExecutor::builder()
        .with_execution_method(config.wasm_method)
        .with_onchain_heap_alloc_strategy(heap)
        .with_offchain_heap_alloc_strategy(heap)
        .with_max_runtime_instances(config.max_runtime_instances)
        .with_runtime_cache_size(config.runtime_cache_size)
        .with_cache_path(folder)
        .build()
}

/// Swaps a development chain's spec for its raw form. To make the genesis of one that is not raw,
/// the SDK compiles the runtime once more, in an executor that takes no cache.
pub fn reuse_genesis(config: &mut Configuration) -> Result<(), Error> {
    let spec = &config.chain_spec;
    let Some(folder) = folder("genesis").filter(|_| spec.chain_type() != ChainType::Live) else {
        return Ok(());
    };
    let hash = sp_io::hashing::blake2_256(spec.as_json(false)?.as_bytes());
    let path = folder.join(hex::encode(hash)).with_extension("json");
    if !path.exists() {
        let raw = spec.as_json(true)?;
        document::make_folder(&folder)
            .and_then(|()| document::replace(&path, |file| Ok(file.write_all(raw.as_bytes())?)))
            .map_err(|error| format!("{error:#}"))?;
    }
    config.chain_spec = Box::new(ChainSpec::from_json_file(path)?);
    Ok(())
}
