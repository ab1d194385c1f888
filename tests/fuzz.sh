#!/usr/bin/env bash
# fuzz.sh [SECONDS] [TARGET...]: fuzzes each parser for SECONDS (600), starting from the fixtures.
# With 0 seconds, or with POLYBOUND_QUICK set, it only runs the fixtures through the targets.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
[ -z "${POLYBOUND_QUICK:-}" ] || seconds=0
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || targets=(ampl data lp mps nl solution)
cargo fuzz --version >/dev/null 2>&1 || cargo install cargo-fuzz --locked
[ -f tests/fuzz/Cargo.lock ] || cp Cargo.lock tests/fuzz/

for target in "${targets[@]}"; do
    corpus=tests/fuzz/corpus/$target
    mkdir -p "$corpus"
    case $target in
        ampl) cp fixtures/{models,optima,mathprog,errors}/*.mod "$corpus"
              grep -ho '^    (".*",' tests/suite/terms.rs | sed 's/^    ("/var x in [0, 4]; var y; var n integer; var b binary; minimize f: /; s/",$/;/' | split -l 1 - "$corpus/term"
              echo "reset; model 0; data 1; update data p; include 2" > "$corpus/script" ;;
        data) sed -n '/^data;/,$p' fixtures/mathprog/data.mod | tr -d '\n' | tr ';' '\n' | sed 's/$/;/; s/ARC/P/; s/PATH/T/; s/NEAR/S/; s/cost/c/' | split -l 3 - "$corpus/seed" ;;
        lp) cp fixtures/formats/*.{lp,pip} fixtures/dialects/*.lp fixtures/errors/*.lp "$corpus" ;;
        mps) cp fixtures/dialects/*.mps "$corpus" ;;
        nl) cp fixtures/{formats,dialects}/*.nl fixtures/errors/*.nl "$corpus" ;;
        solution) cp fixtures/solutions/{minus,plus,reserved}.* "$corpus" ;;
    esac
    [ "$seconds" -gt 0 ] && length=-max_total_time=$seconds || length=-runs=0
    # The crate forbids unsafe code, so a sanitizer would add little; without one, stable Rust will do.
    # A model may legitimately be large, and its memory is limited by the reader and not here.
    cargo fuzz run --fuzz-dir tests/fuzz --sanitizer none "$target" "$corpus" -- \
        "$length" -max_len=2000 -timeout=120 -rss_limit_mb=8000 -verbosity=0 -print_final_stats=1
done
