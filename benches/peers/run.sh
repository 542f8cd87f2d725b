#!/usr/bin/env bash
# Builds marlin's and cocotb's sides under build/bench, and runs the benchmark with them. Arguments go to the benchmark.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$PWD/build/bench

# Every contender gets the same Verilator, and cocotb 2 needs 5.036.
verilator=$(command -v "${VERILATOR:-verilator}" || echo "$PWD/.tools/bin/verilator")
if ! "$verilator" --version | awk '{ exit !($2 >= 5.036) }'; then
    [[ -x .tools/bin/verilator ]] || bash scripts/setup.sh conda
    verilator=$PWD/.tools/bin/verilator
fi
mkdir -p "$work/bin"
printf '#!/usr/bin/env perl\nexec q{%s}, @ARGV;\n' "$verilator" >"$work/bin/verilator"
chmod +x "$work/bin/verilator"
# Verilator's makefiles name the compiler that it came with, and ask it for -Os unless told otherwise.
export VERILATOR=$verilator PATH=$work/bin:$PATH MAKEFLAGS="OPT_FAST=-O2 OPT_GLOBAL=-O2 CXX=${CXX:-c++} LINK=${CXX:-c++} AR=ar"

[[ -x $work/venv/bin/python ]] || python3 -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet 'cocotb~=2.1'
cargo build --release --manifest-path benches/peers/marlin/Cargo.toml --target-dir "$work/marlin"
cargo bench --locked --bench speed -- --peers "$@"
