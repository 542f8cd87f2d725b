//! Judges any traffic by the must rules alone. It follows the frames that a bench has sent, and knows which nibbles and
//! modes an open rule has left to the device. It assumes legal bus timing.

mod modes;
mod ram;
mod referee;

use modes::{Driver, Modes};
use ram::Ram;
pub(crate) use referee::Referee;

use super::scope::{self, LATENCY, Pace, SETTLE, Scope};
use crate::bench::Bench;
use crate::chip::{Chip, Command, Feature, Hertz, Rate, Rule, Time};
use crate::pins::{Failure, Frame, Id, Pulse, Watch};

/// The longest that [`Scoreboard::check`] watches IRQ, before tolerances: a time-out at F64.
const PATIENCE: Time = Time::ms(63);

struct Scoreboard {
    chip: Chip,
    modes: Modes,
    ram: Ram,
    /// S14: something was sent after which a device may do anything.
    blind: bool,
    /// How many of the bench's frames are accounted for.
    taken: usize,
    /// When the display was last given a reason to change, and the clock at OSCI since then.
    disturbed: Time,
    osci_hz: u32,
}

impl Scoreboard {
    /// For a bench that has sent nothing since power-on.
    fn new(bench: &mut Bench) -> Self {
        bench.log_frames();
        let chip = bench.chip();
        let (modes, ram) = (Modes::at_power_on(chip), Ram::new(chip));
        Self { chip, modes, ram, blind: false, taken: bench.frames().len(), disturbed: Time::ZERO, osci_hz: 0 }
    }

    /// Follows the frames that have ended since the last call, and judges what they read.
    fn sync(&mut self, bench: &Bench) -> Result<(), Failure> {
        let mut outcome = Ok(());
        for frame in bench.frames()[self.taken..].iter().take_while(|frame| frame.end != Time::MAX) {
            self.taken += 1;
            let ram = self.ram.clone();
            outcome = outcome.and(self.follow(frame));
            if ram != self.ram {
                self.disturbed = frame.end;
            }
        }
        if std::mem::replace(&mut self.osci_hz, bench.inputs().osci_hz) != self.osci_hz {
            self.disturbed = bench.now();
        }
        outcome
    }

    /// Judges all that the must rules fix of the RAM and the outputs. It sends a read, and before it times IRQ,
    /// CLR TIMER and CLR WDT. On hg1622b the first of those starts the time-out, so the bus must not be slow.
    fn check(&mut self, bench: &mut Bench) -> Result<(), Failure> {
        let mut pins = Watch::empty();
        let parts = [(Watch::DATA, Feature::Read), (Watch::IRQ, Feature::Irq), (Watch::TONE, Feature::Tone)];
        for (part, feature) in parts.into_iter().chain([(Watch::LCD, Feature::Lcd)]) {
            pins.set(part, bench.has(feature));
        }
        if pins.contains(Watch::DATA) && self.ram.nibbles.iter().any(Option::is_some) {
            bench.read(0, self.chip.nibbles())?;
            self.sync(bench)?;
        }
        let pace = self.pace(bench);
        let timed = pace.filter(|_| self.modes.time_base_runs(self.chip) && self.modes.irq == Some(true));
        if pins.contains(Watch::IRQ) {
            self.prepare_irq(bench, timed.is_some())?;
        }
        let (cleared, coms) = (bench.last_bit(), self.modes.mode.map_or(2, |mode| mode.coms()));
        let mut scope = Scope::new(bench, pins)?;
        // The longest first: each expectation also judges whatever the others have recorded.
        if pins.contains(Watch::LCD) {
            self.check_display(&mut scope, pace, coms)?;
        }
        if pins.contains(Watch::IRQ) {
            self.check_irq(&mut scope, timed, cleared)?;
        }
        if pins.contains(Watch::TONE) && self.chip.has(Command::ToneOff) {
            self.check_tone(&mut scope, pace)?;
        }
        Ok(())
    }

    /// The pace of the selected source, if it is known to have a clock near its nominal one.
    fn pace(&self, bench: &Bench) -> Option<Pace> {
        let source = self.modes.source?;
        if source == Command::Rc {
            return Some(Pace::rc(bench));
        }
        let (_, nominal) = self.chip.osci_sources().into_iter().find(|(command, _)| *command == source)?;
        let actual = Hertz::new(self.osci_hz).filter(|_| bench.has(Feature::Osci))?;
        (nominal.get() * 3 / 4..=nominal.get() * 5 / 4).contains(&actual.get()).then(|| Pace::osci(nominal, actual))
    }

    fn follow(&mut self, frame: &Frame) -> Result<(), Failure> {
        let number =
            |pulses: &[Pulse]| pulses.iter().try_fold(0, |value, pulse| Some(value << 1 | usize::from(pulse.bit()?)));
        let pulses = &frame.pulses[..];
        let (id, rest) = pulses.split_at(pulses.len().min(3));
        let (address, data) = rest.split_at(rest.len().min(self.chip.spec().address_bits));
        match (number(id).map(Id::from_bits), number(address)) {
            _ if self.blind => {}
            (Some(_), _) if rest.is_empty() => {}
            (Some(Some(Id::Command)), _) if !rest.contains(&Pulse::Read) => {
                for field in rest.chunks(9).filter(|field| field.len() >= 8) {
                    let display = |modes: Modes| (modes.sys, modes.source, modes.lcd, modes.mode);
                    let before = display(self.modes);
                    self.command(number(&field[..8]).unwrap_or_default() as u8, field.len() == 9);
                    if before != display(self.modes) {
                        self.disturbed = frame.end;
                    }
                }
            }
            (Some(Some(id @ (Id::Write | Id::Read))), Some(address)) => {
                return self.ram.access(frame, id, address, data);
            }
            _ => self.blind = true,
        }
        Ok(())
    }

    fn command(&mut self, code: u8, whole: bool) {
        let before = self.modes;
        match Command::decode(self.chip, code) {
            Some(Command::Test) | None => self.blind = true,
            Some(command) => self.modes.apply(self.chip, command),
        }
        // S11: with eight bits in, it may or may not have acted.
        if !whole {
            self.modes = self.modes.or(before);
        }
    }

    fn prepare_irq(&mut self, bench: &mut Bench, timed: bool) -> Result<(), Failure> {
        if self.modes.timed_out {
            let held = Scope::new(bench, Watch::IRQ)?.irq_steady(Some(false), SETTLE);
            held.map_err(|failure| failure.during("after a time-out").under(Rule::T4))?;
        }
        if timed && self.modes.driver(self.chip).is_some() {
            // A clear needs a few cycles of the base clock, so this one keeps its distance from any other.
            bench.wait(LATENCY * 2)?;
            bench.commands([Command::ClrTimer, Command::ClrWdt])?;
            self.sync(bench)?;
            // The clear itself may make IRQ fall, and not a whole period before the next fall.
            if self.modes.driver(self.chip) == Some(Driver::TimeBase) {
                bench.wait(SETTLE)?;
            }
        }
        Ok(())
    }

    fn check_irq(&mut self, scope: &mut Scope, timed: Option<Pace>, cleared: Time) -> Result<(), Failure> {
        let under = |rule: Rule| move |failure: Failure| failure.under(rule);
        let a_period = Rate::F128.period() * 9 / 8;
        if self.modes.irq == Some(false) {
            return scope.irq_steady(Some(true), a_period).map_err(under(Rule::T1));
        }
        if self.modes.is_stopped() {
            return scope.irq_steady(None, a_period).map_err(under(Rule::P3));
        }
        let (Some(pace), Some(driver), Some(rate)) = (timed, self.modes.driver(self.chip), self.modes.rate) else {
            return Ok(());
        };
        let at_rate = |rule: Rule| move |failure: Failure| failure.during(format!("at {rate}")).under(rule);
        match driver {
            Driver::Nothing => {
                scope.irq_steady(Some(true), pace.latest(Rate::F128.time_out())).map_err(under(Rule::T2))
            }
            Driver::TimeBase if rate.period() * 2 <= PATIENCE => {
                scope.pulses(rate, pace, 1).map(drop).map_err(at_rate(Rule::T2))
            }
            Driver::TimeBase => match scope.falls(2, cleared + SETTLE, cleared + a_period * 2)?[..] {
                [first, second, ..] if second - first < pace.earliest(rate.period()) => {
                    let expected = format!("IRQ to pulse every {}", pace.show(rate.period()));
                    Err(at_rate(Rule::T2)(Failure::mismatch(expected, second - first).at(second, Watch::IRQ)))
                }
                _ => Ok(()),
            },
            Driver::Watchdog if rate.time_out() <= PATIENCE => {
                scope.time_out(cleared, rate.time_out(), pace).map_err(at_rate(Rule::T3))?;
                self.modes.timed_out = true;
                Ok(())
            }
            Driver::Watchdog => match scope.first_low(cleared, cleared + a_period * 4)? {
                Some(_) => scope.time_out(cleared, rate.time_out(), pace).map(drop).map_err(at_rate(Rule::T3)),
                None => Ok(()),
            },
        }
    }

    fn check_tone(&self, scope: &mut Scope, pace: Option<Pace>) -> Result<(), Failure> {
        let spec = self.chip.spec();
        let rule = if spec.pitch_starts_tone { Rule::B3 } else { Rule::B2 };
        if self.modes.is_stopped() {
            scope.silence(None).map_err(|failure| failure.under(Rule::P3))?;
            return scope.silence(spec.tone_idle.filter(|_| rule == Rule::B2)).map(drop).map_err(|f| f.under(rule));
        }
        let Some(pace) = pace.filter(|_| self.modes.sys == Some(true)) else { return Ok(()) };
        match self.modes.tone {
            Some(true) => {
                let rule = if scope.tone_period(SETTLE * 2)?.is_some() { Rule::B1 } else { rule };
                scope.tone(self.modes.pitch, pace, 3).map(drop).map_err(|failure| failure.under(rule))
            }
            Some(false) => scope.silence(spec.tone_idle).map(drop).map_err(|failure| failure.under(rule)),
            None => Ok(()),
        }
    }

    fn check_display(&self, scope: &mut Scope, pace: Option<Pace>, coms: usize) -> Result<(), Failure> {
        let a_while = Time::ms(8);
        if self.modes.is_stopped() {
            return scope.blank(coms, a_while).map_err(|failure| failure.under(Rule::P3));
        }
        let Some(pace) = pace.filter(|_| self.modes.sys == Some(true)) else { return Ok(()) };
        match (self.modes.lcd, self.modes.mode) {
            (Some(false), _) => scope.blank(coms, a_while).map_err(|failure| failure.under(Rule::L5)),
            (Some(true), Some(mode)) => {
                let scan = scope.scan(self.disturbed + SETTLE, 2, 1).map_err(|failure| failure.under(Rule::L2))?;
                let mode_rule = if Rule::L7.applies_to(self.chip) { Rule::L7 } else { Rule::L2 };
                scope::scan_mode(&scan, mode).map_err(|failure| failure.under(mode_rule))?;
                scope::scan_rate(&scan, mode, pace).map_err(|failure| failure.under(Rule::L4))?;
                scope::shows(&scan, &self.ram.nibbles).map_err(|failure| failure.under(Rule::L1))
            }
            _ => Ok(()),
        }
    }
}
