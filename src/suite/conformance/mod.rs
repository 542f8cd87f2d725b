//! The directed scenarios. Each says what the host does, and no more: the scoreboard judges every pin throughout.
//!
//! To add one, write it beside the others of its topic, and put it in that file's list.

mod buzzer;
mod clocks;
mod commands;
mod display;
mod frames;
mod host;
mod notes;
mod pads;
mod power_on;
mod ram;
mod speed;
mod sweeps;
mod time_base;
mod trial;
mod watchdog;

pub(crate) use host::Host;
pub(crate) use pads::checks as pad_checks;

use super::Check;
use crate::chip::Chip;

/// What every file of scenarios uses.
mod kit {
    pub(super) use super::host::{Host, Scene, command_bits, command_frame, pattern};
    pub(super) use crate::check::allowance::{COMMAND, START};
    pub(super) use crate::chip::Command::{self, *};
    pub(super) use crate::chip::Rate::{self, *};
    pub(super) use crate::chip::Rule::{self, *};
    pub(super) use crate::chip::{Chip, Feature, Time, Timing};
    pub(super) use crate::pins::{Id, Pulse};
    pub(super) use crate::suite::Check;

    pub(super) const READ: &[Feature] = &[Feature::Read];
    pub(super) const LCD: &[Feature] = &[Feature::Lcd];
    pub(super) const IRQ: &[Feature] = &[Feature::Irq];
    pub(super) const TONE: &[Feature] = &[Feature::Tone];
    pub(super) const OSCI: &[Feature] = &[Feature::Osci];
    pub(super) const TIMER: &[Feature] = &[Feature::Timer];
    pub(super) const WDT: &[Feature] = &[Feature::Wdt];
    pub(super) const XTAL: &[Feature] = &[Feature::Xtal];
    pub(super) const EXT: &[Feature] = &[Feature::Ext];
    /// Either shows what the RAM holds.
    pub(super) const RAM: &[Feature] = &[Feature::Read, Feature::Lcd];

    /// The parts that a command can switch on `chip`, the quickest to show it first.
    pub(super) fn switched(chip: Chip) -> &'static [Feature] {
        const PARTS: &[Feature] = &[Feature::Tone, Feature::Irq, Feature::Lcd];
        &PARTS[usize::from(!chip.has(ToneOff))..]
    }

    /// The parts that a rule says anything of on `chip`.
    pub(super) fn outputs(chip: Chip) -> &'static [Feature] {
        const PARTS: &[Feature] = &[Feature::Tone, Feature::Irq, Feature::Lcd, Feature::Read];
        &PARTS[usize::from(!chip.has(ToneOff))..]
    }
}

/// A report leads with the first check that fails, so each comes after those whose subject it relies on. These few,
/// which nearly all others rely on, go ahead of their topics.
const BASIC: [&str; 10] =
    ["S8.idle", "S5.single", "S6.single", "L2.levels", "L1.map", "T2.f128", "T3.f128", "B1.pitch", "P5.rc", "P5.osci"];

/// The checks for `chip`, the most basic first.
pub(crate) fn checks(chip: Chip) -> Vec<Check> {
    let topics = [
        ram::checks,
        display::checks,
        time_base::checks,
        watchdog::checks,
        buzzer::checks,
        clocks::checks,
        power_on::checks,
        frames::checks,
        commands::checks,
        speed::checks,
        sweeps::checks,
        notes::checks,
    ];
    let mut checks: Vec<_> = topics.iter().flat_map(|topic| topic(chip)).collect();
    checks.retain(|check| check.rule.applies_to(chip));
    checks.iter_mut().for_each(|check| check.is_basic = BASIC.contains(&&*check.id));
    checks.sort_by_key(|check| BASIC.iter().position(|id| *id == check.id).unwrap_or(BASIC.len()));
    checks
}
