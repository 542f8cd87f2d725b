//! BZ and /BZ: a steady tone on opposite pins (B1), or rest (B2, B3).

use std::collections::BTreeMap;

use super::bins::Slot;
use super::clock::{Beat, Interval, Miss, Pace, Period};
use super::figure::{Figure, Quantity};
use super::ledger::Ledger;
use super::view::Tone;
use super::{Conditions, allowance};
use crate::chip::{Command, Rule, Time};
use crate::pins::{Failure, Outputs, Pin, Symptom, Vague, Watch};

/// The base cycles in a period of a pitch.
fn divisor(pitch: Command) -> f64 {
    if pitch == Command::Tone4k { 8.0 } else { 16.0 }
}

/// Such as "BZ high and /BZ low".
pub(crate) fn buzzer_levels((bz, bz_n): (bool, bool)) -> String {
    let name = |level| if level { "high" } else { "low" };
    format!("BZ {} and /BZ {}", name(bz), name(bz_n))
}

#[derive(Clone, Default)]
pub(super) struct ToneChecker {
    since: Time,
    /// What has been expected without a break, from when, and the pins when they were last looked at.
    run: Option<(Tone, Time, (bool, bool))>,
    /// A clear may disturb one period, so nothing is measured before this.
    disturbed: Time,
    /// The falls of BZ, and its rises.
    beats: [Beat; 2],
    last_edge: Time,
    /// Since when the pins have been alike, and BZ before that.
    alike: Option<(Time, bool)>,
    /// The pitch that was heard where none is known.
    heard: Option<Command>,
    /// For each source and pitch.
    periods: BTreeMap<(Command, Command), Period>,
    counted: bool,
    early_fault: Option<EarlyFault>,
}

/// The pins are wrong before any command has switched the tone. A tone on them breaks P1, and wrong levels at rest break
/// the rule that gives those levels. It takes a period to tell which.
#[derive(Clone)]
struct EarlyFault {
    failure: Failure,
    until: Time,
    levels: (bool, bool),
    moves: usize,
}

impl ToneChecker {
    pub fn clear(&mut self, until: Time) {
        self.disturbed = until;
    }

    /// The pins have been as in `pins` until `now`.
    pub fn hold(&mut self, now: Time, expected: Tone, pins: &Outputs, conditions: &Conditions, ledger: &mut Ledger) {
        let since = std::mem::replace(&mut self.since, now);
        if now == since {
            return;
        }
        let expected =
            if since < self.disturbed && matches!(expected, Tone::Sounds(..)) { Tone::Open } else { expected };
        let levels = (pins.bz, if conditions.has_bz_n { pins.bz_n } else { !pins.bz });
        let (start, before) = match self.run {
            Some((same, start, before)) if same == expected => (start, before),
            _ => {
                self.beats.iter_mut().for_each(Beat::restart);
                (self.last_edge, self.alike, self.heard, self.counted) = (since, None, None, false);
                (since, levels)
            }
        };
        self.run = Some((expected, start, levels));
        let switch = if conditions.chip.spec().pitch_starts_tone { Rule::B3 } else { Rule::B2 };
        let is_default = matches!(expected, Tone::Silent(Rule::P1, _));
        if let Some(early_fault) = self.early_fault.as_mut().filter(|_| is_default) {
            early_fault.moves += usize::from(std::mem::replace(&mut early_fault.levels, levels) != levels);
        }
        let judged = match expected {
            Tone::Open => Ok(()),
            Tone::Silent(rule, _) if pins.vague.contains(Vague::TONE) => {
                Err((rule, since, Failure::mismatch("no tone", "x")))
            }
            Tone::Sounds(..) if pins.vague.contains(Vague::TONE) => {
                Err((Rule::B1, since, Failure::mismatch("a tone", "x")))
            }
            Tone::Silent(rule, _) if levels != before => {
                Err((rule, since, Failure::mismatch("no tone", "the buzzer's pins move")))
            }
            Tone::Silent(rule, Some(due)) if levels.0 != due.0 || conditions.has_bz_n && levels.1 != due.1 => {
                Err((rule, since, Failure::mismatch(buzzer_levels(due), buzzer_levels(levels))))
            }
            Tone::Silent(rule, _) => {
                if now - start >= allowance::COMMAND && !std::mem::replace(&mut self.counted, true) {
                    ledger.judged(rule, Watch::TONE, &[Slot::Tone]);
                    ledger.count(switch);
                }
                ledger.exercised(Watch::TONE);
                Ok(())
            }
            Tone::Sounds(pace, pitch) => {
                let span = Span { pace, pitch, start, since, now, switch };
                self.opposite(&span, before, levels).and_then(|()| self.period(&span, before.0, levels.0, ledger))
            }
        };
        if let Err((rule, time, failure)) = judged {
            // Nothing tells whether a missing tone was never switched on, or cannot sound at all.
            let is_missing = rule == switch && matches!(expected, Tone::Sounds(..));
            let failure = clued(failure, expected, is_missing, [before, levels]).at(time, Watch::TONE);
            if is_default && !pins.vague.contains(Vague::TONE) {
                let (until, moves) = (time + allowance::COMMAND, usize::from(levels != before));
                self.early_fault.get_or_insert(EarlyFault { failure, until, levels, moves });
            } else {
                let rules = [rule].into_iter().chain(is_missing.then_some(Rule::B1));
                rules.for_each(|rule| ledger.breach(rule, failure.clone()));
            }
            self.run = None;
        }
        if let Some(early_fault) =
            self.early_fault.take_if(|early_fault| early_fault.moves > 1 || now > early_fault.until || !is_default)
        {
            ledger.breach(if early_fault.moves > 1 { Rule::P1 } else { switch }, early_fault.failure);
        }
    }

    fn opposite(&mut self, span: &Span, before: (bool, bool), levels: (bool, bool)) -> Judged {
        let limit = allowance::TONE_SKEW + span.pace.time(span.pace.resolution);
        let fail = |from, seen: String| {
            Err((Rule::B1, from, Failure::mismatch("BZ and /BZ opposite", seen).showing(Symptom::Overlap)))
        };
        if levels.0 != levels.1 {
            return match self.alike.take() {
                Some((from, bz)) if bz == levels.0 && from > span.start => {
                    fail(from, format!("a glitch of {} on one of them", span.since - from))
                }
                _ => Ok(()),
            };
        }
        let (from, _) = *self.alike.get_or_insert((span.since, before.0));
        // Pins that have been at rest all along are a tone that has not started, which the period will tell.
        let (has_moved, from) = (self.last_edge > span.start || levels != before, from.max(span.first_period_ends()));
        match span.now - from {
            length if length > limit && has_moved => fail(from, format!("them alike for {length}")),
            _ => Ok(()),
        }
    }

    fn period(&mut self, span: &Span, before: bool, level: bool, ledger: &mut Ledger) -> Judged {
        let Span { pace, since, now, .. } = *span;
        let expected = |pitch: Option<Command>| {
            let pitches = pitch.map_or(vec![Command::Tone4k, Command::Tone2k], |pitch| vec![pitch]);
            let periods: Vec<_> = pitches.into_iter().map(|it| pace.show(divisor(it), pace.tolerance)).collect();
            format!("a tone with a period of {}", periods.join(" or "))
        };
        if level != before {
            self.last_edge = since;
        }
        if level != before && since >= span.first_period_ends() {
            let (beat, at) = (&mut self.beats[usize::from(level)], pace.cycles(since));
            let nearest = |last: f64| if at - last < 12.0 { Command::Tone4k } else { Command::Tone2k };
            self.heard = self.heard.or(beat.last().map(nearest));
            let pitch = span.pitch.or(self.heard).unwrap_or(Command::Tone4k);
            let allowed = || Period::new(Interval::exactly(divisor(pitch)).within(pace.tolerance));
            let period = self.periods.entry((pace.source, pitch)).or_insert_with(allowed);
            let (expected, seen) = match beat.tick(at, pace.jitter / 2.0, period, pace.drift) {
                Ok(false) => (None, 0.0),
                Ok(true) => {
                    ledger.judged(Rule::B1, Watch::TONE, &[Slot::Tone, Slot::Pitch, Slot::Sys, Slot::Source]);
                    ledger.count(span.switch);
                    ledger.measured(Figure::of_period(Quantity::Tone(pitch), pace, period));
                    (None, 0.0)
                }
                Err(Miss::Rate(seen)) => (Some(expected(span.pitch)), seen),
                Err(Miss::Unsteady(seen)) => {
                    (Some(format!("the tone to keep its period of {}", pace.time(period.learnt.middle()))), seen)
                }
            };
            if let Some(expected) = expected {
                return Err((pace.rate_rule(Rule::B1), since, Failure::mismatch(expected, pace.time(seen))));
            }
        }
        let due = self.last_edge.max(span.first_period_ends()) + span.longest();
        if now <= due {
            return Ok(());
        }
        let (rule, seen) = match self.last_edge == span.start {
            true => (span.switch, "no tone on BZ".to_owned()),
            false => (Rule::B1, format!("BZ stand still for over {}", due - self.last_edge)),
        };
        Err((rule, due, Failure::mismatch(expected(span.pitch), seen)))
    }
}

/// `before` are the levels that the pins last had.
fn clued(failure: Failure, expected: Tone, is_missing: bool, [before, levels]: [(bool, bool); 2]) -> Failure {
    match expected {
        Tone::Silent(_, due) => {
            let due = due.unwrap_or(before);
            let pins = [(Pin::Bz, due.0, levels.0), (Pin::BzN, due.1, levels.1)].into_iter();
            let at_fault = pins.filter(|pin| pin.1 != pin.2 || due == levels);
            at_fault.fold(failure.showing(Symptom::NoRest), |failure, (pin, due, _)| failure.on(pin, u8::from(due)))
        }
        _ if is_missing => failure.showing(Symptom::NoTone),
        Tone::Sounds(pace, Some(pitch)) => {
            let failure = failure.showing(Symptom::Pitch).clocked_by(pace.source);
            failure.lasting(pace.time(divisor(pitch)), pace.tolerance, None)
        }
        _ => failure.showing(Symptom::Pitch),
    }
}

type Judged = Result<(), (Rule, Time, Failure)>;

/// A stretch of a tone, which has been due since `start`.
#[derive(Clone, Copy)]
struct Span {
    pace: Pace,
    pitch: Option<Command>,
    start: Time,
    since: Time,
    now: Time,
    /// The rule that starts a tone.
    switch: Rule,
}

impl Span {
    fn longest(&self) -> Time {
        let period = Interval::exactly(divisor(self.pitch.unwrap_or(Command::Tone2k))).within(self.pace.tolerance);
        self.pace.time(period.hi + self.pace.jitter)
    }

    /// A tone's first period is open.
    fn first_period_ends(&self) -> Time {
        self.start + self.longest()
    }
}
