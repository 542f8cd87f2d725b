#!/usr/bin/env bash
# For how many of the zoo's bugs the first failure that `verify` prints is under the bug's own rule. It lists the others.
# As a user would, it runs the quick checks, and the rest only if those pass. `first_failure.sh 6 3` takes every sixth
# bug, from the third on. It fails below nine in ten.
set -euo pipefail
cd "$(dirname "$0")/../tests/zoo"
step=${1:-1} start=${2:-1} segbench=${SEGBENCH:-segbench} all=0 right=0
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT

while IFS=$'\t' read -r bug rule list _; do
    # Each bug is tried on one of its chips, and the chips take turns.
    IFS=, read -ra chips <<<"$list"
    chip=${chips[all % ${#chips[@]}]}
    verify=("$segbench" verify --no-config --chip "$chip" --top zoo -f zoo.f -G "CHIP=$chip" --plusarg "quirk=$bug" --out "$out")
    { "${verify[@]}" --quick && "${verify[@]}"; } >"$out/log" 2>&1 || true
    first=$(awk '$1 == "FAIL" { print $2; exit }' "$out/log")
    all=$((all + 1))
    if [[ $first == "$rule".* ]]; then
        right=$((right + 1))
    else
        echo "$bug on $chip: ${first:-no failure}"
    fi
done < <(tail -n +2 quirks.tsv | awk -F '\t' '$2 != "legal"' | sed -n "$start~${step}p")

echo "$right of $all bugs lead with their own rule"
((right * 10 >= all * 9))
