"""For each assertion of each rule, a fault in the RTL on which it must fail."""

from typing import NamedTuple


class Bug(NamedTuple):
    breaks: str
    what: str
    file: str
    right: str
    wrong: str


# fmt: off
BUGS = [
    Bug("S1.released", "CS does not end a read while RD is low", "ht162x.v",
        ".cs_n(cs_n),", ".cs_n(cs_n && rd_n),"),
    Bug("S1.ignores_the_bus", "RD mutes the tone while CS is high", "ht162x.v",
        ".tone_on(tone_on),", ".tone_on(tone_on && (rd_n || !cs_n)),"),
    Bug("S1.starts_afresh", "CS does not reset the frame while WR is low", "ht162x_serial.v",
        "rst_n && !cs_n;", "rst_n && !(cs_n && wr_n);"),
    Bug("S5.holds_the_last_write", "the address does not carry out of its low two bits", "ht162x_serial.v",
        "address_q <= next_address;", "address_q[1:0] <= address_q[1:0] + 1'b1;"),
    Bug("S8.only_in_a_read", "the chip holds DATA after WR falls", "ht162x_read.v",
        "(between_nibbles && wr_n)", "between_nibbles"),
    Bug("S8.only_after_rd", "the chip drives between the nibbles of a plain write", "ht162x.v",
        "HAS_READ[0] && read_drives;", "reading || (between_nibbles && wr_n);"),
    Bug("L2.legal_levels", "every other COM is selected at once", "ht162x_lcd.v",
        "k[ROW_BITS-1:0] == row ?", "k[0] == row[0] ?"),
    Bug("L5.blank_when_off", "the display ignores LCD OFF", "ht162x_lcd.v",
        "rst_n && running && lcd_on", "rst_n && running"),
    Bug("L5.blank_when_stopped", "SYS DIS freezes the display", "ht162x_lcd.v",
        "rst_n && running && lcd_on", "rst_n && lcd_on"),
    Bug("T1.released_when_disabled", "the time base ignores IRQ DIS", "ht162x_timer.v",
        "!(irq_on && (", "!((irq_on || timer_out) && ("),
    Bug("T4.stays_low", "CLR TIMER ends a time-out", "ht162x_timer.v",
        "wire wdt_rst_n = rst_n &&", "wire wdt_rst_n = rst_n && !clearing_timer &&"),
    Bug("B1.opposite", "/BZ stays at 4 kHz", "ht162x_tone.v",
        "sounding ? !wave :", "sounding ? !wave_4k :"),
    Bug("B1.idle_in_silence", "SYS DIS freezes the tone", "ht162x_tone.v",
        "running && tone_on;", "tone_on;"),
]
