//! Lockstep: one scenario drives a target and the golden model, and every output edge must agree.

mod compare;
mod views;

use std::path::Path;

pub(crate) use compare::{compare, compare_into};

use super::Check;
use crate::chip::Chip;

pub(crate) fn checks(chip: Chip) -> Vec<Check> {
    checks_into(chip, Some(Path::new(compare::OUT)))
}

pub(crate) fn checks_into(_chip: Chip, _out: Option<&Path>) -> Vec<Check> {
    Vec::new()
}

#[test]
fn basic() -> Result<(), crate::Failure> {
    use crate::Command::*;
    for &chip in Chip::ALL {
        compare(&crate::sim::Reference(chip), "basic", &|bench| {
            bench.commands([SysEn, LcdOn, ToneOn, TimerEn, IrqEn])?;
            bench.write(2, &[1, 2, 3])?;
            bench.modify(2, &[5, 6])?;
            bench.read(1, 5)?;
            bench.wait(crate::Time::ms(50))
        })?;
    }
    Ok(())
}
