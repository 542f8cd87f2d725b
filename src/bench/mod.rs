//! The host: it drives the pins of one chip, and watches what comes back.

mod batch;
mod bus;
mod hal;
mod instruments;

pub use batch::Batch;
pub(crate) use bus::write_frame;
pub use hal::{Board, ControlPin, DataPin, Delay, IrqPin};

use crate::check::allowance::{POWER_ON, RESET};
use crate::check::{Conditions, Scoreboard};
use crate::chip::{Chip, Feature, Hertz, Rule, Time, Timing};
use crate::pins::{
    Device, Drive, Event, Failure, Frame, Inputs, Open, Outputs, Pads, Pin, Sample, Step, Target, Trace, Watch,
};
use crate::sim::{Reference, Simulator};

/// The most simulated time in one call of a device that is watched.
const LONGEST_CALL: Time = Time::secs(1);
/// The steps, and the simulated time, that are worth a call.
const BATCH: (usize, Time) = (2048, Time::ms(10));

/// Which breaches come back as the failure of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Raises {
    Nothing,
    Contention,
    Everything,
}

/// A powered chip and the host that talks to it.
///
/// ```
/// use segbench::{Bench, Chip, Command::*};
///
/// let mut bench = Bench::reference(Chip::Sg1622)?;
/// bench.commands([SysEn, LcdOn])?;
/// bench.write(2, &[0x1, 0x8])?;
/// assert_eq!(bench.read(2, 2)?, [0x1, 0x8]);
/// assert!(bench.pixels()?.is_lit(7, 1));
/// # Ok::<(), segbench::Failure>(())
/// ```
pub struct Bench {
    /// With none, the host only finds out how long its traffic takes.
    device: Option<Box<dyn Device>>,
    chip: Chip,
    without: Vec<Feature>,
    rc_tolerance: f64,
    timing: Timing,
    /// Steps that the device has yet to play. Empty between public calls.
    queue: Vec<Step>,
    /// The time and the inputs at the end of the queue.
    now: Time,
    inputs: Inputs,
    /// The time and the outputs at the start of the queue.
    played: Event,
    /// What the last flush saw.
    events: Vec<Event>,
    edges: bus::LastEdges,
    board: Scoreboard,
    raises: Raises,
    /// While `Some`, steps gather until they are worth a call of the device: where the last call's steps would end.
    deferred: Option<usize>,
    trace: Option<Trace>,
    /// What an empty socket was given, while anybody wants it.
    pub(crate) unplayed: Option<Vec<Step>>,
    /// Frames sent, while anybody wants them.
    frames: Option<Vec<Frame>>,
}

impl Bench {
    /// The reference RTL, just after power-on. That of a chip outside [`Chip::ALL`] is compiled first.
    pub fn reference(chip: Chip) -> Result<Self, Failure> {
        Self::open(&Reference(chip), "")
    }

    /// A fresh device of `target`, just after power-on.
    pub(crate) fn open(target: &dyn Target, label: &str) -> Result<Self, Failure> {
        let mut bench = Self::unpowered(target, label)?;
        bench.power_on(true)?;
        Ok(bench)
    }

    /// A fresh device that has yet to see [`Bench::power_on`].
    pub(crate) fn unpowered(target: &dyn Target, label: &str) -> Result<Self, Failure> {
        Ok(Self { device: Some(target.open(label)?), ..Self::with_empty_socket(target) })
    }

    /// It keeps the time as a bench on `target` would, and plays nothing.
    pub(crate) fn with_empty_socket(target: &dyn Target) -> Self {
        Self {
            device: None,
            chip: target.chip(),
            without: target.without().to_vec(),
            rc_tolerance: target.rc_tolerance(),
            timing: Timing::default(),
            queue: Vec::new(),
            now: Time::ZERO,
            inputs: Inputs::IDLE,
            played: Event::default(),
            events: Vec::new(),
            edges: bus::LastEdges::new(target.chip()),
            board: Scoreboard::new(Conditions { outputs: Watch::empty(), ..Conditions::of(target) }),
            raises: Raises::Contention,
            deferred: None,
            trace: None,
            unplayed: None,
            frames: None,
        }
    }

    /// One low pulse on `rst_n`, with every clock running.
    ///
    /// A simulator sees an asynchronous reset only by its edge. So `rst_n` starts high, and CS starts low and, if
    /// `deselect`, rises during the pulse. WR and RD, which are clocks too, then pulse under it.
    pub(crate) fn power_on(&mut self, deselect: bool) -> Result<(), Failure> {
        let osci_hz = if self.has(Feature::Osci) { Hertz::K32.get() } else { 0 };
        self.change(|pins| pins.cs_n = false);
        self.change(|pins| *pins = Inputs { rst_n: false, osci_hz, ..*pins });
        if deselect {
            self.advance(Time::us(10));
            self.change(|pins| pins.cs_n = true);
            for level in [false, true, false, true] {
                self.advance(self.now + Time::us(10));
                self.change(|pins| pins.wr_n = level);
                self.advance(self.now + Time::us(10));
                let level = level || self.chip.lacks(Feature::Read);
                self.change(|pins| pins.rd_n = level);
            }
        }
        self.advance(RESET);
        self.change(|pins| pins.rst_n = true);
        self.advance(RESET * 2);
        // A chip with no RC oscillator has its clock fitted from the start.
        let fitted = self.board.conditions().chip.needed_osci().map_or(0, |(_, clock)| clock.get());
        self.change(|pins| pins.osci_hz = fitted);
        self.advance(POWER_ON);
        self.flush()
    }

    /// The chip in the socket.
    pub fn chip(&self) -> Chip {
        self.chip
    }

    /// The time since power-on.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Times the frames from now on.
    pub fn set_timing(&mut self, timing: Timing) {
        self.timing = timing;
    }

    pub(crate) fn timing(&self) -> Timing {
        self.timing
    }

    /// Starts a clock at OSCI, or with `None` stops it.
    pub fn set_osci(&mut self, clock: Option<Hertz>) -> Result<(), Failure> {
        self.change(|pins| pins.osci_hz = clock.map_or(0, Hertz::get));
        self.flush()
    }

    /// Lets time pass.
    pub fn wait(&mut self, duration: Time) -> Result<(), Failure> {
        self.wait_until(self.now + duration)
    }

    pub(crate) fn wait_until(&mut self, time: Time) -> Result<(), Failure> {
        // Every change of a pin that is watched is held in memory until the device returns.
        while time - self.now > LONGEST_CALL && !self.watched().difference(Watch::DATA).is_empty() {
            self.advance(self.now + LONGEST_CALL);
            self.flush()?;
        }
        self.advance(time);
        self.flush()
    }

    /// The level of a pin now: 0 or 1, or for COM and SEG twelfths of VLCD (tenths where the bias is 1/5).
    pub fn level(&self, pin: Pin) -> u8 {
        pin.level(&self.inputs, self.outputs())
    }

    /// Sets /CS now. Like its three siblings, it heeds no timing, and ends the watch for bus contention unless
    /// [`Bench::judge_rules`] has been called.
    pub fn set_cs(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { cs_n: level, open: self.inputs.open - Open::CS, ..self.inputs })])
    }

    /// Sets /WR now.
    pub fn set_wr(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { wr_n: level, open: self.inputs.open - Open::WR, ..self.inputs })])
    }

    /// Sets /RD now.
    pub fn set_rd(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { rd_n: level, open: self.inputs.open - Open::RD, ..self.inputs })])
    }

    /// Drives DATA now, or lets go of it.
    pub fn set_data(&mut self, drive: Drive) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { data: drive, open: self.inputs.open - Open::DATA, ..self.inputs })])
    }

    /// Leaves a pin to the chip's own pull-up, until it is set or goes low. Where no pads are judged, the host pulls it up.
    pub(crate) fn leave_open(&mut self, pin: Open) -> Result<(), Failure> {
        let mut pins = self.inputs;
        match pin {
            Open::CS => pins.cs_n = true,
            Open::WR => pins.wr_n = true,
            Open::RD => pins.rd_n = true,
            _ => pins.data = Drive::Released,
        }
        pins.open.set(pin, self.board.conditions().pads.contains(Pads::PULL_UPS));
        self.set_pins([(self.now, pins)])
    }

    /// Takes each set of inputs at its time. Each keeps the contract of [`Step`] against the one before.
    pub(crate) fn set_pins(&mut self, changes: impl IntoIterator<Item = (Time, Inputs)>) -> Result<(), Failure> {
        if self.raises == Raises::Contention {
            self.raises = Raises::Nothing;
        }
        for (time, inputs) in changes {
            self.advance(time);
            self.change(|pins| *pins = inputs);
        }
        self.flush()
    }

    pub(crate) fn inputs(&self) -> Inputs {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> &Outputs {
        &self.played.outputs
    }

    /// Whether the design has this part.
    pub(crate) fn has(&self, feature: Feature) -> bool {
        !feature.is_among(&self.without)
    }

    pub(crate) fn rc_tolerance(&self) -> f64 {
        self.rc_tolerance
    }

    /// Ends the watch for rule S8, for traffic that no datasheet describes.
    pub(crate) fn allow_contention(&mut self) {
        self.board.allow_contention();
    }

    /// From now on, any call fails during which a pin breaks a must rule, as in the checks of `segbench verify`.
    ///
    /// Where rule T6 applies, CLR TIMER then counts as a command that may have acted or not, since a design may have it on either code.
    pub fn judge_rules(&mut self) {
        let Conditions { four_states, pads, .. } = *self.board.conditions();
        self.judge(Conditions { four_states, pads, ..Conditions::new(self.chip, &self.without, self.rc_tolerance) });
        self.raises = Raises::Everything;
    }

    /// From now on the scoreboard judges every output, and keeps what it finds for the caller.
    pub(crate) fn judge(&mut self, conditions: Conditions) {
        self.board.watch(self.played.time, conditions);
        self.raises = Raises::Nothing;
    }

    pub(crate) fn board(&mut self) -> &mut Scoreboard {
        &mut self.board
    }

    pub(crate) fn into_board(self) -> Scoreboard {
        self.board
    }

    /// With `true`, a call may return before the device has played it, and reads give nothing. That saves round trips.
    pub(crate) fn defer(&mut self, deferred: bool) -> Result<(), Failure> {
        self.deferred = (deferred && self.trace.is_none()).then_some(0);
        self.flush()
    }

    /// Records every pin from now on. A recording that is under way goes on.
    pub fn record(&mut self) {
        if self.trace.is_none() {
            self.trace = Some(Trace::new(self.chip, self.sample()));
        }
        self.frames.get_or_insert_default();
    }

    /// What was recorded so far. Without [`Bench::record`], only this instant.
    pub fn trace(&self) -> Trace {
        let mut trace = self.trace.clone().unwrap_or_else(|| Trace::new(self.chip, self.sample()));
        trace.frames = self.frames.iter().flatten().filter(|frame| frame.end >= trace.start()).cloned().collect();
        trace
    }

    /// Ends a scenario that has run to its end.
    pub(crate) fn conclude(&mut self) -> Result<(), Failure> {
        self.device.as_mut().map_or(Ok(()), |device| device.conclude())
    }

    /// Ends the simulation, and returns what the design printed.
    pub fn finish(mut self) -> String {
        self.device.as_mut().map_or_else(String::new, |device| device.finish())
    }

    fn sample(&self) -> Sample {
        Sample { time: self.now, inputs: self.inputs, outputs: self.played.outputs }
    }

    /// Queues a change of the inputs.
    #[inline]
    fn change(&mut self, edit: impl FnOnce(&mut Inputs)) {
        let before = self.inputs;
        edit(&mut self.inputs);
        if !self.inputs.open.is_empty() {
            self.inputs.open -= self.inputs.driven();
        }
        self.edges.follow(self.now, &before, &self.inputs);
        self.queue.push(Step { hold: Time::ZERO, inputs: self.inputs });
    }

    /// Queues a wait until `time`, unless that is past.
    #[inline]
    fn advance(&mut self, time: Time) {
        if time <= self.now {
            return;
        }
        // An `inout` DATA is probed between steps, so one must end where the chip's leave to drive does.
        if let Some(deadline) = self.edges.let_go.take_if(|deadline| *deadline < time) {
            self.hold_until(deadline);
            self.change(|_| ());
        }
        self.hold_until(time);
    }

    #[inline]
    fn hold_until(&mut self, time: Time) {
        let hold = time - self.now;
        let is_new = self.deferred == Some(self.queue.len());
        match self.queue.last_mut().filter(|_| !is_new) {
            Some(step) => step.hold += hold,
            None => self.queue.push(Step { hold, inputs: self.inputs }),
        }
        self.now += hold;
    }

    fn flush(&mut self) -> Result<(), Failure> {
        match &mut self.deferred {
            Some(end) if self.queue.len() < BATCH.0 && self.now - self.played.time < BATCH.1 => {
                *end = self.queue.len();
                Ok(())
            }
            _ => self.play(Watch::empty(), Watch::empty()),
        }
    }

    fn watched(&self) -> Watch {
        let Conditions { outputs, pads, .. } = *self.board.conditions();
        let enable = if pads.contains(Pads::OSCILLATOR) { Watch::RC_EN } else { Watch::empty() };
        if self.trace.is_some() { Watch::all() } else { outputs | enable | Watch::DATA }
    }

    /// Plays the queue, and leaves in `events` at least the changes of DATA and of `watch`.
    fn play(&mut self, watch: Watch, stop: Watch) -> Result<(), Failure> {
        self.events.clear();
        let watch = watch | self.watched();
        let Some(device) = &mut self.device else {
            self.unplayed.iter_mut().for_each(|steps| steps.append(&mut self.queue));
            self.queue.clear();
            return Ok(());
        };
        let end = device.play(&self.queue, watch, stop, &mut self.events);
        let mut steps = std::mem::take(&mut self.queue);
        let seen = end.map(|end| self.take_in(&steps, end));
        steps.clear();
        (self.queue, self.deferred) = (steps, self.deferred.and(Some(0)));
        seen?;
        self.now = self.played.time;
        self.raise()
    }

    /// Shows the scoreboard and the trace what came of `steps`.
    fn take_in(&mut self, steps: &[Step], end: Event) {
        let (mut time, mut outputs, mut events) =
            (self.played.time, &self.played.outputs, self.events.iter().peekable());
        for (at, Step { hold, inputs }) in steps.iter().enumerate() {
            if time > end.time {
                break;
            }
            self.board.sample_inputs(time, inputs);
            // A pin that nobody watches may have changed in the last call.
            if at == 0 {
                self.board.sample_outputs(time, outputs);
            }
            self.trace.iter_mut().for_each(|trace| trace.push(Sample { time, inputs: *inputs, outputs: *outputs }));
            time += *hold;
            while let Some(event) = events.next_if(|event| event.time <= time) {
                outputs = &event.outputs;
                self.board.sample_outputs(event.time, outputs);
                let sample = || Sample { time: event.time, inputs: *inputs, outputs: *outputs };
                self.trace.iter_mut().for_each(|trace| trace.push(sample()));
            }
        }
        self.board.advance(end.time);
        self.trace.iter_mut().for_each(|trace| trace.end = end.time);
        self.played = end;
    }

    fn raise(&mut self) -> Result<(), Failure> {
        if self.raises == Raises::Nothing || self.board.ledger().breaches.is_empty() {
            return Ok(());
        }
        let mut breaches = self.board.take_breaches().into_iter();
        let first = breaches.find(|breach| self.raises == Raises::Everything || breach.rule == Rule::S8);
        first.map_or(Ok(()), |breach| Err(breach.explained()))
    }
}

impl Simulator {
    /// A fresh chip, just after power-on.
    pub fn bench(&self) -> Result<Bench, Failure> {
        Bench::open(self, "")
    }
}
