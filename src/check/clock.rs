//! Time as a chip counts it: in cycles of a base clock that is only known within limits.

use std::collections::VecDeque;
use std::ops::{Add, Mul, Sub};

use super::allowance;
use crate::chip::{Command, Hertz, Rule, Time};

/// Base cycles in a second, at the nominal rate.
pub(super) const BASE: f64 = Hertz::K32.get() as f64;

/// A quantity that lies between two bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const ANY: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    pub const POSITIVE: Self = Self { lo: 0.0, hi: f64::INFINITY };

    pub fn exactly(value: f64) -> Self {
        Self { lo: value, hi: value }
    }

    pub fn plus_minus(self, margin: f64) -> Self {
        Self { lo: self.lo - margin, hi: self.hi + margin }
    }

    /// The lengths of time that a clock gives whose rate may be off by `share`.
    pub fn within(self, share: f64) -> Self {
        Self { lo: self.lo * (1.0 - share), hi: self.hi / (1.0 - share) }
    }

    pub fn overlap(self, other: Self) -> Option<Self> {
        Some(Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) }).filter(|both| both.lo <= both.hi)
    }

    pub fn middle(self) -> f64 {
        (self.lo + self.hi) / 2.0
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { lo: self.lo + other.lo, hi: self.hi + other.hi }
    }
}

impl Mul<f64> for Interval {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        let (a, b) = (self.lo * factor, self.hi * factor);
        Self { lo: a.min(b), hi: a.max(b) }
    }
}

/// An instant, as the cycles that the selected source has surely given by then, and those that it may have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    pub sure: f64,
    pub may: f64,
}

impl Sub for Stamp {
    type Output = Interval;
    fn sub(self, earlier: Self) -> Interval {
        Interval { lo: self.sure - earlier.sure, hi: self.may - earlier.may }
    }
}

/// A source, and how well a chip must keep to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pace {
    pub source: Command,
    /// Base cycles in a second.
    pub hz: f64,
    pub tolerance: f64,
    /// How far a rate may move once it has been measured.
    pub drift: f64,
    /// In cycles, for each measured span.
    pub jitter: f64,
    /// The part of `jitter` that is the recording's.
    pub resolution: f64,
}

impl Pace {
    pub fn cycles(&self, time: Time) -> f64 {
        time.as_secs_f64() * self.hz
    }

    pub fn time(&self, cycles: f64) -> Time {
        Time::secs(1).scaled(cycles.max(0.0) / self.hz)
    }

    /// Such as "1.000 s ± 5 %".
    pub fn show(&self, cycles: f64, tolerance: f64) -> String {
        format!("{} ± {} %", self.time(cycles), (tolerance * 1e4).round() / 1e2)
    }

    /// The rule that a wrong rate breaks. Away from its nominal rate, OSCI is there to show which source is in use.
    pub fn rate_rule(&self, own: Rule) -> Rule {
        if self.source != Command::Rc && (self.hz / BASE - 1.0).abs() > allowance::RC { Rule::P5 } else { own }
    }
}

/// What the base clock does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    Runs(Pace),
    /// SYS DIS has stopped it (P3), or its source is dead (P5).
    Stands(Rule),
    /// It may run, at up to this rate.
    Open(f64),
}

impl Clock {
    pub fn advance(&self, stamp: Stamp, time: Time) -> Stamp {
        let (sure, may) = match *self {
            Self::Runs(pace) => (pace.hz, pace.hz),
            Self::Stands(_) => (0.0, 0.0),
            Self::Open(most) => (0.0, most),
        };
        let seconds = time.as_secs_f64();
        Stamp { sure: stamp.sure + sure * seconds, may: stamp.may + may * seconds }
    }
}

/// A length that a rule bounds, and that must stay as it was first measured.
#[derive(Clone, Copy, Debug)]
pub(super) struct Period {
    pub allowed: Interval,
    pub learnt: Interval,
}

/// A period that was measured, in cycles, and what is wrong with it.
pub(super) enum Miss {
    Rate(f64),
    Unsteady(f64),
}

impl Period {
    pub fn new(allowed: Interval) -> Self {
        Self { allowed, learnt: Interval::POSITIVE }
    }

    pub fn bounds(&self) -> Interval {
        self.allowed.overlap(self.learnt).unwrap_or(self.allowed)
    }

    pub fn learn(&mut self, seen: Interval, drift: f64) -> Result<(), Miss> {
        seen.overlap(self.allowed).ok_or(Miss::Rate(seen.middle()))?;
        self.learnt = self.learnt.overlap(seen.within(drift / 2.0)).ok_or(Miss::Unsteady(seen.middle()))?;
        Ok(())
    }
}

/// The last of a train of like edges, each in cycles and with its own uncertainty.
#[derive(Clone, Debug, Default)]
pub(super) struct Beat(VecDeque<(f64, f64)>);

impl Beat {
    /// Long spans show a small error of rate, and short ones a single slip.
    const SPANS: [usize; 4] = [1, 4, 16, 64];

    pub fn restart(&mut self) {
        self.0.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn last(&self) -> Option<f64> {
        self.0.back().map(|edge| edge.0)
    }

    /// Takes an edge at `at`. Returns whether that completed a period.
    pub fn tick(&mut self, at: f64, doubt: f64, period: &mut Period, drift: f64) -> Result<bool, Miss> {
        let count = self.0.len();
        let judged = Self::SPANS.into_iter().take_while(|&span| span <= count).try_for_each(|span| {
            let (then, its_doubt) = self.0[count - span];
            period.learn(Interval::exactly(at - then).plus_minus(doubt + its_doubt) * (1.0 / span as f64), drift)
        });
        if judged.is_err() {
            self.restart();
        } else if count == Self::SPANS[3] {
            self.0.pop_front();
        }
        self.0.push_back((at, doubt));
        judged.map(|()| count > 0)
    }
}
