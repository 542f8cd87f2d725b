//! The commands, their codes and their datasheet names.

use std::fmt;
use std::str::FromStr;

use super::{Chip, Feature, Time};
use crate::Error;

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

    /// One command of each kind, in the order of their codes. One drive mode stands for all, and so does one rate.
    pub(crate) fn kinds() -> impl Iterator<Item = Self> {
        let mut kinds: Vec<_> = Self::all().filter(|&command| command.kind() == command).collect();
        kinds.sort_by_key(|kind| kind.code());
        kinds.into_iter()
    }

    pub(crate) fn kind(self) -> Self {
        match self {
            Self::Bias(_) => Self::Bias(Mode::SELECTABLE[0]),
            Self::Rate(_) => Self::Rate(Rate::F1),
            plain => plain,
        }
    }

    /// Its name, with no argument.
    pub(crate) fn kind_name(self) -> &'static str {
        match self {
            Self::Bias(_) => "BIAS",
            Self::Rate(_) => "RATE",
            _ => self.row().1,
        }
    }

    /// Where its [feature](Command::feature) has two parts, the one that it is for.
    pub(crate) fn part(self) -> Option<Feature> {
        use Command::*;
        match self {
            TimerDis | TimerEn | ClrTimer => Some(Feature::Timer),
            WdtDis | WdtEn | ClrWdt => Some(Feature::Wdt),
            Xtal => Some(Feature::Xtal),
            Ext => Some(Feature::Ext),
            _ => None,
        }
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

    /// Every code that the datasheet of `chip` gives for it.
    pub(crate) fn codes(self, chip: Chip) -> Vec<u8> {
        (0..=255).filter(|&code| Self::decode(chip, code) == Some(self)).collect()
    }

    /// The command that the datasheet of `chip` gives for `code`.
    pub(crate) fn decode(chip: Chip, code: u8) -> Option<Self> {
        chip.spec().listed[usize::from(code)]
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
    /// The six modes that BIAS and COM selects from.
    pub const SELECTABLE: [Self; 6] = [
        Self { bias: 2, coms: 2 },
        Self { bias: 2, coms: 3 },
        Self { bias: 2, coms: 4 },
        Self { bias: 3, coms: 2 },
        Self { bias: 3, coms: 3 },
        Self { bias: 3, coms: 4 },
    ];

    /// The only mode of a chip that has no such command.
    pub(super) fn fixed(bias: u8, coms: u8) -> Self {
        Self { bias, coms }
    }

    /// The level at VLCD: a level counts twelfths of it, or tenths where the bias is 1/5.
    pub(crate) fn vlcd(self) -> u8 {
        if self.bias == 5 { 10 } else { 12 }
    }

    /// A mode that BIAS and COM can select: 1/`bias` bias (2 or 3) with `coms` COMs (2 to 4).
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

/// The bias and then the COMs: `1/3 4 COM`, `1/3 bias, 4 COM` or `1/3 bias, 1/4 duty`.
impl FromStr for Mode {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_lowercase();
        let is_swapped = lower.find("duty").zip(lower.find("bias")).is_some_and(|(duty, bias)| duty < bias);
        let bare = ["bias", "commons", "coms", "com", "duty", ","].iter().fold(lower, |it, word| it.replace(word, " "));
        let mode = |bias: &str, coms: &str| {
            let (bias, coms) = (bias.strip_prefix("1/")?.parse().ok()?, coms.trim_start_matches("1/").parse().ok()?);
            matches!((bias, coms), (2..=5, 2..=16)).then_some(Self { bias, coms })
        };
        let found = match bare.split_whitespace().collect::<Vec<_>>()[..] {
            [coms, bias] if is_swapped || !coms.contains('/') => mode(bias, coms),
            [bias, coms] => mode(bias, coms),
            _ => None,
        };
        found.ok_or_else(|| Error::new(format!("`{text}` is not a drive mode: write one such as '1/3 4 COM'")))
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
