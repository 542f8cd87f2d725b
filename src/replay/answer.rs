//! Will this firmware work? There are three answers.

use std::collections::BTreeSet;

use super::{Finding, Trial};
use crate::report::Status;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Answer {
    Same,
    /// Only where the rules are open, which the firmware may notice all the same.
    Differs,
    /// A must rule.
    Breaks,
}

impl Answer {
    pub fn word(self) -> &'static str {
        match self {
            Self::Same => "same",
            Self::Differs => "differs",
            Self::Breaks => "breaks",
        }
    }

    /// Its class in a page's style sheet.
    pub fn tone(self) -> &'static str {
        if self == Self::Differs { "skip" } else { self.status().word() }
    }

    pub fn status(self) -> Status {
        match self {
            Self::Same => Status::Pass,
            Self::Differs => Status::Note,
            Self::Breaks => Status::Fail,
        }
    }
}

impl Trial {
    pub fn answer(&self) -> Answer {
        match (self.failures.is_empty(), self.notes.is_empty()) {
            (false, _) => Answer::Breaks,
            (_, false) => Answer::Differs,
            _ => Answer::Same,
        }
    }

    pub fn status(&self) -> Status {
        self.answer().status()
    }

    /// What the answer rests on.
    pub fn grounds(&self) -> &[Finding] {
        if self.failures.is_empty() { &self.notes } else { &self.failures }
    }

    /// Their rules.
    pub fn rules(&self) -> String {
        rules_of(self.grounds()).join(", ")
    }
}

pub(super) fn rules_of(findings: &[Finding]) -> Vec<String> {
    findings.iter().map(|found| found.rule).collect::<BTreeSet<_>>().iter().map(ToString::to_string).collect()
}
