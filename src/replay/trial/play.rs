//! One play: the capture's edges go to both benches, with idle time cut down to what can show a difference.

use super::Trial;
use super::compare::Probe;
use super::pacer::Pacer;
use super::spill::Spill;
use super::tap::{Tap, Tapped};
use crate::bench::Bench;
use crate::chip::{Feature, Rule, Time, Timing};
use crate::model::Model;
use crate::monitor::Edge;
use crate::monitor::Role;
use crate::monitor::{Act, Serial};
use crate::pins::{Drive, Failure, Inputs, Target};
use crate::replay::Capture;
use crate::replay::decode::PAUSE;
use crate::replay::decode::irq::Expect;
use crate::replay::decode::state::State;
use crate::replay::findings::Findings;
use crate::wave::Progress;
use crate::wave::edges::Opening;

/// A gap up to this long is played as it is.
const SHORT_GAP: Time = Time::us(500);
/// The most that a look at the display takes: five of the slowest scans.
const LOOK: Time = Time::ms(170);
/// How many steps go to a device at once.
const BATCH: usize = 4096;

pub(super) struct Side {
    pub bench: Bench,
    pub tap: Tap,
}

pub(super) struct Play<'a> {
    pub capture: &'a Capture,
    pub model: Side,
    pub design: Side,
    /// Both follow the edges as they are played, in the benches' time.
    pub serial: Serial,
    pub state: State,
    pacer: Pacer,
    /// The capture's levels of CS, WR, DATA and RD, and what the host makes of them.
    levels: [bool; 4],
    pub pins: Inputs,
    queue: Vec<(Time, Inputs)>,
    pub probes: Vec<Probe>,
    /// A read bit that is sampled just before the next edge of a clock or of CS.
    pending: Option<Probe>,
    /// The same instant in the benches and in the capture: now, and at each earlier jump between the two.
    pub now: (Time, Time),
    anchors: Vec<(Time, Time)>,
    /// The idle time that is left, and the part of it that pictures may take.
    patience: (Time, Time),
    /// The version of the state at the last look.
    pub looked_at: u64,
    pub failures: Findings,
    pub notes: Findings,
    pub trial: Trial,
}

impl<'a> Play<'a> {
    /// Plays without the liberties of the rules in `removed`. Also returns the rules of all that the capture takes.
    pub fn run(
        capture: &'a Capture,
        target: &dyn Target,
        label: &str,
        removed: &[Rule],
        patience: Time,
        progress: Progress,
    ) -> (Trial, Vec<Rule>) {
        let starts_selected = capture.edges().opening == Opening::Counted;
        let mut liberties: Vec<_> =
            capture.decoded.liberties.rules().chain(starts_selected.then_some(Rule::P2)).collect();
        let deselect = !starts_selected || removed.contains(&Rule::P2);
        let trial = match Self::new(capture, target, label, deselect, removed.contains(&Rule::S10), patience) {
            Ok(mut play) => {
                if let Err(failure) = play.all(removed, progress) {
                    let (rule, time) = (failure.0.rule.unwrap_or(Rule::S5), play.now.1);
                    play.failures.add(rule, "stopped", time, || failure.to_string());
                }
                liberties.extend(play.pacer.strained.then_some(Rule::S10));
                play.finish()
            }
            Err(failure) => {
                let mut failures = Findings::default();
                failures.add(Rule::P1, "stopped", Time::ZERO, || format!("at power-on: {failure}"));
                Trial { failures: failures.in_order(), ..Trial::default() }
            }
        };
        liberties.sort();
        liberties.dedup();
        (trial, liberties)
    }

    fn new(
        capture: &'a Capture,
        target: &dyn Target,
        label: &str,
        deselect: bool,
        lawful: bool,
        patience: Time,
    ) -> Result<Self, Failure> {
        let open = |target: &dyn Target| {
            let tap = Tap::default();
            let mut bench = Bench::unpowered(&Tapped(target, tap.clone()), label)?;
            bench.power_on(deselect)?;
            Ok(Side { bench, tap })
        };
        let (chip, model, design) = (capture.chip, open(&Model(capture.chip))?, open(target)?);
        let now = (design.bench.now(), Time::ZERO);
        let mut state = State::new(chip, capture.osci != Some(false) && design.bench.has(Feature::Osci));
        state.timers.spells[0].start = now.0;
        Ok(Self {
            capture,
            serial: Serial::new(chip),
            state,
            pacer: Pacer::new(Timing::fastest(chip), capture.resolution, lawful),
            levels: [true; 4],
            pins: design.bench.inputs(),
            model,
            design,
            queue: Vec::new(),
            probes: Vec::new(),
            pending: None,
            now,
            anchors: vec![now],
            patience: (patience, patience / 4),
            looked_at: 0,
            failures: Findings::default(),
            notes: Findings::default(),
            trial: Trial::default(),
        })
    }

    fn all(&mut self, removed: &[Rule], progress: Progress) -> Result<(), Failure> {
        let (capture, mut edges) = (self.capture, self.capture.edges());
        let size = capture.recording.size();
        let mut spill = removed.contains(&Rule::S13).then(|| Spill::new(capture.chip));
        while let Some(edge) = edges.next() {
            let changes = self.levels.get(edge.pin as usize).is_some_and(|&level| level != edge.high);
            if changes && !capture.decoded.liberties.covers(removed, &edge) {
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
        self.now = (self.now.0 + SHORT_GAP, end);
        self.pins.data = Drive::Released;
        self.flush()?;
        self.conclude()
    }

    fn finish(self) -> Trial {
        let (failures, notes, chip_time) = (self.failures.in_order(), self.notes.in_order(), self.design.bench.now());
        Trial { failures, notes, chip_time, printed: self.design.bench.finish(), ..self.trial }
    }

    fn edge(&mut self, edge: &Edge) -> Result<(), Failure> {
        let gap = match edge.time - self.now.1 {
            _ if edge.time == Time::ZERO => Time::us(10),
            gap if self.serial.selected && self.serial.shape.bits > 0 => self.pacer.gap_in_frame(edge, gap),
            gap => gap,
        };
        self.pass(edge.time, gap)?;
        let time = self.pacer.place(edge, self.now.0 + if edge.time == Time::ZERO { gap } else { Time::ZERO });
        self.now.0 = time;
        self.levels[edge.pin as usize] = edge.high;
        if edge.pin != Role::Data {
            self.probes.extend(self.pending.take().map(|probe| Probe { time, ..probe }));
        }
        if edge.pin == Role::Wr && edge.high && self.serial.selected && !self.serial.is_addressed_for_reading() {
            self.probes.push(Probe { time, read: None });
        }
        let act = self.serial.step(&Edge { time, bit: edge.bit.filter(|_| edge.pin == Role::Rd), ..*edge });

        // The host lets go of DATA before RD falls, and takes it back after WR or CS has moved.
        let data = if self.serial.is_reading() { Drive::Released } else { self.levels[Role::Data as usize].into() };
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
        act.into_iter().for_each(|act| self.act(act, edge));
        Ok(())
    }

    fn act(&mut self, act: Act, edge: &Edge) {
        let time = self.now.0;
        self.state.follow(act, time);
        match act {
            Act::Open => self.anchors.push(self.now),
            Act::Read { address, bit, .. } if self.design.bench.has(Feature::Read) => {
                let probe = self.read_probe(address, bit, edge.bit);
                self.probes.extend(self.capture.chip.spec().reads_on_fall.then_some(probe.early()));
                self.pending = Some(probe);
            }
            Act::Command { .. } if self.state.is_clocked() => {
                let mut sources = self.capture.chip.osci_sources().into_iter();
                if let Some((_, clock)) = sources.find(|source| source.0 == self.state.source) {
                    self.set(Inputs { osci_hz: clock.get(), ..self.pins });
                }
            }
            _ => {}
        }
    }

    fn set(&mut self, pins: Inputs) {
        if std::mem::replace(&mut self.pins, pins) != pins {
            self.queue.push((self.now.0, pins));
        }
    }

    /// Lets `time` pass in the benches alone, and then sets the pins.
    pub fn hold(&mut self, time: Time, pins: Inputs) {
        self.now.0 += time;
        self.anchors.push(self.now);
        self.set(pins);
    }

    /// Lets the capture's time run on to `until`, and the benches' by `gap` or as much of it as can show something.
    fn pass(&mut self, until: Time, gap: Time) -> Result<(), Failure> {
        let start = self.now.0;
        if gap <= SHORT_GAP {
            self.now = (start + gap, until);
            return Ok(());
        }
        self.anchors.push(self.now);
        let spell = self.state.timers.spell();
        // A look may outlast the gap, which a watchdog would notice.
        let has_time = gap >= if matches!(spell.expect, Expect::Released(_)) { PAUSE } else { LOOK };
        if has_time && !self.serial.selected && self.looked_at != self.state.version {
            if self.patience.1 > Time::ZERO {
                self.flush()?;
                self.look()?;
                let spent = self.now.0 - start;
                self.patience = (self.patience.0 - spent, self.patience.1 - spent);
            } else {
                self.trial.impatient = true;
            }
        }
        let telling = if self.design.bench.has(Feature::Irq) { spell.start + spell.span() } else { start };
        let wanted = telling.min(start + gap) - self.now.0;
        let granted = wanted.min(self.patience.0);
        self.trial.impatient |= granted < wanted;
        self.patience.0 = self.patience.0 - granted;
        self.now = ((self.now.0 + granted).max(start + SHORT_GAP), until);
        self.anchors.push(self.now);
        if granted > PAUSE { self.flush() } else { Ok(()) }
    }

    /// Brings both benches up to now.
    pub fn flush(&mut self) -> Result<(), Failure> {
        self.queue.push((self.now.0, self.pins));
        let played = [&mut self.model, &mut self.design].map(|side| side.bench.set_pins(self.queue.iter().copied()));
        self.queue.clear();
        played.into_iter().collect::<Result<(), _>>()?;
        self.compare_probes();
        Ok(())
    }

    /// After the benches have been used directly, brings the earlier up to the later.
    pub fn rejoin(&mut self) -> Result<(), Failure> {
        (self.now.0, self.pins) = (self.model.bench.now().max(self.design.bench.now()), self.design.bench.inputs());
        self.flush()
    }

    /// The capture's time at an instant of the benches'.
    pub fn captured(&self, played: Time) -> Time {
        let next = self.anchors.partition_point(|anchor| anchor.0 <= played).max(1);
        let (anchor, limit) = (self.anchors[next - 1], self.anchors.get(next).map_or(self.capture.length(), |it| it.1));
        (anchor.1 + (played - anchor.0)).min(limit)
    }
}
