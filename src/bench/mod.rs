//! The host: it drives the pins of one chip, and watches what comes back.

mod bus;
mod guard;
mod hal;
mod instruments;
mod listener;

use guard::Guard;
pub use hal::{Board, ControlPin, DataPin, Delay, IrqPin};
use listener::Listener;

use crate::chip::{Chip, Feature, Hertz, Time, Timing};
use crate::pins::{Device, Drive, Event, Failure, Frame, Inputs, Outputs, Pin, Sample, Step, Target, Trace, Watch};
use crate::sim::{Reference, Simulator};

/// The reset pulse: eight cycles of the slowest clock.
const RESET: Time = Time::us(250);
/// When the first frame may come. A design may count out a reset of its own, or clear its RAM, until then.
const READY: Time = Time::ms(8);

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
    device: Box<dyn Device>,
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
    guard: Guard,
    listener: Listener,
    trace: Option<Trace>,
    /// Frames sent, while anybody wants them.
    frames: Option<Vec<Frame>>,
}

impl Bench {
    /// The reference RTL, just after power-on.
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
        Ok(Self {
            device: target.open(label)?,
            chip: target.chip(),
            without: target.without().to_vec(),
            rc_tolerance: target.rc_tolerance(),
            timing: Timing::default(),
            queue: Vec::new(),
            now: Time::ZERO,
            inputs: Inputs::IDLE,
            played: Event::default(),
            events: Vec::new(),
            edges: bus::LastEdges::default(),
            guard: Guard::default(),
            listener: Listener::new(target.chip()),
            trace: None,
            frames: None,
        })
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
                self.change(|pins| pins.rd_n = level);
            }
        }
        self.advance(RESET);
        self.change(|pins| pins.rst_n = true);
        self.advance(RESET * 2);
        self.change(|pins| pins.osci_hz = 0);
        self.advance(READY);
        self.flush()?;
        self.guard.arm();
        Ok(())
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
        self.advance(time);
        self.flush()
    }

    /// The level of a pin now: 0 or 1, or for COM and SEG twelfths of VLCD.
    pub fn level(&self, pin: Pin) -> u8 {
        pin.level(&self.inputs, self.outputs())
    }

    /// Sets /CS now. Like its three siblings, it heeds no timing, and ends the watch for bus contention.
    pub fn set_cs(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { cs_n: level, ..self.inputs })])
    }

    /// Sets /WR now.
    pub fn set_wr(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { wr_n: level, ..self.inputs })])
    }

    /// Sets /RD now.
    pub fn set_rd(&mut self, level: bool) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { rd_n: level, ..self.inputs })])
    }

    /// Drives DATA now, or lets go of it.
    pub fn set_data(&mut self, drive: Drive) -> Result<(), Failure> {
        self.set_pins([(self.now, Inputs { data: drive, ..self.inputs })])
    }

    /// Takes each set of inputs at its time. Each keeps the contract of [`Step`] against the one before.
    pub(crate) fn set_pins(&mut self, changes: impl IntoIterator<Item = (Time, Inputs)>) -> Result<(), Failure> {
        self.allow_contention();
        for (time, inputs) in changes {
            self.advance(time);
            if inputs.cs_n {
                self.listener.deselect();
            } else if inputs.wr_n && !self.inputs.wr_n {
                self.listener.take(inputs.data != Drive::Low);
            }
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
        !self.without.contains(&feature)
    }

    pub(crate) fn rc_tolerance(&self) -> f64 {
        self.rc_tolerance
    }

    /// Ends the watch for rule S8, for traffic that no datasheet describes.
    pub(crate) fn allow_contention(&mut self) {
        self.guard.disarm();
    }

    /// Records every pin from now on. A recording that is under way goes on.
    pub fn record(&mut self) {
        if self.trace.is_none() {
            self.trace = Some(Trace::new(self.chip, self.sample()));
        }
        self.log_frames();
    }

    /// What was recorded so far. Without [`Bench::record`], only this instant.
    pub fn trace(&self) -> Trace {
        let mut trace = self.trace.clone().unwrap_or_else(|| Trace::new(self.chip, self.sample()));
        trace.frames = self.frames().iter().filter(|frame| frame.end >= trace.start()).cloned().collect();
        trace
    }

    /// Keeps the frames from now on, which costs far less than a recording.
    pub(crate) fn log_frames(&mut self) {
        self.frames.get_or_insert_default();
    }

    pub(crate) fn frames(&self) -> &[Frame] {
        self.frames.as_deref().unwrap_or_default()
    }

    /// Ends a scenario that has run to its end.
    pub(crate) fn conclude(&mut self) -> Result<(), Failure> {
        self.device.conclude()
    }

    /// Ends the simulation, and returns what the design printed.
    pub fn finish(mut self) -> String {
        self.device.finish()
    }

    fn sample(&self) -> Sample {
        Sample { time: self.now, inputs: self.inputs, outputs: self.played.outputs }
    }

    /// Queues a change of the inputs.
    #[inline]
    fn change(&mut self, edit: impl FnOnce(&mut Inputs)) {
        edit(&mut self.inputs);
        self.queue.push(Step { hold: Time::ZERO, inputs: self.inputs });
    }

    /// Queues a wait until `time`, unless that is past.
    #[inline]
    fn advance(&mut self, time: Time) {
        if time <= self.now {
            return;
        }
        // An `inout` DATA is probed between steps, so one must end where the chip's leave to drive does.
        if let Some(deadline) = self.guard.expire(time) {
            self.hold_until(deadline);
            self.change(|_| ());
        }
        self.hold_until(time);
    }

    #[inline]
    fn hold_until(&mut self, time: Time) {
        let hold = time - self.now;
        match self.queue.last_mut() {
            Some(step) => step.hold += hold,
            None => self.queue.push(Step { hold, inputs: self.inputs }),
        }
        self.now += hold;
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.play(Watch::empty(), Watch::empty())
    }

    /// Plays the queue, and leaves in `events` at least the changes of DATA and of `watch`.
    fn play(&mut self, watch: Watch, stop: Watch) -> Result<(), Failure> {
        let watch = if self.trace.is_some() { Watch::all() } else { watch | Watch::DATA };
        self.events.clear();
        let end = self.device.play(&self.queue, watch, stop, &mut self.events);
        if let (Ok(end), Some(trace)) = (&end, &mut self.trace) {
            record(trace, &self.played, &self.queue, &self.events, end.time);
        }
        self.queue.clear();
        let before = std::mem::replace(&mut self.played, end?);
        self.now = self.played.time;
        self.guard.check(&before, &self.events, self.now)
    }
}

impl Simulator {
    /// A fresh chip, just after power-on.
    pub fn bench(&self) -> Result<Bench, Failure> {
        Bench::open(self, "")
    }
}

/// Merges the host's steps and the chip's events, from `start` to `end`.
fn record(trace: &mut Trace, start: &Event, steps: &[Step], events: &[Event], end: Time) {
    let (mut time, mut outputs) = (start.time, start.outputs);
    let mut events = events.iter().peekable();
    for &Step { hold, inputs } in steps {
        if time > end {
            break;
        }
        trace.push(Sample { time, inputs, outputs });
        time += hold;
        while let Some(event) = events.next_if(|event| event.time <= time) {
            outputs = event.outputs;
            trace.push(Sample { time: event.time, inputs, outputs });
        }
    }
    trace.end = end;
}
