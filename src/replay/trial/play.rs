//! One play: the capture's edges go to a bench, with idle time cut down to what can show a difference.

use super::Trial;
use super::idle::Idle;
use super::pacer::Pacer;
use super::spill::Spill;
use crate::bench::Bench;
use crate::check::allowance::LET_GO;
use crate::check::{Conditions, Meaning, Predictor};
use crate::chip::{Command, Feature, Rule, Time};
use crate::monitor::{Act, Edge, Field, Role};
use crate::pins::{Drive, Failure, Inputs, Target};
use crate::replay::Capture;
use crate::replay::decode::PAUSE;
use crate::replay::findings::Findings;
use crate::wave::Progress;
use crate::wave::edges::Opening;

/// A gap up to this long is played as it is.
const SHORT_GAP: Time = Time::us(500);
/// How many steps go to a device at once.
const BATCH: usize = 4096;

pub(super) struct Play<'a> {
    pub capture: &'a Capture,
    pub bench: Bench,
    /// Follows the edges as they are queued, and so is ahead of the scoreboard's.
    pub predictor: Predictor,
    pacer: Pacer,
    pub idle: Idle,
    /// The capture's levels of CS, WR, DATA and RD, and what the host makes of them.
    levels: [bool; 4],
    pub pins: Inputs,
    /// After a read, until when the host leaves DATA to the chip, whose pad may be slower than the recorded one.
    lent_until: Option<Time>,
    queue: Vec<(Time, Inputs)>,
    /// The same instant in the bench and in the capture: now, and at each earlier jump between the two.
    pub now: (Time, Time),
    anchors: Vec<(Time, Time)>,
    /// The bits that the recorded chip gave in this frame, each with its time and address.
    pub answers: Vec<(Time, usize, Option<bool>)>,
    pub unlike_recorded: Findings,
    pub trial: Trial,
}

impl<'a> Play<'a> {
    /// Plays without the undefined traffic of the rules in `removed`. It fails only through trouble with the machine.
    pub fn run(
        capture: &'a Capture,
        (target, conditions): (&dyn Target, Conditions),
        label: &str,
        removed: &[Rule],
        patience: Time,
        progress: Progress,
    ) -> Result<Trial, Failure> {
        let starts_selected = capture.edges().opening == Opening::Counted;
        let deselect = !starts_selected || removed.contains(&Rule::P2);
        let bench = match Bench::unpowered(target, label).and_then(|mut it| it.power_on(deselect).map(|()| it)) {
            Ok(bench) => bench,
            Err(failure) if failure.0.trouble => return Err(failure),
            Err(failure) => {
                let mut failures = Findings::default();
                failures.add(Rule::P1, "stopped", Time::ZERO, || format!("at power-on: {failure}"));
                return Ok(Trial { failures: failures.in_order(), ..Trial::default() });
            }
        };
        let mut play = Self::new(capture, bench, conditions, removed.contains(&Rule::S10), patience);
        let stopped = match play.all(removed, progress) {
            Err(failure) if failure.0.trouble => return Err(failure),
            ended => ended.err(),
        };
        let more = [starts_selected.then_some(Rule::P2), play.pacer.strained.then_some(Rule::S10)];
        let mut undefined: Vec<_> = capture.decoded.undefined.rules().chain(more.into_iter().flatten()).collect();
        undefined.sort();
        undefined.dedup();
        Ok(Trial { undefined, ..play.finish(stopped) })
    }

    fn new(capture: &'a Capture, mut bench: Bench, conditions: Conditions, lawful: bool, patience: Time) -> Self {
        let now = (bench.now(), Time::ZERO);
        bench.judge(conditions);
        bench.board().compare_with_reference(now.0);
        Self {
            capture,
            predictor: Predictor::new(&conditions),
            pacer: Pacer::new(capture.chip.limits(), capture.resolution, lawful),
            idle: Idle::new(conditions, patience, now.0),
            levels: [true; 4],
            pins: bench.inputs(),
            bench,
            lent_until: None,
            queue: Vec::new(),
            now,
            anchors: vec![now],
            answers: Vec::new(),
            unlike_recorded: Findings::default(),
            trial: Trial::default(),
        }
    }

    fn all(&mut self, removed: &[Rule], progress: Progress) -> Result<(), Failure> {
        let (capture, mut edges) = (self.capture, self.capture.edges());
        let size = capture.recording.size();
        let mut spill = removed.contains(&Rule::S13).then(|| Spill::new(capture.chip));
        while let Some(edge) = edges.next() {
            let changes = self.levels.get(edge.pin as usize).is_some_and(|&level| level != edge.high);
            if changes && !capture.decoded.undefined.covers(removed, &edge) {
                self.edge(&edge)?;
            }
            if let Some(spill) = &mut spill {
                spill.follow(&edge);
                spill.settle(self)?;
            }
            if self.queue.len() >= BATCH {
                self.flush()?;
            }
            if self.queue.len() <= 1 {
                progress("simulating", (size - edges.bytes_left()) as u64, size as u64);
            }
        }
        let end = capture.length();
        self.pass(end, end - self.now.1)?;
        for pin in [Role::Cs, Role::Wr, Role::Rd] {
            self.now.0 += Time::us(10);
            if !self.levels[pin as usize] {
                self.edge(&Edge { time: end + Time::us(10), pin, high: true, bit: None })?;
            }
        }
        spill.map_or(Ok(()), |mut spill| spill.settle(self))?;
        (self.now, self.lent_until) = ((self.now.0 + SHORT_GAP, end), None);
        self.set(Inputs { data: Drive::Released, ..self.pins });
        self.flush()?;
        self.conclude()
    }

    fn edge(&mut self, edge: &Edge) -> Result<(), Failure> {
        let serial = &self.predictor.serial;
        let may_rest = match serial.field() {
            (Field::Id, 0) => true,
            (Field::Command, 0) => serial.shape.bits > 3,
            _ => false,
        };
        let gap = match edge.time - self.now.1 {
            _ if edge.time == Time::ZERO => Time::us(10),
            gap if !may_rest => self.pacer.gap_in_field(gap),
            gap => gap,
        };
        self.pass(edge.time, gap)?;
        let time = self.pacer.place(edge, self.now.0 + if edge.time == Time::ZERO { gap } else { Time::ZERO });
        self.now.0 = time;
        self.take_data_back(edge.pin == Role::Wr && edge.high && self.predictor.serial.selected);
        let was_reading = self.predictor.serial.is_reading();
        self.levels[edge.pin as usize] = edge.high;
        let written = self.written();
        let act = self.predictor.follow(&Edge { time, bit: edge.bit.filter(|_| edge.pin == Role::Rd), ..*edge });
        self.pacer.strained |= matches!(self.predictor.spoiled, Some((Rule::S10, _)));

        // The host lets go of DATA before RD falls, and takes it back once the chip has had its time to let go.
        let is_reading = self.predictor.serial.is_reading();
        self.lent_until = was_reading.then_some(time + LET_GO).or(self.lent_until).filter(|_| !is_reading);
        let is_lent = is_reading || self.lent_until.is_some();
        let data = if is_lent { Drive::Released } else { self.levels[Role::Data as usize].into() };
        if data == Drive::Released {
            self.set(Inputs { data, ..self.pins });
        }
        match edge.pin {
            Role::Cs => self.set(Inputs { cs_n: edge.high, ..self.pins }),
            Role::Wr => self.set(Inputs { wr_n: edge.high, ..self.pins }),
            Role::Rd => self.set(Inputs { rd_n: edge.high, ..self.pins }),
            _ => {}
        }
        self.set(Inputs { data, ..self.pins });
        match act {
            Some(Act::Open) => self.anchors.push(self.now),
            Some(Act::Store { nibble, .. }) if written != Some(nibble) => self.idle.redraw(time),
            Some(Act::Command { code, .. }) => self.command(code),
            Some(Act::Read { address, .. }) if self.bench.has(Feature::Read) => {
                self.trial.read_bits += 1;
                let is_compared = self.capture.decoded.answers && !self.predictor.is_blind();
                self.answers.extend(is_compared.then_some((edge.time, address, edge.bit)));
            }
            Some(Act::Close { .. }) if !self.answers.is_empty() => {
                self.flush()?;
                self.compare_with_recorded();
            }
            _ => {}
        }
        Ok(())
    }

    /// Drives DATA again if the chip's time is over by now, or sooner if the chip `takes_a_bit` now.
    fn take_data_back(&mut self, takes_a_bit: bool) {
        let Some(until) = self.lent_until.take_if(|until| takes_a_bit || *until <= self.now.0) else { return };
        let set_up = if takes_a_bit { self.capture.chip.limits().data_setup } else { Time::ZERO };
        self.pins.data = self.levels[Role::Data as usize].into();
        self.queue.push((until.min(self.now.0 - set_up), self.pins));
    }

    /// What an earlier write has left in the cell that this frame has come to.
    fn written(&self) -> Option<u8> {
        let (Field::Nibble(address), _) = self.predictor.serial.field() else { return None };
        let cell = self.predictor.memory.cell(address);
        cell.written.then_some(cell.value)
    }

    fn command(&mut self, code: u8) {
        let clears = matches!(
            self.predictor.meaning(code),
            Meaning::Listed(Command::ClrTimer | Command::ClrWdt) | Meaning::Misprint
        );
        self.idle.command(self.predictor.modes, clears, self.now.0);
        let has_clock = self.capture.osci != Some(false) && self.bench.has(Feature::Osci);
        let mut sources = self.capture.chip.osci_sources().into_iter().filter(|_| has_clock);
        if let Some((_, clock)) = sources.find(|source| source.0 == self.predictor.modes.source.value) {
            self.set(Inputs { osci_hz: clock.get(), ..self.pins });
        }
    }

    fn set(&mut self, pins: Inputs) {
        if std::mem::replace(&mut self.pins, pins) != pins {
            self.queue.push((self.now.0, pins));
        }
    }

    /// Lets `time` pass in the bench alone, and then sets the pins.
    pub fn hold(&mut self, time: Time, pins: Inputs) {
        self.now.0 += time;
        self.lent_until = None;
        self.anchors.push(self.now);
        self.set(pins);
    }

    /// Lets the capture's time run on to `until`, and the bench's by `gap` or as much of it as can show something.
    fn pass(&mut self, until: Time, gap: Time) -> Result<(), Failure> {
        if gap <= SHORT_GAP {
            self.now = (self.now.0 + gap, until);
            return Ok(());
        }
        self.anchors.push(self.now);
        let granted = self.idle.grant(self.now.0, gap, !self.predictor.serial.selected);
        self.now = (self.now.0 + granted.max(SHORT_GAP), until);
        self.anchors.push(self.now);
        if granted > PAUSE { self.flush() } else { Ok(()) }
    }

    /// Brings the bench up to now.
    pub fn flush(&mut self) -> Result<(), Failure> {
        self.take_data_back(false);
        // The bench plays a long wait in parts, which bounds the changes that it holds.
        self.bench.set_pins(self.queue.drain(..))?;
        self.bench.wait_until(self.now.0)
    }

    /// Goes on from where direct use has left the bench.
    pub fn rejoin(&mut self) {
        (self.now.0, self.pins) = (self.bench.now(), self.bench.inputs());
    }

    /// The capture's time at an instant of the bench's.
    pub fn captured(&self, played: Time) -> Time {
        let next = self.anchors.partition_point(|anchor| anchor.0 <= played).max(1);
        let (anchor, limit) = (self.anchors[next - 1], self.anchors.get(next).map_or(self.capture.length(), |it| it.1));
        (anchor.1 + (played - anchor.0)).min(limit)
    }
}
