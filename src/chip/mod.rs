//! The five chips as data, and the vocabulary that every other module speaks.

mod command;
mod feature;
mod pixels;
mod rule;
mod time;
mod timing;

use std::fmt;
use std::str::FromStr;

pub use command::{Command, Mode, Rate};
pub use feature::Feature;
pub use pixels::Pixels;
pub(crate) use rule::Rule;
pub use time::{Hertz, Time};
pub(crate) use timing::Supply;
pub use timing::Timing;

use crate::Error;

/// A chip that a design can be held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Chip {
    /// 32 × 4, like the HT1621.
    Gn1621,
    /// 32 × 8, like the HT1622.
    Sg1622,
    /// The same behaviour as [`Chip::Sg1622`].
    Pc1622,
    /// 32 × 8, like the HT1622, with a 32 kHz RC oscillator.
    Hg1622b,
    /// 64 × 8, like the HT1625.
    Sl6408,
}

/// Chips that behave alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Gn1621,
    Sg1622,
    Hg1622b,
    Sl6408,
}

/// How the chips differ. A field names the rule that it serves.
#[derive(Debug)]
pub(crate) struct Spec {
    pub segs: usize,
    /// COM pins, whether or not the mode uses them all.
    pub coms: usize,
    pub address_bits: usize,
    pub rc: Hertz,
    /// What the chip expects at OSCI under EXT.
    pub ext: Hertz,
    /// S6: read data is valid before RD rises, too.
    pub reads_on_fall: bool,
    /// P1: the datasheet gives SYS DIS as a default.
    pub starts_stopped: bool,
    /// P4: the datasheet says that SYS DIS does not stop an external clock.
    pub ext_ignores_sys_dis: bool,
    /// L4: base cycles in the slot of one COM, where the datasheet gives a rate.
    pub slot_cycles: Option<u64>,
    /// P1, T5, T8: the time base and the watchdog have their own enables and clears, off at power-on.
    pub independent_timers: bool,
    /// T7: WDT DIS also ends the time base's output.
    pub wdt_dis_ends_timer: bool,
    /// B3: TONE 4K and TONE 2K start the tone.
    pub pitch_starts_tone: bool,
    /// B2, B3: BZ and /BZ under TONE OFF, where the datasheet gives them.
    pub tone_idle: Option<(bool, bool)>,
}

const GN1621: Spec = Spec {
    segs: 32,
    coms: 4,
    address_bits: 6,
    rc: Hertz::K256,
    ext: Hertz::K256,
    reads_on_fall: true,
    starts_stopped: true,
    ext_ignores_sys_dis: true,
    slot_cycles: Some(96),
    independent_timers: false,
    wdt_dis_ends_timer: false,
    pitch_starts_tone: false,
    tone_idle: Some((false, false)),
};

const SG1622: Spec = Spec {
    segs: 32,
    coms: 8,
    address_bits: 6,
    rc: Hertz::K256,
    ext: Hertz::K32,
    reads_on_fall: false,
    starts_stopped: false,
    ext_ignores_sys_dis: false,
    slot_cycles: None,
    independent_timers: false,
    wdt_dis_ends_timer: true,
    pitch_starts_tone: true,
    tone_idle: None,
};

const HG1622B: Spec = Spec {
    rc: Hertz::K32,
    reads_on_fall: true,
    starts_stopped: true,
    ext_ignores_sys_dis: true,
    slot_cycles: Some(64),
    independent_timers: true,
    wdt_dis_ends_timer: false,
    ..SG1622
};

const SL6408: Spec = Spec { segs: 64, address_bits: 7, tone_idle: Some((true, false)), ..SG1622 };

impl Chip {
    /// Every chip.
    pub const ALL: &[Self] = &[Self::Gn1621, Self::Sg1622, Self::Pc1622, Self::Hg1622b, Self::Sl6408];

    /// The name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gn1621 => "gn1621",
            Self::Sg1622 => "sg1622",
            Self::Pc1622 => "pc1622",
            Self::Hg1622b => "hg1622b",
            Self::Sl6408 => "sl6408",
        }
    }

    /// The number of SEG pins.
    pub fn segs(self) -> usize {
        self.spec().segs
    }

    /// The number of COM pins.
    pub fn coms(self) -> usize {
        self.spec().coms
    }

    /// The size of the RAM.
    pub fn nibbles(self) -> usize {
        self.segs() * self.coms() / 4
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::Gn1621 => Family::Gn1621,
            Self::Sg1622 | Self::Pc1622 => Family::Sg1622,
            Self::Hg1622b => Family::Hg1622b,
            Self::Sl6408 => Family::Sl6408,
        }
    }

    pub(crate) fn spec(self) -> &'static Spec {
        match self.family() {
            Family::Gn1621 => &GN1621,
            Family::Sg1622 => &SG1622,
            Family::Hg1622b => &HG1622B,
            Family::Sl6408 => &SL6408,
        }
    }

    /// Whether the datasheet lists `command`.
    pub(crate) fn has(self, command: Command) -> bool {
        command.x_bits(self).is_some()
    }

    /// Every drive mode. The last uses all COMs.
    pub(crate) fn modes(self) -> &'static [Mode] {
        if self.has(Command::Bias(Mode::SELECTABLE[0])) { &Mode::SELECTABLE } else { &[Mode::FIXED] }
    }

    /// The mode that shows the whole RAM.
    pub(crate) fn full_mode(self) -> Mode {
        self.modes()[self.modes().len() - 1]
    }

    /// The commands that select OSCI, each with the frequency that it expects there.
    pub(crate) fn osci_sources(self) -> Vec<(Command, Hertz)> {
        let sources = [(Command::Xtal, Hertz::K32), (Command::Ext, self.spec().ext)];
        sources.into_iter().filter(|(command, _)| self.has(*command)).collect()
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// In any letter case.
impl FromStr for Chip {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|chip| chip.name().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            Error::new(format!(
                "`{text}` is not a chip: choose gn1621 (like the HT1621), sg1622, pc1622 or hg1622b (HT1622), \
                 or sl6408 (HT1625)"
            ))
        })
    }
}
