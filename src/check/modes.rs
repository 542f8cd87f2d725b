//! What the commands have made of a chip's settings, and where an open rule lets it differ from the reference.

use crate::chip::{Chip, Command, Feature, Mode, Rate, Rule, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setting<T> {
    /// The reference's.
    pub value: T,
    /// The open rule that the value rests on.
    pub open: Option<Rule>,
    /// When it last took a new value; `Time::MAX` while the command still lacks its ninth bit.
    pub changed: Option<Time>,
    /// No command has set it since power-on.
    pub is_default: bool,
}

impl<T: Copy + PartialEq> Setting<T> {
    fn at_power_on(value: T, given: bool) -> Self {
        Self { value, open: (!given).then_some(Rule::P2), changed: None, is_default: true }
    }

    pub fn known(&self) -> Option<T> {
        self.open.is_none().then_some(self.value)
    }

    pub fn is(&self, value: T) -> bool {
        self.known() == Some(value)
    }

    /// A repeat of the setting in force is no change.
    fn set(&mut self, value: T, open: Option<Rule>, now: Time) {
        if (self.value, self.open.is_some()) != (value, open.is_some()) {
            self.changed = Some(now);
        }
        (self.value, self.open, self.is_default) = (value, open, false);
    }

    /// An open rule may have taken it away from `value`.
    fn doubt(&mut self, value: T, rule: Rule) {
        if self.value == value {
            self.open.get_or_insert(rule);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Modes {
    pub sys: Setting<bool>,
    /// RC, XTAL or EXT.
    pub source: Setting<Command>,
    /// EXT is the source, and has met SYS EN since it was selected.
    pub ext_started: Setting<bool>,
    pub lcd: Setting<bool>,
    pub mode: Setting<Mode>,
    pub irq: Setting<bool>,
    pub rate: Setting<Rate>,
    /// Whether the time base, and the watchdog, are on IRQ.
    pub timer: Setting<bool>,
    pub watchdog: Setting<bool>,
    /// T7: the one that lost IRQ to the other was never disabled, so it may get IRQ back.
    pub displaced: Setting<bool>,
    /// T7: WDT EN has come since the last WDT DIS, on a chip whose time base may need that.
    pub generator: Setting<bool>,
    pub tone: Setting<bool>,
    /// TONE 4K or TONE 2K.
    pub pitch: Setting<Command>,
    /// No traffic can change these: the mode, the time base's output and the watchdog's.
    fixed: [bool; 3],
}

/// Does the same with each setting of one `Modes`, or with each pair of two.
macro_rules! each_setting {
    ($($modes:expr),+ => $body:expr) => {
        each_setting!(@ [sys source ext_started lcd mode irq rate timer watchdog displaced generator tone pitch] ($($modes),+) $body)
    };
    (@ [$($field:ident)*] ($a:expr) $body:expr) => { $($body(&mut $a.$field);)* };
    (@ [$($field:ident)*] ($a:expr, $b:expr) $body:expr) => { $($body(&mut $a.$field, &$b.$field);)* };
}

impl Modes {
    /// P1 and P2.
    pub fn at_power_on(chip: Chip) -> Self {
        let (spec, has_one_source) =
            (chip.spec(), chip.osci_sources().iter().filter(|it| !chip.omits(it.0)).count() == 1);
        let [no_timer, no_watchdog] = [Feature::Timer, Feature::Wdt].map(|part| chip.lacking().contains(&part));
        let enable = |is_absent: bool| Setting {
            is_default: !is_absent,
            ..Setting::at_power_on(false, spec.timers_start_disabled || is_absent)
        };
        Self {
            sys: Setting::at_power_on(false, spec.starts_stopped),
            source: Setting::at_power_on(chip.usual_source(), chip.has(Command::Rc) || has_one_source),
            ext_started: Setting::at_power_on(false, true),
            lcd: Setting::at_power_on(false, true),
            mode: Setting::at_power_on(spec.modes[0], !chip.has_bias_command()),
            irq: Setting::at_power_on(false, true),
            rate: Setting::at_power_on(Rate::F128, true),
            timer: enable(no_timer),
            watchdog: enable(no_watchdog),
            displaced: Setting::at_power_on(false, true),
            generator: Setting::at_power_on(false, true),
            tone: Setting::at_power_on(false, chip.has(Command::ToneOff)),
            pitch: Setting::at_power_on(Command::Tone4k, false),
            fixed: [!chip.has_bias_command(), no_timer, no_watchdog],
        }
    }

    /// `open` is the rule that leaves the meaning of the command's code to the chip, if one does.
    pub fn obey(&mut self, chip: Chip, command: Command, open: Option<Rule>, now: Time) {
        if !chip.omits(command) {
            return self.take(chip, command, open, now);
        }
        // A design need not know the command of a part that it lacks, and may know it all the same.
        let mut next = *self;
        next.take(chip, command, open, now);
        self.may_become(&next, Rule::S14, now);
        match command {
            Command::TimerDis => self.timer = next.timer,
            Command::WdtDis => self.watchdog = next.watchdog,
            _ => {}
        }
    }

    /// T7: whether TIMER EN now might not start the time base.
    pub fn may_need_wdt_en(&self, chip: Chip) -> bool {
        !chip.spec().timer_en_alone && !self.generator.is(true) && !chip.lacks(Feature::Wdt)
    }

    fn take(&mut self, chip: Chip, command: Command, open: Option<Rule>, now: Time) {
        use Command::*;
        let spec = chip.spec();
        // P6: what is switched on without SYS EN may not last.
        let lasting = open.or((!self.sys.is(true)).then_some(Rule::P6));
        match command {
            SysEn => self.sys.set(true, None, now),
            SysDis => {
                // P4: on EXT a chip may ignore the command, or keep it for its own oscillator.
                let sure = self.sys.is(false) || matches!(self.source.known(), Some(Rc | Xtal));
                self.sys.set(false, (!sure).then_some(Rule::P4), now);
                [&mut self.lcd, &mut self.tone].into_iter().for_each(|switch| switch.doubt(true, Rule::P6));
            }
            Rc | Xtal | Ext => self.source.set(command, None, now),
            LcdOff => self.lcd.set(false, None, now),
            LcdOn => self.lcd.set(true, lasting, now),
            Bias(mode) => self.mode.set(mode, open, now),
            IrqDis | IrqEn => self.irq.set(command == IrqEn, None, now),
            Rate(rate) => self.rate.set(rate, None, now),
            TimerEn | TimerDis | WdtEn | WdtDis => self.enable(chip, command, now),
            ToneOff => self.tone.set(false, open, now),
            ToneOn => {
                // B3 does not say at which pitch TONE ON starts.
                if spec.pitch_starts_tone && !self.tone.is(true) {
                    self.pitch.open.get_or_insert(Rule::B3);
                }
                self.tone.set(true, lasting, now);
            }
            Tone4k | Tone2k => {
                self.pitch.set(command, open, now);
                if spec.pitch_starts_tone {
                    self.tone.set(true, lasting, now);
                }
            }
            ClrTimer | ClrWdt | Normal | Test => {}
        }
        let started = self.source.is(Ext) && (self.ext_started.is(true) || self.sys.is(true));
        self.ext_started.set(started, None, now);
    }

    /// T7 and T8.
    fn enable(&mut self, chip: Chip, command: Command, now: Time) {
        use Command::*;
        let open = (command == TimerEn && self.may_need_wdt_en(chip)).then_some(Rule::T7);
        if matches!(command, WdtEn | WdtDis) && !chip.spec().timer_en_alone {
            self.generator.set(command == WdtEn, None, now);
        }
        let (own, other) = match command {
            TimerEn | TimerDis => (&mut self.timer, &mut self.watchdog),
            _ => (&mut self.watchdog, &mut self.timer),
        };
        let (on, owned) = (matches!(command, TimerEn | WdtEn), own.is(true));
        own.set(on, open, now);
        if chip.spec().independent_timers {
            return;
        }
        if on {
            self.displaced.set(!other.is(false) || (owned && !self.displaced.is(false)), None, now);
            return other.set(false, None, now);
        }
        if command == WdtDis && chip.spec().wdt_dis_ends_timer {
            other.set(false, None, now);
        } else if other.value || !self.displaced.is(false) {
            other.open.get_or_insert(Rule::T7);
        }
        self.displaced.set(false, None, now);
    }

    /// When each setting last took a new value.
    pub fn changes(mut self) -> Vec<Time> {
        fn note<T>(setting: &Setting<T>, changes: &mut Vec<Time>) {
            changes.extend(setting.changed);
        }
        let mut changes = Vec::new();
        each_setting!(self => |setting: &mut _| note(setting, &mut changes));
        changes
    }

    /// Traffic under `rule` may have changed anything.
    pub fn forget(&mut self, rule: Rule) {
        fn forget<T>(setting: &mut Setting<T>, rule: Rule) {
            setting.open = Some(rule);
        }
        let before = *self;
        each_setting!(self => |setting| forget(setting, rule));
        let opens = [
            (&mut self.mode.open, before.mode.open),
            (&mut self.timer.open, before.timer.open),
            (&mut self.watchdog.open, before.watchdog.open),
        ];
        opens.into_iter().zip(before.fixed).filter(|it| it.1).for_each(|((open, was), _)| *open = was);
    }

    /// Under `rule`, a command that would lead to `next` may have acted or not. It does so at `now` at the latest.
    pub fn may_become(&mut self, next: &Self, rule: Rule, now: Time) {
        fn blur<T: PartialEq>(old: &mut Setting<T>, new: &Setting<T>, rule: Rule, now: Time) {
            if (&old.value, old.open.is_some()) != (&new.value, new.open.is_some()) {
                (old.open, old.changed) = (old.open.or(Some(rule)), Some(now));
            }
        }
        each_setting!(self, next => |old, new| blur(old, new, rule, now));
    }

    /// Whether the reference's base clock runs, given that its source has a clock (P3 and P4).
    pub fn running(&self) -> Setting<bool> {
        match (self.source.value, self.sys.is(true)) {
            (Command::Ext, false) => Setting { value: true, open: self.sys.open.or(Some(Rule::P4)), ..self.sys },
            (Command::Xtal, false) => Setting { open: self.sys.open.or(Some(Rule::P3)), ..self.sys },
            (_, false) => Setting { open: self.sys.open.or(self.source.open), ..self.sys },
            (_, true) => self.sys,
        }
    }

    /// Whether the reference's display scans, given a clock.
    pub fn lit(&self) -> Setting<bool> {
        let (running, lcd) = (self.running(), self.lcd);
        let open = running.open.or(lcd.open).filter(|_| !running.is(false) && !lcd.is(false));
        Setting { value: running.value && lcd.value, open, changed: None, is_default: false }
    }
}
