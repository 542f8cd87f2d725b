//! The commands, their codes and their datasheet names.

use std::fmt;

use super::{Chip, Family, Feature, Time};

/// A command under ID 100.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Command {
    /// SYS DIS: stop the oscillator.
    SysDis,
    /// SYS EN: start the oscillator.
    SysEn,
    /// LCD OFF: blank the display.
    LcdOff,
    /// LCD ON: scan the display.
    LcdOn,
    /// TIMER DIS: take the time base off IRQ.
    TimerDis,
    /// WDT DIS: take the watchdog off IRQ.
    WdtDis,
    /// TIMER EN: put the time base on IRQ.
    TimerEn,
    /// WDT EN: put the watchdog on IRQ.
    WdtEn,
    /// TONE OFF.
    ToneOff,
    /// TONE ON.
    ToneOn,
    /// CLR TIMER: restart the time base.
    ClrTimer,
    /// CLR WDT: restart the watchdog.
    ClrWdt,
    /// XTAL 32K: run on a crystal at OSCI.
    Xtal,
    /// RC: run on the RC oscillator.
    Rc,
    /// EXT: run on a clock at OSCI.
    Ext,
    /// BIAS and COM.
    Bias(Mode),
    /// TONE 4K.
    Tone4k,
    /// TONE 2K.
    Tone2k,
    /// IRQ DIS: release IRQ.
    IrqDis,
    /// IRQ EN.
    IrqEn,
    /// F1 to F128.
    Rate(Rate),
    /// TEST.
    Test,
    /// NORMAL.
    Normal,
}

/// The commands that take no argument: code, and name in the datasheets.
const PLAIN: [(Command, u8, &str); 21] = [
    (Command::SysDis, 0x00, "SYS DIS"),
    (Command::SysEn, 0x01, "SYS EN"),
    (Command::LcdOff, 0x02, "LCD OFF"),
    (Command::LcdOn, 0x03, "LCD ON"),
    (Command::TimerDis, 0x04, "TIMER DIS"),
    (Command::WdtDis, 0x05, "WDT DIS"),
    (Command::TimerEn, 0x06, "TIMER EN"),
    (Command::WdtEn, 0x07, "WDT EN"),
    (Command::ToneOff, 0x08, "TONE OFF"),
    (Command::ToneOn, 0x09, "TONE ON"),
    (Command::ClrTimer, 0x0d, "CLR TIMER"),
    (Command::ClrWdt, 0x0f, "CLR WDT"),
    (Command::Xtal, 0x14, "XTAL"),
    (Command::Rc, 0x18, "RC"),
    (Command::Ext, 0x1c, "EXT"),
    (Command::Tone4k, 0x40, "TONE 4K"),
    (Command::Tone2k, 0x60, "TONE 2K"),
    (Command::IrqDis, 0x80, "IRQ DIS"),
    (Command::IrqEn, 0x88, "IRQ EN"),
    (Command::Test, 0xe0, "TEST"),
    (Command::Normal, 0xe3, "NORMAL"),
];

impl Command {
    /// Every command of any chip.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let plain = PLAIN.into_iter().map(|(command, ..)| command);
        plain.chain(Mode::SELECTABLE.map(Self::Bias)).chain(Rate::ALL.map(Self::Rate))
    }

    /// The part that it is for. A design without that part need not know it.
    pub(crate) fn feature(self) -> Option<Feature> {
        use Command::*;
        Some(match self {
            SysDis | SysEn | Normal | Test => return None,
            Rc | Xtal | Ext => Feature::Osci,
            LcdOff | LcdOn | Bias(_) => Feature::Lcd,
            TimerDis | TimerEn | WdtDis | WdtEn | ClrTimer | ClrWdt | IrqDis | IrqEn | Rate(_) => Feature::Irq,
            ToneOff | ToneOn | Tone4k | Tone2k => Feature::Tone,
        })
    }

    /// A code that means this command on every chip that has it.
    pub fn code(self) -> u8 {
        match self {
            Self::Bias(mode) => 0x20 | ((mode.coms - 2) & 3) << 2 | (mode.bias & 1),
            Self::Rate(rate) => 0xa0 | rate as u8,
            _ => self.row().0,
        }
    }

    fn row(self) -> (u8, &'static str) {
        let row = PLAIN.into_iter().find(|row| row.0 == self);
        row.map(|(_, code, name)| (code, name)).expect("a command with no argument is in the table")
    }

    /// The bits of its code that `chip` ignores, or `None` if its datasheet does not list it.
    pub(crate) fn x_bits(self, chip: Chip) -> Option<u8> {
        let family = chip.family();
        let small = family == Family::Gn1621;
        match self {
            Self::Xtal => small.then_some(0x03),
            Self::Bias(mode) => (small && mode != Mode::FIXED).then_some(0x02),
            Self::ToneOff | Self::ToneOn | Self::Tone4k | Self::Tone2k if family == Family::Sg1622 => None,
            Self::ToneOn if family == Family::Hg1622b => None,
            Self::ClrTimer | Self::ClrWdt if small => Some(0x01),
            Self::Rc | Self::Ext => Some(0x03),
            Self::Tone4k => Some(0x1f),
            Self::Tone2k => Some(if small { 0x1f } else { 0x0f }),
            Self::IrqDis | Self::IrqEn => Some(0x17),
            Self::Rate(_) => Some(if family == Family::Hg1622b { 0x10 } else { 0x18 }),
            _ => Some(0),
        }
    }

    /// Every code that the datasheet of `chip` gives for it.
    pub(crate) fn codes(self, chip: Chip) -> Vec<u8> {
        let Some(x) = self.x_bits(chip) else { return Vec::new() };
        let fixed = self.code() & !x;
        (0..=255).filter(|code| code & !x == fixed).collect()
    }

    /// The command that the datasheet of `chip` gives for `code`.
    pub(crate) fn decode(chip: Chip, code: u8) -> Option<Self> {
        Self::all().find(|command| command.x_bits(chip).is_some_and(|x| (command.code() ^ code) & !x == 0))
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bias(mode) => f.pad(&format!("BIAS 1/{} {} COM", mode.bias, mode.coms)),
            Self::Rate(rate) => rate.fmt(f),
            _ => f.pad(self.row().1),
        }
    }
}

/// The rate of the time base and the watchdog, named by its frequency in hertz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Rate {
    F1,
    F2,
    F4,
    F8,
    F16,
    F32,
    F64,
    F128,
}

impl Rate {
    /// From the slowest to the fastest.
    pub const ALL: [Self; 8] = [Self::F1, Self::F2, Self::F4, Self::F8, Self::F16, Self::F32, Self::F64, Self::F128];

    /// One period of the time base.
    pub fn period(self) -> Time {
        Time::secs(1) / (1 << self as u8)
    }

    /// The watchdog's time-out.
    pub fn time_out(self) -> Time {
        self.period() * 4
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("F{}", 1 << *self as u8))
    }
}

/// How the glass is driven: the bias and the number of COMs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode {
    bias: u8,
    coms: u8,
}

impl Mode {
    /// The six modes of gn1621.
    pub const SELECTABLE: [Self; 6] = [
        Self { bias: 2, coms: 2 },
        Self { bias: 2, coms: 3 },
        Self { bias: 2, coms: 4 },
        Self { bias: 3, coms: 2 },
        Self { bias: 3, coms: 3 },
        Self { bias: 3, coms: 4 },
    ];
    /// The only mode of the other chips.
    pub(crate) const FIXED: Self = Self { bias: 4, coms: 8 };

    /// A mode of gn1621: 1/`bias` bias (2 or 3) with `coms` COMs (2 to 4).
    pub fn new(bias: u8, coms: u8) -> Option<Self> {
        Self::SELECTABLE.into_iter().find(|mode| *mode == Self { bias, coms })
    }

    /// B, of the bias 1/B.
    pub fn bias(self) -> u8 {
        self.bias
    }

    /// How many COMs are scanned.
    pub fn coms(self) -> usize {
        self.coms.into()
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "1/{} bias, {} COM", self.bias, self.coms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_commands_share_a_code() {
        for (chip, listed) in [(Chip::Gn1621, 168), (Chip::Sg1622, 84), (Chip::Hg1622b, 117), (Chip::Sl6408, 134)] {
            let codes: Vec<_> = Command::all().flat_map(|c| c.codes(chip).into_iter().map(move |k| (k, c))).collect();
            assert_eq!(codes.len(), listed, "{chip}");
            for (code, command) in codes {
                assert_eq!(Command::decode(chip, code), Some(command), "{chip} {code:02x}");
            }
        }
    }

    #[test]
    fn the_usual_bias_command_is_29() {
        assert_eq!(Command::Bias(Mode::new(3, 4).unwrap()).code(), 0x29);
    }
}
