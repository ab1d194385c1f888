#!/usr/bin/env bash
# Runs each line of the `sh` blocks in the README and the docs, but for tests/run.sh. Benchmarks
# and fuzzing are cut short, and what gets installed goes to a scratch folder.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export POLYBOUND_QUICK=1 CARGO_INSTALL_ROOT=$scratch PATH=$scratch/bin:$PATH MODELS=fixtures/paper SCALAR_MODELS=fixtures/scalar
mapfile -t commands < <(sed -n '/^```sh$/,/^```$/{/^```/d;s/ *#.*//;p}' README.md docs/*.md | grep -vx tests/run.sh | awk '!seen[$0]++')
for command in "${commands[@]}"; do
    echo "\$ $command"
    bash -c "$command"
done
