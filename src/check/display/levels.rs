//! The table of rule L2, held against the pins at one instant.

use super::Breach;
use crate::check::Conditions;
use crate::chip::{Chip, Mode, Rule};
use crate::pins::{FLOATING, Failure, Outputs, Pin, Symptom, UNKNOWN, Vague};

/// The selected COM, and its level: VLCD in polarity +, and 0 in polarity −.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Phase {
    pub com: usize,
    pub level: u8,
}

impl Phase {
    /// `None` unless every COM in use has the level that the table gives it.
    pub fn of(pins: &Outputs, mode: Mode) -> Option<Self> {
        let phase = Self::selected(pins, mode)?;
        (0..mode.coms()).all(|com| com == phase.com || pins.com(com) == phase.step(mode, 1)).then_some(phase)
    }

    fn selected(pins: &Outputs, mode: Mode) -> Option<Self> {
        let mut at_rail = (0..mode.coms()).filter(|&com| [0, mode.vlcd()].contains(&pins.com(com)));
        at_rail.next().filter(|_| at_rail.next().is_none()).map(|com| Self { com, level: pins.com(com) })
    }

    /// The level so many steps of the bias from that of a lit SEG: one for a COM that waits, and two for a dark SEG.
    pub fn step(self, mode: Mode, steps: u8) -> u8 {
        (steps * mode.vlcd() / mode.bias()).abs_diff(mode.vlcd() - self.level)
    }
}

/// Whether a level is `x` or `z`.
pub(super) fn is_vague(pins: &Outputs, level: u8) -> bool {
    pins.vague.contains(Vague::LCD) && level >= FLOATING
}

pub(super) fn name(pins: &Outputs, level: u8) -> String {
    match level {
        _ if !is_vague(pins, level) => level.to_string(),
        UNKNOWN => "x".to_owned(),
        _ => "z".to_owned(),
    }
}

/// A pin that floats or is shorted breaks L8, and any other wrong level L2.
pub(super) fn rule_of(pins: &Outputs, level: u8) -> Rule {
    if is_vague(pins, level) { Rule::L8 } else { Rule::L2 }
}

/// What is wrong with COMs that are in no phase of `mode`.
pub(super) fn wrong_coms(chip: Chip, pins: &Outputs, mode: Mode) -> Breach {
    let coms = || (0..mode.coms()).map(|com| pins.com(com));
    let segs = || (0..chip.segs()).filter(|&seg| chip.shows(0, seg)).take(2);
    if let Some(other) = chip.spec().modes.iter().rev().find(|&&other| Phase::of(pins, other).is_some()) {
        let seen = if other.bias() == mode.bias() {
            "a COM beyond those take its turn".into()
        } else {
            format!("1/{} bias", other.bias())
        };
        // Two COMs at 1/2 bias look the same whichever is wrong.
        if other.coms() >= mode.coms() {
            return (Rule::L7, Failure::mismatch(mode, seen));
        }
    }
    let rule = coms().map(|level| rule_of(pins, level)).max().unwrap_or(Rule::L2);
    let failure = match Phase::selected(pins, mode) {
        Some(phase) => {
            let waiting = phase.step(mode, 1);
            let com = (0..mode.coms()).find(|&com| com != phase.com && pins.com(com) != waiting).unwrap_or(0);
            let expected = format!("COM{com} at {waiting} while COM{} is at {}", phase.com, phase.level);
            Failure::mismatch(expected, name(pins, pins.com(com))).on(Pin::Com(com as u8), waiting)
        }
        None if coms().all(|level| segs().all(|seg| level == pins.seg(seg))) && rule == Rule::L2 => {
            Failure::mismatch("the display to scan", "it blank").showing(Symptom::NoScan)
        }
        None => {
            let levels: Vec<_> = coms().map(|level| name(pins, level)).collect();
            Failure::mismatch(
                format!("exactly one COM at 0 or {}", mode.vlcd()),
                format!("the COMs at {}", levels.join(" ")),
            )
        }
    };
    (rule, failure.showing(Symptom::Levels).during(mode))
}

/// The pins that can be seen.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    coms: u64,
    segs: u64,
    vlcd: u8,
}

impl Wiring {
    pub fn of(conditions: &Conditions) -> Self {
        Self { coms: conditions.coms, segs: conditions.segs, vlcd: conditions.chip.vlcd() }
    }

    pub fn has_coms(self, mode: Mode) -> bool {
        self.coms.trailing_ones() as usize >= mode.coms()
    }

    pub fn segs(self) -> impl Iterator<Item = usize> {
        (0..64 - self.segs.leading_zeros() as usize).filter(move |seg| self.segs >> seg & 1 == 1)
    }

    /// The level of the first `coms` COMs and of every SEG, if any is driven; or else two of them that differ.
    pub fn common_level(self, pins: &Outputs, coms: usize) -> Result<Option<u8>, String> {
        let coms = (0..coms).filter(|com| self.coms >> com & 1 == 1).map(|com| ("COM", com, pins.com(com)));
        let all = coms.chain(self.segs().map(|seg| ("SEG", seg, pins.seg(seg))));
        let mut driven = all.filter(|pin| pin.2 != FLOATING || !is_vague(pins, pin.2));
        let show = |(kind, index, level): (&str, usize, u8)| format!("{kind}{index} at {}", name(pins, level));
        let Some(first) = driven.next() else { return Ok(None) };
        match driven.find(|pin| pin.2 != first.2) {
            Some(other) => Err(format!("{} and {}", show(first), show(other))),
            None if first.2 > self.vlcd => Err(show(first)),
            None => Ok(Some(first.2)),
        }
    }
}
