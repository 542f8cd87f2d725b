//! What a chip file says, ready for use.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Command, Feature, Hertz, Mode, Rate, Time, Timing};

/// A field names the rule that it serves. A switch is false where its rule is open.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spec {
    pub name: String,
    pub about: String,
    /// Parts of a design's name that suggest this chip.
    pub known_as: Vec<String>,
    /// As it was named; `None` for a built-in chip.
    pub file: Option<PathBuf>,
    /// Every key of the file and of those that it is like, by its dotted name.
    pub entries: BTreeMap<String, toml::Value>,

    pub segs: usize,
    /// The SEGs below this have RAM, and no pin.
    pub first_seg: usize,
    /// COM pins, whether or not the mode uses them all.
    pub coms: usize,
    pub address_bits: usize,
    /// The reference starts in the first.
    pub modes: Vec<Mode>,
    pub without: Vec<Feature>,
    pub packages: BTreeMap<String, Package>,

    /// Of no meaning on a chip that lacks the command RC.
    pub rc: Hertz,
    /// Where a design's own RC oscillator may run.
    pub rc_range: Option<(Hertz, Hertz)>,
    /// What the chip expects at OSCI under EXT.
    pub ext: Hertz,

    /// For each code, the command that the datasheet gives it.
    pub listed: Vec<Option<Command>>,
    /// What the reference decodes: the datasheet's commands, and its own choice at B3, B4 and L7. Each is given by its
    /// [kind](Command::kind).
    pub decoded: Vec<(Command, Pattern)>,
    pub vendor: Vec<(String, Pattern)>,

    /// S6: read data is valid before RD rises, too.
    pub reads_on_fall: bool,
    /// S6: read data appears only as RD rises. Otherwise the reference gives it as RD falls.
    pub reads_on_rise: bool,
    /// S7.
    pub modifies: bool,
    /// S10, at 3 V and at 5 V.
    pub buses: [Bus; 2],
    /// S10: CS set-up ends at a falling edge, and CS hold starts at a rising one.
    pub cs_by_pulses: bool,
    /// P1: the datasheet gives SYS DIS as a default.
    pub starts_stopped: bool,
    /// P1: and TIMER DIS and WDT DIS.
    pub timers_start_disabled: bool,
    /// P2: for how long after power-on the host must keep CS high.
    pub power_on_wait: Time,
    /// P4: the datasheet says that SYS DIS does not stop an external clock.
    pub ext_ignores_sys_dis: bool,
    /// L4: base cycles in the slot of one COM, where the datasheet gives a rate.
    pub slot_cycles: Option<u64>,
    /// T3: a time-out takes four periods.
    pub four_periods: bool,
    /// T5, T8: the time base and the watchdog have their own enables and clears.
    pub independent_timers: bool,
    /// T6.
    pub clr_timer_misprint: bool,
    /// T7: WDT DIS also ends the time base's output.
    pub wdt_dis_ends_timer: bool,
    /// T7: TIMER EN brings that output back, with no WDT EN before it.
    pub timer_en_alone: bool,
    /// B3: TONE 4K and TONE 2K start the tone.
    pub pitch_starts_tone: bool,
    /// B2, B3: BZ and /BZ under TONE OFF, where the datasheet gives them.
    pub tone_idle: Option<(bool, bool)>,
    /// B2, B3: the same holds under SYS DIS.
    pub sys_dis_as_tone_off: bool,
}

impl Spec {
    /// L4: the reference's slot. Where the rate is open, it scans at 64 Hz.
    pub fn reference_slot(&self) -> u64 {
        self.slot_cycles.unwrap_or(u64::from(Hertz::K32.get()) / 64 / self.coms as u64)
    }

    /// B3, B4: the reference's BZ and /BZ at rest.
    pub fn reference_idle(&self) -> (bool, bool) {
        let is_unlisted = !self.without.contains(&Feature::Tone) && !self.listed.contains(&Some(Command::ToneOff));
        self.tone_idle.unwrap_or((is_unlisted, false))
    }

    /// The command that the reference takes `code` for.
    pub fn reference_command(&self, code: u8) -> Option<Command> {
        Some(match self.decoded.iter().find(|(_, pattern)| pattern.fits(code))?.0 {
            Command::Rate(_) => Command::Rate(Rate::ALL[usize::from(code & 7)]),
            Command::Bias(_) => Command::Bias(Mode::new(2 + (code & 1), (2 + (code >> 2 & 3)).min(4))?),
            plain => plain,
        })
    }
}

/// The codes that equal `code` wherever `mask` has a 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub code: u8,
    pub mask: u8,
}

impl Pattern {
    pub fn fits(self, code: u8) -> bool {
        code & self.mask == self.code
    }

    /// The lowest code that fits both.
    pub fn shared(self, other: Self) -> Option<u8> {
        ((self.code ^ other.code) & self.mask & other.mask == 0).then_some(self.code | other.code)
    }
}

/// The limits at one supply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bus {
    pub fastest: Timing,
    /// S6: how long after RD falls the bit may come, where the datasheet says.
    pub read_delay: Option<Time>,
}

/// The pins that are bonded out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Package {
    /// A bit for each.
    pub segs: u64,
    /// From COM0 up.
    pub coms: usize,
    pub has_bz_n: bool,
    pub without: Vec<Feature>,
}
