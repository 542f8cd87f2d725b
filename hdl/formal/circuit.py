"""The harness as an and-inverter graph: Yosys builds it, and ABC proves and simulates it."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
BROKEN, COVERED = ".is_broken", ".is_covered"
SHOWN = "rst_n rc_clk osci cs_n wr_n rd_n data_i data_o data_oe rc_en irq_n bz bz_n com seg u_chip.ram S5.watched"

# clk2fflogic makes each clock and each asynchronous reset an ordinary input. Registers start at any value.
SCRIPT = """
read_verilog -defer {rtl}
read_verilog -defer -sv -formal {properties}
chparam -set CHIP "{chip}" $abstract\\harness
hierarchy -check -top harness
proc -norom; opt_expr -keepdc; wreduce -keepdc; opt_clean
clk2fflogic
techmap -map src/goals_map.v
techmap; opt_expr -keepdc; opt_clean; aigmap
flatten
check -assert
expose w:*{broken}
write_aiger -zinit -map proof.aim proof.aig
expose w:*{covered} {shown}
write_aiger -zinit -map trace.aim trace.aig
"""


class Trouble(Exception):
    """The proofs could not run."""


@dataclass(frozen=True)
class Trace:
    """The value of each shown wire and each goal, as bits, step by step."""

    waves: dict[str, list[str]]

    def first(self, wire: str) -> int | None:
        """The first step in which a goal is reached."""
        wave = self.waves[wire]
        return wave.index("1") if "1" in wave else None

    def write_vcd(self, path: Path) -> None:
        lines = ["$timescale 1us $end", "$scope module harness $end"]
        for code, (name, wave) in enumerate(self.waves.items()):
            lines.append(f"$var wire {len(wave[0])} n{code} {name.replace('.', '_')} $end")
        lines += ["$upscope $end", "$enddefinitions $end"]
        before: tuple[str, ...] = ()
        steps = list(zip(*self.waves.values(), strict=True))
        for time, now in enumerate(steps):
            lines.append(f"#{time}")
            lines += [f"b{bits} n{code}" for code, bits in enumerate(now) if not before or before[code] != bits]
            before = now
        path.write_text("\n".join([*lines, f"#{len(steps)}", ""]))


class Circuit:
    """One chip in the harness, built in `folder` from the text of its RTL, by file name."""

    def __init__(self, chip: str, rtl: dict[str, str], folder: Path, seconds: int) -> None:
        self.folder, self.seconds = folder, seconds
        # A trace from an earlier run must not pass for this one's.
        for stale in folder.glob("*.vcd"):
            stale.unlink()
        properties = {path.name: path.read_text() for path in sorted(HERE.glob("*.*v"))}
        # Copies keep spaces in the repository's path out of Yosys's command language.
        (folder / "src").mkdir(parents=True, exist_ok=True)
        for name, text in (rtl | properties).items():
            (folder / "src" / name).write_text(text)
        script = SCRIPT.format(
            chip=chip,
            rtl=" ".join(f"src/{name}" for name in rtl),
            properties=" ".join(f"src/{name}" for name in properties if name.endswith(".sv")),
            broken=BROKEN,
            covered=COVERED,
            shown=" ".join(f"w:{name}" for name in SHOWN.split()),
        )
        (folder / "build.ys").write_text(script)
        self._run("yosys", "-q", "-s", "build.ys")
        self.assertions = {name.removesuffix(BROKEN): at[0] for name, at in self._ports("proof", "output").items()}
        self.covers = [name.removesuffix(COVERED) for name in self._ports("trace", "output") if name.endswith(COVERED)]
        if not self.assertions or self._sizes("proof")[1:3] != self._sizes("trace")[1:3]:
            raise Trouble(f"Yosys wrote no assertions, or two circuits that differ, in {folder}")

    def induct(self) -> None:
        """Finds equal and constant signals by induction, and merges them. That settles most assertions."""
        (self.folder / "merged.aig").unlink(missing_ok=True)
        self._abc("read proof.aig; scleanup; dc2; scorr -C 20000; write merged.aig")

    def search(self, assertion: str, seconds: int) -> bool | Trace:
        """After `induct`: True for a proof, a trace from reset that breaks the assertion, or False for neither."""
        cone = f"read merged.aig; cone -a -s -O {self.assertions[assertion]}; scleanup"
        witness = self.folder / "witness.aiw"
        witness.unlink(missing_ok=True)
        log = self._abc(f"{cone}; pdr -T {seconds}; write_cex -a {witness.name}")
        if "Property proved" in log:
            return True
        if "was asserted in frame" not in log:
            return False
        # The first line has the registers, which -zinit starts at 0.
        trace = self._simulate(re.findall(r"(?m)^[01]*", witness.read_text())[1:])
        if trace.first(assertion + BROKEN) is None:
            raise Trouble(f"the solver's trace for {assertion} does not break it; see {witness}")
        return trace

    def play(self, steps: list[dict[str, int]]) -> Trace:
        """Simulates the harness from all zeros, with these values at its inputs."""
        inputs, width = self._ports("trace", "input"), self._sizes("trace")[1]
        rows = []
        for step in steps:
            row = ["0"] * width
            for name, columns in inputs.items():
                for bit, column in enumerate(columns):
                    row[column] = str(step[name] >> bit & 1)
            rows.append("".join(row))
        return self._simulate(rows)

    def _simulate(self, rows: list[str]) -> Trace:
        rows = [row for row in rows if row]
        (self.folder / "steps.txt").write_text("\n".join(rows) + "\n")
        results = self.folder / "steps_out.txt"
        results.unlink(missing_ok=True)
        log = self._abc("&r trace.aig; &sim -I steps.txt")
        if not results.exists():
            raise Trouble(f"ABC could not simulate:\n{log}")
        waves = {}
        for kind, lines in (("input", rows), ("output", results.read_text().split())):
            for name, columns in sorted(self._ports("trace", kind).items()):
                waves[name] = ["".join(line[column] for column in reversed(columns)) for line in lines]
        return Trace(waves)

    def _ports(self, circuit: str, kind: str) -> dict[str, list[int]]:
        """The position of each bit of each port, least significant first."""
        entries = [line.split() for line in (self.folder / f"{circuit}.aim").read_text().splitlines()]
        ports: dict[str, list[int]] = {}
        for name, _, position in sorted((it[3], int(it[2]), int(it[1])) for it in entries if it[0] == kind):
            ports.setdefault(name, []).append(position)
        return ports

    def _sizes(self, circuit: str) -> list[int]:
        """AIGER's header: the numbers of variables, inputs, registers, outputs and gates."""
        with (self.folder / f"{circuit}.aig").open("rb") as file:
            return [int(word) for word in file.readline().split()[1:]]

    def _abc(self, commands: str) -> str:
        program = os.environ.get("ABC") or shutil.which("yosys-abc") or "berkeley-abc"
        return self._run(program, "-c", commands)

    def _run(self, *command: str) -> str:
        limit = 10 * self.seconds
        try:
            done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=limit, check=False)
        except FileNotFoundError:
            raise Trouble(f"{command[0]} is missing: install Yosys with its ABC (Debian: apt install yosys)") from None
        except subprocess.TimeoutExpired:
            raise Trouble(f"{command[0]} took over {limit} s in {self.folder}: raise SECONDS") from None
        if done.returncode != 0:
            raise Trouble(f"{command[0]} failed in {self.folder}:\n{done.stdout}{done.stderr}")
        return done.stdout
