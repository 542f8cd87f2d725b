//! What one line of a script asks for.

use std::ops::RangeInclusive;

use super::TimingChange;
use crate::chip::{Command, Hertz, Time};
use crate::pins::{Drive, Open, Pin, Pulse};

/// One line. It prints as that line, and the line parses back to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// One frame under ID 100.
    Commands(Vec<Code>),
    Write {
        address: usize,
        nibbles: Vec<u8>,
    },
    /// Reads one nibble for each pattern.
    Read {
        address: usize,
        expected: Vec<Pattern>,
    },
    /// Read-modify-write: for each address, what it should hold and what to write.
    Modify {
        address: usize,
        steps: Vec<(Pattern, u8)>,
    },
    /// Any pulses between CS falling and CS rising.
    Frame(Bits),
    /// Any pulses, with CS as it is.
    Pulses(Bits),
    Select,
    Deselect,
    /// One pin now, heeding no timing.
    Set(Setting),
    /// Ends the watch for rule S8.
    AllowContention,
    Wait(Time),
    Osci(Option<Hertz>),
    Timing(TimingChange),
    Expect(Expectation),
    ShowPixels,
    /// Waits, and draws the pins; with none named, those that move.
    ShowWaves {
        duration: Time,
        pins: Vec<Pin>,
    },
    /// Asks the script's judge to look at the chip.
    Check,
    /// What follows is played on a fresh device.
    PowerCycle,
}

impl Action {
    /// Whether it takes the same time, whatever the chip does.
    pub fn is_open_loop(&self) -> bool {
        match self {
            Self::Expect(Expectation::Irq { when, .. }) => *when == When::Now,
            Self::Expect(Expectation::Pixels { .. } | Expectation::Block { .. }) | Self::ShowPixels | Self::Check => {
                false
            }
            _ => true,
        }
    }
}

/// A command by its name, which the chip must have, or by any code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    Named(Command),
    Raw(u8),
}

impl Code {
    pub fn value(self) -> u8 {
        match self {
            Self::Named(command) => command.code(),
            Self::Raw(code) => code,
        }
    }
}

/// A nibble of which only some bits matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub(super) value: u8,
    pub(super) known: u8,
}

impl Pattern {
    pub const ANY: Self = Self::new(0, 0);

    /// The bits of `value` that are set in `known`.
    pub const fn new(value: u8, known: u8) -> Self {
        Self { value: value & known & 0xf, known: known & 0xf }
    }

    pub fn matches(self, nibble: u8) -> bool {
        nibble & self.known == self.value
    }
}

impl From<u8> for Pattern {
    fn from(nibble: u8) -> Self {
        Self::new(nibble, 0xf)
    }
}

/// Raw pulses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    pub pulses: Vec<Pulse>,
    /// Empty, or DATA after each pulse on RD, with `None` for either level.
    pub expected: Vec<Option<bool>>,
}

impl From<Vec<Pulse>> for Bits {
    fn from(pulses: Vec<Pulse>) -> Self {
        Self { pulses, expected: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    Cs(bool),
    Wr(bool),
    Rd(bool),
    Data(Drive),
    /// One pin is left to the chip's own pull-up.
    Open(Open),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expectation {
    Irq {
        low: bool,
        when: When,
    },
    IrqRate(Hertz),
    /// The pitch, or silence.
    Tone(Option<Hertz>),
    /// The glass shows these nibbles, under rule L1.
    Pixels {
        address: usize,
        expected: Vec<Pattern>,
    },
    /// A block of pixels is lit or dark. `None` is every COM in use, or every SEG.
    Block {
        lit: bool,
        coms: Option<RangeInclusive<u8>>,
        segs: Option<RangeInclusive<u8>>,
    },
}

/// When IRQ has its level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Now,
    /// All of this time.
    For(Time),
    /// At some instant of this time.
    Within(Time),
    /// First after this time, give or take the clock's tolerance.
    After(Time),
}
