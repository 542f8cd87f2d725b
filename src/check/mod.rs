//! The one judge. It drives nothing: it is given the pins, sample by sample, from a device or from a recording.
//!
//! A predictor follows the bus. It knows each setting and nibble, or else which open rule has left that to the chip. A
//! checker for each output holds the pins to what is known, at every instant that no allowance covers.

pub(crate) mod allowance;
pub(crate) mod bins;
mod checkers;
mod choice;
mod clock;
mod data;
mod display;
mod due;
mod evidence;
mod excuses;
mod figure;
mod irq;
mod ledger;
mod memory;
mod modes;
mod pads;
mod predictor;
#[cfg(test)]
mod tests;
mod tone;
mod view;
mod wording;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use checkers::{Checkers, Clear, Shared};
pub(crate) use choice::Choice;
use clock::Clock;
pub(crate) use due::{Due, Forecast};
use evidence::Evidence;
pub(crate) use excuses::Excuses;
pub(crate) use figure::Figure;
pub(crate) use ledger::{Breach, Ledger};
pub(crate) use modes::{Modes, Setting};
use pads::{PadChecker, Stretch};
use predictor::Stage;
pub(crate) use predictor::{Meaning, Predictor};
pub(crate) use tone::buzzer_levels;
use view::Osci;
pub(crate) use wording::allowance_rows;

use crate::chip::{Chip, Command, Feature, Rule, Supply, Time};
use crate::monitor::{Edge, Resolution, Role};
use crate::pins::{Drive, Inputs, Outputs, Pads, Sample, Target, Vague, Watch};

/// What a scoreboard must know beside the pins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    pub chip: Chip,
    /// The outputs to judge. Who drives DATA is judged in any case.
    pub outputs: Watch,
    /// The COM and SEG pins that can be seen, a bit for each.
    pub coms: u64,
    pub segs: u64,
    pub has_bz_n: bool,
    /// The samples tell what OSCI does.
    pub osci: bool,
    /// The design is known to have no source but RC.
    pub only_rc: bool,
    pub rc_tolerance: f64,
    /// The rate of the RC oscillator over its nominal one, where it can be seen.
    pub rc_speed: f64,
    pub supply: Supply,
    pub resolution: Resolution,
    /// The pins are those of a real chip, whose oscillator drifts.
    pub is_real: bool,
    /// A pin that floats or is shorted would show as such.
    pub four_states: bool,
    pub pads: Pads,
    pub from_power_on: bool,
    /// T6: whether the chip has CLR TIMER where its datasheet misprints it, if that is known.
    pub misprint: Option<bool>,
    /// The length of a scan on RC, if the chip may choose that and it is known.
    pub scan: Option<Time>,
}

impl Conditions {
    /// Those of a simulated design on the bench.
    pub fn new(chip: Chip, without: &[Feature], rc_tolerance: f64) -> Self {
        let (without, chip) = (chip.all_without(without), chip.without(without));
        let parts = [
            (Feature::Read, Watch::DATA),
            (Feature::Irq, Watch::IRQ),
            (Feature::Tone, Watch::TONE),
            (Feature::Lcd, Watch::LCD),
        ];
        let outputs = parts.into_iter().filter(|part| !without.contains(&part.0)).map(|part| part.1).collect();
        Self {
            chip,
            outputs,
            coms: chip.com_pins(),
            segs: chip.seg_pins(),
            has_bz_n: chip.has_bz_n(),
            osci: !without.contains(&Feature::Osci),
            only_rc: false,
            rc_tolerance,
            rc_speed: 1.0,
            supply: chip.supply(),
            resolution: Resolution::default(),
            is_real: false,
            four_states: false,
            pads: Pads::empty(),
            from_power_on: true,
            misprint: (!Rule::T6.applies_to(chip)).then_some(false),
            scan: None,
        }
    }

    pub fn of(target: &dyn Target) -> Self {
        let (four_states, pads) = (target.has_four_states(), target.pads());
        let only_rc = target.without().contains(&Feature::Osci);
        Self { four_states, pads, only_rc, ..Self::new(target.chip(), target.without(), target.rc_tolerance()) }
    }

    /// Whether a read, or a SEG that can be seen, shows `address`.
    pub fn shows(&self, address: usize) -> bool {
        let seg = address * 4 / self.chip.coms();
        self.outputs.contains(Watch::DATA) || self.outputs.contains(Watch::LCD) && self.segs >> seg & 1 == 1
    }

    /// The address nearest to `wanted` from which `count` nibbles lie in the RAM, and if possible one of them shows.
    pub fn place(&self, wanted: usize, count: usize) -> usize {
        let cost = |&start: &usize| (!(start..start + count).any(|at| self.shows(at)), start.abs_diff(wanted));
        (0..=self.chip.nibbles() - count).min_by_key(cost).unwrap_or(0)
    }

    /// How long a display may take to go blank, on the slowest oscillator that passes.
    pub fn blanking(&self) -> Time {
        allowance::BLANK.scaled(((1.0 - allowance::RC) / (1.0 - self.rc_tolerance) / self.rc_speed).max(1.0))
    }
}

pub(crate) struct Scoreboard {
    conditions: Conditions,
    pub predictor: Predictor,
    /// By the must rules.
    rules: Checkers,
    /// By the reference's choice at each open rule, too.
    reference: Option<Checkers>,
    pads: PadChecker,
    evidence: Evidence,
    inputs: Inputs,
    outputs: Outputs,
    osci: Osci,
    /// Nothing is judged before this.
    awake: Time,
    /// When an allowance ends.
    alarms: BinaryHeap<Reverse<Time>>,
    /// The version of the predictor that the checkers have.
    version: u64,
}

impl Scoreboard {
    pub fn new(conditions: Conditions) -> Self {
        let awake = if conditions.from_power_on { allowance::POWER_ON } else { Time::ZERO };
        Self {
            conditions,
            predictor: Predictor::new(&conditions),
            rules: Checkers::new(&conditions, false),
            reference: None,
            pads: PadChecker::default(),
            evidence: Evidence::new(conditions.supply.limits(conditions.chip)),
            inputs: Inputs::IDLE,
            outputs: Outputs::default(),
            osci: Setting { value: 0, open: None, changed: None, is_default: true },
            awake,
            alarms: BinaryHeap::from([Reverse(awake)]),
            version: 0,
        }
    }

    /// Also finds where the chip differs from the reference under an open rule. It must come before the first frame,
    /// and after [`Self::excuse`].
    pub fn compare_with_reference(&mut self, now: Time) {
        let mut reference = Checkers::new(&self.conditions, true);
        reference.is_lost = !self.conditions.from_power_on;
        if self.rules.ledger.excuses.waives(Rule::L4) {
            reference.take_any_scan_rate();
        }
        self.reference = Some(reference);
        self.hold(now, Watch::all(), false);
        self.look_again(now);
    }

    /// Judges the outputs of `conditions` from `now` on, where none were judged so far.
    pub fn watch(&mut self, now: Time, conditions: Conditions) {
        if !self.conditions.outputs.is_empty() {
            return;
        }
        (self.conditions, self.predictor.misprint) = (conditions, conditions.misprint == Some(true));
        // Until now the checkers have expected nothing.
        self.hold(now, Watch::all(), false);
        for changed in self.predictor.modes.changes().into_iter().chain(self.osci.changed) {
            self.set_alarms(changed);
        }
        self.alarms.retain(|alarm| alarm.0 > now);
        self.look_again(now);
    }

    /// From now on the chip may drive DATA at any time.
    pub fn allow_contention(&mut self) {
        self.rules.data.may_contend = true;
    }

    /// From now on these breaches go to [`Ledger::excused`].
    pub fn excuse(&mut self, excuses: Excuses) {
        self.rules.ledger.excuses = excuses;
    }

    pub fn conditions(&self) -> &Conditions {
        &self.conditions
    }

    pub fn ledger(&self) -> &Ledger {
        &self.rules.ledger
    }

    /// After a second look at the whole RAM, by reads and on the display.
    pub fn weigh_paths(&mut self) {
        self.rules.ledger.weigh_paths();
    }

    pub fn take_breaches(&mut self) -> Vec<Breach> {
        self.rules.ledger.take_breaches()
    }

    /// The breaches that the reference would not have, each under the open rule that allows it.
    pub fn differences(&self) -> &[Breach] {
        self.reference.as_ref().map_or(&[], |reference| &reference.differences)
    }

    /// What was seen whether or not a rule covered it.
    pub fn observed(&self) -> &Ledger {
        &self.reference.as_ref().unwrap_or(&self.rules).ledger
    }

    /// The length of a scan, on a chip that may choose it.
    pub fn scan(&self) -> Option<Time> {
        self.rules.scan()
    }

    /// Takes the pins from an instant on. Samples come in order of time, and keep the contract of a step.
    #[inline]
    pub fn sample(&mut self, sample: &Sample) {
        self.sample_inputs(sample.time, &sample.inputs);
        self.sample_outputs(sample.time, &sample.outputs);
    }

    /// The half of a sample that the host sets.
    #[inline(always)]
    pub fn sample_inputs(&mut self, time: Time, inputs: &Inputs) {
        self.ring_alarms(time);
        self.hold(time, Watch::DATA, false);
        if *inputs != self.inputs {
            self.take_inputs(time, inputs);
        }
    }

    /// The half that the chip sets.
    #[inline]
    pub fn sample_outputs(&mut self, time: Time, outputs: &Outputs) {
        if *outputs != self.outputs {
            self.ring_alarms(time);
            let changed =
                if outputs.vague == self.outputs.vague { self.outputs.changes(outputs) } else { Watch::all() };
            self.hold(time, changed | Watch::DATA, false);
            self.outputs = *outputs;
        }
    }

    /// The pins have not changed up to `now`.
    pub fn advance(&mut self, now: Time) {
        self.ring_alarms(now);
        self.hold(now, Watch::all(), false);
    }

    /// Nothing follows.
    pub fn finish(&mut self, now: Time) {
        self.ring_alarms(now);
        self.hold(now, Watch::all(), true);
    }

    /// The record has a gap after `now`, so nothing is known from then on.
    pub fn lose_track(&mut self, now: Time) {
        self.finish(now);
        self.predictor = Predictor::new(&Conditions { from_power_on: false, ..self.conditions });
        self.inputs = Inputs { rst_n: self.inputs.rst_n, ..Inputs::IDLE };
        self.outputs = Outputs { data: Drive::Released, vague: Vague::empty(), ..self.outputs };
        self.reference.iter_mut().for_each(|reference| reference.is_lost = true);
        self.look_again(now);
    }

    #[inline]
    fn ring_alarms(&mut self, now: Time) {
        while let Some(&Reverse(alarm)) = self.alarms.peek().filter(|alarm| alarm.0 <= now) {
            self.alarms.pop();
            self.hold(alarm, Watch::all(), false);
            self.look_again(alarm);
        }
    }

    #[inline(always)]
    fn each(&mut self, now: Time, mut work: impl FnMut(&mut Checkers, &Shared)) {
        let Self { conditions, predictor, outputs, osci, rules, reference, awake, .. } = self;
        let shared = Shared { conditions, predictor, outputs, osci, now, awake: *awake };
        work(rules, &shared);
        if let Some(reference) = reference {
            work(reference, &shared);
            reference.attribute(predictor, &rules.ledger);
        }
    }

    #[inline]
    fn hold(&mut self, now: Time, outputs: Watch, ends: bool) {
        self.each(now, |checkers, shared| checkers.hold(shared, outputs, ends));
        if !self.conditions.pads.is_empty() {
            let awake = self.rules.is_active().then_some(self.awake);
            let stretch =
                Stretch { now, inputs: &self.inputs, pins: &self.outputs, modes: &self.predictor.modes, awake };
            self.pads.hold(&stretch, &self.conditions, &mut self.rules.ledger);
        }
    }

    /// The settings have changed, or an allowance has ended. The checkers have come up to `now`.
    fn look_again(&mut self, now: Time) {
        self.version = self.predictor.version;
        self.each(now, Checkers::look_again);
    }

    fn set_alarms(&mut self, now: Time) {
        if self.conditions.outputs.intersects(!Watch::DATA) {
            self.alarms.extend(
                [allowance::COMMAND, allowance::START, self.conditions.blanking()].map(|wait| Reverse(now + wait)),
            );
        }
    }

    fn take_inputs(&mut self, now: Time, inputs: &Inputs) {
        let before = std::mem::replace(&mut self.inputs, *inputs);
        if inputs.osci_hz != before.osci_hz {
            self.hold(now, Watch::all(), false);
            self.osci = Setting { value: inputs.osci_hz, open: None, changed: Some(now), is_default: false };
            self.set_alarms(now);
            self.look_again(now);
        }
        if inputs.rst_n != before.rst_n {
            return self.reset(now, before.rst_n);
        } else if !inputs.rst_n {
            return;
        }
        if before.cs_n && !inputs.cs_n && now < self.awake && now > Time::ZERO {
            self.hold(now, Watch::all(), false);
            self.awake = now;
            self.look_again(now);
        }
        Edge::between(
            now,
            &before,
            inputs,
            #[inline(always)]
            |edge| self.take_edge(edge),
        );
        if inputs.data != Drive::Released && before.data != inputs.data && !self.outputs.vague.contains(Vague::DRIVER) {
            self.each(now, |checkers, _| checkers.data.host_drives(now));
        }
    }

    fn reset(&mut self, now: Time, begins: bool) {
        self.hold(now, Watch::all(), true);
        self.predictor = Predictor::new(&Conditions { from_power_on: true, ..self.conditions });
        self.awake = if begins { Time::MAX } else { now + (allowance::POWER_ON - allowance::RESET) };
        self.alarms.extend((!begins).then_some(Reverse(self.awake)));
        self.reference.iter_mut().for_each(|reference| reference.is_lost = false);
        let idle = Inputs { cs_n: true, ..self.inputs };
        for (from, to) in [(Inputs::IDLE, idle), (idle, self.inputs)].into_iter().filter(|_| !begins) {
            Edge::between(Time::ZERO, &from, &to, |edge| _ = self.predictor.follow(edge));
        }
        self.predictor.ready += now;
        self.predictor.lacks_select = !begins && !self.inputs.cs_n;
        self.look_again(now);
    }

    #[inline(always)]
    fn take_edge(&mut self, edge: &Edge) {
        let now = edge.time;
        let (act, command) = self.predictor.step(edge);
        if self.predictor.version != self.version {
            // The checkers' views are still those from before the edge.
            self.hold(now, Watch::all(), false);
            if command.is_some_and(|(_, stage)| stage != Stage::EighthBit) {
                self.set_alarms(now);
            }
            self.look_again(now);
        }
        if edge.pin == Role::Data {
            return;
        }
        let clear = command.and_then(|(code, stage)| Some((self.clear(code)?, stage)));
        self.each(
            now,
            #[inline(always)]
            |checkers, shared| checkers.edge(edge, clear, shared),
        );
        if !self.conditions.outputs.is_empty() && !self.predictor.is_blind() {
            let is_stopped = matches!(self.rules.clock(), Clock::Stands(_));
            self.evidence.follow(edge, act, &mut self.predictor, is_stopped, &mut self.rules.ledger);
        }
    }

    fn clear(&mut self, code: u8) -> Option<Clear> {
        let misprint = self.conditions.misprint;
        let (command, on_this_chip, on_reference) = match self.predictor.meaning(code) {
            Meaning::Listed(clear @ (Command::ClrTimer | Command::ClrWdt)) if self.conditions.chip.omits(clear) => {
                (clear, None, true)
            }
            Meaning::Listed(Command::ClrWdt) => (Command::ClrWdt, Some(true), true),
            Meaning::Listed(Command::ClrTimer) => (Command::ClrTimer, misprint.map(|it| !it), true),
            Meaning::Misprint => (Command::ClrTimer, misprint, false),
            _ => return None,
        };
        Some(Clear { command, on_this_chip, on_reference })
    }
}
