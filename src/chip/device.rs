//! What the bench asks of a chip, be it the model, the reference RTL or a user's design.

use std::fmt;
use std::str::FromStr;

use super::{Chip, Inputs, Outputs, Pixels, Rule, Time, Watch};
use crate::Error;

/// Set the inputs, then let time pass. The layout is that of its twin in `shim/wire.h`.
///
/// From one step to the next at most one of `rst_n`, `cs_n`, `wr_n` and `rd_n` changes, and DATA does not change as WR
/// rises. Clock edges at the very end of `hold` belong to this step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Step {
    pub hold: Time,
    pub inputs: Inputs,
}

/// The outputs from an instant on. The layout is that of its twin in `shim/wire.h`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Event {
    pub time: Time,
    pub outputs: Outputs,
}

/// One chip, with its clocks, from time 0 on. `docs/timing.md` defines the clocks.
pub(crate) trait Device {
    /// Plays `steps`. Each time a pin in `watch` changes, appends all outputs to `events`; after a change in `stop`, which is
    /// part of `watch`, plays no further. Returns the time and the outputs at the end.
    ///
    /// Several events may share an instant. On an `inout` DATA, a change between `High` and `Released` may be reported as
    /// late as the end of its step.
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure>;

    /// Ends the simulation, and returns what the design printed.
    fn finish(&mut self) -> String {
        String::new()
    }
}

/// Something to judge: a source of fresh, identical devices.
pub(crate) trait Target: Sync {
    fn chip(&self) -> Chip;

    /// A device at time 0. `label` names the run, such as a check's id, for any file that the device writes.
    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure>;

    /// What the design leaves out.
    fn without(&self) -> &[Feature] {
        &[]
    }

    /// How far its rates on RC may be off, as a fraction.
    fn rc_tolerance(&self) -> f64 {
        0.05
    }
}

/// A part of the chip that a design may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// RD, and driving DATA.
    Read,
    /// The buzzer.
    Tone,
    /// The time base and the watchdog.
    Irq,
    /// COM and SEG.
    Lcd,
    /// The crystal and the external clock.
    Osci,
}

impl Feature {
    pub(crate) const ALL: [Self; 5] = [Self::Read, Self::Tone, Self::Irq, Self::Lcd, Self::Osci];
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Feature {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|feature| feature.to_string().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| Error::new(format!("`{text}` is not a feature: choose from read, tone, irq, lcd and osci")))
    }
}

/// Why a scenario did not pass: the chip did something wrong, or its simulation stopped.
#[derive(Clone, PartialEq, Eq)]
pub struct Failure(pub(crate) Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Details {
    pub message: String,
    pub expected: Option<String>,
    pub seen: Option<String>,
    /// When it showed.
    pub time: Option<Time>,
    /// The pins that show it.
    pub pins: Watch,
    /// The expected and the seen glass.
    pub pixels: Option<(Pixels, Pixels)>,
    /// The simulation ended or hung, so the device is of no more use.
    pub stopped: bool,
    /// The rule that was broken, where that need not be the rule of the check that saw it.
    pub rule: Option<Rule>,
}

impl Failure {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// The simulation ended, crashed or hung.
    pub(crate) fn stopped(reason: impl Into<String>) -> Self {
        let mut failure = Self::new(reason);
        failure.0.stopped = true;
        failure
    }

    /// Reads "expected …, saw …".
    pub(crate) fn mismatch(expected: impl fmt::Display, seen: impl fmt::Display) -> Self {
        let mut failure = Self::new(format!("expected {expected}, saw {seen}"));
        failure.0.expected = Some(expected.to_string());
        failure.0.seen = Some(seen.to_string());
        failure
    }

    /// Puts what was being done in front of the message.
    pub(crate) fn during(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Says where to look in the waveform.
    pub(crate) fn at(mut self, time: Time, pins: Watch) -> Self {
        self.0.time = Some(time);
        self.0.pins = pins;
        self
    }

    /// Names the broken rule, unless one is named already or the simulation stopped.
    pub(crate) fn under(mut self, rule: Rule) -> Self {
        if !self.0.stopped {
            self.0.rule.get_or_insert(rule);
        }
        self
    }

    pub(crate) fn with_pixels(mut self, expected: Pixels, seen: Pixels) -> Self {
        self.0.pixels = Some((expected, seen));
        self
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// The message, so that a test that returns it reads well.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
