//! COM and SEG: blank (L5), or scanning the RAM (L1 to L4, L6 to L8).

mod levels;
mod scan;
mod shorts;
mod slots;
mod voltage;

use levels::{Phase, Wiring};
use scan::Scanner;
use slots::Learnt;

use super::bins::Slot;
use super::ledger::Ledger;
use super::memory::Memory;
use super::view::Display;
use super::{Conditions, allowance};
use crate::check::Choice;
use crate::chip::{Rule, Time};
use crate::pins::{Failure, Outputs, Symptom, Watch};

type Breach = (Rule, Failure);

/// What a checker needs beside its own state.
struct Context<'a> {
    conditions: &'a Conditions,
    memory: &'a Memory,
    assume: bool,
    learnt: &'a mut Learnt,
    ledger: &'a mut Ledger,
}

impl Context<'_> {
    /// A breach costs the checker its step. A waived one must not, or it would hide every rule that takes longer to show.
    fn unless_waived(&mut self, (rule, failure): Breach) -> Result<(), Breach> {
        if !self.ledger.excuses.waives(rule) {
            return Err((rule, failure));
        }
        self.ledger.breach(rule, failure);
        Ok(())
    }
}

#[derive(Default)]
enum Run {
    #[default]
    Open,
    Blank {
        start: Time,
        /// The level that the pins last shared, and since when they have not.
        level: Option<u8>,
        uneven: Option<(Time, Breach)>,
    },
    Frozen(Option<Phase>),
    Scans(Box<Scanner>),
}

#[derive(Default)]
pub(super) struct DisplayChecker {
    since: Time,
    expected: Option<Display>,
    run: Run,
    learnt: Learnt,
}

impl DisplayChecker {
    /// The length of a scan, as L6 and the allowances count it, where it was last measured.
    pub fn scan(&self) -> Option<Time> {
        self.learnt.scan()
    }

    /// From now on a scan may take any time, as long as it goes on.
    pub fn take_any_rate(&mut self) {
        self.learnt.takes_any_rate = true;
    }

    /// The pins have been as in `pins` until `now`. `ends` says that nothing will follow under these settings.
    pub fn hold(
        &mut self,
        (now, ends): (Time, bool),
        expected: Display,
        pins: &Outputs,
        (conditions, memory, assume): (&Conditions, &Memory, bool),
        ledger: &mut Ledger,
    ) {
        let since = std::mem::replace(&mut self.since, now);
        let mut context = Context { conditions, memory, assume, learnt: &mut self.learnt, ledger };
        let mut judged = Ok(());
        if now > since && self.expected.replace(expected) != Some(expected) {
            self.run = match expected {
                Display::Blank(..) => Run::Blank { start: since, level: None, uneven: None },
                Display::Frozen(mode) if Wiring::of(conditions).has_coms(mode) => Run::Frozen(None),
                Display::Scans(pace, mode) if Wiring::of(conditions).has_coms(mode) => {
                    Run::Scans(Box::new(Scanner::new(pace, mode, since, &context)))
                }
                _ => Run::Open,
            };
        }
        if now > since {
            judged = self.run.hold(since, now, expected, pins, &mut context);
        }
        if let (Run::Scans(scanner), true) = (&mut self.run, ends) {
            judged = judged.and(scanner.finish(&mut context));
        }
        if let Err((rule, failure)) = judged {
            context.ledger.breach(rule, failure);
        }
    }
}

impl Run {
    fn hold(
        &mut self,
        since: Time,
        now: Time,
        expected: Display,
        pins: &Outputs,
        context: &mut Context,
    ) -> Result<(), Breach> {
        match (self, expected) {
            (Self::Scans(scanner), _) => scanner.hold(since, now, pins, context),
            (Self::Frozen(last), Display::Frozen(mode)) => {
                let Some(phase) = Phase::of(pins, mode) else { return Ok(()) };
                if last.replace(phase).is_some_and(|last| last != phase) {
                    let failure =
                        Failure::mismatch("the scan to stand still while its source has no clock", "it go on");
                    return Err((Rule::P5, failure.at(since, Watch::LCD)));
                }
                context.ledger.count(Rule::P5);
                Ok(())
            }
            (Self::Blank { start, level, uneven }, Display::Blank(rule, coms)) => {
                let common = match Wiring::of(context.conditions).common_level(pins, coms) {
                    Ok(common) => common,
                    Err(seen) => {
                        let failure = Failure::mismatch("no voltage on any pixel", seen).at(since, Watch::LCD);
                        let failure = failure.showing(Symptom::NotBlank);
                        let (from, breach) = uneven.get_or_insert((since, (rule, failure)));
                        return if now - *from > allowance::GLITCH { Err(breach.clone()) } else { Ok(()) };
                    }
                };
                // Pins that move to another level together may do so a little apart.
                let before = std::mem::replace(level, common);
                if let Some((_, breach)) = uneven.take().filter(|_| before == common) {
                    return Err(breach);
                }
                if (since..now).contains(&(*start + allowance::COMMAND)) {
                    context.ledger.judged(rule, Watch::LCD, if rule == Rule::P3 { &[] } else { &[Slot::Lcd] });
                }
                context.ledger.exercised(Watch::LCD);
                let rest = match (before, common) {
                    (Some(before), Some(level)) if before != level => Choice::new("moving", "all pins move together"),
                    (None, Some(level)) => {
                        let unit = if context.conditions.chip.vlcd() == 10 { "tenths" } else { "twelfths" };
                        Choice::new(format!("level-{level}"), format!("all pins rest at {level} {unit} of VLCD"))
                    }
                    _ => return Ok(()),
                };
                if rule == Rule::L5 {
                    context.ledger.choose(Rule::L5, "level", rest);
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
