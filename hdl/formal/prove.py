"""Proves the rules for one chip, or plants bugs in it and sees the proofs fail. hdl/formal/README.md has the method."""

import argparse
import sys
from pathlib import Path

from bugs import BUGS, Bug
from circuit import BROKEN, COVERED, HERE, Circuit, Trace, Trouble
from tour import NO_PIN, tour

CHIPS = ["gn1621", "sg1622", "pc1622", "hg1622b", "sl6408", "ht1621", "ht1622", "tm1621", "tm1621d", "tm1622"]


def reference() -> dict[str, str]:
    return {path.name: path.read_text() for path in sorted(HERE.parent.glob("*.v"))}


def judge(circuit: Circuit, assertion: str, on_tour: Trace) -> tuple[str, str]:
    """`proved`, `FAILED` or `UNDECIDED`, and where to look."""
    broken_on_tour = on_tour.first(assertion + BROKEN) is not None
    # With a trace in hand, a shorter one is not worth a long search.
    result = circuit.search(assertion, 1 if broken_on_tour else circuit.seconds)
    if broken_on_tour:
        if result is True:
            raise Trouble(f"{assertion} was proved, yet the tour breaks it: the tools disagree")
        result = result or on_tour
    if isinstance(result, bool):
        return ("proved", "") if result else ("UNDECIDED", f"no proof and no trace in {circuit.seconds} s")
    path = circuit.folder / f"{assertion}.vcd"
    result.write_vcd(path)
    return "FAILED", f"step {result.first(assertion + BROKEN)} of {path}"


def prove(chip: str, out: Path, seconds: int) -> bool:
    circuit = Circuit(chip, reference(), out / chip, seconds)
    on_tour = circuit.play(tour(chip))
    path = circuit.folder / "covers.vcd"
    on_tour.write_vcd(path)
    circuit.induct()
    results = {assertion: judge(circuit, assertion, on_tour) for assertion in circuit.assertions}
    for cover in set(circuit.covers) - NO_PIN.get(chip, set()):
        step = on_tour.first(cover + COVERED)
        missed = ("UNREACHED", "tour.py does not lead there")
        results[cover] = missed if step is None else ("covered", f"step {step} of {path}")
    for name, (verdict, detail) in sorted(results.items()):
        print(f"{chip:8} {verdict:9} {name:27} {detail}".rstrip())
    return all(verdict in ("proved", "covered") for verdict, _ in results.values())


def catches(chip: str, bug: Bug, out: Path, seconds: int) -> bool:
    rtl = reference()
    if rtl.get(bug.file, "").count(bug.right) != 1:
        raise Trouble(f"hdl/{bug.file} must hold `{bug.right}` once: bring bugs.py up to date")
    rtl[bug.file] = rtl[bug.file].replace(bug.right, bug.wrong)
    circuit = Circuit(chip, rtl, out / f"{chip}-bugs" / bug.breaks, seconds)
    circuit.induct()
    verdict, detail = judge(circuit, bug.breaks, circuit.play(tour(chip)))
    caught = verdict == "FAILED"
    print(f"{chip:8} {'caught' if caught else 'MISSED':9} {bug.breaks:27} {bug.what}: {detail or verdict}", flush=True)
    return caught


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chip", choices=CHIPS, type=str.lower)
    parser.add_argument("--out", type=Path, required=True, help="the folder for traces")
    parser.add_argument("--seconds", type=int, default=30, help="the limit of one search; other steps get ten times it")
    parser.add_argument("--bugs", nargs="*", metavar="RULE", help="plant the bugs of these rules, or of all")
    args = parser.parse_args()
    try:
        if args.bugs is None:
            return 0 if prove(args.chip, args.out, args.seconds) else 1
        rules = {bug.breaks.split(".")[0] for bug in BUGS}
        if not rules.issuperset(args.bugs):
            raise Trouble(f"the rules with bugs are {' '.join(sorted(rules))}")
        chosen = [bug for bug in BUGS if bug.breaks.split(".")[0] in (args.bugs or rules)]
        caught = [catches(args.chip, bug, args.out, args.seconds) for bug in chosen]
        return 0 if all(caught) else 1
    except (Trouble, OSError) as trouble:
        print(f"error: {trouble}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
