"""A fixed host that reaches every cover. A time-out takes 2,048 edges of OSCI, which is too deep for a search."""

PINS = ("reset", "rc_clk", "osci", "cs_n", "wr_n", "rd_n", "data_i", "noise")

SYS_DIS, SYS_EN, LCD_OFF, LCD_ON = 0x00, 0x01, 0x02, 0x03
TIMER_DIS, TIMER_EN, WDT_EN, CLR_TIMER, CLR_WDT = 0x04, 0x06, 0x07, 0x0D, 0x0F
TONE_ON, XTAL, RC, EXT, IRQ_DIS, IRQ_EN = 0x09, 0x14, 0x18, 0x1C, 0x80, 0x88

# The covers that need a pin which the chip lacks. Its assertions prove those outputs idle.
NO_PIN = {
    "tm1621d": {
        "B1.sys_dis_silences",
        "B1.tone_falls",
        "S1.cs_ends_a_read",
        "S1.read_after_noise",
        "S8.read",
        "S8.read_half",
        "T1.irq_dis_releases",
        "T4.clr_wdt_releases",
        "T4.outlasts_clr_timer",
    }
}

Step = dict[str, int]


class Host:
    """Collects steps. Both clocks toggle in each, and a bit on the bus takes two."""

    def __init__(self) -> None:
        self.pins: Step = dict.fromkeys(PINS, 0) | {"cs_n": 1, "wr_n": 1, "rd_n": 1}
        self.steps: list[Step] = []

    def step(self, **pins: int) -> None:
        clock = len(self.steps) % 2
        self.pins = self.pins | {"rc_clk": clock, "osci": clock} | pins
        self.steps.append(self.pins)

    def wait(self, ticks: int) -> None:
        for _ in range(2 * ticks):
            self.step()

    def frame(self, bits: str) -> None:
        """`0` and `1` are pulses on WR, and `r` is one on RD."""
        self.step(cs_n=0, noise=0)
        for bit in bits.replace(" ", ""):
            if bit == "r":
                self.step(rd_n=0)
                self.step(rd_n=1)
            else:
                self.step(wr_n=0, data_i=int(bit))
                self.step(wr_n=1)
        self.step(cs_n=1)
        self.step(noise=7)
        self.step(noise=0)

    def commands(self, *codes: int) -> None:
        self.frame("100" + "".join(f"{code:08b}0" for code in codes))


def tour(chip: str) -> list[Step]:
    """The level of each input of the harness, step by step."""
    first = "0" * (7 if chip == "sl6408" else 6)
    source_32k = XTAL if "1621" in chip else EXT
    host = Host()
    host.wait(1)
    host.frame(f"101 {first} 1010 1010 101")
    host.frame(f"110 {first} rr")
    host.frame(f"101 {first} rrrr 1010")
    host.commands(SYS_EN, source_32k, LCD_ON, TONE_ON, TIMER_EN, IRQ_EN)
    # Into the second half of COM1. With no OSCI, a tick takes eight cycles of RC.
    host.wait(1600 if chip == "tm1621d" else 130)
    host.commands(IRQ_DIS, TIMER_DIS, WDT_EN, IRQ_EN, LCD_OFF)
    host.wait(850)
    host.commands(CLR_TIMER, LCD_ON, CLR_WDT, RC, SYS_DIS)
    return host.steps
