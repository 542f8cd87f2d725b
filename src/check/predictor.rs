//! From the edges of the bus to what a chip must hold, and to what is left to it.

use super::memory::Memory;
use super::modes::Modes;
use super::{Conditions, allowance};
use crate::chip::{Chip, Command, Rule, Time};
use crate::monitor::{Act, Edge, Field, Partial, Role, Serial, Stopwatch};
use crate::pins::Id;

/// What the reference makes of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Listed(Command),
    /// The datasheet leaves the code to this open rule.
    Assumed(Command, Rule),
    /// CLR TIMER on a chip that follows the misprint, and nothing on the reference.
    Misprint,
    /// A command of the vendor's own, which changes nothing that a rule speaks of.
    Vendor,
    Nothing,
}

impl Meaning {
    pub fn of(chip: Chip, code: u8) -> Self {
        match (Command::decode(chip, code), chip.spec().reference_command(code)) {
            (Some(command), _) => Self::Listed(command),
            _ if chip.vendor_command(code).is_some() => Self::Vendor,
            _ if Rule::T6.applies_to(chip) && Rule::MISPRINTED_CLR_TIMER.contains(&code) => Self::Misprint,
            (_, Some(bias @ Command::Bias(_))) => Self::Assumed(bias, Rule::L7),
            (_, Some(tone)) => Self::Assumed(tone, if Rule::B4.applies_to(chip) { Rule::B4 } else { Rule::B3 }),
            (_, None) => Self::Nothing,
        }
    }
}

/// How far a command has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    EighthBit,
    Whole,
    /// CS rose after the eighth bit.
    Cut,
}

pub(crate) struct Predictor {
    pub chip: Chip,
    pub serial: Serial,
    pub stopwatch: Stopwatch,
    pub modes: Modes,
    pub memory: Memory,
    /// The open rule that this frame has come under, and whether that reaches past the RAM.
    pub spoiled: Option<(Rule, bool)>,
    /// S14: TEST is in force, or an unlisted code was sent.
    pub in_test: bool,
    pub unlisted: bool,
    /// The open rule that the traffic last leant on.
    pub last_open_rule: Option<Rule>,
    /// Traffic that no datasheet describes has reached past the RAM.
    pub has_lost_settings: bool,
    /// How many commands have come that may end a time-out.
    pub releases: u64,
    /// Goes up whenever a setting may have changed.
    pub version: u64,
    meanings: Vec<Option<Meaning>>,
    pub(super) misprint: bool,
    /// P2: CS has been low since power-on.
    pub(super) lacks_select: bool,
    /// P2: the datasheet allows no frame before this.
    pub(super) ready: Time,
    /// The settings before the eighth bit of the command that is coming in.
    pub(super) before: Modes,
    /// The last edge of WR or RD in this frame, and whether one came too late (S10).
    last_clock: Time,
    paused: bool,
    slack: Time,
}

impl Predictor {
    pub fn new(conditions: &Conditions) -> Self {
        let chip = conditions.chip;
        let mut predictor = Self {
            chip,
            serial: Serial::new(chip),
            stopwatch: Stopwatch::new(chip, conditions.supply, conditions.resolution),
            modes: Modes::at_power_on(chip),
            memory: Memory::new(chip),
            spoiled: None,
            in_test: false,
            unlisted: false,
            last_open_rule: None,
            has_lost_settings: false,
            releases: 0,
            version: 0,
            meanings: vec![None; 256],
            misprint: conditions.misprint == Some(true),
            lacks_select: false,
            ready: if conditions.from_power_on { chip.spec().power_on_wait } else { Time::ZERO },
            before: Modes::at_power_on(chip),
            last_clock: Time::ZERO,
            paused: false,
            slack: conditions.resolution.period,
        };
        if !conditions.from_power_on {
            predictor.forget(Rule::P2, true);
        }
        predictor
    }

    pub fn meaning(&mut self, code: u8) -> Meaning {
        *self.meanings[usize::from(code)].get_or_insert_with(|| Meaning::of(self.chip, code))
    }

    /// Whether no rule says what the chip does now.
    pub fn is_blind(&self) -> bool {
        self.in_test || self.unlisted
    }

    #[inline]
    pub fn follow(&mut self, edge: &Edge) -> Option<Act> {
        self.step(edge).0
    }

    /// Also returns the code of a command that has come a stage further.
    #[inline(always)]
    pub(super) fn step(&mut self, edge: &Edge) -> (Option<Act>, Option<(u8, Stage)>) {
        let now = edge.time;
        let strained = self.stopwatch.step(edge);
        if edge.pin == Role::Data && !strained {
            return (self.serial.step(edge), None);
        }
        let is_clock = self.serial.selected && matches!(edge.pin, Role::Wr | Role::Rd);
        let is_bit = is_clock && edge.pin == Role::Wr && edge.high;
        let ((field, bits), partial) = (self.serial.field(), self.serial.partial());
        if bits == 0 && edge.pin != Role::Data {
            self.memory.settle(now);
        }
        if is_clock {
            let may_rest = bits == 0 && (field == Field::Id || field == Field::Command && self.serial.shape.bits > 3);
            let level = now - std::mem::replace(&mut self.last_clock, now);
            self.paused |= !may_rest && level > allowance::PAUSE + self.slack;
        }
        let act = self.serial.step(edge);
        if act == Some(Act::Open) {
            (self.spoiled, self.paused, self.lacks_select) =
                (None, false, self.chip.spec().power_on_wait > Time::ZERO && now < self.ready);
        } else if let (Field::Address, Field::Nibble(start) | Field::Reading(start)) = (field, self.serial.field().0) {
            self.memory.start = start;
        }
        let progress = match (act, self.serial.partial().filter(|_| is_bit), partial) {
            (Some(Act::Command { code, .. }), ..) => Some((code, Stage::Whole)),
            (Some(Act::Close { .. }), _, Some(Partial::Code(code))) => Some((code, Stage::Cut)),
            (_, Some(Partial::Code(code)), _) => Some((code, Stage::EighthBit)),
            (Some(Act::Store { address, nibble, .. }), ..) => {
                self.memory.store(address, nibble, now);
                None
            }
            (Some(Act::Close { .. }), _, Some(Partial::Nibble { address, .. })) => {
                self.memory.cut(address, now);
                self.memory.settle(now);
                None
            }
            (_, Some(Partial::Nibble { address, bit, level }), _) => {
                self.memory.take_bit(address, bit, level, now);
                if address >= self.chip.nibbles() {
                    self.spoil(Rule::S13, false);
                }
                None
            }
            _ => None,
        };
        if let Some((code, stage)) = progress {
            self.command(code, stage, now);
        }

        if self.lacks_select && is_bit {
            self.spoil(Rule::P2, true);
        } else if strained || self.paused && (is_bit || edge.pin == Role::Rd) {
            self.spoil(Rule::S10, true);
        } else if self.serial.undescribed && self.serial.selected && !self.spoiled.is_some_and(|(_, all)| all) {
            let about_ram = matches!(self.serial.field().0, Field::Nibble(_) | Field::Reading(_));
            self.spoil(Rule::S14, !about_ram || self.serial.shape.id() == Some(Id::Command));
        } else if edge.pin == Role::Rd && self.serial.selected && self.serial.modifies() && !self.chip.spec().modifies {
            self.spoil(Rule::S7, false);
        } else if let Some((rule, all)) = self.spoiled.filter(|_| is_bit || progress.is_some()) {
            self.forget(rule, all);
        }
        (act, progress)
    }

    /// The rest of the frame falls under the open `rule`: what it does to the RAM, and with `all` to the settings too.
    pub fn spoil(&mut self, rule: Rule, all: bool) {
        let (rule, all) = self.spoiled.map_or((rule, all), |(first, was_all)| (first, all || was_all));
        self.spoiled = Some((rule, all));
        self.forget(rule, all);
    }

    pub fn forget(&mut self, rule: Rule, all: bool) {
        self.last_open_rule = Some(rule);
        self.memory.forget(rule);
        if all {
            self.has_lost_settings |= rule == Rule::S14;
            self.modes.forget(rule);
            self.before.forget(rule);
            self.version += 1;
        }
    }

    fn command(&mut self, code: u8, stage: Stage, now: Time) {
        if stage == Stage::EighthBit {
            self.before = self.modes;
        }
        let (meaning, mut next) = (self.meaning(code), self.before);
        match meaning {
            Meaning::Listed(command) => next.obey(self.chip, command, None, now),
            Meaning::Assumed(command, rule) => next.obey(self.chip, command, Some(rule), now),
            Meaning::Misprint | Meaning::Vendor | Meaning::Nothing => {}
        }
        self.modes = if stage == Stage::Whole { next } else { self.before };
        match stage {
            Stage::Whole => {}
            Stage::EighthBit => self.modes.may_become(&next, Rule::S11, Time::MAX),
            Stage::Cut => {
                self.modes.may_become(&next, Rule::S11, now);
                self.last_open_rule = Some(Rule::S11);
            }
        }
        self.version += 1;
        self.has_lost_settings |=
            meaning != Meaning::Vendor && !matches!(meaning, Meaning::Listed(command) if command != Command::Test);
        self.releases += u64::from(match meaning {
            Meaning::Listed(Command::ClrTimer) => Rule::T6.applies_to(self.chip),
            Meaning::Listed(command) => matches!(command, Command::ClrWdt | Command::IrqDis | Command::IrqEn),
            _ => false,
        });
        match meaning {
            Meaning::Listed(Command::Test) => self.in_test = true,
            Meaning::Listed(Command::Normal) if self.in_test && stage == Stage::Whole && self.spoiled.is_none() => {
                self.in_test = false;
                self.forget(Rule::S14, true);
            }
            Meaning::Misprint | Meaning::Listed(Command::ClrTimer) if self.misprint => {
                self.last_open_rule = Some(Rule::T6)
            }
            Meaning::Listed(_) | Meaning::Vendor | Meaning::Assumed(_, Rule::L7) => {}
            Meaning::Assumed(..) | Meaning::Misprint | Meaning::Nothing => self.unlisted = true,
        }
    }
}
