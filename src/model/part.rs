//! How the chips differ, read from the rules afresh.

use super::settings::Op;
use crate::chip::Chip;

pub(super) struct Part {
    pub segs: usize,
    pub coms: usize,
    pub address_bits: u8,
    /// The RC oscillator is "256 kHz", not "32 kHz".
    pub fast_rc: bool,
    /// Likewise the clock that EXT expects.
    pub fast_ext: bool,
    /// The level to which RD goes as the next bit appears.
    pub rd_active: bool,
    /// In ticks.
    pub half_slot: u64,
    /// B of the bias 1/B, and the number of COMs, at power-on.
    pub first_mode: (u32, usize),
    /// T5, T8: neither output nor clear of the watchdog touches the time base.
    pub independent_timers: bool,
    /// T7.
    pub wdt_dis_ends_timer: bool,
    /// B3.
    pub pitch_starts_tone: bool,
    /// /BZ idles low on every chip.
    pub bz_idles_high: bool,
    /// Its commands beyond `COMMON`.
    codes: &'static [Row],
}

/// The bits of a code that count, their values, and the meaning.
type Row = (u8, u8, Op);

/// A row from a code as the datasheets print it: any letter is a bit that may have either value.
const fn row(pattern: &[u8; 9], op: Op) -> Row {
    let (mut mask, mut value, mut index) = (0, 0, 0);
    while index < pattern.len() {
        if pattern[index] != b' ' {
            mask = mask << 1 | pattern[index].is_ascii_digit() as u8;
            value = value << 1 | (pattern[index] == b'1') as u8;
        }
        index += 1;
    }
    (mask, value, op)
}

/// 08 and 09 are here because the reference takes them on every chip (B3, B4).
const COMMON: &[Row] = &[
    row(b"0000 0000", Op::System(false)),
    row(b"0000 0001", Op::System(true)),
    row(b"0000 0010", Op::Lcd(false)),
    row(b"0000 0011", Op::Lcd(true)),
    row(b"0000 0100", Op::TimerDis),
    row(b"0000 0101", Op::WdtDis),
    row(b"0000 0110", Op::TimerEn),
    row(b"0000 0111", Op::WdtEn),
    row(b"0000 1000", Op::Tone(false)),
    row(b"0000 1001", Op::Tone(true)),
    row(b"0000 1101", Op::ClrTimer),
    row(b"0000 1111", Op::ClrWdt),
    row(b"0001 10XX", Op::Rc),
    row(b"0001 11XX", Op::Ext),
    row(b"010X XXXX", Op::Tone4k),
    row(b"0110 XXXX", Op::Tone2k),
    row(b"100X 0XXX", Op::Irq(false)),
    row(b"100X 1XXX", Op::Irq(true)),
    row(b"101X 0nnn", Op::Rate),
];

const GN1621: Part = Part {
    segs: 32,
    coms: 4,
    address_bits: 6,
    fast_rc: true,
    fast_ext: true,
    rd_active: false,
    half_slot: 48,
    first_mode: (2, 2),
    independent_timers: false,
    wdt_dis_ends_timer: false,
    pitch_starts_tone: false,
    bz_idles_high: false,
    codes: &[
        row(b"0000 1100", Op::ClrTimer),
        row(b"0000 1110", Op::ClrWdt),
        row(b"0001 01XX", Op::Xtal),
        row(b"0010 abXc", Op::Bias),
        row(b"0111 XXXX", Op::Tone2k),
        row(b"101X 1nnn", Op::Rate),
    ],
};

const SG1622: Part = Part {
    segs: 32,
    coms: 8,
    address_bits: 6,
    fast_rc: true,
    fast_ext: false,
    rd_active: true,
    half_slot: 32,
    first_mode: (4, 8),
    independent_timers: false,
    wdt_dis_ends_timer: true,
    pitch_starts_tone: true,
    bz_idles_high: true,
    codes: &[row(b"101X 1nnn", Op::Rate)],
};

const HG1622B: Part = Part {
    fast_rc: false,
    rd_active: false,
    independent_timers: true,
    wdt_dis_ends_timer: false,
    bz_idles_high: false,
    codes: &[],
    ..SG1622
};

const SL6408: Part = Part { segs: 64, address_bits: 7, ..SG1622 };

impl Part {
    pub fn of(chip: Chip) -> &'static Self {
        match chip {
            Chip::Gn1621 => &GN1621,
            Chip::Sg1622 | Chip::Pc1622 => &SG1622,
            Chip::Hg1622b => &HG1622B,
            Chip::Sl6408 => &SL6408,
        }
    }

    pub fn nibbles(&self) -> usize {
        self.segs * self.coms / 4
    }

    /// `None` for TEST, NORMAL and unlisted codes, which all do nothing.
    pub fn decode(&self, code: u8) -> Option<Op> {
        COMMON.iter().chain(self.codes).find(|&&(mask, value, _)| code & mask == value).map(|row| row.2)
    }
}
