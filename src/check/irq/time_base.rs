//! The pulses of the time base (T2), and their phase after a clear (T5). Duty and phase are learnt, and then held.

use std::collections::BTreeMap;

use super::{Judged, SETTINGS, Span, cycles};
use crate::check::allowance;
use crate::check::bins::{Bin, Slot};
use crate::check::clock::{Beat, Clock, Interval, Miss, Pace, Period, Stamp};
use crate::check::figure::Quantity;
use crate::check::ledger::Ledger;
use crate::check::{Choice, Figure};
use crate::chip::{Command, Rate, Rule};
use crate::pins::{Failure, Symptom, Watch};

/// The pulses at one rate on one clock, in cycles.
#[derive(Clone, Copy)]
struct Shape {
    period: Period,
    low: Period,
    /// From a clear to a fall.
    delay: Option<Interval>,
}

impl Shape {
    fn new(pace: Pace, rate: Rate) -> Self {
        let period = Period::new(Interval::exactly(cycles(rate)).within(pace.tolerance));
        Self { period, low: Period::new(Interval { lo: 0.0, hi: period.allowed.hi }), delay: None }
    }

    /// How many periods after `first` an edge at `seen` may be.
    fn periods_after(&self, first: Interval, seen: Interval) -> Option<f64> {
        let period = self.period.bounds();
        let nearest = ((seen.middle() - first.middle()) / period.middle()).round();
        [nearest, nearest - 1.0, nearest + 1.0]
            .into_iter()
            .find(|&count| seen.overlap(first + period * count).is_some())
    }
}

/// What gives the phase.
#[derive(Clone, Copy, Default, PartialEq)]
enum Anchor {
    #[default]
    None,
    /// The rate has changed with no clear, so the period that is under way may have any length.
    Retimed,
    Clear(Stamp),
    Fall(Stamp),
}

#[derive(Clone, Default)]
pub(super) struct TimeBase {
    shapes: BTreeMap<(Command, u64, Rate), Shape>,
    anchor: Anchor,
    beat: Beat,
    /// Since when IRQ has shown the pulses at one level, and whether that is low.
    level: Option<(Stamp, bool)>,
    /// The slowest rate since the phase was last known.
    slowest: Option<Rate>,
}

impl TimeBase {
    fn key(pace: Pace, rate: Rate) -> (Command, u64, Rate) {
        (pace.source, pace.hz as u64, rate)
    }

    /// In cycles: as it was measured, or else as the rules bound it.
    pub fn period(&self, pace: Pace, rate: Rate) -> Period {
        self.shapes.get(&Self::key(pace, rate)).map_or_else(|| Shape::new(pace, rate).period, |shape| shape.period)
    }

    pub fn retime(&mut self, rate: Option<Rate>) {
        self.slowest = self.slowest.into_iter().chain(rate).min();
        (self.anchor, self.level) = (Anchor::Retimed, None);
    }

    pub fn lose_phase(&mut self) {
        self.level = None;
        if self.anchor != Anchor::Retimed {
            self.anchor = Anchor::None;
        }
    }

    pub fn clear(&mut self, origin: Stamp) {
        (self.anchor, self.level) = (Anchor::Clear(origin), None);
    }

    /// Up to `now` the counter may have stood still, or been held at zero.
    pub fn may_stand(&mut self, now: Stamp) {
        match &mut self.anchor {
            Anchor::Clear(origin) => origin.sure = origin.sure.max(now.sure),
            _ => self.lose_phase(),
        }
    }

    /// `clock` is open where IRQ does not show the time base.
    pub fn hold(&mut self, span: &Span, clock: Clock, rate: Option<Rate>, ledger: &mut Ledger) -> Judged {
        let before = self.level.take();
        if before.is_none() {
            self.beat.restart();
        }
        let moved = before.is_some_and(|(_, low)| low != span.low);
        let (pace, rate) = match (clock, rate) {
            (Clock::Stands(rule), _) if moved => {
                return Err((rule, span.since, Failure::mismatch("IRQ to stand still with no clock", "it move")));
            }
            (Clock::Stands(_), _) => {
                self.level = Some((span.from, span.low));
                return Ok(());
            }
            (Clock::Runs(pace), Some(rate)) => (pace, rate),
            _ => return Ok(()),
        };
        let start = before.filter(|_| !moved).map_or(span.from, |(start, _)| start);
        self.level = Some((start, span.low));
        let mut shape = self.shapes.get(&Self::key(pace, rate)).copied().unwrap_or_else(|| Shape::new(pace, rate));
        let edge = match (moved, span.low) {
            (false, _) => Ok(()),
            (true, true) => self.fall(span, &mut shape, pace, rate, ledger),
            (true, false) => self.rise(span, &mut shape, pace, rate, ledger),
        };
        if moved {
            self.shapes.insert(Self::key(pace, rate), shape);
        }
        let judged = edge.and_then(|()| self.deadline(span, start, &shape, pace, rate));
        judged.map_err(|(rule, time, failure)| {
            let symptom = if matches!(rule, Rule::T2 | Rule::P5) { Symptom::TimeBase } else { Symptom::Other };
            let failure = failure.showing(symptom).lasting(pace.time(cycles(rate)), pace.tolerance, None);
            (rule, time, failure.clocked_by(pace.source).during(format!("time base at {rate}")))
        })
    }

    fn fall(&mut self, span: &Span, shape: &mut Shape, pace: Pace, rate: Rate, ledger: &mut Ledger) -> Judged {
        let fail =
            |rule, expected: String, seen: f64| Err((rule, span.since, Failure::mismatch(expected, pace.time(seen))));
        match std::mem::replace(&mut self.anchor, Anchor::Fall(span.from)) {
            Anchor::Retimed => {
                self.anchor = Anchor::None;
                return Ok(());
            }
            Anchor::Clear(origin) => {
                let spread = cycles(rate) * allowance::CLEAR_SHARE + allowance::CLEAR_CYCLES;
                let seen = (span.from - origin).plus_minus(spread / 2.0 + pace.jitter).within(pace.drift / 2.0);
                let known = shape.delay.map(|delay| (delay, shape.periods_after(delay, seen)));
                if let Some((delay, None)) = known {
                    let delay = pace.time(delay.middle());
                    return fail(
                        Rule::T5,
                        format!("a pulse {delay} after a clear, as after an earlier one"),
                        seen.middle(),
                    );
                } else if known.is_some() {
                    ledger.judged(Rule::T5, Watch::IRQ, &[Slot::Clear]);
                }
                shape.delay = match known {
                    Some((delay, Some(1.0..))) => Some(delay),
                    _ => shape.delay.and_then(|delay| delay.overlap(seen)).or(Some(seen)),
                };
            }
            // The pulses have been out of sight since the last fall.
            Anchor::Fall(last) if self.beat.is_empty() => {
                let seen = (span.from - last).plus_minus(pace.jitter + allowance::CLEAR_CYCLES);
                if shape.periods_after(Interval::exactly(0.0), seen).is_none() {
                    let period = pace.time(shape.period.bounds().middle());
                    let rule = Self::rule_of_gap(span.from - last);
                    let pause = if rule == Rule::P3 { ", not counting the pause" } else { "" };
                    return fail(rule, format!("pulses whole periods of {period} apart{pause}"), seen.middle());
                }
            }
            Anchor::Fall(_) | Anchor::None => {}
        }
        self.slowest = Some(rate);
        ledger.judged(Rule::T2, Watch::IRQ, &[Slot::Irq, Slot::Enables]);
        match self.beat.tick(span.from.sure, pace.jitter / 2.0, &mut shape.period, pace.drift) {
            Ok(false) => {}
            Ok(true) => {
                ledger.judged(Rule::T2, Watch::IRQ, &SETTINGS);
                ledger.hit(Bin::Period(rate, pace.source));
                ledger.measured(Figure::of_period(Quantity::Period(rate), pace, &shape.period));
            }
            Err(Miss::Rate(seen)) => {
                let expected = format!("IRQ to pulse every {}", pace.show(cycles(rate), pace.tolerance));
                return fail(pace.rate_rule(Rule::T2), expected, seen);
            }
            Err(Miss::Unsteady(seen)) => {
                return fail(
                    Rule::T2,
                    format!("IRQ to go on pulsing every {}", pace.time(shape.period.learnt.middle())),
                    seen,
                );
            }
        }
        Ok(())
    }

    /// The cycles since a fall are in doubt only if the clock has stopped or started meanwhile.
    fn rule_of_gap(cycles: Interval) -> Rule {
        if cycles.hi - cycles.lo > 1.0 { Rule::P3 } else { Rule::T2 }
    }

    fn rise(&mut self, span: &Span, shape: &mut Shape, pace: Pace, rate: Rate, ledger: &mut Ledger) -> Judged {
        let Some(fell) = self.beat.last() else { return Ok(()) };
        let seen = span.from.sure - fell;
        if shape.low.learn(Interval::exactly(seen).plus_minus(pace.jitter), pace.drift).is_err() {
            let expected = format!("IRQ low for {}, as in earlier pulses", pace.time(shape.low.bounds().middle()));
            return Err((Rule::T2, span.since, Failure::mismatch(expected, pace.time(seen))));
        }
        let period = shape.period.learnt.overlap(shape.period.allowed).map_or(cycles(rate), Interval::middle);
        let percent = |length: f64| (length / period * 100.0).round();
        // A clear that came while the clock was starting tells little of the phase.
        let delay = shape.delay.filter(|delay| delay.hi - delay.lo < period / 8.0);
        let delay = delay.map(|delay| percent(delay.middle()) % 100.0);
        ledger.choose(Rule::T2, "duty", Choice::duty(percent(seen), delay));
        Ok(())
    }

    /// The level that began at `start` must end: at the next edge that the phase gives, or else within a period.
    fn deadline(&self, span: &Span, start: Stamp, shape: &Shape, pace: Pace, rate: Rate) -> Judged {
        let period = shape.period.bounds();
        let slack = pace.jitter + cycles(rate) * allowance::CLEAR_SHARE + allowance::CLEAR_CYCLES;
        // A pulse that comes a little late is measured when it does, which gives the better message.
        let mut longest = period.hi * 1.02 + slack;
        if let (Anchor::Retimed | Anchor::None, Some(slowest)) = (self.anchor, self.slowest.filter(|&it| it != rate)) {
            longest = Shape::new(pace, slowest.min(rate)).period.allowed.hi * 2.0;
        }
        let mut overdue = ((span.to - start).lo - longest, Rule::T2, None);
        let phase = match (self.anchor, shape.delay) {
            (Anchor::Fall(last), _) => Some((last, Interval::exactly(0.0), Self::rule_of_gap(span.from - last))),
            (Anchor::Clear(origin), Some(delay)) => Some((origin, delay, Rule::T5)),
            _ => None,
        };
        if let Some((anchor, fall, rule)) = phase {
            let edge = (if span.low { fall + shape.low.bounds() } else { fall }).plus_minus(slack);
            // With no gap since the fall, the next edge is that of the same pulse or of the next one.
            let count = match self.anchor {
                Anchor::Fall(_) if !self.beat.is_empty() => f64::from(u8::from(!span.low)),
                _ => (((start - anchor).hi - edge.lo) / period.lo).floor().max(-1.0) + 1.0,
            };
            let late = (span.to - anchor).lo - (edge.hi + period.hi * (count + 0.02));
            overdue = if late > overdue.0 { (late, rule, Some(anchor)) } else { overdue };
        }
        let (late, rule, anchor) = overdue;
        if late <= 0.0 {
            return Ok(());
        }
        let expected = match rule {
            Rule::T5 => "IRQ to move as long after this clear as after an earlier one".to_owned(),
            Rule::P3 => "the pulses to go on from where the clock stopped".to_owned(),
            _ => format!("IRQ to pulse every {}", pace.show(cycles(rate), pace.tolerance)),
        };
        let level = if span.low { "low" } else { "released" };
        let length = pace.time((span.to - anchor.unwrap_or(start)).lo - late);
        let seen = match anchor.and(Some(self.anchor)) {
            Some(Anchor::Clear(_)) => format!("it still {level} {length} after the clear"),
            Some(_) => format!("it still {level} {length} after its last fall"),
            None => format!("it still {level} after {length}"),
        };
        let rule = if rule == Rule::T2 { pace.rate_rule(rule) } else { rule };
        Err((rule, span.before_end(&pace, late), Failure::mismatch(expected, seen)))
    }
}
