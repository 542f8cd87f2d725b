"""Replays a VCD of `segbench run` under Icarus Verilog. Fails on an x or a z, and on any output that differs."""

import argparse
import heapq
import subprocess
import sys
from collections.abc import Iterator
from itertools import count, groupby, pairwise, takewhile
from pathlib import Path

SECOND = 10**12
INPUTS = ("rst_n", "rc_clk", "osci", "cs_n", "wr_n", "rd_n", "data_i")
OUTPUTS = ("chip_drive", "rc_en", "irq_n", "bz", "bz_n")

Levels = dict[str, str]
Samples = list[tuple[int, Levels]]
# The time in ps, the place in the order of one instant (docs/timing.md), and what changes.
Event = tuple[int, int, Levels]


class Trouble(Exception):
    """The replay could not run."""


def read_vcd(path: Path) -> tuple[str, Samples]:
    """The chip, and the level of every signal after each step."""
    head, _, body = path.read_text().partition("$enddefinitions $end")
    if not head.startswith("$version segbench") or not body.strip():
        raise Trouble(f"{path} is not a VCD that `segbench run` wrote")
    declarations = [line.split() for line in head.splitlines()]
    chip = next(words[2] for words in declarations if words[0] == "$scope")
    wanted = [words for words in declarations if words[0] == "$var" and (words[1] == "wire" or words[4] == "osci_hz")]
    names = {words[3]: words[4] for words in wanted}
    samples: Samples = []
    for line in body.strip().splitlines():
        if line.startswith("#"):
            samples.append((int(line[1:]), dict(samples[-1][1]) if samples else {}))
            continue
        value, code = line[1:].split() if " " in line else (line[0], line[1:])
        if code in names:
            samples[-1][1][names[code]] = value
    return chip, samples


def stretches(samples: Samples, rates: list[int]) -> Iterator[tuple[int, int, int]]:
    """The start, the end and the rate of each stretch in which a clock runs, from its rate at each sample."""
    starts = [(next(group)[0][0], rate) for rate, group in groupby(zip(samples, rates, strict=True), lambda it: it[1])]
    ends = [start for start, _ in starts[1:]] + [samples[-1][0]]
    return ((start, end, rate) for (start, rate), end in zip(starts, ends, strict=True) if rate)


def pulses(start: int, end: int, hertz: int) -> Iterator[tuple[int, int]]:
    """The rise and the fall of each pulse on the bench's grid that rises after `start` and no later than `end`."""
    first = -(-(start + 1) * 2 * hertz // SECOND) | 1
    every = ((edge * SECOND // (2 * hertz), (edge + 1) * SECOND // (2 * hertz)) for edge in count(first, 2))
    return takewhile(lambda pulse: pulse[0] <= end, every)


def rc_edges(chip: str, samples: Samples) -> Iterator[Event]:
    hertz = 32_768 if chip == "hg1622b" else 262_144
    rates = [hertz if pins["rc_en"] == "1" or pins["rst_n"] == "0" else 0 for _, pins in samples]
    for stretch in stretches(samples, rates):
        for rise, fall in pulses(*stretch):
            yield from ((rise, 0, {"rc_clk": "1"}), (fall, 0, {"rc_clk": "0"}))


def osci_edges(samples: Samples) -> Iterator[Event]:
    for start, end, hertz in stretches(samples, [int(float(pins["osci_hz"])) for _, pins in samples]):
        for rise, fall in pulses(start, end, hertz):
            yield from ((rise, 1, {"osci": "1"}), (min(fall, end), 1, {"osci": "0"}))


def host_steps(samples: Samples) -> Iterator[Event]:
    for time, pins in samples:
        bus = {name: pins[name] for name in ("rst_n", "cs_n", "wr_n", "rd_n")}
        yield time, 2, bus | {"data_i": pins["host_drive"]}


def stimulus(chip: str, samples: Samples) -> Iterator[str]:
    """The lines that replay.v reads."""
    pins = dict.fromkeys(INPUTS, "0")
    clocks_and_host = (rc_edges(chip, samples), osci_edges(samples), host_steps(samples))
    for time, _, change in heapq.merge(*clocks_and_host, key=lambda event: event[:2]):
        if time <= samples[-1][0]:
            pins |= change
            yield f"{time} {''.join(pins.values())}\n"


def replay(chip: str, samples: Samples, sources: list[str], folder: Path) -> Samples:
    """The outputs under Icarus, after each line of the stimulus that changes one."""
    coms, segs = (sum(name.startswith(kind) for name in samples[0][1]) for kind in ("com", "seg"))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "stimulus.txt").write_text("".join(stimulus(chip, samples)))
    (folder / "outputs.txt").unlink(missing_ok=True)
    parameters = [f'-Preplay.CHIP="{chip}"', f"-Preplay.COMS={coms}", f"-Preplay.SEGS={segs}"]
    bench = str(Path(__file__).with_name("replay.v"))
    run(["iverilog", "-g2005", "-s", "replay", *parameters, "-o", str(folder / "replay.vvp"), bench, *sources], Path())
    run(["vvp", "-n", "replay.vvp"], folder)
    results = []
    for line in (folder / "outputs.txt").read_text().splitlines():
        time, data_oe, data_o, *singles, com, seg = line.split()
        drive = {"0": "z", "1": data_o}.get(data_oe, "x")
        pins = {"data_oe": data_oe, "data_o": data_o} | dict(zip(OUTPUTS, [drive, *singles], strict=True))
        for kind, bits in (("com", com), ("seg", seg)):
            pins |= {f"{kind}{k}": bits[len(bits) - 4 * k - 4 :][:4] for k in range(len(bits) // 4)}
        results.append((int(time), pins))
    return results


def run(command: list[str], folder: Path) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600, check=False)
    if done.returncode != 0:
        raise Trouble(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


def settled(samples: Samples, since: int) -> dict[int, Levels]:
    """The last levels of each instant from `since` on."""
    return {max(time, since): pins for time, pins in samples}


def compare(recorded: Samples, replayed: Samples) -> tuple[bool, str]:
    reset_ends = [time for (_, old), (time, new) in pairwise(recorded) if old["rst_n"] < new["rst_n"]]
    if not reset_ends:
        raise Trouble("the recording has no reset")
    verilator, icarus = settled(recorded, reset_ends[0]), settled(replayed, reset_ends[0])
    names = [name for name in recorded[0][1] if name in OUTPUTS or name.startswith(("com", "seg"))]
    expected, seen, edges = verilator[reset_ends[0]], icarus[reset_ends[0]], 0
    for time in sorted(verilator.keys() | icarus.keys()):
        before, expected, seen = expected, verilator.get(time, expected), icarus.get(time, seen)
        for name, level in seen.items():
            if name != "chip_drive" and level.strip("01"):
                return False, f"unknown: {name} is {level} at {time} ps"
        for name in names:
            if seen[name] != expected[name]:
                return False, f"differs: {name} is {seen[name]} at {time} ps, but {expected[name]} under Verilator"
            edges += expected[name] != before[name]
    return True, f"no x or z after reset, and all {edges} output edges agree with Verilator"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vcd", type=Path, help="from `segbench run`")
    parser.add_argument("sources", nargs="+", help="the RTL, with ht162x as its top")
    parser.add_argument("--out", type=Path, required=True, help="the folder for Icarus's files")
    args = parser.parse_args()
    try:
        chip, recorded = read_vcd(args.vcd)
        agrees, message = compare(recorded, replay(chip, recorded, args.sources, args.out))
    except (Trouble, OSError, UnicodeError, subprocess.TimeoutExpired) as trouble:
        print(f"error: {trouble}", file=sys.stderr)
        return 2
    print(f"{chip}: {message}")
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
