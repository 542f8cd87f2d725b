//! The lengths of time that the checkers measure.

use std::fmt;

use super::clock::{Interval, Pace, Period};
use crate::chip::{Command, Rate, Rule, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// With so many COMs.
    Scan(usize),
    Period(Rate),
    /// From a clear of both counters.
    TimeOut(Rate),
    /// The period of a pitch.
    Tone(Command),
}

/// One quantity on one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Figure {
    quantity: Quantity,
    source: Command,
    pub value: Time,
    /// How far the true value may be from that.
    pub uncertainty: Time,
    /// The least and the most that pass.
    pub limits: [Time; 2],
}

impl Figure {
    /// `seen` and `allowed` are in cycles.
    pub(super) fn new(quantity: Quantity, pace: Pace, seen: Interval, allowed: Interval) -> Self {
        let (value, uncertainty) = (pace.time(seen.middle()), pace.time((seen.hi - seen.lo) / 2.0));
        Self {
            quantity,
            source: pace.source,
            value,
            uncertainty,
            limits: [allowed.lo, allowed.hi].map(|it| pace.time(it)),
        }
    }

    /// It takes what was seen, not narrowed to the limits, so that a design at the edge of those shows as such.
    pub(super) fn of_period(quantity: Quantity, pace: Pace, period: &Period) -> Self {
        Self::new(quantity, pace, period.learnt, period.allowed)
    }

    pub fn rule(&self) -> Rule {
        match self.quantity {
            Quantity::Scan(_) => Rule::L4,
            Quantity::Period(_) => Rule::T2,
            Quantity::TimeOut(_) => Rule::T3,
            Quantity::Tone(_) => Rule::B1,
        }
    }

    /// Reports are compared by it, so it may not change.
    pub fn name(&self) -> String {
        let what = match self.quantity {
            Quantity::Scan(coms) => format!("scan of {coms} COM"),
            Quantity::Period(rate) => format!("period of {rate}"),
            Quantity::TimeOut(rate) => format!("time-out of {rate}"),
            Quantity::Tone(pitch) => format!("period of {pitch}"),
        };
        format!("{what} on {}", self.source)
    }

    /// Adds it to `figures`, in place of an earlier one of its name.
    pub fn enter(self, figures: &mut Vec<Self>) {
        match figures.iter_mut().find(|it| (it.quantity, it.source) == (self.quantity, self.source)) {
            Some(earlier) => *earlier = self,
            None => figures.push(self),
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.quantity {
            Quantity::Scan(coms) => write!(f, "{:.1} Hz with {coms} COM", 1.0 / self.value.as_secs_f64()),
            Quantity::TimeOut(_) => write!(f, "IRQ low after {}", self.value),
            Quantity::Period(_) | Quantity::Tone(_) => write!(f, "a period of {} on {}", self.value, self.source),
        }
    }
}
