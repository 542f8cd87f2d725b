//! Holds any device to the rules, and to nothing more.
//!
//! To add a check, write it beside the others of its topic, and put it in that file's list.

mod buzzer;
mod clocks;
mod codes;
mod commands;
mod display;
mod drivers;
mod enables;
mod frames;
mod kit;
mod picture;
mod power_on;
mod ram;
mod speed;
mod states;
mod time_base;
mod undescribed;
mod watchdog;

use super::Check;
use crate::chip::Chip;

/// A report leads with the first check that fails, so each comes after those whose subject it relies on. These few,
/// which nearly all others rely on, go ahead of their topics.
const BASIC: [&str; 10] =
    ["S8.idle", "S5.single", "S6.single", "L2.levels", "L1.map", "T2.f128", "T3.f128", "B1.pitch", "P5.rc", "P5.osci"];

/// The checks for `chip`, the most basic first.
pub(crate) fn checks(chip: Chip) -> Vec<Check> {
    let topics = [
        ram::checks,
        display::checks,
        picture::checks,
        time_base::checks,
        watchdog::checks,
        enables::checks,
        buzzer::checks,
        clocks::checks,
        power_on::checks,
        frames::checks,
        commands::checks,
        codes::checks,
        states::checks,
        speed::checks,
        undescribed::checks,
        drivers::checks,
    ];
    let mut checks: Vec<_> = topics.iter().flat_map(|topic| topic(chip)).collect();
    checks.retain(|check| check.rule.applies_to(chip));
    checks.sort_by_key(|check| BASIC.iter().position(|id| *id == check.id).unwrap_or(BASIC.len()));
    checks
}
