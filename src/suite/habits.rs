//! The two open choices that stimulus has to suit. They are measured once for a design, so that every scenario can be
//! written out before it runs.

use std::sync::OnceLock;

use super::conformance::Host;
use super::session::Session;
use crate::check::{Conditions, Scoreboard, allowance};
use crate::chip::Command::*;
use crate::chip::{Chip, Feature, Rate, Rule, Time};
use crate::pins::{Failure, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Habits {
    /// T6: CLR TIMER is where gn1621's datasheet misprints it.
    pub misprint: bool,
    /// L4: the length of a scan on RC, where the chip may choose it and it could be measured.
    pub scan: Option<Time>,
}

/// The habits of one design, once they are known.
pub(crate) type Memo = OnceLock<Result<Habits, Failure>>;

impl Habits {
    pub const UNKNOWN: Self = Self { misprint: false, scan: None };

    pub fn of_reference(chip: Chip) -> Self {
        Self { misprint: false, scan: chip.spec().slot_cycles.is_none().then_some(Time::secs(1) / 64) }
    }

    /// It fails only through trouble with the machine. What a design does wrong here, the checks will find.
    pub fn measure(target: &dyn Target) -> Result<Self, Failure> {
        let (chip, has) = (target.chip(), |feature| !target.without().contains(&feature));
        let mut habits = Self::UNKNOWN;
        if Rule::T6.applies_to(chip) && has(Feature::Irq) && !Self::clears(target, false)? {
            habits.misprint = Self::clears(target, true)?;
        }
        if chip.spec().slot_cycles.is_none() && has(Feature::Lcd) {
            let board = Self::UNKNOWN.probe(target, "habit-scan", |host| {
                host.start();
                host.send([LcdOn]);
                host.wait(allowance::slowest_scan(target.rc_tolerance()) * 3 / 2);
            })?;
            habits.scan = board.and_then(|board| board.scan());
        }
        Ok(habits)
    }

    /// Whether CLR TIMER restarts the time base on its usual code, or on the misprinted one.
    fn clears(target: &dyn Target, misprint: bool) -> Result<bool, Failure> {
        let board = Self { misprint, scan: None }.probe(target, "habit-clear", |host| {
            host.start();
            host.time_base(Rate::F128);
            for _ in 0..2 {
                host.wait(Rate::F128.period() * 4 / 3);
                host.send([ClrTimer]);
            }
            host.wait(Rate::F128.period() * 4 / 3);
        })?;
        Ok(board.is_some_and(|board| {
            board.ledger().count_of(Rule::T5) > 0 && board.ledger().breaches.iter().all(|it| it.rule != Rule::T5)
        }))
    }

    /// Plays to the end, whatever else the design does wrong.
    fn probe(
        self,
        target: &dyn Target,
        label: &str,
        build: impl FnOnce(&mut Host),
    ) -> Result<Option<Scoreboard>, Failure> {
        match Session::observe(target, label, &Host::build(target, self, build), self) {
            Err(failure) if failure.0.trouble => Err(failure),
            board => Ok(board.ok()),
        }
    }

    pub fn conditions(self, target: &dyn Target) -> Conditions {
        Conditions { misprint: Some(self.misprint), scan: self.scan, ..Conditions::of(target) }
    }
}
