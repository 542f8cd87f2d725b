//! Remarks on a capture, with all that are alike folded into one.

use crate::check::Breach;
use crate::chip::{Rule, Time};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finding {
    pub rule: Rule,
    /// Of the first, since the first sample.
    pub time: Time,
    pub count: usize,
    /// Describes the first.
    pub message: String,
    /// Findings of one rule and one kind are alike.
    kind: (&'static str, u8),
}

impl Finding {
    pub fn is_like(&self, other: &Self) -> bool {
        (self.rule, self.kind) == (other.rule, other.kind)
    }

    /// Whether it speaks of the chip in the capture, and not of the firmware or of a design.
    pub fn is_of_recorded_chip(&self) -> bool {
        self.kind.0 == "recorded"
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Findings(Vec<Finding>);

impl Findings {
    pub fn add(&mut self, rule: Rule, kind: &'static str, time: Time, message: impl FnOnce() -> String) {
        self.add_many(rule, (kind, 0), time, 1, message);
    }

    pub fn add_many(
        &mut self,
        rule: Rule,
        kind: (&'static str, u8),
        time: Time,
        count: usize,
        message: impl FnOnce() -> String,
    ) {
        match self.0.iter_mut().find(|found| found.rule == rule && found.kind == kind) {
            Some(found) => found.count += count,
            None => self.0.push(Finding { rule, time, count, message: message(), kind }),
        }
    }

    /// Keeps the outputs apart, as the scoreboard does.
    pub fn add_breach(&mut self, kind: &'static str, breach: &Breach, time: Time, preface: &str) {
        let Breach { rule, failure, count, .. } = breach;
        self.add_many(*rule, (kind, failure.0.pins.bits()), time, *count, || format!("{preface}{failure}"));
    }

    pub fn in_order(mut self) -> Vec<Finding> {
        self.0.sort_by_key(|finding| finding.time);
        self.0
    }
}
