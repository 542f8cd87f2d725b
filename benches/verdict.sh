#!/usr/bin/env bash
# Time to a verdict on the example clone, with a clock of 10 MHz unless CLOCK gives other hertz. With two programs, it
# compares their processor time for `verify`, in turns. Then it saves bugs under `--watch` of the first, and times how long
# after the compile each is told.
#
#   benches/verdict.sh PATH/TO/segbench [PATH/TO/other-segbench]
set -euo pipefail
programs=()
for program in "$@"; do programs+=("$(realpath "$program")"); done
clock=${CLOCK:-10000000} work=$(mktemp -d) watcher=''
trap '[[ -z $watcher ]] || kill "$watcher"; rm -rf "$work"' EXIT
cp -r "$(dirname "$0")/../examples/clone" "$work/clone"
cd "$work/clone"
flags=(verify --no-config --chip gn1621 --top clone_socket -f clone.f -G "CLK_HZ=$clock" --clock "${clock}Hz")
TIMEFORMAT='%U %S'

seconds() {
    { time "$@" >log 2>&1 || { tail log >&3; exit 1; }; } 3>&2 2>&1 | awk '{ print $1 + $2 }'
}

if ((${#programs[@]} == 2)); then
    for program in "${programs[@]}"; do "$program" "${flags[@]}" --only S8.idle >log 2>&1; done
    for choice in --quick --seed=1; do
        for _ in 1 2 3; do
            first=$(seconds "${programs[0]}" "${flags[@]}" "$choice")
            second=$(seconds "${programs[1]}" "${flags[@]}" "$choice")
            echo "$first $second"
        done | awk '{ print $1 / $2, $1, $2 }' | sort -n |
            awk -v what="${choice/--seed=1/in full}" 'NR == 2 { printf "verify %s: %.1f s against %.1f s, %.2f x\n", what, $2, $3, $1 }'
    done
fi

now() { date +%s.%N; }
await() {
    local line
    while read -r -t 120 -u 4 line; do [[ $line != "$1"* ]] || return 0; done
    echo "--watch never said $1" >&2
    exit 1
}

# Each is a file, a text in it, and the bug that takes its place.
bugs=(
    'lcd_serial|read_bit ? bits_read|read_bit ? ~bits_read'
    'lcd_scan|lit\[s\] ?|lit[s == 13 ? 14 : s] ?'
    'lcd_timer|periods == 3|periods == 2'
    'lcd_base_clock|osci_count == 0 |osci_count[1:0] == 0 '
)
exec 4< <(exec "${programs[0]}" "${flags[@]}" --quick --fail-fast --watch 2>&1 >/dev/null)
watcher=$!
await watching
for bug in "${bugs[@]}"; do
    IFS='|' read -r file text wrong <<<"$bug"
    cp "rtl/$file.sv" right.sv
    # The same bug, with a line that makes it another design, tells how long the compile takes.
    cp -r rtl other
    sed -i -e "s/$text/$wrong/" -e "s/^endmodule/initial if (\$test\$plusargs(\"$$\")) \$display();\n&/" "other/$file.sv"
    sed 's/^rtl/other/' clone.f >other.f
    start=$(now)
    "${programs[0]}" "${flags[@]/clone.f/other.f}" --only S8.idle --out other >log 2>&1
    saved=$(now)
    sed -i -e "s/$text/$wrong/" -e "s/^endmodule/initial if (\$test\$plusargs(\"$$ again\")) \$display();\n&/" "rtl/$file.sv"
    await failed:
    awk -v file="$file" -v start="$start" -v saved="$saved" -v told="$(now)" \
        'BEGIN { printf "a bug in %s is told %.2f s after the save; a compile takes %.2f s\n", file, told - saved, saved - start }'
    await watching
    cp right.sv "rtl/$file.sv"
    await watching
    rm -r other
done
