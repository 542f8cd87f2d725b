//! What the commands set.

use super::clock::Source;
use super::part::Part;

/// What a code means. `Rate` and `Bias` take their argument from the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    System(bool),
    Lcd(bool),
    Tone(bool),
    Irq(bool),
    TimerDis,
    TimerEn,
    WdtDis,
    WdtEn,
    ClrTimer,
    ClrWdt,
    Xtal,
    Rc,
    Ext,
    Tone4k,
    Tone2k,
    Rate,
    Bias,
}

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
    part: &'static Part,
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
    pub fn new(part: &'static Part) -> Self {
        let (bias, coms) = part.first_mode;
        Self {
            part,
            system_on: false,
            source: Source::Rc,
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
        match part.decode(code)? {
            Op::System(on) => self.system_on = on,
            Op::Lcd(on) => self.lcd_on = on,
            Op::Tone(on) => self.tone_on = on,
            Op::Irq(on) => self.irq_on = on,
            Op::TimerDis => self.timer_on = false,
            Op::TimerEn => (self.timer_on, self.watchdog_on) = (true, self.watchdog_on && part.independent_timers),
            Op::WdtDis => (self.watchdog_on, self.timer_on) = (false, self.timer_on && !part.wdt_dis_ends_timer),
            Op::WdtEn => (self.watchdog_on, self.timer_on) = (true, self.timer_on && part.independent_timers),
            Op::ClrTimer => return Some(Clear::TimeBase),
            Op::ClrWdt => return Some(Clear::Watchdog),
            Op::Xtal => self.source = Source::Xtal,
            Op::Rc => self.source = Source::Rc,
            Op::Ext => self.source = Source::Ext,
            Op::Tone4k => (self.tone_bit, self.tone_on) = (BIT_4K, self.tone_on || part.pitch_starts_tone),
            Op::Tone2k => (self.tone_bit, self.tone_on) = (BIT_2K, self.tone_on || part.pitch_starts_tone),
            Op::Rate => self.synced.rate = code & 7,
            Op::Bias => {
                self.synced.bias = 2 + u32::from(code & 1);
                self.synced.coms = [2, 3, 4, 4][usize::from(code >> 2 & 3)];
            }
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
