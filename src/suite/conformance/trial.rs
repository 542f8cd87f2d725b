//! Trying a command: bringing the chip to where the command makes a difference, and then letting that difference show.
//! The scenarios that are made from a chip's list of commands rest on this.

use super::kit::*;

impl Host {
    /// The part that shows soonest whether the clock runs, and the commands that switch it on and off.
    pub fn witness(&self) -> (Command, Command) {
        // A watchdog alone is slower than the display.
        let is_slow = |part| part == Feature::Irq && !self.has(Feature::Timer) && self.has(Feature::Lcd);
        match switched(self.chip).iter().find(|&&part| self.has(part) && !is_slow(part)) {
            Some(Feature::Tone) => (if self.chip.spec().pitch_starts_tone { Tone4k } else { ToneOn }, ToneOff),
            Some(Feature::Irq) => (IrqEn, IrqDis),
            _ => (LcdOn, LcdOff),
        }
    }

    pub fn witness_on(&mut self) {
        match self.witness().1 {
            ToneOff => self.tone(Tone4k),
            IrqDis => self.time_base(F128),
            _ => self.display(self.chip.full_mode()),
        }
    }

    /// Has `send` turn the witness on if it is off, and off if it is on, and lets that show.
    pub fn toggle(&mut self, send: impl FnOnce(&mut Self, Command)) {
        let (on, off) = self.witness();
        if !self.is_in_force(on) && !self.is_in_force(off) || !self.modes.sys.is(true) {
            self.arm(&[on]);
        }
        let command = if self.is_in_force(off) { on } else { off };
        if command == IrqEn && !self.has(Feature::Timer) {
            self.clear();
        }
        send(self, command);
        self.wait(self.time_to_show(command));
    }

    pub fn attempt(&mut self, command: Command, send: impl FnOnce(&mut Self)) {
        self.arm(&[command]);
        send(self);
        self.show(&[command]);
    }

    /// Brings the chip to where each of `commands` makes a difference.
    pub fn arm(&mut self, commands: &[Command]) {
        self.start_on(self.modes.source.value);
        commands.iter().for_each(|&command| self.prepare(command));
        let undone: Vec<_> = commands.iter().filter_map(|&command| self.opposite(command)).collect();
        let switches_clock =
            undone.iter().any(|&command| matches!(command, Rc | Xtal | Ext) && !self.is_in_force(command));
        // SYS DIS goes last, as it may take LCD ON and TONE ON with it.
        self.ensure(
            undone
                .iter()
                .copied()
                .filter(|&command| command != SysDis)
                .chain(undone.contains(&SysDis).then_some(SysDis)),
        );
        self.wait(if switches_clock { START } else { COMMAND });
    }

    fn prepare(&mut self, command: Command) {
        let mode = self.modes.mode.known().filter(|_| self.chip.has_bias_command()).unwrap_or(self.chip.full_mode());
        match command {
            SysDis | SysEn | Rc | Xtal | Ext | Normal => self.witness_on(),
            LcdOff | LcdOn | Bias(_) => self.display(mode),
            TimerDis | TimerEn | IrqDis | IrqEn | Rate(_) => self.time_base(F128),
            WdtDis | WdtEn => self.watchdog(F128),
            // A clear is seen by the part of a period that it drops.
            ClrTimer => {
                self.time_base(F128);
                self.wait(self.period() * 4 / 3);
            }
            ClrWdt => {
                self.watchdog(F128);
                self.wait(self.period() * 3 / 2);
            }
            ToneOff | ToneOn => self.tone(Tone4k),
            Tone4k | Tone2k => self.tone(command),
            _ => {}
        }
    }

    /// A command that takes the setting of `command` to another value.
    pub fn opposite(&self, command: Command) -> Option<Command> {
        let modes = self.chip.modes();
        Some(match command {
            SysDis => SysEn,
            SysEn => SysDis,
            Rc => self.osci_sources().pop().unwrap_or(Ext),
            Xtal | Ext => self.sources().into_iter().find(|&other| other != command)?,
            LcdOff => LcdOn,
            LcdOn => LcdOff,
            // Four places on, both the bias and the number of COMs differ.
            Bias(mode) => {
                let others = modes.iter().cycle().skip(modes.iter().position(|&it| it == mode)? + 4);
                Bias(*others.take(modes.len()).find(|&&other| other != mode)?)
            }
            IrqDis => IrqEn,
            IrqEn => IrqDis,
            Rate(rate) => Rate(if rate == F128 { F64 } else { F128 }),
            TimerDis => TimerEn,
            TimerEn => TimerDis,
            WdtDis => WdtEn,
            WdtEn => WdtDis,
            ToneOff if self.chip.spec().pitch_starts_tone => Tone4k,
            ToneOff => ToneOn,
            ToneOn => ToneOff,
            Tone4k => Tone2k,
            Tone2k => Tone4k,
            _ => return None,
        })
    }

    /// Lets the effect of each of `commands` show: first of those that nothing hides, and then of the others.
    pub fn show(&mut self, commands: &[Command]) {
        let (hidden, plain): (Vec<_>, Vec<_>) = commands.iter().partition(|&&command| !self.hiding(command).is_empty());
        self.dwell(&plain);
        for &command in &hidden {
            let unmasking = self.hiding(command);
            self.send(unmasking.iter().copied());
            if unmasking.contains(&SysEn) {
                self.relight();
                self.wait(START);
            }
        }
        self.dwell(&hidden);
    }

    fn dwell(&mut self, commands: &[Command]) {
        if commands.iter().any(|command| matches!(command, SysEn | Rc | Xtal | Ext)) && self.modes.sys.is(true) {
            self.relight();
            self.wait(START);
        }
        // After these, only a clear makes the rate of the timers a matter of rule.
        let by_irq = self.witness().1 == IrqDis;
        if commands.iter().any(|&it| matches!(it, Rate(_)) || by_irq && matches!(it, Rc | Xtal | Ext)) {
            self.wait(COMMAND);
            self.clear();
        }
        self.wait(commands.iter().map(|&command| self.time_to_show(command)).max().unwrap_or_default());
    }

    /// P6: repeats LCD ON and the tone, where SYS DIS may have ended them.
    pub fn relight(&mut self) {
        let modes = self.modes;
        self.send((modes.lcd.value && modes.lcd.open.is_some()).then_some(LcdOn));
        if modes.tone.value && modes.tone.open.is_some() {
            self.send([if self.chip.spec().pitch_starts_tone { modes.pitch.value } else { ToneOn }]);
        }
    }

    /// The commands that must follow `command` for its effect to reach a pin.
    fn hiding(&self, command: Command) -> Vec<Command> {
        let modes = &self.modes;
        let mut needed = if command == SysDis { Vec::new() } else { vec![SysEn] };
        let neither = !modes.timer.is(true) && !modes.watchdog.is(true);
        let both = modes.timer.value && modes.watchdog.value;
        match command {
            SysDis | SysEn | Rc | Xtal | Ext | Normal if self.is_in_force(self.witness().1) => {
                needed.push(self.witness().0)
            }
            Bias(_) => needed.push(LcdOn),
            Tone4k | Tone2k if !self.chip.spec().pitch_starts_tone => needed.push(ToneOn),
            TimerEn if both => needed.extend([IrqEn, WdtDis]),
            WdtEn if both => needed.extend([IrqEn, TimerDis]),
            TimerDis | TimerEn | WdtDis | WdtEn => needed.push(IrqEn),
            ClrTimer | ClrWdt if both => needed.extend([IrqEn, if command == ClrWdt { TimerDis } else { WdtDis }]),
            ClrWdt if self.chip.spec().independent_timers => needed.extend([IrqEn, TimerDis, WdtEn]),
            IrqEn | Rate(_) | ClrTimer | ClrWdt => {
                needed.extend((command != IrqEn).then_some(IrqEn));
                let by_watchdog = command == ClrWdt || !self.has(Feature::Timer);
                needed.extend(neither.then_some(if by_watchdog { WdtEn } else { TimerEn }));
            }
            _ => {}
        }
        needed.retain(|&command| self.knows(command) && !self.is_in_force(command));
        needed
    }

    /// From a command until a design that has lost it is caught, and one that has taken it is seen to.
    fn time_to_show(&self, command: Command) -> Time {
        let timers = |periods| if self.modes.watchdog.value { self.time_out_time() } else { self.pulses_time(periods) };
        match command {
            SysDis if self.witness().1 != LcdOff => self.pulses_time(0),
            SysDis | LcdOff => self.blank_time(),
            SysEn | Rc | Xtal | Ext | Normal => match self.witness().1 {
                ToneOff => self.tone_time(4),
                IrqDis => timers(1),
                _ => self.picture_time(1),
            },
            LcdOn | Bias(_) => self.picture_time(1),
            IrqDis | IrqEn | TimerDis | TimerEn | ClrTimer => timers(0),
            Rate(_) => timers(1),
            WdtDis | WdtEn | ClrWdt => self.time_out_time(),
            _ => self.tone_time(2),
        }
    }

    /// Every kind of frame that changes nothing, with CS low nearly all the time, for about `duration`.
    pub fn traffic(&mut self, duration: Time) {
        self.keep_up(duration, |host| (0..4).for_each(|kind| host.traffic_of(kind)));
    }

    /// Each kind alone, for about `duration`.
    pub fn each_traffic(&mut self, duration: Time) {
        let kinds = ["writes", "commands", "reads", "read-modify-writes"];
        for (kind, name) in kinds.into_iter().enumerate().take(if self.has(Feature::Read) { 4 } else { 2 }) {
            self.about(format_args!("during {name}"));
            self.keep_up(duration, |host| host.traffic_of(kind));
        }
    }

    fn traffic_of(&mut self, kind: usize) {
        // Each frame starts at another address.
        let length = (self.chip.nibbles() - 8).min(24);
        let address = (self.now.as_ps() / 1_000_000) as usize % (self.chip.nibbles() - length);
        match kind {
            0 => self.rewrite(address, length),
            1 => self.chain([Normal; 4]),
            2 => self.read(address, 8),
            _ => self.modify_to(address, &self.held(address, 4)),
        }
    }

    /// Sends every code of the commands that `wanted` picks, a frame for each.
    pub fn every_code(&mut self, wanted: impl Fn(Command) -> bool) {
        for command in self.commands().into_iter().filter(|&command| wanted(command)) {
            self.codes(command).into_iter().for_each(|code| self.spell(command, code, false));
        }
    }

    /// Sends the codes of every command but those that `own` names, with each source and SYS DIS last, and returns to the usual
    /// source.
    pub fn every_other_code(&mut self, own: impl Fn(Command) -> bool) {
        let home = self.chip.usual_source();
        let is_clock = |command| matches!(command, SysDis | Xtal | Ext);
        self.every_code(|command| !own(command) && !is_clock(command));
        self.every_code(|command| !own(command) && matches!(command, Xtal | Ext));
        self.every_code(|command| !own(command) && command == home);
        self.every_code(|command| !own(command) && command == SysDis);
        self.wait(COMMAND);
        self.ensure([SysEn].into_iter().filter(|&command| !own(command)));
        self.wait(START);
    }
}
