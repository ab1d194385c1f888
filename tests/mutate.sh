#!/usr/bin/env bash
# Checks that the tests bite: breaks the mathematics in a copy of the source, one way at a time, and
# expects the invariant's tests to fail each time.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/tools.sh
unit_tests() { cargo test --quiet "${UNOPTIMISED[@]}" --lib "$@"; }
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r Cargo.toml Cargo.lock README.md src fixtures "$copy"
export CARGO_TARGET_DIR=$PWD/target CARGO_INCREMENTAL=1
cd "$copy"
# Under a version of its own, a mutant shares the project's built dependencies but cannot replace its build.
sed -i '0,/^version = .*/s//version = "0.0.0-mutant"/' Cargo.toml
unit_tests invariant

# mutate WHAT FILE OLD NEW
mutate() {
    local original
    original=$(<"$2")
    [[ $original == *"$3"* ]] || { echo "$2 no longer holds: $3" >&2; exit 1; }
    printf '%s\n' "${original/"$3"/"$4"}" > "$2"
    unit_tests --no-run
    if unit_tests invariant >/dev/null 2>&1; then
        echo "NOT CAUGHT: $1" >&2
        exit 1
    fi
    echo "caught: $1"
    printf '%s\n' "$original" > "$2"
}

mutate "an envelope that is too tight" src/lowering/builder.rs '1.0 - factors.len() as f64' '1.01 - factors.len() as f64'
mutate "an error with the wrong sign" src/lowering/paper.rs 'Interval::new(-error(1), error(0))' 'Interval::new(-error(0), error(1))'
mutate "rounding in the wrong direction" src/math/interval.rs 'a.mul_add(b, -nearest)' '-a.mul_add(b, -nearest)'
