"""Checks one chip's place and route, and prints its row of the table in fpga/README.md."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

# Each clock by the start of its net's name, in the order of the table.
CLOCKS = ("board_clk", "wr_clk", "rd_clk", "u_chip.sys_clk", "rc_clk", "osci")

# The shortest time that the bus gives anything but CS high: the set-up of CS to a clock.
CROSSING_NS = 100


def net(name: str) -> str:
    """Without the edge and the suffixes that nextpnr adds."""
    return name.split()[-1].split("$")[0].rstrip("_")


def slowest_crossing(report: dict[str, Any]) -> float:
    """In ns, of the paths from a pad, to a pad, or from one clock to another."""
    paths = [it for it in report["critical_paths"] if net(it["from"]) != net(it["to"]) or it["to"] == "<async>"]
    return max(float(sum(step["delay"] for step in it["path"])) for it in paths)


def faults(report: dict[str, Any]) -> list[str]:
    found = []
    if sorted(map(net, report["fmax"])) != sorted(CLOCKS):
        found.append(f"the clocks are {sorted(report['fmax'])}, expected {sorted(CLOCKS)}")
    for name, clock in report["fmax"].items():
        if clock["achieved"] < clock["constraint"]:
            found.append(f"{net(name)} reaches {clock['achieved']:.1f} MHz, but needs {clock['constraint']}")
        if net(name) == "u_chip.sys_clk" and "$glb_clk" not in name:
            found.append("sys_clk is not on a global net, so its skew may break a hold time")
    if slowest_crossing(report) > CROSSING_NS:
        found.append(f"a path between clocks or pads takes {slowest_crossing(report):.0f} ns, over {CROSSING_NS}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds board.json from Yosys and timing.json from nextpnr")
    folder = parser.parse_args().folder
    report = json.loads((folder / "timing.json").read_text())
    if found := faults(report):
        print(f"error: {folder.name}: {'; '.join(found)}. See {folder / 'route.log'}", file=sys.stderr)
        return 1
    cells = [
        cell["type"] for cell in json.loads((folder / "board.json").read_text())["modules"]["board"]["cells"].values()
    ]
    fmax = {net(name): clock["achieved"] for name, clock in report["fmax"].items()}
    print(
        f"{folder.name}: {cells.count('SB_LUT4')} LUTs, {sum(it.startswith('SB_DFF') for it in cells)} flip-flops, "
        f"{report['utilization']['ICESTORM_LC']['used']} logic cells; slowest crossing {slowest_crossing(report):.0f} ns\n"
        f"  Fmax in MHz: {', '.join(f'{name} {int(fmax[name])}' for name in CLOCKS)}"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
