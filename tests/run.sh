#!/usr/bin/env bash
# Runs every test, with every feature, after installing the solvers and tools that are missing.
# With arguments, it runs only the Rust tests that they name.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/tools.sh
need_commands cbc:coinor-cbc glpsol:glpk-utils chromium:chromium script:bsdutils
need_highs_toolchain
need_python
cargo test --locked --all-features -- --include-ignored "$@"
[ $# -gt 0 ] || tests/wheel.sh
