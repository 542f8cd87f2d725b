//! The watchdog: four periods to a time-out (T3), which then holds IRQ low (T4).

use super::{Judged, SETTINGS, Span, cycles};
use crate::check::Figure;
use crate::check::allowance;
use crate::check::bins::{Bin, Slot};
use crate::check::clock::{Clock, Interval, Pace, Period, Stamp};
use crate::check::figure::Quantity;
use crate::check::ledger::Ledger;
use crate::check::view::View;
use crate::chip::{Chip, Command, Rate, Rule, Time};
use crate::pins::{Failure, Symptom, Watch};

/// Periods of the time base to a time-out.
const TIME_OUT: f64 = 4.0;
/// Where T3 leaves that open, the flag may be set as early as the first edge of the time base.
const ANY_TIME_OUT: Interval = Interval { lo: 0.5, hi: TIME_OUT };

/// What the watchdog counts, if that is known.
type Counted = Option<(Pace, Period)>;

#[derive(Clone)]
pub(super) struct Watchdog {
    /// Periods to a time-out: as the rule gives them, or as far as they have been learnt.
    periods: Interval,
    /// It had counted `head` periods at `origin`.
    origin: Stamp,
    head: Interval,
    /// The ninth bit of the last clear, and of the last that restarted the time base.
    cleared: Time,
    restarted: Option<Stamp>,
    /// IRQ was seen to fall, and nothing since may have released it.
    timed_out: bool,
    /// Until when a CLR WDT may be taking hold, and whether it had a time-out to end.
    clearing: (Time, bool),
    /// T4: WDT DIS may have come after a time-out.
    stuck: bool,
    /// The time-out has been counted as held.
    counted: bool,
}

impl Watchdog {
    pub fn new(chip: Chip) -> Self {
        let periods = if chip.spec().four_periods { Interval::exactly(TIME_OUT) } else { ANY_TIME_OUT };
        let (origin, cleared, restarted, timed_out, clearing, stuck, counted) = Default::default();
        Self { periods, origin, head: Interval::ANY, cleared, restarted, timed_out, clearing, stuck, counted }
    }

    /// The periods that it has counted by `now`.
    fn count(&self, now: Stamp, counted: Counted) -> Interval {
        let Some((pace, period)) = counted else { return Interval::ANY };
        let wide = period.bounds().within(allowance::TIME_OUT);
        let period = wide.overlap(period.allowed).filter(|_| pace.tolerance > allowance::TIME_OUT).unwrap_or(wide);
        let elapsed = (now - self.origin).plus_minus(allowance::CLEAR_CYCLES + pace.jitter);
        let least = (elapsed.lo - pace.cycles(allowance::COMMAND)).max(0.0);
        self.head + Interval { lo: least / period.hi, hi: elapsed.hi / period.lo }.plus_minus(allowance::CLEAR_SHARE)
    }

    pub fn is_known(&self) -> bool {
        self.timed_out || self.head.hi.is_finite()
    }

    /// The rate or the source has changed. A time-out that is set stays.
    pub fn lose_count(&mut self) {
        (self.head, self.restarted) = (Interval::ANY, None);
    }

    pub fn forget(&mut self) {
        self.lose_count();
        self.timed_out = false;
    }

    /// P1: it has been disabled since power-on, so no time-out can be left over.
    pub fn was_never_enabled(&mut self) {
        self.stuck = false;
    }

    /// The latest that a command which is whole at `now` takes hold.
    fn soon(now: Stamp, counted: Counted) -> Stamp {
        Stamp { may: now.may + counted.map_or(0.0, |(pace, _)| pace.cycles(allowance::COMMAND)), ..now }
    }

    pub fn clearing(&mut self, until: Time, now: Stamp, counted: Counted) {
        let was_set =
            self.stuck || self.timed_out || self.count(Self::soon(now, counted), counted).hi >= self.periods.lo;
        // An earlier clear may still be on its way.
        self.clearing = (until, was_set || self.clearing.1);
    }

    pub fn may_be_cleared(&mut self, with_flag: bool) {
        self.head.lo = f64::NEG_INFINITY;
        self.timed_out &= !with_flag;
    }

    /// T5. A clear of the time base alone drops the period that has begun, and keeps the whole ones.
    pub fn clear(
        &mut self,
        origin: Stamp,
        (now, stamp): (Time, Stamp),
        counted: Counted,
        of_time_base: bool,
        of_watchdog: bool,
    ) {
        let count = self.count(Self::soon(stamp, counted), counted);
        let begun = self
            .restarted
            .zip(counted)
            .map(|(restarted, (_, period))| (origin - restarted).hi.max(0.0) / period.allowed.lo);
        self.head = match (of_watchdog, of_time_base) {
            (true, true) => Interval::exactly(0.0),
            (true, false) => Interval { lo: 0.0, hi: begun.unwrap_or(1.0).min(1.0) },
            (false, _) => Interval {
                lo: if count.lo.is_finite() { count.lo.floor().max(0.0) } else { count.lo },
                hi: count.hi.floor(),
            },
        };
        (self.origin, self.cleared) = (origin, now);
        if of_time_base {
            self.restarted = Some(origin);
        }
        if of_watchdog {
            (self.timed_out, self.stuck, self.counted) = (false, false, false);
        }
    }

    /// Keeps track of a span in which the watchdog `owns` IRQ or not, and is `enabled` or not.
    pub fn follow(&mut self, span: &Span, counted: Counted, owns: bool, enabled: Option<bool>) {
        self.clearing.1 &= span.since < self.clearing.0;
        if owns {
            return;
        }
        // T4 and T9: a time-out that nobody sees may be kept or lost, and the count may stand still or be held at zero.
        if self.timed_out || self.count(span.to, counted).hi >= self.periods.lo {
            self.stuck |= enabled != Some(false);
            (self.head, self.timed_out) = (Interval::ANY, false);
        }
        self.head.lo = self.head.lo.min(0.0);
        self.origin.sure =
            self.origin.sure.max(span.to.sure - counted.map_or(0.0, |(pace, _)| pace.cycles(allowance::COMMAND)));
    }

    pub fn may_be_stuck(&self) -> bool {
        self.stuck || self.clearing.1
    }

    pub fn may_be_set(&self, span: &Span, counted: Counted) -> bool {
        self.timed_out || self.count(span.from, counted).hi >= self.periods.lo
    }

    pub fn must_be_set(&self, span: &Span, counted: Counted) -> bool {
        span.since >= self.clearing.0 && self.count(span.from, counted).lo > self.periods.hi
    }

    fn expected(&self, pace: Pace, rate: Rate) -> String {
        let (least, most) = (self.periods.lo - (self.head.hi * 4.0).round() / 4.0, self.periods.hi - self.head.lo);
        let from = if least < most && least > 0.0 {
            format!("{} to ", pace.time(least * cycles(rate)))
        } else {
            String::new()
        };
        let time_out = pace
            .show(if most.is_finite() { most } else { least } * cycles(rate), pace.tolerance.max(allowance::TIME_OUT));
        format!("IRQ low after {}{time_out}", if most.is_finite() { &from } else { "" })
    }

    fn missed(&self, pace: Pace, rate: Rate, seen: String) -> Failure {
        let failure = Failure::mismatch(self.expected(pace, rate), seen).during(format!("watchdog at {rate}"));
        let (failure, whole) =
            (failure.showing(Symptom::TimeOut).clocked_by(pace.source), pace.time(self.periods.hi * cycles(rate)));
        match self.periods.lo == self.periods.hi && self.head.lo == 0.0 && self.head.hi < 0.125 {
            true => failure.lasting(whole, pace.tolerance.max(allowance::TIME_OUT), Some(self.cleared)),
            false => failure,
        }
    }

    /// IRQ is low, and no time-out can have come.
    pub fn too_early(&self, span: &Span, view: &View) -> (Rule, Time, Failure) {
        let after = span.since - self.cleared;
        let (rule, failure) = match (view.counting, view.clock) {
            _ if span.since == self.clearing.0 => {
                (Rule::T4, Failure::mismatch("CLR WDT to release IRQ", "it still low"))
            }
            (_, Clock::Stands(rule)) => {
                (rule, Failure::mismatch("the watchdog to stand still with no clock", "IRQ fall"))
            }
            (Some((pace, rate)), _) => (pace.rate_rule(Rule::T3), self.missed(pace, rate, after.to_string())),
            (None, _) => (Rule::T3, Failure::mismatch("IRQ released", format!("it low {after} after a clear"))),
        };
        (rule, span.since, failure)
    }

    /// IRQ has just fallen. Only a count that has run from a clear without a break has a length to tell.
    fn measure(&self, span: &Span, pace: Pace, rate: Rate, ledger: &mut Ledger) {
        let (seen, counted) = (pace.cycles(span.since - self.cleared), span.from - self.origin);
        if self.head.lo != 0.0 || self.head.hi > 1.0 || seen - counted.lo > pace.cycles(allowance::COMMAND) {
            return;
        }
        let periods =
            Interval { lo: self.periods.lo - self.head.hi, hi: self.periods.hi }.plus_minus(allowance::CLEAR_SHARE);
        let mut allowed = (periods * cycles(rate)).within(pace.tolerance.max(allowance::TIME_OUT));
        allowed = allowed.plus_minus(allowance::CLEAR_CYCLES + pace.jitter);
        allowed.hi += pace.cycles(allowance::COMMAND);
        let doubt = (self.head.hi + allowance::CLEAR_SHARE) * cycles(rate) + pace.jitter;
        ledger.measured(Figure::new(Quantity::TimeOut(rate), pace, Interval::exactly(seen).plus_minus(doubt), allowed));
    }

    /// Judges a span in which the watchdog alone drives IRQ, and IRQ is not low too early.
    pub fn judge(&mut self, span: &Span, view: &View, counted: Counted, ledger: &mut Ledger) -> Judged {
        if span.since < self.clearing.0 {
            return Ok(());
        }
        if span.low {
            if !std::mem::replace(&mut self.timed_out, true)
                && let Some((pace, rate)) =
                    view.counting.filter(|_| self.head.lo.is_finite() && self.head.hi.is_finite())
            {
                ledger.judged(Rule::T3, Watch::IRQ, &SETTINGS);
                ledger.judged(Rule::T5, Watch::IRQ, &[Slot::Clear]);
                ledger.hit(Bin::TimeOut(rate, pace.source != Command::Rc));
                self.measure(span, pace, rate, ledger);
                self.periods = self.periods.overlap(self.count(span.from, counted)).unwrap_or(self.periods);
            }
            if !std::mem::replace(&mut self.counted, true) {
                ledger.count(Rule::T4);
            }
            return Ok(());
        }
        if self.timed_out {
            return Err((Rule::T4, span.since, Failure::mismatch("IRQ to stay low after a time-out", "it released")));
        }
        let (count, Some((pace, rate))) = (self.count(span.to, counted), view.counting) else { return Ok(()) };
        if count.lo <= self.periods.hi {
            // It has been kept from falling for a period.
            if count.lo >= 1.0 && self.count(span.from, counted).lo < 1.0 {
                ledger.count(Rule::T3);
            }
            return Ok(());
        }
        let time = span.before_end(&pace, (count.lo - self.periods.hi) * cycles(rate));
        let seen = format!("it still released after {}", time - self.cleared);
        Err((pace.rate_rule(Rule::T3), time, self.missed(pace, rate, seen)))
    }
}
