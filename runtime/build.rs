//! Builds the Wasm runtime.

/// Further runtimes, built on request: the variable that asks, the feature, and the file.
#[cfg(feature = "std")]
const VARIANTS: [(&str, &str, &str); 2] = [
    ("PARASOL_BUILD_NEXT_RUNTIME", "next-version", "next_runtime.rs"),
    ("PARASOL_BUILD_BENCHMARK_RUNTIME", "runtime-benchmarks", "benchmark_runtime.rs"),
];

fn main() {
    #[cfg(feature = "std")]
    {
        use substrate_wasm_builder::WasmBuilder;

        for (variable, feature, file) in VARIANTS {
            println!("cargo:rerun-if-env-changed={variable}");
            if std::env::var_os(variable).is_some() {
                WasmBuilder::init_with_defaults()
                    .enable_feature(feature)
                    .set_file_name(file)
                    .build();
            }
        }
        WasmBuilder::build_using_defaults();
    }
}
