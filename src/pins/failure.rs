//! Why a scenario did not pass.

use std::fmt;

use super::{Clue, Watch};
use crate::chip::{Pixels, Rule, Time};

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
    /// The machine or the simulator is to blame, so this says nothing of the design. Implies `stopped`.
    pub trouble: bool,
    /// The rule that was broken, where that need not be the rule of the check that saw it.
    pub rule: Option<Rule>,
    pub clue: Clue,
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

    /// The simulation could not go on, through no fault of the design's.
    pub(crate) fn trouble(reason: impl Into<String>) -> Self {
        let mut failure = Self::stopped(reason);
        failure.0.trouble = true;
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
