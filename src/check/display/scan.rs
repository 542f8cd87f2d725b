//! A display that scans: its phases, and the levels and pixels in each (L1, L2, L6).
//!
//! What the pins do around a change of phase is open, and only the next phase shows where that change was. So each phase is
//! judged once the next has held for longer than any glitch may.

use std::collections::VecDeque;

use super::levels::{self, Phase, Wiring};
use super::slots::Slots;
use super::{Breach, Context, shorts, voltage};
use crate::check::Choice;
use crate::check::allowance;
use crate::check::clock::{BASE, Pace};
use crate::check::ledger::Path;
use crate::chip::{Mode, Pixels, Rule, Time};
use crate::pins::{Failure, Outputs, Pads, Pin, Symptom, Watch};

/// A time in which COM and SEG hold still.
#[derive(Clone)]
pub(super) struct State {
    pub start: Time,
    pub end: Time,
    pins: Outputs,
    /// As the glass sees them: with no skew, and a pin that is `x` or `z` at its last level.
    pub glass: Outputs,
    phase: Option<Phase>,
    /// For each SEG, on the selected COM: whether it is lit, whether the RAM says which it must be, and whether it is wrong.
    lit: u64,
    due: u64,
    wrong: u64,
    /// The SEGs that have neither level, and those among them that are `x` from RAM that is not known.
    stray: u64,
    pub unknown: u64,
    /// It is a glitch at a change of phase.
    pub rough: bool,
}

impl State {
    fn is_right(&self) -> bool {
        self.phase.is_some() && self.wrong | self.stray == 0
    }
}

pub(super) struct Scanner {
    pace: Pace,
    mode: Mode,
    glitch: Time,
    /// When the display was given its settings, and until when it may be settling.
    started: Time,
    resting: Time,
    /// Those of the last scans. The phase in force has the last `fresh` of them.
    states: VecDeque<State>,
    fresh: usize,
    /// The phase in force, and from when it is judged.
    phase: Option<(Phase, Time)>,
    /// Since when the COMs have been as they are.
    steady: Time,
    slots: Slots,
    longest_glitch: Time,
}

impl Scanner {
    pub fn new(pace: Pace, mode: Mode, now: Time, context: &Context) -> Self {
        let conditions = context.conditions;
        // A bench that speeds the oscillator up shortens the glitches with the slots.
        let glitch = allowance::GLITCH.scaled((BASE * (1.0 + allowance::OSCI_RANGE) / pace.hz).min(1.0));
        let resting =
            now + Slots::new(pace, conditions.chip.full_mode(), conditions, context.learnt).scan() * allowance::SCANS;
        let (states, fresh, phase, longest_glitch) = Default::default();
        let (glitch, slots) = (glitch + pace.time(pace.resolution), Slots::new(pace, mode, conditions, context.learnt));
        Self { pace, mode, glitch, started: now, resting, states, fresh, phase, steady: now, slots, longest_glitch }
    }

    pub fn hold(&mut self, since: Time, now: Time, pins: &Outputs, context: &mut Context) -> Result<(), Breach> {
        if context.conditions.pads.contains(Pads::SWITCHES)
            && now > self.resting
            && let Some(failure) = shorts::find(pins, self.mode, now - self.showing(), context)
        {
            context.ledger.breach(Rule::L8, failure.at(since.max(self.resting), Watch::LCD));
        }
        let state = self.read(since, now, pins, context);
        let in_use = u64::MAX >> (64 - 4 * self.mode.coms());
        if self.states.back().is_none_or(|last| (last.pins.com ^ pins.com) & in_use != 0) {
            self.steady = since;
        }
        let phase = state.phase;
        self.states.push_back(state);
        self.fresh += 1;

        let judged = match phase {
            _ if now - self.steady <= self.glitch * 2 => self.unsteady(now, context),
            Some(phase) if self.phase.is_none_or(|(old, _)| old != phase) => self.change(phase, context),
            Some(_) => Ok(()),
            None if now - self.steady.max(self.resting) <= self.glitch * 2 => {
                self.lose_step();
                Ok(())
            }
            None => {
                let (rule, failure) = levels::wrong_coms(context.conditions.chip, pins, self.mode);
                self.finish(context).and(Err((rule, failure.at(self.steady.max(self.resting), Watch::LCD))))
            }
        };
        let judged = judged.and_then(|()| self.slots.deadline(now, self.resting));
        judged.inspect_err(|_| {
            self.lose_step();
            self.resting = self.resting.max(now);
        })
    }

    /// COMs that chatter never hold still for long enough to be judged by their levels.
    fn unsteady(&mut self, now: Time, context: &mut Context) -> Result<(), Breach> {
        const MOST_STATES: usize = 4096;
        if self.fresh < MOST_STATES {
            return Ok(());
        }
        let judged = self.finish(context);
        self.lose_step();
        let failure = Failure::mismatch("COM and SEG to hold their levels through a slot", "them chatter");
        if now <= self.resting { Ok(()) } else { judged.and(Err((Rule::L2, failure.at(now, Watch::LCD)))) }
    }

    fn lose_step(&mut self) {
        self.states.drain(..self.states.len().saturating_sub(1));
        (self.fresh, self.phase) = (0, None);
        self.slots.restart();
    }

    /// Holds the SEGs against the RAM as it is now. A pixel may show its old value or its new one for two scans (L6).
    fn read(&self, start: Time, end: Time, pins: &Outputs, context: &Context) -> State {
        let (chip, phase) = (context.conditions.chip, Phase::of(pins, self.mode));
        let glass = self.states.back().map_or(*pins, |last| voltage::held(chip, pins, &last.glass));
        let mut state = State {
            start,
            end,
            pins: *pins,
            glass,
            phase,
            lit: 0,
            due: 0,
            wrong: 0,
            stray: 0,
            unknown: 0,
            rough: false,
        };
        let Some(phase) = phase else { return state };
        let (lit, dark, showing) = (phase.step(self.mode, 0), phase.step(self.mode, 2), self.showing());
        for seg in Wiring::of(context.conditions).segs() {
            let (address, bit) = Pixels::cell(chip, phase.com, seg);
            let (cell, level) = (&context.memory.cells[address], pins.seg(seg));
            let is_due = (context.assume || cell.open.is_none()) && cell.changed[bit] + showing < end;
            let (is_lit, is_stray) = (level == lit, level != lit && level != dark);
            let is_unknown = is_stray && !is_due && levels::is_vague(pins, level) && level == crate::pins::UNKNOWN;
            state.lit |= u64::from(is_lit) << seg;
            state.due |= u64::from(is_due) << seg;
            state.wrong |= u64::from(is_due && !is_stray && is_lit != (cell.value >> bit & 1 == 1)) << seg;
            state.stray |= u64::from(is_stray && !is_unknown) << seg;
            state.unknown |= u64::from(is_unknown) << seg;
        }
        state
    }

    /// How long a write may take to show.
    fn showing(&self) -> Time {
        self.slots.scan() * allowance::SCANS + allowance::COMMAND
    }

    fn fresh(&self) -> impl DoubleEndedIterator<Item = &State> {
        self.states.range(self.states.len() - self.fresh..)
    }

    /// The COMs have held the levels of a new phase since `self.steady`.
    fn change(&mut self, new: Phase, context: &mut Context) -> Result<(), Breach> {
        let (arrived, old) = (self.steady, self.phase);
        let left = old.and_then(|(old, _)| self.fresh().rfind(|state| state.phase == Some(old))).map(|state| state.end);
        let mut from = arrived + self.glitch;
        if let (Some((old, _)), Some(left)) = (old, left) {
            // Levels that are wrong for longer than both allowances are judged as part of the old phase.
            let until = left.min(arrived - self.glitch).max(arrived - self.glitch * 2);
            from = arrived.max(left + self.glitch);
            self.judge(until, context)?;
            self.smooth(until, from, context);
            let closed = self.slots.change(old.com != new.com, new.com, (left, arrived), self.resting, context)?;
            if let Some(scan) = self.slots.first_estimate() {
                self.resting = self.resting.min((self.started + scan * allowance::SCANS).max(arrived));
            }
            if let Some(start) = closed {
                // Each edge of a recording may be a sample off. Edges that jitter err both ways, and mostly cancel.
                let edges = self.states.len() as f64;
                let blur =
                    self.pace.time(self.pace.resolution).scaled(edges) + self.slots.jitter().scaled(edges.sqrt());
                let written = self.showing_since(start);
                voltage::judge(self.states.make_contiguous(), (start, arrived), self.mode, written, blur, context)?;
            }
        }
        self.phase = Some((new, from));
        self.fresh = self.states.iter().rev().take_while(|state| state.end > arrived).count();
        let oldest = self.slots.oldest().unwrap_or(arrived);
        while self.states.front().is_some_and(|state| state.end <= oldest) {
            self.states.pop_front();
        }
        Ok(())
    }

    /// The earliest write that may still be changing the picture at `time`.
    fn showing_since(&self, time: Time) -> Time {
        time - self.showing()
    }

    /// Nothing follows, and the last slot may have been cut.
    pub fn finish(&mut self, context: &mut Context) -> Result<(), Breach> {
        let last = self.fresh().rfind(|state| state.phase.is_some() && state.phase == self.phase.map(|phase| phase.0));
        last.map(|state| state.end - self.glitch).map_or(Ok(()), |until| self.judge(until, context))
    }

    /// Judges the phase in force up to `until`.
    fn judge(&mut self, until: Time, context: &mut Context) -> Result<(), Breach> {
        let Some((phase, from)) = self.phase else { return Ok(()) };
        let from = from.max(self.resting);
        self.phase = Some((phase, from.max(until)));
        let inside = || self.fresh().filter(|state| state.start.max(from) < state.end.min(until));
        if let Some(state) = inside().find(|state| state.phase != Some(phase) || state.stray != 0) {
            let (rule, failure) = self.wrong_levels(state, phase, context);
            context.unless_waived((rule, failure.at(state.start.max(from), Watch::LCD)))?;
        }
        let inside = || inside().filter(|state| state.phase == Some(phase));
        let Some(state) = inside().max_by_key(|state| (state.wrong != 0, state.end - state.start)) else {
            return Ok(());
        };
        let chip = context.conditions.chip;
        if state.wrong != 0 {
            // A flash that ends within the slot is no fault of the RAM's.
            let flashes = inside().any(|other| other.due & !other.wrong & state.wrong != 0);
            self.wrong_pixel(state, phase, (state.start.max(from), flashes), context);
        }
        for seg in Wiring::of(context.conditions).segs().filter(|seg| (state.unknown | state.stray) >> seg & 1 == 0) {
            let (address, bit) = Pixels::cell(chip, phase.com, seg);
            let right = (state.due >> seg & 1 == 1).then_some(state.wrong >> seg & 1 == 0);
            context.ledger.saw_bit(Path::Glass, address, bit, state.lit >> seg & 1 == 1, right);
        }
        context.ledger.count(Rule::L2);
        if state.due != 0 {
            context.ledger.count(Rule::L1);
        }
        if context.memory.last_write.is_some_and(|last| last > self.showing_since(state.start) - self.slots.scan()) {
            context.ledger.count(Rule::L6);
        }
        Ok(())
    }

    fn wrong_levels(&self, state: &State, phase: Phase, context: &Context) -> Breach {
        let slot = format!("while COM{} is at {}", phase.com, phase.level);
        match state.phase {
            None => levels::wrong_coms(context.conditions.chip, &state.pins, self.mode),
            Some(other) if other != phase => {
                let seen = format!("COM{} at {} for {}", other.com, other.level, state.end - state.start);
                (Rule::L2, Failure::mismatch(format!("the COMs to hold their levels {slot}"), seen))
            }
            Some(_) => {
                let (seg, [lit, dark]) =
                    (state.stray.trailing_zeros() as usize, [0, 2].map(|it| phase.step(self.mode, it)));
                let (expected, level) =
                    (format!("SEG{seg} at {lit} (lit) or {dark} (dark) {slot}"), state.pins.seg(seg));
                let (address, bit) = Pixels::cell(context.conditions.chip, phase.com, seg);
                let due = if context.memory.cells[address].value >> bit & 1 == 1 { lit } else { dark };
                let failure = Failure::mismatch(expected, levels::name(&state.pins, level)).during(self.mode);
                (levels::rule_of(&state.pins, level), failure.showing(Symptom::Levels).on(Pin::Seg(seg as u8), due))
            }
        }
    }

    fn wrong_pixel(&self, state: &State, phase: Phase, (time, flashes): (Time, bool), context: &mut Context) {
        let (chip, seg) = (context.conditions.chip, state.wrong.trailing_zeros() as usize);
        let ((address, bit), is_lit) = (Pixels::cell(chip, phase.com, seg), state.lit >> seg & 1 == 1);
        let ram: Vec<_> = context.memory.cells.iter().map(|cell| cell.value).collect();
        let stored = Pixels::from_ram(chip, &ram);
        let expected = Pixels::from_fn(chip, |com, seg| com < self.mode.coms() && stored.is_lit(com, seg));
        // Each other row as it last showed.
        let row = |com| self.states.iter().rev().find(|other| other.phase.is_some_and(|phase| phase.com == com));
        let wrong: Vec<_> = (0..chip.coms()).map(|com| if com == phase.com { Some(state) } else { row(com) }).collect();
        let seen = Pixels::from_fn(chip, |com, seg| {
            expected.is_lit(com, seg) != wrong[com].is_some_and(|it| it.wrong >> seg & 1 == 1)
        });
        let name = |lit| if lit { "lit" } else { "dark" };
        let how = if flashes { format!(" for {}", state.end - state.start) } else { String::new() };
        let failure = Failure::mismatch(
            format!("COM{} × SEG{seg} {} (address {address}, D{bit})", phase.com, name(!is_lit)),
            format!("it {}{how}; wrong pixels on that COM: {}", name(is_lit), state.wrong.count_ones()),
        );
        let failure = failure.at(time, Watch::LCD).with_pixels(expected, seen);
        let failure = failure.on(Pin::Seg(seg as u8), phase.step(self.mode, if is_lit { 2 } else { 0 }));
        let after_write = context.memory.last_write.is_some_and(|last| last > self.showing_since(time));
        let rule = if after_write { Rule::L6 } else { Rule::L1 };
        match flashes {
            true => context.ledger.breach(if after_write { rule } else { Rule::L2 }, failure.showing(Symptom::Flicker)),
            false => context.ledger.wrong_bit(rule, Path::Glass, address, bit, failure),
        }
    }

    /// Sorts the wrong states between two phases, from `until` to `from`, into skew and glitches.
    fn smooth(&mut self, until: Time, from: Time, context: &mut Context) {
        let first = self.states.len() - self.fresh;
        let old = self.fresh().rfind(|state| state.is_right() && state.start < until).map(|state| state.glass);
        let (new, chip) = (self.states[self.states.len() - 1].glass, context.conditions.chip);
        let is_odd = |state: &State| !state.is_right() && state.end > until && state.start < from;
        let (Some(begin), Some(end)) = (self.fresh().find(|it| is_odd(it)), self.fresh().rfind(|it| is_odd(it))) else {
            return;
        };
        let (length, counts) = (end.end - begin.start, begin.start > self.resting);
        let is_skew = self.pace.cycles(length) <= allowance::LCD_SKEW + self.pace.resolution
            && self
                .fresh()
                .filter(|it| is_odd(it))
                .all(|it| old.is_some_and(|old| voltage::is_between(chip, &it.glass, &old, &new)));
        for state in self.states.range_mut(first..).filter(|state| is_odd(state)) {
            match old.filter(|_| is_skew) {
                Some(old) => state.glass = if state.glass.com == old.com { old } else { new },
                None => state.rough = true,
            }
        }
        if counts && length > self.longest_glitch {
            self.longest_glitch = length;
            context.ledger.choose(Rule::L2, "glitch", Choice::new("glitch", format!("the longest lasts {length}")));
        }
    }
}
