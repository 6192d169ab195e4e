# shellcheck shell=bash
# Sourced by the wrappers that `cargo build` runs in place of rustc for the workspace's own crates.
# `cargo check` and `cargo doc` would compile every other crate once more; a build has them already.
#
# It leaves in `arguments` those of rustc, changed to make no code, and `makes_code` tells the calls
# that must: cargo's questions and build scripts. Cargo keeps a wrapper's files apart from the build's.
arguments=() makes_code=true
for argument in "${@:2}"; do
  case $argument in
    --emit=*link*)
      [[ ${CARGO_CRATE_NAME:-} = build_script_* ]] || argument=--emit=dep-info,metadata makes_code=false ;;
    *=*.rlib) [ -e "${argument#*=}" ] || argument=${argument%.rlib}.rmeta ;;
  esac
  arguments+=("$argument")
done
