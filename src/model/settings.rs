//! What the commands set.

use super::clock::Source;
use super::part::Part;
use crate::chip::Command::*;

pub(super) enum Clear {
    TimeBase,
    Watchdog,
}

/// The settings that reach the counters through the synchroniser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Synced {
    /// n, of the rate F(2ⁿ).
    pub rate: u8,
    /// B, of the bias 1/B.
    pub bias: u32,
    pub coms: usize,
}

pub(super) struct Settings {
    part: Part,
    system_on: bool,
    source: Source,
    tone_on: bool,
    /// The bit of the divider that sounds.
    pub tone_bit: u8,
    pub lcd_on: bool,
    pub irq_on: bool,
    pub timer_on: bool,
    pub watchdog_on: bool,
    pub synced: Synced,
}

const BIT_4K: u8 = 2;
const BIT_2K: u8 = 3;

impl Settings {
    /// P1 and P2.
    pub fn new(part: Part) -> Self {
        let (bias, coms) = (part.spec.modes[0].bias().into(), part.spec.modes[0].coms());
        Self {
            part,
            system_on: false,
            source: part.first_source,
            tone_on: false,
            tone_bit: BIT_4K,
            lcd_on: false,
            irq_on: false,
            timer_on: false,
            watchdog_on: false,
            synced: Synced { rate: 7, bias, coms },
        }
    }

    /// Takes a command, and passes on a clear.
    pub fn obey(&mut self, code: u8) -> Option<Clear> {
        let part = self.part;
        match part.spec.reference_command(code)? {
            command @ (SysDis | SysEn) => self.system_on = command == SysEn,
            command @ (LcdOff | LcdOn) => self.lcd_on = command == LcdOn,
            command @ (ToneOff | ToneOn) => self.tone_on = command == ToneOn,
            command @ (IrqDis | IrqEn) => self.irq_on = command == IrqEn,
            TimerDis => self.timer_on = false,
            TimerEn => (self.timer_on, self.watchdog_on) = (true, self.watchdog_on && part.spec.independent_timers),
            WdtDis => (self.watchdog_on, self.timer_on) = (false, self.timer_on && !part.spec.wdt_dis_ends_timer),
            WdtEn => (self.watchdog_on, self.timer_on) = (true, self.timer_on && part.spec.independent_timers),
            ClrTimer => return Some(Clear::TimeBase),
            ClrWdt => return Some(Clear::Watchdog),
            Xtal => self.source = Source::Xtal,
            Rc => self.source = Source::Rc,
            Ext => self.source = Source::Ext,
            Tone4k => (self.tone_bit, self.tone_on) = (BIT_4K, self.tone_on || part.spec.pitch_starts_tone),
            Tone2k => (self.tone_bit, self.tone_on) = (BIT_2K, self.tone_on || part.spec.pitch_starts_tone),
            Rate(rate) => self.synced.rate = rate as u8,
            Bias(mode) => (self.synced.bias, self.synced.coms) = (mode.bias().into(), mode.coms()),
            Test | Normal => {}
        }
        None
    }

    pub fn running(&self) -> bool {
        self.system_on || self.source == Source::Ext
    }

    pub fn wanted(&self) -> Option<Source> {
        self.running().then_some(self.source)
    }

    pub fn sounding(&self) -> bool {
        self.tone_on && self.running()
    }
}

/// What the commands had set one tick ago, and two.
pub(super) struct Synchroniser([Synced; 2]);

impl Synchroniser {
    pub fn new(set: Synced) -> Self {
        Self([set; 2])
    }

    pub fn is_settled(&self, set: Synced) -> bool {
        self.0 == [set; 2]
    }

    /// One tick, or any number once settled. Returns what it uses.
    pub fn shift(&mut self, set: Synced) -> Synced {
        let [newer, older] = self.0;
        self.0 = [set, newer];
        older
    }
}
