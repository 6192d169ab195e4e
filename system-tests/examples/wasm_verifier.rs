//! Times the verifier of `bench/wasm` in the engine that runs the runtime. `scripts/bench` runs it.

use std::time::Instant;
use wasmtime::{Engine, Instance, Module, Store};

const TIMES: u32 = 50;

fn main() {
    let (engine, path) = (Engine::default(), std::env::args().nth(1).expect("give the Wasm file"));
    let (module, store) = (Module::from_file(&engine, path).unwrap(), &mut Store::new(&engine, ()));
    let instance = Instance::new(&mut *store, &module, &[]).unwrap();
    let verify = instance.get_typed_func::<u32, u32>(&mut *store, "verify").unwrap();
    let mut median_millis = |times| {
        let mut runs = [(); 3].map(|()| {
            let started = Instant::now();
            assert_eq!(verify.call(&mut *store, times).unwrap(), times);
            started.elapsed()
        });
        runs.sort();
        runs[1].as_secs_f64() * 1e3
    };
    let each = (median_millis(TIMES) - median_millis(0)) / f64::from(TIMES);
    println!("{}", serde_json::json!({ "verify_wasm_ms": each }));
}
