//! What the traffic has made of the reference, and where an open rule lets another chip differ.

use super::irq::Timers;
use crate::chip::{Chip, Command, Mode, Rule, Time};
use crate::monitor::{Act, Field};

/// The reference's value, and the open rule that it rests on, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setting<T> {
    pub value: T,
    pub open: Option<Rule>,
}

impl<T> Setting<T> {
    fn sure(value: T) -> Self {
        Self { value, open: None }
    }

    fn default_unless(given: bool, value: T) -> Self {
        Self { value, open: (!given).then_some(Rule::P2) }
    }
}

/// What the reference makes of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Listed(Command),
    /// The datasheet leaves the code to this open rule.
    Assumed(Command, Rule),
    Nothing,
}

impl Meaning {
    fn of(chip: Chip, code: u8) -> Self {
        let sister = Command::decode(Chip::Sl6408, code);
        match (Command::decode(chip, code), sister) {
            (Some(command), _) => Self::Listed(command),
            (None, Some(tone @ (Command::ToneOff | Command::ToneOn | Command::Tone4k | Command::Tone2k))) => {
                Self::Assumed(tone, if Rule::B4.applies_to(chip) { Rule::B4 } else { Rule::B3 })
            }
            _ => match Command::decode(chip, code & !0x04) {
                Some(bias @ Command::Bias(_)) => Self::Assumed(bias, Rule::L7),
                _ => Self::Nothing,
            },
        }
    }
}

#[derive(Clone)]
pub(crate) struct State {
    pub chip: Chip,
    meanings: Vec<Meaning>,
    /// A nibble that was never written rests on P2.
    pub ram: Vec<Setting<u8>>,
    pub written: Vec<bool>,
    pub sys: Setting<bool>,
    pub source: Command,
    pub lcd: Setting<bool>,
    pub mode: Setting<Mode>,
    pub tone: Setting<bool>,
    pub pitch: Command,
    pub timers: Timers,
    /// Whether OSCI has a clock.
    osci: bool,
    /// Goes up whenever the picture may have changed.
    pub version: u64,
}

impl State {
    /// P1 and P2.
    pub fn new(chip: Chip, osci: bool) -> Self {
        Self {
            chip,
            meanings: (0..=255).map(|code| Meaning::of(chip, code)).collect(),
            ram: vec![Setting::default_unless(false, 0); chip.nibbles()],
            written: vec![false; chip.nibbles()],
            sys: Setting::default_unless(chip.spec().starts_stopped, false),
            source: Command::Rc,
            lcd: Setting::sure(false),
            mode: Setting::default_unless(chip.modes().len() == 1, chip.modes()[0]),
            tone: Setting::sure(false),
            pitch: Command::Tone4k,
            timers: Timers::new(chip),
            osci,
            version: 0,
        }
    }

    pub fn meaning(&self, code: u8) -> Meaning {
        self.meanings[usize::from(code)]
    }

    pub fn follow(&mut self, act: Act, now: Time) {
        match act {
            Act::Command { code, from } => match self.meaning(code) {
                Meaning::Listed(command) => self.obey(command, None, from, now),
                Meaning::Assumed(command, rule) => self.obey(command, Some(rule), from, now),
                Meaning::Nothing => {}
            },
            Act::Store { address, nibble, .. } => {
                let address = address % self.ram.len();
                self.version += u64::from(self.ram[address] != Setting::sure(nibble));
                (self.ram[address], self.written[address]) = (Setting::sure(nibble), true);
            }
            Act::Close { field: Field::Nibble(address), bits: 1.., .. } if address < self.ram.len() => {
                self.ram[address].open = Some(Rule::S12);
            }
            _ => {}
        }
    }

    pub fn obey(&mut self, command: Command, open: Option<Rule>, from: Time, now: Time) {
        let display = |state: &Self| (state.sys, state.source, state.lcd, state.mode);
        let before = display(self);
        // P6: what is switched on without SYS EN, or meets a SYS DIS, may not last.
        let on = Setting { value: true, open: (self.sys != Setting::sure(true)).then_some(Rule::P6) };
        match command {
            Command::SysEn => self.sys = Setting::sure(true),
            Command::SysDis => {
                self.sys = Setting { value: false, open: (self.source == Command::Ext).then_some(Rule::P4) };
                for switch in [&mut self.lcd, &mut self.tone].into_iter().filter(|switch| switch.value) {
                    switch.open = Some(Rule::P6);
                }
            }
            Command::Rc | Command::Xtal | Command::Ext => self.source = command,
            Command::LcdOff => self.lcd = Setting::sure(false),
            Command::LcdOn => self.lcd = on,
            Command::Bias(value) => self.mode = Setting { value, open },
            Command::ToneOff => self.tone = Setting::sure(false),
            Command::ToneOn => self.tone = on,
            Command::Tone4k | Command::Tone2k => {
                self.pitch = command;
                self.tone = if self.chip.spec().pitch_starts_tone { on } else { self.tone };
            }
            _ => {}
        }
        self.version += u64::from(before != display(self));
        let mut clock = self.running();
        if self.source == Command::Ext && self.chip.spec().ext_ignores_sys_dis {
            clock.open = None;
        }
        self.timers.obey(command, self.is_clocked().then_some(clock), self.source == Command::Rc, from, now);
    }

    /// Whether the selected source has a clock.
    pub fn is_clocked(&self) -> bool {
        self.source == Command::Rc || self.osci
    }

    /// P3 and P4.
    pub fn running(&self) -> Setting<bool> {
        match (self.source, self.sys.value) {
            (Command::Ext, false) => Setting { value: true, open: Some(Rule::P4) },
            _ => self.sys,
        }
    }

    /// Whether the display scans, given a clock.
    pub fn lit(&self) -> Setting<bool> {
        let (running, lcd) = (self.running(), self.lcd);
        if [running, lcd].contains(&Setting::sure(false)) {
            return Setting::sure(false);
        }
        Setting { value: running.value && lcd.value, open: running.open.or(lcd.open) }
    }

    /// `None` where nothing was written.
    pub fn contents(&self) -> Vec<Option<u8>> {
        self.ram.iter().zip(&self.written).map(|(nibble, written)| written.then_some(nibble.value)).collect()
    }

    /// Each mode by its name, in the words of the command that sets it.
    pub fn modes(&self) -> Vec<(&'static str, String)> {
        use Command::*;
        let either = |flag: bool, on: Command, off: Command| if flag { on } else { off }.to_string();
        let timers = &self.timers;
        vec![
            ("system", either(self.sys.value, SysEn, SysDis)),
            ("clock", self.source.to_string()),
            ("lcd", either(self.lcd.value, LcdOn, LcdOff)),
            ("drive", self.mode.value.to_string()),
            ("irq", either(timers.irq_on, IrqEn, IrqDis)),
            ("timer", either(timers.outputs.0, TimerEn, TimerDis)),
            ("watchdog", either(timers.outputs.1, WdtEn, WdtDis)),
            ("rate", timers.rate.to_string()),
            ("tone", either(self.tone.value, ToneOn, ToneOff)),
            ("pitch", self.pitch.to_string()),
        ]
    }
}
