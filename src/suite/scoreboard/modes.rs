//! What the must rules say of a chip's modes. `None` is whatever an open rule has left to the device.

use crate::chip::{Chip, Command, Mode, Rate};
use crate::suite::scope::Pitch;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Modes {
    pub sys: Option<bool>,
    /// RC, XTAL or EXT.
    pub source: Option<Command>,
    /// EXT is the source, and has met SYS EN since it was selected.
    ext_started: bool,
    pub lcd: Option<bool>,
    pub mode: Option<Mode>,
    pub irq: Option<bool>,
    pub rate: Option<Rate>,
    timer: Option<bool>,
    wdt: Option<bool>,
    /// Whether WDT EN came later than TIMER EN.
    wdt_owns: Option<bool>,
    /// The watchdog was seen to time out, and nothing since may have released IRQ.
    pub timed_out: bool,
    pub tone: Option<bool>,
    pub pitch: Option<Pitch>,
}

/// What drives IRQ under IRQ EN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Driver {
    Nothing,
    TimeBase,
    Watchdog,
}

impl Modes {
    /// P1.
    pub fn at_power_on(chip: Chip) -> Self {
        let timers = chip.spec().independent_timers.then_some(false);
        Self {
            sys: chip.spec().starts_stopped.then_some(false),
            source: Some(Command::Rc),
            lcd: Some(false),
            mode: (chip.modes().len() == 1).then(|| chip.full_mode()),
            irq: Some(false),
            rate: Some(Rate::F128),
            timer: timers,
            wdt: timers,
            tone: chip.has(Command::ToneOff).then_some(false),
            ..Self::default()
        }
    }

    pub fn apply(&mut self, chip: Chip, command: Command) {
        use Command::*;
        let spec = chip.spec();
        // P6: what is switched on without SYS EN, or meets a SYS DIS, may not last.
        let on = self.sys.filter(|&sys| sys);
        let unless_off = |flag: Option<bool>| flag.filter(|&flag| !flag);
        match command {
            SysEn => self.sys = Some(true),
            SysDis => {
                // P4: on EXT a chip may ignore the command, or keep it for its own oscillator.
                self.sys = if matches!(self.source, Some(Rc | Xtal)) { Some(false) } else { unless_off(self.sys) };
                (self.lcd, self.tone) = (unless_off(self.lcd), unless_off(self.tone));
            }
            Rc | Xtal | Ext => self.source = Some(command),
            LcdOff => self.lcd = Some(false),
            LcdOn => self.lcd = on,
            Bias(mode) => self.mode = Some(mode),
            IrqDis | IrqEn => self.irq = Some(command == IrqEn),
            Rate(rate) => self.rate = Some(rate),
            TimerEn => (self.timer, self.wdt_owns) = (Some(true), Some(false)),
            WdtEn => (self.wdt, self.wdt_owns) = (Some(true), Some(true)),
            TimerDis => {
                self.timer = Some(false);
                if !spec.independent_timers {
                    self.wdt = unless_off(self.wdt);
                }
            }
            WdtDis => {
                self.wdt = Some(false);
                if spec.wdt_dis_ends_timer {
                    self.timer = Some(false);
                } else if !spec.independent_timers {
                    self.timer = unless_off(self.timer);
                }
            }
            ToneOff => self.tone = Some(false),
            ToneOn => {
                // B3 does not say at which pitch TONE ON starts.
                self.pitch = self.pitch.filter(|_| !spec.pitch_starts_tone || self.tone == Some(true));
                self.tone = on;
            }
            Tone4k | Tone2k => {
                self.pitch = Some(if command == Tone4k { Pitch::K4 } else { Pitch::K2 });
                if spec.pitch_starts_tone {
                    self.tone = on;
                }
            }
            ClrTimer | ClrWdt | Normal | Test => {}
        }
        self.ext_started = self.source == Some(Ext) && (self.ext_started || self.sys == Some(true));
        // T6: a clone that follows the misprint may do anything with the usual code of CLR TIMER.
        let may_release = matches!(command, ClrWdt | IrqDis | IrqEn | WdtDis | TimerEn)
            || (command == ClrTimer && crate::chip::Rule::T6.applies_to(chip));
        self.timed_out &= !may_release && self.driver(chip) == Some(Driver::Watchdog);
    }

    /// What holds whichever of the two is the case.
    pub fn or(self, other: Self) -> Self {
        fn both<T: PartialEq>(a: Option<T>, b: Option<T>) -> Option<T> {
            if a == b { a } else { None }
        }
        Self {
            sys: both(self.sys, other.sys),
            source: both(self.source, other.source),
            ext_started: self.ext_started && other.ext_started,
            lcd: both(self.lcd, other.lcd),
            mode: both(self.mode, other.mode),
            irq: both(self.irq, other.irq),
            rate: both(self.rate, other.rate),
            timer: both(self.timer, other.timer),
            wdt: both(self.wdt, other.wdt),
            wdt_owns: both(self.wdt_owns, other.wdt_owns),
            timed_out: self.timed_out && other.timed_out,
            tone: both(self.tone, other.tone),
            pitch: both(self.pitch, other.pitch),
        }
    }

    /// P3.
    pub fn is_stopped(&self) -> bool {
        self.sys == Some(false) && matches!(self.source, Some(Command::Rc | Command::Xtal))
    }

    /// P3 and P4, given that the source has a clock. P4 does not say that EXT starts a chip without SYS EN.
    pub fn time_base_runs(&self, chip: Chip) -> bool {
        self.sys == Some(true) || (self.ext_started && chip.spec().ext_ignores_sys_dis)
    }

    /// T7 and T8.
    pub fn driver(&self, chip: Chip) -> Option<Driver> {
        let owner = self.wdt_owns.filter(|_| !chip.spec().independent_timers);
        match (self.timer, self.wdt, owner) {
            (Some(false), Some(false), _) => Some(Driver::Nothing),
            (Some(true), _, Some(false)) | (Some(true), Some(false), None) => Some(Driver::TimeBase),
            (_, Some(true), Some(true)) | (Some(false), Some(true), None) => Some(Driver::Watchdog),
            _ => None,
        }
        .filter(|driver| owner.is_some() || chip.spec().independent_timers || *driver == Driver::Nothing)
    }
}
