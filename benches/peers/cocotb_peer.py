"""The workloads of benches/speed, under cocotb on Verilator. Run it from the root of the repository."""

import os
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, ReadOnly, Timer
from cocotb_tools.runner import get_runner

NIBBLES = 128
RC_PERIOD_PS = 3_814_698


class Host:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.pause = Timer(4, "us")

    async def set(self, pin: Any, level: int) -> None:
        pin.value = level
        await self.pause

    async def reset(self) -> None:
        dut = self.dut
        dut.rc_clk.value = dut.osci.value = 0
        dut.cs_n.value = dut.wr_n.value = dut.rd_n.value = dut.data_i.value = 1
        for level in (1, 0, 1):
            await self.set(dut.rst_n, level)

    async def bits(self, value: int, count: int) -> None:
        data, wr_n = self.dut.data_i, self.dut.wr_n
        for bit in reversed(range(count)):
            data.value = value >> bit & 1
            wr_n.value = 0
            await self.pause
            wr_n.value = 1
            await self.pause

    async def commands(self, *codes: int) -> None:
        await self.set(self.dut.cs_n, 0)
        await self.bits(0b100, 3)
        for code in codes:
            await self.bits(code << 1, 9)
        await self.set(self.dut.cs_n, 1)

    async def write_ram(self, turn: int) -> None:
        await self.set(self.dut.cs_n, 0)
        await self.bits(0b101 << 7, 10)
        for address in range(NIBBLES):
            await self.bits(int(f"{(address * 7 + turn) % 15:04b}"[::-1], 2), 4)
        await self.set(self.dut.cs_n, 1)

    async def read_ram(self) -> int:
        total, rd_n, data = 0, self.dut.rd_n, self.dut.data_o
        await self.set(self.dut.cs_n, 0)
        await self.bits(0b110 << 7, 10)
        for bit in range(4 * NIBBLES):
            rd_n.value = 0
            await self.pause
            rd_n.value = 1
            await self.pause
            total += (bit // 4 + 1) * (int(data.value) << bit % 4)
        await self.set(self.dut.cs_n, 1)
        return total

    def start_clock(self) -> None:
        # The clock that toggles in C++ is the fastest that cocotb has.
        Clock(self.dut.rc_clk, RC_PERIOD_PS, "ps", impl="gpi").start()

    def pins(self) -> int:
        return int(self.dut.seg.value) << 32 | int(self.dut.com.value)

    async def record(self, changes: list[int]) -> None:
        # SEG changes only along with COM, so one trigger sees every edge.
        while True:
            await self.dut.com.value_change
            await ReadOnly()
            changes.append(self.pins())


def digest(changes: list[int]) -> int:
    total = 0
    for pin in range(72):
        levels = [pins >> 4 * pin & 15 for pins in changes]
        edges = [new for old, new in pairwise(levels) if new != old]
        total += sum(edge * (pin + 1) * (level + 1) for edge, level in enumerate(edges, 1))
    return total


@cocotb.test()
async def run(dut: Any) -> None:
    workload, size = os.environ["WORKLOAD"], int(os.environ["SIZE"])
    host = Host(dut)
    await host.reset()
    result, changes = 0, [host.pins()]

    start = time.perf_counter()
    if workload == "watchdog":
        await host.commands(0x01, 0xA0, 0x0D, 0x0F, 0x07, 0x88)
        since = get_sim_time("ps")
        host.start_clock()
        await FallingEdge(dut.irq_n)
        result = round((get_sim_time("ps") - since) / RC_PERIOD_PS / 1024)
    elif workload == "display":
        await host.write_ram(0)
        await host.commands(0x01, 0x03)
        host.start_clock()
        cocotb.start_soon(host.record(changes))
        await Timer(size, "sec")
    else:
        for turn in range(size):
            await host.write_ram(turn)
            result += await host.read_ram()
    took = time.perf_counter() - start
    print(f"result {result + digest(changes)} {took}")


def main(workload: str, size: str) -> None:
    runner = get_runner("verilator")
    runner.build(
        sources=[Path(__file__).with_name("top.v"), *Path("hdl").glob("*.v")],
        hdl_toplevel="top",
        build_dir="build/bench/cocotb",
        timescale=("1ps", "1ps"),
        build_args=["-O3", "--x-initial-edge", "-Wno-fatal", "-CFLAGS", "-O2"],
    )
    runner.test(
        hdl_toplevel="top",
        test_module=Path(__file__).stem,
        extra_env={"WORKLOAD": workload, "SIZE": size, "COCOTB_TRUST_INERTIAL_WRITES": "1"},
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
