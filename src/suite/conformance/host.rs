//! Writes a scenario. It sees no pin, so each wait is long enough for the slowest design that passes.

use std::fmt::Display;

use super::kit::*;
use crate::bench::{Bench, write_frame};
use crate::check::{Conditions, Modes, allowance};
use crate::chip::{Hertz, Mode};
use crate::pins::Target;
use crate::script::{Action, Code, Pattern, Setting, TimingChange};
use crate::suite::calibration::Calibration;
use crate::suite::scenario::{Scenario, Section};

pub(crate) struct Host {
    pub chip: Chip,
    without: Vec<Feature>,
    conditions: Conditions,
    pub calibration: Calibration,
    scenario: Scenario,
    /// Keeps the time.
    bench: Bench,
    /// Since power-on.
    pub now: Time,
    pub timing: Timing,
    /// What the commands so far have set. A default counts as unknown, so that only P1's checks rely on one.
    pub modes: Modes,
    /// What the writes so far have left.
    pub ram: Vec<u8>,
    osci: Option<Hertz>,
    /// The speed at which OSCI is driven, in eighths of its nominal one. At 7 it can be told from RC.
    pub osci_eighths: u32,
}

/// The state of the whole chip. Between the two, each switch takes both positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scene {
    /// The display scans, the time base pulses, and the tone sounds.
    Busy,
    /// The oscillator and the time base run, and nothing shows.
    Idle,
}

impl Scene {
    /// Idle first, since a display that was never on takes no time to go blank.
    pub const BOTH: [Self; 2] = [Self::Idle, Self::Busy];
}

/// Nibbles with no regularity that a fault could hide behind.
pub(crate) fn pattern(chip: Chip, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..chip.nibbles()).map(|_| random.u8(..16)).collect()
}

/// The nine bits of a command.
pub(crate) fn command_bits(code: u8, ninth: bool) -> impl Iterator<Item = Pulse> + Clone {
    Pulse::bits(usize::from(code) << 1 | usize::from(ninth), 9)
}

/// A frame with one command.
pub(crate) fn command_frame(code: u8) -> Vec<Pulse> {
    Id::Command.pulses().chain(command_bits(code, false)).collect()
}

/// Lines of the script.
impl Host {
    pub fn build(target: &dyn Target, calibration: Calibration, build: impl FnOnce(&mut Self)) -> Scenario {
        let (conditions, timing) = (calibration.conditions(target), Timing::default());
        let chip = conditions.chip;
        let mut modes = Modes::at_power_on(chip);
        modes.forget(P2);
        let (without, ram) = (target.without().to_vec(), vec![0; chip.nibbles()]);
        let mut bench = Bench::with_empty_socket(target);
        bench.power_on(true).expect("an empty socket does not fail");
        let (scenario, osci, now) = (Scenario::default(), Hertz::new(bench.inputs().osci_hz), bench.now());
        let mut host = Self {
            chip,
            without,
            conditions,
            calibration,
            scenario,
            bench,
            now,
            timing,
            modes,
            ram,
            osci,
            osci_eighths: 8,
        };
        build(&mut host);
        Scenario { end: host.now, ..host.scenario }
    }

    pub fn has(&self, feature: Feature) -> bool {
        !feature.is_among(&self.without) && (feature != Feature::Tone || self.chip.has(ToneOff))
    }

    /// Whether the datasheet lists `command`, and the design has the part that it is for.
    pub fn knows(&self, command: Command) -> bool {
        // A chip that has no pin for OSCI still has the command RC.
        let is_spare = command == Rc && self.chip.lacks(Feature::Osci);
        self.chip.takes(command) && command != Test && (is_spare || command.feature().is_none_or(|it| self.has(it)))
    }

    /// Whether a rule says what read-modify-write does on this design.
    pub fn modifies(&self) -> bool {
        self.has(Feature::Read) && self.chip.spec().modifies
    }

    /// `wanted`, or else the nearest address from which `count` nibbles fit the RAM and show.
    pub fn place(&self, wanted: usize, count: usize) -> usize {
        self.conditions.place(wanted, count)
    }

    /// Each address once, in steps of `stride` or a little more.
    pub fn scattered(&self, stride: usize) -> impl Iterator<Item = usize> + use<> {
        let size = self.chip.nibbles();
        let stride = (stride..).find(|&stride| (1..size).all(|step| step * stride % size != 0)).unwrap_or(1);
        (0..size).map(move |step| step * stride % size)
    }

    pub fn commands(&self) -> Vec<Command> {
        Command::all().filter(|&command| self.knows(command)).collect()
    }

    /// Every code of `command` on this design, the usual one last.
    pub fn codes(&self, command: Command) -> Vec<u8> {
        let mut codes = if command == ClrTimer && self.calibration.misprint {
            Rule::MISPRINTED_CLR_TIMER.to_vec()
        } else {
            command.codes(self.chip)
        };
        codes.sort_by_key(|&code| code == command.code());
        codes
    }

    pub fn push(&mut self, action: Action) {
        action.play(&mut self.bench).expect("a scenario expects nothing, and keeps to the chip's addresses");
        self.now = self.bench.now();
        if action != Action::Wait(Time::ZERO) {
            self.scenario.actions.push(action);
        }
    }

    /// Says what the next lines are about, for the message of a failure in them.
    pub fn about(&mut self, text: impl Display) {
        self.section(text, None);
    }

    pub fn section(&mut self, text: impl Display, rule: Option<Rule>) {
        self.scenario.sections.push(Section { start: self.scenario.actions.len(), text: text.to_string(), rule });
    }

    pub fn start_selected(&mut self) {
        self.scenario.starts_selected = true;
    }

    /// A breach of another rule than the check's own does not end the scenario, for it may be of the same fault.
    pub fn play_on(&mut self) {
        self.scenario.plays_on = true;
    }

    pub fn wait(&mut self, time: Time) {
        self.push(Action::Wait(time));
    }

    pub fn wait_until(&mut self, time: Time) {
        self.wait(time - self.now);
    }

    /// Repeats `send` for about `duration`. If the design lacks all that it would send, the time passes in silence.
    pub fn keep_up(&mut self, duration: Time, mut send: impl FnMut(&mut Self)) {
        let until = self.now + duration;
        while self.now < until {
            let start = self.now;
            send(self);
            if self.now == start {
                self.wait_until(until);
            }
        }
    }

    pub fn set_timing(&mut self, timing: Timing) {
        if std::mem::replace(&mut self.timing, timing) != timing {
            self.push(Action::Timing(TimingChange::to(timing, self.chip)));
        }
    }

    pub fn at(&mut self, timing: Timing, send: impl FnOnce(&mut Self)) {
        let before = self.timing;
        self.set_timing(timing);
        send(self);
        self.set_timing(before);
    }

    pub fn osci(&mut self, clock: Option<Hertz>) {
        if self.has(Feature::Osci) && std::mem::replace(&mut self.osci, clock) != clock {
            self.push(Action::Osci(clock));
        }
    }

    /// Takes note of a command that is about to be sent, and gives its source a clock.
    pub fn expect_to_obey(&mut self, command: Command) {
        if let Some((_, nominal)) = self.chip.osci_sources().into_iter().find(|source| source.0 == command) {
            self.osci(Hertz::new(nominal.get() / 8 * self.osci_eighths));
        }
        self.modes.obey(self.chip, command, None, self.now);
    }

    /// A frame for each command that the design knows, so that a fault in chaining them fails only the checks of that.
    pub fn send(&mut self, commands: impl IntoIterator<Item = Command>) {
        for command in commands {
            if command == TimerEn && self.knows(TimerEn) && self.modes.may_need_wdt_en(self.chip) {
                self.chain([WdtEn]);
            }
            self.chain([command]);
        }
    }

    /// One frame for them all.
    pub fn chain(&mut self, commands: impl IntoIterator<Item = Command>) {
        let commands: Vec<_> = commands.into_iter().filter(|&command| self.knows(command)).collect();
        commands.iter().for_each(|&command| self.expect_to_obey(command));
        let code = |&command: &Command| match command {
            ClrTimer if self.calibration.misprint => Code::Raw(Rule::MISPRINTED_CLR_TIMER[1]),
            _ => Code::Named(command),
        };
        if !commands.is_empty() {
            self.push(Action::Commands(commands.iter().map(code).collect()));
        }
    }

    /// Sends `command` by one of its codes.
    pub fn spell(&mut self, command: Command, code: u8, ninth: bool) {
        self.expect_to_obey(command);
        match ninth {
            true => self.frame(Id::Command.pulses().chain(command_bits(code, true))),
            false => self.raw([code]),
        }
    }

    /// One frame for them all, with X bits and ninth bits of either value.
    pub fn chain_any_way(&mut self, commands: impl IntoIterator<Item = Command>) {
        let (mut random, mut frame) =
            (fastrand::Rng::with_seed(self.now.as_ps()), Vec::from_iter(Id::Command.pulses()));
        for command in commands {
            self.expect_to_obey(command);
            let codes = self.codes(command);
            frame.extend(command_bits(codes[random.usize(..codes.len())], random.bool()));
        }
        self.frame(frame);
    }

    /// A frame for each code, listed or not.
    pub fn raw(&mut self, codes: impl IntoIterator<Item = u8>) {
        codes.into_iter().for_each(|code| self.push(Action::Commands(vec![Code::Raw(code)])));
    }

    pub fn frame(&mut self, pulses: impl IntoIterator<Item = Pulse>) {
        self.push(Action::Frame(Vec::from_iter(pulses).into()));
    }

    /// With CS as it is.
    pub fn pulses(&mut self, pulses: impl IntoIterator<Item = Pulse>) {
        self.push(Action::Pulses(Vec::from_iter(pulses).into()));
    }

    pub fn select(&mut self) {
        self.push(Action::Select);
    }

    pub fn deselect(&mut self) {
        self.push(Action::Deselect);
    }

    /// Sets pins one after another, each `step` after the last.
    pub fn set(&mut self, step: Time, settings: impl IntoIterator<Item = Setting>) {
        for setting in settings {
            self.wait(step);
            self.push(Action::Set(setting));
        }
    }

    pub fn write(&mut self, address: usize, nibbles: &[u8]) {
        self.stored(address, nibbles);
        self.push(Action::Write { address, nibbles: nibbles.to_vec() });
    }

    /// The pulses of a write that the caller will send.
    pub fn write_frame(&mut self, address: usize, nibbles: &[u8]) -> Vec<Pulse> {
        self.stored(address, nibbles);
        write_frame(self.chip, address, nibbles).collect()
    }

    fn stored(&mut self, address: usize, nibbles: &[u8]) {
        self.ram.iter_mut().skip(address).zip(nibbles).for_each(|(cell, &nibble)| *cell = nibble);
    }

    pub fn read(&mut self, address: usize, count: usize) {
        if self.has(Feature::Read) {
            self.push(Action::Read { address, expected: vec![Pattern::ANY; count] });
        }
    }

    /// Flips `count` nibbles by read-modify-write.
    pub fn modify(&mut self, address: usize, count: usize) {
        self.modify_to(address, &self.flipped(address, count));
    }

    /// Where S7 is open, a read and a write take its place.
    pub fn modify_to(&mut self, address: usize, nibbles: &[u8]) {
        if self.has(Feature::Read) && !self.modifies() {
            self.read(address, nibbles.len());
            self.write(address, nibbles);
        } else if self.has(Feature::Read) {
            self.stored(address, nibbles);
            self.push(Action::Modify { address, steps: nibbles.iter().map(|&it| (Pattern::ANY, it)).collect() });
        }
    }

    pub fn held(&self, address: usize, count: usize) -> Vec<u8> {
        self.ram[address..][..count].to_vec()
    }

    /// Writes the nibbles that are there already.
    pub fn rewrite(&mut self, address: usize, count: usize) {
        self.write(address, &self.held(address, count));
    }

    /// Nibbles that differ in every bit from those that are there.
    pub fn flipped(&self, address: usize, count: usize) -> Vec<u8> {
        self.ram[address..][..count].iter().map(|nibble| nibble ^ 0xf).collect()
    }

    pub fn flip(&mut self, address: usize, count: usize) {
        self.write(address, &self.flipped(address, count));
    }

    pub fn fill(&mut self, seed: u64) {
        self.write(0, &pattern(self.chip, seed));
    }
}

/// How long things take on the slowest clock that passes.
impl Host {
    pub fn slow(&self, nominal: Time) -> Time {
        match self.modes.source.value {
            Rc => nominal.scaled(1.0 / (1.0 - self.conditions.rc_tolerance) / self.conditions.rc_speed),
            _ => nominal.scaled(8.0 / f64::from(self.osci_eighths.max(7)) / (1.0 - allowance::STEADY)),
        }
    }

    /// The shortest that `nominal` may take.
    pub fn fast(&self, nominal: Time) -> Time {
        nominal.scaled((1.0 - self.conditions.rc_tolerance) / self.conditions.rc_speed)
    }

    pub fn period(&self) -> Time {
        self.slow(self.modes.rate.value.period())
    }

    pub fn scan_of(&self, mode: Mode) -> Time {
        match (self.chip.spec().slot_cycles, self.calibration.scan) {
            (Some(cycles), _) => self.slow(Hertz::K32.cycles(cycles * mode.coms() as u64)),
            // A design may come nearer to its rate on one source than on another.
            (None, Some(scan)) => {
                if self.modes.source.value == Rc {
                    scan
                } else {
                    self.slow(scan).scaled(1.1)
                }
            }
            (None, None) => self.slow(Time::secs(1) / 30),
        }
    }

    /// A scan at the rate that a design most likely has, for aiming at a phase of it.
    pub fn likely_scan(&self) -> Time {
        let given = self.chip.spec().slot_cycles.map(|it| Hertz::K32.cycles(it * self.modes.mode.value.coms() as u64));
        given.unwrap_or_else(|| self.scan().scaled(1.0 / (1.0 + allowance::STEADY)))
    }

    pub fn scan(&self) -> Time {
        self.scan_of(self.modes.mode.value)
    }

    /// Until the display has steadied, and then shown so many scans.
    pub fn picture_time(&self, scans: u64) -> Time {
        let slot = self.scan() / self.modes.mode.value.coms() as u64;
        COMMAND * 3 / 2 + self.scan_of(self.chip.full_mode()) * allowance::SCANS + self.scan() * scans + slot * 9 / 8
    }

    pub fn blank_time(&self) -> Time {
        self.conditions.blanking() + COMMAND * 2
    }

    /// Until so many periods of the time base have been seen, whatever their phase; or a watchdog that stands in for it.
    pub fn pulses_time(&self, periods: u64) -> Time {
        if self.has(Feature::Wdt) && !self.has(Feature::Timer) {
            return self.time_out_time();
        }
        COMMAND * 3 / 2 + (self.period() * (periods + 1)).scaled(1.045)
    }

    /// From a clear until the time-out is overdue.
    pub fn time_out_time(&self) -> Time {
        COMMAND * 5 / 2 + (self.period() * 4).scaled(1.015)
    }

    /// Until so many periods of a tone have been heard.
    pub fn tone_time(&self, periods: u64) -> Time {
        COMMAND + self.slow(Hertz::K32.cycles(17)) * (periods + 2)
    }
}

/// Bringing a part of the chip into a known state, whatever its open defaults are.
impl Host {
    /// Sends those of `commands` that are not known to be in force. Returns whether there was one.
    pub fn ensure(&mut self, commands: impl IntoIterator<Item = Command>) -> bool {
        let before = self.scenario.actions.len();
        for command in commands {
            if !self.is_in_force(command) {
                self.send([command]);
            }
        }
        self.scenario.actions.len() > before
    }

    pub fn is_in_force(&self, command: Command) -> bool {
        let modes = &self.modes;
        match command {
            SysDis | SysEn => modes.sys.is(command == SysEn),
            Rc | Xtal | Ext => modes.source.is(command),
            LcdOff | LcdOn => modes.lcd.is(command == LcdOn),
            Bias(mode) => modes.mode.is(mode),
            IrqDis | IrqEn => modes.irq.is(command == IrqEn),
            Rate(rate) => modes.rate.is(rate),
            TimerDis | TimerEn => modes.timer.is(command == TimerEn),
            WdtDis | WdtEn => modes.watchdog.is(command == WdtEn),
            ToneOff | ToneOn => modes.tone.is(command == ToneOn),
            Tone4k | Tone2k => modes.pitch.is(command) && (modes.tone.is(true) || !self.chip.spec().pitch_starts_tone),
            _ => false,
        }
    }

    /// Repeats the defaults that keep the outputs at rest, so that a breach is not put down to P1.
    pub fn quiet(&mut self) {
        let unknown = [(self.modes.lcd.open, LcdOff), (self.modes.irq.open, IrqDis), (self.modes.tone.open, ToneOff)];
        self.send(unknown.into_iter().filter(|(open, _)| *open == Some(P2)).map(|(_, command)| command));
    }

    /// Runs the chip on RC, or on the source that stands in for that.
    pub fn start(&mut self) {
        self.start_on(Rc);
    }

    pub fn start_on(&mut self, source: Command) {
        self.quiet();
        let (before, source) = (self.osci, if source == Rc { self.chip.usual_source() } else { source });
        // With no other source, the design runs on RC without being told to.
        if source == Rc && !self.knows(Rc) {
            self.modes.source.open = None;
        }
        if source != Rc && self.modes.source.is(source) {
            self.expect_to_obey(source);
        }
        if self.ensure([SysEn, source]) || self.osci != before {
            self.wait(START);
        }
    }

    /// RC, and the sources at OSCI that the design has.
    pub fn sources(&self) -> Vec<Command> {
        self.chip.has(Rc).then_some(Rc).into_iter().chain(self.osci_sources()).collect()
    }

    pub fn osci_sources(&self) -> Vec<Command> {
        [Xtal, Ext].into_iter().filter(|&source| self.knows(source)).collect()
    }

    pub fn clear(&mut self) {
        self.send([ClrTimer, ClrWdt]);
    }

    /// Puts the time base, and only that, on IRQ, and clears it. In a design with only one of time base and watchdog,
    /// that stands in for the other.
    pub fn time_base(&mut self, rate: Rate) {
        if !self.has(Feature::Timer) && self.has(Feature::Wdt) {
            return self.watchdog(rate);
        }
        self.timers([WdtDis, Rate(rate), TimerEn, IrqEn]);
    }

    /// Likewise the watchdog.
    pub fn watchdog(&mut self, rate: Rate) {
        if !self.has(Feature::Wdt) {
            return self.time_base(rate);
        }
        self.timers([TimerDis, Rate(rate), WdtEn, IrqEn]);
    }

    /// A design may stop its counters while they are disabled, so the clear that counts comes last.
    fn timers(&mut self, commands: [Command; 4]) {
        let (disable, enable) = (commands[0], commands[2]);
        if !self.is_in_force(enable) {
            self.send([disable]);
        }
        if self.ensure(commands) {
            self.wait(COMMAND);
        }
        self.clear();
    }

    pub fn time_out(&mut self) {
        self.watchdog(F128);
        self.wait(self.time_out_time());
    }

    pub fn tone(&mut self, pitch: Command) {
        let switch = (!self.chip.spec().pitch_starts_tone).then_some(ToneOn);
        self.ensure([pitch].into_iter().chain(switch));
    }

    pub fn display(&mut self, mode: Mode) {
        self.ensure([Bias(mode), LcdOn]);
        // A chip with one mode has no command for it.
        self.modes.mode.open = None;
    }

    /// Starts every part that the design has.
    pub fn all_on(&mut self, rate: Rate) {
        self.display(self.chip.full_mode());
        self.tone(Tone4k);
        self.time_base(rate);
    }

    /// Sets a scene on the source in force, and waits until every output is under judgement.
    pub fn scene(&mut self, scene: Scene) {
        self.start_on(self.modes.source.value);
        self.fill(7 + scene as u64);
        if scene == Scene::Busy {
            self.all_on(F128);
            return self.watch();
        }
        let was_lit = !self.modes.lcd.is(false) && self.has(Feature::Lcd);
        self.ensure([Bias(self.chip.full_mode()), LcdOff, ToneOff]);
        self.time_base(F128);
        self.send([IrqDis]);
        self.wait(if was_lit { self.blank_time() } else { COMMAND });
    }

    /// Waits until each output that is on has shown its rate, and each pixel its value.
    pub fn watch(&mut self) {
        let shows = self.has(Feature::Lcd) && self.modes.lcd.value;
        let times = [
            shows.then(|| self.picture_time(1)),
            self.has(Feature::Irq).then(|| self.pulses_time(1)),
            Some(self.tone_time(5)),
        ];
        self.wait(times.into_iter().flatten().max().unwrap_or_default());
    }

    /// Shows the whole RAM: by reading it, or in a design that cannot be read, on the display.
    pub fn show_ram(&mut self) {
        if self.has(Feature::Read) { self.read(0, self.chip.nibbles()) } else { self.show_on_glass() }
    }

    pub fn show_on_glass(&mut self) {
        if self.has(Feature::Lcd) {
            self.start();
            self.display(self.chip.full_mode());
            self.wait(self.picture_time(1));
        }
    }

    /// After a bit of the RAM has shown wrong: looks the same way again, and then the other way.
    pub fn second_look(&mut self, was_on_glass: bool) {
        self.push(Action::Timing(TimingChange::to(Timing::RELAXED, self.chip)));
        self.wait(Time::us(10));
        self.deselect();
        if was_on_glass {
            self.modes.mode.value = self.chip.full_mode();
            self.wait(self.picture_time(4));
        }
        (0..self.chip.nibbles()).for_each(|address| self.read(address, 1));
        if !was_on_glass {
            self.show_on_glass();
        }
    }
}
