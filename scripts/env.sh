# shellcheck shell=bash
# Sourced by the other scripts after scripts/setup: the environment that every build shares.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
# Outside the checkout, so that a second clone reuses the SDK's half hour of compilation.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/parasol/target}"
export WASM_BUILD_WORKSPACE_HINT="$root"
# Where web/build puts the page, and the parasol program takes it from.
export PARASOL_PAGE="$CARGO_TARGET_DIR/page"
# The Python that scripts/setup gives xarray, for the tests of regions.
export PARASOL_TEST_PYTHON="${XDG_CACHE_HOME:-$HOME/.cache}/parasol/xarray/bin/python"
# The runtime's builder compiles Binaryen, which takes GCC nearly twice as long.
export CXX="${CXX:-clang++}"
export OPENSSL_NO_VENDOR=1
if [ ! -d "$(rustc --print sysroot)/lib/rustlib/wasm32v1-none" ]; then
  export WASM_BUILD_TOOLCHAIN=parasol-wasm
fi
