//! The `check` line of a script. It judges nothing itself: it reads the RAM, clears the timers and waits, so that the
//! scoreboard gets to see each output. Stored snapshots hold its traffic and its length, so neither may change.

use crate::bench::Bench;
use crate::check::{Modes, allowance};
use crate::chip::Command::*;
use crate::chip::{Feature, Hertz, Rate, Time, Timing};
use crate::pins::{Failure, Glass, Pin, Trace, Watch};
use crate::script::{Action, Seen};

const CALM: Time = Time::ms(2);
const SETTLE: Time = allowance::COMMAND;
const LATENCY: Time = Hertz::K32.cycles(8);
/// The longest that it watches IRQ, before tolerances: a time-out at F64.
const PATIENCE: Time = Time::ms(63);

#[derive(Default)]
pub(super) struct Look {
    /// Something was sent that the datasheet does not describe.
    is_blind: bool,
    /// When the display was last given a reason to change.
    disturbed: Time,
    /// An earlier look has waited for a time-out, and nothing since may have released IRQ.
    timed_out: bool,
}

/// How much longer than its nominal length a time may take, and what comes on top of that.
#[derive(Clone, Copy)]
struct Pace(f64, f64, Time);

impl Pace {
    fn latest(self, nominal: Time) -> Time {
        nominal.scaled(self.0 / (1.0 - self.1)) + self.2
    }
}

/// One recording that grows as far as each output needs.
struct Watcher<'a> {
    bench: &'a mut Bench,
    trace: Trace,
}

impl Look {
    /// Plays a line of a script.
    pub fn play(&mut self, bench: &mut Bench, action: &Action) -> Result<Seen, Failure> {
        if *action == Action::Check { self.check(bench) } else { self.follow(bench, action) }
    }

    /// Plays any other line.
    pub fn follow(&mut self, bench: &mut Bench, action: &Action) -> Result<Seen, Failure> {
        let picture = |bench: &mut Bench| {
            let (osci, predictor) = (bench.inputs().osci_hz, &bench.board().predictor);
            let Modes { sys, source, lcd, mode, .. } = predictor.modes;
            let ram: Vec<_> =
                predictor.memory.cells.iter().map(|cell| cell.open.is_none().then_some(cell.value)).collect();
            (sys.known(), source.known(), lcd.known(), mode.known(), ram, osci)
        };
        let (before, releases) = (picture(bench), bench.board().predictor.releases);
        let seen = action.play(bench)?;
        if picture(bench) != before {
            let closed = bench.last_frame_end().filter(|_| !matches!(action, Action::Osci(_)));
            self.disturbed = closed.unwrap_or(bench.now());
        }
        let is_too_fast = !bench.timing().keeps(&bench.chip().limits());
        let predictor = &bench.board().predictor;
        self.is_blind |= matches!(action, Action::Set(_)) || is_too_fast || predictor.has_lost_settings;
        self.timed_out &= predictor.releases == releases && Self::owner(&predictor.modes) == Some(WdtEn);
        Ok(seen)
    }

    pub fn check(&mut self, bench: &mut Bench) -> Result<Seen, Failure> {
        if self.is_blind {
            return Ok(Seen::Measured("not judged: no rule covers what was sent".to_owned()));
        } else if !bench.inputs().cs_n {
            return Ok(Seen::Measured("not judged: a frame is open".to_owned()));
        }
        let timing = bench.timing();
        bench.set_timing(Timing::RELAXED);
        let looked = bench.wait(CALM).and_then(|()| self.look(bench));
        bench.set_timing(timing);
        looked.map(|()| Seen::Nothing)
    }

    /// TIMER EN or WDT EN if that alone drives IRQ, and IRQ DIS if neither does.
    fn owner(modes: &Modes) -> Option<crate::chip::Command> {
        match (modes.timer.known()?, modes.watchdog.known()?) {
            (false, false) => Some(IrqDis),
            (true, false) => Some(TimerEn),
            (false, true) => Some(WdtEn),
            (true, true) => None,
        }
    }

    /// That of the selected source, if it is known to have a clock near its nominal one.
    fn pace(bench: &Bench, modes: &Modes) -> Option<Pace> {
        let source = modes.source.known()?;
        if source == Rc {
            return Some(Pace(1.0, bench.rc_tolerance(), Hertz::K32.cycles(1)));
        }
        let (_, nominal) = bench.chip().osci_sources().into_iter().find(|(command, _)| *command == source)?;
        let speed = f64::from(bench.inputs().osci_hz) / f64::from(nominal.get());
        let is_near = bench.has(Feature::Osci) && (speed - 1.0).abs() <= allowance::OSCI_RANGE;
        is_near.then(|| {
            Pace(f64::from(nominal.get()) / f64::from(bench.inputs().osci_hz), allowance::STEADY, Hertz::K256.cycles(1))
        })
    }

    fn look(&mut self, bench: &mut Bench) -> Result<(), Failure> {
        let (chip, modes) = (bench.chip(), bench.board().predictor.modes);
        if bench.has(Feature::Read) && bench.board().predictor.memory.cells.iter().any(|cell| cell.open.is_none()) {
            bench.read(0, chip.nibbles())?;
        }
        let (pace, owner) = (Self::pace(bench, &modes), Self::owner(&modes));
        let runs = modes.sys.is(true) || modes.ext_started.is(true) && chip.spec().ext_ignores_sys_dis;
        let timed = pace.filter(|_| runs && modes.irq.is(true)).zip(owner);
        let mut cleared = bench.now();
        if bench.has(Feature::Irq) {
            bench.wait(if self.timed_out { SETTLE * 2 } else { Time::ZERO })?;
            if timed.is_some() {
                bench.wait(LATENCY * 2)?;
                let subset = bench.board().conditions().chip;
                bench.commands([ClrTimer, ClrWdt].into_iter().filter(|&clear| subset.takes(clear)))?;
                (cleared, self.timed_out) = (bench.last_bit(), false);
                bench.wait(if owner == Some(TimerEn) { SETTLE } else { Time::ZERO })?;
            }
        }
        let is_stopped = modes.sys.is(false) && matches!(modes.source.known(), Some(Rc | Xtal));
        let running = pace.filter(|_| modes.sys.is(true));
        let has = [Feature::Lcd, Feature::Irq, Feature::Tone].map(|feature| bench.has(feature));
        let mut watcher = Watcher { trace: bench.observe(Watch::all(), Time::ZERO)?, bench };
        match (modes.lcd.known(), modes.mode.known()) {
            _ if !has[0] || running.is_none() && !is_stopped => {}
            (lcd, mode) if is_stopped || lcd == Some(false) => watcher.blank(mode.map_or(2, |mode| mode.coms()))?,
            (Some(true), Some(_)) => watcher.scan(self.disturbed + SETTLE)?,
            _ => {}
        }
        match (timed, modes.rate.known()) {
            _ if !has[1] => {}
            _ if modes.irq.is(false) || is_stopped => watcher.settled(Rate::F128.period() * 9 / 8)?,
            (Some((pace, IrqDis)), Some(_)) => watcher.settled(pace.latest(Rate::F128.time_out()))?,
            (Some((pace, TimerEn)), Some(rate)) => watcher.pulses(pace, rate, cleared)?,
            (Some((pace, _)), Some(rate)) => self.timed_out = watcher.time_out(pace, rate, cleared)?,
            _ => {}
        }
        let low_pitch = Hertz::K32.cycles(16);
        match (running, modes.tone.known()) {
            _ if !has[2] || !chip.has(ToneOff) => Ok(()),
            (Some(pace), Some(true)) => watcher.settled((SETTLE * 2).max(pace.latest(low_pitch) * 4)),
            (Some(_), Some(false)) => watcher.settled(low_pitch * 2),
            _ if is_stopped => watcher.settled(low_pitch * 2),
            _ => Ok(()),
        }
    }
}

impl Watcher<'_> {
    fn reach(&mut self, time: Time) -> Result<(), Failure> {
        match time - self.trace.end() {
            Time::ZERO => Ok(()),
            missing => self.bench.extend(&mut self.trace, Watch::all(), missing),
        }
    }

    fn settled(&mut self, duration: Time) -> Result<(), Failure> {
        self.reach(self.trace.start() + SETTLE + duration)
    }

    fn blank(&mut self, coms: usize) -> Result<(), Failure> {
        self.settled(Time::ms(8))?;
        match Glass::new(&self.trace.between(self.trace.start() + SETTLE, Time::MAX), coms).first_voltage() {
            None => Ok(()),
            Some(_) => self.reach(self.trace.start() + self.bench.slowest_scan() * 4),
        }
    }

    /// A display that does not scan is for the scoreboard to tell of.
    fn scan(&mut self, since: Time) -> Result<(), Failure> {
        let scan = self.bench.extend_to_scan(&mut self.trace, Watch::all(), since, allowance::SCANS, 1);
        scan.err().filter(|failure| failure.0.stopped).map_or(Ok(()), Err)
    }

    /// Waits for `count` falls of IRQ after `from`, or until `deadline`. Returns whether they came.
    fn falls(&mut self, count: usize, from: Time, deadline: Time) -> Result<bool, Failure> {
        let step = (deadline - from) / (16 * count as u64);
        loop {
            let falls = self.trace.edges(Pin::Irq).into_iter().filter(|edge| edge.level == 0);
            let came = falls.filter(|edge| self.trace.start() + edge.after > from).count() >= count;
            if came || self.trace.end() >= deadline {
                return Ok(came);
            }
            self.reach((self.trace.end() + step.max(LATENCY)).min(deadline))?;
        }
    }

    fn pulses(&mut self, pace: Pace, rate: Rate, cleared: Time) -> Result<(), Failure> {
        let from = self.trace.start() + LATENCY;
        match rate.period() * 2 <= PATIENCE {
            true => self.falls(2, from, from + SETTLE + pace.latest(rate.period()) * 2).map(drop),
            false => self.falls(2, cleared + SETTLE, cleared + Rate::F128.period() * 9 / 8 * 2).map(drop),
        }
    }

    /// Returns whether it has waited for the time-out.
    fn time_out(&mut self, pace: Pace, rate: Rate, cleared: Time) -> Result<bool, Failure> {
        let is_quick = rate.time_out() <= PATIENCE;
        let whole = Pace(pace.0, pace.1.max(allowance::TIME_OUT), LATENCY).latest(rate.time_out()) * 9 / 4;
        let deadline = cleared + if is_quick { whole } else { Rate::F128.period() * 9 / 8 * 4 };
        let (settled, step) = (self.trace.start() + SETTLE, ((deadline - cleared) / 128).max(LATENCY));
        self.reach(settled)?;
        let mut is_low = self.trace.level(Pin::Irq, settled) == 0;
        while !is_low {
            let until = (self.trace.end() + step).min(deadline);
            is_low = self.falls(1, settled, until)? || until == deadline;
        }
        Ok(is_quick)
    }
}
