#!/usr/bin/env bash
# Times the Icarus host beside a bare test bench that makes the same clocks, in seconds of processor time. Each figure is
# the best of three runs, less that of a run with no wait. Then it times one `verify --quick --pads` of a whole chip:
# tests/design/asic.sv, or the design that a segbench.toml names.
#
#   benches/icarus.sh PATH/TO/segbench [PATH/TO/segbench.toml]
set -euo pipefail
segbench=$(realpath "$1")
repo=$(realpath "$(dirname "$0")/..")
config=$(realpath "${2:-.}")
iverilog=${IVERILOG:-iverilog}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
TIMEFORMAT='%U %S'

seconds() {
    for _ in 1 2 3; do { time "$@" >log 2>&1 || { cat log >&3; exit 1; }; } 3>&2 2>&1; done |
        awk 'NR == 1 || $1 + $2 < best { best = $1 + $2 } END { print best }'
}

# compare NAME MILLISECONDS CLOCK INSTANCE FILES FLAGS: the bare bench sends SYS EN and LCD ON, as the script does.
compare() {
    local wait figures=() files flags
    read -ra files <<<"$5"
    read -ra flags <<<"$6"
    for wait in 0 "$2"; do
        cat >bare.sv <<END
\`timescale 1ns / 1ps
module bare;
  reg clock = 0, rst_n = 0, cs_n = 1, wr_n = 1, bit_out = 1;
  reg [20:0] frame = 21'b100_000000010_000000110;
  wire data = bit_out;
  $3
  $4
  initial begin
    #250000 rst_n = 1;
    #7750000 cs_n = 0;
    repeat (21) begin
      #4000 {wr_n, bit_out, frame} = {1'b0, frame, 1'b0};
      #4000 wr_n = 1;
    end
    #4000 cs_n = 1;
    #($wait * 1e6) \$finish;
  end
endmodule
END
        # Icarus has no concurrent assertions, and no $error at elaboration.
        grep -hv -e 'assert property' -e '^ *[$]error(.*);$' "${files[@]}" bare.sv >all.sv
        "$iverilog" -g2012 -s bare -o bare.vvp all.sv 2>log || { cat log; exit 1; }
        printf 'SYS EN, LCD ON\nwait %sms\n' "$wait" >wait.seg
        figures+=("$(seconds "${iverilog%iverilog}vvp" -n bare.vvp)")
        figures+=("$(seconds "$segbench" run wait.seg --sim icarus "${flags[@]}")")
    done
    awk -v name="$1" -v ms="$2" '{ bare = $3 - $1; ours = $4 - $2
        printf "%-28s %6d ms %8.2f s %8.2f s %+6.0f %%\n", name, ms, bare, ours, 100 * (ours / bare - 1) }' <<<"${figures[*]}"
}

cp -r "$repo/hdl" "$repo/tests/design/asic.sv" "$repo/examples/clone" .
reference=(hdl/*.v)
"$segbench" init "${reference[@]}" asic.sv --chip hg1622b >/dev/null
printf '%-28s %9s %10s %10s %8s\n' design 'simulated' bare segbench added
compare 'a chip with its oscillator' 8000 '' \
    'segbench_socket dut (.cs_n, .wr_n, .rd_n(1'"'"'b1), .osci(clock), .data);' \
    "asic.sv ${reference[*]} segbench_socket.sv" ''
compare 'the reference on rc_clk' 2000 'always #1907.349 clock = ~clock;' \
    'ht162x dut (.rst_n, .rc_clk(clock), .osci(1'"'"'b0), .cs_n, .wr_n, .rd_n(1'"'"'b1), .data_i(data));' \
    "${reference[*]}" '--no-config --chip gn1621'
compare 'the example clone at 12 MHz' 40 'always #41.667 clock = ~clock;' \
    'lcd_clone dut (.CLK(clock), .RSTB(rst_n), .OSCI(1'"'"'b0), .CSB(cs_n), .WRB(wr_n), .RDB(1'"'"'b1), .DATA(data));' \
    "$(sed -n 's|^rtl/|clone/&|p' clone/clone.f | xargs)" \
    '--no-config --chip gn1621 --top clone_socket -F clone/clone.f --clock 12MHz'

(($# > 1)) || config=segbench.toml
{ time "$segbench" verify --config "$config" --quick --pads --out out >log 2>&1 || { cat log >&3; exit 1; }; } 3>&2 2>&1 |
    awk '{ printf "verify --quick --pads: %.1f s of processor time\n", $1 + $2 }'
