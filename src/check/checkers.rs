//! A checker for each output, with what they expect and what they have found.

use super::bins::{Bin, Slot, Value, pairs};
use super::clock::Clock;
use super::data::DataChecker;
use super::display::DisplayChecker;
use super::due::Due;
use super::irq::IrqChecker;
use super::ledger::{Breach, Ledger};
use super::predictor::{Predictor, Stage};
use super::tone::ToneChecker;
use super::view::{Osci, Reader, Tone, View};
use super::{Conditions, allowance};
use crate::chip::{Command, Rule, Time};
use crate::monitor::Edge;
use crate::pins::{Outputs, Vague, Watch};

/// What all checkers are shown at one instant.
pub(super) struct Shared<'a> {
    pub conditions: &'a Conditions,
    pub predictor: &'a Predictor,
    /// The pins up to `now`.
    pub outputs: &'a Outputs,
    pub osci: &'a Osci,
    pub now: Time,
    pub awake: Time,
}

/// A code that is CLR TIMER or CLR WDT on some chip (T6).
#[derive(Clone, Copy)]
pub(super) struct Clear {
    pub command: Command,
    pub on_this_chip: Option<bool>,
    pub on_reference: bool,
}

pub(super) struct Checkers {
    /// They take the reference's choice at each open rule.
    assume: bool,
    /// A recording has left them with no idea of the reference's state.
    pub is_lost: bool,
    is_active: bool,
    view: View,
    pub data: DataChecker,
    irq: IrqChecker,
    tone: ToneChecker,
    display: DisplayChecker,
    pub ledger: Ledger,
    /// The settings in force, and the outputs that have been judged under them.
    crossed: (Vec<Value>, Watch),
    /// With `assume`: the breaches, each under the open rule that allows it.
    pub differences: Vec<Breach>,
}

impl Checkers {
    pub fn new(conditions: &Conditions, assume: bool) -> Self {
        let (data, tone, display, crossed, differences) = Default::default();
        let (irq, mut ledger) = (IrqChecker::new(conditions.chip), Ledger::new(conditions.chip));
        if conditions.from_power_on {
            // With no source to choose, no command will put P5 at stake.
            let only_rc = conditions.only_rc.then_some(Rule::P5);
            ledger.stake_setting(
                Slot::Source,
                false,
                &Vec::from_iter([Rule::P1].into_iter().chain(only_rc).map(Bin::Rule)),
            );
            ledger.stake_setting(Slot::Rate, false, &[Bin::Rule(Rule::P1)]);
        }
        Self {
            assume,
            is_lost: false,
            is_active: false,
            view: View::OPEN,
            data,
            irq,
            tone,
            display,
            ledger,
            crossed,
            differences,
        }
    }

    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// From now on IRQ is only foreseen, and its pin ignored.
    pub fn hide_irq(&mut self) {
        self.irq.is_hidden = true;
    }

    pub fn take_any_scan_rate(&mut self) {
        self.display.take_any_rate();
    }

    /// What is due just before `now`, which is as far as the checkers have come.
    pub fn due(&self, now: Time, predictor: &Predictor) -> Due {
        let tone = if let Tone::Silent(_, levels) = self.view.tone { levels } else { None };
        Due { data: self.data.due(now, predictor).filter(|_| self.is_active), irq_n: self.irq.due, tone }
    }

    pub fn clock(&self) -> Clock {
        self.view.clock
    }

    pub fn scan(&self) -> Option<Time> {
        self.display.scan()
    }

    #[inline]
    pub fn hold(&mut self, shared: &Shared, outputs: Watch, ends: bool) {
        let Shared { conditions, predictor, outputs: pins, now, .. } = *shared;
        if outputs.contains(Watch::DATA) {
            self.data.hold(now, self.is_active.then_some(pins), predictor, self.assume, &mut self.ledger);
        }
        let outputs = outputs & conditions.outputs;
        if outputs.contains(Watch::IRQ) {
            self.irq.hold(now, &self.view, pins, &mut self.ledger);
        }
        if outputs.contains(Watch::TONE) {
            self.tone.hold(now, self.view.tone, pins, conditions, &mut self.ledger);
        }
        if outputs.contains(Watch::LCD) {
            let context = (conditions, &predictor.memory, self.assume);
            self.display.hold((now, ends), self.view.display, pins, context, &mut self.ledger);
        }
        let fresh = std::mem::take(&mut self.ledger.exercised) - self.crossed.1;
        for output in fresh.iter() {
            self.ledger.bins.extend(pairs(&self.crossed.0).map(|(a, b)| Bin::Modes(output.bits(), a, b)));
            self.crossed.1 |= output;
        }
    }

    pub fn look_again(&mut self, shared: &Shared) {
        let Shared { conditions, predictor, osci, now, awake, .. } = *shared;
        self.is_active = now >= awake && !self.is_lost && (self.assume || !predictor.is_blind());
        if !conditions.outputs.intersects(!Watch::DATA) {
            return;
        }
        let reader = Reader { conditions, modes: &predictor.modes, osci, now, assume: self.assume };
        let view = if self.is_active { reader.view() } else { View::OPEN };
        if view.display != self.view.display {
            self.hold(shared, Watch::LCD, true);
        }
        self.view = view;
        self.irq.look_again(&view, predictor.modes.watchdog);
        let values = Value::in_force(&predictor.modes);
        if values != self.crossed.0 {
            self.crossed = (values, Watch::empty());
        }
    }

    #[inline(always)]
    pub fn edge(&mut self, edge: &Edge, clear: Option<(Clear, Stage)>, shared: &Shared) {
        let one_net = shared.outputs.vague.contains(Vague::DRIVER);
        self.data.edge(edge, one_net, (shared.conditions, shared.predictor, self.assume), &mut self.ledger);
        let Some((Clear { command, on_this_chip, on_reference }, stage)) = clear else { return };
        let stage = match (if self.assume { Some(on_reference) } else { on_this_chip }, stage) {
            (Some(false), _) => return,
            (None, Stage::Whole) => Stage::Cut,
            _ => stage,
        };
        self.irq.clear(command, stage, &self.view);
        if command == Command::ClrTimer || !shared.conditions.chip.spec().independent_timers {
            self.tone.clear(if stage == Stage::EighthBit { Time::MAX } else { edge.time + allowance::COMMAND });
        }
    }

    /// Files each new breach under the open rule that its expectation rested on. One that rested on none is in `rules` too.
    #[inline]
    pub fn attribute(&mut self, predictor: &Predictor, rules: &Ledger) {
        if self.ledger.breaches.is_empty() {
            return;
        }
        for breach in self.ledger.take_breaches() {
            let pins = breach.failure.0.pins;
            let mut hiding = rules.breaches.iter().chain(&rules.excused).filter(|it| !it.failure.0.clue.hides_nothing);
            let is_breach = hiding.any(|it| it.failure.0.pins == pins);
            let Some(rule) = Self::leaning(predictor, &breach).filter(|_| !is_breach) else { continue };
            match self.differences.iter_mut().find(|it| it.rule == rule && it.failure.0.pins == pins) {
                Some(alike) => alike.count += breach.count,
                None => self.differences.push(Breach { rule, ..breach }),
            }
        }
    }

    fn leaning(predictor: &Predictor, breach: &Breach) -> Option<Rule> {
        let (modes, clock) = (&predictor.modes, predictor.modes.running().open.or(predictor.modes.source.open));
        let of_cell = breach.address.and_then(|address| predictor.memory.cells[address].open);
        let of_settings = match breach.failure.0.pins {
            Watch::IRQ => modes.irq.open.or(clock).or(modes.timer.open).or(modes.watchdog.open).or(modes.rate.open),
            Watch::TONE => modes.tone.open.or(clock).or(modes.pitch.open),
            Watch::LCD => modes.lcd.open.or(clock).or(modes.mode.open).or(of_cell),
            _ => predictor.spoiled.map(|(rule, _)| rule).or(of_cell),
        };
        predictor.is_blind().then_some(Rule::S14).or(of_settings).or(predictor.last_open_rule)
    }
}
