#!/bin/sh
# Plays every scenario of this folder on the design, each in a simulation of its own, and logs the pins in results/.
# It judges nothing: `segbench judge` does that.
#
#   sh run.sh icarus | verilator | vcs | xcelium | questa | xsim
#
# Settings, from the environment:
#   JOBS            simulations at once; the default is one for each core, and 1 where each needs a licence
#   PATIENCE        seconds after which a simulation whose time stands still is ended; 0 for never
#   COMPILE_FLAGS   more options for the simulator's compiler, such as a vendor's library
#   RUN_FLAGS       more options for each simulation
#   IVERILOG, VERILATOR, CXX, CXXFLAGS
#
# The commands for VCS, Xcelium, Questa and xsim are UNTRIED. You may edit them; the next export writes this file again.
#
# The exit status is 0 once every scenario has been tried, and 2 if none could be.

# Flags from the environment are split into words, and functions are called by a name that is put together.
# shellcheck disable=SC2086,SC2317,SC2329

# What is of no use after the run goes here, inside work/.
own=.segbench

# Each simulator has a compile_ and a play_ function. Both run in work/. play_ gets the plusargs, and ends in `exec`.

compile_icarus() {
    printf '%s\n' "+timescale+$timescale" ../design/icarus_design.sv ../design/host.v ../design/icarus_top.sv >$own/list
    # It hands its temporary files to a shell, where an awkward path would break.
    with_icarus_flags env TMP=. TMPDIR=. "${IVERILOG:-iverilog}" -s segbench_top -o $own/design -c $own/list $COMPILE_FLAGS
}
play_icarus() {
    case ${IVERILOG:-} in */*) vvp=${IVERILOG%/*}/vvp ;; *) vvp=vvp ;; esac
    exec "$vvp" -n $own/design "+segbench_steps=$steps" "$@" $RUN_FLAGS
}

# Verilator has no strengths, and its timing is slow. So its host is in C++: the very one of `segbench verify`.
compile_verilator() (
    cp ../verilator/* $own && cd $own && with_verilator_flags "${VERILATOR:-verilator}" --Mdir model $COMPILE_FLAGS || return
    include=$("${VERILATOR:-verilator}" --getenv VERILATOR_ROOT)/include
    set -- -I. -Imodel "-I$include" "-I$include/vltstd" ${CXXFLAGS:--O1}
    for flag in $(with_optional_cxx_flags echo); do
        if ${CXX:-c++} "$flag" -fsyntax-only -x c++ /dev/null 2>/dev/null; then set -- "$@" "$flag"; fi
    done
    printf '#include "%s"\n' prelude.h model/Vtop*.cpp >model.cpp
    printf '#define main serve_design\n#include "main.h"\n' >>model.cpp
    with_cxx_flags ${CXX:-c++} "$@" -c model.cpp || return
    for part in $(grep -v '^#' model/Vtop_classes.mk | tr -cs 'a-z_' ' '); do
        case $part in verilated*) set -- "$@" "$include/$part.cpp" ;; esac
    done
    with_cxx_flags ${CXX:-c++} "$@" -include runtime.h relay.cpp model.o -o design
)
play_verilator() {
    # shellcheck disable=SC2046
    exec $own/design "$steps" $(with_rates echo) "$seed" "$(with_loop_milliseconds echo)" '' "$@" $RUN_FLAGS
}

sources='../design/design.sv ../design/host.v ../design/top.sv'

compile_vcs() {
    vcs -full64 -sverilog "-timescale=$timescale" -top segbench_top -o simv $COMPILE_FLAGS $sources
}
play_vcs() {
    exec ./simv "+segbench_steps=$steps" "$@" $RUN_FLAGS
}

compile_xcelium() {
    xrun -64bit -elaborate -timescale "$timescale" -top segbench_top $COMPILE_FLAGS $sources
}
play_xcelium() {
    exec xrun -64bit -R -l /dev/null "+segbench_steps=$steps" "$@" $RUN_FLAGS
}

compile_questa() {
    vlib segbench && vlog -work segbench -timescale "$timescale" $COMPILE_FLAGS $sources
}
play_questa() {
    exec vsim -c -t 1fs -lib segbench -l /dev/null -onfinish exit -do 'run -all; quit -f' "+segbench_steps=$steps" \
        "$@" $RUN_FLAGS segbench_top
}

compile_xsim() {
    xvlog -sv $sources && xelab -timescale "$timescale" -s segbench $COMPILE_FLAGS work.segbench_top
}
play_xsim() {
    for plusarg do
        shift
        set -- "$@" -testplusarg "${plusarg#+}"
    done
    exec xsim -R -nolog -testplusarg "segbench_steps=$steps" "$@" $RUN_FLAGS segbench
}

die() {
    printf 'error: %s\n' "$1" >&2
    exit 2
}

sha256() {
    if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

# Ends the simulation $1 if its log gets no new report of the host's, or grows beyond any chip's. Notes which it was.
watch_over() {
    reports=0 idle=0
    while sleep 1; do
        before=$reports reports=$(grep -c '@segbench ' "$log")
        if [ "$reports" = "$before" ]; then idle=$((idle + 1)); else idle=0; fi
        if [ "$(wc -c <"$log")" -gt 268435456 ]; then
            echo flood >"$own/$name.ended"
        elif [ "$patience" -gt 0 ] && [ "$idle" -ge "$patience" ]; then
            echo stuck >"$own/$name.ended"
        else
            continue
        fi
        kill "$1" && sleep 1 && kill -9 "$1"
        return
    done
}

# Plays each scenario that no other worker has taken.
work() {
    simulation='' watcher=''
    trap 'kill $watcher $simulation 2>/dev/null && sleep 1; kill -9 $simulation 2>/dev/null; exit 2' TERM
    while read -r name seed; do
        mkdir "$own/$name.taken" 2>/dev/null || continue
        steps=../scenarios/$name.steps log=../results/$name.log
        with_plusargs "play_$simulator" </dev/null >"$log" 2>&1 &
        simulation=$!
        watch_over $simulation </dev/null >/dev/null 2>&1 &
        watcher=$!
        wait $simulation 2>/dev/null
        ending=$?
        kill $watcher 2>/dev/null
        if [ -f "$own/$name.ended" ]; then
            read -r ending <"$own/$name.ended"
            # A design that has hung once is likely to hang in the other scenarios too.
            [ -n "${PATIENCE:-}" ] || patience=$((first_patience / 5))
        fi
        sum=$(sha256 <"$log")
        echo "$name $ending ${sum%% *}" >>../results/runs.txt
        [ ! -t 1 ] || printf '\r%s of %s' $(($(wc -l <../results/runs.txt) - 1)) "$count"
    done <../scenarios/queue.txt
}

# The simulator's name, the program that it must have, and the defaults of JOBS and PATIENCE.
cores=$(getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)
names='icarus, verilator, vcs, xcelium, questa or xsim'
[ $# -eq 1 ] || die "which simulator? Write \`sh $0 SIMULATOR\`, with $names"
case $(printf %s "$1" | tr '[:upper:]' '[:lower:]') in
icarus | iverilog | vvp) set -- icarus "${IVERILOG:-iverilog}" "$cores" 10 ;;
# Its program finds an endless loop itself.
verilator) set -- verilator "${VERILATOR:-verilator}" "$cores" 0 ;;
# These may wait for a licence.
vcs | simv) set -- vcs vcs 1 600 ;;
xcelium | xrun | xmsim) set -- xcelium xrun 1 600 ;;
questa | questasim | modelsim | vsim) set -- questa vsim 1 600 ;;
xsim | vivado) set -- xsim xsim 1 600 ;;
*) die "\`$1\` is not a simulator: give $names" ;;
esac
simulator=$1 jobs=${JOBS:-$3} first_patience=${PATIENCE:-$4} patience=${PATIENCE:-$4}
case $jobs in *[!0-9]* | 0*) die "JOBS is \`$jobs\`: give a number from 1 up" ;; esac
case $patience in *[!0-9]* | 0?*) die "PATIENCE is \`$patience\`: give a whole number of seconds" ;; esac
command -v "$2" >/dev/null || die "\`$2\` was not found: put it on the PATH, or choose another simulator"
case ${IVERILOG:-} in /*) ;; */*) IVERILOG=$PWD/$IVERILOG ;; esac
case ${VERILATOR:-} in /*) ;; */*) VERILATOR=$PWD/$VERILATOR ;; esac

folder=$(dirname -- "$0")
CDPATH='' cd -- "$folder" || die "cannot enter $folder"
if ! checked=$(sha256 -c SHA256SUMS 2>&1); then
    printf '%s\n' "$checked" | grep -v ': OK$' | head -n 5 >&2
    die "$folder is not as it was exported: change the design's own sources, export again, and copy the whole folder"
fi
# shellcheck source=/dev/null
. ./design/settings.sh
timescale=$(with_timescale echo) refusal=$(with_verilator_refusal printf %s)
[ "$simulator" != verilator ] || [ -z "$refusal" ] || die "choose another simulator, as Verilator cannot run this design: $refusal"
[ "$simulator $(with_pads echo)" != 'xsim true' ] || die 'xsim has no MOS switches, which --pads needs: choose another simulator'

{ rm -rf results work && mkdir results work work/$own && cd work; } || die "cannot write in $folder"
[ ! -d ../memory ] || cp -R ../memory/. . || die "cannot write in $folder/work"
echo "compiling for $simulator"
if ! "compile_$simulator" </dev/null >../results/compile.txt 2>&1; then
    tail -n 20 ../results/compile.txt >&2
    die "$simulator cannot compile the design: see $folder/results/compile.txt"
fi

count=$(($(wc -l <../scenarios/queue.txt)))
echo "playing the scenarios: $count in all, $jobs at once"
stamp=$(sha256 <../SHA256SUMS)
echo "$simulator ${stamp%% *}" >../results/runs.txt
workers=''
trap 'kill $workers 2>/dev/null; wait; die "the run was cut short"' INT TERM HUP
while [ "$jobs" -gt 0 ]; do
    work &
    workers="$workers $!" jobs=$((jobs - 1))
done
wait
[ ! -t 1 ] || echo
rm -r $own

for log in ../results/*.log; do
    grep -q '@segbench Q ' "$log" && continue
    echo "not every simulation came to its end; the first such is in $folder/${log#../}"
    break
done
echo "done; for the verdict, run \`segbench judge\` on $folder"
