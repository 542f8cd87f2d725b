//! Failures as they are found, so that nobody waits for the rest of a run to start on the first.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use crate::chip::Time;
use crate::pins::Symptom;
use crate::project::design::tell;
use crate::report::{CheckResult, MOST_CAUSES};
use crate::suite::runner::Progress;

/// The rule and the symptom of each failure that has been told.
#[derive(Default)]
pub(crate) struct LiveFailures(Mutex<HashSet<(String, Symptom)>>);

impl LiveFailures {
    /// A line on `check`, unless one that fails alike has had its line.
    pub fn line(&self, chip: &str, check: &CheckResult) -> Option<String> {
        let mut told = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = told.len() < MOST_CAUSES && told.insert((check.blamed_rule().to_owned(), check.symptom()));
        let rule = check.breaks.as_ref().map_or(String::new(), |rule| format!(" breaks {rule}"));
        let time = check.time_ns.map_or(String::new(), |ns| format!(" at {}", Time::ns(ns)));
        is_new.then(|| format!("failed: {} [{chip}]{rule}{time}: {}", check.id, check.headline()))
    }
}

impl Progress for LiveFailures {
    fn failed(&self, chip: &str, check: &CheckResult) {
        self.line(chip, check).inspect(|line| tell(line));
    }
}
